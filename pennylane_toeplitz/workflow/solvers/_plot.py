"""Pictures of a solution: curves for a 1-D grid, and images for a 2-D or 3-D grid."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations, islice, zip_longest
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...linalg.inputs._containers import shown

MOST_AXES = 3
_MOST_ELONGATED = 8  # a longer domain is stretched to fill its axes
_GIVEN_COLOUR, _SOLUTION_COLOUR, _BOUNDARY_COLOUR = "0.55", "C3", "teal"
_LABEL_BOX = {"facecolor": "white", "alpha": 0.85, "edgecolor": "none", "pad": 1.5}
# Matplotlib takes magnitudes outside this range for 0 or infinity.
_SMALLEST_DRAWN, _LARGEST_DRAWN = 1e-100, 1e100
_LOWEST_POWER_OF_TEN = -307
# A field counts as signed if its lesser sign reaches this share of its largest magnitude.
_VISIBLE_SHARE = 0.02


class Field(NamedTuple):
    """Values on the picture's grid, with their title and the name of what they measure."""

    values: NDArray[Any]
    title: str
    name: str
    squared: bool = False

    @property
    def quantity(self) -> str:
        """The label of its axis or its colour bar."""
        return f"|{self.name}|²" if self.squared else self.name


class Labels(NamedTuple):
    """The user's texts, or ``None`` for the usual ones. ``label`` names the quantity."""

    title: str | None = None
    xlabel: str | None = None
    ylabel: str | None = None
    label: str | None = None

    def put(self, axes: Any, xlabel: str, ylabel: str) -> None:
        """Write them on some axes, with these labels where the user gave none."""
        axes.set_xlabel(xlabel if self.xlabel is None else self.xlabel)
        axes.set_ylabel(ylabel if self.ylabel is None else self.ylabel)
        if self.title is not None:
            axes.set_title(self.title)


class BoundaryMark(NamedTuple):
    """A boundary's position on its axis, its condition as a short formula, and a line style."""

    position: float
    label: str
    line_style: str


@dataclass(frozen=True)
class Picture:
    """What a figure shows of one field.

    Attributes:
        names: those of the coordinates.
        grid: for each axis, the positions of the points or of the centres of the cells.
        extents: for each axis, where the first point's interval begins and the last one's ends.
        solution: what the device gave.
        has_cells: whether the values are means over cells.
        standard_errors: of the solution, if it comes from shots.
        boundaries: for each axis, its low and high boundary, or none if it is periodic.
        given: the input, if any. On a 1-D grid it may have more cells than the solution.
        error: the distance from the classical reference, where there is one.
    """

    names: Sequence[str]
    grid: Sequence[NDArray[np.float64]]
    extents: Sequence[tuple[float, float]]
    solution: Field
    has_cells: bool
    standard_errors: NDArray[np.float64] | None
    boundaries: Sequence[Sequence[BoundaryMark]] = ()
    given: Field | None = None
    error: NDArray[np.float64] | None = None


def pyplot() -> Any:
    """Matplotlib's module of that name, which is imported only for a plot."""
    try:
        import matplotlib.pyplot as plt
    except ImportError as missing:
        raise ImportError("plot needs matplotlib: pip install matplotlib") from missing
    return plt


def panels_in(ax: Any, rows: int, columns: int, size: tuple[float, float]) -> list[Any]:
    """The user's axes, or those of a new figure of this size, row after row."""
    plt, count = pyplot(), rows * columns
    if ax is None:
        ax = plt.subplots(rows, columns, figsize=size, layout="constrained")[1]
    panels = list(np.array(ax, dtype=object).ravel())
    if not all(isinstance(each, plt.Axes) for each in panels):
        raise TypeError(
            f"ax must be Matplotlib axes, as from pyplot.subplots(), or a list of them; got "
            f"{shown(ax)}."
        )
    if len(panels) != count:
        raise ValueError(
            f"ax holds {len(panels)} axes, but this plot needs {count}. Pass that many, or draw "
            "one field with field=, or one time."
        )
    return panels


