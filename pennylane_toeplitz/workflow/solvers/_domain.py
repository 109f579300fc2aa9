"""Where the points of a solution lie in the user's coordinates, and what holds on each side."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...linalg._limits import ROUNDING
from ...linalg.equations._boundary import Kind
from ...linalg.inputs._arrays import entries_of
from ...linalg.inputs._containers import shown
from ...linalg.inputs._numbers import real
from ...linalg.operators._grid import Axis, Grid
from ...linalg.tensor_trains._profile import Profile
from ...templates.equations._grid import SIDE_ALIASES
from ...templates.equations._grid import Grid as Box
from ...templates.equations._names import on_grid
from ...templates.equations._placing import placed, placed_hints, shifts_of

_POSITION_ROUNDINGS = 4  # in a bound, the length, the shift and the user's own arithmetic


class Side(NamedTuple):
    """A ``Boundary`` whose ``offset`` and ``loss`` are numbers, or profiles on the other axes.

    The outward derivative is ``offset - loss * end + slope * (end - inner)``.
    """

    kind: Kind
    label: str
    offset: complex | Profile
    loss: complex | Profile
    slope: float = 0.0


@dataclass(frozen=True)
class Domain:
    """A grid of the library's own, and the user's if that sets the coordinates."""

    grid: Grid
    box: Box | None = None

    @classmethod
    def of(cls, box: Box) -> Domain:
        """The points of a user's grid, with any boundary condition where it is not periodic."""
        kinds = ["periodic" if wraps else "neumann" for wraps in box.periodic]
        return cls(Grid(tuple(map(Axis, box.shape, box.lengths, kinds))), box)

    @cached_property
    def shifts(self) -> tuple[float, ...]:
        """What the coordinate of each of the grid's axes lacks of the user's."""
        axes = self.grid.axes
        return (0.0,) * len(axes) if self.box is None else shifts_of(self.box, axes)

    def placed(self, value: Any, name: str) -> Any:
        """A profile in the user's coordinates, as one in the grid's."""
        return placed(value if self.box is None else on_grid(value, name, self.box), self.shifts)

    def placed_hints(self, breakpoints: Any, features: Any) -> dict[str, Any]:
        """The same for the arguments of these names."""
        if self.box is not None and (breakpoints is not None or features is not None):
            breakpoints, features = placed_hints(breakpoints, features, self.box, self.shifts)
        return {"breakpoints": breakpoints, "features": features}

    @property
    def names(self) -> tuple[str, ...]:
        """Those of the coordinates."""
        return Box([(0, 1)] * len(self.shifts), 2).axes

    def centres(self, cells: tuple[int, ...]) -> list[NDArray[np.float64]]:
        """For each axis, the mean position of the points in each of some equal cells."""
        found = []
        for axis, shift, count in zip(self.grid.axes, self.shifts, cells, strict=True):
            size = axis.points / count
            found.append(shift + axis.coordinates(np.arange(count) * size + (size - 1) / 2))
        return found

    def extent(self, place: int) -> tuple[float, float]:
        """Where the interval of an axis's first point begins, and that of its last one ends."""
        axis = self.grid.axes[place]
        start = self.shifts[place] + (axis.first_point - 0.5) * axis.spacing
        return start, start + axis.length

    def ends(self, place: int) -> tuple[float, float]:
        """The positions of the two boundaries of an axis that is not periodic."""
        axis, shift = self.grid.axes[place], self.shifts[place]
        return shift, shift + axis.length + (2 * axis.first_point - 1) * axis.spacing

    def read_point(self, point: Any) -> tuple[float, ...]:
        """The coordinates of one point."""
        entries = entries_of(point, "point")
        entries = [point] if entries is None else entries
        if len(entries) != len(self.shifts):
            raise ValueError(
                f"point must hold one number for each axis, ({', '.join(self.names)}); got "
                f"{shown(point)}. For several points, ask for each in turn."
            )
        return tuple(real(entry, "Each coordinate of point") for entry in entries)

    def index_of(self, place: int, position: float) -> Fraction:
        """A position in spacings from the first point. On a periodic axis it is wrapped."""
        axis = self.grid.axes[place]
        first = Fraction(axis.first_point)
        index = (Fraction(position) - Fraction(self.shifts[place])) / axis.exact_spacing - first
        if axis.is_periodic:
            return index % axis.points
        low, high = self.ends(place)
        slack = _POSITION_ROUNDINGS * ROUNDING * max(abs(low), abs(high))
        if not low - slack <= position <= high + slack:
            raise ValueError(
                f"point has {self.names[place]} = {position:g}, which is outside the domain. Pass "
                f"a position from {low:g} to {high:g}."
            )
        if position <= low:
            return -first
        return axis.points - 1 + first if position >= high - slack else index

    def read_side(self, side: Any) -> tuple[int, bool]:
        """The axis of a side, and whether it is the upper one."""
        own = [(f"{name}-", f"{name}+") for name in self.names]
        sides = {
            name: (place, bool(upper))
            for names in (own, SIDE_ALIASES[: len(own)])
            for place, pair in enumerate(names)
            for upper, name in enumerate(pair)
        }
        if not isinstance(side, str) or side not in sides:
            raise ValueError(
                f"side must be one of {', '.join(map(repr, sides))}; got {shown(side)}."
            )
        place, upper = sides[side]
        if self.grid.axes[place].is_periodic:
            raise ValueError(
                f"side={side!r} is on the periodic axis {self.names[place]}, which has no "
                "boundary. Take the difference of two values from .at(point) instead."
            )
        return place, upper
