"""A counter of failures, for flags that are used again."""

import math
from collections.abc import Sequence

import numpy as np

from ...circuits._circuit import Circuit, conjugate
from ...planning._pool import AncillaPool
from ..synthesis._multiplexer import diagonal
from ._zero_test import or_of


class Counter:
    """Counts failures, so that one set of flags serves many encodings in a row.

    The count is held in the Fourier basis, where adding is one phase a wire. Any count from 1 to
    ``most`` leaves a wire in ``|->``, and nothing ever lowers it.
    """

    def __init__(self, most: int, pool: AncillaPool) -> None:
        self.wires = pool.take(most.bit_length())

    def around(self, *parts: Circuit) -> Circuit:
        """The parts, after which the counter's wires read 0 only if nothing was counted."""
        return conjugate(Circuit().h(*self.wires), *parts)

    def count(self, flags: Sequence[int], pool: AncillaPool) -> Circuit:
        """Add 1 unless the flags are all 0."""
        compute, failed = or_of(flags, pool)
        controlled_phases = [
            diagonal(np.array([0, 0, 0, math.pi / 2**bit]), (wire, failed))
            for bit, wire in enumerate(self.wires)
        ]
        return conjugate(compute, *controlled_phases)

    def repeated(
        self, query: Circuit, flags: Sequence[int], times: int, pool: AncillaPool
    ) -> list[Circuit]:
        """A query repeated, with a count after each repetition but the last.

        The flags of the last repetition are measured directly.
        """
        assert query.used_wires().isdisjoint(self.wires), "the query borrows the counter's wires"
        if not (self.wires and flags):
            return [query] * times
        return [Circuit.of([query, self.count(flags, pool)])] * (times - 1) + [query]
