"""Any axis, by the singular value decomposition of its propagator.

Identity: ``exp(t A) = U diag(s) V.T`` with few terms. One isometry takes the columns of ``V`` to a
register, a multiplexer damps them, and another makes the columns of ``U``. Modes that stop dead at
the padding need bonds twice as large. So they may instead be continued smoothly a little past the
last point, and two comparisons flag the padding.
Bound: the decomposition's error, the first singular value left out, the weighted errors of the two
isometries, and the filter's.
Cost: for ``r`` terms, about ``6 r**2`` CNOTs on the first wires, and a few on each of the others.
"""

from __future__ import annotations

import contextlib
import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...circuits._circuit import Circuit
from ...linalg._binary import wires_for
from ...linalg._grounds import CONTOUR_ROUNDING, assume, precompute
from ...linalg._limits import Infeasible, Unsuited, checked_exp
from ...linalg.low_rank._propagator import can_overhang, estimated_rank, propagator
from ...linalg.spectra._axis_modes import modes_up_to
from ...linalg.tensor_trains._mode_train import require_modes
from ...planning._cost_bound import CostBound
from ...planning._pool import AncillaPool
from ...primitives.synthesis._dense import unitary_cnots
from ...primitives.synthesis._filter import table_filter
from ..spectral._form import SpectralForm
from ._axis import HeatAxis, padding_test
from ._mode_basis import CompressedModes, ModesPlan, plan_modes

# decomposition + dropped + 2 isometry + filter <= epsilon. Each takes a share of what those
# before it have left.
_DECOMPOSITION_SHARE = 0.9
_DROPPED_SHARE = 0.4
_DROPPED_SHARE_TO_SAVE_A_WIRE = 0.9
_SAMPLING_SHARE = 0.02  # of an isometry's budget, for modes that come as samples
_ISOMETRY_SHARE = 0.495
_FILTER_SHARE = 0.5

_LONGEST_OVERHANG = 2.0  # diffusion lengths. Further on, continued modes grow and lose digits.
_MAX_SUPPORTS = 4
_SUPPORTS_COMPARED_UP_TO = 64  # modes. With more, each plan takes seconds.
_PLANNED_SHARE = 0.95  # of the planned CNOTs, which structure may cut to this


class _Plan(NamedTuple):
    """The kept terms, within ``error`` of the target, and the budget that they leave."""

    values: np.ndarray
    inputs: ModesPlan
    outputs: ModesPlan
    subnormalization: float
    error: float
    budget: float

    @property
    def cnots(self) -> int:
        """About the CNOTs of both isometries and the filter."""
        return self.inputs.cnots + self.outputs.cnots + len(self.values)


def _kept_count(axis: HeatAxis, values: np.ndarray, budget: float) -> int:
    if axis.cutoff is not None:
        return min(modes_up_to(axis.generator.axis, axis.cutoff), len(values))
    count = max(int(np.count_nonzero(values > _DROPPED_SHARE * budget)), 1)
    fewest = max(int(np.count_nonzero(values > _DROPPED_SHARE_TO_SAVE_A_WIRE * budget)), 1)
    return min(count, 2 ** wires_for(fewest))


@lru_cache(maxsize=32)
def _plan(axis: HeatAxis, support: int | None, epsilon: float) -> _Plan:
    decomposition = propagator(axis.generator, axis.t, support, axis.rescale)
    factor = checked_exp(decomposition.log_factor - axis.log_norm)
    values = factor * decomposition.singular_values
    error = factor * decomposition.total_error
    if error > _DECOMPOSITION_SHARE * epsilon and axis.cutoff is None:
        raise Infeasible(
            f"floating point finds its modes only to about {error * math.exp(axis.log_norm):.1e} "
            "at this t and velocity; raise epsilon, or shorten t"
        )
    count = _kept_count(axis, values, epsilon - error)
    require_modes(count)
    dropped = float(values[count:].max(initial=0.0))
    budget = max(epsilon - error, (1 - _DECOMPOSITION_SHARE) * epsilon)
    if axis.cutoff is None:  # a cutoff overrides epsilon for what it drops
        budget -= dropped

    values = values[:count]
    tolerance = _SAMPLING_SHARE * _ISOMETRY_SHARE * budget / (factor * math.sqrt(count))
    output_modes, input_modes = decomposition.singular_vectors(count, tolerance)
    inputs = outputs = plan_modes(input_modes, values, axis.wires, _ISOMETRY_SHARE * budget)
    if output_modes is not input_modes:
        outputs = plan_modes(output_modes, values, axis.wires, _ISOMETRY_SHARE * budget)
    # Without rescale the subnormalization stays 1, unless the norm is above that.
    least = 0.0 if axis.rescale else math.exp(-axis.log_norm)
    return _Plan(
        values=values,
        inputs=inputs,
        outputs=outputs,
        subnormalization=max(float(values[0]), least),
        error=error + dropped,
        budget=budget,
    )


