"""``exp(z)`` on a sector of the left half plane, as a polynomial in one resolvent.

One real factorisation then serves every term, where a contour takes a complex one for each node.
The polynomial is a least-squares fit on the sector's outline, in a basis that is orthonormal there
(Brubeck, Nakatsukasa and Trefethen, "Vandermonde with Arnoldi"). The bound for a matrix is that of
:mod:`._quadrature`.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._limits import Infeasible
from ..polynomials._series import BETWEEN_SAMPLES
from ..spectra._numerical_range import Edge
from ._quadrature import LOG_ACCURACY, SPECTRAL_SET

_MOST_DEGREES = (16, 32, 64, 128)
_POLE_SHARES = (0.5, 1.0)  # of the highest degree
_SAMPLES_A_DEGREE = 24  # on each stretch of the outline
_FAR_END = 1e10  # beyond it the resolvent is constant, to a small part of the samples' spacing
_FLAT = 1e-6  # the length of a side that its two ends sample well enough


class OnePole(NamedTuple):
    """``sum coefficients[k] q_k(pole / (pole - z))``, within ``error`` of ``exp(z)`` for a matrix.

    ``q_0`` is 1, and ``w q_k = sum_j recurrence[j, k] q_j``.
    """

    pole: float
    recurrence: np.ndarray
    coefficients: np.ndarray
    error: float

    @property
    def degree(self) -> int:
        """The number of solves."""
        return len(self.coefficients) - 1

    def applied(self, solve: Callable[[np.ndarray], np.ndarray], start: np.ndarray) -> np.ndarray:
        """The polynomial times some vectors, given the product with ``inv(pole - A)``."""
        basis = np.empty((self.degree + 1, *start.shape), self.coefficients.dtype)
        basis[0] = start
        for k in range(self.degree):
            earlier = np.tensordot(self.recurrence[: k + 1, k], basis[: k + 1], 1)
            basis[k + 1] = (self.pole * solve(basis[k]) - earlier) / self.recurrence[k + 1, k]
        return np.tensordot(self.coefficients, basis, 1)


def _outline(upper: Edge, lower: Edge, degree: int) -> np.ndarray:
    """Samples of the sector's side on the imaginary axis, and of its two rays.

    They crowd towards the corners, where a polynomial of this degree oscillates fastest.
    """
    count, length = _SAMPLES_A_DEGREE * degree, upper.height + lower.height
    crowded = np.sin(np.linspace(0, np.pi / 2, count)) ** 2
    sides = [1j * (length * crowded - lower.height)] if length > _FLAT else []
    for sign, (height, slope) in ((1, upper), (-1, lower)):
        far = np.geomspace(LOG_ACCURACY, _FAR_END, count)
        depths = np.append(LOG_ACCURACY * np.linspace(0, 1, count) ** 2, far)
        sides.append(-depths + 1j * sign * (height + slope * depths))
    return np.concatenate(sides)


def _fitted(points: np.ndarray, pole: float, most: int, is_real: bool, tolerance: float) -> OnePole:
    """The lowest degree that meets the tolerance, or else the highest."""
    dtype, variable = float if is_real else complex, pole / (pole - points)
    basis, residual = np.ones((most + 1, len(points)), complex), np.exp(points)
    recurrence, coefficients = np.zeros((most + 1, most), dtype), np.zeros(most + 1, dtype)

    def overlaps(rows: np.ndarray, values: np.ndarray) -> np.ndarray:
        found = rows @ values.conj() / len(points)
        return found.real if is_real else found.conj()

    for k in range(most + 1):
        coefficients[k] = overlaps(basis[k], residual)
        residual -= coefficients[k] * basis[k]
        error = SPECTRAL_SET * BETWEEN_SAMPLES * float(np.abs(residual).max())
        if error <= tolerance or k == most:
            break
        following = variable * basis[k]
        for _ in range(2):  # twice is enough to keep the basis orthonormal
            parts = overlaps(basis[: k + 1], following)
            following -= parts @ basis[: k + 1]
            recurrence[: k + 1, k] += parts
        recurrence[k + 1, k] = np.linalg.norm(following) / math.sqrt(len(points))
        basis[k + 1] = following / recurrence[k + 1, k]
    return OnePole(pole, recurrence, coefficients[: k + 1], error)


def one_pole(upper: Edge, lower: Edge, is_real: bool, tolerance: float) -> OnePole:
    """The polynomial for a matrix whose numerical range has ``Re z <= 0`` and these edges."""
    reach = max(edge.height - edge.slope * math.log(tolerance) for edge in (upper, lower))
    for most in (each for each in _MOST_DEGREES if each > reach):
        points = _outline(upper, lower, most)
        fits = [_fitted(points, share * most, most, is_real, tolerance) for share in _POLE_SHARES]
        if good := [fit for fit in fits if fit.error <= tolerance]:
            return min(good, key=lambda fit: fit.degree)
    raise Infeasible(
        f"modes that it hardly damps change phase by up to {reach:.3g} radians, too many for a "
        "polynomial in a resolvent; shorten t"
    )
