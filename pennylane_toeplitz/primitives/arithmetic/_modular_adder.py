"""Arithmetic with a constant that is no power of two. Wires are least significant first.

The modular sum follows Vedral, Barenco and Ekert, "Quantum networks for elementary arithmetic
operations": add, correct if that wrapped round, and compare again to clear the record of it.
"""

from collections.abc import Sequence

from ...circuits._circuit import Circuit, conjugate, fan_out
from ..fourier._phase_gradient import PhaseGradient
from ..fourier._qft import to_frequencies
from ._adder import Bit, add, constant, moved_wires
from ._zero_test import logical_and, logical_or


def subtract_or_add(number: int, sign: int, wires: Sequence[int], spare: Sequence[int]) -> Circuit:
    """Subtract a constant if the wire ``sign`` is 0, and add it if that wire is 1."""
    subtract = add(wires, constant(-number, len(wires)), spare)
    return conjugate(fan_out(sign, wires), subtract)  # the complement of x is -1 - x


def add_odd_if(control: int, number: int, wires: Sequence[int], spare: Sequence[int]) -> Circuit:
    """Add the odd constant ``2 half + 1`` if the control is 1, by two ripple-carry adders.

    The first adds or subtracts ``half``. The second adds ``half``, with the control as its carry.
    """
    half = number >> 1
    second = add(wires, constant(half, len(wires)), spare, carry=Bit(control))
    return subtract_or_add(half, control, wires, spare).add(second)


def add_if(condition: Bit, number: int, wires: Sequence[int], spare: Sequence[int]) -> Circuit:
    """Add a constant if a bit is 1."""
    if condition.wire is None:
        return add(wires, constant(number if condition.value else 0, len(wires)), spare)
    register = moved_wires([number], wires[::-1])
    number >>= len(wires) - len(register)
    wires = register[::-1]
    gradient = PhaseGradient.counting(register).coupled([(condition.wire, -number)], base=0)
    by_phases = conjugate(to_frequencies(register), gradient)
    by_carries = add_odd_if(condition.wire, number, wires, spare)
    return min(by_phases, by_carries, key=lambda circuit: circuit.cnots)


def _add_unless(condition: Bit, number: int, wires: Sequence[int], spare: Sequence[int]) -> Circuit:
    """Add a constant if a bit is 0."""
    if condition.wire is None:
        return add_if(Bit(value=1 - condition.value), number, wires, spare)
    return conjugate(Circuit().x(condition.wire), add_if(condition, number, wires, spare))


def modular_shift(
    wires: Sequence[int],
    digits: Sequence[Bit],
    at_top: Bit,
    modulus: int,
    wrapped: int,
    spare: Sequence[int],
    skew: bool,
) -> Circuit:
    """Add the digits modulo ``modulus``, within the lowest ``modulus`` values of the wires.

    Where the bit ``at_top`` is 1, it works within the highest ``modulus`` values instead.

    ``wrapped`` starts at 0, and returns to it for those values. ``skew`` negates what wraps round.
    """
    padding = 2 ** len(wires) - modulus
    widened, wide_digits = [*wires, wrapped], [*digits, Bit()]
    circuit = _add_unless(at_top, padding, wires, spare)
    circuit.add(add(widened, wide_digits, spare, top_is_zero=True))
    if skew:
        circuit.add(conjugate(Circuit().h(wrapped), Circuit().x(wrapped)))
    circuit.add(_add_unless(Bit(wrapped), -padding, wires, spare))
    # The sum is now among the lowest values, and has wrapped round if it is below what was added.
    compare = [add(widened, wide_digits, spare), add(wires, digits, spare).inverse()]
    circuit.add(conjugate(Circuit().x(*wires), *compare))
    return circuit.add(add_if(at_top, padding, wires, spare))


def _compared(number: int, wires: Sequence[int], flag: int, spare: Sequence[int]) -> Circuit:
    """The comparison with an odd number, as a chain of one gate for each wire past the first.

    Each gate says whether the bits so far are at least those of the number. If there are too few
    spare wires for the whole chain, the lowest bits are compared first and only their result is
    kept. That doubles their cost.
    """
    missing = len(wires) - 2 - len(spare)
    if missing > 0:
        collapsed = min(missing + 1, len(spare))
        start = _compared(number, wires[: collapsed + 1], spare[0], spare[1:])
        rest = [spare[0], *wires[collapsed + 1 :]]
        return conjugate(start, _compared(number >> collapsed | 1, rest, flag, spare[1:]))
    steps, so_far = [], wires[0]
    for place, target in enumerate([*spare[: len(wires) - 2], flag], start=1):
        gate = logical_and if number >> place & 1 else logical_or
        steps.append(gate(so_far, wires[place], target))
        so_far = target
    return conjugate(Circuit.of(steps[:-1]), steps[-1])


def flag_at_least(number: int, wires: Sequence[int], flag: int, spare: Sequence[int]) -> Circuit:
    """Flip a flag that starts at 0 if the wires hold ``number`` or more, which is not 0."""
    lowest = (number & -number).bit_length() - 1
    wires, number = wires[lowest:], number >> lowest
    if len(wires) == 1:
        return Circuit().cnot(wires[0], flag)
    if len(wires) - 2 <= len(spare) * (len(spare) + 1) // 2:
        return _compared(number, wires, flag, spare)
    padding = 2 ** len(wires) - number
    overflow = add([*wires, flag], constant(padding, len(wires) + 1), spare, top_is_zero=True)
    return overflow.add(add(wires, constant(-padding, len(wires)), spare))
