"""The symbol of a band times a time, accurate for stiff stencils too."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval

from .._limits import MAX_WIRES, ROUNDING, Infeasible
from ._band import Band
from ._exact import exact_parts

_MOMENTS = 24  # 1 / 24! is below rounding
_MAX_EXACT_TERMS = 256
_MAX_WAVES = 2**18  # values of exp(i k x) held at once
_POWERS_OF_I = (1, 1j, -1, -1j)

_MIN_SAMPLES = 128
_MAX_SAMPLES = 2**21
_SAMPLES_PER_WAVE = 16
_SAMPLES_PER_OCTAVE = 4
_MAX_CLIMBING_WORK = 20_000  # local maxima times diagonals
_CLIMBING_ROUNDS = 7
_CLIMBING_STEPS = 64  # so each round narrows an interval 32-fold
_NOISE_MARGIN = 4
_LARGEST_EXPONENT = 700


@dataclass(frozen=True)
class Symbol:
    """``t * sum_k a(k) exp(i k x)``. Its methods give values and a bound on their rounding.

    The time stays apart from the band, since rounding their product would spoil the cancellation
    in a stiff stencil. Near ``x = 0``, where it happens, a power series with exactly summed
    coefficients takes over: the direct sum gives 0 for a Laplacian's -39.48 at 30 wires.
    """

    band: Band
    t: float

    @property
    def _width(self) -> int:
        """The half bandwidth, or 1 for a band that has only its main diagonal."""
        return max(self.band.half_bandwidth, 1)

    @cached_property
    def _power_series(self) -> np.ndarray:
        """The coefficients of the powers of ``_width * x``, lowest first."""
        parts = [exact_parts(value) for value in self.band.values]
        unit = math.lcm(*(part.denominator for pair in parts for part in pair))
        reals = np.array([int(real * unit) for real, _ in parts], dtype=object)
        imags = np.array([int(imag * unit) for _, imag in parts], dtype=object)
        offsets = np.array(self.band.offsets, dtype=object)
        series = []
        for order in range(_MOMENTS):
            divisor = unit * self._width**order * math.factorial(order)
            moment = complex(sum(reals) / divisor, sum(imags) / divisor)
            series.append(_POWERS_OF_I[order % 4] * moment)
            reals = reals * offsets
            imags = imags * offsets
        return np.array(series)

    @property
    def slope(self) -> float:
        """The derivative of the imaginary part at ``x = 0``."""
        return self.t * float(self._power_series[1].imag) * self._width

    def curvature(self, radius: float) -> float:
        """A bound on the second derivative of the real part over ``|x| <= radius``."""
        bound = self.band.hermitian_part().moment(2)
        if radius * self._width <= 1:
            local = polyval(radius * self._width, polyder(np.abs(self._power_series.real), 2))
            bound = min(bound, float(local) * self._width**2)
        return abs(self.t) * bound

    def _refined(self, x: np.ndarray, direct: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The direct sums, with the power series in their place near 0, and the rounding."""
        noise = np.full(x.shape, ROUNDING * self.band.norm)
        scaled = x * float(self.band.half_bandwidth)
        near = np.abs(scaled) <= 1
        if len(self.band) <= _MAX_EXACT_TERMS and near.any():
            direct[near] = polyval(scaled[near], self._power_series)
            # x is rounded too, and its m-th power m times as much.
            sensitivities = np.abs(self._power_series) * np.maximum(np.arange(_MOMENTS), 1)
            noise[near] = ROUNDING * polyval(np.abs(scaled[near]), sensitivities)
        return self.t * direct, abs(self.t) * noise

    def at(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Values and rounding at angles in ``[-pi, pi]``."""
        direct = np.zeros(x.shape, dtype=complex)
        offsets = np.array(self.band.offsets, dtype=float)
        chunk = max(1, _MAX_WAVES // max(x.size, 1))
        for start in range(0, len(offsets), chunk):
            waves = np.exp(1j * np.multiply.outer(x, offsets[start : start + chunk]))
            direct += waves @ self.band.array[start : start + chunk]
        return self._refined(x, direct)

    def sampled(self, size: int, shift: Fraction = Fraction(0)) -> tuple[np.ndarray, np.ndarray]:
        """Values and rounding at ``2 pi (j + shift) / size`` for ``j`` below ``size``."""
        shifted = self.band.modulated(shift / size)
        spectrum = np.zeros(size, dtype=complex)
        np.add.at(spectrum, [offset % size for offset in shifted.offsets], shifted.array)
        x = 2 * np.pi * (np.fft.fftfreq(size) + float(shift) / size)
        return self._refined(x, np.fft.ifft(spectrum, norm="forward"))

    def peak(self, beyond: float = 0.0) -> float:
        """An upper bound, tight to rounding, on the real part over ``beyond <= |x| <= pi``."""
        return _peak(self, beyond)


@lru_cache(maxsize=32)
def _peak(symbol: Symbol, beyond: float) -> float:
    band = symbol.band
    if band.half_bandwidth <= 1 and band.is_real:  # a + b cos(x) is highest at an end
        return _highest(*symbol.at(np.array([beyond, np.pi])))
    size = max(_MIN_SAMPLES, 2 ** (_SAMPLES_PER_WAVE * symbol._width).bit_length())
    if size > _MAX_SAMPLES:
        raise Infeasible(f"the offset {symbol._width} is too far to find the symbol's maximum")
    x, heights = _survey(symbol, size, beyond)

    # Between samples h apart, a function rises by at most its curvature times h**2 / 8.
    slack = abs(symbol.t) * band.moment(2) * (2 * np.pi / size) ** 2 / 8
    padded = np.pad(heights, 1, constant_values=-np.inf)
    is_top = (heights > padded[:-2]) & (heights >= padded[2:])
    tops = np.flatnonzero(is_top & (heights + slack >= heights.max()))
    if len(tops) * len(band) > _MAX_CLIMBING_WORK:
        return float(heights.max() + slack)
    low = x[np.maximum(tops - 1, 0)]
    high = x[np.minimum(tops + 1, len(x) - 1)]
    return _climb(symbol, low, high, beyond)


def _highest(values: np.ndarray, noise: np.ndarray) -> float:
    return float((values.real + _NOISE_MARGIN * noise).max())


def _survey(symbol: Symbol, size: int, beyond: float) -> tuple[np.ndarray, np.ndarray]:
    """Ascending angles with ``|x| >= beyond``, and the real part there."""
    even = 2 * np.pi * np.fft.fftfreq(size)
    allowed = np.abs(even) >= beyond
    # A stiff symbol changes on the scale of x itself, so more samples crowd in geometrically.
    steepness = max(abs(symbol.t) * symbol.band.moment(1), 1.0)
    start = beyond or max(2.0**-MAX_WIRES, ROUNDING / steepness) / symbol._width
    octaves = max(0.0, math.log2(1 / (symbol._width * start)))
    close = start * 2 ** np.arange(0, octaves, 1 / _SAMPLES_PER_OCTAVE)
    close = np.append(close, [beyond, np.pi])
    close = np.concatenate([close, -close])
    heights = np.concatenate([symbol.sampled(size)[0].real[allowed], symbol.at(close)[0].real])
    x, order = np.unique(np.concatenate([even[allowed], close]), return_index=True)
    return x, heights[order]


def _climb(symbol: Symbol, low: np.ndarray, high: np.ndarray, beyond: float) -> float:
    """The highest real part in the intervals, each of which holds one maximum."""
    best = -np.inf
    rows = np.arange(len(low))
    for _ in range(_CLIMBING_ROUNDS):
        grid = np.linspace(low, high, _CLIMBING_STEPS + 1, axis=1)
        grid = np.where(np.abs(grid) < beyond, np.copysign(beyond, grid), grid)
        values, noise = symbol.at(grid)
        best = max(best, _highest(values, noise))
        top = values.real.argmax(axis=1)
        low = grid[rows, np.maximum(top - 1, 0)]
        high = grid[rows, np.minimum(top + 1, _CLIMBING_STEPS)]
    return best


def growth_bound(band: Band, t: float) -> float:
    """An upper bound on the real part of ``t`` times the symbol, however far the offsets lie."""
    hermitian, _ = band.hermitian_part().compressed()
    try:
        return Symbol(hermitian, t).peak()
    except Infeasible:  # too far apart to sample
        return t * hermitian.diagonal.real + abs(t) * hermitian.off_diagonal().norm


def exp_rounding(values: np.ndarray, noise: np.ndarray) -> float:
    """How far rounding in the exponents can move any of their exponentials."""
    magnitudes = np.exp(np.minimum(values.real + noise, _LARGEST_EXPONENT))
    return float((magnitudes * np.minimum(noise, 2)).max())  # |exp(a) - exp(b)| <= 2 max(...)
