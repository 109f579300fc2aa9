"""The exponential of a sum of one operator an axis, as a tensor product.

Identity: ``exp(t (A x I + I x B)) = exp(t A) x exp(t B)``, since the two terms commute.
Bound: with ``N`` a bound on each factor's norm, ``prod(N + error) - prod(N)``.
Cost: the sum of the axes' CNOTs. Each axis keeps its flags, and all share their work wires and one
zero test.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from ....circuits._encoding import in_sequence, log_cost
from ....linalg._grounds import Grounds, recording, rest_on
from ....linalg._limits import Infeasible, require_within
from ....linalg.functions._dense import normalised
from ....planning._compiled import ancillas_of
from ....planning._cost_bound import CostBound, Outdone
from ....planning._pool import AncillaPool, PoolTooSmall
from ....planning._search import Attempt, Candidate, why_none
from ....primitives.arithmetic._zero_test import TEST_FLAGS, fewest_test_flags
from ...bases._form import SpectralForm, assembled
from ...states._loaded import with_typical_loading
from .._option import Option
from .._target import Target

_KEPT_COMBINATIONS = 16
_FAIR_SHARE = 3  # ancillas, with which an axis can have a filter and a zero test
_TIGHT = 1.05  # a subnormalization over the norm
_TEST_CNOTS_A_WIRE = 3
_MANY_TESTED = 2 * TEST_FLAGS  # so many wires take all the flags that a zero test can need


class _Built(NamedTuple):
    """An axis's form on its own wires."""

    method: str
    form: SpectralForm
    ancillas: list[int]
    cnots: int
    grounds: Grounds

    @property
    def num_flags(self) -> int:
        return len(self.form.flags)


def _built(
    factor: Target, options: Sequence[Option], size: int, slack: float, bound: CostBound
) -> list[_Built]:
    """The forms within a pool whose cost is at most ``slack`` times the least.

    A subnormalization multiplies the CNOTs of all axes, so the cheapest alone may not be the best.
    """
    found, failures = [], []
    for option in options:
        method = factor.names.method(option.names)
        try:
            with recording() as stated:
                form = option.build(AncillaPool(factor.num_wires, size), bound)
            require_within(factor.tolerance, form.subnormalization, form.error)
        except (Infeasible, Outdone, PoolTooSmall) as reason:
            failures.append(Attempt(Candidate(method, option.encoding), reason))
            continue
        untested = [replace(basis, tested=()) for basis in form.bases]
        encoding = assembled(replace(form, bases=untested), AncillaPool(factor.num_wires, size))
        cnots = encoding.circuit.cnots + _TEST_CNOTS_A_WIRE * len(form.tested)
        if factor.acts_on_profile:
            cnots = with_typical_loading(form).circuit.cnots
        found.append(
            _Built(
                method, form, ancillas_of(encoding, factor.num_wires), cnots, Grounds.of_all(stated)
            )
        )
        # No rival can gain by a lower subnormalization, if this one is already the norm.
        margin = 1.0 if form.subnormalization <= _TIGHT * factor.norm else slack
        bound = CostBound(min(bound.ceiling, log_cost(margin * cnots, form.subnormalization)))
    if not found:
        raise why_none(failures)
    return found


def _log_cost(parts: Sequence[_Built]) -> float:
    cnots = sum(part.cnots for part in parts)
    return log_cost(cnots, 1.0) + 2 * sum(math.log(part.form.subnormalization) for part in parts)


def _num_ancillas(parts: Sequence[_Built]) -> int:
    """The pool that these use in turn, each keeping its flags, and then their zero test."""
    needed = kept = 0
    for part in parts:
        needed = max(needed, kept + len(part.ancillas))
        kept += part.num_flags
    return max(needed, kept + TEST_FLAGS)


