"""From a question to its quantity: by the simulated values, or by a circuit of its own."""

from __future__ import annotations

import itertools
import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...constructions.solutions._stacked import field_marker
from ...linalg._grounds import Grounds, distinct
from ...linalg._limits import ROUNDING
from ...linalg.tensor_trains._profile import Profile
from ...linalg.tensor_trains._train import safe_norm
from ...templates._base import BlockEncoding
from ..execution._devices import is_simulator
from ..execution._run import work_of
from ..readout._overlap import Overlap
from ..readout._sampling import Sampling
from ..readout._weighted_sum import ReducedSum, measured_sum, reduced_sum
from ..reports._cost import Cost, cost
from ._functionals import Functional
from ._quantities import Quantity
from ._questions import Question
from ._running import SLOW_WORK
from ._solved import Simulated, Solved

_NO_CIRCUIT = Cost(
    cnots=0, rotations=0, depth=0, wires=0, gates=0, t_gates=0, arbitrary_rotations=0
)
_USEFUL = 1e-3  # of a derivative: an error within this, or within epsilon, is useful
_GENTLE = 0.1  # a derivative below this share of a typical one gets the error of that share
_USELESS = 30.0  # times the useful error. Past that, a wide fit may give a better bound.
_HIDDEN = 0.25  # of the standard error: a smaller bound is not worth a longer circuit
_STEADIER = 3.0  # a fit replaces the exact weights if it lowers the error by this factor


def _quantity(functional: Functional, found: Overlap, norm: float, precomputed: str) -> Quantity:
    """A functional's value, from its weighted sum over a solution of at most this norm."""
    assert functional.weights is not None
    bound = found.error_bound + functional.weights.error * norm + functional.constant_error
    return Quantity(
        value=found.value + _plain(functional.constant),
        standard_error=found.standard_error,
        error_bound=float(bound),
        truncation_error=found.truncation_error,
        shots=found.shots,
        cost=found.cost,
        assumptions=distinct([*found.assumptions, *functional.assumptions]),
        precomputed=precomputed,
        signal=found.signal,
    )


def _most(*levels: Any) -> str:
    """The highest of some values of ``precomputed``."""
    return Grounds.of_all(Grounds(precomputed=level) for level in levels).precomputed


def _plain(number: complex) -> float | complex:
    return complex(number) if number.imag else float(number.real)


def _values_of(solved: Solved, simulated: Simulated, field: int) -> np.ndarray:
    return simulated.result.values.reshape(solved.num_fields, -1)[field]


def _from_values(solved: Solved, simulated: Simulated, field: int, asked: Functional) -> Quantity:
    assert asked.weights is not None
    (result, op), values = simulated, _values_of(solved, simulated, field)
    norm = safe_norm(values)
    rounding = ROUNDING * len(op.system_wires) * norm  # of a pairwise sum
    found = Overlap(
        value=np.sum(asked.weights.dense().ravel() * values).item(),
        standard_error=0.0,
        error_bound=asked.norm * (result.error_bound + rounding),
        truncation_error=asked.norm * result.truncation_error,
        shots=None,
        cost=cost(op),
        assumptions=result.assumptions,
    )
    return _quantity(asked, found, norm, op.precomputed)


def _useful_error(solved: Solved, known: float, variation: float, length: float) -> float:
    """For a derivative of at least this size, of a field that varies so much over a length."""
    return max(solved.epsilon, _USEFUL) * max(known, _GENTLE * variation / length)


def _with_misfit(solved: Solved, simulated: Simulated, field: int, asked: Functional) -> Quantity:
    """The quantity from simulated values. A fit's distance from a rougher one enters its bound."""
    found = _from_values(solved, simulated, field, asked)
    if asked.misfit is None:
        return found
    misfit = _from_values(solved, simulated, field, asked.misfit)
    return replace(found, error_bound=found.error_bound + abs(misfit.value))


