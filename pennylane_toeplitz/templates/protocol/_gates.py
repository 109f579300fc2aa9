"""The gates of a compiled circuit as PennyLane's."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from fractions import Fraction
from typing import Any

import pennylane as qml
from pennylane.operation import Operator
from pennylane.wires import Wires

from ...circuits._circuit import ROTATION_KINDS, Gate
from ...circuits._parameters import Evaluator
from ...linalg.operators._exact import reduced_angle
from ...planning._compiled import CompiledCircuit
from ._data import as_parameters
from ._wire_order import PhasePlace, counts_of_phase_pieces, phase_pieces, phase_place

GATE_CLASSES = {
    "CNOT": qml.CNOT,
    "H": qml.Hadamard,
    "X": qml.PauliX,
    "RY": qml.RY,
    "RZ": qml.RZ,
    "PHASE": qml.GlobalPhase,
}
# Up to this many radians, reducing a phase by the rounded 2 pi loses nothing.
_SMALL_PHASE = 100.0


def _phases(circuit: CompiledCircuit) -> tuple[float, list[Any]]:
    """The constant part of the global phase, and its trainable terms."""
    constants: list[float] = []
    trainable: list[Any] = []
    for gates, uses in circuit.circuit.stored_gates():
        angles = [gate.angle for gate in gates if gate.kind == "PHASE"]
        own = [angle for angle in angles if isinstance(angle, float)]
        constants += (
            own if uses == 1 else [reduced_angle(uses * sum(map(Fraction, own), Fraction()))]
        )
        trainable += [angle * uses for angle in angles if not isinstance(angle, float)]
    total = math.fsum(constants)
    if abs(total) <= _SMALL_PHASE:
        return math.remainder(total, 2 * math.pi), trainable
    rounding = math.fsum([*constants, -total])
    return reduced_angle(Fraction(total) + Fraction(rounding)), trainable


def _place(circuit: CompiledCircuit, is_sorted: bool) -> PhasePlace:
    return phase_place(circuit.circuit.steps, circuit.width, is_sorted)


def gate_counts(circuit: CompiledCircuit, is_sorted: bool) -> dict[type[Operator], int]:
    """How many gates of each kind :func:`native_gates` gives."""
    tally = circuit.circuit.tally(lambda gate: gate.kind)
    place = _place(circuit, is_sorted)
    if place.is_needed or any(_phases(circuit)):
        tally.update(counts_of_phase_pieces(len(place.wires)))
    return {GATE_CLASSES[kind]: count for kind, count in tally.items()}


def native_gates(
    circuit: CompiledCircuit,
    data: Sequence[Any],
    wires: Iterable[Hashable],
    is_sorted: bool,
    phase_gates: Callable[[Any, Sequence[Hashable]], list[Operator]] = phase_pieces,
) -> list[Operator]:
    """The gates, their trainable angles computed from the data. They are made in their order."""
    gates = circuit.gates
    value = Evaluator(as_parameters(data))
    labels = list(wires)
    fixed, trainable = _phases(circuit)
    place = _place(circuit, is_sorted)

    def global_phase() -> list[Operator]:
        if not (place.is_needed or fixed or trainable):
            return []
        angle = sum(map(value, trainable), fixed)
        return phase_gates(0.0 - angle, [labels[number] for number in place.wires])

    operations = global_phase() if place.is_first else []
    known_wires: dict[tuple[int, ...], Wires] = {}
    known: dict[Gate, Operator] = {}
    may_copy = not qml.capture.enabled()  # capture records only what a constructor makes
    for gate in gates:
        kind, numbers, angle, _ = gate
        if kind == "PHASE":
            continue
        if gate in known:  # a copy is quicker to make, and a device need not check it again
            operations.append(copy.copy(known[gate]).queue())
            continue
        if numbers not in known_wires:
            known_wires[numbers] = Wires([labels[number] for number in numbers])
        angles = (value(angle),) if kind in ROTATION_KINDS else ()
        operations.append(op := GATE_CLASSES[kind](*angles, wires=known_wires[numbers]))
        if may_copy and isinstance(angle, float) and op.batch_size is None:
            known[gate] = op
    return operations if place.is_first else operations + global_phase()
