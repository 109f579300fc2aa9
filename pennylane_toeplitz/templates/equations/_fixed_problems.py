"""An equation as heat or as Poisson's equation, where it is one of those."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...constructions.solutions._problem import SolutionProblem
from ...linalg.equations._equation import LinearEquation
from ...linalg.equations._formula import Formula, Points
from ...linalg.operators._generator import Generator
from ...linalg.operators._grid import Grid as Axes
from ...linalg.solutions._boundary_problem import BoundaryProblem
from ...linalg.solutions._filters import Heat, Poisson
from ...linalg.solutions._lifting import BoundaryValues, face_grid
from ...linalg.tensor_trains._profile import Profile
from ..arguments._grid import one_or_each
from ..arguments._profile import read_profile
from ..solutions._poisson_state import require_balance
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


def _has_fixed_data(reader: ProfileReader) -> bool:
    """Whether the source and the boundary values are such as the fixed equations take."""
    equation = reader.equation
    if equation.structured is None or equation.varies_in_time or equation.plain_source is None:
        return False
    sides = [reader.axes.axes[axis].boundary for _, axis, _ in equation.boundary_values]
    return equation.has_plain_ghosts and "dirichlet" not in sides


def _as_heat(reader: ProfileReader, initial: Profile | None, t: float) -> BoundaryProblem | None:
    """Decay without data only scales the propagator, which then serves better by itself."""
    equation, source = reader.equation, reader.equation.plain_source
    if equation.transport is None or source is None:
        return None
    generators, shift = equation.transport
    if shift.imag or shift.real > 0 or (shift and equation.is_homogeneous):
        return None
    values = reader.boundary_values()
    return BoundaryProblem(
        Heat(t, 0.0 - shift.real), generators, values, initial, reader.source(source)
    )


def _as_poisson(reader: ProfileReader) -> BoundaryProblem | None:
    """``(origin + scale Laplacian) u + source = 0``, divided by the scale."""
    form, source = reader.equation.operator.laplacian, reader.equation.plain_source
    if form is None or source is None or not min(form.weights) == max(form.weights) > 0:
        return None
    scale = form.direction * form.weights[0]
    if (shift := complex(-form.origin / scale)).imag:
        return None
    posed = BoundaryProblem(
        Poisson(shift.real + 0.0),
        tuple(map(Generator, reader.axes.axes)),
        reader.boundary_values(),
        source=reader.source(Formula.of_number(1 / scale) * source),
    )
    if posed.is_singular:
        require_balance(posed)
    return posed


def fixed_problem(
    reader: ProfileReader, initial: Sequence[Profile | None], t: float | None
) -> SolutionProblem | None:
    """The problem that ``solve_heat`` or ``solve_poisson`` would have, if either can state it."""
    if not _has_fixed_data(reader):
        return None
    posed = _as_poisson(reader) if t is None else _as_heat(reader, initial[0], t)
    if posed is None:
        return None
    sides = [each for pair in posed.boundary_values for each in pair]
    profiles = [each for each in (posed.source, *sides) if isinstance(each, Profile)]
    inputs = {str(number): profile for number, profile in enumerate(profiles)}
    uncut = (None,) * len(posed.generators)
    grid = posed.grid
    return SolutionProblem(
        grid.num_wires, "auto", posed, grid, reader.epsilon, uncut, inputs=inputs
    )


def lone_source(reader: ProfileReader) -> Profile | None:
    """The source, if it is the whole forcing of an operator with constant coefficients."""
    equation = reader.equation
    if not _has_fixed_data(reader) or equation.boundary_values or equation.plain_source is None:
        return None
    return None if equation.operator.stencil is None else reader.source(equation.plain_source)
