"""The request for a solution, and its constructions."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from ...linalg._limits import Unsuited
from ...linalg.krylov._trial import Tolerance, Trial, trial_of
from ...linalg.solutions._boundary_problem import BoundaryProblem
from ...linalg.solutions._filters import Heat, Poisson
from ...linalg.solutions._kept_modes import sizes_of
from ...linalg.solutions._size import transient_bound
from ...linalg.solutions._systems import system_of_problem
from ...linalg.solutions._terms import (
    Expansion,
    FilteredInput,
    in_modes,
    in_source,
    lifted,
    smoothed,
)
from ...linalg.tensor_trains._mode_train import MAX_MODES
from ...planning._problem import Problem
from ...planning._search import Candidate
from ...primitives.arithmetic._zero_test import zero_encoding
from ..bases._options import has_fourier_modes
from ..functions._heat import HeatProblem
from ..functions._problem import poisson_problem
from ._lifted import LIFTING_SHARE, by_lifting_alone, with_lifting
from ._mode_sum import mode_sum
from ._operator import OPERATION_SHARE, cheapest_for, loaded_on_modes, loaded_then_applied
from ._reserve import as_last_resort, if_useful, in_reserve
from ._rival import Rival
from ._singular import singular_sum
from ._target import SolutionTarget

SUMS = {"selector": mode_sum, "singular": singular_sum}
"""The constructions that serve any number of terms, by method."""

_LOOSEST = 0.5
_EXPENSIVE_POINTS = 64  # a dense basis on more takes thousands of CNOTs
# On more points, a 1-D grid also tries a quintic lifting function.
_SMOOTHED_POINTS = 256
_SLOW_POINTS = 1024  # on more, modes that have no closed form take seconds to find
_SLOW_INVERSE_WIRES = 20  # on more, the whole inverse takes seconds to plan


def _operation(problem: SolutionTarget, term: FilteredInput, tolerance: float) -> Problem | None:
    """The operation that a term applies to its profile, if the library has one."""
    posed, equation = problem.posed, problem.posed.equation
    if term.axes is not None or not term.profile.norm or posed.reaction:
        return None
    epsilon = tolerance / term.profile.norm
    method = "auto" if problem.method in SUMS else problem.method
    if isinstance(equation, Heat) and term.filter is equation.free:
        settings = (posed.generators, problem.cutoffs, min(epsilon, _LOOSEST), problem.rescale)
        return HeatProblem(problem.num_wires, method, *settings, parameters=((equation.t,),))
    if isinstance(equation, Poisson) and term.filter is equation.forced:
        return poisson_problem(posed.grid, equation.shift, method, epsilon)
    return None


def _by_operation(
    problem: SolutionTarget, terms: list[FilteredInput], tolerance: float
) -> tuple[list[Candidate], list[Candidate]]:
    """For a single term, its operation's states: loaded on the modes, and loaded in full."""
    on_modes = _operation(problem, terms[0], tolerance)
    whole = _operation(problem, terms[0], OPERATION_SHARE * tolerance)
    if len(terms) > 1 or on_modes is None or whole is None:
        return [], []
    profile = terms[0].profile
    method = "operation" if whole.method == "auto" else whole.method
    build = partial(loaded_then_applied, partial(cheapest_for, whole), profile, tolerance)
    return loaded_on_modes(on_modes, profile), [Candidate(method, build, "loaded in full")]


def _lacks_fourier_basis(posed: BoundaryProblem) -> bool:
    """Whether it has one axis, with two ends, whose modes no Fourier transform gives."""
    generator, *others = posed.generators
    if others or generator.axis.is_periodic:
        return False
    return not generator.is_plain or not has_fourier_modes(generator.axis)


def _for_terms(problem: SolutionTarget, expansion: Expansion, tolerance: float) -> list[Candidate]:
    posed, terms = problem.posed, expansion.terms
    on_modes, in_full = _by_operation(problem, terms, tolerance)
    if problem.has_cutoff:
        return [*on_modes, *in_full]
    sums = [
        Candidate(name, partial(build, posed, expansion, tolerance)) for name, build in SUMS.items()
    ]
    if not in_full or problem.method != "auto":
        return [*sums, *on_modes, *in_full]
    lifting_norm = 0.0 if expansion.lifting is None else expansion.lifting.norm
    if isinstance(posed.equation, Heat):
        # The propagator's gates are the same for every input, which is worth a few CNOTs.
        size = terms[0].profile.norm + lifting_norm
        return [*on_modes, *(in_reserve(each, size) for each in (*sums, *in_full))]
    if _lacks_fourier_basis(posed) and posed.grid.points > _EXPENSIVE_POINTS:
        # The 1-D inverse needs no modes, so it comes first and bounds what they may cost.
        return [*in_full, *sums, *map(as_last_resort, on_modes)]
    # An inverse that serves every source keeps far more modes than one source needs.
    if problem.num_wires > _SLOW_INVERSE_WIRES:
        return [*sums, *map(as_last_resort, (*on_modes, *in_full))]
    size = max(sizes_of(posed, terms).largest + lifting_norm, problem.size)
    return [*sums, *(in_reserve(each, size) for each in (*on_modes, *in_full))]


