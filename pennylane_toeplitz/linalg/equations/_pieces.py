"""A formula as piecewise polynomials, read from its tree and not from its values on the grid.

Sums, products, powers and conditions on one coordinate keep that form. Whatever does not is
tabulated, on the axes that it names alone.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from .._limits import Unsuited
from ..piecewise._coefficient import Coefficient
from ..piecewise._function import Piecewise, as_edges, pointwise, require_values
from ._domain import Domain
from ._formula import Formula, Points, narrowed

_MAX_DEGREE = 16
_SHORT_AXIS = 2**10  # up to here a condition is tried at every point
_BESIDE_A_ROOT = range(-2, 4)  # these points each become a piece, since a root is rounded
_STEPS = ("holds", "_heaviside", "sign")
_CHOICES = ("absolute", "_largest", "_smallest")


@dataclass(frozen=True)
class PieceReader:
    """Reads formulas at the cell centres or, along ``face_axis``, on one face of each cell."""

    domain: Domain
    t: float = 0.0
    parameters: Any = ()
    face_axis: int | None = None
    upper: bool = True

    def _position(self, axis: int, indices: Any) -> Any:
        within = float(self.upper) if axis == self.face_axis else 0.5
        steps = np.asarray(indices, dtype=float) + within
        return self.domain.lows[axis] + steps * self.domain.grid.axes[axis].spacing

    def points(self, axes: Sequence[int], indices: Sequence[Any] | None = None) -> Points:
        """Points along some axes, each of which is one dimension. By default they are all."""
        shape = self.domain.grid.shape
        if indices is None:
            require_values(math.prod(shape[axis] for axis in axes))
            indices = [np.arange(shape[axis]) for axis in axes]
        coordinates: list[Any] = [0.0] * len(shape)
        for axis, along in zip(axes, np.ix_(*map(self._position, axes, indices)), strict=True):
            coordinates[axis] = along

        def sampled(array: Any) -> Any:
            if self.face_axis is not None:
                array = self.domain.faces_of(array, self.face_axis, self.upper)
            return array.reshape(
                *array.shape[: -len(shape)], *(array.shape[a - len(shape)] for a in axes)
            )

        return Points(coordinates, self.t, sampled, self.parameters)

    def table(self, formula: Formula) -> np.ndarray:
        """The values at all points of the formula's own axes."""
        axes = sorted(formula.axes)
        values = narrowed(1.0 * np.asarray(formula.evaluate(self.points(axes))))
        return np.broadcast_to(values, [self.domain.grid.shape[axis] for axis in axes])

    def read(self, formula: Formula) -> Coefficient:
        """The formula on the grid. It must be finite there."""
        if formula.axes:
            with suppress(Unsuited):
                return self._from_tree(formula)
        return _finite(Piecewise.of_table(sorted(formula.axes), self.table(formula)))

    def _from_tree(self, formula: Formula) -> Coefficient:
        name, arguments = formula.operation, formula.arguments
        if name == "coordinate":
            (axis,) = formula.axes
            own = self.domain.grid.axes[axis]
            line = [self._position(axis, (own.points - 1) / 2), own.length / 2]
            return Coefficient.of([Piecewise.polynomial(axis, own.points, line)])
        is_short = len(formula.axes) == 1 and self._size(formula) <= _SHORT_AXIS
        if not arguments or (is_short and name not in ("added", "multiply", "divide", "power")):
            raise Unsuited("it is a table")
        values = [self.read(argument) for argument in arguments]
        if name == "added":
            return Coefficient.of(part for value in values for part in value.parts)
        if name == "multiply":
            return values[0] * values[1]
        if name == "divide":
            return values[0] * _of_steps(np.reciprocal, values[1:])
        if name == "power" and (degree := self._whole_number(arguments[1])) is not None:
            return reduce(Coefficient.__mul__, [values[0]] * degree, Coefficient.constant(1.0))
        if name == "where":
            holds = _of_steps(lambda condition: condition != 0, values[:1])
            return holds * values[1] + (Coefficient.constant(1.0) - holds) * values[2]
        if name in (*_STEPS, *_CHOICES) and len(formula.axes) == 1 and not formula.is_sampled:
            return self._between_roots(formula, [value.merged() for value in values])
        return _of_steps(formula.function, values)

    def _size(self, formula: Formula) -> int:
        return math.prod(self.domain.grid.shape[axis] for axis in formula.axes)

    def _whole_number(self, exponent: Formula) -> int | None:
        value = math.nan if exponent.axes else self.table(exponent).item()
        return int(value) if value in range(_MAX_DEGREE + 1) else None

    def _between_roots(self, formula: Formula, arguments: list[Piecewise]) -> Coefficient:
        """A condition or a choice, which changes only where its arguments meet or pass 0."""
        (axis,) = formula.axes
        points = self.domain.grid.shape[axis]
        if any(np.iscomplexobj(each.values) for each in arguments):
            raise Unsuited("a complex number has no sign")
        minus = Piecewise.constant(-1.0)
        gaps = [a + b * minus for a, b in itertools.combinations(arguments, 2)]
        edges = as_edges([i for each in arguments + gaps for i in _changes(each)], points)
        middles = self.points([axis], [(edges[:-1] + edges[1:] - 1) // 2])
        values = np.broadcast_to(1.0 * formula.evaluate(middles), len(edges) - 1)

        def on_pieces(numbers: np.ndarray) -> Piecewise:
            return Piecewise((axis,), (edges,), 1.0 * numbers[:, None]).simplified()

        if formula.operation in _STEPS:
            return _finite(on_pieces(values))
        own = [np.broadcast_to(each.evaluate(middles), values.shape) for each in formula.arguments]
        if formula.operation == "absolute":
            return Coefficient.of([arguments[0] * on_pieces(np.where(own[0] < 0, -1, 1))])
        chosen = np.argmax(np.equal(own, values), axis=0)
        return Coefficient.of(each * on_pieces(chosen == i) for i, each in enumerate(arguments))


def _changes(function: Piecewise) -> list[int]:
    """The indices at which a function of one axis begins a piece, or may change its sign."""
    if not function.axes:
        return []
    (edges,), (points,) = function.edges, function.shape
    found = edges.tolist()
    for powers in [] if function.is_stepwise else function.values:
        for root in np.polynomial.polynomial.polyroots(powers).real:
            if abs(root) <= 2:  # a complex root counts too, as it may be a double one, rounded
                found += [math.floor((root + 1) / 2 * points) + step for step in _BESIDE_A_ROOT]
    return found


def _of_steps(function: Any, arguments: Sequence[Coefficient]) -> Coefficient:
    """A function of stepwise arguments."""
    if not all(part.is_stepwise for each in arguments for part in each.parts):
        raise Unsuited("it is no polynomial")
    return _finite(pointwise(function, *(each.merged() for each in arguments)))


def _finite(function: Piecewise) -> Coefficient:
    if not np.isfinite(function.values).all():
        raise Unsuited(
            "a coefficient is not finite at some point; give it a value there, as with "
            "where(condition, a, b)"
        )
    return Coefficient.of([function])
