"""The basis of the modes ``sin(pi k (j + 1) / L)`` on ``N = L - 1 = 2**n`` points.

Their period ``2 L`` is no power of two. So the points are laid out ``2**b`` times, at the spacing
``L``, every second copy mirrored and negated, under a smooth taper. The mode ``k`` then becomes two
spectral lines at the frequencies ``+-k / 2L``, each narrower than the gap to the next. An ordinary
Fourier transform on ``n + b`` wires finds them, and rounding the frequency gives ``k``.

Let ``A`` be that isometry, and ``A0`` the one whose taper is not cut off, so that it always rounds
to the right ``k``. Then ``A^dagger f(k) A`` is within ``2 |A - A0|`` of the function ``f <= 1`` of
the modes. ``A - A0`` has three parts, which make up the taper's leakage: the tails that are cut
off, the aliasing of those tails in the periodic taper, and the last ``2**b`` points, which do not
fit the register. Copies under a Fourier transform are the idea of Hales and Hallgren, "An improved
quantum Fourier transform algorithm and applications".
"""

import cmath
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...circuits._circuit import Circuit, conjugate, fan_out
from ...linalg._grounds import precompute
from ...linalg._limits import Unsuited
from ...linalg.operators._band import angle
from ...linalg.polynomials._taper import Taper, taper
from ...planning._cost_bound import CostBound
from ...planning._pool import AncillaPool
from ..arithmetic._adder import Bit, add
from ..arithmetic._zero_test import logical_and
from ..fourier._phase_gradient import PhaseGradient
from ..fourier._qft import decode, to_frequencies, untwist
from ..synthesis._dense import MAX_SYNTHESIS_WIRES, synthesise, unitary_cnots
from ..synthesis._layers import STRUCTURE_SHARE
from ..synthesis._multiplexer import diagonal
from ..synthesis._state import prepare
from ..transforms._gqsp import open_signal

_COPY_WIRES = range(3, 7)  # with the most, the leakage is near rounding


class SineBasis(NamedTuple):
    """A circuit into the basis of sine modes, and the wires that then hold the mode ``k``.

    After ``analysis``, the wires ``bits`` hold ``k - 1`` with the least significant first. If the
    wire ``upper`` is 1, they hold ``N - k`` instead. ``error`` holds for any function of the modes
    whose magnitude is at most 1.
    """

    analysis: Circuit
    bits: list[int]
    upper: int
    flags: list[int]
    error: float

    @property
    def wavenumber(self) -> PhaseGradient:
        """A phase whose real part is ``cos(pi k / L)``, once its register is put in Gray code."""
        unit = Fraction(1, 2 ** (len(self.bits) + 2) + 2)
        turns = [unit * 2**place for place in range(len(self.bits))]
        return PhaseGradient([*self.bits, self.upper], [*turns, Fraction(1, 2)], unit)

    def around(self, diagonal: Circuit, wires: Sequence[int], side: complex) -> Circuit:
        """Apply ``diagonal`` in the eigenbasis of a Hermitian tridiagonal Toeplitz matrix.

        ``side`` is the matrix's entry at the offset 1.
        """
        turns = Fraction(cmath.phase(side) / math.tau)
        phases = Circuit()  # conjugating by these makes the matrix real
        for place, wire in enumerate(reversed(wires)):
            phases.rotate("Z", angle(turns * 2**place), wire)
        return conjugate(phases.add(self.analysis), diagonal)


def _fewest_copies(num_wires: int, budget: float) -> tuple[int, Taper]:
    """The wires that number the copies, and the taper over them."""
    size = 2**num_wires
    for copy_wires in _COPY_WIRES:
        if copy_wires >= num_wires:
            break
        periods = 2 ** (copy_wires - 1)
        found = taper(periods, periods / 2 * ((size - 1) / (size + 1)))
        if 2 * found.leak <= budget:
            return copy_wires, found
    raise Unsuited("its taper cannot reach epsilon on so few wires; use another method")


def _small_qft(wires: Sequence[int]) -> Circuit:
    """The exact Fourier transform, of a number that has its least significant bit first."""
    circuit = Circuit()
    for place in reversed(range(len(wires))):
        circuit.h(wires[place])
        for lower in range(place):
            phases = np.array([0, 0, 0, math.pi / 2 ** (place - lower)])
            circuit.add(diagonal(phases, (wires[place], wires[lower])))
    return circuit


def _tapered_copies(wires: Sequence[int], copy: Sequence[int], spectrum: np.ndarray) -> Circuit:
    """Spread each point over the copies ``c``, weighted by the taper at ``c L + j``."""
    *period, mirrored = copy
    spacing = 2 ** len(wires) + 1
    span = 2 ** len(copy) * spacing
    turns = [Fraction(2**place, span) for place in reversed(range(len(wires)))]
    centre = Fraction(2 ** (len(wires) + len(copy)) - 1, 2 * span)
    position = PhaseGradient([mirrored, *wires], [Fraction(spacing, span), *turns], -centre)

    # The Gray code of a point is that of its mirror image too, but for the first bit.
    circuit = decode(wires).inverse().x(mirrored).h(mirrored)
    circuit.add(prepare(spectrum, period[::-1]))
    for place, wire in enumerate(period):  # move the taper by the position within a period
        circuit.add(open_signal(position, wire, 2**place))
    circuit.add(decode(position.register))
    for wire in period:
        circuit.cnot(wires[-1], wire)
    circuit.add(_small_qft(period))
    for level, wire in enumerate(period, start=1):  # the taper's frequencies are centred on 0
        circuit.rotate("Z", -math.pi * (len(spectrum) - 1) / 2**level, wire)
    return circuit


