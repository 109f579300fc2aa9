"""A solution that is one operation applied to one profile.

Identity: heat from an initial value alone is ``HeatPropagator`` times it, and the potential of a
source is ``PoissonInverse`` times it. The profile's amplitudes are loaded straight on the modes
where the operation offers that, and otherwise the profile is loaded and the whole operation runs.

Bound: the operation's times the profile's norm, and the loading's times the subnormalization.

Cost: the loading, the filter, and the basis once or twice.

Source: those of the operations.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

from ...circuits._circuit import Circuit
from ...circuits._encoding import Encoding
from ...circuits._parameters import ParameterExpression
from ...linalg.tensor_trains._profile import Profile
from ...planning._budget import relative_budget
from ...planning._compiled import checked_candidates
from ...planning._cost_bound import CostBound
from ...planning._pool import AncillaPool
from ...planning._problem import Problem
from ...planning._search import Candidate, cheapest
from ..encodings.stencil._padding import Builder
from ..states._candidates import load_profile

# operation + loading <= tolerance, where the whole operation runs
OPERATION_SHARE = 0.8
_LOADING_SHARE = 0.75  # of what the operation leaves


def times_norm(encoding: Encoding, norm: float) -> Encoding:
    """The state of a unit profile, for the profile itself."""
    varying = encoding.subnormalization_expression
    return replace(
        encoding,
        subnormalization=norm * encoding.subnormalization,
        error=norm * encoding.error,
        subnormalization_expression=varying and ParameterExpression(lambda x: norm * x, varying),
    )


def _on_modes(
    candidate: Candidate, profile: Profile, pool: AncillaPool, bound: CostBound
) -> Encoding:
    unit = candidate.build(pool, bound.rescaled(math.log(profile.norm)))
    return times_norm(unit, profile.norm)


def loaded_on_modes(operation: Problem, profile: Profile) -> list[Candidate]:
    """The operation's own states, in the profile's units."""
    return [
        candidate._replace(build=partial(_on_modes, candidate, profile))
        for candidate in operation.candidates_on(profile)
    ]


def cheapest_for(operation: Problem, pool: AncillaPool, bound: CostBound) -> Encoding:
    """The best circuit of an operation."""
    return cheapest(checked_candidates(operation), pool, bound).encoding


def loaded_then_applied(
    operation: Builder,
    profile: Profile,
    tolerance: float,
    pool: AncillaPool,
    bound: CostBound,
    share: float = OPERATION_SHARE,
) -> Encoding:
    """The profile, and then the operation, whose own error is within its share."""
    bound = bound.rescaled(math.log(profile.norm))
    applied = operation(pool, bound)
    # An operation that has found its result to be faint has kept to a smaller budget.
    allowed = min(tolerance / profile.norm, applied.details.get("budget", math.inf) / share)
    budget = relative_budget(_LOADING_SHARE * (1 - share) * allowed, applied.subnormalization)
    loading = load_profile(profile, budget, bound.rescaled(math.log(applied.subnormalization)))
    error = applied.error + applied.subnormalization * loading.error
    circuit = Circuit.of([loading.circuit, applied.circuit])
    return times_norm(replace(applied, circuit=circuit, error=error, in_modes=None), profile.norm)
