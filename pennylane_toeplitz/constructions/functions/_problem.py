"""The request for a function of a grid operator."""

from abc import abstractmethod
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ...circuits._encoding import Encoding
from ...linalg._grounds import Grounds
from ...linalg._limits import Infeasible, require_precision
from ...linalg.functions._dense import reference_matrix, reference_product
from ...linalg.functions._sampled import SampledFunction
from ...linalg.functions._scalar import Reciprocal, ScalarFunction
from ...linalg.operators._grid import Grid
from ...linalg.operators._operator import GridOperator
from ...linalg.tensor_trains._profile import Profile
from ...planning._cost_bound import CostBound, Outdone
from ...planning._pool import AncillaPool
from ...planning._problem import Problem
from ...planning._search import Candidate
from ..bases._form import SpectralForm
from ..states._loaded import FORM_SHARE, FormCandidate, loaded_candidates
from ._candidates import options_of
from ._names import LAPLACIAN_NAMES, MethodNames
from ._option import Option
from ._target import Target

_TIE = 3e-3  # in the log of the cost
_NUDGE = 1e-9  # of the operator's norm: far above the eigenvalues' rounding
# A state that is loaded on a register saves the profile's own loading, so it may cost this many
# times an operator that needs one.
_WORTH_LOADING = 3


def _unless_tied(option: Option, pool: AncillaPool, bound: CostBound) -> Encoding:
    """The operator. The likelier winner keeps a near tie, so that rounding seldom decides it."""
    encoding = option.encoding(pool, bound)
    if encoding.circuit.cnots and abs(encoding.log_cost - bound.ceiling) < _TIE:
        raise Outdone(encoding.circuit.cnots)
    return encoding


def _variant(target: Target, option: Option) -> str:
    """What tells an option from the others of its method."""
    method = target.names.method(option.names)
    parts = (*option.names[:-1], option.variant or option.names[-1])
    return ", ".join(part for part in parts if part != method)


@dataclass(frozen=True)
class FunctionProblem(Problem):
    """A target, and the options that the class's ``method`` allows for it."""

    @property
    @abstractmethod
    def target(self) -> Target:
        """The function, the operator and the settings, for the present parameters."""

    @property
    def is_real(self) -> bool:
        return self.target.is_real

    @property
    def vector_shape(self) -> tuple[int, ...]:
        return self.target.grid.shape

    @property
    def tolerance(self) -> float:
        return self.target.tolerance

    def candidates(self) -> list[Candidate]:
        target = self.target
        if target.time is None:
            require_precision(target.epsilon, target.norm if target.laplacian is None else 0.0)
        return [
            Candidate(
                target.names.method(option.names),
                partial(_unless_tied, option),
                _variant(target, option),
            )
            for option in target.allowed_options()
        ]

    def candidates_on(self, profile: Profile) -> list[Candidate]:
        """The spectral forms, with the profile's modes loaded on their registers."""
        if self.trainable or profile.grid.shape != self.vector_shape:
            return []
        try:
            whole = self.target
            target = replace(whole, epsilon=FORM_SHARE * whole.budget, acts_on_profile=True)
            options = target.allowed_options()
            if options and self.method == "auto" and isinstance(whole.function, Reciprocal):
                rivals = whole.options("hierarchical", "split", "factors")
                if rivals and options[0].estimate > _WORTH_LOADING * rivals[0].estimate:
                    return []
        except Infeasible:  # candidates() gives the reason
            return []

        def checked(option: Option, pool: AncillaPool, bound: CostBound) -> SpectralForm:
            form = option.build(pool, bound)
            if not form.error <= target.tolerance:
                raise Infeasible("it cannot reach epsilon; raise epsilon")
            return form

        forms = [
            FormCandidate(
                target.names.method(each.names), partial(checked, each), _variant(target, each)
            )
            for each in options
        ]
        return loaded_candidates(forms, profile, whole.budget)

    def matrix(self) -> np.ndarray:
        return reference_matrix(self.target)

    def times(self, columns: np.ndarray) -> np.ndarray:
        product = reference_product(self.target, columns)
        return super().times(columns) if product is None else product


@dataclass(frozen=True)
class OperatorProblem(FunctionProblem):
    """``function(operator)``, but zero on the modes past each axis's entry of ``max_modes``."""

    operator: GridOperator
    function: ScalarFunction
    max_modes: tuple[int | None, ...]
    epsilon: float
    names: MethodNames
    steps: int | None = None
    order: int | None = None

    @cached_property
    def target(self) -> Target:
        return self._stated_target()

    def _stated_target(self) -> Target:
        given = (self.function, self.operator, self.max_modes, self.epsilon, options_of)
        names = self.names.for_request(self.method, self.operator.grid)
        return Target(*given, names, steps=self.steps, order=self.order)

    @property
    def grounds(self) -> Grounds:
        spectrum = self.target.laplacian
        return Grounds(() if spectrum is None else spectrum.assumptions)

    def _jump_refusal(self) -> str | None:
        target = self.target
        eigenvalue, jump = target.jump()
        if not jump > self.epsilon:
            return None
        centre, radius = self.operator.disc
        size = float(f"{_NUDGE * (abs(centre) + radius):.0e}")
        nudges = [size, 1j * size] if target.circulant else [size]
        cures = [each for each in nudges if not target.jump(each)[1] > self.epsilon]
        remedy = "move the jump of f away from the eigenvalues"
        if cures and self.names is not LAPLACIAN_NAMES:
            remedy = f"add {cures[0]!r} to the diagonal of coeffs, or {remedy}"
        return (
            f"f jumps by {jump:.3g} at the eigenvalue {np.real_if_close(eigenvalue):.6g}, as on a "
            f"branch cut or at a step, so that no side can be told to be the right one; {remedy}"
        )

    def refusal(self, reason: str) -> str:
        if not isinstance(self.function, SampledFunction):
            return reason
        place, height = self.function.tallest_unseen()
        if height > self.epsilon:
            return (
                f"f has a narrow feature of height {height:.3g} near {place:.6g}, among more "
                "eigenvalues than a table can hold; widen it, use fewer points or, on a periodic "
                "axis, set max_mode"
            )
        with suppress(Infeasible):  # f fails or is not finite, as the reason says
            # Far out in a stiff spectrum, rounding makes any oscillation look like a jump.
            is_telling = not self.grounds.assumptions or "it must keep more than" not in reason
            if is_telling and self.target.norm and (jump := self._jump_refusal()) is not None:
                return jump
        return reason


def poisson_problem(grid: Grid, shift: float, method: str, epsilon: float) -> OperatorProblem:
    """The inverse of ``shift - Laplacian``, or its pseudo-inverse if a constant is null."""
    operator = GridOperator.of_laplacian(grid).scaled(-1).shifted(shift)
    function, all_modes = Reciprocal(operator.annihilates_constants), (None,) * len(grid.axes)
    return OperatorProblem(
        grid.num_wires, method, operator, function, all_modes, epsilon, LAPLACIAN_NAMES
    )
