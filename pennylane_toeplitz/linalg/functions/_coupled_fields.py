"""The exponential of fields that one Hermitian matrix couples, such as a wave's two.

Let ``A = C x 1 + D x X``, for small matrices ``C`` and ``D`` on the fields. On an eigenvector of
``X`` with the eigenvalue ``x``, the exponential is ``exp(t (C + x D))``. So each of its blocks is a
function of ``X``, however far ``A`` is from normal.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy import linalg, sparse

from .._limits import LOG_RANGE, PRECISION, ROUNDING
from ..operators._banded import Banded, schur_norm, symmetrising_weights
from ..operators._operator import GridOperator
from ._chebyshev import ChebyshevSeries, Segment, interpolate, symmetric_series
from ._on_a_line import Line
from ._scalar import ScalarFunction

MAX_COUPLED_FIELDS = 8
"""Fields, each pair of which takes a polynomial."""

_TAYLOR_TERMS = 18  # enough for an exponent of norm 1
_STRIP_WIDTHS = np.geomspace(1e-5, 30, 120)
_ROUNDING_SAMPLES = 257
_MARGIN = 10.0  # times the distance of two exponentials that round differently
_WIDEST_WEIGHTS = 1e3
_ROUGH = 1e-3  # the error of the series from which the norm is bounded


def _exponentials(exponents: np.ndarray) -> np.ndarray:
    """Of a stack of small matrices, all at once. SciPy takes them one by one."""
    doublings = math.ceil(math.log2(max(np.abs(exponents).sum(axis=1).max(), 1.0)))
    unit = np.eye(exponents.shape[-1])
    result = unit
    for order in range(_TAYLOR_TERMS, 0, -1):
        result = unit + exponents / (2.0**doublings * order) @ result
    with np.errstate(all="ignore"):  # the series refuses values that are not finite
        for _ in range(doublings):
            result = result @ result
    return result


@dataclass(frozen=True, eq=False)
class CoupledFields:
    """``t A`` as ``constant x 1 + slope x hermitian / hermitian.norm``.

    ``hermitian`` acts alike on every field. ``mismatch`` is relative to each block. That form
    holds for ``W A / W``, with the diagonal of ``weights``, the least of which is 1.
    """

    constant: np.ndarray
    slope: np.ndarray
    hermitian: Banded
    mismatch: float
    weights: np.ndarray

    @staticmethod
    @lru_cache(maxsize=4)
    def of(operator: GridOperator, t: float) -> CoupledFields | None:
        """That form, if the operator has it."""
        if not 1 < operator.num_fields <= MAX_COUPLED_FIELDS:
            return None
        matrix, count = Banded.of(operator), operator.num_fields
        weights = _weights(_leading(_blocks(matrix, count)), count)
        similar = matrix.diagonal(weights).entries @ matrix.entries
        similar = similar @ matrix.diagonal(1 / weights).entries
        blocks = _blocks(replace(matrix, entries=similar, scales=weights), count)
        line = Line.of_banded(_leading(blocks))
        if line is None:
            return None
        assert isinstance(line.hermitian, Banded)
        fits = np.array([_fit(block, line.hermitian) for block in blocks])
        if (mismatch := float(fits[:, 2].real.max())) > PRECISION:
            return None
        constant, slope = t * np.real_if_close(fits[:, :2], 1).T.reshape(2, count, count)
        return CoupledFields(constant, slope, line.hermitian, mismatch + ROUNDING, weights)

    @cached_property
    def _balanced(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Both matrices with the fields scaled to like sizes, and what scales an entry back."""
        sizes = np.abs(self.constant) + np.abs(self.slope)
        _, (scales, _) = linalg.matrix_balance(sizes * (1 - np.eye(len(sizes))), False, True, True)
        ratios = scales[:, None] / scales
        return self.constant / ratios, self.slope / ratios, ratios

    def at(self, points: np.ndarray, steps: int = 1) -> np.ndarray:
        """The exponential at each eigenvalue, as ``[eigenvalue, row, column]``."""
        constant, slope, ratios = self._balanced
        step = _exponentials((constant + points[:, None, None] * slope) / steps)
        return np.linalg.matrix_power(step, steps) * ratios

    def tail(self, degree: int) -> float:
        """Bernstein's bound on the distance of any entry from a polynomial of a degree."""
        (constant, slope, ratios), y = self._balanced, _STRIP_WIDTHS
        abscissa = np.linalg.eigvalsh(constant + constant.conj().T)[-1] / 2
        maxima = abscissa + np.linalg.norm(slope, 2) * np.cosh(y) + math.log(ratios.max())
        return 2 * math.exp(min((maxima - degree * y - np.log(np.expm1(y))).min(), LOG_RANGE))

    @cached_property
    def rounding(self) -> float:
        """An estimate, from a second exponential by other steps and at eigenvalues moved a bit."""
        points = np.cos(np.linspace(0, np.pi, _ROUNDING_SAMPLES))
        distances = self.at(points) - self.at(points * (1 - self.mismatch), steps=3)
        return _MARGIN * float(np.linalg.norm(distances, axis=(1, 2)).max())

    @property
    def rates(self) -> np.ndarray:
        """The eigenvalues of the exponent at both ends of the spectrum."""
        return np.linalg.eigvals([self.constant - self.slope, self.constant + self.slope])

    def series(self, budget: float) -> list[ChebyshevSeries]:
        """One for each block, row by row, and each within the budget."""
        places = itertools.product(range(len(self.slope)), repeat=2)
        return [interpolate(_Entry(self, *each), Segment(0, 1, -1, 1), budget) for each in places]

    @cached_property
    def norm(self) -> float:
        """A bound on that of the exponential, which the weights may raise."""
        maxima = [symmetric_series(each).maximum() + each.error for each in self.series(_ROUGH)]
        return float(np.linalg.norm(np.reshape(maxima, self.slope.shape), 2) * self.weights.max())


