"""A function of position and time, which holds no field and is evaluated only where it is read."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple

import numpy as np


class Points(NamedTuple):
    """Where a formula is read. The coordinates and the time broadcast against each other."""

    coordinates: Sequence[Any]
    t: Any = 0.0
    sampled: Callable[[np.ndarray], Any] = np.asarray
    """It gives the values here of an array that is known at the cell centres."""
    parameters: Any = ()
    """The values of the trainable constants, as one flat array."""


def narrowed(values: Any) -> Any:
    """The values, as real ones if no imaginary part is left."""
    return np.real(values) if np.iscomplexobj(values) and not np.any(np.imag(values)) else values


def added(*values: Any) -> Any:
    """The sum of the arguments."""
    return reduce(operator.add, values)


@dataclass(frozen=True, eq=False)
class Formula:
    """A coefficient, a source or a boundary value."""

    evaluate: Callable[[Points], Any]
    axes: frozenset[int] = frozenset()
    """Those along which it may vary."""
    varies_in_time: bool = False
    is_sampled: bool = False
    """Whether it holds an array, and so has values only on the grid."""
    size: int = 1
    """The steps of one evaluation."""
    order: int = 0
    """That of the highest derivative in it."""
    is_trainable: bool = False
    """Whether it reads the parameters of its points."""
    function: Any = None
    arguments: tuple[Formula, ...] = ()
    """What it was made of, if it is a function of other formulas."""
    operation: str = ""
    """That function's name, or ``"coordinate"``."""

    @classmethod
    def of_number(cls, value: complex) -> Formula:
        """A constant."""
        number = narrowed(np.asarray(1.0 * value))[()]
        return cls(lambda _points: number)

    @classmethod
    def of_coordinate(cls, axis: int) -> Formula:
        """The position along an axis."""
        return cls(
            lambda points: points.coordinates[axis], frozenset([axis]), operation="coordinate"
        )

    @classmethod
    def of_samples(cls, array: np.ndarray) -> Formula:
        """An array that broadcasts to the grid's shape."""
        axes = frozenset(axis for axis, size in enumerate(array.shape) if size > 1)
        if not axes:
            return cls.of_number(array.item())
        return cls(lambda points: points.sampled(array), axes, is_sampled=True)

    @classmethod
    def of_parameters(cls, places: np.ndarray) -> Formula:
        """The parameters with these numbers: one, or an array that broadcasts to the grid."""
        axes = frozenset(axis for axis, size in enumerate(places.shape) if size > 1)

        def evaluate(points: Points) -> Any:
            if axes:
                return points.sampled(points.parameters[places])
            return points.parameters[places.item()]

        return cls(evaluate, axes, is_sampled=bool(axes), is_trainable=True)

    @classmethod
    def of(cls, function: Callable[..., Any], *arguments: Formula) -> Formula:
        """A function of some formulas. That of constants is evaluated at once."""

        def evaluate(points: Points) -> Any:
            with np.errstate(all="ignore"):  # only the values that are used have to be finite
                return function(*(each.evaluate(points) for each in arguments))

        if all(each.number is not None for each in arguments):
            return cls.of_number(np.asarray(evaluate(Points(()))).item())
        return cls(
            evaluate,
            frozenset().union(*(each.axes for each in arguments)),
            any(each.varies_in_time for each in arguments),
            any(each.is_sampled for each in arguments),
            1 + sum(each.size for each in arguments),
            max(each.order for each in arguments),
            any(each.is_trainable for each in arguments),
            function,
            arguments,
            getattr(function, "__name__", ""),
        )

    @property
    def number(self) -> complex | None:
        """Its one value, if it is a constant."""
        if self.axes or self.varies_in_time or self.is_sampled or self.is_trainable:
            return None
        return self.evaluate(Points(())).item()

    def at(self, parameters: Sequence[float]) -> Formula:
        """The same with these numbers for its parameters."""
        if not self.is_trainable:
            return self
        if self.arguments:
            return Formula.of(self.function, *(each.at(parameters) for each in self.arguments))
        values = self.evaluate(Points((), parameters=np.asarray(parameters, float)))
        return Formula.of_samples(np.asarray(values))

    def __mul__(self, other: Formula) -> Formula:
        return Formula.of(np.multiply, self, other)


ZERO = Formula.of_number(0.0)
ONE = Formula.of_number(1.0)
TIME = Formula(lambda points: points.t, varies_in_time=True)
