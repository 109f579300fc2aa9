"""Angles that depend on an operation's trainable data.

A circuit is planned once, from plain numbers. Its trainable angles are expressions, evaluated on
the data when the gates are made, so that autograd, JAX and PyTorch see the dependence.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from pennylane import compiler
from pennylane import math as tensors


def constants(array: np.ndarray, like: Any) -> Any:
    """A constant real array, converted to the autodiff framework of a trainable value.

    Catalyst crashes when it differentiates a function that calls a QNode with a constant array in
    it. So under Catalyst the array is stacked from single numbers.
    """
    if not compiler.active():
        return tensors.convert_like(array, like)
    return tensors.reshape(tensors.stack(array.ravel().tolist(), like="jax"), array.shape)


class ParameterExpression:
    """A function of other trainable values or, with none, of the operation's data."""

    def __init__(self, function: Callable[..., Any], *sources: ParameterExpression) -> None:
        self.function, self.sources = function, sources

    def __getitem__(self, index: int) -> ParameterEntry:
        return ParameterEntry(self, index)


@dataclass(frozen=True)
class ParameterEntry:
    """A multiple of one entry of a trainable array."""

    source: ParameterExpression
    index: int
    scale: float = 1.0

    def __mul__(self, factor: float) -> ParameterEntry:
        return ParameterEntry(self.source, self.index, self.scale * factor)

    def __neg__(self) -> ParameterEntry:
        return self * -1.0


Angle = float | ParameterEntry


class Time(NamedTuple):
    """A time as a planner sees it. ``value`` is ``None`` while it is traced for compilation."""

    value: float | None
    expression: ParameterExpression | None = None

    def scaled(self, factor: float) -> Time:
        """This time multiplied by a constant."""
        value = None if self.value is None else self.value * factor
        if self.expression is None:
            return Time(value)
        return Time(value, ParameterExpression(lambda t: t * factor, self.expression))


class Evaluator:
    """Gives trainable values for one set of data, computing each once."""

    def __init__(self, data: Sequence[Any]) -> None:
        self._data = data
        self._known: dict[ParameterExpression, Any] = {}

    def __call__(self, value: Any) -> Any:
        if isinstance(value, ParameterEntry):
            return self(value.source)[value.index] * value.scale
        if not isinstance(value, ParameterExpression):
            return value
        if value not in self._known:
            arguments = [self(source) for source in value.sources] or self._data
            self._known[value] = value.function(*arguments)
        return self._known[value]
