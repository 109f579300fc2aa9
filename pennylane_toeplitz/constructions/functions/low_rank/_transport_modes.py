"""The singular vectors of diffusion and drift, for any boundary condition and number of points.

Identity: modes that drop to 0 at the padding need bonds twice as large. So they may instead be
continued smoothly a little past the last point, and two comparisons flag the padding.
Bound, cost and source: those of :mod:`._singular_modes`.
"""

import math
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial

from ....circuits._circuit import Circuit
from ....circuits._encoding import log_cost
from ....linalg._binary import wires_for
from ....linalg._grounds import CONTOUR_ROUNDING, assume
from ....linalg._limits import Infeasible, Unsuited, checked_exp
from ....linalg.low_rank._propagator import can_overhang, estimated_rank, propagator
from ....linalg.spectra._axis_modes import modes_up_to
from ....linalg.tensor_trains._mode_train import require_modes
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.synthesis._dense import unitary_cnots
from ...bases._form import SpectralForm, padding_test
from .._option import Option
from .._target import Target
from ._singular_modes import LowRankPlan, kept_count, low_rank_cnots, plan_low_rank, size_and_budget

_SAMPLING_SHARE = 0.01  # of the budget, for modes that come as samples
_LONGEST_OVERHANG = 2.0  # diffusion lengths. Further on, continued modes grow and lose digits.
_MAX_SUPPORTS = 4
_SUPPORTS_COMPARED_UP_TO = 64  # modes. With more, each plan takes seconds.
_CONTINUED_SHARE = 0.8  # about the CNOTs of continued modes, over those of the plain ones


@lru_cache(maxsize=32)
def _plan(target: Target, support: int | None) -> tuple[LowRankPlan, complex]:
    """The plan for the target over ``exp(exponent)``, and that exponent."""
    generator, t, exponent, slip = target.transport
    found = propagator(generator, t, support, not target.is_manual or math.isfinite(target.slack))
    exponent += found.log_factor
    values = found.singular_values
    error = found.total_error + slip * checked_exp(target.log_norm - exponent.real)
    size, budget = size_and_budget(target, exponent.real, float(values[0]), error)
    (cutoff,) = target.cutoffs or (None,)
    if cutoff is None:
        count = kept_count(values, budget - error)
    else:
        count = min(modes_up_to(generator.axis, cutoff), len(values))
    require_modes(count)
    matrix = found.decomposed(count, _SAMPLING_SHARE * (budget - error) / math.sqrt(count))
    matrix = matrix._replace(error=matrix.error + error - found.total_error)
    if cutoff is not None:  # it overrides epsilon for what it drops
        budget += float(values[count:].max(initial=0.0))
    points = support or generator.axis.points
    return plan_low_rank(matrix, points, size, budget - matrix.error), exponent


def _best_support(target: Target, rank: int) -> int:
    """The round size past the points to which the modes are best continued."""
    axis, spread = target.grid.axes[0], math.sqrt(target.transport.diffusion_number)
    rounded = {-(-axis.points >> bits) << bits for bits in range(axis.num_wires + 1)}
    near = [size for size in rounded if 0 < size - axis.points <= _LONGEST_OVERHANG * spread]
    costs = {}
    for size in sorted(near, reverse=True)[
        : _MAX_SUPPORTS if rank <= _SUPPORTS_COMPARED_UP_TO else 1
    ]:
        with suppress(Infeasible):
            plan, exponent = _plan(target, size)
            if target.admits(plan.size * checked_exp(exponent.real)):
                costs[size] = log_cost(plan.cnots, plan.size) + 2 * exponent.real
    if not costs:
        raise Unsuited("no round size is near enough to continue these modes to")
    return min(costs, key=costs.__getitem__)


def _by_transport_modes(
    target: Target, rank: int, continued: bool, pool: AncillaPool, bound: CostBound
) -> SpectralForm:
    """The truncated decomposition, of the target or of its continuation past the last point."""
    if not target.transport.generator.is_plain:
        assume(CONTOUR_ROUNDING)
    if not target.is_manual:
        require_modes(rank)
        least = target.norm if target.transport.generator.is_symmetric else target.least_norm
        bound.expect_about(2 * unitary_cnots(max(wires_for(rank), 1), is_real=True), least)
    before, after, flags = Circuit(), Circuit(), list[int]()
    if continued:
        before, flags = (before, []) if target.acts_on_profile else padding_test(target.grid, pool)
        after, late = padding_test(target.grid, pool)
        flags = [*flags, *late]
    plan, exponent = _plan(target, _best_support(target, rank) if continued else None)
    form = plan.form(target, pool, bound.rescaled(exponent.real)).times_exp(exponent)
    return replace(form, bases=[replace(form.bases[0], before=before, after=after, flags=flags)])


def transport_modes(target: Target) -> list[Option]:
    """The modes as they are, unless they are sinusoids, and continued if there is padding."""
    generator, t, _, _ = target.transport
    rank = estimated_rank(generator, t, math.exp(-target.digits))
    estimate = low_rank_cnots(rank, target.num_wires) * (1 + target.grid.is_padded)
    options = []
    if not generator.is_plain:
        options.append(
            Option("", estimate, partial(_by_transport_modes, target, rank, False), True)
        )
    if target.grid.is_padded and not target.is_manual and can_overhang(generator, t):
        build = partial(_by_transport_modes, target, rank, True)
        options.append(Option("continued past the end", _CONTINUED_SHARE * estimate, build, True))
    if not options:
        raise Unsuited("these modes are known in closed form")
    return options
