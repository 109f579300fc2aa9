"""The diagonals of a sparse matrix on a grid, each as an array of the least shape."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from .._limits import ROUNDING
from ._grid import Grid
from ._stencil import Offset

Diagonals = dict[Offset, np.ndarray]
"""For each offset, the entry in the row of each point. The arrays broadcast to the grid's shape."""


def compact(values: np.ndarray) -> np.ndarray:
    """The array with one entry along each axis on which it is constant, and real if it can be."""
    for number in range(values.ndim):
        first = values.take([0], axis=number)
        if (values == first).all():
            values = first
    return values if values.imag.any() else values.real


def _extended(values: np.ndarray, offset: Offset, grid: Grid) -> np.ndarray:
    """The diagonal with its nearest entry in each row where the shift reads beyond an open end."""
    for number, (axis, k) in enumerate(zip(grid.axes, offset, strict=True)):
        if axis.is_open and k:
            rows = np.clip(np.arange(axis.points), max(0, -k), axis.points - 1 - max(0, k))
            values = values.take(rows, axis=number)
    return values


def full_diagonals(block: sparse.sparray, grid: Grid) -> Iterator[tuple[Offset, np.ndarray]]:
    """Each folded offset that has an entry, and its diagonal. That is 0 beyond an open end."""
    entries = sparse.coo_array(block, dtype=np.result_type(block.dtype, float), copy=True)
    entries.sum_duplicates()
    entries.eliminate_zeros()
    rows, columns = (np.array(np.unravel_index(each, grid.shape)) for each in entries.coords)
    steps = columns - rows
    for line, axis in zip(steps, grid.axes, strict=True):
        if not axis.is_open:
            line += (axis.points // 2 - line) // axis.points * axis.points
    sizes = np.array(grid.shape)
    keys = np.ravel_multi_index(tuple(steps + sizes[:, None]), tuple(2 * sizes))
    for key in np.unique(keys):
        chosen = np.flatnonzero(keys == key)
        offset = tuple(map(int, steps[:, chosen[0]]))
        values = np.zeros(grid.shape, entries.dtype)
        values[tuple(rows[:, chosen])] = entries.data[chosen]
        yield offset, values


def diagonals_of(block: sparse.sparray, grid: Grid) -> Diagonals:
    """The same diagonals, each of the least shape."""
    found = full_diagonals(block, grid)
    return {offset: compact(_extended(values, offset, grid)) for offset, values in found}


def _at_middle(values: np.ndarray, kept: int | None = None) -> np.ndarray:
    """The middle entry, or the line through it along the axis ``kept``."""
    for number, size in enumerate(values.shape):
        if number != kept:
            values = values.take([size // 2], axis=number)
    return values


def one_axis_parts(diagonals: Diagonals, centre: Offset) -> Iterator[np.ndarray]:
    """The main diagonal as a sum of one-axis parts if it is one to rounding, and else whole.

    Each part but the first cancels the varying diagonals of its axis in the middle of the grid.
    So no summand of a stiff operator is shifted far from its own spectrum.
    """
    main = diagonals[centre]
    parts = [_at_middle(main, number) for number in range(main.ndim)]
    for number in range(1, main.ndim):
        own = [each for offset, each in diagonals.items() if offset[number] and each.size > 1]
        shift = _at_middle(main) + sum(map(_at_middle, own))
        parts[number], parts[0] = parts[number] - shift, parts[0] + (shift - _at_middle(main))
    tolerance = 2 * main.ndim * ROUNDING * np.abs(main).max()
    if np.abs(sum(parts) - main).max() > tolerance:
        yield main
    else:
        yield from (compact(part) for part in parts if part.any())
