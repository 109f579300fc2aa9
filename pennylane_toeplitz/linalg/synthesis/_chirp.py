"""The numbers of the chirp-z transform: a chirp's spectrum, and wavenumbers between even steps."""

import math
from typing import NamedTuple

import numpy as np
import scipy.fft

from .._binary import wires_for
from .._limits import Infeasible

# Each round clips the spectrum to this share of its peak, and restores the entries that are fixed.
_FLATTENING_ROUNDS = 60
_CLIPPED_SHARE = 0.9
_MAX_NODES = 16  # with which the error of any Robin condition's modes is below rounding


class Convolution(NamedTuple):
    """``exp(-i step (j - k - centre)**2 / 2)``, for ``j < rows`` and ``k < columns``."""

    step: float
    rows: int
    columns: int

    @property
    def centre(self) -> float:
        """The middle of the range of ``j - k``, to the nearest half of an odd number."""
        return (self.rows - self.columns) // 2 + 0.5

    @property
    def _reach(self) -> int:
        """The diagonals on the longer side of the centre."""
        return math.ceil(max(self.rows - 1 - self.centre, self.centre + self.columns - 1))

    @property
    def num_wires(self) -> int:
        """Those of the smallest skew-circulant matrix that has this one in its corner."""
        return wires_for(self._reach) + 1

    def spectrum(self) -> np.ndarray:
        """That matrix's eigenvalues at the frequencies ``q + 1/2``, were it centred at 0.

        They are even, so only ``q >= 0`` is given. The diagonals that miss the corner are free, and
        are chosen for a low peak, which is the subnormalization.
        """
        offsets = np.arange(2 ** (self.num_wires - 1)) + 0.5
        fixed = np.exp(-0.5j * self.step * offsets[: self._reach] ** 2)
        best = spectrum = scipy.fft.dct(fixed, type=4, n=len(offsets))
        for _ in range(_FLATTENING_ROUNDS):
            ceiling = _CLIPPED_SHARE * np.abs(spectrum).max()
            kernel = scipy.fft.idct(spectrum / np.maximum(np.abs(spectrum) / ceiling, 1), type=4)
            kernel[: self._reach] = fixed
            spectrum = scipy.fft.dct(kernel, type=4)
            best = min(best, spectrum, key=lambda each: np.abs(each).max())
        return best


class Interpolation(NamedTuple):
    """``exp(i offsets[k] y)`` is within ``error`` of ``sum_r weights[k, r] exp(i nodes[r] y)``."""

    nodes: np.ndarray
    weights: np.ndarray
    error: float


def interpolation(offsets: np.ndarray, largest: float, budget: float) -> Interpolation:
    """Lagrange's formula on the fewest Chebyshev nodes that meet the budget for ``|y| <= largest``.

    On ``R`` nodes in an interval of radius ``h``, its error is ``2 (h y / 2)**R / R!`` at most.
    """
    middle, radius = (offsets.max() + offsets.min()) / 2, float(np.ptp(offsets)) / 2
    for count in range(1, _MAX_NODES + 1):
        error = 2 * (radius * largest / 2) ** count / math.factorial(count)
        if error <= budget:
            break
    else:
        raise Infeasible("floating point delivers only so many digits; raise epsilon")
    points = np.polynomial.chebyshev.chebpts1(count)
    scaled = (offsets - middle) / (radius or 1.0)
    at_nodes, at_offsets = (
        np.polynomial.chebyshev.chebvander(x, count - 1) for x in (points, scaled)
    )
    return Interpolation(middle + radius * points, at_offsets @ np.linalg.inv(at_nodes), error)
