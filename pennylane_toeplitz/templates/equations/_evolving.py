"""What the operations that evolve an equation share: their settings, and their gradients."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pennylane as qml

from ...constructions.functions._propagator import PropagatorProblem
from ...linalg._limits import Infeasible
from ...linalg.inputs._containers import shown
from ...linalg.inputs._numbers import integer, real
from ...linalg.inputs._tracing import concrete, is_traced, is_trainable
from ...linalg.splitting._formulas import ORDERS
from ...linalg.splitting._plans import MAX_STEPS
from .._base import BlockEncoding
from ..arguments._checks import optional_integer, parameter, precompute_level, tolerance
from ..arguments._signature import Arguments
from ._pde import PDE

_SPLITTING = ("auto", "splitting")


def read_settings(given: Arguments, method: str) -> tuple[int | None, int | None]:
    """``steps`` and ``order``."""
    steps = optional_integer(given.steps, "steps", 1)
    order = None if given.order is None else integer(given.order, "order")
    if steps is not None and steps > MAX_STEPS:
        raise ValueError(f"steps must be at most {MAX_STEPS:,}; got {shown(steps)}. Use fewer.")
    if order not in (None, *ORDERS):
        raise ValueError(f"order must be 2, 4 or 6; got {order}.")
    for name, value in {"steps": steps, "order": order}.items():
        if value is not None and method not in _SPLITTING:
            raise ValueError(
                f"{name}={value} is for method='splitting', but method is {method!r}. Leave one "
                "out."
            )
    return steps, order


def _why_no_gradient(problem: PropagatorProblem, is_homogeneous: bool) -> str | None:
    if problem.method not in _SPLITTING:
        return f"method is {problem.method!r}; leave it out"
    if not is_homogeneous:
        return "eq has a source or a boundary value; use PDEPropagator, which leaves them out"
    try:
        replace(problem, trainable=True).splitting().layout_with(0)
    except Infeasible as reason:
        return str(reason).removesuffix("; use another method")
    return None


def read_evolution(
    num_wires: int, eq: PDE, given: Arguments, method: str, *, is_state: bool = False
) -> tuple[PropagatorProblem, list[Any]]:
    """The propagator's problem, and its data if the time or a constant is to have a gradient."""
    t = parameter(given.t, "t", 0 if is_state else -np.inf)
    settings = (tolerance(given.epsilon), *read_settings(given, method))
    level = precompute_level(given.precompute)
    if is_trainable(t) or eq._trainable:
        key, equation, stated = eq._family()
        problem = PropagatorProblem(
            num_wires, method, key, 0.0, *settings, equation, stated, precompute=level
        )
        reason = _why_no_gradient(problem, not is_state or equation.is_homogeneous)
        if reason is None:
            return problem, [t, *eq._trainable_entries()]
        named = {"t": t} | {f"consts[{name!r}]": value for name, value in eq._trainable.items()}
        for name in (name for name, value in named.items() if is_traced(value)):
            raise TypeError(
                f"{name} is being differentiated or compiled, but has no gradient here. Only the "
                f"splitting has one, and {reason}. Or pass a plain number."
            )
        eq, t = eq._plain(), real(concrete(t), "t")
    data = (eq._key, t, *settings, eq._equation, eq)
    return PropagatorProblem(num_wires, method, *data, precompute=level), []


class Evolving(BlockEncoding):
    """An operation whose circuit may be a splitting, and then has a gradient."""

    @property
    def _evolution(self) -> PropagatorProblem:
        """The propagator's problem without the present data, so that reading it plans nothing."""
        raise NotImplementedError

    def _public_arguments(self) -> dict[str, Any]:
        names = ("epsilon", "method", "precompute", "steps", "order")
        own = {name: getattr(self._evolution, name) for name in names}
        return {"eq": self.equation, "t": self.t, **own}

    @property
    def equation(self) -> PDE:
        """The equation, with the present values of any trainable constants."""
        entries: Sequence[Any] = self.data[1:]
        stated: PDE = self._evolution.stated
        return stated._with_entries(qml.math.stack(entries)) if entries else stated

    @property
    def t(self) -> Any:
        """The time, or ``None`` for a steady state."""
        return self.data[0] if self.data else self._evolution.fixed_time

    @property
    def steps(self) -> int | None:
        """The steps of the splitting in use, or ``None`` for any other method."""
        return self._current.encoding.details.get("steps") if self.method == "splitting" else None

    @property
    def order(self) -> int | None:
        """The order of that splitting."""
        return self._current.encoding.details.get("order") if self.method == "splitting" else None
