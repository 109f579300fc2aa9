"""Product formulas whose errors are measured on some columns, against one with more steps."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from .._limits import Unsuited, checked_exp, require_precision
from ._formulas import ProductFormula
from ._plans import MAX_STEPS, Affordable, Planner
from ._simulation import Simulator
from ._stages import Product

_FORMULA_SHARE = 0.75  # of the budget. The strings that are left out take the rest.
_ROUNDING_SHARE = 0.3
_UNCERTAIN_SHARE = 0.05  # of the budget or of a larger error, by which the reference may be off
# If an error falls at least as the root of the step, it is within this multiple of its change.
_REFERENCE_MARGIN = 2.5
_MOST_WORK = 2**27  # of one run, in entries times stages
_STAGE_OVERHEAD, _TIMED_STAGE_OVERHEAD = 2**11, 2**13  # in entries
_ROUGH_STEPS = 12
_STEPS_SLACK = 1.04  # the search stops this close to the fewest steps
_STRING_BUDGETS = (2.0**-3, 2.0**7)  # the least and the most that are tried, over the whole budget
_BISECTIONS = 7


def _distance(first: np.ndarray, second: np.ndarray) -> float:
    return float(np.linalg.norm(first - second, 2))


@dataclass(frozen=True, eq=False)
class Trial(Planner):
    """The planner for these padded ``columns``: one input of norm 1, or all unit vectors."""

    columns: np.ndarray
    _results: dict[ProductFormula, np.ndarray] = field(default_factory=dict)
    _references: list[ProductFormula] = field(default_factory=list)

    @cached_property
    def _simulator(self) -> Simulator:
        return Simulator(self.split.layout)

    def _is_quick(self, formula: ProductFormula) -> bool:
        count, is_timed = self.columns.shape[1], bool(set(self.split.timed) - {0})
        steps = formula.steps + is_timed * len(formula.pieces) * formula.steps.bit_length()
        if count > 1 and not is_timed:  # one step is run, and then squared
            steps = min(steps, 2)
        stages = sum(map(formula._replace(steps=steps).uses, range(len(self.split.exponents))))
        overhead = _TIMED_STAGE_OVERHEAD if is_timed else _STAGE_OVERHEAD
        work = stages * (self._simulator.size * count + overhead)
        return work <= _MOST_WORK and formula.steps <= MAX_STEPS

    def _result(self, formula: ProductFormula) -> np.ndarray:
        """That of a product with all its strings."""
        if formula not in self._results:
            if not self._is_quick(formula):
                raise Unsuited("its trial would take too many steps; raise epsilon")
            product = Product.of(self.split, formula, 0.0)
            self._results[formula] = self._simulator.run(product, self.columns)
        return self._results[formula]

    def _refine(self) -> None:
        """Add a reference with about twice the steps. No two of them share a resonance."""
        if self._references:
            last = self._references[-1]
            self._references.append(last._replace(steps=2 * last.steps + 1))
            return
        # Uniform steps would place a jump or a narrow pulse with an error that falls erratically.
        edges = np.unique(np.concatenate([each.edges for each in self.split.exponents[1:]]))
        order, sequence = 4 if self.split.is_reversible else 2, self.split.sequences()[0]
        self._references.append(ProductFormula(order, 1, sequence, tuple(np.diff(edges))))

    def _reference(self) -> tuple[np.ndarray, float]:
        """The best one so far, and an estimate of its error."""
        while len(self._references) < 3:
            self._refine()
        coarse, middle, fine = map(self._result, self._references[-3:])
        # Two products may agree by chance, so the change before must be nearly as small.
        expected = _distance(coarse, middle) / 2 ** (self._references[0].order + 1)
        return fine, _REFERENCE_MARGIN * max(_distance(middle, fine), expected)

    def _error(self, result: np.ndarray, formula: ProductFormula) -> float:
        while True:
            reference, uncertainty = self._reference()
            distance = _distance(result, reference)
            if uncertainty <= _UNCERTAIN_SHARE * max(self.budget, distance):
                return distance + uncertainty + self.rounding(formula)
            self._refine()

    def rough_norm(self) -> float:
        """About that of the result, from a few steps."""
        formula = ProductFormula(2, _ROUGH_STEPS, self.split.sequences()[0])
        return float(np.linalg.norm(self._result(formula), 2))

    def formula_error(self, formula: ProductFormula) -> float:
        return self._error(self._result(formula), formula)

    def _with_fewest_steps(
        self, formula: ProductFormula, is_affordable: Affordable
    ) -> ProductFormula | None:
        require_precision(_ROUNDING_SHARE * self.budget, 0.0, self.rounding(formula))
        failing, wanted = 0, _FORMULA_SHARE * self.budget
        while True:
            if not is_affordable(formula._replace(steps=failing + 1)) or not self._is_quick(
                formula
            ):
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

    def product(self, formula: ProductFormula) -> tuple[Product, float]:
        best, error = Product.of(self.split, formula, 0.0), self.formula_error(formula)
        allowed = max(self.budget, error + (1 - _FORMULA_SHARE) * self.budget)
        is_state = self.columns.shape[1] == 1
        occupancies = self._simulator.occupancies(best, self.columns) if is_state else None
        low, high = (each * self.budget / checked_exp(best.log_scale) for each in _STRING_BUDGETS)
        for _ in range(_BISECTIONS):
            middle = math.sqrt(low) * math.sqrt(high)
            thinner = Product.of(self.split, formula, middle, occupancies)
            found = self._error(self._simulator.run(thinner, self.columns), formula)
            if found <= allowed:
                best, error, low = thinner, found, middle
            else:
                high = middle
        return best, error