def _variation(block: Banded) -> tuple[complex, Banded]:
    """The mean of a block's diagonal, and the block without that."""
    mean = complex(block.entries.diagonal().mean())
    return mean, block.mapped(1, -mean)


def _blocks(matrix: Banded, count: int) -> list[Banded]:
    """The block of each pair of fields, row by row, as a matrix that acts alike on every field."""
    size = matrix.short.points // count
    starts = itertools.product(range(0, count * size, size), repeat=2)
    blocks = (matrix.entries[i : i + size, j : j + size] for i, j in starts)
    return [replace(matrix, entries=sparse.kron(np.eye(count), each, "csr")) for each in blocks]


def _leading(blocks: list[Banded]) -> Banded:
    return max(blocks, key=lambda block: _variation(block)[1].norm)


def _weights(block: Banded, count: int) -> np.ndarray:
    """Those that make a block symmetric, as for ``c**2 * laplace(u)``, or else ones."""
    weights = symmetrising_weights(block.entries)[: block.short.points // count]
    if weights.min() * (1 + PRECISION) < weights.max() < _WIDEST_WEIGHTS * weights.min():
        whole = np.tile(weights / weights.min(), count).reshape(block.short.shape)
        shortened = np.flatnonzero(np.not_equal(block.short.shape, block.grid.shape))
        # The middle of such an axis stands for many points, so no weight may change along it.
        line = whole[tuple(slice(1 if k in shortened else None) for k in range(whole.ndim))]
        return np.broadcast_to(line, whole.shape).ravel() / line.min()
    return np.ones(block.short.points)


def _fit(block: Banded, hermitian: Banded) -> tuple[complex, complex, float]:
    """A block as a constant and a multiple of a matrix over its norm, and the relative misfit."""
    (mean, varying), (own_mean, own) = _variation(block), _variation(hermitian)
    conjugate = own.entries.conj()
    factor = conjugate.multiply(varying.entries).sum() / conjugate.multiply(own.entries).sum()
    misfit = schur_norm(varying.entries - factor * own.entries)
    return mean - factor * own_mean, factor * hermitian.norm, misfit / (block.norm or 1.0)


@dataclass(frozen=True)
class _Entry(ScalarFunction):
    """One block of the exponential, as a function on ``[-1, 1]``."""

    fields: CoupledFields
    row: int
    column: int

    def __call__(self, points: np.ndarray) -> np.ndarray:
        return self.fields.at(points)[:, self.row, self.column]

    def chebyshev_tail(self, centre: complex, radius: complex, degree: int) -> float:
        return self.fields.tail(degree)
