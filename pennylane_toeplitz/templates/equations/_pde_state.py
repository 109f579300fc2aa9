"""The solution of any linear equation, as one circuit."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...constructions.functions._candidates import NAMED_CONSTRUCTIONS
from ...constructions.functions._propagator import PropagatorProblem
from ...constructions.solutions._equation import EquationSolution
from ...linalg.inputs._containers import is_mapping, shown
from ...linalg.tensor_trains._profile import Profile
from ..arguments._profile import profile_argument
from ..arguments._signature import Arguments, own_arguments
from ._evolving import Evolving, read_evolution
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


def _require_steady(eq: PDE, given: Arguments) -> None:
    if given.u0 is not None:
        raise ValueError(
            f"t is None, which asks for the steady state, but u0 is {shown(given.u0)}. Pass a "
            "time, or u0=None."
        )
    if eq._equation.varies_in_time:
        raise ValueError(
            "eq has a coefficient, a source or a boundary value that depends on t, so it has no "
            "steady state. Use solve, or put a number in the place of t."
        )
    for name in (name for name in ("steps", "order") if getattr(given, name) is not None):
        raise ValueError(
            f"{name}={shown(getattr(given, name))} is for a splitting in time, but t is None, "
            "which asks for the steady state. Leave it out."
        )


class PDEState(Evolving):
    """The solution of a :class:`PDE` at a time, or its steady state.

    It is the ``.state`` of :func:`solve` and :func:`solve_steady`, on wires of your choice: one
    circuit that starts from all wires at 0, loads the inputs and evolves them. Its target is the
    solution in your units, padded with zeros. With several fields the first wires pick one, and
    the axes follow in C order. See :class:`BlockEncoding` for the attributes. Without sources
    and boundary values, it has the gradients of :class:`PDEPropagator`.

    Args:
        eq: the equation.
        u0: the value at time 0, or ``None`` for the steady state.
        t: the time, or ``None`` for the steady state.
        wires: the system wires: ``ceil(log2(fields))``, and ``ceil(log2(points))`` for each axis.
        ancilla_wires: a pool of wires in ``|0>``, from which it takes what it needs.
        method: ``"krylov"`` projects the equation on the modes that its inputs excite, and serves
            every equation up to a size. ``"operation"`` applies :class:`PDEPropagator` to ``u0``,
            in an equation without data, and so do the names of that class's methods.
            ``"splitting"`` may then measure its error on ``u0`` alone. ``"selector"`` is as for
            :func:`solve_heat`. ``"auto"`` uses the structure that the equation has.

    The other arguments are those of :func:`solve`.

    Example:
        >>> import pennylane_toeplitz as pt
        >>> eq = pt.PDE("laplace(u) - u + t", pt.Grid([(0, 1)], 4))
        >>> pt.simulate(pt.PDEState(eq, 0, 1.0, range(2), range(2, 6))).values.round(3)
        array([0.368, 0.368, 0.368, 0.368])
    """

    methods = ("krylov", "operation", "selector", "splitting", "qubitization", "lchs")
    _label = "PDEState"

    def __init__(
        self,
        eq: PDE,
        u0: Any,
        t: Any,
        wires: Any,
        ancilla_wires: Any = (),
        *,
        epsilon: float = 1e-4,
        method: str = "auto",
        breakpoints: Any = None,
        features: Any = None,
        precompute: str = "solution",
        steps: int | None = None,
        order: int | None = None,
    ) -> None:
        super().__init__(**own_arguments(locals()))

    @classmethod
    def _method(cls, method: Any) -> str:
        is_construction = isinstance(method, str) and method in NAMED_CONSTRUCTIONS
        return method if is_construction else super()._method(method)

    @classmethod
    def _read(cls, num_wires: int, given: Arguments) -> tuple[EquationSolution, list[Any]]:
        is_steady = given.t is None
        eq = read_equation(num_wires, given.eq, has_gradient=not is_steady)
        if is_steady:
            _require_steady(eq, given)
        timed = Arguments(**vars(given) | {"t": 0.0}) if is_steady else given
        propagator, data = read_evolution(
            num_wires, eq, timed, cls._method(given.method), is_state=True
        )
        equation, t = propagator.equation, None if is_steady else propagator.fixed_time
        reader = ProfileReader(
            eq._equation, eq.grid, propagator.epsilon, given.breakpoints, given.features
        )
        initial: tuple[Profile | None, ...] = (None,) * len(eq.fields)
        if not is_steady:
            inputs = inputs_by_field(eq, given.u0)
            initial = tuple(reader.initial(value, name) for name, value in inputs.items())
        problem = EquationSolution(
            num_wires,
            propagator.method,
            replace(propagator, trainable=bool(data)),
            initial,
            is_steady,
            propagator.epsilon,
            precompute=propagator.precompute,
        )
        if data or propagator.must_split:
            return problem, data
        if is_steady and equation.has_operator(propagator.precompute):
            problem = replace(problem, source=lone_source(reader))
        if propagator.precompute == "angles":  # the fixed equations' solutions are sums of modes
            return problem, data
        by_field = (
            wave_problems(reader, initial, t) if problem.method in ("auto", "selector") else ()
        )
        return replace(problem, fixed=fixed_problem(reader, initial, t), by_field=by_field), data

    @property
    def _solution(self) -> EquationSolution:
        problem = self._settings.problem
        assert isinstance(problem, EquationSolution)
        return problem

    @property
    def _evolution(self) -> PropagatorProblem:
        return self._solution.stated

    def _public_arguments(self) -> dict[str, Any]:
        values = [
            0.0 if each is None else profile_argument(each) for each in self._solution.initial
        ]
        fields = self._evolution.stated.fields
        u0 = None if self.t is None else dict(zip(fields, values, strict=True))
        own = super()._public_arguments()
        return {"eq": own.pop("eq"), "u0": u0, **own}

    @property
    def t(self) -> Any:
        """The time, or ``None`` for the steady state."""
        return None if self._solution.is_steady else super().t
