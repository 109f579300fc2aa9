"""From a question to its quantity: by the simulated values, or by a circuit of its own."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...linalg._grounds import Grounds, distinct
from ...linalg._limits import ROUNDING
from ...linalg.operators._grid import Axis, Grid
from ...linalg.tensor_trains._profile import Profile
from ...linalg.tensor_trains._train import safe_norm
from ...templates._base import BlockEncoding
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
_STEADIER = 3.0  # a fit replaces the exact weights if it lowers the standard error by this factor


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


def _plain(number: complex) -> float | complex:
    return complex(number) if number.imag else float(number.real)


def _checked(functional: Functional, read: Callable[[Functional], Quantity]) -> Quantity:
    """The quantity without shots. A fit's distance from a rougher one is added to its bound."""
    found = read(functional)
    if functional.rougher is None:
        return found
    distance = abs(found.value - read(functional.rougher).value)
    return replace(found, error_bound=found.error_bound + distance)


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


def _by_simulation(solved: Solved, question: Question, field: int) -> Quantity:
    """From the values at every point, which are simulated again if a derivative needs that."""
    assert solved.result is not None
    asked = question.functional
    simulated = Simulated(solved.result, solved.ran)
    if question.length is not None:
        rough = _from_values(solved, simulated, field, asked)
        values = _values_of(solved, simulated, field)
        variation = max(np.ptp(values.real), np.ptp(values.imag))
        known = abs(rough.value) - rough.error_bound
        wanted = _useful_error(solved, known, variation, question.length)
        for epsilon in (
            solved.epsilons_for(wanted / asked.norm) if rough.error_bound > wanted else ()
        ):
            with suppress(ValueError):
                again = solved.simulated_with(epsilon)
                simulated = min(simulated, again, key=lambda each: each.result.error_bound)
                break
    return _checked(asked, partial(_from_values, solved, simulated, field))


class _Plan(NamedTuple):
    """A state, the method that it was planned with, and its reduced read-out if it has one."""

    state: BlockEncoding
    method: str
    reduced: ReducedSum | None


class _Reader:
    """Reads functionals of one field from the states of a solved problem."""

    def __init__(self, solved: Solved, field: int, sampling: Sampling) -> None:
        self._solved, self._field, self._sampling = solved, field, sampling

    def _weights(self, asked: Functional) -> Profile:
        """On the grid of the state, whose first axis numbers the fields if there are several."""
        assert asked.weights is not None
        weights = Profile(asked.weights.grid, asked.weights.train)
        if (count := self._solved.num_fields) == 1:
            return weights
        own = Profile.of_samples(Grid((Axis(count),)), np.eye(count)[self._field])
        return replace(own.outer(weights), data_error=0.0)

    def _plan(self, state: BlockEncoding, method: str, asked: Functional) -> _Plan:
        return _Plan(state, method, reduced_sum(state, self._weights(asked), self._sampling))

    def _first_plan(self, asked: Functional) -> _Plan:
        """On the solution's own state or, if shots need one, on a state that is made of modes."""
        solved = self._solved
        plan = self._plan(solved.own_state(), solved.method, asked)
        if plan.reduced is None and self._sampling.shots is not None and solved.method == "auto":
            with suppress(ValueError):
                other = self._plan(solved.state_with(solved.epsilon, "selector"), "selector", asked)
                return plan if other.reduced is None else other
        return plan

    def _may_replace(self, plan: _Plan, tighter: _Plan) -> bool:
        """Whether a plan on a more exact state scatters no more, and is not slow to simulate."""
        if tighter.reduced is not None:
            return True
        if self._sampling.shots is not None:
            return plan.reduced is None
        gates, wires = len(tighter.state._current.gates), len(tighter.state.wires)
        return plan.reduced is None or work_of(gates, wires) <= SLOW_WORK

    def _tightened(self, plan: _Plan, asked: Functional, length: float) -> _Plan:
        """A plan whose bound on a derivative is useful, or else hidden by the shots' scatter."""
        solved, state, shots = self._solved, plan.state, self._sampling.shots
        scale = float(state.subnormalization)
        variation = scale / math.sqrt(solved.statement.domain.grid.points)
        wanted = _useful_error(solved, 0.0, variation, length)
        if shots is not None:
            scatter = scale * asked.norm if plan.reduced is None else plan.reduced.scale
            wanted = max(wanted, scatter / math.sqrt(shots))
        if asked.norm * state.error_bound <= wanted:
            return plan
        methods = [plan.method, "selector"] if plan.method == "auto" else [plan.method]
        for epsilon in solved.epsilons_for(wanted / asked.norm):
            for method in methods:
                with suppress(ValueError):
                    tighter = self._plan(solved.state_with(epsilon, method), method, asked)
                    if self._may_replace(plan, tighter):
                        return min(plan, tighter, key=lambda each: each.state.error_bound)
        return plan

    def _run(self, plan: _Plan, asked: Functional) -> Quantity:
        state = plan.state
        found = measured_sum(state, self._weights(asked), plan.reduced, self._sampling)
        levels = [state.precomputed, "angles" if plan.reduced is None else "modes"]
        precomputed = Grounds.of_all(Grounds(precomputed=each) for each in levels).precomputed  # type: ignore[arg-type]
        norm = float(state.subnormalization) + state.error_bound
        return _quantity(asked, found, norm, precomputed)

    def answer(self, question: Question) -> Quantity:
        """Choose the weights and the state, and run their circuit."""
        asked, with_shots = question.functional, self._sampling.shots is not None
        plan = self._first_plan(asked)
        if plan.reduced is None and with_shots and question.steadier is not None:
            steadier = question.steadier()
            asked = steadier if _STEADIER * steadier.norm < asked.norm else asked
        if question.length is not None:
            plan = self._tightened(plan, asked, question.length)
        if with_shots:
            return self._run(plan, asked)

        def read(each: Functional) -> Quantity:
            own = plan if each is asked else self._plan(plan.state, plan.method, each)
            return self._run(own, each)

        return _checked(asked, read)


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
