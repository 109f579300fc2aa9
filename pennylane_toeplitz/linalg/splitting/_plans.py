"""The choice of a product formula and its strings: by a proof, or by a trial run."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from .._limits import LOG_RANGE, Imprecise, Infeasible, Unsuited, checked_exp
from ._commutators import CommutatorBound
from ._equation import SplitEquation
from ._formulas import ORDERS, ProductFormula
from ._simulation import Simulator
from ._stages import Product

MAX_STEPS = 10**12

_FORMULA_SHARE = 0.85  # of a proof's budget. The strings that are left out take the rest.
_ROUNDING_SHARE = 0.5
_FEW_STEPS = {4: 12, 6: 30}  # an order cannot win where the one below takes fewer steps
_TRIAL_FORMULA_SHARE = 0.75
_CONVERGED = 0.02  # of the budget: the change of the reference when its steps are doubled
# If the error falls at least as the root of the step, it is within this multiple of that change.
_REFERENCE_MARGIN = 2.5
_MOST_WORK = 2**27  # of one run, in entries times stages
_STAGE_OVERHEAD = 2**11  # in entries
_TIMED_OVERHEAD = 2**13
_STEPS_SLACK = 1.04
# A trial tries budgets for the strings between these multiples of its own.
_STRING_BUDGETS = (2.0**-3, 2.0**7)
_BISECTIONS = 7

Affordable = Callable[[ProductFormula], bool]
"""Whether a formula could still be cheaper than the best known circuit."""


class TooExpensive(Exception):
    """No formula that is affordable meets the budget. One that might has at least these CNOTs."""

    def __init__(self, cnots: float) -> None:
        self.cnots = cnots


class Request(NamedTuple):
    """The error allowed, and the user's settings. With ``steps``, only the strings keep to it."""

    budget: float
    steps: int | None = None
    order: int | None = None


def _orders(split: SplitEquation, request: Request) -> Sequence[int]:
    if request.order is not None and request.order > 2 and not split.is_reversible:
        raise Infeasible(
            f"order={request.order} steps backwards in time, which a term that damps cannot; use "
            "order=2"
        )
    if request.order is not None or request.steps is not None or not split.is_reversible:
        return [request.order or 2]
    return ORDERS


def _cheapest(
    split: SplitEquation,
    request: Request,
    fewest: Callable[[ProductFormula, Affordable], ProductFormula | None],
    most_cnots: float,
) -> ProductFormula:
    """The best of the formulas that ``fewest`` gives from one of a single step."""
    best: ProductFormula | None = None
    steps = math.inf

    def is_affordable(formula: ProductFormula) -> bool:
        return split.cnots(formula) <= (most_cnots if best is None else split.cnots(best) - 1)

    for order in _orders(split, request):
        if steps < _FEW_STEPS.get(order, 0):
            break
        for sequence in split.sequences():
            if (found := fewest(ProductFormula(order, 1, sequence), is_affordable)) is not None:
                steps = min(steps, found.steps)
                best = found if is_affordable(found) else best
    if best is None:
        raise TooExpensive(most_cnots)
    return best


