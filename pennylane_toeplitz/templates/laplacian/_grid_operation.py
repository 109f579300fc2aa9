"""What the functions of the Laplacian share: a grid, and the highest mode on each axis."""

from functools import partial
from typing import Any

from ...linalg.operators._grid import Grid
from .._function_operation import FunctionOperation
from ..arguments._checks import optional_integer
from ..arguments._grid import grid_arguments, one_or_each, per_axis, read_grid

_LONGEST = 1e100  # of a length or one over a spacing, so that their squares stay in range


def read_scaled_grid(num_wires: int, boundary: Any, length: Any, shape: Any) -> Grid:
    """A grid whose eigenvalues and their reciprocals can be held in floating point."""
    grid = read_grid(num_wires, boundary, length, shape)
    for axis in grid.axes:
        if axis.length > _LONGEST or axis.spacing < 1 / _LONGEST:
            raise ValueError(
                f"length must be at most {_LONGEST:g}, with a spacing of at least "
                f"{1 / _LONGEST:g}; got {axis.length:g}. Use other units."
            )
    return grid


def read_max_modes(max_mode: Any, grid: Grid) -> tuple[int | None, ...]:
    """The highest mode of each axis, or ``None`` for all."""
    highest = per_axis(max_mode, "max_mode", len(grid.axes), partial(optional_integer, least=0))
    for mode, axis in zip(highest, grid.axes, strict=True):
        if mode == 0 and not axis.keeps_constants:
            raise ValueError(
                "max_mode must be at least 1 with a Dirichlet or Robin condition, where the first "
                "mode is 1; got 0."
            )
    return highest


class GridOperation(FunctionOperation):
    """A function of the Laplacian."""

    def _shared_arguments(self) -> dict[str, Any]:
        problem = self._problem
        settings = {"epsilon": problem.epsilon, "method": problem.method}
        return grid_arguments(problem.operator.grid) | settings

    @property
    def _max_mode(self) -> Any:
        return one_or_each(self._problem.max_modes)

    @property
    def shape(self) -> tuple[int, ...]:
        """The points along each axis."""
        return self._problem.operator.grid.shape

    @property
    def boundary(self) -> Any:
        """The boundary of a single axis, or a tuple with that of each."""
        return grid_arguments(self._problem.operator.grid)["boundary"]

    @property
    def length(self) -> Any:
        """The length of a single axis, or a tuple with that of each."""
        return grid_arguments(self._problem.operator.grid)["length"]
