"""A flat list of native gates on numbered wires.

Many circuits have the form compute, action, uncompute. The gates that compute and uncompute
multiply to the identity, so a control needs to reach only the action. Each gate says which it is.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ..linalg._limits import require_gates
from ._parameters import Angle

SELF_INVERSE = ("CNOT", "H", "X")
ROTATION_KINDS = ("RY", "RZ")


class Gate(NamedTuple):
    """``CNOT``, ``H``, ``X``, ``RY``, ``RZ``, or ``PHASE``: the factor ``exp(i angle)``."""

    kind: str
    wires: tuple[int, ...]
    angle: Angle = 0.0
    action: bool = True
    """False for a gate that the circuit undoes, and so needs no control."""

    def inverse(self) -> Gate:
        """The adjoint."""
        if self.kind in SELF_INVERSE:
            return self
        return Gate(self.kind, self.wires, -self.angle, self.action)


class Circuit:
    """Gates in the order in which they act. The methods that append return the circuit."""

    def __init__(self, gates: Iterable[Gate] = ()) -> None:
        self.gates = list(gates)
        self.cnots = sum(gate.kind == "CNOT" for gate in self.gates)

    @classmethod
    def of(cls, parts: Iterable[Circuit]) -> Circuit:
        """The parts, one after another."""
        whole = cls()
        for part in parts:
            whole.add(part)
        return whole

    def append(self, gate: Gate) -> Circuit:
        """Append a gate as it is."""
        self.gates.append(gate)
        if gate.kind == "CNOT":
            self.cnots += 1
        return self

    def cnot(self, control: int, target: int, action: bool = True) -> Circuit:
        """Append a CNOT."""
        self.gates.append(Gate("CNOT", (control, target), 0.0, action))
        self.cnots += 1
        return self

    def h(self, *wires: int) -> Circuit:
        """Append a Hadamard on each wire."""
        self.gates += [Gate("H", (wire,)) for wire in wires]
        return self

    def x(self, *wires: int) -> Circuit:
        """Append an X on each wire."""
        self.gates += [Gate("X", (wire,)) for wire in wires]
        return self

    def x_if(self, condition: bool | int, *wires: int) -> Circuit:
        """Append an X on each wire if a classical bit is set."""
        return self.x(*wires) if condition else self

    def rotate(self, axis: str, angle: Angle, wire: int, action: bool = True) -> Circuit:
        """Append a rotation about ``"Y"`` or ``"Z"``, unless its angle is the constant 0."""
        if angle:
            self.gates.append(Gate("R" + axis, (wire,), angle, action))
        return self

    def phase(self, angle: Angle) -> Circuit:
        """Multiply by ``exp(i angle)``."""
        if angle:
            self.gates.append(Gate("PHASE", (), angle))
        return self

    def phase_shift(self, angle: float, wire: int) -> Circuit:
        """Append ``diag(1, exp(i angle))``."""
        return self.rotate("Z", angle, wire).phase(angle / 2)

    def add(self, other: Circuit) -> Circuit:
        """Append another circuit. Self-inverse gates that cancel at the junction are left out."""
        require_gates(len(self.gates) + len(other.gates))
        cancelled = 0
        for gate in other.gates:
            if not self.gates or gate.kind not in SELF_INVERSE or gate != self.gates[-1]:
                break
            self.gates.pop()
            cancelled += 1
            if gate.kind == "CNOT":
                self.cnots -= 2
        self.gates += other.gates[cancelled:]
        self.cnots += other.cnots
        return self

    def inverse(self) -> Circuit:
        """The adjoint."""
        return Circuit(map(Gate.inverse, reversed(self.gates)))

    def mapped(self, places: Mapping[int, int]) -> Circuit:
        """The same gates with some wires replaced."""
        return Circuit(
            Gate(kind, tuple([places.get(wire, wire) for wire in wires]), angle, action)
            for kind, wires, angle, action in self.gates
        )

    def as_compute(self) -> Circuit:
        """The same gates, none of them part of the action. The caller must undo them later."""
        return Circuit(Gate(kind, wires, angle, False) for kind, wires, angle, _ in self.gates)

    def as_action(self) -> Circuit:
        """The same gates, all of them part of the action."""
        return Circuit(Gate(kind, wires, angle) for kind, wires, angle, _ in self.gates)

    def used_wires(self) -> set[int]:
        """The wires that some gate touches."""
        distinct = {gate.wires for gate in self.gates}
        return {wire for wires in distinct for wire in wires}


def conjugate(compute: Circuit, *actions: Circuit) -> Circuit:
    """Compute, apply the actions, and uncompute."""
    if all(gate.kind == "PHASE" for action in actions for gate in action.gates):
        return Circuit.of(actions)
    outer = compute.as_compute()
    return Circuit.of([outer, *actions, outer.inverse()])


def fan_out(control: int, targets: Iterable[int]) -> Circuit:
    """A CNOT from one wire to each of the others."""
    return Circuit(Gate("CNOT", (control, target)) for target in targets)
