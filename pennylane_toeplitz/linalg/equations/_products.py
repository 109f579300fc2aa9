"""An equation's matrix as a sum of products whose factors commute.

Each product couples two fields. It has a factor that may vary in time or be trained, a fixed
coefficient, and a fixed matrix along each axis with a derivative, on which neither of those varies.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .._limits import Unsuited
from ._formula import ONE, Formula
from ._tree import Difference, Field, Linear, Node, Scaled, Sum

_MAX_MONOMIALS = 64  # past this, a coefficient is not multiplied out
_MAX_POWER = 8

Monomial = tuple[Formula, Formula]
"""A varying and a fixed factor."""


class Product(NamedTuple):
    """From the field ``column`` to the rate of the field ``row``."""

    row: int
    column: int
    varying: Formula
    fixed: Formula
    lines: Mapping[int, Linear]
    """For each axis with a derivative, what acts along it, as a tree on the first field."""


def _times(first: Formula, second: Formula) -> Formula:
    return second if first is ONE else first if second is ONE else first * second


def _multiplied(first: Sequence[Monomial], second: Sequence[Monomial]) -> list[Monomial]:
    return [(_times(a, c), _times(b, d)) for (a, b), (c, d) in itertools.product(first, second)]


def _monomials(formula: Formula) -> list[Monomial]:
    """A formula as a sum, in which the varying factors name as few coordinates as they can."""
    if not formula.varies_in_time and not formula.is_trainable:
        return [(ONE, formula)]
    name, arguments = formula.operation, formula.arguments
    whole = [(formula, ONE)]
    if name == "added":
        return [each for argument in arguments for each in _monomials(argument)]
    if name == "multiply":
        factors = list(map(_monomials, arguments))
    elif name == "divide" and len(divisor := _monomials(arguments[1])) == 1:
        varying, fixed = (
            each if each is ONE else Formula.of(np.divide, ONE, each) for each in divisor[0]
        )
        factors = [_monomials(arguments[0]), [(varying, fixed)]]
    elif name == "power" and formula.axes and arguments[1].number in range(1, _MAX_POWER + 1):
        factors = [_monomials(arguments[0])] * int(np.real(arguments[1].number or 0))
    else:
        return whole
    result: list[Monomial] = [(ONE, ONE)]
    for factor in factors:
        result = _multiplied(result, factor)
        if len(result) > _MAX_MONOMIALS:
            return whole
    return result


def formula_key(formula: Formula) -> Hashable:
    """Data that are equal for formulas that were written alike."""
    if formula.arguments:
        return formula.function, tuple(map(formula_key, formula.arguments))
    return formula if formula.number is None else formula.number


Link = Formula | Difference
"""A coefficient, or a difference whose argument is left aside."""


def _chains(node: Node) -> Iterator[tuple[int, tuple[Link, ...]]]:
    """The field of each term, and what acts on it in turn."""
    match node:
        case Field(number):
            yield number, ()
        case Sum(parts):
            yield from itertools.chain(*map(_chains, parts))
        case Scaled(factor, argument):
            yield from ((number, (*links, factor)) for number, links in _chains(argument))
        case Difference():
            yield from ((number, (*links, node)) for number, links in _chains(node.argument))


def _product(
    row: int, column: int, links: Sequence[Link], factors: Sequence[Monomial], names: Sequence[str]
) -> Product:
    """A term with one monomial for the coefficient of each link."""
    lines: dict[int, Linear] = {
        link.axis: Field(0) for link in links if isinstance(link, Difference)
    }
    varying = fixed = ONE
    for link, (own, factor) in zip(links, factors, strict=True):
        for axis in lines.keys() & (own.axes | factor.axes):
            if axis in own.axes or len(factor.axes) > 1:
                raise Unsuited(
                    f"the coefficient of a derivative along {names[axis]} must be a fixed function "
                    f"of {names[axis]} alone, times a factor without it; use another method"
                )
        along = next(iter(lines.keys() & factor.axes), None)
        varying = _times(varying, own)
        if along is None:
            fixed = _times(fixed, factor)
        is_on_faces = isinstance(link, Difference) and along == link.axis
        if along is not None and not is_on_faces:
            lines[along] = Scaled(factor, lines[along])
        if isinstance(link, Difference):
            faces = factor if is_on_faces else ONE
            lines[link.axis] = Difference(link.axis, link.kind, lines[link.axis], link.ends, faces)
    if varying.axes and fixed.axes:  # one table then holds both
        varying, fixed = varying * fixed, ONE
    return Product(row, column, varying, fixed, lines)


def products_of(rates: Sequence[Node], names: Sequence[str]) -> list[Product]:
    """The products of all rates, if their factors commute. ``names`` are those of the axes."""
    products = []
    for row, rate in enumerate(rates):
        for column, links in _chains(rate):
            formulas = [
                each.conductivity if isinstance(each, Difference) else each for each in links
            ]
            sums = list(map(_monomials, formulas))
            if math.prod(map(len, sums)) > _MAX_MONOMIALS**2:
                raise Unsuited("a coefficient has too many terms that vary; use another method")
            products += [
                _product(row, column, links, each, names) for each in itertools.product(*sums)
            ]
    return products
