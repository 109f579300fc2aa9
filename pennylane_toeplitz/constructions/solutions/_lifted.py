"""A state plus a lift that meets the walls.

Identity: one more wire picks the lift or the rest of the solution, and is unprepared.

Bound: the two errors add up.

Cost: the lift's loading under a control, and a CNOT for each rotation of the rest.

Source: a linear combination of unitaries (Childs and Wiebe, *Hamiltonian simulation using linear
combinations of unitary operations*).
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

from ...circuits._encoding import Encoding
from ...linalg._grounds import precompute
from ...linalg.tensor_trains._profile import Profile
from ...planning._budget import relative_budget
from ...planning._cost_bound import CostBound
from ...planning._pool import AncillaPool
from ..algebra._operand import Term
from ..algebra._sum import WeightedSum
from ..states._candidates import load_profile
from ._operator import times_norm

LIFT_SHARE = 0.1
"""Of the tolerance. The rest of the solution has what this leaves."""


@lru_cache(maxsize=1)
def _loaded(lift: Profile, tolerance: float) -> Encoding:
    """The lift, in its own units."""
    budget = relative_budget(LIFT_SHARE * tolerance, lift.norm)
    return times_norm(load_profile(lift, budget), lift.norm)


def by_lift_alone(
    lift: Profile, tolerance: float, _pool: AncillaPool, _bound: CostBound
) -> Encoding:
    """The lift, where it is the solution."""
    precompute("solution")
    return _loaded(lift, tolerance)


def with_lift(
    build: Callable[[AncillaPool, CostBound], Encoding],
    lift: Profile,
    rest_bound: float,
    tolerance: float,
    pool: AncillaPool,
    bound: CostBound,
) -> Encoding:
    """The state that ``build`` makes, of a norm within about ``rest_bound``, plus the lift."""
    remaining = pool.fork()
    remaining.take(1)
    parts = [build(remaining, bound), _loaded(lift, tolerance)]
    if min(rest_bound, parts[0].subnormalization) <= tolerance:  # the lift alone is that close
        precompute("solution")
    terms = [Term(part, range(lift.grid.num_wires)) for part in parts]
    return WeightedSum([1.0, 1.0], terms, is_state=True).with_unary_iteration(pool)