def _simulated_within(solved: Solved, own: Simulated, error: float) -> Simulated:
    """The values to this error in the 2-norm, or as near to it as is affordable."""
    for epsilon in solved.epsilons_for(error) if own.result.error_bound > error else ():
        with suppress(ValueError):
            again = solved.simulated_with(epsilon)
            return min(own, again, key=lambda each: each.result.error_bound)
    return own


def _by_simulation(solved: Solved, question: Question, field: int) -> Quantity:
    """From the values at every point, which are simulated again if a derivative needs that."""
    assert solved.result is not None
    asked, own = question.functional, Simulated(solved.result, solved.ran)
    found = _with_misfit(solved, own, field, asked)
    if question.length is None:
        return found
    values = _values_of(solved, own, field)
    variation = max(np.ptp(values.real), np.ptp(values.imag))
    wanted = _useful_error(solved, abs(found.value) - found.error_bound, variation, question.length)
    simulated = _simulated_within(solved, own, wanted / asked.norm)
    found = _with_misfit(solved, simulated, field, asked)
    if question.wide is None or found.error_bound <= _USELESS * wanted:
        return found
    wide = _with_misfit(solved, simulated, field, question.wide())
    return wide if _STEADIER * wide.error_bound < found.error_bound else found


class _Plan(NamedTuple):
    """A functional on a state, with the method that was asked for and any reduced read-out."""

    asked: Functional
    state: BlockEncoding
    method: str
    reduced: ReducedSum | None

    @property
    def scale(self) -> float:
        """About the standard error of one shot."""
        whole = self.asked.norm * float(self.state.subnormalization)
        return whole if self.reduced is None else self.reduced.scale

    @property
    def bound(self) -> float:
        """What the state's error can add."""
        return self.asked.norm * self.state.error_bound


