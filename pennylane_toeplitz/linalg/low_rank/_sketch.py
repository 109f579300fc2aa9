"""The singular value decomposition of ``exp(t A)``, for any sparse ``A`` that leaves few modes.

A polynomial in a resolvent applies the exponential and its transpose to random vectors. Those
sketches determine a matrix of low rank (Tropp, Yurtsever, Udell and Cevher, "Practical sketching
algorithms for low-rank matrix approximation"). Further vectors, independent of them, measure its
error: along the largest singular vector of the difference, they have a chi-squared weight.
A small matrix is computed whole, and needs no chance.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from .._grounds import SOLVE_ROUNDING
from .._limits import ROUNDING, Infeasible
from ..operators._banded import schur_norm
from ..operators._grid import Grid
from ..operators._operator import GridOperator
from ..spectra._numerical_range import Balanced, balanced
from ..tensor_trains._train import TensorTrain
from ._low_rank import LowRank
from ._one_pole import one_pole
from ._quadrature import SPECTRAL_SET

MAX_SKETCHED_MODES = 256
"""Modes of an operator that has no known structure."""

_PROBES = 16
_MOST_TRIALS = 3
_MISS = 1e-12  # the probability that the probes understate the error, in any of the trials
_PROBED = (
    f"The error of the singular modes was measured on {_PROBES} random vectors, which understate "
    f"it with a probability below {_MISS:g}."
)
_OVERSTATEMENT = 16  # about the probes' bound on a Frobenius norm, over that of the tail
_LENIENCE = 8  # times the tolerance, up to which a larger sketch is not worth its time
_FINEST_FIT = 1e-13
_OVERSAMPLING = 8
_EXTRA_DEPTH = 3.0  # beyond the tolerance's log, since the probes overstate an error
_WHOLE_UP_TO = 3  # times the columns of a sketch, for which the identity is as quick
_MAX_SKETCH_ENTRIES = 2**22
_BATCH_ENTRIES = 2**17  # of the vectors that go through the polynomial together


@dataclass(frozen=True, eq=False)
class Sketched:
    """``left @ diag(values) @ right.T``, within ``error`` of ``exp(t A - log_factor)``."""

    left: np.ndarray
    values: np.ndarray
    right: np.ndarray
    error: float
    log_factor: float
    assumptions: tuple[str, ...]

    def decomposed(self, grid: Grid, count: int, is_symmetric: bool) -> LowRank:
        """The first terms, as trains on the padded grid."""
        weights = self.values[:count]

        def train(side: np.ndarray) -> TensorTrain:
            return TensorTrain.from_dense(np.array([grid.pad(each) for each in side.T[:count]]))[0]

        left, right = train(self.left), train(self.right)
        rounding = (left.rounding + right.rounding) * float(np.linalg.norm(weights))
        matrix = LowRank(left, weights, right, self.error + rounding)
        if is_symmetric:  # the terms that are dropped are within the error of symmetric ones
            dropped = float(self.values[count:].max(initial=0.0))
            asymmetry = self.left[:, :count] - self.right[:, :count]
            moved = float(np.linalg.norm(asymmetry * weights, 2))
            return matrix._replace(left=right, error=matrix.error + moved + dropped)
        return matrix._replace(error=matrix.error + float(self.values[count:].max(initial=0.0)))


class _Exponential:
    """The exponential over the bound on its norm, as a polynomial in one sparse factorisation."""

    def __init__(self, problem: Balanced, tolerance: float) -> None:
        self.size, self._weights = len(problem.weights), problem.weights[:, None]
        is_real, depth = np.isrealobj(problem.matrix), -math.log(tolerance)
        upper = problem.range.edge(depth, 1)
        lower = upper if is_real else problem.range.edge(depth, -1)
        self._polynomial = one_pole(upper, lower, is_real, tolerance)
        self._factors = problem.resolvent(self._polynomial.pole)
        self.error = self._polynomial.error
        # Each solve moves the matrix by a rounding, and each step of the recurrence the vectors.
        noise = ROUNDING * (schur_norm(problem.matrix) + self._polynomial.degree * depth)
        self.rounding = SPECTRAL_SET * float(np.abs(self._polynomial.coefficients).sum()) * noise

    def times(self, columns: np.ndarray, transposition: str = "N") -> np.ndarray:
        """The matrix, or with ``"T"`` its transpose, times some columns."""
        weights = self._weights if transposition == "N" else 1 / self._weights

        def solve(rows: np.ndarray) -> np.ndarray:
            return self._factors.solve(rows.T, transposition).T

        batches = np.array_split((weights * columns).T, math.ceil(columns.size / _BATCH_ENTRIES))
        products = np.vstack([self._polynomial.applied(solve, batch) for batch in batches])
        return products.T / weights * self._weights.min()


def _from_sketches(
    exponential: _Exponential, count: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, float]:
    """Orthonormal columns, the exponential in their basis, and a bound on what that misses."""
    size = exponential.size
    columns, rows = (
        rng.normal(size=(size, count + _PROBES)),
        rng.normal(size=(size, 3 * count // 2)),
    )
    outputs, inputs = exponential.times(columns), exponential.times(rows, "T")
    basis = np.linalg.qr(outputs[:, :count])[0]
    core = np.linalg.lstsq(rows.T @ basis, inputs.T, rcond=None)[0]
    missed = outputs[:, count:] - basis @ (core @ columns[:, count:])
    # A complex singular vector has half its weight or more in its real or its imaginary part.
    least_weight = special.gammaincinv(_PROBES / 2, _MISS / _MOST_TRIALS) * (1 + np.isrealobj(core))
    return basis, core, float(np.linalg.norm(missed)) / math.sqrt(least_weight)


def _too_many_modes(rows: int) -> Infeasible:
    return Infeasible(
        f"it leaves more modes than the limit of {most_modes(rows)} on {rows:,} rows; lengthen t, "
        "raise epsilon or use fewer points"
    )


def most_modes(rows: int) -> int:
    """The limit on the modes of a matrix of so many rows."""
    return min(MAX_SKETCHED_MODES, _MAX_SKETCH_ENTRIES // rows)


def surviving_modes(operator: GridOperator, t: float, digits: float) -> int:
    """About how many singular values are within ``exp(-digits)`` of the bound on the norm."""
    count = balanced(operator, t).range.count_within(digits)
    if count > most_modes(operator.layout.points):
        raise _too_many_modes(operator.layout.points)
    return max(count, 1)


@lru_cache(maxsize=4)
def sketched(operator: GridOperator, t: float, tolerance: float) -> Sketched:
    """``exp(t A)``, to a few times the tolerance and rounding, relative to a bound on its norm."""
    problem, rng = balanced(operator, t), np.random.default_rng(0)
    size = len(problem.weights)
    # The polynomial errs on every mode, and the probes see the sum of the squares.
    overstated = _OVERSTATEMENT * math.sqrt(size)
    exponential = _Exponential(problem, max(tolerance / overstated, _FINEST_FIT))
    rounding, floor = exponential.rounding, overstated * exponential.error
    count = problem.range.count_within(_EXTRA_DEPTH - math.log(tolerance)) + _OVERSAMPLING
    for _ in range(_MOST_TRIALS):
        assumptions: tuple[str, ...] = (SOLVE_ROUNDING,)
        if size <= _WHOLE_UP_TO * (count + _PROBES):
            basis, missed = np.eye(size), 0.0
            core = exponential.times(basis)
        else:
            basis, core, missed = _from_sketches(exponential, count, rng)
            assumptions += (_PROBED,)
        if missed <= max(_LENIENCE * tolerance, floor) + rounding:
            left, values, right = np.linalg.svd(core, full_matrices=False)
            error = exponential.error + rounding + missed
            return Sketched(basis @ left, values, right.T, error, problem.log_norm, assumptions)
        if (count := 2 * count) > 2 * most_modes(size):
            break
    raise _too_many_modes(size)
