"""The heat equation from a profile to a picture, with the wires chosen for the user."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import pennylane as qml

from ...linalg._warnings import warn
from ...linalg.inputs._arrays import finite_array
from ...planning._compiled import TooFewAncillas
from ...templates.arguments._checks import switch
from ...templates.arguments._grid import read_grid
from ...templates.arguments._profile import implied_shape
from ...templates.heat._heat_propagator import HeatPropagator
from ...templates.solutions._heat_state import HeatState
from ..execution._devices import DEFAULT_DEVICE, Device
from ..execution._simulate import simulate
from ._propagation import fitted_propagator
from ._running import SLOW_WORK, Run, fields_of, grid_shape
from ._solution import HeatSolution


def _is_array(u0: Any, run: Run) -> bool:
    """Whether a profile is given point by point, and not by a rule or as a product."""
    shape = implied_shape(u0, "u0", run.num_wires)
    if shape is None or not isinstance(u0, tuple):
        return shape is not None
    # The factors of a product have one size each, and the rows of an array share theirs.
    return len(u0) == shape[0] and len(u0) != len(shape)


def _is_propagation(run: Run, arguments: dict[str, Any]) -> bool:
    """Whether these arguments ask for just what :class:`HeatPropagator` does with them."""
    if switch(arguments["rescale"], "rescale"):  # its epsilon stays absolute
        return False
    if HeatState._method(arguments["method"]) not in ("auto", *HeatPropagator.methods):
        return False
    grid = read_grid(None, arguments["boundary"], arguments["length"], run.shape, allow_values=True)
    return grid.is_homogeneous


def _has_named_axes(op: HeatPropagator) -> bool:
    """Whether it is plain diffusion on powers of two points, with named boundary conditions."""
    generators = op._problem.generators
    return all(each.is_plain and each.axis.name and not each.axis.is_padded for each in generators)


def _propagated(u0: Any, run: Run, arguments: dict[str, Any]) -> HeatSolution | None:
    """Hand the array to the simulator as its initial state, which is far quicker than gates.

    It returns ``None`` if :class:`HeatState` should run instead. That needs only the modes that the
    array has, so it may serve where the propagator is refused or slow. It refuses bad input in the
    same way.
    """
    if run.device is None:
        run = replace(run, sampling=replace(run.sampling, device=DEFAULT_DEVICE))
    initial = finite_array(u0, "u0").reshape(run.shape)
    try:
        op = fitted_propagator(run, arguments)
    except TooFewAncillas:
        raise
    except ValueError:
        return None
    if run.work(op) > SLOW_WORK and not _has_named_axes(op):
        with suppress(ValueError):  # the state is refused
            if run.work(run.fitted_state(partial(HeatState, u0, **arguments))) < run.work(op):
                return None
    return HeatSolution(**fields_of(simulate(op, initial, run.device), op), op=op, initial=initial)


def _is_two_rows(u0: Any) -> bool:
    """Whether a pair of arrays could be a product, but meant a 2-D grid of two rows in 0.1.0."""
    if not isinstance(u0, tuple) or [getattr(row, "ndim", None) for row in u0] != [1, 1]:
        return False
    first, second = map(len, u0)
    return first == second and first.bit_count() == 1


@qml.QueuingManager.stop_recording()
def solve_heat(
    u0: Any,
    t: float,
    source: Any = None,
    *,
    boundary: Any = "periodic",
    length: Any = 1.0,
    shape: Any = None,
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
) -> HeatSolution:
    r"""Solve :math:`\dot u = \nabla \cdot (D \nabla u) - v \cdot \nabla u + s` by one circuit.

    The equation is that of central differences on the grid, and is solved exactly in time. The
    system is on wires ``0`` to ``n - 1``, axis after axis with the most significant bit first, and
    the ancillas follow. :doc:`/algorithms/solutions` gives the method, and what is computed
    classically.

    Args:
        u0: the profile at time 0 on a 1-D, 2-D or 3-D grid: an array, a vectorised function with
            one argument an axis, a tuple of one-axis profiles whose product is meant, or one
            number. It may be real or complex, of any norm.
        t: the time, in the units of ``length`` and ``diffusivity``.
        source: :math:`s`, constant in time, in any of the same forms.
        boundary: ``"periodic"``, ``"neumann"``, ``"dirichlet"``, ``"dirichlet-cell"``, a boundary
            condition or :class:`Walls`, for all axes or for each. The boundary values may be
            nonzero. See :doc:`/grids`.
        length: the length of all axes or of each.
        shape: the points along each axis, from 2 up. It is needed if no input is an array.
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
        The values with their bound and their grid, the circuit, and a plot.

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
    if shape is None and source is None and _is_two_rows(u0):
        warn(
            f"u0 is a tuple of two arrays of {len(u0[0])} points, and is read as the rows of a "
            f"2-D grid. Pass a list to say so, or shape={(len(u0[0]),) * 2} for their product."
        )
        u0 = list(u0)
    shape = grid_shape(shape, {"u0": u0, "source": source})
    run = Run.read(shape, device, ancillas, cells, shots, seed, squared, mitigate)
    material = {"diffusivity": diffusivity, "velocity": velocity}
    settings = {"rescale": rescale, "epsilon": epsilon, "cutoff": cutoff, "method": method}
    arguments = {"t": t, "boundary": boundary, "length": length, **material, **settings}

    has_extras = any(extra is not None for extra in (source, cells, breakpoints, features))
    if not has_extras and _is_array(u0, run) and _is_propagation(run, arguments):
        solution = _propagated(u0, run, arguments)
        if solution is not None:
            return solution
    hints = {"breakpoints": breakpoints, "features": features}
    return HeatSolution(**run.results(partial(HeatState, u0, source=source, **arguments, **hints)))
