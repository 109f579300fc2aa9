"""The smallest projection that meets an error, which a trial on the inputs measures.

The trial compares it with the whole system if that is small or steady or has a matrix that varies
in time, and else with a projection that has stopped changing.
"""

from __future__ import annotations

import bisect
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._limits import PRECISION, Imprecise, Infeasible
from ..tensor_trains._train import safe_norm
from ._flow import Overflow
from ._space import KrylovSpace, Projection
from ._steady import UNIT_ROUNDING, dominant, steady_state
from ._system import LinearSystem
from ._timed import TimedMatrix
from ._trajectory import FINEST_STEPS, Trajectory, trajectory_of

MAX_SIZE = 1024
"""Unknowns of a projection."""

_MAX_TIMED_SIZE = 256  # the same if its matrix varies in time
_MAX_ENTRIES = 2**26  # of its basis
_MAX_WHOLE = 128  # unknowns of a system that is its own reference
_POLE_TIMES_T = 8.0  # diffusion then needs about one vector for each factor of 3 in the error
_POLE_OVER_FREQUENCY = 2.0
_DIFFUSIVE_SIZE = 24  # an input that needs more vectors oscillates, and gets a farther pole
_FIRST_SIZE = 6
_GROWTH = 1.4
_RESOLUTION = 0.05  # of the size, to which the smallest that serves is found
_SETTLED_SHARE = 0.02  # of the tolerance: a smaller change ends the growth of the reference
_MARGIN = 2.0  # by which that change is multiplied to estimate the reference's error
_LEAST_SHARE = 1e-3  # of the inputs: a smaller solution counts as this large
_LOOSEST_STEPS = 1e-4  # the largest tolerance of an integration in time
_REFINEMENT = 20.0  # by which each such tolerance is below the last

_OVERFLOWS = (
    "by this t it grows past floating point, as diffusion with the wrong sign or a downwind "
    "difference does; check the signs, or shorten t"
)


class Tolerance(NamedTuple):
    """An absolute error, or one relative to the solution."""

    error: float
    is_relative: bool


class Trial(NamedTuple):
    """A solution to measure against, an estimate of its own error, and the error allowed."""

    space: KrylovSpace
    solution: np.ndarray
    uncertainty: float
    tolerance: float
    size: int
    """That of a projection which is known to be close to it, or else the largest."""
    is_direct: bool
    """Whether it comes from the whole system."""

    def distance(self, solution: np.ndarray | None) -> float:
        """That of another solution."""
        return math.inf if solution is None else float(np.linalg.norm(solution - self.solution))


