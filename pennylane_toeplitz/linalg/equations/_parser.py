"""From the syntax tree of a text to its nodes. Whatever is not listed here is refused."""

from __future__ import annotations

import ast
import difflib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._calculus import Value, product, rank_of, require_rank, total
from ._formula import ONE, ZERO, Formula
from ._functions import Function, of_reals, where
from ._text import MAX_NESTING, Misuse, Text
from ._tree import Linear, Node

MAX_ORDER = 8
"""Of a derivative."""

MAX_STEPS = 20_000
"""Of one evaluation, once vectors and operators are written out for each axis."""


def _both(first: Any, second: Any) -> Any:
    return 1.0 * ((first != 0) & (second != 0))


def _either(first: Any, second: Any) -> Any:
    return 1.0 * ((first != 0) | (second != 0))


_MINUS_ONE = Formula.of_number(-1.0)
_ARITHMETIC: dict[type, Callable[..., Any]] = {
    ast.Pow: np.power,
    ast.Mod: of_reals(np.mod, "%"),
    ast.FloorDiv: of_reals(np.floor_divide, "//"),
    ast.BitAnd: _both,
    ast.BitOr: _either,
}
_COMPARISONS = {
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
}
_NOT_LINEAR = (
    "this term is nonlinear, as a field stands in a function, a power or a divisor. Only linear "
    "equations are solved: a field may be multiplied by a coefficient, and differentiated."
)
_REMEDIES: dict[type, str] = {
    ast.BitXor: "^ is no power here. Write **.",
    ast.Attribute: "names have no attributes here. Write sin(x) for np.sin(x).",
    ast.IfExp: "if has no meaning here. Write where(condition, a, b).",
    ast.BoolOp: "join conditions with & and |, each in its own brackets.",
    ast.Compare: "only <, <=, > and >= compare. Give the rate alone, with no equals sign.",
}


def _components(value: Value) -> list[Node]:
    return [part for each in value for part in _components(each)] if rank_of(value) else [value]


def _unknown(name: str, kind: str, known: Mapping[str, Any], remedy: str) -> Misuse:
    close = difflib.get_close_matches(name, list(known), n=1)
    guess = f" Did you mean {close[0]}?" if close else ""
    return Misuse(f"the {kind} {name!r} is unknown.{guess} {remedy}")


@dataclass(frozen=True)
class Parser:
    """What the names in a text stand for, on a grid of ``num_axes`` axes."""

    num_axes: int
    names: Mapping[str, Value]
    functions: Mapping[str, Function]
    """Those that act on each point separately, and so take no field."""
    operators: Mapping[str, Function]

    def parse(self, text: Text) -> Node:
        """The scalar that a text stands for."""
        tree = text.tree()
        try:
            return require_rank(self._value(text, tree, 0), 0, "the whole expression")
        except Misuse as reason:
            raise text.error_at(tree, str(reason)) from None

    def _value(self, text: Text, tree: ast.expr, depth: int) -> Value:
        if depth > MAX_NESTING:
            raise text.error_at(tree, text.too_deep())
        try:
            value = self._built(tree, lambda child: self._value(text, child, depth + 1))
            for node in _components(value):
                _require_moderate(node)
        except Misuse as reason:
            raise text.error_at(tree, str(reason)) from None
        return value

    def _built(self, tree: ast.expr, read: Callable[[ast.expr], Value]) -> Value:
        match tree:
            case ast.Constant(value=int() | float() | complex() as number):
                return _literal(number)
            case ast.Name(id=name):
                return self._named(name)
            case ast.UnaryOp(op=ast.UAdd()):
                return read(tree.operand)
            case ast.UnaryOp(op=ast.USub()):
                return product(_MINUS_ONE, read(tree.operand))
            case ast.BinOp(op=ast.Add() | ast.Sub()):
                return _sum(tree, read)
            case ast.BinOp(op=ast.Mult()):
                return product(read(tree.left), read(tree.right))
            case ast.BinOp(op=ast.Div()):
                return _quotient(read(tree.left), read(tree.right))
            case ast.BinOp(op=operation) if type(operation) in _ARITHMETIC:
                return _pointwise(_ARITHMETIC[type(operation)], read(tree.left), read(tree.right))
            case ast.Compare(ops=tests) if all(type(test) in _COMPARISONS for test in tests):
                return _comparison(tests, [read(each) for each in (tree.left, *tree.comparators)])
            case ast.Call(func=ast.Name(id="Piecewise"), keywords=[]):
                return _piecewise(tree.args, read)
            case ast.Call(func=ast.Name(id=name), keywords=[]):
                return self._called(name, tree.args, read)
            case ast.List(elts=entries) | ast.Tuple(elts=entries):
                return self._vector([read(entry) for entry in entries])
            case ast.Subscript(slice=ast.Constant(value=int() as index)):
                return self._component(read(tree.value), index)
        inner = getattr(tree, "op", None) if isinstance(tree, ast.BinOp) else None
        culprit = tree.func if isinstance(tree, ast.Call) else inner or tree
        raise Misuse(
            _REMEDIES.get(
                type(culprit),
                "this is no part of the grammar. Use numbers, names, + - * / **, comparisons, and "
                "calls with plain arguments.",
            )
        )

    def _named(self, name: str) -> Value:
        if name in self.names:
            return self.names[name]
        if name in self.functions or name in self.operators:
            raise Misuse(f"{name} is a function. Give it an argument, as in {name}(x).")
        known = ", ".join(self.names)
        raise _unknown(name, "name", self.names, f"Pass it in consts, or use one of {known}.")

    def _called(
        self, name: str, arguments: list[ast.expr], read: Callable[[ast.expr], Value]
    ) -> Value:
        known = {**self.operators, **self.functions}
        if name == "gradient_squared" and name not in known:
            raise Misuse("gradient_squared is nonlinear. Only linear equations are solved.")
        if name not in known:
            remedy = "Write * for a product." if name in self.names else "Pass it in user_funcs."
            raise _unknown(name, "function", known, remedy)
        call, fewest, most = known[name]
        if not fewest <= len(arguments) <= most:
            count = f"{fewest} argument{'s' * (fewest > 1)}{' or more' * (most > fewest)}"
            count = f"{fewest} or {most} arguments" if most == fewest + 1 else count
            raise Misuse(f"{name} takes {count}, but is given {len(arguments)}.")
        values = [read(argument) for argument in arguments]
        if call is where:
            return _choice(*values)
        return _pointwise(call, *values) if name in self.functions else call(*values)

    def _vector(self, entries: list[Value]) -> Value:
        if len(entries) != self.num_axes or len(set(map(rank_of, entries))) > 1:
            raise Misuse(f"a vector needs {self.num_axes} like entries, one for each axis.")
        if rank_of(entries) > 2:
            raise Misuse("a tensor has at most two indices.")
        return entries

    def _component(self, vector: Value, index: int) -> Value:
        if not rank_of(vector) or index >= self.num_axes:
            raise Misuse(f"only a vector takes an index, from 0 to {self.num_axes - 1}.")
        return vector[index]


