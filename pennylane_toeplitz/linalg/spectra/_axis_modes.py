"""The modes of the second difference along one axis, in closed form.

Every mode is ``cos(wavenumber * (j + 1/2) - phase)``, with the eigenvalue
``-(2 sin(wavenumber / 2) / spacing)**2``. They are listed by falling eigenvalue, and on a periodic
axis as the constant, then a cosine and a sine for each number of waves. Nothing here has an entry
for each point unless all modes are asked for, which a tridiagonal eigensolver would need.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..operators._boundaries import Ghost
from ..operators._grid import Axis

EIGENVALUE_ROUNDING = 8 * float(np.finfo(float).eps)
"""The relative error of an eigenvalue, or of a sum of one from each axis."""


class AxisModes(NamedTuple):
    """The unit modes ``amplitudes * cos(wavenumbers * (j + 1/2) - phases)``."""

    wavenumbers: np.ndarray
    phases: np.ndarray
    amplitudes: np.ndarray


def modes_up_to(axis: Axis, highest: int | None) -> int:
    """How many modes have at most ``highest`` waves on a periodic axis, or half waves otherwise."""
    if highest is None:
        return axis.points
    if axis.is_periodic:
        return min(2 * highest + 1, axis.points)
    if axis.keeps_constants:
        return min(highest + 1, axis.points)
    return min(highest, axis.points)


def _wall_phase(ghost: Ghost, wavenumbers: np.ndarray) -> np.ndarray:
    """The phase at an end with which a cosine takes the ghost value: 0 for Neumann."""
    halves = wavenumbers / 2
    if ghost.loss == 2:
        return np.full(len(wavenumbers), np.pi / 2)
    return np.arctan2(ghost.loss * np.cos(halves), (2 - ghost.loss) * np.sin(halves))


def _wavenumbers(axis: Axis, places: np.ndarray) -> np.ndarray:
    """The roots of ``points * wavenumber = place * pi + the phases at both ends``."""
    points = float(axis.points)
    if axis.is_periodic:
        return 2 * np.pi * np.ceil(places / 2) / points
    if axis.boundary == "dirichlet":
        return np.pi * (places + 1) / (points + 1)
    low, high = axis.ghosts
    if {low.loss, high.loss} <= {0.0, 2.0}:  # each phase is 0 or a quarter turn
        return np.pi * (places + (low.loss + high.loss) / 4) / points

    # Positive floats are ordered as their bits are. Bisecting those finds every digit, even of the
    # tiny first root between conditions that are almost Neumann.
    below = (np.pi * places / points).view(np.int64)
    above = (np.pi * (places + 1) / points).view(np.int64)
    while (above - below > 1).any():
        middle = below + (above - below) // 2
        trial = middle.view(float)
        phases = _wall_phase(low, trial) + _wall_phase(high, trial)
        is_past = points * trial - np.pi * places >= phases
        above = np.where(is_past, middle, above)
        below = np.where(is_past, below, middle)
    return above.view(float)


def eigenvalues_at(axis: Axis, places: Sequence[int] | np.ndarray) -> np.ndarray:
    """The eigenvalues at these places in falling order, counted from 0."""
    wavenumbers = _wavenumbers(axis, np.array(places, dtype=float))
    return 0.0 - (2 * np.sin(wavenumbers / 2) / axis.spacing) ** 2


def axis_eigenvalues(axis: Axis, count: int) -> np.ndarray:
    """The ``count`` eigenvalues nearest 0, falling. That of a constant mode is exactly 0."""
    return eigenvalues_at(axis, np.arange(count))


def axis_modes(axis: Axis, count: int) -> AxisModes:
    """The modes of :func:`axis_eigenvalues`."""
    places = np.arange(count, dtype=float)
    points = float(axis.points)
    wavenumbers = _wavenumbers(axis, places)
    if axis.is_periodic:
        is_sine = (places > 0) & (places % 2 == 0)
        is_alone = (places == 0) | ((places == points - 1) & ~is_sine)
        phases = wavenumbers / 2 + np.where(is_sine, np.pi / 2, 0.0)
        return AxisModes(wavenumbers, phases, np.sqrt(np.where(is_alone, 1, 2) / points))

    phases = _wall_phase(axis.ghosts[0], wavenumbers)
    # The squares of the cosine sum to half the points plus a term from each end. That term is the
    # derivative of that end's phase, written so that it holds at the ends of the band too.
    squares = np.full(count, points / 2)
    for ghost in axis.ghosts:
        cosines = ghost.loss * np.cos(wavenumbers / 2)
        sines = (2 - ghost.loss) * np.sin(wavenumbers / 2)
        if 0 < ghost.loss < 2:
            squares += ghost.loss * (2 - ghost.loss) / (4 * (cosines**2 + sines**2))
    if axis.keeps_constants:
        squares[:1] = points
    if count == axis.points and all(ghost.loss == 2 for ghost in axis.ghosts):
        squares[-1] = points  # signs that alternate
    return AxisModes(wavenumbers, phases, squares**-0.5)


def mode_vectors(axis: Axis, count: int) -> np.ndarray:
    """The unit modes as the columns of a dense matrix."""
    modes = axis_modes(axis, count)
    angles = np.outer(np.arange(axis.points) + 0.5, modes.wavenumbers) - modes.phases
    return modes.amplitudes * np.cos(angles)


def axis_amplitudes(axis: Axis, cores: Sequence[np.ndarray], count: int) -> np.ndarray:
    """The overlaps ``[left, mode, right]`` of the unit modes with one axis of a tensor train.

    The train must be zero on the padding.
    """
    modes = axis_modes(axis, count)
    # A cosine is the mean of two waves, and each wave is a product over the wires.
    wavenumbers = np.concatenate([modes.wavenumbers, -modes.wavenumbers])
    phases = np.concatenate([modes.phases, -modes.phases])
    starts = np.exp(1j * (wavenumbers / 2 - phases))
    sums = np.einsum("m,lr->lmr", starts, np.eye(len(cores[0])))
    for place, core in enumerate(cores):
        steps = np.exp(1j * wavenumbers * 2.0 ** (len(cores) - 1 - place))
        unmoved = np.tensordot(sums, core[:, 0], axes=1)
        sums = unmoved + steps[:, None] * np.tensordot(sums, core[:, 1], axes=1)
    amplitudes = (sums[:, :count] + sums[:, count:]) * modes.amplitudes[:, None] / 2
    return amplitudes.real if all(map(np.isrealobj, cores)) else amplitudes
