"""The request for a block encoding of a stencil."""

from dataclasses import dataclass

import numpy as np

from ....linalg.operators._stencil import Stencil
from ....planning._problem import Problem
from ....planning._search import Candidate
from ._candidates import stencil_candidates


@dataclass(frozen=True)
class StencilProblem(Problem):
    """The base of the problems whose target is made from a stencil's matrix."""

    stencil: Stencil

    @property
    def is_real(self) -> bool:
        return self.stencil.folded().is_real

    @property
    def vector_shape(self) -> tuple[int, ...]:
        return self.stencil.shape


@dataclass(frozen=True)
class ToeplitzProblem(StencilProblem):
    """The matrix itself, with its rows reversed if ``hankel``."""

    hankel: bool
    hermitian: bool
    """Whether the circuit must be its own inverse."""

    def candidates(self) -> list[Candidate]:
        return stencil_candidates(self.stencil, self.hankel, self.hermitian)

    def matrix(self) -> np.ndarray:
        dense = self.stencil.sparse().toarray()
        return self.stencil.pad_matrix(dense[::-1] if self.hankel else dense)
