"""The exponential of an operator that is held by its pieces, with nothing of the grid's size.

Identity: let ``t A = P + iQ``, with ``P`` and ``Q`` Hermitian. If ``P`` is a constant, paired
queries to the walk of ``Q`` give ``exp(iQ)``. If ``Q`` is one, GQSP sums the Chebyshev series of
``exp(P)``. Otherwise ``exp(t A - m)`` is a weighted sum of ``exp(i (Q + k (P - m)))`` over nodes
``k``, for any ``m >= P`` (LCHS). The node is one more axis, so one walk evolves all nodes at once.
Bound: the series or the quadrature, plus what a change of the exponent by ``d`` can do, which is
``expm1(d)`` times the bound on the norm. ``d`` holds the query's error, the rounding of the
operator, and any part that was taken for a constant.
Cost: a little over ``|Q|`` queries, where the norm is the query's subnormalization. ``exp(P)``
takes about ``sqrt(|P| log(1 / epsilon))`` if that norm is tight, and LCHS
``|Q| + O(|P| log(1 / epsilon))``. The query is stored once.
Source: Low and Chuang, "Hamiltonian simulation by qubitization"; An, Liu and Lin, "Linear
combination of Hamiltonian simulation for nonunitary dynamics with optimal state preparation cost".
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ....circuits._circuit import Circuit, conjugate
from ....circuits._control import controlled
from ....circuits._encoding import Encoding
from ....linalg._binary import wires_for
from ....linalg._limits import PRECISION, Unsuited, checked_exp, require_precision, require_within
from ....linalg.functions._chebyshev import ChebyshevSeries, walk_series
from ....linalg.operators._grid import Grid
from ....linalg.piecewise._coefficient import Coefficient
from ....linalg.piecewise._function import Piecewise
from ....linalg.piecewise._products import Factoriser
from ....linalg.piecewise._shift_sum import ShiftSum
from ....linalg.piecewise._terms import TermSum, difference_terms, hermitian_terms
from ....linalg.polynomials._lchs_nodes import lchs_nodes
from ....linalg.polynomials._paired_angles import paired_segments
from ....linalg.polynomials._series import chebyshev_series
from ....planning._budget import relative_budget
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....planning._search import Candidate
from ....primitives.synthesis._state import prepare
from ....primitives.transforms._gqsp import gqsp
from ....primitives.transforms._paired_queries import evolve_walk
from ....primitives.transforms._qubitization import walk_queries, walk_step
from ...encodings.piecewise._encoding import TABLED_WIRES, require_short_polynomials
from ...encodings.piecewise._query import Registers, TermQuery, fewest_adder_cnots, fewest_cnots
from ...encodings.stencil._padding import zero_on_padding

# Of an evolution's budget: dropped terms + tables + series <= 1. The series takes what is left.
_DROPPED_SHARE = 1 / 16
_TABLES_SHARE = 5 / 8
_ROUNDING_SHARE = 1 / 8  # the most that the operator's own error may take
_SERIES_SHARE = 7 / 8  # of what is left. The rest is for the angles.
_QUADRATURE_SHARE = 3 / 4  # of the budget of LCHS. The rest is for the evolution.
_FEWEST_CNOTS_PER_QUERY = 3  # those of the reflection
_LOG_NORM_SLACK = 1.0  # the terms seldom bound the real part by so much less than its rows do


def _expect_queries(operator: TermSum, queries: float, scale: float, bound: CostBound) -> None:
    cnots = _FEWEST_CNOTS_PER_QUERY + fewest_cnots(operator)
    bound.expect(queries * cnots, scale, is_stored_once=True)


def _require_room(operator: TermSum, budget: float) -> None:
    require_precision(budget, operator.subnormalization, operator.error / _ROUNDING_SHARE)


def _evolution(
    operator: TermSum, registers: Registers, budget: float, pool: AncillaPool, bound: CostBound
) -> Encoding:
    """``exp(i operator)``. The error covers a change that is not Hermitian too."""
    _require_room(operator, budget)
    exponent = math.log1p(budget)
    operator = operator.pruned(_DROPPED_SHARE * exponent)
    if not operator.terms:
        return Encoding(Circuit().phase(operator.centre), error=math.expm1(operator.error))
    time = operator.subnormalization
    _expect_queries(operator, time, 1.0, bound)
    (signal,) = pool.take(1)
    layout = TermQuery(operator, registers, _TABLES_SHARE * exponent, pool)
    least = budget - math.expm1(operator.error + _TABLES_SHARE * exponent)
    repeats = paired_segments(time, _SERIES_SHARE * least, is_long=True).repeats
    scratch = pool.fork()
    scratch.take(wires_for(repeats))  # for the counter between segments
    query = layout.encoding(scratch)
    bound.expect(time * query.circuit.cnots, is_stored_once=True)
    change = math.expm1(query.error)
    segments = paired_segments(time, _SERIES_SHARE * max(least, budget - change), is_long=True)
    bound.expect(segments.queries * query.circuit.cnots, is_stored_once=True)
    stored = [Circuit().repeat(each) for each in (query.circuit, controlled(query.circuit, signal))]
    walk = evolve_walk(segments, stored[0], stored[1], signal, layout.flags, pool)
    flags = [signal, *layout.flags, *walk.flags[1:]]
    return replace(walk, flags=flags, error=walk.error + change).times_exp(1j * operator.centre)


@dataclass(frozen=True, eq=False)
class _Exponent:
    """``t A`` by its Hermitian parts, which are expanded when a candidate first needs them."""

    operator: ShiftSum
    t: float
    layout: Grid
    epsilon: float
    tabled_wires: int

    @cached_property
    def factoriser(self) -> Factoriser:
        return Factoriser(self.tabled_wires)

    @cached_property
    def real_part(self) -> ShiftSum:
        return self.operator.scaled(self.t).hermitian_part()

    @cached_property
    def imaginary_part(self) -> ShiftSum:
        return self.operator.scaled(-1j * self.t).hermitian_part()

    @cached_property
    def real(self) -> TermSum:
        return hermitian_terms(self.real_part, self.factoriser)

    @cached_property
    def imaginary(self) -> TermSum:
        return hermitian_terms(self.imaginary_part, self.factoriser)

    @cached_property
    def rounding(self) -> float:
        return abs(self.t) * self.operator.rounding

    @cached_property
    def log_norm(self) -> float:
        """A bound on the real part's largest eigenvalue."""
        by_terms = self.real.centre + self.real.subnormalization + self.real.error
        return min(by_terms, self.real_part.log_norm + self.rounding)

    @cached_property
    def fewest_cnots(self) -> float:
        """About the least that any route costs, found before any coefficient is expanded."""
        real, imaginary = (
            max((own.peak for diagonal, own in part if diagonal.steps), default=0.0)
            for part in (self.real_part, self.imaginary_part)
        )
        moves = {move for diagonal, _ in self.operator for move in diagonal.steps if move[1] > 0}
        queries = imaginary + (real if imaginary > 1 else math.sqrt(real))
        return math.floor(queries) * (
            _FEWEST_CNOTS_PER_QUERY + fewest_adder_cnots(moves, self.operator.shape)
        )

    @cached_property
    def registers(self) -> Registers:
        return Registers.of(self.layout, self.operator.num_fields)

    def budget(self, log_scale: float) -> float:
        """The error allowed in ``exp(t A - log_scale)``."""
        return relative_budget(self.epsilon, checked_exp(log_scale))

    def is_constant(self, part: TermSum) -> bool:
        """Whether the terms of one part are too small to matter."""
        return part.subnormalization <= _ROUNDING_SHARE * self.budget(self.log_norm) / 2

    def alone(self, part: TermSum, other: TermSum) -> TermSum:
        """One part, with the other's terms and the rounding counted as its error."""
        return replace(
            part, error=part.error + other.subnormalization + other.error + self.rounding
        )


