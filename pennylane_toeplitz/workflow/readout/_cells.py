"""The means of a state, or of its squared magnitude, over cells of its grid."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pennylane as qml
from numpy.typing import NDArray

from ...linalg._grounds import UNRECORDED
from ...linalg.inputs._arrays import entries_of
from ...linalg.inputs._numbers import integer, real
from ...templates._base import BlockEncoding
from ...templates.arguments._checks import switch
from ..execution._devices import Device
from ..execution._vectors import unpad
from ..reports._cost import Cost, cost_of_program
from ._cell_circuits import cell_experiment
from ._estimate import estimate
from ._experiment import Experiment, phases_for
from ._noiseless import variances_of_one_shot
from ._sampling import Sampling
from ._states import require_state_operation


@dataclass(frozen=True, eq=False)
class CellMeans:
    """The result of :func:`sample_cells`. It unpacks as ``means, standard_errors``.

    Attributes:
        means: the mean of the target over each cell, with one axis for each of the grid's. They
            are real when the target is. Past NumPy's 64 axes, those with one cell are left out.
        standard_errors: of ``means``, from the finite shots; zeros without shots. That of a
            complex mean is the root mean square of the distance in the complex plane. They leave
            out ``error_bound``, and without ``mitigate=True`` the device's noise.
        error_bound: a bound on the 2-norm of the error in ``means`` that no number of shots
            removes: the state's own, and what the simulator lost.
        truncation_error: the part of that bound that a matrix product state cut away.
        success_probability: the chance that one run of the state passes its flags and lands in a
            cell's uniform superposition, or with ``squared=True`` just passes its flags. It is
            estimated if there were shots.
        shots: the runs made, calibration included, or ``None``.
        cost: the size of the circuit that ran, read-out included. With shots it is often far
            smaller than the state's.
        success_standard_error: that of ``success_probability``; 0 without shots. It is NaN in a
            result with shots that was stored without it.
        assumptions: the sentences on which ``error_bound`` depends, as in ``state.assumptions``.
        squared: whether the means are those of the squared magnitude.
        signal: with ``mitigate=True``, the share of the signal that the device's noise left.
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
    squared: bool = field(default=False, kw_only=True)
    signal: float | None = field(default=None, kw_only=True)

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


def _unit(state: BlockEncoding, cells: Sequence[int]) -> float:
    """The mean over a cell whose amplitude is 1."""
    cell_size = math.prod(state.vector_shape) // math.prod(cells)
    return float(state.subnormalization) / math.sqrt(cell_size)


def num_circuits(state: BlockEncoding, squared: bool) -> int:
    """How many circuits share the shots, those for calibration apart."""
    return len(phases_for(squared or state.is_real))


def measured_cells(
    state: BlockEncoding, cells: tuple[int, ...], experiment: Experiment, sampling: Sampling
) -> CellMeans:
    """Run an experiment for the cells of a state."""
    program = experiment.programs[0]
    found = estimate(experiment, sampling, state.error_bound / float(state.subnormalization))
    unit, error, truncation = _unit(state, cells), found.error, found.truncation
    if program.squared:
        # The squares of two vectors differ by at most their distance times the sum of their norms.
        # The state's own circuit has a norm of at most 1, and the others lie within two errors.
        norms = 2 + 3 * error
        unit, error, truncation = unit * unit, error * norms + experiment.lost, truncation * norms
    values = unpad(found.values, cells)
    return CellMeans(
        means=unit * (values.real if state.is_real else values),
        standard_errors=unit * unpad(found.standard_errors, cells),
        error_bound=unit * error,
        truncation_error=unit * truncation,
        success_probability=found.success_probability,
        shots=found.shots,
        cost=cost_of_program(program),
        success_standard_error=found.success_standard_error,
        assumptions=state.assumptions,
        squared=program.squared,
        signal=found.signal,
    )


