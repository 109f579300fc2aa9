"""The extreme singular values of a multilevel Toeplitz matrix, without ``2**n`` entries."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from .._limits import PRECISION, Infeasible
from ..operators._grid import Axis
from ..operators._stencil import Stencil
from ._hermitian_spectrum import hermitian_spectrum
from ._symbol_samples import is_hermitian, numerical_support, symbol_samples

_MAX_DENSE = 2**9
_MAX_SECTION = 2**15
_MAX_SECTION_WORK = 2**27  # its rows times the square of its half bandwidth
_INVERSE_ITERATIONS = 20
_TRIAL_SHARES = (0.995, 0.98, 0.95, 0.85, 0.5)
_DIRECTIONS = 16


@dataclass(frozen=True)
class Conditioning:
    """What is known of the singular values.

    ``least`` is a true lower bound on them all, and may be 0. ``smallest`` and ``largest`` are
    estimates, of the leading ``section`` rows and columns if that is not ``None``.
    """

    least: float
    smallest: float
    largest: float
    section: int | None = None

    @property
    def condition_number(self) -> float:
        """The estimate of the largest singular value over the smallest."""
        return self.largest / self.smallest if self.smallest else math.inf

    def certain_least(self) -> float:
        """The lower bound, for a construction that cannot do without one."""
        if not self.least:
            raise Infeasible("its smallest singular value cannot be told from 0")
        return self.least

    def __str__(self) -> str:
        where = "" if self.section is None else f" on its first {self.section:,} points already"
        return f"condition number {self.condition_number:.3g}{where}"


def _of_listed(magnitudes: np.ndarray, noise: np.ndarray | float) -> Conditioning:
    least = max(float((magnitudes - noise).min()), 0.0)
    return Conditioning(least, float(magnitudes.min()), float(magnitudes.max()))


def _distance_of_numerical_range(matrix: Stencil) -> float:
    """A lower bound on the distance of ``<u|T|u>`` from 0, which is one on the singular values."""
    angles = [2 * math.pi * step / _DIRECTIONS for step in range(_DIRECTIONS)]
    angles.append(math.pi - cmath.phase(matrix.diagonal))
    return max(0.0, *(-numerical_support(matrix, cmath.rect(1, angle)) for angle in angles))


def estimate_smallest(section: sparse.csc_array) -> float:
    """An upper bound on the smallest singular value, close to it, by inverse iteration."""
    try:
        factors = splu(section, permc_spec="NATURAL")
    except RuntimeError:  # exactly singular
        return 0.0
    vector = np.random.default_rng(0).normal(size=section.shape[0]).astype(section.dtype)
    growth = 1.0
    for transposition in "NH" * _INVERSE_ITERATIONS:
        vector = factors.solve(vector / linalg.norm(vector), transposition)
        if not np.isfinite(vector).all():
            return 0.0
        growth = float(linalg.norm(vector))
    return 1 / growth


def certified_smallest(section: sparse.csc_array, half_bandwidth: int, estimate: float) -> float:
    """A lower bound for a matrix of norm 1 or less: ``T^dagger T - s**2`` has a Cholesky factor."""
    gram = section.conj().T @ section
    size = gram.shape[0]
    diagonals = range(min(2 * half_bandwidth + 1, size))
    lower = np.array([np.pad(gram.diagonal(-k), (0, k)) for k in diagonals])
    rounding = PRECISION * len(lower)
    for share in _TRIAL_SHARES:
        shifted = lower.copy()
        shifted[0] -= (share * estimate) ** 2 + rounding
        try:
            linalg.cholesky_banded(shifted, lower=True)
        except linalg.LinAlgError:
            continue
        return share * estimate
    return 0.0


def _of_open_band(matrix: Stencil) -> Conditioning | None:
    """From a leading section of ``w`` rows, or ``None`` if the band is too wide for one.

    Cut a vector into overlapping pieces of ``w`` points with the weights ``cos`` and ``sin``. The
    section bounds ``T`` on each piece, and the weights commute with ``T`` up to
    ``pi / w sum |k a(k)|``. So a longer matrix's singular values are smaller by at most that.
    """
    band = matrix.band
    rows = min(matrix.size, _MAX_SECTION, _MAX_SECTION_WORK // band.half_bandwidth**2)
    if rows <= band.half_bandwidth:
        return None
    section = replace(matrix, axes=(Axis(rows, boundary="open"),)).sparse() / band.norm
    estimate = estimate_smallest(section)
    least = band.norm * certified_smallest(section, band.half_bandwidth, estimate)
    found = Conditioning(least, band.norm * estimate, _largest(matrix))
    if rows == matrix.size:
        return found
    commutator = math.pi * band.moment(1) / (rows - 2)
    return replace(found, least=max(least - commutator, 0.0), section=rows)


def _largest(matrix: Stencil) -> float:
    try:
        return float(np.abs(symbol_samples(matrix).values).max())
    except Infeasible:
        return matrix.norm


@lru_cache(maxsize=4)
def conditioning(matrix: Stencil) -> Conditioning:
    """Bound the smallest singular value, and estimate the condition number."""
    if not matrix.off_diagonal():
        return _of_listed(np.array([abs(matrix.diagonal)]), 0.0)
    if matrix.is_circulant:
        samples = symbol_samples(matrix)
        found = _of_listed(np.abs(samples.values), 0.0)
        return replace(found, least=float(samples.least_magnitudes.min()))
    if is_hermitian(matrix):
        spectrum = hermitian_spectrum(matrix)
        if spectrum.eigenvalues is not None:
            return _of_listed(np.abs(spectrum.eigenvalues), spectrum.noise)
        if spectrum.low > 0 or spectrum.high < 0:
            return _of_listed(np.abs([spectrum.low, spectrum.high]), spectrum.noise)
    if matrix.size <= _MAX_DENSE:
        singular_values = linalg.svdvals(matrix.sparse().toarray())
        return _of_listed(singular_values, PRECISION * matrix.norm)
    distance = _distance_of_numerical_range(matrix)
    found_open = _of_open_band(matrix) if len(matrix.axes) == 1 else None
    if found_open is None:
        return Conditioning(distance, distance, _largest(matrix))
    return replace(found_open, least=max(found_open.least, distance))
