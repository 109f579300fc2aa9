"""An exponential that leaves few modes, by its singular value decomposition.

Identity: ``exp(t A) = U diag(s) V.T`` with few terms. One isometry takes the columns of ``V`` to a
register, a multiplexer damps them, and another makes the columns of ``U``.
Bound: the decomposition's error, the first singular value left out, the weighted errors of the two
isometries, and the filter's.
Cost: for ``r`` terms, about ``6 r**2`` CNOTs on the first wires and a few on each of the others, at
the norm of the target as the subnormalization.
Source: Schön, Solano, Verstraete, Cirac and Wolf, "Sequential generation of entangled multiqubit
states", for the isometries.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....linalg._binary import wires_for
from ....linalg._grounds import precompute
from ....linalg._limits import PRECISION, Imprecise, checked_exp
from ....linalg.low_rank._low_rank import LowRank, conjugated
from ....planning._budget import relative_budget
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.arithmetic._zero_test import fewest_test_flags
from ....primitives.synthesis._filter import table_filter
from ...bases._form import ModeVectors, SpectralForm
from ...bases._isometry import CompressedModes, ModesPlan, plan_modes
from .._target import Target

# decomposition + dropped + 2 isometry + filter <= epsilon. Each takes a share of what those
# before it have left.
_DECOMPOSITION_SHARE = 0.9
_DROPPED_SHARE = 0.4
_DROPPED_SHARE_TO_SAVE_A_WIRE = 0.9
_ISOMETRY_SHARE = 0.495
_FILTER_SHARE = 0.9
_HIDDEN_SHARE = 0.3  # of the loosest budget, for the error of a target that rounding hides
_PLANNED_SHARE = 0.95  # of the planned CNOTs, which structure may cut to this
_CNOTS_PER_PAIR = 4  # of modes
_CNOTS_PER_WIRE = 8


def low_rank_cnots(rank: float, num_wires: int) -> float:
    """About the CNOTs for so many modes."""
    return min(_CNOTS_PER_PAIR * rank**2, 4.0**num_wires) + _CNOTS_PER_WIRE * num_wires


def size_and_budget(
    target: Target, log_unit: float, norm: float, error: float
) -> tuple[float, float]:
    """The subnormalization and the error allowed, in the unit of a decomposition's norm and error.

    A target that rounding hides keeps a subnormalization of which the error is still a small part.
    """
    size = max(norm, error / (_HIDDEN_SHARE * relative_budget(target.epsilon, target.epsilon)))
    if target.least_subnormalization:
        size = max(size, checked_exp(-log_unit))
    budget = size * target.relative_budget(checked_exp(log_unit + math.log(size)))
    if math.isfinite(target.slack):
        budget = min(budget, size * target.budget / target.size)
    if error > _DECOMPOSITION_SHARE * budget and not target.is_manual:
        raise Imprecise(
            f"floating point finds its modes only to about {error * checked_exp(log_unit):.1e} at "
            "this t and drift; raise epsilon, or shorten t",
            error / budget,
        )
    return size, max(budget, error / _DECOMPOSITION_SHARE)


def kept_count(values: np.ndarray, budget: float) -> int:
    """How many of some falling singular values to keep. More are dropped if that saves a wire."""
    count = max(int(np.count_nonzero(values > _DROPPED_SHARE * budget)), 1)
    fewest = max(int(np.count_nonzero(values > _DROPPED_SHARE_TO_SAVE_A_WIRE * budget)), 1)
    return min(count, 2 ** wires_for(fewest))


@dataclass(frozen=True, eq=False)
class LowRankPlan:
    """A matrix, the plans of its two isometries, and the error left for the circuit."""

    matrix: LowRank
    inputs: ModesPlan
    outputs: ModesPlan
    size: float
    budget: float

    @property
    def cnots(self) -> int:
        """About the CNOTs of both isometries and the filter."""
        return self.inputs.cnots + self.outputs.cnots + len(self.matrix.values)

    @cached_property
    def _isometries(self) -> tuple[CompressedModes, CompressedModes]:
        inputs = self.inputs.build()
        return inputs, inputs if self.outputs is self.inputs else self.outputs.build()

    def form(self, target: Target, pool: AncillaPool, bound: CostBound) -> SpectralForm:
        """The circuit, with ``size`` as its subnormalization."""
        precompute("modes")
        bound.expect_about(self.cnots, self.size, _PLANNED_SHARE)
        magnitudes = np.abs(self.matrix.values)
        tested = 0 if target.acts_on_profile else target.num_wires - wires_for(len(magnitudes))
        pool.need(fewest_test_flags(tested) + (magnitudes.min() < (1 - PRECISION) * self.size))
        inputs, outputs = self._isometries
        basis = replace(
            inputs.basis(),
            vectors=lambda: ModeVectors(inputs.vectors(), outputs.vectors()),
            error=inputs.error + outputs.error,
        )
        if outputs is not inputs:
            basis = replace(basis, synthesis=outputs.synthesis)
        table = inputs.table(self.matrix.values / self.size * inputs.phases * outputs.phases.conj())
        budget = _FILTER_SHARE * max(self.budget - basis.error, 0.0) / self.size
        damping = table_filter(table, basis.register, pool, budget)
        error = self.matrix.error + basis.error + self.size * damping.error
        return SpectralForm([basis], replace(damping, subnormalization=self.size, error=error))


def plan_low_rank(matrix: LowRank, points: int, size: float, budget: float) -> LowRankPlan:
    """Plan the isometries for a matrix on so many points, which is quick and tells the cost."""
    given = (points, np.abs(matrix.values), range(matrix.num_wires), _ISOMETRY_SHARE * budget)
    outputs = plan_modes(matrix.left, *given)
    inputs = outputs if matrix.is_symmetric else plan_modes(conjugated(matrix.right), *given)
    return LowRankPlan(matrix, inputs, outputs, size, budget)
