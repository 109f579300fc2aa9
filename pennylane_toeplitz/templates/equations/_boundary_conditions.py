"""The argument ``bc``: our boundary objects, and py-pde's dictionaries."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from ...linalg.equations._conditions import Condition, ConditionKind, Ends
from ...linalg.equations._formula import ZERO
from ...linalg.equations._parser import Parser
from ...linalg.inputs._containers import is_mapping, shown
from ...linalg.operators._boundaries import Dirichlet, Neumann, Robin, Walls
from ._boundary_values import ValueReader
from ._grid import SIDE_ALIASES, Grid

_KINDS: dict[str, ConditionKind] = {
    **dict.fromkeys(("value", "dirichlet", "dirichlet-cell"), "value"),
    **dict.fromkeys(("derivative", "neumann"), "derivative"),
    **dict.fromkeys(("mixed", "robin"), "mixed"),
    **dict.fromkeys(("curvature", "second_derivative", "extrapolate"), "curvature"),
    "virtual_point": "virtual_point",
}
_EXPRESSIONS = {
    f"{name}_{suffix}": _KINDS[name]
    for name in ("value", "derivative", "mixed", "robin")
    for suffix in ("expression", "expr")
}
_WRAPPING = {
    "periodic": "periodic",
    "anti-periodic": "antiperiodic",
    "antiperiodic": "antiperiodic",
}
_AUTOMATIC = "auto_periodic_"
_NO_FLUX = Condition("derivative")


class _Stated(NamedTuple):
    """A condition that is not yet read, and where in ``bc`` it stands."""

    entry: Any
    name: str
    is_default: bool = False
    """Whether it is meant only for the axes that have ends."""


def _is_condition(entry: Any) -> bool:
    """Whether a mapping is one condition, and not a condition for each side."""
    return any(key == "type" or key in _KINDS or key in _EXPRESSIONS for key in entry)


def _is_pair(entry: Any) -> bool:
    return isinstance(entry, list | tuple) and len(entry) == 2


def _both_sides(entry: Any, name: str, is_default: bool = False) -> list[_Stated]:
    if is_mapping(entry) and set(entry) == {"low", "high"}:
        entry = [entry["low"], entry["high"]]
    if isinstance(entry, Walls):
        entry = [entry.low, entry.high]
    return [_Stated(each, name, is_default) for each in (entry if _is_pair(entry) else [entry] * 2)]


def _by_keys(bc: Any, name: str, grid: Grid) -> list[list[_Stated]]:
    """A side's own key comes before its axis's, and that before ``"*"``."""
    left, sides = dict(bc), []
    default = left.pop("*", None)
    known = ["*"]
    for axis, axis_name in enumerate(grid.axes):
        pair = _both_sides(default, f"{name}['*']", True)
        if axis_name in left:
            pair = _both_sides(left.pop(axis_name), f"{name}[{axis_name!r}]")
        known.append(axis_name)
        for upper, sign in enumerate("-+"):
            aliases = [axis_name + sign, *(each[upper] for each in SIDE_ALIASES[axis : axis + 1])]
            known += aliases
            if len(given := [key for key in aliases if key in left]) > 1:
                raise ValueError(f"{name} has the keys {given} for one side. Remove one.")
            for key in given:
                pair[upper] = _Stated(left.pop(key), f"{name}[{key!r}]")
        sides.append(pair)
    if left:
        raise ValueError(
            f"{name} has the key {shown(next(iter(left)))}, which names no side, field or "
            f"condition. The sides are {', '.join(map(repr, known))}, and a condition is written "
            "as in {'x-': {'value': 0}}."
        )
    return sides


def _by_side(bc: Any, name: str, grid: Grid) -> list[list[_Stated]]:
    """What is stated for the low and the high side of each axis."""
    num_axes = len(grid.shape)
    if is_mapping(bc) and not _is_condition(bc) and set(bc) != {"low", "high"}:
        return _by_keys(bc, name, grid)
    if isinstance(bc, list | tuple) and len(bc) == num_axes:
        return [_both_sides(entry, f"{name}[{axis}]") for axis, entry in enumerate(bc)]
    if isinstance(bc, list | tuple) and (num_axes > 1 or not _is_pair(bc)):
        raise ValueError(
            f"{name} must have one entry for each of the {num_axes} axes; got {shown(bc)}. Or "
            "pass a dict such as {'x-': {'value': 0}}."
        )
    return [_both_sides(bc, name, not all(grid.periodic))] * num_axes


def _spelt_out(entry: Any, name: str) -> tuple[Any, Any, Any]:
    """The type of a condition, and what py-pde calls its value and its constant."""
    match entry:
        case Dirichlet(value):
            return "value", value, None
        case Neumann(derivative):
            return "derivative", derivative, None
        case Robin(gamma, value):
            return "mixed", gamma, value
        case str():
            return entry.lower().removeprefix(_AUTOMATIC), 0.0, None
    if is_mapping(entry) and "type" in entry and set(entry) <= {"type", "value", "const"}:
        return entry["type"], entry.get("value", 0.0), entry.get("const")
    if is_mapping(entry) and len(keys := set(entry) - {"const"}) == 1:
        (kind,) = keys
        return kind, entry[kind], entry.get("const")
    raise ValueError(
        f"{name} must be one boundary condition, such as {{'value': 0}}, {{'type': 'mixed', "
        f"'value': gamma, 'const': beta}} or pt.Neumann(); got {shown(entry)}."
    )


def _condition(stated: _Stated, reader: ValueReader) -> Condition | str:
    entry, name, _ = stated
    if entry is None:
        return _NO_FLUX
    spelling, value, constant = _spelt_out(entry, name)
    spellings = {**_KINDS, **_EXPRESSIONS, **_WRAPPING}
    if not isinstance(spelling, str) or spelling not in spellings:
        raise ValueError(
            f"{name} has the unknown condition {shown(spelling)}. Use one of "
            f"{', '.join(map(repr, spellings))}."
        )
    if spelling in _WRAPPING:
        return _WRAPPING[spelling]
    kind = _KINDS.get(spelling) or _EXPRESSIONS[spelling]
    is_py_pde = spelling in (*_EXPRESSIONS, "virtual_point")
    if kind != "mixed":
        if constant is not None:
            raise ValueError(
                f"{name} has a 'const', which only a mixed condition takes. Remove it."
            )
        own = reader.read(value, name, is_py_pde)
        return Condition(kind, own.value, ZERO, own.feedback, label=own.label)
    if isinstance(value, float) and value == math.inf:
        return Condition("value")
    gamma = reader.read(value, f"gamma of {name}", is_py_pde)
    if gamma.value.varies_in_time or gamma.feedback.number != 0:
        raise ValueError(
            f"gamma of {name} is {shown(value)}, but may depend on neither the time nor the field. "
            "Pass a number, or a text in the coordinates."
        )
    own = reader.read(0.0 if constant is None else constant, name, is_py_pde)
    return Condition(kind, own.value, gamma.value, own.feedback, label=own.label)


def _ends(sides: Sequence[_Stated], reader: ValueReader) -> Ends:
    grid, axis = reader.grid, reader.axis
    read = [_condition(stated, reader) for stated in sides]
    low, high = read
    if not grid.periodic[axis] and isinstance(low, Condition) and isinstance(high, Condition):
        return low, high
    for stated, condition in zip(sides, read, strict=True):
        is_automatic = isinstance(stated.entry, str) and stated.entry.startswith(_AUTOMATIC)
        is_optional = stated.is_default or is_automatic or stated.entry is None
        if isinstance(condition, str) != grid.periodic[axis] and (
            isinstance(condition, str) or not is_optional
        ):
            raise ValueError(
                f"{stated.name} is {shown(stated.entry)}, but axis {grid.axes[axis]} of the grid "
                f"is {'' if grid.periodic[axis] else 'not '}periodic. Change the condition, or "
                f"pass periodic={not grid.periodic[axis]} for that axis of the Grid."
            )
    if {low, high} == {"periodic", "antiperiodic"}:
        raise ValueError(f"{sides[0].name} and {sides[1].name} differ. Give both sides one.")
    return "antiperiodic" if "antiperiodic" in read else "periodic"


def read_conditions(
    bc: Any, grid: Grid, fields: Sequence[str], parser: Parser
) -> tuple[tuple[Ends, ...], ...]:
    """The conditions of each field along each axis. Those that name no field are shared."""
    readers = [ValueReader(grid, axis, parser) for axis in range(len(grid.shape))]
    own = {field: bc[field] for field in fields if is_mapping(bc) and field in bc}
    shared = {key: entry for key, entry in bc.items() if key not in own} if own else bc
    shared_sides = _by_side(shared, "bc", grid)
    shared_ends = tuple(map(_ends, shared_sides, readers))

    def of_field(field: str) -> tuple[Ends, ...]:
        """A side that a field's own entry leaves out keeps the shared condition."""
        ends = []
        for axis, sides in enumerate(_by_side(own.get(field), f"bc[{field!r}]", grid)):
            pairs = zip(sides, shared_sides[axis], strict=True)
            merged = [fallback if side.entry is None else side for side, fallback in pairs]
            is_shared = all(side.entry is None for side in sides)
            ends.append(shared_ends[axis] if is_shared else _ends(merged, readers[axis]))
        return tuple(ends)

    return tuple(map(of_field, fields))
