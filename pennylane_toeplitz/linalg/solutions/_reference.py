"""Solutions from NumPy and SciPy alone. They use none of the circuits' modes.

A lifting function enters only with ``max_modes``, whose cutoff is defined by it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial, reduce

import numpy as np
import scipy.fft
import scipy.linalg

from .._limits import require_dense_vector
from ..operators._boundaries import Ghost
from ..spectra._axis_modes import modes_up_to
from ..spectra._mode_transforms import (
    Diagonalised,
    Transform,
    dense_matrix,
    diagonalised,
    has_fast_transform,
)
from ..tensor_trains._profile import Profile
from ._boundary_problem import BoundaryProblem
from ._filters import Heat, Wave
from ._terms import lifted

_FIRST_STEP_NORM = 0.5
_TAYLOR_TERMS = 18  # 0.5**18 / 18! is far below rounding


def _along(transform: Transform, values: np.ndarray, place: int) -> np.ndarray:
    return transform(values.swapaxes(place, -1)).swapaxes(place, -1)


def _along_each(transforms: Sequence[Transform], values: np.ndarray) -> np.ndarray:
    for place, transform in enumerate(transforms):
        values = _along(transform, values, place)
    return values


def _ghost_constant(ghost: Ghost, value: complex | Profile) -> np.ndarray:
    return ghost.weight * (value.dense() if isinstance(value, Profile) else np.array(value))


def boundary_forcing(problem: BoundaryProblem) -> np.ndarray:
    """The spikes that the ghost values put on the end points."""
    forcing = np.zeros(problem.grid.shape, float if problem.is_real else complex)
    for place, generator in enumerate(problem.generators):
        if generator.axis.is_periodic:
            continue
        values = problem.boundary_values[place]
        ends = zip(
            (0, -1), generator.boundary_couplings, generator.axis.ghosts, values, strict=True
        )
        for index, coupling, ghost, value in ends:
            np.moveaxis(forcing, place, 0)[index] += coupling * _ghost_constant(ghost, value)
    return forcing


def _forcing(problem: BoundaryProblem) -> np.ndarray:
    source = 0.0 if problem.source is None else problem.source.dense()
    return source + boundary_forcing(problem)


def _mode_by_mode(problem: BoundaryProblem, axes: Sequence[Diagonalised]) -> np.ndarray:
    equation = problem.equation
    eigenvalues = reduce(np.add.outer, [axis.eigenvalues for axis in axes])
    to_modes = partial(_along_each, [axis.forward for axis in axes])
    forcing = _forcing(problem)
    amplitudes = np.zeros(problem.grid.shape)
    if forcing.any():
        amplitudes = equation.forced(eigenvalues) * to_modes(forcing)
    if problem.initial is not None:
        unit = problem.initial.norm or 1.0  # so that no transform overflows
        given = to_modes(problem.initial.dense() / unit)
        amplitudes = amplitudes + unit * (equation.free(eigenvalues) * given)
    if isinstance(equation, Wave) and problem.rate is not None:
        amplitudes = amplitudes + equation.kicked(eigenvalues) * to_modes(problem.rate.dense())
    return _along_each([axis.backward for axis in axes], amplitudes)


def _cut_off(problem: BoundaryProblem, axes: Sequence[Diagonalised], u: np.ndarray) -> np.ndarray:
    """The solution with all but its lifting function cut off at ``max_modes``."""
    lifting = lifted(problem).lifting
    fixed = 0.0 if lifting is None else lifting.dense()
    rest = u - fixed
    for place, (axis, highest) in enumerate(zip(axes, problem.max_modes or (), strict=False)):
        is_kept = np.arange(len(axis.eigenvalues)) < modes_up_to(problem.grid.axes[place], highest)
        amplitudes = axis.forward(rest.swapaxes(place, -1))
        rest = axis.backward(amplitudes * is_kept).swapaxes(place, -1)
    return fixed + rest


def _by_doubling(problem: BoundaryProblem, t: float) -> np.ndarray:
    """With a drift: the forced part at ``2 s`` is that at ``s``, plus that evolved by ``s``."""
    matrices = [dense_matrix(generator) for generator in problem.generators]
    matrices[0] = matrices[0] - problem.reaction * np.eye(len(matrices[0]))
    norm = sum(generator.norm_bound for generator in problem.generators) + problem.reaction
    doublings = max(0, math.frexp(t * norm / _FIRST_STEP_NORM)[1])
    step = math.ldexp(t, -doublings)

    def times(matrix: np.ndarray) -> Transform:
        return lambda values: values @ matrix.T

    forced = taylor_term = step * _forcing(problem)
    for order in range(2, _TAYLOR_TERMS):
        parts = (_along(times(each), taylor_term, place) for place, each in enumerate(matrices))
        taylor_term = step / order * sum(parts)
        forced = forced + taylor_term
    propagators = [scipy.linalg.expm(step * matrix) for matrix in matrices]
    for _ in range(doublings):
        forced = forced + _along_each(list(map(times, propagators)), forced)
        propagators = [propagator @ propagator for propagator in propagators]
    if problem.initial is None:
        return forced
    return forced + _along_each(list(map(times, propagators)), problem.initial.dense())


def densest_axis(problem: BoundaryProblem) -> int:
    """The points of the longest axis for which :func:`reference` may need a dense matrix."""
    if all(has_fast_transform(generator) for generator in problem.generators):
        return 0
    if all(each.is_symmetric for each in problem.generators):
        return max(each.axis.points for each in problem.generators if not has_fast_transform(each))
    return max(problem.grid.shape)


def reference(problem: BoundaryProblem) -> np.ndarray:
    """The solution at every point."""
    require_dense_vector(problem.grid.num_wires, "The classical reference")
    found = [diagonalised(generator) for generator in problem.generators]
    axes = [axis for axis in found if axis is not None]
    if len(axes) < len(found):
        assert isinstance(problem.equation, Heat)
        return _by_doubling(problem, problem.equation.t)
    solution = _mode_by_mode(problem, axes)
    if problem.max_modes is not None:
        solution = _cut_off(problem, axes, solution)
    return solution.real if problem.is_real else solution.astype(complex)