def _by_paired_queries(exponent: _Exponent, pool: AncillaPool, bound: CostBound) -> Encoding:
    operator, log_scale = exponent.alone(exponent.imaginary, exponent.real), exponent.real.centre
    given = (operator, exponent.registers, exponent.budget(log_scale))
    return _evolution(*given, pool, bound.rescaled(log_scale)).times_exp(log_scale)


def _by_chebyshev_series(
    real: TermSum, exponent: _Exponent, pool: AncillaPool, bound: CostBound
) -> Encoding:
    """The subnormalization is the exponential at the top of the query's range."""
    operator = exponent.alone(real, exponent.imaginary)
    log_scale = operator.centre + operator.subnormalization
    if log_scale - exponent.log_norm > -math.log(PRECISION):
        raise Unsuited("the range of its query passes the spectrum by too much; use 'lchs'")
    budget, bound = exponent.budget(log_scale), bound.rescaled(log_scale)
    _require_room(operator, budget)
    operator = operator.pruned(_DROPPED_SHARE * math.log1p(budget))
    if not (rate := operator.subnormalization):
        raise Unsuited("it is too near a constant for a series; use 'auto'")
    _expect_queries(operator, math.sqrt(rate), 1.0, bound)
    (signal,) = pool.take(1)
    layout = TermQuery(operator, exponent.registers, _DROPPED_SHARE * math.log1p(budget), pool)
    query = layout.encoding(pool, signal)
    change = math.expm1(query.error)
    both = chebyshev_series(rate, _SERIES_SHARE * (budget - change), None)
    orders = both.coefficients[-both.lowest :].real
    series = walk_series(ChebyshevSeries(np.append(orders[0], 2 * orders[1:]), both.error))
    step = Circuit().repeat(walk_step(query.circuit, signal, layout.flags, pool))
    bound.expect(series.degree * step.cnots, series.maximum(), is_stored_once=True)
    inner = gqsp(series, walk_queries(series, step, signal), signal)
    inner = replace(inner, flags=[signal, *layout.flags], error=inner.error + change)
    return inner.times_exp(complex(operator.centre + rate, exponent.imaginary.centre))