class _Search:
    """The search for the best form of each axis, within one pool."""

    def __init__(self, target: Target) -> None:
        assert target.factors is not None
        self._target, self._factors, self._exponent = target, [], Fraction(0)
        # A method that was named may keep the subnormalization of heat at 1 while that decays.
        is_heat = all(each.diffusion and not each.diffusion.exponent for each in target.factors)
        least = float(is_heat and target.names.chosen != "auto" and math.isinf(target.slack))
        size = math.prod(max(each.norm, 1) for each in target.factors) if least else target.size
        # (1 + share)**axes - 1 is the relative budget.
        share = math.expm1(math.log1p(target.budget_at(size) / size) / len(target.factors))
        for index, each in enumerate(target.factors):
            # The growth comes off each diagonal, so that no axis overflows unless the product does.
            operator, exponent = (
                (each.operator, 0) if least or target.least_subnormalization else normalised(each)
            )
            factor = replace(
                target,
                operator=operator,
                max_modes=each.max_modes,
                cutoffs=target.cutoffs[index : index + 1],
                slack=target.slack ** (1 / len(target.factors)),
            )
            self._factors.append(
                replace(factor, epsilon=share * max(factor.size, least), is_share=False)
            )
            self._exponent += exponent
        self._options = {factor: factor.allowed_options() for factor in self._factors}
        self._bound = CostBound()
        self._rival: Outdone | None = None
        self._searches: dict[Target, list[tuple[int, list[_Built]]]] = {}
        self._found: dict[tuple[int, int, int], list[list[_Built]]] = {}

    @property
    def estimate(self) -> float:
        """The sum of each axis's least estimate."""
        by_axis = (self._options[factor] for factor in self._factors)
        return sum(min((each.estimate for each in own), default=math.inf) for own in by_axis)

    def _within(self, factor: Target, size: int) -> list[_Built]:
        """The forms within a pool. Those of a larger one serve if they all fit."""
        searches = self._searches.setdefault(factor, [])
        for searched, parts in searches:
            if max(len(part.ancillas) for part in parts) <= size <= searched:
                return parts
        searches.append(
            (
                size,
                _built(
                    factor,
                    self._options[factor],
                    size,
                    len(self._factors),
                    self._bound.rescaled(-math.log(factor.norm)),
                ),
            )
        )
        return searches[-1][1]

    def _narrowing(self, factor: Target, size: int, later: int) -> Iterator[_Built]:
        """The forms within a pool, and within smaller ones until they leave ``later`` wires.

        Some circuits take every flag that they are offered, and would starve the later axes.
        """
        own = size
        while own >= 0:
            try:
                parts = self._within(factor, own)
            except PoolTooSmall:
                return
            except Outdone as rival:
                self._rival = rival
                return
            yield from parts
            if size - min(part.num_flags for part in parts) >= later:
                return
            own = min(own, *(len(part.ancillas) for part in parts)) - 1

    def _with_later_axes(
        self, axis: int, size: int, tested: int, parts: Iterable[_Built]
    ) -> list[list[_Built]]:
        found = []
        for part in parts:
            count = min(tested + len(part.form.tested), _MANY_TESTED)
            found += [
                [part, *rest] for rest in self._combinations(axis + 1, size - part.num_flags, count)
            ]
        return found

    def _search(self, axis: int, size: int, tested: int) -> list[list[_Built]]:
        unhindered = self._combinations(axis + 1, size, tested)
        if not unhindered:
            return []
        factor, wanted = self._factors[axis], _num_ancillas(unhindered[0])
        share = size // (len(self._factors) - axis)
        if share >= _FAIR_SHARE:
            # A starved axis is slow to plan, so the later ones keep at least their even share.
            wanted = min(wanted, size - share)
            fair = [
                part
                for part in self._narrowing(factor, size, wanted)
                if size - part.num_flags >= wanted
            ]
            if found := self._with_later_axes(axis, size, tested, fair):
                return found
        return self._with_later_axes(
            axis, size, tested, self._narrowing(factor, size, _num_ancillas(unhindered[0]))
        )

    def _combinations(self, axis: int, size: int, tested: int) -> list[list[_Built]]:
        """The best ways to build this axis and the later ones, after so many tested wires."""
        if axis == len(self._factors):
            return [[]] if self._target.acts_on_profile or size >= fewest_test_flags(tested) else []
        if (axis, size, tested) not in self._found:
            found = sorted(self._search(axis, size, tested), key=_log_cost)
            self._found[axis, size, tested] = found[:_KEPT_COMBINATIONS]
        return self._found[axis, size, tested]

    def build(self, pool: AncillaPool, bound: CostBound) -> SpectralForm:
        """The tensor product. Its detail ``"method"`` names the constructions of the axes."""
        # One axis's CNOTs count at the norms of all, unless a drift may bring those far down.
        bound = bound.rescaled(self._target.log_norm) if self._target.spectrum else CostBound()
        if bound != self._bound:
            self._bound, self._rival, self._searches, self._found = bound, None, {}, {}
        combinations = self._combinations(0, len(pool.spare), 0)
        if not combinations and self._rival is not None:
            raise self._rival
        if not combinations:
            pool.need(len(pool.spare) + 1)
        forms, norm, growth = [], 1.0, 0.0
        for part, factor, wires in zip(
            combinations[0], self._factors, self._target.grid.registers, strict=True
        ):
            rest_on(part.grounds)
            forms.append(
                part.form.mapped(
                    dict(enumerate(wires)) | dict(zip(part.ancillas, pool.spare, strict=False))
                )
            )
            pool.take(part.num_flags)
            own_norm = min(factor.norm, part.form.subnormalization + part.form.error)
            norm, growth = norm * own_norm, growth + math.log1p(part.form.error / own_norm)
        methods = [part.method for part in combinations[0]]
        details = {"method": methods[0] if len(set(methods)) == 1 else "+".join(methods)}
        product = in_sequence([form.filter for form in forms], norm * math.expm1(growth))
        bases = [basis for form in forms for basis in form.bases]
        return SpectralForm(bases, replace(product, details=details)).times_exp(
            float(self._exponent)
        )


def tensor_products(target: Target) -> list[Option]:
    """The product of the best construction of each axis."""
    if target.factors is None:
        return []
    search = _Search(target)
    return [Option("", search.estimate, search.build, target.acts_on_profile)]
