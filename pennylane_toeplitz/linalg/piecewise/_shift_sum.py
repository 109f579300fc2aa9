"""An operator as a sum of coefficients times shifts, with its algebra and bounds on its norm.

Nothing here grows with the grid. Every shift wraps round, so an axis with ends has a coefficient of
0 where a shift would pass one.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from .._limits import ROUNDING
from ._coefficient import Coefficient
from ._function import Piecewise

Steps = tuple[tuple[int, int], ...]
"""An offset as pairs ``(axis, steps)`` in the order of the axes, without those of 0 steps."""

_ROUNDINGS = 8  # that an entry has been through, at about ROUNDING each


class Diagonal(NamedTuple):
    """The entries from the field ``column`` at ``j + steps`` to the field ``row`` at ``j``."""

    row: int
    column: int
    steps: Steps = ()


@dataclass(frozen=True, eq=False)
class ShiftSum:
    """The coefficient of each diagonal, as a function of the row's point ``j``.

    Steps lie in ``(-points / 2, points / 2]``. It is false if it has no diagonal.
    """

    shape: tuple[int, ...]
    num_fields: int
    diagonals: Mapping[Diagonal, Coefficient]

    @classmethod
    def of(
        cls, shape: tuple[int, ...], num_fields: int, terms: Iterable[tuple[Diagonal, Coefficient]]
    ) -> ShiftSum:
        """The sum of any terms, whose steps may repeat an axis or pass its length."""
        parts: dict[Diagonal, list[Piecewise]] = defaultdict(list)
        for (row, column, steps), coefficient in terms:
            parts[Diagonal(row, column, _folded(steps, shape))] += coefficient.parts
        sums = {diagonal: Coefficient.of(own) for diagonal, own in parts.items()}
        return cls(shape, num_fields, {diagonal: own for diagonal, own in sums.items() if own})

    def like(self, terms: Iterable[tuple[Diagonal, Coefficient]]) -> ShiftSum:
        """Another operator on the same points and fields."""
        return ShiftSum.of(self.shape, self.num_fields, terms)

    def __iter__(self) -> Iterator[tuple[Diagonal, Coefficient]]:
        return iter(self.diagonals.items())

    def __bool__(self) -> bool:
        return bool(self.diagonals)

    def __add__(self, other: ShiftSum) -> ShiftSum:
        return self.like([*self, *other])

    def scaled(self, factor: complex) -> ShiftSum:
        """Its product with a number."""
        return self.like((diagonal, own.scaled(factor)) for diagonal, own in self)

    def shifted(self, constant: complex) -> ShiftSum:
        """The operator plus a multiple of the identity."""
        fields = range(self.num_fields)
        return self.like(
            [*self, *((Diagonal(f, f), Coefficient.constant(constant)) for f in fields)]
        )

    def times(self, coefficient: Coefficient) -> ShiftSum:
        """Each row multiplied by a function of its point."""
        return self.like((diagonal, coefficient * own) for diagonal, own in self)

    def _products(self, other: ShiftSum) -> Iterator[tuple[Diagonal, Coefficient]]:
        for (row, middle, steps), left in self:
            for (inner, column, further), right in other:
                if inner == middle:
                    yield Diagonal(row, column, steps + further), left * right.shifted(dict(steps))

    def __matmul__(self, other: ShiftSum) -> ShiftSum:
        return self.like(self._products(other))

    def commutator(self, other: ShiftSum) -> ShiftSum:
        """``self @ other - other @ self``. With one field, parts that do not meet are skipped."""
        if self.num_fields > 1:
            return self @ other + (other @ self).scaled(-1)

        @cache
        def change(coefficient: Coefficient, steps: Steps) -> Coefficient:
            moving = coefficient.touching(axis for axis, _ in steps)
            return moving.shifted(dict(steps)) - moving

        terms = []
        for (_, _, steps), left in self:
            for (_, _, further), right in other:
                # The terms left * right of the two products cancel.
                products = [left * change(right, steps), right * change(left, further).scaled(-1)]
                terms += [(Diagonal(0, 0, steps + further), own) for own in products if own]
        return self.like(terms)

    def adjoint(self) -> ShiftSum:
        """The conjugate transpose."""
        terms = []
        for (row, column, steps), own in self:
            back = tuple((axis, -count) for axis, count in steps)
            terms.append((Diagonal(column, row, back), own.shifted(dict(back)).mapped(np.conj)))
        return self.like(terms)

    def hermitian_part(self) -> ShiftSum:
        """``(A + A^dagger) / 2``."""
        return (self + self.adjoint()).scaled(0.5)

    @property
    def is_real(self) -> bool:
        """Whether all its entries are."""
        return all(own.is_real for _, own in self)

    @cached_property
    def norm(self) -> float:
        """A bound on the 2-norm, from the largest entry of each diagonal."""
        peaks = np.zeros((self.num_fields, self.num_fields))
        for (row, column, _), own in self:
            peaks[row, column] += own.peak
        return float(np.linalg.norm(peaks, 2)) if np.isfinite(peaks).all() else np.inf

    @property
    def rounding(self) -> float:
        """About the norm by which floating point has moved it."""
        return _ROUNDINGS * ROUNDING * sum(own.size for _, own in self)

    @cached_property
    def log_norm(self) -> float:
        """A bound on the Hermitian part's largest eigenvalue, by Gershgorin's discs."""
        rows: list[list[Piecewise]] = [[] for _ in range(self.num_fields)]
        for (row, column, steps), own in self.hermitian_part():
            rows[row] += own.parts if row == column and not steps else own.magnitude().parts
        return max(Coefficient.of(parts).range[1] for parts in rows)


def _folded(steps: Steps, shape: tuple[int, ...]) -> Steps:
    totals: dict[int, int] = defaultdict(int)
    for axis, count in steps:
        totals[axis] += count
    half = {axis: shape[axis] // 2 for axis in totals}
    folded = {axis: half[axis] - (half[axis] - totals[axis]) % shape[axis] for axis in totals}
    return tuple((axis, count) for axis, count in sorted(folded.items()) if count)
