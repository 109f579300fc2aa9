"""The request for a block encoding of an equation's matrix."""

from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from ....circuits._encoding import Encoding
from ....linalg._grounds import precompute
from ....linalg._limits import Infeasible, Unsuited, require_within
from ....linalg.equations._domain import MAX_UNKNOWNS
from ....linalg.equations._equation import LinearEquation
from ....linalg.equations._pieces import PieceReader
from ....linalg.equations._shifts import shift_sum
from ....linalg.operators._banded import Banded
from ....linalg.operators._operator import GridOperator
from ....linalg.piecewise._shift_sum import ShiftSum
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....planning._problem import Problem
from ....planning._search import Candidate
from ....primitives.arithmetic._zero_test import zero_encoding
from ....primitives.synthesis._dense import MAX_SYNTHESIS_WIRES, dense_encoding, unitary_cnots
from ..piecewise._encoding import piecewise_encodings
from ..stencil._candidates import METHODS, stencil_candidates
from ..stencil._padding import zero_on_padding
from ._lcu import banded_by_lcu

OPERATOR_METHODS = (*METHODS, "diagonals", "piecewise", "dense")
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
    """The matrix at the time ``t``, which is ``None`` if it is the same at all times.

    ``key`` stands for the equation when problems are compared.
    """

    key: Any
    t: float | None
    epsilon: float
    linear: LinearEquation = field(compare=False)
    equation: Any = field(compare=False)
    """What the user stated, which an operation stores."""

    @cached_property
    def _operator(self) -> GridOperator | None:
        """The matrix by its stencil or entry by entry, if planning may hold that."""
        linear = self.linear
        if self.t is None:
            return linear.operator if linear.has_operator(self.precompute) else None
        if self.precompute == "angles" or linear.layout.points > MAX_UNKNOWNS:
            return None
        return GridOperator.of_sparse(
            linear.matrix_at(self.t), linear.domain.grid, len(linear.rates)
        )

    @cached_property
    def _shifts(self) -> ShiftSum:
        if self.t is None:
            return self.linear.shifts
        return shift_sum(PieceReader(self.linear.domain, self.t), self.linear.rates)

    @property
    def is_real(self) -> bool:
        if self._operator is None:
            return self.linear.has_real_coefficients
        return self._operator.is_real

    @property
    def vector_shape(self) -> tuple[int, ...]:
        return self.linear.layout.shape

    def matrix(self) -> np.ndarray:
        operator = self._operator
        entries = self.linear.matrix_at(self.t or 0.0) if operator is None else operator.sparse()
        return self.linear.layout.pad_matrix(entries.toarray())

    def _by_dense(self, operator: GridOperator, pool: AncillaPool, bound: CostBound) -> Encoding:
        if self.num_wires > MAX_SYNTHESIS_WIRES:
            raise Unsuited(f"a dense matrix may have {MAX_SYNTHESIS_WIRES} wires; use 'auto'")
        if not (norm := Banded.of(operator).norm):
            raise Infeasible("the matrix is 0; use 'auto'")
        bound.expect_about(unitary_cnots(self.num_wires, True), _LEAST_NORM_SHARE * norm)
        precompute("matrix")
        encoding = dense_encoding(self.matrix(), range(self.num_wires), pool, bound, self.epsilon)
        require_within(self.epsilon, encoding.subnormalization, encoding.error)
        return encoding

    def _without_entries(self, _pool: AncillaPool, _bound: CostBound) -> Encoding:
        limit = f"which is past the limit of {MAX_UNKNOWNS:,} unknowns"
        why = "which precompute='angles' rules out" if self.precompute == "angles" else limit
        raise Unsuited(f"it reads the matrix entry by entry, {why}; use 'piecewise'")

    def candidates(self) -> list[Candidate]:
        operator = self._operator
        pieces = piecewise_encodings(lambda: self._shifts, self.linear.layout, self.epsilon)
        if operator is None:
            others = [method for method in OPERATOR_METHODS if method != "piecewise"]
            return [*pieces, *(Candidate(method, self._without_entries) for method in others)]
        stencil = operator.toeplitz
        return [
            *([] if stencil is None else stencil_candidates(stencil)),
            Candidate("diagonals", partial(_by_diagonals, operator, True), "marked ends"),
            Candidate("diagonals", partial(_by_diagonals, operator, False), "tables"),
            *pieces,
            Candidate("dense", partial(self._by_dense, operator)),
        ]
