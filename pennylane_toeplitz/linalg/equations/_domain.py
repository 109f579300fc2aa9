"""The points, faces and sides of a Cartesian grid, in the user's coordinates."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..operators._grid import Grid
from ._formula import Formula, Points, narrowed

MAX_UNKNOWNS = 2**22
"""Of an equation whose matrix or data are held entry by entry."""


def require_unknowns(count: int, what: str) -> None:
    """Refuse to hold more values than the limit."""
    if count > MAX_UNKNOWNS:
        raise ValueError(
            f"{what} would hold a value for each of {count:,} unknowns, past the limit of "
            f"{MAX_UNKNOWNS:,}. Use fewer points. Only one field with constant coefficients, and "
            "with one Dirichlet, Neumann or real Robin condition a side, may have any size."
        )


def _at_faces(array: np.ndarray, axis: int, wraps: bool) -> np.ndarray:
    """The means of neighbours. A face on the boundary takes the value beside it."""
    if array.shape[axis] == 1:
        return array
    widths = [(0, 0)] * array.ndim
    widths[axis] = (1, 1)
    padded = np.moveaxis(np.pad(array, widths, "wrap" if wraps else "edge"), axis, 0)
    return np.moveaxis((padded[:-1] + padded[1:]) / 2, 0, axis)


@dataclass(frozen=True)
class Domain:
    """A grid whose axes are periodic or open, with the name and the lower bound of each."""

    grid: Grid
    names: tuple[str, ...]
    lows: tuple[float, ...]

    def _along(self, axis: int, steps: Any) -> np.ndarray:
        """The positions that lie so many spacings above the lower bound."""
        shape = [-1 if each == axis else 1 for each in range(len(self.names))]
        return np.reshape(self.lows[axis] + steps * self.grid.axes[axis].spacing, shape)

    def _centres(self, axes: frozenset[int]) -> list[Any]:
        """The cell centres along some axes. The others may be too long to list."""
        require_unknowns(np.prod([self.grid.shape[axis] for axis in axes], dtype=object), "It")
        return [
            self._along(axis, np.arange(size if axis in axes else 1) + 0.5)
            for axis, size in enumerate(self.grid.shape)
        ]

    def at_centres(self, formula: Formula, t: Any = 0.0) -> np.ndarray:
        """A formula's values, with a length of 1 along the axes on which it does not depend."""
        return self._values(formula, Points(self._centres(formula.axes), t))

    def at_faces(self, formula: Formula, axis: int, t: Any = 0.0) -> np.ndarray:
        """The same on the ``points + 1`` faces of an axis. A periodic one starts with its last."""
        own = self.grid.axes[axis]
        coordinates = self._centres(formula.axes)
        if axis in formula.axes:
            steps = np.arange(own.points + 1.0)
            steps[0] = 0 if own.is_open else own.points
            coordinates[axis] = self._along(axis, steps)
        sampled = partial(_at_faces, axis=axis, wraps=not own.is_open)
        return self._values(formula, Points(coordinates, t, sampled))

    def faces_of(self, array: np.ndarray, axis: int, upper: bool) -> np.ndarray:
        """An array that is known at the centres, on the lower or the upper face of each cell."""
        faces = _at_faces(array, axis - len(self.names), not self.grid.axes[axis].is_open)
        return (
            faces
            if faces is array
            else np.delete(faces, 0 if upper else -1, axis - len(self.names))
        )

    def side(self, axis: int, upper: bool) -> float:
        """The coordinate of one side of an axis."""
        return self.lows[axis] + upper * self.grid.axes[axis].length

    def on_side(self, formula: Formula, axis: int, upper: bool, t: Any = 0.0) -> np.ndarray:
        """The same on one side of an axis, where an array has the value of the cell beside it."""
        coordinates = self._centres(formula.axes - {axis})
        coordinates[axis] = np.full([1] * len(self.names), self.side(axis, upper))
        beside = partial(np.take, indices=[-upper], axis=axis - len(self.names))
        return self._values(formula, Points(coordinates, t, beside))

    def _values(self, formula: Formula, points: Points) -> np.ndarray:
        values = narrowed(1.0 * np.asarray(formula.evaluate(points)))
        values = np.reshape(values, (1,) * (len(self.names) - values.ndim) + values.shape)
        if np.isfinite(values).all():
            return values
        values, *places = np.broadcast_arrays(values, *points.coordinates, points.t)
        first = np.argmin(np.isfinite(values))
        used = [*(axis in formula.axes for axis in range(len(self.names))), formula.varies_in_time]
        where = ", ".join(
            f"{name} = {place.flat[first]:g}"
            for name, place, is_used in zip([*self.names, "t"], places, used, strict=True)
            if is_used
        )
        raise ValueError(
            f"A coefficient, source or boundary value of the equation is {values.flat[first]} at "
            f"{where}, but must be finite. Give it a value there, as with where(condition, a, b). "
            "The factor inside divergence(D * gradient(u)) is read on the faces, boundary included."
        )
