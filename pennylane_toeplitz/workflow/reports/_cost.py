"""Gate counts of the circuit that a device would run."""

import math
from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass, field

from pennylane.operation import Operator
from pennylane.ops import Conditional

from ...circuits._circuit import Circuit, Gate, Step
from ...circuits._depth import depth_of
from ...linalg.inputs._tracing import is_trainable
from ...templates.protocol._estimator import tally_of_gates
from ...templates.protocol._operation import PlannedOperation
from ..execution._native import ALLOCATIONS, ROTATIONS, lower
from ..execution._program import Program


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


def _cost_of(circuit: Circuit, num_wires: int) -> Cost:
    tally = tally_of_gates(circuit)
    multiples = Counter[int | None]()
    for (kind, multiple), count in tally.items():
        if kind in ROTATIONS:
            multiples[multiple] += count
    return Cost(
        cnots=circuit.cnots,
        rotations=multiples.total(),
        depth=depth_of(circuit),
        wires=num_wires,
        gates=tally.total(),
        t_gates=sum(count for multiple, count in multiples.items() if multiple and multiple % 2),
        arbitrary_rotations=multiples[None],
    )


def _has_repeats(op: Operator) -> bool:
    return isinstance(op, PlannedOperation) and not op._current.circuit.is_flat


def _cost_of_lowered(op: Operator) -> Cost:
    """The cost of any operator. Those of its parts that hold repeats are not written out."""
    parts, _ = lower([op], is_kept=_has_repeats)
    numbers: dict[Hashable, int] = {wire: number for number, wire in enumerate(op.wires)}
    steps: list[Step] = []
    for part in parts:
        if part.name in ALLOCATIONS:
            continue
        wires = tuple([numbers.setdefault(wire, len(numbers)) for wire in part.wires])
        base = part.base if isinstance(part, Conditional) else part
        if isinstance(base, PlannedOperation):
            steps += base._current.circuit.mapped(dict(enumerate(wires))).steps
        elif part.name not in ROTATIONS or part.batch_size or is_trainable(part.data[0]):
            steps.append(Gate(part.name, wires, math.nan))  # which is no multiple of pi/4
        else:
            steps.append(Gate(part.name, wires, float(part.data[0])))
    return _cost_of(Circuit(steps), len(numbers))


def cost_of_program(program: Program) -> Cost:
    """The size of a run that starts with all wires at 0."""
    return _cost_of(program.circuit, program.num_wires)


def cost(op: Operator) -> Cost:
    """Count the gates of an operator's decomposition into CNOTs and one-qubit gates.

    These are the gates that :func:`to_native` gives, with PennyLane's graph decomposition on or
    off. Nothing is estimated, or optimised afterwards. A repeated step is counted once and
    multiplied, so the counts are also exact for a circuit that is too long to decompose.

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
        return _cost_of(op._current.circuit, len(op.wires))
    return _cost_of_lowered(op)
