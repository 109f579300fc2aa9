"""A function on the modes of a grid: which modes matter, and what leaving out the rest costs."""

from __future__ import annotations

import bisect
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from ...linalg._limits import Infeasible
from ...linalg.operators._grid import Grid
from ...linalg.spectra._axis_modes import axis_eigenvalues, eigenvalues_at
from ...linalg.spectra._mode_transforms import mode_transforms
from ...primitives.synthesis._filter import MAX_TABLE_WIRES
from ._functions import MAX_LISTED_AXIS_MODES, MAX_LISTED_MODES, SpectralFunction

_MAX_AXIS_MODES = 2**MAX_TABLE_WIRES


@dataclass(frozen=True)
class Spectrum:
    """The target: ``function`` on the lowest ``counts`` modes of each axis, and 0 on the rest."""

    grid: Grid
    function: SpectralFunction
    counts: tuple[int, ...]

    def eigenvalues(self, counts: Sequence[int]) -> np.ndarray:
        """Those of the lowest modes, in an array with one axis for each of the grid's."""
        return reduce(np.add.outer, map(axis_eigenvalues, self.grid.axes, counts))

    @cached_property
    def _tops(self) -> list[float]:
        """The eigenvalue nearest 0 on each axis."""
        return [float(axis_eigenvalues(axis, 1)[0]) for axis in self.grid.axes]

    def _envelope(self, index: int, eigenvalue: float) -> float:
        """A bound on the function where one axis has this eigenvalue or a lower one."""
        others = math.fsum(top for place, top in enumerate(self._tops) if place != index)
        return self.function.envelope(-(eigenvalue + others))

    def dropped_along(self, index: int, count: int) -> float:
        """A bound on the target past the first ``count`` modes of one axis."""
        if count >= self.counts[index]:
            return 0.0
        return self._envelope(index, float(eigenvalues_at(self.grid.axes[index], [count])[0]))

    def dropped(self, counts: Sequence[int]) -> float:
        """A bound on the target outside the lowest modes of all axes."""
        return max(self.dropped_along(index, count) for index, count in enumerate(counts))

    def fewest_modes(self, index: int, budget: float) -> int:
        """How many modes of one axis must be kept, so that no dropped value passes the budget."""
        most = min(self.counts[index], _MAX_AXIS_MODES)
        if self.dropped_along(index, most) > budget:
            raise Infeasible(
                f"it must keep more than {most:,} modes along an axis; {self.function.remedy}"
            )
        return bisect.bisect_left(
            range(most), True, 1, key=lambda count: self.dropped_along(index, count) <= budget
        )

    def weights(self, index: int, count: int) -> np.ndarray:
        """For each of the lowest modes of one axis, a bound on the target there."""
        eigenvalues = axis_eigenvalues(self.grid.axes[index], count).tolist()
        return np.minimum([self._envelope(index, value) for value in eigenvalues], self.norm)

    @cached_property
    def norm(self) -> float:
        """The target's norm or, if its largest value lies very far out, a bound on that."""
        counts = [min(count, 2) for count in self.counts]
        while True:
            largest = float(np.abs(self.function(self.eigenvalues(counts))).max())
            tails = [self.dropped_along(index, count) for index, count in enumerate(counts)]
            # Of equal tails, extend the shortest axis.
            index = max(range(len(counts)), key=lambda index: (tails[index], -counts[index]))
            if tails[index] <= largest:
                return largest
            if counts[index] >= MAX_LISTED_AXIS_MODES or math.prod(counts) >= MAX_LISTED_MODES:
                return tails[index]
            counts[index] = min(2 * counts[index], self.counts[index])

    def values(self) -> np.ndarray:
        """The function on every mode of the target."""
        return self.function(self.eigenvalues(self.counts))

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
