"""A function on the eigenmodes of a grid: which modes matter, and what leaving out the rest costs.

The modes of each axis are numbered by rising wavenumber. That number is a mode's *place*.
"""

import bisect
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._grounds import Grounds, recording
from .._limits import Infeasible, checked_exp
from ..operators._grid import Grid
from ..operators._stencil import Stencil
from ..operators._symbol import Symbol, exp_rounding
from ..spectra._sinusoids import fourier_angles, frequencies_at
from ..spectra._symbol_samples import MAX_LISTED, SymbolSamples, symbol_at, symbol_samples
from ._scalar import Exponential, ScalarFunction, WavePhase

MAX_AXIS_MODES = 2**18


@dataclass(frozen=True)
class Spectrum(ABC):
    """``function`` on the lowest ``counts`` modes of each axis, and 0 on the rest."""

    grid: Grid
    function: ScalarFunction
    counts: tuple[int, ...]

    @property
    @abstractmethod
    def norm(self) -> float:
        """The largest magnitude or, if that lies very far out, a bound on it."""

    @abstractmethod
    def values(self, labels: Sequence[np.ndarray]) -> tuple[np.ndarray, float]:
        """The function on each product of one mode an axis, and the rounding of those values."""

    @abstractmethod
    def _beyond(self, index: int, count: int) -> float:
        """A bound on the function past the first ``count`` modes of one axis."""

    def labels(self, index: int, count: int) -> np.ndarray:
        """What :meth:`values` knows the lowest modes of one axis by."""
        return np.arange(count, dtype=float)

    @property
    def assumptions(self) -> tuple[str, ...]:
        """Those on which the bounds past the listed modes rest."""
        return ()

    def dropped_along(self, index: int, count: int) -> float:
        """A bound on the target past the first ``count`` modes of one axis."""
        return 0.0 if count >= self.counts[index] else self._beyond(index, count)

    def _counts_to_try(self, index: int, most: int) -> Sequence[int]:
        return range(1, most + 1)

    def fewest_modes(self, index: int, budget: float) -> int:
        """How many modes of one axis must be kept, so that no dropped value passes the budget."""
        most = min(self.counts[index], MAX_AXIS_MODES)
        if self.dropped_along(index, most) > budget:
            raise Infeasible(f"it must keep more than {most:,} modes along an axis; {self.remedy}")
        counts = self._counts_to_try(index, most)
        return counts[
            bisect.bisect_left(counts, True, key=lambda n: self.dropped_along(index, n) <= budget)
        ]

    @property
    def remedy(self) -> str:
        """What a user can do if it needs too many modes."""
        if isinstance(self.function, Exponential):
            return "lengthen t, raise epsilon, or set a smaller cutoff or max_mode"
        if isinstance(self.function, WavePhase):
            return "set max_mode lower"
        return (
            "set max_mode lower, or raise epsilon" if self.function.is_sampled else "raise epsilon"
        )


def finite_values(function: ScalarFunction, eigenvalues: np.ndarray) -> np.ndarray:
    """A function's values on the spectrum, or a refusal that names an eigenvalue with none."""
    values = function(eigenvalues)
    is_finite = np.isfinite(values)
    if is_finite.all():
        return values
    if not function.is_sampled:
        raise Infeasible("its target is infinite at an eigenvalue, as at a resonance; move shift")
    raise Infeasible(
        f"f must be finite on the spectrum, but f({eigenvalues[~is_finite][0]:.6g}) is "
        f"{values[~is_finite][0]}; give it a value there, with numpy.where say, or leave out high "
        "modes with max_mode"
    )


@dataclass(frozen=True)
class CirculantSpectrum(Spectrum):
    """The Fourier modes of a stencil on axes that all wrap round."""

    matrix: Stencil

    @cached_property
    def samples(self) -> SymbolSamples:
        """The eigenvalues of all the target's modes, or else samples of the spectrum."""
        if math.prod(self.counts) < min(self.matrix.size, MAX_LISTED + 1):
            pairs = zip(self.grid.axes, map(np.arange, self.counts), strict=True)
            return symbol_at(self.matrix, [np.sort(frequencies_at(*pair)) for pair in pairs])
        return symbol_samples(self.matrix)

    @cached_property
    def norm(self) -> float:
        return float(np.abs(finite_values(self.function, self.samples.values)).max())

    @cached_property
    def _envelope(self) -> tuple[np.ndarray, tuple[str, ...]]:
        with recording() as stated:
            return self.function.envelope(self.samples), Grounds.of_all(stated).assumptions

    @property
    def assumptions(self) -> tuple[str, ...]:
        return self._envelope[1]

    @cached_property
    def _heights(self) -> list[np.ndarray]:
        """The envelope's largest value at each sampled mode of each axis."""
        return [largest_along(self._envelope[0], index) for index in range(len(self.counts))]

    def _beyond(self, index: int, count: int) -> float:
        axis, modes = self.grid.axes[index], self.samples.modes[index]
        sizes = np.abs(2 * modes + axis.skew)
        first = abs(2 * int(frequencies_at(axis, np.array(count))) + axis.skew)
        # A mode between two samples is bounded by both, so start at the last one before it.
        starts = [
            sizes[side & (sizes <= first)].max(initial=0) for side in (modes >= 0, modes <= 0)
        ]
        return float(self._heights[index][sizes >= min(starts)].max())

    def _counts_to_try(self, index: int, most: int) -> Sequence[int]:
        axis = self.grid.axes[index]
        if axis.is_padded:
            return range(1, most + 1)
        registers = (2**bits - axis.is_periodic for bits in range(1, most.bit_length()))
        return sorted({1, *registers, most})

    def values(self, labels: Sequence[np.ndarray]) -> tuple[np.ndarray, float]:
        samples = symbol_at(self.matrix, list(map(frequencies_at, self.grid.axes, labels)))
        values = finite_values(self.function, samples.values)
        return values, float(self.function.rounding(samples.values, samples.noise).max())


@dataclass(frozen=True)
class BandSpectrum(CirculantSpectrum):
    """The same for an exponential on one axis, whose symbol has a maximum that is quick to find."""

    symbol: Symbol

    @cached_property
    def norm(self) -> float:
        return checked_exp(self.symbol.peak())

    @property
    def assumptions(self) -> tuple[str, ...]:
        return ()

    def _beyond(self, index: int, count: int) -> float:
        angle = min(abs(float(fourier_angles(self.grid.axes[0], np.array(count)))), math.pi)
        return checked_exp(self.symbol.peak(angle))

    def values(self, labels: Sequence[np.ndarray]) -> tuple[np.ndarray, float]:
        exponents, noise = self.symbol.at(fourier_angles(self.grid.axes[0], labels[0]))
        return np.exp(exponents), exp_rounding(exponents, noise)


def largest_along(magnitudes: np.ndarray, axis: int) -> np.ndarray:
    """For each index along one axis, the largest entry over all the other axes."""
    return np.moveaxis(magnitudes, axis, 0).reshape(magnitudes.shape[axis], -1).max(axis=1)
