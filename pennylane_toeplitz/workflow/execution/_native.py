"""Lowering to the gates that every plugin and OpenQASM 2 accept."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import Any

import pennylane as qml
import scipy.sparse
from pennylane.operation import Operator
from pennylane.ops import Conditional, MidMeasure
from pennylane.tape import QuantumScript

from ...linalg.inputs._tracing import is_trainable
from ...templates.protocol._operation import decomposed
from ._smooth import smooth_preparation, smooth_unitary

ROTATIONS = frozenset({"RX", "RY", "RZ"})
ALLOCATIONS = frozenset({"Allocate", "Deallocate"})
_KEPT = ROTATIONS | ALLOCATIONS | {"CNOT", "Hadamard", "PauliX", "GlobalPhase"}


def _is_native(op: Operator) -> bool:
    return op.name in _KEPT or isinstance(op, MidMeasure)


def _densified(op: Operator) -> Operator:
    """An operator without a sparse matrix inside it, which no decomposition can read."""
    if not any(map(scipy.sparse.issparse, op.data)):
        return op
    if isinstance(op, qml.StatePrep):
        return qml.StatePrep(op.data[0].toarray().ravel(), op.wires)
    if isinstance(op, qml.QubitUnitary):
        return qml.QubitUnitary(op.data[0].toarray(), op.wires)
    if isinstance(op, qml.ops.Adjoint):
        return qml.adjoint(_densified(op.base))
    if isinstance(op, qml.ops.Controlled):
        return qml.ctrl(_densified(op.base), op.control_wires, op.control_values, op.work_wires)
    return op


def _is_trivial_phase(op: Operator) -> bool:
    """Whether this is a phase of 0, also under controls, which only fixes the order of wires."""
    base = op
    while isinstance(base, qml.ops.Controlled | qml.ops.Adjoint):
        base = base.base
    return base.name == "GlobalPhase" and isinstance(base.data[0], float) and base.data[0] == 0


def _one_step(op: Operator) -> Sequence[Operator]:
    if _is_trivial_phase(op):
        return []
    # Many of PennyLane's decompositions take a label that is a tuple for several wires.
    if stand_ins := {wire: object() for wire in op.wires if isinstance(wire, tuple)}:
        labels = {stand_in: wire for wire, stand_in in stand_ins.items()}
        gates, phase = lower([op.map_wires(stand_ins)])
        return [*(gate.map_wires(labels) for gate in gates), qml.GlobalPhase(phase)]
    if isinstance(op, qml.QubitUnitary) and is_trainable(op.data[0]):
        return smooth_unitary(op)
    if isinstance(op, qml.ControlledQubitUnitary) and is_trainable(op.data[0]):
        controls = (op.control_wires, op.control_values, op.work_wires)
        return [qml.ctrl(gate, *controls) for gate in smooth_unitary(op.base)]
    return decomposed(_densified(op))


def _with_smooth_preparations(operations: Iterable[Operator]) -> Iterator[Operator]:
    """Replace each trainable state preparation that is the first gate on its wires.

    Anywhere else all its columns matter, and they must stay those of PennyLane's decomposition.
    """
    used: set[Hashable] = set()
    for op in operations:
        is_first = isinstance(op, qml.StatePrep) and used.isdisjoint(op.wires)
        if is_first and (is_trainable(op.data[0]) or op.batch_size):
            yield from smooth_preparation(op.data[0], op.wires.tolist())
        else:
            yield op
        if op.name not in ALLOCATIONS:
            used.update(op.wires)


@qml.QueuingManager.stop_recording()
def lower(
    operations: Iterable[Operator], is_kept: Callable[[Operator], bool] = lambda _: False
) -> tuple[list[Operator], Any]:
    """Native gates, and the angle of the ``GlobalPhase`` that they leave out.

    The operators for which ``is_kept`` holds stay among the gates as they are.
    """
    # The graph's search is far slower, and would make gate counts depend on a global switch.
    with qml.decomposition.toggle_graph_ctx(False):
        [tape], _ = qml.devices.preprocess.decompose(
            QuantumScript(_with_smooth_preparations(operations)),
            stopping_condition=lambda op: _is_native(op) or is_kept(op),
            decomposer=_one_step,
            skip_initial_state_prep=False,
            name="a device with only CNOT and one-qubit gates",
            error=ValueError,
        )
    gates, phase = [], 0.0
    for gate in tape.operations:
        if gate.name == "GlobalPhase":
            phase = phase + gate.data[0]
        # Branches of a measurement cannot interfere, so the phase of one is never seen.
        elif not (isinstance(gate, Conditional) and gate.base.name == "GlobalPhase"):
            gates.append(gate)
    return gates, phase


def _lasting_wires(tape: QuantumScript) -> list[Hashable]:
    """The wires in order of first use, but for those that the circuit allocates itself."""
    allocated = {wire for op in tape.operations if op.name == "Allocate" for wire in op.wires}
    return [wire for wire in tape.wires if wire not in allocated]


def _shows_phase(tape: QuantumScript) -> bool:
    """Whether the circuit returns its state, or nothing and so may yet be put under a control."""
    is_state = (isinstance(each, qml.measurements.StateMP) for each in tape.measurements)
    return not tape.measurements or any(is_state)


@qml.transform
def to_native(tape: QuantumScript) -> tuple[Sequence[QuantumScript], Callable[..., Any]]:
    """Lower a circuit to ``CNOT``, ``Hadamard``, ``PauliX``, ``RX``, ``RY`` and ``RZ``.

    With PennyLane's default settings a plain operation runs on every device as it is. This
    transform covers the rest: plugins that refuse ``GlobalPhase`` when the graph decomposition
    is on, controlled operations on Aer, and ``qml.to_openqasm``, whose ``gphase`` is not
    OpenQASM 2. It lowers every operation in the circuit, state preparation included, and puts
    several controls on only the gates that need them.

    The global phase is dropped where no measurement can see it. A circuit that returns
    ``qml.state()``, or nothing, keeps it as one ``PhaseShift`` and one ``RZ``.

    PennyLane numbers the qubits of an exported circuit by first use. Where lowering would change
    that order or lose an idle wire, each wire first gets an ``RZ(0)``, which compilers remove.

    Gradients are kept, also in the amplitudes of a ``StatePrep`` where some are 0. Wires from
    ``qml.allocate`` stay dynamic, for the device to place.

    On ``default.qubit`` it also spares ``qml.QSVT`` its dense matrix, which takes far longer to
    build than the gates take to run.

    Args:
        tape: a QNode, a tape or a quantum function.

    Returns:
        The same kind of object, lowered.

    Example:
        >>> import pennylane as qml
        >>> import pennylane_toeplitz as pt
        >>> @pt.to_native
        ... @qml.qnode(qml.device("default.qubit"))
        ... def circuit():
        ...     pt.CirculantPower(1, wires=[0, 1])
        ...     return qml.probs(wires=[0, 1])
        >>> circuit().round(6)
        array([0., 0., 0., 1.])
        >>> "gphase" in qml.to_openqasm(circuit)()
        False
    """
    gates, phase = lower(tape.operations)
    wires = _lasting_wires(tape)
    with qml.QueuingManager.stop_recording():
        if _shows_phase(tape) and wires:
            gates += [qml.PhaseShift(-2 * phase, wires[:1]), qml.RZ(2 * phase, wires[:1])]
        if _lasting_wires(tape.copy(operations=gates)) != wires:
            gates = [qml.RZ(0.0, [wire]) for wire in wires] + gates
    return [tape.copy(operations=gates)], lambda results: results[0]
