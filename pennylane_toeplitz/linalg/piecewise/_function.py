"""A piecewise polynomial on a few axes of a grid.

A polynomial has one piece, an obstacle a few, and a table one for each point. So one class serves
them all, and its size follows the function's description and not the grid. SciPy's ``NdPPoly`` has
no arithmetic, and its breakpoints are floats, which cannot number the points of a long axis.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np

from .._limits import Infeasible

MAX_VALUES = 2**18
"""The numbers that one function may hold."""

_MAX_AXES = 18  # each of them at least doubles the numbers
_HULL_VALUES = 2**14  # about so many control points bound a polynomial
_LARGEST_INTEGER = 2**61  # past this, NumPy's own integers could overflow in a sum


def require_values(count: int) -> None:
    """Refuse a function that holds more numbers than the limit."""
    if count > MAX_VALUES:
        raise Infeasible(
            f"a coefficient needs a table of {count:,} values, past the limit of {MAX_VALUES:,}; "
            "write it as a sum of terms in few coordinates, as a polynomial, or with conditions on "
            "one coordinate each, or use fewer points"
        )


def as_edges(indices: Any, points: int) -> np.ndarray:
    """The distinct indices within an axis in rising order, with 0 and ``points`` at the ends."""
    kind = object if points > _LARGEST_INTEGER else np.int64
    inner = np.asarray(indices, dtype=kind)
    return np.union1d(inner[(inner > 0) & (inner < points)], np.array([0, points], dtype=kind))


def unit_coordinate(indices: Any, points: int) -> np.ndarray:
    """The variable of the polynomials, which runs from -1 to 1 along an axis."""
    return np.asarray((2 * np.asarray(indices) + (1 - points)) / points, dtype=float)


def _substitutions(starts: np.ndarray, slopes: np.ndarray, terms: int) -> np.ndarray:
    """For each piece, the map ``[new power, old power]`` of putting ``start + slope * s`` for s."""
    new, old = np.arange(terms)[:, None], np.arange(terms)
    powers = starts[:, None, None] ** np.maximum(old - new, 0) * slopes[:, None, None] ** new
    return _binomials(terms).T * powers


@cache
def _binomials(terms: int) -> np.ndarray:
    return np.array([[math.comb(n, k) for k in range(terms)] for n in range(terms)], dtype=float)


def _mapped(values: np.ndarray, place: int, pieces: np.ndarray, maps: np.ndarray) -> np.ndarray:
    """Some pieces of one axis, each with a linear map of its own on the powers."""
    moved = np.moveaxis(values, (2 * place, 2 * place + 1), (0, 1))[pieces]
    result = maps @ moved.reshape(*moved.shape[:2], -1)
    result = result.reshape(*result.shape[:2], *moved.shape[2:])
    return np.moveaxis(result, (0, 1), (2 * place, 2 * place + 1))


def _real_if_exact(values: Any) -> np.ndarray:
    return np.asarray(values.real if np.iscomplexobj(values) and not values.imag.any() else values)


def _before(place: int) -> tuple[Any, ...]:
    """The index that passes over the dimensions of the earlier axes."""
    return (slice(None),) * (2 * place)


def _pieces_at(edges: np.ndarray, indices: np.ndarray) -> np.ndarray:
    return np.searchsorted(edges, indices, side="right") - 1


@dataclass(frozen=True, eq=False)
class Piecewise:
    """A function of the points' indices along ``axes``, which are in rising order.

    ``edges[i]`` holds the first index of each piece of the axis ``axes[i]``, and then its number of
    points. ``values`` has two dimensions for each axis: the piece, and the power of the axis's
    :func:`unit_coordinate`.
    """

    axes: tuple[int, ...]
    edges: tuple[np.ndarray, ...]
    values: np.ndarray

    @classmethod
    def constant(cls, value: complex) -> Piecewise:
        """One number."""
        return cls((), (), np.asarray(1.0 * value))

    @classmethod
    def polynomial(cls, axis: int, points: int, coefficients: Sequence[complex]) -> Piecewise:
        """A polynomial in the unit coordinate, with the constant first."""
        return cls((axis,), (as_edges([], points),), np.array([coefficients]) * 1.0).simplified()

    @classmethod
    def indicator(cls, axis: int, points: int, start: int, stop: int) -> Piecewise:
        """1 from ``start`` up to ``stop``, and 0 elsewhere."""
        edges = as_edges([start, stop], points)
        is_inside = np.array([[float(start <= first < stop)] for first in edges[:-1]])
        return cls((axis,), (edges,), is_inside).simplified()

    @classmethod
    def of_table(cls, axes: Sequence[int], table: np.ndarray) -> Piecewise:
        """The values at all points of some axes."""
        edges = tuple(np.arange(points + 1) for points in table.shape)
        shape = [size for points in table.shape for size in (points, 1)]
        return cls(tuple(axes), edges, 1.0 * table.reshape(shape)).simplified()

    @property
    def shape(self) -> tuple[int, ...]:
        """The points along each of its axes."""
        return tuple(int(edges[-1]) for edges in self.edges)

    @property
    def is_stepwise(self) -> bool:
        """Whether it is constant on each piece."""
        return all(terms == 1 for terms in self.values.shape[1::2])

    def with_values(self, values: np.ndarray) -> Piecewise:
        """Other polynomials on the same pieces."""
        return Piecewise(self.axes, self.edges, np.asarray(values)).simplified()

    def refined(self, edges: Mapping[int, np.ndarray]) -> Piecewise:
        """The same function on more axes and finer pieces, given for each of those axes."""
        axes = tuple(sorted(edges))
        sizes = {axis: self.values.shape[2 * i : 2 * i + 2] for i, axis in enumerate(self.axes)}
        values = self.values.reshape([size for axis in axes for size in sizes.get(axis, (1, 1))])
        for place, axis in enumerate(axes):
            count = len(edges[axis]) - 1
            if axis not in sizes:
                values = values.repeat(count, 2 * place)
            elif count != sizes[axis][0]:
                own = self.edges[self.axes.index(axis)]
                values = values.take(_pieces_at(own, edges[axis][:-1]), 2 * place)
        return Piecewise(axes, tuple(edges[axis] for axis in axes), values)

    def _at(self, place: int, pieces: np.ndarray, indices: np.ndarray) -> np.ndarray:
        """The values with one axis evaluated at some indices, each in its piece."""
        powers = np.arange(self.values.shape[2 * place + 1])
        maps = unit_coordinate(indices, self.shape[place])[:, None, None] ** powers
        return _mapped(self.values, place, pieces, maps)

    def tabulated(self, place: int) -> Piecewise:
        """The same function with a piece for each point of its axis ``axes[place]``."""
        edges = np.arange(self.shape[place] + 1)
        values = self._at(place, _pieces_at(self.edges[place], edges[:-1]), edges[:-1])
        return Piecewise(self.axes, (*self.edges[:place], edges, *self.edges[place + 1 :]), values)

    def table(self) -> np.ndarray:
        """The values at all points of its own axes."""
        require_values(math.prod(self.shape))
        result = self
        for place in range(len(self.axes)):
            result = result.tabulated(place)
        return result.values.reshape(self.shape)

    def _with_constant_points(self, place: int) -> np.ndarray:
        """The values with a constant on each piece that is a single point of one axis."""
        edges = self.edges[place]
        single, before = np.flatnonzero(edges[1:] - edges[:-1] == 1), _before(place)
        if not self.values[(*before, single, slice(1, None))].any():
            return self.values
        values = self.values.copy()
        values[(*before, single)] = 0
        values[(*before, single, slice(0, 1))] = self._at(place, single, edges[single])
        return values

    def simplified(self) -> Piecewise:
        """The same without zero powers, equal neighbouring pieces or axes that play no part."""
        values, edges = _real_if_exact(self.values), list(self.edges)
        for place in range(len(edges)):
            values = Piecewise(self.axes, tuple(edges), values)._with_constant_points(place)
            lines = np.moveaxis(values, (2 * place, 2 * place + 1), (0, 1))
            lines = lines.reshape(*lines.shape[:2], -1)
            terms = 1 + np.flatnonzero(lines.any(axis=(0, 2))).max(initial=0)
            is_kept = np.concatenate([[True], (lines[1:] != lines[:-1]).any(axis=(1, 2)), [True]])
            values = values[(*_before(place), is_kept[:-1], slice(terms))]
            edges[place] = edges[place][is_kept]
        sizes = [values.shape[2 * place : 2 * place + 2] for place in range(len(edges))]
        kept = [place for place, size in enumerate(sizes) if size != (1, 1)]
        return Piecewise(
            tuple(self.axes[place] for place in kept),
            tuple(edges[place] for place in kept),
            values.reshape([size for place in kept for size in sizes[place]]),
        )

    def __add__(self, other: Piecewise) -> Piecewise:
        return total([self, other])

    def scaled(self, factor: complex) -> Piecewise:
        """Its product with a number."""
        if not factor:
            return Piecewise.constant(0.0)
        return Piecewise(self.axes, self.edges, _real_if_exact(self.values * factor))

    def __mul__(self, other: Piecewise) -> Piecewise:
        if not self.axes or not other.axes:
            function, number = (self, other) if self.axes else (other, self)
            return function.scaled(number.values.item())
        short, long = sorted(aligned([self, other]), key=lambda each: each.values.size)
        shape = list(long.values.shape)
        shape[1::2] = [
            a + b - 1 for a, b in zip(shape[1::2], short.values.shape[1::2], strict=True)
        ]
        require_values(math.prod(shape))
        values = np.zeros(shape, np.result_type(short.values, long.values))
        source, target = [slice(None)] * len(shape), [slice(None)] * len(shape)
        for powers in np.argwhere(short.values.any(axis=tuple(range(0, len(shape), 2)))):
            source[1::2] = [slice(power, power + 1) for power in powers]
            target[1::2] = map(slice, powers, powers + long.values.shape[1::2])
            values[tuple(target)] += short.values[tuple(source)] * long.values
        return long.with_values(values)

    def shifted(self, axis: int, steps: int) -> Piecewise:
        """The function ``steps`` points further along an axis, which wraps round."""
        if axis not in self.axes:
            return self
        place = self.axes.index(axis)
        own, points = self.edges[place], self.shape[place]
        edges = as_edges((own - steps) % points, points)
        sources = (edges[:-1] + steps) % points
        moves = np.asarray(2 * (sources - edges[:-1]) / points, dtype=float)
        maps = _substitutions(moves, np.ones(len(moves)), self.values.shape[2 * place + 1])
        values = _mapped(self.values, place, _pieces_at(own, sources), maps)
        return Piecewise(self.axes, (*self.edges[:place], edges, *self.edges[place + 1 :]), values)

    def _control_points(self, place: int, parts: int) -> Piecewise:
        """Bernstein's coefficients along one axis, with each piece cut into so many parts."""
        edges, points, terms = (
            self.edges[place],
            self.shape[place],
            self.values.shape[2 * place + 1],
        )
        first, last = unit_coordinate(edges[:-1], points), unit_coordinate(edges[1:] - 1, points)
        widths = np.repeat((last - first) / parts, parts)
        starts = np.repeat(first, parts) + widths * np.tile(np.arange(parts), len(first))
        maps = _binomials(terms) / _binomials(terms)[-1] @ _substitutions(starts, widths, terms)
        values = _mapped(self.values, place, np.arange(len(first)).repeat(parts), maps)
        return Piecewise(self.axes, self.edges, values)

    @cached_property
    def hull(self) -> np.ndarray:
        """Numbers whose convex hull holds all its values, and is not much larger."""
        sizes = self.values.shape
        curved = [place for place, terms in enumerate(sizes[1::2]) if terms > 1]
        parts = int((_HULL_VALUES / self.values.size) ** (1 / max(len(curved), 1))) or 1
        result = self
        for place in curved:
            is_short = self.shape[place] <= parts * sizes[2 * place] * sizes[2 * place + 1]
            result = result.tabulated(place) if is_short else result._control_points(place, parts)
        return result.values.ravel()

    @property
    def size(self) -> float:
        """The largest sum of a polynomial's magnitudes, to which its rounding is relative."""
        return float(np.abs(self.values).sum(axis=tuple(range(1, self.values.ndim, 2))).max())


