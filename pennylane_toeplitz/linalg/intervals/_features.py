"""A search for the narrow features of a formula, by halving boxes of points.

On a small box, the width of a smooth function's range is a sum of one term for each axis, and
halving an axis halves its term. The overestimate of interval arithmetic shrinks in the same way.
But a narrow feature keeps its whole height in one of the halves. So extrapolating the width to a
box of size 0 leaves the height of the feature, to second order in the box's sides.

Boxes with such a height are halved further, and the middles of the boxes that this leaves are the
*witnesses*: the points at which a fit is then tested. They cluster in each feature and around each
jump.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ._interval import Interval
from ._ranges import Range

Coordinates = Sequence[Callable[[np.ndarray], np.ndarray]]
"""For each axis, a rising map from the index of a point to its position."""

_FIRST_BOXES = 2**15
_MAX_FOLLOWED = 2**12  # boxes in one round
_MAX_HALVINGS = 2**16  # in all rounds, after which only dominant heights are followed
# A height above this share of a box's width cannot come from curvature or from an overestimate.
_DOMINANT = 0.75


class Witnesses(NamedTuple):
    """Points as ``[witness, axis]``, each in the middle of a box of ``volumes`` points.

    ``unexplored`` is the size of the largest feature that the search's limits left unvisited.
    """

    indices: np.ndarray
    volumes: np.ndarray
    unexplored: float


class _Boxes(NamedTuple):
    """The first and the last index of some boxes, as ``[box, axis]``."""

    first: np.ndarray
    last: np.ndarray

    @classmethod
    def tiling(cls, shape: Sequence[int]) -> _Boxes:
        """A first tiling, with about equally many boxes along each axis.

        An axis with too few points leaves its share to the others.
        """
        edges, left = {}, float(_FIRST_BOXES)
        for done, axis in enumerate(sorted(range(len(shape)), key=shape.__getitem__)):
            count = max(min(shape[axis], round(left ** (1 / (len(shape) - done)))), 1)
            edges[axis] = np.rint(np.linspace(0, shape[axis], count + 1)).astype(np.int64)
            left /= count
        in_order = [edges[axis] for axis in range(len(shape))]
        corners = [
            np.stack(np.meshgrid(*ends, indexing="ij"), axis=-1).reshape(-1, len(shape))
            for ends in ([each[:-1] for each in in_order], [each[1:] - 1 for each in in_order])
        ]
        return cls(*corners)

    @classmethod
    def joined(cls, parts: Sequence[_Boxes]) -> _Boxes:
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    @property
    def middles(self) -> np.ndarray:
        return (self.first + self.last) // 2

    @property
    def volumes(self) -> np.ndarray:
        return np.prod(self.last - self.first + 1.0, axis=1)

    def chosen(self, which: np.ndarray) -> _Boxes:
        return _Boxes(self.first[which], self.last[which])

    def cut(self, axis: int) -> _Boxes:
        """The boxes with no extent along one axis, at their middles."""
        is_cut = np.arange(self.first.shape[1]) == axis
        return _Boxes(*(np.where(is_cut, self.middles, ends) for ends in self))

    def halves(self, axes: np.ndarray | int) -> _Boxes:
        """All lower halves and then all upper ones, each box along its own axis.

        The halves share their middle point, so that a jump between two points stays in one.
        """
        is_halved = np.arange(self.first.shape[1]) == np.reshape(axes, (-1, 1))
        is_pair = self.last - self.first == 1
        lower = _Boxes(self.first, np.where(is_halved, self.middles, self.last))
        upper = _Boxes(np.where(is_halved, self.middles + is_pair, self.first), self.last)
        return _Boxes.joined([lower, upper])


class _NoIntervals(Exception):
    """The function does something with its argument that an interval cannot follow."""


def _widths(function: Callable[..., Any], coordinates: Coordinates, boxes: _Boxes) -> np.ndarray:
    sides = zip(coordinates, boxes.first.T, boxes.last.T, strict=True)
    arguments = [
        Interval(Range(position(first), position(last))) for position, first, last in sides
    ]
    try:
        return np.broadcast_to(Interval.of(function(*arguments)).width, len(boxes.first))
    except Exception as error:  # a user's code may raise anything on a type that it does not know
        raise _NoIntervals from error


def _heights(
    function: Callable[..., Any], coordinates: Coordinates, boxes: _Boxes
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each box: its width, the height of a feature in it, and the axis along which to halve.

    That axis leaves the least width in the two halves and on the cut between them, so a ridge is
    halved across and not along. Of equal axes it is the longest.
    """
    widths = _widths(function, coordinates, boxes)
    by_axis = range(len(coordinates))
    halves = np.array(
        [_widths(function, coordinates, boxes.halves(axis)).reshape(2, -1) for axis in by_axis]
    )
    heights = widths - 2 * np.sum(widths - halves.max(axis=1), axis=0)
    heights = np.where(np.isfinite(widths), heights, np.inf)
    if len(coordinates) == 1:
        return widths, heights, np.zeros(len(widths), int)
    sides = (boxes.last - boxes.first).T
    cuts = np.array([_widths(function, coordinates, boxes.cut(axis)) for axis in by_axis])
    left = halves.sum(axis=1) + cuts
    return widths, heights, np.lexsort((-sides, left, sides == 0), axis=0)[0]


def _search(
    function: Callable[..., Any],
    coordinates: Coordinates,
    shape: Sequence[int],
    negligible: float,
    in_two_norm: bool,
) -> Witnesses:
    boxes = _Boxes.tiling(shape)
    # An upward pulse in one half and a downward pulse in the other look like a slope.
    # So each half inherits its parent's size, and is searched once more.
    inherited = np.zeros(len(boxes.first))
    leaves, unexplored, halvings = [boxes.chosen(inherited > 0)], 0.0, 0
    while len(boxes.first):
        widths, heights, axes = _heights(function, coordinates, boxes)
        sizes = heights * np.sqrt(boxes.volumes) if in_two_norm else heights
        sizes = np.where(boxes.volumes > 1, sizes, 0)
        is_dominant = heights >= _DOMINANT * widths
        if halvings > _MAX_HALVINGS:
            sizes = np.where(is_dominant, sizes, 0)
        priorities = np.maximum(sizes, np.where((widths > 0) & (boxes.volumes > 1), inherited, 0))
        is_followed = np.zeros(len(sizes), bool)
        is_followed[np.argsort(-priorities)[:_MAX_FOLLOWED]] = True
        is_followed &= priorities > negligible
        unexplored = sizes[is_dominant & ~is_followed].max(initial=unexplored)
        if halvings:
            leaves.append(boxes.chosen(~is_followed))
        halvings += int(is_followed.sum())
        inherited = np.tile(sizes[is_followed], 2)
        boxes = boxes.chosen(is_followed).halves(axes[is_followed])
    found = _Boxes.joined(leaves)
    return Witnesses(found.middles, found.volumes, float(unexplored))


def find_witnesses(
    function: Callable[..., Any],
    coordinates: Coordinates,
    shape: Sequence[int],
    negligible: float,
    in_two_norm: bool,
) -> Witnesses | None:
    """Points in the features of a function, or ``None`` if it does not take intervals.

    The size of a feature is its height, or with ``in_two_norm`` its 2-norm over the points.
    """
    try:
        with np.errstate(all="ignore"):
            return _search(function, coordinates, shape, negligible, in_two_norm)
    except _NoIntervals:
        return None
