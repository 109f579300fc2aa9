"""The exponential of an open Toeplitz matrix whose norm is too large for double precision.

Scaling and squaring doubles its rounding error at each squaring, so ``scipy.linalg.expm`` loses a
factor of the norm. Here a matrix is a stack of *digits*: matrices of small whole numbers in a large
base, whose products are exact in floating point (Ozaki, Ogita, Oishi and Rump, *Error-free
transformations of matrix multiplication by using fast routines of matrix multiplication and its
applications*). So BLAS does the work, where a multiprecision library would take hours.
"""

import math
from fractions import Fraction

import numpy as np

from .._binary import times_power_of_two
from ._band import Band
from ._exact import exact_parts

_RESULT_BITS = 45
_SMALL_BITS = 8  # the Taylor series is of a matrix of norm 2**-8 at most
_SPARE_DIGITS = 2  # the first may be nearly empty, and the last holds the truncation error
_MAX_DIGITS = 128
_FLOAT_BITS = 53
_OUT_OF_RANGE = 4000  # a binary exponent that no float has


def _digit_bits(size: int) -> int:
    """The bits of a digit, such that any sum of products in ``_product`` is a whole float."""
    return (_FLOAT_BITS + 1 - (size * _MAX_DIGITS).bit_length()) // 2


def _digits_of(value: Fraction, count: int, base: int) -> np.ndarray:
    """Digits of either sign for a number below 1, the first being its whole part."""
    digits = []
    for _ in range(count):
        digits.append(round(value))
        value = (value - digits[-1]) * base
    return np.array(digits, dtype=float)


def _toeplitz_digits(band: Band, factor: Fraction, size: int, count: int, base: int) -> np.ndarray:
    """The digits of the band's open matrix times a factor."""
    matrix = np.zeros((count, size, size), dtype=float if band.is_real else complex)
    for offset, value in band:
        real, imag = (_digits_of(factor * part, count, base) for part in exact_parts(value))
        rows = np.arange(max(0, -offset), min(size, size - offset))
        matrix[:, rows, rows + offset] = (real if band.is_real else real + 1j * imag)[:, np.newaxis]
    return matrix


def _product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """As many digits of the product as the factors have, before carrying."""
    product = np.zeros_like(left)
    for place, digit in enumerate(left):
        product[place:] += digit @ right[: len(left) - place]
    return product


def _carried(digits: np.ndarray, base: int) -> np.ndarray:
    """The same stack, changed in place so that all digits but the first are within base / 2."""
    for place in range(len(digits) - 1, 0, -1):
        carry = np.rint(digits[place] / base)
        digits[place] -= carry * base
        digits[place - 1] += carry
    return digits


def _taylor(band: Band, step: Fraction, size: int, count: int, base: int) -> np.ndarray:
    """The digits of ``expm(step T)`` by Horner's rule, to an order that fills them."""
    bits = (count - _SPARE_DIGITS) * math.log2(base)
    degree = 1
    while _SMALL_BITS * degree + math.log2(math.factorial(degree)) < bits:
        degree += 1
    digits = np.zeros((count, size, size), dtype=float if band.is_real else complex)
    for order in range(degree, 0, -1):
        digits = _product(_toeplitz_digits(band, step / order, size, count, base), digits)
        digits[0] += np.eye(size)
        digits = _carried(digits, base)
    return digits


def stiff_exponential(band: Band, t: float, size: int) -> np.ndarray:
    """``expm(t T)`` for the open matrix ``T`` of a band, to about 1e-13 of its norm."""
    digit_bits = _digit_bits(size)
    base = 2**digit_bits
    squarings = math.ceil(abs(Fraction(t)) * Fraction(band.norm)).bit_length() + _SMALL_BITS

    def digits_needed(squarings_left: int) -> int:
        return _SPARE_DIGITS + math.ceil((_RESULT_BITS + squarings_left) / digit_bits)

    digits = _taylor(band, Fraction(t) / 2**squarings, size, digits_needed(squarings), base)
    exponent = 0  # of the base, for the first digit
    for squarings_left in reversed(range(squarings)):
        headroom = np.zeros_like(digits[:2])
        square = _carried(np.concatenate([headroom, _product(digits, digits)]), base)
        first = int(square.any(axis=(1, 2)).argmax())
        digits = square[first:][: digits_needed(squarings_left)]
        exponent = 2 * exponent + len(headroom) - first
    matrix = np.tensordot(float(base) ** -np.arange(len(digits)), digits, axes=1)
    shift = max(-_OUT_OF_RANGE, min(exponent * digit_bits, _OUT_OF_RANGE))
    return times_power_of_two(matrix, shift)
