"""The arguments ``consts`` and ``user_funcs``, and the names that a text may use."""

from __future__ import annotations

import itertools
import keyword
import math
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pennylane as qml

from ...linalg.equations._calculus import Value
from ...linalg.equations._formula import TIME, Formula
from ...linalg.equations._functions import CONSTANTS, FUNCTIONS, Function
from ...linalg.equations._parser import Parser
from ...linalg.inputs._arrays import as_numbers, finite_array
from ...linalg.inputs._callables import NotPointwise, call, require_constant, require_pointwise
from ...linalg.inputs._containers import is_mapping, shown
from ...linalg.inputs._tracing import concrete, is_traced, is_trainable, unboxed_container
from ...linalg.intervals._interval import Interval
from ._grid import Grid, as_grid
from ._placing import is_field

_STAND_IN = 0.5


def identifier(name: Any, argument: str, grid: Grid) -> str:
    """A name as Python's parser spells it, which no coordinate has taken."""
    if not isinstance(name, str) or not name.isidentifier() or keyword.iskeyword(name):
        raise ValueError(
            f"Each key of {argument} must be a name such as 'c' or 'D_1', and no keyword of "
            f"Python; got {shown(name)}."
        )
    if name in (*grid.axes, "t"):
        raise ValueError(
            f"{argument} has the key {name!r}, which is a coordinate. Choose another name."
        )
    return unicodedata.normalize("NFKC", name)


def entries(mapping: Any, argument: str, example: str) -> dict[Any, Any]:
    """A copy of an optional mapping."""
    mapping = unboxed_container(mapping)
    if mapping is not None and not is_mapping(mapping):
        raise TypeError(f"{argument} must be a dict such as {example}; got {shown(mapping)}.")
    return dict(mapping or {})


def on_grid(value: Any, name: str, grid: Grid) -> Any:
    """The data of a field of py-pde, which must lie on this grid. Other values are passed on."""
    if not is_field(value):
        return value
    own = as_grid(value.grid)
    if own.shape != grid.shape or not np.allclose(
        own.bounds, grid.bounds, 0, 1e-9 * min(own.lengths)
    ):
        raise ValueError(
            f"{name} is a field on {own}, but the equation is on {grid}. Move it with its method "
            "interpolate_to_grid, or pass its .data."
        )
    return value.data


def read_constant(value: Any, name: str, grid: Grid) -> np.ndarray:
    """A number, a vector or a tensor, or an array of one of those at each point."""
    if callable(value) or isinstance(value, str):
        raise TypeError(
            f"{name} must be a number or an array; got {shown(value)}. Pass a function in "
            "user_funcs, or write its formula into the equation."
        )
    if not is_trainable(value):
        return finite_array(on_grid(value, name, grid), name)
    if is_traced(value) and "complex" in qml.math.get_dtype_name(value):
        raise TypeError(
            f"{name} is complex and is being differentiated. Pass its real and imaginary parts as "
            "two constants, and write a + I * b."
        )
    known = concrete(value)  # while it is compiled, the text is checked with another number
    return finite_array(np.full(qml.math.shape(value), _STAND_IN) if known is None else known, name)


def stacked(value: Any) -> Any:
    """A list that holds a trainable entry as one trainable array. Other values are passed on."""
    value = unboxed_container(value)
    if not isinstance(value, list | tuple):
        return value
    entries = list(map(stacked, value))
    return qml.math.stack(entries) if any(map(is_traced, entries)) else value


def _constant_value(
    array: np.ndarray, name: str, grid: Grid, formula: Callable[[np.ndarray], Formula]
) -> Value:
    num_axes = len(grid.shape)
    if array.shape in ((), grid.shape):
        return formula(array)
    for rank in (1, 2):
        if array.shape in ((num_axes,) * rank, (num_axes,) * rank + grid.shape):
            return [_constant_value(component, name, grid, formula) for component in array]
    sizes = zip(array.shape, grid.shape, strict=False)
    if array.ndim == num_axes and all(own in (1, size) for own, size in sizes):
        return formula(array)
    raise ValueError(
        f"{name} has the shape {array.shape}, but the grid has {grid.shape}. Give one value a "
        f"point, with a leading axis of {num_axes} for a vector and two for a tensor."
    )


def vectorised(function: Callable[..., Any], name: str) -> Callable[..., Any]:
    """A user's function, checked to give one number for each point that it is given."""

    def checked(*arguments: Any) -> Any:
        if any(isinstance(each, Interval) or is_traced(each) for each in arguments):
            return function(*arguments)
        arrays = list(np.broadcast_arrays(*map(np.atleast_1d, arguments)))
        try:
            values = as_numbers(call(function, name, arrays), f"What {name} returns")
        except NotPointwise:
            raise
        except (TypeError, ValueError) as error:
            raise TypeError(
                f"{name} is not vectorised, or does not take {len(arrays)} argument(s): on arrays "
                f"it raised {type(error).__name__}: {error}. Use NumPy's functions, such as "
                "np.where for a condition, or wrap it in np.vectorize."
            ) from error
        if not values.ndim:
            require_constant(function, name, arrays, values)
        elif values.shape != arrays[0].shape:
            raise TypeError(
                f"{name} returned the shape {values.shape} for arguments of shape "
                f"{arrays[0].shape}. It must give one number for each point."
            )
        else:
            require_pointwise(function, name, arrays, values)
        shape = np.broadcast_shapes(*map(np.shape, arguments))
        return 1.0 * np.broadcast_to(values, arrays[0].shape).reshape(shape)

    return checked


def _user_function(function: Any, name: str) -> Function:
    if not callable(function):
        raise TypeError(f"{name} must be a function; got {shown(function)}. Pass it in consts.")
    return Function(vectorised(function, name), 1, math.inf)


def parameter_places(consts: Mapping[Any, np.ndarray]) -> dict[Any, np.ndarray]:
    """For each entry of some constants, its place in one flat array of them all."""
    firsts = itertools.accumulate((array.size for array in consts.values()), initial=0)
    return {
        name: first + np.arange(array.size).reshape(array.shape)
        for (name, array), first in zip(consts.items(), firsts, strict=False)
    }


def formula_parser(
    grid: Grid,
    consts: Mapping[Any, np.ndarray],
    funcs: Mapping[Any, Any],
    trainable: Sequence[Any] = (),
) -> Parser:
    """A parser that knows the coordinates, constants and functions, but no field or operator.

    The entries of the ``trainable`` constants become parameters, in that order.
    """
    names: dict[str, Value] = {
        **{name: Formula.of_coordinate(axis) for axis, name in enumerate(grid.axes)},
        "t": TIME,
        **{name: Formula.of_number(value) for name, value in CONSTANTS.items()},
    }
    places = parameter_places({name: consts[name] for name in trainable})
    for name, array in (dict(consts) | places).items():
        formula = Formula.of_parameters if name in places else Formula.of_samples
        value = _constant_value(array, f"consts[{name!r}]", grid, formula)
        names[identifier(name, "consts", grid)] = value
    own = {
        identifier(name, "user_funcs", grid): _user_function(function, f"user_funcs[{name!r}]")
        for name, function in funcs.items()
    }
    return Parser(len(grid.shape), names, FUNCTIONS | own, {})