@dataclass(frozen=True, eq=False)
class Proof:
    """Plans whose errors are bounded by commutators, for every input."""

    split: SplitEquation

    @cached_property
    def _bound(self) -> CommutatorBound:
        return CommutatorBound(self.split)

    def formula(self, request: Request, most_cnots: float) -> ProductFormula:
        """The cheapest one whose bound leaves room for the strings."""
        orders, bound = _orders(self.split, request), self._bound
        if request.steps is not None:
            formulas = [ProductFormula(orders[0], request.steps, s) for s in self.split.sequences()]
            return min(formulas, key=bound.error)
        if not bound.proves(orders[0]):
            raise Infeasible(
                f"order={orders[0]} has no proved bound for a coefficient that varies in time, or "
                "for so many groups of terms; use order=2, or set steps"
            )

        def fewest(formula: ProductFormula, is_affordable: Affordable) -> ProductFormula | None:
            if not is_affordable(formula) or not bound.proves(formula.order):
                return None
            steps = (bound.error(formula) / (_FORMULA_SHARE * request.budget)) ** (
                1 / formula.order
            )
            return formula._replace(steps=max(math.ceil(steps), 1)) if steps <= MAX_STEPS else None

        return _cheapest(self.split, request, fewest, most_cnots)

    def formula_error(self, formula: ProductFormula) -> float:
        """That of the product with all its strings."""
        return self._bound.error(formula)

    def product(self, formula: ProductFormula, request: Request) -> tuple[Product, float]:
        """The product with the fewest strings, and its error."""
        scale, error = checked_exp(self.split.growth), self.formula_error(formula)
        left = max(request.budget - error, (1 - _FORMULA_SHARE) * request.budget)
        rounding = rounding_of(self.split, formula)
        product = Product.of(self.split, formula, max(left - rounding, 0) * _FORMULA_SHARE / scale)
        return product, error + rounding + checked_exp(product.log_scale) * product.error


def rounding_of(split: SplitEquation, formula: ProductFormula) -> float:
    """What the strings' distance from the terms can add to a product."""
    lengths = [abs(stage.length) * run.times for run in formula.runs() for stage in run.stages]
    travel = max(math.fsum(lengths) / len(split.exponents), 1.0)
    error = travel * math.fsum(exponent.error for exponent in split.exponents)
    return checked_exp(split.growth) * math.expm1(min(error, LOG_RANGE))


