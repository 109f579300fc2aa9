"""Product formulas for ``T = P/2 + Q/2``, and their errors.

The periodic ``P`` and the antiperiodic ``Q`` differ only in the corners. So their commutators, and
the error of the product, live near the ends, and a small grid gives them exactly.
"""

from __future__ import annotations

import itertools
import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property, lru_cache

import numpy as np
from scipy import fft
from scipy.linalg import eigvalsh, expm

from .._limits import ROUNDING
from ..operators._band import Band
from ..operators._references import toeplitz
from ..operators._spread import path_length
from ..operators._symbol import Symbol, growth_bound

_MAX_GRID = 1024
_MAX_COMMUTATOR_GRID = 512
_QUICK_GRID = 256  # up to here a dense matrix costs next to nothing
_POWER_ITERATIONS = 8
_SETTLED = 1.002  # the power method stops once a round raises its estimate by less
_MAX_PROBED_FACTORS = 200
# This factor on the predicted number of steps lets the first measurement pass.
_AIM = 1.004
# If the predicted steps exceed the given ones by this factor, the error is not measured.
_CLEAR_MISS = 1.2
# One step on the probe vectors takes as long as this many columns of the whole matrix.
_PROBE_COST = 4
_FEW_STEPS = 8
_ASYMPTOTIC = 0.1  # below this, the error falls at the formula's order
# If doubling the steps moves the product by this many budgets, one of the two products misses the
# target by two budgets. More steps are more accurate, so the one with fewer steps is ruled out.
_HOPELESS = 4
_STEP_TAIL = 1e-5  # the share of the commutator bound for a small grid's error in one step
_USELESS_BOUND = 1e6
_HUGE = 1e50  # past any limit, yet its fifth power is finite
_LARGEST_EXPONENT = 700
_STEPS_SLACK = 0.03  # the search stops this close to the fewest steps
_MAX_LEAP = 64  # the most by which one guess divides the steps
_TAIL_SHARE = 0.01  # the share of the budget for measuring on a small grid

Factor = tuple[bool, float]
"""Whether the half is the antiperiodic one, and its share of the step's time."""


def merged(factors: list[Factor]) -> list[Factor]:
    """The same product with neighbouring factors of one half joined."""
    runs = itertools.groupby(factors, key=lambda factor: factor[0])
    return [(skew, sum(share for _, share in run)) for skew, run in runs]


def step_factors(order: int) -> list[Factor]:
    """The factors of one step in the order in which they act."""
    if order == 1:
        return [(True, 1.0), (False, 1.0)]
    outer = 1 / (4 - 4 ** (1 / 3))
    shares = [1.0] if order == 2 else [outer, outer, 1 - 4 * outer, outer, outer]
    return merged([f for s in shares for f in [(False, s / 2), (True, s), (False, s / 2)]])


def _travel(order: int) -> float:
    """The total time that one step runs, forwards or backwards, divided by its net time."""
    return sum(abs(share) for _, share in step_factors(order)) / 2


@cache
def _commutator_weights(order: int) -> dict[tuple[bool, ...], float]:
    """``error <= |t|**(order + 1) sum weight ||[X_1, [X_2, ... X_last]]||``, growth aside."""
    if order == 1:
        return {(False, True): 1 / 2}
    if order == 2:
        return {(True, True, False): 1 / 12, (False, False, True): 1 / 24}
    # The product's generator is each half conjugated by the later factors. It equals T up to the
    # remainder of order four of those conjugations, which Taylor's theorem bounds term by term.
    factors = step_factors(order)
    weights: dict[tuple[bool, ...], float] = defaultdict(float)
    for first, (half, share) in enumerate(factors):
        later = range(first + 1, len(factors))
        for chosen in itertools.combinations_with_replacement(later, order):
            repeats = math.prod(math.factorial(count) for count in Counter(chosen).values())
            size = abs(share * math.prod(factors[i][1] for i in chosen)) / repeats
            word = (*(factors[i][0] for i in reversed(chosen)), half)
            weights[word] += size / (order + 1)
    return dict(weights)


