"""What the picture of a solution shows besides its values: input, boundary conditions and error."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...linalg.operators._boundaries import BoundaryCondition, Dirichlet, Robin, Walls
from ...linalg.operators._grid import Axis
from ...linalg.solutions._boundary_problem import BoundaryProblem
from ...linalg.solutions._filters import Heat, Poisson
from ...linalg.solutions._reference import densest_axis, reference
from ...linalg.tensor_trains._cell_means import cell_means
from ...linalg.tensor_trains._profile import Profile
from ._plot import BoundaryMark, Field, Picture

_INPUT_STEPS = 512  # beside 1-D cell means, the input is drawn in this many steps
# A picture is compared with the classical solution where that takes a second or so.
_QUICK_WIRES = 22
_QUICK_DENSE_POINTS = 2**10


def cell_centres(axis: Axis, cells: int) -> NDArray[np.float64]:
    """The mean position of the points in each of some equal cells."""
    size = axis.points / cells
    return axis.coordinates(np.arange(cells) * size + (size - 1) / 2)


def _drawn_values(profile: Profile | None, shape: Sequence[int]) -> NDArray[Any]:
    """A profile at its points, or its means over fewer cells."""
    if profile is None:
        return np.zeros(shape)
    return profile.dense() if tuple(shape) == profile.grid.shape else profile.cell_means(shape)


def _boundary_mark(
    position: float, condition: BoundaryCondition, value: complex | Profile, others: str
) -> BoundaryMark:
    shown = f"g({others})" if isinstance(value, Profile) else f"{value:.4g}"
    if isinstance(condition, Dirichlet):
        return BoundaryMark(position, f"u = {shown}", "solid")
    if isinstance(condition, Robin):
        return BoundaryMark(position, f"∂u/∂n + {condition.gamma:.4g} u = {shown}", "dashed")
    return BoundaryMark(position, f"∂u/∂n = {shown}", "dotted")


def _boundary_marks(problem: BoundaryProblem, place: int) -> list[BoundaryMark]:
    axis = problem.grid.axes[place]
    if axis.is_periodic:
        return []
    if isinstance(axis.boundary, Walls):
        ends, end = axis.boundary, axis.length
    else:
        ends, end = Walls(Dirichlet(), Dirichlet()), axis.length + axis.spacing
    names = "xyz"[: len(problem.grid.axes)]
    others = ", ".join(names[:place] + names[place + 1 :])
    low, high = problem.boundary_values[place]
    return [
        _boundary_mark(0.0, ends.low, low, others),
        _boundary_mark(end, ends.high, high, others),
    ]


def _extent(axis: Axis) -> tuple[float, float]:
    start = (axis.first_point - 0.5) * axis.spacing
    return start, start + axis.length


def classical_values(
    problem: BoundaryProblem, cells: Sequence[int] | None, squared: bool
) -> NDArray[Any]:
    """What a solver should return, from SciPy."""
    exact = np.abs(reference(problem)) ** 2 if squared else reference(problem)
    return exact if cells is None else cell_means(exact, cells)


def _error(
    problem: BoundaryProblem, values: NDArray[Any], cells: Sequence[int] | None, squared: bool
) -> NDArray[Any] | None:
    is_large = cells is not None and problem.grid.num_wires > _QUICK_WIRES
    if is_large or densest_axis(problem) > _QUICK_DENSE_POINTS:
        return None
    return np.abs(values - classical_values(problem, cells, squared))


def _given(problem: BoundaryProblem, shape: Sequence[int], quantity: str) -> Field:
    """The initial value or, if that is 0, what drives the solution instead."""
    if problem.initial is None and problem.rate is not None:
        return Field(_drawn_values(problem.rate, shape), "initial rate", "rate")
    is_driven = problem.initial is None and problem.source is not None
    if is_driven or isinstance(problem.equation, Poisson):
        return Field(_drawn_values(problem.source, shape), "source", "source")
    return Field(_drawn_values(problem.initial, shape), "before", quantity)


def picture_of(
    problem: BoundaryProblem,
    values: NDArray[Any],
    standard_errors: NDArray[Any],
    cells: Sequence[int] | None,
    squared: bool,
) -> Picture:
    """The picture of a problem's solution, at its points or as cell means."""
    equation, axes = problem.equation, problem.grid.axes
    given_shape, has_cells = values.shape, cells is not None
    if has_cells and len(axes) == 1:
        given_shape = (min(axes[0].points, _INPUT_STEPS),)
    if isinstance(equation, Poisson):
        solution = Field(values, "solution", "u")
    else:
        quantity = "temperature" if isinstance(equation, Heat) else "displacement"
        solution = Field(values, f"after, t = {equation.t:g}", quantity)
    given = _given(problem, given_shape, solution.quantity)
    if squared:
        solution = Field(values, solution.title, f"|{solution.quantity}|²")
    return Picture(
        grid=list(map(cell_centres, axes, values.shape)),
        extents=list(map(_extent, axes)),
        boundaries=[_boundary_marks(problem, place) for place in range(len(axes))],
        given=given,
        solution=solution,
        error=_error(problem, values, cells, squared),
        has_cells=has_cells,
        standard_errors=standard_errors if standard_errors.any() else None,
    )
