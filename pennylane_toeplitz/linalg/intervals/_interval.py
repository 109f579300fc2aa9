"""An array of intervals that a NumPy formula takes in place of an array of numbers.

Written here because mpmath's intervals are scalars, on which NumPy's functions do not work.
Whatever it does not offer raises an exception, and the caller then falls back on samples.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from . import _ranges
from ._ranges import RULES, Range

_SINC_FIRST_ZERO = 1.0


class Interval(NDArrayOperatorsMixin):
    """The ranges of the real parts of some numbers and, if there are any, the imaginary ones."""

    def __init__(self, *parts: Range) -> None:
        self.parts = parts

    @classmethod
    def of(cls, value: Any) -> Interval:
        """An interval itself, or numbers as intervals of no width."""
        if isinstance(value, Interval):
            return value
        array = np.asarray(value)
        parts = [array.real, array.imag] if np.iscomplexobj(array) else [array]
        return cls(*(Range(part, part) for part in parts))

    @property
    def real(self) -> Interval:
        """The real parts."""
        return Interval(self.parts[0])

    @property
    def imag(self) -> Interval:
        """The imaginary parts."""
        return Interval(self.parts[1]) if self.is_complex else Interval.of(0.0)

    @property
    def is_complex(self) -> bool:
        """Whether there are imaginary parts."""
        return len(self.parts) > 1

    @property
    def width(self) -> np.ndarray:
        """The sum of the parts' widths. One that is unknown is infinite."""
        width = sum(1.0 * part.high - part.low for part in self.parts)
        return np.nan_to_num(width, nan=np.inf, posinf=np.inf)

    def __getattr__(self, name: str) -> Any:
        if name not in ("shape", "size", "ndim", "dtype"):
            raise AttributeError(name)
        return getattr(np.asarray(self.parts[0].low), name)

    def __len__(self) -> int:
        return self.shape[0]

    def __array__(self, *_: Any, **__: Any) -> np.ndarray:
        raise TypeError("intervals are no numbers")

    def __bool__(self) -> bool:
        raise TypeError("intervals have no truth value")

    def copy(self) -> Interval:
        """The same intervals, which an assignment to these leaves alone."""
        return Interval(*self.parts)

    def astype(self, dtype: Any) -> Interval:
        """The same as another type of number. Every such conversion is monotonic."""
        if np.dtype(dtype).kind in "fc":
            return self * 1.0
        is_boolean = np.dtype(dtype).kind == "b"
        return self != 0 if is_boolean else _applied("trunc", self * 1.0)

    def __getitem__(self, mask: Any) -> Interval:
        """All the intervals, so that ``y[mask] = g(x[mask])`` becomes a choice by that mask."""
        if not isinstance(mask, Interval):
            raise TypeError("intervals are selected only by a condition")
        return self.copy()

    def __setitem__(self, mask: Any, value: Any) -> None:
        self.parts = _where(mask, value, self[mask]).parts

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        (out,) = options.pop("out", [None])
        if method != "__call__" or options or not isinstance(out, Interval | None):
            return NotImplemented
        arguments = [Interval.of(each) for each in inputs]
        if any(each.is_complex for each in arguments):
            result = _COMPLEX[ufunc.__name__](*arguments)
        else:
            rule = RULES.get(ufunc.__name__) or _ranges.probed(ufunc)
            result = Interval(rule(*(each.parts[0] for each in arguments)))
        if out is not None:
            out.parts = result.parts
        return result

    def __array_function__(self, function: Any, _types: Any, args: Any, options: Any) -> Any:
        return _FUNCTIONS[function.__name__](*args, **options)


def _applied(name: str, *arguments: Any) -> Interval:
    """NumPy's function of this name, on intervals or numbers."""
    return getattr(np, name)(*map(Interval.of, arguments))


def _complex(real: Any, imaginary: Any) -> Interval:
    return Interval(Interval.of(real).parts[0], Interval.of(imaginary).parts[0])


def _complex_product(a: Interval, b: Interval) -> Interval:
    return _complex(a.real * b.real - a.imag * b.imag, a.real * b.imag + a.imag * b.real)


def _complex_power(base: Interval, exponent: Interval) -> Interval:
    if not exponent.is_complex and not exponent.ndim and exponent.parts[0].low in range(1, 9):
        return reduce(_complex_product, [base] * int(exponent.parts[0].low))
    return _applied("exp", exponent * _applied("log", base))


