"""Short sums of decaying exponentials with positive weights, for functions such as ``1 / x``.

A nonnegative least-squares fit over many rates is shortened by a Galerkin projection, as in the
balanced truncation of a symmetric linear system. That keeps weights and rates positive, and starts
a nonlinear fit so near its optimum that a few steps suffice.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares, nnls

from .._limits import ROUNDING

# The rates reach from one that hardly decays over the whole range to one that has died at the
# first gap.
_SLOWEST = 0.05
_FASTEST = 40.0
_RATES_PER_OCTAVE = 6
_FIT_POINTS_PER_OCTAVE = 12
_MAX_ITERATIONS = 20_000
_POLISHING_STEPS = 60
_LARGEST_LOG = 300.0  # keeps a trial step from overflowing

# A function that is analytic and bounded on the right half plane is, on one octave, a polynomial
# of this degree to rounding. Between Chebyshev points a polynomial rises by a known factor.
_OCTAVE_DEGREE = 24
_CHECK_POINTS_PER_OCTAVE = 128
_BETWEEN_POINTS = 1 / math.cos(math.pi * _OCTAVE_DEGREE / (2 * _CHECK_POINTS_PER_OCTAVE))


class ExponentialSum(NamedTuple):
    """``sum_j weights[j] * exp(-rates[j] * u)``."""

    rates: np.ndarray
    weights: np.ndarray

    def __call__(self, u: np.ndarray) -> np.ndarray:
        return np.exp(-np.outer(u, self.rates)) @ self.weights


class ExponentialFit:
    """Sums that follow a real function where a spectrum lies: at 0 and on ``[gap, highest]``.

    With ``fills_gap`` they follow it between 0 and ``gap`` too.
    """

    def __init__(
        self,
        function: Callable[[np.ndarray], np.ndarray],
        gap: float,
        highest: float,
        fills_gap: bool = False,
    ) -> None:
        octaves = max(math.ceil(math.log2(highest / gap)), 1)
        ends = np.geomspace(gap, highest, octaves + 1)
        if fills_gap:
            ends = np.append(0.0, ends)
        steps = np.linspace(0, 1, _FIT_POINTS_PER_OCTAVE + 1)
        self._fit_points = _on_intervals(ends, steps)
        nodes = np.polynomial.chebyshev.chebpts1(_CHECK_POINTS_PER_OCTAVE)
        self.check_points = _on_intervals(ends, (nodes + 1) / 2)
        self._expected = function(self.check_points)

        slowest, fastest = _SLOWEST / highest, _FASTEST / gap
        count = math.ceil(_RATES_PER_OCTAVE * math.log2(fastest / slowest))
        rates = np.append(0.0, np.geomspace(slowest, fastest, count))
        values = self._values = function(self._fit_points).real
        size = float(np.abs(values).max()) or 1.0
        terms = np.exp(-np.outer(self._fit_points, rates))
        try:
            weights = size * nnls(terms, values / size, maxiter=_MAX_ITERATIONS)[0]
        except RuntimeError:  # no convergence, and so no sum that is of any use
            weights = np.zeros(len(rates))
        self.longest = ExponentialSum(rates[weights > 0], weights[weights > 0])

    def shortened(self, terms: int) -> ExponentialSum:
        """A sum of at most this many terms."""
        rates, weights = self.longest
        if len(rates) <= terms:
            return self.longest
        # The sum is |exp(-u A / 2) b|**2. Project A and b on the span of most of those vectors.
        start = np.sqrt(weights)
        snapshots = start[:, None] * np.exp(-np.outer(rates, self._fit_points) / 2)
        span = np.linalg.svd(snapshots, full_matrices=False)[0][:, :terms]
        # The singular values of a root of A keep the digits of rates that are far apart.
        vectors, roots, _ = np.linalg.svd(span.T * np.sqrt(rates), full_matrices=False)
        projected = ExponentialSum(roots**2, (start @ span @ vectors) ** 2)
        return min(projected, self._polished(projected), key=self.error)

    def _polished(self, start: ExponentialSum) -> ExponentialSum:
        """The least-squares fit near a sum, in the logs of its rates and weights."""
        size = start.weights.sum()
        slowest = _SLOWEST**2 / self._fit_points.max()

        def sum_of(logs: np.ndarray) -> ExponentialSum:
            rates, weights = np.split(np.exp(np.minimum(logs, _LARGEST_LOG)), 2)
            return ExponentialSum(rates, size * weights)

        def residuals(logs: np.ndarray) -> np.ndarray:
            return (sum_of(logs)(self._fit_points) - self._values) / size

        def jacobian(logs: np.ndarray) -> np.ndarray:
            rates, weights = sum_of(logs)
            exponents = np.outer(self._fit_points, rates)
            terms = np.exp(-exponents) * weights / size
            return np.hstack([-exponents * terms, terms])

        rates = np.maximum(start.rates, slowest)
        logs = np.log(np.append(rates, np.maximum(start.weights / size, ROUNDING)))
        if len(logs) > len(self._fit_points):
            return start
        fit = least_squares(
            residuals, logs, jacobian, method="lm", gtol=ROUNDING, max_nfev=_POLISHING_STEPS
        )
        return sum_of(fit.x)

    def error(self, approximation: ExponentialSum) -> float:
        """A bound on the distance from a function that is analytic on the right half plane."""
        distances = np.abs(approximation(self.check_points) - self._expected)
        return _BETWEEN_POINTS * float(distances.max())


def _on_intervals(ends: np.ndarray, fractions: np.ndarray) -> np.ndarray:
    """The point 0, and the points at these fractions of each interval."""
    return np.unique(np.append(0.0, ends[:-1, None] + np.outer(np.diff(ends), fractions)))
