"""The heat equation from a profile to a picture, with the wires chosen for the user."""

from __future__ import annotations

from functools import partial
from typing import Any

import pennylane as qml

from ...linalg._warnings import warn
from ...templates.arguments._checks import switch
from ...templates.arguments._grid import read_grid
from ...templates.arguments._transport import read_generators, warn_if_shared
from ...templates.solutions._heat_state import HeatState
from ..execution._devices import Device
from ._placement import Placement
from ._propagation import is_propagation, propagated
from ._running import Run
from ._series import at_each_time
from ._solution import HeatSolution

_OF_THE_STATE_ALONE = ("u0", "source", "breakpoints", "features")


def _propagator_arguments(run: Run, arguments: dict[str, Any]) -> dict[str, Any] | None:
    """Those of :class:`HeatPropagator`, if these ask for just what it does with them."""
    u0, *extras = (arguments[name] for name in _OF_THE_STATE_ALONE)
    if not is_propagation(run, u0, extras, HeatState._method(arguments["method"])):
        return None
    if switch(arguments["rescale"], "rescale"):  # its epsilon stays absolute
        return None
    grid = read_grid(None, arguments["boundary"], arguments["length"], run.shape, allow_values=True)
    own = {name: value for name, value in arguments.items() if name not in _OF_THE_STATE_ALONE}
    return own if grid.is_homogeneous else None


def _is_two_rows(u0: Any) -> bool:
    """Whether a pair of arrays could be a product, but meant a 2-D grid of two rows in 0.1.0."""
    if not isinstance(u0, tuple) or [getattr(row, "ndim", None) for row in u0] != [1, 1]:
        return False
    first, second = map(len, u0)
    return first == second and first.bit_count() == 1


@qml.QueuingManager.stop_recording()
def solve_heat(
    u0: Any,
    t: Any,
    source: Any = None,
    *,
    boundary: Any = None,
    length: Any = None,
    shape: Any = None,
    grid: Any = None,
    diffusivity: Any = 1.0,
    velocity: Any = 0.0,
    rescale: bool = False,
    epsilon: float = 1e-6,
    cells: Any = None,
    shots: int | None = None,
    seed: int | None = None,
    squared: bool = False,
    mitigate: bool = False,
    device: Device | None = None,
    ancillas: int | None = None,
    cutoff: Any = None,
    method: str = "auto",
    breakpoints: Any = None,
    features: Any = None,
) -> Any:
    r"""Solve :math:`\dot u = \nabla \cdot (D \nabla u) - v \cdot \nabla u + s` by one circuit.

    The equation is that of central differences on the grid, and is solved exactly in time. The
    system is on wires ``0`` to ``n - 1``, axis after axis with the most significant bit first, and
    the ancillas follow. :doc:`/algorithms/solutions` gives the method, and what is computed
    classically.

    Args:
        u0: the profile at time 0 on a 1-D, 2-D or 3-D grid: an array, a vectorised function with
            one argument an axis, a tuple of one-axis profiles whose product is meant, or one
            number. It may be real or complex, of any norm.
        t: the time, in the units of ``length`` and ``diffusivity``. A list of times gives one
            solution for each.
        source: :math:`s`, constant in time, in any of the same forms.
        boundary: ``"periodic"``, ``"neumann"``, ``"dirichlet"``, ``"dirichlet-cell"``, a boundary
            condition or :class:`Walls`, for all axes or for each. The boundary values may be
            nonzero. See :doc:`/grids`.
            The default is periodic or, on an axis of ``grid`` that is not, ``"neumann"``.
        length: the length of all axes or of each. The default is 1.
        shape: the points along each axis, from 2 up. It is needed if no input is an array.
        grid: a :class:`Grid` or a Cartesian grid of py-pde, in place of ``shape`` and ``length``.
            The points are then its cell centres, and every position is in its coordinates.
        diffusivity: :math:`D`, for all axes or for each: a number, or a function of that axis.
        velocity: :math:`v`, for all axes or for each.
        rescale: makes ``epsilon`` relative to the most that can be left of ``u0``, for a body that
            has cooled far. It also guarantees that the propagator's subnormalization, which follows
            its norm by default, is within 1% of it.
        epsilon: the error allowed in the 2-norm, relative to the largest input: ``u0``, the
            boundary values, or the most that a source of that norm adds by ``t``.
        cells: gives the means over this many equal cells, along all axes or each, instead
            of every point. The grid may then be far larger than memory.
        shots: estimates those means from this many runs, as hardware must.
        seed: makes the shots repeatable on a simulator.
        squared: gives the cell means of the squared magnitude, as in :func:`sample_cells`.
        mitigate: corrects the shots for the device's noise, as in :func:`sample_cells`.
        device: by name or as an instance. The default is lightning.qubit while the state fits, and
            beyond that a simulator of matrix product states.
        ancillas: the size of the pool. The default gives few gates.
        cutoff: as for :class:`HeatPropagator`. It overrides ``epsilon``, and takes no source.
        method: one of ``HeatPropagator.methods`` for ``u0`` alone, ``"selector"`` for several terms
            in one basis of modes, or ``"singular"`` for a small grid with drift. ``"auto"`` chooses
            among those two and all the constructions of :class:`HeatPropagator`.
        breakpoints: where a function in ``u0`` or ``source`` jumps, as for :class:`ProfilePrep`.
        features: its narrow features, as for :class:`ProfilePrep`.

    Returns:
        A :class:`HeatSolution`: the values with their bound and their grid, the circuit, and a
        plot. For a list of times, a :class:`SolutionSeries` of those.

    Example:
        >>> import pennylane_toeplitz as pt
        >>> solution = pt.solve_heat([0, 100, 0, 0], t=0.02, boundary="neumann")
        >>> solution.values.round(2)
        array([20.55, 58.57, 17.8 ,  3.09])
        >>> solution.grid
        array([0.125, 0.375, 0.625, 0.875])

        A 1-D body at 20 degrees, with the value 100 at one end and no flux through the other:

        >>> boundary = pt.Walls(pt.Dirichlet(100), pt.Neumann())
        >>> pt.solve_heat(20, 0.1, boundary=boundary, shape=1024, cells=4).values.round(1)
        array([82.6, 52.7, 33.6, 25.3])
    """
    if shape is None and grid is None and source is None and _is_two_rows(u0):
        warn(
            f"u0 is a tuple of two arrays of {len(u0[0])} points, and is read as the rows of a "
            f"2-D grid. Pass a list to say so, or shape={(len(u0[0]),) * 2} for their product."
        )
        u0 = list(u0)
    inputs = {"u0": u0, "source": source}
    place = Placement.read(inputs, grid, boundary, length, shape, breakpoints, features)
    run = Run.read(place.shape, device, ancillas, cells, shots, seed, squared, mitigate)
    material = {"diffusivity": place.diffusivity(diffusivity), "velocity": velocity}
    settings = {"rescale": rescale, "epsilon": epsilon, "cutoff": cutoff, "method": method}
    arguments = {**place.arguments, **material, **settings}
    if place.box is not None and callable(diffusivity):  # the state sees one function an axis
        axes = read_grid(None, arguments["boundary"], arguments["length"], run.shape, True)
        warn_if_shared(diffusivity, read_generators(axes, **material))
    alone = _propagator_arguments(run, arguments)

    def solve_at(time: float, run: Run) -> HeatSolution:
        build = partial(HeatState, t=time, **arguments)
        found = alone and propagated(arguments["u0"], run, {**alone, "t": time}, build)
        return HeatSolution(**(found or run.results(build)), box=place.box)

    return at_each_time(t, run, solve_at)
