"""What a user asks of a solution, read into functionals of one field."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from ...linalg.inputs._numbers import real
from ...linalg.operators._grid import Axis
from ...linalg.tensor_trains._profile import Profile
from ...templates.arguments._profile import read_profile
from . import _functionals
from ._fits import LEAST_POINTS, fitted_derivative, fitted_value, points_within
from ._functionals import Functional
from ._statement import Statement

# On more points, the plain difference at a Dirichlet side needs a state near rounding.
_MOST_DIFFERENCED_POINTS = 2**12
# The default widths of fits, as shares of their axis. The first serves on more points than those,
# and the others where shots must run the state's whole circuit.
_NARROW_DERIVATIVE = 1 / 256
_WIDE_DERIVATIVE = 1 / 8
_WIDE_VALUE = 1 / 32


class Question(NamedTuple):
    """A quantity of one field.

    Attributes:
        functional: the most faithful one that the grid allows.
        interior: makes a derivative that cancels no boundary value, for modes that hold those.
        wide: makes one that magnifies shot noise no more on a finer grid, whatever the state.
        length: that of the axis of a derivative, which needs a more exact state than a value.
    """

    functional: Functional
    interior: Callable[[], Functional] | None = None
    wide: Callable[[], Functional] | None = None
    length: float | None = None


Asking = Callable[[Statement, int], Question]
"""It makes the question for a solution's statement and the number of a field."""


def read_width(width: Any) -> float | None:
    """The width of a fit, 0 for none, or ``None`` for the default."""
    return None if width is None else real(width, "width", 0)


def _fitted_points(axis: Axis, width: float) -> int:
    if (count := points_within(axis, width)) < LEAST_POINTS:
        raise ValueError(
            f"width={width:g} holds {count} points of an axis, but a fit needs {LEAST_POINTS}. "
            "Pass a larger width, or width=0 for no fit."
        )
    return count


def integral(
    statement: Statement, weight: Any, breakpoints: Any, features: Any, tolerance: float
) -> Asking:
    """The integral of ``weight * u``. The weight is read once, for all fields and times."""
    domain = statement.domain
    weight, hints = domain.placed(weight, "weight"), domain.placed_hints(breakpoints, features)
    profile = read_profile(weight, domain.grid, "weight", tolerance=tolerance, **hints)
    question = Question(_functionals.integral(profile))
    return lambda _statement, _field: question


def value_at(
    point: tuple[float, ...], width: float | None, statement: Statement, field: int
) -> Question:
    """The value at a point."""
    domain, axes = statement.domain, statement.domain.grid.axes
    indices = [domain.index_of(place, position) for place, position in enumerate(point)]
    fit = partial(fitted_value, domain.grid, indices)
    if width:
        return Question(fit([_fitted_points(axis, width) for axis in axes]))
    exact = _functionals.point_value(domain.grid, partial(statement.side, field), indices)
    if width == 0:
        return Question(exact)
    counts = [
        max(points_within(axis, _WIDE_VALUE * axis.length), min(LEAST_POINTS, axis.points))
        for axis in axes
    ]
    return Question(exact, wide=partial(fit, counts))


def derivative_on(
    place: int, upper: bool, width: float | None, statement: Statement, field: int
) -> Question:
    """The mean over a side of the outward derivative."""
    grid, side = statement.domain.grid, statement.side(field, place, upper)
    axis, exact = grid.axes[place], _functionals.normal_derivative(grid, side, place, upper)
    if width and isinstance(side.loss, Profile):
        raise ValueError(
            f"width={width:g} asks for a fit, but the condition {side.label} varies in its factor "
            "along that side. Leave width out."
        )
    if width == 0 or exact.weights is None or isinstance(side.loss, Profile):
        return Question(exact, length=axis.length)
    fit = partial(fitted_derivative, grid, side, place, upper)
    interior = partial(fitted_derivative, grid, None, place, upper)
    if width:
        count = _fitted_points(axis, width)
        return Question(fit(count), partial(interior, count), length=axis.length)
    narrow = max(points_within(axis, _NARROW_DERIVATIVE * axis.length), LEAST_POINTS)
    wide = points_within(axis, _WIDE_DERIVATIVE * axis.length)
    if wide < narrow:
        return Question(exact, length=axis.length)
    if axis.points > _MOST_DIFFERENCED_POINTS:
        exact = min(exact, fit(narrow), key=lambda each: each.norm)
    return Question(exact, partial(interior, narrow), partial(fit, wide), axis.length)
