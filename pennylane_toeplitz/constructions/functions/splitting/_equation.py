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
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from ....circuits._encoding import Encoding
from ....circuits._parameters import Evaluator
from ....linalg._grounds import Precomputed, allows, assume, precompute
from ....linalg._limits import Infeasible, Unsuited, checked_exp, require_precision, require_within
from ....linalg.equations._differentiable import require_gradient
from ....linalg.equations._equation import LinearEquation
from ....linalg.splitting._equation import Layout, SplitEquation
from ....linalg.splitting._formulas import ProductFormula
from ....linalg.splitting._neighbour import neighbour_of
from ....linalg.splitting._plans import MAX_STEPS, Proof, Request, TooExpensive, Trial, rounding_of
from ....linalg.splitting._stages import checked_runs
from ....linalg.tensor_trains._profile import Profile
from ....planning._budget import relative_budget
from ....planning._cost_bound import CostBound, Outdone
from ....planning._pool import AncillaPool, PoolTooSmall
from ....planning._search import Candidate
from ...encodings.stencil._padding import zero_on_padding
from ._stages import fixed_stages, product_circuit
from ._trainable import trainable_stages

_MATRIX_WIRES = 8  # up to here a trial may run on all columns, and with a coefficient in time:
_TIMED_MATRIX_WIRES = 6
_TRIAL_WIRES = 20
_QUICK_WIRES = 13  # of one axis
_MOST_MARKS = 4
_SEARCH_SHARE = 1e-2  # of epsilon, for the strings of a symbol on an axis too long for a table
_FEWEST_CNOTS = 100  # per success. A circuit that is as short is not worth a search for steps.
_THINNING = 4  # the factor by which leaving out strings may lower a cost
_FAINT = 1e-3  # of the input: a fainter solution is found to this share of epsilon
_UNKNOWN = 0.618  # stands for a value that is being compiled, where only the strings matter

_MEASURED = (
    "The error of the splitting is measured by a trial on {}, against the same splitting with more "
    "steps. That reference's own error is an estimate, and no proof."
)

