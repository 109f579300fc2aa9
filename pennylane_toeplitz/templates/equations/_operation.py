"""What the operations on an equation's matrix share."""

from dataclasses import replace
from typing import Any

from ...constructions.functions._equation import EquationProblem
from ...linalg._binary import wires_for
from ...linalg.functions._scalar import ScalarFunction
from .._base import BlockEncoding
from .._function_operation import FunctionOperation
from ..arguments._checks import tolerance
from ..arguments._signature import Arguments
from ._pde import PDE, require_equation


def read_equation(num_wires: int, eq: Any) -> PDE:
    """The equation, if it fills so many wires."""
    equation = require_equation(eq)
    sizes = {"the fields": len(equation.fields)} if len(equation.fields) > 1 else {}
    sizes |= dict(zip(equation.grid.axes, equation.grid.shape, strict=True))
    counts = {name: wires_for(size) for name, size in sizes.items()}
    if (needed := sum(counts.values())) != num_wires:
        parts = ", ".join(f"{count} for {name}" for name, count in counts.items())
        raise ValueError(
            f"wires must hold {needed} wires for this eq ({parts}); got {num_wires}. Pass, say, "
            f"wires=range({needed})."
        )
    return equation


class EquationOperation(BlockEncoding):
    """An operation whose problem holds an equation."""

    def _public_arguments(self) -> dict[str, Any]:
        problem = self._problem
        return {"eq": problem.equation, "epsilon": problem.epsilon, "method": problem.method}

    @property
    def equation(self) -> PDE:
        """The equation."""
        return self._problem.equation


class EquationFunction(EquationOperation, FunctionOperation):
    """A function of an equation's matrix."""

    @classmethod
    def _problem_of(
        cls, num_wires: int, given: Arguments, function: ScalarFunction
    ) -> EquationProblem:
        operator = read_equation(num_wires, given.eq)._operator
        settings = (cls._method(given.method), tolerance(given.epsilon))
        problem = EquationProblem.of(operator, function, *settings)
        return replace(problem, generators=given.eq._generators, equation=given.eq)
