"""The value of a boundary condition: a number, a text, an array or a function."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...linalg.equations._formula import TIME, ZERO, Formula
from ...linalg.equations._parser import Parser
from ...linalg.equations._text import Text
from ...linalg.equations._tree import Field, Linear, addends, source_of, summed
from ...linalg.inputs._arrays import finite_array
from ...linalg.inputs._containers import shown
from ._grid import Grid
from ._names import vectorised
from ._placing import is_field

_LONGEST_LABEL = 24
_TRIAL_VALUES = (1.0, -2.5, 1e3)  # of the end point, at which a function must be linear in it
_NONLINEARITY = 1e-9  # relative to the values. Less than this is rounding.


class Affine(NamedTuple):
    """``value + feedback * end``, for the field's value at the end point, and a short text."""

    value: Formula
    feedback: Formula
    label: str


def _parameter_names(function: Callable[..., Any]) -> list[str] | None:
    """Those that have no default, if the function tells them."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    if isinstance(function, np.ufunc) or any(p.kind == p.VAR_POSITIONAL for p in parameters):
        return None
    return [p.name for p in parameters if p.default is p.empty and p.kind != p.VAR_KEYWORD]


def _without_feedback(function: Callable[..., Any], name: str) -> Callable[..., Any]:
    """One of py-pde's functions where the end point is 0. Its slope must be that at time 0."""

    def at_zero(*arguments: Any) -> Any:
        *place, _ = arguments
        value, slope = (
            function(0.0, *arguments),
            function(1.0, *place, 0) - function(0.0, *place, 0),
        )
        for end in _TRIAL_VALUES if isinstance(value, np.ndarray | np.generic) else ():
            change = function(end, *arguments) - value
            if np.any(np.abs(change - slope * end) > _NONLINEARITY * (abs(value) + abs(change))):
                raise ValueError(
                    f"{name} is nonlinear in the value beside the boundary, or its factor varies "
                    "in time. Only linear conditions with a fixed factor are offered."
                )
        return value

    return at_zero


@dataclass(frozen=True)
class ValueReader:
    """Reads the values on the two sides of one axis."""

    grid: Grid
    axis: int
    parser: Parser

    @property
    def _spacing(self) -> Formula:
        return Formula.of_number(self.grid.spacings[self.axis])

    def _of_text(self, content: str, name: str) -> Affine:
        """As in py-pde, ``value`` is the field at the end point and ``dx`` is the spacing."""
        names = {"value": Field(0), "dx": self._spacing, **self.parser.names}
        node = replace(self.parser, names=names).parse(Text.of(name, content))
        feedback = summed([factor for factor, part in addends(node) if isinstance(part, Linear)])
        assert isinstance(feedback, Formula)
        if feedback.varies_in_time:
            raise ValueError(
                f"{name} is {content!r}, in which the factor of value varies in time. Only a fixed "
                "factor is offered."
            )
        return Affine(source_of(node), feedback, content if len(content) <= _LONGEST_LABEL else "g")

    def _of_function(self, function: Callable[..., Any], name: str, is_py_pde: bool) -> Affine:
        axes = self.grid.axes
        known = {axis: self.parser.names[axis] for axis in axes} | {"t": TIME}
        checked, names = vectorised(function, name), _parameter_names(function)
        others = [axis for axis in axes if axis != axes[self.axis]] or ["t"]
        if not names or not set(names) <= set(known):
            if is_py_pde:
                return self._of_py_pde_function(checked, name, [known[axis] for axis in axes])
            if names is not None and len(names) != len(others):
                raise TypeError(
                    f"{name} is a function of {shown(names)}. Name its arguments after those of "
                    f"{', '.join(known)} that it needs, as in lambda {others[0]}: ..., or pass a "
                    "text."
                )
            names = others
        value = Formula.of(checked, *(known[each] for each in names))
        return Affine(value, ZERO, f"g({', '.join(names)})")

    def _of_py_pde_function(
        self, function: Callable[..., Any], name: str, coordinates: list[Formula]
    ) -> Affine:
        """It takes the value at the end point, the spacing, every coordinate and the time."""
        place = [self._spacing, *coordinates]
        value = Formula.of(_without_feedback(function, name), *place, TIME)
        feedback = Formula.of(lambda *at: function(1.0, *at, 0.0) - function(0.0, *at, 0.0), *place)
        return Affine(value, feedback, "g")

    def _of_array(self, value: Any, name: str) -> Affine:
        array = finite_array(value.data if is_field(value) else value, name)
        if array.size == 1:
            return Affine(Formula.of_number(array.item()), ZERO, f"{array.item():.4g}")
        side = tuple(size for axis, size in enumerate(self.grid.shape) if axis != self.axis)
        if array.shape != side:
            raise ValueError(
                f"{name} has the shape {array.shape}, but that side has {side}. Give one number, "
                "or one value for each point of the side."
            )
        return Affine(Formula.of_samples(np.expand_dims(array, self.axis)), ZERO, "g")

    def read(self, value: Any, name: str, is_py_pde: bool = False) -> Affine:
        """``is_py_pde`` says that a function may have the signature of py-pde's expressions."""
        if isinstance(value, str):
            return self._of_text(value, name)
        if callable(value):
            return self._of_function(value, name, is_py_pde)
        return self._of_array(value, name)