def aligned(functions: Sequence[Piecewise]) -> list[Piecewise]:
    """The functions on the same axes and pieces."""
    edges: dict[int, np.ndarray] = {}
    for function in functions:
        for axis, own in zip(function.axes, function.edges, strict=True):
            is_new = axis in edges and not np.array_equal(edges[axis], own)
            edges[axis] = np.union1d(edges[axis], own) if is_new else own
    pieces = math.prod(len(own) - 1 for own in edges.values())
    terms = max(math.prod(function.values.shape[1::2]) for function in functions)
    require_values(max(pieces * terms, 2 ** len(edges) if len(edges) > _MAX_AXES else 0))
    return [function.refined(edges) for function in functions]


def total(functions: Sequence[Piecewise]) -> Piecewise:
    """The sum of one or more functions."""
    if len(functions) == 1:
        return functions[0]
    first, *_ = common = aligned(functions)
    shape = tuple(map(max, *(each.values.shape for each in common)))
    require_values(math.prod(shape))
    values = np.zeros(shape, np.result_type(*{each.values.dtype for each in common}))
    for each in common:
        values[tuple(map(slice, each.values.shape))] += each.values
    return first.with_values(values)


def pointwise(function: Callable[..., Any], *arguments: Piecewise) -> Piecewise:
    """Any function of some stepwise ones."""
    first, *_ = common = aligned(arguments)
    with np.errstate(all="ignore"):
        values = 1.0 * np.asarray(function(*(each.values for each in common)))
    return first.with_values(np.broadcast_to(values, first.values.shape))
