"""The propagator and the inverse of an equation's operator."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from ...linalg._limits import PRECISION, Infeasible
from ...linalg.functions._scalar import Exponential, ScalarFunction
from ...linalg.operators._generator import Generator
from ...linalg.operators._operator import GridOperator
from ...planning._search import Candidate
from ._heat import HeatProblem
from ._names import EQUATION_NAMES
from ._problem import OperatorProblem
from ._target import Target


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
        target, function = OperatorProblem.target.func(self), self.function
        if self.generators is None or not isinstance(function, Exponential) or function.t < 0:
            return target
        given = (self.num_wires, self.method, self.generators, self.max_modes, self.epsilon)
        return replace(HeatProblem(*given, fixed_time=function.t).target, names=target.names)

    def _require_regular(self) -> None:
        target = self.target
        if target.laplacian is not None:
            is_singular = target.laplacian.norm == math.inf
        else:
            found = target.conditioning
            is_singular = not found.least and found.smallest <= PRECISION * found.largest
        if is_singular:
            raise Infeasible(
                "the matrix of eq is singular in floating point, as when every boundary is "
                "periodic or Neumann and nothing decays. Fix a value on one side or add a decay "
                "term such as '- 1e-3 * u'. For a pseudo-inverse of the Laplacian, use "
                "PoissonInverse"
            )

    def candidates(self) -> list[Candidate]:
        """Those of the target, unless it is the inverse of a singular matrix."""
        if self.target.time is None:
            self._require_regular()
        return super().candidates()
