"""``exp(A)`` as a short sum of resolvents, by Cauchy's integral round the numerical range of ``A``.

For diffusion and drift that range lies inside a parabola, on which the trapezoidal rule needs few
nodes (Weideman and Trefethen, "Parabolic and hyperbolic contours for computing the Bromwich
integral"). For any band it lies inside the convex hull of the symbol. No parabola holds a hull that
is tilted, as a complex band's is, so there Gauss's rule runs along three sides of a box.

The error for a matrix is at most ``1 + sqrt(2)`` times the scalar error on its numerical range
(Crouzeix and Palencia, "The numerical range is a (1 + sqrt(2))-spectral set").
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss

from .._limits import Infeasible
from ..operators._band import Band
from ..operators._exact import exact_parts, from_parts
from ..operators._symbol import Symbol
from ..polynomials._series import BETWEEN_SAMPLES

LOG_ACCURACY = 35.0
"""Terms below ``exp(-LOG_ACCURACY)`` are lost in rounding, and left out."""

SPECTRAL_SET = 1 + math.sqrt(2)
"""What a bound on the numerical range is multiplied by, to hold for the matrix."""

_PARABOLA_CLEARANCE = 1.0  # from the numerical range, in sqrt(z): more would amplify rounding
_WIDE_CLEARANCE = 5.0  # of the box: few nodes and short exponentials, but terms of exp(5) cancel
_NARROW_CLEARANCE = 1.5
_TIGHT_TOLERANCE = 1e-10
_MAX_NODES = 4096
_PANEL_PER_CLEARANCE = 3
_SAMPLES_PER_CLEARANCE = 8
_GAIN_PER_NODE = 1.25  # in the log of the error, on a panel of that length
_HEAD_START = 4  # nodes, by which Gauss's rule is better than that estimate
_FEWEST_PER_PANEL = 6
_MORE_PER_PANEL = 10
_SLOPES = range(-4, 12)  # the powers of 2 at which lines are laid against the hull
_SPARE_DEPTH = 4.0
_RAY_SAMPLES = 200
_RAY_LENGTH = 1e6  # clearances, beyond which the sum falls like 1 / z


class Quadrature(NamedTuple):
    """``expm(A)`` is within ``error`` of ``sum weights / (nodes - A)``.

    For a real matrix only the nodes of the upper half plane are listed, and the real part is meant.
    ``magnitude`` bounds the sum of the terms' moduli on the numerical range, and so sets rounding.
    """

    nodes: np.ndarray
    weights: np.ndarray
    error: float
    magnitude: float


def parabola_rule(parabola: float) -> Quadrature:
    """The sum for a real matrix with ``Re sqrt(z) <= sqrt(parabola)`` on its numerical range.

    The nodes are ``(offset + i u)**2``, at the odd multiples ``u`` of half a step.
    """
    offset = math.sqrt(parabola) + _PARABOLA_CLEARANCE
    step = 2 * math.pi * _PARABOLA_CLEARANCE / (LOG_ACCURACY + parabola)
    count = math.ceil(math.sqrt(LOG_ACCURACY + offset**2) / step)
    roots = offset + 1j * step * (np.arange(count) + 0.5)
    weights = 2 * step / math.pi * roots * np.exp(roots**2)

    # Poisson's summation formula leaves the poles at both roots of z, and the terms past the last.
    # What else it leaves is below the square of these.
    aliased = 2 * math.exp(-LOG_ACCURACY)
    first_dropped = step * (count + 0.5)
    tail = math.exp(offset**2 - first_dropped**2) / -math.expm1(-2 * step * first_dropped)
    truncated = 2 * step / (math.pi * _PARABOLA_CLEARANCE) * tail
    # |root / (root**2 - z)| <= 1 / clearance on the region.
    magnitude = float(np.abs(weights / roots).sum()) / _PARABOLA_CLEARANCE
    return Quadrature(roots**2, weights, SPECTRAL_SET * (aliased + truncated), magnitude)


def _height(symbol: Symbol, log_norm: float, depth: float, sign: int) -> float:
    """A bound on ``sign * Im z`` over the hull of ``symbol - log_norm``, where ``Re z >= -depth``.

    If ``sign * Im z + slope * Re z <= h`` on the symbol, that holds on its hull too.
    """
    parts = [(offset, *exact_parts(value)) for offset, value in symbol.band]
    rotated = [(offset, from_parts(sign * imag, -sign * real)) for offset, real, imag in parts]
    if not Band.of(rotated).hermitian_part():
        return 0.0
    best = Symbol(Band.of(rotated), symbol.t).peak()
    previous = math.inf
    for power in _SLOPES:
        slope = 2.0**power
        if slope * depth > best:
            break
        exact = exact_parts(slope)[0]
        scaled = [(offset, from_parts(exact * real, exact * imag)) for offset, real, imag in parts]
        height = Symbol(Band.of(rotated + scaled), symbol.t).peak() + slope * (depth - log_norm)
        if height > previous:  # it is convex in the slope
            break
        best, previous = min(best, height), height
    return best


def _side(start: complex, end: complex, spacing: float) -> np.ndarray:
    """Points from one corner to the next, at most this far apart."""
    return np.linspace(start, end, max(1, math.ceil(abs(end - start) / spacing)) + 1)


def _gauss(corners: list[complex], panel: float, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights for Cauchy's integral of the exponential along a path."""
    sides = [_side(start, end, panel) for start, end in zip(corners, corners[1:], strict=False)]
    middles = np.concatenate([(ends[1:] + ends[:-1]) / 2 for ends in sides])[:, None]
    halves = np.concatenate([np.diff(ends) / 2 for ends in sides])[:, None]
    points, weights = leggauss(count)
    nodes = (middles + halves * points).ravel()
    return nodes, (halves * weights).ravel() * np.exp(nodes) / (2j * math.pi)


