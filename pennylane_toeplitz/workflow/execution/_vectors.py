"""Vectors on a grid, which the circuit sees padded to a power of two along each axis."""

import math
from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...linalg._binary import wires_for
from ...linalg.inputs._arrays import as_finite, as_numbers
from ...templates._base import BlockEncoding
from .._inputs import Normalised


def pad(values: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    """Values at the points of a grid, as the flat amplitudes of its wires."""
    widths = [(0, 2 ** wires_for(points) - points) for points in shape]
    if not np.any(widths):
        return values.ravel()
    return np.pad(values.reshape(shape), widths).ravel()


def unpad(amplitudes: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    """The values at the points of a grid, in its shape, from the amplitudes of its wires."""
    padded = amplitudes.reshape([2 ** wires_for(points) for points in shape])
    return padded[tuple(slice(points) for points in shape)]


def run_amplitudes(amplitudes: NDArray[Any], runs: Sequence[tuple[int, int]]) -> NDArray[Any]:
    """The overlaps of a vector with the flat states on a count of runs of a length on each axis."""
    values = unpad(amplitudes, tuple(count * length for count, length in runs))
    for axis, (count, length) in enumerate(runs):
        values = np.add.reduceat(values, length * np.arange(count), axis) / math.sqrt(length)
    return pad(values, values.shape)


def run_amplitudes_of_train(
    cores: Sequence[NDArray[Any]], runs: Sequence[tuple[int, int]]
) -> NDArray[Any]:
    """The same from the cores ``[left, 2, right]`` of a tensor train, without its entries."""
    sums = np.ones((1, 1), complex)
    unused = iter(cores)
    for count, length in runs:
        register = list(islice(unused, wires_for(count * length)))
        last_points = [(run + 1) * length - 1 for run in range(count)]
        # For each last point: the sum over the indices below it so far, and its own entry.
        equal = np.broadcast_to(sums, (count, *sums.shape))
        below = np.zeros_like(equal)
        for place, core in zip(reversed(range(len(register))), register, strict=True):
            is_one = np.array([point >> place & 1 for point in last_points], bool)[:, None, None]
            below = below @ core.sum(axis=1) + np.where(is_one, equal @ core[:, 0], 0)
            equal = np.where(is_one, equal @ core[:, 1], equal @ core[:, 0])
        own = np.diff(below + equal, axis=0, prepend=0) / math.sqrt(length)
        sums = own.swapaxes(0, 1).reshape(-1, own.shape[-1])
    return pad(sums, tuple(count for count, _ in runs))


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
