"""The solution of any linear equation, as one circuit."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...constructions.functions._candidates import NAMED_CONSTRUCTIONS
from ...constructions.solutions._equation import EquationSolution
from ...linalg.inputs._containers import is_mapping, shown
from ...linalg.inputs._numbers import real
from ...linalg.tensor_trains._profile import Profile
from .._base import BlockEncoding
from ..arguments._checks import tolerance
from ..arguments._profile import profile_argument
from ..arguments._signature import Arguments, own_arguments
from ._fixed_problems import fixed_problem, lone_source, wave_problems
from ._names import on_grid
from ._operation import read_equation
from ._pde import PDE
from ._placing import is_field
from ._profile_reader import ProfileReader


def inputs_by_field(eq: PDE, u0: Any) -> dict[str, Any]:
    """The initial value of each field, by the name that an error gives it."""
    fields = eq.fields
    is_named = is_mapping(u0) and (len(fields) > 1 or not {"cores", "samples"} & set(u0))
    if is_named:
        if set(u0) != set(fields):
            raise ValueError(
                f"u0 has the keys {shown(list(u0))}, but the fields are {list(fields)}. Give each "
                "field its initial value, which may be 0."
            )
        return {f"u0[{field!r}]": u0[field] for field in fields}
    if len(fields) == 1:
        is_collection = is_field(u0) and np.shape(u0.data) == (1, *eq.grid.shape)
        return {"u0": on_grid(u0, "u0", eq.grid)[0] if is_collection else u0}
    parts = on_grid(u0, "u0", eq.grid)
    is_stacked = (
        np.shape(parts) == (len(fields), *eq.grid.shape) if hasattr(parts, "shape") else False
    )
    if not is_stacked and not (isinstance(parts, list) and len(parts) == len(fields)):
        raise TypeError(
            f"u0 must give each of the fields {list(fields)} its initial value; got {shown(u0)}. "
            f"Pass a dict such as {dict.fromkeys(fields, 0)}."
        )
    return {f"u0[{field!r}]": part for field, part in zip(fields, parts, strict=True)}


def _read_time(eq: PDE, u0: Any, t: Any) -> float | None:
    if t is not None:
        return real(t, "t", 0)
    if u0 is not None:
        raise ValueError(
            f"t is None, which asks for the steady state, but u0 is {shown(u0)}. Pass a time, or "
            "u0=None."
        )
    if eq._equation.varies_in_time:
        raise ValueError(
            "eq has a source or a boundary value that depends on t, so it has no steady state. "
            "Use solve, or put a number in the place of t."
        )
    return None


class PDEState(BlockEncoding):
    """The solution of a :class:`PDE` at a time, or its steady state.

    It is the ``.state`` of :func:`solve` and :func:`solve_steady`, on wires of your choice: one
    circuit that starts from all wires at 0, loads the inputs and evolves them. Its target is the
    solution in your units, padded with zeros. With several fields the first wires pick one, and
    the axes follow in C order. See :class:`BlockEncoding` for the attributes. It offers no
    gradient.

    Args:
        eq: the equation.
        u0: the value at time 0, or ``None`` for the steady state.
        t: the time, or ``None`` for the steady state.
        wires: the system wires: ``ceil(log2(fields))``, and ``ceil(log2(points))`` for each axis.
        ancilla_wires: a pool of wires in ``|0>``, from which it takes what it needs.
        method: ``"krylov"`` projects the equation on the modes that its inputs excite, and serves
            every equation up to a size. ``"operation"`` applies :class:`PDEPropagator` to ``u0``,
            in an equation without data. ``"selector"`` is as for :func:`solve_heat`. ``"auto"``
            uses the structure that the equation has.

    The other arguments are those of :func:`solve`.

    Example:
        >>> import pennylane_toeplitz as pt
        >>> eq = pt.PDE("laplace(u) - u + t", pt.Grid([(0, 1)], 4))
        >>> pt.simulate(pt.PDEState(eq, 0, 1.0, range(2), range(2, 6))).values.round(3)
        array([0.368, 0.368, 0.368, 0.368])
    """

    methods = ("krylov", "operation", "selector")
    _label = "PDEState"

    def __init__(
        self,
        eq: PDE,
        u0: Any,
        t: float | None,
        wires: Any,
        ancilla_wires: Any = (),
        *,
        epsilon: float = 1e-4,
        method: str = "auto",
        breakpoints: Any = None,
        features: Any = None,
    ) -> None:
        super().__init__(**own_arguments(locals()))

    @classmethod
    def _method(cls, method: Any) -> str:
        is_construction = isinstance(method, str) and method in NAMED_CONSTRUCTIONS
        return method if is_construction else super()._method(method)

    @classmethod
    def _read(cls, num_wires: int, given: Arguments) -> tuple[EquationSolution, list[Any]]:
        eq = read_equation(num_wires, given.eq)
        t, epsilon = _read_time(eq, given.u0, given.t), tolerance(given.epsilon)
        method = cls._method(given.method)
        reader = ProfileReader(eq._equation, eq.grid, epsilon, given.breakpoints, given.features)
        initial: tuple[Profile | None, ...] = (None,) * len(eq.fields)
        if t is not None:
            inputs = inputs_by_field(eq, given.u0)
            initial = tuple(reader.initial(value, name) for name, value in inputs.items())
        fixed, by_field = fixed_problem(reader, initial, t), wave_problems(reader, initial, t)
        source = lone_source(reader) if t is None else None
        data = (eq._key, initial, t, epsilon, fixed, by_field, source, eq._equation, eq)
        return EquationSolution(num_wires, method, *data), []

    def _public_arguments(self) -> dict[str, Any]:
        problem = self._problem
        values = [0.0 if each is None else profile_argument(each) for each in problem.initial]
        u0 = None if self.t is None else dict(zip(self.equation.fields, values, strict=True))
        settings = {"epsilon": problem.epsilon, "method": problem.method}
        return {"eq": self.equation, "u0": u0, "t": self.t, **settings}

    @property
    def equation(self) -> PDE:
        """The equation."""
        return self._problem.stated

    @property
    def t(self) -> float | None:
        """The time, or ``None`` for the steady state."""
        return self._problem.t