def _outline(low: float, high: float, depth: float, clearance: float) -> np.ndarray:
    """Samples round the box and the half plane to its left, which together hold the hull."""
    spacing = clearance / _SAMPLES_PER_CLEARANCE
    corners = [-depth + 1j * low, 1j * low, 1j * high, -depth + 1j * high]
    sides = [_side(start, end, spacing) for start, end in zip(corners, corners[1:], strict=False)]
    ray = np.geomspace(spacing, _RAY_LENGTH * clearance, _RAY_SAMPLES)
    return np.concatenate([*sides, corners[0] - 1j * ray, corners[-1] + 1j * ray])


def box_rule(symbol: Symbol, log_norm: float, tolerance: float) -> Quadrature:
    """The sum for ``A = t T - log_norm``, whose numerical range lies in the left half plane."""
    clearance = _WIDE_CLEARANCE if tolerance > _TIGHT_TOLERANCE else _NARROW_CLEARANCE
    depth = clearance + _SPARE_DEPTH - math.log(tolerance)
    high = _height(symbol, log_norm, depth, 1)
    is_real = symbol.band.is_real
    low = -high if is_real else min(-_height(symbol, log_norm, depth, -1), high)
    bottom, top, left = 1j * (low - clearance), 1j * (high + clearance), clearance - depth
    corners = [clearance + top, left + top]
    corners[:0] = [clearance + 0j] if is_real else [left + bottom, clearance + bottom]

    panel = _PANEL_PER_CLEARANCE * clearance
    length = float(np.abs(np.diff(corners)).sum())
    fewest = max(
        _FEWEST_PER_PANEL, int((clearance - math.log(tolerance)) / _GAIN_PER_NODE) - _HEAD_START
    )
    for count in range(fewest, fewest + _MORE_PER_PANEL, 2):
        if count * length / panel > _MAX_NODES:
            raise Infeasible(
                f"modes that it hardly damps change phase by {max(high, -low):.3g} radians, too "
                "many for a sum of resolvents; shorten t"
            )
        nodes, weights = _gauss(corners, panel, count)
        if is_real:
            # The upper half of the outline. For a symmetric band its top side is the real axis.
            samples = _outline(0.0, high, depth, clearance)
            samples = samples[(samples.imag >= high) | (samples.real == 0)]
        else:
            samples = _outline(low, high, depth, clearance)
        sums = np.array([(weights / (nodes - z)).sum() for z in samples])
        if is_real:
            sums += np.array([(weights / (nodes - z.conjugate())).sum() for z in samples]).conj()
        error = SPECTRAL_SET * BETWEEN_SAMPLES * float(np.abs(sums - np.exp(samples)).max())
        if error <= tolerance:
            weights = 2 * weights if is_real else weights
            return Quadrature(nodes, weights, error, float(np.abs(weights).sum()) / clearance)
    raise Infeasible("rounding keeps its sum of resolvents from reaching epsilon; raise epsilon")
