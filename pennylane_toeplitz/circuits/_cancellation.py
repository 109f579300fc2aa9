"""Cancelling what one circuit uncomputes against what the next computes."""

from collections import defaultdict
from collections.abc import Iterable

from ..linalg._limits import require_gates
from ._circuit import Circuit, Gate, Repeat, Step


def _undoes(gate: Step, earlier: Step) -> bool:
    if isinstance(gate, Repeat) or isinstance(earlier, Repeat):
        return gate.kind == earlier.kind and gate.inverse() == earlier
    inverse = gate.inverse()
    return (inverse.kind, inverse.wires, inverse.angle) == earlier[:3]


def _joined(first: Circuit, second: Circuit) -> tuple[Circuit, bool]:
    """Two circuits in a row, without the gates that cancel between them.

    The second result says whether a gate of the action cancelled a gate that only computes.
    """
    places: dict[int, list[int]] = defaultdict(list)
    for place, gate in enumerate(first.steps):
        for wire in gate.wires:
            places[wire].append(place)

    cancelled: set[int] = set()
    kept: list[Step] = []
    splits_a_pair = False
    for gate in second.steps:
        last = {places[wire][-1] if places[wire] else None for wire in gate.wires}
        meeting = last.pop() if len(last) == 1 else None
        if meeting is not None and _undoes(gate, first.steps[meeting]):
            cancelled.add(meeting)
            if isinstance(gate, Gate) and isinstance(partner := first.steps[meeting], Gate):
                splits_a_pair |= gate.action != partner.action
            for wire in gate.wires:
                places[wire].pop()
        else:
            kept.append(gate)
            # This gate stays, so no later gate on its wires can cancel with the first circuit.
            for wire in gate.wires:
                places[wire].clear()

    remaining = [gate for place, gate in enumerate(first.steps) if place not in cancelled]
    return Circuit(remaining + kept), splits_a_pair


def chained(parts: Iterable[Circuit]) -> Circuit:
    """The parts in a row, without the gates that meet their inverses in a neighbouring part.

    Unlike ``Circuit.of``, it commutes gates past those on other wires, and it cancels rotations
    too. So when two neighbours work in the same Fourier basis, the transforms between them vanish.
    """
    level = list(parts) or [Circuit()]
    splits_a_pair = False
    # Joining in pairs takes n log n steps for n parts.
    while len(level) > 1:
        joins = [_joined(*level[start : start + 2]) for start in range(0, len(level) - 1, 2)]
        splits_a_pair |= any(splits for _, splits in joins)
        level = [circuit for circuit, _ in joins] + level[2 * len(joins) :]
    (whole,) = level
    require_gates(len(whole.steps))
    # A gate that has lost its partner is no longer undone, so a control must reach it.
    return whole.as_action() if splits_a_pair else Circuit(whole.steps)
