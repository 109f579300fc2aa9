"""Symmetric product formulas of order 2, 4 and 6, for any number of groups.

A formula sweeps through the groups forwards and backwards in turn. Each group keeps a clock of its
own, so a coefficient that varies in time is integrated over every stage, and the order is kept.

Source: Strang, "On the construction and comparison of difference schemes"; Blanes and Moan,
"Practical symplectic partitioned Runge-Kutta and Runge-Kutta-Nyström methods", for order 4; Suzuki,
"General theory of fractal path integrals with applications to many-body theories and statistical
physics", for the step from there to order 6.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

ORDERS = (2, 4, 6)

# The first five factors of the formula of Blanes and Moan, for two groups in turn.
_OPTIMISED = (
    0.0792036964311957,
    0.209515106613362,
    0.353172906049774,
    -0.143851773179818,
    -0.0420650803577195,
)


class Stage(NamedTuple):
    """The exponential of one group, over a share of the whole time from the share ``start``."""

    group: int
    length: float
    start: float = 0.0


class Run(NamedTuple):
    """Stages in the order in which they act, so many times in a row."""

    stages: Sequence[Stage]
    times: int = 1


def _sweeps(order: int) -> list[float]:
    """The share of a step that each sweep takes."""
    if order == 2:
        return [1 / 2, 1 / 2]
    if order == 4:  # a factor is the sum of the two sweeps that meet in it
        half = list(itertools.accumulate(_OPTIMISED, lambda sweep, factor: factor - sweep))
        half.append(1 / 2 - math.fsum(half))
        return half + half[::-1]
    outer = 1 / (4 - 4 ** (1 / (order - 1)))
    shares = [outer, outer, 1 - 4 * outer, outer, outer]
    return [share * sweep for share in shares for sweep in _sweeps(order - 2)]


def _joined(stages: Sequence[Stage]) -> list[Stage]:
    runs = itertools.groupby(stages, key=lambda stage: stage.group)
    return [Stage(group, math.fsum(stage.length for stage in run)) for group, run in runs]


@cache
def step_of(order: int, sequence: tuple[int, ...]) -> list[Stage]:
    """One step of length 1. The first group of the sequence is the outermost."""
    sweeps = zip(_sweeps(order), itertools.cycle([sequence, sequence[::-1]]))
    return _joined([Stage(group, share) for share, groups in sweeps for group in groups])


class ProductFormula(NamedTuple):
    """So many steps of a formula, after the group 0, which commutes with all others."""

    order: int
    steps: int
    sequence: tuple[int, ...]
    pieces: tuple[float, ...] = ()
    """The lengths of parts of the time, each of which gets whole steps, and more as those grow."""

    def runs(self) -> list[Run]:
        """All stages, with the steps that repeat as one run."""
        step = [
            Stage(g, length / self.steps) for g, length, _ in step_of(self.order, self.sequence)
        ]
        if not step:
            return [Run([Stage(0, 1.0)])]
        first, *inner, last = step
        repeated = Run([*inner, Stage(first.group, first.length + last.length)], self.steps - 1)
        runs = [Run([Stage(0, 1.0), first]), repeated, Run([*inner, last])]
        return [run for run in runs if run.times]

    def timed_runs(self, timed: Sequence[int]) -> list[Run]:
        """The same, written out if the start of a stage matters to one of these groups."""
        if not set(timed) - {0}:
            return self.runs()
        step, lengths = step_of(self.order, self.sequence), [1 / self.steps] * self.steps
        if self.pieces:
            counts = [int(self.steps * each) + self.steps.bit_length() for each in self.pieces]
            pairs = zip(self.pieces, counts, strict=True)
            lengths = [piece / count for piece, count in pairs for _ in range(count)]
        scaled = [Stage(group, share * length) for length in lengths for group, share, _ in step]
        clocks, stages = dict.fromkeys(timed, 0.0), []
        for stage in [Stage(0, 1.0), *_joined(scaled)]:
            if stage.group in clocks:
                stage = stage._replace(start=clocks[stage.group])
                clocks[stage.group] += stage.length
            stages.append(stage)
        return [Run(stages)]

    def uses(self, group: int) -> int:
        """How many stages a group has."""
        return sum(run.times for run in self.runs() for stage in run.stages if stage.group == group)
