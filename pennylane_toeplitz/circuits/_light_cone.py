"""The gates that can change what some wires read."""

from collections.abc import Iterable
from functools import partial

from ._circuit import Circuit, Repeat, Step


def _repeat_within(step: Repeat, reached: set[int]) -> list[Step]:
    """What is kept of a repeat, the latest part first. Its wires are added to those reached.

    Once a body reaches no new wire, all the earlier ones keep the same gates.
    """
    kept = Circuit()
    for left in range(step.count, 0, -1):
        inside = frozenset(reached.intersection(step.wires))
        cone, wires = step.body.derived(("light cone", inside), partial(_cone, measured=inside))
        if wires == inside:
            return kept.repeat(cone, left).steps
        reached.update(wires)
        kept.repeat(cone)
    return kept.steps


def _cone(circuit: Circuit, measured: Iterable[int]) -> tuple[Circuit, set[int]]:
    """The light cone, and the wires that it reaches at its start."""
    reached = set(measured)
    kept: list[Step] = []
    for step in reversed(circuit.steps):
        if reached.isdisjoint(step.wires):
            continue
        if isinstance(step, Repeat):
            kept += _repeat_within(step, reached)
        else:
            reached.update(step.wires)
            kept.append(step)
    return Circuit(reversed(kept)), reached


def light_cone(circuit: Circuit, measured: Iterable[int]) -> Circuit:
    """The circuit without the gates from which no chain of later gates leads to a measured wire.

    The measured wires keep their joint distribution exactly, whatever the others read.
    """
    return _cone(circuit, measured)[0]
