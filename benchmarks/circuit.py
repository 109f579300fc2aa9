"""The one form in which every route's circuit is counted and run."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from math import pi, remainder

import pennylane as qml

#: A PennyLane gate's name, wires and angles.
Gate = tuple[str, tuple[int, ...], tuple[float, ...]]

# The weights make the graph decomposition look for the fewest CNOTs.
_GATE_SET = {"CNOT": 100, "Hadamard": 1, "PauliX": 1, "RX": 1, "RY": 1, "RZ": 1, "GlobalPhase": 0}


@dataclass(frozen=True)
class Circuit:
    """CNOTs and one-qubit gates on ``range(wires)``, times ``exp(i phase)``; ancillas come first.

    ``method`` says which of a route's settings it is. ``seconds`` is the time to build it, and
    ``bound`` the error bound that its maker states, if any.
    """

    gates: list[Gate]
    wires: int
    phase: float = 0.0
    subnormalization: float = 1.0
    method: str = ""
    seconds: float | None = None
    bound: float | None = None

    @property
    def cnots(self) -> int:
        return sum(name == "CNOT" for name, _, _ in self.gates)

    @property
    def price(self) -> float:
        """CNOTs per successful run, for an input that the target does not shrink."""
        return self.cnots * self.subnormalization**2

    @property
    def depth(self) -> int:
        """Layers of CNOTs, which unlike the total depth ignore how one-qubit gates are spelled."""
        level = [0] * self.wires
        for name, wires, _ in self.gates:
            if name == "CNOT":
                level[wires[0]] = level[wires[1]] = max(level[wire] for wire in wires) + 1
        return max(level)

    @property
    def rotations(self) -> int:
        """Rotations about an axis by an angle that is no multiple of pi/2."""
        count = 0
        for name, _, angles in self.gates:
            if name == "Rot" and _is_multiple(angles[1], pi):
                # The outer two Euler angles then rotate about one axis.
                sign = 1 if _is_multiple(angles[1], 2 * pi) else -1
                angles = (angles[0] + sign * angles[2],)
            count += sum(not _is_multiple(angle, pi / 2) for angle in angles)
        return count

    def operations(self) -> list[qml.operation.Operator]:
        """The gates as PennyLane operations, without the phase."""
        return [getattr(qml, name)(*angles, wires=wires) for name, wires, angles in self.gates]


def _is_multiple(angle: float, unit: float) -> bool:
    return abs(remainder(angle, unit)) < 1e-13


def inverse(operations: Sequence[qml.operation.Operator]) -> list[qml.operation.Operator]:
    return [qml.adjoint(op, lazy=False) for op in reversed(operations)]


def from_gates(
    operations: Sequence[qml.operation.Operator],
    system: Iterable[Hashable],
    subnormalization: float = 1.0,
    method: str = "",
) -> Circuit:
    """Record PennyLane operations that are CNOTs, one-qubit gates and global phases already."""
    gates = [op for op in operations if op.name != "GlobalPhase"]
    phase = -sum(float(op.data[0]) for op in operations if op.name == "GlobalPhase")
    if others := {op.name for op in gates} - set(_GATE_SET):
        raise ValueError(f"{sorted(others)} are not among the gates counted, {list(_GATE_SET)}.")
    system = list(system)
    used = dict.fromkeys(wire for op in gates for wire in op.wires)
    order = [wire for wire in used if wire not in system] + system
    index = {wire: position for position, wire in enumerate(order)}
    records = [
        (op.name, tuple(index[wire] for wire in op.wires), tuple(map(float, op.data)))
        for op in gates
    ]
    return Circuit(records, len(order), phase, float(subnormalization), method)


def from_templates(
    operations: Sequence[qml.operation.Operator],
    system: Iterable[Hashable],
    subnormalization: float = 1.0,
    method: str = "",
    graph: bool = False,
) -> Circuit:
    """Lower PennyLane templates; the graph decomposition is slower, but uses work wires."""
    with qml.decomposition.toggle_graph_ctx(graph):
        (tape,), _ = qml.transforms.decompose(
            qml.tape.QuantumScript(operations), gate_set=_GATE_SET if graph else set(_GATE_SET)
        )
    return from_gates(tape.operations, system, subnormalization, method)
