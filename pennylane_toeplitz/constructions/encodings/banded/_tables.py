"""Angles that depend on the point of a grid, read from as few wires as they allow.

A table ignores an axis along which it is constant. If it differs from a constant at only a few
points of an axis, as at the ends, a zero test marks each of them on a work wire, and the table
reads the marks. Only otherwise does it read the axis's own wires, at up to one CNOT a point.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....circuits._circuit import Circuit, conjugate
from ....linalg._limits import ROUNDING
from ....linalg.operators._banded import Banded
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.arithmetic._zero_test import flip_if_equal
from ....primitives.synthesis._filter import require_table
from ....primitives.synthesis._multiplexer import Terms, table_terms
from ....primitives.transforms._lcu import narrowed

_SAME_ANGLE = 8 * ROUNDING
_MAX_MARKS = 8  # on one axis


class PointReader:
    """Makes tables for one stretch of a circuit, in which the point does not change."""

    def __init__(self, matrix: Banded, pool: AncillaPool, bound: CostBound, marks: bool) -> None:
        self._matrix, self._bound, self._uses_marks = matrix, bound, marks
        self._marks: dict[tuple[int, int], int] = {}  # the wire, by axis and point
        self.pool = pool.fork()
        """What the marks so far have left of the pool."""

    def _mark(self, number: int, place: int) -> int:
        key = (number, self._matrix.points_along(number)[place])
        if key not in self._marks:
            (self._marks[key],) = self.pool.take(1)
        return self._marks[key]

    def _along(self, table: np.ndarray, number: int, width: int) -> tuple[np.ndarray, list[int]]:
        """The table with one axis indexed by some wires, which join so many others."""
        lines = np.moveaxis(table, number + 1, -1)
        usual = lines[..., lines.shape[-1] // 2, None]
        differs = (np.abs(lines - usual) > _SAME_ANGLE).reshape(-1, lines.shape[-1]).any(axis=0)
        special, own = np.flatnonzero(differs), self._matrix.grid.registers[number]
        is_few = self._uses_marks and len(special) <= min(_MAX_MARKS, len(own) - 2)
        if is_few or not len(special):
            # At most one mark is set, so a sum over the marks serves, and has the fewest strings.
            bits = np.arange(2 ** len(special)) >> np.arange(len(special))[::-1, None] & 1
            lines = usual + (lines[..., special] - usual) @ bits
            wires = [self._mark(number, place) for place in special.tolist()]
        else:
            require_table(width + len(own), "use fewer points")
            lines, wires = lines[..., self._matrix.places_along(number)], list(own)
        return np.moveaxis(lines, -1, number + 1), wires

    def read(
        self, angles: np.ndarray, matters: np.ndarray, selects: Sequence[int]
    ) -> tuple[Terms, list[int]]:
        """The strings of ``angles[value of the selects, *point]``, and the wires of their masks."""
        table, wires = narrowed(angles, matters, selects)
        for number in range(len(self._matrix.short.axes)):
            table, own = self._along(table, number, len(wires))
            wires = [*wires, *own]
        terms = table_terms(table.ravel(), len(wires))
        self._bound.expect(max(len(terms) - len(wires) - 1, 0), self._matrix.norm)
        return terms, wires

    def around(self, action: Circuit) -> Circuit:
        """A circuit of such tables, with the marks set before it and cleared after it."""
        marking = Circuit()
        for (number, point), mark in self._marks.items():
            own = self._matrix.grid.registers[number]
            marking.add(flip_if_equal(own, point, mark, self.pool))
        return conjugate(marking, action)
