"""A unitary on two wires in three CZ gates, or in two if a diagonal may be left over.

Every such unitary is ``exp(i (x XX + y YY + z ZZ))`` between one-qubit gates, which in the
magic basis is a diagonal between real rotations (Kraus and Cirac, "Optimal creation of entanglement
using a two-qubit gate"). A diagonal can bring ``y`` to 0 (Shende, Markov and Bullock, "Minimal
universal two-qubit controlled-NOT-based circuits").
"""

import math
from typing import NamedTuple

import numpy as np

from ._steps import CZ, HADAMARD, PAULI_X, PAULI_Y, PAULI_Z, OneQubitGate, Step, pauli_exp

_MAGIC = np.array([[1, 0, 0, 1j], [0, 1j, 1, 0], [0, 1j, -1, 0], [1, 0, 0, -1j]]) / math.sqrt(2)
_PAIRS = [np.kron(pauli, pauli) for pauli in (PAULI_X, PAULI_Y, PAULI_Z)]
_EIGENVALUES = np.array([np.diag(_MAGIC.conj().T @ pair @ _MAGIC).real for pair in _PAIRS])
_ZZ = np.diag(_PAIRS[2])
_ROTATED_ORDERS = np.array([[0, 1, 2, 3], [0, 2, 3, 1], [0, 3, 1, 2]])  # each cycles x, y and z
_PHASE_GATE = np.diag([1, 1j])
# A coordinate that is a multiple of this needs no CZ gate.
_RIGHT_ANGLE = math.pi / 2
_REFINEMENTS = 3

NEGLIGIBLE = 4e-15
"""A coordinate this small is taken as 0, which moves the unitary by as much."""


class _Cartan(NamedTuple):
    """``after @ exp(i (x XX + y YY + z ZZ)) @ before``, with ``y`` nearest a multiple of pi/2."""

    after: np.ndarray
    coordinates: np.ndarray
    before: np.ndarray


def _off_right_angle(angles: np.ndarray) -> np.ndarray:
    """The distance of each angle from the nearest multiple of pi/2."""
    return np.abs(angles - _RIGHT_ANGLE * np.rint(angles / _RIGHT_ANGLE))


def _real_eigenvectors(symmetric: np.ndarray) -> np.ndarray:
    """A real rotation that diagonalises a symmetric unitary."""
    # The real part of exp(-i t) times the matrix keeps two eigenvalues apart unless t is their
    # mean angle. Take the t that is furthest from all such means.
    angles = np.angle(np.linalg.eigvals(symmetric))
    means = np.sort((np.add.outer(angles, angles) / 2).ravel() % np.pi)
    gaps = np.concatenate([means[1:], means[:1] + np.pi]) - means
    angle = means[gaps.argmax()] + gaps.max() / 2
    vectors = np.linalg.eigh((symmetric * np.exp(-1j * angle)).real)[1]
    vectors[:, 0] *= np.sign(np.linalg.det(vectors))
    return vectors


def _cartan(special: np.ndarray) -> _Cartan:
    """The decomposition of a unitary of determinant 1."""
    magic = _MAGIC.conj().T @ special @ _MAGIC
    symmetric = magic.T @ magic
    vectors = _real_eigenvectors(symmetric)
    angles = np.angle(np.diag(vectors.T @ symmetric @ vectors)) / 2
    angles[0] -= np.pi * np.rint(angles.sum() / np.pi)
    order = _ROTATED_ORDERS[
        _off_right_angle(angles[_ROTATED_ORDERS] @ _EIGENVALUES[1] / 4).argmin()
    ]
    vectors, angles = vectors[:, order], angles[order]
    after = _MAGIC @ (magic @ vectors * np.exp(-1j * angles)) @ _MAGIC.conj().T
    return _Cartan(after, _EIGENVALUES @ angles / 4, _MAGIC @ vectors.T @ _MAGIC.conj().T)


