"""A Krylov projection as the rival of constructions whose circuits turn out to be large."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...circuits._encoding import Encoding
from ...linalg._grounds import precompute, rest_on
from ...linalg.krylov._trial import Trial
from ...linalg.operators._grid import Grid
from ...planning._cost_bound import CostBound, Outdone
from ...planning._pool import AncillaPool
from ...planning._search import Attempt, Candidate, attempts
from ._krylov import krylov_sum
from ._reserve import in_reserve


class Rival:
    """The projection of one problem, for when the others take more than ``large`` CNOTs.

    It is planned at most once for a pool, and only on demand.
    """

    def __init__(self, trial: Callable[[], Trial], grid: Grid, large: int) -> None:
        self._make_trial, self._grid, self._large = trial, grid, large
        self._attempts: dict[range, Attempt] = {}

    @cached_property
    def _trial(self) -> Trial:
        return self._make_trial()

    def _planned(self, pool: AncillaPool, bound: CostBound) -> Encoding:
        precompute("trial")  # which may be refused, so it comes before the trial
        return krylov_sum(self._trial, self._grid, pool, bound)

    def _attempt(self, pool: AncillaPool, bound: CostBound) -> Attempt:
        if pool.spare not in self._attempts:
            own = Candidate("krylov", self._planned)
            (self._attempts[pool.spare],) = attempts([own], pool, bound)
        return self._attempts[pool.spare]

    def _build(self, pool: AncillaPool, bound: CostBound) -> Encoding:
        _, outcome, grounds = self._attempt(pool, bound)
        if not isinstance(outcome, Encoding):
            raise outcome
        rest_on(grounds)
        return outcome

    @property
    def candidate(self) -> Candidate:
        """The projection itself."""
        return Candidate("krylov", self._build)

    def in_reserve(self, size: float) -> Candidate:
        """The same, if it is known already, or the others are large for a solution of this size."""
        reserved = in_reserve(self.candidate, size, self._large)

        def build(pool: AncillaPool, bound: CostBound) -> Encoding:
            return (self._build if pool.spare in self._attempts else reserved.build)(pool, bound)

        return reserved._replace(build=build)

    def against(self, candidate: Candidate) -> Candidate:
        """A candidate that must beat the projection before a large circuit is built for it."""

        def build(pool: AncillaPool, bound: CostBound) -> Encoding:
            try:
                return candidate.build(
                    pool.fork(), replace(bound, most=min(bound.most, self._large))
                )
            except Outdone as stop:
                if not self._large < stop.cnots <= bound.most:
                    raise
            if isinstance(rival := self._attempt(pool, bound).outcome, Encoding):
                # No circuit's subnormalization is below the norm of the solution.
                least = max(float(np.linalg.norm(self._trial.solution)), self._trial.tolerance)
                bound = bound.lowered_to(rival)
                bound = replace(bound, most=min(bound.most, bound.affordable(least)))
            return candidate.build(pool, bound)

        return candidate._replace(build=build)
