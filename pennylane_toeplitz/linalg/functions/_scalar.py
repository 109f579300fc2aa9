"""The functions that are applied to a matrix, and what is known of each between its samples."""

from __future__ import annotations

import cmath
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .._limits import ROUNDING, Infeasible, Unsuited, checked_exp, require_degree
from ..operators._stencil import Stencil
from ..polynomials._series import Series, taylor_series
from ..spectra._conditioning import conditioning
from ..spectra._symbol_samples import SymbolSamples
from ._narrow_features import NarrowFeatures

_LARGEST_EXPONENT = 700.0
_LOOSEST = 0.5  # a larger relative error buys nothing more
_WIDER = 1e3  # times the noise: the disc that tells a jump from a slope
_STRIP_WIDTHS = np.geomspace(1e-5, 30, 120)


@dataclass(frozen=True)
class ScalarFunction(ABC):
    """A function of an eigenvalue. A bound that is not known for a function is infinite."""

    is_sampled: ClassVar[bool] = False
    """Whether only its values are known, so that bounds between them are assumptions."""

    @abstractmethod
    def __call__(self, points: np.ndarray) -> np.ndarray:
        """The values, which need not be finite."""

    def change(self, points: np.ndarray, radius: np.ndarray | float) -> np.ndarray:
        """How far each value moves if its point moves by up to the radius."""
        values, largest = self(points), np.zeros(np.shape(points))
        # A step below the last digit would move nothing.
        radius = np.where(np.greater(radius, 0), radius + np.spacing(np.abs(points)), 0)
        directions = (1, -1, 1j, -1j) if np.iscomplexobj(points) else (1, -1)
        for direction in directions:
            # Where the function has no value, no eigenvalue is taken to lie.
            moved = points + direction * radius
            try:
                changed = self(moved)
            except Infeasible:
                changed = self(np.clip(moved, points.min(), points.max()))
            with np.errstate(all="ignore"):
                largest = np.fmax(largest, np.abs(changed - values))
        return largest

    def tail(self, start: complex, direction: complex = -1) -> float:
        """A bound on the magnitude along the ray from ``start``. It may be infinite."""
        return math.inf

    def envelope(self, samples: SymbolSamples) -> np.ndarray:
        """A bound on the magnitude at an eigenvalue is the largest of these about its cell."""
        return np.full(samples.values.shape, math.inf)

    def chebyshev_tail(self, centre: complex, radius: complex, degree: int) -> float:
        """The distance of ``f(centre + radius x)`` on ``[-1, 1]`` from a polynomial of a degree."""
        return math.inf

    def aliasing(self, matrix: Stencil, axis: int, sizes: np.ndarray) -> float:
        """The error from sampling the function of the symbol at only so many angles of one axis.

        ``sizes`` holds the 1-norm of the interpolant's coefficients at each offset along that
        axis, ascending.
        """
        return math.inf

    def features_between(self, samples: np.ndarray) -> NarrowFeatures | None:
        """The narrow features that samples of the spectrum miss, if only values are known."""
        return None

    def unseen_points(self) -> np.ndarray:
        """Points of the spectrum's range at which samples of it do not show the function.

        Ask only where the bound rests on such samples, since this states that assumption.
        """
        return np.zeros(0)

    def unseen_heights(self, samples: SymbolSamples) -> np.ndarray | float:
        """How far the function strays from each sample, at the eigenvalues left out beside it."""
        return 0.0

    def jump_at(self, points: np.ndarray, noise: np.ndarray | float) -> tuple[complex, float]:
        """The point at which the function jumps most within the noise, and by how much.

        A continuous function changes far less within the noise than on a wider disc, and gives 0.
        """
        near, far = (self.change(points, radius) for radius in (noise, _WIDER * noise))
        jumps = np.where(2 * near > far, near, 0)
        return points.flat[jumps.argmax()], float(jumps.max())

    def power_series(self, centre: complex, radius: float, budget: float) -> Series:
        """A polynomial within the budget of ``f(centre + radius Z)`` for any ``|Z| <= 1``."""
        raise Unsuited("only an exponential and an inverse have a known power series")

    def rounding(self, points: np.ndarray, noise: np.ndarray | float) -> np.ndarray:
        """A bound on the error of each value, if its point is known up to the noise."""
        return self.change(points, noise) + ROUNDING * np.abs(self(points))


