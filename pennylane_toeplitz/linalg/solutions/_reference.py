"""Solutions from NumPy and SciPy alone. They use neither lifts nor the circuits' modes."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import NamedTuple

import numpy as np
import scipy.fft
import scipy.linalg

from .._limits import require_dense_vector
from ..operators._boundaries import Ghost
from ..operators._generator import Generator
from ..spectra._axis_modes import modes_up_to
from ..tensor_trains._profile import Profile
from ._boundary_problem import BoundaryProblem
from ._filters import Heat, Wave
from ._terms import lifted

MAX_REFERENCE_POINTS = 2**12
"""Points of an axis that no fast transform diagonalises."""

_FIRST_STEP_NORM = 0.5
_TAYLOR_TERMS = 18  # 0.5**18 / 18! is far below rounding

Transform = Callable[[np.ndarray], np.ndarray]

# By the factors in the two ghost values: the transform, its inverse, its type, and the lowest
# mode's half waves.
_WALL_TRANSFORMS = {
    (1.0, 1.0): (scipy.fft.dct, scipy.fft.idct, 2, 0.0),
    (-1.0, -1.0): (scipy.fft.dst, scipy.fft.idst, 2, 1.0),
    (1.0, -1.0): (scipy.fft.dct, scipy.fft.idct, 4, 0.5),
    (-1.0, 1.0): (scipy.fft.dst, scipy.fft.idst, 4, 0.5),
}


class _Diagonalised(NamedTuple):
    """One axis's eigenvalues, and the transforms of an array's last axis to its modes and back."""

    eigenvalues: np.ndarray
    forward: Transform
    backward: Transform


def _has_fast_transform(generator: Generator) -> bool:
    axis = generator.axis
    if not generator.is_uniform or axis.is_periodic:
        return generator.is_uniform
    losses = {ghost.loss for ghost in axis.ghosts}
    return generator.is_symmetric and (axis.boundary == "dirichlet" or losses <= {0.0, 2.0})


def _by_fast_transform(generator: Generator) -> _Diagonalised:
    axis = generator.axis

    def eigenvalues(angles: np.ndarray) -> np.ndarray:
        return -generator.greatest_diffusivity * (2 * np.sin(angles / 2) / axis.spacing) ** 2

    if axis.is_periodic:
        angles = 2 * np.pi * scipy.fft.fftfreq(axis.points)
        drift = -1j * generator.velocity * np.sin(angles) / axis.spacing
        rates = eigenvalues(angles) if generator.is_symmetric else eigenvalues(angles) + drift
        return _Diagonalised(rates, scipy.fft.fft, scipy.fft.ifft)
    numbers = np.arange(axis.points)
    if axis.boundary == "dirichlet":
        rates = eigenvalues(np.pi * (numbers + 1) / (axis.points + 1))
        return _Diagonalised(rates, partial(scipy.fft.dst, type=1), partial(scipy.fft.idst, type=1))
    low, high = axis.ghosts
    forward, backward, kind, first = _WALL_TRANSFORMS[low.factor, high.factor]
    rates = eigenvalues(np.pi * (numbers + first) / axis.points)
    return _Diagonalised(rates, partial(forward, type=kind), partial(backward, type=kind))


def _require_dense_axis(generator: Generator) -> None:
    if generator.axis.points > MAX_REFERENCE_POINTS:
        raise ValueError(
            f"The classical reference needs a dense matrix for an axis of "
            f"{generator.axis.points:,} points with these walls, drift and diffusivity, past the "
            f"limit of {MAX_REFERENCE_POINTS:,}. Compare on a coarser grid."
        )


def _dense_matrix(generator: Generator) -> np.ndarray:
    _require_dense_axis(generator)
    return generator.matrix()


def _diagonalised(generator: Generator) -> _Diagonalised | None:
    """The axis in orthogonal modes, or ``None`` if a drift leaves it none."""
    if _has_fast_transform(generator):
        return _by_fast_transform(generator)
    if not generator.is_symmetric:
        return None
    eigenvalues, modes = scipy.linalg.eigh(_dense_matrix(generator))
    if generator.axis.keeps_constants:
        eigenvalues[-1] = 0.0
    return _Diagonalised(eigenvalues, lambda u: u @ modes, lambda u: u @ modes.T)


def _along(transform: Transform, values: np.ndarray, place: int) -> np.ndarray:
    return transform(values.swapaxes(place, -1)).swapaxes(place, -1)


def _along_each(transforms: Sequence[Transform], values: np.ndarray) -> np.ndarray:
    for place, transform in enumerate(transforms):
        values = _along(transform, values, place)
    return values


def _ghost_constant(ghost: Ghost, value: complex | Profile) -> np.ndarray:
    return ghost.weight * (value.dense() if isinstance(value, Profile) else np.array(value))


def _forcing(problem: BoundaryProblem) -> np.ndarray:
    """The source, and the spikes that the ghost values put on the end points."""
    forcing = np.zeros(problem.grid.shape, float if problem.is_real else complex)
    if problem.source is not None:
        forcing += problem.source.dense()
    for place, generator in enumerate(problem.generators):
        if generator.axis.is_periodic:
            continue
        values = problem.boundary_values[place]
        walls = zip(
            (0, -1), generator.boundary_couplings, generator.axis.ghosts, values, strict=True
        )
        for index, coupling, ghost, value in walls:
            np.moveaxis(forcing, place, 0)[index] += coupling * _ghost_constant(ghost, value)
    return forcing


def _mode_by_mode(problem: BoundaryProblem, axes: Sequence[_Diagonalised]) -> np.ndarray:
    equation = problem.equation
    eigenvalues = reduce(np.add.outer, [axis.eigenvalues for axis in axes])
    to_modes = partial(_along_each, [axis.forward for axis in axes])
    forcing = _forcing(problem)
    amplitudes = np.zeros(problem.grid.shape)
    if forcing.any():
        amplitudes = equation.forced.values(eigenvalues) * to_modes(forcing)
    if problem.initial is not None:
        unit = problem.initial.norm or 1.0  # so that no transform overflows
        given = to_modes(problem.initial.dense() / unit)
        amplitudes = amplitudes + unit * (equation.free.values(eigenvalues) * given)
    if isinstance(equation, Wave) and problem.rate is not None:
        amplitudes = amplitudes + equation.kicked.values(eigenvalues) * to_modes(
            problem.rate.dense()
        )
    return _along_each([axis.backward for axis in axes], amplitudes)


def _cut_off(problem: BoundaryProblem, axes: Sequence[_Diagonalised], u: np.ndarray) -> np.ndarray:
    """The solution without the modes past ``max_modes`` of its part that is not the lift."""
    lift = lifted(problem).lift
    fixed = 0.0 if lift is None else lift.dense()
    rest = u - fixed
    for place, (axis, highest) in enumerate(zip(axes, problem.max_modes or (), strict=False)):
        ranks = np.argsort(np.argsort(-axis.eigenvalues))
        is_kept = ranks < modes_up_to(problem.grid.axes[place], highest)
        amplitudes = axis.forward(rest.swapaxes(place, -1))
        rest = axis.backward(amplitudes * is_kept).swapaxes(place, -1)
    return fixed + rest


def _by_doubling(problem: BoundaryProblem, t: float) -> np.ndarray:
    """With a drift: the forced part at ``2 s`` is that at ``s``, plus that evolved by ``s``."""
    matrices = [_dense_matrix(generator) for generator in problem.generators]
    norm = sum(generator.norm_bound for generator in problem.generators)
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


def evolved(generator: Generator, t: float, values: np.ndarray) -> np.ndarray:
    """``exp(t A)`` along the last axis of an array, which stays real if it is."""
    if not _has_fast_transform(generator):
        _require_dense_axis(generator)
        return values @ generator.exponential(t).T
    eigenvalues, forward, backward = _by_fast_transform(generator)
    result = backward(Heat(t).free.values(eigenvalues) * forward(values))
    return result.real if np.isrealobj(values) else result


def densest_axis(problem: BoundaryProblem) -> int:
    """The points of the longest axis for which :func:`reference` may need a dense matrix."""
    if all(_has_fast_transform(generator) for generator in problem.generators):
        return 0
    if all(each.is_symmetric for each in problem.generators):
        return max(each.axis.points for each in problem.generators if not _has_fast_transform(each))
    return max(problem.grid.shape)


def reference(problem: BoundaryProblem) -> np.ndarray:
    """The solution at every point."""
    require_dense_vector(problem.grid.num_wires, "The classical reference")
    found = [_diagonalised(generator) for generator in problem.generators]
    axes = [axis for axis in found if axis is not None]
    if len(axes) < len(found):
        assert isinstance(problem.equation, Heat)
        return _by_doubling(problem, problem.equation.t)
    solution = _mode_by_mode(problem, axes)
    if problem.max_modes is not None:
        solution = _cut_off(problem, axes, solution)
    return solution.real if problem.is_real else solution.astype(complex)
