"""What the walls add to the exponential of a band.

On the endless line, ``(z - t T)**-1`` has the entries ``sum_a residue[a] root[a]**(x - y)``, over
the roots of ``t symbol(root) = z`` inside the unit circle if ``x >= y``, and else outside it. Walls
add solutions ``root**x`` that cancel it at the points beyond them, and so does closing the line to
a ring. Summed over the nodes of a quadrature, each addition is a separable matrix.
"""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np
from numpy.polynomial import polynomial

from .._limits import ROUNDING, Infeasible, Unsuited
from ..operators._band import Band
from ..operators._exact import exact_parts
from ..operators._symbol import Symbol
from ._quadrature import quadrature
from ._separable import Exponentials, Separable

_MAX_ROOTS = 24  # more are too hard to tell apart
_NEWTON_STEPS = 4
_ROUNDINGS_PER_TERM = 8
_WIDE_CLEARANCE = 5.0  # few nodes and short exponentials, but terms of exp(5) that cancel
_NARROW_CLEARANCE = 1.5
_TIGHT_TOLERANCE = 1e-10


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
    return polynomial.polyval(points, columns, tensor=False) / slopes, ROUNDING * sizes / abs(
        slopes
    )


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


def _log1p(values: np.ndarray) -> np.ndarray:
    """NumPy's own loses the small real part of a complex argument."""
    real, imag = values.real, values.imag
    with np.errstate(all="ignore"):
        near = np.log1p(real * (2 + real) + imag**2) / 2 + 1j * np.arctan2(imag, 1 + real)
        return np.where(np.abs(values) < 0.5, near, np.log(1 + values))


class BoundaryResponse:
    """The parts of ``expm(t T - log_norm)`` on ``points`` points, beyond those of the endless line.

    ``error`` is the quadrature's for any one matrix.
    """

    def __init__(self, symbol: Symbol, log_norm: float, points: int, tolerance: float) -> None:
        band = symbol.band
        self.inside = max(-band.offsets[0], 0)
        clearance = _WIDE_CLEARANCE if tolerance > _TIGHT_TOLERANCE else _NARROW_CLEARANCE
        rule = quadrature(symbol, log_norm, tolerance, clearance)
        self.points, self.is_real, self.error = points, band.is_real, rule.error

        with np.errstate(all="ignore"):
            roots, noise, leading = _roots(band, symbol.t, rule.nodes + log_norm)
        order = np.argsort(_log1p(roots).real, axis=1)
        roots, noise = (np.take_along_axis(each, order, axis=1) for each in (roots, noise))
        self._is_outside = np.broadcast_to(np.arange(roots.shape[1]) >= self.inside, roots.shape)
        self._decays = np.where(self._is_outside, -1, 1) * _log1p(roots)
        if not (np.isfinite(self._decays).all() and (self._decays.real < 0).all()):
            raise Infeasible("floating point cannot tell its modes apart; shorten t")

        gaps = roots[:, :, None] - roots[:, None, :] + np.eye(roots.shape[1])
        residues = (1 + roots) ** (self.inside - 1) / (leading[:, None] * gaps.prod(axis=2))
        self._residues = rule.weights[:, None] * np.where(self._is_outside, -residues, residues)
        self._reflections = self._extrapolations(1 + roots, gaps)
        # A root's error counts against its distance from the circle, from 0 and from the others.
        lengths = np.minimum(-1 / self._decays.real, float(points))
        sensitivity = (1 + lengths) / np.abs(1 + roots) + (1 / np.abs(gaps)).sum(axis=2)
        self._noise = _ROUNDINGS_PER_TERM * ROUNDING + (noise * sensitivity).sum(axis=1)

    def _extrapolations(self, roots: np.ndarray, gaps: np.ndarray) -> np.ndarray:
        """How much of ``root[a]**x`` matches ``root[b]**x`` on the points beyond a's wall.

        That is Lagrange's polynomial of ``a`` among the roots on its side, taken at ``b``.
        """
        inner, outer = slice(self.inside), slice(self.inside, None)
        matrix = np.zeros_like(gaps)
        for own, other, power in ((inner, outer, self.inside), (outer, inner, -1)):
            across = gaps[:, other, own].swapaxes(1, 2)
            lagrange = across.prod(axis=1, keepdims=True) / across
            lagrange /= gaps[:, own, own].prod(axis=2, keepdims=True)
            matrix[:, own, other] = (
                lagrange * (roots[:, own, None] / roots[:, None, other]) ** power
            )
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
        """The sum over every number of turns round a ring."""
        return -1 / np.expm1(self._decays * float(period))

    def _ring(self, period: int) -> np.ndarray:
        return self._diagonal(self._across(period - self.points + 1) * self._windings(period))

    @property
    def _once(self) -> np.ndarray:
        """One reflection in either wall."""
        return -self._reflections * self._residues[:, None, :]

    @property
    def _repeated(self) -> np.ndarray:
        """All later reflections."""
        bounce = self._reflections * self._across(self.points - 1)[:, None, :]
        return -np.linalg.solve(np.eye(bounce.shape[1]) + bounce, bounce @ self._once)

    def rounding(self) -> float:
        """An estimate, with a margin, of what rounding does to any of the matrices below."""
        norms = Exponentials(self._decays, self._is_outside).norms(self.points)
        sizes = np.abs(self._once) + np.abs(self._repeated) + np.abs(self._ring(self.points))
        return float(np.einsum("na,nab,nb,n->", norms, sizes, norms, self._noise))

    def both_walls(self, period: int) -> Separable:
        """The open exponential less the leading block of the one on a ring of this period."""
        return self._matrix(self._once + self._repeated - self._ring(period))

    def first_wall(self, mirrored: bool) -> Separable:
        """What the wall before point 0 adds, if it is the only one.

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
        """The open exponential less both walls' own parts and a ring of twice the points."""
        period = 2 * self.points
        parts = [self._matrix(self._repeated - self._ring(period))]
        if mirrored:  # the images that lie a whole ring or more away
            images = self._diagonal(self._across(period + 1) * self._windings(period))
            parts.append(self._matrix(images, mirrored=True))
        return Separable.sum(parts)
