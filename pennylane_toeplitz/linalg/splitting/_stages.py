"""The diagonal of every stage of a product formula, with as few strings as a budget allows."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._limits import Infeasible, require_gates
from ..synthesis._pauli import Strings, table_strings
from ..synthesis._weighted_strings import weighted_strings
from ._equation import Exponent, SplitEquation
from ._formulas import ProductFormula, Run, Stage
from ._groups import Cluster
from ._registers import masks_on

_FITTED_WIRES = 13  # a larger table is slow to fit
_FLAT = 1e-2  # of an entry's weight, which it keeps where the cosine does not feel its angle

Occupancy = Callable[[Sequence[int]], np.ndarray]
"""For some wires, the mean probability of each of their values during a group's stages."""


class Damping(NamedTuple):
    """The cosine of a sum of strings on some wires."""

    wires: list[int]
    angles: Strings


class Diagonals(NamedTuple):
    """The distinct stages of one group, and how often each occurs.

    A stage is ``exp(log_scale)`` times the phases ``exp(i sum angle * string)`` times its dampings.
    ``error`` is the sum of all stages' errors, each over its scale.
    """

    stages: list[Stage]
    uses: np.ndarray
    masks: list[int]
    angles: np.ndarray
    dampings: list[list[Damping]]
    log_scales: np.ndarray
    error: float

    @property
    def log_scale(self) -> float:
        """That of all stages together."""
        return float(self.uses @ self.log_scales)


def stage_uses(runs: Sequence[Run], group: int) -> Counter[Stage]:
    """How often each distinct stage of a group occurs."""
    uses = Counter[Stage]()
    for run in runs:
        for stage in run.stages:
            if stage.group == group:
                uses[stage] += run.times
    return uses


def checked_runs(split: SplitEquation, formula: ProductFormula) -> list[Run]:
    """The stages, which are refused if they vary in time and are too many to store."""
    require_gates(sum(formula.uses(group) * split.stage_cnots(group) for group in split.timed))
    return formula.timed_runs(split.timed)


def _largest(exponent: Exponent, angles: np.ndarray, uses: np.ndarray, budget: float) -> np.ndarray:
    """The fewest strings for which the others add up to no more than the budget."""
    live = exponent.live[1]
    sizes = np.where(live == 0, np.inf, uses @ np.abs(angles[:, live]))  # a global phase is free
    order = np.argsort(sizes, kind="stable")
    return np.sort(live[order[np.cumsum(sizes[order]) > budget]])


def _fitted_phases(
    exponent: Exponent, angles: np.ndarray, uses: np.ndarray, budget: float, occupancy: Occupancy
) -> tuple[list[int], np.ndarray] | None:
    """Strings that are fitted where the state is, unless a table is too large for that."""
    try:
        clusters = exponent.group.clusters(exponent.live[1])
    except Infeasible:
        return None
    if any(len(cluster.wires) > _FITTED_WIRES for cluster in clusters):
        return None
    columns: dict[int, np.ndarray] = {0: np.zeros(len(angles))}
    for cluster in clusters:
        tables = np.array([cluster.table(row) for row in angles])
        own = weighted_strings(tables, uses, occupancy(cluster.wires), budget / len(clusters))
        masks = masks_on(cluster.wires)
        for place, column in zip(own.masks, own.coefficients.T, strict=True):
            columns[masks[place]] = columns.get(masks[place], 0) + column
    return list(columns), np.transpose(list(columns.values()))


def _damping(
    cluster: Cluster, logs: np.ndarray, budget: float, occupancy: Occupancy | None
) -> tuple[list[Damping], float]:
    """A table of logs as a damping, if it needs one, and the log of its scale."""
    peak = float(logs[cluster.is_possible].max())
    if not cluster.wires:
        return [], peak
    # arccos(y) = 2 arcsin(sqrt((1 - y) / 2)), which keeps its digits near y = 1.
    angles = 2 * np.arcsin(np.sqrt(-np.expm1(np.minimum(logs - peak, 0)) / 2))
    if occupancy is None or len(cluster.wires) > _FITTED_WIRES:
        return [Damping(cluster.wires, table_strings(angles, budget))], peak
    weights = occupancy(cluster.wires) * (np.sin(angles) ** 2 + _FLAT)
    masks, coefficients = weighted_strings(angles[None], np.ones(1), weights, budget)
    return [Damping(cluster.wires, Strings(masks, coefficients[0], math.inf))], peak


def diagonals_of(
    exponent: Exponent, counts: Counter[Stage], budget: float, occupancy: Occupancy | None = None
) -> Diagonals:
    """The stages of a group, within the budget in all.

    With an occupancy the budget holds only in the mean over it, and the error is not known.
    """
    stages, uses = list(counts), np.array(list(counts.values()), float)
    exponents = exponent.over(stages)
    (damped, rotated), clusters = exponent.live, exponent.clusters
    share = budget / (len(clusters) + bool(len(rotated)) or 1)

    kept = _largest(exponent, exponents.imag, uses, share)
    phases = occupancy and _fitted_phases(exponent, exponents.imag, uses, share, occupancy)
    masks, angles = phases or ([exponent.group.masks[i] for i in kept], exponents.imag[:, kept])
    left_out = [np.delete(exponents.imag, kept, axis=1), np.delete(exponents.real, damped, axis=1)]
    error = math.inf if phases else sum(uses @ np.abs(each).sum(axis=1) for each in left_out)

    dampings, log_scales = [], []
    for row, count in zip(exponents.real, uses, strict=True):
        found = [_damping(c, c.table(row), share / uses.sum(), occupancy) for c in clusters]
        dampings.append([each for own, _ in found for each in own])
        log_scales.append(math.fsum(peak for _, peak in found))
        error += count * sum(each.angles.error for each in dampings[-1])
    return Diagonals(stages, uses, masks, angles, dampings, np.array(log_scales), float(error))


class Product(NamedTuple):
    """A product formula with the diagonals of each group."""

    formula: ProductFormula
    runs: list[Run]
    diagonals: list[Diagonals]

    @classmethod
    def of(
        cls,
        split: SplitEquation,
        formula: ProductFormula,
        budget: float,
        occupancies: Sequence[Occupancy] | None = None,
    ) -> Product:
        """Each group gets the share of the budget that it has of the CNOTs."""
        runs, whole, diagonals = checked_runs(split, formula), split.cnots(formula) or 1, []
        for number, exponent in enumerate(split.exponents):
            share = budget * formula.uses(number) * split.stage_cnots(number) / whole
            occupancy = occupancies[number] if occupancies else None
            diagonals.append(diagonals_of(exponent, stage_uses(runs, number), share, occupancy))
        return cls(formula, runs, diagonals)

    @property
    def log_scale(self) -> float:
        """The log of its subnormalization."""
        return math.fsum(each.log_scale for each in self.diagonals)

    @property
    def error(self) -> float:
        """Its distance from the product with all strings, over its subnormalization."""
        return math.fsum(each.error for each in self.diagonals)
