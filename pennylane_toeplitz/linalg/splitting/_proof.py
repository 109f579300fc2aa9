"""Product formulas whose errors are bounded by commutators, for every input."""

from __future__ import annotations

import math
from functools import cached_property

from .._limits import Infeasible, checked_exp
from ._commutators import CommutatorBound
from ._formulas import ProductFormula
from ._plans import MAX_STEPS, Affordable, Planner
from ._stages import Product

# formula + rounding + strings <= budget. The strings take most of what the other two leave.
_FORMULA_SHARE = 0.85
_STRINGS_SHARE = 0.9
_HOPED = 0.5  # of the steps that an order would take with the error constant of order 2


class Proof(Planner):
    """The planner that holds no array of the grid's size."""

    @cached_property
    def _bound(self) -> CommutatorBound:
        return CommutatorBound(self.split)

    def formula_error(self, formula: ProductFormula) -> float:
        return self._bound.error(formula) + self.rounding(formula)

    def cheapest(self, order: int | None, most_cnots: float) -> ProductFormula | None:
        if not self._bound.proves(self.orders(order)[0]):
            raise Infeasible(
                f"order={order} has no proved bound for a coefficient that varies in time, or for "
                "so many groups of terms; use order=2, or set steps"
            )
        return super().cheapest(order, most_cnots)

    def _with_fewest_steps(
        self, formula: ProductFormula, is_affordable: Affordable
    ) -> ProductFormula | None:
        def steps_by(order: int) -> float:
            excess = self._bound.error(formula._replace(order=order)) / (
                _FORMULA_SHARE * self.budget
            )
            return float(excess ** (1 / formula.order))

        if not is_affordable(formula):
            return None
        # Long commutators are slow to find, and the short ones show about what they could give.
        if not is_affordable(
            formula._replace(steps=int(min(_HOPED * steps_by(2), MAX_STEPS)) or 1)
        ):
            return None
        steps = steps_by(formula.order)
        return formula._replace(steps=max(math.ceil(steps), 1)) if steps <= MAX_STEPS else None

    def product(self, formula: ProductFormula) -> tuple[Product, float]:
        own = self._bound.error(formula)
        left = max(self.budget - own, (1 - _FORMULA_SHARE) * self.budget) - self.rounding(formula)
        share = _STRINGS_SHARE * max(left, 0) / checked_exp(self.split.growth)
        product = Product.of(self.split, formula, share)
        return product, self.formula_error(formula) + checked_exp(product.log_scale) * product.error
