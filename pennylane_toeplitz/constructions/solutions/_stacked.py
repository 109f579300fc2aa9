"""Several fields that each solve a fixed equation of their own, such as a wave and its rate.

Identity: a linear combination of the fields' states, each of which sets the first wires to its own
number.

Bound: the fields' errors add up.

Cost: each state under a control.

Source: Childs and Wiebe, *Hamiltonian simulation using linear combinations of unitary operations*.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...circuits._circuit import Circuit
from ...circuits._encoding import Encoding
from ...linalg._binary import wires_for
from ...linalg._grounds import rest_on
from ...linalg._limits import Unsuited
from ...linalg.operators._grid import Axis, Grid
from ...linalg.tensor_trains._modal_sum import FilteredModes, ModalSum, ModeSet
from ...linalg.tensor_trains._profile import Profile
from ...planning._compiled import ancillas_of, checked_candidates
from ...planning._cost_bound import CostBound
from ...planning._pool import AncillaPool, PoolTooSmall
from ...planning._problem import Problem
from ...planning._search import cheapest
from ..algebra._operand import Term
from ..algebra._sum import WeightedSum


def field_marker(number: int, count: int) -> Profile:
    """The profile on the axis of the fields that picks one of them."""
    return Profile.of_samples(Grid((Axis(count, boundary="open"),)), np.eye(count)[number])


def _in_modes(encoding: Encoding, marker: Profile) -> ModalSum:
    if encoding.in_modes is None:
        raise Unsuited("one of its fields is not built from modes")
    own, picked = encoding.in_modes(), ModeSet(None, marker.train, np.zeros(1))
    terms = [FilteredModes([picked, *m], a[np.newaxis], f[np.newaxis]) for m, a, f in own.terms]
    return ModalSum((*marker.grid.shape, *own.shape), terms, list(map(marker.outer, own.profiles)))


def _term(parts: Sequence[Problem], number: int, spare: int) -> Term:
    """One field's state, moved behind the wires that pick the field."""
    part, first = parts[number], wires_for(len(parts))
    pool = AncillaPool(part.num_wires, spare)
    encoding = cheapest(checked_candidates(part), pool, CostBound()).encoding
    rest_on(part.grounds)
    wires = [*range(part.num_wires), *ancillas_of(encoding, part.num_wires)]
    ones = [wire for wire, bit in enumerate(f"{number:0{first}b}") if bit == "1"]
    moved = replace(
        encoding,
        circuit=Circuit().x(*ones).add(encoding.circuit.mapped({w: w + first for w in wires})),
        flags=[wire + first for wire in encoding.flags],
        in_modes=partial(_in_modes, encoding, field_marker(number, len(parts))),
    )
    return Term(moved, range(first + part.num_wires))


def stacked(parts: Sequence[Problem], pool: AncillaPool, _bound: CostBound) -> Encoding:
    """The states of some problems, each within its own tolerance, with the field as an axis."""
    selecting = 2 * wires_for(len(parts)) - 1  # an index, and the wires that decode it
    pool.need(selecting)
    try:
        terms = [_term(parts, n, len(pool.spare) - selecting) for n in range(len(parts))]
    except PoolTooSmall as shortage:
        raise PoolTooSmall(shortage.needed + selecting) from None
    return WeightedSum([1.0] * len(terms), terms, is_state=True).with_unary_iteration(pool)
