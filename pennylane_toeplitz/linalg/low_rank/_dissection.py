"""The inverse of any sparse matrix, as a sum of block-diagonal terms of rank 1 in each block.

Halve the grid again and again. Let ``A_l`` be the matrix cut into cells of ``2**l`` indices, with a
Dirichlet condition on each cut. Then ``inv(A_l) - inv(A_(l-1))`` is block diagonal, and its rank in
a cell is about the number of points on one cut: 1 for three points along one axis. Its singular
vectors are the hat functions of :mod:`._green`, bent by the coefficients.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from .._limits import ROUNDING, Infeasible
from ..operators._grid import Grid
from ..operators._operator import GridOperator

_SINGULAR_CELL = "its operator is singular on a part of the grid; use another method"


class CellTerm(NamedTuple):
    """``values[cell] * outer(left[cell], right[cell])`` in each cell, for unit vectors."""

    left: np.ndarray
    values: np.ndarray
    right: np.ndarray

    @property
    def norm(self) -> float:
        """The 2-norm."""
        return float(self.values.max())


class Dissection(NamedTuple):
    """The terms of each level, finest first and by falling norm, and the wires that spell them.

    A level's terms are orthogonal in each cell. The first wires number the cells.
    """

    levels: list[list[CellTerm]]
    wires: list[int]


def halving_order(layout: Grid, num_axes: int) -> list[int]:
    """The wires in the order in which they halve the cells: the longest side first, fields last."""
    registers = layout.registers[-num_axes:]
    wires = sorted((wire - own.stop, wire) for own in registers for wire in own)
    return [wire for _, wire in wires] + list(range(registers[0].start))


def _reordered(operator: GridOperator, wires: list[int]) -> sparse.coo_array:
    """The matrix with the index that these wires spell. The padding holds its largest entry."""
    layout, entries = operator.layout, sparse.coo_array(operator.sparse())
    size = 2**layout.num_wires
    places = np.arange(size).reshape((2,) * len(wires)).transpose(np.argsort(wires))
    inside = layout.unpad(places.ravel()).ravel()
    padding = np.setdiff1d(np.arange(size), inside)
    filling = np.full(len(padding), entries.data[np.abs(entries.data).argmax()])
    indices = tuple(np.append(inside[each], padding) for each in entries.coords)
    return sparse.coo_array((np.append(entries.data, filling), indices), shape=(size, size))


def _cut(matrix: sparse.coo_array, level: int, field_wires: int, ghost: float) -> sparse.csc_array:
    """The matrix on cells. A point beyond a cut counts as ``ghost`` times the row's own point."""
    rows, columns = matrix.coords
    own_point = rows >> field_wires << field_wires | columns & (2**field_wires - 1)
    crosses = rows >> level != columns >> level
    values = np.where(crosses, ghost * matrix.data * (own_point != columns), matrix.data)
    columns = np.where(crosses, own_point, columns)
    values = values * (rows >> level == columns >> level)
    cut = sparse.csc_array((values, (rows, columns)), shape=matrix.shape)
    cut.eliminate_zeros()
    return cut


def _factorised(matrix: sparse.csc_array) -> SuperLU:
    try:
        return splu(matrix)
    except RuntimeError:
        raise Infeasible(_SINGULAR_CELL) from None


def _aligned(left: np.ndarray, values: np.ndarray, right: np.ndarray) -> CellTerm:
    """The term with the phase of each cell's vectors like the largest one's, for smooth tables."""
    model = right[values.argmax()]
    model = model / np.sign(model[np.abs(model).argmax()])
    phases = np.sign(right @ model.conj())[:, None]
    phases[phases == 0] = 1
    is_empty = (values <= ROUNDING * values.max())[:, None]
    left, right = left * phases, right / phases
    left, right = (np.where(is_empty, each[values.argmax()], each) for each in (left, right))
    return CellTerm(left, np.where(is_empty[:, 0], 0.0, values), right)


def _difference(
    coarse: SuperLU, fine: SuperLU, change: sparse.csr_array, level: int
) -> Iterator[CellTerm]:
    """The terms of ``inv(coarse) - inv(fine) = inv(coarse) @ change @ inv(fine)``."""
    size, rows = change.shape[0], np.unique(change.nonzero()[0])
    if not len(rows):
        return
    # The cells do not interact, so one solve serves a row of each.
    slots = np.arange(len(rows)) - np.searchsorted(rows, rows >> level << level)
    picks = np.zeros((size, slots.max() + 1), change.dtype)
    picks[rows, slots] = 1
    sides = coarse.solve(picks), fine.solve(change.T @ picks, "T")
    if not all(np.isfinite(side).all() for side in sides):
        raise Infeasible(_SINGULAR_CELL)
    (left, first), (right, second) = (
        np.linalg.qr(side.reshape(size >> level, 2**level, -1)) for side in sides
    )
    outputs, values, inputs = np.linalg.svd(first @ second.swapaxes(1, 2))
    left, right = left @ outputs, right @ inputs.swapaxes(1, 2)
    for rank in np.flatnonzero(values.max(axis=0)):
        yield _aligned(left[..., rank], values[:, rank], right[..., rank])


def cut_points(operator: GridOperator) -> int:
    """About the number of terms: the points on one cut of each level, for each field."""
    sides, total = list(operator.grid.padded_shape), 0
    while max(sides) > 1:
        sides.sort()
        total += math.prod(sides[:-1])
        sides[-1] //= 2
    return operator.num_fields * (total + 1)


def _with_ghost(operator: GridOperator, ghost: float) -> Dissection:
    """The inverse, with the ghost value -1 for conditions on the faces or 0 for those on points."""
    wires = halving_order(operator.layout, len(operator.grid.axes))
    matrix, field_wires = _reordered(operator, wires), len(wires) - operator.grid.num_wires
    scale = np.abs(matrix.data).max()
    fine = _cut(matrix, 0, field_wires, ghost)
    # Any diagonal serves as the start, so a small entry is replaced.
    diagonal = fine.diagonal()
    diagonal = np.where(np.abs(diagonal) > abs(matrix).sum(axis=1) / 4, diagonal, scale)
    fine = sparse.diags_array(diagonal, format="csc")
    ones = np.ones((len(diagonal), 1))
    levels = [[CellTerm(np.sign(1 / diagonal)[:, None], np.abs(1 / diagonal), ones)]]
    fine_factors = _factorised(fine)
    for level in range(1, len(wires) + 1):
        coarse = _cut(matrix, level, field_wires, ghost)
        factors = _factorised(coarse)
        levels.append(list(_difference(factors, fine_factors, (fine - coarse).tocsr(), level)))
        fine, fine_factors = coarse, factors
    return Dissection(levels, wires)


@lru_cache(maxsize=2)
def dissection(operator: GridOperator) -> Dissection:
    """By the kind of cut whose terms have the least sum of norms. A cell may resonate with one."""
    found = []
    for ghost in (-1.0, 0.0):
        with suppress(Infeasible):
            found.append(_with_ghost(operator, ghost))
    if not found:
        raise Infeasible(_SINGULAR_CELL)
    return min(found, key=lambda each: sum(term.norm for level in each.levels for term in level))
