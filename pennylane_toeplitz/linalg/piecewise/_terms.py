"""An operator as a sum of terms, each a product of factors times a shift between two fields."""

from __future__ import annotations

import cmath
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph

from .._limits import ROUNDING
from ._coefficient import Coefficient
from ._function import Piecewise, as_edges
from ._products import Expansion, Factor, Factoriser, Product
from ._shift_sum import Diagonal, ShiftSum

_NOISE = 8 * ROUNDING  # relative to a coefficient's size
_POWER_STEPS = 4  # they restore the relative accuracy of an eigenvector's small entries
_FACTOR_COST = 16  # beside its values, in units of the cost of an open end


class Move(NamedTuple):
    """A shift along an axis. If it is open, it drops the entries that would wrap round."""

    axis: int
    steps: int
    is_open: bool


class Term(NamedTuple):
    """``weight * factors(j)``, from the field ``column`` at ``j + steps`` to ``row`` at ``j``.

    A difference, which is real and lies within one field of a Hermitian sum, is read otherwise.
    With ``F`` for its factors times its weight's sign, its entries are ``|weight| (1 + F) / 2``,
    and it adds ``|weight| (1 - F) / 2`` to the diagonal at both of their ends.
    """

    row: int
    column: int
    moves: tuple[Move, ...]
    weight: complex
    factors: tuple[Factor, ...]
    is_difference: bool = False


@dataclass(frozen=True, eq=False)
class TermSum:
    """``centre`` plus the terms, within ``error`` of an operator in the 2-norm.

    If it is Hermitian, each term stands for itself plus its adjoint.
    """

    shape: tuple[int, ...]
    num_fields: int
    terms: tuple[Term, ...]
    is_hermitian: bool
    centre: float = 0.0
    error: float = 0.0

    @property
    def copies(self) -> int:
        """How often each term occurs."""
        return 2 if self.is_hermitian else 1

    def pruned(self, budget: float) -> TermSum:
        """Without the smallest terms, as far as they add at most the budget to the error."""
        sizes = np.array([self.copies * abs(term.weight) for term in self.terms])
        order = np.argsort(sizes)
        dropped = order[np.cumsum(sizes[order]) <= budget]
        terms = tuple(self.terms[i] for i in np.setdiff1d(order, dropped))
        return replace(self, terms=terms, error=self.error + float(sizes[dropped].sum()))

    @cached_property
    def _flows(self) -> np.ndarray:
        """Each term's weight, tilted by the Perron vector, as ``[side, field, term]``.

        Side 0 is the row's and side 1 the column's. The two multiply to the weight's square.
        """
        offset = 0 if self.is_hermitian else self.num_fields
        rows = np.array([term.row for term in self.terms])
        columns = np.array([term.column for term in self.terms])
        sizes = np.abs([term.weight for term in self.terms])
        couplings = np.zeros((self.num_fields + offset,) * 2)
        np.add.at(couplings, (rows, columns + offset), sizes / sizes.max())
        vector = _perron_vector(couplings + couplings.T)
        tilts, each = vector[columns + offset] / vector[rows], np.arange(len(sizes))
        flows = np.zeros((2, self.num_fields, len(sizes)))
        flows[0, rows, each], flows[1, columns, each] = sizes * tilts, sizes / tilts
        return flows

    @property
    def subnormalization(self) -> float:
        """The norm of the matrix of the weights' magnitudes between the fields."""
        if not self.terms:
            return 0.0
        return float(self._flows.sum(axis=(0, 2) if self.is_hermitian else 2).max())

    @property
    def probabilities(self) -> np.ndarray:
        """With which each field picks each term, as ``[side, field, term]``."""
        return self._flows / self.subnormalization


def _perron_vector(matrix: np.ndarray) -> np.ndarray:
    """The positive top eigenvector of each connected part of a symmetric matrix."""
    vector = np.ones(len(matrix))
    count, parts = csgraph.connected_components(matrix > 0, directed=False)
    for part in range(count):
        block = matrix[np.ix_(parts == part, parts == part)]
        values, vectors = np.linalg.eigh(block)
        own = np.abs(vectors[:, -1]) + ROUNDING
        for _ in range(_POWER_STEPS if values[-1] else 0):
            own = (own + block @ own / values[-1]) / 2
        vector[parts == part] = own
    return vector


