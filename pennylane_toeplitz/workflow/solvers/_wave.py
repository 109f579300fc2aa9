"""The wave equation from a displacement to a picture, with the wires chosen for the user."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import pennylane as qml

from ...templates.solutions._wave_state import WaveState
from ..execution._devices import Device
from ._placement import Placement
from ._running import Run
from ._series import at_each_time
from ._solution import WaveSolution


@qml.QueuingManager.stop_recording()
def solve_wave(
    u0: Any,
    t: Any,
    v0: Any = None,
    *,
    boundary: Any = None,
    length: Any = None,
    shape: Any = None,
    grid: Any = None,
    speed: float = 1.0,
    max_mode: Any = None,
    epsilon: float = 1e-6,
    cells: Any = None,
    shots: int | None = None,
    seed: int | None = None,
    squared: bool = False,
    mitigate: bool = False,
    device: Device | None = None,
    ancillas: int | None = None,
    breakpoints: Any = None,
    features: Any = None,
) -> Any:
    r"""Solve :math:`\ddot u = c^2 \Delta u` by one circuit.

    With :math:`W = c \sqrt{-\Delta}` and boundary values of 0, the solution is
    :math:`\cos(W t) u_0 + W^{-1} \sin(W t) v_0`. :math:`\Delta` is the second difference on the
    grid. The system is on wires ``0`` to ``n - 1``, axis after axis with the most significant bit
    first, and the ancillas follow. :doc:`/algorithms/solutions` gives the method, and what is
    computed classically.

    Args:
        u0: the displacement at time 0 on one to three axes: an array, a vectorised function with
            one argument an axis, a tuple of one-axis profiles whose product is meant, or one
            number.
        t: the time, in the units of ``length`` and ``speed``. It may be negative. A list of
            times gives one solution for each.
        v0: the rate :math:`\dot u` at time 0, in any of the same forms. The default is rest.
        boundary: ``"periodic"``, ``"neumann"`` (free), ``"dirichlet"``, ``"dirichlet-cell"``
            (fixed), a boundary condition or :class:`Walls`, for all axes or for each. The boundary
            values may be nonzero. See :doc:`/grids`.
            The default is periodic or, on an axis of ``grid`` that is not, ``"neumann"``.
        length: the length of all axes or of each. The default is 1.
        shape: the points along each axis, from 2 up. It is needed if no input is an array.
        grid: a :class:`Grid` or a Cartesian grid of py-pde, in place of ``shape`` and ``length``.
            The points are then its cell centres, and every position is in its coordinates.
        speed: :math:`c`.
        max_mode: the highest mode of the solution, for all axes or for each, as for
            :class:`WavePropagator`. The bound then holds against the solution without higher
            modes. By default, as many are kept as ``epsilon`` needs.
        epsilon: the error allowed in the 2-norm, relative to the largest input: ``u0``, the
            boundary values, or the most that a rate of that norm adds by ``t``.
        cells: gives the means over this many equal cells, along all axes or each, instead
            of every point. The grid may then be far larger than memory.
        shots: estimates those means from this many runs, as hardware must.
        seed: makes the shots repeatable on a simulator.
        squared: gives the cell means of the squared magnitude, as in :func:`sample_cells`.
        mitigate: corrects the shots for the device's noise, as in :func:`sample_cells`.
        device: by name or as an instance. The default is lightning.qubit while the state fits, and
            beyond that a simulator of matrix product states.
        ancillas: the size of the pool. The default gives few gates.
        breakpoints: where a function in ``u0`` or ``v0`` jumps, as for :class:`ProfilePrep`.
        features: its narrow features, as for :class:`ProfilePrep`.

    Returns:
        A :class:`WaveSolution`: the values with their bound and their grid, the circuit, and a
        plot. For a list of times, a :class:`SolutionSeries` of those.

    Example:
        >>> import numpy as np
        >>> import pennylane_toeplitz as pt
        >>> string = {"boundary": "dirichlet-cell", "shape": 1024, "cells": 4}
        >>> pt.solve_wave(lambda x: np.sin(np.pi * x), 1.0, **string).values.round(3)
        array([-0.373, -0.9  , -0.9  , -0.373])
    """
    inputs = {"u0": u0, "v0": v0}
    place = Placement.read(inputs, grid, boundary, length, shape, breakpoints, features)
    run = Run.read(place.shape, device, ancillas, cells, shots, seed, squared, mitigate)
    build = partial(WaveState, speed=speed, max_mode=max_mode, epsilon=epsilon, **place.arguments)

    def solve_at(time: float, run: Run) -> WaveSolution:
        return WaveSolution(**run.results(partial(build, t=time)), box=place.box)

    return at_each_time(t, run, solve_at, earliest=-math.inf)
