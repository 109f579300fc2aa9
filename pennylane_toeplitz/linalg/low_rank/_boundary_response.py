"""What the boundaries add to the exponential of a band.

On an infinite grid, ``(z - t T)**-1`` has the entries ``sum_a residue[a] root[a]**(x - y)``, over
the roots of ``t symbol(root) = z`` inside the unit circle if ``x >= y``, and else outside it. A
boundary adds the solutions ``root**x`` that make it meet the boundary condition, and making the
grid periodic adds such solutions too. Summed over the nodes of a quadrature, each addition is a
separable matrix.
"""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np
from numpy.polynomial import polynomial
from scipy.special import log1p  # NumPy's loses the small real part of a complex argument

from .._limits import ROUNDING, Infeasible, Unsuited
from ..operators._band import Band
from ..operators._exact import exact_parts
from ..operators._grid import Axis
from ..operators._symbol import Symbol
from ._quadrature import SPECTRAL_SET, Quadrature
from ._separable import Exponentials, Separable

_MAX_ROOTS = 24  # more are too hard to tell apart
_NEWTON_STEPS = 4
_ROUNDINGS_PER_TERM = 8


def require_narrow(band: Band) -> None:
    """Refuse a band whose symbol has too many roots."""
    if max(band.offsets[-1], 0) - min(band.offsets[0], 0) > _MAX_ROOTS:
        raise Unsuited(f"it serves offsets that lie at most {_MAX_ROOTS} apart; use another method")


def _about_one(coefficients: list[complex]) -> np.ndarray:
    """The same polynomial in ``root - 1``. The terms that cancel if it is stiff do so exactly."""
    parts = [exact_parts(value) for value in coefficients]
    shifted = []
    for order in range(len(parts)):
        binomials = [math.comb(power, order) for power in range(len(parts))]
        real = sum((each[0] * n for each, n in zip(parts, binomials, strict=True)), Fraction(0))
        imag = sum((each[1] * n for each, n in zip(parts, binomials, strict=True)), Fraction(0))
        shifted.append(complex(real, imag))
    return np.array(shifted)


