"""Gate counts of the circuit that a device would run."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from pennylane.operation import Operator

from ...circuits._circuit import Gate
from ...linalg.inputs._tracing import is_trainable
from ...templates.protocol._estimator import multiple_of_t_angle
from ...templates.protocol._operation import PlannedOperation
from ..execution._native import ALLOCATIONS, ROTATIONS, lower
from ..execution._program import Program

_Step = tuple[str, Sequence[Hashable], Any]
"""A gate's name, wires and angle. The angle is ``None`` if it has none, or that can change."""


@dataclass(frozen=True)
class Cost:
    """The size of a circuit of CNOTs and one-qubit gates. A global phase counts as nothing.

    Attributes:
        cnots: CNOT gates.
        rotations: ``RX``, ``RY`` and ``RZ`` gates, whatever their angles.
        depth: layers of gates, when any two wires can interact.
        wires: wires of the operation, ancillas included.
        gates: all gates: CNOTs, rotations, Hadamards and X gates.
        t_gates: the rotations by odd multiples of pi/4. Each is one T gate between Clifford gates.
        arbitrary_rotations: the rotations by no multiple of pi/4, or by a trainable angle. A
            fault-tolerant computer must approximate each. All other gates are Clifford gates.

    The last two are ``None`` in a cost that was made, or stored, without them.
    """

    cnots: int
    rotations: int
    depth: int
    wires: int
    gates: int
    t_gates: int | None = field(default=None, compare=False)
    arbitrary_rotations: int | None = field(default=None, compare=False)

    def __str__(self) -> str:
        return (
            f"{_counted(self.cnots, 'CNOT')}, {_counted(self.rotations, 'rotation')}, "
            f"depth {self.depth:,}, {_counted(self.wires, 'wire')}"
        )


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _cost_of(steps: Sequence[_Step], wires: Iterable[Hashable]) -> Cost:
    layers = dict.fromkeys(wires, 0)
    for _, places, _ in steps:
        layer = 1 + max(layers.get(wire, 0) for wire in places)
        layers.update(dict.fromkeys(places, layer))
    names = [name for name, _, _ in steps]
    multiples = [multiple_of_t_angle(angle) for name, _, angle in steps if name in ROTATIONS]
    return Cost(
        cnots=names.count("CNOT"),
        rotations=len(multiples),
        depth=max(layers.values(), default=0),
        wires=len(layers),
        gates=len(steps),
        t_gates=len(
            [multiple for multiple in multiples if multiple is not None and multiple % 2 == 1]
        ),
        arbitrary_rotations=multiples.count(None),
    )


def _own_steps(gates: Iterable[Gate]) -> list[_Step]:
    return [(gate.kind, gate.wires, gate.angle) for gate in gates if gate.wires]


def _lowered_step(gate: Operator) -> _Step:
    if gate.name not in ROTATIONS or gate.batch_size or is_trainable(gate.data[0]):
        return gate.name, gate.wires.tolist(), None
    return gate.name, gate.wires.tolist(), float(gate.data[0])


def cost_of_program(program: Program) -> Cost:
    """The size of a run that starts with all wires at 0."""
    return _cost_of(_own_steps(program.circuit.gates), range(program.num_wires))


def cost(op: Operator) -> Cost:
    """Count the gates of an operator's decomposition into CNOTs and one-qubit gates.

    These are the gates that :func:`to_native` gives, with PennyLane's graph decomposition on or
    off. Nothing is estimated, or optimised afterwards.

    Args:
        op: any PennyLane operator that decomposes, such as one of this package's, or
            ``qml.ctrl`` or ``qml.adjoint`` of one.

    Returns:
        The counts, which print as one line.

    Example:
        >>> import pennylane as qml
        >>> import pennylane_toeplitz as pt
        >>> print(pt.cost(qml.CRY(0.3, wires=[0, 1])))
        2 CNOTs, 2 rotations, depth 4, 2 wires
        >>> pt.cost(pt.CirculantPower(1, wires=range(8))).wires
        8
        >>> toffoli = pt.cost(qml.Toffoli(wires=[0, 1, 2]))
        >>> toffoli.t_gates, toffoli.arbitrary_rotations
        (7, 0)
    """
    if not isinstance(op, Operator):
        raise TypeError(
            f"op must be a PennyLane operator, such as pt.CirculantPower(1, wires=[0, 1]); "
            f"got {op!r}. For a whole QNode use qml.specs(pt.to_native(qnode))."
        )
    # Its own gate list is far quicker to count than PennyLane's operators.
    if isinstance(op, PlannedOperation):
        return _cost_of(_own_steps(op.resource_params["circuit"].gates), range(len(op.wires)))
    gates, _ = lower([op])
    steps = [_lowered_step(gate) for gate in gates if gate.name not in ALLOCATIONS]
    return _cost_of(steps, op.wires)
