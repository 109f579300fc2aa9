"""The Cartesian grid on which an equation is stated."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...linalg._binary import wires_of
from ...linalg._limits import require_dense_vector
from ...linalg.inputs._arrays import entries_of
from ...linalg.inputs._containers import shown
from ...linalg.inputs._numbers import integer, real
from ..arguments._checks import switch
from ..arguments._grid import per_axis, read_shape

SIDE_ALIASES = (("left", "right"), ("bottom", "top"), ("back", "front"))
"""What py-pde calls the low and the high side of each axis."""

_FEW_AXES = "xyz"
# Of a length or one over a spacing, so that the powers that a stencil needs stay in range.
_LONGEST = 1e100


def _read_bounds(bounds: Any) -> tuple[tuple[float, float], ...]:
    entries = entries_of(bounds, "bounds") or []
    pairs = [entries_of(entry, "bounds") or [] for entry in entries]
    if not pairs or any(len(pair) != 2 for pair in pairs):
        raise ValueError(
            f"bounds must hold a pair (low, high) for each axis; got {shown(bounds)}. Pass, say, "
            "[(0, 1)] for one axis."
        )
    read = tuple((real(low, "A bound"), real(high, "A bound")) for low, high in pairs)
    for low, high in read:
        if not 0 < high - low <= _LONGEST:
            raise ValueError(
                f"bounds must rise, by at most {_LONGEST:g}; got ({low:g}, {high:g}). Pass the "
                "lower bound first, in units that keep the length moderate."
            )
    return read


@dataclass(frozen=True, init=False)
class Grid:
    """A box of equal cells, with a point at the centre of each.

    The axes are ``x``, ``y`` and ``z``, or from four on ``x0``, ``x1`` and so on. A Cartesian grid
    of py-pde serves wherever a ``Grid`` does.

    Args:
        bounds: a pair ``(low, high)`` for each axis.
        shape: the points along all axes or each, from 2 up.
        periodic: whether all axes wrap round, or each.

    Example:
        >>> import pennylane_toeplitz as pt
        >>> grid = pt.Grid([(-1, 1)], 4)
        >>> grid.coordinates
        (array([-0.75, -0.25,  0.25,  0.75]),)
    """

    bounds: tuple[tuple[float, float], ...]
    shape: tuple[int, ...]
    periodic: tuple[bool, ...]

    def __init__(self, bounds: Any, shape: Any, periodic: Any = False) -> None:
        pairs = _read_bounds(bounds)
        sizes = per_axis(shape, "shape", len(pairs), integer)
        if 1 in sizes and len(sizes) > 1:
            raise ValueError(
                f"each entry of shape must be at least 2; got {sizes}. Leave out an axis of one "
                "point."
            )
        sizes = read_shape(None, sizes)
        object.__setattr__(self, "bounds", pairs)
        object.__setattr__(self, "shape", sizes)
        object.__setattr__(self, "periodic", per_axis(periodic, "periodic", len(pairs), switch))
        if min(self.spacings) < 1 / _LONGEST:
            raise ValueError(
                f"bounds={shown(bounds)} give a spacing below {1 / _LONGEST:g}. Use other units."
            )

    @property
    def axes(self) -> tuple[str, ...]:
        """The names of the coordinates."""
        if len(self.shape) <= len(_FEW_AXES):
            return tuple(_FEW_AXES[: len(self.shape)])
        return tuple(f"x{number}" for number in range(len(self.shape)))

    @property
    def lengths(self) -> tuple[float, ...]:
        """The length of each axis."""
        return tuple(high - low for low, high in self.bounds)

    @property
    def spacings(self) -> tuple[float, ...]:
        """The width of a cell along each axis."""
        return tuple(length / size for length, size in zip(self.lengths, self.shape, strict=True))

    @property
    def num_wires(self) -> int:
        """The wires that hold one field: ``ceil(log2(points))`` for each axis."""
        return wires_of(self.shape)

    @property
    def coordinates(self) -> tuple[np.ndarray, ...]:
        """The positions of the points along each axis."""
        require_dense_vector(wires_of([max(self.shape)]), "The coordinates")
        return tuple(
            low + (np.arange(size) + 0.5) * spacing
            for (low, _), size, spacing in zip(self.bounds, self.shape, self.spacings, strict=True)
        )


def as_grid(grid: Any) -> Grid:
    """A ``Grid``, or the same box and points as a Cartesian grid of py-pde."""
    if isinstance(grid, Grid):
        return grid
    kinds = [cls.__name__ for cls in type(grid).__mro__]
    if "CartesianGrid" in kinds:
        return Grid(grid.axes_bounds, grid.shape, grid.periodic)
    remedy = "Pass, say, pt.Grid([(0, 1)], 64)."
    if "GridBase" in kinds:
        remedy = (
            "For a radial problem, use pt.Grid([(0, R)], points) and write the Laplacian as "
            "divergence(x * gradient(u)) / x, or with x**2 for a sphere."
        )
    raise TypeError(
        f"grid must be a Grid, or a Cartesian grid of py-pde; got {shown(grid)}. {remedy}"
    )
