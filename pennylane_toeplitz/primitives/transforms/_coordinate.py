"""Chebyshev polynomials of an axis's coordinate, in gates linear in its wires.

The coordinate is a weighted sum of the wires' ``-Z``, so an LCU ``V`` encodes it and is its own
inverse. With the reflection ``R`` about its index, ``V R V ... V`` encodes ``T_k`` if it has ``k``
factors ``V`` (Low and Chuang, "Hamiltonian simulation by qubitization"). That product reads the
same backwards, so it too is its own inverse, and a control needs to reach only its middle factor.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from ...circuits._circuit import Circuit, conjugate
from ...planning._pool import AncillaPool
from ..arithmetic._branches import Branch, branched, cover
from ..synthesis._state import prepare


def sign_flip(wire: int, control: int | None, _pool: AncillaPool | None = None) -> Circuit:
    """A Z gate, with or without a control."""
    if control is None:
        return Circuit().phase_shift(math.pi, wire)
    return conjugate(Circuit().h(wire), Circuit().cnot(control, wire))


def _minus_one(control: int | None) -> Circuit:
    return Circuit().phase(math.pi) if control is None else sign_flip(control, None)


def _coordinate(
    wires: Sequence[int], index: Sequence[int], control: int | None, pool: AncillaPool
) -> Circuit:
    places = range(len(wires))
    weights = np.pad(0.5 ** np.array(places), (0, 2 ** len(index) - len(wires)))
    branches = [
        Branch(cover([place], set(places) - {place}, index), partial(sign_flip, wire))
        for place, wire in enumerate(wires)
    ]
    select = branched(branches, pool, control)
    return conjugate(prepare(np.sqrt(weights), index), select, _minus_one(control))


def _reflection(index: Sequence[int], control: int | None, pool: AncillaPool) -> Circuit:
    """``2 |0><0| - 1``."""
    last = Branch([dict.fromkeys(index[1:], 0)], partial(sign_flip, index[0]))
    return conjugate(Circuit().x(index[0]), branched([last], pool, control), _minus_one(control))


def chebyshev_of_coordinate(
    degree: int, wires: Sequence[int], index: Sequence[int], control: int | None, pool: AncillaPool
) -> Circuit:
    """Encode ``T_degree`` of the coordinate of two or more wires. The index numbers those wires."""
    factors = [partial(_coordinate, wires, index), partial(_reflection, index)]
    plain = [factor(None, pool) for factor in factors[: degree - 1]]
    outer = Circuit.of(plain[place % 2] for place in range(degree - 1))
    return conjugate(outer, factors[(degree - 1) % 2](control, pool))
