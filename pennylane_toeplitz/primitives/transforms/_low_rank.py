"""A matrix of low rank under a control: an isometry to a register, a filter, and one back.

A control reaches only the register, because the isometries around it undo each other. So where the
control is 0, a circuit is the identity whatever its ancillas hold.
"""

import math
from collections.abc import Sequence

import numpy as np

from ...circuits._circuit import Circuit, conjugate, fan_out
from ...circuits._control import toffoli
from ...circuits._encoding import Encoding
from ...linalg._binary import wires_for
from ...linalg.low_rank._low_rank import LowRank, conjugated, with_last_point
from ...planning._cost_bound import CostBound
from ...planning._pool import AncillaPool
from ..arithmetic._zero_test import logical_and, or_of
from ..synthesis._filter import table_filter
from ..synthesis._isometry import Isometry, IsometryPlan, build_isometry, plan_isometry

_ISOMETRY_SHARE = 0.45  # two isometries + filter <= budget
_LAST_POINT_SHARE = 0.05  # for each side, where it gives up its last point
_LOOSEST = 0.5
_CNOTS_PER_TERM = 200  # about those outside the isometries
_LEAST_TO_SPLIT = 3 * _CNOTS_PER_TERM
_STRUCTURE_SHARE = 0.9  # of the planned CNOTs, below which an isometry is not expected to come


def _plans(matrix: LowRank, budget: float) -> list[IsometryPlan]:
    """For the left vectors and, if they differ, for the conjugated right ones."""
    weights = np.abs(matrix.values) / matrix.norm
    trains = [matrix.left] if matrix.is_symmetric else [matrix.left, conjugated(matrix.right)]
    return [plan_isometry(train, min(budget, _LOOSEST), weights) for train in trains]


def _isometries(
    plans: Sequence[IsometryPlan], wires: Sequence[Sequence[int]], uses: int, bound: CostBound
) -> tuple[Isometry, Isometry]:
    """The left and the right one, each on the last of its wires."""
    bound.expect_about(uses * (plans[0].cnots + plans[-1].cnots), share=_STRUCTURE_SHARE)
    built = [
        build_isometry(plan, own[-plan.train.num_wires :])
        for plan, own in zip(plans, wires, strict=False)
    ]
    return built[0], built[-1]


def _table(matrix: LowRank, outward: Isometry, inward: Isometry) -> np.ndarray:
    """The filter at each value of the register."""
    entries = matrix.values / matrix.norm * outward.phases.conj() * inward.phases
    return np.pad(entries, (0, 2 ** len(inward.register) - len(entries)))


def _filter_if(
    control: int, table: np.ndarray, register: Sequence[int], pool: AncillaPool
) -> Encoding:
    return table_filter(np.append(np.ones(len(table)), table), [control, *register], pool, 0.0)


def _flag_nonzero_if(control: int, wires: Sequence[int], pool: AncillaPool) -> Encoding:
    """Flag the states in which the control is 1 and the wires are not all 0."""
    if not wires:
        return Encoding(Circuit())
    (flag,) = pool.take(1)
    test, nonzero = or_of(wires, pool)
    return Encoding(conjugate(test, toffoli(control, nonzero, flag)), [flag])


def _with_idle_mode(matrix: LowRank, budget: float) -> LowRank:
    """One more pair of vectors, each its own last point. The error is what that alone adds."""
    left, left_loss = with_last_point(matrix.left, matrix.values, budget)
    right, right_loss = with_last_point(matrix.right, matrix.values, budget)
    return LowRank(left, np.append(matrix.values, matrix.norm), right, left_loss + right_loss)


def _controlled_plans(matrix: LowRank, budget: float) -> tuple[LowRank, list[IsometryPlan]]:
    """The matrix as :func:`low_rank_if` holds it, and its isometries within the budget."""
    if matrix.is_symmetric:
        return matrix, _plans(matrix, budget / 2 / matrix.norm)
    padded = _with_idle_mode(matrix, _LAST_POINT_SHARE * budget)
    # Each side's error arises twice, in a mode and in the idle one, and those add in quadrature.
    each = _ISOMETRY_SHARE * (budget - padded.error) / math.sqrt(2)
    return padded, _plans(padded, each / matrix.norm)