@lru_cache(maxsize=8)
def _exponents(band: Band, t: float, grid: int, skew: bool) -> np.ndarray:
    """The eigenvalues of ``t P``, or of ``t Q``."""
    return Symbol(band, t).sampled(grid, Fraction(skew, 2))[0]


def _norm(matrix: np.ndarray) -> float:
    """The 2-norm. On a large matrix one eigenvalue is quicker than all singular values."""
    largest = float(np.abs(matrix).max())
    if len(matrix) <= _QUICK_GRID or not largest:
        return float(np.linalg.norm(matrix, 2))
    scaled = matrix / largest
    last = len(matrix) - 1
    (square,) = eigvalsh(scaled.conj().T @ scaled, subset_by_index=(last, last))
    return largest * math.sqrt(square)


@dataclass(frozen=True)
class Splitting:
    """The product formula of one order for ``expm(t T)`` on ``size`` points."""

    band: Band
    t: float
    size: int
    order: int

    @cached_property
    def _extremes(self) -> tuple[float, float]:
        """The largest real part of ``t`` times the symbol, and of its negative."""
        return growth_bound(self.band, self.t), growth_bound(self.band, -self.t)

    @cached_property
    def _commutators(self) -> float:
        off = self.band.off_diagonal()
        weights = _commutator_weights(self.order)
        length = abs(self.t) * off.norm
        if not length:
            return 0.0
        grid = min(self.size, 2 * (self.order + 2) * off.half_bandwidth)
        if grid > _MAX_COMMUTATOR_GRID:
            return sum(weights.values()) * length ** (self.order + 1) / 2
        halves = [toeplitz(off, grid, b) / (2 * off.norm) for b in ("periodic", "antiperiodic")]
        total = 0.0
        for word, weight in weights.items():
            if word[-1] != word[-2]:
                nested = halves[word[-1]]
                for half in reversed(word[:-1]):
                    nested = halves[half] @ nested - nested @ halves[half]
                total += weight * float(np.linalg.norm(nested, 2))
        return total * min(length, _HUGE) ** (self.order + 1)

    def least_log_norm(self) -> float:
        """The log of the product of the factors' norms, as far as a small grid shows it."""
        grid = min(self.size, _MAX_GRID)
        return sum(
            float((_exponents(self.band, self.t, grid, skew).real * (share / 2)).max())
            for skew, share in step_factors(self.order)
        )

    def exponents(self, skew: bool) -> np.ndarray:
        """The eigenvalues of ``t P``, or of ``t Q``, on the whole grid."""
        return _exponents(self.band, self.t, self.size, skew)

    def commutator_bound(self, steps: int = 1) -> float:
        """A true bound on the error, for growing stencils too."""
        growth, decay = self._extremes
        if self.order == 4:  # factors run backwards, and conjugation undoes them
            growth += 2 * _travel(self.order) * (growth + decay)
        return (
            self._commutators
            / float(steps) ** self.order
            * math.exp(min(growth, _LARGEST_EXPONENT))
        )

    def step_bound(self) -> float:
        """A bound on the error of one step. At order 4 the commutators alone are far too loose."""
        bound = self.commutator_bound()
        if self.order < 4 or not 0 < bound < _USELESS_BOUND:
            return bound
        tail = bound * _STEP_TAIL
        largest = Splitting(self.band, self.t, 2 * _MAX_GRID, 4).grid(tail)
        if largest > _QUICK_GRID:
            return bound
        sizes = [
            2**n for n in range(self.band.half_bandwidth.bit_length(), largest.bit_length() + 1)
        ]
        return max(Splitting(self.band, self.t, size, 4).error(1, tail) for size in sizes)

    def grid(self, tail: float) -> int:
        """The grid whose error is within ``tail`` of the error on every larger one."""
        log_weight = math.log(tail / 4) - self.t * self.band.diagonal.real
        length = path_length(self.band, _travel(self.order) * abs(self.t), log_weight)
        distance = int(np.clip(length, 0, _HUGE)) + self.band.half_bandwidth
        return min(self.size, 2 * distance + 2)

    def error(self, steps: int, tail: float) -> float:
        """The error of ``steps`` steps, overestimated by about ``tail`` if a small grid allows."""
        bound = self.commutator_bound(steps)
        grid = self.grid(tail)
        if grid > _MAX_GRID or bound <= tail:
            return bound
        with np.errstate(all="ignore"):
            step = self._applied(np.eye(grid, dtype=complex), steps, 1)
            step = np.ascontiguousarray(step.real if self.band.is_real else step)
            product = np.linalg.matrix_power(step, steps)
            exact = _exact(self.band, self.t, grid)
        if not (np.isfinite(product).all() and np.isfinite(exact).all()):
            return bound
        noise = ROUNDING * (steps + abs(self.t) * self.band.norm) * float(np.abs(exact).max())
        measured = _norm(product - exact) + noise
        return min(bound, measured + (tail if grid < self.size else 0.0))

    def measures_whole_grid(self, steps: int, budget: float) -> bool:
        """Whether the error of these steps comes from a dense exponential on the whole grid."""
        tail = _TAIL_SHARE * budget
        return self.grid(tail) == self.size <= _MAX_GRID and self.commutator_bound(steps) > tail

    def misses(self, steps: int, budget: float) -> bool:
        """Whether this many steps miss the budget. A few vectors often show it, with no matrix."""
        tail = _TAIL_SHARE * budget
        if self.commutator_bound(steps) <= budget:
            return False
        grid = self.grid(tail)
        if grid > _MAX_GRID:
            return True
        if (
            steps <= grid // _PROBE_COST
            and self._change_on_doubling(grid, steps) > _HOPELESS * budget
        ):
            return True
        if grid > _QUICK_GRID and self._extrapolated(grid, steps) > _HOPELESS * budget:
            return True
        # The two checks above need no dense exponential, which the prediction does.
        if prediction := _predicted_steps(self, budget):
            failing, likely = prediction
            return steps <= failing or likely > _CLEAR_MISS * steps
        return self.error(steps, tail) > budget

    def least_error(self, steps: int, grid: int) -> float:
        """A lower bound on the error, and close to it, by the power method on a few vectors."""
        exact = _exact(self.band, self.t, grid)
        vectors = _probes(grid)
        least = 0.0
        for _ in range(_POWER_ITERATIONS):
            images = self._applied(vectors, steps, steps) - _times(exact, vectors)
            if not np.isfinite(images).all():
                return math.inf
            previous, least = least, float(np.linalg.norm(images, 2))
            if least <= _SETTLED * previous:
                break
            back = self._applied(images, steps, steps, True) - _times(exact.T, images.conj()).conj()
            if not np.isfinite(back).all():
                return math.inf
            vectors = np.linalg.qr(back)[0]
        return least

    def _extrapolated(self, grid: int, steps: int) -> float:
        """A low estimate of the error of many steps, extrapolated from that of a few steps."""
        if steps <= _FEW_STEPS:
            return 0.0
        change = self._change_on_doubling(grid, _FEW_STEPS)
        return change * (_FEW_STEPS / steps) ** self.order if change < _ASYMPTOTIC else 0.0

    def _change_on_doubling(self, grid: int, steps: int) -> float:
        """The largest change in a probe vector's image when the number of steps is doubled."""
        probes = _probes(grid)
        with np.errstate(all="ignore"):
            coarse, fine = (self._applied(probes, count, count) for count in (steps, 2 * steps))
            return float(np.linalg.norm(coarse - fine, axis=0).max())

    def _applied(
        self, columns: np.ndarray, steps: int, count: int, adjoint: bool = False
    ) -> np.ndarray:
        """The columns after ``count`` of the ``steps`` steps, or of their adjoints."""
        grid = len(columns)
        twist = np.exp(1j * np.pi * np.arange(grid) / grid)
        untwist = twist.conj()
        factors = []
        for skew, share in step_factors(self.order):
            exponents = _exponents(self.band, self.t, grid, skew) * (share / (2 * steps))
            factors.append((skew, np.exp(exponents)))
        if adjoint:
            factors = [(skew, values.conj()) for skew, values in reversed(factors)]
        rows = np.array(columns.T, dtype=complex, order="C")  # transformed in place
        for skew, values in factors * count:
            if skew:
                rows *= untwist
            rows = fft.fft(rows, overwrite_x=True)
            rows *= values
            rows = fft.ifft(rows, overwrite_x=True)
            if skew:
                rows *= twist
        return rows.T

    def fewest_steps(self, budget: float, most: int) -> tuple[int, float]:
        """Within 3% of the fewest steps that meet the budget, and their error.

        If ``most`` steps do not, the estimate comes back with the error of those.
        """
        prediction = _predicted_steps(self, budget)
        failing, steps = prediction if prediction and prediction[1] < most else (0, most)
        passing, error = 2 * most + 2, math.inf  # no steps are known to pass yet
        while True:
            steps = min(steps, most)
            found = self.error(steps, _TAIL_SHARE * budget)
            needed = steps * min(found / budget, _HUGE) ** (1 / self.order)
            if found <= budget:
                passing, error = steps, found
            elif steps == most:
                return int(needed) + 1, found
            else:
                failing = steps
            is_confirmed = prediction and needed <= steps <= _AIM**2 * needed + 1
            if is_confirmed or passing <= (1 + _STEPS_SLACK) * failing + 1:
                return passing, error
            last, steps = steps, math.ceil(needed * (1 + _STEPS_SLACK / 3) ** (1 / self.order))
            if steps == passing:
                steps = int(passing / (1 + _STEPS_SLACK))
            elif not failing < steps < passing:
                steps = (failing + passing) // 2
            steps = min(max(steps, failing + 1, last // _MAX_LEAP), passing - 1)


@lru_cache(maxsize=2)
def _exact(band: Band, t: float, grid: int) -> np.ndarray:
    return expm(t * toeplitz(band, grid))


def _times(matrix: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """The product, without a complex copy of a real matrix."""
    return matrix @ np.ascontiguousarray(vectors.real) + 1j * (
        matrix @ np.ascontiguousarray(vectors.imag)
    )


def _probes(grid: int) -> np.ndarray:
    """Orthonormal columns that span a flat, an alternating and a rough vector, and the two ends."""
    points = np.arange(grid)
    shapes = [points**0, (-1) ** points, np.cos(points**2), points == 0, points == grid - 1]
    return np.linalg.qr(np.array(shapes, dtype=complex).T)[0]


@lru_cache(maxsize=4)
def _predicted_steps(splitting: Splitting, budget: float) -> tuple[int, int] | None:
    """The most steps that the probe vectors rule out, and the fewest that are likely to pass.

    It is ``None`` unless the grid is so large that probing is much quicker than measuring.
    """
    grid = splitting.grid(_TAIL_SHARE * budget)
    if not _QUICK_GRID < grid <= _MAX_GRID:
        return None
    steps, most = 1, _MAX_PROBED_FACTORS // len(step_factors(splitting.order))
    with np.errstate(all="ignore"):
        while (error := splitting.least_error(steps, grid)) > budget:
            needed = steps * min(error / budget, _HUGE) ** (1 / splitting.order)
            if steps == most:
                return (most, math.ceil(_AIM * needed)) if error < _ASYMPTOTIC else None
            steps = min(max(steps + 1, int(needed / (1 + _STEPS_SLACK))), most)
    return steps - 1, steps
