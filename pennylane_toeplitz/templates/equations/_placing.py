"""From the coordinates of a user's grid to those of an ``Axis``, which always starts near 0."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...linalg.inputs._callables import warn_of_overridden_defaults
from ...linalg.operators._grid import Axis, Grid
from ..arguments._grid import one_or_each
from ..arguments._profile_function import read_sampling_hints
from ._grid import Grid as PublicGrid


@dataclass(frozen=True, repr=False)
class _Shifted:
    """A function of the user's coordinates, as one of the axes' coordinates."""

    function: Callable[..., Any]
    shifts: tuple[float, ...]

    def __call__(self, *coordinates: Any) -> Any:
        return self.function(*map(np.add, coordinates, self.shifts))

    def __repr__(self) -> str:
        return repr(self.function)


def is_field(value: Any) -> bool:
    """Whether a value is a field of py-pde, or a collection of them."""
    return "FieldBase" in [cls.__name__ for cls in type(value).__mro__]


def shifts_of(grid: PublicGrid, axes: Sequence[Axis]) -> tuple[float, ...]:
    """What each axis's coordinate lacks of the user's, whose points are the cell centres."""
    return tuple(
        low + (0.5 - axis.first_point) * axis.spacing
        for (low, _), axis in zip(grid.bounds, axes, strict=True)
    )


def placed(value: Any, shifts: Sequence[float]) -> Any:
    """A profile in the user's coordinates, as one in the axes' own."""
    if is_field(value):
        return value.data
    if callable(value) and any(shifts):
        if getattr(value, "nin", len(shifts)) < len(shifts):  # the reader refuses such a ufunc
            return value
        warn_of_overridden_defaults(value, "A function", len(shifts))
        return _Shifted(value, tuple(shifts))
    if isinstance(value, tuple) and len(value) == len(shifts):
        return tuple(placed(entry, [shift]) for entry, shift in zip(value, shifts, strict=True))
    return value


def placed_hints(
    breakpoints: Any, features: Any, grid: PublicGrid, shifts: Sequence[float]
) -> tuple[Any, Any]:
    """The arguments ``breakpoints`` and ``features`` in the axes' own coordinates."""
    axes = Grid(tuple(map(Axis, grid.shape, grid.lengths)))
    hints = read_sampling_hints(breakpoints, features, axes, [low for low, _ in grid.bounds])
    moved = []
    for hint, shift, length in zip(hints, shifts, grid.lengths, strict=True):
        points = np.clip(np.subtract(hint.breakpoints, shift), 0, length).tolist()
        pairs = [(min(max(centre - shift, 0), length), width) for centre, width in hint.features]
        moved.append((points, pairs))
    points_by_axis, pairs_by_axis = zip(*moved, strict=True)
    return one_or_each(points_by_axis), one_or_each(pairs_by_axis)