@lru_cache(maxsize=32)
def _isometries(
    axis: HeatAxis, support: int | None, epsilon: float
) -> tuple[CompressedModes, CompressedModes]:
    plan = _plan(axis, support, epsilon)
    inputs = plan.inputs.build()
    return inputs, inputs if plan.outputs is plan.inputs else plan.outputs.build()


def _best_support(axis: HeatAxis, epsilon: float) -> int:
    """The round size past the points to which the modes are best continued."""
    generator = axis.generator
    if axis.cutoff is not None or not can_overhang(generator, axis.t):
        raise Unsuited("these modes cannot be continued past the last point")
    spread = math.sqrt(axis.t * generator.greatest_diffusivity) / generator.axis.spacing
    rounded = {-(-axis.points >> bits) << bits for bits in range(len(axis.wires) + 1)}
    near = [size for size in rounded if 0 < size - axis.points <= _LONGEST_OVERHANG * spread]
    is_small = estimated_rank(generator, axis.t, epsilon) <= _SUPPORTS_COMPARED_UP_TO
    costs = {}
    for size in sorted(near, reverse=True)[: _MAX_SUPPORTS if is_small else 1]:
        with contextlib.suppress(Infeasible):
            plan = _plan(axis, size, epsilon)
            if axis.admits(plan.subnormalization):
                costs[size] = plan.cnots * plan.subnormalization**2
    if not costs:
        raise Unsuited("no round size is near enough to continue these modes to")
    return min(costs, key=costs.__getitem__)


def by_singular_modes(
    axis: HeatAxis, pool: AncillaPool, bound: CostBound, epsilon: float, continued: bool = False
) -> SpectralForm:
    """The truncated decomposition, of the target or of its continuation past the last point."""
    precompute("modes")
    if not axis.generator.is_plain:
        assume(CONTOUR_ROUNDING)
    if axis.cutoff is None:
        rank = estimated_rank(axis.generator, axis.t, epsilon)
        require_modes(rank)
        bound.expect_about(2 * unitary_cnots(max(wires_for(rank), 1), is_real=True))
    support = _best_support(axis, epsilon) if continued else None
    before, after, flags = Circuit(), Circuit(), []
    if continued:
        before, early = (Circuit(), []) if axis.acts_on_profile else padding_test(axis, pool)
        after, late = padding_test(axis, pool)
        flags = [*early, *late]
    plan = _plan(axis, support, epsilon)
    size = plan.subnormalization
    bound.expect_about(plan.cnots, size, _PLANNED_SHARE)

    inputs, outputs = _isometries(axis, support, epsilon)
    moved = inputs.error + outputs.error
    basis = replace(inputs.basis(), before=before, after=after, flags=flags, error=moved)
    if outputs is not inputs:
        basis = replace(basis, synthesis=outputs.synthesis)
    table = inputs.table(plan.values / size * inputs.phases * outputs.phases.conj())
    budget = _FILTER_SHARE * max(plan.budget - moved, 0.0) / size
    damping = table_filter(table, basis.register, pool, budget)
    error = plan.error + moved + size * damping.error
    return SpectralForm([basis], [replace(damping, subnormalization=size, error=error)])