@dataclass(frozen=True)
class _Reader:
    """Reads functionals of one field from the states of a solved problem."""

    solved: Solved
    field: int
    sampling: Sampling

    def _weights(self, asked: Functional) -> Profile:
        """On the grid of the state, whose first axis numbers the fields if there are several."""
        assert asked.weights is not None
        weights = Profile(asked.weights.grid, asked.weights.train)
        if (count := self.solved.num_fields) == 1:
            return weights
        return replace(field_marker(self.field, count).outer(weights), data_error=0.0)

    def _plan(self, asked: Functional, state: BlockEncoding, method: str) -> _Plan:
        return _Plan(asked, state, method, reduced_sum(state, self._weights(asked), self.sampling))

    def _first_plan(self, asked: Functional) -> _Plan:
        """On the solution's own state or, if shots need one, on a state that is made of modes."""
        solved = self.solved
        plan = self._plan(asked, solved.own_state(), solved.method)
        if plan.reduced is None and self.sampling.shots is not None and solved.method == "auto":
            with suppress(ValueError):
                other = self._plan(asked, solved.state_with(solved.epsilon, "selector"), "selector")
                return plan if other.reduced is None else other
        return plan

    def _steadied(self, plan: _Plan, question: Question) -> _Plan:
        """The plan with a fit in place of its weights, if that scatters far less."""
        if question.interior is not None and plan.reduced is not None:
            interior = self._plan(question.interior(), plan.state, plan.method)
            plan = interior if _STEADIER * interior.scale < plan.scale else plan
        if question.wide is not None:
            # A wide fit is the least faithful, so it must win even on the state's whole circuit.
            wide = plan._replace(asked=question.wide(), reduced=None)
            if _STEADIER * wide.scale < plan.scale:
                return self._plan(wide.asked, plan.state, plan.method)
        return plan

    def _may_replace(self, plan: _Plan, tighter: _Plan) -> bool:
        """Whether a plan on a more exact state scatters little more, or is quick to simulate."""
        if self.sampling.shots is not None:
            return tighter.scale <= _STEADIER * plan.scale
        if tighter.reduced is not None or plan.reduced is None:
            return True
        num_gates = tighter.state._current.circuit.num_gates
        return work_of(num_gates, len(tighter.state.wires)) <= SLOW_WORK

    def _scatter(self, plan: _Plan) -> float:
        return 0.0 if self.sampling.shots is None else plan.scale / math.sqrt(self.sampling.shots)

    def _wanted(self, plan: _Plan, length: float) -> float:
        """A bound on a derivative that is useful, or else hidden by the shots' scatter."""
        points = self.solved.statement.domain.grid.points
        variation = float(plan.state.subnormalization) / math.sqrt(points)
        useful = _useful_error(self.solved, 0.0, variation, length)
        return max(useful, _HIDDEN * self._scatter(plan))

    def _tightened(self, plan: _Plan, wanted: float) -> _Plan:
        """The plan on a state that gives this bound, or as near to it as is affordable."""
        solved, (asked, _, method, _) = self.solved, plan
        if plan.bound <= wanted:
            return plan
        methods = [method, "selector"] if method == "auto" else [method]
        for epsilon, each in itertools.product(solved.epsilons_for(wanted / asked.norm), methods):
            with suppress(ValueError):
                tighter = self._plan(asked, solved.state_with(epsilon, each), each)
                if self._may_replace(plan, tighter):
                    return min(plan, tighter, key=lambda each: each.state.error_bound)
        return plan

    def _run(self, plan: _Plan) -> Quantity:
        asked, state, _, reduced = plan
        found = measured_sum(state, self._weights(asked), reduced, self.sampling)
        norm = float(state.subnormalization) + state.error_bound
        precomputed = state.precomputed if reduced is None else _most(state.precomputed, "modes")
        return _quantity(asked, found, norm, precomputed)

    def _misfit(self, plan: _Plan) -> float | None:
        """A fit's distance from a rougher one, wherever a simulator can find that."""
        shots, device = self.sampling.shots, self.sampling.device
        can_simulate = plan.reduced is not None or device is None or is_simulator(device)
        if plan.asked.misfit is None or not (shots is None or can_simulate):
            return None
        simulating = Sampling(None, device if shots is None else None, None, False)
        exact = replace(self, sampling=simulating)
        return abs(exact._run(exact._plan(plan.asked.misfit, plan.state, plan.method)).value)

    def _for_derivative(self, plan: _Plan, question: Question, length: float) -> _Plan:
        """On a more exact state or, where none is exact enough, with a wide fit that errs less."""
        wanted = self._wanted(plan, length)
        plan = self._tightened(plan, wanted)
        if question.wide is None or plan.bound <= _USELESS * wanted:
            return plan
        wide = self._plan(question.wide(), plan.state, plan.method)
        if (misfit := self._misfit(wide)) is None:
            return plan
        error = wide.bound + self._scatter(wide) + misfit
        return wide if _STEADIER * error < plan.bound + self._scatter(plan) else plan

    def answer(self, question: Question) -> Quantity:
        """Choose the weights and the state, and run their circuit."""
        plan, has_shots = self._first_plan(question.functional), self.sampling.shots is not None
        if has_shots:
            plan = self._steadied(plan, question)
        if question.length is not None:
            plan = self._for_derivative(plan, question, question.length)
        found = self._run(plan)
        if (misfit := self._misfit(plan)) is None:
            return found
        precomputed = _most(found.precomputed, "trial") if has_shots else found.precomputed
        return replace(found, error_bound=found.error_bound + misfit, precomputed=precomputed)


def needs_circuit(question: Question) -> bool:
    """Whether the boundary condition alone does not answer it."""
    return question.functional.weights is not None


def without_circuit(question: Question) -> Quantity:
    """The answer that the boundary condition alone gives."""
    asked = question.functional
    value, bound = _plain(asked.constant), float(asked.constant_error)
    return Quantity(value, 0.0, bound, 0.0, None, _NO_CIRCUIT, assumptions=asked.assumptions)


def measured(solved: Solved, question: Question, field: int, sampling: Sampling | None) -> Quantity:
    """The answer from a circuit that runs with this sampling, or else from the simulated values."""
    if sampling is None:
        return _by_simulation(solved, question, field)
    return _Reader(solved, field, sampling).answer(question)
