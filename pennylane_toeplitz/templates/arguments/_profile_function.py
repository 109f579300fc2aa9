"""Calling a user's function of the coordinates, and reading its break points and features."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...linalg.inputs._arrays import as_numbers, entries_of
from ...linalg.inputs._callables import NotPointwise, call, require_constant, require_pointwise
from ...linalg.inputs._containers import shown
from ...linalg.inputs._numbers import real
from ...linalg.operators._grid import Grid
from ...linalg.tensor_trains._sampling import SamplingHints

_VECTORISE = (
    "It must take one array of coordinates an axis and return an array of their shape: use NumPy's "
    "functions, np.where for a condition, or wrap it in np.vectorize. The axes are those of shape."
)
_IN_TIME = "For a source or a boundary value that varies in time, state the equation as a PDE."
_LARGEST_NORM = 1e305  # it leaves room for the sums of a fit
_POINTWISE_SAMPLES = 17


class ProfileFunction:
    """A user's callable, whose results are checked to be finite numbers, one a point."""

    def __init__(self, function: Callable[..., Any], name: str, points: int) -> None:
        self._function, self._name = function, name
        self._largest = _LARGEST_NORM / math.sqrt(points)
        self._constant: np.ndarray | None = None
        self._first_value: complex | None = None
        self.has_varied = False
        """Whether it has given two different values so far."""

    def _returned(self, coordinates: list[np.ndarray]) -> np.ndarray:
        try:
            result = call(self._function, self._name, coordinates)
        except NotPointwise:
            raise
        except (TypeError, ValueError) as error:
            remedy = _IN_TIME if "argument: 't'" in str(error) else _VECTORISE
            raise TypeError(
                f"{self._name} is not vectorised, or does not take {len(coordinates)} "
                f"argument{'s' if len(coordinates) > 1 else ''}: on arrays it raised "
                f"{type(error).__name__}: {error}. {remedy}"
            ) from error
        return as_numbers(result, f"What {self._name} returns")

    def __call__(self, *coordinates: np.ndarray) -> np.ndarray:
        shape = coordinates[0].shape
        # A function of one axis always sees a plain list of positions.
        given = [coordinates[0].ravel()] if len(coordinates) == 1 else list(coordinates)
        values = self._returned(given)
        if values.ndim == 0:
            if values != self._constant:
                require_constant(self._function, self._name, given, values)
            self._constant = values
            values = np.broadcast_to(values, given[0].shape)
        if values.shape != given[0].shape:
            raise ValueError(
                f"{self._name} is not vectorised: it returned shape {values.shape} for "
                f"coordinates of shape {given[0].shape}. {_VECTORISE}"
            )
        values = values.astype(complex if values.dtype.kind == "c" else float, copy=False)
        finite = np.isfinite(values)
        if not finite.all():
            place = int(finite.argmin())
            point = ", ".join(f"{each.flat[place]:.17g}" for each in given)
            raise ValueError(
                f"{self._name}({point}) is {values.flat[place]}; it must be finite, and not NaN, "
                "at every point of the grid. Give it a value there, as with np.where."
            )
        if np.abs(values).max() > self._largest:
            raise ValueError(
                f"{self._name} reaches {np.abs(values).max():.3g}, so its norm on this grid may be "
                "too large for floating point. Scale it down."
            )
        if self._first_value is None:
            self._first_value = values.flat[0]
        self.has_varied = self.has_varied or bool((values != self._first_value).any())
        return values.reshape(shape)

    def require_pointwise(self, grid: Grid) -> None:
        """Refuse a function whose value at a point depends on the other points that it is given."""
        fractions = np.random.default_rng(0).random((len(grid.axes), _POINTWISE_SAMPLES))
        coordinates = [
            axis.coordinates(np.floor(np.sort(fraction) * float(axis.points)))
            for axis, fraction in zip(grid.axes, fractions, strict=True)
        ]
        require_pointwise(self._function, self._name, coordinates, self(*coordinates))


def _lists_by_axis(value: Any, name: str, dimensions: int) -> list[list[Any]]:
    """A list for each axis. On one axis that list may stand alone."""
    if value is None:
        return [[]] * dimensions
    entries = entries_of(value, name)
    if dimensions == 1:
        return [[value] if entries is None else entries]
    lists = [[] if entry is None else entries_of(entry, name) for entry in entries or []]
    if entries == []:
        return [[]] * dimensions
    if len(lists) != dimensions or any(entry is None for entry in lists):
        raise ValueError(
            f"{name} must hold a list, which may be empty, for each of the {dimensions} axes; got "
            f"{shown(value)}."
        )
    return [entry or [] for entry in lists]


def _position(value: Any, name: str, low: float, length: float) -> float:
    position = real(value, name)
    if not low <= position <= low + length:
        end = f"{low + length:g}" if low else f"its length {length:g}"
        raise ValueError(f"{name} must lie on the axis, from {low:g} to {end}; got {position:g}.")
    return position


def _feature(value: Any, low: float, length: float) -> tuple[float, float]:
    pair = entries_of(value, "features")
    if pair is None or len(pair) != 2:
        raise ValueError(
            f"features must be pairs (centre, width), as in [(0.3, 1e-9)]; got {shown(value)}."
        )
    centre = _position(pair[0], "A centre in features", low, length)
    return centre, real(pair[1], "A width in features", 0, strict=True)


def read_sampling_hints(
    breakpoints: Any, features: Any, grid: Grid, lows: Sequence[float] | None = None
) -> list[SamplingHints]:
    """The arguments ``breakpoints`` and ``features``, on axes that start at 0 or ``lows``."""
    spans = [(lows[place] if lows else 0.0, axis.length) for place, axis in enumerate(grid.axes)]
    points = _lists_by_axis(breakpoints, "breakpoints", len(grid.axes))
    pairs = _lists_by_axis(features, "features", len(grid.axes))
    return [
        SamplingHints(
            tuple(_position(point, "Each of breakpoints", *span) for point in points[place]),
            tuple(_feature(pair, *span) for pair in pairs[place]),
        )
        for place, span in enumerate(spans)
    ]
