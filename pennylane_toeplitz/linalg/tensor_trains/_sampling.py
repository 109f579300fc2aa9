"""From a function of the coordinates to a profile: sampled in full if small, and else fitted."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..intervals._features import Witnesses, find_witnesses
from ..operators._grid import Axis, Grid
from ._checked_fit import Fitted, Fitting, Search, checked_fit
from ._fibres import fit_fibres
from ._fit import MAX_FIT_WIRES, fit_pieces, largest_steps
from ._profile import Profile
from ._train import TensorTrain

Function = Callable[..., np.ndarray]
"""From one array of coordinates an axis, all of one shape, to an array of that shape."""

MAX_SAMPLED_POINTS = 2**20
"""Up to this many points a function is sampled at all of them, and nothing is assumed."""

MAX_FALLBACK_POINTS = 2**24
"""Up to this many, so is a function that cannot be fitted."""

_FEATURE_SAMPLES = 65
_SAMPLES_PER_OCTAVE = 4


class SamplingHints(NamedTuple):
    """Where to look along one axis: at break points, and at features as ``(centre, width)``."""

    breakpoints: tuple[float, ...] = ()
    features: tuple[tuple[float, float], ...] = ()


def _watched(axis: Axis, hints: SamplingHints, stride: int = 1) -> np.ndarray:
    """Indices, in strides, across each feature and at every distance from each break point."""
    last = (axis.points - 1) // stride
    steps = np.arange(_SAMPLES_PER_OCTAVE * last.bit_length())
    distances = 2.0 ** (steps / _SAMPLES_PER_OCTAVE)

    def index(position: float | np.ndarray) -> float | np.ndarray:
        return (position / axis.spacing - axis.first_point) / stride

    parts = [np.array([0.0, last])]
    for point in hints.breakpoints:
        parts.append(index(point) + np.concatenate([-distances, [0.0], distances]))
    for centre, width in hints.features:
        parts.append(np.asarray(index(centre + width * np.linspace(-1, 1, _FEATURE_SAMPLES))))
    return np.unique(np.rint(np.clip(np.concatenate(parts), 0, last)).astype(np.int64))


def _positions(axis: Axis, stride: int, indices: np.ndarray) -> np.ndarray:
    return axis.coordinates(indices * float(stride))


def _at_indices(function: Function, grid: Grid, stride: int = 1) -> Function:
    """The function of indices that count strides. It is 0 on the padding, and not called there."""

    def sample(*indices: np.ndarray) -> np.ndarray:
        lasts = [(axis.points - 1) // stride for axis in grid.axes]
        coordinates = [
            _positions(axis, stride, np.minimum(index, last))
            for axis, index, last in zip(grid.axes, indices, lasts, strict=True)
        ]
        values = function(*np.broadcast_arrays(*coordinates))
        for index, last in zip(indices, lasts, strict=True):
            values = np.where(index <= last, values, 0.0)
        return values

    return sample


def _stride(grid: Grid) -> int:
    """How many neighbouring points of a single axis share one coordinate in double precision."""
    return 2 ** max(grid.num_wires - MAX_FIT_WIRES, 0) if len(grid.axes) == 1 else 1


def _fitted_on_axis(
    at_indices: Function, grid: Grid, tolerance: float, watched: Sequence[np.ndarray]
) -> Fitted:
    """The train of a function of one axis at every stride, and its error.

    The points of a stride take the value of the first of them. Each is then off by at most the step
    to the next such value.
    """

    def sample(indices: np.ndarray) -> np.ndarray:
        return at_indices(indices)[:, None]

    num_wires = min(grid.num_wires, MAX_FIT_WIRES)
    train, error, pieces = fit_pieces(sample, num_wires, tolerance, watched[0])
    return train, error + (largest_steps(sample, pieces) if _stride(grid) > 1 else 0.0)


def _fitted(
    function: Function,
    formula: Callable[..., Any],
    grid: Grid,
    tolerance: float,
    hints: Sequence[SamplingHints],
) -> tuple[Profile | None, Search]:
    """The fit, with the features that a search of the formula finds, and how far that went."""
    stride = _stride(grid)
    wires = [min(axis.num_wires, MAX_FIT_WIRES) for axis in grid.axes]
    if len(wires) > 1 and sum(wires) < grid.num_wires:
        return None, Search.IMPOSSIBLE
    at_indices = _at_indices(function, grid, stride)

    def search(negligible: float) -> Witnesses | None:
        positions = [partial(_positions, axis, stride) for axis in grid.axes]
        shape = [(points - 1) // stride + 1 for points in grid.shape]
        return find_witnesses(formula, positions, shape, negligible, in_two_norm=True)

    fit = partial(_fitted_on_axis if len(wires) == 1 else fit_fibres, at_indices, grid, tolerance)
    watched = [_watched(*pair, stride) for pair in zip(grid.axes, hints, strict=True)]
    fitted, searched = checked_fit(Fitting(fit, at_indices, search, wires), watched, tolerance)
    if fitted is None:
        return None, searched
    train, error = fitted
    if stride > 1:
        train = train.outer(TensorTrain.product([(1, 1)] * (grid.num_wires - MAX_FIT_WIRES)))
    return Profile(grid, train, math.sqrt(stride) * error), searched


def _sampled_in_full(function: Function, grid: Grid) -> Profile:
    indices = [np.arange(points) for points in grid.shape]
    slabs = min(math.ceil(grid.points / MAX_SAMPLED_POINTS), grid.shape[0])
    sample = _at_indices(function, grid)
    parts = [sample(*np.ix_(first, *indices[1:])) for first in np.array_split(indices[0], slabs)]
    return Profile.of_samples(grid, np.concatenate(parts))


def profile_of_function(
    function: Function,
    formula: Callable[..., Any],
    grid: Grid,
    tolerance: float,
    hints: Sequence[SamplingHints],
) -> tuple[Profile | None, Search | None]:
    """The samples of a function, within a tolerance relative to their norm if that can be done.

    Otherwise the profile has a larger error, or is ``None``. ``formula`` is the function without
    the checks on its values, for a search on intervals. For a profile that is sampled in full, the
    second result is ``None``.
    """
    if grid.points <= MAX_SAMPLED_POINTS:
        return _sampled_in_full(function, grid), None
    profile, search = _fitted(function, formula, grid, tolerance, hints)
    is_fitted = profile is not None and profile.error <= tolerance * profile.norm
    if not is_fitted and grid.points <= MAX_FALLBACK_POINTS:
        return _sampled_in_full(function, grid), None
    return profile, search
