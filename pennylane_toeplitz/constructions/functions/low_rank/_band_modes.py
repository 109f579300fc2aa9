"""The singular vectors of the exponential of any band that leaves few modes, however stiff.

Identity: ``expm(t T)`` is the periodic exponential, which has few Fourier modes left, plus what the
boundaries change. Both are sums of exponentials in the index, so the decomposition is computed
classically in a time that grows only with ``n``.
Bound, cost and source: those of :mod:`._singular_modes`.
"""

from functools import lru_cache, partial

import numpy as np

from ....linalg._grounds import CONTOUR_ROUNDING, assume
from ....linalg._limits import Unsuited
from ....linalg.low_rank._boundary_response import BoundaryResponse, require_narrow
from ....linalg.low_rank._correction import is_symmetric
from ....linalg.low_rank._low_rank import LowRank
from ....linalg.low_rank._periodic_modes import low_angles, periodic_modes
from ....linalg.low_rank._quadrature import box_rule
from ....linalg.low_rank._separable import Separable, decomposed
from ....linalg.operators._grid import Axis
from ....linalg.operators._symbol import Symbol
from ....linalg.tensor_trains._mode_train import MAX_MODES
from ....planning._budget import relative_budget
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ...bases._form import SpectralForm
from .._evolution import Evolution
from .._option import Option
from .._target import Target
from ._singular_modes import kept_count, low_rank_cnots, plan_low_rank, size_and_budget

_NUMERICS_SHARE = 0.02  # for each of 2 quadratures, the modes left out and the decomposition
_FINEST_TOLERANCE = 1e-12
_FULL_RANK_WIRES = 6  # past it, a register of all the wires only repeats 'dense', slowly
_LEAST_RANK_SHARE = 0.35  # of the periodic modes. A drift carries the others out of the grid
_SYMMETRISING_SHARE = 0.1  # the largest error that may be tripled, for one isometry in place of two


@lru_cache(maxsize=4)
def _decomposition(symbol: Symbol, log_norm: float, num_wires: int, tolerance: float) -> LowRank:
    """Of ``expm(t T - log_norm)``."""
    axis = Axis(2**num_wires, boundary="open")
    periodic, _ = periodic_modes(symbol, log_norm, axis.points, tolerance, MAX_MODES)
    response = BoundaryResponse(symbol, log_norm, axis, box_rule(symbol, log_norm, tolerance))
    total = Separable.sum([periodic, response.both_boundaries(axis.points)])
    matrix = decomposed(total, num_wires, tolerance)
    return matrix._replace(error=matrix.error + response.rounding())


def _by_band_modes(target: Evolution, pool: AncillaPool, bound: CostBound) -> SpectralForm:
    """The decomposition, as far as epsilon needs it."""
    assume(CONTOUR_ROUNDING)
    band, phase = target.without_phase()
    symbol, num_wires = Symbol(band, target.t), target.num_wires
    log_norm = symbol.peak()
    tolerance = _NUMERICS_SHARE * target.budget_after(0.0, log_norm, 1.0)
    _, count = periodic_modes(symbol, log_norm, 2**num_wires, tolerance, MAX_MODES)
    bound.rescaled(log_norm).expect_about((_LEAST_RANK_SHARE * count) ** 2)
    pool.need(1)
    matrix = _decomposition(symbol, log_norm, num_wires, tolerance)
    # A target far below its periodic form is found again, to its own size.
    finer = _NUMERICS_SHARE * relative_budget(target.epsilon, target.epsilon) * matrix.norm
    if max(finer, _FINEST_TOLERANCE) < tolerance / 2:
        matrix = _decomposition(symbol, log_norm, num_wires, max(finer, _FINEST_TOLERANCE))

    size, budget = size_and_budget(target.target, log_norm, matrix.norm, matrix.error)
    if band.is_real and is_symmetric(band) and matrix.error < _SYMMETRISING_SHARE * budget:
        matrix = matrix.symmetrised()
    matrix = matrix.leading(kept_count(np.abs(matrix.values), budget - matrix.error))
    if num_wires > _FULL_RANK_WIRES and len(matrix.values) > 2**num_wires // 2:
        raise Unsuited("most of its modes survive, so its circuit is a dense one; use 'dense'")
    plan = plan_low_rank(matrix, 2**num_wires, size, budget - matrix.error)
    return plan.form(target.target, pool, bound.rescaled(log_norm)).times_exp(log_norm + 1j * phase)


def band_modes(target: Target) -> list[Option]:
    """The one decomposition, unless the one for diffusion and drift serves, which is quicker."""
    evolution = Evolution.of(target, is_open=True)
    require_narrow(evolution.band)
    diffusion = target.diffusion
    if diffusion and diffusion.generator.is_plain:
        raise Unsuited("the modes of this stencil are known in closed form")
    heights = Symbol(evolution.band, evolution.t).at(low_angles(2**target.num_wires))[0].real
    rank = int(np.count_nonzero(heights > target.log_norm - target.digits))
    estimate = low_rank_cnots(rank, target.num_wires) * (1 if target.operator.is_real else 2) / 2
    return [Option("", estimate, partial(_by_band_modes, evolution), True)]