def _continued(part: Piecewise, axis: int, start: int, stop: int) -> Piecewise:
    """The function with the piece beside a stretch at one end of an axis continued over it."""
    if axis not in part.axes:
        return part
    place = part.axes.index(axis)
    edges = as_edges([*part.edges[place], start, stop], part.shape[place])
    part = part.refined({**dict(zip(part.axes, part.edges, strict=True)), axis: edges})
    outside = np.flatnonzero((edges[:-1] < start) | (edges[:-1] >= stop))
    pieces = np.clip(np.arange(len(edges) - 1), outside[0], outside[-1])
    return part.with_values(part.values.take(pieces, 2 * place))


class _Form(NamedTuple):
    """One way to write a diagonal."""

    terms: list[Term]
    error: float

    @property
    def factors(self) -> set[Factor]:
        return {factor for term in self.terms for factor in term.factors}


def _products(coefficient: Coefficient, factoriser: Factoriser) -> Expansion:
    """The products of a complex coefficient, with its constant among them."""
    phase: complex = 1.0
    if not coefficient.is_real:
        values = np.concatenate([part.values.ravel() for part in coefficient.parts])
        common = cmath.rect(1, cmath.phase(values[np.abs(values).argmax()]))
        if np.abs((values / common).imag).max() <= _NOISE * coefficient.size:
            phase, coefficient = common, coefficient.scaled(1 / common)
    products, error = [], 0.0
    for unit, part in [
        (phase, coefficient.mapped(np.real)),
        (1j * phase, coefficient.mapped(np.imag)),
    ]:
        if part.size <= _NOISE * coefficient.size:
            error += part.size
            continue
        own = factoriser.with_constant(factoriser.expand(part))
        products += [Product(unit * weight, factors) for weight, factors in own.products]
        error += own.error
    return Expansion(0.0, products, error)


def _forms(
    diagonal: Diagonal, coefficient: Coefficient, shape: tuple[int, ...], factoriser: Factoriser
) -> Iterator[_Form]:
    """A diagonal with open moves wherever it is 0 on what wraps round, and with cyclic ones."""
    continued, moves, error = coefficient, [], 0.0
    for axis, steps in diagonal.steps:
        points = shape[axis]
        start, stop = (points - steps, points) if steps > 0 else (0, -steps)
        wrapping = continued * Coefficient.of([Piecewise.indicator(axis, points, start, stop)])
        moves.append(Move(axis, steps, wrapping.size <= _NOISE * coefficient.size))
        if moves[-1].is_open:
            continued = Coefficient.of(_continued(p, axis, start, stop) for p in continued.parts)
            error += wrapping.size
    ways = [(continued, moves, error)]
    # A cyclic move along a padded axis takes modular arithmetic, so it is the last resort.
    opened = [shape[move.axis] for move in moves if move.is_open]
    if opened and all(points.bit_count() == 1 for points in opened):
        ways.append((coefficient, [move._replace(is_open=False) for move in moves], 0.0))
    for function, own, dropped in ways:
        _, products, rounding = _products(function, factoriser)
        terms = [
            Term(diagonal.row, diagonal.column, tuple(own), w, factors) for w, factors in products
        ]
        yield _Form(terms, dropped + rounding)


def _cheapest_forms(choices: list[list[_Form]]) -> list[_Form]:
    """One form of each diagonal, so that they share their factors."""
    users = Counter(f for forms in choices for f in set().union(*(form.factors for form in forms)))

    def cost(form: _Form) -> tuple[float, int]:
        sizes = {f: f.values.size if isinstance(f, Piecewise) else 0 for f in form.factors}
        moves = {move for term in form.terms for move in term.moves}
        shared = sum((size + _FACTOR_COST) / users[factor] for factor, size in sizes.items())
        return shared + sum(m.is_open for m in moves), sum(m.steps < 0 for m in moves)

    return [min(forms, key=cost) for forms in choices]


