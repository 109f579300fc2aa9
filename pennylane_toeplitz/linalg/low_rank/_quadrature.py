"""``exp(z)`` as a sum of resolvents, wherever the numerical range of a band can lie.

That range is inside the convex hull of the symbol. Cauchy's integral round the part of the hull
where ``exp(z)`` is visible, by Gauss's rule on three sides of a box, gives the sum. A parabola
would need fewer nodes, but does not hold a hull that is tilted, as a complex band's is.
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
from ._contour import SPECTRAL_SET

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

    For a real band only the nodes of the upper half plane are listed, and the real part is meant.
    ``clearance`` is the least distance of a node from the numerical range.
    """

    nodes: np.ndarray
    weights: np.ndarray
    error: float
    clearance: float


def _height(symbol: Symbol, log_norm: float, depth: float, sign: int) -> float:
    """A bound on ``sign * Im z`` over the hull of ``symbol - log_norm``, where ``Re z >= -depth``.

    If ``sign * Im z + slope * Re z <= h`` on the symbol, that holds on its hull too.
    """
    parts = [(offset, *exact_parts(value)) for offset, value in symbol.band]
    turned = [(offset, from_parts(sign * imag, -sign * real)) for offset, real, imag in parts]
    if not Band.of(turned).hermitian_part():
        return 0.0
    best = Symbol(Band.of(turned), symbol.t).peak()
    previous = math.inf
    for power in _SLOPES:
        slope = 2.0**power
        if slope * depth > best:
            break
        exact = exact_parts(slope)[0]
        scaled = [(offset, from_parts(exact * real, exact * imag)) for offset, real, imag in parts]
        height = Symbol(Band.of(turned + scaled), symbol.t).peak() + slope * (depth - log_norm)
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


def _boundary(low: float, high: float, depth: float, clearance: float) -> np.ndarray:
    """Samples round the box and the half plane to its left, which together hold the hull."""
    spacing = clearance / _SAMPLES_PER_CLEARANCE
    corners = [-depth + 1j * low, 1j * low, 1j * high, -depth + 1j * high]
    sides = [_side(start, end, spacing) for start, end in zip(corners, corners[1:], strict=False)]
    ray = np.geomspace(spacing, _RAY_LENGTH * clearance, _RAY_SAMPLES)
    return np.concatenate([*sides, corners[0] - 1j * ray, corners[-1] + 1j * ray])


def quadrature(symbol: Symbol, log_norm: float, tolerance: float, clearance: float) -> Quadrature:
    """The sum for ``A = t T - log_norm``, whose numerical range lies in the left half plane."""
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
                f"modes that it hardly damps turn by {max(high, -low):.3g} radians, too many for "
                "a sum of resolvents; shorten t"
            )
        nodes, weights = _gauss(corners, panel, count)
        if is_real:
            samples = _boundary(0.0, high, depth, clearance)
            samples = samples[(samples.imag > 0) | (samples.real == 0)]
        else:
            samples = _boundary(low, high, depth, clearance)
        sums = np.array([(weights / (nodes - z)).sum() for z in samples])
        if is_real:
            sums += np.array([(weights / (nodes - z.conjugate())).sum() for z in samples]).conj()
        error = SPECTRAL_SET * BETWEEN_SAMPLES * float(np.abs(sums - np.exp(samples)).max())
        if error <= tolerance:
            return Quadrature(nodes, 2 * weights if is_real else weights, error, clearance)
    raise Infeasible("rounding keeps its sum of resolvents from reaching epsilon; raise epsilon")
