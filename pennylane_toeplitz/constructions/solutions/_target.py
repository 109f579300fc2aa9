"""The solution of an equation, and the errors to which it is built."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...linalg._grounds import Grounds
from ...linalg.operators._grid import Grid
from ...linalg.solutions._balance import Balanced, balanced
from ...linalg.solutions._boundary_problem import BoundaryProblem
from ...linalg.solutions._filters import Heat, Wave
from ...linalg.solutions._reference import reference
from ...linalg.solutions._size import liftings_size, size_of
from ...linalg.solutions._terms import Expansion, lifted
from ...linalg.tensor_trains._profile import Profile
from ...planning._problem import Problem
from ..functions._heat import with_coarse_drift

_LOOSEST = 0.5  # an epsilon above this buys nothing more
_CANCELLED = 1 / 16  # a source and an inflow that leave less of their sum offset each other
_USEFUL = 1e-3  # of the solution's own size: an error within this, or within epsilon, is useful


@dataclass(frozen=True)
class SolutionTarget(Problem):
    """The solution of ``posed``, to ``epsilon`` times its size.

    ``grid`` is the user's, with the boundary values that ``posed`` holds as samples. ``cutoffs``
    and ``rescale`` are those of the heat propagator.
    """

    posed: BoundaryProblem
    grid: Grid = field(compare=False)
    epsilon: float
    cutoffs: tuple[int | None, ...] = ()
    rescale: bool = False
    inputs: Mapping[str, Profile] = field(default_factory=dict, compare=False, kw_only=True)
    """The inputs and the boundary functions as they were read, by name, even those that are 0."""

    @cached_property
    def grounds(self) -> Grounds:
        # The inputs' amplitudes on the slowest modes set the budget, whichever circuit follows.
        planning = Grounds(precomputed="modes" if lifted(self.posed).terms else "angles")
        return Grounds.of_all([planning, *(Grounds(p.assumptions) for p in self.inputs.values())])

    @cached_property
    def size(self) -> float:
        """The norm to which ``epsilon`` is relative."""
        size = size_of(self.posed, self.rescale)
        if not math.isfinite(size):
            raise ValueError("The solution is too large for floating point. Scale the inputs down.")
        return size or 1.0

    @property
    def budget(self) -> float:
        """The error that must be met, in the units of the solution."""
        return min(self.epsilon, _LOOSEST) * self.size

    @property
    def _only_decays(self) -> bool:
        """Whether it is heat without a source, with ``epsilon`` relative to the initial value."""
        posed = self.posed
        return isinstance(posed.equation, Heat) and posed.source is None and not self.rescale

    def balanced(self, expansion: Expansion) -> Balanced | None:
        """An expansion for the modes that the inputs have, if they lack the peak ones."""
        if self.method not in ("auto", "selector") or self.has_cutoff or not expansion.terms:
            return None
        # The propagator needs no eigenmodes, and finding them would take longer than planning it.
        if self._only_decays and not all(each.is_sinusoidal for each in self.posed.generators):
            return None
        return balanced(self.posed, expansion)

    @cached_property
    def _net_size(self) -> float:
        """The size, less the inflow through Neumann boundaries that a source drains again."""
        if self.posed.source is None or not self.posed.liftings or self.method != "auto":
            return self.size
        net = size_of(self.posed, self.rescale, is_net=True)
        return net if 0 < net < _CANCELLED * self.size else self.size

    @property
    def has_offset_inflow(self) -> bool:
        """Whether that is far less than the size."""
        return self._net_size < self.size

    @cached_property
    def _own_size_and_rounding(self) -> tuple[float, float]:
        size = self._net_size
        if (found := self.balanced(lifted(self.posed))) is None:
            return size, 0.0
        least = max(found.output, liftings_size(self.posed))
        return min(size, max(found.shrinkage * size, least)), found.rounding

    @property
    def own_size(self) -> float:
        """The size without the modes that the inputs lack. It falls with the subnormalization."""
        return self._own_size_and_rounding[0]

    @property
    def aim(self) -> float:
        """The error to build for first: ``epsilon`` times that size, as far as rounding allows."""
        size, rounding = self._own_size_and_rounding
        return min(self.budget, max(min(self.epsilon, _LOOSEST) * size, rounding))

    @property
    def useful_error(self) -> float:
        """The largest error that is still small beside that size."""
        return max(self.epsilon, _USEFUL) * self.own_size

    def outgrown_size(self, error: float) -> float | None:
        """That size, if an error that the budget allows is large beside it."""
        is_outgrown = error > self.useful_error and self.own_size < self.size
        return self.own_size if is_outgrown and not self._only_decays else None

    @property
    def has_cutoff(self) -> bool:
        """Whether the user has set the modes to keep, whatever the error."""
        return any(cutoff is not None for cutoff in self.cutoffs)

    def refusal(self, reason: str) -> str:
        if isinstance(self.posed.equation, Wave) and self.posed.max_modes is None:
            return f"{reason}. A wave also takes max_mode, which cuts its modes off"
        return with_coarse_drift(reason, self.posed.generators)

    def vector(self) -> np.ndarray:
        return self.grid.pad(reference(self.posed))

    @property
    def is_state(self) -> bool:
        return True

    @property
    def is_real(self) -> bool:
        return self.posed.is_real

    @property
    def vector_shape(self) -> tuple[int, ...]:
        return self.grid.shape

    @property
    def tolerance(self) -> float:
        return math.inf if self.has_cutoff else self.budget
