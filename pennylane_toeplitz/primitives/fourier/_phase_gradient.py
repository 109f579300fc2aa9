"""Phases that are linear in a frequency, which a register holds in Gray code.

Angles are exact fractions in *turns*, where one turn is ``2 pi``.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from ...circuits._circuit import Circuit, conjugate
from ...linalg.operators._band import angle
from ._qft import decode

_HALF = Fraction(1, 2)


@dataclass(frozen=True)
class PhaseGradient:
    """The phase ``z = exp(2 pi i (offset + sum turns[i] k[i]))`` of a register that holds ``k``."""

    register: Sequence[int]
    turns: Sequence[Fraction]
    offset: Fraction = Fraction(0)

    @classmethod
    def counting(cls, register: Sequence[int], offset: Fraction = Fraction(0)) -> PhaseGradient:
        """``exp(2 pi i (k + offset) / 2**bits)``."""
        size = 2 ** len(register)
        turns = [Fraction(2**bit, size) for bit in range(len(register))]
        return cls(register, turns, offset / size)

    def __pow__(self, power: int | Fraction) -> PhaseGradient:
        turns = [turn * power for turn in self.turns]
        return PhaseGradient(self.register, turns, self.offset * power)

    @property
    def angles(self) -> list[float]:
        """The angle of each bit in radians, without trailing zeros."""
        angles = [angle(turn) for turn in self.turns]
        while angles and not angles[-1]:
            angles.pop()
        return angles

    def _without_top_sign(self) -> tuple[list[float], int | None]:
        """The angles of the bits, and a wire whose Z gate replaces the last angle if that is pi."""
        top = len(self.angles) - 1
        if top < 0 or self.turns[top] % 1 != _HALF:
            return self.angles, None
        # (-1)**k[top] is (-1)**k[top - 1] times Z on the wire that holds their difference.
        turns = list(self.turns[:top])
        if turns:
            turns[-1] += _HALF
        return PhaseGradient(self.register, turns).angles, self.register[top]

    def coupled(self, powers: Sequence[tuple[int, int]] = (), base: int | Fraction = 1) -> Circuit:
        """``z**base``, times ``z**power`` for each ``(wire, power)`` whose wire is 1.

        With ``y`` on such a wire, ``k y = (k + y - (k ^ y)) / 2`` for each bit ``k``. In Gray code,
        one CNOT leads from each parity ``k ^ y`` to the next. The terms in ``k`` alone are applied
        last, while the register is decoded.
        """
        circuit = Circuit().phase(angle(self.offset * base))
        angles, sign_wire = (self**base)._without_top_sign()
        if sign_wire is not None:
            circuit.phase_shift(math.pi, sign_wire)
        angle_of_bit = defaultdict(float, enumerate(angles))
        while_decoded = Circuit()
        for wire, power in powers:
            angles, sign_wire = (self**power)._without_top_sign()
            if sign_wire is not None:
                circuit.add(conjugate(Circuit().h(wire), Circuit().cnot(sign_wire, wire)))
            circuit.phase_shift(angle(self.offset * power) + math.fsum(angles) / 2, wire)
            for bit, bit_angle in enumerate(angles):
                circuit.cnot(self.register[bit], wire, action=False)
                circuit.phase_shift(-bit_angle / 2, wire)
                angle_of_bit[bit] += bit_angle / 2
            if angles:  # the last bit is still added to the wire
                while_decoded.cnot(self.register[len(angles) - 1], wire, action=False)
        for bit, bit_angle in angle_of_bit.items():
            while_decoded.phase_shift(bit_angle, self.register[bit])
        return circuit.add(conjugate(decode(self.register[: len(angle_of_bit)]), while_decoded))

    def reduced(self) -> PhaseGradient:
        """The same phase with every angle in ``(-pi, pi]``, so that halving gives its root."""

        def centred(turn: Fraction) -> Fraction:
            return _HALF - (_HALF - turn) % 1

        return PhaseGradient(self.register, list(map(centred, self.turns)), centred(self.offset))
