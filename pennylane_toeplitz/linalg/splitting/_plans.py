"""The search for the cheapest product formula, whatever bounds its error."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from .._limits import LOG_RANGE, Infeasible, checked_exp
from ._equation import SplitEquation
from ._formulas import ORDERS, ProductFormula
from ._stages import Product

MAX_STEPS = 10**12

_FEW_STEPS = {4: 12, 6: 30}  # an order cannot win where a lower one takes fewer steps

Affordable = Callable[[ProductFormula], bool]
"""Whether a formula could still be cheaper than the best known circuit."""


@dataclass(frozen=True, eq=False)
class Planner(ABC):
    """It chooses a formula and its strings, which together stay within the budget."""

    split: SplitEquation
    budget: float

    @abstractmethod
    def formula_error(self, formula: ProductFormula) -> float:
        """A bound on that of a product with all its strings."""

    @abstractmethod
    def _with_fewest_steps(
        self, formula: ProductFormula, is_affordable: Affordable
    ) -> ProductFormula | None:
        """A formula with steps that leave room for the strings, if it can have them."""

    @abstractmethod
    def product(self, formula: ProductFormula) -> tuple[Product, float]:
        """The product with few strings, and its error. Only the strings are held to the budget."""

    def rounding(self, formula: ProductFormula) -> float:
        """What the strings' distance from the terms can add to a product."""
        lengths = [abs(stage.length) * run.times for run in formula.runs() for stage in run.stages]
        travel = max(math.fsum(lengths) / max(len(formula.sequence), 1), 1.0)
        error = travel * math.fsum(exponent.error for exponent in self.split.exponents)
        return checked_exp(self.split.growth) * math.expm1(min(error, LOG_RANGE))

    def orders(self, order: int | None) -> Sequence[int]:
        """Those that may be tried, given the user's."""
        if self.split.is_reversible:
            return ORDERS if order is None else [order]
        if order not in (None, 2):
            raise Infeasible(
                f"order={order} steps backwards in time, which a term that damps cannot; use "
                "order=2"
            )
        return [2]

    def with_steps(self, steps: int, order: int | None) -> ProductFormula:
        """The formula of so many steps that errs least."""
        lowest, sequences = self.orders(order)[0], self.split.sequences()
        return min((ProductFormula(lowest, steps, s) for s in sequences), key=self.formula_error)

    def cheapest(self, order: int | None, most_cnots: float) -> ProductFormula | None:
        """The formula with the fewest CNOTs, if one has at most these."""
        best, steps = None, math.inf

        def is_affordable(formula: ProductFormula) -> bool:
            return formula.steps <= MAX_STEPS and self.split.cnots(formula) <= most_cnots

        for each in self.orders(order):
            if steps < _FEW_STEPS.get(each, 0):
                break
            for sequence in self.split.sequences():
                found = self._with_fewest_steps(ProductFormula(each, 1, sequence), is_affordable)
                steps = steps if found is None else min(steps, found.steps)
                if found is not None and is_affordable(found):
                    best, most_cnots = found, self.split.cnots(found) - 1
        return best
