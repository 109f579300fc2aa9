"""An inverse with all its digits, however ill-conditioned, by residuals in integer arithmetic.

With ``R = 1 - T X`` exactly, the inverse is ``X + X R + X R**2 + ...``. So ``X + X R`` is off by at
most ``|X R| |R| / (1 - |R|)``. NumPy's long double would serve for ``R``, but not on every system.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from .._limits import ROUNDING

_MAX_STEPS = 4
_MAX_PRODUCTS = 2**22  # of two of Python's integers, in one step
_BITS = 120  # below an array's largest entry. What lies further down is rounded away.


def _as_integers(values: np.ndarray) -> tuple[np.ndarray, np.ndarray, int]:
    """The real and imaginary parts as Python's integers, and the power of two that scales them."""
    exponent = int(np.frexp(np.abs(values).max())[1]) - _BITS
    whole = np.frompyfunc(int, 1, 1)
    real, imaginary = (whole(np.ldexp(part, -exponent)) for part in (values.real, values.imag))
    return real, imaginary, exponent


def _residual(matrix: Any, inverse: np.ndarray) -> np.ndarray:
    entries = sparse.coo_array(matrix)
    a, b, own_exponent = _as_integers(entries.data)
    x, y, exponent = _as_integers(inverse)
    exponent += own_exponent
    real, imaginary = np.eye(len(inverse), dtype=object) * 2**-exponent, np.zeros_like(x)
    for row, column, u, v in zip(entries.row, entries.col, a, b, strict=True):
        real[row] -= u * x[column] - v * y[column]
        imaginary[row] -= u * y[column] + v * x[column]
    residual = np.ldexp(real.astype(float), exponent) + 1j * np.ldexp(
        imaginary.astype(float), exponent
    )
    return residual if np.iscomplexobj(inverse) else residual.real


def refined_inverse(matrix: Any, inverse: np.ndarray, error: float) -> tuple[np.ndarray, float]:
    """A better inverse of a sparse matrix and its error, or the given pair if none is found."""
    if matrix.nnz * len(inverse) > _MAX_PRODUCTS:
        return inverse, error
    for _ in range(_MAX_STEPS):
        residual = _residual(matrix, inverse)
        size = float(np.linalg.norm(residual))
        if not size < 1:
            break
        correction, norm = inverse @ residual, float(np.linalg.norm(inverse))
        # The sum rounds once, and the product once for each of its terms.
        floor = ROUNDING * norm * (1 + len(inverse) * size)
        found = float(np.linalg.norm(correction)) * size / (1 - size) + floor
        if not found < error / 2:
            break
        inverse, error = inverse + correction, found
    return inverse, error
