"""The spectrum of a multilevel circulant: all of it, or samples with bounds between them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from .._limits import PRECISION, Infeasible
from ..operators._grid import Axis
from ..operators._stencil import Stencil
from ._fourier_modes import all_modes, angles, differences, eigenvalues_at, majorant

MAX_LISTED = 2**18
"""Up to this many eigenvalues of a circulant are all computed."""

_MAX_SAMPLES = 2**22
_MAX_WORK = 2**23  # samples of one axis times its offsets
_LEAST_SAMPLES = 16
_MOST_SAMPLES = 2**15
_BOX_BITS = 18  # the edges of the boxes of low modes are sampled up to this many bits


def _sampled_modes(axis: Axis, count: int) -> np.ndarray:
    """About ``count`` modes: half evenly spread, and half in geometric steps from the lowest."""
    if axis.points <= count:
        return all_modes(axis)
    lowest, highest = -(axis.points // 2), (axis.points - 1) // 2
    steps = 2 ** (count // 2).bit_length() // 4
    even = {highest * step // steps for step in range(steps + 1)} | {axis.points // 4}
    geometric = {int(k) for k in np.geomspace(1, float(highest), count // 4)}
    if count >= _MOST_SAMPLES:  # on a single axis there is room to do the same from the highest
        geometric |= {highest - int(k) for k in np.geomspace(1, float(highest) / 2, count // 16)}
    edges = {2**bits - step for bits in range(_BOX_BITS) for step in (0, 1)}
    upward = {k for k in even | geometric | edges if k <= highest}
    downward = {-k for k in upward} | {-k - 1 for k in edges if -k > lowest}
    dtype = np.int64 if axis.num_wires < 62 else object
    return np.array(sorted(upward | downward | {lowest}), dtype=dtype)


def _widths(axis: Axis, modes: np.ndarray) -> np.ndarray:
    """For each sample, the angle to its farther neighbour, or 0 if no mode lies between."""
    steps = np.diff(modes).astype(float)
    gaps = np.pad(np.where(steps > 1, 2 * np.pi * steps / float(axis.points), 0), 1)
    return np.maximum(gaps[:-1], gaps[1:])


@dataclass(frozen=True, eq=False)
class SymbolSamples:
    """The eigenvalues at a product grid of modes. Each is within ``noise`` of the true one.

    They are real numbers if the matrix is Hermitian.
    """

    matrix: Stencil
    modes: list[np.ndarray]
    values: np.ndarray
    noise: np.ndarray

    @property
    def is_complete(self) -> bool:
        """Whether these are all the eigenvalues."""
        return self.values.size == self.matrix.size

    def _taylor_terms(self, matrix: Stencil, order: int) -> np.ndarray:
        """``sum_axes (width / 2)**order / order!`` times a bound on that derivative nearby."""
        pairs = list(zip(matrix.axes, self.modes, strict=True))
        widths = [_widths(axis, modes) for axis, modes in pairs]
        radii = [np.abs(angles(*pair)) + width for pair, width in zip(pairs, widths, strict=True)]
        total = np.zeros(self.values.shape)
        for number, width in enumerate(np.ix_(*widths)):
            if not width.any():
                continue
            distances = np.abs([float(offset[number]) for offset in matrix.offsets])
            derivative = np.abs(matrix.array) @ distances**order
            coefficients = differences(matrix, (number, order))
            if coefficients is not None:
                derivative = np.minimum(derivative, majorant(coefficients, radii))
            total += (width / 2) ** order / math.factorial(order) * derivative
        return total

    @cached_property
    def hull_slack(self) -> np.ndarray:
        """Each eigenvalue is an average of those at the corners of its cell, moved by this much.

        That is the error of multilinear interpolation, and the noise.
        """
        return self.noise + self._taylor_terms(self.matrix, 2)

    @cached_property
    def least_magnitudes(self) -> np.ndarray:
        """No eigenvalue is smaller in magnitude than this is at the corners of its cell."""
        if np.isrealobj(self.values) and (self.values.min() > 0 or self.values.max() < 0):
            slack = self.hull_slack
        else:
            slack = self.noise + self._taylor_terms(self.matrix, 1)
        dominance = abs(self.matrix.diagonal) - self.matrix.off_diagonal().norm
        least = max(dominance - PRECISION * self.matrix.norm, 0.0)
        return np.maximum(np.abs(self.values) - slack, least)

    def support(self, direction: complex) -> float:
        """An upper bound on ``Re(direction * eigenvalue)``, and so on the numerical range."""
        sampled = (direction * self.values).real + abs(direction) * self.hull_slack
        return min(float(sampled.max()), disc_support(self.matrix, direction))


def disc_support(matrix: Stencil, direction: complex) -> float:
    """The same bound from Gershgorin's disc."""
    radius = matrix.off_diagonal().norm + PRECISION * matrix.norm
    return (direction * matrix.diagonal).real + abs(direction) * radius


def is_hermitian(matrix: Stencil) -> bool:
    """Whether the matrix is Hermitian up to the rounding of its values."""
    return matrix.asymmetry <= PRECISION * matrix.norm


def symbol_at(matrix: Stencil, modes: list[np.ndarray]) -> SymbolSamples:
    """The eigenvalues of a circulant with folded offsets, at one list of modes an axis."""
    values, noise = eigenvalues_at(matrix, modes)
    if is_hermitian(matrix):
        values, noise = values.real, noise + np.minimum(matrix.asymmetry, np.abs(values.imag))
    # Noise must not give a zero a sign, under a square root say.
    is_zero = np.abs(values) <= noise
    noise = np.where(is_zero, noise + np.abs(values), noise)
    return SymbolSamples(matrix, modes, np.where(is_zero, 0, values), noise)


@lru_cache(maxsize=4)
def symbol_samples(matrix: Stencil) -> SymbolSamples:
    """Samples of the spectrum of a circulant, or of the circulant that embeds an open matrix."""
    circulant = matrix.embedded().folded()
    if circulant.size <= MAX_LISTED:
        return symbol_at(circulant, [all_modes(axis) for axis in circulant.axes])
    modes = []
    for number, axis in enumerate(circulant.axes):
        share = int((MAX_LISTED / 2) ** (1 / len(circulant.axes)))
        affordable = _MAX_WORK // max(len(circulant.offsets_along(number)), 1)
        modes.append(
            _sampled_modes(axis, max(min(share, affordable, _MOST_SAMPLES), _LEAST_SAMPLES))
        )
    if math.prod(map(len, modes)) > _MAX_SAMPLES:
        raise Infeasible("its grid has too many axes to sample its symbol")
    return symbol_at(circulant, modes)


def numerical_support(matrix: Stencil, direction: complex) -> float:
    """An upper bound on ``Re(direction * <u|T|u>)`` over unit vectors, for any boundaries."""
    try:
        return symbol_samples(matrix).support(direction)
    except Infeasible:
        return disc_support(matrix, direction)
