"""The propagator of an equation, split between position and Fourier space.

Identity: the terms fall into a few groups, each of which is diagonal between Fourier transforms. A
product formula alternates their exponentials. The phases of a stage are Pauli-Z rotations, and what
damps is a rotation of a flag.
Bound: nested commutators prove one for every input. Or a trial runs the same stages, on the input
or on all columns, against a product with many more steps. Either includes the strings left out.
Cost: for each stage, two transforms and about one CNOT a string. A polynomial of degree ``d`` on
``n`` wires has at most ``n**d`` strings. A step that repeats is stored once.
Source: Feit, Fleck and Steiger, "Solution of the Schrödinger equation by a spectral method"; Welch,
Greenbaum, Mostame and Aspuru-Guzik, "Efficient quantum circuits for diagonal unitaries without
ancillas"; the paper's QFT-Trotter step, for the strings of the symbol.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from ....circuits._encoding import Encoding
from ....circuits._parameters import Evaluator
from ....linalg._grounds import Precomputed, allows, assume, precompute
from ....linalg._limits import (
    LOG_RANGE,
    Infeasible,
    Unsuited,
    checked_exp,
    require_precision,
    require_within,
)
from ....linalg.equations._differentiable import require_gradient
from ....linalg.equations._equation import LinearEquation
from ....linalg.splitting._equation import Layout, SplitEquation
from ....linalg.splitting._formulas import ProductFormula
from ....linalg.splitting._neighbour import neighbour_of
from ....linalg.splitting._plans import MAX_STEPS, Planner
from ....linalg.splitting._proof import Proof
from ....linalg.splitting._stages import checked_runs
from ....linalg.splitting._trial import Trial
from ....linalg.tensor_trains._profile import Profile
from ....planning._budget import relative_budget
from ....planning._cost_bound import CostBound, Outdone
from ....planning._pool import AncillaPool, PoolTooSmall
from ....planning._search import Candidate
from ...encodings.stencil._padding import Builder, zero_on_padding
from ._stages import fixed_stages, product_circuit
from ._trainable import trainable_stages

MEASURED = "measured"
"""The variant whose error a trial measures."""

# The most wires of a trial: on one input, on all columns, and on those with a coefficient in time.
_TRIAL_WIRES, _MATRIX_WIRES, _TIMED_MATRIX_WIRES = 20, 8, 6
_QUICK_WIRES = 13  # of one axis
_MARKS_AN_AXIS = 4
_SEARCH_SHARE = 1e-2  # of epsilon, for the strings of a symbol on an axis too long for a table
_FEWEST_CNOTS = 100  # per success. A circuit that is as short is not worth a search for steps.
_THINNING, _PROVED_THINNING = 4, 2  # the factors by which leaving out strings may lower a cost
_FAINT = 1e-3  # of the input: a fainter solution is found to this share of epsilon
_UNKNOWN = 0.618  # stands for a value that is being compiled, where only the strings matter

_BY_TRIAL = (
    "The error of the splitting is measured by a trial on {}, against the same splitting with more "
    "steps. That reference's own error is an estimate, and no proof."
)


@dataclass(frozen=True, eq=False)
class Splitting:
    """The propagator within ``epsilon``.

    ``t`` and ``parameters`` are ``None`` while they are compiled. If there is a ``profile``, the
    circuit need serve only that input, and ``epsilon`` is relative to its norm.
    """

    equation: LinearEquation
    t: float | None
    epsilon: float
    steps: int | None = None
    order: int | None = None
    parameters: tuple[float, ...] | None = ()
    is_trainable: bool = False
    profile: Profile | None = None
    is_required: bool = False
    """Whether no other method competes. Only then does an axis take a dense basis."""
    _splits: dict[int, SplitEquation] = field(default_factory=dict, init=False)

    @property
    def _is_compiled(self) -> bool:
        return self.t is None or self.parameters is None

    @cached_property
    def _values(self) -> tuple[float, ...]:
        if self.parameters is not None:
            return self.parameters
        return tuple(_UNKNOWN / math.sqrt(1 + i) for i in range(self.equation.num_parameters))

    def layout_with(self, max_marks: int) -> Layout:
        """The equation's groups. It refuses one that has none, or none with a gradient."""
        budget = _SEARCH_SHARE * self.epsilon / abs(self.t or 1)
        layout = Layout.of(self.equation, max_marks, budget, self.is_required)
        for part in (part for group in layout.groups for part in group.parts):
            require_gradient(part.varying, in_time=self.is_trainable)
        return layout

    def _split(self, max_marks: int) -> SplitEquation:
        if max_marks not in self._splits:
            t = _UNKNOWN if self.t is None else self.t
            self._splits[max_marks] = SplitEquation.of(self.layout_with(max_marks), t, self._values)
        return self._splits[max_marks]

    def _require_trial(self, split: SplitEquation) -> None:
        """Refuse a trial that is too large or has nothing to measure."""
        limit = _TIMED_MATRIX_WIRES if split.timed else _MATRIX_WIRES
        limit = limit if self.profile is None else _TRIAL_WIRES
        is_too_wide = len(split.layout.registers.owners) > limit
        if is_too_wide or len(split.exponents) == 1 or self._is_compiled:
            raise Unsuited(f"a trial takes at most {limit} wires, and terms that do not commute")

    def _planner(self, split: SplitEquation, is_measured: bool) -> Planner:
        scale, grid = checked_exp(split.growth), self.equation.layout
        budget = relative_budget(self.epsilon, scale) * scale
        if not is_measured:
            return Proof(split, budget)
        if self.profile is None:
            inside = np.flatnonzero(grid.pad(np.ones(grid.shape)))
            return Trial(split, budget, np.eye(2**grid.num_wires)[:, inside])
        trial = Trial(split, budget, grid.pad(self.profile.normalised().dense())[:, None])
        return replace(trial, budget=min(budget, self.epsilon * max(trial.rough_norm(), _FAINT)))

    def _cheapest(self, planner: Planner, order: int | None, bound: CostBound) -> ProductFormula:
        most = min(bound.affordable(checked_exp(planner.split.growth)), bound.most)
        thinning = _THINNING if isinstance(planner, Trial) else _PROVED_THINNING
        if (formula := planner.cheapest(order, thinning * most)) is not None:
            return formula
        if math.isfinite(min(bound.ceiling, bound.most)):
            raise Outdone(most)
        limit = f"{MAX_STEPS:,}" if isinstance(planner, Proof) else "a trial can run"
        raise Infeasible(f"it needs more steps than {limit}; raise epsilon, or shorten t")

    def _trainable_formula(
        self, planner: Planner, beside: SplitEquation, bound: CostBound
    ) -> ProductFormula:
        """Its steps also serve values beside the present ones, or its derivative would be off."""
        split = planner.split
        if self.steps is not None or len(split.exponents) == 1:  # one circuit for all values
            return ProductFormula(
                planner.orders(self.order)[0], self.steps or 1, split.sequences()[0]
            )
        if self._is_compiled:
            raise Infeasible("a value that is being compiled cannot choose the steps; set steps")
        if not split.t or not self._values:
            return self._cheapest(planner, self.order, bound)
        other = self._cheapest(self._planner(beside, isinstance(planner, Trial)), self.order, bound)
        own = self._cheapest(planner, other.order, bound)
        return own._replace(steps=max(own.steps, other.steps))

    def _trainable(self, planner: Planner, pool: AncillaPool, bound: CostBound) -> Encoding:
        split, beside = planner.split, neighbour_of(planner.split, self._values)
        formula = self._trainable_formula(planner, beside, bound)
        runs = checked_runs(beside, formula)
        stages, varying = trainable_stages(split, beside, self.t, runs)
        gates = product_circuit(split.layout, runs, stages, pool)
        gates = replace(gates, subnormalization_expression=varying)
        if self._is_compiled:
            return replace(_finished(gates, planner, formula, 1.0, 0.0), error=math.inf)
        scale = float(Evaluator((self.t, np.array(self._values)))(varying or 1.0))
        return _finished(gates, planner, formula, scale, planner.formula_error(formula))

    def _fixed(self, planner: Planner, pool: AncillaPool, bound: CostBound) -> Encoding:
        require_precision(self.epsilon, checked_exp(planner.split.growth))
        if self.steps is None:
            formula = self._cheapest(planner, self.order, bound)
        else:
            formula = planner.with_steps(self.steps, self.order)
        product, error = planner.product(formula)
        stages = fixed_stages(product.diagonals)
        gates = product_circuit(planner.split.layout, product.runs, stages, pool)
        scale = checked_exp(product.log_scale)
        raised = scale * (product.log_scale < -LOG_RANGE)  # the target may be anywhere below it
        return _finished(gates, planner, formula, scale, error + raised)

    def _with_marks(
        self, is_measured: bool, marks: int, pool: AncillaPool, bound: CostBound
    ) -> Encoding:
        split = self._split(marks)
        if split.layout.eigenbases:
            precompute("modes")
        if is_measured:
            self._require_trial(split)
            assume(_BY_TRIAL.format("all columns" if self.profile is None else "this input"))
        assume(*split.assumptions)
        bound.expect(_FEWEST_CNOTS, checked_exp(split.growth))
        build = self._trainable if self.is_trainable else self._fixed
        encoding = build(self._planner(split, is_measured), pool.fork(), bound)
        if self.steps is None and not self._is_compiled:
            require_within(self.epsilon, encoding.subnormalization, encoding.error)
        return encoding

    def _build(self, is_measured: bool, pool: AncillaPool, bound: CostBound) -> Encoding:
        """With marks for the jumps of its coefficients or, if the pool lacks those, by tables."""
        axes = self.equation.layout.axes
        if math.isfinite(bound.ceiling) and max(axis.num_wires for axis in axes) > _QUICK_WIRES:
            raise Unsuited("it is slow to plan here, and is tried only if no other serves")
        marks = _MARKS_AN_AXIS * len(axes)
        try:
            return self._with_marks(is_measured, marks, pool, bound)
        except PoolTooSmall as shortage:
            with suppress(Infeasible):
                if self._split(marks).layout.registers.marks:
                    return self._with_marks(is_measured, 0, pool, bound)
            raise shortage from None

    def candidates(self) -> list[Candidate]:
        """One whose error is measured, if that is allowed, and one whose bound is proved."""
        level: Precomputed = "matrix" if self.profile is None else "trial"

        def measured(pool: AncillaPool, bound: CostBound) -> Encoding:
            precompute(level)
            return self._build(True, pool, bound)

        ways: dict[str, Builder] = {MEASURED: measured} if allows(level) else {}
        ways["proved"] = partial(self._build, False)
        if self.profile is None:  # a profile is 0 on the padding
            grid = self.equation.layout
            ways = {name: partial(zero_on_padding, grid, (), way) for name, way in ways.items()}
        return [Candidate("splitting", way, name) for name, way in ways.items()]


def _finished(
    gates: Encoding, planner: Planner, formula: ProductFormula, scale: float, error: float
) -> Encoding:
    """The gates with their figures. No error is above the sum of the two norms."""
    error = min(error + scale * gates.error, scale + checked_exp(planner.split.growth))
    details = {"steps": formula.steps, "order": formula.order, "budget": planner.budget}
    return replace(gates, subnormalization=scale, error=error, details=details)
