"""The transform that takes the lowest Fourier modes to a small register, in O(n) CNOTs.

The mode ``k`` is a product state: wire ``l``, counted from 1, is ``|+>`` rotated about Z by
``2 pi k / 2**l``. The first wires are a small QFT of ``k``. Each wire below them is one of:

* rotated exactly, at one CNOT for each bit of ``k``;
* merged: to first order, small rotations make one excitation in the X basis. A single wire takes
  their joint rotation, and spreads the excitation over the others at two CNOTs each;
* left in ``|+>``.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ...circuits._circuit import Circuit, fan_out
from ._qft import rotate_plus, signed_frequencies, to_frequencies


class Rotations(NamedTuple):
    """How many lower wires are rotated exactly and how many merged, and the error of that."""

    exact: int
    merged: int
    error: float


def _rotation_cnots(bits: int, exact: int, merged: int) -> int:
    if merged == 0:
        return bits * exact
    return bits * (exact + 1) + 2 * (merged - 1)


def choose_rotations(
    bits: int, num_wires: int, moments: Sequence[float], budget: float
) -> Rotations:
    """The cheapest numbers of exact and merged wires below a register that meet the budget.

    ``moments[j]`` is a bound on ``|k|**(j + 1)`` times the spectral filter's value at the mode
    ``k``.
    """
    first, second, third = moments
    # The squares of the half angles for k = 1, and their sums from each wire down.
    squares = [(math.pi / 2**place) ** 2 for place in range(bits + 1, num_wires + 1)]
    tails = list(itertools.accumulate(reversed(squares), initial=0.0))[::-1]
    best = Rotations(len(squares), 0, 0.0)
    fewest = _rotation_cnots(bits, best.exact, best.merged)
    for exact in range(len(squares) + 1):
        total = 0.0  # of the merged wires' squares
        pairs = 0.0  # of their products in pairs
        for end in range(exact, len(squares) + 1):
            merged = end - exact
            cnots = _rotation_cnots(bits, exact, merged)
            if cnots > fewest:
                break
            # The circuit omits every excitation of a wire that is left in |+>, and every pair of
            # excitations among the merged wires.
            error = math.hypot(first * math.sqrt(tails[end]), second * math.sqrt(pairs))
            if merged > 1:
                error += third * total**1.5
            if error <= budget and (cnots < fewest or error <= best.error):
                best = Rotations(exact, merged, error)
                fewest = cnots
            if end < len(squares):
                pairs += total * squares[end]
                total += squares[end]
    return best


def _unit_angles(start: int, count: int) -> list[float]:
    """The angle of the mode ``k = 1`` on each of ``count`` wires, from the wire ``start`` on."""
    return [2 * math.pi / 2 ** (place + 1) for place in range(start, start + count)]


def spread_excitation(wires: Sequence[int], shares: Sequence[float]) -> Circuit:
    """Take a ``|1>`` on the first wire to a W state whose amplitudes follow the shares."""
    circuit = Circuit()
    for place, (wire, following) in enumerate(itertools.pairwise(wires)):
        kept = math.atan2(shares[place], math.hypot(*shares[place + 1 :]))
        circuit.rotate("Y", kept, following)
        circuit.cnot(wire, following)
        circuit.rotate("Y", -kept, following)
        circuit.cnot(following, wire)
    return circuit


def to_low_modes(wires: Sequence[int], bits: int, rotations: Rotations, mirror: int = 0) -> Circuit:
    """Take each mode that fits ``bits`` signed bits to ``k`` in Gray code, and then zeros.

    With ``mirror`` 1 or -1, the first wire starts in ``|0>`` and the rest hold half a period, whose
    even or odd extension is taken first.
    """
    register = wires[:bits]
    first_merged = bits + rotations.exact
    merged = wires[first_merged : first_merged + rotations.merged]
    shares = _unit_angles(first_merged, rotations.merged)
    unit_angles = _unit_angles(bits, rotations.exact)
    if merged:  # the first merged wire takes their joint rotation
        unit_angles.append(math.hypot(*shares))
    rotated = wires[bits : bits + len(unit_angles)]
    place_values = [2.0**bit for bit in range(bits)]
    if bits:
        place_values[-1] *= -1  # two's complement

    synthesis = Circuit()
    for wire, unit in zip(rotated, unit_angles, strict=True):
        synthesis.h(wire)
        synthesis.add(rotate_plus(register, [unit * value for value in place_values], wire))
    synthesis.add(to_frequencies(register).inverse())
    if mirror:  # X on every merged wire is X on the one that carries their excitation
        synthesis.add(fan_out(wires[0], [*register[1:], *rotated]))
        synthesis.h(wires[0])
    if mirror < 0:
        synthesis.x(wires[0])
    synthesis.h(*merged[:1])
    synthesis.add(spread_excitation(merged, shares))
    synthesis.h(*wires[first_merged:])
    return synthesis.inverse()


def _register_phases(bits: int) -> np.ndarray:
    """The phase that the inverse of :func:`to_frequencies` gives the mode of each value."""
    unsigned = signed_frequencies(bits) % 2**bits
    multiples_of_pi = np.zeros(2**bits)
    for place in range(1, bits):
        previous = unsigned >> (place - 1) & 1
        gray_bit = (unsigned >> place & 1) ^ previous
        # RZ(a) is diag(1, exp(i a)) times exp(-i a / 2).
        # The CNOTs that rotate_plus leaves out would have changed the sign of a wire in |->.
        angle = (unsigned % 2**place) / 2**place - previous
        multiples_of_pi += gray_bit * previous - angle / 2
    return np.exp(1j * np.pi * multiples_of_pi)


def mode_phases(num_wires: int, bits: int) -> np.ndarray:
    """The phase with which the inverse of :func:`to_low_modes` makes the mode of each value.

    The value ``r``, which holds ``k = signed_frequencies(bits)[r]``, becomes ``mode_phases[r]``
    times ``exp(2 pi i j k / N) / sqrt(N)``, up to the error of the rotations.
    """
    lower_angles = math.fsum(_unit_angles(bits, num_wires - bits))
    return _register_phases(bits) * np.exp(-0.5j * lower_angles * signed_frequencies(bits))


def _tail_overlaps(cores: Sequence[np.ndarray], shares: Sequence[float]) -> list[np.ndarray]:
    """The overlaps of some cores with two states of their wires.

    The first state is ``|+>`` on every wire. The second has one ``|->``, which is spread over the
    first wires with amplitudes proportional to the shares.
    """
    norm = math.hypot(*shares)
    unexcited = np.eye(cores[0].shape[0])
    excited = np.zeros_like(unexcited)
    for place, core in enumerate(cores):
        plus = (core[:, 0] + core[:, 1]) / math.sqrt(2)
        minus = (core[:, 0] - core[:, 1]) / math.sqrt(2)
        excited = excited @ plus
        if place < len(shares):
            excited = excited + shares[place] / norm * unexcited @ minus
        unexcited = unexcited @ plus
    return [unexcited, excited]


def _times(overlaps: np.ndarray, matrix: np.ndarray, factors: np.ndarray) -> np.ndarray:
    """``overlaps[left, mode, :] @ matrix``, times a factor for each mode."""
    return np.tensordot(overlaps, matrix, axes=1) * factors[:, None]


def on_extension(
    linear_map: Callable[[Sequence[np.ndarray]], np.ndarray],
    cores: Sequence[np.ndarray],
    mirror: int,
) -> np.ndarray:
    """Apply a linear map of cores to their even or odd extension, which takes one more wire."""
    zero, one = (np.einsum("b,lr->lbr", bit, np.eye(len(cores[0]))) for bit in np.eye(2))
    direct = linear_map([zero, *cores])
    image = linear_map([one, *(core[:, ::-1] for core in cores)])
    return (direct + mirror * image) / math.sqrt(2)


def low_mode_amplitudes(
    cores: Sequence[np.ndarray], bits: int, rotations: Rotations | None = None, mirror: int = 0
) -> np.ndarray:
    """What :func:`to_low_modes` leaves on the register where the other wires read 0.

    ``cores`` are those of a tensor train, ``[left, 2, right]`` for each wire that holds the input.
    The first wire of a mirrored extension has no core. The result has the axes
    ``[left, 2**bits, right]``, with the bonds at the two ends. Without ``rotations``, every wire is
    rotated exactly.
    """
    if mirror:
        return on_extension(
            partial(low_mode_amplitudes, bits=bits, rotations=rotations), cores, mirror
        )

    first_merged = len(cores) if rotations is None else bits + rotations.exact
    frequencies = signed_frequencies(bits)
    phases = mode_phases(first_merged, bits).conj()
    overlaps = np.einsum("m,lr->lmr", phases, np.eye(len(cores[0])))
    constant = np.full(len(frequencies), math.sqrt(0.5))
    for core, unit in zip(cores, _unit_angles(0, first_merged), strict=False):
        wave = constant * np.exp(-1j * np.remainder(unit * frequencies, 2 * np.pi))
        overlaps = _times(overlaps, core[:, 0], constant) + _times(overlaps, core[:, 1], wave)
    if rotations is None or first_merged == len(cores):
        return overlaps

    shares = _unit_angles(first_merged, rotations.merged)
    unexcited, excited = _tail_overlaps(cores[first_merged:], shares)
    half_angles = math.hypot(*shares) * frequencies / 2
    overlaps_unexcited = _times(overlaps, unexcited, np.cos(half_angles))
    return overlaps_unexcited + _times(overlaps, excited, 1j * np.sin(half_angles))
