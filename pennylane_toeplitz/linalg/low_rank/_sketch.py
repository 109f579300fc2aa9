"""The singular value decomposition of ``exp(t A)``, for any sparse ``A`` that leaves few modes.

A sum of resolvents applies the exponential and its adjoint to a few random vectors. Those two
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
from scipy import sparse, special
from scipy.sparse.linalg import splu

from .._grounds import CONTOUR_ROUNDING
from .._limits import ROUNDING, Infeasible
from ..operators._banded import schur_norm
from ..operators._grid import Grid
from ..operators._operator import GridOperator
from ..spectra._numerical_range import Balanced, balanced
from ..tensor_trains._train import TensorTrain
from ._low_rank import LowRank
from ._quadrature import Quadrature, rule_within

MAX_SKETCHED_MODES = 256
"""Modes of an operator that has no known structure."""

_PROBES = 16
_MOST_TRIALS = 3
_MISS = 1e-12  # the probability that the probes understate the error, in any of the trials
_PROBED = (
    f"The error of the singular modes was measured on {_PROBES} random vectors, which understate "
    f"it with a probability below {_MISS:g}."
)
_OVERSAMPLING = 8
_EXTRA_DEPTH = 4.0  # beyond the tolerance's log, since the probes overstate an error
_WHOLE_UP_TO = 3  # times the columns of a sketch, for which the identity is as quick
_MAX_SKETCH_ENTRIES = 2**22
_STIFF_SHARE = 1e-2  # of the tolerance, past which the matrix's own rounding calls for more nodes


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
            turned = self.left[:, :count] - self.right[:, :count]
            moved = float(np.linalg.norm(turned * weights, 2))
            return matrix._replace(left=right, error=matrix.error + moved + dropped)
        return matrix._replace(error=matrix.error + float(self.values[count:].max(initial=0.0)))


def _applied(
    problem: Balanced, rule: Quadrature, columns: np.ndarray, rows: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """``E @ columns`` and ``E.T @ rows``, for the exponential ``E`` over the bound on its norm."""
    weights, unit = problem.weights[:, None], sparse.eye_array(len(columns), format="csc")
    starts = [np.asfortranarray(each, complex) for each in (columns * weights, rows / weights)]
    sums = [np.zeros_like(each) for each in starts]
    for node, weight in zip(rule.nodes, rule.weights, strict=True):
        factors = splu((node + problem.range.abscissa) * unit - problem.matrix, "MMD_AT_PLUS_A")
        for total, start, transposition in zip(sums, starts, "NT", strict=True):
            total += weight * factors.solve(start, transposition)
    if np.isrealobj(problem.matrix):
        sums = [each.real for each in sums]
    return sums[0] / weights * weights.min(), sums[1] * weights * weights.min()


def _from_sketches(
    problem: Balanced, rule: Quadrature, count: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, float]:
    """Orthonormal columns, the exponential in their basis, and a bound on what that misses."""
    size = len(problem.weights)
    columns, rows = (
        rng.normal(size=(size, count + _PROBES)),
        rng.normal(size=(size, 3 * count // 2)),
    )
    outputs, inputs = _applied(problem, rule, columns, rows)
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
    size, noise = len(problem.weights), ROUNDING * schur_norm(problem.matrix)
    is_real = np.isrealobj(problem.matrix)
    rule = rule_within(problem.range.height, is_real, tolerance, noise > _STIFF_SHARE * tolerance)
    # A solve moves the matrix by the noise, and the resolvents' norms are below 1 / clearance.
    rounding = rule.magnitude * (noise + ROUNDING * math.sqrt(size))
    count = problem.range.count_within(_EXTRA_DEPTH - math.log(tolerance)) + _OVERSAMPLING
    for _ in range(_MOST_TRIALS):
        assumptions: tuple[str, ...] = (CONTOUR_ROUNDING,)
        if size <= _WHOLE_UP_TO * (count + _PROBES):
            basis, missed = np.eye(size), 0.0
            core, _ = _applied(problem, rule, basis, basis[:, :1])
        else:
            basis, core, missed = _from_sketches(problem, rule, count, rng)
            assumptions += (_PROBED,)
        if missed <= tolerance + rounding:
            left, values, right = np.linalg.svd(core, full_matrices=False)
            error = rule.error + rounding + missed
            return Sketched(basis @ left, values, right.T, error, problem.log_norm, assumptions)
        if (count := 2 * count) > 4 * most_modes(size):
            break
    raise _too_many_modes(size)
