"""Short Laurent polynomials that stand in for exponentials."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from .._limits import MAX_DEGREE, Infeasible, require_degree
from ..operators._band import Band
from ..operators._symbol import Symbol, exp_rounding

BETWEEN_SAMPLES = 1.05
"""The largest ratio of a series' maximum to its largest sample, at 8 or more samples a term."""

_OVERSAMPLING = 16
_FEWEST_SAMPLES = 256
_NEGLIGIBLE = -40.0  # an exponent whose exponential is below rounding
_SAMPLES_FOR_MAXIMUM = 128  # this many for each term find the maximum within 0.01%
_MAX_REFINEMENT = 8
# The cap on the phase step between samples, in radians. There the safety factor is already 3.7.
_LARGEST_SLIP = 1.3
# Dropped terms seldom peak together, so tails whose sum exceeds the budget are tried first.
_ALLOWANCES = 2.0 ** np.arange(4, -4, -0.5)
_SPARE_ORDERS = 40
# This many times sqrt(rate) past the rate, the Chebyshev coefficients are below rounding.
_BESSEL_WIDTHS = 10
_POISSON_WIDTHS = 12  # the same for the Taylor coefficients
_EXTRA_ORDERS_TRIED = 4


@dataclass(frozen=True)
class Series:
    """``sum_j coefficients[j] z**(lowest + j)``, within ``error`` of what it stands for."""

    lowest: int
    coefficients: np.ndarray
    error: float = 0.0

    @classmethod
    def of(cls, band: Band) -> Series:
        """The symbol of a band that is not empty."""
        coefficients = np.zeros(band.offsets[-1] - band.offsets[0] + 1, dtype=complex)
        coefficients[[offset - band.offsets[0] for offset in band.offsets]] = band.array
        return cls(band.offsets[0], coefficients)

    @property
    def band(self) -> Band:
        """The band that has this as its symbol."""
        return Band.of(enumerate(self.coefficients.tolist(), start=self.lowest))

    @property
    def degree(self) -> int:
        """The highest power less the lowest."""
        return len(self.coefficients) - 1

    def maximum(self) -> float:
        """An upper bound on the magnitude over the unit circle, within 0.01% of it."""
        size = 2 ** (_SAMPLES_FOR_MAXIMUM * self.degree).bit_length()
        sampled = np.abs(np.fft.fft(self.coefficients, size)).max()
        bound = float(sampled) / math.cos(math.pi * self.degree / (2 * size))
        return min(bound, float(np.abs(self.coefficients).sum()))


