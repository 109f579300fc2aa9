"""The low modes of Dirichlet or Neumann boundary conditions, compressed wire by wire.

About the middle of any segment of ``2**j`` points, a mode is a cosine plus a sine. The low modes
together span few even and few odd functions there, and fewer the shorter the segment. So the wires
can be read from the least significant up into a small register: one parity wire and an index. Each
whole mode is even or odd too, so the parity wire lasts to the end. Nothing here has ``2**n``
entries.
"""

import math
from typing import NamedTuple

import numpy as np

from .._binary import wires_for
from ._rotations import Layer, compression_layers, unitary_layers

# The loss allowed at one wire starts at this share of the budget, and is lowered until all fits.
_FIRST_THRESHOLD_PARTS = 1.5
_LAST_THRESHOLD_PARTS = 100
_THRESHOLD_STEP = math.sqrt(2)  # a coarser one can overshoot, and grow the register a wire early

Site = list[Layer] | None
"""How one more wire, read in the X basis, enters the register.

The layers act on the parity wire, the new wire and the index, in that order, and leave the new wire
in ``|0>``. Where there are ``None``, the register grows by the new wire instead.
"""


class Compression(NamedTuple):
    """Sites from the last wire up, then layers on the register that sort it by mode.

    Register value ``r`` then holds mode ``modes[r]`` times ``signs[r]``, or none if that is -1.
    ``error`` bounds what the compression changes in the weighted sum of the modes' projectors.
    """

    sites: list[Site]
    sorting: list[Layer]
    modes: np.ndarray
    signs: np.ndarray
    error: float


class _Sweep(NamedTuple):
    """The sites, the modes' coefficients as ``[parity, index, mode]``, and the weight lost."""

    sites: list[Site]
    parts: np.ndarray
    lost: float


def _wavenumbers(boundary: str, points: int, count: int) -> np.ndarray:
    first = 0 if boundary == "neumann" else 1
    period = points + 1 if boundary == "dirichlet" else points
    return np.pi * np.arange(first, first + count) / float(period)


def _doubled(parts: np.ndarray, half_step: np.ndarray) -> np.ndarray:
    """Even and odd coefficients on a segment twice as long, by the addition theorems."""
    cos, sin = np.cos(half_step), np.sin(half_step)
    even, odd = parts
    return np.array([np.vstack([cos * even, sin * odd]), np.vstack([cos * odd, -sin * even])])


def _sweep(
    wavenumbers: np.ndarray, importance: np.ndarray, least_bits: int, threshold: float
) -> _Sweep:
    """Compress at each wire whose loss is within the threshold, and grow at the others."""
    parts = np.array([[np.ones(len(wavenumbers))], [np.zeros(len(wavenumbers))]])
    sites: list[Site] = []
    bits = 0
    squared_loss = 0.0
    for place, weights in enumerate(importance):
        doubled = _doubled(parts, wavenumbers * 2.0 ** (place - 1))
        weighted = doubled * weights[:, None, :]
        size = parts.shape[1]
        if bits == 0:  # with no parity wire yet, all that is odd would be lost
            loss = float(np.linalg.norm(weighted[1]))
        else:
            vectors, singular, _ = np.linalg.svd(weighted)
            loss = float(np.linalg.norm(singular[:, size:]))

        wires_left = len(importance) - place
        if loss > threshold or bits + wires_left <= least_bits:
            sites.append(None)
            parts = doubled if bits else np.array([doubled[0, :1], doubled[1, 1:]])
            bits += 1
            continue
        squared_loss += loss**2
        if bits == 0:
            sites.append([])
            parts = np.array([doubled[0, :1], np.zeros_like(doubled[1, :1])])
        else:
            layers, rows = compression_layers(vectors[..., :size])
            sites.append(layers)
            parts = rows @ doubled
    return _Sweep(sites, parts, math.sqrt(squared_loss))


def _mean_squares(
    wavenumbers: np.ndarray, parities: np.ndarray, num_wires: int
) -> list[np.ndarray]:
    """The mean squares of each mode's even and odd part, on segments of each dyadic length."""
    squares = [np.array([parities == 0, parities == 1], dtype=float)]
    for place in reversed(range(num_wires)):
        mixed = np.sin(wavenumbers * 2.0 ** (place - 1)) ** 2
        squares.append(squares[-1] * (1 - mixed) + squares[-1][::-1] * mixed)
    return squares[::-1]


def _sorted(sweep: _Sweep, norms: np.ndarray, weights: np.ndarray) -> Compression:
    """Rotate the register so that each value holds one mode."""
    blocks = []
    modes = np.full(sweep.parts.shape[:2], -1)
    signs = np.zeros(modes.shape)
    skew = 0.0
    for parity in (0, 1):
        chosen = np.arange(parity, len(weights), 2)
        vectors = sweep.parts[parity][:, chosen] / norms[chosen]
        basis, triangle = np.linalg.qr(vectors, mode="complete")
        kept = basis[:, : len(chosen)]
        change = (kept * weights[chosen]) @ kept.T - (vectors * weights[chosen]) @ vectors.T
        skew = max(skew, float(np.linalg.norm(change, 2)))
        blocks.append(basis.T)
        modes[parity, : len(chosen)] = chosen
        signs[parity, : len(chosen)] = np.where(np.diag(triangle) < 0, -1, 1)
    # With P the projector on what is kept, A - P A P = (1 - P) A + P A (1 - P).
    error = math.sqrt(2) * sweep.lost + skew
    if all(site is not None for site in sweep.sites):  # one even mode, and no register
        return Compression(sweep.sites, [], modes[0], signs[0] * blocks[0][0], error)
    sorting, leftover = unitary_layers(np.array(blocks))
    return Compression(sweep.sites, sorting, modes.ravel(), (signs * leftover).ravel(), error)


def compress_symmetric_modes(
    boundary: str, num_wires: int, weights: np.ndarray, budget: float
) -> Compression:
    """Compress the first modes, one for each falling weight, until the error nears the budget.

    The signs are those of modes that are positive at the first point.
    """
    count = len(weights)
    wavenumbers = _wavenumbers(boundary, 2**num_wires, count)
    parities = np.arange(count) % 2
    # With the mean squares, the weight lost at each site is exact.
    squares = _mean_squares(wavenumbers, parities, num_wires)
    norms = np.sqrt(squares[0][0])
    importance = np.sqrt(squares[1:]) * weights / norms

    threshold = budget / _FIRST_THRESHOLD_PARTS
    while True:
        sweep = _sweep(wavenumbers, importance, wires_for(count), threshold)
        compression = _sorted(sweep, norms, weights)
        is_hopeless = sweep.lost == 0 or threshold < budget / _LAST_THRESHOLD_PARTS
        if compression.error <= budget or is_hopeless:
            break
        threshold /= _THRESHOLD_STEP
    # The sweep holds cos(k x) or sin(k x) about the middle. At the first point, these have the
    # signs +, -, -, + with period four.
    first_signs = np.where((compression.modes + 1) % 4 < 2, 1, -1)
    return compression._replace(signs=compression.signs * first_signs)
