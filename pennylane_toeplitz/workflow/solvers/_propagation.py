"""The heat propagator alone on an array, which a simulator takes as its initial state."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from ...linalg.inputs._arrays import finite_array
from ...planning._compiled import TooFewAncillas
from ...templates._base import BlockEncoding
from ...templates.arguments._profile import implied_shape
from ...templates.heat._heat_propagator import HeatPropagator
from ..execution._devices import DEFAULT_DEVICE
from ..execution._simulate import simulate
from ._running import ANCILLAS_PER_AXIS, SLOW_WORK, Run, fields_of

_QUICK_WORK = 2**29  # about a second's
_METHODS = ("auto", *HeatPropagator.methods)


def fitted_propagator(run: Run, arguments: dict[str, Any]) -> HeatPropagator:
    """The cheapest circuit if it is quick to simulate, and else a narrower one that is quicker."""
    build = partial(run.on_pool, partial(HeatPropagator, **arguments))
    if run.ancillas is not None:
        return build(run.ancillas)
    try:
        best = build(run.fitted_pool(ANCILLAS_PER_AXIS * len(run.shape)))
    except ValueError:  # the pool is too small, or the input is bad and is refused again here
        system = range(run.num_wires)
        return build(HeatPropagator.min_ancillas(wires=system, **arguments))
    with suppress(ValueError):  # no narrower pool serves
        while run.work(best) > _QUICK_WORK and best.ancilla_wires:
            narrower = build(len(best.ancilla_wires) - 1)
            if run.work(narrower) > run.work(best):
                break
            best = narrower
    return best


def _is_array(u0: Any, run: Run) -> bool:
    """Whether a profile is given point by point, and not by a rule or as a product."""
    shape = implied_shape(u0, "u0", run.num_wires, len(run.shape))
    if shape is None or not isinstance(u0, tuple):
        return shape is not None
    # The factors of a product have one size each, and the rows of an array share theirs.
    return len(u0) == shape[0] and len(u0) != len(shape)


def is_propagation(run: Run, u0: Any, extras: Sequence[Any], method: Any) -> bool:
    """Whether all points are wanted from an array, with no extras and a propagator's method."""
    if any(extra is not None for extra in (run.cells, *extras)):
        return False
    return isinstance(method, str) and method in _METHODS and _is_array(u0, run)


def _has_named_axes(op: HeatPropagator) -> bool:
    """Whether it is plain diffusion on powers of two points, with named boundary conditions."""
    generators = op._problem.generators
    return all(each.is_plain and each.axis.name and not each.axis.is_padded for each in generators)


def propagated(
    u0: Any, run: Run, arguments: dict[str, Any], build_state: Callable[..., BlockEncoding]
) -> dict[str, Any] | None:
    """The fields of a solution, from an array that the simulator loads far quicker than gates.

    It returns ``None`` if the state should run instead. That needs only the modes that the array
    has, so it may serve where the propagator is refused or slow. It refuses bad input in the same
    way.
    """
    settings = run.settings
    if run.device is None:
        run = replace(run, sampling=replace(run.sampling, device=DEFAULT_DEVICE))
    initial = finite_array(u0, "u0").reshape(run.shape)
    try:
        op = fitted_propagator(run, arguments)
    except TooFewAncillas:
        raise
    except ValueError:
        return None
    if run.work(op) > SLOW_WORK and not _has_named_axes(op):
        with suppress(ValueError):  # the state is refused
            if run.work(run.fitted_state(build_state)) < run.work(op):
                return None
    own = {"op": op, "initial": initial, "settings": settings}
    return fields_of(simulate(op, initial, run.device), op) | own
