"""Pictures of a solution: curves for a 1-D grid, and images for a 2-D or 3-D grid."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

_AXIS_NAMES = "xyz"
_GIVEN_COLOUR, _SOLUTION_COLOUR, _BOUNDARY_COLOUR = "0.55", "C3", "teal"
_LABEL_BOX = {"facecolor": "white", "alpha": 0.85, "edgecolor": "none", "pad": 1.5}
# Matplotlib takes magnitudes outside this range for 0 or infinity.
_SMALLEST_DRAWN, _LARGEST_DRAWN = 1e-100, 1e100
_LOWEST_POWER_OF_TEN = -307
# A field counts as signed if its lesser sign reaches this share of its largest magnitude.
_VISIBLE_SHARE = 0.02


class Field(NamedTuple):
    """Values on the picture's grid, with their title and the quantity that they measure."""

    values: NDArray[Any]
    title: str
    quantity: str


class BoundaryMark(NamedTuple):
    """A boundary's position on its axis, its condition as a short formula, and a line style."""

    position: float
    label: str
    line_style: str


@dataclass(frozen=True)
class Picture:
    """What a figure shows.

    Attributes:
        grid: for each axis, the positions of the points or of the centres of the cells.
        extents: for each axis, where the first point's interval begins and the last one's ends.
        boundaries: for each axis, its low and high boundary, or none if it is periodic.
        given: the input. On a 1-D grid it may have more cells than the solution.
        solution: what the device gave.
        error: its distance from the classical reference, where there is one.
        has_cells: whether the values are means over cells.
        standard_errors: of the solution, if it comes from shots.
    """

    grid: Sequence[NDArray[np.float64]]
    extents: Sequence[tuple[float, float]]
    boundaries: Sequence[Sequence[BoundaryMark]]
    given: Field
    solution: Field
    error: NDArray[np.float64] | None
    has_cells: bool
    standard_errors: NDArray[np.float64] | None


def _unit(*fields: NDArray[Any]) -> tuple[float, str]:
    """A power of ten that brings the fields into Matplotlib's range, and a suffix for labels."""
    largest = max(np.abs(field).max() for field in fields)
    if largest == 0 or _SMALLEST_DRAWN < largest < _LARGEST_DRAWN:
        return 1.0, ""
    power = max(_LOWEST_POWER_OF_TEN, int(np.floor(np.log10(largest))))
    return 10.0**power, f" / 1e{power}"


def _parts(field: Field, unit: float) -> list[tuple[NDArray[Any], str, str]]:
    """The real curves of a field, each with its label and style of line."""
    values = field.values / unit
    if not np.iscomplexobj(values):
        return [(values, field.title, "-")]
    return [
        (values.real, f"{field.title} (real part)", "-"),
        (values.imag, f"{field.title} (imaginary part)", "--"),
    ]


def _draw_curves(axes: Any, picture: Picture, field: Field, unit: float, colour: str) -> None:
    for values, label, style in _parts(field, unit):
        if picture.has_cells:
            edges = np.linspace(*picture.extents[0], len(values) + 1)
            axes.stairs(values, edges, baseline=None, color=colour, linestyle=style, label=label)
        else:
            axes.plot(picture.grid[0], values, style, color=colour, label=label)


def _draw_cell_means(axes: Any, picture: Picture, unit: float) -> None:
    errors = None if picture.standard_errors is None else picture.standard_errors / unit
    for (values, label, _), marker in zip(_parts(picture.solution, unit), "os", strict=False):
        style = {"fmt": marker, "color": _SOLUTION_COLOUR, "markersize": 4, "capsize": 3}
        axes.errorbar(picture.grid[0], values, errors, label=label, **style)
    axes.axhline(0, color="0.8", linewidth=0.8, zorder=0)


def _mark_boundaries(axes: Any, boundaries: Sequence[BoundaryMark], vertical: bool) -> None:
    """Draw a line across the axes at each boundary, with its condition on the inner side."""
    draw = axes.vlines if vertical else axes.hlines
    transform = axes.get_xaxis_transform() if vertical else axes.get_yaxis_transform()
    for boundary, inward in zip(boundaries, (1, -1), strict=False):
        line = {"colors": _BOUNDARY_COLOUR, "linestyles": boundary.line_style, "linewidths": 2.5}
        draw(boundary.position, 0, 1, transform=transform, clip_on=False, zorder=3, **line)
        if vertical:
            where, offset = (boundary.position, 0.5), (5 * inward, 0)
            placing = {"rotation": 90, "ha": "left" if inward > 0 else "right", "va": "center"}
        else:
            where, offset = (0.5, boundary.position), (0, 5 * inward)
            placing = {"ha": "center", "va": "bottom" if inward > 0 else "top"}
        font = {"color": _BOUNDARY_COLOUR, "fontsize": "small", "bbox": _LABEL_BOX, **placing}
        axes.annotate(boundary.label, where, offset, transform, "offset points", **font)


