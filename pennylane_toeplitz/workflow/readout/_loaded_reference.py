r"""A reference that is loaded beside the input, and passes through the same filter.

A reduced circuit is a loading followed by a small matrix :math:`N`. So the selector need only take
part in the loading, which makes :math:`(|0\rangle |a\rangle + |1\rangle |x\rangle) / \sqrt 2`. The
reference is then :math:`r = N x`, and no later gate touches the selector. The vector :math:`x` is
chosen without the input, so that no entry of :math:`r` is small.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...circuits._encoding import Encoding
from ...circuits._fusion import applied
from ...constructions.readouts._reduced import Reduced, loading_on_a_line

_MAX_WORK = 2**27  # gates times entries of the simulated matrix, which takes about a second
_ITERATIONS = 200
_STEP = 0.1
# The sum of |r|**-power is minimised. A high power looks mostly at the smallest entry.
_POWER = 4
_VANISHING = 1e-3  # of a uniform reference's entries
_SIGN_PATTERNS = 8  # of the leading singular vectors, which are tried besides two regular ones
_WORTHWHILE_GAIN = 1.1  # for which a later pattern is preferred


class LoadedReference(NamedTuple):
    """The loading of the input beside the reference, and the reference's amplitudes at the end."""

    loading: Encoding
    amplitudes: NDArray[Any]


def _matrix(reduced: Reduced) -> NDArray[Any]:
    """What the circuit does between its input and its output wires, with all others at 0."""
    wires = reduced.wires
    values = np.arange(2 ** len(wires)).reshape([2] * len(wires))

    def basis_states(register: Any) -> NDArray[Any]:
        others = [wire for wire in wires if wire not in register]
        return values.transpose([*others, *register]).ravel()[: 2 ** len(register)]

    starts = np.zeros((values.size, len(reduced.vector)))
    starts[basis_states(reduced.inputs), np.arange(len(reduced.vector))] = 1
    return applied(reduced.circuit, wires, starts)[basis_states(reduced.outputs)]


def _most_even(matrix: NDArray[Any], signs: NDArray[Any]) -> tuple[float, NDArray[Any]]:
    """The smallest entry of the product with a unit vector, and the vector that makes it large.

    It is found by a gradient ascent on the sphere, from a product with about these signs.
    """
    floor = _VANISHING / math.sqrt(len(matrix))
    vector, pull = np.zeros(matrix.shape[1]), signs
    best = (0.0, vector)
    for _ in range(_ITERATIONS):
        gradient = matrix.conj().T @ pull
        if not np.linalg.norm(gradient) > floor * np.linalg.norm(pull):
            break
        vector = (1 - _STEP) * vector + _STEP * gradient / np.linalg.norm(gradient)
        vector /= np.linalg.norm(vector)
        sizes = np.abs((matrix @ vector).real)
        best = max(best, (float(sizes.min()), vector), key=lambda pair: pair[0])
        pull = signs * np.maximum(sizes, floor) ** -(_POWER + 1)
    return best


def loaded_reference(reduced: Reduced, entries: NDArray[Any]) -> LoadedReference | None:
    """The best reference for these entries of the result, or ``None`` if none reaches them all.

    The selector is the wire after the circuit's.
    """
    num_wires = len(reduced.wires)
    if 2**num_wires * len(reduced.vector) * (1 + reduced.circuit.num_gates) > _MAX_WORK:
        return None
    matrix = np.real_if_close(_matrix(reduced))
    leading = np.linalg.svd(np.hstack([matrix.real, matrix.imag])[entries], full_matrices=False).U
    patterns = [np.ones(len(entries)), (-1.0) ** entries, *np.where(leading.T < 0, -1.0, 1.0)]
    least, vector = 0.0, reduced.vector
    for signs in patterns[: 2 + _SIGN_PATTERNS]:
        other, candidate = _most_even(matrix[entries], signs)
        if other > _WORTHWHILE_GAIN * least:
            least, vector = other, candidate
    if least < _VANISHING / math.sqrt(len(entries)):
        return None
    both = np.concatenate([reduced.vector, vector]) / math.sqrt(2)
    return LoadedReference(loading_on_a_line(both, [num_wires, *reduced.inputs]), matrix @ vector)
