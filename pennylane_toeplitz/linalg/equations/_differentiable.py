"""A formula's values in the autodiff framework of its parameters or its time."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
from pennylane import math as tensors

from .._limits import Infeasible
from ..inputs._tracing import concrete, is_traced
from ._formula import Formula, Points, added

_AS_IN_NUMPY = (
    "sin cos tan sinh cosh tanh arcsin arccos arctan arcsinh arccosh arctanh arctan2 exp expm1 "
    "log2 log10 log1p sqrt hypot real imag"
)


def _where(condition: Any, chosen: Any, otherwise: Any) -> Any:
    """Its branches get the whole shape first, as autograd does not sum over what it broadcasts."""
    shape = np.broadcast_shapes(*map(tensors.shape, (condition, chosen, otherwise)))
    zeros = tensors.convert_like(np.zeros(shape), chosen)
    return tensors.where(condition != 0, chosen + zeros, otherwise + zeros)


_SMOOTH: dict[str, Callable[..., Any]] = {
    **{name: getattr(tensors, name) for name in _AS_IN_NUMPY.split()},
    "added": added,
    "multiply": lambda a, b: a * b,
    "divide": lambda a, b: a / b,
    "power": lambda a, b: a**b,
    "absolute": tensors.abs,
    "conjugate": tensors.conj,
    "where": _where,
    "_logarithm": lambda x, *base: reduce(lambda a, b: a / tensors.log(b), base, tensors.log(x)),
    "_largest": lambda *values: reduce(tensors.maximum, values),
    "_smallest": lambda *values: reduce(tensors.minimum, values),
    "_cot": lambda x: 1 / tensors.tan(x),
    "_sech": lambda x: 1 / tensors.cosh(x),
}
_STEPS = ("holds", "_heaviside", "sign", "floor", "ceil", "floor_divide", "_both", "_either")
_USERS = "checked"


def require_gradient(formula: Formula, in_time: bool) -> None:
    """Refuse a formula whose derivative in its parameters, or also in time, would be wrong."""
    if not (formula.is_trainable or (in_time and formula.varies_in_time)):
        return
    name = formula.operation
    if name in _STEPS and not formula.is_trainable:  # a jump in time stays where it is
        return
    is_sawtooth = name == "remainder" and not formula.is_trainable
    if formula.arguments and name not in (*_SMOOTH, _USERS) and not is_sawtooth:
        what = "a condition or a step" if name in _STEPS else name
        raise Infeasible(
            f"a trainable value stands in {what}, which has no gradient; write it with smooth "
            "functions such as tanh, or pass a plain number"
        )
    for argument in formula.arguments:
        require_gradient(argument, in_time)


def _plain(value: Any) -> np.ndarray:
    if (known := concrete(value)) is None:
        raise TypeError(
            "t is being compiled, so a coefficient's jumps in time cannot be placed. Pass t as a "
            "plain number, or write the coefficient with smooth functions."
        )
    return known


def _of_user(function: Callable[..., Any], arguments: list[Any]) -> Any:
    if not is_traced(result := function(*arguments)):
        raise TypeError(
            "A function in user_funcs returns plain numbers for a value that is being "
            "differentiated, which would lose the gradient. Write it with qml.math."
        )
    return result


def traced_values(formula: Formula, points: Points) -> Any:
    """The same as ``formula.evaluate``, for points whose time or parameters may be traced."""
    if not formula.arguments or not (formula.is_trainable or formula.varies_in_time):
        return formula.evaluate(points)
    arguments = [traced_values(argument, points) for argument in formula.arguments]
    name, traced = formula.operation, [each for each in arguments if is_traced(each)]
    if not traced or name in _STEPS:
        with np.errstate(all="ignore"):
            return formula.function(*map(_plain, arguments))
    if name == "remainder":  # only its jumps need plain numbers
        value, divisor = arguments
        turns = tensors.convert_like(np.floor_divide(*map(_plain, arguments)), traced[0])
        return value - turns * (divisor if is_traced(divisor) else float(divisor))
    if name == "power" and formula.arguments[1].number is not None:
        exponent = formula.arguments[1].number  # as an integer, it has a derivative at 0 too
        return arguments[0] ** (int(exponent.real) if exponent == int(exponent.real) else exponent)
    alike = [x if is_traced(x) else tensors.convert_like(np.array(x), traced[0]) for x in arguments]
    return _of_user(formula.function, alike) if name == _USERS else _SMOOTH[name](*alike)
