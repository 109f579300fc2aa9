"""Applying an operation to vectors, on a simulator that returns the state."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pennylane as qml
from numpy.typing import ArrayLike, NDArray

from ...circuits._circuit import Circuit
from ...linalg._grounds import UNRECORDED
from ...linalg._limits import require_dense
from ...planning._progress import progress
from ...templates._base import BlockEncoding
from .._inputs import Normalised, require_runnable
from ._devices import (
    BYTES_PER_AMPLITUDE,
    DEFAULT_DEVICE,
    Device,
    open_device,
    require_state,
    require_state_vector,
)
from ._on_device import branch_on
from ._program import Branch, Input, Program, program_of
from ._run import HOURS, require_run, run_exactly
from ._vectors import pad, read_vector, result_shape, unpad

# Up to this many wires a gate costs less to apply than to hand to lightning from Python.
_BATCH_WIRES = 17

_FROM_COUNTS = "pt.sample_cells and pt.sample_magnitudes work on any device, from counts."


@dataclass(frozen=True, eq=False)
class Simulation:
    """The result of :func:`simulate`. It unpacks as its first three attributes.

    Attributes:
        values: the target matrix times the vector, in the vector's units and shape, or the target
            of a state. It is real when both are.
        success_probability: the chance that every flag reads 0 in one run.
        error_bound: a bound on the 2-norm of the error in ``values``, up to rounding in double
            precision: ``op.error_bound`` times the norm of the vector, plus what the simulator lost
            by truncation or in single precision.
        truncation_error: the part of that bound that a matrix product state cut away. It is 0 on
            any other simulator.
        assumptions: the sentences on which that bound depends, as in ``op.assumptions``.
    """

    values: NDArray[Any]
    success_probability: float
    error_bound: float
    truncation_error: float = field(default=0.0, kw_only=True)
    assumptions: tuple[str, ...] = field(default_factory=lambda: UNRECORDED, kw_only=True)

    def __iter__(self) -> Iterator[Any]:
        return iter((self.values, self.success_probability, self.error_bound))


def require_simulation(
    device: Device | None, num_wires: int, num_system_wires: int, is_state: bool = False
) -> None:
    """Refuse a run of :func:`simulate` that memory cannot hold, with its copies of the vector."""
    require_run(device, num_wires, num_system_wires, 0 if is_state else num_system_wires)


def program_for(op: BlockEncoding, given: Normalised) -> Program:
    """The circuit of ``op``, started from a result of ``read_vector``."""
    program = program_of(op)
    if op.is_state:
        return program
    return replace(program, input=Input(pad(given.state, op.vector_shape), program.system))


@qml.QueuingManager.stop_recording()
def simulate(
    op: BlockEncoding, vector: ArrayLike | None = None, device: Device | None = None
) -> Simulation:
    """Apply the target matrix of ``op`` to ``vector``, or make a state, by running the circuit.

    The vector is normalised and loaded, the circuit runs, and the amplitudes with every ancilla
    at 0 are scaled back by the norm and the subnormalization. Entry ``j`` along an axis is the
    basis state ``j`` of its wires, the first wire being the most significant bit.

    Args:
        op: an operation of this package.
        vector: real or complex numbers of any norm, flat or in ``op.vector_shape``, without
            padding. The zero vector gives zeros, with success probability 0. A state takes none.
        device: a simulator that returns a state vector, by name or as an instance, also on several
            MPI ranks. An instance that lacks the labels of ``op.wires`` lends its first wires.
            ``None`` is lightning.qubit, or a matrix product state if the circuit is too wide.

    Returns:
        The values, the success probability and a bound on the error.

    Raises:
        ValueError: if the state would not fit in the free memory. Nothing is allocated first.

    Example:
        >>> import pennylane_toeplitz as pt
        >>> result = pt.simulate(pt.CirculantPower(1, wires=[0, 1]), [10, 20, 30, 40])
        >>> result.values.round(6)
        array([20., 30., 40., 10.])
        >>> round(result.success_probability, 6)
        1.0
    """
    require_runnable(op)
    require_state_vector(device, _FROM_COUNTS)
    require_simulation(device, len(op.wires), len(op.system_wires), op.is_state)
    given = read_vector(vector, op)
    if given.norm:
        branch = run_exactly(program_for(op, given), device, _FROM_COUNTS)
    else:
        branch = Branch(np.zeros(2 ** len(op.system_wires), complex))

    values = unpad(branch.amplitudes, op.vector_shape).reshape(result_shape(given, op))
    if op.is_real and np.isrealobj(given.state):
        values = values.real
    subnormalization = float(op.subnormalization)
    bound = op.error_bound + subnormalization * (branch.truncation + branch.rounding)
    return Simulation(
        values=given.restore(values, subnormalization),
        success_probability=branch.probability,
        error_bound=given.restore_number(bound),
        truncation_error=given.restore_number(subnormalization * branch.truncation),
        assumptions=op.assumptions,
    )


def _all_columns(program: Program) -> NDArray[np.complex128]:
    """The block of a circuit. Bell pairs of the last system wires carry many columns in one run."""
    num_system_wires = len(program.system)
    require_dense(num_system_wires, "block_matrix")
    size = 2**num_system_wires
    num_pairs = min(num_system_wires, max(0, _BATCH_WIRES - program.num_wires))
    num_wires = program.num_wires + num_pairs
    require_state(DEFAULT_DEVICE, num_wires, besides=BYTES_PER_AMPLITUDE * size**2)
    num_gates = program.circuit.num_gates
    if num_gates * size * 2**program.num_wires > HOURS:
        raise ValueError(
            f"block_matrix would run {num_gates:,} gates on {program.num_wires} wires for each of "
            f"{size:,} columns, which takes hours. Use fewer wires, or pt.simulate on some."
        )

    copies = range(program.num_wires, num_wires)
    pairs = Circuit().h(*copies)
    for copy in copies:
        pairs.cnot(copy, copy - num_pairs)
    simulator = open_device(DEFAULT_DEVICE, num_wires)
    batch = 2**num_pairs
    block = np.empty((size, size), complex)
    with progress("Simulating columns") as bar:
        for first in bar.over(range(0, size, batch)):
            ones = [wire for place, wire in enumerate(program.system[::-1]) if first >> place & 1]
            circuit = Circuit.of([Circuit().x(*ones), pairs, program.circuit])
            kept = [*program.system, *copies]
            run = Program(circuit, num_wires, kept, program.system, may_fuse=True)
            columns = branch_on(simulator, run).amplitudes.reshape(size, batch)
            block[:, first : first + batch] = columns * np.sqrt(batch)
    return block


@qml.QueuingManager.stop_recording()
def block_matrix(op: BlockEncoding, *, padded: bool = True) -> NDArray[np.complex128]:
    """The matrix that the circuit of ``op`` applies: its subnormalization times its block.

    This is ``op.subnormalization * qml.matrix(op)[:N, :N]``, global phase included, but only those
    ``N`` columns are simulated, on lightning.qubit. The first system wire is the most significant
    bit of the row and column. A state has one column.

    Args:
        op: an operation of this package.
        padded: whether to keep the rows and columns that pad a grid to a power of two. Without
            them the matrix acts on the flat vectors that :func:`simulate` takes.

    Returns:
        A complex array, by default within ``op.error_bound`` of ``op.target_matrix()``.

    Example:
        >>> import numpy as np
        >>> import pennylane_toeplitz as pt
        >>> op = pt.SkewCirculantPower(1, wires=[0, 1])
        >>> np.rint(pt.block_matrix(op).real).astype(int)
        array([[ 0,  1,  0,  0],
               [ 0,  0,  1,  0],
               [ 0,  0,  0,  1],
               [-1,  0,  0,  0]])
    """
    require_runnable(op)
    if op.is_state:
        block = run_exactly(program_of(op), None, _FROM_COUNTS).amplitudes[:, np.newaxis]
    else:
        block = _all_columns(program_of(op))
    block *= float(op.subnormalization)
    if padded:
        return block
    points = unpad(np.arange(len(block)), op.vector_shape).ravel()
    return block[points] if op.is_state else block[np.ix_(points, points)]
