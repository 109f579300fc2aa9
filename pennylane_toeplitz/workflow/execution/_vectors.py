"""Vectors on a grid, which the circuit sees padded to a power of two along each axis."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...linalg._binary import wires_for
from ...linalg._memory import require_memory
from ...linalg._shapes import array_shape
from ...linalg.inputs._arrays import as_finite, as_numbers
from ...linalg.tensor_trains._cell_means import cell_grams, cell_means, cell_means_of_train
from ...templates._base import BlockEncoding
from .._inputs import Normalised
from ._program import Program

_GRAM_BYTES = 4 * 16  # a complex number, and three temporary ones


def pad(values: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    """Values at the points of a grid, as the flat amplitudes of its wires."""
    shape = array_shape(shape)
    widths = [(0, 2 ** wires_for(points) - points) for points in shape]
    if not np.any(widths):
        return values.ravel()
    return np.pad(values.reshape(shape), widths).ravel()


def unpad(amplitudes: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    """The values at the points of a grid, in its shape, from the amplitudes of its wires."""
    shape = array_shape(shape)
    padded = amplitudes.reshape([2 ** wires_for(points) for points in shape])
    return padded[tuple(slice(points) for points in shape)]


def cell_amplitudes(state: NDArray[Any] | list[NDArray[Any]], program: Program) -> NDArray[Any]:
    """The result of a program with cells, flat and padded, from the state of its kept wires.

    The state is a vector or the list of a tensor train's cores.
    """
    # An axis without a wire changes nothing, and NumPy allows only so many.
    cells = [pair for pair in program.cells if math.prod(pair) > 1] or [(1, 1)]
    counts, shape = tuple(count for count, _ in cells), tuple(map(math.prod, cells))
    root_size = math.prod(math.sqrt(size) for _, size in program.cells)
    if isinstance(state, list) and program.squared:
        entries = math.prod(counts) * max(map(len, state)) ** 2
        require_memory(_GRAM_BYTES * entries, "Summing squares over each cell", "Use fewer cells.")
        amplitudes = np.sqrt(np.maximum(cell_grams(state, shape, counts).real, 0))
    elif isinstance(state, list):
        amplitudes = root_size * cell_means_of_train(state, shape, counts)
    elif program.squared:
        amplitudes = root_size * np.sqrt(cell_means(np.abs(unpad(state, shape)) ** 2, counts))
    else:
        amplitudes = root_size * cell_means(unpad(state, shape), counts)
    return pad(amplitudes, counts)


def read_vector(vector: ArrayLike | None, op: BlockEncoding) -> Normalised:
    """The vector that ``op`` is applied to, normalised. A state stands for itself, times 1."""
    if op.is_state:
        if vector is not None:
            raise TypeError(
                f"{op.name} is a state, made from all wires at 0, so it takes no vector. Leave "
                "vector out, and pass the other arguments by name."
            )
        return Normalised.of(np.ones(1))
    shapes = dict.fromkeys([(math.prod(op.vector_shape),), tuple(op.vector_shape)])
    wanted = " or ".join(map(str, shapes))
    if vector is None:
        raise TypeError(f"{op.name} encodes a matrix, so it needs a vector, of shape {wanted}.")
    array = as_numbers(vector, "vector")
    if array.shape not in shapes:
        raise ValueError(
            f"vector has shape {array.shape}, but op has {len(op.system_wires)} system wires and "
            f"needs shape {wanted}: one value for each point, without padding."
        )
    return Normalised.of(as_finite(array, "vector"))


def result_shape(given: Normalised, op: BlockEncoding) -> tuple[int, ...]:
    """The shape in which values come out: that of the vector, or of a state's grid."""
    return tuple(op.vector_shape) if op.is_state else given.state.shape
