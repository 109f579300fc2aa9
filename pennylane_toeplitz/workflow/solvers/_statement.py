"""The problem behind a solution, in the one form that its pictures and quantities need."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...linalg._binary import wires_of
from ...linalg._limits import require_dense_vector
from ...linalg.operators._boundaries import BoundaryCondition, Dirichlet, Robin, Walls
from ...linalg.operators._grid import Grid
from ...linalg.solutions._boundary_problem import BoundaryProblem
from ...linalg.solutions._filters import Poisson, Wave
from ...linalg.solutions._lifting import face_grid
from ...linalg.solutions._reference import densest_axis, reference
from ...linalg.tensor_trains._profile import Profile
from ...templates.arguments._profile import read_profile
from ...templates.equations._grid import Grid as Box
from ...templates.equations._pde import PDE
from ._domain import Domain, Side

# SciPy takes a second or so for a dense matrix on this many points.
_QUICK_DENSE_POINTS = 2**10
_QUICK_GENERAL_POINTS = 2**8  # any equation, whose forcing may have to be integrated in time


class Given(NamedTuple):
    """An input to draw beside the solution. ``quantity`` is ``None`` if it is the solution's."""

    profile: Profile | None
    title: str
    quantity: str | None = None


class Statement(ABC):
    """A domain, its fields, their boundary conditions and inputs, and SciPy's answer."""

    @property
    @abstractmethod
    def domain(self) -> Domain:
        """The points of one field."""

    @property
    @abstractmethod
    def time(self) -> float | None:
        """That of the solution, or ``None`` if it is steady."""

    @property
    @abstractmethod
    def has_quick_reference(self) -> bool:
        """Whether SciPy needs no large dense matrix."""

    @abstractmethod
    def side(self, field: int, place: int, upper: bool) -> Side:
        """The condition at one end of an axis that is not periodic."""

    @abstractmethod
    def given(self, field: int) -> Given | None:
        """The input that says most about a field, if there is one."""

    @abstractmethod
    def reference(self) -> NDArray[Any]:
        """The solution at every point, from SciPy."""

    @property
    def quantities(self) -> tuple[str, ...]:
        """What a picture calls each field."""
        return ("u",)


def _labelled(condition: BoundaryCondition, value: str) -> tuple[Any, str]:
    """The kind of a condition, and its formula."""
    if isinstance(condition, Dirichlet):
        return "value", f"u = {value}"
    if isinstance(condition, Robin):
        return "mixed", f"∂u/∂n + {condition.gamma:.4g} u = {value}"
    return "derivative", f"∂u/∂n = {value}"


@dataclass(frozen=True)
class ProblemStatement(Statement):
    """That of the heat, Poisson or wave equation. ``box`` is the user's grid, if there was one."""

    posed: BoundaryProblem
    box: Box | None

    @cached_property
    def domain(self) -> Domain:
        return Domain(self.posed.grid, self.box)

    @property
    def time(self) -> float | None:
        equation = self.posed.equation
        return None if isinstance(equation, Poisson) else equation.t

    @property
    def has_quick_reference(self) -> bool:
        return densest_axis(self.posed) <= _QUICK_DENSE_POINTS

    @property
    def quantities(self) -> tuple[str, ...]:
        return ("displacement" if isinstance(self.posed.equation, Wave) else "u",)

    def side(self, field: int, place: int, upper: bool) -> Side:
        axis, names = self.posed.grid.axes[place], self.domain.names
        ends = axis.boundary if isinstance(axis.boundary, Walls) else Walls(*[Dirichlet()] * 2)
        value, ghost = self.posed.boundary_values[place][upper], axis.ghosts[upper]
        others = ", ".join(names[:place] + names[place + 1 :])
        text = f"g({others})" if isinstance(value, Profile) else f"{value:.4g}"
        kind, label = _labelled(ends.high if upper else ends.low, text)
        return Side(kind, label, value * (ghost.weight / axis.spacing), ghost.loss / axis.spacing)

    def given(self, field: int) -> Given:
        """The initial value or, if that is 0, what drives the solution instead."""
        posed = self.posed
        if posed.initial is None and posed.rate is not None:
            return Given(posed.rate, "initial rate", "rate")
        if self.time is None or (posed.initial is None and posed.source is not None):
            return Given(posed.source, "source", "source")
        return Given(posed.initial, "before")

    def reference(self) -> NDArray[Any]:
        return reference(self.posed)


def _on_face(values: Any, grid: Grid, place: int) -> complex | Profile:
    """An array of a ``Boundary`` as a profile on the other axes, or a number if it is constant."""
    values = np.asarray(values)
    if (values == values.flat[0]).all():
        return values.flat[0].item()
    shape = (*grid.shape[:place], 1, *grid.shape[place + 1 :])
    face = np.broadcast_to(values, shape).squeeze(place)
    return read_profile(face, face_grid(grid, place), "A boundary value")


@dataclass(frozen=True)
class EquationStatement(Statement):
    """That of a :class:`PDE`. ``problem`` gives the state's, and is called only if it is needed."""

    equation: PDE
    t: float | None
    problem: Callable[[], Any]

    @cached_property
    def domain(self) -> Domain:
        return Domain.of(self.equation.grid)

    @property
    def time(self) -> float | None:
        return self.t

    @property
    def has_quick_reference(self) -> bool:
        points = len(self.equation.fields) * math.prod(self.equation.grid.shape)
        return points <= _QUICK_GENERAL_POINTS

    @property
    def quantities(self) -> tuple[str, ...]:
        return self.equation.fields

    def side(self, field: int, place: int, upper: bool) -> Side:
        found = self.equation._boundary(field, place, upper, self.t or 0.0)
        assert found is not None
        offset, loss = (_on_face(v, self.domain.grid, place) for v in (found.offset, found.loss))
        return Side(found.kind, found.label, offset, loss, found.slope)

    def given(self, field: int) -> Given | None:
        return None if self.t is None else Given(self.problem().initial[field], "before")

    def reference(self) -> NDArray[Any]:
        shape = (len(self.equation.fields), *self.equation.grid.shape)
        require_dense_vector(wires_of(shape), "The classical reference")
        return self.problem().solution()
