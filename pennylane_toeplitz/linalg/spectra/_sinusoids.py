"""The eigenmodes of the second difference as one tensor train, with nothing of the axis's size."""

from dataclasses import replace

import numpy as np

from .._limits import ROUNDING
from ..operators._grid import Axis
from ..tensor_trains._mode_train import ModeTrain, exponentials
from ._axis_modes import axis_modes


def sinusoids(axis: Axis, count: int, support: int | None = None) -> ModeTrain:
    """The lowest modes, of unit norm on the axis, and continued past its end up to ``support``."""
    wavenumbers, phases, amplitudes = axis_modes(axis, count)
    rising = np.zeros(count, dtype=bool)
    waves = exponentials(1j * wavenumbers, rising, support or axis.points, axis.num_wires)
    modes = waves.times(amplitudes * np.exp(1j * (wavenumbers / 2 - phases))).real_part()
    # A wavenumber is rounded, and that error grows along the axis.
    rounding = 2 * ROUNDING * (1 + wavenumbers * float(axis.points))
    return replace(modes, errors=modes.errors + rounding)
