"""The grid arguments: ``boundary``, ``length`` and ``shape``."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar

from ...linalg._binary import wires_of
from ...linalg._frozen import UserFunction
from ...linalg._limits import MAX_WIRES
from ...linalg.inputs._arrays import entries_of
from ...linalg.inputs._containers import is_mapping, shown
from ...linalg.inputs._numbers import integer, number, real
from ...linalg.operators._boundaries import (
    BoundaryCondition,
    BoundaryValue,
    Dirichlet,
    Neumann,
    Robin,
    Walls,
)
from ...linalg.operators._grid import BOUNDARY_NAMES, Axis, Grid
from ._beyond import or_as_pde

_Setting = TypeVar("_Setting")


def per_axis(
    value: Any, name: str, num_axes: int, check: Callable[[Any, str], _Setting], remedy: str = ""
) -> tuple[_Setting, ...]:
    """A setting for each axis, as ``check(entry, name)`` reads it. One value serves all axes.

    ``remedy`` ends the message with which a value of the wrong shape is refused.
    """
    entries = entries_of(value, name)
    if entries is None:
        return (check(value, name),) * num_axes
    is_nested = any(entries_of(entry, name) is not None for entry in entries)
    if is_nested or len(entries) != num_axes:
        nested = ", not a matrix or nested list" if is_nested else ""
        raise ValueError(
            f"{name} must be one value, or one for each of the {num_axes} axes in shape{nested}; "
            f"got {shown(value)}. {remedy}".rstrip()
        )
    return tuple(check(entry, name) for entry in entries)


def one_or_each(settings: Sequence[Any]) -> Any:
    """The setting of a single axis, or a tuple with that of each."""
    return settings[0] if len(settings) == 1 else tuple(settings)


def read_shape(num_wires: int | None, shape: Any) -> tuple[int, ...]:
    """The points along each axis, which must take just ``num_wires`` if that is given."""
    if shape is None:
        if num_wires is None:
            raise ValueError(
                "shape must give the points along each axis when no input is an array; got None. "
                "Pass, say, shape=64."
            )
        return (2**num_wires,)
    entries = entries_of(shape, "shape") or [shape]
    sizes = tuple(integer(size, "each entry of shape", 2) for size in entries)
    needed = wires_of(sizes)
    if needed > MAX_WIRES:
        raise ValueError(
            f"shape needs {needed} wires, past the limit of {MAX_WIRES}; got {shown(shape)}. "
            "Use fewer points."
        )
    if num_wires not in (None, needed):
        raise ValueError(
            f"shape must round up to powers of two whose product is 2**{num_wires}, the values on "
            f"{num_wires} wires; got {shown(shape)}, which takes {needed} wires. Pass {needed} "
            "wires, or another shape."
        )
    return sizes


def _boundary_value(value: Any, name: str, num_axes: int, allow_values: bool) -> BoundaryValue:
    read: BoundaryValue
    if isinstance(value, UserFunction):
        read = value
    elif callable(value) or is_mapping(value):  # the mapping of a profile stands for a function
        read = UserFunction(value)
    elif entries_of(value, name) is not None:
        raise TypeError(
            f"{name} must be one number, or a function of the other coordinates; got "
            f"{shown(value)}. To use samples, wrap them in a function with numpy.interp."
        )
    else:
        with or_as_pde(value, "this condition in bc"):
            given = complex(number(value, name))
        read = given if given.imag else given.real
    if read != 0 and not allow_values:
        raise ValueError(
            f"{name} must be 0, since an operation is a linear map; got {shown(value)}. "
            "solve_heat, solve_poisson and solve_wave take any boundary values."
        )
    if isinstance(read, UserFunction) and num_axes == 1:
        raise TypeError(
            f"{name} must be a number on a single axis, which has no other coordinates; got the "
            f"function {shown(value)}. Boundary values do not depend on time here: for "
            "that, state the equation as a PDE, with bc={'value': 'sin(t)'}."
        )
    return read


def _condition(
    condition: BoundaryCondition, read_value: Callable[[Any, str], BoundaryValue]
) -> BoundaryCondition:
    if isinstance(condition, Dirichlet):
        return Dirichlet(read_value(condition.value, "the value of a Dirichlet condition"))
    if isinstance(condition, Neumann):
        return Neumann(read_value(condition.derivative, "the derivative of a Neumann condition"))
    with or_as_pde(condition.gamma, "this condition in bc"):
        gamma = real(condition.gamma, "gamma of a Robin condition", 0)
    return Robin(gamma, read_value(condition.value, "the value of a Robin condition"))


def with_value(condition: BoundaryCondition, value: BoundaryValue) -> BoundaryCondition:
    """The same kind of condition with another value."""
    return _condition(condition, lambda _old, _name: value)


def _boundary(
    value: Any, name: str, read_value: Callable[[Any, str], BoundaryValue]
) -> str | Walls:
    if isinstance(value, Walls):
        return Walls(_condition(value.low, read_value), _condition(value.high, read_value))
    if isinstance(value, BoundaryCondition):
        condition = _condition(value, read_value)
        return Walls(condition, condition)
    if isinstance(value, str) and value.lower() in BOUNDARY_NAMES:
        return value.lower()
    raise ValueError(
        f"{name} must be a boundary condition such as Dirichlet() or Robin(2.0), Walls(low, high), "
        f"or one of {', '.join(map(repr, BOUNDARY_NAMES))}; got {shown(value)}."
    )


def read_grid(
    num_wires: int | None, boundary: Any, length: Any, shape: Any, allow_values: bool = False
) -> Grid:
    """The grid on these wires, or on as many as ``shape`` takes.

    A boundary value other than 0 needs ``allow_values``. A callable one becomes a ``UserFunction``.
    """
    sizes = read_shape(num_wires, shape)
    read_value = partial(_boundary_value, num_axes=len(sizes), allow_values=allow_values)
    read_boundary = partial(_boundary, read_value=read_value)
    remedy = "For the two ends of an axis, pass Walls(low, high)."
    with or_as_pde(boundary, "this as bc"):
        boundaries = per_axis(boundary, "boundary", len(sizes), read_boundary, remedy)
    lengths = per_axis(length, "length", len(sizes), partial(real, least=0, strict=True))
    return Grid(tuple(map(Axis, sizes, lengths, boundaries)))


def _public_value(value: BoundaryValue, _name: str) -> Any:
    return value.function if isinstance(value, UserFunction) else value


def _public_boundary(axis: Axis) -> str | Walls:
    if isinstance(axis.boundary, str):
        return axis.boundary
    low, high = axis.boundary.low, axis.boundary.high
    return axis.name or Walls(_condition(low, _public_value), _condition(high, _public_value))


def grid_arguments(grid: Grid) -> dict[str, Any]:
    """The ``boundary``, ``length`` and ``shape`` that :func:`read_grid` turns into this grid."""
    return {
        "boundary": one_or_each([_public_boundary(axis) for axis in grid.axes]),
        "length": one_or_each([axis.length for axis in grid.axes]),
        "shape": grid.shape,
    }
