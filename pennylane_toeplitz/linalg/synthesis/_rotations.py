"""Small dense unitaries as layers of multiplexed rotations, by the cosine-sine decomposition.

Each level splits a unitary into a rotation of one wire about Y between two block-diagonal ones
(Moettoenen, Vartiainen, Bergholm and Salomaa, "Quantum circuits for general multiqubit gates").
PennyLane's synthesis goes through ``QubitUnitary`` and has no use for a real matrix, a multiplexed
one or a diagonal that may be left over; each of those saves gates here.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import qr

from ._cosine_sine import cosine_sine

_CZ_SIGNS = np.array([1, 1, 1, -1])


class Layer(NamedTuple):
    """A rotation of one wire, multiplexed by others, the first of them the most significant.

    A ``"Y"`` layer is followed by a CZ between its target and its last select, which saves a CNOT.
    """

    axis: str
    target: int
    selects: tuple[int, ...]
    angles: np.ndarray


class _Factor(NamedTuple):
    """The angles of a rotation of the target about Y or, with no target, a diagonal's entries.

    The array has one axis a wire, of length 1 where it does not depend on that wire.
    """

    target: int | None
    values: np.ndarray


def layers_unitary_count(num_wires: int, is_real: bool) -> int:
    """About the CNOTs of :func:`unitary_layers` for one unitary without structure."""
    about_y = (2**num_wires - 1) * (2 ** (num_wires - 1) - 1)
    return about_y if is_real else 2 * about_y


def layers_halving_count(num_wires: int) -> int:
    """The CNOTs of :func:`compression_layers` for one real isometry without structure."""
    half = 2 ** (num_wires - 1)
    return half * (half - 1)


def _split_two_by_two(blocks: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each ``2 x 2`` unitary as a rotation by ``theta`` between two diagonals."""
    first_columns = blocks[:, :, 0]
    left = np.where(first_columns == 0, 1, np.exp(1j * np.angle(first_columns)))
    determinant = blocks[:, 0, 0] * blocks[:, 1, 1] - blocks[:, 0, 1] * blocks[:, 1, 0]
    right = np.stack([np.ones(len(blocks)), determinant / left.prod(axis=1)], axis=1)
    if np.isrealobj(blocks):
        left, right = np.sign(left.real), np.sign(right.real)
    theta = np.arctan2(np.abs(first_columns[:, 1]), np.abs(first_columns[:, 0]))
    return left, theta, right


def _split(blocks: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """``blocks = (u0 + u1) RY(angles) (v0 + v1)``, the sums direct, for a stack of unitaries."""
    stack, half = blocks.shape[:-2], blocks.shape[-1] // 2
    flat = blocks.reshape(-1, 2 * half, 2 * half)
    if half == 1:
        left, theta, right = _split_two_by_two(flat)
    else:
        parts = map(cosine_sine, flat)
        left, theta, right = (np.array(part) for part in zip(*parts, strict=True))
    shape = (*stack, 2, half, half)
    return left.reshape(shape), 2 * theta.reshape(*stack, half), right.reshape(shape)


def _by_wire(angles: np.ndarray) -> np.ndarray:
    """Angles by stack and row as an array with one axis a wire, the target's after the stack."""
    wires_below = angles.shape[-1].bit_length() - 1
    return angles.reshape(*angles.shape[:-1], 1, *[2] * wires_below)


def _factors(blocks: np.ndarray) -> Iterator[_Factor]:
    """The factors of a stack of unitaries, in the order in which they act."""
    if blocks.shape[-1] == 1:
        yield _Factor(None, blocks[..., 0, 0])
        return
    left, angles, right = _split(blocks)
    yield from _factors(right)
    yield _Factor(blocks.ndim - 2, _by_wire(angles))
    yield from _factors(left)


def _layer(axis: str, target: int, angles: np.ndarray) -> Layer:
    selects = tuple(wire for wire, size in enumerate(angles.shape) if size == 2)
    return Layer(axis, target, selects, angles.ravel())


def _cz_diagonal(first: int, second: int, num_wires: int) -> np.ndarray:
    shape = [2 if wire in (first, second) else 1 for wire in range(num_wires)]
    return _CZ_SIGNS.reshape(shape)


def _layers(factors: Iterable[_Factor], num_wires: int) -> tuple[list[Layer], np.ndarray]:
    """Commute every diagonal to the end.

    Real signs pass through a rotation, and complex phases leave a layer of Z rotations behind.
    """
    layers: list[Layer] = []
    carried = np.ones([1] * num_wires)
    for target, values in factors:
        if target is None:
            carried = carried * values
            continue
        if carried.shape[target] == 2:
            upper, lower = np.split(carried, 2, axis=target)
            if np.isrealobj(carried):
                values = values * lower * upper  # Z RY(a) Z = RY(-a)
            else:
                relative_phase = np.angle(lower / upper)
                layers.append(_layer("Z", target, relative_phase))
                carried = upper * np.exp(0.5j * relative_phase)
        rotation = _layer("Y", target, values)
        layers.append(rotation)
        if rotation.selects:
            carried = carried * _cz_diagonal(target, rotation.selects[-1], num_wires)
    return layers, np.broadcast_to(carried, [2] * num_wires)


def _adjoint(blocks: np.ndarray) -> np.ndarray:
    return blocks.conj().swapaxes(-1, -2)


def unitary_layers(blocks: np.ndarray) -> tuple[list[Layer], np.ndarray]:
    """Layers ``L`` and a diagonal ``d`` with ``blocks = diag(d) L``.

    ``blocks`` has one leading axis of length 2 for each wire that multiplexes it. The layers
    number those wires first. ``d`` has the shape of ``blocks`` without its last axis.
    """
    num_selects = blocks.ndim - 2
    num_targets = blocks.shape[-1].bit_length() - 1
    layers, diagonal = _layers(_factors(blocks), num_selects + num_targets)
    return layers, diagonal.reshape(blocks.shape[:-1])


def compression_layers(columns: np.ndarray) -> tuple[list[Layer], np.ndarray]:
    """Layers ``L`` that take a stack of ``2d x d`` isometries to ``|0>`` times a unitary.

    That wire is the first after the stack's. Returns ``L`` and ``G``, the rows of ``L`` that have
    it at 0: ``G @ columns`` is the unitary, left for the caller to absorb.
    """
    stack, half = columns.shape[:-2], columns.shape[-1]
    completed = np.array([qr(block)[0] for block in columns.reshape(-1, 2 * half, half)])
    left, angles, _ = _split(completed.reshape(*stack, 2 * half, 2 * half))
    factors = [*_factors(_adjoint(left)), _Factor(len(stack), -_by_wire(angles))]
    layers, diagonal = _layers(factors, len(stack) + half.bit_length())

    upper = np.cos(angles / 2)[..., None] * _adjoint(left[..., 0, :, :])
    lower = np.sin(angles / 2)[..., None] * _adjoint(left[..., 1, :, :])
    left_over = diagonal.reshape(*stack, 2, half)[..., 0, :, None]
    return layers, np.concatenate([upper, lower], axis=-1) / left_over
