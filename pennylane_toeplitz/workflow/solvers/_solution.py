"""What the solvers return."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np
import pennylane as qml
from numpy.typing import NDArray

from ...constructions.solutions._problem import SolutionProblem
from ...linalg.solutions._boundary_problem import BoundaryProblem
from ...templates._base import BlockEncoding
from ...templates.arguments._grid import one_or_each
from ...templates.heat._heat_propagator import HeatPropagator
from ...templates.solutions._heat_state import HeatState
from ...templates.solutions._solution_state import SolutionState
from ..execution._simulate import Simulation
from ..readout._cell_circuits import cost_of_whole_circuit
from ..reports._cost import Cost, cost
from ._picture import cell_centres, classical_values, picture_of
from ._plot import draw
from ._running import default_pool

_MAY_BE_LEFT_OUT = (
    "state",
    "standard_errors",
    "success_standard_error",
    "cost",
    "assumptions",
    "precomputed",
)


def _left_out() -> Any:
    """A field that may be left out. It gets no class attribute, so ``__getattr__`` sees it."""
    return field(default_factory=lambda: None, kw_only=True, repr=False)


@dataclass(frozen=True, eq=False)
class Solution(Simulation):
    """A :class:`Simulation` that knows its equation, its grid and its circuit."""

    state: SolutionState = _left_out()
    standard_errors: NDArray[np.float64] = _left_out()
    cells: tuple[int, ...] | None = field(default=None, kw_only=True, repr=False)
    squared: bool = field(default=False, kw_only=True, repr=False)
    signal: float | None = field(default=None, kw_only=True, repr=False)
    success_standard_error: float = _left_out()
    cost: Cost = _left_out()
    assumptions: tuple[str, ...] = _left_out()
    precomputed: str = _left_out()

    def __post_init__(self) -> None:
        for name in _MAY_BE_LEFT_OUT:
            if vars(self)[name] is None:
                del vars(self)[name]

    def _missing_state(self) -> SolutionState:
        raise AttributeError(f"This {type(self).__name__} was made without a state.")

    @property
    def _operation_that_ran(self) -> BlockEncoding:
        return self.state

    def __getattr__(self, name: str) -> Any:
        """Make a field that was left out, as by an earlier version, when it is first asked for."""
        if name == "state":
            return vars(self).setdefault(name, self._missing_state())
        if name == "standard_errors":
            return np.zeros(np.shape(self.values))
        if name == "success_standard_error":
            return math.nan if self.standard_errors.any() else 0.0
        if name == "cost" and self.cells is not None:
            return cost_of_whole_circuit(self.state, self.cells, bool(self.standard_errors.any()))
        if name == "cost":
            return cost(self._operation_that_ran)
        if name in ("assumptions", "precomputed"):
            return getattr(self._operation_that_ran, name)
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

    def _public_arguments(self) -> dict[str, Any]:
        return {
            each.name: vars(self)[each.name] for each in fields(self) if each.name in vars(self)
        }

    @property
    def _posed(self) -> BoundaryProblem:
        return self.state._problem.posed

    @property
    def grid(self) -> Any:
        """The positions of ``values``, as one array in 1-D and else one for each axis.

        With ``dx = length / N``, point ``j`` is at ``j dx`` when periodic, ``(j + 1) dx`` for
        ``"dirichlet"`` and ``(j + 1/2) dx`` otherwise, so that the first boundary is at 0. A cell
        is at the mean of its points.
        """
        return one_or_each(list(map(cell_centres, self._posed.grid.axes, self.values.shape)))

    def reference(self) -> NDArray[Any]:
        """What ``values`` should be, from SciPy's fast transforms or dense matrices.

        Raises:
            ValueError: if the grid is too large for those.
        """
        return classical_values(self._posed, self.cells, self.squared)

    def plot(self) -> Any:
        """Draw the input and the solution, with the boundary conditions marked.

        A 1-D grid gives curves, or cell means with error bars. A 2-D grid gives a row of images,
        and a 3-D grid one row for each plane through its largest value. The distance from
        :meth:`reference` is drawn too where that is quick to find. This needs matplotlib.

        Returns:
            The matplotlib ``Figure``, to ``savefig`` or to see with ``pyplot.show``.
        """
        errors = self.standard_errors
        return draw(picture_of(self._posed, self.values, errors, self.cells, self.squared))


@dataclass(frozen=True, eq=False)
class HeatSolution(Solution):
    """The result of :func:`solve_heat`. It unpacks as its first three attributes.

    Attributes:
        values: the temperature at each point, or its mean over each cell.
        success_probability: the chance that one run is kept.
        error_bound: a bound on the 2-norm of the error in ``values``, in their units. It leaves
            out the noise of shots and of a device.
        standard_errors: of ``values``, from the finite shots. They are 0 without shots.
            With ``mitigate=True`` they include the uncertainty of the correction.
        success_standard_error: the same for ``success_probability``.
        assumptions: the sentences on which ``error_bound`` depends. A proof has none.
        precomputed: the most that was computed classically, as :doc:`/assumptions` defines.
        cost: the :class:`Cost` of the circuit that ran, read-out included. With shots it is often
            far smaller than that of ``state``.
        cells: the cells along each axis, or ``None``.
        squared: whether ``values`` are the cell means of the squared magnitude.
        signal: with ``mitigate=True``, the share of the signal that the device's noise left.
        state: the :class:`HeatState` whose target is the solution, loading included.
        op: the :class:`HeatPropagator` that ran on an array ``u0``, or ``None`` if ``state`` ran,
            as it does with a source, a boundary value, ``rescale`` or ``cells``.
        initial: a copy of that array, or ``None``.
    """

    op: HeatPropagator | None = field(default=None, repr=False)
    initial: NDArray[Any] | None = field(default=None, repr=False)

    @property
    def _operation_that_ran(self) -> BlockEncoding:
        return self.state if self.op is None else self.op

    def _state_arguments(self) -> dict[str, Any]:
        assert self.op is not None
        return self.op._public_arguments() | {"u0": self.initial}

    @qml.QueuingManager.stop_recording()
    def _missing_state(self) -> SolutionState:
        if self.op is None:
            return super()._missing_state()
        num_wires = len(self.op.system_wires)
        size = max(default_pool(self.op.shape), len(self.op.ancilla_wires))
        pool = range(num_wires, num_wires + size)
        return HeatState(wires=range(num_wires), ancilla_wires=pool, **self._state_arguments())

    @cached_property
    def _posed(self) -> BoundaryProblem:
        if self.op is None:
            return self.state._problem.posed
        problem, _ = HeatState._read_by_name(len(self.op.system_wires), self._state_arguments())
        assert isinstance(problem, SolutionProblem)
        return problem.posed


@dataclass(frozen=True, eq=False)
class PoissonSolution(Solution):
    """The result of :func:`solve_poisson`. It unpacks as its first three attributes.

    Attributes:
        values: the solution at each point, or its mean over each cell.
        success_probability: the chance that one run is kept.
        error_bound: a bound on the 2-norm of the error in ``values``, in their units. It leaves
            out the noise of shots and of a device.
        standard_errors: of ``values``, from the finite shots. They are 0 without shots.
            With ``mitigate=True`` they include the uncertainty of the correction.
        success_standard_error: the same for ``success_probability``.
        assumptions: the sentences on which ``error_bound`` depends. A proof has none.
        precomputed: the most that was computed classically, as :doc:`/assumptions` defines.
        cost: the :class:`Cost` of the circuit that ran, read-out included. With shots it is often
            far smaller than that of ``state``.
        cells: the cells along each axis, or ``None``.
        squared: whether ``values`` are the cell means of the squared magnitude.
        signal: with ``mitigate=True``, the share of the signal that the device's noise left.
        state: the :class:`PoissonState` whose target is the solution, loading included.
    """


@dataclass(frozen=True, eq=False)
class WaveSolution(Solution):
    """The result of :func:`solve_wave`. It unpacks as its first three attributes.

    Attributes:
        values: the displacement at each point, or its mean over each cell.
        success_probability: the chance that one run is kept.
        error_bound: a bound on the 2-norm of the error in ``values``, in their units. It leaves
            out the noise of shots and of a device.
        standard_errors: of ``values``, from the finite shots. They are 0 without shots.
            With ``mitigate=True`` they include the uncertainty of the correction.
        success_standard_error: the same for ``success_probability``.
        assumptions: the sentences on which ``error_bound`` depends. A proof has none.
        precomputed: the most that was computed classically, as :doc:`/assumptions` defines.
        cost: the :class:`Cost` of the circuit that ran, read-out included. With shots it is often
            far smaller than that of ``state``.
        cells: the cells along each axis, or ``None``.
        squared: whether ``values`` are the cell means of the squared magnitude.
        signal: with ``mitigate=True``, the share of the signal that the device's noise left.
        state: the :class:`WaveState` whose target is the solution, loading included.
    """
