"""A proved bound on a product formula's error, from the norms of nested commutators.

The commutators are found as piecewise polynomials times shifts, so they take no array of the grid's
size, and terms on distant axes drop out of them. Order 2 has the constants of Childs, Su, Tran,
Wiebe and Zhu, "Theory of Trotter error with commutator scaling". They also hold for groups that
damp, as the defect of that formula has only forward exponentials. A higher order needs unitary
groups, and follows their expansion about the middle of a step.
"""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from functools import cache, cached_property, reduce
from typing import NamedTuple

from .._limits import Infeasible, checked_exp
from ..equations._pieces import PieceReader
from ..piecewise._coefficient import Coefficient
from ..piecewise._function import Piecewise
from ..piecewise._shift_sum import ShiftSum
from ._equation import Exponent, SplitEquation
from ._formulas import ProductFormula, Stage, step_of

Word = tuple[int, ...]
"""The commutator ``[X_a, [X_b, ... X_z]]`` of the groups with these numbers."""

# The work of a commutator is counted in products of parts. Past this, one is bounded by norms.
_MOST_WORK = {2: 20_000, 4: 12_000, 6: 4_000}
_VALUES_A_PRODUCT = 2**10  # parts of this size double the work of a product
_IDLE_PAIRS = 10  # so many pairs of diagonals that do not meet take the time of one product
_SCHUR_DIAGONALS = 32  # with more, the test takes longer than the commutator
_MOST_WORDS = 2**12
_INNER, _OUTER = 1 / 12, 1 / 24  # of order 2
# Averaging a step's coefficients, and then sharing them equally between its halves, cost 1/4 each.
_VARIATION = 1 / 2


class _Shape(NamedTuple):
    """An operator times a signal, of which the largest magnitude and the variation are known."""

    operator: ShiftSum
    peak: float
    variation: float = 0.0


def _shapes(exponent: Exponent, reader: PieceReader) -> list[_Shape]:
    """The group as such products, with all that is constant in time as one."""
    constant, timed = [], []
    for part, own in zip(exponent.group.parts, exponent.factors, strict=True):
        axes = sorted(part.varying.axes)
        for table, peak, variation in zip(own.shapes, own.peaks, own.variations, strict=True):
            values = Coefficient.of([Piecewise.of_table(axes, table)])
            operator = _sum([term.operator(reader, values) for term in part.terms])
            if part.varying.varies_in_time:
                timed.append(_Shape(operator, peak, variation))
            else:
                constant.append(operator)
    return timed + [_Shape(_sum(constant), 1.0)] if constant else timed


def _sum(operators: Sequence[ShiftSum]) -> ShiftSum:
    return operators[0].like(itertools.chain(*operators))


def _work(first: ShiftSum, second: ShiftSum) -> float:
    """About the products of parts in a commutator. With one field, only those that meet count."""

    def products(shifting: ShiftSum, shifted: ShiftSum) -> float:
        loads: dict[int | None, float] = defaultdict(float)
        for part in (part for _, own in shifted for part in own.parts):
            for axis in (None, *part.axes):
                loads[axis] += 1 + part.values.size / _VALUES_A_PRODUCT
        if shifting.num_fields > 1:
            return loads[None] * sum(len(own.parts) for _, own in shifting) / shifting.num_fields
        return sum(len(own.parts) * loads[a] for (_, _, steps), own in shifting for a, _ in steps)

    pairs = len(first.diagonals) * len(second.diagonals)
    return products(first, second) + products(second, first) + pairs / _IDLE_PAIRS


def _norm(operator: ShiftSum) -> float:
    """A bound on the 2-norm. Schur's test is tighter where diagonals peak at different points."""
    if operator.num_fields > 1 or not 0 < len(operator.diagonals) <= _SCHUR_DIAGONALS:
        return operator.norm
    sizes = [({a: -k for a, k in steps}, own.magnitude()) for (_, _, steps), own in operator]
    try:
        rows = Coefficient.of(part for _, own in sizes for part in own.parts)
        columns = Coefficient.of(part for back, own in sizes for part in own.shifted(back).parts)
    except Infeasible:  # a table would be too large
        return operator.norm
    return min(operator.norm, math.sqrt(rows.peak * columns.peak))


def _remainder(stages: Sequence[Stage], group: int, order: int) -> dict[Word, float]:
    """Weights that bound Taylor's remainder for a group, conjugated by these stages in turn."""
    weights: dict[Word, float] = {(group,): 1.0}
    for other, length, _ in stages:
        grown: dict[Word, float] = defaultdict(float)
        for word, weight in weights.items():
            # A group commutes with itself.
            for power in range(1 if word == (other,) else order + 2 - len(word)):
                grown[(other,) * power + word] += (
                    weight * abs(length) ** power / math.factorial(power)
                )
        weights = grown
    return {word: weight for word, weight in weights.items() if len(word) == order + 1}