def drawable(pictures: Sequence[Picture], labels: Labels) -> list[Picture]:
    """The pictures with the user's name for their quantity."""
    if labels.label is None:
        return list(pictures)
    renamed = []
    for each in pictures:
        given, solution = each.given, each.solution._replace(name=labels.label, squared=False)
        if given is not None and given.quantity == each.solution.quantity:
            given = given._replace(name=labels.label)
        renamed.append(replace(each, given=given, solution=solution))
    return renamed


def unit_of(*fields: NDArray[Any]) -> tuple[float, str]:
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


def _draw_curve_panel(axes: Any, picture: Picture, labels: Labels) -> list[Any]:
    """The input, the solution and the boundaries. It returns the axes that hold curves."""
    given, solution, used = picture.given, picture.solution, [axes]
    unit, suffix = unit_of(solution.values)
    if given is not None and given.quantity == solution.quantity:
        unit, suffix = unit_of(given.values, solution.values)
        _draw_curves(axes, picture, given, unit, _GIVEN_COLOUR)
    elif given is not None:
        used.append(beside := axes.twinx())
        own_unit, own_suffix = unit_of(given.values)
        _draw_curves(beside, picture, given, own_unit, _GIVEN_COLOUR)
        beside.set_ylabel(given.quantity + own_suffix, color=_GIVEN_COLOUR)
    if picture.has_cells:
        _draw_cell_means(axes, picture, unit)
    else:
        _draw_curves(axes, picture, solution, unit, _SOLUTION_COLOUR)
    _mark_boundaries(axes, picture.boundaries[0], vertical=True)
    labels.put(axes, picture.names[0], solution.quantity + suffix)
    return used


def _legend_entries(panels: Sequence[Any]) -> tuple[list[Any], list[str]]:
    """The curves of some axes and their labels, with each label once."""
    pairs = (zip(*each.get_legend_handles_labels(), strict=True) for each in panels)
    found = {text: handle for pair in pairs for handle, text in pair}
    return list(found.values()), list(found)


def _curve_figure(pictures: Sequence[Picture], labels: Labels) -> Any:
    """For each field, the solution above, and its error below if there is a reference."""
    heights = (2,) if pictures[0].error is None else (2, 1)
    size = (2 + 5 * len(pictures), 2 + sum(heights))
    layout = {"figsize": size, "height_ratios": heights, "layout": "constrained"}
    figure, panels = pyplot().subplots(
        len(heights), len(pictures), sharex=True, squeeze=False, **layout
    )
    used = []
    for top, bottom, picture in zip(panels[0], panels[-1], pictures, strict=True):
        used += _draw_curve_panel(top, picture, labels)
        if picture.error is not None:
            unit, suffix = unit_of(picture.error)
            bottom.plot(picture.grid[0], picture.error / unit, "." if picture.has_cells else "-")
            bottom.set(xlabel=top.get_xlabel(), ylabel=f"error against SciPy{suffix}")
            bottom.set_ylim(0, None)
            top.set_xlabel("")
    figure.legend(*_legend_entries(used), loc="outside upper center", ncols=2, frameon=False)
    return figure


def colours_for(values: NDArray[Any]) -> dict[str, Any]:
    """A colour map that diverges from 0 for a signed field, and runs dark to bright otherwise."""
    largest = np.abs(values).max()
    if largest == 0:
        return {"cmap": "RdBu_r", "vmin": -1, "vmax": 1}
    if min(values.max(), -values.min()) > _VISIBLE_SHARE * largest:
        return {"cmap": "RdBu_r", "vmin": -largest, "vmax": largest}
    return {"cmap": "inferno"}


def real_field(field: Field) -> Field:
    """A field that an image can show: itself, or the magnitude of a complex one."""
    if not np.iscomplexobj(field.values):
        return field
    return Field(np.abs(field.values), field.title, f"|{field.name}|")


