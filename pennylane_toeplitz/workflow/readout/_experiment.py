"""The circuits of one read-out, and the choice of the cheapest that a device can hold."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...circuits._circuit import Circuit
from ...circuits._peephole import peephole
from ...circuits._routing import routed_cnots
from ...constructions.readouts._reduced import (
    Loading,
    Reduced,
    Reduction,
    built_within,
    loading_on_a_line,
)
from ...linalg._limits import Infeasible, Unsuited
from ...linalg.tensor_trains._modal_sum import ModalSum
from ...templates._base import BlockEncoding
from ..execution._devices import DEFAULT_DEVICE, Device, is_simulator, require_state
from ..execution._mps import require_short
from ..execution._program import Program
from ..execution._run import holds, uses_mps
from ._interference import closed, interfering
from ._loaded_reference import loaded_reference

_CNOTS_A_WIRE = 2  # measuring a wire errs about as often as this many two-qubit gates
_MOST_WIRES_WITH_SELECTOR = 96  # a matrix product state then takes a few seconds
_MOST_CNOTS = 20_000  # of a reduced circuit for a device that the whole one does not fit


@dataclass(frozen=True, eq=False)
class Experiment:
    """Programs on the same wires, whose results times ``scale`` are the state's amplitudes.

    Attributes:
        programs: one, or with a reference one for each phase of it.
        reference: its amplitude on each entry of the result, if signs come from interference.
        entries: those entries that are wanted, or ``None`` for all.
        error: a bound on the 2-norm of what these circuits add to the state's own error.
        lost: a bound on what the squared norms of all cells together lack besides.
        loaded_wires: where the input is loaded, if that is not on the system wires.
        simulated: a program with the same result, for a matrix product state to run instead.
        is_drawn: whether the shots are drawn from simulated probabilities, with no device.
        work_wires: those that no run without noise leaves at 1.
    """

    programs: Sequence[Program]
    reference: NDArray[Any] | None = None
    entries: NDArray[Any] | None = None
    scale: float = 1.0
    error: float = 0.0
    lost: float = 0.0
    loaded_wires: Sequence[int] | None = None
    simulated: Program | None = None
    is_drawn: bool = False
    work_wires: Sequence[int] = ()

    @property
    def num_wires(self) -> int:
        """Those that a device needs."""
        return self.programs[0].num_wires

    @property
    def is_reduced(self) -> bool:
        """Whether the grid is integrated out."""
        return self.loaded_wires is not None

    @property
    def divisors(self) -> NDArray[Any]:
        """From the differences of the selector's frequencies to amplitudes.

        They are infinite for the entries that are not wanted, which so come out as 0.
        """
        assert self.reference is not None
        wanted = slice(None) if self.entries is None else self.entries
        divisors = np.full(len(self.reference), np.inf, self.reference.dtype)
        divisors[wanted] = self.reference[wanted]
        return divisors.real if len(self.programs) == 1 else divisors.conj()

    @cached_property
    def gates(self) -> int:
        """About its two-qubit gates after routing, with an allowance for measuring each wire."""
        return routed_cnots(self.programs[0].circuit) + _CNOTS_A_WIRE * self.num_wires

    @property
    def log_cost(self) -> float:
        """The log of the gates after routing times the standard error.

        Noise grows with the first and scatter with the second, which is taken for equal amplitudes.
        """
        variance = 1.0
        if self.reference is not None:
            weights = np.abs(self.divisors[np.isfinite(self.divisors)]) ** 2
            variance = (1 + np.mean(1 / weights) / len(weights)) / 2
        return math.log(self.gates * math.sqrt(variance)) + math.log(self.scale)


def require_simulator(state: BlockEncoding, device: Device | None) -> None:
    """Refuse a state that no simulator will run, before a reference follows each of its gates."""
    # A flat circuit is soon followed, and one that is made of modes may be reduced.
    if state._current.circuit.is_flat or state._current.encoding.in_modes is not None:
        return
    if device is None and not holds(DEFAULT_DEVICE, len(state.wires)):
        require_short(state._current.circuit, len(state.wires))
    elif device is not None and is_simulator(device):
        require_state(device, len(state.wires))


def is_too_wide_for_reference(program: Program, device: Device | None) -> bool:
    """Whether a matrix product state should run a program alone, without its reference.

    The selector meets every wire, so simulating it takes a time quadratic in their number.
    """
    return program.num_wires > _MOST_WIRES_WITH_SELECTOR and uses_mps(device, program.num_wires)


def phases_for(is_real: bool) -> list[float]:
    """Those of the reference. A complex result needs a second circuit, for its imaginary part."""
    return [0.0] if is_real else [0.0, math.pi / 2]


def _program(reduced: Reduced, circuit: Circuit) -> Program:
    wires = range(len(reduced.wires))
    return Program(circuit.rewritten(peephole), len(wires), reduced.outputs, wires)


def without_reference(reduced: Reduced, load: Loading = loading_on_a_line) -> Experiment:
    """A reduced circuit with its loading, and no reference."""
    whole = reduced.with_loading(load)
    program = _program(reduced, whole.circuit)
    return Experiment(
        [program],
        scale=whole.scale,
        error=whole.error,
        lost=whole.lost,
        loaded_wires=reduced.inputs,
    )


def with_followed_reference(
    plain: Experiment, is_real: bool, entries: NDArray[Any] | None = None
) -> Experiment:
    """Any circuit beside a uniform reference, which is kept a product state."""
    [program] = plain.programs
    size = 2 ** len(program.kept)
    programs = interfering(program, phases_for(is_real))
    return replace(plain, programs=programs, reference=np.full(size, size**-0.5), entries=entries)


def with_each_reference(reduced: Reduced, is_real: bool, entries: NDArray[Any]) -> list[Experiment]:
    """A reduced circuit beside a followed reference and, if one serves, beside a loaded one."""
    followed = with_followed_reference(without_reference(reduced), is_real, entries)
    if (found := loaded_reference(reduced, entries)) is None:
        return [followed]
    selector = len(reduced.wires)
    program = _program(reduced, Circuit.of([found.loading.circuit, reduced.circuit]))
    loaded = Experiment(
        closed(program, selector, phases_for(is_real)),
        found.amplitudes,
        entries,
        reduced.scale,
        reduced.error,
        loaded_wires=[selector, *reduced.inputs],
    )
    # An error e in the loading moves the probabilities by 2 e in all, and they are divided by r.
    bias = 2 * found.loading.error / float(np.abs(loaded.divisors).min())
    return [followed, replace(loaded, error=loaded.error + loaded.scale * bias)]


def in_modes(state: BlockEncoding) -> ModalSum:
    """A state's modes, amplitudes and filters. It raises ``Infeasible`` if it has none."""
    describe = state._current.encoding.in_modes
    if describe is None or (modal := describe()).shape != tuple(state.vector_shape):
        raise Unsuited("it is not built from modes")
    return modal


