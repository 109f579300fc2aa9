"""The range of each of NumPy's elementwise functions, from the ranges of its real arguments.

The ranges are not rounded outwards. They only steer a search, whose results are checked on the
function itself. A condition is a range of booleans: ``(False, True)`` is undecided.
"""

from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np


class Range(NamedTuple):
    """The least and the greatest value, for each of an array of boxes."""

    low: Any
    high: Any


Rule = Callable[..., Range]

_PROBES = np.linspace(0, 1, 5)


def hull(*values: Any) -> Range:
    """The smallest range that holds the values. A NaN is no value."""
    return Range(reduce(np.fmin, values), reduce(np.fmax, values))


def _monotonic(function: Callable[..., Any], least: float = -np.inf, most: float = np.inf) -> Rule:
    """For a function that only rises or only falls, on its domain."""
    return lambda a: hull(*(function(np.clip(end, least, most)) for end in a))


def _rising_in_both(function: Callable[..., Any]) -> Rule:
    return lambda a, b: Range(function(a.low, b.low), function(a.high, b.high))


def _holds_zero(a: Range) -> Any:
    return (a.low <= 0) & (a.high >= 0)


def where(condition: Range, a: Range, b: Range) -> Range:
    """One of two ranges, or their hull where the condition is undecided."""
    is_certain, is_possible = _truth(condition)
    ends = zip(a, hull(*a, *b), b, strict=True)
    return Range(*(np.select([is_certain, is_possible], [x, both], y) for x, both, y in ends))


def _absolute(a: Range) -> Range:
    least, most = hull(abs(a.low), abs(a.high))
    return Range(np.where(_holds_zero(a), 0, least), most)


def _subtract(a: Range, b: Range) -> Range:
    return Range(a.low - b.high, a.high - b.low)


def _multiply(a: Range, b: Range) -> Range:
    return hull(*(np.where((x == 0) | (y == 0), False, x * y) for x in a for y in b))


def _reciprocal(a: Range) -> Range:
    low = np.where((a.low < 0) & (a.high >= 0), -np.inf, np.divide(1.0, a.high))
    return Range(low, np.where(_holds_zero(a), np.inf, np.divide(1.0, a.low)))


def _divide(a: Range, b: Range) -> Range:
    return _multiply(a, _reciprocal(b))


def _power(base: Range, exponent: Range) -> Range:
    if exponent.low is not exponent.high or np.ndim(exponent.low):
        return RULES["exp"](_multiply(exponent, RULES["log"](base)))
    power = float(exponent.low)
    if power < 0:
        return _reciprocal(_power(base, Range(*[-power] * 2)))
    if power % 2 == 0:
        base = _absolute(base)
    return _monotonic(lambda x: x**power, -np.inf if power % 1 == 0 else 0.0)(base)


def _sinusoid(function: Callable[..., Any], crest: float) -> Rule:
    """For a function of period 2 pi that is 1 at the crest and -1 half a period on."""

    def passes(a: Range, angle: float) -> Any:
        return np.floor((a.high - angle) / (2 * np.pi)) > np.floor((a.low - angle) / (2 * np.pi))

    def rule(a: Range) -> Range:
        least, most = hull(function(a.low), function(a.high))
        low = np.where(passes(a, crest + np.pi), -1.0, least)
        return Range(low, np.where(passes(a, crest), 1.0, most))

    return rule


def _remainder(rounding: Callable[..., Any]) -> Rule:
    """For ``a - b * rounding(a / b)``, which jumps wherever the rounded quotient does."""

    def rule(a: Range, b: Range) -> Range:
        quotient = _monotonic(rounding)(_divide(a, b))
        smooth = _subtract(a, _multiply(b, quotient))
        signed = [
            np.copysign(end, sign) for end in b for sign in (a if rounding is np.trunc else b)
        ]
        is_smooth = quotient.low == quotient.high
        return where(Range(is_smooth, is_smooth), smooth, hull(0.0, *signed))

    return rule


def _arctan2(y: Range, x: Range) -> Range:
    is_cut = _holds_zero(y) & (x.low <= 0)
    corners = hull(*(np.arctan2(up, along) for up in y for along in x))
    return where(Range(is_cut, is_cut), Range(-np.pi, np.pi), corners)


def _less(a: Range, b: Range) -> Range:
    return Range(a.high < b.low, a.low < b.high)


