"""An equation's matrix as a sum of products whose factors commute.

Each product couples two fields. It has a factor that may vary in time or be trained, a fixed
coefficient, and differences along axes on which neither of those varies.
"""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._limits import Unsuited
from ._formula import ONE, Formula
from ._tree import Difference, Field, Node, Scaled, Sum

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
    differences: tuple[Difference, ...]
    """Only their axes, kinds and boundary conditions count."""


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


def _terms(node: Node) -> Iterator[tuple[int, Formula, tuple[Difference, ...]]]:
    """The field, the coefficient and the differences of each term."""
    match node:
        case Field(number):
            yield number, ONE, ()
        case Sum(parts):
            yield from itertools.chain(*map(_terms, parts))
        case Scaled(factor, argument):
            yield from ((n, _times(factor, own), rest) for n, own, rest in _terms(argument))
        case Difference(_, _, argument, _, conductivity):
            for number, own, rest in _terms(argument):
                yield number, _times(conductivity, own), (node, *rest)


def products_of(rates: Sequence[Node], names: Sequence[str]) -> list[Product]:
    """The products of all rates, if their factors commute. ``names`` are those of the axes."""
    products = []
    for row, rate in enumerate(rates):
        for column, coefficient, differences in _terms(rate):
            for axis in coefficient.axes.intersection(each.axis for each in differences):
                raise Unsuited(
                    f"the coefficient of a derivative along {names[axis]} varies along that axis, "
                    "so that no Fourier transform makes the term diagonal; use another method"
                )
            for varying, fixed in _monomials(coefficient):
                if varying.axes and fixed.axes:  # one table then holds both
                    varying, fixed = varying * fixed, ONE
                products.append(Product(row, column, varying, fixed, differences))
    return products