@qml.QueuingManager.stop_recording()
def sample_cells(
    state: BlockEncoding,
    cells: int | Sequence[int],
    shots: int | None = None,
    device: Device | None = None,
    *,
    seed: int | None = None,
    squared: bool = False,
    mitigate: bool = False,
) -> CellMeans:
    r"""The signed means of a state's target over equal cells, on a grid of any size.

    With :math:`L` points in a cell, the circuit turns :math:`L^{-1/2} \sum_{j \in c} u_j` into one
    amplitude, which interferes with a known reference. For :math:`C` cells on :math:`N` points, a
    mean's standard error is about ``state.subnormalization * sqrt(C / (N * shots))``. That is the
    same on any finer grid, as the norm of a profile grows with :math:`\sqrt N`.

    With shots, the wires inside the cells are integrated out of a solution or a profile. The
    circuit that runs then loads the input's modes, filters them and makes the cells, on a few
    wires whatever the grid. :doc:`/readout` says which states allow that.

    Cell 0 along an axis holds its first points, and its first wire is the most significant bit.

    Args:
        state: a state of this package, such as a :class:`ProfilePrep` or a solution's ``state``.
        cells: the cells along every axis, or along each. They must divide its points.
        shots: how many times to run the circuit. A complex target spends half on each of its real
            and imaginary parts. Without shots the means are exact, and need a simulator.
        device: any device, by name or as an instance. It needs at most one wire more than
            ``state.wires``, and one for each axis whose cells are no power of two in size.
            ``None`` is lightning.qubit, or a matrix product state if the circuit is too wide.
        seed: makes the shots repeatable, if ``device`` is ``None`` or names one of PennyLane's
            simulators.
        squared: gives the means of the squared magnitude, such as an intensity or a probability
            density. They need no reference, and one circuit for a complex target too.
        mitigate: corrects for the device's noise. Some of the shots go to calibration circuits in
            the same batch, and the standard errors include the correction's uncertainty. If the
            noise leaves no signal, there is a warning and no correction.

    Returns:
        The means, their standard errors and a bound on the error that shots do not cause.

    Warns:
        UserWarning: if the counts contradict a run without noise, and ``mitigate`` is not set.

    Example:
        >>> import pennylane_toeplitz as pt
        >>> state = pt.ProfilePrep([1, 3, -2, -4, 0, 2], wires=range(3))
        >>> (state.norm * pt.sample_cells(state, 3).means).round(4)
        array([ 2., -3.,  1.])
    """
    require_state_operation(state, "state")
    counts = read_cells(cells, state.vector_shape)
    squared = switch(squared, "squared")
    sampling = Sampling.read(shots, device, seed, mitigate, num_circuits(state, squared))
    experiment = cell_experiment(state, counts, squared, sampling.shots is not None, device)
    return measured_cells(state, counts, experiment, sampling)


@qml.QueuingManager.stop_recording()
def shots_needed(
    state: BlockEncoding,
    cells: int | Sequence[int],
    standard_error: float,
    *,
    squared: bool = False,
    device: Device | None = None,
) -> int:
    """The shots after which the largest standard error of :func:`sample_cells` is this one.

    The read-out's circuit is simulated without noise, and nothing is sent to a device. On a noisy
    one, ``mitigate=True`` needs more shots: :doc:`/readout` says how many.

    Args:
        state: a state of this package, such as a solution's ``state``.
        cells: the cells along every axis, or along each.
        standard_error: the largest that a mean may have, in the units of the means.
        squared: as for :func:`sample_cells`.
        device: the device of the planned run. Only its number of wires matters, as it may decide
            which circuit runs.

    Returns:
        The number of shots. It grows as the inverse square of ``standard_error``.

    Example:
        >>> import pennylane_toeplitz as pt
        >>> state = pt.ProfilePrep([1, 3, -2, -4, 0, 2, 1, 1], wires=range(3))
        >>> shots = pt.shots_needed(state, 4, 0.01)
        >>> print(pt.sample_cells(state, 4, shots, seed=0).standard_errors.max().round(3))
        0.01
    """
    require_state_operation(state, "state")
    counts = read_cells(cells, state.vector_shape)
    wanted = real(standard_error, "standard_error", 0, strict=True)
    squared = switch(squared, "squared")
    experiment = cell_experiment(state, counts, squared, True, device)
    unit = _unit(state, counts)
    ratio = (unit * unit if squared else unit) / wanted
    # An outcome that is certain, or never comes up, still gets the error bar of one shot.
    least = ratio * experiment.scale ** (1 + squared) * len(experiment.programs) ** 1.5
    shots = max(ratio * ratio * float(variances_of_one_shot(experiment).max()), least)
    if not math.isfinite(shots):
        raise ValueError(
            f"standard_error={wanted:g} needs more shots than floating point can count. Raise it."
        )
    return max(math.ceil(shots), len(experiment.programs))