def with_reductions(
    whole: Experiment,
    reductions: Iterable[Callable[[], list[Reduction]]],
    experiments_of: Callable[[Reduced], list[Experiment]],
    device: Device | None,
) -> list[Experiment]:
    """The experiment on the state's own circuit, and then the reduced ones that may beat it.

    A function in ``reductions`` raises ``Infeasible`` if it has nothing to offer.
    """
    offered = []
    for reduce in reductions:
        with suppress(Infeasible):
            offered += reduce()
    most_cnots = whole.gates if holds(device, whole.num_wires) else max(whole.gates, _MOST_CNOTS)
    built = built_within(offered, most_cnots)
    return [whole, *(each for reduced in built for each in experiments_of(reduced))]


def cheapest(experiments: Sequence[Experiment], device: Device | None) -> Experiment:
    """The cheapest that the device holds, or else the narrowest, which it will then refuse.

    The first must be the one on the state's own circuit.
    """
    held = [each for each in experiments if holds(device, each.num_wires)]
    if not held:
        return min(experiments, key=lambda each: each.num_wires)
    # Past the state vector any number of shots is free, and reducing must not take that away.
    whole = experiments[0]
    is_drawn = uses_mps(device, whole.num_wires) or whole.simulated is not None
    return replace(min(held, key=lambda each: each.log_cost), is_drawn=is_drawn)


def without_shots(
    whole: Experiment, reductions: Iterable[Callable[[], list[Reduction]]], device: Device | None
) -> Experiment:
    """The experiment for a simulator that returns its amplitudes.

    There is no noise to avoid, so the state's own circuit runs wherever it fits.
    """
    if device is None or holds(device, whole.num_wires):
        return whole
    experiments = with_reductions(whole, reductions, lambda each: [without_reference(each)], device)
    return cheapest(experiments, device)
