"""Taking numbers out of their containers, without dropping a unit, a mask or a label.

``np.asarray`` drops all three. Containers are known by their attributes, so that none of their
libraries is imported.
"""

import datetime
import math
import numbers
import reprlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._memory import require_memory
from ._tracing import concrete, is_torch, is_trainable, require_untraced, unboxed_container

shown = reprlib.repr

_MAX_DENSE_ENTRIES = 2**26
_BYTES_PER_LISTED_NUMBER = 64  # each is held as an object, in two lists and in an array
# Labels may be uneven by this share of a spacing, since they may have been printed with few digits.
_UNEVENNESS = 0.05
_NO_UNIT = ("", "1", "dimensionless", "none")
_PYTHON_NUMBERS = (float, int, complex, bool)


def _refuse_times(value: Any, name: str) -> None:
    kind = getattr(getattr(value, "dtype", None), "kind", None)
    if kind in ("m", "M") or isinstance(value, datetime.timedelta | datetime.date):
        raise TypeError(
            f"{name} is a duration or a date, but needs plain numbers in the units of the other "
            f"arguments; got {shown(value)}. For seconds, divide by np.timedelta64(1, 's')."
        )


def _unit_refusal(name: str, unit: Any, remedy: str) -> TypeError:
    return TypeError(
        f"{name} has the unit '{unit}', which would be lost. Convert all arguments to one system "
        f"of units and pass plain numbers, as from {remedy}."
    )


def _without_unit(value: Any, name: str) -> Any:
    """A quantity as a pure number, so that 5 percent is 0.05. One with a dimension is refused."""
    kind = type(value)
    if hasattr(kind, "m_as"):  # pint
        if not value.dimensionless:
            raise _unit_refusal(name, value.units, ".m_as(unit)")
        return value.m_as("dimensionless")
    if hasattr(kind, "to_value") and hasattr(kind, "unit"):  # astropy
        if not value.unit.is_equivalent(""):
            raise _unit_refusal(name, value.unit, ".to_value(unit)")
        return value.to_value("")
    declared = [getattr(value, key) for key in ("unit", "units") if hasattr(kind, key)]
    declared.append(getattr(getattr(value, "dtype", None), "units", None))
    if hasattr(getattr(value, "attrs", None), "get"):  # xarray, pandas and HDF5 hold it as text
        declared += [value.attrs.get("units"), value.attrs.get("unit")]
    for unit in declared:
        if str(unit).lower() not in _NO_UNIT:
            raise _unit_refusal(name, unit, f"np.asarray({name})")
    return value


def _refuse_masked(value: Any, name: str) -> None:
    mask = getattr(value, "mask", None)
    if isinstance(mask, np.ndarray | np.bool_ | bool) and mask is not False and np.any(mask):
        raise ValueError(f"{name} has masked entries. Give them values, as with .filled(0).")


def is_sparse(value: Any) -> bool:
    """Whether a value is a sparse array of SciPy, PyData or JAX."""
    return hasattr(type(value), "todense")


def is_mapping(value: Any) -> bool:
    """Whether a value is a mapping. SciPy's ``dok_array`` inherits from one, but is an array."""
    return isinstance(value, Mapping) and not is_sparse(value)


def as_list(values: Sequence[Any], name: str) -> list[Any]:
    """The entries of a sequence. A range that is too long to fit in memory is refused."""
    if isinstance(values, range):
        count = max((values.stop - values.start) // values.step, 0)  # len could overflow
        remedy = "Pass fewer entries or, for a profile, a function."
        require_memory(_BYTES_PER_LISTED_NUMBER * count, f"{name}={values}", remedy)
    return list(values)


def _densified(value: Any, name: str) -> Any:
    if math.prod(value.shape) > _MAX_DENSE_ENTRIES:
        raise ValueError(
            f"{name} is sparse with shape {tuple(value.shape)}, which is too large to make dense. "
            "Pass a smaller array."
        )
    return value.todense()


def _is_xarray(value: Any) -> bool:
    return hasattr(type(value), "dims") and hasattr(type(value), "data")


def axis_labels(value: Any) -> list[Any]:
    """The index along each axis of a pandas or xarray object, or ``None`` where it has none.

    An index that only counts from 0, as pandas makes by default, is none. Other values give ``[]``.
    """
    if _is_xarray(value):
        indexes = [getattr(value, "indexes", {}).get(dimension) for dimension in value.dims]
    elif hasattr(type(value), "iloc"):
        indexes = value.axes
    else:
        return []
    return [None if _only_counts(index) else index for index in indexes]


def _only_counts(index: Any) -> bool:
    return getattr(index, "start", None) == 0 and getattr(index, "step", None) == 1


def _is_evenly_spaced(labels: np.ndarray) -> bool:
    if labels.dtype.kind not in "iufmM" or len(labels) < 3:
        return True
    positions = (labels - labels[0]) / (labels[-1] - labels[0]) * (len(labels) - 1)
    return bool(np.abs(positions - np.arange(len(labels))).max() <= _UNEVENNESS)


def _require_ordered_labels(value: Any, name: str) -> None:
    """Refuse labels that do not rise in even steps, because entries are read by position."""
    for index in axis_labels(value):
        if index is None:
            continue
        rises = index.is_monotonic_increasing and index.is_unique
        if not rises or not _is_evenly_spaced(np.asarray(index)):
            raise ValueError(
                f"{name} is read by position, but its labels {shown(list(index))} do not rise in "
                f"even steps. Sort or resample it, or pass {name}.to_numpy() to ignore them."
            )


def plain(value: Any, name: str, *, labels_read: bool = False, trainable: bool = False) -> Any:
    """A value as a number, a plain NumPy array or nested lists of those.

    Anything that is no known container is returned as it is, for the caller to refuse.

    Args:
        value: what the user passed.
        name: the argument, for the message of a refusal.
        labels_read: the caller has given the :func:`axis_labels` their meaning.
        trainable: return trainable values as they are. Otherwise a traced one is refused.
    """
    if type(value) in _PYTHON_NUMBERS or isinstance(value, str | bytes):
        return value
    value = unboxed_container(value)
    if isinstance(value, Sequence):
        return [plain(entry, name, trainable=trainable) for entry in as_list(value, name)]
    if trainable and is_trainable(value):
        return value
    require_untraced(value, name)
    _refuse_times(value, name)
    _refuse_masked(value, name)
    if not labels_read:
        _require_ordered_labels(value, name)
    inner = _one_layer_in(value, name)
    if inner is not value:
        return plain(inner, name, trainable=trainable)
    if not isinstance(value, np.ndarray):
        return value
    array = np.asarray(value)
    if array.dtype == object:  # each entry may be a container again
        return plain(array.tolist(), name, trainable=trainable)
    return array if array.ndim else array[()]


def _one_layer_in(value: Any, name: str) -> Any:
    """What a container holds, or the value itself if it is an array or no container."""
    bare = _without_unit(value, name)
    if bare is not value:
        return bare
    if is_torch(value):
        return concrete(value)
    if is_sparse(value):
        return _densified(value, name)
    if _is_xarray(value):
        return value.data  # which may be a quantity, or sparse
    if isinstance(value, np.ndarray | numbers.Number) or not hasattr(value, "__array__"):
        return value
    return np.asanyarray(value)
