"""Any band that leaves few modes, however stiff, by the singular vectors of its exponential.

Identity: ``expm(t T) = U diag(s) V^dagger``, of low rank. It is the periodic exponential, which has
few Fourier modes left, plus what the walls change. Both are sums of exponentials in the index, so
the decomposition is computed classically in a time that grows only with ``n``.
Bound: the largest singular value left out, and the errors of the sum and of the two isometries.
Cost: about ``rank**2`` CNOTs for each of the first few wires and a few for each other one, at the
norm of the target as the subnormalization.
Source: Schoen, Solano, Verstraete, Cirac and Wolf's sequential isometry.
"""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy import sparse

from ....circuits._circuit import conjugate
from ....circuits._encoding import Encoding
from ....linalg._grounds import CONTOUR_ROUNDING, assume, precompute
from ....linalg._limits import Infeasible, Unsuited
from ....linalg.low_rank._boundary_response import BoundaryResponse, require_narrow
from ....linalg.low_rank._correction import is_symmetric
from ....linalg.low_rank._low_rank import LowRank
from ....linalg.low_rank._separable import Exponentials, Separable, decomposed
from ....linalg.operators._symbol import Symbol, exp_rounding
from ....planning._budget import relative_budget
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.synthesis._low_rank import low_rank
from .._evolution import Evolution, alternating_signs

_NUMERICS_SHARE = 0.02  # for each of 2 quadratures, the modes left out and the decomposition
_RANK_SHARE = 0.3  # the circuit gets what the numerics and the rank leave
_FINEST_TOLERANCE = 1e-12
_MAX_MODES = 512
_FULL_RANK_WIRES = 6  # past it, a register of all the wires only repeats 'dense', slowly
_LEAST_RANK_SHARE = 0.35  # of the periodic modes. A drift carries the others out of the grid


def _ring_modes(
    symbol: Symbol, log_norm: float, points: int, tolerance: float
) -> tuple[Separable, float]:
    """The periodic exponential on its modes above the tolerance, and its error."""
    count = min(points, 2 * _MAX_MODES)
    edge = math.pi * count / points
    beyond = 0.0 if count == points else math.exp(min(symbol.peak(edge) - log_norm, 0.0))
    x = 2 * np.pi * np.arange(-count // 2, count // 2) / float(points)
    logs, noise = symbol.at(x)
    values = np.exp(logs - log_norm)
    kept = np.abs(values) >= min(tolerance, np.abs(values).max())
    if beyond > tolerance or kept.sum() > _MAX_MODES:
        raise Infeasible(f"more than {_MAX_MODES} modes survive; lengthen t or use another method")

    falling = np.zeros(kept.sum(), dtype=bool)
    waves = [Exponentials(sign * 1j * x[kept], falling) for sign in (1, -1)]
    weights = sparse.csr_array(sparse.diags_array(values[kept] / float(points)))
    dropped = float(np.abs(values[~kept]).max(initial=beyond))
    error = dropped + exp_rounding(logs - log_norm, noise)
    return Separable(waves[0], weights, waves[1], symbol.band.is_real), error


@lru_cache(maxsize=4)
def _decomposition(symbol: Symbol, log_norm: float, num_wires: int, tolerance: float) -> LowRank:
    """Of ``expm(t T - log_norm)``."""
    points = 2**num_wires
    ring, ring_error = _ring_modes(symbol, log_norm, points, tolerance)
    response = BoundaryResponse(symbol, log_norm, points, tolerance)
    matrix = decomposed(Separable.sum([ring, response.both_walls(points)]), num_wires, tolerance)
    return matrix._replace(
        error=matrix.error + ring_error + 2 * response.error + response.rounding()
    )


def by_modes(target: Evolution, pool: AncillaPool, bound: CostBound) -> Encoding:
    """The decomposition, as far as epsilon needs it."""
    precompute("modes")
    assume(CONTOUR_ROUNDING)
    require_narrow(target.band)
    highest = target.grows_most_at_high_frequencies
    band, phase = target.about_frequency(highest)
    symbol, num_wires = Symbol(band, target.t), target.num_wires
    log_norm = symbol.peak()
    tolerance = _NUMERICS_SHARE * target.budget_after(0.0, log_norm, 1.0)
    ring, _ = _ring_modes(symbol, log_norm, 2**num_wires, tolerance)
    bound.rescaled(log_norm).expect_about(_LEAST_RANK_SHARE**2 * len(ring.rows.decays) ** 2)
    pool.need(1)
    matrix = _decomposition(symbol, log_norm, num_wires, tolerance)

    # A target far below its periodic form is found again, to its own size. One that rounding
    # hides keeps a subnormalization at which the error is still a small part of the block.
    loosest = relative_budget(target.epsilon, target.epsilon)
    finer = max(_NUMERICS_SHARE * loosest * matrix.norm, _FINEST_TOLERANCE)
    if finer < tolerance / 2:
        matrix = _decomposition(symbol, log_norm, num_wires, finer)
    size = max(matrix.norm, matrix.error / (_RANK_SHARE * loosest))
    exponent = log_norm + math.log(size)
    budget = size * target.budget(exponent)
    if matrix.error > (1 - 2 * _RANK_SHARE) * budget:
        raise Infeasible("rounding in its modes would pass epsilon; raise epsilon")

    if band.is_real and is_symmetric(band) and 3 * matrix.error < _RANK_SHARE * budget:
        matrix = matrix.symmetrised()
    matrix = matrix.truncated(_RANK_SHARE * budget)
    if num_wires > _FULL_RANK_WIRES and len(matrix.values) > 2**num_wires // 2:
        raise Unsuited("most of its modes survive, so its circuit is a dense one; use 'dense'")
    for_circuit = (budget - matrix.error) / size
    inner = low_rank(matrix, size, range(num_wires), for_circuit, pool, bound.rescaled(exponent))
    circuit = conjugate(alternating_signs(num_wires), inner.circuit) if highest else inner.circuit
    inner = replace(inner, circuit=circuit, error=inner.error + matrix.error / size)
    return inner.times_exp(exponent + 1j * phase)
