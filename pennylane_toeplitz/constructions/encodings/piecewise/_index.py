"""The index of a sum of terms: which value stands for which term, and how a field prepares it."""

from __future__ import annotations

import cmath
import itertools
import math
from collections.abc import Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ....circuits._circuit import Circuit
from ....linalg._binary import wires_for
from ....linalg._limits import ROUNDING
from ....linalg.piecewise._terms import Term, TermSum
from ....planning._pool import AncillaPool
from ....primitives.arithmetic._branches import Cube, cover
from ....primitives.synthesis._multiplexer import diagonal
from ....primitives.transforms._lcu import narrowed, prepare_sparse, take_index

LEAST_LEFTOVER = 32 * ROUNDING
"""A smaller probability of picking no term is rounding, and is shared among the terms."""

_SEARCHED_WIRES = 3  # of an index whose values are assigned by a search


def users_of(keys: Iterable[Iterable[Hashable]]) -> dict[Hashable, list[int]]:
    """The numbers of the terms that have each key, from the keys of each term."""
    users: dict[Hashable, list[int]] = {}
    for number, own in enumerate(keys):
        for key in own:
            users.setdefault(key, []).append(number)
    return users


def _cubes(users: Collection[int], codes: Sequence[int], wires: Sequence[int]) -> list[Cube]:
    chosen = {codes[number] for number in users}
    return cover(chosen, set(codes) - chosen, wires)


def _codes(terms: Sequence[Term], count: int) -> list[int]:
    """So many values, those of the terms first, such that short tests find each part's users."""
    width = wires_for(count)
    codes = list(range(2**width))
    if width > _SEARCHED_WIRES:
        return codes[:count]
    keys = ([*t.moves, *t.factors, ("fields", t.row, t.column)] for t in terms)
    groups = users_of(keys).values()

    def cost(codes: list[int]) -> int:
        covers = [_cubes(users, codes[:count], range(width)) for users in groups]
        # Several cubes are each tested twice.
        return sum(min(len(cubes), 2) * sum(map(len, cubes)) for cubes in covers)

    def swapped(first: int, second: int) -> list[int]:
        return [codes[{first: second, second: first}.get(i, i)] for i in range(len(codes))]

    while True:
        pairs = itertools.combinations(range(len(codes)), 2)
        best = min([codes, *itertools.starmap(swapped, pairs)], key=cost)
        if best is codes:
            return codes[:count]
        codes = best


@dataclass(frozen=True)
class TermIndex:
    """Wires that number the terms. A Hermitian sum has one more, for the row's or column's side.

    A field whose probabilities add up to less than 1 gives the rest to a value that only one side
    takes, which therefore adds nothing to the block.
    """

    operator: TermSum
    wires: list[int]
    side: list[int]
    codes: list[int]
    """The value of each term, and then those that stand for none."""
    amplitudes: np.ndarray
    """As ``[field, side, value]``."""

    @classmethod
    def of(cls, operator: TermSum, pool: AncillaPool) -> TermIndex:
        """Take the wires from the pool."""
        count, probabilities = len(operator.terms), operator.probabilities
        side = pool.take(int(operator.is_hermitian))
        totals = probabilities.sum(axis=2)
        leftovers = 1 - (totals.sum(axis=0, keepdims=True) if side else totals)
        leaky = [i for i, own in enumerate(leftovers) if own.max() > LEAST_LEFTOVER]
        wires = take_index(count + len(leaky), pool)
        codes = _codes(operator.terms, count + len(leaky))
        table = np.zeros((2 ** wires_for(operator.num_fields), 2, 2 ** len(wires)))
        table[: operator.num_fields, :, codes[:count]] = probabilities.swapaxes(0, 1)
        for which, code in zip(leaky, codes[count:], strict=True):
            table[: operator.num_fields, which, code] = np.maximum(leftovers[which], 0)
        if leaky:  # the padding must not take the partner of that value
            table[operator.num_fields :] = table[0]
        return cls(operator, wires, side, codes, np.sqrt(table))

    def cubes(self, users: Collection[int]) -> list[Cube]:
        """The test for some of the terms."""
        return _cubes(users, self.codes, self.wires)

    def prepare(self, field: Sequence[int], sides: slice) -> Circuit:
        """Pick a term from the field, and then clear the field, which the term now tells."""
        amplitudes = self.amplitudes[:, sides]
        sources = np.zeros_like(self.amplitudes)
        for term, code in zip(self.operator.terms, self.codes, strict=False):
            sources[term.row, 0, code] = sources[term.column, 1, code] = 1
        index = [*self.side, *self.wires]
        pick = prepare_sparse(amplitudes.ravel(), [*field, *index], len(field))
        tell = prepare_sparse(
            np.moveaxis(sources[:, sides], 0, -1).ravel(), [*index, *field], len(index)
        )
        return pick.add(tell.inverse())

    def phases(self) -> Circuit:
        """Each weight's phase on the column's side, and its conjugate on the row's."""
        angles = np.zeros((2 ** len(self.wires), 2))
        matters = np.zeros(angles.shape, dtype=bool)
        for term, code in zip(self.operator.terms, self.codes, strict=False):
            angle = 0.0 if term.is_difference else cmath.phase(term.weight)
            angles[code] = math.pi if abs(angle) == math.pi else (-angle, angle)
            matters[code] = True
        sides = slice(0 if self.side else 1, 2)
        table, wires = narrowed(angles[:, sides], matters[:, sides], self.wires)
        return diagonal(table.ravel(), [*wires, *self.side])
