"""A state plus a lifting function that meets the boundary conditions.

Identity: one more wire picks the lifting function or the rest of the solution, and is unprepared.

Bound: the two errors add up.

Cost: loading the lifting function under a control, and a CNOT for each rotation of the rest.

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

LIFTING_SHARE = 0.1
"""Of the tolerance. The rest of the solution has what this leaves."""


@lru_cache(maxsize=1)
def _loaded(lifting: Profile, tolerance: float) -> Encoding:
    """The lifting function, in its own units."""
    budget = relative_budget(LIFTING_SHARE * tolerance, lifting.norm)
    return times_norm(load_profile(lifting, budget), lifting.norm)


def by_lifting_alone(
    lifting: Profile, tolerance: float, _pool: AncillaPool, _bound: CostBound
) -> Encoding:
    """The lifting function, where it is the solution."""
    precompute("solution")
    return _loaded(lifting, tolerance)


def with_lifting(
    build: Callable[[AncillaPool, CostBound], Encoding],
    lifting: Profile,
    rest_bound: float,
    tolerance: float,
    pool: AncillaPool,
    bound: CostBound,
) -> Encoding:
    """The lifting function plus the state of ``build``, of norm about ``rest_bound`` at most."""
    remaining = pool.fork()
    remaining.take(1)
    parts = [build(remaining, bound), _loaded(lifting, tolerance)]
    if min(rest_bound, parts[0].subnormalization) <= tolerance:
        precompute("solution")  # the lifting function alone is within the tolerance
    terms = [Term(part, range(lifting.grid.num_wires)) for part in parts]
    return WeightedSum([1.0, 1.0], terms, is_state=True).with_unary_iteration(pool)
