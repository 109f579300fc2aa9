"""Angles for generalized quantum signal processing (GQSP).

``qml.poly_to_angles`` silently fits another polynomial when the outer coefficients are tiny, as
an exponential's are. Hence this solver, whose every result is checked by reconstruction.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from .._limits import Infeasible
from ._series import BETWEEN_SAMPLES

_SAMPLES_PER_TERM = 8
_FEWEST_SAMPLES = 256
_MAX_SAMPLES = 2**22
_NOISE = 1e-16
# Below this, doubling the samples squares the aliasing error and takes it below the noise.
_NEARLY_CONVERGED = 1e-9
_TOLERANCE = 1e-9


class Angles(NamedTuple):
    """The polynomial ``exp(i phase) <0| R[d] A R[d-1] ... A R[0] |0>``.

    Here ``A = diag(1, z)`` and ``R[j] = RZ(z_angles[j]) RY(y_angles[j])``. ``error`` bounds its
    distance on the unit circle from the polynomial that was asked for.
    """

    y_angles: np.ndarray
    z_angles: np.ndarray
    phase: float
    error: float


def _complement(coefficients: np.ndarray) -> np.ndarray:
    """The outer polynomial ``Q`` with ``|P|**2 + |Q|**2 = 1``, by Weiss's method."""
    count = len(coefficients)
    size = max(_FEWEST_SAMPLES, 2 ** (_SAMPLES_PER_TERM * count).bit_length())
    while True:
        gap = 1 - np.abs(np.fft.fft(coefficients, size)) ** 2
        if gap.min() <= 0:
            raise Infeasible("its polynomial reaches 1 on the unit circle")
        cepstrum = np.fft.ifft(np.log(gap))
        cepstrum[0] /= 2
        aliased = np.abs(cepstrum[3 * size // 8 : size // 2]).max()
        cepstrum[size // 2 :] = 0
        noise = _NOISE * max(2, float(np.sqrt(np.mean(gap**-2.0))))  # the logarithm magnifies it
        if aliased < noise or size >= _MAX_SAMPLES:
            return np.fft.ifft(np.exp(np.fft.fft(cepstrum)))[:count]
        size = min(size * (2 if aliased < _NEARLY_CONVERGED else 4), _MAX_SAMPLES)


def _rotation(y_angle: float, z_angle: float) -> np.ndarray:
    cos, sin = math.cos(y_angle / 2), math.sin(y_angle / 2)
    phase = cmath.exp(0.5j * z_angle)
    return np.array([[cos / phase, -sin / phase], [sin * phase, cos * phase]])


def polynomial_of_angles(y_angles: np.ndarray, z_angles: np.ndarray) -> np.ndarray:
    """The coefficients of the polynomial that some angles give, without the global phase."""
    pair = np.zeros((2, len(y_angles) + 1), dtype=complex)
    pair[0, 0] = 1
    for degree, angles in enumerate(zip(y_angles, z_angles, strict=True)):
        rotated = _rotation(*angles) @ pair[:, : degree + 1]
        pair[0, : degree + 1] = rotated[0]
        pair[1, 0] = 0
        pair[1, 1 : degree + 2] = rotated[1]  # the query multiplies the lower entry by z
    return pair[0, :-1]


def gqsp_angles(coefficients: np.ndarray, complement: np.ndarray | None = None) -> Angles:
    """Angles for a polynomial, lowest power first, that stays below 1 on the unit circle.

    It may reach 1 if its outer ``complement`` is given, with as many terms.
    """
    if complement is None:
        complement = _complement(coefficients)
    count = len(coefficients)
    pair = np.array([coefficients, complement], dtype=complex)
    y_angles, z_angles = np.empty(count), np.empty(count)
    for degree in reversed(range(count)):
        # The constant terms fix each layer. They stay large because the complement is outer.
        upper, lower = complex(pair[0, 0]), complex(pair[1, 0])
        y_angles[degree] = 2 * math.atan2(abs(lower), abs(upper))
        z_angles[degree] = cmath.phase(lower) - cmath.phase(upper)
        stripped = _rotation(y_angles[degree], z_angles[degree]).conj().T @ pair
        pair = np.array([stripped[0, :-1], stripped[1, 1:]])
    phase = cmath.phase(stripped[0, 0])

    residual = cmath.exp(1j * phase) * polynomial_of_angles(y_angles, z_angles) - coefficients
    on_circle = np.fft.fft(residual, 2 ** (_SAMPLES_PER_TERM * count).bit_length())
    error = BETWEEN_SAMPLES * float(np.abs(on_circle).max())
    if not error < _TOLERANCE:
        raise Infeasible(f"its GQSP angles reproduce the polynomial only to {error:.1e}")
    return Angles(y_angles, z_angles, phase, error)
