"""Any grid operator as a sparse matrix, on a grid whose uniform stretches are cut short.

Where no coefficient varies along an axis but at its ends, all rows in between are alike, and one of
them stands for the rest. So the matrix of a constant stencil is small on any number of points.
"""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from .._frozen import FrozenArray
from .._limits import PRECISION, Infeasible
from ._diagonals import Diagonals, full_diagonals
from ._grid import Grid
from ._operator import GridOperator, Term

MAX_VARYING_ROWS = 2**16
"""Rows that are left once the uniform stretches are cut short."""


def _sums(matrix: sparse.sparray, scales: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
    """The magnitudes' sums by row and by column, each entry weighted by its other end's scale."""
    sizes, scales = abs(matrix), np.ones(matrix.shape[0]) if scales is None else scales
    return sizes @ scales / scales, sizes.T @ scales / scales


def schur_norm(matrix: sparse.sparray, scales: np.ndarray | None = None) -> float:
    """A bound on the 2-norm: the geometric mean of the largest row sum and column sum."""
    return math.prod(math.sqrt(each.max()) for each in _sums(matrix, scales))


def gershgorin_interval(
    matrix: sparse.sparray, scales: np.ndarray | None = None
) -> tuple[float, float]:
    """An interval that holds the real parts of the discs, by rows or by columns."""
    diagonal = matrix.diagonal()
    radii = np.maximum(*_sums(matrix, scales)) - np.abs(diagonal)
    return float((diagonal.real - radii).min()), float((diagonal.real + radii).max())


def hermitian_part(matrix: sparse.sparray) -> sparse.csr_array:
    """``(A + A^dagger) / 2``."""
    return sparse.csr_array(matrix + matrix.conj().T) / 2


def symmetrising_weights(matrix: sparse.sparray) -> np.ndarray:
    """The diagonal ``W`` for which ``W A / W`` has opposite entries of one size, along a tree."""
    sizes = sparse.csr_array(abs(matrix))
    order, parents = breadth_first_order(sparse.csr_array(sizes.multiply(sizes.T) > 0), 0)
    weights, children = np.ones(sizes.shape[0]), order[1:]
    if len(children):
        ratios = np.sqrt(sizes[parents[children], children] / sizes[children, parents[children]])
        with np.errstate(over="ignore"):
            for child, ratio in zip(children, ratios, strict=True):
                weights[child] = weights[parents[child]] * ratio
    return weights


def _kept_points(operator: GridOperator, number: int) -> np.ndarray | None:
    """The points of one axis that stand for all, or ``None`` if none can be left out.

    Rows may differ within one bandwidth of an end, and so columns within two.
    """
    points = operator.grid.shape[number]
    width = max([1, *(term.stencil.half_bandwidths[number] for term in operator.terms)])
    if points <= 4 * width + 1:
        return None
    for term in operator.terms:
        if term.coefficient is not None:
            values = np.array(term.coefficient.array, ndmin=len(operator.grid.axes))
            inner = np.moveaxis(values, number, 0)[width:-width]
            if (inner != inner[:1]).any():
                return None
    return np.r_[: 2 * width + 1, -2 * width : 0]


def _shortened(operator: GridOperator, number: int) -> GridOperator:
    """The operator with the uniform stretch of one axis as a single point, at the same spacing."""
    if (kept := _kept_points(operator, number)) is None:
        return operator
    axes = list(operator.grid.axes)
    axes[number] = replace(axes[number], points=len(kept), length=axes[number].spacing * len(kept))

    def cut(term: Term) -> Term:
        coefficient = term.coefficient
        if coefficient is not None:
            values = np.array(coefficient.array, ndmin=len(axes))
            coefficient = FrozenArray(values.take(kept, axis=number, mode="wrap"))
        return Term(replace(term.stencil, axes=tuple(axes)), coefficient, term.coupling)

    return GridOperator(Grid(tuple(axes)), tuple(map(cut, operator.terms)), operator.num_fields)


@dataclass(frozen=True, eq=False)
class Banded:
    """A matrix on ``grid``, of which ``entries`` holds the rows and columns of ``short``.

    The middle point of a shortened axis stands for all that are left out.
    """

    grid: Grid
    short: Grid
    entries: sparse.csr_array
    scales: np.ndarray | None = None
    """Any positive vector with which Schur's test bounds the norm better than with ones."""

    @staticmethod
    @lru_cache(maxsize=4)
    def of(operator: GridOperator) -> Banded:
        """The operator's matrix. Its fields, if it has several, are the first axis."""
        short = operator
        for number in range(len(operator.grid.axes)):
            short = _shortened(short, number)
        if short.layout.points > MAX_VARYING_ROWS:
            raise Infeasible(
                f"its coefficients vary over {short.layout.points:,} values, past the limit of "
                f"{MAX_VARYING_ROWS:,}; use fewer points"
            )
        return Banded(operator.layout, short.layout, sparse.csr_array(short.sparse()))

    def points_along(self, number: int) -> list[int]:
        """The point of an axis that each one of the short axis is."""
        count, points = self.short.shape[number], self.grid.shape[number]
        return [place if 2 * place < count else place + points - count for place in range(count)]

    def places_along(self, number: int) -> np.ndarray:
        """The point of the short axis that stands for each value of an axis's wires."""
        axis = self.grid.axes[number]
        count, values = self.short.shape[number], np.arange(2**axis.num_wires)
        from_top = np.clip(values - (axis.points - count), count // 2, count - 1)
        return np.where(values < count // 2, values, from_top)

    @cached_property
    def norm(self) -> float:
        """A bound on the 2-norm, which is the subnormalization of its encoding."""
        return schur_norm(self.entries, self.scales)

    @cached_property
    def diagonals(self) -> Diagonals:
        """The diagonals on the short grid."""
        return dict(full_diagonals(self.entries, self.short))

    @cached_property
    def centre(self) -> complex:
        """The constant without which the matrix has about the least norm."""
        imaginary = self.entries.diagonal().imag
        real = sum(gershgorin_interval(self.entries, self.scales)) / 2
        return complex(real, (imaginary.min() + imaginary.max()) / 2)

    def mapped(self, factor: complex, constant: complex = 0.0) -> Banded:
        """``factor * matrix + constant``, which is real if it can be."""
        entries = factor * self.entries + constant * sparse.eye_array(self.short.points)
        entries = sparse.csr_array(entries if entries.data.imag.any() else entries.real)
        return replace(self, entries=entries)

    def diagonal(self, values: np.ndarray) -> Banded:
        """The diagonal matrix on the same grid."""
        return replace(self, entries=sparse.diags_array(values, format="csr"))

    def hermitian_part(self) -> Banded:
        """``(A + A^dagger) / 2``."""
        return replace(self, entries=hermitian_part(self.entries))

    @cached_property
    def direction(self) -> complex:
        """The phase by which the matrix may be a multiple of a Hermitian one, plus a constant."""
        varying = self.mapped(1, -self.entries.diagonal().mean()).entries
        square = complex(varying.multiply(varying.T).sum())  # the trace of its square
        if abs(square.imag) <= PRECISION * abs(square):
            return 1j if square.real < 0 else 1
        return cmath.sqrt(square / abs(square))
