"""The rate of one field as a tree, each node of which is linear in the fields plus some data.

A part that holds no field is a ``Formula``, and every other part is a ``Linear`` node.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from ._conditions import Ends
from ._formula import ONE, ZERO, Formula, added

DifferenceKind = Literal["central", "forward", "backward", "second"]

FIRST_DIFFERENCES = {"central": (0.5, 0.5), "backward": (1.0, 0.0), "forward": (0.0, 1.0)}
"""The weights of the backward and the forward difference in each."""


@dataclass(frozen=True, eq=False)
class Linear:
    """A node that holds a field."""

    @property
    def children(self) -> Sequence[Node]:
        """The nodes and formulas that it is made of."""
        return ()

    @cached_property
    def size(self) -> int:
        """The steps of one evaluation."""
        return 1 + sum(child.size for child in self.children)

    @cached_property
    def order(self) -> int:
        """That of the highest derivative in it."""
        own = 1 + (self.kind == "second") if isinstance(self, Difference) else 0
        return own + max((child.order for child in self.children), default=0)


Node = Formula | Linear


@dataclass(frozen=True, eq=False)
class Field(Linear):
    """The unknown with this number."""

    number: int


@dataclass(frozen=True, eq=False)
class Sum(Linear):
    """The sum of some parts."""

    parts: tuple[Node, ...]

    @property
    def children(self) -> Sequence[Node]:
        return self.parts


@dataclass(frozen=True, eq=False)
class Scaled(Linear):
    """A coefficient times an argument."""

    factor: Formula
    argument: Linear

    @property
    def children(self) -> Sequence[Node]:
        return self.factor, self.argument


@dataclass(frozen=True, eq=False)
class Difference(Linear):
    """A finite difference along one axis, whose ghost values follow from ``ends``.

    The second difference has ``conductivity`` on the faces, between its two first differences.
    """

    axis: int
    kind: DifferenceKind
    argument: Node
    ends: Ends
    conductivity: Formula = ONE
    is_gradient: bool = False
    """Whether it is a component of a gradient, whose divergence is a second difference."""

    @property
    def children(self) -> Sequence[Node]:
        return self.argument, self.conductivity


def walk(node: Node) -> Iterator[Node]:
    """A node, and all that lie below it."""
    yield node
    if isinstance(node, Linear):
        for child in node.children:
            yield from walk(child)


def fields_in(node: Node) -> list[int]:
    """The numbers of the fields that a node holds."""
    return sorted({each.number for each in walk(node) if isinstance(each, Field)})


def coefficients_in(node: Node) -> Iterator[Formula]:
    """The formulas that multiply a field."""
    for each in walk(node):
        if isinstance(each, Scaled):
            yield each.factor
        elif isinstance(each, Difference):
            yield each.conductivity


def summed(parts: Sequence[Node]) -> Node:
    """The sum, with all its formulas as one."""
    linear = [part for part in parts if isinstance(part, Linear)]
    formulas = [part for part in parts if isinstance(part, Formula)] or [ZERO]
    data = formulas[0]
    if len(formulas) > 1:
        data = Formula.of(added, *formulas)
    kept: list[Node] = [*linear, data] if data.number != 0 or not linear else [*linear]
    return kept[0] if len(kept) == 1 else Sum(tuple(kept))


def scaled(factor: Formula, node: Node) -> Node:
    """A coefficient times a node."""
    if factor.number == 0 or (isinstance(node, Formula) and node.number == 0):
        return ZERO
    return factor * node if isinstance(node, Formula) else Scaled(factor, node)


def with_parameters(node: Node, parameters: Sequence[float]) -> Node:
    """A node with these numbers for the trainable constants in its coefficients."""
    match node:
        case Sum(parts):
            return Sum(tuple(with_parameters(part, parameters) for part in parts))
        case Scaled(factor, argument):
            return scaled(factor.at(parameters), with_parameters(argument, parameters))
        case Difference(_, _, argument, _, conductivity):
            inner = with_parameters(argument, parameters)
            return replace(node, argument=inner, conductivity=conductivity.at(parameters))
    return node.at(parameters) if isinstance(node, Formula) else node


def addends(node: Node, factor: Formula = ONE) -> Iterator[tuple[Formula, Node]]:
    """A node as a sum of coefficients times fields, differences and formulas."""
    if isinstance(node, Sum):
        for part in node.parts:
            yield from addends(part, factor)
    elif isinstance(node, Scaled):
        yield from addends(node.argument, factor * node.factor)
    else:
        yield factor, node


def source_of(node: Node) -> Formula:
    """The sum of the formulas among those addends."""
    parts = [scaled(factor, part) for factor, part in addends(node) if isinstance(part, Formula)]
    source = summed(parts)
    assert isinstance(source, Formula)
    return source
