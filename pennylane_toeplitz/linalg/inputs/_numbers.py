"""Single numbers, with errors that say what to pass instead."""

import math
import numbers
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from ._containers import plain, shown
from ._tracing import require_untraced

_LARGEST = 1e200
_LARGEST_WHOLE_FLOAT = 2**53
_SHAPES_THE_CIRCUIT = "It decides the circuit's shape, so pass a plain number."


class _NotWhole(TypeError, ValueError):
    """A fraction where an integer belongs, which callers catch as either kind of error."""


def _single(value: Any, name: str) -> Any:
    """The content of a container of one number. NumPy's scalars become Python's."""
    if type(value) in (float, int, complex):
        return value
    require_untraced(value, name, _SHAPES_THE_CIRCUIT)
    value = plain(value, name)
    if isinstance(value, np.ndarray | np.generic) and value.ndim == 0:
        return value.item()
    return value


def not_single_error(name: str, shape: tuple[int, ...]) -> TypeError:
    """The refusal of an array where one number belongs. Only a row of times is a batch."""
    if name == "t" and len(shape) == 1:
        remedy = "Build one operation for each."
    else:
        remedy = "Pass one number or, where the argument allows it, a flat list with one an axis."
    return TypeError(f"{name} must be a single number; got an array of shape {shape}. {remedy}")


def finite_number(value: Any, name: str) -> Any:
    """One finite number. It keeps its type, so that a fraction or a decimal stays exact."""
    value = _single(value, name)
    if isinstance(value, list | np.ndarray):
        raise not_single_error(name, np.array(value, dtype=object).shape)
    if not isinstance(value, numbers.Number):
        raise TypeError(
            f"{name} must be a single number; got {shown(value)}. Pass a float or an int."
        )
    try:
        magnitude = abs(complex(value))  # type: ignore[call-overload]
    except (OverflowError, ValueError):
        magnitude = math.inf
    if not magnitude < _LARGEST:
        raise ValueError(f"{name} must be finite and below {_LARGEST:g}; got {shown(value)}.")
    return value


def number(value: Any, name: str) -> complex:
    """One finite number as a complex float. An integer stays exact."""
    value = finite_number(value, name)
    return int(value) if isinstance(value, numbers.Integral) else complex(value)


def real(value: Any, name: str, least: float = -math.inf, strict: bool = False) -> float:
    """One finite real number that is at least, or strictly above, ``least``."""
    given = number(value, name)
    if given.imag:
        remedy = "Pass a real number."
        if name == "t":
            remedy = "A complex factor belongs in coeffs, or in the f of LaplacianFunction."
        raise ValueError(f"{name} must be real; got {given}. {remedy}")
    if given.real < least or (strict and given.real == least):
        relation = "above" if strict else "at least"
        raise ValueError(f"{name} must be {relation} {least:g}; got {given.real}.")
    return float(given.real)


def integer(value: Any, name: str, least: float = -math.inf, most: float = math.inf) -> int:
    """A whole number of any size. A float such as ``2.0`` counts."""
    value = _single(value, name)
    if isinstance(value, Decimal):
        value = Fraction(value) if value.is_finite() else math.nan
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be an integer; got {shown(value)}.")
    if value % 1 != 0:  # type: ignore[operator]
        raise _NotWhole(f"{name} must be an integer; got {value}.")
    if isinstance(value, float) and abs(value) > _LARGEST_WHOLE_FLOAT:
        raise ValueError(f"{name}={value} is a float that has lost its last digits. Pass an int.")
    if value < least:  # type: ignore[operator]
        raise ValueError(f"{name} must be at least {least}; got {value}.")
    if value > most:  # type: ignore[operator]
        raise ValueError(f"{name} must be from {least} to {most}; got {value}.")
    return int(value)  # type: ignore[call-overload]
