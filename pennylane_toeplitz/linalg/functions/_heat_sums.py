"""A falling function of the eigenvalues as a sum of exponentials with positive weights.

Source: Braess and Hackbusch, "Approximation of 1/x by exponential sums in [1, infinity)".
"""

from __future__ import annotations

import bisect
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...linalg._limits import Unsuited
from ...linalg.functions._exponential_sums import ExponentialFit
from .._limits import Infeasible
from ._laplacian_spectrum import MAX_LISTED_MODES, LaplacianSpectrum
from ._scalar import Reciprocal, ScalarFunction

_FULL_INDICES = (1, 2, 4, 8, 16, 32, 64)  # numbers of terms


@dataclass(frozen=True)
class HeatSum(ScalarFunction):
    """``sum_j weights[j] * exp(rates[j] * (x - top))``, with rising rates and positive weights.

    ``top`` is the highest eigenvalue, not counting a constant mode that has the value ``at_zero``.
    """

    rates: tuple[float, ...]
    weights: tuple[float, ...]
    top: float
    at_zero: float | None = None

    @property
    def heat_weights(self) -> np.ndarray:
        """The weight of each ``exp(rate * x)``. That of a very long time may be infinite."""
        with np.errstate(over="ignore"):
            return self.weights * np.exp(-self.top * np.array(self.rates))

    def __call__(self, points: np.ndarray) -> np.ndarray:
        exponents = np.multiply.outer(np.minimum(points - self.top, 0), self.rates)
        values = np.exp(exponents) @ self.weights
        return values if self.at_zero is None else np.where(points, values, self.at_zero)

    def change(self, points: np.ndarray, radius: np.ndarray | float) -> np.ndarray:
        return np.abs(self(points - radius) - self(points))

    def tail(self, start: complex, direction: complex = -1) -> float:
        return float(np.abs(self(np.array([start.real, min(start.real, self.top)]))).max())


def may_be_mixture(spectrum: LaplacianSpectrum) -> bool:
    """Whether the function may be a positive mixture of ``exp(s * level)`` with ``s >= 0``."""
    function, (origin, direction, weights, _) = spectrum.function, spectrum.form
    if isinstance(function, Reciprocal):
        return all(weights) and direction == -1 and not origin.imag and origin.real >= 0
    if function.is_sampled:  # the fit decides
        return all(weights) and not spectrum.at(spectrum.probes).imag.any()
    return isinstance(function, HeatSum)


def _removes_constant(spectrum: LaplacianSpectrum) -> bool:
    """Whether there is a constant mode, on which the function is 0."""
    has_constant = all(axis.keeps_constants for axis in spectrum.grid.axes)
    return has_constant and not spectrum.at(np.zeros(1))[0]


@lru_cache(maxsize=4)
def _fit(spectrum: LaplacianSpectrum, counts: tuple[int, ...]) -> tuple[ExponentialFit, float]:
    """The fit of ``f(top - u)`` over the kept modes, and ``top``."""
    gap = min(top - spectrum.level(index, 1) for index, top in enumerate(spectrum.tops))
    lowest = spectrum.lowest_level(counts)
    is_singular = _removes_constant(spectrum)
    top = -gap if is_singular else sum(spectrum.tops)

    def function(decays: np.ndarray) -> np.ndarray:
        try:
            return spectrum.at(top - decays)
        except Infeasible:
            raise Unsuited("its function has no value between the eigenvalues") from None

    return ExponentialFit(function, gap, max(top - lowest, 2 * gap), is_singular), float(top)


def _error_at_eigenvalues(
    terms: HeatSum, spectrum: LaplacianSpectrum, counts: Sequence[int]
) -> float:
    """The sum's error on the kept modes of a user's function, or on its samples among them."""
    if not spectrum.function.is_sampled:
        return 0.0
    if math.prod(counts) <= MAX_LISTED_MODES:
        levels = np.unique(spectrum.levels(counts))
    else:
        levels = spectrum.probes[spectrum.probes >= spectrum.lowest_level(counts)]
    return float(np.abs(terms(levels) - spectrum.at(levels)).max())


@lru_cache(maxsize=32)
def _heat_sum(
    spectrum: LaplacianSpectrum, counts: tuple[int, ...], length: int
) -> tuple[HeatSum, float]:
    """A sum of at most so many terms, and its error at the fit's own points."""
    fit, top = _fit(spectrum, counts)
    fitted = fit.shortened(length)
    order = np.argsort(fitted.rates)
    rates, weights = (tuple(part[order].tolist()) for part in fitted)
    terms = HeatSum(rates, weights, top, 0.0 if _removes_constant(spectrum) else None)
    return terms, fit.error(fitted)


def _first_within(
    spectrum: LaplacianSpectrum, counts: tuple[int, ...], lengths: Sequence[int], budget: float
) -> tuple[HeatSum, float]:
    """The sum of the first of these lengths that meets the budget."""
    fit, top = _fit(spectrum, counts)
    rounding = spectrum.rounding(top - fit.check_points)

    def is_enough(length: int) -> bool:
        return _heat_sum(spectrum, counts, length)[1] + rounding <= budget

    if fit.longest.weights.any() and is_enough(lengths[-1]):
        for length in lengths[bisect.bisect_left(lengths, True, key=is_enough) :]:
            terms, error = _heat_sum(spectrum, counts, length)
            error = max(error, _error_at_eigenvalues(terms, spectrum, counts)) + rounding
            if error <= budget:
                return terms, error
    raise Unsuited("its function is no short sum of decaying exponentials to within epsilon")


def indexed_heat_sum(
    spectrum: LaplacianSpectrum, counts: Sequence[int], budget: float
) -> tuple[HeatSum, float]:
    """The sum on the fewest index wires that meets the budget on these modes, and its error."""
    function = spectrum.function
    if isinstance(function, HeatSum):
        return function, 0.0
    return _first_within(spectrum, tuple(counts), _FULL_INDICES, budget)


def shortest_heat_sum(spectrum: LaplacianSpectrum, budget: float) -> tuple[HeatSum, float]:
    """The sum of the fewest terms that meets the budget on all modes, and its error."""
    most = len(indexed_heat_sum(spectrum, spectrum.counts, budget)[0].rates)
    return _first_within(spectrum, spectrum.counts, range(most // 2 + 1, most + 1), budget)
