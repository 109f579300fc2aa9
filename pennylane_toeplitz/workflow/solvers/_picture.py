"""What the picture of a field shows besides its values: input, boundary conditions and error."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...linalg.tensor_trains._profile import Profile
from ._plot import BoundaryMark, Field, Picture
from ._statement import Statement

_INPUT_STEPS = 512  # beside 1-D cell means, the input is drawn in this many steps
_LINE_STYLES = {"value": "solid", "mixed": "dashed", "derivative": "dotted", "curvature": "dashdot"}


def _drawn_values(profile: Profile | None, shape: Sequence[int]) -> NDArray[Any]:
    """A profile at its points, or its means over fewer cells."""
    if profile is None:
        return np.zeros(shape)
    return profile.dense() if tuple(shape) == profile.grid.shape else profile.cell_means(shape)


def _boundary_marks(statement: Statement, field: int, place: int) -> list[BoundaryMark]:
    if statement.domain.grid.axes[place].is_periodic:
        return []
    sides = [statement.side(field, place, upper) for upper in (False, True)]
    return [
        BoundaryMark(position, side.label, _LINE_STYLES[side.kind])
        for position, side in zip(statement.domain.ends(place), sides, strict=True)
    ]


def bare_picture(
    statement: Statement,
    field: int,
    values: NDArray[Any],
    standard_errors: NDArray[Any],
    has_cells: bool,
    squared: bool,
) -> Picture:
    """One field of a solution alone, at its points or as cell means."""
    domain, time = statement.domain, statement.time
    title = "solution" if time is None else f"after, t = {time:g}"
    return Picture(
        names=domain.names,
        grid=domain.centres(values.shape),
        extents=[domain.extent(place) for place in range(values.ndim)],
        solution=Field(values, title, statement.quantities[field], squared),
        has_cells=has_cells,
        standard_errors=standard_errors if standard_errors.any() else None,
    )


def completed(
    picture: Picture, statement: Statement, field: int, exact: NDArray[Any] | None
) -> Picture:
    """The picture with its input, its boundary conditions and its distance from exact values."""
    values, axes = picture.solution.values, statement.domain.grid.axes
    if (given := statement.given(field)) is not None:
        is_finer = picture.has_cells and len(axes) == 1
        shape = (min(axes[0].points, _INPUT_STEPS),) if is_finer else values.shape
        quantity = given.quantity or picture.solution.name
        drawn = Field(_drawn_values(given.profile, shape), given.title, quantity)
        picture = replace(picture, given=drawn)
    return replace(
        picture,
        boundaries=[_boundary_marks(statement, field, place) for place in range(len(axes))],
        error=None if exact is None else np.abs(values - exact),
    )