def general_terms(operator: ShiftSum, factoriser: Factoriser) -> TermSum:
    """The terms of any operator."""
    forms = _cheapest_forms([list(_forms(*each, operator.shape, factoriser)) for each in operator])
    terms = tuple(term for form in forms for term in form.terms)
    error = sum(form.error for form in forms)
    return TermSum(operator.shape, operator.num_fields, terms, False, error=error)


def _mirrored_pairs(operator: ShiftSum) -> list[list[tuple[Diagonal, Coefficient]]]:
    """The diagonals of a Hermitian operator but the main one. Either of a pair stands for both."""
    one = Coefficient.constant(1.0)
    pairs: dict[frozenset[Diagonal], list[tuple[Diagonal, Coefficient]]] = {}
    for diagonal, coefficient in operator:
        row, column, steps = diagonal
        if steps or row != column:
            back = Diagonal(column, row, tuple((axis, -count) for axis, count in steps))
            pair = frozenset([diagonal, *operator.like([(back, one)]).diagonals])
            share = coefficient.scaled(len(pair) / 2)  # a shift by half an axis mirrors itself
            pairs.setdefault(pair, []).append((diagonal, share))
    return list(pairs.values())


def _with_main_diagonal(forms: list[_Form], operator: ShiftSum, factoriser: Factoriser) -> TermSum:
    """The Hermitian sum of some forms and of an operator's main diagonal, which is centred."""
    fields = range(operator.num_fields)
    mains = [operator.diagonals.get(Diagonal(f, f), Coefficient()).mapped(np.real) for f in fields]
    expansions = [factoriser.expand(main) for main in mains]
    constants = [each.constant for each in expansions]
    centre = (max(constants) + min(constants)) / 2
    terms = [term for form in forms for term in form.terms]
    error = 2 * sum(form.error for form in forms)
    for f, each in enumerate(expansions):
        own = factoriser.with_constant(each._replace(constant=each.constant - centre))
        terms += [Term(f, f, (), weight / 2, factors) for weight, factors in own.products]
        error += own.error
    return TermSum(operator.shape, operator.num_fields, tuple(terms), True, centre, error)


def hermitian_terms(operator: ShiftSum, factoriser: Factoriser) -> TermSum:
    """The terms of a Hermitian operator."""
    choices = [
        [form for each in pair for form in _forms(*each, operator.shape, factoriser)]
        for pair in _mirrored_pairs(operator)
    ]
    return _with_main_diagonal(_cheapest_forms(choices), operator, factoriser)


def difference_terms(operator: ShiftSum, factoriser: Factoriser) -> TermSum:
    """The terms of a real symmetric operator, as differences.

    For diffusion, the centre plus the subnormalization is then 0 however the conductivity varies.
    """
    forms, taken = [], []
    for pair in _mirrored_pairs(operator):
        (row, column, steps), coefficient = max(pair, key=lambda each: each[0].steps)
        if row != column:  # two fields may pick a term unequally often, which a difference cannot
            forms += _cheapest_forms([list(_forms(*pair[0], operator.shape, factoriser))])
            continue
        moves = tuple(Move(axis, count, False) for axis, count in steps)
        own = factoriser.expand(coefficient)
        middle = (own.constant + sum(abs(weight) for weight, _ in own.products)) / 2
        own = factoriser.with_constant(own._replace(constant=own.constant - middle))
        terms = [Term(row, column, moves, 2 * w, factors, True) for w, factors in own.products]
        total = sum(abs(weight) for weight, _ in own.products)
        if abs(middle - total) > _NOISE * total:  # as where the coefficient is negative
            terms.append(Term(row, column, moves, middle - total, ()))
        forms.append(_Form(terms, 2 * (own.error + _NOISE * total)))
        at_row = coefficient - Coefficient.constant(total + middle)
        at_column = at_row.shifted({axis: -count for axis, count in steps})
        taken += [(Diagonal(row, row), at_row), (Diagonal(column, column), at_column)]
    return _with_main_diagonal(forms, operator + operator.like(taken), factoriser)
