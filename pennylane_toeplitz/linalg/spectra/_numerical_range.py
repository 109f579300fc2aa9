"""Half planes that hold the numerical range of a sparse matrix, each proved by a Cholesky factor.

A diagonal similarity may shrink that range by far. Diffusion with a heat capacity that jumps has
one that reaches ``1 / h**2`` into the right half plane, and is symmetric in weighted coordinates.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import SuperLU, splu, spsolve

from .._limits import LOG_RANGE, PRECISION, Infeasible
from ..operators._banded import gershgorin_interval, hermitian_part, schur_norm
from ..operators._operator import GridOperator

MAX_FACTORED_ROWS = 2**16
"""Rows of a matrix that planning factorises."""

_MAX_WORK = 2**31  # its rows times the square of its half bandwidth
_RESOLUTION = 0.02  # of an abscissa, which is the log of a norm
_MILD_ABSCISSA = 1.0  # up to here, no similarity is worth looking for
_FIRST_REACH = 1.0
_REACH_GROWTH = 1.5
# The part of an edge's reach that its slope gives: for the tangent to a parabola, and for a sector.
_SLOPE_SHARES = (0.5, 0.9)
_JUMP = 10.0  # times the median: an asymmetry that no smooth drift explains
_EULER_STEPS = 32
_GROUNDING = 1e-13  # fixes the constant that the weights' logs are free to gain


def require_factored(rows: int) -> None:
    """Refuse to factorise a matrix of more rows than the limit."""
    if rows > MAX_FACTORED_ROWS:
        raise Infeasible(
            f"its operator has no known structure and {rows:,} rows, past the limit of "
            f"{MAX_FACTORED_ROWS:,}; use fewer points"
        )


def _half_bandwidth(matrix: sparse.sparray) -> int:
    rows, columns = sparse.coo_array(matrix).coords
    return int(np.abs(rows - columns).max(initial=0))


def narrowest(matrix: sparse.sparray) -> tuple[sparse.csr_array, int]:
    """The matrix with its indices in an order that gives a narrow band, and its half bandwidth."""
    matrix = sparse.csr_array(matrix)
    order = reverse_cuthill_mckee(sparse.csr_matrix(abs(matrix) + abs(matrix.T)), True)
    narrow = min(matrix, matrix[order][:, order], key=_half_bandwidth)
    width = _half_bandwidth(narrow)
    if matrix.shape[0] * width**2 > _MAX_WORK:
        raise Infeasible(
            f"its {matrix.shape[0]:,} rows in a band of half width {width:,} are too many to "
            "factorise; use fewer points"
        )
    return narrow, width


class Edge(NamedTuple):
    """The line ``height + slope * depth``, at each depth to the left of the abscissa."""

    height: float
    slope: float


class NumericalRange:
    """The values ``<u|A|u>`` of unit vectors."""

    def __init__(self, matrix: sparse.sparray) -> None:
        self._matrix, self._width = narrowest(matrix)
        self._rounding = PRECISION * schur_norm(matrix)

    def _real_part(self, direction: complex) -> sparse.csr_array:
        part = hermitian_part(direction * self._matrix)
        return part if part.data.imag.any() else part.real

    def _is_below(self, hermitian: sparse.csr_array, level: float) -> bool:
        entries = sparse.coo_array(sparse.tril(hermitian))
        band = np.zeros((self._width + 1, hermitian.shape[0]), entries.dtype, order="F")
        band[entries.row - entries.col, entries.col] = -entries.data
        band[0] += level
        try:
            linalg.cholesky_banded(band, overwrite_ab=True, lower=True, check_finite=False)
        except linalg.LinAlgError:
            return False
        return True

    @cached_property
    def abscissa(self) -> float:
        """A close upper bound on the real parts."""
        hermitian = self._real_part(1)
        low = max(hermitian.diagonal().real.max(), hermitian.sum().real / hermitian.shape[0])
        _, high = gershgorin_interval(hermitian)
        while high - low > _RESOLUTION + self._rounding:
            middle = (low + high) / 2
            low, high = (low, middle) if self._is_below(hermitian, middle) else (middle, high)
        return float(high + self._rounding)

    def edge(self, depth: float, sign: int) -> Edge:
        """A line above ``sign * Im z``, which is low at this depth to the left of the abscissa."""
        _, most = gershgorin_interval(self._real_part(-1j * sign))
        reach = _FIRST_REACH
        while reach < most:
            for share in _SLOPE_SHARES:
                height, slope = (1 - share) * reach, share * reach / depth
                level = height + slope * self.abscissa - (1 + slope) * self._rounding
                if self._is_below(self._real_part(slope - 1j * sign), level):
                    return Edge(height, slope)
            reach *= _REACH_GROWTH
        return Edge(max(most, 0.0) + self._rounding, 0.0)

    def count_within(self, depth: float) -> int:
        """About how many eigenvalues of the Hermitian part are within ``depth`` of the abscissa.

        By Sylvester's law of inertia, those are the positive pivots of the shifted matrix.
        """
        size = self._matrix.shape[0]
        shifted = self._real_part(1) + (depth - self.abscissa) * sparse.eye_array(size)
        try:
            factors = splu(
                sparse.csc_array(shifted), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True}
            )
        except RuntimeError:  # an eigenvalue lies exactly at that depth
            return self.count_within(depth + _RESOLUTION)
        return int(np.count_nonzero(factors.U.diagonal().real > 0))


@dataclass(frozen=True, eq=False)
class Balanced:
    """``matrix`` is ``W B / W``, for a sparse matrix ``B`` and the diagonal ``W`` of weights."""

    matrix: sparse.csc_array
    weights: np.ndarray
    range: NumericalRange

    @classmethod
    def of(cls, matrix: sparse.sparray, logs: np.ndarray) -> Balanced:
        """With the weights that have these logs."""
        weights = np.exp(logs - logs.max())
        similar = sparse.diags_array(weights) @ matrix @ sparse.diags_array(1 / weights)
        return cls(sparse.csc_array(similar), weights, NumericalRange(similar))

    @property
    def log_norm(self) -> float:
        """The log of a bound on the norm of ``exp(B)``."""
        return self.range.abscissa - math.log(self.weights.min())

    def resolvent(self, pole: float) -> SuperLU:
        """The factors of ``pole + abscissa - matrix``."""
        unit = sparse.eye_array(len(self.weights), format="csc")
        return splu((pole + self.range.abscissa) * unit - self.matrix, "MMD_AT_PLUS_A")

    @cached_property
    def likely_log_norm(self) -> float:
        """An estimate of the true one, by a power iteration on steps of implicit Euler."""
        factors, growth = self.resolvent(_EULER_STEPS), 1.0
        vector = np.random.default_rng(0).normal(1, size=len(self.weights))
        for transposition, weights in [("N", self.weights), ("H", 1 / self.weights)] * 2:
            vector = (vector / linalg.norm(vector) * weights).astype(self.matrix.dtype)
            for _ in range(_EULER_STEPS):
                vector = _EULER_STEPS * factors.solve(vector, transposition)
            vector /= weights
            growth = float(linalg.norm(vector))
        return self.range.abscissa + math.log(growth)


def _symmetrising_logs(matrix: sparse.sparray) -> list[np.ndarray]:
    """The logs of weights that even out opposite entries: all of them, or only where they jump."""
    sizes = sparse.csr_array(abs(matrix))
    rows, columns = sparse.triu(sizes.multiply(sizes.T), 1).nonzero()
    if not len(rows):
        return []
    rises = np.log(sizes[rows, columns] / sizes[columns, rows]) / 2
    unit = sparse.eye_array(sizes.shape[0], format="csr")
    differences = unit[columns] - unit[rows]
    normal = sparse.csc_array(differences.T @ differences + _GROUNDING * unit)
    jumps = np.where(np.abs(rises) > _JUMP * np.median(np.abs(rises)), rises, 0.0)
    choices = [rises] if np.allclose(jumps, rises) else [rises, jumps]
    return [spsolve(normal, differences.T @ each) for each in choices if each.any()]


@lru_cache(maxsize=4)
def balanced(operator: GridOperator, t: float) -> Balanced:
    """``t A`` in the coordinates that bound its exponential best."""
    require_factored(operator.layout.points)
    matrix = t * operator.sparse()
    best = Balanced.of(matrix, np.zeros(matrix.shape[0]))
    if best.log_norm > _MILD_ABSCISSA:
        for logs in _symmetrising_logs(matrix):
            if np.ptp(logs) < min(best.log_norm, LOG_RANGE):
                best = min(best, Balanced.of(matrix, logs), key=lambda each: each.log_norm)
    return best
