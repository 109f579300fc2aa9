"""Addition modulo a power of two.

It is a ripple-carry adder while there are work wires for the carries, and Draper's adder in the
Fourier basis for the remaining bits.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from ...circuits._circuit import Circuit, conjugate
from ...circuits._control import T_ANGLE, toffoli
from ..fourier._phase_gradient import PhaseGradient
from ..fourier._qft import to_frequencies
from ..synthesis._multiplexer import Terms, multiplexed_rotation
from ._zero_test import logical_and, logical_or

# With more bits left than this, a ripple-carry stage always takes fewer CNOTs than Draper's adder.
_FOURIER_MAY_WIN = 6


class Bit(NamedTuple):
    """One binary digit of what is added: a wire, or else a constant."""

    wire: int | None = None
    value: int = 0


class _Stage(NamedTuple):
    """One bit of the ripple-carry adder. The fields are in the order in which they act."""

    change_inputs: Circuit
    carry: Circuit
    sum: Circuit


def constant(number: int, bits: int) -> list[Bit]:
    """The digits of a number, least significant first."""
    return [Bit(value=number >> place & 1) for place in range(bits)]


def moved_wires(offsets: Sequence[int], wires: Sequence[int]) -> Sequence[int]:
    """The wires that shifts by these offsets can change.

    If all offsets are multiples of ``2**c``, the last ``c`` wires are left out.
    """
    common_factor = math.gcd(*offsets, 2 ** len(wires))
    spared = common_factor.bit_length() - 1
    return wires[: len(wires) - spared]


def _xor_into(target: int, *bits: Bit) -> Circuit:
    circuit = Circuit()
    for wire, value in bits:
        if wire is None:
            circuit.x_if(value, target)
        else:
            circuit.cnot(wire, target)
    return circuit


def _wires_among(*bits: Bit) -> list[int]:
    return [bit.wire for bit in bits if bit.wire is not None]


def _in_fourier_basis(wires: Sequence[int], digits: Sequence[Bit], carry: Bit) -> Circuit:
    """Draper's adder: adding 1 multiplies the mode ``k`` by ``exp(-2 pi i k / N)``."""
    register = wires[::-1]
    weighted = [(carry, -1)] + [(digit, -(2**place)) for place, digit in enumerate(digits)]
    controlled_powers = [(bit.wire, weight) for bit, weight in weighted if bit.wire is not None]
    constant_power = sum(bit.value * weight for bit, weight in weighted)
    phases = PhaseGradient.counting(register).coupled(controlled_powers, constant_power)
    return conjugate(to_frequencies(register), phases)


def _peres(first: int, second: int, target: int) -> Circuit:
    """A Toffoli gate and then a CNOT from its first input to its second, in 5 CNOTs."""
    terms: Terms = {0b00: T_ANGLE, 0b01: -T_ANGLE, 0b10: -T_ANGLE, 0b11: T_ANGLE}
    signs = multiplexed_rotation("Z", terms, (first, second), target)
    circuit = conjugate(Circuit().h(target), signs)
    # Those gates apply -i X in place of X, and a controlled S corrects the phase.
    # Leaving out the last CNOT of that correction gives the CNOT of the Peres gate.
    circuit.phase_shift(T_ANGLE, first).phase_shift(T_ANGLE, second)
    return circuit.cnot(first, second).phase_shift(-T_ANGLE, second)


def _stage(wire: int, digit: Bit, carry: Bit, next_carry: int) -> _Stage:
    """Add a digit and a carry, not both constant, to a wire. The next carry starts in ``|0>``."""
    inputs = _wires_among(digit, carry)
    if len(inputs) == 1:
        gate = logical_or if digit.value or carry.value else logical_and
        return _Stage(Circuit(), gate(inputs[0], wire, next_carry), _xor_into(wire, digit, carry))
    # The majority of x, y and c is c ^ ((x ^ c) & (y ^ c)).
    y, c = inputs
    return _Stage(
        change_inputs=Circuit().cnot(c, wire).cnot(c, y),
        carry=logical_and(y, wire, next_carry).cnot(c, next_carry),
        sum=Circuit().cnot(c, y).cnot(y, wire),
    )


def _last_two(wires: Sequence[int], digits: Sequence[Bit], carry: Bit) -> Circuit:
    """The top two places, where the carry goes straight into the higher wire."""
    low, high = wires
    inputs = _wires_among(digits[0], carry)
    if len(inputs) == 2:
        stage = _stage(low, digits[0], carry, high)
        top = toffoli(inputs[0], low, high).add(_xor_into(high, carry, digits[1]))
        return Circuit.of([stage.change_inputs, top, stage.sum])
    # Beside a constant 1 the carry is an OR, which is the negated AND of the negations.
    (source,) = inputs
    is_or = digits[0].value or carry.value
    circuit = Circuit().x_if(is_or, low, source).add(_peres(source, low, high))
    circuit.x_if(is_or, low, source, high)
    return circuit.add(_xor_into(high, digits[1]))


def add(
    wires: Sequence[int],
    digits: Sequence[Bit],
    spare: Sequence[int],
    carry: Bit = Bit(),  # noqa: B008
    top_is_zero: bool = False,
) -> Circuit:
    """Add the digits to the wires, both least significant first and equally many.

    ``top_is_zero`` promises that the last wire starts in ``|0>`` and has no digit, as a flag for
    overflow does. If that wire starts in ``|1>`` instead, the sum may gain a sign.
    """
    if not wires:
        return Circuit()
    wire, digit = wires[0], digits[0]
    if len(wires) == 1:
        return _xor_into(wire, digit, carry)
    if not _wires_among(digit, carry):  # the next carry is a constant, or this wire itself
        ones = digit.value + carry.value
        next_carry = Bit(wire) if ones == 1 else Bit(value=ones // 2)
        higher = add(wires[1:], digits[1:], spare, next_carry, top_is_zero)
        return higher.add(_xor_into(wire, digit, carry))

    ways = []
    if len(wires) == 2 and top_is_zero:
        ways.append(Circuit.of(_stage(wire, digit, carry, wires[1])))
    elif len(wires) == 2:
        ways.append(_last_two(wires, digits, carry))
    elif spare:
        stage = _stage(wire, digit, carry, spare[0])
        higher = add(wires[1:], digits[1:], spare[1:], Bit(spare[0]), top_is_zero)
        ways.append(Circuit.of([stage.change_inputs, conjugate(stage.carry, higher), stage.sum]))
    if not ways or len(wires) <= _FOURIER_MAY_WIN:
        ways.append(_in_fourier_basis(wires, digits, carry))
    return min(ways, key=lambda circuit: circuit.cnots)
