"""The means of an array or a tensor train over cells, which are runs of points on each axis.

The cells of an axis are as equal as they can be. Their sizes differ by at most one point.
"""

import itertools
from collections.abc import Sequence

import numpy as np

from .._binary import wires_for
from .._shapes import array_shape


def _edges(points: int, cells: int) -> list[int]:
    """The first point of each cell, followed by the number of points."""
    return [points * cell // cells for cell in range(cells + 1)]


def cell_means(values: np.ndarray, cells: Sequence[int]) -> np.ndarray:
    """The means of an array over this many cells along each axis."""
    for axis, count in enumerate(cells):
        edges = _edges(values.shape[axis], count)
        sums = np.add.reduceat(np.moveaxis(values, axis, -1), edges[:-1], axis=-1)
        values = np.moveaxis(sums / np.diff(edges), -1, axis)
    return values


def cell_means_of_train(
    cores: Sequence[np.ndarray], shape: Sequence[int], cells: Sequence[int]
) -> np.ndarray:
    """The same from the cores ``[left, 2, right]`` of a padded grid, without forming its entries.

    The sum over a cell is the difference between two cumulative sums, and each of those is one
    pass over the bits of the cell's last index. An open train gives a leading axis for its vectors.
    """
    # It is indexed by the vector and the cells of the axes so far, and by the bond.
    num_vectors = len(cores[0]) if cores else 1
    means = np.eye(num_vectors)
    remaining = iter(cores)
    for points, count in zip(shape, cells, strict=True):
        edges = _edges(points, count)
        # For each cell: the entry at its last index, and the sum over all smaller indices.
        at_last = np.broadcast_to(means, (count, *means.shape))
        below = np.zeros_like(at_last)
        for place in reversed(range(wires_for(points))):
            core = next(remaining)
            is_one = np.array([(stop - 1) >> place & 1 for stop in edges[1:]], bool)[:, None, None]
            below = below @ core.sum(axis=1) + np.where(is_one, at_last @ core[:, 0], 0)
            at_last = np.where(is_one, at_last @ core[:, 1], at_last @ core[:, 0])
        sums = np.diff(below + at_last, axis=0, prepend=0)
        sizes = np.array([float(stop - start) for start, stop in itertools.pairwise(edges)])
        means = (sums.swapaxes(0, 1) / sizes[:, None]).reshape(-1, sums.shape[-1])
    return means.reshape(array_shape(cells if num_vectors == 1 else (num_vectors, *cells)))


def cell_grams(
    cores: Sequence[np.ndarray], shape: Sequence[int], cells: Sequence[int]
) -> np.ndarray:
    """``[cell, i, j]``: the sum over each cell of vector ``i`` of a train times ``conj`` of ``j``.

    The cumulative sums run from the last wire up, so that only the result has the open bond.
    """
    grams = np.ones((1, 1, 1))  # indexed by the cells of the later axes, and twice by the bond
    remaining = reversed(cores)
    for points, count in zip(reversed(shape), reversed(cells), strict=True):
        last_indices = [stop - 1 for stop in _edges(points, count)[1:]]
        # The sums over all values of the wires so far, and up to the last index of each cell.
        whole, up_to = grams, np.broadcast_to(grams, (count, *grams.shape))
        for place in range(wires_for(points)):
            zero, one = next(remaining).swapaxes(0, 1)
            is_one = np.array([index >> place & 1 for index in last_indices], bool)
            lower_half = zero @ whole @ zero.conj().T
            taken = np.where(is_one[:, None, None], one, zero)[:, None]
            up_to = taken @ up_to @ taken.conj().swapaxes(2, 3)
            up_to = up_to + is_one[:, None, None, None] * lower_half
            whole = lower_half + one @ whole @ one.conj().T
        grams = np.diff(up_to, axis=0, prepend=0).reshape(-1, *whole.shape[1:])
    return grams
