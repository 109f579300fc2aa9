"""What the picture of a field shows besides its values: input, boundary conditions and error."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...linalg._shapes import array_shape
from ...linalg.tensor_trains._profile import Profile
from ._plot import MOST_AXES, BoundaryMark, Field, Picture
from ._statement import Statement

_INPUT_STEPS = 512  # beside 1-D cell means, the input is drawn in this many steps
_LINE_STYLES = {"value": "solid", "mixed": "dashed", "derivative": "dotted", "curvature": "dashdot"}


def _drawn_values(profile: Profile | None, shape: Sequence[int]) -> NDArray[Any]:
    """A profile at its points, or its means over fewer cells."""
    if profile is None:
        return np.zeros(array_shape(shape))
    return profile.dense() if tuple(shape) == profile.grid.shape else profile.cell_means(shape)


def _boundary_marks(statement: Statement, field: int, place: int) -> list[BoundaryMark]:
    if statement.domain.grid.axes[place].is_periodic:
        return []
    sides = [statement.side(field, place, upper) for upper in (False, True)]
    return [
        BoundaryMark(position, side.label, _LINE_STYLES[side.kind])
        for position, side in zip(statement.domain.ends(place), sides, strict=True)
    ]


def drawn_axes(counts: Sequence[int]) -> list[int]:
    """All axes of a grid or, if they are too many for a picture, those with several cells."""
    if len(counts) <= MOST_AXES:
        return list(range(len(counts)))
    places = [place for place, count in enumerate(counts) if count > 1] or [0]
    if len(places) > MOST_AXES:
        raise ValueError(
            f"plot draws up to {MOST_AXES} axes, not {len(places)}. Draw slices of .values, or "
            "solve with cells that are 1 along the other axes."
        )
    return places


def bare_picture(
    statement: Statement,
    field: int,
    counts: tuple[int, ...],
    values: NDArray[Any],
    standard_errors: NDArray[Any],
    has_cells: bool,
    squared: bool,
) -> Picture:
    """One field of a solution alone, at its points or as cell means.

    ``counts`` are the values along each axis of the grid. The arrays have only the drawn axes.
    """
    domain, time = statement.domain, statement.time
    title = "solution" if time is None else f"after, t = {time:g}"
    places, names, centres = drawn_axes(counts), domain.names, domain.centres(counts)
    return Picture(
        names=tuple(names[place] for place in places),
        grid=[centres[place] for place in places],
        extents=[domain.extent(place) for place in places],
        solution=Field(values, title, statement.quantities[field], squared),
        has_cells=has_cells,
        standard_errors=standard_errors if standard_errors.any() else None,
    )


def completed(
    picture: Picture,
    statement: Statement,
    field: int,
    counts: tuple[int, ...],
    exact: NDArray[Any] | None,
) -> Picture:
    """The picture with its input, its boundary conditions and its distance from exact values."""
    values, axes = picture.solution.values, statement.domain.grid.axes
    places = drawn_axes(counts)
    if (given := statement.given(field)) is not None:
        steps = list(counts)
        if picture.has_cells and len(places) == 1:
            steps[places[0]] = min(axes[places[0]].points, _INPUT_STEPS)
        means = _drawn_values(given.profile, steps).reshape([steps[place] for place in places])
        quantity = given.quantity or picture.solution.name
        drawn = Field(means, given.title, quantity)
        picture = replace(picture, given=drawn)
    return replace(
        picture,
        boundaries=[_boundary_marks(statement, field, place) for place in places],
        error=None if exact is None else np.abs(values - exact),
    )
