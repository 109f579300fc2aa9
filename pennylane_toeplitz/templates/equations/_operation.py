"""What the operations on an equation's matrix share."""

from typing import Any

from ...linalg._binary import wires_for
from .._base import BlockEncoding
from ._pde import PDE, require_equation


def read_equation(num_wires: int, eq: Any, has_gradient: bool = False) -> PDE:
    """The equation, if it fills so many wires."""
    equation = require_equation(eq, has_gradient)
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
