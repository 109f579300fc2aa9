"""Any band on a few wires, as a dense matrix.

Identity: the singular value decomposition of ``expm(t T)``, which is computed classically.
Bound: the rounding of that exponential, and the spread of singular values that count as equal.
Cost: about ``4**n`` CNOTs, and half that for a unitary, at the target's norm.
Source: Shende, Bullock and Markov, "Synthesis of quantum logic circuits".
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import expm

from ....circuits._encoding import Encoding
from ....linalg._grounds import EXPM_ROUNDING, assume, precompute
from ....linalg._limits import Infeasible, checked_exp, require_precision
from ....linalg.operators._references import toeplitz
from ....planning._budget import relative_budget
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.synthesis._dense import MAX_SYNTHESIS_WIRES, dense_encoding, unitary_cnots
from .._evolution import Evolution

_SYNTHESIS_SHARE = 0.5  # synthesis + rounding <= budget
_SMALLEST_NORM = 1e-200
# The analysis of expm bounds a contraction's absolute error, which here must be a relative one.
_SHRUNKEN_NORM = 0.5
_LARGEST_NORM = 2.0  # of a matrix that is a contraction but for rounding


def dense_block(
    target: Evolution, wires: Sequence[int], share: float, pool: AncillaPool, bound: CostBound
) -> Encoding:
    """The exponential of the same band on these wires, within a share of epsilon."""
    precompute("matrix")
    # The norm is at least the geometric mean of the eigenvalues.
    least = checked_exp(target.diagonal_exponent.real)
    bound.expect_about(unitary_cnots(len(wires), target.off_diagonal.is_real), least)
    matrix = target.t * toeplitz(target.off_diagonal, 2 ** len(wires))
    growth = float(np.linalg.eigvalsh(matrix + matrix.conj().T)[-1]) / 2
    with np.errstate(all="ignore"):
        block = expm(matrix - growth * np.eye(len(matrix)))
    norm = float(np.linalg.norm(block, 2)) if np.isfinite(block).all() else math.inf
    if not _SMALLEST_NORM < norm < _LARGEST_NORM:
        raise Infeasible("its exponential is past the range of floating point; shorten t")

    if norm < _SHRUNKEN_NORM:
        assume(EXPM_ROUNDING)
    exponent = target.diagonal_exponent + growth + math.log(norm)
    scale = checked_exp(exponent.real)
    require_precision(target.epsilon, scale)
    budget = _SYNTHESIS_SHARE * relative_budget(share * target.epsilon, scale)
    inner = dense_encoding(block / norm, wires, pool, bound.rescaled(exponent.real), budget)
    return replace(inner, error=inner.error + target.rounding).times_exp(exponent)


def by_dense(target: Evolution, pool: AncillaPool, bound: CostBound) -> Encoding:
    """The whole exponential."""
    if target.num_wires > MAX_SYNTHESIS_WIRES:
        raise Infeasible(
            f"a dense matrix on {target.num_wires} wires is past the limit of {MAX_SYNTHESIS_WIRES}"
        )
    return dense_block(target, range(target.num_wires), 1.0, pool, bound)
