"""The inputs and the data of an equation, as profiles."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...linalg.equations._equation import LinearEquation
from ...linalg.equations._formula import Formula, Points
from ...linalg.operators._grid import Grid as Axes
from ...linalg.solutions._lifting import BoundaryValues, face_grid
from ...linalg.tensor_trains._profile import Profile
from ..arguments._grid import one_or_each
from ..arguments._profile import read_profile
from ..solutions._solution_state import FIT_SHARE
from ._grid import Grid
from ._names import on_grid
from ._placing import placed, placed_hints, shifts_of


@dataclass(frozen=True)
class ProfileReader:
    """Reads profiles in the coordinates of a user's grid, on the axes of its operator."""

    equation: LinearEquation
    grid: Grid
    epsilon: float
    breakpoints: Any
    features: Any

    @property
    def axes(self) -> Axes:
        """Those of the operator, with its boundary conditions if it has structure."""
        return (self.equation.structured or self.equation.domain).grid

    def _read(self, value: Any, name: str, without: int | None = None) -> Profile | None:
        """A profile on the grid, or on the sides of one axis. It is None if it is 0."""
        shifts = shifts_of(self.grid, self.axes.axes)
        hints = placed_hints(self.breakpoints, self.features, self.grid, shifts)
        grid, kept = self.axes, [axis for axis in range(len(shifts)) if axis != without]
        if without is not None:
            grid = face_grid(self.axes, without)
            hints = tuple(one_or_each([each[axis] for axis in kept]) for each in hints)  # type: ignore[assignment]
        value = placed(value, [shifts[axis] for axis in kept])
        settings = dict(zip(("breakpoints", "features"), hints, strict=True))
        profile = read_profile(value, grid, name, tolerance=FIT_SHARE * self.epsilon, **settings)
        return profile if profile.norm or profile.data_error else None

    def initial(self, value: Any, name: str) -> Profile | None:
        """A user's profile."""
        return self._read(on_grid(value, name, self.grid), name)

    def source(self, formula: Formula) -> Profile | None:
        """A formula that does not depend on the time."""
        value: Any = formula.number
        if formula.is_sampled:
            value = np.broadcast_to(self.equation.domain.at_centres(formula), self.grid.shape)
        elif value is None:
            value = lambda *coordinates: formula.evaluate(Points(coordinates))  # noqa: E731
        return self._read(value, "the source")

    def boundary_value(self, formula: Formula, axis: int, upper: bool) -> complex | Profile:
        """The same on one side."""
        domain = self.equation.domain
        if formula.axes <= {axis}:
            return domain.on_side(formula, axis, upper).item()

        def on_side(*others: Any) -> Any:
            return formula.evaluate(
                Points([*others[:axis], domain.side(axis, upper), *others[axis:]])
            )

        value: Any = on_side
        if formula.is_sampled:
            values = np.squeeze(domain.on_side(formula, axis, upper), axis)
            value = np.broadcast_to(values, face_grid(self.axes, axis).shape)
        return (
            self._read(value, f"the value on side {domain.names[axis]}{'-+'[upper]}", axis) or 0.0
        )

    def boundary_values(self) -> tuple[BoundaryValues, ...]:
        """Those that the equation reads."""
        values: list[list[Any]] = [[0.0, 0.0] for _ in self.grid.shape]
        for formula, axis, upper in self.equation.boundary_values:
            values[axis][upper] = self.boundary_value(formula, axis, upper)
        return tuple((low, high) for low, high in values)
