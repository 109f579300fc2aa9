"""The exponential as a short sum of resolvents, by the trapezoidal rule on a parabola.

``exp(z) = sum(weights / (nodes - z))`` up to ``error``, wherever ``Re sqrt(z) <= sqrt(parabola)``.
The contour is that of Weideman and Trefethen, "Parabolic and hyperbolic contours for computing the
Bromwich integral". For a matrix whose numerical range lies in that region, the error grows at most
by ``1 + sqrt(2)`` (Crouzeix and Palencia, "The numerical range is a (1 + sqrt(2))-spectral set").
"""

import math
from typing import NamedTuple

import numpy as np

SPECTRAL_SET = 1 + math.sqrt(2)
"""What a bound on the numerical range is multiplied by, to hold for the matrix."""

LOG_ACCURACY = 35.0
"""Terms below ``exp(-LOG_ACCURACY)`` are lost in rounding, and left out."""

_CLEARANCE = 1.0  # between the contour and the region, in sqrt(z): more would amplify rounding


class Contour(NamedTuple):
    """The nodes in the upper half plane. For a real matrix, take the real part of the sum.

    ``magnitude`` bounds the sum of the norms of the terms, which sets the rounding error.
    """

    nodes: np.ndarray
    weights: np.ndarray
    error: float
    magnitude: float


def contour(parabola: float) -> Contour:
    """The rule on ``z = (offset + i u)**2``, at the odd multiples ``u`` of half a step."""
    offset = math.sqrt(parabola) + _CLEARANCE
    step = 2 * math.pi * _CLEARANCE / (LOG_ACCURACY + parabola)
    count = math.ceil(math.sqrt(LOG_ACCURACY + offset**2) / step)
    roots = offset + 1j * step * (np.arange(count) + 0.5)
    weights = 2 * step / math.pi * roots * np.exp(roots**2)

    # Poisson's summation formula leaves the poles at both roots of z, and the terms past the last.
    # What else it leaves is below the square of these.
    aliased = 2 * math.exp(-LOG_ACCURACY)
    first_dropped = step * (count + 0.5)
    tail = math.exp(offset**2 - first_dropped**2) / -math.expm1(-2 * step * first_dropped)
    truncated = 2 * step / (math.pi * _CLEARANCE) * tail
    # |root / (root**2 - z)| <= 1 / clearance on the region.
    magnitude = float(np.abs(weights / roots).sum()) / _CLEARANCE
    return Contour(roots**2, weights, aliased + truncated, magnitude)
