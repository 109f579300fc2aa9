"""The request for an equation's propagator, which may vary in time or be trained."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy.linalg

from ...circuits._encoding import Encoding
from ...linalg._grounds import Grounds
from ...linalg._limits import Infeasible
from ...linalg.equations._equation import LinearEquation
from ...linalg.equations._reference import ordered_exponential
from ...linalg.functions._scalar import Exponential
from ...linalg.tensor_trains._profile import Profile
from ...planning._cost_bound import CostBound
from ...planning._pool import AncillaPool
from ...planning._problem import Problem
from ...planning._search import Candidate, refused
from ._equation import EquationProblem
from .dense._ordered import ordered_dense
from .polynomial._piecewise import piecewise_exponentials
from .splitting._equation import Splitting

_PIECEWISE_METHODS = ("qubitization", "lchs")


@dataclass(frozen=True)
class PropagatorProblem(Problem):
    """``expm(t A)``, ordered in time. ``key`` stands for the equation when problems are compared.

    Its data, if it has any, are the time in place of ``fixed_time`` and the equation's parameters.
    """

    key: Any
    fixed_time: float
    epsilon: float
    steps: int | None
    order: int | None
    equation: LinearEquation = field(compare=False)
    stated: Any = field(compare=False)
    """The public object, for the operation to give back."""

    @property
    def t(self) -> float | None:
        """The present time, or ``None`` while it is compiled."""
        if not self.parameters:
            return self.fixed_time
        return None if self.parameters[0] is None else self.parameters[0][0]

    @property
    def _constants(self) -> tuple[float, ...] | None:
        return self.parameters[1] if len(self.parameters) > 1 else ()

    @cached_property
    def present(self) -> LinearEquation:
        """The equation with the present numbers for its parameters."""
        return self.equation.at(self._constants) if self._constants else self.equation

    @property
    def must_split(self) -> bool:
        """Whether a gradient or a setting leaves no other method."""
        is_set = self.steps is not None or self.order is not None
        return self.method == "splitting" or is_set or bool(self.parameters) or self.trainable

    @cached_property
    def _assembled(self) -> EquationProblem | None:
        """The same for the constructions that read an operator's structure or its entries."""
        if self.must_split or not self.equation.has_operator(self.precompute):
            return None
        function = Exponential(self.fixed_time)
        problem = EquationProblem.of(self.equation.operator, function, self.method, self.epsilon)
        return replace(problem, generators=self.equation.generators, precompute=self.precompute)

    def splitting(self, profile: Profile | None = None) -> Splitting:
        """The product formulas, for every input or for one."""
        settings = (
            self.steps,
            self.order,
            self._constants,
            self.trainable,
            profile,
            self.must_split,
        )
        return Splitting(self.equation, self.t, self.epsilon, *settings)

    def _by_pieces(self) -> list[Candidate]:
        if self.equation.has_timed_coefficients:
            return []
        try:
            given = (self.equation.shifts, self.fixed_time, self.equation.layout, self.epsilon)
        except Infeasible as reason:
            return [refused(method, reason) for method in _PIECEWISE_METHODS]
        return piecewise_exponentials(*given)

    def _by_dense(self, pool: AncillaPool, bound: CostBound) -> Encoding:
        given = (self.equation, self.fixed_time, self.equation.layout, self.epsilon)
        return ordered_dense(*given, pool, bound)

    def without_operator(self, profile: Profile | None = None) -> list[Candidate]:
        """The candidates that read the equation's text, and need no matrix of the grid's size."""
        candidates = self.splitting(profile).candidates()
        if self.must_split:
            return candidates
        if self.equation.has_timed_coefficients:
            candidates.append(Candidate("dense", self._by_dense, "ordered in time"))
        return [*candidates, *self._by_pieces()]

    def candidates(self) -> list[Candidate]:
        if self._assembled is None:
            return self.without_operator()
        try:
            own = self._assembled.candidates()
        except Infeasible as reason:
            own = [refused(self.method, reason)]
        return own + self.without_operator()

    def candidates_on(self, profile: Profile) -> list[Candidate]:
        return [] if self._assembled is None else self._assembled.candidates_on(profile)

    def refusal(self, reason: str) -> str:
        return reason if self._assembled is None else self._assembled.refusal(reason)

    def matrix(self) -> np.ndarray:
        if self._assembled is not None:
            return self._assembled.matrix()
        assert self.t is not None
        equation = self.present
        if equation.has_timed_coefficients:
            return equation.layout.pad_matrix(ordered_exponential(equation, self.t))
        return equation.layout.pad_matrix(scipy.linalg.expm(self.t * equation.matrix.toarray()))

    def times(self, columns: np.ndarray) -> np.ndarray:
        return super().times(columns) if self._assembled is None else self._assembled.times(columns)

    @property
    def grounds(self) -> Grounds:
        return Grounds() if self._assembled is None else self._assembled.grounds

    @property
    def is_real(self) -> bool:
        if self._assembled is not None:
            return self._assembled.is_real
        return self.equation.has_real_coefficients

    @property
    def vector_shape(self) -> tuple[int, ...]:
        return self.equation.layout.shape

    @property
    def tolerance(self) -> float:
        return np.inf if self.steps is not None or None in self.parameters else self.epsilon
