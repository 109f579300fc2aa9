"""What tells one operation from another.

PennyLane caches results and merges operations by their hashes alone, and its templates hash an
operand by its ``repr``. So the hash and the ``repr`` both include a digest of everything that
determines the gates.
"""

from __future__ import annotations

import dataclasses
import hashlib
import numbers
import reprlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from pennylane.operation import Operator

from ...linalg._frozen import FrozenArray, UserFunction
from ...linalg.operators._exact import exact_parts

_DIGEST_LENGTH = 16  # hexadecimal digits: the 64 bits of a hash
_LARGEST_SHOWN_ARRAY = 9


def _compared_fields(value: Any) -> list[Any]:
    return [getattr(value, field.name) for field in dataclasses.fields(value) if field.compare]


def _compares_by_fields(value: Any) -> bool:
    return dataclasses.is_dataclass(value) and value.__dataclass_params__.eq  # type: ignore[union-attr]


def _canonical_text(value: Any) -> str:
    """Text that is equal exactly for equal settings.

    ``hash`` would not do, as ``hash(-1) == hash(-2)``.
    """
    if isinstance(value, str):
        return repr(str(value))
    if value is None or isinstance(value, FrozenArray):
        return repr(value)
    if isinstance(value, tuple):
        return f"({','.join(map(_canonical_text, value))})"
    if isinstance(value, numbers.Complex):
        try:
            parts = exact_parts(value)
        except (OverflowError, ValueError):  # not finite
            return repr(complex(value))
        return "+".join(f"{part.numerator:x}/{part.denominator:x}" for part in parts)
    if _compares_by_fields(value):
        return type(value).__name__ + _canonical_text(tuple(_compared_fields(value)))
    return f"{type(value).__name__}#{hash(value)}"


def digest(value: Any) -> str:
    """A short name for some settings."""
    return hashlib.sha256(_canonical_text(value).encode()).hexdigest()[:_DIGEST_LENGTH]


def user_functions(value: Any) -> Iterator[UserFunction]:
    """The callables in some settings, in a fixed order."""
    if isinstance(value, UserFunction):
        yield value
    elif isinstance(value, tuple):
        for entry in value:
            yield from user_functions(entry)
    elif dataclasses.is_dataclass(value):
        yield from user_functions(tuple(_compared_fields(value)))


class _Brief(reprlib.Repr):
    """Arguments on one short line. The digest beside them stands for what is left out."""

    def __init__(self) -> None:
        super().__init__()
        self.maxdict = self.maxlist = self.maxtuple = _LARGEST_SHOWN_ARRAY
        self.maxother = 80

    def repr_instance(self, value: Any, level: int) -> str:
        if isinstance(value, Operator):
            return repr(value)
        if isinstance(value, np.ndarray):
            if value.size > _LARGEST_SHOWN_ARRAY:
                return f"<array of shape {value.shape}>"
            return self.repr1(np.asarray(value).tolist(), level)
        if isinstance(value, complex) and not value.imag:
            return repr(value.real)
        if callable(value) and hasattr(value, "__name__"):
            return str(value.__name__)
        return super().repr_instance(value, level)


brief = _Brief().repr
