"""The candidates that the planner weighed for an operation."""

from __future__ import annotations

import bisect
import math
from functools import cache
from typing import Any

from pennylane.queuing import QueuingManager

from ...circuits._encoding import Encoding
from ...linalg._limits import Infeasible, Unsuited
from ...linalg.inputs._containers import shown
from ...planning._compiled import CompiledCircuit, ancillas_of, checked_candidates
from ...planning._cost_bound import CostBound, Outdone
from ...planning._pool import AncillaPool, PoolTooSmall
from ...planning._progress import progress
from ...planning._search import Attempt, Candidate, Choice, attempts, cheapest
from ...templates._base import BlockEncoding
from ._explanation import Explanation, Weighed

_GENEROUS_POOL = 64  # besides four ancillas a system wire: more than any construction takes
_LOG_LARGEST_RATIO = 100.0
_VISIBLE_SAVING = 0.995  # a smaller one would print as 0%


def _figures(encoding: Encoding, num_wires: int) -> tuple[int, float, int]:
    ancillas = len(ancillas_of(encoding, num_wires))
    return encoding.circuit.cnots, float(encoding.subnormalization), ancillas


def _cost_ratio(encoding: Encoding, chosen: Encoding) -> float:
    return math.exp(min(encoding.log_cost - chosen.log_cost, _LOG_LARGEST_RATIO))


def _why_not(outcome: Exception, pool_size: int) -> str:
    if isinstance(outcome, PoolTooSmall):
        return f"needs a pool of at least {outcome.needed}, and has {pool_size}"
    if isinstance(outcome, Outdone):
        at_least = f", at {math.floor(outcome.cnots):,} CNOTs or more" if outcome.cnots >= 1 else ""
        return f"dropped early: it cannot win{at_least}"
    prefix = "does not apply" if isinstance(outcome, Unsuited) else "cannot be built"
    return f"{prefix}: {outcome}"


def _why_lost(encoding: Encoding, chosen: Encoding) -> str:
    ratio = _cost_ratio(encoding, chosen)
    if not chosen.circuit.cnots and encoding.circuit.cnots:
        return "lost: the winner has no CNOT"
    if ratio * _VISIBLE_SAVING < 1:
        return "lost: it is no cheaper"
    return f"lost: {ratio:.3g} times the cost"


def _rows(circuit: CompiledCircuit, tried: list[Attempt], pool_size: int) -> list[Weighed]:
    """The candidates that were built, cheapest first, and then the others."""
    num_wires = circuit.problem.num_wires
    built = [(candidate, got) for candidate, got, _ in tried if isinstance(got, Encoding)]
    built.sort(key=lambda entry: entry[1].log_cost)
    rows: list[Weighed] = []
    for candidate, encoding in built:
        verdict = _why_lost(encoding, built[0][1]) if rows else "chosen"
        rows.append(
            Weighed(candidate.method, candidate.variant, verdict, *_figures(encoding, num_wires))
        )
    for candidate, outcome, _ in tried:
        if not isinstance(outcome, Encoding):
            rows.append(Weighed(candidate.method, candidate.variant, _why_not(outcome, pool_size)))
    return rows


def _larger_pools(circuit: CompiledCircuit, candidates: list[Candidate], pool_size: int) -> str:
    """What the next pool that helps would save, and what the best one would."""
    num_wires = circuit.problem.num_wires
    chosen = circuit.encoding

    @cache
    def improvement(size: int) -> Choice | None:
        try:
            found = cheapest(candidates, AncillaPool(num_wires, size), CostBound(chosen.log_cost))
        except (Outdone, PoolTooSmall, Infeasible):
            return None
        return found if _cost_ratio(found.encoding, chosen) < _VISIBLE_SAVING else None

    def sentence(size: int, found: Choice) -> str:
        cnots, subnormalization, _ = _figures(found.encoding, num_wires)
        saving = 1 - _cost_ratio(found.encoding, chosen)
        return (
            f"A pool of {size} would save {saving:.0%}: {found.method!r}, {cnots:,} CNOTs at a "
            f"subnormalization of {subnormalization:.4g}."
        )

    best = improvement(pool_size + 4 * num_wires + _GENEROUS_POOL)
    if best is None:
        return "A larger pool would save nothing."
    largest = max(len(ancillas_of(best.encoding, num_wires)), pool_size + 1)
    sizes = range(pool_size + 1, largest)
    place = bisect.bisect_left(sizes, True, key=lambda size: improvement(size) is not None)
    sentences = [
        sentence(size, found) for size in sizes[place:][:1] if (found := improvement(size))
    ]
    return "\n".join([*sentences, sentence(largest, best), "More would save nothing."])


@QueuingManager.stop_recording()
def explain(op: Any) -> Explanation:
    """Every construction that the planner weighed for an operation, and what more ancillas buy.

    The winner has the fewest CNOTs per successful run, which is CNOTs times the subnormalization
    squared. This repeats the search, and then tries larger pools, so it takes a few times as long
    as building the operation.

    Args:
        op: an operation of this package, or a solution for the operation that it ran. With a
            ``method`` other than ``"auto"``, only that one's variants are weighed.

    Returns:
        A table, with what the winner rests on. It prints as text and shows as HTML in a notebook.

    Example:
        >>> import pennylane_toeplitz as pt
        >>> print(pt.explain(pt.CirculantPower(1, wires=range(8), ancilla_wires=[8, 9])))
        CirculantPower with n = 8, a pool of 2 and method='auto'
        <BLANKLINE>
        method  CNOTs  subnormalization  ancillas  verdict
        ladder     46                 1         2  chosen
        <BLANKLINE>
        qft
            dropped early: it cannot win, at 56 CNOTs or more
        <BLANKLINE>
        The circuit has precomputed='angles'. Its bound has no assumptions.
        <BLANKLINE>
        A pool of 3 would save 9%: 'ladder', 42 CNOTs at a subnormalization of 1.
        A pool of 5 would save 13%: 'ladder', 40 CNOTs at a subnormalization of 1.
        More would save nothing.
    """
    op = getattr(op, "_operation_that_ran", op)
    if not isinstance(op, BlockEncoding):
        raise TypeError(
            "op must be an operation of pennylane_toeplitz, such as "
            f"pt.CirculantPower(1, wires=[0, 1]); got {shown(op)}. For a control or an adjoint, "
            "pass its base."
        )
    circuit: CompiledCircuit = op.resource_params["circuit"]
    problem = circuit.problem
    pool_size = max(circuit.offered, circuit.num_ancillas)
    with progress(f"Explaining {circuit.name}") as bar:
        candidates = checked_candidates(problem)
        pool = AncillaPool(problem.num_wires, pool_size)
        tried = list(attempts(bar.over(candidates), pool, CostBound()))
        advice = _larger_pools(circuit, candidates, pool_size)
    title = (
        f"{circuit.name} with n = {problem.num_wires}, a pool of {pool_size} and "
        f"method={problem.method!r}"
    )
    rows = tuple(_rows(circuit, tried, pool_size))
    return Explanation(title, rows, advice, assumptions=op.assumptions, precomputed=op.precomputed)
