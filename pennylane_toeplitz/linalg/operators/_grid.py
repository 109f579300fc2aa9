"""A box of equally spaced points, and where each axis lies on the wires."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from .._binary import wires_for
from .._shapes import array_shape
from ._boundaries import NAMED_CONDITIONS, BoundaryCondition, Ghost, Neumann, Robin, Walls

BOUNDARY_NAMES = ("periodic", "neumann", "dirichlet", "dirichlet-cell")

# Where the first point lies, in spacings from 0. Between Walls it is half a spacing.
_FIRST_POINT = {"periodic": 0.0, "antiperiodic": 0.0, "dirichlet": 1.0}


@dataclass(frozen=True)
class Axis:
    """``points`` points, ``length / points`` apart.

    ``boundary`` is ``"periodic"``, ``"antiperiodic"``, ``"dirichlet"`` or a :class:`Walls`. The
    names ``"neumann"`` and ``"dirichlet-cell"`` become their ``Walls``. A Toeplitz matrix's
    ``"open"`` becomes ``"dirichlet"``, since both take the values beyond the ends as 0.
    """

    points: int
    length: float = 1.0
    boundary: str | Walls = "periodic"

    def __post_init__(self) -> None:
        if self.boundary == "open":
            object.__setattr__(self, "boundary", "dirichlet")
        elif isinstance(self.boundary, str) and self.boundary in NAMED_CONDITIONS:
            condition = NAMED_CONDITIONS[self.boundary]
            object.__setattr__(self, "boundary", Walls(condition, condition))

    @property
    def num_wires(self) -> int:
        """The wires that hold the points."""
        return wires_for(self.points)

    @property
    def padding(self) -> int:
        """How many values of the wires stand for no point."""
        return 2**self.num_wires - self.points

    @property
    def is_padded(self) -> bool:
        """Whether the wires hold more values than there are points."""
        return self.padding > 0

    @property
    def spacing(self) -> float:
        """The distance between neighbouring points."""
        return self.length / self.points

    @property
    def exact_spacing(self) -> Fraction:
        """The same without rounding, for stencils whose terms must cancel."""
        return Fraction(self.length) / self.points

    @property
    def is_periodic(self) -> bool:
        """Whether the axis wraps round with no change of sign."""
        return self.boundary == "periodic"

    @property
    def skew(self) -> bool:
        """Whether a shift changes the sign of what wraps round."""
        return self.boundary == "antiperiodic"

    @property
    def is_open(self) -> bool:
        """Whether the axis has two ends, and so does not wrap round."""
        return not (self.is_periodic or self.skew)

    @property
    def toeplitz_boundary(self) -> str:
        """The name that a Toeplitz matrix has for a boundary condition other than ``Walls``."""
        return "open" if self.is_open else str(self.boundary)

    def wraps(self, offset: int) -> int:
        """How many periods to subtract, to bring an offset into ``(-points/2, points/2]``."""
        if self.is_open:
            return 0
        return -((self.points // 2 - offset) // self.points)

    @property
    def name(self) -> str | None:
        """Which of the four named boundaries this is, if any."""
        if isinstance(self.boundary, str):
            return self.boundary
        for name, condition in NAMED_CONDITIONS.items():
            if self.boundary == Walls(condition, condition):
                return name
        return None

    @property
    def first_point(self) -> float:
        """Where the first point lies, in spacings from 0."""
        return _FIRST_POINT[self.boundary] if isinstance(self.boundary, str) else 0.5

    def coordinates(self, indices: ArrayLike | None = None) -> np.ndarray:
        """The positions of the points with these indices, or of all."""
        if indices is None:
            indices = np.arange(self.points)
        return (np.asarray(indices, dtype=float) + self.first_point) * self.spacing

    @property
    def ghosts(self) -> tuple[Ghost, Ghost]:
        """The values beyond the low and the high end point. A periodic axis has none."""
        if isinstance(self.boundary, Walls):
            return self.boundary.low.ghost(self.spacing), self.boundary.high.ghost(self.spacing)
        if not self.is_open:
            raise ValueError("An axis that wraps round has no ghost values.")
        return Ghost(factor=0.0, loss=1.0), Ghost(factor=0.0, loss=1.0)

    def neighbours(self, offset: int) -> tuple[np.ndarray, np.ndarray]:
        """``indices, factors``, such that the value at ``j + offset`` is ``factors * u[indices]``.

        Beyond an end, that is the mirror image of ``u`` times the factor of the ghost value.
        """
        if self.is_open:  # nothing is read from further away, and the offset may overflow NumPy
            offset = max(-2 * self.points, min(offset, 2 * self.points))
        periods, indices = np.divmod(np.arange(self.points) + offset, self.points)
        if not self.is_open:
            return indices, np.where(self.skew & (periods % 2 == 1), -1.0, 1.0)
        low, high = self.ghosts
        factors = np.select(
            [periods == -1, periods == 0, periods == 1], [low.factor, 1, high.factor]
        )
        return np.where(periods, self.points - 1 - indices, indices), factors

    @property
    def keeps_constants(self) -> bool:
        """Whether nothing is lost at the ends, so that the Laplacian has the eigenvalue 0."""
        if not self.is_open:
            return self.is_periodic
        return not any(ghost.loss for ghost in self.ghosts)

    @property
    def has_own_scale(self) -> bool:
        """Whether a Robin condition makes the modes depend on the axis's length."""
        if isinstance(self.boundary, str):
            return False
        conditions = (self.boundary.low, self.boundary.high)
        return any(isinstance(condition, Robin) and condition.gamma > 0 for condition in conditions)

    def of_unit_length(self) -> Axis:
        """The axis of length 1 that has the same modes, with every boundary value 0."""
        if isinstance(self.boundary, str):
            return Axis(self.points, 1.0, self.boundary)

        def scaled(condition: BoundaryCondition) -> BoundaryCondition:
            if not isinstance(condition, Robin):
                return condition.homogeneous()
            return Robin(condition.gamma * self.length) if condition.gamma else Neumann()

        return Axis(self.points, 1.0, Walls(scaled(self.boundary.low), scaled(self.boundary.high)))

    def homogeneous(self) -> Axis:
        """The same axis with every boundary value 0."""
        if isinstance(self.boundary, Walls):
            return replace(self, boundary=self.boundary.homogeneous())
        return self


