"""Where a sequential isometry truncates its tensor train, and what that costs.

Read from its last wire up, the circuit joins each wire to a register. It then either lets the
register grow, which is free and loses nothing, or keeps some singular vectors and disentangles the
wires that they do not need. The losses are orthogonal, so the cheapest schedule within a budget is
a knapsack problem, solved here by dynamic programming over the register's size and the budget
spent.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from .._binary import wires_for
from ..tensor_trains._train import tail_norms
from ._rotations import layers_halving_count, layers_unitary_count
from ._shannon import halving_count, shannon_count
from ._small_circuits import (
    disentangling_conditions,
    disentangling_count,
    sorting_conditions,
    sorting_count,
)

# The time of a fit is proportional to its *effort*: its conditions times the rows of its matrix.
# The limit on one fit is lowered through these values until all fits together meet the total.
_EFFORT_LIMITS = (2**13, 2**12, 2**10, 2**7)
_MAX_TOTAL_EFFORT = 2**16
_BUDGET_UNITS = 2**12
# A register that is too large for a fitted circuit gains nothing from more than two spare wires.
_LARGEST_FIT = 6
_SPARE_WIRES = 2
_EVERY_RANK_UP_TO = 16  # past this, only fitted circuits would gain from a rank below a power of 2


class Schedule(NamedTuple):
    """The rank kept before each wire, or ``None`` where the register grows."""

    ranks: list[int | None]
    cnots: int
    effort_limit: int


def disentangling_effort(num_wires: int, rank: int) -> int:
    """The effort of fitting a circuit that moves ``rank`` columns onto the fewest wires."""
    return disentangling_conditions(num_wires, wires_for(rank), rank) * 2**num_wires


def sorting_effort(count: int) -> int:
    """The effort of fitting a circuit that sorts this many columns on the fewest wires."""
    return sorting_conditions(wires_for(count), count) * 2 ** wires_for(count)


@cache
def _disentangling_cost(num_wires: int, rank: int, is_real: bool, limit: int) -> tuple[int, int]:
    """The CNOTs and the effort of disentangling.

    Wires are removed by exact decompositions, one at a time, until a fit can remove the rest.
    """
    if num_wires <= wires_for(rank):
        return 0, 0
    if disentangling_effort(num_wires, rank) <= limit:
        return disentangling_count(num_wires, wires_for(rank), rank), disentangling_effort(
            num_wires, rank
        )
    cnots, effort = _disentangling_cost(num_wires - 1, rank, is_real, limit)
    return cnots + (layers_halving_count if is_real else halving_count)(num_wires), effort


def _sorting_cost(count: int, is_real: bool, limit: int) -> tuple[int, int]:
    bits = wires_for(count)
    if sorting_effort(count) <= limit:
        return sorting_count(bits, count), sorting_effort(count)
    return (layers_unitary_count(bits, True) if is_real else shannon_count(bits)), 0


def _options(singular: np.ndarray, budget: float) -> list[tuple[int, int]]:
    """The ranks worth keeping at a cut, each with its squared error in units of the budget."""
    tails = tail_norms(singular)
    options = []
    for rank in range(1, len(singular) + 1):
        if tails[rank] > budget:
            continue
        units = math.ceil(_BUDGET_UNITS * (tails[rank] / budget) ** 2) if tails[rank] else 0
        is_last = units <= 1
        if rank <= _EVERY_RANK_UP_TO or rank.bit_count() == 1 or is_last:
            options.append((rank, units))
        if is_last:
            break
    return options


class _Move(NamedTuple):
    """From a register of ``before`` wires to one of ``after``."""

    before: int
    after: int
    rank: int | None
    units: int
    cnots: int
    effort: int


def _moves(
    sizes: Sequence[int],
    options: Sequence[tuple[int, int]],
    largest: float,
    is_real: bool,
    limit: int,
) -> list[_Move]:
    """Every move from registers of these sizes that grows none past the largest."""
    moves = []
    for size in sizes:
        for rank, units in options:
            if wires_for(rank) <= size:
                cost = _disentangling_cost(size + 1, rank, is_real, limit)
                moves.append(_Move(size, wires_for(rank), rank, units, *cost))
        if size < largest:
            moves.append(_Move(size, size + 1, None, 0, 0, 0))
    return moves


def _cheapest(
    options: Sequence[Sequence[tuple[int, int]]], modes: int, is_real: bool, limit: int
) -> list[_Move]:
    """The moves from the first wire to the last."""
    # tables[-1][size][units]: the fewest CNOTs so far that spend at most those units.
    tables = [{0: np.zeros(_BUDGET_UNITS + 1)}]
    layers = []
    for wire in reversed(range(len(options))):
        largest: float = max(wires_for(options[wire][-1][0]) + _SPARE_WIRES, _LARGEST_FIT)
        if wire < wires_for(modes):
            largest = math.inf
        moves = _moves(list(tables[-1]), options[wire], largest, is_real, limit)
        # The wires that are left must still bring the register up to the modes.
        layers.append([move for move in moves if move.after + wire >= wires_for(modes)])
        table = {move.after: np.full(_BUDGET_UNITS + 1, np.inf) for move in layers[-1]}
        for move in layers[-1]:
            reached = table[move.after][move.units :]
            np.minimum(reached, tables[-1][move.before][: len(reached)] + move.cnots, out=reached)
        tables.append(table)

    size = wires_for(modes)
    units = int(tables[-1][size].argmin())  # the least loss among the cheapest
    path = []
    for moves, table in zip(reversed(layers), reversed(tables[:-1]), strict=True):
        arriving = [move for move in moves if move.after == size and move.units <= units]
        costs = [table[move.before][units - move.units] + move.cnots for move in arriving]
        path.append(arriving[int(np.argmin(costs))])
        size, units = path[-1].before, units - path[-1].units
    return path


def schedule(cuts: Sequence[np.ndarray], modes: int, is_real: bool, budget: float) -> Schedule:
    """The cheapest schedule that discards at most the budget, in the 2-norm.

    ``cuts`` holds the singular values across the cut after each wire but the last.
    """
    options = [[(modes, 0)], *(_options(singular, budget) for singular in cuts)]
    for limit in _EFFORT_LIMITS:
        path = _cheapest(options, modes, is_real, limit)
        cnots, effort = _sorting_cost(modes, is_real, limit)
        if effort + sum(move.effort for move in path) <= _MAX_TOTAL_EFFORT:
            break
    return Schedule([move.rank for move in path], cnots + sum(move.cnots for move in path), limit)
