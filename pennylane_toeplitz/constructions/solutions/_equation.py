"""The request for the solution of any linear equation, and its constructions."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial, reduce

import numpy as np

from ...circuits._encoding import Encoding
from ...linalg._grounds import Grounds, allows, assume
from ...linalg._limits import Infeasible, require_within
from ...linalg.equations._equation import LinearEquation
from ...linalg.equations._reference import reference_in_time, steady_reference
from ...linalg.functions._scalar import Exponential, Reciprocal
from ...linalg.krylov._steady import steady_state
from ...linalg.krylov._system import LinearSystem
from ...linalg.krylov._trial import Tolerance, Trial, trial_of
from ...linalg.operators._grid import Grid
from ...linalg.solutions._systems import system_of_equation
from ...linalg.tensor_trains._profile import Profile
from ...planning._budget import relative_budget
from ...planning._cost_bound import CostBound
from ...planning._pool import AncillaPool
from ...planning._problem import Problem
from ...planning._search import Candidate, refused
from ...primitives.arithmetic._zero_test import zero_encoding
from ..functions._equation import EquationProblem
from ..functions._propagator import PropagatorProblem
from ..functions.splitting._equation import MEASURED
from ..states._candidates import load_profile
from ._operator import (
    OPERATION_SHARE,
    cheapest_for,
    loaded_on_modes,
    loaded_then_applied,
    times_norm,
)
from ._problem import SolutionProblem
from ._reserve import as_last_resort, in_reserve
from ._rival import Rival
from ._stacked import field_marker, stacked

_LOOSEST = 0.5  # an epsilon above this buys nothing more
_QUICK_WAVE_POINTS = 256
_LARGE_OPERATION_SHARE = 0.97  # beside a circuit with a proved bound, loading costs little
# Past so many unknowns times those of one slice, a sparse matrix is read only to beat these CNOTs.
_QUICK_BAND, _SLOW_CNOTS = 2**22, 20_000
_LARGE_CNOTS = 1000  # past these, a projection competes with the other circuits


def _within(tolerance: float, candidate: Candidate) -> Candidate:
    def build(pool: AncillaPool, bound: CostBound) -> Encoding:
        encoding = candidate.build(pool, bound)
        require_within(tolerance, encoding.subnormalization, encoding.error)
        return encoding

    return candidate._replace(build=build)


@dataclass(frozen=True)
class EquationSolution(Problem):
    """The solution at a time from a profile for each field, or the steady state."""

    stated: PropagatorProblem
    """The equation, the time and the settings, without this problem's present data."""
    initial: tuple[Profile | None, ...]
    is_steady: bool
    epsilon: float
    fixed: SolutionProblem | None = None
    """The same as heat or as Poisson's equation, if it is one of those."""
    by_field: tuple[SolutionProblem, ...] = ()
    """A problem for each field, if it is a wave and its rate."""
    source: Profile | None = None
    """The whole forcing of a steady state with constant coefficients, if that is a source."""

    @cached_property
    def _propagator(self) -> PropagatorProblem:
        method = "auto" if self.method == "operation" else self.method
        return replace(self.stated, method=method, parameters=self.parameters)

    @property
    def equation(self) -> LinearEquation:
        """The equation, at the present values of any trainable constants."""
        return self._propagator.present

    @property
    def t(self) -> float | None:
        """The time, or ``None`` for the steady state and while it is compiled."""
        return None if self.is_steady else self._propagator.t

    @property
    def layout(self) -> Grid:
        """The grid of the index, whose first axis picks the field if there are several."""
        return self.stated.equation.layout

    @cached_property
    def _fixed(self) -> SolutionProblem | None:
        return self.fixed and replace(
            self.fixed, epsilon=self.epsilon, method=self.method, large_cnots=_LARGE_CNOTS
        )

    @cached_property
    def _stacked(self) -> Profile | None:
        """The initial value of all fields."""
        if len(self.initial) == 1:
            return self.initial[0]
        parts = [
            field_marker(number, len(self.initial)).outer(profile)
            for number, profile in enumerate(self.initial)
            if profile is not None
        ]
        return reduce(Profile.__add__, parts) if parts else None

    @cached_property
    def _system(self) -> LinearSystem:
        return system_of_equation(self.equation, self.initial, self.t, self.epsilon)

    def _trial(self) -> Trial:
        return trial_of(self._system, Tolerance(min(self.epsilon, _LOOSEST), is_relative=True))

    def _as_zero(self, pool: AncillaPool, _bound: CostBound) -> Encoding:
        """The solution without any input."""
        assume(*self._system.assumptions)
        if self.t is None:
            steady_state(self._system)  # it refuses a matrix that has other steady states than 0
        return zero_encoding(pool)

    def _by_loading(self, pool: AncillaPool, bound: CostBound) -> Encoding:
        """The initial value, if no time has passed or it is 0 and stays so."""
        if (profile := self._stacked) is None or not profile.norm:
            return zero_encoding(pool)
        own_bound = bound.rescaled(math.log(profile.norm))
        loading = load_profile(profile, relative_budget(self.epsilon, 1.0), own_bound)
        return times_norm(loading, profile.norm)

    def _by_operation(self, profile: Profile) -> tuple[list[Candidate], float]:
        """The propagator or the inverse on the one input, and about the size of the result."""
        function = Reciprocal() if self.t is None else Exponential(self.t)
        unit = EquationProblem.of(self.equation.operator, function, self._propagator.method, 1.0)
        unit = replace(unit, generators=self.equation.generators)
        gain = unit.target.norm if self.t is None else 1.0
        if self.t is not None and self.equation.structured is not None:
            gain = max(unit.target.least_norm, 1.0)  # no projection may be there to follow a growth
        if not math.isfinite(gain):
            raise Infeasible(
                "its matrix is singular, so it has no one steady state; add a decay term or a "
                "Dirichlet condition"
            )
        epsilon = min(self.epsilon, _LOOSEST) * gain
        tolerance = epsilon * profile.norm
        whole = partial(cheapest_for, replace(unit, epsilon=OPERATION_SHARE * epsilon))
        in_full = partial(loaded_then_applied, whole, profile, tolerance)
        on_modes = (
            loaded_on_modes(replace(unit, epsilon=epsilon), profile) if allows("modes") else []
        )
        candidates = [*on_modes, Candidate(self._name("operation"), in_full, "loaded in full")]
        return [_within(tolerance, each) for each in candidates], gain * profile.norm

    def _without_operator(self, profile: Profile) -> list[Candidate]:
        """The propagators that read the equation's text, each applied to the one input."""
        epsilon = min(self.epsilon, _LOOSEST)
        tolerance, candidates = epsilon * profile.norm, []
        for share, is_measured in ((OPERATION_SHARE, True), (_LARGE_OPERATION_SHARE, False)):
            propagator = replace(self._propagator, epsilon=share * epsilon)
            for each in propagator.without_operator(profile):
                build = partial(loaded_then_applied, each.build, profile, tolerance, share=share)
                if (each.variant == MEASURED) == is_measured:
                    candidates.append(each._replace(build=build))
        if math.isinf(self._propagator.tolerance):
            return candidates
        return [_within(tolerance, each) for each in candidates]

    @property
    def _lone_input(self) -> Profile | None:
        """What the propagator or the inverse acts on, if that is the whole solution."""
        if self.is_steady:
            return self.source and -self.source
        profile = self._stacked if self.stated.equation.is_homogeneous else None
        return profile if profile is not None and profile.norm else None

    def _with_operation(self, profile: Profile, rival: Rival) -> list[Candidate]:
        """The operation serves every input alike, so it comes before the projection."""
        if not self.equation.has_operator(self.precompute):
            return [rival.candidate]
        try:
            (*on_modes, in_full), size = self._by_operation(profile)
        except Infeasible as reason:
            return [refused(self._name("operation"), reason), rival.candidate]
        if self.method != "auto":
            return [*on_modes, in_full]
        if self.equation.structured is None:  # the whole operation is then slow to plan
            return [*map(rival.against, on_modes), rival.in_reserve(size), as_last_resort(in_full)]
        return [*map(rival.against, [*on_modes, in_full]), rival.in_reserve(size)]

    def _name(self, own: str) -> str:
        """That of a construction which is the only one, and so serves every method."""
        return own if self.method == "auto" else self.method

    def _with_operator(self) -> list[Candidate]:
        """Those that use the equation's structure, and a projection, which needs none."""
        if self._fixed is not None and self.method not in ("operation", "krylov"):
            return self._fixed.candidates()
        rival = Rival(self._trial, self.layout, _LARGE_CNOTS)
        if self.by_field and self.method in ("auto", "selector"):
            # A rough wave keeps most modes, whose projection is slow to plan on a large grid.
            is_small = self.equation.domain.grid.points <= _QUICK_WAVE_POINTS
            projection = rival.candidate if is_small else as_last_resort(rival.candidate)
            return [Candidate("selector", partial(stacked, self.by_field)), projection]
        if self.method != "krylov" and (profile := self._lone_input) is not None:
            return self._with_operation(profile, rival)
        if not allows("trial") and self.method != "krylov":
            raise Infeasible(
                f"with precompute={self.precompute!r}, no route serves these sources or boundary "
                "values; pass precompute='trial'"
            )
        if allows("trial") and not self._system.inputs:
            return [Candidate(self._name("zero"), self._as_zero)]
        return [rival.candidate]

    def candidates(self) -> list[Candidate]:
        profile, must_split = (
            None if self.is_steady else self._lone_input,
            self._propagator.must_split,
        )
        if self.t == 0 and not self.parameters:
            return [Candidate(self._name("loading"), self._by_loading)]
        if profile is None and not self.is_steady and self.stated.equation.is_homogeneous:
            return [Candidate(self._name("zero"), self._by_loading)]
        if profile is None and (must_split or self.method == "lchs") and not self._fixed:
            raise Infeasible(
                "it takes no source, no boundary value and no steady state; leave out method, "
                "steps and order"
            )
        own = [] if must_split else self._with_operator()
        if profile is None or self.method == "krylov":
            return own
        general = self._without_operator(profile)
        if self.method == "operation":
            operations = [each for each in own + general if each.method != "krylov"]
            return [each._replace(method="operation") for each in operations]
        if self.method != "auto" or not self._is_slow_to_factorise:
            return own + general
        reserved = [in_reserve(each, profile.norm, _SLOW_CNOTS) for each in own]
        return [*general[:1], *reserved, *general[1:]]

    @property
    def _is_slow_to_factorise(self) -> bool:
        """Whether the routes that read a sparse matrix would take far longer than a splitting."""
        unknowns, longest = self.layout.points, max(self.layout.shape)
        is_wide = unknowns * (unknowns // longest) > _QUICK_BAND
        return is_wide and self._fixed is None and not self.stated.equation.has_constant_stencil

    def solution(self) -> np.ndarray:
        """The solution from SciPy, of the shape of the vectors."""
        if self._fixed is not None:
            return self._fixed.grid.unpad(self._fixed.vector())
        if self.is_steady:
            return steady_reference(self.equation).reshape(self.vector_shape)
        zeros = np.zeros(self.equation.domain.grid.shape)
        initial = np.ravel([zeros if each is None else each.dense() for each in self.initial])
        has_timed_data = self.equation.varies_in_time and not self.equation.has_timed_coefficients
        changes = self._system.changes if has_timed_data and self.t else []
        assert self.t is not None
        return reference_in_time(self.equation, initial, self.t, changes).reshape(self.vector_shape)

    def vector(self) -> np.ndarray:
        return self.layout.pad(self.solution())

    def refusal(self, reason: str) -> str:
        return reason if self._fixed is None else self._fixed.refusal(reason)

    @cached_property
    def grounds(self) -> Grounds:
        profiles = [each for each in (*self.initial, self.source) if each is not None]
        own = [Grounds(each.assumptions) for each in profiles]
        return Grounds.of_all(own if self._fixed is None else [*own, self._fixed.grounds])

    @property
    def is_state(self) -> bool:
        return True

    @cached_property
    def is_real(self) -> bool:
        if self._fixed is not None:
            return self._fixed.is_real
        if self.by_field:
            return all(part.is_real for part in self.by_field)
        if not all(each is None or each.is_real for each in self.initial):
            return False
        if self.t == 0 and not self.parameters:
            return True
        if not self.is_steady and self.stated.equation.is_homogeneous:
            return self._propagator.is_real
        if (profile := self._lone_input) is not None:
            return profile.is_real and self.equation.operator.is_real
        return self._system.dtype.kind != "c"

    @property
    def vector_shape(self) -> tuple[int, ...]:
        return self.layout.shape

    @property
    def tolerance(self) -> float:
        """That of the fixed problem. Every other construction checks its own."""
        is_own = self.t == 0 or self.method in ("operation", "krylov")
        return math.inf if self._fixed is None or is_own else self._fixed.tolerance
