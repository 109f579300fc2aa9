"""Arrays of numbers. Use these in place of ``np.asarray`` on anything that a user made."""

import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._memory import require_memory
from ._containers import as_list, plain, shown
from ._tracing import require_untraced, unboxed_container

RETURNS_ARRAYS = (
    "It is read into NumPy arrays, so pass plain numbers. For a gradient, apply the operation "
    "inside a QNode, and pass its probabilities to pt.postselect."
)


def as_numbers(values: Any, name: str, *, labels_read: bool = False) -> NDArray[Any]:
    """``values`` as a plain array of numbers. An array is not copied, as it may be too large.

    A unit, a masked entry, a duration, a gradient, or labels out of order are refused at any depth.
    ``labels_read`` says that the caller has given the labels of the outermost container a meaning.
    """
    require_untraced(values, name, RETURNS_ARRAYS)
    content = plain(values, name, labels_read=labels_read)
    try:
        array = np.asarray(content)
    except ValueError as error:
        raise ValueError(f"{name} must be a rectangular array of numbers: {error}") from None
    if array.dtype.kind in "biufc":
        return array
    if array.dtype.name == "bfloat16":
        return array.astype(float)
    # Fractions, decimals and integers past 64 bits arrive as objects.
    if array.dtype == object and all(isinstance(entry, numbers.Number) for entry in array.flat):
        return _from_objects(array, name)
    raise TypeError(
        f"{name} must be a list or array of numbers, with none missing; got {shown(values)}."
    )


def _from_objects(array: NDArray[Any], name: str) -> NDArray[Any]:
    try:
        floats = array.astype(complex)
    except OverflowError:
        raise ValueError(f"{name} has an entry too large for floating point.") from None
    return floats if floats.imag.any() else floats.real


def as_finite(array: NDArray[Any], name: str) -> NDArray[Any]:
    """A double-precision copy of a result of ``as_numbers``.

    Entries that are not finite are refused.
    """
    kind = np.dtype(complex if array.dtype.kind == "c" else float)
    what = f"A copy of {name}, an array of shape {array.shape},"
    require_memory((kind.itemsize + 1) * array.size, what, "Pass a smaller array.")
    copy = array.astype(kind, order="C")
    finite = np.isfinite(copy)
    if not finite.all():
        index = np.unravel_index(np.argmin(finite), copy.shape)
        raise ValueError(
            f"{name}[{', '.join(map(str, index))}] is {array[index]}; every entry must be finite."
        )
    return copy


def finite_array(values: Any, name: str) -> NDArray[Any]:
    """``values`` as a new array of finite real or complex doubles."""
    return as_finite(as_numbers(values, name), name)


def entries_of(value: Any, name: str) -> list[Any] | None:
    """The entries of a list or an array, as of a setting for each axis. ``None`` for one value.

    The entries are not yet checked, and trainable ones keep their gradient.
    """
    value = unboxed_container(value)
    if isinstance(value, str | bytes):
        return None
    if isinstance(value, Sequence):
        return as_list(value, name)
    if len(getattr(value, "shape", ())) == 0:
        return None
    return list(plain(value, name, trainable=True))
