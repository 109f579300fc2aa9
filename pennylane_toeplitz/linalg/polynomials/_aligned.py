"""The complement of a polynomial whose magnitude reaches its 1-norm on the unit circle.

Most difference stencils have such a symbol. Weiss's method needs ``|P| < 1`` everywhere. Here the
point at which ``|P| = 1`` is known, so its double root can be divided out. With weights ``p`` that
sum to 1, ``1 - |P(z)|**2 = |1 - z|**2 sum_{j<k} p[j] p[k] |1 + z + ... + z**(k-j-1)|**2``.
"""

import math

import numpy as np

from .._limits import PRECISION, ROUNDING

_MAX_DEGREE = 32
_SAME_PHASE = 8 * ROUNDING


def _alignment(coefficients: np.ndarray) -> np.ndarray | None:
    """The powers of the point of the unit circle at which all terms have one phase, if any."""
    powers = np.arange(len(coefficients))
    second = int(np.flatnonzero(coefficients)[1])
    gap = np.angle(coefficients[0] / coefficients[second])
    for winding in range(second):
        phases = np.exp(1j * powers * (gap + 2 * np.pi * winding) / second)
        terms = coefficients * phases * np.exp(-1j * np.angle(coefficients[0]))
        if np.abs(terms - np.abs(terms)).sum() <= _SAME_PHASE:
            return phases
    return None


def _of_weights(weights: np.ndarray) -> np.ndarray:
    """The outer complement of weights that are not confined to multiples of one power."""
    degree = len(weights) - 1
    correlations = np.correlate(weights, weights, "full")[degree:]
    powers = np.abs(np.arange(1 - degree, degree))
    quotient = sum(correlations[gap] * np.maximum(gap - powers, 0) for gap in range(1, degree + 1))
    roots = np.roots(quotient)
    outer = roots[np.argsort(np.abs(roots))[degree - 1 :]]
    # Multiplying out on the unit circle keeps the digits that numpy.poly loses.
    points = np.exp(-2j * np.pi * np.arange(degree + 1) / (degree + 1))
    complement = np.fft.ifft((1 - points) * np.prod(1 - points[:, None] / outer, axis=1))
    return complement * math.sqrt(2 * correlations[1:].sum()) / np.linalg.norm(complement)


def aligned_complement(coefficients: np.ndarray) -> np.ndarray | None:
    """The outer ``Q`` with ``|P|**2 + |Q|**2 = 1``, or ``None`` if ``|P|`` does not reach 1.

    The coefficients have the 1-norm 1, and the first and the last are not 0.
    """
    if not 0 < len(coefficients) - 1 <= _MAX_DEGREE:
        return None
    if min(abs(coefficients[0]), abs(coefficients[-1])) < math.sqrt(ROUNDING):
        return None
    stride = math.gcd(*np.flatnonzero(coefficients).tolist())
    phases = _alignment(coefficients[::stride])
    if phases is None:
        return None
    complement = np.zeros(len(coefficients), dtype=complex)
    complement[::stride] = _of_weights(np.abs(coefficients[::stride])) / phases
    total = sum(np.correlate(part, part, "full") for part in (coefficients, complement))
    total[len(coefficients) - 1] -= 1  # type: ignore[index]
    return complement if np.abs(total).sum() <= PRECISION * len(coefficients) else None
