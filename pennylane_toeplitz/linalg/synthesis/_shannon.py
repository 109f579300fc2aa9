"""Any unitary in ``(22/48) 4**n - (3/2) 2**n + 5/3`` CZ gates: 3, 19, 95 and 423 on 2 to 5 wires.

It is the quantum Shannon decomposition (Shende, Bullock and Markov, "Synthesis of quantum logic
circuits"), with the two further gates a level that Krol and Al-Ars save in "Beyond quantum Shannon
decomposition: circuit construction for n-qubit gates based on block-ZXZ decomposition". Qiskit has
it too, but is no dependency, and cannot leave a diagonal over.
"""

import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np
from scipy.linalg import hadamard, schur

from ._cosine_sine import cosine_sine
from ._steps import CZ, PAULI_Y, PAULI_Z, OneQubitGate, Step, rotation_y
from ._two_qubit import two_qubit_steps

_SWAP_Y_AND_Z = (PAULI_Y + PAULI_Z) / math.sqrt(2)
_hadamard = cache(hadamard)

BlockSynthesis = Callable[[np.ndarray, bool], tuple[list[Step], np.ndarray]]
"""Like :func:`shannon_steps`, for a unitary on the wires below the top one."""


def shannon_count(num_wires: int) -> int:
    """The CZ gates of :func:`shannon_steps`. A diagonal that is left over saves one."""
    if num_wires < 2:
        return 0
    return (22 * 4**num_wires - 72 * 2**num_wires + 80) // 48


def _demultiplexed(upper: np.ndarray, lower: np.ndarray) -> tuple[np.ndarray, ...]:
    """``upper + lower = after RZ(angles) before``, the sum direct and the rotation multiplexed."""
    triangle, after = schur(upper @ lower.conj().T, output="complex", check_finite=False)
    angles = -np.angle(np.diag(triangle))
    return after, angles, np.exp(-0.5j * angles)[:, None] * (after.conj().T @ lower)


def _open_multiplexer(angles: np.ndarray, target: int) -> list[Step]:
    """``RY(angles)``, multiplexed by the wires after the target, without its closing CZ gate.

    The missing gate is between the target and the next wire. The steps in reverse order give the
    same rotation, with the missing gate first.
    """
    count = len(angles)
    coefficients = _hadamard(count) @ angles / count
    last_wire = target + count.bit_length() - 1
    steps: list[Step] = [OneQubitGate(target, rotation_y(coefficients[0]))]
    for rank in range(1, count):
        changed_bit = (rank & -rank).bit_length() - 1
        steps.append(CZ(last_wire - changed_bit, target))
        steps.append(OneQubitGate(target, rotation_y(coefficients[rank ^ rank >> 1])))
    return steps


def _z_multiplexer(angles: np.ndarray, target: int) -> list[Step]:
    swap = OneQubitGate(target, _SWAP_Y_AND_Z)
    return [swap, *_open_multiplexer(angles, target), CZ(target + 1, target), swap]


def split_steps(
    unitary: np.ndarray, up_to_diagonal: bool, top: int, synthesise: BlockSynthesis
) -> tuple[list[Step], np.ndarray]:
    """One level: four blocks on the wires after ``top``, and three rotations that they multiplex.

    A diagonal on the blocks' wires commutes with the rotations, so each block but the last may
    leave one to the next.
    """
    half = len(unitary) // 2
    left, theta, right = cosine_sine(unitary.astype(complex))
    last, last_angles, left_inner = _demultiplexed(*left)
    right_inner, first_angles, first = _demultiplexed(*right)

    # With Y and Z swapped on the top wire, the two outer rotations are about Y and the middle one
    # about Z. The middle is then block diagonal, and absorbs one CZ gate from either side.
    signs = np.repeat([1.0, -1.0], half // 2)
    upper = left_inner * np.exp(-1j * theta) @ right_inner
    lower = np.outer(signs, signs) * (left_inner * np.exp(1j * theta) @ right_inner)
    third, middle_angles, second = _demultiplexed(upper, lower)

    swap = OneQubitGate(top, _SWAP_Y_AND_Z)
    rotations = [
        [swap, *_open_multiplexer(first_angles, top)],
        _z_multiplexer(middle_angles, top),
        [*reversed(_open_multiplexer(last_angles, top)), swap],
    ]
    steps: list[Step] = []
    carried = np.ones(half)
    for block, rotation in zip((first, second, third), rotations, strict=True):
        inner, carried = synthesise(block * carried, True)
        steps += inner + rotation
    inner, carried = synthesise(last * carried, up_to_diagonal)
    return steps + inner, np.tile(carried, 2)


def shannon_steps(
    unitary: np.ndarray, up_to_diagonal: bool = False, top: int = 0
) -> tuple[list[Step], np.ndarray]:
    """Steps ``S`` on the wires from ``top`` and a diagonal ``d``, with ``unitary = diag(d) S``.

    The diagonal is 1 unless it is allowed.
    """
    if len(unitary) == 2:
        return [OneQubitGate(top, unitary)], np.ones(2)
    if len(unitary) == 4:
        return two_qubit_steps(unitary, top, top + 1, up_to_diagonal)
    return split_steps(unitary, up_to_diagonal, top, partial(shannon_steps, top=top + 1))


def halving_count(num_wires: int) -> int:
    """The CZ gates of :func:`halving_steps`."""
    return 2 * max(shannon_count(num_wires - 1) - 1, 0) + 2**num_wires - 1


def halving_steps(unitary: np.ndarray) -> list[Step]:
    """Steps after which the first half of a unitary's columns have wire 0 in ``|0>``."""
    left, theta, _ = cosine_sine(unitary)
    after, angles, before = _demultiplexed(*left)
    first, diagonal = shannon_steps(after.conj().T, up_to_diagonal=True, top=1)
    second, _ = shannon_steps(before.conj().T * diagonal, up_to_diagonal=True, top=1)
    return [*first, *_z_multiplexer(-angles, 0), *second, *_open_multiplexer(-2 * theta, 0)]
