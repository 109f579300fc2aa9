"""What every solver does around its state: find the grid, lay out the wires, run and read out."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, TypeVar

from ...linalg._binary import wires_of
from ...linalg.inputs._containers import shown
from ...linalg.inputs._numbers import integer
from ...planning._compiled import TooFewAncillas
from ...templates._base import BlockEncoding
from ...templates.arguments._checks import switch
from ...templates.arguments._grid import read_shape
from ...templates.arguments._profile import implied_shape
from ..execution._devices import DEFAULT_DEVICE, Device, is_simulator
from ..execution._run import holds, uses_mps, work_of
from ..execution._simulate import Simulation, require_simulation, simulate
from ..readout._cell_circuits import cell_experiment, require_cells
from ..readout._cells import measured_cells, num_circuits, read_cells
from ..readout._experiment import Experiment
from ..readout._sampling import Sampling
from ..reports._cost import cost
from ._settings import Settings

_Operation = TypeVar("_Operation", bound=BlockEncoding)

ANCILLAS_PER_AXIS = 6
_FEW_AXES = 3  # on more, a message suggests cells along one axis only
_SELECTING_ANCILLAS = 4  # three select a term, and one adds the lifting function
# About half a minute, in updates of one amplitude.
SLOW_WORK = 2**34


def default_pool(shape: tuple[int, ...]) -> int:
    """A pool with which a state is about as cheap as with any."""
    return ANCILLAS_PER_AXIS * len(shape) + _SELECTING_ANCILLAS


def grid_shape(shape: Any, inputs: Mapping[str, Any], origin: str = "shape") -> tuple[int, ...]:
    """The points along each axis: ``shape``, or that of the first input that is an array.

    ``origin`` is the argument that gave ``shape``.
    """
    given = None if shape is None else read_shape(None, shape)
    num_wires, num_axes = (None, None) if given is None else (wires_of(given), len(given))
    for name, value in inputs.items():
        own = None if value is None else implied_shape(value, name, num_wires, num_axes)
        if own is None:
            continue
        if given is not None and own not in (given, (math.prod(given),)):
            if origin != "shape":
                raise ValueError(
                    f"{name} has the shape {own}, but {origin} has {given}. Give one value a "
                    "point, or pass a function."
                )
            raise ValueError(
                f"shape={shown(shape)} is not that of {name}, {own}. Reshape {name}, or leave "
                "shape out."
            )
        if min(own) < 2:
            where = f" along axis {own.index(min(own))}" if len(own) > 1 else ""
            raise ValueError(
                f"{name} has {min(own)} points{where}, but needs at least 2. Add points, or drop "
                "an axis of length 1 with numpy.squeeze."
            )
        return given or own
    if given is None:
        raise ValueError(
            f"{next(iter(inputs))} is one number or a function, and no input is an array, so shape "
            "must give the points along each axis. Pass, say, shape=64."
        )
    return given


class _ReadOut(NamedTuple):
    """A state, and the circuits that give its cell means."""

    state: BlockEncoding
    experiment: Experiment


def _rank(device: Device | None, read_out: _ReadOut) -> tuple[bool, float]:
    """Those that fit the device come first, and among them the cheapest in the solution's units."""
    state, experiment = read_out
    is_too_wide = not holds(device, experiment.num_wires)
    return is_too_wide, experiment.log_cost + math.log(state.subnormalization)


