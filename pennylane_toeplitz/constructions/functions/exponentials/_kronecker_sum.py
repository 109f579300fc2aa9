"""The exponential of a sum of one stencil an axis, as a tensor product.

Identity: ``exp(t (A x I + I x B)) = exp(t A) x exp(t B)``, since the two terms commute. Bound: with
``N`` a bound on each factor's norm, ``prod(N + error) - prod(N)``. Cost: the sum of the axes'
CNOTs. Each axis keeps its flags, and all share their work wires.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from ....circuits._circuit import Circuit
from ....circuits._encoding import Encoding, log_cost
from ....linalg._grounds import Grounds, recording, rest_on
from ....linalg._limits import Infeasible, checked_exp, require_within
from ....linalg.functions._scalar import Exponential
from ....linalg.functions._target import MatrixFunction
from ....linalg.operators._kronecker import kronecker_summands
from ....linalg.operators._multilevel import MultilevelToeplitz
from ....linalg.spectra._symbol_samples import numerical_support
from ....planning._budget import relative_budget
from ....planning._compiled import ancillas_of
from ....planning._cost_bound import CostBound, Outdone
from ....planning._pool import AncillaPool, PoolTooSmall
from ....planning._search import Attempt, Candidate, why_none

_KEPT_COMBINATIONS = 16
_FAIR_SHARE = 3  # ancillas, with which an axis can have a filter and a zero test
_TIGHT = 1.05  # a subnormalization over the norm

AxisCandidates = Callable[[MatrixFunction, float], list[Candidate]]
"""The constructions of one axis's exponential, within an epsilon."""


class AxisFactor(NamedTuple):
    """One axis's exponential over ``exp(exponent)``, whose norm is then at most ``norm``."""

    target: MatrixFunction
    exponent: Fraction
    norm: float

    @classmethod
    def of(cls, summand: MultilevelToeplitz, t: float, max_mode: int | None) -> AxisFactor:
        """Take the growth off the diagonal, so that no axis overflows unless the product does."""
        target = MatrixFunction(Exponential(t), summand, (max_mode,))
        real = target.real_part
        growth = real.samples.support(t) if target.is_cut else numerical_support(real.matrix, t)
        shift = round(growth) / t if round(growth) else 0.0
        shifted = summand.with_terms([*summand, ((0,), complex(-shift))])
        exponent = Fraction(t) * Fraction(shift)
        return cls(replace(target, matrix=shifted), exponent, math.exp(growth - exponent))


def axis_factors(target: MatrixFunction, t: float) -> list[AxisFactor] | None:
    """The factors of an exponential in several axes, or ``None`` if it is no tensor product."""
    summands = kronecker_summands(target.matrix) if len(target.matrix.axes) > 1 else None
    if summands is None:
        return None
    pairs = zip(summands, target.max_modes, strict=True)
    return [AxisFactor.of(summand, t, max_mode) for summand, max_mode in pairs]


def total_exponent(factors: Sequence[AxisFactor]) -> float:
    """What the factors leave out together."""
    return float(sum(factor.exponent for factor in factors))


class _Option(NamedTuple):
    """An axis's encoding on its own wires."""

    method: str
    encoding: Encoding
    ancillas: list[int]
    grounds: Grounds


def _options(
    candidates: Sequence[Candidate], factor: AxisFactor, size: int, slack: float
) -> list[_Option]:
    """The encodings within a pool whose cost is at most ``slack`` times the least.

    A subnormalization multiplies the CNOTs of all axes, so the cheapest alone may not be the best.
    """
    num_wires = factor.target.matrix.num_wires
    options, bound, failures = [], CostBound(), []
    for candidate in candidates:
        try:
            with recording() as stated:
                encoding = candidate.build(AncillaPool(num_wires, size), bound)
        except (Infeasible, Outdone, PoolTooSmall) as reason:
            failures.append(Attempt(candidate, reason))
            continue
        ancillas = ancillas_of(encoding, num_wires)
        options.append(_Option(candidate.method, encoding, ancillas, Grounds.of_all(stated)))
        if encoding.subnormalization <= _TIGHT * factor.norm:  # no rival can gain by that
            bound = bound.lowered_to(encoding)
        else:
            bound = CostBound(min(bound.ceiling, encoding.log_cost + math.log(slack)))
    if not options:
        raise why_none(failures)
    return options


def _log_cost(options: Sequence[_Option]) -> float:
    encodings = [option.encoding for option in options]
    cnots = sum(encoding.circuit.cnots for encoding in encodings)
    return log_cost(cnots, 1.0) + 2 * sum(math.log(each.subnormalization) for each in encodings)


def _num_ancillas(options: Sequence[_Option]) -> int:
    """The pool that these use in turn, each keeping its flags."""
    needed = kept = 0
    for option in options:
        needed = max(needed, kept + len(option.ancillas))
        kept += len(option.encoding.flags)
    return needed


