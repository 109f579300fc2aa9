"""How far an exponential of a band carries amplitude, and what boundaries can change."""

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np
from scipy import special

from .._limits import LOG_RANGE
from ._band import Band
from ._exact import exact_parts, from_parts
from ._symbol import Symbol

_TILTS = np.geomspace(1e-3, 30, 40)  # the exponents that are tried, over the half bandwidth
_SAMPLES_PER_OFFSET = 64
_MAX_HALVINGS = 64


def _tilts(half_bandwidth: int) -> np.ndarray:
    return _TILTS / max(half_bandwidth, 1)


@lru_cache(maxsize=2)
def _tilted_growths(symbol: Symbol) -> np.ndarray:
    """The largest real part of the symbol at each tilt, in a row for each direction."""
    band = symbol.band
    offsets = np.array(band.offsets)
    size = 2 ** (_SAMPLES_PER_OFFSET * band.half_bandwidth).bit_length()
    spacing = 2 * np.pi / size

    def growth(tilt: float) -> float:
        spectrum = np.zeros(size, dtype=complex)
        spectrum[offsets] = symbol.t * band.array * np.exp(tilt * offsets)
        curvature = float(np.abs(spectrum[offsets]) @ offsets**2.0)
        return float(np.fft.fft(spectrum).real.max()) + curvature * spacing**2 / 8

    tilts = _tilts(band.half_bandwidth)
    growths = [[growth(sign * tilt) for tilt in tilts] for sign in (1, -1)]
    return np.maximum(growths, symbol.peak())


def log_leak(symbol: Symbol, distance: int) -> float:
    """The log of a bound on the norm that moves ``distance`` points or more, at any time up to t.

    Weighting point ``j`` by ``exp(y j)`` multiplies ``a(k)`` by ``exp(-y k)``, and the growth in
    that norm is at most the largest real part of the tilted symbol (Combes and Thomas).
    """
    sides = (_tilted_growths(symbol) - _tilts(symbol.band.half_bandwidth) * distance).min(axis=1)
    return float(np.logaddexp.reduce(sides))


def path_length(band: Band, duration: float, log_weight: float) -> float:
    """The length beyond which all paths of ``exp(duration |T|)`` weigh ``exp(log_weight)``."""
    off = band.off_diagonal()
    tilts = _tilts(off.half_bandwidth)
    distances = np.abs(np.array(off.offsets, dtype=float))
    growth = duration * np.exp(np.outer(tilts, distances)) @ np.abs(off.array)
    return float(((growth - log_weight) / tilts).min())


def returning_weight(band: Band, duration: float, size: int) -> float:
    """A bound on the norm of the paths that leave the grid and come back, the main diagonal aside.

    Such a path has a step each way. Half of those with just two steps meet each end, and the two
    halves are orthogonal if the ends are far enough apart.
    """
    offsets = np.array(band.offsets, dtype=float)
    weights = duration * np.abs(band.array)
    forth, back = float(weights[offsets > 0].sum()), float(weights[offsets < 0].sum())
    if not forth or not back:
        return 0.0
    if forth + back > LOG_RANGE:
        return math.inf
    at_the_other_end = forth * back / 2 if 2 * band.half_bandwidth <= size else 0.0
    return math.expm1(forth) * math.expm1(back) - at_the_other_end


def walk_tail(steps: float, distance: float) -> float:
    """Chernoff's bound on the heat kernel's weight at ``distance`` or more to one side.

    ``steps`` is the time in units of the squared spacing.
    """
    if steps == 0:
        return 0.0
    gain = distance * (distance / (math.hypot(distance, 2 * steps) + 2 * steps))
    return math.exp(gain - distance * math.asinh(distance / (2 * steps)))


def dirichlet_gap(steps: float, size: int) -> float:
    """A bound on the distance between the two Dirichlet propagators.

    Their difference is symmetric and has no negative entry, so its norm is at most a row sum: the
    chance that a walk survives one kind of boundary and not the other. By reflection, that is at
    most one value of the heat kernel for each end, and one end is half the axis away.
    """
    return float(special.i0e(2 * steps)) * (1 + walk_tail(steps, size / 2))


def _exactly_tilted(symbol: Symbol, ratio: Fraction) -> float:
    """The growth in the norm that weights each point by ``ratio`` times the one before."""
    terms = []
    for offset, value in symbol.band:
        real, imag = exact_parts(value)
        terms.append((offset, from_parts(real / ratio**offset, imag / ratio**offset)))
    return Symbol(Band.of(terms), symbol.t).peak()


def least_tilted_growth(symbol: Symbol, direction: int, distance: int) -> float:
    """The least, over tilts ``y`` in one direction, of the growth less ``y * distance``.

    Unlike :func:`log_leak` it keeps the cancellation of a stiff stencil, and is slow on a wide one.
    Over one half bandwidth, the weights change by less than a factor of ``e``.
    """
    least = math.inf
    for halvings in range(_MAX_HALVINGS):
        excess = Fraction(1, 2**halvings * symbol.band.half_bandwidth)
        growth = _exactly_tilted(symbol, (1 + excess) ** direction)
        value = growth - distance * math.log1p(excess)
        if value >= least:  # it is convex in the tilt
            break
        least = value
    return least