@dataclass(frozen=True)
class Run:
    """The checked settings of a solver that are no part of its equation."""

    shape: tuple[int, ...]
    ancillas: int | None
    cells: tuple[int, ...] | None
    squared: bool
    sampling: Sampling
    num_fields: int = 1

    @classmethod
    def read(
        cls,
        shape: tuple[int, ...],
        device: Any,
        ancillas: Any,
        cells: Any,
        shots: Any,
        seed: Any,
        squared: Any,
        mitigate: Any,
        num_fields: int = 1,
    ) -> Run:
        """Check all that can be checked before the circuit is planned."""
        squared, mitigate = switch(squared, "squared"), switch(mitigate, "mitigate")
        for_cells = {
            "shots": shots,
            "seed": seed,
            "squared": squared or None,
            "mitigate": mitigate or None,
        }
        given = [name for name, value in for_cells.items() if value is not None]
        if cells is not None:
            cells = read_cells(cells, shape)
            require_cells(cells)
        elif given:
            every_point = f"cells={shape[0] if len(shape) == 1 else shape}"
            example = _first_axis_alone(shape) if len(shape) > _FEW_AXES else every_point
            others = (
                " For single numbers from shots, leave it out here and pass it to the solution, as "
                "in .at(point, shots=10_000) or .integral(shots=10_000)."
            )
            raise ValueError(
                f"{given[0]}={shown(for_cells[given[0]])} needs cells, as it is for cell means. "
                f"Pass, say, {example}, or fewer." + ("" if given == ["squared"] else others)
            )
        else:
            _require_room_for_values(shape, num_fields, device)
        ancillas = None if ancillas is None else integer(ancillas, "ancillas", 0)
        sampling = Sampling.read(shots, device, seed, mitigate, 1)
        return cls(shape, ancillas, cells, squared, sampling, num_fields)

    @classmethod
    def of_all_points(cls, shape: tuple[int, ...], device: Device | None, num_fields: int) -> Run:
        """The default run on a simulator."""
        return cls(shape, None, None, False, Sampling(None, device, None, False), num_fields)

    def with_seed(self, seed: Any) -> Run:
        """The same with another seed."""
        return replace(self, sampling=replace(self.sampling, seed=seed))

    @property
    def settings(self) -> Settings:
        """What a solution remembers of it."""
        return Settings(**vars(self.sampling))

    @property
    def _state_cells(self) -> tuple[int, ...]:
        """The cells along each axis of the state, where each field is a cell of its own."""
        assert self.cells is not None
        return self.cells if self.num_fields == 1 else (self.num_fields, *self.cells)

    @property
    def device(self) -> Device | None:
        """Where the circuit runs."""
        return self.sampling.device

    @property
    def num_wires(self) -> int:
        """Those of the system."""
        return wires_of((self.num_fields, *self.shape))

    def fitted_pool(self, wanted: int) -> int:
        """The wanted size of the pool, reduced if the device has too few wires for it."""
        wires = getattr(self.device, "wires", None)
        if not wires:
            return wanted
        free = len(wires) - self.num_wires
        if self.cells is not None and self.sampling.shots is not None and not self.squared:
            # The read-out takes one wire, and one for each axis whose cell size is no power of two.
            sizes = [points // cells for points, cells in zip(self.shape, self.cells, strict=True)]
            free -= 1 + len([size for size in sizes if size.bit_count() > 1])
        return max(min(wanted, free), 0)

    def work(self, op: BlockEncoding) -> float:
        """The time to simulate ``op`` in amplitude updates, or infinity past the memory."""
        try:
            require_simulation(self.device, len(op.wires), 0 if self.cells else self.num_wires)
        except ValueError:
            return math.inf
        return work_of(op._current.circuit.num_gates, len(op.wires))

    def on_pool(self, build: Callable[..., _Operation], size: int) -> _Operation:
        """Call ``build`` with the first wires as the system and the next as the pool."""
        pool = range(self.num_wires, self.num_wires + size)
        return build(wires=range(self.num_wires), ancilla_wires=pool)

    def on_ample_pool(self, build: Callable[..., _Operation], size: int) -> _Operation:
        """The same, on more ancillas if it needs them and the device has them."""
        try:
            return self.on_pool(build, size)
        except TooFewAncillas as refusal:
            if self.ancillas is not None or self.fitted_pool(refusal.needed) < refusal.needed:
                raise
            return self.on_pool(build, refusal.needed)

    def fitted_state(self, build: Callable[..., BlockEncoding]) -> BlockEncoding:
        """The cheapest state, or one on few ancillas if a state vector runs that sooner."""
        on_pool = partial(self.on_pool, build)
        if self.ancillas is not None:
            return on_pool(self.ancillas)
        state = self.on_ample_pool(build, self.fitted_pool(default_pool(self.shape)))
        few = len(self.shape) + _SELECTING_ANCILLAS - 1
        if len(state.ancilla_wires) <= few or not is_simulator(
            DEFAULT_DEVICE if self.device is None else self.device
        ):
            return state
        if uses_mps(self.device, self.num_wires + few) or self.work(state) <= SLOW_WORK:
            return state
        with suppress(ValueError):  # no construction serves with so few
            return min(state, on_pool(few), key=self.work)
        return state

    def _read_out(self, state: BlockEncoding) -> _ReadOut:
        cells, with_shots = self._state_cells, self.sampling.shots is not None
        return _ReadOut(state, cell_experiment(state, cells, self.squared, with_shots, self.device))

    def _reduced_read_out(self, build: Callable[..., BlockEncoding]) -> _ReadOut | None:
        """One with the grid integrated out, for which the state need not fit the device."""
        size = default_pool(self.shape) if self.ancillas is None else self.ancillas
        state = self.on_ample_pool(build, size)
        found = self._read_out(state)
        if not found.experiment.is_reduced and state._problem.method == "auto":
            # The cheapest state may load its input in full. A sum of modes can always be reduced.
            with suppress(ValueError):
                in_modes = self._read_out(self.on_pool(partial(build, method="selector"), size))
                found = min(found, in_modes, key=partial(_rank, self.device))
        is_usable = found.experiment.is_reduced and holds(self.device, found.experiment.num_wires)
        # On a device that is too narrow for the grid, no smaller pool can help.
        return found if is_usable or not holds(self.device, self.num_wires + 1) else None

    def results(self, build: Callable[..., BlockEncoding]) -> dict[str, Any]:
        """Build the state and run it. These are the fields of its solution."""
        if self.cells is None:
            state = self.fitted_state(build)
            given = {"state": state, "settings": self.settings}
            return fields_of(simulate(state, device=self.device), state) | given
        may_reduce = self.sampling.shots is not None or not holds(self.device, self.num_wires + 1)
        reduced = self._reduced_read_out(build) if may_reduce and self.device is not None else None
        state, experiment = reduced or self._read_out(self.fitted_state(build))
        if self.sampling.shots is not None:
            integer(self.sampling.shots, "shots", num_circuits(state, self.squared))
        found = measured_cells(state, self._state_cells, experiment, self.sampling)
        own = {name: value for name, value in vars(found).items() if name not in ("means", "shots")}
        given = {"state": state, "cells": self.cells, "precomputed": state.precomputed}
        return own | given | {"values": found.means, "settings": self.settings}


def fields_of(simulation: Simulation, op: BlockEncoding) -> dict[str, Any]:
    """The fields of a solution at every point, from the simulation of an operation."""
    own = {"cost": cost(op), "precomputed": op.precomputed, "success_standard_error": 0.0}
    return vars(simulation) | own


def _first_axis_alone(shape: tuple[int, ...]) -> str:
    """The cells that resolve the first axis and average over the others, as a user writes them."""
    return f"cells=({shape[0]},) + (1,) * {len(shape) - 1}"


def _require_room_for_values(shape: tuple[int, ...], fields: int, device: Device | None) -> None:
    num_wires = wires_of((fields, *shape))
    try:
        require_simulation(device, num_wires, num_wires, is_state=True)
    except ValueError as refusal:
        example = _first_axis_alone(shape) if len(shape) > _FEW_AXES else "cells=16"
        raise ValueError(f"{refusal} Or pass cells, such as {example}, for cell means.") from None
