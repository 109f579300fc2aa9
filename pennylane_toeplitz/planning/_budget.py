"""Error budgets."""

import math
from collections.abc import Iterable

_LOOSEST_FOR_TINY_TARGETS = 1e-3
_LOOSEST = 0.5


def relative_budget(epsilon: float, subnormalization: float) -> float:
    """The error allowed in the block: ``subnormalization * budget <= epsilon``.

    A target far below ``epsilon`` is still approximated, not replaced by 0.
    """
    return min(epsilon / subnormalization, max(epsilon, _LOOSEST_FOR_TINY_TARGETS), _LOOSEST)


def compounded(errors: Iterable[float]) -> float:
    """``prod(1 + error) - 1``: the error of a product whose targets have norms of at most 1."""
    return math.expm1(sum(map(math.log1p, errors)))