class KroneckerSum:
    """The search for the best encoding of each axis, within one pool."""

    def __init__(
        self,
        factors: Sequence[AxisFactor],
        registers: Sequence[range],
        epsilon: float,
        axis_candidates: AxisCandidates,
    ) -> None:
        self._factors, self._registers = factors, registers
        self._exponent = total_exponent(factors)
        self._norm = math.prod(factor.norm for factor in self._factors)
        # (1 + share)**axes - 1 is the relative budget.
        budget = relative_budget(epsilon, self._norm * checked_exp(self._exponent))
        self._share = math.expm1(math.log1p(budget) / len(factors))
        self._axis_candidates = axis_candidates
        self._searches: dict[AxisFactor, list[tuple[int, list[_Option]]]] = {}
        self._found: dict[tuple[int, int], list[list[_Option]]] = {}

    def _axis_options(self, factor: AxisFactor, size: int) -> list[_Option]:
        """The options within a pool. Those of a larger one serve if they all fit."""
        searches = self._searches.setdefault(factor, [])
        for searched, options in searches:
            if max(len(option.ancillas) for option in options) <= size <= searched:
                return options
        searches.append((size, self._search_axis(factor, size)))
        return searches[-1][1]

    def _search_axis(self, factor: AxisFactor, size: int) -> list[_Option]:
        matrix, epsilon = factor.target.matrix, self._share * factor.norm

        def checked(candidate: Candidate) -> Candidate:
            def build(pool: AncillaPool, bound: CostBound) -> Encoding:
                if candidate.method == "fourier" and matrix.is_plain_band:
                    # Its diagonal is slow to plan, and the transforms alone may already lose.
                    bound.expect(matrix.num_wires * (matrix.num_wires - 1), factor.norm)
                encoding = candidate.build(pool, bound)
                require_within(epsilon, encoding.subnormalization, encoding.error)
                return encoding

            return candidate._replace(build=build)

        candidates = list(map(checked, self._axis_candidates(factor.target, epsilon)))
        return _options(candidates, factor, size, len(self._factors))

    def _narrowing_options(self, factor: AxisFactor, size: int, later: int) -> Iterator[_Option]:
        """The options within a pool, and within smaller ones until they leave ``later`` wires.

        A zero test takes every flag that it is offered, and would starve the later axes.
        """
        own = size
        while own >= 0:
            try:
                options = self._axis_options(factor, own)
            except PoolTooSmall:
                return
            yield from options
            fewest = min(len(option.encoding.flags) for option in options)
            if size - fewest >= later:
                return
            own = min(own, *(len(option.ancillas) for option in options)) - 1

    def _with_later_axes(
        self, axis: int, size: int, options: Iterable[_Option]
    ) -> list[list[_Option]]:
        return [
            [option, *rest]
            for option in options
            for rest in self._combinations(axis + 1, size - len(option.encoding.flags))
        ]

    def _search(self, axis: int, size: int) -> list[list[_Option]]:
        unhindered = self._combinations(axis + 1, size)
        if not unhindered:
            return []
        factor, wanted = self._factors[axis], _num_ancillas(unhindered[0])
        share = size // (len(self._factors) - axis)
        if share >= _FAIR_SHARE:
            # A starved axis is slow to plan, so the later ones keep at least their even share.
            wanted = min(wanted, size - share)
            options = self._narrowing_options(factor, size, wanted)
            fair = [option for option in options if size - len(option.encoding.flags) >= wanted]
            if found := self._with_later_axes(axis, size, fair):
                return found
        return self._with_later_axes(axis, size, self._narrowing_options(factor, size, wanted))

    def _combinations(self, axis: int, size: int) -> list[list[_Option]]:
        """The best ways to build this axis and the later ones with so many ancillas, if any."""
        if axis == len(self._factors):
            return [[]]
        if (axis, size) not in self._found:
            found = sorted(self._search(axis, size), key=_log_cost)
            self._found[axis, size] = found[:_KEPT_COMBINATIONS]
        return self._found[axis, size]

    def build(self, pool: AncillaPool, _bound: CostBound) -> Encoding:
        """The tensor product. Its detail ``"method"`` names the constructions of the axes."""
        combinations = self._combinations(0, len(pool.spare))
        if not combinations:
            pool.need(len(pool.spare) + 1)
        options = combinations[0]
        circuit, flags = Circuit(), []
        for (_, encoding, ancillas, grounds), wires in zip(options, self._registers, strict=True):
            rest_on(grounds)
            places = dict(enumerate(wires)) | dict(zip(ancillas, pool.spare, strict=False))
            circuit.add(encoding.circuit.mapped(places))
            flags += pool.take(len(encoding.flags))
        pairs = zip(options, self._factors, strict=True)
        growth = sum(math.log1p(option.encoding.error / factor.norm) for option, factor in pairs)
        subnormalization = math.prod(option.encoding.subnormalization for option in options)
        methods = [option.method for option in options]
        details = {"method": methods[0] if len(set(methods)) == 1 else "+".join(methods)}
        product = Encoding(circuit, flags, subnormalization, self._norm * math.expm1(growth))
        return replace(product, details=details).times_exp(self._exponent)