def draw_image(
    axes: Any,
    picture: Picture,
    values: NDArray[Any],
    plane: tuple[int, int],
    colours: dict[str, Any],
    labels: Labels,
) -> Any:
    """Values on two axes of the grid, in the domain's own proportions unless those are extreme."""
    extents = [picture.extents[axis] for axis in plane]
    shorter, longer = sorted(high - low for low, high in extents)
    aspect = "equal" if longer <= _MOST_ELONGATED * shorter else "auto"
    extent = [*extents[0], *extents[1]]
    image = axes.imshow(values.T, origin="lower", extent=extent, aspect=aspect, **colours)
    labels._replace(title=None).put(axes, *(picture.names[axis] for axis in plane))
    return image


def _image_panels(picture: Picture) -> list[tuple[Field, dict[str, Any]]]:
    """The fields of one row of images, each with its colours unless its values decide those."""
    panels: list[tuple[Field, dict[str, Any]]]
    panels = [(field, {}) for field in (picture.given, picture.solution) if field is not None]
    uncertainties = (
        (picture.standard_errors, "standard error", "standard error"),
        (picture.error, "error against SciPy", "absolute error"),
    )
    for values, title, quantity in uncertainties:
        if values is not None:
            panels.append((Field(values, title, quantity), {"cmap": "viridis"}))
    return panels


def _draw_cut(
    axes: Any,
    picture: Picture,
    panel: tuple[Field, dict[str, Any]],
    plane: tuple[int, int],
    labels: Labels,
) -> None:
    """A field on the plane through the solution's largest value, with its colour bar."""
    solution, field = picture.solution.values, real_field(panel[0])
    peak = np.unravel_index(np.argmax(np.abs(solution)), solution.shape)
    cut = field.values[tuple(slice(None) if axis in plane else at for axis, at in enumerate(peak))]
    where = "".join(
        f"\n{picture.names[axis]} = {picture.grid[axis][at]:.3g}"
        for axis, at in enumerate(peak)
        if axis not in plane
    )
    unit, suffix = unit_of(cut)
    values = cut / unit
    image = draw_image(axes, picture, values, plane, panel[1] or colours_for(values), labels)
    bar = axes.inset_axes([1.04, 0, 0.05, 1])  # so that it is as tall as the image
    axes.figure.colorbar(image, cax=bar, label=field.quantity + suffix)
    is_solution = panel[0] is picture.solution
    title = labels.title if is_solution and labels.title is not None else field.title
    axes.set_title(title + where)
    if is_solution:
        _mark_boundaries(axes, picture.boundaries[plane[0]], vertical=True)
        _mark_boundaries(axes, picture.boundaries[plane[1]], vertical=False)


def _image_figure(pictures: Sequence[Picture], labels: Labels) -> Any:
    """One row of images for each field and, in 3-D, for each plane."""
    planes = list(combinations(range(len(pictures[0].grid)), 2))
    rows = [(picture, plane) for picture in pictures for plane in planes]
    columns = max(len(_image_panels(picture)) for picture in pictures)
    panels = iter(panels_in(None, len(rows), columns, (4.2 * columns, 3.3 * len(rows))))
    for picture, plane in rows:
        for panel, axes in zip_longest(_image_panels(picture), islice(panels, columns)):
            figure = axes.figure
            if panel is None:
                axes.remove()
            else:
                _draw_cut(axes, picture, panel, plane, labels)
    return figure


def draw(pictures: Sequence[Picture], ax: Any, labels: Labels) -> Any:
    """The pictures of some fields as a Matplotlib figure. The user's axes get one panel each."""
    pictures = drawable(pictures, labels)
    is_curve = len(pictures[0].grid) == 1
    if ax is None:
        return (_curve_figure if is_curve else _image_figure)(pictures, labels)
    panels = panels_in(ax, 1, len(pictures), (0, 0))
    for axes, picture in zip(panels, pictures, strict=True):
        if is_curve:
            axes.legend(*_legend_entries(_draw_curve_panel(axes, picture, labels)), frameon=False)
        else:
            _draw_cut(axes, picture, (picture.solution, {}), (0, 1), labels)
    return panels[0].figure
