"""A banded matrix as a sum of shifts, with one adder as the SELECT of the LCU.

The index holds a sign and a magnitude. Complementing every wire before and after changes an
addition into a subtraction, so one ripple-carry adder serves both directions.
"""

from __future__ import annotations

import operator
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ...circuits._circuit import Circuit, conjugate, fan_out
from ...circuits._encoding import Encoding
from ...linalg.operators._band import Band
from ...planning._pool import AncillaPool
from ..arithmetic._adder import Bit, add, moved_wires
from ..arithmetic._modular_adder import modular_shift
from ..arithmetic._zero_test import logical_and
from ..transforms._lcu import lcu, take_index


@dataclass(frozen=True)
class SignMagnitude:
    """An index register that encodes an offset in sign-magnitude form.

    Only the bits in which the magnitudes differ get a wire.
    """

    sign: Bit
    """It is 1 above the diagonal."""
    always: int
    """The bits that every magnitude has."""
    magnitude: dict[int, int]
    """The wire of each other bit, by its place, most significant first."""

    @staticmethod
    def _varying_places(offsets: Sequence[int]) -> list[int]:
        sizes = [abs(offset) for offset in offsets]
        varying = reduce(operator.or_, sizes) ^ reduce(operator.and_, sizes)
        return [place for place in reversed(range(varying.bit_length())) if varying >> place & 1]

    @classmethod
    def capacity(cls, offsets: Sequence[int]) -> int:
        """How many values the wires for these offsets can hold."""
        signs = 2 if min(offsets) < 0 < max(offsets) else 1
        return signs * 2 ** len(cls._varying_places(offsets))

    @classmethod
    def of(cls, offsets: Sequence[int], pool: AncillaPool) -> SignMagnitude:
        """Take the wires from the pool."""
        wires = take_index(cls.capacity(offsets), pool)
        places = cls._varying_places(offsets)
        if len(wires) > len(places):
            sign = Bit(wires.pop(0))
        else:
            sign = Bit(value=1 if max(offsets) > 0 else 0)
        always = reduce(operator.and_, map(abs, offsets))
        return cls(sign, always, dict(zip(places, wires, strict=True)))

    @property
    def sign_wires(self) -> list[int]:
        """The sign's wire, if the offsets have both signs."""
        return [] if self.sign.wire is None else [self.sign.wire]

    @property
    def wires(self) -> list[int]:
        """The sign and then the magnitude."""
        return [*self.sign_wires, *self.magnitude.values()]

    def digit(self, place: int) -> Bit:
        """One binary digit of the magnitude."""
        if place in self.magnitude:
            return Bit(self.magnitude[place])
        return Bit(value=self.always >> place & 1)

    def number(self, offset: int) -> int:
        """What the magnitude's wires hold for an offset."""
        number = 0
        for place in self.magnitude:
            number = 2 * number + (abs(offset) >> place & 1)
        return number


def _gated(digits: Sequence[Bit], control: int, scratch: AncillaPool) -> tuple[Circuit, list[Bit]]:
    """A circuit that computes digits which are 0 unless the control is 1, and those digits."""
    compute, gated = Circuit(), list(digits)
    for place, (wire, value) in enumerate(digits):
        if wire is None and not value:
            continue
        if wire is None and Bit(control) not in gated:  # the adder needs a wire for each digit
            gated[place] = Bit(control)
            continue
        (copy,) = scratch.take(1)
        compute.add(fan_out(control, [copy]) if wire is None else logical_and(control, wire, copy))
        gated[place] = Bit(copy)
    return compute, gated


def shift_by_index(
    index: SignMagnitude,
    wires: Sequence[int],
    overflow: Sequence[int],
    pool: AncillaPool,
    control: int | None = None,
    exact: bool = False,
    modulus: int | None = None,
    skew: bool = False,
) -> Circuit:
    """Take ``|j>`` to ``|j - offset>``, and flip the overflow wire, if any, when that wraps round.

    With ``exact``, it is a permutation without signs even if the overflow wire is already set. With
    a ``modulus``, the shift is cyclic modulo that number, and the overflow wire stays 0 for every
    ``j`` below it. ``skew`` then negates the amplitudes that wrap round.
    """
    moved = list(wires)
    if modulus is None:
        steps = [index.always, *(1 << place for place in index.magnitude)]
        moved = list(moved_wires(steps, wires))
    places = range(len(wires) - len(moved), len(wires))
    digits = [index.digit(place) for place in places]

    scratch, compute = pool.fork(), Circuit()
    if control is not None:
        compute, digits = _gated(digits, control, scratch)
    if index.sign.wire is None:
        compute.x_if(index.sign.value, *moved[::-1])
    else:
        compute.add(fan_out(index.sign.wire, moved[::-1]))

    if modulus is not None:
        action = modular_shift(
            moved[::-1], digits, index.sign, modulus, overflow[0], scratch.spare, skew
        )
    else:
        top_is_zero = bool(overflow) and not exact
        digits += [Bit() for _ in overflow]
        action = add([*moved[::-1], *overflow], digits, scratch.spare, top_is_zero=top_is_zero)
    return conjugate(compute, action)


@dataclass(frozen=True)
class ShiftSelect:
    """The registers with which an adder applies any one diagonal of a band."""

    band: Band
    num_wires: int
    code: SignMagnitude
    overflow: list[int]
    """The wire that flags a shift past either end of an open matrix."""

    @classmethod
    def of(cls, band: Band, wires: int, is_open: bool, pool: AncillaPool) -> ShiftSelect:
        """Take the index and the overflow flag from the pool."""
        code = SignMagnitude.of(band.offsets, pool)
        overflow = pool.take(1) if is_open and band.half_bandwidth else []
        return cls(band, wires, code, overflow)

    @property
    def index(self) -> list[int]:
        """The sign, if the band has both sides, and then the magnitude."""
        return self.code.wires

    @property
    def flags(self) -> list[int]:
        """The index and the overflow flag."""
        return self.index + self.overflow

    def weights(self) -> np.ndarray:
        """The band's values by the index that selects them. The sign is 1 above the diagonal."""
        weights = np.zeros(2 ** len(self.index), dtype=complex)
        for offset, value in zip(self.band.offsets, self.band.array, strict=True):
            number = self.code.number(offset)
            if self.code.sign_wires and offset > 0:
                number += len(weights) // 2
            weights[number] = value
        return weights

    def select(self, pool: AncillaPool, control: int | None = None, exact: bool = False) -> Circuit:
        """Apply the diagonal that the index names. See :func:`shift_by_index` for ``exact``."""
        return shift_by_index(self.code, range(self.num_wires), self.overflow, pool, control, exact)

    def encoding(self, pool: AncillaPool, control: int | None = None) -> Encoding:
        """Encode the band, with its 1-norm as the subnormalization."""
        summed = lcu(self.weights(), self.index, self.select(pool, control), control)
        return Encoding(summed.circuit, self.flags, summed.subnormalization)