def _require_moderate(node: Node) -> None:
    if node.order > MAX_ORDER:
        raise Misuse(f"this derivative has an order above {MAX_ORDER}, which is the limit.")
    if node.size > MAX_STEPS:
        raise Misuse(
            f"written out for each axis, this takes more than {MAX_STEPS:,} steps. Move parts of "
            "it into user_funcs or consts."
        )
    if isinstance(node, Formula) and node.number is not None and not np.isfinite(node.number):
        raise Misuse(f"this is {node.number}, but must be finite. For a complex value, use I.")


def _literal(number: complex) -> Formula:
    """Every number becomes a float, so that no power can grow without bound."""
    try:
        return Formula.of_number(complex(number))
    except OverflowError:
        raise Misuse("this number is too large for floating point. Use other units.") from None


def _sum(tree: ast.expr, read: Callable[[ast.expr], Value]) -> Value:
    """The terms of a chain of additions, which Python nests to the left."""
    signed = []
    while isinstance(tree, ast.BinOp) and isinstance(tree.op, ast.Add | ast.Sub):
        signed.append((isinstance(tree.op, ast.Sub), tree.right))
        tree = tree.left
    terms = [read(tree)]
    for is_negative, term in reversed(signed):
        terms.append(product(_MINUS_ONE, read(term)) if is_negative else read(term))
    return total(terms)


def _pointwise(function: Callable[..., Any], *values: Value) -> Formula:
    if any(isinstance(node, Linear) for value in values for node in _components(value)):
        raise Misuse(_NOT_LINEAR)
    for value in values:
        require_rank(value, 0, "each argument here")
    return Formula.of(function, *values)


def _quotient(numerator: Value, divisor: Value) -> Value:
    if isinstance(numerator, Formula):
        return _pointwise(np.divide, numerator, divisor)
    reciprocal = _pointwise(np.divide, ONE, divisor)
    _require_moderate(reciprocal)
    return product(reciprocal, numerator)


def _comparison(tests: list[ast.cmpop], values: list[Value]) -> Formula:
    """1 where every test in a chain holds, and else 0."""

    def holds(*operands: Any) -> Any:
        result = 1.0
        for test, left, right in zip(tests, operands, operands[1:], strict=False):
            result = result * _COMPARISONS[type(test)](left, right)
        return result

    return _pointwise(of_reals(holds, "a comparison"), *values)


def _choice(condition: Value, chosen: Value, otherwise: Value) -> Value:
    """``where``, whose branches may hold fields."""
    if isinstance(chosen, Formula) and isinstance(otherwise, Formula):
        return _pointwise(where, condition, chosen, otherwise)
    holds, fails = (_pointwise(where, condition, *pair) for pair in ((ONE, ZERO), (ZERO, ONE)))
    return total([product(holds, chosen), product(fails, otherwise)])


def _piecewise(pieces: list[ast.expr], read: Callable[[ast.expr], Value]) -> Value:
    """SymPy's choice, in which the first condition that holds decides."""
    pairs = [
        piece.elts for piece in pieces if isinstance(piece, ast.Tuple) and len(piece.elts) == 2
    ]
    if not 0 < len(pairs) == len(pieces) <= MAX_NESTING:
        raise Misuse(
            f"Piecewise takes up to {MAX_NESTING} pairs, as in Piecewise((1, x < 0), (2, True))."
        )
    result = Formula.of_number(np.nan)
    for value, condition in [list(map(read, pair)) for pair in pairs][::-1]:
        always = isinstance(condition, Formula) and condition.number
        result = value if always else _choice(condition, value, result)
    return result
