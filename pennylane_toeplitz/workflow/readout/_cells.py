"""The signed means of a state over cells of its grid."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, count, islice
from typing import Any

import numpy as np
import pennylane as qml
from numpy.typing import NDArray

from ...circuits._circuit import Circuit
from ...linalg._binary import wires_for
from ...linalg._grounds import UNRECORDED
from ...linalg.inputs._arrays import entries_of
from ...linalg.inputs._numbers import integer
from ...templates._base import BlockEncoding
from ..execution._devices import Device
from ..execution._program import Program, program_of
from ..execution._run import run_exactly, uses_mps
from ..execution._vectors import unpad
from ..reports._cost import Cost, cost_of_program
from ._cell_transform import halve_cells, odd_part, sum_odd_cells
from ._interference import Estimate, estimate, interfering, read_shots
from ._states import NEEDS_SHOTS, require_state_operation, work_wires


@dataclass(frozen=True, eq=False)
class CellMeans:
    """The result of :func:`sample_cells`. It unpacks as ``means, standard_errors``.

    Attributes:
        means: the mean of the target over each cell, with one axis for each of the grid's. They
            are real when the target is.
        standard_errors: of ``means``, from the finite shots; zeros without shots. That of a
            complex mean is the root mean square of the distance in the complex plane. They leave
            out the device's noise and ``error_bound``.
        error_bound: a bound on the 2-norm of the error in ``means`` that no number of shots
            removes: the state's own, and what the simulator lost.
        truncation_error: the part of that bound that a matrix product state cut away.
        success_probability: the chance that one run of the state passes its flags and lands in a
            cell's uniform superposition. It is estimated if there were shots.
        shots: the runs made, or ``None``.
        cost: the size of the circuit that ran, read-out included.
        success_standard_error: that of ``success_probability``; 0 without shots. It is NaN in a
            result with shots that was stored without it.
        assumptions: the sentences on which ``error_bound`` depends, as in ``state.assumptions``.
    """

    means: NDArray[Any]
    standard_errors: NDArray[np.float64]
    error_bound: float
    truncation_error: float
    success_probability: float
    shots: int | None
    cost: Cost
    success_standard_error: float = field(default=math.nan, kw_only=True)
    assumptions: tuple[str, ...] = field(default=UNRECORDED, kw_only=True)

    def __post_init__(self) -> None:
        if self.shots is None:
            object.__setattr__(self, "success_standard_error", 0.0)

    def __iter__(self) -> Iterator[Any]:
        return iter((self.means, self.standard_errors))


def _divisors_near(points: int, cells: int) -> str:
    search = 1000  # far enough to find a sensible choice, and quick on any grid
    nearby = range(max(1, cells - search), min(points, cells + search) + 1)
    divisors = {1, points, *(number for number in nearby if points % number == 0)}
    nearest = sorted(divisors, key=lambda divisor: abs(divisor - cells))[:2]
    return " or ".join(map(str, sorted(nearest)))


def read_cells(cells: Any, shape: Sequence[int]) -> tuple[int, ...]:
    """The cells along each axis of a grid, from one number for all or one for each."""
    entries = entries_of(cells, "cells")
    if entries is None:
        entries = [cells] * len(shape)
    if len(entries) != len(shape):
        raise ValueError(
            f"cells={cells!r} has {len(entries)} entries, but the grid has the shape "
            f"{tuple(shape)}. Give one number, or one for each axis."
        )
    counts = tuple(integer(entry, "cells", 1) for entry in entries)
    for axis, (points, num_cells) in enumerate(zip(shape, counts, strict=True)):
        if points % num_cells:
            where = f" of axis {axis}" if len(shape) > 1 else ""
            raise ValueError(
                f"cells={cells!r} does not divide the {points:,} points{where} into equal cells. "
                f"Try {_divisors_near(points, num_cells)}."
            )
    return counts


def _halved(state: BlockEncoding, cells: Sequence[int]) -> Program:
    """The state with each cell summed down to an odd size, which its ``cells`` give."""
    program = program_of(state)
    circuit, odd_cells = program.circuit, []
    kept: list[int] = []
    first = program.system.start
    for points, num_cells in zip(state.vector_shape, cells, strict=True):
        register = range(first, first + wires_for(points))
        hadamards, coarse_wires = halve_cells(points // num_cells, register)
        circuit.add(hadamards)
        kept += coarse_wires
        odd_cells.append((num_cells, odd_part(points // num_cells)))
        first = register.stop
    return replace(program, circuit=circuit, kept=kept, cells=odd_cells)


def _divided(halved: Program, clean_wires: Sequence[int], with_carries: bool) -> Program:
    """A program that sums over its cells in gates. The wires that number them are kept."""
    pool = chain(clean_wires, count(halved.num_wires))
    coarse_wires = iter(halved.kept)
    circuit = Circuit.of([halved.circuit])
    kept: list[int] = []
    for num_cells, size in halved.cells:
        register = list(islice(coarse_wires, wires_for(num_cells * size)))
        summing, numbers = sum_odd_cells(size, num_cells, register, pool, with_carries)
        circuit.add(summing)
        kept += numbers
    num_wires = max([halved.num_wires, *(wire + 1 for wire in circuit.used_wires())])
    return replace(halved, circuit=circuit, num_wires=num_wires, kept=kept, cells=())


def _estimate_cells(
    state: BlockEncoding, halved: Program, shots: int | None, device: Device | None, seed: Any
) -> Estimate:
    """Measure the amplitudes of the cells, with the shortest division that the device can hold."""
    if shots is None:  # a simulator sums over the cells itself
        return estimate(halved, state.is_real, shots, device, seed)
    short = _divided(halved, work_wires(state), with_carries=True)
    num_available = len(getattr(device, "wires", None) or ())
    if short.num_wires < num_available:  # the reference takes one wire more
        return estimate(short, state.is_real, shots, device, seed)
    narrow = _divided(halved, work_wires(state), with_carries=False)
    is_odd = any(size > 1 for _, size in halved.cells)
    if is_odd and uses_mps(device, narrow.num_wires + 1):
        # Simulating the division would multiply each bond by the number of cells.
        # Its effect is only a sum over each cell, so contract the state and draw the shots from
        # that.
        known = run_exactly(halved, device, NEEDS_SHOTS)
        return estimate(short, state.is_real, shots, device, seed, known)
    return estimate(narrow, state.is_real, shots, device, seed)


def cost_of_cells(state: BlockEncoding, cells: Sequence[int], with_shots: bool) -> Cost:
    """The size of the circuit that reads these cells on a state vector, without running it."""
    program = _halved(state, cells)
    if with_shots:
        [program] = interfering(_divided(program, work_wires(state), with_carries=False), [0.0])
    return cost_of_program(program)


@qml.QueuingManager.stop_recording()
def sample_cells(
    state: BlockEncoding,
    cells: int | Sequence[int],
    shots: int | None = None,
    device: Device | None = None,
    *,
    seed: int | None = None,
) -> CellMeans:
    r"""The signed means of a state's target over equal cells, on a grid of any size.

    With :math:`L` points in a cell, the circuit turns :math:`L^{-1/2} \sum_{j \in c} u_j` into one
    amplitude, which interferes with a uniform reference. For :math:`C` cells on :math:`N` points, a
    mean's standard error is about ``state.subnormalization * sqrt(C / (N * shots))``. That is the
    same on any finer grid, as the norm of a profile grows with :math:`\sqrt N`.

    Cell 0 along an axis holds its first points, and its first wire is the most significant bit.

    Args:
        state: a state of this package, such as a :class:`ProfilePrep` or a solution's ``state``.
        cells: the cells along every axis, or along each. They must divide its points.
        shots: how many times to run the circuit. A complex target spends half on each of its real
            and imaginary parts. Without shots the means are exact, and need a simulator.
        device: any device, by name or as an instance. With shots it needs one wire more than
            ``state.wires``, and at most one more for each axis whose cells are no power of two in
            size. ``None`` is lightning.qubit, or a matrix product state if the circuit is too wide.
        seed: makes the shots repeatable, if ``device`` is ``None`` or names one of PennyLane's
            simulators.

    Returns:
        The means, their standard errors and a bound on the error that shots do not cause.

    Example:
        >>> import pennylane_toeplitz as pt
        >>> state = pt.ProfilePrep([1, 3, -2, -4, 0, 2], wires=range(3))
        >>> (state.norm * pt.sample_cells(state, 3).means).round(4)
        array([ 2., -3.,  1.])
    """
    require_state_operation(state, "state")
    counts = read_cells(cells, state.vector_shape)
    shots = read_shots(shots, device, seed, state.is_real)
    found = _estimate_cells(state, _halved(state, counts), shots, device, seed)

    amplitudes = unpad(found.amplitudes, counts)
    root_size = math.sqrt(math.prod(state.vector_shape) // math.prod(counts))
    unit = float(state.subnormalization) / root_size
    return CellMeans(
        means=unit * (amplitudes.real if state.is_real else amplitudes),
        standard_errors=unit * unpad(found.standard_errors, counts),
        error_bound=state.error_bound / root_size + unit * (found.truncation + found.rounding),
        truncation_error=unit * found.truncation,
        success_probability=found.success_probability,
        shots=found.shots,
        cost=cost_of_program(found.program),
        success_standard_error=found.success_standard_error,
        assumptions=state.assumptions,
    )
