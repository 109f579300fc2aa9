"""Gates whose angles are smooth functions of a trainable state or one-wire unitary.

The usual angles are singular where an amplitude is 0, as it often is, and their gradient is NaN
there. So the target is first rotated into a generic basis, in which no entry vanishes, and constant
gates rotate it back. PennyLane's decompositions have no such step.
"""

import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pennylane as qml
from pennylane.operation import Operator

from ...linalg.inputs._tracing import is_traced

_GOLDEN_RATIO = (1 + math.sqrt(5)) / 2


def _tilt(place: int) -> float:
    """An angle near pi/4 that differs for each wire.

    It is far from the angles of basis states and of uniform states.
    """
    return math.pi / 4 + ((place + 1) * _GOLDEN_RATIO % 1 - 0.5) / 4


def _on_last_axis(matrix: np.ndarray, tensor: Any) -> Any:
    constant = qml.math.cast_like(qml.math.convert_like(matrix.T, tensor), tensor)
    return qml.math.tensordot(tensor, constant, axes=[[qml.math.ndim(tensor) - 1], [0]])


def _tilted_back(state: Any, num_wires: int) -> Any:
    """Rows of amplitudes, with the tilt of each wire undone."""
    size = 2**num_wires
    for place in range(num_wires):
        first_wire_last = qml.math.transpose(qml.math.reshape(state, (-1, 2, size // 2)), (0, 2, 1))
        state = _on_last_axis(qml.RY.compute_matrix(-_tilt(place)).real, first_wire_last)
    return qml.math.reshape(state, (-1, size))


def _is_complex(tensor: Any) -> bool:
    return "complex" in qml.math.get_dtype_name(tensor)


def _phase_of(tensor: Any) -> Any:
    return qml.math.arctan2(qml.math.imag(tensor), qml.math.real(tensor))


def _magnitude_of(tensor: Any) -> Any:
    return qml.math.sqrt(qml.math.real(tensor) ** 2 + qml.math.imag(tensor) ** 2)


def smooth_preparation(state: Any, wires: Sequence[Hashable]) -> list[Operator]:
    """Gates that take all zeros to a state, or to each of a batch of states."""
    is_batch = qml.math.ndim(state) == 2

    def multiplexer(angles: Any, place: int, axis: str) -> Operator:
        angles = angles if is_batch else angles[0]
        return qml.SelectPauliRot(angles, wires[:place], [wires[place]], rot_axis=axis)

    sizes = _tilted_back(state * 1.0, len(wires))
    phases = None
    if _is_complex(sizes):
        sizes, phases = _magnitude_of(sizes), _phase_of(sizes)

    # From the last wire to the first, each pair of amplitudes is merged into one.
    gates: list[Operator] = []
    for place in reversed(range(len(wires))):
        if phases is not None:
            gates.append(multiplexer(phases[:, 1::2] - phases[:, ::2], place, "Z"))
            phases = (phases[:, ::2] + phases[:, 1::2]) / 2
        gates.append(multiplexer(2 * qml.math.arctan2(sizes[:, 1::2], sizes[:, ::2]), place, "Y"))
        sizes = qml.math.sqrt(sizes[:, ::2] ** 2 + sizes[:, 1::2] ** 2)
    if phases is not None:
        gates.append(qml.GlobalPhase(-(phases[:, 0] if is_batch else phases[0, 0]), wires[:1]))
    return gates[::-1] + [qml.RY(_tilt(place), [wire]) for place, wire in enumerate(wires)]


def smooth_unitary(op: Operator) -> list[Operator]:
    """Gates for a trainable ``QubitUnitary``. On several wires its gradient is refused."""
    (matrix,) = op.data
    if len(op.wires) > 1:
        if is_traced(matrix) and not qml.math.is_abstract(matrix):
            raise ValueError(
                f"to_native cannot keep the gradient in the matrix of a QubitUnitary on "
                f"{len(op.wires)} wires. Write it as rotations, or leave to_native out."
            )
        return op.decomposition()

    # The matrix is exp(i phase) RZ(last) RY(middle) RZ(first) times the constant change of basis.
    change = [qml.RY(_tilt(0), op.wires), qml.RZ(_tilt(1), op.wires)]
    rest = _on_last_axis(np.conj(change[1].matrix() @ change[0].matrix()), matrix * (1 + 0j))
    upper, lower, corner = rest[..., 0, 0], rest[..., 1, 0], rest[..., 1, 1]
    first = _phase_of(corner) - _phase_of(lower)
    middle = 2 * qml.math.arctan2(_magnitude_of(lower), _magnitude_of(upper))
    last = _phase_of(lower) - _phase_of(upper)
    phase = (_phase_of(upper) + _phase_of(corner)) / 2
    rotations = [qml.RZ(first, op.wires), qml.RY(middle, op.wires), qml.RZ(last, op.wires)]
    return [*change, *rotations, qml.GlobalPhase(-phase, op.wires)]