def _newton(rows: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Newton's step at each node's points, and how far rounding leaves it uncertain."""
    columns = rows.T[..., None]
    slopes = polynomial.polyval(points, polynomial.polyder(columns), tensor=False)
    sizes = polynomial.polyval(np.abs(points), np.abs(columns), tensor=False)
    values = polynomial.polyval(points, columns, tensor=False)
    return values / slopes, ROUNDING * sizes / abs(slopes)


def _roots(band: Band, t: float, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each root less 1, by node, with their uncertainties and their polynomial's leading term."""
    lowest, highest = min(band.offsets[0], 0), max(band.offsets[-1], 0)
    values = dict(band)
    stencil = [values.get(offset, 0) for offset in range(lowest, highest + 1)]
    centre: list[complex] = [1 if offset == 0 else 0 for offset in range(lowest, highest + 1)]
    plain = nodes[:, None] * centre - t * np.array(stencil, dtype=complex)
    shifted = nodes[:, None] * _about_one(centre) - t * _about_one(stencil)

    companions = np.tile(np.eye(highest - lowest, k=-1, dtype=complex), (len(nodes), 1, 1))
    companions[:, 0] = -shifted[:, -2::-1] / shifted[:, -1:]
    roots = np.linalg.eigvals(companions)
    for _ in range(_NEWTON_STEPS):  # in whichever form cancels less at that root
        near, near_noise = _newton(shifted, roots)
        far, far_noise = _newton(plain, 1 + roots)
        far_noise += ROUNDING * np.abs(roots)
        steps = np.where(near_noise <= far_noise, near, far)
        roots = roots - steps
    return roots, np.abs(steps) + np.minimum(near_noise, far_noise), plain[:, -1]


class BoundaryResponse:
    """The parts of ``expm(t T - log_norm)`` on an axis, beyond those of the infinite grid.

    A band of more than three diagonals must be 0 beyond the ends. ``error`` is the quadrature's for
    any one matrix, without rounding.
    """

    def __init__(self, symbol: Symbol, log_norm: float, axis: Axis, rule: Quadrature) -> None:
        band = symbol.band
        self.inside = max(-band.offsets[0], 0)
        self.axis, self.points = axis, axis.points
        self.is_real, self.error = band.is_real, rule.error

        with np.errstate(all="ignore"):
            roots, noise, leading = _roots(band, symbol.t, rule.nodes + log_norm)
        order = np.argsort(log1p(roots).real, axis=1)
        roots, noise = (np.take_along_axis(each, order, axis=1) for each in (roots, noise))
        self._is_outside = np.broadcast_to(np.arange(roots.shape[1]) >= self.inside, roots.shape)
        self._decays = np.where(self._is_outside, -1, 1) * log1p(roots)
        if not (np.isfinite(self._decays).all() and (self._decays.real < 0).all()):
            raise Infeasible("floating point cannot tell its modes apart; shorten t")

        gaps = roots[:, :, None] - roots[:, None, :] + np.eye(roots.shape[1])
        residues = (1 + roots) ** (self.inside - 1) / (leading[:, None] * gaps.prod(axis=2))
        self._residues = rule.weights[:, None] * np.where(self._is_outside, -residues, residues)
        self._reflections = 0 * gaps if axis.is_periodic else self._extrapolations(roots, gaps)
        # A root's error counts against its distance from the circle, from 0 and from the others.
        lengths = np.minimum(-1 / self._decays.real, float(axis.points))
        sensitivity = (1 + lengths) / np.abs(1 + roots) + (1 / np.abs(gaps)).sum(axis=2)
        self._noise = _ROUNDINGS_PER_TERM * ROUNDING + (noise * sensitivity).sum(axis=1)

    def _extrapolations(self, roots: np.ndarray, gaps: np.ndarray) -> np.ndarray:
        """How much of ``root[a]**x`` matches ``root[b]**x`` in the condition at a's boundary.

        That is Lagrange's polynomial of ``a`` among the roots on its side, taken at ``b``, times
        the ratio by which the two miss the outermost ghost value. The roots are given less 1.
        """
        low, high = self.axis.ghosts
        low_misses = (low.loss - low.factor * roots) / (1 + roots) ** self.inside
        inner, outer = slice(self.inside), slice(self.inside, None)
        matrix = np.zeros_like(gaps)
        for own, other, misses in ((inner, outer, low_misses), (outer, inner, high.loss + roots)):
            across = gaps[:, other, own].swapaxes(1, 2)
            lagrange = across.prod(axis=1, keepdims=True) / across
            lagrange /= gaps[:, own, own].prod(axis=2, keepdims=True)
            matrix[:, own, other] = lagrange * misses[:, None, other] / misses[:, own, None]
        return matrix

    def _matrix(self, blocks: np.ndarray, mirrored: bool = False) -> Separable:
        """Coefficients of ``root[a]**x root[b]**-y``, or of ``root[b]**y`` if mirrored."""
        rows = Exponentials(self._decays, self._is_outside)
        columns = rows if mirrored else Exponentials(self._decays, ~self._is_outside)
        return Separable.of_blocks(rows, blocks, columns, self.is_real)

    def _diagonal(self, factors: np.ndarray) -> np.ndarray:
        return (self._residues * factors)[:, :, None] * np.eye(factors.shape[1])

    def _across(self, distance: int) -> np.ndarray:
        return np.exp(self._decays * float(distance))

    def _windings(self, period: int) -> np.ndarray:
        """The sum over every number of windings round a periodic grid."""
        return -1 / np.expm1(self._decays * float(period))

    def _wrapped(self, period: int) -> np.ndarray:
        """What wraps round a periodic grid of this many points."""
        return self._diagonal(self._across(period - self.points + 1) * self._windings(period))

    @property
    def _once(self) -> np.ndarray:
        """One reflection at either boundary."""
        return -self._reflections * self._residues[:, None, :]

    @property
    def _bounce(self) -> np.ndarray:
        """A crossing of the grid, and the reflection at its far end."""
        return self._reflections * self._across(self.points - 1)[:, None, :]

    @property
    def _repeated(self) -> np.ndarray:
        """All later reflections."""
        bounce = self._bounce
        return -np.linalg.solve(np.eye(bounce.shape[1]) + bounce, bounce @ self._once)

    def amplification(self) -> float:
        """The most by which the later reflections multiply the first, for three diagonals."""
        return max(1.0, float(1 / np.abs(np.linalg.det(np.eye(2) + self._bounce)).min()))

    def rounding(self) -> float:
        """An estimate, with a margin, of what rounding does to any of the matrices below."""
        norms = Exponentials(self._decays, self._is_outside).norms(self.points)
        sizes = np.abs(self._once) + np.abs(self._repeated) + np.abs(self._wrapped(self.points))
        return float(np.einsum("na,nab,nb,n->", norms, sizes, norms, self._noise))

    def both_boundaries(self, period: int) -> Separable:
        """The exponential on the axis, less the leading block of the one with this period."""
        own = self._wrapped(self.points) if self.axis.is_periodic else self._once + self._repeated
        error = self.error * (1 + 1 / SPECTRAL_SET)  # the periodic matrix is normal
        return self._matrix(own - self._wrapped(period))._replace(error=error)

    def first_boundary(self, mirrored: bool) -> Separable:
        """What the boundary before point 0 adds, if it is the only one.

        ``mirrored`` is for a symmetric band, and leaves out what a negated mirror image gives.
        """
        inner, outer = slice(self.inside), slice(self.inside, None)
        falling = np.zeros_like(self._is_outside)
        rows = Exponentials(self._decays[:, inner], falling[:, inner])
        columns = Exponentials(self._decays[:, outer], falling[:, outer])
        parts = [Separable.of_blocks(rows, self._once[:, inner, outer], columns, self.is_real)]
        if mirrored:
            images = self._diagonal(self._across(1))[:, inner, inner]
            parts.append(Separable.of_blocks(rows, images, rows, self.is_real))
        return Separable.sum(parts)

    def remainder(self, mirrored: bool) -> Separable:
        """The exponential less each boundary's own part and the one with twice the period."""
        period = 2 * self.points
        parts = [self._matrix(self._repeated - self._wrapped(period))]
        if mirrored:  # the images that lie a whole period or more away
            images = self._diagonal(self._across(period + 1) * self._windings(period))
            parts.append(self._matrix(images, mirrored=True))
        return Separable.sum(parts)
