"""Candidates that are slow to plan, or less welcome, and so are tried only if they are needed."""

import math

from ...circuits._encoding import Encoding
from ...linalg._limits import Unsuited
from ...planning._cost_bound import CostBound
from ...planning._pool import AncillaPool
from ...planning._search import Candidate

_EXPENSIVE_CNOTS = 1000


def in_reserve(
    candidate: Candidate, subnormalization: float, cnots: int = _EXPENSIVE_CNOTS
) -> Candidate:
    """A candidate that is built only if no cheap one has been found, at this subnormalization."""

    def build(pool: AncillaPool, bound: CostBound) -> Encoding:
        if bound.affordable(subnormalization) < cnots:
            raise Unsuited(f"it is tried only if the others take over {cnots:,} CNOTs")
        return candidate.build(pool, bound)

    return candidate._replace(build=build)


def as_last_resort(candidate: Candidate) -> Candidate:
    """A candidate that is built only if no other has been."""

    def build(pool: AncillaPool, bound: CostBound) -> Encoding:
        if math.isfinite(bound.ceiling):
            raise Unsuited("it is slow to plan here, and is tried only if no other serves")
        return candidate.build(pool, bound)

    return candidate._replace(build=build)


def if_useful(candidate: Candidate, aim: float, useful: float) -> Candidate:
    """A candidate that counts only within the ``useful`` error, and with no CNOT within the aim.

    A circuit that leaves out the whole signal is cheaper than any that has it.
    """

    def build(pool: AncillaPool, bound: CostBound) -> Encoding:
        encoding = candidate.build(pool, bound)
        if encoding.error > (max(aim, useful) if encoding.circuit.cnots else aim):
            raise Unsuited("modes that the inputs lack set its error, so it is a last resort")
        return encoding

    return candidate._replace(build=build)
