"""The request for a block encoding of any grid operator."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from ....circuits._encoding import Encoding
from ....linalg._grounds import precompute
from ....linalg._limits import Infeasible, Unsuited, require_within
from ....linalg.operators._banded import Banded
from ....linalg.operators._operator import GridOperator
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....planning._problem import Problem
from ....planning._search import Candidate
from ....primitives.arithmetic._zero_test import zero_encoding
from ....primitives.synthesis._dense import MAX_SYNTHESIS_WIRES, dense_encoding, unitary_cnots
from ..stencil._candidates import METHODS, stencil_candidates
from ..stencil._padding import zero_on_padding
from ._lcu import banded_by_lcu

OPERATOR_METHODS = (*METHODS, "diagonals", "dense")
_LEAST_NORM_SHARE = 0.25  # of the bound on the norm, below which the norm is not expected


def _by_diagonals(
    operator: GridOperator, marks: bool, pool: AncillaPool, bound: CostBound
) -> Encoding:
    matrix = Banded.of(operator)
    if not matrix.norm:
        return zero_encoding(pool)
    return zero_on_padding(matrix.grid, (), partial(banded_by_lcu, matrix, marks), pool, bound)


@dataclass(frozen=True)
class OperatorEncodingProblem(Problem):
    """The operator's matrix. Only a dense circuit is not exact, and so uses ``epsilon``."""

    operator: GridOperator
    epsilon: float
    equation: Any = field(default=None, compare=False)
    """What the user stated, which an operation stores."""

    @property
    def is_real(self) -> bool:
        return self.operator.is_real

    @property
    def vector_shape(self) -> tuple[int, ...]:
        return self.operator.layout.shape

    def matrix(self) -> np.ndarray:
        return self.operator.layout.pad_matrix(self.operator.sparse().toarray())

    def _by_dense(self, pool: AncillaPool, bound: CostBound) -> Encoding:
        if self.num_wires > MAX_SYNTHESIS_WIRES:
            raise Unsuited(f"a dense matrix may have {MAX_SYNTHESIS_WIRES} wires; use 'auto'")
        if not (norm := Banded.of(self.operator).norm):
            raise Infeasible("the matrix is 0; use 'auto'")
        bound.expect_about(unitary_cnots(self.num_wires, True), _LEAST_NORM_SHARE * norm)
        precompute("matrix")
        encoding = dense_encoding(self.matrix(), range(self.num_wires), pool, bound, self.epsilon)
        require_within(self.epsilon, encoding.subnormalization, encoding.error)
        return encoding

    def candidates(self) -> list[Candidate]:
        stencil = self.operator.toeplitz
        return [
            *([] if stencil is None else stencil_candidates(stencil)),
            Candidate("diagonals", partial(_by_diagonals, self.operator, True), "marked ends"),
            Candidate("diagonals", partial(_by_diagonals, self.operator, False), "tables"),
            Candidate("dense", self._by_dense),
        ]
