"""Running a program on a PennyLane device, with workarounds for the plugins' faults."""

import math
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
import pennylane as qml
from numpy.typing import NDArray
from pennylane.operation import Operator
from pennylane.tape import QuantumScript
from pennylane.wires import Wires

from ...circuits._circuit import ROTATION_KINDS, Circuit
from ...circuits._fusion import Block, Factor, Speed, fused, global_phase
from ...linalg._limits import MAX_GATES
from ...linalg._warnings import warn
from ...linalg.operators._exact import reduced_angle
from ...primitives.synthesis._state import prepare_any
from ...templates.protocol._gates import GATE_CLASSES
from ._approximations import rounding_on
from ._devices import (
    DEFAULT_DEVICE,
    communicator_of,
    is_simulator,
    name_of,
    open_device,
    renumbers_ranks,
    wires_on,
)
from ._program import Branch, Input, Program, matrix_of

# A CNOT and a rotation for the magnitude, and again for the phase.
_GATES_PER_AMPLITUDE = 4
# From this level on, Qiskit removes gates that are within about 1e-6 of the identity.
_LOSSY_OPTIMIZATION = 2
# Measured on lightning.qubit, with the making of PennyLane's operators.
_LIGHTNING = Speed(gate_call=20_000, block_call=60_000, gate=0.5, block=6, dense_row=1.2)


class NoStateVector(ValueError):
    """A device ran, or refused to, without returning a state vector."""


def _loading(start: Input, device: Any) -> Circuit:
    """Native gates that prepare a vector. A plugin's own preparation drops the global phase."""
    gates = _GATES_PER_AMPLITUDE * start.vector.size
    if gates > MAX_GATES:
        raise ValueError(
            f"Preparing {start.vector.size:,} amplitudes on {name_of(device)} takes up to "
            f"{gates:,} gates, and the limit is {MAX_GATES:,}. Use lightning.qubit, or load the "
            "vector with pt.ProfilePrep."
        )
    return prepare_any(start.vector, start.wires)


def _within_one_period(angle: Any) -> float:
    """The same rotation by at most 2 pi, so that single precision holds the digits that matter."""
    return angle if abs(angle) <= 2 * math.pi else 2 * reduced_angle(Fraction(angle) / 2)


def as_run_on(device: Any, program: Program) -> Program:
    """The program with its input loaded by gates, unless the device loads one at once."""
    if program.input is None or is_simulator(device):
        return program
    circuit = Circuit.of([_loading(program.input, device), program.circuit])
    return replace(program, circuit=circuit, input=None)


def _factors(program: Program) -> Sequence[Factor]:
    """The gates, or what they fuse into. A repeated body is fused once."""
    if not program.may_fuse:
        return program.circuit.gates
    size = 2**program.num_wires
    return program.circuit.written_out(lambda gates, uses: fused(gates, size, _LIGHTNING, uses))


def operations_of(
    program: Program, device: Any, wires: Sequence[Hashable], met_first: Sequence[Hashable] = ()
) -> list[Operator]:
    """The program as PennyLane's gates on these wires, without its global phase.

    A device that has only the wires that it meets is given those in ``met_first``, in that order.
    """
    operations = []
    if program.input is not None:
        loaded = Wires([wires[number] for number in program.input.wires])
        # lightning.gpu would copy real numbers into its complex buffer as they are.
        operations.append(qml.StatePrep(program.input.vector.astype(complex, copy=False), loaded))
    operations += [qml.RZ(0.0, [wire]) for wire in (wires if device.wires is None else met_first)]

    as_matrices = ("X", "CNOT") if renumbers_ranks(device) else ()
    made: dict[Any, Operator] = {}  # making a gate takes as long as applying it to 2**15 amplitudes
    for gate in _factors(program):
        if isinstance(gate, Block):
            if id(gate) not in made:
                place = Wires([wires[number] for number in gate.wires])
                made[id(gate)] = qml.QubitUnitary(gate.matrix.astype(complex), place)
            operations.append(made[id(gate)])
            continue
        if gate.kind == "PHASE":
            continue
        if gate not in made:
            place = Wires([wires[number] for number in gate.wires])
            if gate.kind in as_matrices:
                made[gate] = qml.QubitUnitary(matrix_of(gate).astype(complex), place)
            elif gate.kind in ROTATION_KINDS:
                made[gate] = GATE_CLASSES[gate.kind](_within_one_period(gate.angle), place)
            else:
                made[gate] = GATE_CLASSES[gate.kind](place)
        operations.append(made[gate])
    return operations


