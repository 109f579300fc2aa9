"""Integrals, point values and boundary derivatives, as weights on the points plus a constant."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import reduce

import numpy as np

from ...linalg._limits import ROUNDING
from ...linalg.operators._grid import Axis, Grid
from ...linalg.solutions._lifting import spread, total
from ...linalg.tensor_trains._profile import Profile
from ...linalg.tensor_trains._train import TensorTrain
from ._domain import Side

_ROUNDINGS = 16  # in making one weight or one term of the constant, relative to its size
_FEW_CORNERS = 8  # those of a 3-D cell
# A point's corners each add a bond to its weights, and a corner beyond k sides has k! ghost values.
_MOST_CORNERS, _MOST_GHOST_AXES = 256, 6

Index = tuple[int, ...]
Sides = Callable[[int, bool], Side]
"""The condition of one field on a side, from its axis and whether it is the upper one."""


@dataclass(frozen=True)
class Functional:
    """``constant + sum(weights * u)``, for one field ``u``. There may be no weights.

    Attributes:
        weights: one for each point. Their ``data_error`` enters the bound.
        constant: what the boundary values add.
        constant_error: a bound on its error.
        assumptions: the sentences on which the functional's meaning depends.
        misfit: for a fit, its difference from one of lower degree, which estimates its error.
    """

    weights: Profile | None
    constant: complex = 0.0
    constant_error: float = 0.0
    assumptions: tuple[str, ...] = ()
    misfit: Functional | None = None

    @property
    def norm(self) -> float:
        """The factor by which it can magnify an error in the 2-norm."""
        return 0.0 if self.weights is None else self.weights.norm + self.weights.data_error


def _assumptions_of(*data: complex | Profile) -> tuple[str, ...]:
    return tuple(s for each in data if isinstance(each, Profile) for s in each.assumptions)


def integral(weight: Profile) -> Functional:
    """The sum of ``weight * u`` times the volume of a cell."""
    volume = math.prod(axis.spacing for axis in weight.grid.axes)
    return Functional(total([weight * volume]), assumptions=weight.assumptions)


def one_point(index: Sequence[int], grid: Grid) -> TensorTrain:
    """The vector that is 1 at one point and 0 elsewhere."""
    bits = [
        at >> digit & 1
        for at, axis in zip(index, grid.axes, strict=True)
        for digit in reversed(range(axis.num_wires))
    ]
    return TensorTrain.product(np.eye(2)[bits])


def _of_points(
    weights: dict[Index, complex], grid: Grid, factors: dict[int, TensorTrain]
) -> Profile | None:
    """A few weights as a profile. There is none if they all are 0.

    Along an axis in ``factors``, that vector of shares takes the place of the point.
    """

    def product(index: Index) -> TensorTrain:
        lines = [
            factors.get(place) or one_point([at], Grid((axis,)))
            for place, (at, axis) in enumerate(zip(index, grid.axes, strict=True))
        ]
        return TensorTrain(core for line in lines for core in line.cores)

    trains = [product(at) * weight for at, weight in weights.items() if weight]
    if not trains:
        return None
    train = reduce(TensorTrain.__add__, trains).left_canonical()
    rounding = _ROUNDINGS * ROUNDING * (1 + len(factors))
    return Profile(grid, train, rounding * sum(map(abs, weights.values())))


def _entry(data: complex | Profile, index: Index) -> tuple[complex, float]:
    """A boundary's datum at an index of its face, and its error.

    Beyond an edge of the face, it continues in a straight line.
    """
    if not isinstance(data, Profile):
        return data, 0.0
    for place, (at, points) in enumerate(zip(index, data.grid.shape, strict=True)):
        if not 0 <= at < points:
            end, inner = (0, 1) if at < 0 else (points - 1, points - 2)
            near, far = (_entry(data, _moved(index, place, each)) for each in (end, inner))
            return 2 * near[0] - far[0], 2 * near[1] + far[1]
    if data.samples is not None:
        return data.samples[index].item(), data.data_error
    return one_point(index, data.grid).vdot(data.train), data.error


def _moved(index: Index, place: int, at: int) -> Index:
    return (*index[:place], at, *index[place + 1 :])


class _Interpolation:
    """A weighted sum of points and ghost points, with the ghost values written out."""

    def __init__(self, grid: Grid, sides: Sides) -> None:
        self._grid, self._sides = grid, sides
        self.weights: dict[Index, complex] = defaultdict(float)
        self.constant: complex = 0.0
        self.error = 0.0
        self.assumptions: list[str] = []

    def add(self, index: Index, weight: complex) -> None:
        """Add a point. One beyond several sides is the mean of what their conditions give."""
        beyond = [p for p, at in enumerate(index) if not 0 <= at < self._grid.shape[p]]
        if not beyond:
            self.weights[index] += weight
        for place in beyond:
            self._add_ghost(index, place, weight / len(beyond))

    def _add_ghost(self, index: Index, place: int, weight: complex) -> None:
        axis, upper = self._grid.axes[place], index[place] > 0
        side, face = self._sides(place, upper), (*index[:place], *index[place + 1 :])
        (offset, error), (loss, _) = _entry(side.offset, face), _entry(side.loss, face)
        step = weight * axis.spacing
        self.constant += step * offset
        self.error += abs(step) * (error + _ROUNDINGS * ROUNDING * abs(offset))
        self.assumptions += _assumptions_of(side.offset)
        end, inner = (axis.points - 1, axis.points - 2) if upper else (0, 1)
        self.add(_moved(index, place, end), weight + step * (side.slope - loss))
        if side.slope:
            self.add(_moved(index, place, inner), -step * side.slope)


def _neighbours(axis: Axis, index: Fraction) -> list[tuple[int, float]]:
    """The one or two points around a position, each with its share."""
    below = math.floor(index)
    above = (below + 1) % axis.points if axis.is_periodic else below + 1
    shares = [(below, float(below + 1 - index)), (above, float(index - below))]
    return [(at, share) for at, share in shares if share]


def _varies_along_a_side(sides: Sides, ends: dict[int, bool]) -> bool:
    touched = [sides(place, upper) for place, upper in ends.items()]
    return any(isinstance(data, Profile) for side in touched for data in (side.offset, side.loss))


def point_value(grid: Grid, sides: Sides, indices: Sequence[Fraction]) -> Functional:
    """Multilinear interpolation, at a position that is given in spacings from the first point.

    The corners double with each axis. So on many axes, the weights are a product with a factor for
    each axis that needs no ghost point, and only the other axes have their corners listed.
    """
    around = list(map(_neighbours, grid.axes, indices))
    ends = {
        place: at > 0
        for place, pairs in enumerate(around)
        for at, _ in pairs
        if not 0 <= at < grid.shape[place]
    }
    factors: dict[int, TensorTrain] = {}
    if math.prod(map(len, around)) > _FEW_CORNERS and not _varies_along_a_side(sides, ends):
        for place in set(range(len(around))) - set(ends):
            line = Grid((grid.axes[place],))
            terms = [one_point([at], line) * share for at, share in around[place]]
            factors[place], around[place] = reduce(TensorTrain.__add__, terms), [(0, 1.0)]
    if math.prod(map(len, around)) > _MOST_CORNERS or len(ends) > _MOST_GHOST_AXES:
        raise ValueError(
            f"point lies beyond the outermost grid points along {len(ends)} of its {len(around)} "
            "axes, where interpolation needs too many ghost values. Move it inside those points."
        )
    found = _Interpolation(grid, sides)
    for corner in itertools.product(*around):
        index, shares = zip(*corner, strict=True)
        found.add(index, math.prod(shares))
    # On a Dirichlet boundary a point and its ghost cancel, up to their rounding.
    weights = {at: w for at, w in found.weights.items() if abs(w) > _ROUNDINGS * ROUNDING}
    assumptions = tuple(found.assumptions)
    return Functional(_of_points(weights, grid, factors), found.constant, found.error, assumptions)


def over_side(along: Profile, factor: complex | Profile, grid: Grid, place: int) -> Profile | None:
    """The weights for the mean over a side of ``factor`` times a weighted sum along its axis."""
    if not isinstance(factor, Profile) and factor == 0:
        return None
    return spread(along * (grid.shape[place] / grid.points), factor, grid, place)


def with_mean_offset(weights: Profile | None, side: Side, factor: complex) -> Functional:
    """The weights, and a multiple of the mean of a side's offset."""
    mean, error = side.offset, 0.0
    if isinstance(mean, Profile):
        rounding = _ROUNDINGS * ROUNDING * mean.grid.num_wires * mean.norm
        error = (mean.data_error + rounding) / math.sqrt(mean.grid.points)
        mean = mean.total() / mean.grid.points
    error += _ROUNDINGS * ROUNDING * abs(mean)
    return Functional(weights, factor * mean, abs(factor) * error, _assumptions_of(side.offset))


def normal_derivative(grid: Grid, side: Side, place: int, upper: bool) -> Functional:
    """The mean over a side of the ghost value less the end point, over the spacing."""
    line = Grid((grid.axes[place],))
    end, inner = (line.points - 1, line.points - 2) if upper else (0, 1)
    at_end = Profile(line, one_point([end], line))
    rise = replace(at_end, data=at_end.train - one_point([inner], line))
    parts = [over_side(-at_end, side.loss, grid, place), over_side(rise, side.slope, grid, place)]
    return with_mean_offset(total(parts), side, 1.0)
