"""Sinusoidal modes as one tensor train, with nothing of the axis's size."""

from dataclasses import replace

import numpy as np

from ..operators._grid import Axis
from ..tensor_trains._mode_train import ModeTrain, exponent_rounding, exponentials
from ._axis_modes import axis_modes


def sinusoids(axis: Axis, count: int, support: int | None = None) -> ModeTrain:
    """The lowest modes, of unit norm on the axis, and continued past its end up to ``support``."""
    wavenumbers, phases, amplitudes = axis_modes(axis, count)
    rising = np.zeros(count, dtype=bool)
    waves = exponentials(1j * wavenumbers, rising, support or axis.points, axis.num_wires)
    modes = waves.times(amplitudes * np.exp(1j * (wavenumbers / 2 - phases))).real_part()
    return replace(modes, errors=modes.errors + exponent_rounding(1j * wavenumbers, axis.points))


def frequencies_at(axis: Axis, places: np.ndarray) -> np.ndarray:
    """The Fourier modes 0, 1, -1, 2, ... of a periodic axis, or 0, -1, 1, ... if antiperiodic."""
    places = places.astype(np.int64)
    return np.where((places % 2 == 1) == axis.skew, -1, 1) * ((places + 1) // 2)


def fourier_angles(axis: Axis, places: np.ndarray) -> np.ndarray:
    """The angle by which each of those advances from one point to the next."""
    return np.pi * (2 * frequencies_at(axis, places) + axis.skew) / float(axis.points)


def fourier_waves(axis: Axis, count: int) -> ModeTrain:
    """The lowest Fourier modes of an axis that wraps round, of unit norm."""
    decays = 1j * fourier_angles(axis, np.arange(count))
    waves = exponentials(decays, np.zeros(count, dtype=bool), axis.points, axis.num_wires)
    rounding = exponent_rounding(decays, axis.points)
    return replace(waves, errors=waves.errors + rounding * waves.norms).times(1 / waves.norms)
