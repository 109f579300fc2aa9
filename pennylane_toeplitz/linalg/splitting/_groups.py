"""Terms that share a basis, and the exponent of their sum as Pauli-Z strings."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from pennylane import math as tensors

from .._binary import wires_for
from ..equations._formula import Formula
from ..equations._products import formula_key
from ..synthesis._pauli import walsh
from ._lines import Eigenbasis, Modes
from ._registers import (
    MAX_TABLE_WIRES,
    Registers,
    ZSum,
    masks_on,
    require_strings,
    too_wide_to_damp,
    wires_in,
)
from ._terms import Term, joint_bases


class Part(NamedTuple):
    """The terms with one varying factor.

    The group's string ``i`` has ``weights[i]`` times that factor's string ``sources[i]``.
    """

    varying: Formula
    terms: Sequence[Term]
    fixed: ZSum
    sources: np.ndarray
    weights: np.ndarray


class Cluster(NamedTuple):
    """Some of a group's strings, which are one table on ``wires``.

    The string ``members[i]`` has the place ``places[i]`` among those of the table.
    """

    wires: list[int]
    members: np.ndarray
    places: np.ndarray
    is_possible: np.ndarray
    """Whether an entry of the table may stand for a point of the grid."""

    def table(self, coefficients: Any) -> Any:
        """The sum of its strings, from the coefficients of all. It is differentiable in those."""
        size = 2 ** len(self.wires)
        sources, present = np.zeros(size, int), np.zeros(size)
        sources[self.places], present[self.places] = self.members, size
        return walsh(
            coefficients[sources] * tensors.convert_like(present, coefficients), len(self.wires)
        )


def table_strings_of(tables: np.ndarray) -> np.ndarray:
    """The strings of each of some tables on whole axes, whose padding repeats their last point."""
    padded = tables[np.ix_(np.arange(len(tables)), *map(padded_points, tables.shape[1:]))]
    return np.array([walsh(table.ravel(), wires_for(table.size)) for table in padded])


def padded_points(points: int) -> np.ndarray:
    """The point that stands for each value of an axis's wires."""
    return np.minimum(np.arange(2 ** wires_for(points)), points - 1)


def by_registers(
    masks: Sequence[int], members: Iterable[int], registers: Registers
) -> list[list[int]]:
    """Some strings by their registers. Those on fewer join a set whose registers hold theirs."""
    alike: dict[frozenset[int], list[int]] = defaultdict(list)
    for member in members:
        alike[frozenset(registers.owners[wire] for wire in wires_in(masks[member]))].append(member)
    homes: dict[frozenset[int], list[int]] = defaultdict(list)
    for own in sorted(alike, key=len, reverse=True):
        homes[next((home for home in homes if own <= home), own)] += alike[own]
    return list(homes.values())


def places_among(masks: Iterable[int], wires: Sequence[int]) -> list[int]:
    """The place of each string among those of a table on some wires."""
    bits = {wire: 1 << place for place, wire in enumerate(wires)}
    return [sum(bits[wire] for wire in wires_in(mask)) for mask in masks]


class Group:
    """The sum of some terms that are diagonal in the same bases.

    ``budget`` is about the error allowed in each term whose strings must be searched for.
    """

    def __init__(self, terms: Sequence[Term], registers: Registers, budget: float) -> None:
        self.bases, self._registers = joint_bases(terms), registers
        alike: dict[Hashable, list[Term]] = defaultdict(list)
        for term in terms:
            alike[formula_key(term.varying)].append(term)
        sums = [_summed(registers.strings(term, budget) for term in own) for own in alike.values()]
        entries = []
        for own, fixed in zip(alike.values(), sums, strict=True):
            wires = [wire for axis in sorted(own[0].varying.axes) for wire in registers.wires(axis)]
            require_strings(2 ** len(wires) * len(fixed.terms))
            pairs = enumerate(masks_on(wires))
            entries.append({a | b: (i, x) for i, a in pairs for b, x in fixed.terms.items()})
        self.masks = list(dict.fromkeys([0, *(mask for own in entries for mask in own)]))
        self.parts = []
        for own, fixed, found in zip(alike.values(), sums, entries, strict=True):
            sources, weights = zip(*(found.get(mask, (0, 0j)) for mask in self.masks), strict=True)
            arrays = np.array(sources), np.array(weights, complex)
            self.parts.append(Part(own[0].varying, own, fixed, *arrays))

    @property
    def is_timed(self) -> bool:
        """Whether one of its terms varies in time."""
        return any(part.varying.varies_in_time for part in self.parts)

    def _cluster(self, members: Sequence[int]) -> Cluster | None:
        wires = sorted({wire for member in members for wire in wires_in(self.masks[member])})
        if len(wires) > MAX_TABLE_WIRES:
            return None
        places = places_among([self.masks[member] for member in members], wires)
        is_position = defaultdict(bool, {r: b == "Z" for r, b in self.bases.items()})
        possible = self._registers.is_possible(wires, is_position)
        return Cluster(wires, np.array(members), np.array(places), possible)

    def clusters(self, members: Iterable[int]) -> list[Cluster]:
        """Some strings as few tables."""
        clusters = [
            self._cluster(own) for own in by_registers(self.masks, members, self._registers)
        ]
        if None in clusters:
            raise too_wide_to_damp()
        return [cluster for cluster in clusters if cluster is not None]

    def transform_cnots(self, shared: Iterable[int]) -> int:
        """About the CNOTs into its bases and back, but for the shared ones."""
        total = 0
        for register, basis in self.bases.items():
            if isinstance(basis, Modes) and register not in shared:
                total += 2 * math.comb(len(self._registers.wires(register, bool(basis.mirror))), 2)
            elif isinstance(basis, Eigenbasis) and register not in shared:
                total += basis.vectors.size
        return total


def _summed(diagonals: Iterable[ZSum]) -> ZSum:
    terms: dict[int, complex] = defaultdict(complex)
    error = 0.0
    for diagonal in diagonals:
        error += diagonal.error
        for mask, value in diagonal.terms.items():
            terms[mask] += value
    return ZSum(terms, error)
