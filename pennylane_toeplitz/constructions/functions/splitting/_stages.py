"""The gates of a product formula's stages: into a group's bases, its diagonal, and back."""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Callable, Mapping, Sequence
from functools import cache, reduce
from typing import NamedTuple

from ....circuits._circuit import Circuit, conjugate, fan_out
from ....circuits._encoding import Encoding
from ....circuits._parameters import Angle, ParameterEntry, ParameterExpression
from ....linalg._binary import wires_for
from ....linalg.splitting._equation import Layout
from ....linalg.splitting._formulas import Run, Stage
from ....linalg.splitting._lines import Eigenbasis, Modes
from ....linalg.splitting._registers import Registers, wires_in
from ....linalg.splitting._stages import Diagonals
from ....linalg.splitting._terms import Bases
from ....planning._pool import AncillaPool
from ....primitives.arithmetic._counter import Counter
from ....primitives.arithmetic._marks import compute_marks
from ....primitives.fourier._qft import to_frequencies, untwist
from ....primitives.synthesis._dense import synthesise
from ....primitives.synthesis._filter import damping
from ....primitives.synthesis._multiplexer import Terms, string_terms
from ....primitives.synthesis._recoded_phases import recoded_network

_PLACEHOLDERS = ParameterExpression(lambda *_: None)

Filter = Callable[[Sequence[int], AncillaPool], Circuit]
"""It damps by a table on some wires, with the pool's first spare wire as its flag."""


class StageGates(NamedTuple):
    """The angle of each string of a stage, and its dampings with their wires."""

    masks: Sequence[int]
    angles: Sequence[Angle]
    filters: Sequence[tuple[Sequence[int], Filter]]


def fixed_stages(diagonals: Sequence[Diagonals]) -> dict[Stage, StageGates]:
    """The stages of a product with constant angles."""

    def filter_of(terms: dict[int, Angle]) -> Filter:
        return lambda wires, pool: damping(terms, wires, pool).circuit

    return {
        stage: StageGates(
            own.masks,
            angles.tolist(),
            [(each.wires, filter_of(string_terms(each.angles, 2.0))) for each in dampings],
        )
        for own in diagonals
        for stage, angles, dampings in zip(own.stages, own.angles, own.dampings, strict=True)
    }


def _into(
    bases: Bases, registers: Registers, places: Sequence[int], dense: Mapping[Eigenbasis, Circuit]
) -> Circuit:
    """From position into these bases, up to phases that are diagonal in them."""
    circuit = Circuit()
    for register, basis in bases.items():
        is_mirrored = isinstance(basis, Modes) and bool(basis.mirror)
        first, *others = wires = [places[w] for w in registers.wires(register, is_mirrored)]
        if isinstance(basis, Modes):
            if is_mirrored:
                circuit.x_if(basis.mirror < 0, first).h(first).add(fan_out(first, others))
            circuit.add(untwist(wires if basis.skew else ())).add(to_frequencies(wires))
        elif isinstance(basis, Eigenbasis):
            circuit.add(dense[basis].mapped(dict(enumerate(wires))))
        elif basis != "Z":
            circuit.rotate("Z", -math.pi / 2 * (basis == "Y"), first).h(first)
    return circuit


def _with_angles(network: Circuit, angles: Sequence[Angle]) -> Circuit:
    """A network of placeholders, each replaced by its angle."""
    circuit = Circuit()
    for gate in network.gates:
        if not isinstance(gate.angle, ParameterEntry):
            circuit.append(gate)
        elif angle := angles[gate.angle.index] * gate.angle.scale:
            circuit.append(gate._replace(angle=angle))
    return circuit


def product_circuit(
    layout: Layout, runs: Sequence[Run], stages: dict[Stage, StageGates], pool: AncillaPool
) -> Encoding:
    """All stages in a row, each distinct one stored once. Its error is that of the dense bases.

    The dampings share one flag, and a counter records each time that it is set.
    """
    registers = layout.registers
    mirrors = pool.take(len(registers.mirrors))
    dampings = sum(len(stages[stage].filters) * run.times for run in runs for stage in run.stages)
    counter = Counter(dampings if dampings > 1 else 0, pool)
    with_flag, flags = pool.fork(), pool.take(min(dampings, 1))
    counting = counter.count(flags, pool) if counter.wires else Circuit()
    dense, error = dict[Eigenbasis, Circuit](), 0.0
    for basis in layout.eigenbases:
        wires = range(wires_for(len(basis.vectors)))
        dense[basis], _, own = synthesise(basis.vectors.conj().T, wires, 0.0, up_to_diagonal=True)
        error += 2 * own * sum(len(run.stages) * run.times for run in runs)
    places = [*range(registers.num_system_wires), *mirrors]
    axes = [registers.wires(axis) for axis in range(len(registers.grid.axes))]

    @cache
    def surroundings(group: int, used: frozenset[int]) -> tuple[Circuit, list[int]]:
        """What is computed before a stage on these wires, and the place of every wire."""
        own = layout.groups[group].bases
        compute = _into(
            {r: b for r, b in own.items() if r not in layout.shared}, registers, places, dense
        )
        marks = [mark for mark, wire in registers.marks.items() if wire in used]
        marking, wires = compute_marks(marks, axes, pool.fork())
        found = dict(zip(marks, wires, strict=True))
        return compute.add(marking), [*places, *(found.get(mark, 0) for mark in registers.marks)]

    @cache
    def network(masks: tuple[int, ...], wires: tuple[int, ...]) -> Circuit:
        """The order of the strings is slow to find, and is the same at every time."""
        terms: Terms = {mask: _PLACEHOLDERS[i] for i, mask in enumerate(masks)}
        whole_axes = (registers.wires(axis, axis in registers.mirrors) for axis in range(len(axes)))
        return recoded_network(terms, wires, whole_axes)

    @cache
    def gates(stage: Stage) -> Circuit:
        masks, angles, filters = stages[stage]
        used = {*itertools.chain(*(wires for wires, _ in filters))}
        union = reduce(operator.or_, masks, 0)
        compute, wires = surroundings(stage.group, frozenset(used.union(wires_in(union))))
        action = _with_angles(network(tuple(masks), tuple(wires)), angles)
        for own, build in filters:
            action.add(build([wires[wire] for wire in own], with_flag.fork())).add(counting)
        return conjugate(compute, action)

    whole = Circuit()
    for run in runs:
        step = Circuit()
        for stage in run.stages:
            step.repeat(gates(stage))
        whole.repeat(step, run.times)
    circuit = counter.around(conjugate(_into(layout.shared, registers, places, dense), whole))
    return Encoding(circuit, [*mirrors, *counter.wires, *flags], error=error)
