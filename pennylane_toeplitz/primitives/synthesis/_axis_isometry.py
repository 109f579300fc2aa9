"""An isometry for modes on several axes: a small one on a register of each, then one for each axis.

The modes are put in Tucker form by the sequentially truncated higher-order SVD, so the bonds
between the axes stay off the fine wires. One sequential isometry serves if that is cheaper.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...circuits._circuit import Circuit
from ...linalg._binary import wires_for
from ...linalg.operators._grid import Axis, Grid
from ...linalg.tensor_trains._train import TensorTrain, left_singular, safe_norm, truncation
from ...planning._cost_bound import CostBound
from ._isometry import Isometry, IsometryPlan, build_isometry, plan_isometry
from ._layers import STRUCTURE_SHARE

# dropped vectors + the axes' isometries + the core's <= budget
_DROPPED_SHARE = 0.3
_AXES_SHARE = 0.3
_TRAIN_SHARE = 1 / 32  # of an isometry's budget, for turning its vectors into a tensor train


class _Plan(NamedTuple):
    """The plan for some rows, and the weighted norm that their tensor train has lost."""

    plan: IsometryPlan
    lost: float

    @classmethod
    def of(cls, rows: np.ndarray, grid: Grid, weights: np.ndarray, budget: float) -> _Plan:
        padded = np.array([grid.pad(row) for row in rows]) * weights[:, None]
        train, lost = TensorTrain.from_dense(padded, _TRAIN_SHARE * budget)
        lost += train.rounding * safe_norm(weights)
        train = train.combined(np.diag(1 / weights))
        return cls(plan_isometry(train, max(budget - lost, 0.0), weights), lost)

    def build(self, wires: Sequence[int]) -> Isometry:
        isometry = build_isometry(self.plan, wires)
        return isometry._replace(error=isometry.error + self.lost)


def _grid_of(shape: Sequence[int]) -> Grid:
    return Grid(tuple(map(Axis, shape)))


class _TuckerForm(NamedTuple):
    """``core[mode, i, j, ...]``, the plan for the vectors of each shortened axis, and the loss."""

    core: np.ndarray
    axes: dict[int, _Plan]
    dropped: float

    @classmethod
    def of(cls, modes: np.ndarray, weights: np.ndarray, budget: float) -> _TuckerForm:
        core, axes, dropped = modes, {}, 0.0
        num_axes = modes.ndim - 1
        for place in range(num_axes):
            along = np.moveaxis(core, place + 1, 0)
            weighted = along * weights.reshape(-1, *[1] * (num_axes - 1))
            vectors, singular = left_singular(weighted.reshape(len(along), -1))
            rank, lost = truncation(singular, _DROPPED_SHARE * budget / math.sqrt(num_axes))
            others = along.size // len(along) // len(modes)
            if wires_for(rank) == wires_for(len(along)) or rank * others < len(modes):
                continue
            rows, share = vectors.T[:rank], _AXES_SHARE * budget / num_axes
            axes[place] = _Plan.of(rows, _grid_of([len(along)]), singular[:rank], share)
            core = np.moveaxis(np.tensordot(rows.conj(), along, 1), 0, place + 1)
            dropped = math.hypot(dropped, lost)
        return cls(core, axes, dropped)

    def core_plan(self, weights: np.ndarray, budget: float) -> _Plan:
        return _Plan.of(self.core, _grid_of(self.core.shape[1:]), weights, budget)

    def build(self, grid: Grid, weights: np.ndarray, budget: float) -> Isometry:
        core, error, expansions = self.core, self.dropped, []
        registers: list[Sequence[int]] = list(grid.registers)
        for place, plan in self.axes.items():
            isometry = plan.build(registers[place])
            core = np.moveaxis(np.moveaxis(core, place + 1, -1) / isometry.phases, -1, place + 1)
            registers[place], error = isometry.register, error + isometry.error
            expansions.append(isometry.circuit)
        wires = [wire for register in registers for wire in register]
        inner = self._replace(core=core).core_plan(weights, budget - error).build(wires)
        circuit = Circuit.of([inner.circuit, *expansions])
        return inner._replace(circuit=circuit, error=error + inner.error)


def isometry_on_axes(
    modes: np.ndarray, grid: Grid, budget: float, weights: np.ndarray, bound: CostBound
) -> Isometry:
    """The isometry for orthonormal rows of values at a grid's points, under positive weights."""
    plain = _Plan.of(modes, grid, weights, budget)
    if len(grid.axes) > 1 and len(modes) > 1:
        form = _TuckerForm.of(modes.reshape(-1, *grid.shape), weights, budget)
        core = form.core_plan(weights, (1 - _DROPPED_SHARE - _AXES_SHARE) * budget)
        cnots = sum(each.plan.cnots for each in (core, *form.axes.values()))
        if form.axes and cnots < plain.plan.cnots:
            bound.expect_about(cnots, share=STRUCTURE_SHARE)
            return form.build(grid, weights, budget)
    bound.expect_about(plain.plan.cnots, share=STRUCTURE_SHARE)
    return plain.build(range(grid.num_wires))