Planner = Proof | Trial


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
    _tried_on: set[range] = field(default_factory=set, init=False)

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

    def _proof(self, split: SplitEquation) -> tuple[Planner, float]:
        scale = checked_exp(split.growth)
        return Proof(split), relative_budget(self.epsilon, scale) * scale

    def _trial(self, split: SplitEquation) -> tuple[Planner, float]:
        _, budget = self._proof(split)
        if self.profile is None:
            inside = np.flatnonzero(self.equation.layout.pad(np.ones(self.equation.layout.shape)))
            return Trial(
                split, np.eye(2**self.equation.layout.num_wires)[:, inside], budget
            ), budget
        vector = self.equation.layout.pad(self.profile.normalised().dense())[:, None]
        trial = Trial(split, vector, budget)
        # The product of a few steps shows whether the solution is faint.
        budget = min(budget, self.epsilon * max(trial.rough_norm(), _FAINT))
        return Trial(split, vector, budget), budget

    def _require_trial(self, split: SplitEquation) -> None:
        """Refuse a trial that is too large, and else state it."""
        registers, is_timed = split.layout.registers, bool(split.timed)
        limit = _TIMED_MATRIX_WIRES if is_timed else _MATRIX_WIRES
        limit = limit if self.profile is None else _TRIAL_WIRES
        if len(registers.owners) > limit or len(split.exponents) == 1 or self._is_compiled:
            raise Unsuited(f"a trial takes at most {limit} wires, and terms that do not commute")
        assume(_MEASURED.format("all columns" if self.profile is None else "this input"))

    def _formula(self, planner: Planner, request: Request, bound: CostBound) -> ProductFormula:
        # Fixed steps give one circuit for all values, so that training is not disturbed.
        if self._is_compiled or (self.is_trainable and self.steps is not None):
            if self.steps is None and len(planner.split.exponents) > 1:
                raise Infeasible(
                    "a value that is being compiled cannot choose the steps; set steps"
                )
            return ProductFormula(self.order or 2, self.steps or 1, planner.split.sequences()[0])
        most = min(bound.affordable(checked_exp(planner.split.growth)), bound.most)
        try:
            return planner.formula(request, _THINNING * most)
        except TooExpensive:
            if math.isfinite(min(bound.ceiling, bound.most)):
                raise Outdone(most) from None
            limit = f"{MAX_STEPS:,} steps" if isinstance(planner, Proof) else "a trial can run"
            raise Infeasible(f"it needs more than {limit}; raise epsilon, or shorten t") from None

    def _trainable(
        self,
        plan: Callable[[SplitEquation], tuple[Planner, float]],
        split: SplitEquation,
        pool: AncillaPool,
        bound: CostBound,
    ) -> Encoding:
        """The steps must also serve values beside the present ones, or the derivative would not."""
        beside = neighbour_of(split, self._values)
        planner, budget = plan(split)
        request = Request(budget, self.steps, self.order)
        fewest = 1
        if self.steps is None and split.t and self._values and not self._is_compiled:
            order, fewest, *_ = self._formula(plan(beside)[0], request, bound)
            request = request._replace(order=order)
        formula = self._formula(planner, request, bound)
        formula = formula._replace(steps=max(formula.steps, fewest))
        runs = checked_runs(beside, formula)
        stages, scale = trainable_stages(split, beside, self.t, runs)
        gates = product_circuit(split.layout, runs, stages, pool)
        if self._is_compiled:
            return Encoding(
                gates.circuit, gates.flags, 1.0, math.inf, scale, _details(formula, budget)
            )
        present = (
            1.0 if scale is None else float(Evaluator((self.t, np.array(self._values)))(scale))
        )
        error = planner.formula_error(formula) + rounding_of(split, formula)
        return Encoding(
            gates.circuit,
            gates.flags,
            present,
            error + present * gates.error,
            scale,
            _details(formula, budget),
        )

    def _fixed(
        self, planner: Planner, budget: float, pool: AncillaPool, bound: CostBound
    ) -> Encoding:
        request = Request(budget, self.steps, self.order)
        formula = self._formula(planner, request, bound)
        product, error = planner.product(formula, request)
        stages = fixed_stages(product.diagonals)
        gates = product_circuit(planner.split.layout, product.runs, stages, pool)
        scale = checked_exp(product.log_scale)
        # A scale below the range of floating point was raised.
        error += scale - math.exp(min(product.log_scale, math.log(scale)))
        return Encoding(
            gates.circuit,
            gates.flags,
            scale,
            error + scale * gates.error,
            details=_details(formula, budget),
        )

    def _with_marks(
        self, level: Precomputed, marks: int, pool: AncillaPool, bound: CostBound
    ) -> Encoding:
        split = self._split(marks)
        if split.layout.eigenbases:
            precompute("modes")
        if level != "angles":
            self._require_trial(split)
        assume(*split.assumptions)
        scale = checked_exp(split.growth)
        bound.expect(_FEWEST_CNOTS, scale)
        plan = self._proof if level == "angles" else self._trial
        if self.is_trainable:
            encoding = self._trainable(plan, split, pool, bound)
        else:
            require_precision(self.epsilon, scale)
            encoding = self._fixed(*plan(split), pool, bound)
        if self._is_compiled:
            return encoding
        if self.steps is None:
            require_within(self.epsilon, encoding.subnormalization, encoding.error)
        return replace(encoding, error=min(encoding.error, encoding.subnormalization + scale))

    def _build(self, level: Precomputed, pool: AncillaPool, bound: CostBound) -> Encoding:
        precompute(level)
        longest = max(axis.num_wires for axis in self.equation.layout.axes)
        if longest > _QUICK_WIRES and math.isfinite(bound.ceiling):
            raise Unsuited("it is slow to plan here, and is tried only if no other serves")
        if level == "angles" and pool.spare in self._tried_on and math.isfinite(bound.ceiling):
            raise Unsuited("a proof takes no fewer steps than the trial did")
        encoding = self._with_some_marks(level, pool, bound)
        if level != "angles":
            self._tried_on.add(pool.spare)
        return encoding

    def _with_some_marks(self, level: Precomputed, pool: AncillaPool, bound: CostBound) -> Encoding:
        """With marks for the jumps of its coefficients or, if the pool lacks those, by tables."""
        marks = _MOST_MARKS * len(self.equation.layout.axes)
        try:
            return self._with_marks(level, marks, pool.fork(), bound)
        except PoolTooSmall as shortage:
            if not self._splits[marks].layout.registers.marks:
                raise
            try:
                return self._with_marks(level, 0, pool.fork(), bound)
            except Infeasible:
                raise shortage from None

    def candidates(self) -> list[Candidate]:
        """One whose error is measured, and one whose bound is proved."""
        levels: dict[str, Precomputed] = {
            "measured": "matrix" if self.profile is None else "trial",
            "proved": "angles",
        }
        candidates = []
        for variant, level in levels.items():
            if not allows(level):
                continue
            build = partial(self._build, level)
            if self.profile is None:
                build = partial(zero_on_padding, self.equation.layout, (), build)
            candidates.append(Candidate("splitting", build, variant))
        return candidates


def _details(formula: ProductFormula, budget: float) -> dict[str, float]:
    return {"steps": formula.steps, "order": formula.order, "budget": budget}
