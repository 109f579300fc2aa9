"""Local rewrites of a finished gate list."""

from collections import defaultdict
from collections.abc import Iterable

from ._circuit import ROTATION_KINDS, Gate


class _GateList:
    """Gates in order, from which the last one on a wire can be taken back."""

    def __init__(self) -> None:
        self._gates: list[Gate | None] = []
        self._places: dict[int, list[int]] = defaultdict(list)

    def push(self, gate: Gate) -> None:
        for wire in gate.wires:
            self._places[wire].append(len(self._gates))
        self._gates.append(gate)

    def push_merged(self, gate: Gate) -> None:
        """Push a one-qubit gate, merged with the last on its wire if they are of one kind."""
        places = self._places[gate.wires[0]]
        last = self._gates[places[-1]] if places else None
        if last is None or last.kind != gate.kind:
            self.push(gate)
        elif isinstance(last.angle, float) and isinstance(gate.angle, float):
            self._gates[places.pop()] = None
            if angle := last.angle + gate.angle:  # two Hadamards sum to the angle 0 as well
                self.push(Gate(gate.kind, gate.wires, angle))
        else:  # a trainable angle keeps its own gate
            self.push(gate)

    def remaining(self) -> list[Gate]:
        return [gate for gate in self._gates if gate]


def peephole(gates: Iterable[Gate]) -> list[Gate]:
    """The same unitary with the same CNOTs and fewer one-qubit gates.

    The result no longer says which gates are the action.

    An X moves on past rotations and CNOT targets until it meets another, neighbouring rotations
    about one axis merge, and neighbouring Hadamards cancel.
    """
    kept = _GateList()
    pending_x: set[int] = set()
    for gate in gates:
        if gate.kind == "PHASE":
            kept.push(gate)
            continue
        wire = gate.wires[0]
        if gate.kind == "X":
            pending_x ^= {wire}
            continue
        if wire in pending_x and gate.kind in ROTATION_KINDS:
            gate = gate.inverse()  # X R(a) X = R(-a)
        elif wire in pending_x:
            pending_x.remove(wire)
            kept.push(Gate("X", (wire,)))
        if gate.kind == "CNOT":
            kept.push(gate)
        else:
            kept.push_merged(gate)
    return kept.remaining() + [Gate("X", (wire,)) for wire in sorted(pending_x)]