def _by_selector(
    problem: SolutionTarget, expansion: Expansion, tolerance: float
) -> list[Candidate]:
    return [Candidate("selector", partial(mode_sum, problem.posed, expansion, tolerance))]


def _for_expansion(
    problem: SolutionTarget,
    tolerance: float,
    expansion: Expansion,
    for_terms: Callable[[SolutionTarget, Expansion, float], list[Candidate]] = _for_terms,
) -> list[Candidate]:
    form, lifting, terms = expansion
    if lifting is not None and not lifting.norm:
        return []  # the lifting functions of two axes cancel, and the other form serves
    if not terms:
        method = "lift" if problem.method == "auto" else problem.method
        if lifting is None:
            return [Candidate(method, lambda pool, _bound: zero_encoding(pool))]
        return [Candidate(method, partial(by_lifting_alone, lifting, tolerance))]
    if lifting is None:
        candidates = for_terms(problem, expansion, tolerance)
    else:
        rest = transient_bound(problem.posed, terms)
        candidates = [
            each._replace(build=partial(with_lifting, each.build, lifting, rest, tolerance))
            for each in for_terms(problem, expansion, (1 - LIFTING_SHARE) * tolerance)
        ]
    return [
        each._replace(variant=", ".join(filter(None, (each.variant, form)))) for each in candidates
    ]


def _expansions(problem: SolutionTarget) -> list[tuple[Expansion, bool]]:
    """The forms of the solution in the order to try them, and whether each is a last resort.

    A cutoff would blur boundary values that pass through the modes, so it needs a lifted form.
    """
    posed = problem.posed
    forms = [(lifted(posed), False)]
    if posed.liftings and posed.max_modes is None and not problem.has_cutoff:
        # This form needs nearly every mode, which a register holds only if they are sinusoids.
        sizes = [each.axis.points for each in posed.generators if not each.is_sinusoidal]
        forms.append((in_modes(posed), max(sizes, default=0) > MAX_MODES))
        if (spiked := in_source(posed)) is not None:
            # The inverse needs no modes, so it comes first and bounds what the others may cost.
            forms.insert(0 if isinstance(posed.equation, Poisson) else len(forms), (spiked, False))
    generator = posed.generators[0]
    is_heat = isinstance(posed.equation, Heat) and generator.least_diffusivity > 0
    smoother = (
        smoothed(posed)
        if is_heat and _lacks_fourier_basis(posed) and posed.grid.points > _SMOOTHED_POINTS
        else None
    )
    if smoother is None:
        return forms
    is_slow = not generator.is_plain and generator.axis.points > _SLOW_POINTS
    return [(smoother, False), *((form, is_last or is_slow) for form, is_last in forms)]


@dataclass(frozen=True)
class SolutionProblem(SolutionTarget):
    """A solution, as a state for the planner."""

    large_cnots: int = field(default=20_000, kw_only=True)
    """Past these, a projection competes with the circuits whose bounds are proved."""

    def _trial(self) -> Trial:
        if self.has_cutoff or not lifted(self.posed).terms:
            raise Unsuited(
                "it takes no cutoff, and needs more than a lifting function to solve for"
            )
        return trial_of(system_of_problem(self.posed), Tolerance(self.aim, is_relative=False))

    def candidates(self) -> list[Candidate]:
        """A projection's bound is measured, so it serves only where the proved ones are large."""
        rival = Rival(self._trial, self.posed.grid, self.large_cnots)
        if self.method == "krylov":
            return [rival.candidate]
        if self.method != "auto":
            return self._with_modes()
        return [*map(rival.against, self._with_modes()), rival.in_reserve(self.own_size)]

    def _with_modes(self) -> list[Candidate]:
        """Those for any inputs of these norms, and then those for the modes that these have."""
        general: list[Candidate] = []
        own: list[Candidate] = []
        for expansion, is_last_resort in _expansions(self):
            candidates = _for_expansion(self, self.budget, expansion)
            general += map(as_last_resort, candidates) if is_last_resort else candidates
            if not is_last_resort and (found := self.balanced(expansion)) is not None:
                own += _for_expansion(self, self.aim, found.expansion, _by_selector)
        if self.aim == self.budget:
            return general + own
        last_resorts = list(map(as_last_resort, general))
        if self.has_offset_inflow:  # the same circuits serve, built for a smaller error
            return _for_expansion(self, self.aim, lifted(self.posed)) + own + last_resorts
        useful = [if_useful(each, self.aim, self.useful_error) for each in general]
        return useful + own + last_resorts