@dataclass(frozen=True)
class Grid:
    """Axes in C order: the first axis takes the first, most significant wires."""

    axes: tuple[Axis, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "axes", tuple(self.axes))

    @property
    def shape(self) -> tuple[int, ...]:
        """The points along each axis."""
        return tuple(axis.points for axis in self.axes)

    @property
    def padded_shape(self) -> tuple[int, ...]:
        """The values that the wires of each axis hold."""
        return tuple(2**axis.num_wires for axis in self.axes)

    @property
    def points(self) -> int:
        """The points of the whole grid."""
        return math.prod(self.shape)

    @property
    def num_wires(self) -> int:
        """The wires of all axes."""
        return sum(axis.num_wires for axis in self.axes)

    @property
    def is_padded(self) -> bool:
        """Whether the points of some axis are no power of two."""
        return any(axis.is_padded for axis in self.axes)

    @property
    def registers(self) -> tuple[range, ...]:
        """The wires of each axis, counted from 0."""
        ends = itertools.accumulate((axis.num_wires for axis in self.axes), initial=0)
        return tuple(range(start, stop) for start, stop in itertools.pairwise(ends))

    @property
    def is_homogeneous(self) -> bool:
        """Whether every boundary value is 0."""
        return self.axes == self.homogeneous().axes

    def homogeneous(self) -> Grid:
        """The same grid with every boundary value 0."""
        return Grid(tuple(axis.homogeneous() for axis in self.axes))

    def pad(self, values: ArrayLike) -> np.ndarray:
        """Values at the points, flat or of ``shape``, as a flat vector of ``2**num_wires``."""
        shape = array_shape(self.shape)
        widths = [(0, 2 ** wires_for(points) - points) for points in shape]
        return np.pad(np.reshape(values, shape), widths).ravel()

    def unpad(self, vector: ArrayLike) -> np.ndarray:
        """The values at the points, of ``shape``, from a vector of ``2**num_wires`` entries."""
        inside = tuple(slice(points) for points in self.shape)
        return np.reshape(vector, self.padded_shape)[inside]

    def pad_matrix(self, matrix: np.ndarray) -> np.ndarray:
        """A matrix on the points, with zero rows and columns for the padding."""
        inside = np.flatnonzero(self.pad(np.ones(self.shape)))
        padded = np.zeros((2**self.num_wires,) * 2, dtype=matrix.dtype)
        padded[np.ix_(inside, inside)] = matrix
        return padded
