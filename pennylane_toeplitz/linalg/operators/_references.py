"""Dense reference matrices, from NumPy and SciPy alone."""

from fractions import Fraction

import numpy as np
import scipy.linalg

from ._band import Band
from ._exact import exact_exponent, exact_exponents, exact_parts, from_parts
from ._grid import Axis
from ._stencil import Stencil
from ._stiff_exponential import stiff_exponential

# Floating point loses about 1e-16 of an exponent's norm. Past these, slower exact sums take over.
_MILD_EIGENVALUES = 30.0
_MILD_MATRIX = 3e3


def toeplitz(band: Band, size: int, boundary: str = "open") -> np.ndarray:
    """The open, periodic or antiperiodic matrix of a band. It is real if the band is."""
    return Stencil.of_band(band, Axis(size, boundary=boundary)).sparse().toarray(order="C")


def _half_steps(size: int, skew: bool) -> np.ndarray:
    """Each frequency's angle, in units of ``pi / size``."""
    return 2 * np.arange(size) + (1 if skew else 0)


def spectrum(band: Band, size: int, skew: bool) -> np.ndarray:
    """The eigenvalues of the (anti)periodic matrix by frequency, to 1e-15 of the band's norm."""
    band = band.folded(size, skew)
    values = np.zeros(size, dtype=complex)
    for offset, value in zip(band.offsets, band.array, strict=True):
        values += value * np.exp(
            1j * np.pi * (offset * _half_steps(size, skew) % (2 * size)) / size
        )
    return values


def exp_spectrum(band: Band, t: float, size: int, skew: bool) -> np.ndarray:
    """``exp(t * spectrum)``, accurate for a stiff band and for huge angles too."""
    band = band.folded(size, skew)
    if abs(t) * band.norm <= _MILD_EIGENVALUES:
        return np.exp(t * spectrum(band, size, skew))
    return np.exp(exact_exponents(list(band), t, _half_steps(size, skew), 2 * size))


def circulant(eigenvalues: np.ndarray, skew: bool) -> np.ndarray:
    """The periodic or antiperiodic matrix with these eigenvalues by frequency."""
    size = len(eigenvalues)
    row = np.fft.fft(eigenvalues, norm="forward")
    if skew:
        row *= np.exp(-1j * np.pi * np.arange(size) / size)
    wrapped = -row[:0:-1] if skew else row[:0:-1]
    return scipy.linalg.toeplitz(np.append(row[0], wrapped), row)


def _three_point_exponential(band: Band, t: float, size: int) -> np.ndarray:
    """The modes of a symmetric tridiagonal matrix are sines, whatever its entries."""
    numbers = np.arange(1, size + 1)
    period = 2 * (size + 1)
    modes = np.sin(2 * np.pi * (np.outer(numbers, numbers) % period) / period)
    factors = np.exp(exact_exponents(list(band), t, numbers, period))
    return (modes * (factors.real if band.is_real else factors)) @ modes * (4 / period)


def _open_exponential(band: Band, t: float, size: int) -> np.ndarray:
    if abs(t) * band.norm <= _MILD_MATRIX:
        return scipy.linalg.expm(t * toeplitz(band, size))
    values = dict(band)
    if band.half_bandwidth <= 1 and values.get(-1) == values.get(1):
        return _three_point_exponential(band, t, size)
    diagonal = values.get(0, 0)
    if diagonal.imag:  # a global phase, which may be all that is large
        values[0] = from_parts(exact_parts(diagonal)[0], Fraction(0))
        phase = np.exp(1j * exact_exponent(diagonal, t).imag)
        return phase * _open_exponential(Band.of(values.items()), t, size)
    return stiff_exponential(band, t, size)


def exponential(band: Band, t: float, size: int, boundary: str = "open") -> np.ndarray:
    """``expm(t * toeplitz(band, size, boundary))``, accurate however large that exponent is."""
    if boundary == "open":
        return _open_exponential(band, t, size)
    skew = boundary == "antiperiodic"
    matrix = circulant(exp_spectrum(band, t, size, skew), skew)
    return matrix.real.copy() if band.is_real else matrix
