"""The heat propagator for a whole array, on a pool that is quick to simulate."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from typing import Any

from ...templates.heat._heat_propagator import HeatPropagator
from ._running import ANCILLAS_PER_AXIS, Run

_QUICK_WORK = 2**29  # about a second's


def fitted_propagator(run: Run, arguments: dict[str, Any]) -> HeatPropagator:
    """The cheapest circuit if it is quick to simulate, and else a narrower one that is quicker."""
    build = partial(run.on_pool, partial(HeatPropagator, **arguments))
    if run.ancillas is not None:
        return build(run.ancillas)
    try:
        best = build(run.fitted_pool(ANCILLAS_PER_AXIS * len(run.shape)))
    except ValueError:  # the pool is too small, or the input is bad and is refused again here
        system = range(run.num_wires)
        return build(HeatPropagator.min_ancillas(wires=system, shape=run.shape, **arguments))
    with suppress(ValueError):  # no narrower pool serves
        while run.work(best) > _QUICK_WORK and best.ancilla_wires:
            narrower = build(len(best.ancilla_wires) - 1)
            if run.work(narrower) > run.work(best):
                break
            best = narrower
    return best
