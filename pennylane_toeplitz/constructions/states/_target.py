"""A profile of norm 1 that is to be loaded, in the forms that the constructions share."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...linalg._limits import Infeasible
from ...linalg.tensor_trains._profile import Profile
from ...linalg.tensor_trains._train import TensorTrain
from ...primitives.synthesis._state import FIRST_TRUNCATION_SHARE, largest_useful_bond

_NOISE_SHARE = 0.95  # of the budget: noise left out + circuit <= budget
_DENOISED_BONDS = (1, 2, 4, 8, 16, 32)
_CLEAN_BOND = 16  # a train with no larger bond shows no noise
# Doubling the bond reduces the error by more than this factor, unless only noise is left.
_SIGNAL_GAIN = 1.25


@dataclass(frozen=True)
class Target:
    """A normalised profile and its wires.

    The budget bounds the distance from the true samples, so it includes the profile's own error.
    """

    unit: Profile
    wires: Sequence[int]
    budget: float

    @property
    def axis_sizes(self) -> list[int]:
        """The number of wires of each axis."""
        return [axis.num_wires for axis in self.unit.grid.axes]

    @property
    def axis_wires(self) -> list[Sequence[int]]:
        """The wires of each axis."""
        ends = itertools.accumulate(self.axis_sizes, initial=0)
        return [self.wires[start:stop] for start, stop in itertools.pairwise(ends)]

    def vector(self) -> np.ndarray:
        """The padded samples, within ``unit.data_error``."""
        data = self.unit.data
        return data.dense() if isinstance(data, TensorTrain) else self.unit.grid.pad(data)

    @cached_property
    def _compressed(self) -> tuple[TensorTrain, float] | str:
        """The tensor train and its error, or why there is none. The refusal is cached too."""
        share = FIRST_TRUNCATION_SHARE * max(self.budget - self.unit.data_error, 0.0)
        try:
            return self.unit.compressed(share, largest_useful_bond(len(self.wires)))
        except Infeasible as reason:
            return f"{reason}, as noise does; use 'exact'"

    def _train_and_error(self) -> tuple[TensorTrain, float]:
        if isinstance(self._compressed, str):
            raise Infeasible(self._compressed)
        return self._compressed

    @property
    def train(self) -> TensorTrain:
        """The samples as a train, truncated by a small share of the budget."""
        return self._train_and_error()[0]

    @property
    def train_error(self) -> float:
        """The distance of that train from the true samples."""
        return self._train_and_error()[1]

    @property
    def train_budget(self) -> float:
        """What is left for the distance of a circuit from that train."""
        return max(self.budget - self.train_error, 0.0)

    @cached_property
    def denoised(self) -> Target | None:
        """The same target without its noise, if it is an array with some that fits the budget.

        Noise has weight across every cut. The routes would charge for discarding it once at each
        cut, and so would have to keep it.
        """
        is_clean = not isinstance(self._compressed, str) and max(self.train.bonds) <= _CLEAN_BOND
        if self.unit.samples is None or is_clean:
            return None
        vector = self.vector()
        allowed = _NOISE_SHARE * (self.budget - self.unit.data_error)
        best, noise = None, math.inf
        for bond in _DENOISED_BONDS:
            try:
                train, lost = TensorTrain.from_dense(vector, 0.0, bond, allowed)
            except Infeasible:
                continue
            if _SIGNAL_GAIN * lost > noise:
                break
            best, noise = train, lost
        if best is None:
            return None
        error = self.unit.data_error + noise + best.rounding
        return Target(Profile(self.unit.grid, best, error), self.wires, self.budget)