@cache
def _weights(order: int, sequence: tuple[int, ...]) -> dict[Word, float]:
    """A step of length 1 errs by at most the sum of these times the norms of their words."""
    weights: dict[Word, float] = defaultdict(float)
    if order == 2:
        for place, outer in enumerate(sequence):
            inner = sequence[place + 1 :]
            for first, second in itertools.product(inner, repeat=2):
                weights[first, second, outer] += _INNER
            for first in inner:
                weights[outer, outer, first] += _OUTER
        return weights
    # Seen from the middle of the step, the product's generator is each stage's group conjugated by
    # the stages between, and that of the equation is conjugated by the whole later half.
    step = step_of(order, sequence)
    middle = len(step) // 2
    paths = [(stage, step[i + 1 : middle + 1]) for i, stage in enumerate(step[:middle])]
    paths += [(stage, step[middle + 1 : i][::-1]) for i, stage in enumerate(step) if i > middle]
    paths += [(Stage(group, 1.0), step[:middle:-1]) for group in sequence]
    for stage, between in paths:
        for word, weight in _remainder(between, stage.group, order).items():
            weights[word] += abs(stage.length) * weight / (order + 1)
    return weights


class CommutatorBound:
    """The errors of the product formulas of one equation."""

    def __init__(self, split: SplitEquation) -> None:
        self._split, self._spent = split, 0.0
        self._known: dict[Word, tuple[list[_Shape] | None, float]] = {}

    @cached_property
    def _groups(self) -> list[list[_Shape]]:
        reader = PieceReader(self._split.layout.equation.domain)
        return [[], *(_shapes(exponent, reader) for exponent in self._split.exponents[1:])]

    def _commutators(self, number: int, shapes: list[_Shape], order: int) -> list[_Shape] | None:
        pairs = list(itertools.product(self._groups[number], shapes))
        work = sum(_work(first.operator, second.operator) for first, second in pairs)
        if self._spent + work > _MOST_WORK[order]:
            return None
        self._spent += work
        try:
            return [
                _Shape(a.operator.commutator(b.operator), a.peak * b.peak, _variation(a, b))
                for a, b in pairs
            ]
        except Infeasible:  # a table would be too large
            return None

    def _word(self, word: Word, order: int) -> tuple[list[_Shape] | None, float]:
        """A commutator if it is affordable, and a bound on its norm."""
        if word[-2:-1] > word[-1:]:  # swapping the innermost pair changes only the sign
            word = (*word[:-2], word[-1], word[-2])
        if word not in self._known:
            shapes: list[_Shape] | None = self._groups[word[0]]
            norm = math.inf
            if len(word) > 1:
                inner, inner_norm = self._word(word[1:], order)
                shapes = inner and self._commutators(word[0], inner, order)
                norm = 2 * self._word(word[:1], order)[1] * inner_norm
            if shapes is not None:
                norm = min(norm, sum(each.peak * _norm(each.operator) for each in shapes))
            self._known[word] = shapes, norm
        return self._known[word]

    def _variation(self, pair: Word) -> float:
        """The variation over time of the commutator of two groups."""
        shapes, _ = self._word(pair, 2)
        if shapes is not None:
            return sum(each.variation * each.operator.norm for each in shapes)
        pairs = itertools.product(*(self._groups[number] for number in pair))
        return sum(2 * _variation(a, b) * a.operator.norm * b.operator.norm for a, b in pairs)

    def proves(self, order: int) -> bool:
        """Whether there is a bound for this order."""
        split = self._split
        has_few_words = (len(split.exponents) - 1) ** (order + 1) <= _MOST_WORDS
        return order == 2 or (has_few_words and split.is_reversible and not set(split.timed) - {0})

    def constant(self, order: int, sequence: tuple[int, ...]) -> float:
        """The error of ``r`` steps is at most this over ``r**order``."""
        t = abs(self._split.t)
        weights = _weights(order, sequence) if sequence else {}
        # The short words come first, since the longer ones are made of them.
        norms = sum(weight * self._word(word, order)[1] for word, weight in weights.items())
        total = reduce(float.__mul__, [t] * (order + 1), float(norms))
        return total * checked_exp(self._split.growth)

    def _of_variation(self) -> float:
        """What the change of the coefficients in time adds, times the steps squared."""
        split = self._split
        pairs = itertools.combinations(range(1, len(split.exponents)), 2) if split.timed else ()
        variation = sum(map(self._variation, pairs))
        return _VARIATION * split.t * split.t * variation * checked_exp(split.growth)

    def error(self, formula: ProductFormula) -> float:
        """A bound on the product's distance from the propagator."""
        if not self.proves(formula.order):
            return math.inf
        whole = self.constant(formula.order, formula.sequence) + self._of_variation()
        return whole / float(formula.steps) ** formula.order


def _variation(first: _Shape, second: _Shape) -> float:
    """A bound on that of the product of two signals."""
    return first.variation * second.peak + first.peak * second.variation