def _local_gates(product: np.ndarray, first: int, second: int) -> list[Step]:
    """The two factors of a tensor product of unitaries."""
    blocks = product.reshape(2, 2, 2, 2).swapaxes(1, 2).reshape(4, 4)
    sizes = np.linalg.norm(blocks, axis=1)
    right = blocks[sizes.argmax()] * (math.sqrt(2) / sizes.max())
    left = blocks @ right.conj() / 2
    return [OneQubitGate(first, left.reshape(2, 2)), OneQubitGate(second, right.reshape(2, 2))]


def _interaction(coordinates: np.ndarray, first: int, second: int) -> list[Step]:
    """``exp(i (x XX + y YY + z ZZ))``. A CNOT maps the three strings to X, -XZ and Z."""
    x, y, z = coordinates.tolist()
    is_local = _off_right_angle(coordinates) <= NEGLIGIBLE
    cnot: list[Step] = [
        OneQubitGate(second, HADAMARD),
        CZ(first, second),
        OneQubitGate(second, HADAMARD),
    ]
    rotations: list[Step] = [
        OneQubitGate(first, pauli_exp(x, PAULI_X)),
        OneQubitGate(second, pauli_exp(z, PAULI_Z)),
    ]
    if is_local.all():
        local = np.eye(4)
        for angle, pair in zip(coordinates, _PAIRS, strict=True):
            local = local @ np.linalg.matrix_power(1j * pair, round(angle / _RIGHT_ANGLE) % 4)
        return _local_gates(local, first, second)
    if is_local[1]:
        local = np.linalg.matrix_power(1j * _PAIRS[1], round(y / _RIGHT_ANGLE) % 4)
        return [*_local_gates(local, first, second), *cnot, *rotations, *cnot]
    # The first CNOT and the CZ gate after it make a controlled iY, which is one CNOT.
    merged: list[Step] = [
        OneQubitGate(second, _PHASE_GATE.conj()),
        *cnot,
        OneQubitGate(second, _PHASE_GATE),
    ]
    middle: list[Step] = [
        OneQubitGate(first, pauli_exp(-y, PAULI_X) @ _PHASE_GATE),
        CZ(first, second),
    ]
    return [*merged, *middle, *rotations, *cnot]


def _without_y(special: np.ndarray) -> tuple[float, _Cartan]:
    """An angle for which ``exp(i angle ZZ) @ special`` has ``y = 0``, and its decomposition.

    ``sin(2x) sin(2y) sin(2z)`` is a sinusoid in twice the angle, so two values give its zero. The
    trace of ``U YY U^T YY`` gives them at once, but with few digits near the identity.
    """

    def decomposed(angle: float) -> _Cartan:
        return _cartan(np.exp(1j * angle * _ZZ)[:, None] * special)

    diagonal = np.diag(special @ _PAIRS[1] @ special.T @ _PAIRS[1])
    angle = math.atan2(-diagonal.sum().imag, (diagonal @ _ZZ).real) / 2
    cartan = decomposed(angle)
    for _ in range(_REFINEMENTS):
        if _off_right_angle(cartan.coordinates)[1] <= NEGLIGIBLE:
            break
        here = np.sin(2 * cartan.coordinates).prod()
        further = np.sin(2 * decomposed(angle + np.pi / 4).coordinates).prod()
        angle += math.atan2(-here, further) / 2
        cartan = decomposed(angle)
    return angle, cartan


def two_qubit_steps(
    unitary: np.ndarray, first: int, second: int, up_to_diagonal: bool
) -> tuple[list[Step], np.ndarray]:
    """Steps ``S`` and a diagonal ``d`` with ``unitary = diag(d) S``.

    The diagonal is the identity unless ``up_to_diagonal`` is set.
    """
    phase = complex(np.linalg.det(unitary)) ** 0.25
    special = unitary / phase
    angle, cartan = _without_y(special) if up_to_diagonal else (0.0, _cartan(special))
    steps = [
        *_local_gates(cartan.before, first, second),
        *_interaction(cartan.coordinates, first, second),
        *_local_gates(cartan.after * phase, first, second),
    ]
    return steps, np.exp(-1j * angle * _ZZ)
