"""Any linear equation from its statement to a picture, with the wires chosen for the user."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from typing import Any

import pennylane as qml

from ...linalg.inputs._containers import is_mapping
from ...linalg.inputs._numbers import real
from ...linalg.operators._grid import Grid
from ...templates.arguments._checks import precompute_level
from ...templates.arguments._grid import grid_arguments
from ...templates.arguments._transport import transport_arguments
from ...templates.equations._pde import PDE, require_equation
from ...templates.equations._pde_state import PDEState
from ..execution._devices import Device
from ._domain import Domain
from ._propagation import is_propagation, propagated
from ._running import Run, grid_shape
from ._series import at_each_time
from ._solution import PropagatedSolution
from ._statement import EquationStatement, Statement


@dataclass(frozen=True, eq=False)
class PDESolution(PropagatedSolution):
    """The result of :func:`solve` and :func:`solve_steady`.

    It has all the attributes of a :class:`HeatSolution`, and unpacks in the same way. With several
    fields, ``values`` and ``standard_errors`` have a leading axis in the order of ``fields``, and
    ``error_bound`` holds for all fields together.

    Attributes:
        equation: the :class:`PDE` that was solved.
        t: the time, or ``None`` for a steady state.
        state: the :class:`PDEState` whose target is the solution, loading included.
    """

    equation: PDE = field(kw_only=True, repr=False)
    t: float | None = field(kw_only=True, repr=False)

    _state_class = PDEState

    @property
    def fields(self) -> tuple[str, ...]:
        """The names of the fields."""
        return self.equation.fields

    def _arguments_for_propagated(self, of_propagator: dict[str, Any]) -> dict[str, Any]:
        own = {name: of_propagator[name] for name in ("epsilon", "method")}
        given = {"eq": self.equation, "u0": self.initial, "t": self.t}
        return own | given | {"breakpoints": None, "features": None}

    @cached_property
    def _statement(self) -> Statement:
        return EquationStatement(self.equation, self.t, cache(self._state_problem))


def _as_array(eq: PDE, u0: Any, run: Run, arguments: dict[str, Any]) -> Any:
    """The initial array, if :class:`HeatPropagator` alone can take it to the solution."""
    if len(eq.fields) > 1:
        return None
    if is_mapping(u0) and list(u0) == list(eq.fields):
        (u0,) = u0.values()
    u0, hints = (
        Domain.of(eq.grid).placed(u0, "u0"),
        [arguments["breakpoints"], arguments["features"]],
    )
    if u0 is None or not is_propagation(run, u0, hints, arguments["method"]):
        return None
    grid_shape(eq.grid.shape, {"u0": u0}, "the equation's grid")
    if not eq._is_homogeneous or eq._generators is None:
        return None
    # Without a usable basis of eigenvectors, a propagator for every input is slow to plan.
    return u0 if all(math.isfinite(each.condition) for each in eq._generators) else None


def _propagator_arguments(eq: PDE, arguments: dict[str, Any]) -> dict[str, Any]:
    assert eq._generators is not None
    grid = Grid(tuple(generator.axis for generator in eq._generators))
    settings = {name: arguments[name] for name in ("epsilon", "method")}
    return grid_arguments(grid) | transport_arguments(eq._generators) | settings


@qml.QueuingManager.stop_recording()
def solve(
    eq: PDE,
    u0: Any,
    t: Any,
    epsilon: float = 1e-4,
    *,
    cells: Any = None,
    shots: int | None = None,
    seed: int | None = None,
    squared: bool = False,
    mitigate: bool = False,
    device: Device | None = None,
    ancillas: int | None = None,
    method: str = "auto",
    breakpoints: Any = None,
    features: Any = None,
    precompute: str = "solution",
    steps: int | None = None,
    order: int | None = None,
) -> Any:
    r"""Solve :math:`\dot u = A u + b(t)` from ``u0`` by one circuit.

    The system is on wires ``0`` to ``n - 1``: first those that pick the field, and then axis after
    axis with the most significant bit first. The ancillas follow.

    Args:
        eq: the equation, with its grid and its boundary conditions.
        u0: the value at time 0: an array, a vectorised function of the coordinates, a tuple of
            one-axis profiles whose product is meant, one number or a field of py-pde. For several
            fields it maps the name of each to one of those.
        t: the time. A list of times gives one solution for each.
        epsilon: the error allowed in the 2-norm, as for :class:`PDEState`.
        cells: gives the means of each field over this many equal cells, along all the grid's axes
            or each, instead of every point.
        method: one of ``PDEState.methods``, or ``"auto"`` for the cheapest.
        precompute: the most that planning may compute classically, from ``"angles"`` up to
            ``"solution"``: see :doc:`/assumptions`. With ``"angles"`` nothing holds an array of the
            grid's size: see :doc:`/large`.
        steps: fixes the steps of the splitting, so that ``error_bound`` may pass ``epsilon``.
        order: fixes the order of the splitting at 2, 4 or 6. With ``steps`` alone it is 2.

    The other arguments are those of :func:`solve_heat`.

    Returns:
        A :class:`PDESolution`: the values with their bound and their grid, the circuit, and a
        plot. For a list of times, a :class:`SolutionSeries` of those.

    Example:
        >>> import pennylane_toeplitz as pt
        >>> eq = pt.PDE("laplace(u) - u", pt.Grid([(0, 1)], 4))
        >>> pt.solve(eq, 1.0, t=1.0).values.round(3)
        array([0.368, 0.368, 0.368, 0.368])
    """
    eq = require_equation(eq)
    if t is None:
        raise TypeError("t must be a time or a list of times; got None. Use solve_steady for none.")
    running = (device, ancillas, cells, shots, seed, squared, mitigate)
    run = Run.read(eq.grid.shape, *running, len(eq.fields))
    hints = {"breakpoints": breakpoints, "features": features}
    arguments = {"epsilon": epsilon, "method": method, **hints}
    limits: dict[str, Any] = {
        "precompute": precompute_level(precompute),
        "steps": steps,
        "order": order,
    }
    is_free = limits["precompute"] == "solution" and steps is None and order is None
    array = _as_array(eq, u0, run, arguments) if is_free else None

    def solve_at(time: Any, run: Run) -> PDESolution:
        build, found = partial(PDEState, eq, u0, real(time, "t", 0), **arguments, **limits), None
        if array is not None:
            found = propagated(
                array, run, _propagator_arguments(eq, arguments) | {"t": time}, build
            )
        found = found or run.results(build)
        ran = found["op"] if "op" in found else found["state"]
        return PDESolution(**found, equation=eq, t=float(ran.t))

    return at_each_time(t, run, solve_at)


@qml.QueuingManager.stop_recording()
def solve_steady(
    eq: PDE,
    epsilon: float = 1e-4,
    *,
    cells: Any = None,
    shots: int | None = None,
    seed: int | None = None,
    squared: bool = False,
    mitigate: bool = False,
    device: Device | None = None,
    ancillas: int | None = None,
    method: str = "auto",
    breakpoints: Any = None,
    features: Any = None,
    precompute: str = "solution",
) -> PDESolution:
    r"""Solve :math:`A u + b = 0` by one circuit.

    The arguments and the order of the wires are those of :func:`solve`.

    Returns:
        The values with their bound and their grid, the circuit, and a plot.

    Example:
        >>> import pennylane_toeplitz as pt
        >>> eq = pt.PDE("laplace(u) + 1", pt.Grid([(0, 4)], 4), bc={"value": 0})
        >>> pt.solve_steady(eq).values.round(3)
        array([1., 2., 2., 1.])
    """
    eq = require_equation(eq)
    running = (device, ancillas, cells, shots, seed, squared, mitigate)
    run = Run.read(eq.grid.shape, *running, len(eq.fields))
    hints = {"breakpoints": breakpoints, "features": features}
    settings: dict[str, Any] = {"epsilon": epsilon, "method": method, "precompute": precompute}
    build = partial(PDEState, eq, None, None, **settings, **hints)
    return PDESolution(**run.results(build), equation=eq, t=None)
