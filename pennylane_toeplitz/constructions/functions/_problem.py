"""The requests for a function of a stencil's matrix, and for its inverse."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ...linalg._limits import PRECISION, Infeasible, require_precision
from ...linalg.functions._scalar import SampledFunction, ScalarFunction
from ...linalg.functions._target import MatrixFunction
from ...linalg.spectra._conditioning import conditioning
from ...linalg.tensor_trains._profile import Profile
from ...planning._search import Candidate
from ..encodings.stencil._problem import StencilProblem
from ..spectral._loaded import FormCandidate, loaded_candidates
from ._candidates import budget_for, function_candidates, table_method
from .circulant._table import table_form

_NUDGE = 1e-9  # of the matrix's norm: far above the eigenvalues' rounding


@dataclass(frozen=True)
class FunctionProblem(StencilProblem):
    """``function(stencil)``, but zero on the modes past each axis's entry of ``max_modes``."""

    function: ScalarFunction
    max_modes: tuple[int | None, ...]
    epsilon: float

    @cached_property
    def target(self) -> MatrixFunction:
        """The numbers."""
        return MatrixFunction(self.function, self.stencil.folded(), self.max_modes)

    @property
    def is_real(self) -> bool:
        return self.target.is_real

    @property
    def tolerance(self) -> float:
        return self.epsilon

    def candidates(self) -> list[Candidate]:
        require_precision(self.epsilon, self.target.norm)
        return function_candidates(self.target, self.epsilon)

    def candidates_on(self, profile: Profile) -> list[Candidate]:
        target, method = self.target, table_method(self.target)
        if not target.matrix.is_circulant or self.method not in ("auto", method):
            return []
        if profile.grid.shape != self.vector_shape or target.distance_from_zero is not None:
            return []
        form = FormCandidate(method, partial(table_form, target))
        return loaded_candidates([form], profile, budget_for(target, self.epsilon))

    def _jump_refusal(self) -> str | None:
        eigenvalue, jump = self.target.jump()
        if not jump > self.epsilon:
            return None
        size = float(f"{_NUDGE * self.target.matrix.norm:.0e}")
        nudges = [size, 1j * size] if self.target.matrix.is_circulant else [size]
        cures = [each for each in nudges if not self.target.jump(each)[1] > self.epsilon]
        remedy = "move the jump of f away from the eigenvalues"
        if cures:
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
            if self.target.norm and (jump := self._jump_refusal()) is not None:
                return jump
        return reason

    def matrix(self) -> np.ndarray:
        return self.stencil.pad_matrix(self.target.dense()[0])


@dataclass(frozen=True)
class InverseProblem(FunctionProblem):
    """The function ``1 / z``. Every refusal gives the condition number."""

    @property
    def _is_singular(self) -> bool:
        found = conditioning(self.target.matrix)
        return not found.least and found.smallest <= PRECISION * found.largest

    def candidates(self) -> list[Candidate]:
        if self._is_singular:
            raise Infeasible("it is singular in floating point")
        return super().candidates()

    def refusal(self, reason: str) -> str:
        found = conditioning(self.target.matrix)
        if self._is_singular:
            return (
                f"the matrix of coeffs is singular in floating point, with {found}. Add a constant "
                "to its diagonal or, for a pseudo-inverse, use ToeplitzFunction or PoissonInverse"
            )
        if self.method != "auto":  # the method is the likelier cause
            return f"{reason}. The matrix of coeffs has {found}"
        return (
            f"the matrix of coeffs has {found}, and its inverse a norm of about "
            f"{1 / found.smallest:.3g} beside the absolute epsilon={self.epsilon:g}. Add a "
            "constant to the diagonal, use PoissonInverse for a Laplacian, or raise epsilon. "
            f"{reason[0].upper()}{reason[1:]}"
        )