def _equal(a: Range, b: Range) -> Range:
    return Range((a.low >= b.high) & (a.high <= b.low), (a.low <= b.high) & (a.high >= b.low))


def _truth(a: Range) -> Range:
    return Range(np.logical_not(_holds_zero(a)), np.logical_or(a.low, a.high))


def _not(a: Range) -> Range:
    is_certain, is_possible = _truth(a)
    return Range(np.logical_not(is_possible), np.logical_not(is_certain))


def _logical(function: Callable[..., Any]) -> Rule:
    return lambda a, b: hull(*(function(x, y) for x in _truth(a) for y in _truth(b)))


def probed(function: Callable[..., Any]) -> Rule:
    """For a function without a rule, such as a Bessel function: the hull of a few of its values."""

    def rule(*arguments: Range) -> Range:
        points = ([a.low + share * (1.0 * a.high - a.low) for a in arguments] for share in _PROBES)
        return hull(*(function(*each) for each in points))

    return rule


_MONOTONIC = (
    *("negative", "positive", "conjugate", "sign", "signbit", "floor", "ceil", "rint", "trunc"),
    *("exp", "exp2", "expm1", "cbrt", "sinh", "tanh", "arctan", "arcsinh", "deg2rad", "rad2deg"),
)
_DOMAINS = {
    **dict.fromkeys(("sqrt", "log", "log2", "log10"), (0.0, np.inf)),
    **dict.fromkeys(("arcsin", "arccos", "arctanh"), (-1.0, 1.0)),
    "log1p": (-1.0, np.inf),
    "arccosh": (1.0, np.inf),
}
_RISING_IN_BOTH = ("add", "maximum", "minimum", "fmax", "fmin", "logaddexp", "heaviside")

RULES: dict[str, Rule] = {
    **{name: _monotonic(getattr(np, name)) for name in _MONOTONIC},
    **{name: _monotonic(getattr(np, name), *domain) for name, domain in _DOMAINS.items()},
    **{name: _rising_in_both(getattr(np, name)) for name in _RISING_IN_BOTH},
    **dict.fromkeys(("absolute", "fabs"), _absolute),
    **dict.fromkeys(("power", "float_power"), _power),
    "subtract": _subtract,
    "multiply": _multiply,
    "divide": _divide,
    "reciprocal": _reciprocal,
    "square": lambda a: _monotonic(np.square)(_absolute(a)),
    "cosh": lambda a: _monotonic(np.cosh)(_absolute(a)),
    "hypot": lambda a, b: _rising_in_both(np.hypot)(_absolute(a), _absolute(b)),
    "sin": _sinusoid(np.sin, np.pi / 2),
    "cos": _sinusoid(np.cos, 0.0),
    "tan": lambda a: _divide(RULES["sin"](a), RULES["cos"](a)),
    "arctan2": _arctan2,
    "floor_divide": lambda a, b: RULES["floor"](_divide(a, b)),
    "remainder": _remainder(np.floor),
    "fmod": _remainder(np.trunc),
    "less": _less,
    "greater": lambda a, b: _less(b, a),
    "less_equal": lambda a, b: _not(_less(b, a)),
    "greater_equal": lambda a, b: _not(_less(a, b)),
    "equal": _equal,
    "not_equal": lambda a, b: _not(_equal(a, b)),
    **dict.fromkeys(("logical_not", "invert"), _not),
    **dict.fromkeys(("logical_and", "bitwise_and"), _logical(np.logical_and)),
    **dict.fromkeys(("logical_or", "bitwise_or"), _logical(np.logical_or)),
    **dict.fromkeys(("logical_xor", "bitwise_xor"), _logical(np.logical_xor)),
}
"""By the name of the ufunc. SciPy's ``erf`` and ``expit`` are monotonic, so probing is exact."""


def interpolated(a: Range, knots: np.ndarray, values: np.ndarray, ends: Range) -> Range:
    """The range of a piecewise linear function, from that at the ends and the knots between."""
    bounds = np.stack([np.searchsorted(knots, a.low), np.searchsorted(knots, a.high)], axis=-1)
    padded = np.append(values, np.nan)
    inner = [
        np.where(
            bounds[..., 0] < bounds[..., 1], extreme.reduceat(padded, bounds.ravel())[::2], np.nan
        )
        for extreme in (np.fmin, np.fmax)
    ]
    return hull(*ends, *inner)