def execute(tapes: Sequence[QuantumScript], device: Any) -> Any:
    """The results of one batch."""
    with qml.decomposition.toggle_graph_ctx(False):  # the gates are native already
        return qml.execute(tapes, device, diff_method=None, cache=False)


@contextmanager
def _keeping_small_rotations(device: Any) -> Iterator[None]:
    """Switch Qiskit's optimiser off for one run, unless the user has chosen its level."""
    options = getattr(device, "transpile_args", {})
    level = options.get("optimization_level")
    if level is None:
        options["optimization_level"] = 0
    elif level >= _LOSSY_OPTIMIZATION:
        warn(
            f"At optimization_level={level} Qiskit drops small rotations, so the result can miss "
            "its error bound. Create the device with optimization_level=0, or leave it out."
        )
    try:
        yield
    finally:
        if level is None:
            del options["optimization_level"]


def _state_order(device: Any, wires: Sequence[Hashable]) -> list[Hashable]:
    """The wires of the state that a device returns, the first being the most significant."""
    order = list(device.wires or wires)
    # It renumbers the wires that it meets, whatever its own are, unless they are 0 to n - 1.
    if name_of(device) == "default.tensor" and set(order) == set(range(len(order))):
        return list(range(len(order)))
    return order


def _kept_part(state: NDArray[Any], is_kept: Sequence[bool]) -> NDArray[Any]:
    """A view with an axis for each kept wire, at the value 0 of the others."""
    index = tuple(slice(None) if kept else 0 for kept in is_kept)
    return state.reshape([2] * len(is_kept))[index]


def _gathered(state: NDArray[Any], is_kept: Sequence[bool], ranks: Any) -> NDArray[Any]:
    """The kept part of a state that MPI splits by its first wires. Only that part is sent."""
    num_split = ranks.size.bit_length() - 1
    own = _kept_part(state, is_kept[num_split:])
    holders = _kept_part(np.arange(ranks.size), is_kept[:num_split])
    whole = np.empty(holders.shape + own.shape, complex)
    for index, holder in np.ndenumerate(holders):
        part = whole[(*index, ...)]
        if holder == ranks.rank:
            part[...] = own
        ranks.Bcast(part, root=int(holder))
    return whole


def branch_on(device: Any, program: Program) -> Branch:
    """Run a program on an open device that returns a state vector."""
    wires = wires_on(device, program)
    program, order = as_run_on(device, program), _state_order(device, wires)
    operations = operations_of(program, device, wires, () if is_simulator(device) else order)
    tape = QuantumScript(operations, [qml.state()])
    try:
        with _keeping_small_rotations(device):
            # Our own lightning.qubit needs no preprocessing, which takes as long as a narrow run.
            state = np.asarray(
                device.execute(tape) if program.may_fuse else execute([tape], device)[0]
            )
    except (qml.exceptions.DeviceError, qml.exceptions.QuantumFunctionError) as error:
        raise NoStateVector(f"device {name_of(device)} gave no state ({error}).") from error

    ranks = communicator_of(device)
    num_parts = 1 if ranks is None else ranks.size
    if state.shape != (2 ** len(order) // num_parts,):
        raise NoStateVector(f"device {name_of(device)} gave no state vector.")

    kept = [wires[number] for number in program.kept]
    is_kept = [wire in kept for wire in order]
    squared_norm = float(np.vdot(state, state).real)
    if ranks is None:
        part = _kept_part(state, is_kept)
    else:
        part = _gathered(state, is_kept, ranks)
        squared_norm = ranks.allreduce(squared_norm)
    axes = [wire for wire in order if wire in kept]
    amplitudes = np.array(part.transpose([axes.index(wire) for wire in kept]), complex, order="C")
    amplitudes *= global_phase(program.circuit)
    return Branch(amplitudes.ravel(), rounding=rounding_on(device, len(operations), squared_norm))


def state_after(circuit: Circuit, start: Input | None) -> Input:
    """The state that a circuit leaves, on only the wires that it or ``start`` uses."""
    wires = sorted({*circuit.used_wires(), *(() if start is None else start.wires)})
    register = range(len(wires))
    places = dict(zip(wires, register, strict=True))
    if start is not None:
        start = Input(start.vector, [places[wire] for wire in start.wires])
    program = Program(
        circuit.mapped(places), len(wires), register, register, input=start, may_fuse=True
    )
    simulator = open_device(DEFAULT_DEVICE, len(wires))
    return Input(branch_on(simulator, program).amplitudes, wires)