def _largest_size(space: KrylovSpace) -> int:
    system = space.system
    unknowns = MAX_SIZE if system.timed is None else _MAX_TIMED_SIZE
    limit = min(unknowns // system.num_fields, _MAX_ENTRIES // system.matrix.shape[0])
    return min(limit, space.whole_size)


def _too_many(limit: int) -> Infeasible:
    return Infeasible(
        f"its inputs excite more than {limit:,} modes, which is the limit on this grid; smooth "
        "them, raise epsilon or use fewer points"
    )


def _sizes(space: KrylovSpace, largest: int) -> Iterator[int]:
    """Rising sizes, each of which has at least two more vectors for each input."""
    step = 2 * len(space.system.inputs) * space.system.num_fields
    size = min(max(_FIRST_SIZE, step), largest)
    while size < largest:
        yield size
        size = max(math.ceil(_GROWTH * size), size + step)
    yield largest


def _allowed(tolerance: Tolerance, solution: np.ndarray, inputs: float) -> float:
    size = max(float(np.linalg.norm(solution)), _LEAST_SHARE * inputs)
    return tolerance.error * (size if tolerance.is_relative else 1.0)


def _input_sizes(projection: Projection) -> np.ndarray:
    """The initial value by its norm, and each term of the forcing by what it adds."""
    assert projection.parts is not None
    added = np.linalg.norm(projection.parts, axis=0)
    norms = [np.linalg.norm(each.vector) for each in projection.inputs]
    return np.where([each.signal is None for each in projection.inputs], norms, added)


def _rounding(projection: Projection, horizon: float) -> float:
    """An estimate of what the errors of the data, and the last digits of the matrix, change."""
    system = projection.system
    assert system.t is not None and projection.solution is not None
    growth = float(np.linalg.norm(projection.flow.free(np.eye(len(projection.matrix))), 2))
    error = 0.0
    for each in projection.inputs:
        duration = horizon * (abs(projection.pole) if each.is_boundary else 1.0)
        gain = growth if each.signal is None else max(growth, 1.0) * duration
        error += (PRECISION + each.error) * gain * float(np.linalg.norm(each.vector))
    slips = UNIT_ROUNDING * np.linalg.norm(abs(system.matrix) @ np.abs(projection.solution))
    return error + horizon * float(slips)


def _measured(
    space: KrylovSpace, last: Projection, change: float, tolerance: Tolerance, horizon: float
) -> Trial:
    assert last.solution is not None
    allowed = _allowed(tolerance, last.solution, _input_sizes(last).max())
    uncertainty = _MARGIN * change + _rounding(last, horizon)
    is_whole = len(last.basis) == space.whole_size
    return Trial(space, last.solution, uncertainty, allowed, len(last.basis), is_whole)


def _settled(
    space: KrylovSpace, tolerance: Tolerance, horizon: float, largest: int
) -> Trial | None:
    """The first projection that two smaller ones have approached, if there is one."""
    before, changes = None, [math.inf]
    for size in _sizes(space, largest):
        projection = space.projection(size)
        if projection.solution is None:
            before = None
            continue
        if size == space.whole_size:
            return _measured(space, projection, 0.0, tolerance, horizon)
        changes.append(math.inf if before is None else safe_norm(projection.solution - before))
        allowed = _allowed(tolerance, projection.solution, _input_sizes(projection).max())
        enough = max(_SETTLED_SHARE * allowed, _rounding(projection, horizon))
        if changes[-1] <= enough < math.inf and changes[-2] < math.inf:
            return _measured(space, projection, changes[-1], tolerance, horizon)
        before = projection.solution
    return None


def _frequency(projection: Projection) -> float:
    """The root mean square of the frequencies in a solution, by their amplitudes."""
    if projection.parts is None:
        return 0.0
    rates, modes = np.linalg.eig(projection.matrix)
    amplitudes = np.abs(np.linalg.lstsq(modes, projection.parts.sum(axis=1))[0])
    return float(np.linalg.norm(amplitudes * rates.imag) / (np.linalg.norm(amplitudes) or 1.0))


def _pole(system: LinearSystem, t: float) -> float:
    """A pole for the time ``t``. One past the matrix's last digit would only overflow."""
    shortest = UNIT_ROUNDING / (float(abs(system.matrix).max()) or 1.0)
    return _POLE_TIMES_T / max(t, shortest)


def _in_time(system: LinearSystem, t: float, tolerance: Tolerance) -> Trial:
    space = KrylovSpace(system, _pole(system, t))
    slowest = 1 / abs(dominant(space.resolvent, system.matrix.shape[0])[1])
    horizon = min(t, _POLE_TIMES_T / slowest)
    if slowest > 2 * space.pole.real:  # every mode changes sooner than by t
        space = KrylovSpace(system, slowest)
    largest = _largest_size(space)
    diffusive = min(_DIFFUSIVE_SIZE * len(system.inputs) * system.num_fields, largest)
    trial = _settled(space, tolerance, horizon, diffusive)
    if trial is None:
        pole = _POLE_OVER_FREQUENCY * _frequency(space.projection(diffusive))
        space = KrylovSpace(system, pole) if pole > space.pole.real else space
    if system.matrix.shape[0] <= _MAX_WHOLE:
        whole = space.whole()
        trial = None if whole.solution is None else _measured(space, whole, 0.0, tolerance, horizon)
    elif trial is None:
        trial = _settled(space, tolerance, horizon, largest)
    if trial is not None:
        return trial
    if space.projection(largest).solution is None:
        raise Infeasible(_OVERFLOWS)
    raise _too_many(largest)


def _integrated(system: LinearSystem, t: float, tolerance: Tolerance) -> tuple[Trajectory, float]:
    """The first trajectory whose end a looser integration has approached, and their distance."""
    duration = min(t, 1 / (abs(system.matrix).max() or 1 / t))
    sizes = [safe_norm(e.vector) * (1 if e.signal is None else duration) for e in system.inputs]
    initial = sum(safe_norm(each.vector) for each in system.inputs if each.signal is None)
    root = math.sqrt(system.matrix.shape[0])
    steps = max(min(tolerance.error, _LOOSEST_STEPS), _REFINEMENT * FINEST_STEPS)
    found, change = trajectory_of(system, steps, max(sizes) / root), math.inf
    while True:
        before, earlier_change, steps = found.snapshots[-1], change, steps / _REFINEMENT
        peak = float(np.linalg.norm(found.snapshots, axis=1).max()) or max(sizes)
        found = trajectory_of(system, steps, max(safe_norm(before), _LEAST_SHARE * peak) / root)
        change = safe_norm(found.snapshots[-1] - before)
        enough = _SETTLED_SHARE * _allowed(tolerance, found.snapshots[-1], initial)
        if change <= enough or change >= earlier_change or steps < _REFINEMENT * FINEST_STEPS:
            return found, change


def _timed(system: LinearSystem, timed: TimedMatrix, tolerance: Tolerance) -> Trial:
    try:
        trajectory, change = _integrated(system, timed.t, tolerance)
    except Overflow:
        raise Infeasible(_OVERFLOWS) from None
    space = KrylovSpace(system, _pole(system, timed.t), trajectory)
    solution = trajectory.snapshots[-1]
    largest = _largest_size(space)
    # The smallest stable projection tells how much each input adds, and how errors grow.
    stable = (space.projection(size) for size in _sizes(space, largest))
    if (first := next((each for each in stable if each.solution is not None), None)) is None:
        raise Infeasible(_OVERFLOWS)
    # The misfit of the matrix acts on the solution, and may grow as much as that does later on.
    norms = np.linalg.norm(trajectory.snapshots, axis=1)
    misfit = timed.error * float(trajectory.shares @ np.maximum(norms, norms[-1]))
    steps = trajectory.tolerance * safe_norm(solution)
    uncertainty = _MARGIN * change + steps + misfit + _rounding(first, timed.t)
    allowed = _allowed(tolerance, solution, _input_sizes(first).max())
    return Trial(space, solution, uncertainty, allowed, largest, True)


def _steady(system: LinearSystem, tolerance: Tolerance) -> Trial:
    solution, rounding, slowest = steady_state(system)
    # The pole lies opposite the slowest mode, a little farther out so that it meets no twin of it.
    space = KrylovSpace(system, -math.sqrt(2) * slowest)
    errors = sum(each.error * np.linalg.norm(each.vector) for each in system.inputs)
    uncertainty = rounding + float(errors) / abs(slowest)
    sources = [np.linalg.norm(each.vector) for each in system.inputs if not each.is_boundary]
    allowed = _allowed(tolerance, solution, float(max(sources, default=0.0)) / abs(slowest))
    return Trial(space, solution, uncertainty, allowed, _largest_size(space), True)


def trial_of(system: LinearSystem, tolerance: Tolerance) -> Trial:
    """The reference for a system that has an input."""
    if system.timed is not None:
        return _timed(system, system.timed, tolerance)
    return _steady(system, tolerance) if system.t is None else _in_time(system, system.t, tolerance)


def smallest_projection(trial: Trial, share: float) -> Projection:
    """About the smallest that meets a share of the tolerance, the trial's own error included."""
    budget = share * trial.tolerance - trial.uncertainty
    if not budget > 0:
        raise Imprecise(
            "floating point delivers only so many digits of this solution; raise epsilon",
            trial.uncertainty / (share * trial.tolerance) if trial.tolerance else math.inf,
        )

    def serves(size: int) -> bool:
        # A basis that cannot hold the reference is not worth integrating.
        basis, by_field = (
            trial.space.basis(size),
            trial.solution.reshape(-1, trial.space.system.points),
        )
        if trial.distance((by_field @ basis.conj().T @ basis).ravel()) > budget:
            return False
        return trial.distance(trial.space.projection(size).solution) <= budget

    too_small = 0
    for size in _sizes(trial.space, trial.size):
        if serves(size):
            between = [*range(too_small + 1, size, math.ceil(_RESOLUTION * size)), size]
            return trial.space.projection(between[bisect.bisect(between, False, key=serves)])
        too_small = size
    raise _too_many(trial.size)
