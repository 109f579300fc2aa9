"""A product or a weighted sum of operations, and the constructions of each."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ...circuits._encoding import Encoding
from ...linalg._grounds import Grounds
from ...linalg._limits import Infeasible
from ...planning._compiled import TooFewAncillas
from ...planning._cost_bound import CostBound
from ...planning._pool import AncillaPool, PoolTooSmall
from ...planning._problem import Problem
from ...planning._search import Candidate, cheapest
from ._fusion import fused_candidates
from ._merging import merged
from ._operand import Operand, Term, joint_shape
from ._product import with_own_flags, with_shared_flags
from ._profile_sum import by_summed_profiles
from ._sum import WeightedSum

Chain = Callable[[Sequence[Term], AncillaPool], Encoding]

CHAINS: dict[str, Chain] = {
    "separate": with_own_flags,
    "tested": partial(with_shared_flags, counted=False),
    "counted": partial(with_shared_flags, counted=True),
}
"""The ways to keep the factors' failures apart, from the cheapest to the narrowest."""

SELECTS = ("unary", "one-hot", "controls")
"""The ways to select a term."""


def _chains(factors: Sequence[Term]) -> list[Candidate]:
    def candidate(method: str) -> Candidate:
        return Candidate(method, lambda pool, _bound: CHAINS[method](factors, pool))

    return [candidate(method) for method in CHAINS]


def _fused(start: Candidate, factors: Sequence[Term]) -> Candidate:
    """The product in which one construction stands for the first two factors to act."""
    state, _, *later = factors

    def build(pool: AncillaPool, bound: CostBound) -> Encoding:
        own_pool = AncillaPool(len(state.wires), len(pool.spare))
        first = Term(start.build(own_pool, CostBound() if later else bound), state.wires)
        return cheapest(_chains([first, *later]), pool, bound).encoding

    return Candidate("fused", build, ", ".join(filter(None, [start.method, start.variant])))


@dataclass(frozen=True)
class Combination(Problem):
    """What products and sums share."""

    operands: tuple[Operand, ...]

    @cached_property
    def present_operands(self) -> list[Operand]:
        """The operands, with the trainable ones evaluated at the present data."""
        counts = [operand.num_parameters for operand in self.operands]
        values: list[float | None] = []
        for group, size in zip(self.parameters, (1, sum(counts) - 1), strict=False):
            values += group or [None] * size
        starts = itertools.accumulate(counts, initial=0)
        return [op.at(values, start) for op, start in zip(self.operands, starts, strict=False)]

    @property
    def grounds(self) -> Grounds:
        return Grounds.of_all(operand.circuit.grounds for operand in self.present_operands)

    @property
    def is_state(self) -> bool:
        return self.operands[-1].problem.is_state

    @property
    def is_real(self) -> bool:
        return all(operand.problem.is_real for operand in self.operands)

    @property
    def vector_shape(self) -> tuple[int, ...]:
        return joint_shape(self.operands, self.num_wires)

    def matrix(self) -> np.ndarray:
        if self.is_state:
            return super().matrix()
        return self.times(np.eye(2**self.num_wires))

    def vector(self) -> np.ndarray:
        return self.times(np.eye(2**self.num_wires, 1))[:, 0]


@dataclass(frozen=True)
class ProductProblem(Combination):
    """The operands' product, the last acting first."""

    def times(self, columns: np.ndarray) -> np.ndarray:
        for operand in reversed(self.present_operands):
            columns = operand.times(columns, self.num_wires)
        return columns

    def candidates(self) -> list[Candidate]:
        factors = [operand.term() for operand in reversed(self.present_operands)]
        fused = fused_candidates(*self.operands[-2:]) if len(factors) > 1 else []
        found = [_fused(start, factors) for start in fused] + _chains(factors)
        if len(merged(self.operands, 0)) < len(self.operands):
            found.insert(0, Candidate("merged", self._by_merging))
        return found

    def _by_merging(self, pool: AncillaPool, bound: CostBound) -> Encoding:
        shorter = replace(self, operands=tuple(merged(self.operands, len(pool.spare))))
        try:
            candidates = shorter.candidates()
        except TooFewAncillas as shortage:
            raise PoolTooSmall(shortage.needed) from None
        except ValueError as refusal:
            raise Infeasible(f"the merged factor is refused ({refusal})") from None
        return cheapest(candidates, pool, bound).encoding


@dataclass(frozen=True)
class SumProblem(Combination):
    """The operands' weighted sum. Each is the identity, or a state's 0, on the others' wires."""

    weights: tuple[complex, ...]

    @property
    def is_real(self) -> bool:
        return super().is_real and not np.iscomplex(self.weights).any()

    def times(self, columns: np.ndarray) -> np.ndarray:
        pairs = zip(self.weights, self.present_operands, strict=True)
        return np.sum([weight * op.times(columns, self.num_wires) for weight, op in pairs], axis=0)

    def candidates(self) -> list[Candidate]:
        pairs = zip(self.weights, self.present_operands, strict=True)
        present = [(weight, operand.term()) for weight, operand in pairs if weight]
        if self.is_state:  # the first takes the cheapest control
            present.sort(key=lambda pair: -pair[1].encoding.circuit.cnots)
        weights = [weight for weight, _ in present]
        total = WeightedSum(weights, [term for _, term in present], self.is_state)
        if len(present) < 2:
            method = SELECTS[0] if self.method == "auto" else self.method
            return [Candidate(method, lambda pool, _bound: total.alone(pool))]
        direct = Candidate("profile", partial(by_summed_profiles, self.weights, self.operands))
        return [
            *([direct] if self.is_state else []),
            Candidate("unary", lambda pool, _bound: total.with_unary_iteration(pool)),
            Candidate("one-hot", lambda pool, _bound: total.with_one_hot_index(pool)),
            Candidate("controls", total.with_index_controls),
        ]
