"""The quantum Fourier transform, with the frequency in Gray code.

After :func:`to_frequencies`, wire ``i`` holds ``k[i] ^ k[i - 1]`` for the bits of the frequency
``k``, least significant first. In that *Gray code*, CNOTs from wires 0, 1, 2, ... put each
bit of ``k`` on a target in angle: one CNOT a controlled phase, where ``qml.QFT`` spends two.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import numpy as np

from ...circuits._circuit import Circuit


def rotate_plus(register: Sequence[int], angles: Sequence[float], wire: int) -> Circuit:
    """``RZ(sum angles[i] k[i])`` on a wire in ``|+>`` or ``|->``, up to a sign that depends on k.

    The CNOTs that would open this multiplexed rotation act on an eigenstate of X, and are left out.
    """
    circuit = Circuit()
    for source, angle in zip(reversed(register), reversed(angles), strict=True):
        circuit.rotate("Z", -angle / 2, wire).cnot(source, wire)
    return circuit.rotate("Z", math.fsum(angles) / 2, wire)


def to_frequencies(wires: Sequence[int]) -> Circuit:
    """Take the mode ``exp(2 pi i j k / N)`` to ``k`` in Gray code, up to a phase.

    That phase depends on ``k``, so this serves only to conjugate something diagonal.
    """
    circuit = Circuit()
    for place in reversed(range(len(wires))):
        angles = [math.pi * 2.0 ** (bit - place) for bit in range(place)]
        if place:
            angles[-1] -= math.pi  # the Hadamard sees k[place] ^ k[place - 1]
        circuit.h(wires[place]).add(rotate_plus(wires[:place], angles, wires[place]))
    return circuit.inverse()


def decode(register: Sequence[int]) -> Circuit:
    """From Gray code to plain bits."""
    circuit = Circuit()
    for lower, higher in itertools.pairwise(register):
        circuit.cnot(lower, higher)
    return circuit


def signed_frequencies(bits: int) -> np.ndarray:
    """The frequency, in two's complement, at each value of a register in Gray code."""
    values = np.arange(2**bits)
    frequencies = np.zeros_like(values)
    bit = np.zeros_like(values)
    for place in range(bits):
        wire_value = values >> (bits - 1 - place) & 1
        bit = bit ^ wire_value
        is_sign_bit = place == bits - 1
        frequencies += bit * (-(2**place) if is_sign_bit else 2**place)
    return frequencies


def untwist(wires: Sequence[int]) -> Circuit:
    """``diag(exp(-i pi j / N))`` up to a phase.

    Conjugating by it takes the skew-circulant shift ``S`` to a multiple of the circulant shift
    ``C``.
    """
    circuit = Circuit()
    for place, wire in enumerate(wires, start=1):
        circuit.rotate("Z", -math.pi / 2**place, wire)
    return circuit
