"""Calling a user's function on arrays, and checking that it acts on each point separately."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._warnings import warn
from ..intervals._interval import Interval
from ._arrays import as_numbers
from ._containers import shown

_COORDINATE_NAMES = ("y", "z", "x1", "x2", "x3")
_POINTWISE_TOLERANCE = 1e-6  # single precision may round a batch and its part differently


class NotPointwise(TypeError, ValueError):
    """A function ran on arrays, but not point by point. Callers catch it as either base class."""


def _accepts(function: Callable[..., Any], arrays: Sequence[np.ndarray]) -> bool:
    try:
        function(*map(np.array, arrays))
    except Exception:  # whatever it raises, it does not take these arguments
        return False
    return True


def _output_refusal(function: Callable[..., Any], name: str, count: int) -> NotPointwise:
    return NotPointwise(
        f"{name}={shown(function)} takes fewer than the {count} coordinates of this grid, and "
        "would use the last as its output array. Pass a function with one argument an axis, such "
        "as lambda x, y: np.sin(x), or a tuple of one-axis profiles for their product."
    )


def call(function: Callable[..., Any], name: str, arrays: Sequence[np.ndarray]) -> Any:
    """Call a function on one array for each axis. It gets copies, which it may overwrite."""
    if isinstance(function, np.ufunc) and function.nin < len(arrays):
        raise _output_refusal(function, name, len(arrays))
    copies = [np.array(each) for each in arrays]
    with np.errstate(all="ignore"):  # np.where also evaluates the branch that it does not take
        result = function(*copies)
        # A wrapped ufunc of fewer arguments takes the last coordinate as its output array.
        # It is recognised by overwriting that array, and by working without it.
        is_filled = len(arrays) > 1 and not np.array_equal(copies[-1], arrays[-1])
        if (
            is_filled
            and np.may_share_memory(result, copies[-1])
            and _accepts(function, arrays[:-1])
        ):
            raise _output_refusal(function, name, len(arrays))
    return result


def warn_of_overridden_defaults(function: Callable[..., Any], name: str, num_axes: int) -> None:
    """Warn if a coordinate would replace a setting, as the second does in ``lambda x, k=3``."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):  # a compiled function may have no signature
        return
    for axis, parameter in enumerate(parameters[1:num_axes], start=1):
        is_positional = parameter.kind in (
            parameter.POSITIONAL_ONLY,
            parameter.POSITIONAL_OR_KEYWORD,
        )
        is_setting = parameter.default is not parameter.empty and is_positional
        if is_setting and parameter.name not in _COORDINATE_NAMES:
            warn(
                f"{name} gets the coordinate of axis {axis} as its parameter {parameter.name}, in "
                f"place of the default {shown(parameter.default)}. If that is a setting, put one "
                "argument an axis before it, and otherwise remove the default."
            )


def _alone(
    function: Callable[..., Any], name: str, arrays: Sequence[np.ndarray], place: int
) -> Any:
    """The value at one point, when the function is given no other."""
    point = [each.flat[place : place + 1] for each in arrays]
    return as_numbers(call(function, name, point), f"What {name} returns").ravel()[0]


def _ignores_values(function: Callable[..., Any], count: int) -> bool:
    """Whether it returns a plain number for intervals, and so cannot have read any value."""
    try:
        return np.ndim(np.asarray(function(*(Interval.of([0.0]) for _ in range(count))))) == 0
    except Exception:  # it has tried to read them
        return False


def require_constant(
    function: Callable[..., Any], name: str, arrays: Sequence[np.ndarray], value: np.ndarray
) -> None:
    """Refuse a function that gave one number for all points, unless each point alone gives it."""
    if _ignores_values(function, len(arrays)):
        return
    # A random order finds a differing point early, wherever it is.
    for place in np.random.default_rng(0).permutation(arrays[0].size):
        own = _alone(function, name, arrays, place)
        if not np.array_equal(own, value, equal_nan=True):
            point = ", ".join(f"{each.flat[place]:.6g}" for each in arrays)
            raise NotPointwise(
                f"{name} is not vectorised: it returned the one number {value} for "
                f"{arrays[0].size:,} points, but {name}({point}) alone is {own}. Use np.maximum "
                "for np.max and np.minimum for np.min, give a reduction its axis, or wrap the "
                "function in np.vectorize."
            )


def require_pointwise(
    function: Callable[..., Any], name: str, arrays: Sequence[np.ndarray], values: np.ndarray
) -> None:
    """Refuse a function whose value at a point depends on the other points that it was given."""
    if values.size < 2:
        return
    scale = np.abs(values[np.isfinite(values)]).max(initial=0.0)
    extremes = [int(find(each.real)) for each in arrays for find in (np.argmin, np.argmax)]
    for place in {*extremes, values.size // 3}:
        with np.errstate(invalid="ignore"):
            difference = abs(_alone(function, name, arrays, place) - values.flat[place])
        if difference > _POINTWISE_TOLERANCE * scale:
            raise NotPointwise(
                f"{name} gave two values at one point, so it is random or depends on the other "
                "points, as through a mean or a maximum. It is called on a part of the points at "
                "a time: make it a function of the point alone."
            )
