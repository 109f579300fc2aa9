"""What the solvers return."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pennylane as qml
from numpy.typing import NDArray

from ...linalg.tensor_trains._cell_means import cell_means
from ...templates._base import BlockEncoding
from ...templates.arguments._grid import one_or_each
from ...templates.equations._grid import Grid
from ...templates.heat._heat_propagator import HeatPropagator
from ...templates.solutions._heat_state import HeatState
from ..execution._simulate import Simulation
from ..readout._cell_circuits import cost_of_whole_circuit
from ..reports._cost import Cost, cost
from ._measurable import Measurable, read_field
from ._picture import bare_picture, completed, drawn_axes
from ._plot import Labels, Picture, draw
from ._running import Run, default_pool
from ._settings import Settings
from ._solved import Solved
from ._statement import ProblemStatement, Statement

_QUICK_WIRES = 22  # on more, cell means are drawn without the classical solution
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
class Solution(Simulation, Measurable):
    """A :class:`Simulation` that knows its equation, its grid and its circuit."""

    state: BlockEncoding = _left_out()
    standard_errors: NDArray[np.float64] = _left_out()
    cells: tuple[int, ...] | None = field(default=None, kw_only=True, repr=False)
    squared: bool = field(default=False, kw_only=True, repr=False)
    signal: float | None = field(default=None, kw_only=True, repr=False)
    success_standard_error: float = _left_out()
    cost: Cost = _left_out()
    assumptions: tuple[str, ...] = _left_out()
    precomputed: str = _left_out()
    box: Grid | None = field(default=None, kw_only=True, repr=False)
    settings: Settings = field(default=Settings(), kw_only=True, repr=False)

    def __post_init__(self) -> None:
        if isinstance(self.settings, dict):  # as a pickle holds them
            object.__setattr__(self, "settings", Settings(**self.settings))
        for name in _MAY_BE_LEFT_OUT:
            if vars(self)[name] is None:
                del vars(self)[name]

    def _missing_state(self) -> BlockEncoding:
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
            with_shots = bool(self.standard_errors.any())
            return cost_of_whole_circuit(self.state, self.values.shape, with_shots)
        if name == "cost":
            return cost(self._operation_that_ran)
        if name in ("assumptions", "precomputed"):
            return getattr(self._operation_that_ran, name)
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

    def _public_arguments(self) -> dict[str, Any]:
        names = [each.name for each in dataclasses.fields(self)]
        return {name: vars(self)[name] for name in names if name in vars(self)}

    def _build_state(self, **arguments: Any) -> BlockEncoding:
        """A state like its own, on given wires and with any other arguments changed."""
        return type(self.state)(**self.state._public_arguments() | arguments)

    def _state_problem(self) -> Any:
        return self.state._problem

    @cached_property
    def _statement(self) -> Statement:
        return ProblemStatement(self._state_problem().posed, self.box)

    @cached_property
    def _solved(self) -> Solved:
        return Solved(
            self._statement,
            self.settings,
            self._operation_that_ran,
            initial=vars(self).get("initial"),
            result=self if self.cells is None else None,
            own_state=lambda: self.state,
            build_state=self._build_state,
        )

    def _parts(self) -> tuple[Sequence[Solved], Any]:
        return [self._solved], None

    @property
    def fields(self) -> tuple[str, ...]:
        """The names of the fields."""
        return ("u",)

    @property
    def _counts(self) -> tuple[int, ...]:
        """The values along each axis of the grid, for which ``values`` may have too few axes."""
        return self.cells or self.values.shape[len(self.fields) > 1 :]

    def _drawn(self, values: NDArray[Any], number: int) -> NDArray[Any]:
        """One field of an array like ``values``, on the axes that its picture shows."""
        shape = [self._counts[place] for place in drawn_axes(self._counts)]
        return values.reshape(len(self.fields), *shape)[number]

    @property
    def grid(self) -> Any:
        """The positions of ``values``, as one array in 1-D and else one for each axis.

        On a :class:`Grid` the points are its cell centres. Otherwise, with ``dx = length / N``,
        point ``j`` is at ``j dx`` when periodic, ``(j + 1) dx`` for ``"dirichlet"`` and
        ``(j + 1/2) dx`` for the rest, so that the first boundary is at 0. A cell is at the mean of
        its points.
        """
        return one_or_each(self._statement.domain.centres(self._counts))

    def reference(self) -> NDArray[Any]:
        """What ``values`` should be, from SciPy's fast transforms or matrices.

        Raises:
            ValueError: if the grid is too large for those.
        """
        exact = self._statement.reference()
        exact = np.abs(exact) ** 2 if self.squared else exact
        return exact if self.cells is None else cell_means(exact, self.values.shape)

    def _quick_reference(self) -> NDArray[Any] | None:
        statement = self._statement
        is_large = self.cells is not None and statement.domain.grid.num_wires > _QUICK_WIRES
        return self.reference() if not is_large and statement.has_quick_reference else None

    def _picture(self, number: int) -> Picture:
        """That of one field alone."""
        values, errors = (self._drawn(each, number) for each in (self.values, self.standard_errors))
        has_cells = self.cells is not None
        return bare_picture(
            self._statement, number, self._counts, values, errors, has_cells, self.squared
        )

    def plot(
        self,
        ax: Any = None,
        *,
        field: str | None = None,
        title: str | None = None,
        xlabel: str | None = None,
        ylabel: str | None = None,
        label: str | None = None,
    ) -> Any:
        """Draw the input and the solution of each field, with the boundary conditions marked.

        A 1-D grid gives curves, or cell means with error bars. A 2-D grid gives a row of images,
        and a 3-D grid one row for each plane through its largest value. Of more axes, those with
        more than one cell are drawn, which may be up to three. The distance from
        :meth:`reference` is drawn too where that is quick to find. This needs matplotlib.

        Args:
            ax: the Matplotlib axes to draw in, or a list with one for each field. Each gets the
                solution's own panel, which in 3-D is the plane of constant ``z``. The default is
                a new figure.
            field: draws only the field of this name.
            title: the title of the solution's panel.
            xlabel: the label of the horizontal axis.
            ylabel: the label of the vertical axis.
            label: the name of the quantity, for its axis or its colour bar.

        Returns:
            The matplotlib ``Figure``, to ``savefig`` or to see with ``pyplot.show``.
        """
        numbers = read_field(field, self.fields)
        bare = [self._picture(number) for number in numbers]
        exact = self._quick_reference() if ax is None else None
        pictures = []
        for number, picture in zip(numbers, bare, strict=True):
            own = None if exact is None else self._drawn(exact, number)
            pictures.append(completed(picture, self._statement, number, self._counts, own))
        return draw(pictures, ax, Labels(title, xlabel, ylabel, label))


@dataclass(frozen=True, eq=False)
class PropagatedSolution(Solution):
    """A solution for which a propagator may have run on an array, in place of the state."""

    op: HeatPropagator | None = field(default=None, repr=False)
    initial: NDArray[Any] | None = field(default=None, repr=False)

    _state_class: ClassVar[Any]

    def _arguments_for_propagated(self, of_propagator: dict[str, Any]) -> dict[str, Any]:
        """Those of the state that does what the propagator did."""
        raise NotImplementedError

    @property
    def _operation_that_ran(self) -> BlockEncoding:
        return self.state if self.op is None else self.op

    def _build_state(self, **arguments: Any) -> BlockEncoding:
        if self.op is None:
            return super()._build_state(**arguments)
        own = self._arguments_for_propagated(self.op._public_arguments())
        return self._state_class(**own | arguments)

    @qml.QueuingManager.stop_recording()
    def _missing_state(self) -> BlockEncoding:
        if self.op is None:
            return super()._missing_state()
        size = max(default_pool(self.op.shape), len(self.op.ancilla_wires))
        return Run.of_all_points(self.op.shape, None, 1).on_pool(self._build_state, size)

    def _state_problem(self) -> Any:
        if self.op is None:
            return super()._state_problem()
        arguments = self._arguments_for_propagated(self.op._public_arguments())
        return self._state_class._read_by_name(len(self.op.system_wires), arguments)[0]


@dataclass(frozen=True, eq=False)
class HeatSolution(PropagatedSolution):
    """The result of :func:`solve_heat`. It unpacks as its first three attributes.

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
        box: the :class:`Grid` that was passed as ``grid``, or ``None``.
        settings: the shots, device, seed and mitigation, which its quantities use by default.
        state: the :class:`HeatState` whose target is the solution, loading included.
        op: the :class:`HeatPropagator` that ran on an array ``u0``, or ``None`` if ``state`` ran,
            as it does with a source, a boundary value, ``rescale`` or ``cells``.
        initial: a copy of that array, or ``None``.
    """

    _state_class = HeatState

    def _arguments_for_propagated(self, of_propagator: dict[str, Any]) -> dict[str, Any]:
        return of_propagator | {"u0": self.initial}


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
        box: the :class:`Grid` that was passed as ``grid``, or ``None``.
        settings: the shots, device, seed and mitigation, which its quantities use by default.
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
        box: the :class:`Grid` that was passed as ``grid``, or ``None``.
        settings: the shots, device, seed and mitigation, which its quantities use by default.
        state: the :class:`WaveState` whose target is the solution, loading included.
    """
