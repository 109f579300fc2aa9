"""The search for the cheapest of several constructions."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from ..circuits._encoding import Encoding
from ..linalg._grounds import Grounds, recording, rest_on
from ..linalg._limits import Imprecise, Infeasible, Unsuited
from ._cost_bound import CostBound, Outdone
from ._pool import AncillaPool, PoolTooSmall


class Candidate(NamedTuple):
    """One way to build an encoding. ``variant`` tells apart several of one method."""

    method: str
    build: Callable[[AncillaPool, CostBound], Encoding]
    variant: str = ""


def refused(method: str, reason: Infeasible) -> Candidate:
    """A candidate that gives a reason which is known already."""

    def build(_pool: AncillaPool, _bound: CostBound) -> Encoding:
        raise reason.with_traceback(None)

    return Candidate(method, build)


class Choice(NamedTuple):
    """The method that won, its encoding, and what that rests on."""

    method: str
    encoding: Encoding
    grounds: Grounds = Grounds()


class Attempt(NamedTuple):
    """A candidate, and its encoding or the reason why it has none."""

    candidate: Candidate
    outcome: Encoding | PoolTooSmall | Outdone | Infeasible
    grounds: Grounds = Grounds()


def attempts(
    candidates: Iterable[Candidate], pool: AncillaPool, bound: CostBound
) -> Iterator[Attempt]:
    """Try each candidate on a fork of the pool, against the best before it."""
    for candidate in candidates:
        try:
            with recording() as stated:
                encoding = candidate.build(pool.fork(), bound)
        except (PoolTooSmall, Outdone, Infeasible) as reason:
            yield Attempt(candidate, reason.with_traceback(None))  # which would hold its arrays
        else:
            bound = bound.lowered_to(encoding)
            yield Attempt(candidate, encoding, Grounds.of_all(stated))


def cheapest(candidates: Iterable[Candidate], pool: AncillaPool, bound: CostBound) -> Choice:
    """The candidate with the fewest CNOTs per successful run. The pool is left as it was."""
    best: Choice | None = None
    failures = []
    for attempt in attempts(candidates, pool, bound):
        candidate, outcome, grounds = attempt
        if not isinstance(outcome, Encoding):
            failures.append(attempt)
        elif best is None or outcome.log_cost < best.encoding.log_cost:
            best = Choice(candidate.method, outcome, grounds)
    if best is None:
        raise why_none(failures)
    rest_on(best.grounds)
    return best


def first_built(
    candidates: Sequence[Candidate], num_wires: int, size: int, bound: CostBound
) -> tuple[Encoding, int]:
    """Any encoding within the bound, and the smallest pool from this size on that gives one."""
    while True:
        failures = []
        for attempt in attempts(candidates, AncillaPool(num_wires, size), bound):
            if isinstance(attempt.outcome, Encoding):
                return attempt.outcome, size
            failures.append(attempt)
        needs = [each.outcome.needed for each in failures if isinstance(each.outcome, PoolTooSmall)]
        if not needs:
            raise why_none(failures)
        size = min(needs)


def smallest_pool(candidates: Sequence[Candidate], num_wires: int, at_least: int = 0) -> int:
    """The fewest ancillas with which some candidate can be built."""
    return first_built(candidates, num_wires, at_least, CostBound())[1]


def why_none(failures: Sequence[Attempt]) -> Exception:
    """The most useful reason: a better rival, then a larger pool, then the refusals."""
    outcomes = [attempt.outcome for attempt in failures]
    if rivals := [outcome.cnots for outcome in outcomes if isinstance(outcome, Outdone)]:
        return Outdone(min(rivals))
    if needs := [outcome.needed for outcome in outcomes if isinstance(outcome, PoolTooSmall)]:
        return PoolTooSmall(min(needs))
    if not failures:
        return Unsuited("no construction of that name serves these arguments; use 'auto'")
    return _joint_refusal(failures)


def _joint_refusal(failures: Sequence[Attempt]) -> Infeasible:
    """One refusal that gives each relevant reason once."""
    suited = [attempt for attempt in failures if not isinstance(attempt.outcome, Unsuited)]
    methods_by_reason: dict[str, str] = {}
    for candidate, refusal, _ in suited or failures:
        if candidate.method not in methods_by_reason.values():
            methods_by_reason.setdefault(str(refusal), candidate.method)
    if len(methods_by_reason) == 1:
        (message,) = methods_by_reason
        if not suited:
            return Unsuited(message)
    else:
        pairs = methods_by_reason.items()
        message = ". ".join(f"With {method!r}, {reason}" for reason, method in pairs)
    shortfalls = [each.outcome.shortfall for each in suited if isinstance(each.outcome, Imprecise)]
    is_precision_alone = suited and len(shortfalls) == len(suited)
    return Imprecise(message, min(shortfalls)) if is_precision_alone else Infeasible(message)