class Trial:
    """Plans whose errors are measured on some columns, against a product with many more steps."""

    def __init__(self, split: SplitEquation, columns: np.ndarray, budget: float) -> None:
        self.split, self._columns, self._budget = split, columns, budget
        self._simulator = Simulator(split.layout)
        self._exact = cache(self._with_all_strings)

    def _work(self, formula: ProductFormula) -> float:
        size, timed = self._simulator.size, bool(set(self.split.timed) - {0})
        is_squared = self._columns.shape[1] > 1 and not timed
        formula = formula._replace(steps=min(formula.steps, 2)) if is_squared else formula
        extra = len(formula.pieces) * formula.steps.bit_length() * timed
        formula = formula._replace(steps=formula.steps + extra)
        stages = sum(map(formula.uses, range(len(self.split.exponents))))
        overhead = _TIMED_OVERHEAD if timed else _STAGE_OVERHEAD
        return stages * (size * self._columns.shape[1] + overhead)

    def _with_all_strings(self, formula: ProductFormula) -> np.ndarray:
        if self._work(formula) > _MOST_WORK or formula.steps > MAX_STEPS:
            raise Unsuited("its trial would take too many steps; raise epsilon")
        return self._simulator.run(Product.of(self.split, formula, 0.0), self._columns)

    def _distance(self, first: np.ndarray, second: np.ndarray) -> float:
        return float(np.linalg.norm(first - second, 2))

    def _refinements(self) -> Iterator[tuple[np.ndarray, float]]:
        """Ever better references, each with an estimate of its error."""
        order = 4 if self.split.is_reversible else 2
        # Uniform steps would place a jump or a narrow pulse with an error that falls erratically.
        edges = np.unique(np.concatenate([each.edges for each in self.split.exponents[1:]]))
        formula = ProductFormula(order, 1, self.split.sequences()[0], tuple(np.diff(edges)))
        last_change = math.inf
        while True:
            finer = formula._replace(steps=2 * formula.steps + 1)  # no two share a resonance
            change = self._distance(self._exact(formula), self._exact(finer))
            # Two products may agree by chance, so the change before must be nearly as small.
            yield (
                self._exact(finer),
                _REFERENCE_MARGIN * max(change, last_change / 2 ** (order + 1)),
            )
            formula, last_change = finer, change

    @cached_property
    def _reference(self) -> tuple[np.ndarray, float]:
        if len(self.split.exponents) == 1:  # nothing is split
            return self._exact(ProductFormula(2, 1, ())), 0.0
        wanted = _REFERENCE_MARGIN * _CONVERGED * self._budget
        return next(found for found in self._refinements() if found[1] <= wanted)

    def rough_norm(self) -> float:
        """About that of the result, from a few steps."""
        formula = ProductFormula(2, _FEW_STEPS[4], self.split.sequences()[0])
        return float(np.linalg.norm(self._exact(formula), 2))

    def _error(self, result: np.ndarray, formula: ProductFormula) -> float:
        reference, uncertainty = self._reference
        return self._distance(result, reference) + uncertainty + rounding_of(self.split, formula)

    def formula_error(self, formula: ProductFormula) -> float:
        """That of the product with all its strings."""
        return self._error(self._exact(formula), formula)

    def _require_hope(self, request: Request, most_cnots: float) -> None:
        """Give up before the reference is found, if no affordable formula is near converging."""
        for order in _orders(self.split, request)[:2]:
            formula = ProductFormula(order, 1, self.split.sequences()[0])
            steps = most_cnots / max(self.split.cnots(formula._replace(steps=2)) / 2, 1)
            if steps > _FEW_STEPS[6]:
                return
            coarse, fine = (formula._replace(steps=n * math.ceil(steps) + 1) for n in (1, 2))
            if self._distance(self._exact(coarse), self._exact(fine)) <= 2 * request.budget:
                return
        raise TooExpensive(most_cnots)

    def formula(self, request: Request, most_cnots: float) -> ProductFormula:
        """The cheapest one whose error leaves room for the strings."""
        if request.steps is not None:
            (order,) = _orders(self.split, request)
            formulas = [ProductFormula(order, request.steps, s) for s in self.split.sequences()]
            return min(formulas, key=self.formula_error)
        self._require_hope(request, most_cnots)
        wanted = _TRIAL_FORMULA_SHARE * request.budget
        if (
            rounding := rounding_of(self.split, ProductFormula(2, 1, ()))
        ) > _ROUNDING_SHARE * wanted:
            raise Imprecise(
                "rounding in its angles would pass epsilon; raise epsilon", rounding / wanted
            )

        def fewest(formula: ProductFormula, is_affordable: Affordable) -> ProductFormula | None:
            failing = 0
            while True:
                if not is_affordable(formula._replace(steps=failing + 1)):
                    return None
                if self._work(formula) > _MOST_WORK or formula.steps > MAX_STEPS:
                    return None
                if self.formula_error(formula) <= wanted:
                    break
                failing, formula = formula.steps, formula._replace(steps=2 * formula.steps)
            while formula.steps > max(failing + 1, _STEPS_SLACK * failing):
                middle = formula._replace(steps=(failing + formula.steps) // 2)
                if self.formula_error(middle) <= wanted:
                    formula = middle
                else:
                    failing = middle.steps
            return formula

        return _cheapest(self.split, request, fewest, most_cnots)

    def product(self, formula: ProductFormula, request: Request) -> tuple[Product, float]:
        """The product with about the fewest strings that the measured error allows."""
        best, error = Product.of(self.split, formula, 0.0), self.formula_error(formula)
        allowed = max(request.budget, error + (1 - _TRIAL_FORMULA_SHARE) * request.budget)
        is_state = self._columns.shape[1] == 1
        occupancies = self._simulator.occupancies(best, self._columns) if is_state else None
        low, high = (
            each * request.budget / checked_exp(best.log_scale) for each in _STRING_BUDGETS
        )
        for _ in range(_BISECTIONS):
            middle = math.sqrt(low) * math.sqrt(high)
            thinner = Product.of(self.split, formula, middle, occupancies)
            found = self._error(self._simulator.run(thinner, self._columns), formula)
            if found <= allowed:
                best, error, low = thinner, found, middle
            else:
                high = middle
        return best, error