def _spaced_out(wires: Sequence[int], copy: Sequence[int], carry: int, spare: range) -> Circuit:
    """Take ``c N + j`` to ``c L + j``. The carry returns to 0 unless the register overflows."""
    number, bits = copy[::-1], wires[::-1]
    low, high = bits[: len(copy)], [*bits[len(copy) :], *number]
    circuit = add([*low, carry], [*map(Bit, number), Bit()], spare, top_is_zero=True)
    circuit.add(add(high, [Bit(carry), *[Bit()] * (len(high) - 1)], spare))
    # The sum carried exactly if its low bits are now below c: if c plus their complement carries.
    compare = Circuit().x(*low)
    inputs = (low[0], number[0])
    for place, partial in enumerate(spare[: len(copy) - 1], start=1):
        compare.add(logical_and(*inputs, partial))
        if place > 1:
            compare.cnot(spare[place - 2], partial)
        # The majority of x, y and c is c ^ ((x ^ c) & (y ^ c)).
        inputs = (low[place], number[place])
        compare.cnot(partial, inputs[0]).cnot(partial, inputs[1])
    erase = Circuit().cnot(spare[len(copy) - 2], carry).add(logical_and(*inputs, carry))
    return circuit.add(conjugate(compare, erase))


def _rounded(frequency: Sequence[int], num_copy_wires: int, pool: AncillaPool) -> Circuit:
    """Leave ``k - 1`` on the wires above the first ``b - 1``, which hold the fraction.

    Read as ``x``, the wires give ``k = round(x + x / N)``. That is at most one more than the whole
    part of ``x``, and only the top ``b - 1`` wires of ``x`` decide which.
    """
    fraction, whole = frequency[: num_copy_wires - 1], frequency[num_copy_wires - 1 :]
    carry, *excess = frequency[1 - num_copy_wires :]
    circuit = Circuit()
    for own, added in zip(fraction, excess, strict=False):
        (majority,) = pool.take(1)
        circuit.cnot(added, own).cnot(added, carry).add(logical_and(own, carry, majority))
        if carry in whole:
            circuit.cnot(added, carry)
        circuit.cnot(added, majority)
        carry = majority

    (borrow,) = pool.take(1)
    circuit.add(logical_and(fraction[-1], carry, borrow, negated=True))
    done = 0
    while len(whole) - done > 1 and pool.spare:  # a borrow that stays set costs less than an adder
        (onward,) = pool.take(1)
        circuit.cnot(borrow, whole[done]).add(logical_and(borrow, whole[done], onward))
        borrow, done = onward, done + 1
    rest = whole[done:]
    return circuit.add(add(rest, [Bit(borrow), *[Bit()] * (len(rest) - 1)], ()).inverse())


def sine_basis(
    wires: Sequence[int], budget: float, pool: AncillaPool, bound: CostBound
) -> SineBasis:
    """The sine basis within the budget.

    Its analysis does not uncompute its ancillas, so it may leave any spare wire of the pool set.
    """
    bound.expect(len(wires) ** 2)
    num_copy_wires, (spectrum, leak) = _fewest_copies(len(wires), budget)
    pool.need(2 * num_copy_wires)
    *copy, carry = pool.take(num_copy_wires + 1)
    line = [*copy, *wires]
    circuit = _tapered_copies(wires, copy, spectrum)
    circuit.add(_spaced_out(wires, copy, carry, pool.spare))
    circuit.add(untwist(line)).add(to_frequencies(line))

    # Decoding from the top but one folds the frequency twice: about 0, and about the middle mode.
    frequency = line[1:-1]
    circuit.add(decode(frequency[::-1]))
    circuit.add(_rounded(frequency, num_copy_wires, pool.fork()))
    bits = frequency[num_copy_wires - 1 :]
    return SineBasis(circuit, bits, line[-1], [*copy, carry], 2 * leak)


def dense_sine_basis(
    wires: Sequence[int], budget: float, pool: AncillaPool, bound: CostBound
) -> SineBasis:
    """The same on a few wires, with no ancilla, from a real unitary on all but one of them.

    Mirroring the odd points leaves the same sines on them as on the even ones, up to a sign. The
    modes ``k`` and ``L - k`` differ only in that sign.
    """
    precompute("modes")
    *half, parity = wires
    if not 0 < len(half) <= MAX_SYNTHESIS_WIRES:
        raise Unsuited(f"a dense transform serves 2 to {MAX_SYNTHESIS_WIRES + 1} wires")
    bound.expect_about(2 * unitary_cnots(len(half), True), share=STRUCTURE_SHARE)
    spacing = 2 ** len(wires) + 1
    products = np.outer(np.arange(1, spacing // 2 + 1), np.arange(1, spacing, 2)) % (2 * spacing)
    sines = 2 / math.sqrt(spacing) * np.sin(np.pi * products / spacing)
    transform = synthesise(sines, half, budget / 2, up_to_diagonal=True)
    analysis = fan_out(parity, half).add(transform.circuit).h(parity).cnot(half[-1], parity)
    return SineBasis(analysis, half[::-1], parity, [], 2 * transform.error)