@dataclass(frozen=True)
class Exponential(ScalarFunction):
    """``exp(t z)``."""

    t: float

    def _magnitudes(self, points: np.ndarray, radius: np.ndarray | float) -> np.ndarray:
        exponents = (self.t * points).real + abs(self.t) * radius
        return np.exp(np.minimum(exponents, _LARGEST_EXPONENT))

    def __call__(self, points: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            return np.exp(self.t * points)

    def change(self, points: np.ndarray, radius: np.ndarray | float) -> np.ndarray:
        radius = radius + ROUNDING * np.abs(points)  # of the product with t
        return -np.expm1(-abs(self.t) * radius) * self._magnitudes(points, radius)

    def tail(self, start: complex, direction: complex = -1) -> float:
        if (self.t * direction).real > 0:
            return math.inf
        return math.exp(min((self.t * start).real, _LARGEST_EXPONENT))

    def envelope(self, samples: SymbolSamples) -> np.ndarray:
        return self._magnitudes(samples.values, samples.hull_slack)

    def chebyshev_tail(self, centre: complex, radius: complex, degree: int) -> float:
        # Bernstein: the k-th coefficient is at most 2 exp(-k y) times the maximum on an ellipse.
        rate, y = self.t * complex(radius), _STRIP_WIDTHS
        maxima = (self.t * centre).real + np.hypot(rate.real * np.cosh(y), rate.imag * np.sinh(y))
        least = (maxima - degree * y - np.log(np.expm1(y))).min()
        return 2 * math.exp(min(least, _LARGEST_EXPONENT))

    def aliasing(self, matrix: Stencil, axis: int, sizes: np.ndarray) -> float:
        # The norm sum |c(k)| exp(y |k|) is submultiplicative, so the power series keeps it.
        off = matrix.off_diagonal()
        distances = np.abs([float(offset[axis]) for offset in off.offsets])
        y = _STRIP_WIDTHS / distances.max(initial=1.0)
        growth = abs(self.t) * np.exp(np.outer(y, distances)) @ np.abs(off.array)
        least = (self.t * matrix.diagonal).real + (growth - y * (len(sizes) // 2)).min()
        return 2 * math.exp(min(least, _LARGEST_EXPONENT))

    def power_series(self, centre: complex, radius: float, budget: float) -> Series:
        norm = checked_exp((self.t * centre).real + abs(self.t) * radius)
        series = taylor_series(abs(self.t) * radius, min(budget / norm, _LOOSEST))
        signs = math.copysign(1, self.t) ** np.arange(series.degree + 1)
        factor = cmath.rect(norm, (self.t * centre).imag)
        return Series(0, factor * signs * series.coefficients, norm * series.error)


@dataclass(frozen=True)
class Reciprocal(ScalarFunction):
    """``1 / z``, but 0 at 0 if ``is_pseudo``, for an operator that is known to be singular."""

    is_pseudo: bool = False

    def __call__(self, points: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            return np.where(points == 0, 0, 1 / points) if self.is_pseudo else 1 / points

    def tail(self, start: complex, direction: complex = -1) -> float:
        along = start / direction
        distance = abs(start) if along.real > 0 else abs(along.imag)
        return 1 / distance if distance else math.inf

    def change(self, points: np.ndarray, radius: np.ndarray | float) -> np.ndarray:
        magnitudes = np.abs(points)
        with np.errstate(all="ignore"):
            changes = radius / magnitudes / np.maximum(magnitudes - radius, 0)
        return np.where(np.greater(radius, 0), changes, 0)

    def envelope(self, samples: SymbolSamples) -> np.ndarray:
        return Reciprocal()(samples.least_magnitudes)

    def chebyshev_tail(self, centre: complex, radius: complex, degree: int) -> float:
        # The coefficients of 1 / (x - pole) fall geometrically.
        pole = complex(-centre / radius)
        root = cmath.sqrt(pole - 1) * cmath.sqrt(pole + 1)
        ratio = 1 / abs(pole + root)
        if ratio >= 1 - ROUNDING:
            return math.inf
        return 2 * ratio ** (degree + 1) / ((1 - ratio) * abs(radius * root))

    def aliasing(self, matrix: Stencil, axis: int, sizes: np.ndarray) -> float:
        # The stencil times the interpolant is 1 but for the terms that wrap round the samples.
        width = matrix.half_bandwidths[axis]
        wrapping = sizes[:width].sum() + sizes[max(len(sizes) - width, width) :].sum()
        return float(2 * matrix.norm * wrapping / conditioning(matrix).certain_least())

    def power_series(self, centre: complex, radius: float, budget: float) -> Series:
        if radius >= abs(centre):
            raise Unsuited("a Neumann series needs a diagonal that outweighs the rest of coeffs")
        ratio, norm = radius / abs(centre), 1 / (abs(centre) - radius)
        terms = max(math.ceil(math.log(budget / norm) / math.log(ratio)), 1)
        require_degree(terms)
        return Series(0, (-radius / centre) ** np.arange(terms) / centre, norm * ratio**terms)


@dataclass(frozen=True)
class ClosedForm(ScalarFunction):
    """A function of eigenvalues whose real parts are at most 0, from two formulas.

    ``bound(decay)`` bounds its magnitude wherever the real part is at most ``-decay``.
    """

    values: Callable[[np.ndarray], np.ndarray]
    bound: Callable[[float], float]

    def __call__(self, points: np.ndarray) -> np.ndarray:
        return self.values(points)

    def tail(self, start: complex, direction: complex = -1) -> float:
        return self.bound(-start.real)


@dataclass(frozen=True)
class WavePhase(ScalarFunction):
    """``exp(i distance sqrt(-x))``: the phase of a wave that has travelled this distance."""

    distance: float

    def angles(self, eigenvalues: np.ndarray) -> np.ndarray:
        """The phases, not reduced modulo ``2 pi``."""
        return self.distance * np.sqrt(np.maximum(-eigenvalues, 0.0))

    def __call__(self, points: np.ndarray) -> np.ndarray:
        return np.exp(1j * self.angles(points))

    def change(self, points: np.ndarray, radius: np.ndarray | float) -> np.ndarray:
        return np.abs(self.angles(points)) * radius / np.where(points, np.abs(points), 1)

    def tail(self, start: complex, direction: complex = -1) -> float:
        return 1.0
