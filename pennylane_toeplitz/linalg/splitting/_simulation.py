"""The stages of a product formula applied to vectors, by fast Fourier transforms."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache, partial

import numpy as np
import scipy.fft

from ..synthesis._pauli import walsh
from ._equation import Layout
from ._formulas import Stage
from ._groups import by_registers, places_among
from ._lines import Eigenbasis, Modes
from ._registers import gray_bits, table_index, wires_in
from ._stages import Diagonals, Occupancy, Product
from ._terms import Bases, Basis

_HADAMARD = np.array([[1, 1], [1, -1]]) / math.sqrt(2)
_TO_BASIS = {"X": _HADAMARD, "Y": _HADAMARD @ np.diag([1, -1j])}
_CACHED_STAGES = 64  # a group with more distinct stages has each of them only once
_SQUARED_STEPS = 4  # more repeats of a step than this are applied to a matrix by squaring


class Simulator:
    """It holds a state with one dimension for each register, and a last one for its columns.

    A mirrored axis has twice its points, with its mirror wire on top.
    """

    def __init__(self, layout: Layout) -> None:
        self._layout, self._registers = layout, layout.registers
        self._numbers = list(range(-layout.registers.field_wires, len(layout.registers.grid.axes)))
        self._shape = [2 ** len(self._wires(number)) for number in self._numbers]
        self._index, self._tables_of = cache(self._table_index), cache(self._tables)

    def _wires(self, register: int) -> list[int]:
        return self._registers.wires(register, register in self._registers.mirrors)

    @property
    def size(self) -> int:
        """The entries of one column."""
        return math.prod(self._shape)

    def embedded(self, columns: np.ndarray) -> np.ndarray:
        """Padded vectors on the system's wires as a state, whose mirror wires are 0."""
        own = [2 ** len(self._registers.wires(number)) for number in self._numbers]
        widths = [(0, whole - size) for whole, size in zip(self._shape, own, strict=True)]
        return np.pad(columns.reshape(*own, -1).astype(complex), [*widths, (0, 0)])

    def columns(self, state: np.ndarray) -> np.ndarray:
        """The vectors that are left where the mirror wires read 0."""
        own = [slice(2 ** len(self._registers.wires(number))) for number in self._numbers]
        return state[tuple(own)].reshape(-1, state.shape[-1])

    def _bit(self, wire: int, bases: Bases) -> np.ndarray:
        """What a wire holds at each entry of a state in these bases."""
        register = self._registers.owners[wire]
        place, basis = self._numbers.index(register), bases.get(register)
        entries = np.arange(self._shape[place]).reshape(-1, *[1] * (len(self._shape) - place))
        wires = self._registers.wires(register, isinstance(basis, Modes) and bool(basis.mirror))
        if isinstance(basis, Modes):
            return gray_bits(entries, len(wires))[wires.index(wire)]
        if wire in wires:
            return entries >> len(wires) - 1 - wires.index(wire) & 1
        (mark,) = (mark for mark, own in self._registers.marks.items() if own == wire)
        return 1 * (entries % 2 ** len(wires) >= mark.edge)

    def _table_index(self, group: int, wires: tuple[int, ...]) -> np.ndarray:
        return table_index(self._bit(wire, self._layout.groups[group].bases) for wire in wires)

    def _transformed(
        self, state: np.ndarray, register: int, basis: Basis, back: bool
    ) -> np.ndarray:
        lines = np.moveaxis(state, self._numbers.index(register), -1)
        if isinstance(basis, Modes):
            lines = (_from_modes if back else _to_modes)(lines, basis)
        elif basis != "Z":
            into = basis.vectors.conj().T if isinstance(basis, Eigenbasis) else _TO_BASIS[basis]
            lines = lines @ (into.conj() if back else into.T)
        return np.moveaxis(lines, -1, self._numbers.index(register))

    def _in_bases(self, state: np.ndarray, bases: Bases, back: bool = False) -> np.ndarray:
        plain = {r: self._numbers.index(r) for r, basis in bases.items() if basis == Modes(False)}
        for register in bases.keys() - plain.keys():
            state = self._transformed(state, register, bases[register], back)
        transform = scipy.fft.ifftn if back else scipy.fft.fftn
        return (
            transform(state, axes=[*plain.values()], norm="ortho", overwrite_x=True)
            if plain
            else state
        )

    def _tables(self, masks: tuple[int, ...]) -> list[tuple[tuple[int, ...], list[int], list[int]]]:
        """Some strings as few small tables: the wires, the strings, and their places in each."""
        tables = []
        for members in by_registers(masks, range(len(masks)), self._registers):
            wires = sorted({wire for member in members for wire in wires_in(masks[member])})
            tables.append((tuple(wires), members, places_among([masks[i] for i in members], wires)))
        return tables

    def _diagonal(self, group: int, own: Diagonals, place: int) -> np.ndarray:
        """One stage at every entry of a state."""
        values = np.exp(own.log_scales[place])
        for wires, members, places in self._tables_of(tuple(own.masks)):
            dense = np.zeros(2 ** len(wires))
            dense[places] = len(dense) * own.angles[place, members]
            values = values * np.exp(1j * walsh(dense, len(wires)))[self._index(group, wires)]
        for damped, angles in own.dampings[place]:
            values = values * np.cos(angles.table(len(damped)))[self._index(group, tuple(damped))]
        return values

    def run(
        self, product: Product, columns: np.ndarray, weights: list[np.ndarray] | None = None
    ) -> np.ndarray:
        """The product times some columns. ``weights`` gain each group's squared amplitudes."""
        layout = self._layout
        own_bases = [
            {
                register: basis
                for register, basis in group.bases.items()
                if register not in layout.shared
            }
            for group in layout.groups
        ]
        places = {stage: i for own in product.diagonals for i, stage in enumerate(own.stages)}
        known: dict[Stage, np.ndarray] = {}

        def applied(stages: Sequence[Stage], state: np.ndarray) -> np.ndarray:
            for stage in stages:
                own, bases = product.diagonals[stage.group], own_bases[stage.group]
                values = known.get(stage)
                if values is None:
                    values = self._diagonal(stage.group, own, places[stage])
                    if len(own.stages) <= _CACHED_STAGES:
                        known[stage] = values
                state = self._in_bases(state, bases)
                if weights is not None:
                    weights[stage.group] += np.abs(state) ** 2 / own.uses.sum()
                state = self._in_bases(state * values, bases, back=True)
            return state

        state = self._in_bases(self.embedded(columns), layout.shared)
        for stages, times in product.runs:
            if columns.shape[1] > 1 and times > _SQUARED_STEPS:
                step = applied(stages, np.eye(self.size).reshape(*self._shape, -1))
                power = np.linalg.matrix_power(step.reshape(self.size, -1), times)
                state = (power @ state.reshape(self.size, -1)).reshape(state.shape)
                continue
            for _ in range(times):
                state = applied(stages, state)
        return self.columns(self._in_bases(state, layout.shared, back=True))

    def occupancies(self, product: Product, vector: np.ndarray) -> list[Occupancy]:
        """Where one input is during the stages of each group."""
        weights = [np.zeros((*self._shape, 1)) for _ in product.diagonals]
        self.run(product, vector, weights)

        def occupancy(group: int, wires: Sequence[int]) -> np.ndarray:
            index = np.broadcast_to(self._index(group, tuple(wires)), weights[group].shape)
            return np.bincount(index.ravel(), weights[group].ravel(), 2 ** len(wires))

        return [partial(occupancy, group) for group in range(len(weights))]


def _twist(size: int) -> np.ndarray:
    return np.exp(-1j * np.pi * np.arange(size) / size)


def _to_modes(lines: np.ndarray, modes: Modes) -> np.ndarray:
    if modes.mirror:
        clear, flagged = np.split(lines, 2, axis=-1)
        images = modes.mirror * (clear - flagged)[..., ::-1]
        lines = np.concatenate([clear + flagged, images], axis=-1) / math.sqrt(2)
    return scipy.fft.fft(lines * _twist(lines.shape[-1]) if modes.skew else lines, norm="ortho")


def _from_modes(lines: np.ndarray, modes: Modes) -> np.ndarray:
    lines = scipy.fft.ifft(lines, norm="ortho")
    if modes.skew:
        lines = lines / _twist(lines.shape[-1])
    if not modes.mirror:
        return lines
    direct, images = np.split(lines, 2, axis=-1)
    images = modes.mirror * images[..., ::-1]
    return np.concatenate([direct + images, direct - images], axis=-1) / math.sqrt(2)