def _angle(a: Interval) -> Interval:
    return _applied("arctan2", a.imag, a.real)


_COMPLEX: dict[str, Callable[..., Interval]] = {
    "add": lambda a, b: _complex(a.real + b.real, a.imag + b.imag),
    "subtract": lambda a, b: _complex(a.real - b.real, a.imag - b.imag),
    "negative": lambda a: _complex(-a.real, -a.imag),
    "conjugate": lambda a: _complex(a.real, -a.imag),
    "multiply": _complex_product,
    "square": lambda a: a * a,
    "divide": lambda a, b: a * _applied("conjugate", b) * (b.real**2 + b.imag**2) ** -1,
    "power": _complex_power,
    "sqrt": lambda a: a**0.5,
    "absolute": lambda a: _applied("hypot", a.real, a.imag),
    "log": lambda a: _complex(_applied("log", abs(a)), _angle(a)),
    "exp": lambda a: (
        _applied("exp", a.real) * _complex(_applied("cos", a.imag), _applied("sin", a.imag))
    ),
}


def _where(condition: Any, a: Any, b: Any) -> Interval:
    (choice,), a, b = Interval.of(condition).parts, Interval.of(a), Interval.of(b)
    if a.is_complex or b.is_complex:
        return _complex(_where(condition, a.real, b.real), _where(condition, a.imag, b.imag))
    return Interval(_ranges.where(choice, a.parts[0], b.parts[0]))


def _select(conditions: Sequence[Any], choices: Sequence[Any], default: Any = 0) -> Interval:
    """The first condition that holds decides."""
    for condition, choice in reversed(list(zip(conditions, choices, strict=True))):
        default = _where(condition, choice, default)
    return default


def _piecewise(x: Interval, conditions: Any, pieces: Sequence[Any]) -> Interval:
    """The last condition that holds decides, and a piece without one is the default."""
    conditions = [conditions] if isinstance(conditions, Interval) else list(conditions)
    values = [piece(x.copy()) if callable(piece) else piece for piece in pieces]
    count = len(conditions)
    return _select(conditions[::-1], values[:count][::-1], *values[count:])


def _clip(a: Interval, a_min: Any = None, a_max: Any = None) -> Interval:
    above = a if a_min is None else _applied("maximum", a, a_min)
    return above if a_max is None else _applied("minimum", above, a_max)


def _sinc(x: Interval) -> Interval:
    """It falls from 1 to 0 on its main lobe, where the quotient may have no range."""
    size = abs(x)
    lobe = Interval(_ranges.hull(*map(np.sinc, _clip(size, 0, _SINC_FIRST_ZERO).parts[0])))
    outside = np.pi * _clip(size, _SINC_FIRST_ZERO)
    return _where(size < _SINC_FIRST_ZERO, lobe, _applied("sin", outside) / outside)


def _interp(x: Interval, xp: Any, fp: Any, left: Any = None, right: Any = None) -> Interval:
    (reach,) = x.parts
    ends = _ranges.hull(*(np.interp(end, xp, fp, left, right) for end in reach))
    return Interval(_ranges.interpolated(reach, np.asarray(xp), np.asarray(fp, float), ends))


def _filled(like: Interval, fill_value: Any, dtype: Any = None) -> Interval:
    return Interval.of(np.full(like.shape, fill_value, dtype))


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "where": _where,
    "select": _select,
    "piecewise": _piecewise,
    "clip": _clip,
    "sinc": _sinc,
    "interp": _interp,
    "real": lambda a: a.real,
    "imag": lambda a: a.imag,
    "angle": _angle,
    "round": lambda a, decimals=0: _applied("rint", a * 10.0**decimals) / 10.0**decimals,
    "isclose": lambda a, b, rtol=1e-5, atol=1e-8: abs(a - b) <= atol + rtol * abs(b),
    "polyval": lambda p, x: reduce(lambda total, coefficient: total * x + coefficient, p, 0.0),
    "full_like": _filled,
    "zeros_like": lambda a, dtype=None: _filled(a, 0.0, dtype),
    "empty_like": lambda a, dtype=None: _filled(a, 0.0, dtype),
    "ones_like": lambda a, dtype=None: _filled(a, 1.0, dtype),
    "copy": Interval.copy,
    "atleast_1d": Interval.copy,
    "shape": lambda a: a.shape,
}