def cheapest_split(matrix: LowRank, budget: float, tail_share: float) -> list[LowRank]:
    """The matrix, or its leading and its other terms if those are cheaper under a control.

    One more mode can double the register, and the cost fourfold. The last terms are tiny, so on
    their own they need few digits and add next to nothing to the subnormalization.
    """

    def cnots(part: LowRank, share: float) -> int:
        plans = _controlled_plans(part, share * budget)[1]
        return 2 * sum(plan.cnots for plan in plans) + _CNOTS_PER_TERM

    rank = len(matrix.values)
    idle = 0 if matrix.is_symmetric else 1
    least, best = float(cnots(matrix, 1.0)), [matrix]
    if least < _LEAST_TO_SPLIT:
        return best
    full = 2 ** (wires_for(rank + idle) - 1)
    for count in {full - idle, 3 * full // 4 - idle, full // 2 - idle} & set(range(1, rank)):
        head, tail = matrix.terms(slice(count)), matrix.terms(slice(count, None))
        cost = (cnots(head, 1 - tail_share) + cnots(tail, tail_share)) * (1 + 2 * tail.norm) ** 2
        if cost < least:
            least, best = cost, [head, tail]
    return best


def _symmetric_if(
    control: int,
    matrix: LowRank,
    wires: Sequence[int],
    budget: float,
    pool: AncillaPool,
    bound: CostBound,
) -> Encoding:
    modes, _ = _isometries(_controlled_plans(matrix, budget)[1], [wires], 1, bound)
    damping = _filter_if(control, _table(matrix, modes, modes), modes.register, pool)
    test = _flag_nonzero_if(control, [wire for wire in wires if wire not in modes.register], pool)
    circuit = conjugate(modes.circuit.inverse(), damping.circuit, test.circuit)
    error = matrix.norm * (2 * modes.error + damping.error)
    return Encoding(circuit, [*damping.flags, *test.flags], matrix.norm, error)


def low_rank_if(
    control: int,
    matrix: LowRank,
    wires: Sequence[int],
    budget: float,
    pool: AncillaPool,
    bound: CostBound,
    transposed_if: int | None = None,
) -> Encoding:
    """Encode a matrix if the control is 1. A real one is transposed where a second wire is 1.

    Unless it is symmetric, its two isometries act side by side, one on the wires and one on as many
    ancillas, so that each is undone. One side holds the input and the other idles at its last
    point, and the control swaps their modes. Whatever the matrix has no mode for ends on the
    ancillas, which are flags.
    """
    if matrix.is_symmetric:
        return _symmetric_if(control, matrix, wires, budget, pool, bound)
    padded, plans = _controlled_plans(matrix, budget)
    width = padded.num_wires
    test = _flag_nonzero_if(control, wires[: max(len(wires) - width, 0)], pool)
    extra = pool.take(max(width - len(wires), 0))
    own, other = [*extra, *wires][-width:], pool.take(width)
    (moved,) = pool.take(1)
    pool.need(1)
    outward, inward = _isometries(plans, (other, own), 2, bound)

    enter = Circuit()
    if transposed_if is not None:
        enter.add(logical_and(control, transposed_if, moved))
    for source, copy in zip(own, other, strict=True):
        enter.add(logical_and(moved, source, copy)).cnot(copy, source)
    own_last, other_last = own[-padded.right.num_wires :], other[-padded.left.num_wires :]
    enter.add(fan_out(moved, [*own_last, *other_last])).x(*other_last)
    enter.add(inward.circuit.inverse()).add(outward.circuit.inverse())
    pairs = list(zip(inward.register, outward.register, strict=True))
    for first, second in pairs:  # the second register then holds the mode XOR the idle one
        enter.cnot(first, second)

    idle = len(matrix.values)
    table = _table(padded, outward, inward)
    values = np.arange(len(table))
    table = np.where(values == idle, 0, table * table[idle].conjugate())
    damping = _filter_if(control, table[values ^ idle], outward.register, pool)
    swap = Circuit.of(toffoli(control, second, first) for first, second in pairs)
    circuit = conjugate(enter, damping.circuit, swap.cnot(control, moved)).cnot(control, moved)

    relative = math.sqrt(2) * (outward.error + inward.error) + damping.error
    flags = [*extra, *other, *test.flags, *damping.flags]
    circuit = Circuit.of([test.circuit, circuit])
    return Encoding(circuit, flags, matrix.norm, matrix.norm * relative + padded.error)