def _resolved(
    symbol: Symbol, width: float, drift: float, log_norm: float
) -> tuple[np.ndarray, float]:
    """Samples that resolve the exponential on ``[-width/2, width/2]``, and their rounding error."""
    # Only the curvature rules out a narrow peak between samples that are all negligible.
    needed = 2 * width * max(2 * symbol.band.half_bandwidth, math.sqrt(symbol.curvature(width / 2)))
    while True:
        require_degree(needed / (2 * _OVERSAMPLING))
        size = max(_FEWEST_SAMPLES, 2 ** int(needed).bit_length())
        x = np.linspace(-width / 2, width / 2, size + 1)
        if width == 2 * np.pi:
            index = np.arange(-size // 2, size // 2 + 1)
            values, noise = symbol.sampled(size)
            values, noise = values[index], noise[index]
        else:
            values, noise = symbol.at(x)
        values = values - 1j * drift * x - log_norm
        visible = np.maximum(values.real[1:], values.real[:-1]) > _NEGLIGIBLE
        change = np.abs(np.diff(values))[visible].max(initial=0.0)
        if change <= 1:
            return np.exp(values), exp_rounding(values, noise)
        needed = size * min(change, _MAX_REFINEMENT)


def exponential_series(
    symbol: Symbol, log_norm: float, budget: float, width: float = 2 * np.pi, drift: float = 0.0
) -> Series:
    """The shortest Fourier series for ``exp(symbol(x) - i drift x - log_norm)``.

    It holds within the budget on ``|x| <= width / 2``, with ``z = exp(2 pi i x / width)``. A width
    below ``2 pi`` suits an exponential that has decayed at both ends.
    """
    samples, noise = _resolved(symbol, width, drift, log_norm)
    size = len(samples) - 1
    powers = np.arange(-size // 2, size // 2)
    signs = (-1.0) ** powers  # the samples start half a period before 0
    period = np.append((samples[0] + samples[-1]) / 2, samples[1:-1])
    spectrum = np.fft.fftshift(np.fft.fft(period, norm="forward")) * signs
    if symbol.band.is_real:  # then so is the series, and phases of mere noise would cost CNOTs
        spectrum = spectrum.real.astype(complex)
    from_left = np.cumsum(np.abs(spectrum))
    from_right = np.cumsum(np.abs(spectrum[::-1]))
    centre = int(np.abs(spectrum).argmax())
    if not spectrum[centre]:
        raise Infeasible("its exponent is so large that rounding leaves no series; shorten t")

    for allowance in budget * _ALLOWANCES:
        start = min(int(np.searchsorted(from_left, allowance)), centre)
        stop = max(size - int(np.searchsorted(from_right, allowance)), centre + 1)
        kept = np.zeros_like(spectrum)
        kept[start:stop] = spectrum[start:stop]
        values = np.fft.ifft(np.fft.ifftshift(kept * signs), norm="forward")
        residual = float(np.abs(np.append(values, values[0]) - samples).max())
        slip = min(_LARGEST_SLIP, 2 * (stop - start) / size)
        error = max(BETWEEN_SAMPLES, 1 / math.cos(slip)) * residual + noise
        if error <= budget:
            require_degree(stop - start)
            return Series(int(powers[start]), spectrum[start:stop], error)
    raise Infeasible("rounding keeps its Fourier series from reaching epsilon; raise epsilon")


def chebyshev_series(rate: complex, budget: float, ceiling: float | None) -> Series:
    """``exp(rate x - |Re rate|)`` on ``[-1, 1]``, with ``z**k`` and ``z**-k`` both for ``T_k(x)``.

    Each negative power costs a query. So the highest orders put their whole coefficient on the
    positive power, for as many orders as keep the series' magnitude below the ceiling. With no
    ceiling, the series is symmetric.
    """
    require_degree(max(abs(rate.imag), math.sqrt(abs(rate))))
    estimate = abs(rate.imag) + _BESSEL_WIDTHS * math.sqrt(abs(rate))
    orders = np.arange(min(int(estimate) + _SPARE_ORDERS, 2 * MAX_DEGREE))
    if rate.real:
        bessel = special.ive(orders, rate).astype(complex)
    # This form makes the coefficients exactly real and imaginary in alternation.
    else:
        bessel = special.jv(orders, rate.imag) * np.array([1, 1j, -1, -1j])[orders % 4]
    from_each_on = np.cumsum(np.abs(bessel[::-1]))[::-1]
    tails = np.append(2 * from_each_on[1:], 0.0)
    degree = int(np.argmax(tails <= budget))
    require_degree(degree)

    def with_negative(count: int) -> Series:
        parts = [bessel[count:0:-1], bessel[: count + 1], 2 * bessel[count + 1 : degree + 1]]
        return Series(-count, np.concatenate(parts), float(tails[degree]))

    if ceiling is None:
        return with_negative(degree)
    if with_negative(0).maximum() <= ceiling:
        return with_negative(0)
    # Moving the orders above k adds at most their sum to the maximum.
    # That bound is loose, so a few more orders are tried directly.
    count = min(degree, int(np.argmax(tails <= (ceiling - 1) / 2)))
    for _ in range(_EXTRA_ORDERS_TRIED):
        if count == 0 or with_negative(count - 1).maximum() > ceiling:
            break
        count -= 1
    return with_negative(count)


def taylor_series(rate: float, budget: float) -> Series:
    """``exp(rate (z - 1))`` on the unit disc: the Poisson weights."""
    require_degree(rate)
    orders = np.arange(int(rate + _POISSON_WIDTHS * math.sqrt(rate)) + _SPARE_ORDERS)
    tails = special.pdtrc(orders, rate)
    degree = int(np.argmax(tails <= budget))
    weights = np.exp(special.xlogy(orders, rate) - rate - special.gammaln(orders + 1))
    return Series(0, weights[: degree + 1] + 0j, float(tails[degree]))


def lchs_series(norm: float, budget: float) -> tuple[Series, float]:
    """Weights and step with ``exp(-y) ~ sum_j w(j) exp(-i j step y)`` for ``0 <= y <= norm``.

    This is the kernel of Low and Somma (arXiv:2508.19238) at ``c = 1``, by the trapezoidal rule.
    """
    spread = 1 + math.log((1 + 1 / (2 * math.pi)) / budget)
    step = math.pi / (norm / 2 + math.log(64 * math.exp(1.5) / (15 * budget)))
    require_degree(4 * spread / step)
    half = int(2 * spread / step)
    k = step * np.arange(-half, half + 1)
    weights = step / np.pi * np.exp(1 - 1j * k - (k**2 + 1) / (4 * spread)) / (1 + k**2)
    return Series(-half, weights), step
