"""py-pde's differential operators, on scalars, vectors and tensors of nodes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ._assembly import Assembly
from ._conditions import Ends
from ._formula import Formula, Points
from ._functions import Function
from ._text import Misuse
from ._tree import (
    Difference,
    DifferenceKind,
    Linear,
    Node,
    addends,
    fields_in,
    scaled,
    summed,
)

Value = Any
"""A ``Node``, or a list with one value for each axis: a vector, or the rows of a tensor."""

_RANKS = ("a scalar", "a vector", "a tensor")
_SUFFIXES: dict[str, DifferenceKind] = {
    "": "central",
    "_forward": "forward",
    "_backward": "backward",
}


def rank_of(value: Value) -> int:
    """0 for a scalar, 1 for a vector and 2 for a tensor."""
    return 1 + rank_of(value[0]) if isinstance(value, list) else 0


def require_rank(value: Value, rank: int, what: str) -> Value:
    """Refuse a value of another rank."""
    if (own := rank_of(value)) != rank:
        remedy = "Use dot or divergence, or one component" if own > rank else "Write [a, b, ...]"
        raise Misuse(f"{what} must be {_RANKS[rank]}, but is {_RANKS[own]}. {remedy}.")
    return value


def total(values: Sequence[Value]) -> Value:
    """The sum, component by component."""
    for value in values:
        require_rank(value, rank_of(values[0]), "each term of this sum")
    if not rank_of(values[0]):
        return summed(values)
    return [total(components) for components in zip(*values, strict=True)]


def product(first: Value, second: Value) -> Value:
    """A scalar times any value, of which at most one holds a field."""
    if rank_of(first) and rank_of(second):
        raise Misuse("two vectors are multiplied. Use dot(a, b).")
    if rank_of(first):
        return [product(component, second) for component in first]
    if rank_of(second):
        return [product(first, component) for component in second]
    factor, node = (first, second) if isinstance(first, Formula) else (second, first)
    if not isinstance(factor, Formula):
        raise Misuse(
            "this term is nonlinear, as it multiplies two fields. Only linear equations are "
            "solved: put a known profile in the place of one."
        )
    return scaled(factor, node)


def dot(first: Value, second: Value) -> Value:
    """The sum over the last index of one value and the first of the other."""
    if not rank_of(first) or not rank_of(second):
        raise Misuse("dot takes two vectors or tensors, but one is a scalar. Use * for that.")
    if rank_of(first) > 1:
        return [dot(row, second) for row in first]
    return total([product(*pair) for pair in zip(first, second, strict=True)])


@dataclass(frozen=True)
class Calculus:
    """The operators in the rate of one field. ``conditions[field][axis]`` gives ghost values."""

    assembly: Assembly
    conditions: Sequence[Sequence[Ends]]
    field: int

    @property
    def _axes(self) -> range:
        return range(len(self.assembly.domain.names))

    def _ends(self, argument: Node, axis: int) -> Ends:
        """Those of the fields in the argument or, if it has none, of the rate's own field."""
        first, *others = (
            self.conditions[each][axis] for each in fields_in(argument) or [self.field]
        )
        if any(other != first for other in others):
            raise Misuse(
                "the fields in this operator have different boundary conditions. Apply it to each "
                "field by itself."
            )
        return first

    def _on_grid(self, node: Difference) -> Formula:
        """The difference of a formula, which takes ghost values as any other does in py-pde."""
        assembly, argument = self.assembly, node.argument
        assert isinstance(argument, Formula)
        values = [] if isinstance(node.ends, str) else [end.value for end in node.ends]
        if any(each.is_trainable for each in (argument, node.conductivity, *values)):
            raise Misuse(
                "this operator acts on no field, but on a trainable constant, which has no "
                "gradient here. Write its derivative out, or move the constant outside."
            )

        def evaluate(points: Points) -> np.ndarray:
            return points.sampled(assembly.forcing(node, points.t))

        varies_in_time = any(each.varies_in_time for each in (argument, node.conductivity, *values))
        return Formula(evaluate, frozenset(self._axes), varies_in_time, True, node.size, node.order)

    def difference(
        self, axis: int, kind: DifferenceKind, argument: Value, is_gradient: bool = False
    ) -> Node:
        """A finite difference of a scalar along one axis."""
        require_rank(argument, 0, "the argument of this operator")
        ends = self._ends(argument, axis)
        node = Difference(axis, kind, argument, ends, is_gradient=is_gradient)
        return node if isinstance(argument, Linear) else self._on_grid(node)

    def laplace(self, argument: Value) -> Node:
        """The sum of the second differences."""
        return summed([self.difference(axis, "second", argument) for axis in self._axes])

    def gradient(self, argument: Value) -> Value:
        """The central differences, as a vector."""
        return [self.difference(axis, "central", argument, True) for axis in self._axes]

    def divergence(self, vector: Value) -> Node:
        """In conservative form for a coefficient times a gradient, and else by ``d_dx``."""
        require_rank(vector, 1, "the argument of divergence")
        parts: list[Node] = []
        for axis, component in enumerate(vector):
            others = []
            for factor, node in addends(component):
                if isinstance(node, Difference) and node.is_gradient and node.axis == axis:
                    parts.append(
                        replace(node, kind="second", conductivity=factor, is_gradient=False)
                    )
                else:
                    others.append(scaled(factor, node))
            if others:
                parts.append(self.difference(axis, "central", summed(others)))
        return summed(parts)

    def operators(self) -> dict[str, Function]:
        """Every operator by its name."""
        unary: dict[str, Callable[[Value], Value]] = {
            "laplace": self.laplace,
            "gradient": self.gradient,
            "divergence": self.divergence,
        }
        for axis, name in enumerate(self.assembly.domain.names):
            unary[f"d2_d{name}2"] = partial(self.difference, axis, "second")
            for suffix, kind in _SUFFIXES.items():
                unary[f"d_d{name}{suffix}"] = partial(self.difference, axis, kind)
        return {name: Function(call) for name, call in unary.items()} | {"dot": Function(dot, 2, 2)}
