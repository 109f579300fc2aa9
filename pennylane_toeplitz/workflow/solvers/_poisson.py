"""Poisson's equation from a source to a picture, with the wires chosen for the user."""

from __future__ import annotations

from functools import partial
from typing import Any

import pennylane as qml

from ...templates.solutions._poisson_state import PoissonState
from ..execution._devices import Device
from ._placement import Placement
from ._running import Run
from ._solution import PoissonSolution


@qml.QueuingManager.stop_recording()
def solve_poisson(
    source: Any,
    *,
    boundary: Any = None,
    length: Any = None,
    shape: Any = None,
    grid: Any = None,
    shift: float = 0.0,
    epsilon: float = 1e-6,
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
) -> PoissonSolution:
    r"""Solve :math:`(\sigma - \Delta) u = s` by one circuit.

    :math:`\Delta` is the second difference on the grid. With no shift and only periodic or Neumann
    boundary conditions, the solution is the one of mean 0. The system is on wires ``0`` to
    ``n - 1``, axis after axis with the most significant bit first, and the ancillas follow.
    :doc:`/algorithms/solutions` gives the method, and what is computed classically.

    Args:
        source: :math:`s` on one to three axes: an array, a vectorised function with one argument an
            axis, a tuple of one-axis profiles whose product is meant, or one number.
        boundary: ``"periodic"``, ``"neumann"``, ``"dirichlet"``, ``"dirichlet-cell"``, a boundary
            condition or :class:`Walls`, for all axes or for each. The boundary values may be
            nonzero. See :doc:`/grids`.
            The default is periodic or, on an axis of ``grid`` that is not, ``"neumann"``.
        length: the length of all axes or of each. The default is 1.
        shape: the points along each axis, from 2 up. It is needed if ``source`` is no array.
        grid: a :class:`Grid` or a Cartesian grid of py-pde, in place of ``shape`` and ``length``.
            The points are then its cell centres, and every position is in its coordinates.
        shift: :math:`\sigma`. A positive one screens the source, and a negative one gives
            Helmholtz's equation.
        epsilon: the error allowed in the 2-norm, relative to the solution or the boundary values.
        cells: gives the means over this many equal cells, along all axes or each, instead
            of every point. The grid may then be far larger than memory.
        shots: estimates those means from this many runs, as hardware must.
        seed: makes the shots repeatable on a simulator.
        squared: gives the cell means of the squared magnitude, as in :func:`sample_cells`.
        mitigate: corrects the shots for the device's noise, as in :func:`sample_cells`.
        device: by name or as an instance. The default is lightning.qubit while the state fits, and
            beyond that a simulator of matrix product states.
        ancillas: the size of the pool. The default gives few gates.
        method: ``"selector"``, which keeps the modes that the source needs, or one of
            ``PoissonInverse.methods``. ``"auto"`` chooses among the selector and all the
            constructions of :class:`PoissonInverse`.
        breakpoints: where a function in ``source`` jumps, as for :class:`ProfilePrep`.
        features: its narrow features, as for :class:`ProfilePrep`.

    Returns:
        The values with their bound and their grid, the circuit, and a plot.

    Raises:
        ValueError: if there is no solution, because periodic or Neumann conditions cannot balance
            the source's mean, or because ``shift`` is at a resonance.

    Example:
        >>> import pennylane_toeplitz as pt
        >>> boundary = pt.Walls(pt.Dirichlet(0), pt.Dirichlet(4))
        >>> pt.solve_poisson(1, boundary=boundary, length=4, shape=4).values.round(4)
        array([1.5, 3.5, 4.5, 4.5])
    """
    place = Placement.read({"source": source}, grid, boundary, length, shape, breakpoints, features)
    run = Run.read(place.shape, device, ancillas, cells, shots, seed, squared, mitigate)
    build = partial(PoissonState, shift=shift, epsilon=epsilon, method=method, **place.arguments)
    return PoissonSolution(**run.results(build), box=place.box)
