"""The diagonals of a Toeplitz matrix."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from ._exact import exact_half, exact_sum

_Offset = TypeVar("_Offset")


def angle(turns: Fraction) -> float:
    """The angle of a number of turns, reduced exactly to ``(-pi, pi]`` before it is rounded."""
    turns %= 1
    if 2 * turns > 1:
        turns -= 1
    return 2 * math.pi * float(turns)


class Diagonals(Generic[_Offset]):
    """A value for each offset, in one axis or in several."""

    offsets: tuple[_Offset, ...]
    values: tuple[complex, ...]

    def __iter__(self) -> Iterator[tuple[_Offset, complex]]:
        return zip(self.offsets, self.values, strict=True)

    def __len__(self) -> int:
        return len(self.offsets)

    @cached_property
    def array(self) -> np.ndarray:
        """The values, rounded to complex floats."""
        return np.array([complex(value) for value in self.values], dtype=complex)

    @cached_property
    def norm(self) -> float:
        """The sum of the magnitudes, which bounds the norm of a Toeplitz matrix."""
        return float(np.abs(self.array).sum())

    @property
    def is_real(self) -> bool:
        """Whether every value is real."""
        return not self.array.imag.any()


@dataclass(frozen=True)
class Band(Diagonals[int]):
    """Values by ascending offset. A positive offset is above the diagonal.

    The terms of a stiff stencil cancel far below their last float digit. So integers stay integers,
    and sums, parts and folds are exact: a result that no float holds is an ``ExactComplex``.
    """

    offsets: tuple[int, ...]
    values: tuple[complex, ...]

    @classmethod
    def of(cls, terms: Iterable[tuple[int, complex]]) -> Band:
        """The exact sum of the terms, without zeros."""
        grouped: dict[int, list[complex]] = {}
        for offset, value in terms:
            grouped.setdefault(offset, []).append(value)
        sums = {offset: exact_sum(grouped[offset]) for offset in sorted(grouped)}
        kept = {offset: value for offset, value in sums.items() if value}
        return cls(tuple(kept), tuple(kept.values()))

    @property
    def half_bandwidth(self) -> int:
        """The largest distance from the main diagonal."""
        return max(-self.offsets[0], self.offsets[-1]) if self.offsets else 0

    @property
    def diagonal(self) -> complex:
        """The value at offset 0, rounded to a complex float."""
        return complex(dict(self).get(0, 0))

    def moment(self, order: int) -> float:
        """``sum |a(k)| |k|**order``, which bounds that derivative of the symbol."""
        return math.fsum(abs(value) * float(abs(offset)) ** order for offset, value in self)

    def off_diagonal(self) -> Band:
        """All but the main diagonal."""
        return self._off_diagonal

    def hermitian_part(self) -> Band:
        """The band of ``(T + T^dagger) / 2``, whose symbol is the real part of this one's."""
        return self._hermitian_part

    # Exact sums over a wide band are slow, and planning asks for these many times.
    @cached_property
    def _off_diagonal(self) -> Band:
        return Band.of((offset, value) for offset, value in self if offset)

    @cached_property
    def _hermitian_part(self) -> Band:
        doubled = Band.of([*self, *((-offset, value.conjugate()) for offset, value in self)])
        return Band.of((offset, exact_half(value)) for offset, value in doubled)

    @cached_property
    def _folds(self) -> dict[tuple[int, bool], Band]:
        return {}

    @cached_property
    def _modulations(self) -> dict[Fraction, Band]:
        return {}

    def folded(self, size: int, skew: bool) -> Band:
        """The same (skew-)circulant of this size, with offsets in ``(-size/2, size/2]``."""
        if 2 * self.half_bandwidth < size and all(self.values):
            return self
        if (size, skew) not in self._folds:
            self._folds[size, skew] = self._fold(size, skew)
        return self._folds[size, skew]

    def _fold(self, size: int, skew: bool) -> Band:
        terms = []
        for offset, value in self:
            wraps = -((size // 2 - offset) // size)
            changes_sign = skew and wraps % 2 == 1
            terms.append((offset - wraps * size, -value if changes_sign else value))
        return Band.of(terms)

    def modulated(self, turns: Fraction) -> Band:
        """The band whose symbol at ``x`` is this one's at ``x + 2 pi turns``.

        It is exact for whole and half turns. Any other rounds each value.
        """
        if turns.denominator == 1:
            return self
        if turns not in self._modulations:
            self._modulations[turns] = self._modulate(turns)
        return self._modulations[turns]

    def _modulate(self, turns: Fraction) -> Band:
        if turns.denominator == 2:
            return Band.of((offset, -value if offset % 2 else value) for offset, value in self)
        return Band.of(
            (offset, value * complex(np.exp(1j * angle(offset * turns)))) for offset, value in self
        )

    def compressed(self) -> tuple[Band, int]:
        """The band with its offsets divided by their greatest common divisor, and that divisor."""
        stride = math.gcd(*self.offsets) or 1
        if stride == 1:
            return self, stride
        return Band(tuple(offset // stride for offset in self.offsets), self.values), stride
