"""Rotations for ``exp(i time cos x)`` when one query gives both ``z`` and ``1 / z``.

Such queries yield only powers of one parity. The cosine and the sine each have one, so they go
into the two entries of a column, which a query at either end then lines up (Berry, Motlagh,
Pantaleoni and Wiebe, "Doubling the efficiency of Hamiltonian simulation via generalized quantum
signal processing"). With both entries prescribed, the column's outer coefficients are tiny, and
peeling off its layers loses more digits than a float has. Hence the decimal arithmetic.
"""

from __future__ import annotations

import decimal
import math
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from .._limits import Infeasible, Unsuited
from ._series import BETWEEN_SAMPLES, Series, chebyshev_series

MAX_PAIRED_DEGREE = 128
"""The work grows about as the third power of the degree. A longer time is cut into segments."""

MAX_LONG_DEGREE = 288
"""The same where queries are expensive, and so worth a few seconds of planning."""

_DIGITS_PER_LAYER = (1, 4, 16)  # each is tried until one is enough
# A long series starts from an estimate: these for each decade of its outer term and its headroom.
_LONG_DIGITS_PER_DECADE = 0.065
_FLOAT_DIGITS = 10  # the correct digits of a root in floating point
_MAX_ITERATIONS = 100
# This moves the first guesses off the real axis, which the iteration could not leave otherwise.
_NUDGE = 1e-6
_SPARE_DIGITS = 40
_SMALLEST_OUTER_TERM = 1e-30
_TOLERANCE = 1e-12
_SAMPLES_PER_DEGREE = 32


class PairedRotations(NamedTuple):
    """Matrices ``R`` in SU(2) whose product, times ``scale``, is within ``error`` of a function.

    The product is ``factor <+| diag(1/z, 1) R[d] A ... A R[0] diag(1, z) |+>``, where
    ``A = diag(1/z, z)``.
    """

    matrices: list[np.ndarray]
    scale: float
    error: float

    @property
    def factor(self) -> complex:
        """1 if the degree ``d`` is odd, and ``-i`` if it is even."""
        return -1j if len(self.matrices) % 2 else 1


@dataclass(frozen=True)
class _Precise:
    """Complex numbers, as two arrays of decimals."""

    real: Any
    imag: Any

    @classmethod
    def of(cls, values: np.ndarray) -> _Precise:
        exact = np.vectorize(Decimal, otypes=[object])
        return cls(exact(values.real), exact(values.imag))

    def __len__(self) -> int:
        return len(self.real)

    def __getitem__(self, index: Any) -> _Precise:
        return _Precise(self.real[index], self.imag[index])

    def __add__(self, other: _Precise) -> _Precise:
        return _Precise(self.real + other.real, self.imag + other.imag)

    def __sub__(self, other: _Precise) -> _Precise:
        return _Precise(self.real - other.real, self.imag - other.imag)

    def __neg__(self) -> _Precise:
        return _Precise(-self.real, -self.imag)

    def __mul__(self, other: _Precise) -> _Precise:
        a, b, c, d = self.real, self.imag, other.real, other.imag
        return _Precise(a * c - b * d, a * d + b * c)

    def __truediv__(self, divisor: Any) -> _Precise:
        return _Precise(self.real / divisor, self.imag / divisor)

    def __complex__(self) -> complex:
        return complex(float(self.real), float(self.imag))

    def conj(self) -> _Precise:
        return _Precise(self.real, -self.imag)

    def squared_size(self) -> Any:
        return self.real**2 + self.imag**2

    def padded(self, before: int, after: int) -> _Precise:
        front, back = [Decimal(0)] * before, [Decimal(0)] * after
        return _Precise(
            np.array([*front, *self.real, *back]), np.array([*front, *self.imag, *back])
        )


_Column = tuple[_Precise, _Precise]


def _length(column: _Column) -> Decimal:
    return (column[0].squared_size() + column[1].squared_size()).sqrt()


