"""Pictures over time: curves, a kymograph, rows of images, and the history of a quantity."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...templates.arguments._checks import choice
from ._plot import (
    Labels,
    Picture,
    colours_for,
    draw_image,
    drawable,
    panels_in,
    pyplot,
    real_field,
    unit_of,
)

_MOST_CURVES = 12
_MOST_IMAGES = 24
_IMAGES_A_ROW = 6
_TIME_COLOURS = "viridis"


def _real_parts(values: NDArray[Any]) -> list[tuple[NDArray[Any], str, str]]:
    """Each real curve, with the end of its label and its style of line."""
    if not np.iscomplexobj(values):
        return [(values, "", "-")]
    return [(values.real, " (real part)", "-"), (values.imag, " (imaginary part)", "--")]


def draw_history(
    times: NDArray[Any],
    values: NDArray[Any],
    errors: NDArray[Any],
    fields: Sequence[str] | None,
    ax: Any,
    labels: Labels,
) -> Any:
    """A quantity against time, with one curve for each field."""
    (axes,) = panels_in(ax, 1, 1, (7, 4))
    order, (unit, suffix) = np.argsort(times, kind="stable"), unit_of(values)
    columns = [each[order].reshape(len(times), -1).T / unit for each in (values, errors)]
    for name, own, bars in zip(fields or [labels.label or ""], *columns, strict=True):
        for part, ending, style in _real_parts(own):
            look = {"fmt": f".{style}", "capsize": 3, "label": f"{name}{ending}"}
            axes.errorbar(times[order], part, bars if bars.any() else None, **look)
    if fields or np.iscomplexobj(values):
        axes.legend(frameon=False)
    labels.put(axes, "t", f"{labels.label}{suffix}")
    return axes.figure


def _draw_curves(
    axes: Any, times: NDArray[Any], pictures: Sequence[Picture], labels: Labels
) -> None:
    plt = pyplot()
    scale = plt.cm.ScalarMappable(plt.Normalize(times[0], times[-1]), _TIME_COLOURS)
    bar = axes.figure.colorbar(scale, ax=axes, label="t")  # it widens a range of one time
    if len(times) <= _MOST_CURVES:
        bar.add_lines(times, ["white"] * len(times), 1)
    unit, suffix = unit_of(*(each.solution.values for each in pictures))
    for time, picture in zip(times, pictures, strict=True):
        errors = None if picture.standard_errors is None else picture.standard_errors / unit
        for part, ending, style in _real_parts(picture.solution.values / unit):
            look = {"color": scale.to_rgba(time), "label": f"t = {time:g}{ending}"}
            if picture.has_cells:
                axes.errorbar(picture.grid[0], part, errors, fmt=f".{style}", capsize=3, **look)
            else:
                axes.plot(picture.grid[0], part, style, **look)
    labels.put(axes, pictures[0].names[0], pictures[0].solution.quantity + suffix)


def _draw_kymograph(
    axes: Any, times: NDArray[Any], pictures: Sequence[Picture], labels: Labels
) -> None:
    first = pictures[0]
    stack = np.array([each.solution.values for each in pictures])
    field = real_field(first.solution._replace(values=stack))
    unit, suffix = unit_of(field.values)
    values = field.values / unit
    look = {"shading": "nearest", "rasterized": True, **colours_for(values)}
    if len(first.grid[0]) == 1:  # one centre gives a cell no width
        mesh = axes.pcolormesh(first.extents[0], times, np.repeat(values, 2, axis=1), **look)
    else:
        mesh = axes.pcolormesh(first.grid[0], times, values, **look)
    axes.set_xlim(first.extents[0])
    axes.figure.colorbar(mesh, ax=axes, label=field.quantity + suffix)
    labels.put(axes, first.names[0], "t")


def _draw_images(
    panels: Sequence[Any], times: NDArray[Any], pictures: Sequence[Picture], labels: Labels
) -> None:
    """One field at each time, on one colour scale and through its largest value."""
    stack = np.array([each.solution.values for each in pictures])
    field = real_field(pictures[0].solution._replace(values=stack))
    _, *peak = np.unravel_index(np.argmax(np.abs(stack)), stack.shape)
    cuts = field.values[..., peak[2]] if len(peak) > 2 else field.values
    unit, suffix = unit_of(cuts)
    colours = {"vmin": cuts.min() / unit, "vmax": cuts.max() / unit} | colours_for(cuts / unit)
    where = f", z = {pictures[0].grid[2][peak[2]]:.3g}" if len(peak) > 2 else ""
    for axes, time, cut in zip(panels, times, cuts, strict=True):
        image = draw_image(axes, pictures[0], cut / unit, (0, 1), colours, labels)
        axes.set_title(f"t = {time:g}{where}")
    panels[0].figure.colorbar(image, ax=list(panels), label=field.quantity + suffix)


def _image_rows(
    times: NDArray[Any], histories: Sequence[Sequence[Picture]], ax: Any, labels: Labels
) -> Any:
    count = min(len(times), _MOST_IMAGES)
    chosen = np.linspace(0, len(times) - 1, count).round().astype(int)
    rows, columns = math.ceil(count / _IMAGES_A_ROW), min(count, _IMAGES_A_ROW)
    if ax is not None:
        rows, columns = 1, count
    size = (2.8 * columns + 1, 2.8 * rows * len(histories))
    panels = panels_in(ax, rows * len(histories), columns, size)
    for number, pictures in enumerate(histories):
        own = panels[number * rows * columns : (number + 1) * rows * columns]
        for spare in own[count:]:
            spare.remove()
        _draw_images(own[:count], times[chosen], [pictures[each] for each in chosen], labels)
    if labels.title is not None:
        panels[0].figure.suptitle(labels.title)
    return panels[0].figure


def draw_series(
    times: NDArray[Any], histories: Sequence[Sequence[Picture]], kind: Any, ax: Any, labels: Labels
) -> Any:
    """The pictures of each field at rising times, as a Matplotlib figure."""
    kind = choice(kind, "kind", ("auto", "curves", "kymograph"))
    histories = [drawable(pictures, labels) for pictures in histories]
    if len(histories[0][0].grid) > 1:
        if kind != "auto":
            raise ValueError(f"kind={kind!r} needs a 1-D grid. Leave kind out for images.")
        return _image_rows(times, histories, ax, labels)
    if kind == "kymograph" and times[0] == times[-1]:
        raise ValueError("kind='kymograph' needs two different times. Pass kind='curves'.")
    is_few = len(times) <= _MOST_CURVES or times[0] == times[-1]
    draw = _draw_curves if kind == "curves" or (kind == "auto" and is_few) else _draw_kymograph
    panels = panels_in(ax, 1, len(histories), (6.5 * len(histories), 4))
    for axes, pictures in zip(panels, histories, strict=True):
        draw(axes, times, pictures, labels)
    return panels[0].figure
