"""The singular vectors of the exponential of any sparse operator that leaves few modes.

Identity: that of :mod:`._singular_modes`, on the wires of all fields and axes in a row. The
decomposition comes from ``linalg/low_rank/_sketch.py``, in a time about linear in the points.
Bound, cost and source: those of :mod:`._singular_modes`.
"""

import math
from functools import lru_cache, partial

from ....linalg._binary import wires_for
from ....linalg._grounds import assume
from ....linalg._limits import PRECISION, Unsuited, checked_exp
from ....linalg.low_rank._sketch import Sketched, sketched, surviving_modes
from ....linalg.spectra._numerical_range import balanced
from ....planning._budget import relative_budget
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ...bases._form import SpectralForm
from .._option import Option
from .._target import Target
from ._singular_modes import LowRankPlan, kept_count, low_rank_cnots, plan_low_rank, size_and_budget

_NUMERICS_SHARE = 0.04  # of the budget, for the polynomial and for the sketch
_FINEST_TOLERANCE = 1e-12
_FULL_RANK_WIRES = 6  # past it, a register of all the wires only repeats 'dense', slowly


def _tolerance(wanted: float) -> float:
    """A power of two, so that like requests share a decomposition."""
    return 2.0 ** math.floor(math.log2(max(_NUMERICS_SHARE * wanted, _FINEST_TOLERANCE)))


def _decomposition(target: Target, t: float) -> Sketched:
    """The decomposition. A target far below the bound on its norm is found again, to its size."""
    unit = checked_exp(balanced(target.operator, t).log_norm)
    found = sketched(target.operator, t, _tolerance(target.relative_budget(unit)))
    wanted = relative_budget(target.epsilon, target.epsilon) * float(found.values[0])
    if found.error > wanted / 2:
        finer = sketched(target.operator, t, _tolerance(wanted))
        return min(found, finer, key=lambda each: each.error)
    return found


@lru_cache(maxsize=8)
def _plan(target: Target, t: float) -> tuple[LowRankPlan, Sketched]:
    found, grid = _decomposition(target, t), target.grid
    size, budget = size_and_budget(target, found.log_factor, float(found.values[0]), found.error)
    count = kept_count(found.values, budget - found.error)
    if grid.num_wires > _FULL_RANK_WIRES and wires_for(count) == grid.num_wires:
        raise Unsuited("most of its modes survive, so its circuit is a dense one; use 'dense'")
    entries = target.operator.sparse()
    is_symmetric = (
        target.is_real and abs(entries - entries.T).max() <= PRECISION * abs(entries).max()
    )
    matrix = found.decomposed(grid, count, is_symmetric)
    points = grid.points if len(grid.axes) == 1 else 2**grid.num_wires
    return plan_low_rank(matrix, points, size, budget - matrix.error), found


def _by_sketch(
    target: Target, t: float, estimate: float, pool: AncillaPool, bound: CostBound
) -> SpectralForm:
    bound.expect_about(estimate, target.least_norm)
    plan, found = _plan(target, t)
    assume(*found.assumptions)
    return plan.form(target, pool, bound.rescaled(found.log_factor)).times_exp(found.log_factor)


def sketched_modes(target: Target) -> list[Option]:
    """The one decomposition, unless a structure gives the modes more quickly."""
    t = target.time
    if t is None or target.is_cut:
        raise Unsuited("it is for an exponential on all modes; use another method")
    if target.spectrum or target.diffusion or target.factors:
        raise Unsuited("the modes of this operator are found from its structure; use 'modes'")
    excess = balanced(target.operator, t).log_norm - target.log_norm
    rank = surviving_modes(target.operator, t, target.digits + max(excess, 0.0))
    estimate = low_rank_cnots(rank, target.num_wires) * (1 + len(target.operator.grid.axes))
    return [Option("", estimate, partial(_by_sketch, target, t, estimate), True)]
