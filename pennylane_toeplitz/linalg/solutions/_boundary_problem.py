"""An equation with its grid, its material and its data."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from functools import cached_property

from ..operators._generator import Generator
from ..operators._grid import Grid
from ..tensor_trains._profile import Profile
from ._filters import Equation, Heat, Poisson
from ._lifting import BoundaryValues, LiftingFunction, axis_lifting


@dataclass(frozen=True)
class BoundaryProblem:
    """All that fixes a solution. A profile that is 0 everywhere is ``None``.

    The generators' axes have the boundary value 0, and ``boundary_values`` holds the values.
    """

    equation: Equation
    generators: tuple[Generator, ...]
    boundary_values: tuple[BoundaryValues, ...]
    initial: Profile | None = None
    source: Profile | None = None
    rate: Profile | None = None
    max_modes: tuple[int | None, ...] | None = None
    """Any cutoff along each axis. It applies to the solution less its lifting function."""

    @cached_property
    def grid(self) -> Grid:
        """The grid, with every boundary value 0."""
        return Grid(tuple(generator.axis for generator in self.generators))

    @property
    def is_real(self) -> bool:
        """Whether all data are real."""
        data = [self.initial, self.source, self.rate, *itertools.chain(*self.boundary_values)]
        given = [each for each in data if each is not None]
        return all(each.is_real if isinstance(each, Profile) else not each.imag for each in given)

    @property
    def reaction(self) -> float:
        """The rate at which heat decays at every point."""
        return self.equation.reaction if isinstance(self.equation, Heat) else 0.0

    @property
    def is_singular(self) -> bool:
        """Whether it is Poisson's equation on a domain from which nothing escapes."""
        return self.equation == Poisson(0.0) and all(a.keeps_constants for a in self.grid.axes)

    @property
    def mean_inflow(self) -> complex:
        """The mean of the liftings' residuals, the whole inflow under Neumann conditions."""
        return sum(residual.total() for residual in self.residuals) / self.grid.points

    @property
    def residuals(self) -> list[Profile]:
        """What the lifting functions add to the source."""
        return [each.residual for each in self.liftings.values() if each.residual is not None]

    @cached_property
    def liftings(self) -> dict[int, LiftingFunction]:
        """The lifting function of each axis that has a boundary value, by the axis's place."""
        return self.liftings_of(self.boundary_values)

    def liftings_of(self, values: tuple[BoundaryValues, ...]) -> dict[int, LiftingFunction]:
        """The same for other boundary values."""
        axes = enumerate(zip(self.generators, values, strict=True))
        found = {place: axis_lifting(*axis, self.grid, place) for place, axis in axes}
        return {place: each for place, each in found.items() if each is not None}
