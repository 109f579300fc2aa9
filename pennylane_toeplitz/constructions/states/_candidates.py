"""The constructions that load a profile. Each tells its cost before it is built."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...circuits._encoding import Encoding
from ...linalg._grounds import Grounds
from ...linalg._limits import Infeasible
from ...linalg.tensor_trains._modal_sum import as_profile
from ...linalg.tensor_trains._profile import Profile
from ...planning._cost_bound import CostBound
from ...planning._pool import AncillaPool
from ...planning._problem import Problem
from ...planning._search import Candidate
from ...primitives.synthesis._layers import STRUCTURE_SHARE
from ...primitives.synthesis._state import Route, cheapest_route, first_within
from ._exact import exact_route
from ._fourier import fourier_route
from ._separable import separable_route
from ._target import Target
from ._train import train_route

Planner = Callable[[Target], Route]


def _outcome(plan: Planner, target: Target) -> Route | Infeasible:
    try:
        return plan(target)
    except Infeasible as reason:
        return reason.with_traceback(None)


def _routes(outcomes: Iterable[Route | Infeasible]) -> list[Route]:
    return [outcome for outcome in outcomes if isinstance(outcome, Route)]


def _also_denoised(plan: Planner) -> Planner:
    """The better of a route to the samples and the same to the samples without their noise."""

    def better(target: Target) -> Route:
        if target.denoised is None:
            return plan(target)
        outcomes = [_outcome(plan, each) for each in (target, target.denoised)]
        if not _routes(outcomes):
            raise next(each for each in reversed(outcomes) if isinstance(each, Infeasible))
        return first_within(_routes(outcomes), target.budget)

    return better


def _factor_route(target: Target) -> Route:
    outcomes = [_outcome(plan, target) for plan in (exact_route, train_route, fourier_route)]
    return first_within(_routes(outcomes), target.budget)


# If two routes cost the same, the earlier one is taken.
_ROUTES: dict[str, Planner] = {
    "exact": exact_route,
    "tensor-train": _also_denoised(train_route),
    "fourier": _also_denoised(fourier_route),
    "separable": _also_denoised(partial(separable_route, load=_factor_route)),
}

METHODS = tuple(_ROUTES)


def _candidate(method: str, outcome: Route | Infeasible, profile: Profile) -> Candidate:
    def build(_pool: AncillaPool, bound: CostBound) -> Encoding:
        if isinstance(outcome, Infeasible):
            raise outcome
        bound.expect(STRUCTURE_SHARE * outcome.cnots)
        return replace(outcome.build(), in_modes=as_profile(profile))

    return Candidate(method, build)


def load_profile(profile: Profile, budget: float, bound: CostBound | None = None) -> Encoding:
    """The cheapest circuit from ``|0>`` to a profile over its norm, on the wires from 0.

    The error includes the profile's own. It is within the budget unless that or rounding passes it.
    """
    target = Target(profile.normalised(), range(profile.grid.num_wires), budget)
    outcomes = [_outcome(plan, target) for plan in _ROUTES.values()]
    return replace(cheapest_route(_routes(outcomes), budget, bound), in_modes=as_profile(profile))


@dataclass(frozen=True)
class ProfileProblem(Problem):
    """The samples of a profile over their norm."""

    profile: Profile
    epsilon: float

    def _target(self) -> Target:
        return Target(self.profile.normalised(), range(self.num_wires), self.epsilon)

    def candidates(self) -> list[Candidate]:
        target = self._target()
        methods = METHODS if self.method == "auto" else [self.method]
        outcomes = {method: _outcome(_ROUTES[method], target) for method in methods}
        order = sorted(methods, key=lambda method: getattr(outcomes[method], "cnots", math.inf))
        return [_candidate(method, outcomes[method], self.profile) for method in order]

    def vector(self) -> np.ndarray:
        return self._target().vector()

    @property
    def grounds(self) -> Grounds:
        return Grounds(self.profile.assumptions)

    @property
    def is_state(self) -> bool:
        return True

    @property
    def is_real(self) -> bool:
        return self.profile.is_real

    @property
    def vector_shape(self) -> tuple[int, ...]:
        return self.profile.grid.shape

    @property
    def tolerance(self) -> float:
        return self.epsilon
