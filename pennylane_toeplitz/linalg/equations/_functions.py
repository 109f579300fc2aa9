"""The functions and constants that the text of an equation may name."""

import math
from collections.abc import Callable
from functools import reduce, wraps
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ._formula import narrowed
from ._text import Misuse

CONSTANTS: dict[str, complex] = {"I": 1j, "pi": math.pi, "E": math.e}


class Function(NamedTuple):
    """A function on arrays, and how many arguments it takes."""

    call: Callable[..., Any]
    fewest: int = 1
    most: float = 1


def of_reals(function: Callable[..., Any], name: str) -> Callable[..., Any]:
    """A function that refuses complex values, for which NumPy fails or invents an order."""

    @wraps(function)
    def checked(*arguments: Any) -> Any:
        values = [narrowed(each) if isinstance(each, np.ndarray) else each for each in arguments]
        if any(isinstance(each, np.ndarray | complex) and np.iscomplexobj(each) for each in values):
            raise Misuse(f"{name} takes real values, but is given complex ones. Use re() or abs().")
        return function(*values)

    return checked


def _heaviside(x: Any, at_zero: Any = 0.5) -> Any:
    return np.where(x > 0, 1.0, np.where(x < 0, 0.0, at_zero))


def where(condition: Any, chosen: Any, otherwise: Any) -> Any:
    """``numpy.where`` for a condition that is held as 0 or 1."""
    return np.where(condition != 0, chosen, otherwise)


def _largest(*values: Any) -> Any:
    return reduce(np.maximum, values)


def _smallest(*values: Any) -> Any:
    return reduce(np.minimum, values)


def _cot(x: Any) -> Any:
    return 1 / np.tan(x)


def _sech(x: Any) -> Any:
    return 1 / np.cosh(x)


def _logarithm(x: Any, base: Any = None) -> Any:
    return np.log(x) if base is None else np.log(x) / np.log(base)


_AS_IN_NUMPY = (
    "sin cos tan sinh cosh tanh arcsin arccos arctan arcsinh arccosh arctanh exp expm1 log2 log10 "
    "log1p sqrt cbrt abs sign floor ceil real imag conj conjugate"
)
# SymPy, which reads py-pde's equations, has its own names for some of them.
_AS_IN_SYMPY = {
    **{f"a{name}": f"arc{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    "Abs": "abs",
    "ceiling": "ceil",
    "re": "real",
    "im": "imag",
}
_LARGEST = Function(_largest, 2, math.inf)
_SMALLEST = Function(_smallest, 2, math.inf)

_FUNCTIONS: dict[str, Function] = {
    **{name: Function(getattr(np, name)) for name in _AS_IN_NUMPY.split()},
    **{name: Function(getattr(np, twin)) for name, twin in _AS_IN_SYMPY.items()},
    **dict.fromkeys(("log", "ln"), Function(_logarithm, 1, 2)),
    **dict.fromkeys(("atan2", "arctan2"), Function(np.arctan2, 2, 2)),
    **dict.fromkeys(("Max", "max", "maximum"), _LARGEST),
    **dict.fromkeys(("Min", "min", "minimum"), _SMALLEST),
    **dict.fromkeys(("Mod", "mod"), Function(np.mod, 2, 2)),
    "cot": Function(_cot),
    "sech": Function(_sech),
    "erf": Function(special.erf),
    "erfc": Function(special.erfc),
    "hypot": Function(np.hypot, 2, 2),
    "Heaviside": Function(_heaviside, 1, 2),
    "where": Function(where, 3, 3),
}
_OF_REALS = (
    np.floor,
    np.ceil,
    np.cbrt,
    np.mod,
    np.hypot,
    np.arctan2,
    _heaviside,
    _LARGEST.call,
    _SMALLEST.call,
)

FUNCTIONS = {
    name: each._replace(call=of_reals(each.call, name)) if each.call in _OF_REALS else each
    for name, each in _FUNCTIONS.items()
}
