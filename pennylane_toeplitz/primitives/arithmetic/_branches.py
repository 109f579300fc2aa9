"""Circuits that act only for some values of an index, and share the gates that test it.

The tests form a tree of ANDs, in which one CNOT steps from a branch to its sibling. This is the
unary iteration of Babbush et al., "Encoding electronic spectra in quantum circuits with linear T
complexity".
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

from ...circuits._circuit import Circuit, conjugate
from ...planning._pool import AncillaPool
from ._zero_test import logical_and

Cube = Mapping[int, int]
"""The value that each of some wires must have."""

Action = Callable[[int | None, AncillaPool], Circuit]
"""A circuit from its control, if it has one, and from a pool to borrow from."""


class Branch(NamedTuple):
    """An action for where one of some cubes holds. No two of them hold together."""

    cubes: Sequence[Cube]
    action: Action


def cover(chosen: Collection[int], others: Collection[int], wires: Sequence[int]) -> list[Cube]:
    """Cubes of which one holds at each chosen value of the wires, and none at the other values."""
    if not chosen:
        return []
    bits = {wire: 1 << place for place, wire in enumerate(reversed(wires))}
    first, varying = min(chosen), 0
    for value in chosen:
        varying |= value ^ first
    mask = sum(bits.values()) & ~varying
    if all((value ^ first) & mask for value in others):
        for bit in bits.values():
            if mask & bit and all((value ^ first) & mask & ~bit for value in others):
                mask &= ~bit
        return [{wire: int(bool(first & bits[wire])) for wire in wires if mask & bits[wire]}]
    split = next(wire for wire in wires if varying & bits[wire])
    cubes: list[Cube] = []
    for side in (0, 1):
        halves = ([v for v in each if bool(v & bits[split]) == side] for each in (chosen, others))
        cubes += [{split: side, **cube} for cube in cover(next(halves), next(halves), wires)]
    return cubes


def _tree(leaves: list[tuple[Cube, Action]], parent: int | None, pool: AncillaPool) -> Circuit:
    circuit = Circuit.of(action(parent, pool.fork()) for cube, action in leaves if not cube)
    leaves = [leaf for leaf in leaves if leaf[0]]
    while leaves:
        ((wire, _),) = Counter(wire for cube, _ in leaves for wire in cube).most_common(1)
        scratch = pool.fork()
        node = wire if parent is None else scratch.take(1)[0]
        bodies, tests = [], []
        for side in (0, 1):
            own = [(dict(cube), action) for cube, action in leaves if cube.get(wire) == side]
            for cube, _ in own:
                del cube[wire]
            if own:
                test = Circuit().x_if(not side, wire)
                if parent is not None:
                    test.add(logical_and(parent, wire, node)).x_if(not side, wire)
                tests.append(test)
                bodies.append(_tree(list(own), node, scratch))
        if len(bodies) == 2 and parent is not None:
            # These three cancel only on a clean node, so a control must reach them.
            circuit.add(tests[0].as_action()).add(bodies[0]).cnot(parent, node)
            circuit.add(bodies[1]).add(tests[1].as_action())
        else:
            circuit.add(Circuit.of(map(conjugate, tests, bodies)))
        leaves = [leaf for leaf in leaves if wire not in leaf[0]]
    return circuit


def flip(target: int) -> Action:
    """An X gate."""
    return lambda control, _: (
        Circuit().x(target) if control is None else Circuit().cnot(control, target)
    )


def branched(branches: Sequence[Branch], pool: AncillaPool, control: int | None = None) -> Circuit:
    """The actions in any order, each where its cubes hold and the control is 1."""
    leaves = [(cubes[0], action) for cubes, action in branches if len(cubes) == 1]
    circuit = _tree(leaves, control, pool)
    for cubes, action in branches:
        if len(cubes) > 1:
            scratch = pool.fork()
            (holds,) = scratch.take(1)
            test = _tree([(cube, flip(holds)) for cube in cubes], control, scratch)
            circuit.add(conjugate(test, action(holds, scratch)))
    return circuit
