"""A read-out's circuit with the grid integrated out, and the choice among several."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...circuits._circuit import Circuit
from ...circuits._encoding import Encoding
from ...linalg._limits import Infeasible
from ...primitives.synthesis._line import along_a_line
from ...primitives.synthesis._state import load_state, multiplexed_route

EXACT = 4e-12
"""The budget of each part, relative to its norm. It allows for rounding and for nothing else."""

_CLOSE_RIVAL = 1.75  # an estimate within this factor of the best is built and counted too

Loading = Callable[[np.ndarray, Sequence[int]], Encoding]


def loading_on_a_line(vector: np.ndarray, wires: Sequence[int]) -> Encoding:
    """Take ``|0>`` to a unit vector exactly, in few gates after routing."""
    loading = load_state(vector, wires, EXACT)
    fitted = along_a_line(loading.circuit, wires)
    return replace(fitted, error=loading.error + fitted.error)


def loading_by_multiplexers(vector: np.ndarray, wires: Sequence[int]) -> Encoding:
    """The same in more gates, but planned at once, where a fit to a line can take seconds."""
    return multiplexed_route(lambda: vector, np.isrealobj(vector), wires).build()


@dataclass(frozen=True, eq=False)
class Reduced:
    """A unit vector to load on ``inputs``, and the circuit that filters it and makes the result.

    The vector holds the inputs' amplitudes. The filters enter it only through one weight a term.
    Where all wires but ``outputs`` and ``ignored`` read 0, the amplitudes times ``scale`` are
    within ``error`` of the wanted ones. The ``ignored`` wires may read anything, and the
    probabilities summed over them, times ``scale**2``, may lack ``lost`` in all.
    """

    vector: np.ndarray
    inputs: Sequence[int]
    circuit: Circuit
    outputs: Sequence[int]
    scale: float
    error: float
    ignored: Sequence[int] = ()
    lost: float = 0.0

    @property
    def wires(self) -> list[int]:
        """All that it needs."""
        return sorted({*self.inputs, *self.outputs, *self.ignored, *self.circuit.used_wires()})

    def renumbered(self) -> Reduced:
        """The same on the wires from 0, without gaps."""
        places = {wire: place for place, wire in enumerate(self.wires)}
        return replace(
            self,
            inputs=[places[wire] for wire in self.inputs],
            circuit=self.circuit.mapped(places),
            outputs=[places[wire] for wire in self.outputs],
            ignored=[places[wire] for wire in self.ignored],
        )

    def with_loading(self, load: Loading = loading_on_a_line) -> Reduced:
        """The same with the loading of its vector in the circuit, and so with no input wires."""
        loading = load(self.vector, self.inputs)
        circuit = Circuit.of([loading.circuit, self.circuit])
        error = self.error + self.scale * loading.error
        return replace(self, vector=np.ones(1), inputs=(), circuit=circuit, error=error)


class Reduction(NamedTuple):
    """About the CNOTs of one reduced circuit, and how to build it."""

    cnots: float
    build: Callable[[], Reduced]


def built_within(reductions: Iterable[Reduction], most_cnots: float) -> list[Reduced]:
    """Those that seem cheapest, unless they would take more than so many CNOTs."""
    found: list[Reduced] = []
    for reduction in sorted(reductions, key=lambda each: each.cnots):
        if reduction.cnots > most_cnots:
            break
        with suppress(Infeasible):
            found.append(reduction.build().renumbered())
            most_cnots = min(most_cnots, _CLOSE_RIVAL * reduction.cnots)
    return found
