"""A function of any small operator, computed classically and synthesised as it is.

Identity: the singular value decomposition. It serves what has no structure to use.
Bound: the rounding of the classical function, and the spread of singular values taken as equal.
Cost: about ``4**n`` CNOTs, half that for a unitary and twice that if complex, at the target's norm.
Source: Shende, Bullock and Markov, "Synthesis of quantum logic circuits".
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.linalg import expm

from ....circuits._encoding import Encoding
from ....linalg._grounds import EXPM_ROUNDING, assume, precompute
from ....linalg._limits import ROUNDING, Infeasible, Unsuited, checked_exp, require_precision
from ....linalg.functions._dense import dense
from ....linalg.functions._unstructured import MILD_GROWTH, exponentiated, numerical_abscissa
from ....linalg.operators import _references
from ....linalg.operators._exact import exact_exponent
from ....linalg.operators._stiff_exponential import stiff_exponential
from ....planning._budget import relative_budget
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.arithmetic._zero_test import zero_encoding
from ....primitives.synthesis._dense import MAX_SYNTHESIS_WIRES, dense_encoding, unitary_cnots
from .._option import Option
from .._target import Target

_SYNTHESIS_SHARE = 0.5  # synthesis + rounding <= budget
_EXPM_ROUNDING = 16 * ROUNDING  # of the exponent's norm, which scaling and squaring loses
_STIFF_SHARE = 0.1  # of the budget. Where that loss is larger, slower exact arithmetic takes over.
_EXACT_ROUNDING = 2e-13
_SMALLEST_NORM = 1e-200
# The analysis of expm bounds a contraction's absolute error, which here must be a relative one.
_SHRUNKEN_NORM = 0.5
_RELUCTANCE = 4
_LARGEST_NORM = 2.0  # of a matrix that is a contraction but for rounding


def _exponential(target: Target, t: float) -> tuple[np.ndarray, complex, float]:
    """The target over ``exp(exponent)``, with the norm 1; that exponent; and the rounding."""
    centre, radius = target.operator.disc
    matrix = t * target.operator.shifted(-centre).sparse().toarray()
    growth = numerical_abscissa(matrix)
    if target.is_unstructured and growth + (t * centre).real > target.log_norm + MILD_GROWTH:
        assume(EXPM_ROUNDING)  # its numerical range says too little
        return exponentiated(target.operator, t)
    rounding = _EXPM_ROUNDING * abs(t) * radius
    toeplitz = target.operator.toeplitz
    is_stiff = rounding > max(_STIFF_SHARE * target.budget / target.norm, _EXACT_ROUNDING)
    with np.errstate(all="ignore"):
        if toeplitz is not None and len(toeplitz.axes) == 1 and is_stiff:
            band = toeplitz.shifted(-centre).shifted(complex(-growth / t)).band
            (axis,) = toeplitz.axes
            if axis.is_open:
                block = stiff_exponential(band, t, axis.points)
            else:
                block = _references.exponential(band, t, axis.points, axis.toeplitz_boundary)
            rounding = _EXACT_ROUNDING + ROUNDING * abs(growth)
        else:
            block = expm(matrix - growth * np.eye(len(matrix)))
    norm = float(np.linalg.norm(block, 2)) if np.isfinite(block).all() else math.inf
    if not _SMALLEST_NORM < norm < _LARGEST_NORM:
        raise Infeasible("its exponential is past the range of floating point; shorten t")
    if norm < _SHRUNKEN_NORM:
        assume(EXPM_ROUNDING)
    exponent = exact_exponent(centre, t) + growth + math.log(norm)
    return block / norm, exponent, rounding + ROUNDING * abs(t * centre.real)


def by_dense(
    target: Target, pool: AncillaPool, bound: CostBound, wires: Sequence[int] | None = None
) -> Encoding:
    """The whole target, padding included, on its own wires unless others are given."""
    precompute("matrix")
    wires, t = wires or range(target.num_wires), target.time
    is_exponential = t is not None and not target.is_cut
    bound.expect_about(unitary_cnots(len(wires), True), target.least_norm)
    if t is not None and is_exponential:
        matrix, exponent, rounding = _exponential(target, t)
        size = checked_exp(exponent.real)
        require_precision(target.epsilon, size)
        budget = relative_budget(target.epsilon, size)
        if not pool.spare and not (target.toeplitz and target.toeplitz.is_plain_band):
            budget = max(budget, target.budget / size)  # with no flag, it can only be a unitary
    else:
        (matrix, rounding), exponent, budget = dense(target), 0j, target.budget
        if not matrix.any():
            return zero_encoding(pool, error=rounding)
        require_precision(budget, 0.0, rounding)
    budget = _SYNTHESIS_SHARE * max(budget - rounding, 0.0)
    padded = target.grid.pad_matrix(matrix)
    inner = dense_encoding(padded, wires, pool, bound.rescaled(exponent.real), budget)
    return replace(inner, error=inner.error + rounding).times_exp(exponent)


def _by_largest(target: Target, cnots: float, pool: AncillaPool, bound: CostBound) -> Encoding:
    """The same on one wire more, if that wins by enough to be worth its half minute."""
    if math.isfinite(bound.ceiling):
        bound = bound.rescaled(math.log(_RELUCTANCE) / 2)
        bound.expect(cnots, target.least_norm)
    return by_dense(target, pool, bound)


def dense_matrices(target: Target) -> list[Option]:
    """The one matrix. An equation, which may have no other route, can take one more wire."""
    most = MAX_SYNTHESIS_WIRES + target.names.weighs_general
    if target.num_wires > most:
        raise Unsuited(f"a dense matrix on {target.num_wires} wires is past the limit of {most}")
    estimate = 2 * unitary_cnots(target.num_wires, target.operator.is_real, up_to_diagonal=True)
    if target.num_wires > MAX_SYNTHESIS_WIRES:
        return [
            Option.of_circuit("", _RELUCTANCE * estimate, partial(_by_largest, target, estimate))
        ]
    return [Option.of_circuit("", estimate, partial(by_dense, target))]