def _curve_figure(plt: Any, picture: Picture) -> Any:
    """The solution above, and its error below if there is a reference."""
    heights = (2,) if picture.error is None else (2, 1)
    layout = {"figsize": (7, 2 + sum(heights)), "height_ratios": heights, "layout": "constrained"}
    figure, panels = plt.subplots(len(heights), 1, sharex=True, squeeze=False, **layout)
    top, bottom = panels[0, 0], panels[-1, 0]

    given, solution = picture.given, picture.solution
    if given.quantity == solution.quantity:
        unit, suffix = _unit(given.values, solution.values)
        _draw_curves(top, picture, given, unit, _GIVEN_COLOUR)
    else:
        beside = top.twinx()
        unit, suffix = _unit(given.values)
        _draw_curves(beside, picture, given, unit, _GIVEN_COLOUR)
        beside.set_ylabel(given.quantity + suffix, color=_GIVEN_COLOUR)
        unit, suffix = _unit(solution.values)
    if picture.has_cells:
        _draw_cell_means(top, picture, unit)
    else:
        _draw_curves(top, picture, solution, unit, _SOLUTION_COLOUR)
    top.set_ylabel(solution.quantity + suffix)
    _mark_boundaries(top, picture.boundaries[0], vertical=True)
    figure.legend(loc="outside upper center", ncols=2, frameon=False)

    if picture.error is not None:
        unit, suffix = _unit(picture.error)
        bottom.plot(picture.grid[0], picture.error / unit, "." if picture.has_cells else "-")
        bottom.set(ylabel=f"error against SciPy{suffix}", ylim=(0, None))
    bottom.set_xlabel(_AXIS_NAMES[0])
    return figure


def _colours(values: NDArray[Any]) -> dict[str, Any]:
    """A colour map that diverges from 0 for a signed field, and runs dark to bright otherwise."""
    largest = np.abs(values).max()
    if largest == 0:
        return {"cmap": "RdBu_r", "vmin": -1, "vmax": 1}
    if min(values.max(), -values.min()) > _VISIBLE_SHARE * largest:
        return {"cmap": "RdBu_r", "vmin": -largest, "vmax": largest}
    return {"cmap": "inferno"}


def _image_panels(picture: Picture) -> list[tuple[Field, dict[str, Any]]]:
    """The real fields of one row of images, each with its colours."""
    panels: list[tuple[Field, dict[str, Any]]] = []
    for field in (picture.given, picture.solution):
        if np.iscomplexobj(field.values):
            field = Field(np.abs(field.values), field.title, "magnitude")
        panels.append((field, {}))
    uncertainties = (
        (picture.standard_errors, "standard error", "standard error"),
        (picture.error, "error against SciPy", "absolute error"),
    )
    for values, title, quantity in uncertainties:
        if values is not None:
            panels.append((Field(values, title, quantity), {"cmap": "viridis"}))
    return panels


def _image_figure(plt: Any, picture: Picture) -> Any:
    """One row of images in 2-D. In 3-D, one row for each plane through the largest value."""
    solution = picture.solution.values
    planes = list(combinations(range(solution.ndim), 2))
    panels = _image_panels(picture)
    layout = {"figsize": (4 * len(panels), 3.3 * len(planes)), "layout": "constrained"}
    figure, rows = plt.subplots(len(planes), len(panels), squeeze=False, **layout)
    peak = np.unravel_index(np.argmax(np.abs(solution)), solution.shape)
    for row, (across, up) in zip(rows, planes, strict=True):
        cut = tuple(slice(None) if axis in (across, up) else at for axis, at in enumerate(peak))
        where = "".join(
            f"\n{_AXIS_NAMES[axis]} = {picture.grid[axis][at]:.3g}"
            for axis, at in enumerate(peak)
            if axis not in (across, up)
        )
        extent = [*picture.extents[across], *picture.extents[up]]
        for axes, (field, colours) in zip(row, panels, strict=True):
            unit, suffix = _unit(field.values[cut])
            values = field.values[cut].T / unit
            colours = colours or _colours(values)
            image = axes.imshow(values, origin="lower", extent=extent, aspect="auto", **colours)
            axes.set(title=field.title + where, xlabel=_AXIS_NAMES[across], ylabel=_AXIS_NAMES[up])
            figure.colorbar(image, ax=axes, label=field.quantity + suffix)
        solution_axes = row[1]
        _mark_boundaries(solution_axes, picture.boundaries[across], vertical=True)
        _mark_boundaries(solution_axes, picture.boundaries[up], vertical=False)
    return figure


def draw(picture: Picture) -> Any:
    """The picture as a Matplotlib figure."""
    num_axes = len(picture.grid)
    if num_axes > len(_AXIS_NAMES):
        raise ValueError(f"plot draws up to 3 axes, not {num_axes}. Draw slices of .values.")
    try:
        import matplotlib.pyplot as plt
    except ImportError as missing:
        raise ImportError("plot needs matplotlib: pip install matplotlib") from missing
    if num_axes == 1:
        return _curve_figure(plt, picture)
    return _image_figure(plt, picture)