def _values(polynomial: np.ndarray, points: _Precise) -> _Precise:
    """A real polynomial, highest power first, by division by each point's real quadratic."""
    trace, determinant = 2 * points.real, points.squared_size()
    newer = older = 0 * trace
    for coefficient in polynomial[:-1]:
        newer, older = coefficient + trace * newer - determinant * older, newer
    return _Precise(points.real * newer - determinant * older + polynomial[-1], points.imag * newer)


def _rough_roots(gap: np.ndarray) -> np.ndarray:
    """The roots inside the unit circle, in floating point, of a palindromic polynomial.

    ``np.roots`` loses them when the outer coefficients are tiny, so Aberth's iteration follows it.
    """
    roots = np.roots(gap)
    roots = roots[np.argsort(np.abs(roots))[: len(gap) // 2]] * (1 + _NUDGE * 1j)
    for _ in range(_MAX_ITERATIONS):
        newton = np.polyval(gap, roots) / np.polyval(np.polyder(gap), roots)
        distances = roots[:, None] - np.concatenate([roots, 1 / roots])
        np.fill_diagonal(distances, np.inf)
        steps = newton / (1 - newton * (1 / distances).sum(axis=1))
        roots = roots - steps
        roots = np.where(np.abs(roots) > 1, 1 / roots, roots)
        if np.abs(steps / roots).max() < 10.0**-_FLOAT_DIGITS:
            break
    return roots


def _inner_roots(gap: np.ndarray) -> _Precise:
    """One square root of each root that a polynomial has inside the unit circle."""
    degree = len(gap) // 2
    rough = _rough_roots(gap.astype(float))
    # Alternating signs round the circle keep the product of the factors from growing.
    signs = (-1) ** np.arange(degree)
    roots = _Precise.of(np.sqrt(rough[np.argsort(np.angle(rough))]) * signs)

    derivative = gap[:-1] * np.arange(2 * degree, 0, -1).astype(object)
    precisions = [decimal.getcontext().prec]
    while precisions[-1] > _FLOAT_DIGITS:  # each step of Newton's method doubles the digits
        precisions.append(precisions[-1] // 2)
    for digits in reversed(precisions):
        with decimal.localcontext() as context:
            context.prec = digits + _SPARE_DIGITS
            squares = roots * roots
            slope = _values(derivative, squares) * (roots + roots)
            roots -= _values(gap, squares) * slope.conj() / slope.squared_size()
    return roots


def _column(coefficients: np.ndarray) -> _Column:
    """Polynomials in ``z**2`` whose squared magnitudes sum to 1: for the cosine and the sine."""
    degree = len(coefficients) // 2
    target = _Precise.of(coefficients)
    gap = -np.convolve(target.real, target.real) - np.convolve(target.imag, target.imag)
    gap[2 * degree] += 1

    roots = _inner_roots(gap[::2])
    complement = _Precise.of(np.ones(1))
    for index in range(degree):  # times (1 - root z) (z + conj(root))
        root = roots[index]
        complement = complement.padded(0, 1) - complement.padded(1, 0) * root
        complement = complement.padded(1, 0) + complement.padded(0, 1) * root.conj()
    complement /= (complement.squared_size().sum() / gap[2 * degree]).sqrt()

    # On the circle the even powers of both are real and the odd ones imaginary.
    both = target + complement * _Precise(0, 1)
    longer, shorter = both[::2], both[1::2].padded(1, 0)
    return (shorter, longer) if degree % 2 else (longer, shorter)


def _peeled(column: _Column) -> list[np.ndarray]:
    """The rotations that make a column, in the order in which they act."""
    upper, lower = column
    matrices = []
    while len(upper):
        # The lowest and the highest terms each fix the layer, and either may vanish.
        ends = [(upper[0], lower[0]), (lower[-1].conj(), -upper[-1].conj())]
        end = max(ends[: len(upper)], key=_length)
        first, second = end[0] / _length(end), end[1] / _length(end)
        a, b = complex(first), complex(second)
        matrices.append(np.array([[a, -b.conjugate()], [b, a.conjugate()]]))
        new_upper = upper * first.conj() + lower * second.conj()
        new_lower = lower * first - upper * second
        upper, lower = new_upper[:-1], new_lower[1:]
    if len(matrices) % 2:
        matrices[0] = np.array([[0, 1j], [1j, 0]]) @ matrices[0]
    return matrices[::-1]


def _distance(rotations: PairedRotations, coefficients: np.ndarray) -> float:
    """How far the product is from a symmetric Laurent polynomial on the unit circle."""
    size = _SAMPLES_PER_DEGREE * len(rotations.matrices)
    z = np.exp(2j * np.pi * np.arange(size) / size)
    state = rotations.matrices[0] @ np.array([np.ones(size), z]) / 2
    for matrix in rotations.matrices[1:]:
        state = matrix @ (state * np.array([1 / z, z]))
    values = rotations.factor * (state[0] / z + state[1])
    wanted = np.polyval(coefficients, z) / z ** (len(coefficients) // 2)
    return BETWEEN_SAMPLES * float(np.abs(values - wanted).max())


@lru_cache(maxsize=8)
def _rotations(terms: tuple[complex, ...], schedule: tuple[float, ...]) -> PairedRotations:
    """The rotations for a series that stays below 1, with their distance from it as the error."""
    coefficients = np.array(terms)
    for digits_per_layer in schedule:
        digits = _SPARE_DIGITS + int(digits_per_layer * (len(terms) // 2))
        with decimal.localcontext(decimal.Context(digits)):
            rotations = PairedRotations(_peeled(_column(coefficients)), 1.0, 0.0)
        distance = _distance(rotations, coefficients)
        if distance < _TOLERANCE:
            return rotations._replace(error=distance)
    raise Unsuited(f"its paired angles reproduce the series only to {distance:.1e}")


def paired_rotations(series: Series, headroom: float, is_long: bool = False) -> PairedRotations:
    """The rotations for a symmetric series with real even and imaginary odd terms.

    A long one must stand for a unitary. Its scale then has no slack that repeats would compound.
    """
    degree, most = series.degree // 2, MAX_LONG_DEGREE if is_long else MAX_PAIRED_DEGREE
    maximum = min(series.maximum(), 1 + series.error if is_long else math.inf)
    scale = maximum * (1 + headroom)
    coefficients = series.coefficients / scale
    if not 0 < degree <= most or abs(coefficients[0]) < _SMALLEST_OUTER_TERM:
        raise Unsuited(f"paired queries serve the degrees 1 to {most}")
    schedule: tuple[float, ...] = _DIGITS_PER_LAYER
    if is_long:
        first = -_LONG_DIGITS_PER_DECADE * math.log10(abs(coefficients[0]) * headroom)
        schedule = (first, 2 * first, *_DIGITS_PER_LAYER[1:])
    matrices, _, distance = _rotations(tuple(coefficients), schedule)
    return PairedRotations(matrices, scale, series.error + scale * distance)


class Segments(NamedTuple):
    """``exp(i time cos x)`` as ``repeats`` equal factors, each of them this series."""

    repeats: int
    series: Series
    is_long: bool = False
    """Whether a factor may reach ``MAX_LONG_DEGREE``, and is stored once."""

    @property
    def queries(self) -> int:
        """The queries of all factors, those at their ends included."""
        return self.repeats * (self.series.degree // 2 + 2)


@lru_cache(maxsize=8)
def paired_segments(time: float, budget: float, is_long: bool = False) -> Segments:
    """The fewest factors that paired queries serve, with ``(1 + error)**count <= 1 + budget``."""
    most = MAX_LONG_DEGREE if is_long else MAX_PAIRED_DEGREE
    count = max(1, math.ceil(abs(time) / most))
    while True:
        each = budget if count == 1 else math.log1p(budget) / count
        if each < _TOLERANCE / MAX_PAIRED_DEGREE and count > 1:
            raise Infeasible("rounding in its many segments would pass epsilon; raise epsilon")
        series = chebyshev_series(1j * time / count, each, None)
        if series.degree <= 2 * most:
            return Segments(count, series, is_long)
        count += 1 + count // most
