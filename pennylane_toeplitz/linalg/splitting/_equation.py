"""An equation's operator as groups of terms, at a given time and given parameters."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._grounds import distinct
from .._limits import ROUNDING
from ..equations._equation import LinearEquation
from ._formulas import ProductFormula, Stage
from ._groups import Cluster, Group, table_strings_of
from ._lines import Eigenbasis
from ._registers import Registers
from ._terms import Bases, grouped, shared_bases, terms_of
from ._varying import Varying

_NOISE = 4 * ROUNDING  # of a group's largest string, below which one counts as 0
_ROUNDINGS = 8  # that an angle has been through
_INTERVALS_A_PIECE = 16  # of time, on which growth and live strings are looked for
_MOST_INTERVALS = 2**10


class Layout(NamedTuple):
    """The groups of an equation, of which the first commutes with all others and may be empty."""

    equation: LinearEquation
    registers: Registers
    groups: list[Group]
    shared: Bases
    """The bases that all groups agree on, which are entered once."""

    @classmethod
    def of(
        cls, equation: LinearEquation, max_marks: int, budget: float, has_dense_bases: bool
    ) -> Layout:
        """``budget`` is about the error allowed in a term whose strings are searched for."""
        terms = terms_of(equation, has_dense_bases)
        registers = Registers(equation, terms, max_marks)
        groups = [Group(own, registers, budget / max(len(terms), 1)) for own in grouped(terms)]
        return cls(equation, registers, groups, shared_bases(terms))

    @property
    def eigenbases(self) -> list[Eigenbasis]:
        """The dense bases among those of its groups."""
        bases = (basis for group in self.groups for basis in group.bases.values())
        return list(dict.fromkeys(basis for basis in bases if isinstance(basis, Eigenbasis)))


@dataclass(frozen=True, eq=False)
class Exponent:
    """The integral of one group over any part of the time."""

    group: Group
    factors: Sequence[Varying]
    t: float

    @cached_property
    def _strings(self) -> list[np.ndarray]:
        """For each part, the coefficients ``[shape, string]``."""
        pairs = zip(self.group.parts, self.factors, strict=True)
        return [table_strings_of(own.shapes)[:, part.sources] * part.weights for part, own in pairs]

    def over(self, stages: Sequence[Stage]) -> np.ndarray:
        """The coefficients ``[stage, string]``."""
        _, lengths, starts = np.array(stages).T
        total = np.zeros((len(stages), len(self.group.masks)), complex)
        for factor, strings in zip(self.factors, self._strings, strict=True):
            total += self.t * factor.integrals(starts, lengths) @ strings
        return total

    @property
    def edges(self) -> np.ndarray:
        """The shares of the time between which all its factors are smooth, with 0 and 1."""
        return np.unique(np.concatenate([[0, 1], *(factor.edges for factor in self.factors)]))

    @cached_property
    def _in_short_stages(self) -> np.ndarray:
        if not self.group.is_timed:
            return self.over([Stage(0, 1.0)])
        edges = self.edges
        count = min(_INTERVALS_A_PIECE * len(edges), max(_MOST_INTERVALS, len(edges)))
        cuts = np.interp(np.linspace(0, 1, count), np.linspace(0, 1, len(edges)), edges)
        return self.over([Stage(0, b - a, a) for a, b in zip(cuts, cuts[1:], strict=False)])

    @cached_property
    def sizes(self) -> tuple[np.ndarray, np.ndarray]:
        """For each string, about the integral of its real and its imaginary part's magnitude."""
        return tuple(np.abs(part(self._in_short_stages)).sum(axis=0) for part in (np.real, np.imag))

    @cached_property
    def live(self) -> tuple[np.ndarray, np.ndarray]:
        """The strings that damp or grow, and those that rotate, beyond rounding."""
        noise = _NOISE * max(each.max() for each in self.sizes)
        damping, rotating = (np.flatnonzero(each > noise) for each in self.sizes)
        return damping, rotating

    @cached_property
    def clusters(self) -> list[Cluster]:
        """The tables of the real part."""
        return self.group.clusters(self.live[0])

    @cached_property
    def growth(self) -> float:
        """The log of a bound on the norm of its exponential over the whole time.

        If it varies in time, that holds for every part of the time too.
        """
        logs = [
            sum(cluster.table(row)[cluster.is_possible].max() for cluster in self.clusters)
            for row in self._in_short_stages.real
        ]
        return float(np.maximum(logs, 0).sum() if self.group.is_timed else logs[0])

    @property
    def error(self) -> float:
        """The integral over time of the strings' distance from the terms."""
        misfits = [
            part.fixed.error * own.peak + part.fixed.size * own.misfit
            for part, own in zip(self.group.parts, self.factors, strict=True)
        ]
        rounding = _ROUNDINGS * ROUNDING * float(np.sum(self.sizes))
        return abs(self.t) * math.fsum(misfits) + rounding


@dataclass(frozen=True, eq=False)
class SplitEquation:
    """The exponent of each group, from the time 0 to ``t``."""

    layout: Layout
    exponents: Sequence[Exponent]
    t: float

    @classmethod
    def of(cls, layout: Layout, t: float, parameters: Sequence[float] = ()) -> SplitEquation:
        """The groups with these numbers for the trainable constants."""
        domain, exponents = layout.equation.domain, []
        for group in layout.groups:
            factors = [Varying.of(domain, part.varying.at(parameters), t) for part in group.parts]
            exponents.append(Exponent(group, factors, t))
        return cls(layout, exponents, t)

    @property
    def assumptions(self) -> tuple[str, ...]:
        """Those of the fits in time."""
        factors = [factor for exponent in self.exponents for factor in exponent.factors]
        return distinct(sentence for factor in factors for sentence in factor.assumptions)

    @property
    def timed(self) -> list[int]:
        """The groups that vary in time."""
        return [number for number, group in enumerate(self.layout.groups) if group.is_timed]

    @property
    def growth(self) -> float:
        """The log of a bound on the norm of the propagator, and of a product of order 2."""
        return math.fsum(exponent.growth for exponent in self.exponents)

    @property
    def is_reversible(self) -> bool:
        """Whether no group that is split damps, so that a formula may step backwards."""
        return not any(len(exponent.live[0]) for exponent in self.exponents[1:])

    def sequences(self) -> list[tuple[int, ...]]:
        """The orders of the groups that are worth trying, the outermost first."""
        forwards = tuple(range(1, len(self.exponents)))
        return list(dict.fromkeys([forwards, forwards[::-1]]))

    def stage_cnots(self, number: int) -> int:
        """About those of one stage of a group, if no string is left out."""
        own = self.exponents[number]
        tables = sum(2 ** len(cluster.wires) for cluster in own.clusters)
        return own.group.transform_cnots(self.layout.shared) + len(own.live[1]) + tables

    def cnots(self, formula: ProductFormula) -> int:
        """The same for a whole product."""
        return sum(formula.uses(n) * self.stage_cnots(n) for n in range(len(self.exponents)))
