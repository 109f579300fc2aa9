"""The propagator and the inverse of an equation's operator."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial, reduce
from typing import Any

from ...linalg._frozen import UserFunction
from ...linalg._grounds import Grounds
from ...linalg._limits import PRECISION, Infeasible
from ...linalg.functions._sampled import SampledFunction
from ...linalg.functions._scalar import Exponential, ScalarFunction
from ...linalg.operators._generator import Generator
from ...linalg.operators._laplacian_powers import laplacian_coefficients
from ...linalg.operators._operator import GridOperator
from ...linalg.tensor_trains._profile import Profile
from ...planning._search import Candidate
from ._heat import HeatProblem
from ._names import EQUATION_NAMES
from ._problem import OperatorProblem
from ._target import Target

_TABLE_NAMES = EQUATION_NAMES._replace(weighs_general=False)
_SINGULAR = (
    "the matrix of eq is singular in floating point, as when every boundary is periodic or Neumann "
    "and nothing decays. Fix a value on one side, or add a decay term such as '- u'. For a "
    "pseudo-inverse of the Laplacian, use PoissonInverse"
)


def _of_polynomial(function: ScalarFunction, coefficients: Sequence[complex], points: Any) -> Any:
    """The function of a polynomial, whose highest power comes first."""
    return function(reduce(lambda total, each: total * points + each, coefficients, 0 * points))


@dataclass(frozen=True)
class EquationProblem(OperatorProblem):
    """An exponential or an inverse, for which the general constructions compete too."""

    generators: tuple[Generator, ...] | None = field(default=None, compare=False)
    """The operator as diffusion and drift along each axis, if it is nothing else."""
    equation: Any = field(default=None, compare=False)
    """What the user stated, which an operation stores."""

    @classmethod
    def of(
        cls, operator: GridOperator, function: ScalarFunction, method: str, epsilon: float
    ) -> EquationProblem:
        """The function on all modes."""
        all_modes, num_wires = (None,) * len(operator.grid.axes), operator.layout.num_wires
        return cls(num_wires, method, operator, function, all_modes, epsilon, EQUATION_NAMES)

    @cached_property
    def target(self) -> Target:
        """A heat propagator comes in its own units, so that it is the same target as there."""
        target, function = self._stated_target(), self.function
        if self.generators is None or not isinstance(function, Exponential) or function.t < 0:
            return target
        given = (self.num_wires, self.method, self.generators, self.max_modes, self.epsilon)
        return replace(HeatProblem(*given, fixed_time=function.t).target, names=target.names)

    @cached_property
    def _of_laplacian(self) -> OperatorProblem | None:
        """The same as a function of the Laplacian, if only that gives its modes in closed form."""
        operator = self.operator
        if not self.target.is_unstructured or not (powers := laplacian_coefficients(operator)):
            return None
        function = SampledFunction(UserFunction(partial(_of_polynomial, self.function, powers)))
        given = (GridOperator.of_laplacian(operator.grid), function, self.max_modes, self.epsilon)
        return OperatorProblem(self.num_wires, self.method, *given, _TABLE_NAMES)

    @property
    def grounds(self) -> Grounds:
        """Those of the function of the Laplacian, whose spectrum may have been sampled."""
        with suppress(Infeasible):  # then it has no candidates
            return Grounds() if self._of_laplacian is None else self._of_laplacian.grounds
        return Grounds()

    def _is_singular(self) -> bool:
        if (spectrum := (self._of_laplacian or self).target.laplacian) is not None:
            try:
                return spectrum.norm == math.inf
            except Infeasible:  # an eigenvalue is 0
                return True
        found = self.target.conditioning
        return not found.least and found.smallest <= PRECISION * found.largest

    def candidates(self) -> list[Candidate]:
        """Those of the target, unless it is the inverse of a singular matrix."""
        if self.target.time is None and self._is_singular():
            raise Infeasible(_SINGULAR)
        tables: list[Candidate] = []
        with suppress(Infeasible):  # the function overflows, as the target's own refusal says
            tables += self._of_laplacian.candidates() if self._of_laplacian else []
        try:
            return tables + super().candidates()
        except Infeasible:
            if not tables:
                raise
        return tables

    def candidates_on(self, profile: Profile) -> list[Candidate]:
        """The spectral forms, with the profile's modes loaded on their registers."""
        tables = self._of_laplacian.candidates_on(profile) if self._of_laplacian else []
        return list(map(self.limited, tables + super().candidates_on(profile)))
