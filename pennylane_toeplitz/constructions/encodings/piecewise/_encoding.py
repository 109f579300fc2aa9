"""The candidates for the matrix of an operator that is held by its pieces."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ....circuits._encoding import Encoding
from ....linalg._binary import wires_for
from ....linalg._limits import Unsuited, require_precision
from ....linalg.operators._grid import Grid
from ....linalg.piecewise._products import Factoriser
from ....linalg.piecewise._shift_sum import ShiftSum
from ....linalg.piecewise._terms import general_terms
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....planning._search import Candidate
from ....primitives.arithmetic._zero_test import zero_encoding
from ..stencil._padding import zero_on_padding
from ._query import Registers, TermQuery, fewest_cnots

TABLED_WIRES = 10
"""Up to so many wires an axis, polynomials are also tried as tables, which take fewer ancillas."""

# Of epsilon: dropped terms + tables <= 1, which leaves the rest to rounding.
_DROPPED_SHARE = 1 / 8
_TABLES_SHARE = 1 / 2
_LOOSEST = 1 / 8  # of the subnormalization, so that a matrix below epsilon does not become 0
_GATE_ROUNDING = 1e-12  # of the subnormalization, which no exact method counts either


def require_short_polynomials(operator: ShiftSum) -> None:
    """Refuse to try tables where they would replace no Chebyshev polynomial."""
    for _, coefficient in operator:
        for part in coefficient.parts:
            for points, terms in zip(part.shape, part.values.shape[1::2], strict=True):
                is_short = terms > 1 and wires_for(points) <= TABLED_WIRES
                if is_short and not Factoriser().is_tabled(points, terms - 1):
                    return
    raise Unsuited("it has no further polynomial to tabulate")


def _by_terms(
    read: Callable[[], ShiftSum],
    layout: Grid,
    epsilon: float,
    tabled_wires: int,
    pool: AncillaPool,
    bound: CostBound,
) -> Encoding:
    operator = read()
    if tabled_wires:
        require_short_polynomials(operator)
    terms = general_terms(operator, Factoriser(tabled_wires))
    terms = replace(terms, error=terms.error + operator.rounding)
    if not terms.terms:
        return zero_encoding(pool, error=terms.error)
    budget = min(epsilon, _LOOSEST * terms.subnormalization)
    terms = terms.pruned(_DROPPED_SHARE * budget)
    bound.expect(fewest_cnots(terms), terms.subnormalization)

    def build(pool: AncillaPool, _bound: CostBound) -> Encoding:
        registers = Registers.of(layout, terms.num_fields)
        return TermQuery(terms, registers, _TABLES_SHARE * budget, pool).encoding(pool)

    encoding = zero_on_padding(layout, (), build, pool, bound)
    if encoding.error <= epsilon:
        return encoding
    # On a fine grid the entries are so large that rounding alone passes epsilon.
    error = max(encoding.error - _GATE_ROUNDING * encoding.subnormalization, 0.0)
    require_precision(epsilon, 0.0, error)
    return replace(encoding, error=error)


def piecewise_encodings(
    read: Callable[[], ShiftSum], layout: Grid, epsilon: float
) -> list[Candidate]:
    """The candidates for the operator that ``read`` gives, which may refuse."""
    return [
        Candidate("piecewise", partial(_by_terms, read, layout, epsilon, wires), variant)
        for variant, wires in [("", 0), ("by tables", TABLED_WIRES)]
    ]
