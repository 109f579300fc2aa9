"""A function on the sinusoidal modes of a sum of second differences."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from .._limits import ROUNDING
from ..operators._operator import LaplacianForm
from ..spectra._axis_modes import EIGENVALUE_ROUNDING, axis_eigenvalues, eigenvalues_at
from ..spectra._mode_transforms import mode_transforms
from ._spectrum import MAX_AXIS_MODES, Spectrum, finite_values

MAX_LISTED_MODES = 2**20
_MAX_LISTED_AXIS_MODES = 2**16  # of an axis that has more modes than can all be listed
_SAMPLES_PER_OCTAVE = 256


@dataclass(frozen=True)
class LaplacianSpectrum(Spectrum):
    """Its *levels* are the eigenvalues of the weighted sum of second differences in ``form``.

    They are at most 0, and a level's negative is its *decay*. A mode's label is the eigenvalue of
    its own axis's second difference. A user's function is evaluated on every mode if those are few
    enough to list. Past that, the bounds rest on samples.
    """

    form: LaplacianForm

    def labels(self, index: int, count: int) -> np.ndarray:
        return axis_eigenvalues(self.grid.axes[index], count)

    def level(self, index: int, place: int) -> float:
        """What one mode of one axis adds to the level."""
        return self.form.weights[index] * float(eigenvalues_at(self.grid.axes[index], [place])[0])

    def lowest_level(self, counts: Sequence[int]) -> float:
        """That of the last of the lowest modes of every axis."""
        return sum(self.level(index, count - 1) for index, count in enumerate(counts))

    def _levels(self, labels: Sequence[np.ndarray]) -> np.ndarray:
        return reduce(np.add.outer, map(np.multiply, self.form.weights, labels))

    def levels(self, counts: Sequence[int]) -> np.ndarray:
        """Those of the lowest modes, in an array with one axis for each of the grid's."""
        return self._levels([self.labels(index, count) for index, count in enumerate(counts)])

    def eigenvalues(self, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The operator's eigenvalues at these levels, and a bound on their rounding."""
        points = self.form.origin + self.form.direction * levels
        noise = EIGENVALUE_ROUNDING * np.abs(levels) + self.form.rounding
        if not self.form.origin:
            return points, noise
        noise = noise + ROUNDING * np.abs(np.where(levels, points, 0))
        # Noise must not give a zero a sign, under a square root say.
        is_zero = np.abs(points) <= noise
        return np.where(is_zero, 0, points), np.where(is_zero, 2 * noise, noise)

    def at(self, levels: np.ndarray) -> np.ndarray:
        """The function's values at these levels."""
        return finite_values(self.function, self.eigenvalues(levels)[0])

    def rounding(self, levels: np.ndarray) -> float:
        """How far those may be from the values at the exact eigenvalues."""
        return float(self.function.rounding(*self.eigenvalues(levels)).max(initial=0.0))

    def values(self, labels: Sequence[np.ndarray]) -> tuple[np.ndarray, float]:
        levels = self._levels(labels)
        return self.at(levels), self.rounding(levels)

    @cached_property
    def tops(self) -> list[float]:
        """What the first mode of each axis adds to the level."""
        return [self.level(index, 0) for index in range(len(self.counts))]

    @cached_property
    def _probes(self) -> tuple[np.ndarray, tuple[str, ...]]:
        """Rising decays: the lowest modes', then geometric samples, and what those miss."""
        listed = [n if n <= self._most_listed else _MAX_LISTED_AXIS_MODES for n in self.counts]
        while math.prod(listed) > MAX_LISTED_MODES:
            listed[int(np.argmax(listed))] //= 2
        levels = self.levels(listed).ravel()
        unlisted = [
            levels[0] - self.tops[index] + self.level(index, count)
            for index, count in enumerate(listed)
            if count < self.counts[index] and self.form.weights[index]
        ]
        if not unlisted:
            return np.unique(-levels), ()
        lowest = self.lowest_level(self.counts)
        octaves = math.log2(lowest / max(unlisted))
        samples = np.geomspace(max(unlisted), lowest, math.ceil(_SAMPLES_PER_OCTAVE * octaves) + 2)
        self.at(samples)  # which refuses a function that fails on the spectrum
        features = self.function.features_between(self.eigenvalues(samples)[0])
        assert features is not None
        unseen = ((features.points - self.form.origin) / self.form.direction).real
        return np.unique(-np.concatenate([levels, samples, unseen])), (features.assumption,)

    @property
    def _most_listed(self) -> int:
        """The modes of an axis that are all listed. With a Robin condition they are slow."""
        is_slow = any(axis.has_own_scale for axis in self.grid.axes)
        return _MAX_LISTED_AXIS_MODES if is_slow else MAX_AXIS_MODES

    @property
    def probes(self) -> np.ndarray:
        """The levels at which to check an approximation of a user's function."""
        return 0.0 - self._probes[0]

    @property
    def assumptions(self) -> tuple[str, ...]:
        return self._probes[1] if self.function.is_sampled else ()

    @cached_property
    def _ceilings(self) -> np.ndarray:
        """The largest magnitude of a user's function from each probe on."""
        return np.maximum.accumulate(np.abs(self.at(self.probes))[::-1])[::-1]

    def _tail(self, index: int, level: float) -> float:
        """A bound on the function where one axis adds this level or a lower one."""
        level += math.fsum(top for place, top in enumerate(self.tops) if place != index)
        if not self.function.is_sampled:
            origin, direction = self.form.origin, self.form.direction
            return self.function.tail(origin + direction * level, -direction)
        # The last probe that is not above the decay, however each was rounded.
        decays = self._probes[0]
        last = int(np.searchsorted(decays, -level * (1 + EIGENVALUE_ROUNDING), "right")) - 1
        first = int(np.searchsorted(decays, -level * (1 - EIGENVALUE_ROUNDING)))
        return float(self._ceilings[max(min(last, first), 0)])

    def _beyond(self, index: int, count: int) -> float:
        return self._tail(index, self.level(index, count))

    def weights(self, index: int, count: int) -> np.ndarray:
        """For each of the lowest modes of one axis, a bound on the target there."""
        levels = (self.form.weights[index] * self.labels(index, count)).tolist()
        return np.minimum([self._tail(index, level) for level in levels], self.norm)

    @cached_property
    def norm(self) -> float:
        counts = [min(count, 2) for count in self.counts]
        while True:
            largest = float(np.abs(self.at(self.levels(counts))).max())
            tails = [self.dropped_along(index, count) for index, count in enumerate(counts)]
            # Of equal tails, extend the shortest axis.
            index = max(range(len(counts)), key=lambda index: (tails[index], -counts[index]))
            if tails[index] <= largest * (1 + ROUNDING):
                return largest
            if counts[index] >= _MAX_LISTED_AXIS_MODES or math.prod(counts) >= MAX_LISTED_MODES:
                return tails[index]
            counts[index] = min(2 * counts[index], self.counts[index])

    def filtered(self, values: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Padded columns, with each mode multiplied by its value and the others removed."""
        grid = self.grid
        transforms = list(map(mode_transforms, grid.axes, self.counts))
        inside = (slice(None), *map(slice, grid.shape))
        array = columns.T.reshape(-1, *grid.padded_shape)[inside]
        # Each step takes the first axis of the grid to the end, so a round restores their order.
        for to_modes, _ in transforms:
            array = to_modes(np.moveaxis(array, 1, -1))
        array = array * values
        for _, from_modes in transforms:
            array = from_modes(np.moveaxis(array, 1, -1))
        result = np.zeros((len(array), *grid.padded_shape), dtype=array.dtype)
        result[inside] = array
        return result.reshape(len(array), -1).T