def _by_qubitization(exponent: _Exponent, pool: AncillaPool, bound: CostBound) -> Encoding:
    if exponent.is_constant(exponent.real):
        return _by_paired_queries(exponent, pool, bound)
    if exponent.is_constant(exponent.imaginary):
        return _by_chebyshev_series(exponent.real, exponent, pool, bound)
    raise Unsuited("it is for a constant plus a Hermitian or skew-Hermitian matrix; use 'lchs'")


def _by_differences(exponent: _Exponent, pool: AncillaPool, bound: CostBound) -> Encoding:
    is_symmetric = exponent.real_part.is_real and exponent.is_constant(exponent.imaginary)
    if not is_symmetric or exponent.is_constant(exponent.real):
        raise Unsuited("it is for a constant plus a real symmetric matrix; use 'lchs'")
    real = difference_terms(exponent.real_part, exponent.factoriser)
    return _by_chebyshev_series(real, exponent, pool, bound)


def _by_lchs(exponent: _Exponent, pool: AncillaPool, bound: CostBound) -> Encoding:
    real, imaginary, log_scale = exponent.real, exponent.imaginary, exponent.log_norm
    if exponent.is_constant(real):  # the sum then has a single node
        if math.isfinite(bound.ceiling):
            raise Unsuited("nothing in it decays faster than the rest, so it is qubitization")
        return _by_paired_queries(exponent, pool, bound)
    budget, bound = exponent.budget(log_scale), bound.rescaled(log_scale)
    _expect_queries(real, real.subnormalization + imaginary.subnormalization, 1.0, bound)
    mean_decay = log_scale - real.centre
    nodes = lchs_nodes(
        mean_decay + real.subnormalization + real.error,
        _QUADRATURE_SHARE * budget,
        imaginary.subnormalization / real.subnormalization,
    )
    count, weights = 2**nodes.wires, nodes.magnitudes()
    scale, index = float(weights.sum()), pool.take(nodes.wires)

    position = Piecewise.polynomial(len(real.shape), count, [0, nodes.step * count / 2])
    offset, ((size, node),), miss = exponent.factoriser.expand(Coefficient.of([position]))
    damping = (t._replace(weight=size * t.weight, factors=t.factors + node) for t in real.terms)
    error = (
        imaginary.error + nodes.reach * real.error + (abs(offset) + miss) * real.subnormalization
    )
    terms = (*imaginary.terms, *damping)
    operator = replace(imaginary, shape=(*real.shape, count), terms=terms, error=error)
    registers = Registers(exponent.registers.field, [*exponent.registers.axes, index])
    change = math.expm1(exponent.rounding)
    require_precision(budget, scale, change / _ROUNDING_SHARE)
    allowed = (budget - nodes.error - change) / scale
    inner = _evolution(operator, registers, allowed, pool, bound.rescaled(math.log(scale)))

    phases = Circuit()  # those of the weights, and the decay that all points share
    for place, wire in enumerate(reversed(index)):
        phases.rotate("Z", -(nodes.delay + mean_decay) * nodes.step * 2**place, wire)
    circuit = conjugate(prepare(np.sqrt(weights), index), phases, inner.circuit)
    error = nodes.error + change + scale * inner.error
    summed = Encoding(circuit, [*index, *inner.flags], scale * inner.subnormalization, error)
    return summed.times_exp(log_scale)


_Route = Callable[[_Exponent, AncillaPool, CostBound], Encoding]


def _built(route: _Route, exponent: _Exponent, pool: AncillaPool, bound: CostBound) -> Encoding:
    if exponent.tabled_wires and route is not _by_lchs:  # whose nodes are such a polynomial
        require_short_polynomials(exponent.operator)
    scale = checked_exp(exponent.real_part.log_norm - _LOG_NORM_SLACK)
    bound.expect(exponent.fewest_cnots, scale, is_stored_once=True)
    encoding = zero_on_padding(exponent.layout, (), partial(route, exponent), pool, bound)
    require_within(exponent.epsilon, encoding.subnormalization, encoding.error)
    return encoding


def piecewise_exponentials(
    operator: ShiftSum, t: float, layout: Grid, epsilon: float
) -> list[Candidate]:
    """The candidates for ``expm(t * operator)``, with zeros on the padding.

    The first axis of ``layout`` is the field, if there are several.
    """
    plain, tabled = (_Exponent(operator, t, layout, epsilon, wires) for wires in (0, TABLED_WIRES))
    ways = [
        ("qubitization", _by_qubitization, plain, "pieces"),
        ("qubitization", _by_qubitization, tabled, "pieces as tables"),
        ("qubitization", _by_differences, plain, "pieces as differences"),
        ("lchs", _by_lchs, plain, "pieces"),
        ("lchs", _by_lchs, tabled, "pieces as tables"),
    ]
    return [
        Candidate(method, partial(_built, route, exponent), variant)
        for method, route, exponent, variant in ways
    ]
