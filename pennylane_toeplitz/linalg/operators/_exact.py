"""Arithmetic that keeps every digit, for terms that cancel and for huge angles.

It rests on Python's integers, so that the package needs no multiprecision library.
"""

from __future__ import annotations

import math
import numbers
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

_PI_BITS = 1600  # a coefficient times a time stays below 2**1400
_GUARD_BITS = 64
_BEYOND_EXP = 1000  # exp() of more is infinite in floating point, and of its negative 0


class ExactComplex(complex):
    """A number that no complex float holds. It acts as the nearest one, and keeps its ``parts``.

    Negation, conjugation and comparison are exact. Other operators give rounded results.
    """

    parts: tuple[Fraction, Fraction]

    def __new__(cls, real: Fraction, imag: Fraction) -> ExactComplex:
        number = super().__new__(cls, float(real), float(imag))
        number.parts = (real, imag)
        return number

    def __getnewargs__(self) -> tuple[Fraction, Fraction]:  # type: ignore[override]
        return self.parts

    def __neg__(self) -> ExactComplex:
        return ExactComplex(-self.parts[0], -self.parts[1])

    def conjugate(self) -> ExactComplex:
        return ExactComplex(self.parts[0], -self.parts[1])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, numbers.Complex) and self.parts == exact_parts(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash((self.real, self.imag))  # no plain number equals it


def _fraction(value: Any) -> Fraction:
    if type(value) is float:  # the common case, ahead of the slow abstract check
        return Fraction(value)
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if hasattr(value, "as_integer_ratio"):  # floats of any width, and decimals
        return Fraction(*value.as_integer_ratio())
    return Fraction(float(value))


def exact_parts(value: Any) -> tuple[Fraction, Fraction]:
    """The real and the imaginary part of a finite number."""
    if isinstance(value, ExactComplex):
        return value.parts
    if isinstance(value, numbers.Rational):
        return _fraction(value), Fraction(0)
    if not hasattr(value, "imag"):
        value = complex(value)
    return _fraction(value.real), _fraction(value.imag)


def _holds(rounded: float, exact: Fraction) -> bool:
    """Whether the two are equal. ``==`` would first make a fraction of the float."""
    return rounded.as_integer_ratio() == exact.as_integer_ratio()


def _total(parts: Sequence[Fraction]) -> Fraction:
    """The sum, in as few additions as can be, since each one is slow."""
    first, *others = [part for part in parts if part] or parts[:1]
    return sum(others, first)


def from_parts(real: Fraction, imag: Fraction) -> complex:
    """The number with these parts, in the plainest type that holds it."""
    rounded = complex(real, imag)
    if _holds(rounded.real, real) and _holds(rounded.imag, imag):
        return rounded
    if imag == 0 and real.denominator == 1:
        return real.numerator
    return ExactComplex(real, imag)


def exact_value(value: Any) -> complex:
    """A finite number of any type, such as a ``Decimal``, as a band holds it."""
    if isinstance(value, numbers.Integral):
        return int(value)
    if type(value) in (float, complex):
        return complex(value)
    return from_parts(*exact_parts(value))


def exact_sum(values: Sequence[complex]) -> complex:
    """The sum, without rounding. A sum of integers is an integer."""
    if len(values) == 1:
        return values[0]
    if all(isinstance(value, int) for value in values):
        return sum(values)
    if all(type(value) is complex for value in values):  # fractions are slow, so try floats
        reals = [value.real for value in values]
        imags = [value.imag for value in values]
        rounded = complex(math.fsum(reals), math.fsum(imags))
        if math.fsum([*reals, -rounded.real]) == 0 == math.fsum([*imags, -rounded.imag]):
            return rounded
    exact_reals, exact_imags = zip(*map(exact_parts, values), strict=True)
    return from_parts(_total(exact_reals), _total(exact_imags))


def exact_half(value: complex) -> complex:
    """Half a number. That of an even integer is an integer."""
    if isinstance(value, int) and value % 2 == 0:
        return value // 2
    if type(value) is complex:
        return value / 2
    real, imag = exact_parts(value)
    return from_parts(real / 2, imag / 2)


def _arctan_of_inverse(denominator: int, unit: int) -> int:
    """``unit * arctan(1 / denominator)``, by its power series."""
    total = 0
    power = unit // denominator
    order = 0
    while power:
        total += (-1) ** order * (power // (2 * order + 1))
        power //= denominator**2
        order += 1
    return total


@cache
def _two_pi() -> Fraction:
    """By Machin's formula."""
    unit = 2**_PI_BITS
    return Fraction(32 * _arctan_of_inverse(5, unit) - 8 * _arctan_of_inverse(239, unit), unit)


def reduced_angle(radians: Fraction) -> float:
    """An angle of any size, reduced to ``[-pi, pi]`` before it is rounded."""
    return float(radians - round(radians / _two_pi()) * _two_pi())


def exact_exponent(value: complex, t: float) -> complex:
    """``t * value`` less whole turns, so that its exponential has the right phase however large."""
    _, imag = exact_parts(value)
    return complex(t * value.real, reduced_angle(Fraction(t) * imag))


def _roots_of_unity(period: int, bits: int) -> tuple[np.ndarray, np.ndarray]:
    """``2**bits`` times the cosine and the sine of ``2 pi j / period``, as Python integers."""
    step = round(_two_pi() * 2**bits / period)
    by_power_of_i = [0, 0, 0, 0]
    term = 2**bits
    order = 0
    while term:  # the power series of exp(i step)
        by_power_of_i[order % 4] += term
        order += 1
        term = (term * step >> bits) // order
    cos = by_power_of_i[0] - by_power_of_i[2]
    sin = by_power_of_i[1] - by_power_of_i[3]
    roots = [(2**bits, 0)]
    for _ in range(period - 1):
        real, imag = roots[-1]
        roots.append(((real * cos - imag * sin) >> bits, (real * sin + imag * cos) >> bits))
    cosines, sines = np.array(roots, dtype=object).T
    return cosines, sines


def exact_exponents(
    terms: Sequence[tuple[int, complex]], t: float, points: np.ndarray, period: int
) -> np.ndarray:
    """``t sum_k a(k) exp(2 pi i k j / period)`` at each point ``j``, less whole turns.

    Each is right to the last digit that its exponential can show, however the terms cancel.
    """
    scale = Fraction(t) * 2**_GUARD_BITS
    weights = [[round(scale * part) for part in exact_parts(value)] for _, value in terms]
    largest = max((abs(part) for pair in weights for part in pair), default=0)
    bits = largest.bit_length() + _GUARD_BITS
    cosines, sines = _roots_of_unity(period, bits)
    reals = np.zeros(len(points), dtype=object)
    imags = np.zeros(len(points), dtype=object)
    for (offset, _), (real, imag) in zip(terms, weights, strict=True):
        places = offset % period * points % period
        reals += real * cosines[places] - imag * sines[places]
        imags += real * sines[places] + imag * cosines[places]
    unit = 2 ** (bits + _GUARD_BITS)
    rates = [max(-_BEYOND_EXP * unit, min(real, _BEYOND_EXP * unit)) / unit for real in reals]
    angles = [reduced_angle(Fraction(imag, unit)) for imag in imags]
    return np.array(rates) + 1j * np.array(angles)


def exact_product(first: Any, second: Any) -> complex:
    """The product of two numbers of any type, without rounding."""
    (a, b), (c, d) = exact_parts(first), exact_parts(second)
    return from_parts(a * c - b * d, a * d + b * c)
