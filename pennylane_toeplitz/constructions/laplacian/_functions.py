"""Functions of the Laplacian's eigenvalues, with what a planner must know about each."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import ClassVar

import numpy as np

from ...linalg._frozen import UserFunction
from ...linalg._limits import ROUNDING, Infeasible
from ...linalg.functions import _scalar
from ...linalg.functions._narrow_features import NarrowFeatures, narrow_features
from ...linalg.operators._grid import Grid
from ...linalg.spectra._axis_modes import EIGENVALUE_ROUNDING, axis_eigenvalues, eigenvalues_at

MAX_LISTED_AXIS_MODES = 2**16
MAX_LISTED_MODES = 2**20
_SAMPLES_PER_OCTAVE = 256


@dataclass(frozen=True)
class SpectralFunction(ABC):
    """A function of eigenvalues, which are at most 0."""

    remedy: ClassVar[str] = "set max_mode lower, or raise epsilon"
    """What a user can do if it needs too many modes."""
    steepness_remedy: ClassVar[str] = "make f smaller or less steep"
    """What a user can do if rounding in the eigenvalues moves it too far."""
    is_sampled: ClassVar[bool] = False
    """Whether only its values are known."""

    @abstractmethod
    def __call__(self, eigenvalues: np.ndarray) -> np.ndarray:
        """The values, in an array of the same shape."""

    @abstractmethod
    def envelope(self, decay: float) -> float:
        """A bound on the magnitude at every eigenvalue up to ``-decay``. It may be infinite."""

    def rounding(self, eigenvalues: np.ndarray) -> float:
        """How far the values may be from those at the exact eigenvalues."""
        values = self(eigenvalues)
        change = 0.0
        for factor in (1 - EIGENVALUE_ROUNDING, 1 + EIGENVALUE_ROUNDING):
            moved = np.abs(self(factor * eigenvalues) - values)
            change = max(change, float(moved.max(initial=0.0)))
        return change + ROUNDING * float(np.abs(values).max(initial=0.0))

    def require_no_jump(self, eigenvalues: np.ndarray, budget: float) -> None:  # noqa: B027
        """Refuse a user's function that jumps at an eigenvalue. The library's own do not."""

    @property
    def is_real(self) -> bool:
        """Whether every value is real."""
        return True

    @property
    def assumptions(self) -> tuple[str, ...]:
        """Those on which the envelope rests."""
        return ()

    @property
    def probes(self) -> np.ndarray:
        """The eigenvalues at which to check an approximation, if only values are known."""
        return np.zeros(0)

    @property
    def is_mixture(self) -> bool:
        """Whether it may be a positive mixture of ``exp(s x)`` with ``s >= 0``."""
        return False


@dataclass(frozen=True)
class Resolvent(SpectralFunction):
    """``1 / (shift - x)``, and 0 where that has no value, as in a pseudo-inverse."""

    shift: float = 0.0
    steepness_remedy = "move shift away from an eigenvalue, take units in which length is near 1"
    remedy = "raise epsilon"

    def __call__(self, eigenvalues: np.ndarray) -> np.ndarray:
        distances = self.shift - eigenvalues
        return np.divide(1, distances, out=np.zeros_like(distances), where=distances != 0)

    def envelope(self, decay: float) -> float:
        distance = self.shift + decay
        return 1 / distance if distance > 0 else math.inf

    @property
    def is_mixture(self) -> bool:
        return self.shift >= 0


@dataclass(frozen=True)
class HeatSum(SpectralFunction):
    """``sum_j weights[j] * exp(rates[j] * (x - top))``, with rising rates and positive weights.

    ``top`` is the highest eigenvalue, not counting a constant mode that has the value ``at_zero``.
    """

    rates: tuple[float, ...]
    weights: tuple[float, ...]
    top: float
    at_zero: float | None = None
    remedy = "raise epsilon"

    @property
    def heat_weights(self) -> np.ndarray:
        """The weight of each ``exp(rate * x)``. That of a very long time may be infinite."""
        with np.errstate(over="ignore"):
            return self.weights * np.exp(-self.top * np.array(self.rates))

    def __call__(self, eigenvalues: np.ndarray) -> np.ndarray:
        exponents = np.multiply.outer(np.minimum(eigenvalues - self.top, 0), self.rates)
        values = np.exp(exponents) @ self.weights
        return values if self.at_zero is None else np.where(eigenvalues, values, self.at_zero)

    def envelope(self, decay: float) -> float:
        return float(np.abs(self(np.array([-decay, min(-decay, self.top)]))).max())

    @property
    def is_mixture(self) -> bool:
        return True


@dataclass(frozen=True)
class WavePhase(SpectralFunction):
    """``exp(i distance sqrt(-x))``: the phase of a wave that has travelled this distance."""

    distance: float
    steepness_remedy = "shorten t"
    remedy = "set max_mode lower"

    def angles(self, eigenvalues: np.ndarray) -> np.ndarray:
        """The phases, not reduced to one turn."""
        return self.distance * np.sqrt(-eigenvalues)

    def __call__(self, eigenvalues: np.ndarray) -> np.ndarray:
        return np.exp(1j * self.angles(eigenvalues))

    def envelope(self, decay: float) -> float:
        return 1.0

    def rounding(self, eigenvalues: np.ndarray) -> float:
        return EIGENVALUE_ROUNDING * float(np.abs(self.angles(eigenvalues)).max(initial=0.0))

    @property
    def is_real(self) -> bool:
        return False


@dataclass(frozen=True)
class SampledFunction(SpectralFunction):
    """A user's function on the lowest ``counts`` modes of each axis, known only by its values.

    Its envelope is exact if those modes are few enough to list. Past that it rests on samples.
    """

    function: UserFunction
    grid: Grid
    counts: tuple[int, ...]
    is_sampled = True

    def __call__(self, eigenvalues: np.ndarray) -> np.ndarray:
        try:
            values = _scalar.SampledFunction(self.function)(eigenvalues)
        except Infeasible as failure:  # here every point is on the spectrum
            raise TypeError(f"{failure}.") from failure.__cause__
        is_finite = np.isfinite(values)
        if not is_finite.all():
            where, value = eigenvalues[~is_finite][0], values[~is_finite][0]
            raise ValueError(
                f"f must be finite on the spectrum, but f({where:.6g}) is {value}. "
                "Give it a value there, as with np.where, or leave out high modes with max_mode."
            )
        return values

    def require_no_jump(self, eigenvalues: np.ndarray, budget: float) -> None:
        noise = EIGENVALUE_ROUNDING * np.abs(eigenvalues)
        eigenvalue, jump = _scalar.SampledFunction(self.function).jump_at(eigenvalues, noise)
        if jump > budget:
            raise Infeasible(
                f"f jumps by {jump:.3g} at the eigenvalue {eigenvalue:.6g}, so that no side can be "
                "told to be the right one; move the jump of f away from the eigenvalues"
            )

    @cached_property
    def _sample_points(self) -> tuple[np.ndarray, NarrowFeatures | None]:
        """The lowest eigenvalues, then geometric samples, and the features that those miss."""
        listed = [min(count, MAX_LISTED_AXIS_MODES) for count in self.counts]
        while math.prod(listed) > MAX_LISTED_MODES:
            listed[int(np.argmax(listed))] //= 2
        spectra = list(map(axis_eigenvalues, self.grid.axes, listed))
        points = reduce(np.add.outer, spectra).ravel()
        unlisted = []
        lowest = 0.0
        for axis, spectrum, count in zip(self.grid.axes, spectra, self.counts, strict=True):
            lowest += eigenvalues_at(axis, [count - 1])[0]
            if len(spectrum) < count:
                unlisted.append(points[0] - spectrum[0] + eigenvalues_at(axis, [len(spectrum)])[0])
        if not unlisted:
            return points, None
        octaves = math.log2(lowest / max(unlisted))
        samples = np.geomspace(max(unlisted), lowest, math.ceil(_SAMPLES_PER_OCTAVE * octaves) + 2)
        self(samples)  # which refuses a function that fails on the spectrum
        unchecked = _scalar.SampledFunction(self.function)
        features = narrow_features(self.function.function, unchecked, samples)
        return np.concatenate([points, samples, features.points]), features

    @property
    def assumptions(self) -> tuple[str, ...]:
        _, features = self._sample_points
        return () if features is None else (features.assumption,)

    @property
    def probes(self) -> np.ndarray:
        return -self._samples[0]

    @cached_property
    def _samples(self) -> tuple[np.ndarray, np.ndarray, bool]:
        """Rising decays, the largest magnitude from each on, and whether all values are real."""
        decays = np.unique(-self._sample_points[0])
        values = self(0.0 - decays)
        ceilings = np.maximum.accumulate(np.abs(values)[::-1])[::-1]
        return decays, ceilings, not values.imag.any()

    def envelope(self, decay: float) -> float:
        decays, ceilings, _ = self._samples
        # The last sample that is not above the decay, however each was rounded.
        place = int(np.searchsorted(decays, decay * (1 + EIGENVALUE_ROUNDING), "right")) - 1
        first = int(np.searchsorted(decays, decay * (1 - EIGENVALUE_ROUNDING)))
        return float(ceilings[max(min(place, first), 0)])

    @property
    def is_real(self) -> bool:
        return self._samples[2]

    @property
    def is_mixture(self) -> bool:
        return self.is_real  # the fit decides
