"""Finding that a user's function is an exponential or an inverse, on a spectrum."""

import cmath
import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from .._limits import ROUNDING, Infeasible
from ._scalar import Exponential, Reciprocal, ScalarFunction

_HALVINGS = np.arange(200)[::-1]
_LEAST_RATIO = 1e-4  # of two values, below which the smaller may have lost its digits
_LONGEST_PHASE = 1e6
_NOISE = 1e-9  # relative: a part of a fitted constant that is this small is taken as 0


class Surrogate(NamedTuple):
    """``factor * function(scale * (z - origin))``, where the scale has the magnitude 1."""

    factor: complex
    function: ScalarFunction
    scale: complex
    origin: complex

    def __call__(self, points: np.ndarray) -> np.ndarray:
        return self.factor * self.function(self.scale * (points - self.origin))

    def rounding(self, points: np.ndarray, noise: np.ndarray | float) -> np.ndarray:
        """A bound on the error of each value, if its point is known up to the noise."""
        moved = points - self.origin
        return abs(self.factor) * self.function.rounding(
            self.scale * moved, noise + ROUNDING * np.abs(moved)
        )


def _cleaned(number: complex, size: float) -> complex:
    """A fitted number without the parts that are mere noise beside a size."""
    real, imag = (part if abs(part) > _NOISE * size else 0.0 for part in (number.real, number.imag))
    return complex(real, imag) if imag else real


def _as_exponential(function: ScalarFunction, peak: complex, far: complex) -> Surrogate | None:
    """The slope of the log, over steps from the peak that double, so that no phase is lost."""
    points = peak + (far - peak) * 0.5**_HALVINGS
    height, *values = function(np.append(peak, points)).astype(complex)
    log, step = 0j, 0j
    for point, value in zip(points, values, strict=True):
        ratio = value / height
        if not _LEAST_RATIO < abs(ratio) < 1 / _LEAST_RATIO or abs(log) > _LONGEST_PHASE:
            break
        wrapped = cmath.log(ratio)
        log = wrapped + 1j * math.tau * round((2 * log.imag - wrapped.imag) / math.tau)
        step = point - peak
    if not log or not step:
        return None
    rate = _cleaned(complex(log / step), abs(log / step))
    return Surrogate(complex(height), Exponential(abs(rate)), rate / abs(rate), peak)


def _as_inverse(points: np.ndarray, values: np.ndarray, first: int) -> Surrogate | None:
    """The line through the reciprocals at the peak, and where the function is nearest half that."""
    magnitudes = np.abs(values)
    is_other = (points != points[first]) & (magnitudes > 0)
    second = int(np.where(is_other, np.abs(magnitudes - magnitudes[first] / 2), np.inf).argmin())
    rise = 1 / values[second] - 1 / values[first] if is_other[second] else 0
    if not rise:
        return None
    slope = complex(rise / (points[second] - points[first]))
    distance = complex(1 / values[first] / slope)
    pole = _cleaned(complex(points[first] - distance), abs(distance))
    return Surrogate(_cleaned(1 / slope, abs(1 / slope)), Reciprocal(not magnitudes.all()), 1, pole)


def recognised(
    function: ScalarFunction, points: np.ndarray, noise: np.ndarray | float, budget: float
) -> tuple[Surrogate, float] | None:
    """A built-in function within the budget of this one at these eigenvalues, and that distance."""
    values = function(points)
    magnitudes = np.abs(values)
    # Of the largest values, the one nearest 0 is rounded least.
    first = int(
        np.where(magnitudes >= (1 - _NOISE) * magnitudes.max(), np.abs(points), np.inf).argmin()
    )
    peak, far = points[first].item(), points[np.abs(points - points[first]).argmax()].item()
    with np.errstate(all="ignore"), suppress(Infeasible):  # it may fail between the eigenvalues
        for surrogate in (_as_inverse(points, values, first), _as_exponential(function, peak, far)):
            if (
                surrogate is None
                or not (misfit := np.abs(surrogate(points) - values)).max() <= budget
            ):
                continue
            misfit += function.rounding(points, noise) + surrogate.rounding(points, noise)
            if misfit.max() <= budget:
                return surrogate, float(misfit.max())
    return None
