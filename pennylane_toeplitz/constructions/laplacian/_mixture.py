"""A falling function of the eigenvalues as a sum of exponentials with positive weights.

Source: Braess and Hackbusch, "Approximation of 1/x by exponential sums in [1, infinity)".
"""

from __future__ import annotations

import bisect
import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ...linalg._limits import Unsuited
from ...linalg.functions._exponential_sums import ExponentialFit
from ...linalg.spectra._axis_modes import axis_eigenvalues, eigenvalues_at
from ._functions import MAX_LISTED_MODES, HeatSum
from ._spectrum import Spectrum

_FULL_INDICES = (1, 2, 4, 8, 16, 32, 64)  # numbers of terms


def _removes_constant(spectrum: Spectrum) -> bool:
    """Whether there is a constant mode, on which the function is 0."""
    has_constant = all(axis.keeps_constants for axis in spectrum.grid.axes)
    return has_constant and not spectrum.function(np.zeros(1))[0]


@lru_cache(maxsize=4)
def _fit(spectrum: Spectrum, counts: tuple[int, ...]) -> tuple[ExponentialFit, float]:
    """The fit of ``f(top - u)`` over the kept modes, and ``top``."""
    axes = spectrum.grid.axes
    firsts = [axis_eigenvalues(axis, 2) for axis in axes]
    gap = min(first - second for first, second in firsts)
    lowest = sum(
        eigenvalues_at(axis, [count - 1])[0] for axis, count in zip(axes, counts, strict=True)
    )
    is_singular = _removes_constant(spectrum)
    top = -gap if is_singular else sum(first for first, _ in firsts)

    def function(decays: np.ndarray) -> np.ndarray:
        try:
            return spectrum.function(top - decays)
        except ValueError:
            raise Unsuited("its function has no value between the eigenvalues") from None

    return ExponentialFit(function, gap, max(top - lowest, 2 * gap), is_singular), float(top)


def _error_at_eigenvalues(terms: HeatSum, spectrum: Spectrum, counts: Sequence[int]) -> float:
    """The sum's error on the kept modes of a user's function, or on its samples among them."""
    if not spectrum.function.is_sampled:
        return 0.0
    if math.prod(counts) <= MAX_LISTED_MODES:
        eigenvalues = np.unique(spectrum.eigenvalues(counts))
    else:
        axes = zip(spectrum.grid.axes, counts, strict=True)
        lowest = sum(eigenvalues_at(axis, [count - 1])[0] for axis, count in axes)
        probes = spectrum.function.probes
        eigenvalues = probes[probes >= lowest]
    return float(np.abs(terms(eigenvalues) - spectrum.function(eigenvalues)).max())


@lru_cache(maxsize=32)
def _heat_sum(spectrum: Spectrum, counts: tuple[int, ...], length: int) -> tuple[HeatSum, float]:
    """A sum of at most so many terms, and its error at the fit's own points."""
    fit, top = _fit(spectrum, counts)
    fitted = fit.shortened(length)
    order = np.argsort(fitted.rates)
    rates, weights = (tuple(part[order].tolist()) for part in fitted)
    terms = HeatSum(rates, weights, top, 0.0 if _removes_constant(spectrum) else None)
    return terms, fit.error(fitted)


def _first_within(
    spectrum: Spectrum, counts: tuple[int, ...], lengths: Sequence[int], budget: float
) -> tuple[HeatSum, float]:
    """The sum of the first of these lengths that meets the budget."""
    fit, top = _fit(spectrum, counts)
    rounding = spectrum.function.rounding(top - fit.check_points)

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
    spectrum: Spectrum, counts: Sequence[int], budget: float
) -> tuple[HeatSum, float]:
    """The sum on the fewest index wires that meets the budget on these modes, and its error."""
    function = spectrum.function
    if isinstance(function, HeatSum):
        return function, 0.0
    return _first_within(spectrum, tuple(counts), _FULL_INDICES, budget)


def shortest_heat_sum(spectrum: Spectrum, budget: float) -> tuple[HeatSum, float]:
    """The sum of the fewest terms that meets the budget on all modes, and its error."""
    most = len(indexed_heat_sum(spectrum, spectrum.counts, budget)[0].rates)
    return _first_within(spectrum, spectrum.counts, range(most // 2 + 1, most + 1), budget)
