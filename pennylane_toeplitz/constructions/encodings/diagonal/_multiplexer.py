"""The magnitudes of a diagonal as a table, by one multiplexed rotation.

Identity: ``<+| RZ(2 arccos m_j) |+> = m_j`` on a flag, for the magnitudes ``m_j`` over the largest.
The table reads the first ``depth`` wires, and the phases follow as Pauli rotations.
Bound: the table's strings left out, ``expm1`` of the change in the exponent from ignoring the other
wires, and the rounding of the exponents.
Cost: up to ``2**depth`` CNOTs, and one flag. It is differentiable in the time.
Source: Möttönen, Vartiainen, Bergholm and Salomaa, *Quantum circuits for general multiqubit gates*.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from pennylane import math as tensors

from ....circuits._encoding import LARGEST_LOG_ERROR, Encoding
from ....circuits._parameters import ParameterExpression, constants
from ....linalg._limits import checked_exp
from ....linalg.operators._symbol import exp_rounding
from ....planning._budget import relative_budget
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.synthesis._filter import require_table, table_filter, trainable_filter
from ._target import SMALLEST_LOG_NORM, DiagonalTarget

# unread wires + table + phases <= budget. The phases take what the other two leave.
_DEPTH_SHARE = 1 / 4
_TABLE_SHARE = 1 / 4

_CNOTS_PER_ENTRY = 1 / 16  # a low estimate, since a smooth table drops strings

# Near t = 0 every angle grows as sqrt(t), so a finite difference in the angles would be swamped by
# its step. There the subnormalization is raised by this share, which keeps them away from 0.
_MARGIN = 2e-7


def by_multiplexer(target: DiagonalTarget, pool: AncillaPool, bound: CostBound) -> Encoding:
    """The table of magnitudes, and then the phases."""
    budget = relative_budget(target.epsilon, checked_exp(target.log_norm))
    depth, unread = target.depth_within(target.hermitian, _DEPTH_SHARE * budget)
    require_table(depth, "raise epsilon or set a smaller depth")
    lowest_log_norm = max(target.log_norm - min(unread, 1), SMALLEST_LOG_NORM)
    bound.expect_about(_CNOTS_PER_ENTRY * 2**depth, math.exp(lowest_log_norm))

    logs, noise = target.log_magnitudes(target.t, depth)
    largest = float(logs.max())
    if target.phases.time.expression is None:
        register = target.phases.wires[:depth]
        values = np.exp(logs - largest)
        for_table = bound.rescaled(max(largest, SMALLEST_LOG_NORM))
        table = table_filter(values, register, pool, _TABLE_SHARE * budget, for_table)
    else:
        table = _trainable_table(target, depth, pool)
    error = table.error + math.expm1(min(unread, LARGEST_LOG_ERROR))
    error += exp_rounding(logs - largest, noise)
    return target.with_phases(replace(table, error=error).times_exp(largest), bound)


def _trainable_table(target: DiagonalTarget, depth: int, pool: AncillaPool) -> Encoding:
    """The magnitudes over the largest, with angles and a subnormalization that follow the time."""
    time = target.phases.time
    assert time.expression is not None
    rates, _ = target.log_magnitudes(1.0, depth)
    lowest, highest = float(rates.min()), float(rates.max())

    def fastest_rate(t: Any) -> Any:
        if time.value is None:
            return tensors.where(t < 0, lowest, highest)
        return lowest if time.value < 0 else highest

    def margin(t: Any) -> Any:
        if time.value is None:
            return tensors.where(tensors.abs(t) * (highest - lowest) < _MARGIN, _MARGIN, 0.0)
        return _MARGIN if abs(time.value) * (highest - lowest) < _MARGIN else 0.0

    logs = ParameterExpression(
        lambda t: t * (constants(rates, t) - fastest_rate(t)) - margin(t), time.expression
    )
    subnormalization = ParameterExpression(
        lambda t: tensors.exp(t * fastest_rate(t) + margin(t)), time.expression
    )
    table = trainable_filter(logs, np.ones(len(rates)), target.phases.wires[:depth], pool)
    return replace(
        table,
        subnormalization=1.0 if time.value is None else math.exp(margin(time.value)),
        subnormalization_expression=subnormalization,
    )
