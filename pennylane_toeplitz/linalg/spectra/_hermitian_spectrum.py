"""Where the eigenvalues of a Hermitian multilevel Toeplitz matrix lie."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache, reduce

import numpy as np
from scipy import linalg

from .._limits import PRECISION, ROUNDING
from ..operators._exact import exact_parts
from ..operators._kronecker import kronecker_summands
from ..operators._stencil import Stencil
from ._symbol_samples import MAX_LISTED, numerical_support, symbol_samples

_EVEN_PROBES = 2**10 + 1
_PROBE_STEPS = 2.0 ** -np.arange(1, 130, 1 / 8)
_MAX_DENSE = 2**10
_MAX_BANDED = 2**12
_MAX_BANDED_WORK = 2**27  # the rows squared times the half bandwidth


@dataclass(frozen=True, eq=False)
class HermitianSpectrum:
    """An interval that holds the eigenvalues up to their noise, and their list if it is short."""

    low: float
    high: float
    eigenvalues: np.ndarray | None = None
    noise: np.ndarray | float = 0.0
    """A bound on the rounding of each eigenvalue."""

    @classmethod
    def of(cls, eigenvalues: np.ndarray, noise: np.ndarray | float) -> HermitianSpectrum:
        """The spectrum of these eigenvalues."""
        # Noise must not give a zero a sign, under a square root say.
        is_zero = np.abs(eigenvalues) <= noise
        noise = np.where(is_zero, noise + np.abs(eigenvalues), noise)
        eigenvalues = np.where(is_zero, 0, eigenvalues)
        return cls(float(eigenvalues.min()), float(eigenvalues.max()), eigenvalues, noise)

    def probes(self) -> np.ndarray:
        """The eigenvalues, or else points of the interval that crowd towards its ends and 0."""
        if self.eigenvalues is not None:
            return self.eigenvalues
        steps = (self.high - self.low) * _PROBE_STEPS
        even = np.linspace(self.low, self.high, _EVEN_PROBES)
        points = np.concatenate([even, self.low + steps, self.high - steps, steps, -steps])
        return np.unique(points[(self.low <= points) & (points <= self.high)])


def _three_point(matrix: Stencil) -> HermitianSpectrum:
    """``a + 2 |b| cos(pi m / (N + 1))``, measured from the nearer end so that nothing cancels."""
    size, side = matrix.size, abs(complex(matrix.values[0]))
    centre, _ = exact_parts(dict(matrix).get((0,), 0))
    real, imaginary = exact_parts(matrix.values[0])
    exact_side, side_rounding = abs(real) + abs(imaginary), 0.0
    if real and imaginary:
        exact_side, side_rounding = Fraction(side), 2 * ROUNDING * side
    count = (size + 1) // 2 if size <= MAX_LISTED else 1
    rise = 4 * side * np.sin(np.pi / 2 * np.arange(1, count + 1) / float(size + 1)) ** 2
    bottom, top = float(centre - 2 * exact_side), float(centre + 2 * exact_side)
    values = np.concatenate([bottom + rise, top - rise])[:size]
    noise = 2 * ROUNDING * np.concatenate([abs(bottom) + rise, abs(top) + rise])[:size]
    spectrum = HermitianSpectrum.of(values, noise + side_rounding + matrix.asymmetry)
    if size > MAX_LISTED:
        return replace(spectrum, eigenvalues=None)
    return spectrum


def _banded_eigenvalues(matrix: Stencil) -> np.ndarray:
    values = matrix.array.real if matrix.is_real else matrix.array
    lower = np.zeros((matrix.band.half_bandwidth + 1, matrix.size), dtype=values.dtype)
    for offset, value in zip(matrix.band.offsets, values, strict=True):
        if offset <= 0:
            lower[-offset] = value
    return linalg.eigvals_banded(lower, lower=True)


def _of_kronecker_sum(summands: list[Stencil], size: int) -> HermitianSpectrum:
    """Each eigenvalue is a sum of one eigenvalue an axis."""
    parts = [hermitian_spectrum(summand) for summand in summands]
    lists = [part.eigenvalues for part in parts if part.eigenvalues is not None]
    if size > MAX_LISTED or len(lists) < len(parts):
        low, high = math.fsum(p.low for p in parts), math.fsum(p.high for p in parts)
        return HermitianSpectrum(low, high, None, sum(float(np.max(p.noise)) for p in parts))
    noises = [p.noise + ROUNDING * np.abs(values) for p, values in zip(parts, lists, strict=True)]
    return HermitianSpectrum.of(
        reduce(np.add.outer, lists).ravel(), reduce(np.add.outer, noises).ravel()
    )


def _of_symbol(matrix: Stencil, noise: float) -> HermitianSpectrum:
    """The range of the symbol. Noise must not carry an end of it past 0."""
    low, high = -numerical_support(matrix, -1), numerical_support(matrix, 1)
    if low < 0 <= low + noise:
        low = 0.0
    if high - noise <= 0 < high:
        high = 0.0
    return HermitianSpectrum(low, high, None, noise)


@lru_cache(maxsize=4)
def hermitian_spectrum(matrix: Stencil) -> HermitianSpectrum:
    """The spectrum of a matrix that is Hermitian up to rounding."""
    if not matrix.off_diagonal():
        repeated = np.full(min(matrix.size, MAX_LISTED), matrix.diagonal.real)
        return HermitianSpectrum.of(repeated, matrix.asymmetry)
    if matrix.is_circulant and matrix.size <= MAX_LISTED:
        samples = symbol_samples(matrix)
        return HermitianSpectrum.of(samples.values.real.ravel(), samples.noise.ravel())
    noise = PRECISION * matrix.norm + matrix.asymmetry
    if len(matrix.axes) > 1:
        summands = kronecker_summands(matrix)
        if summands is not None and not any(summand.asymmetry for summand in summands):
            return _of_kronecker_sum(summands, matrix.size)
    elif not matrix.is_circulant:
        half_bandwidth = matrix.band.half_bandwidth
        if half_bandwidth == 1 and matrix.offsets[0] == (-1,):
            return _three_point(matrix)
        if matrix.size <= _MAX_BANDED and matrix.size**2 * half_bandwidth <= _MAX_BANDED_WORK:
            return HermitianSpectrum.of(_banded_eigenvalues(matrix), noise)
    if matrix.size <= _MAX_DENSE:
        return HermitianSpectrum.of(np.linalg.eigvalsh(matrix.sparse().toarray()), noise)
    return _of_symbol(matrix, noise)
