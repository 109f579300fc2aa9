"""Converting the decompositions of ``linalg.synthesis`` to gates."""

import cmath
import math
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from ...circuits._circuit import Circuit, conjugate
from ...circuits._fusion import gate_matrix
from ...linalg._limits import ROUNDING
from ...linalg.synthesis._rotations import Layer, layers_unitary_count
from ...linalg.synthesis._steps import CZ, Step
from ._multiplexer import multiplexed_rotation, table_terms

STRUCTURE_SHARE = 0.9
"""Structure in a matrix seldom cuts its circuit below this share of the generic CNOT count."""

_TILT = math.pi / 2  # RY(-tilt) X RY(tilt) = Z


def _layer_circuit(layer: Layer, wires: Sequence[int]) -> Circuit:
    target = wires[layer.target]
    selects = [wires[select] for select in layer.selects]
    if layer.axis == "Z" or not selects:
        terms = table_terms(layer.angles, len(selects))
        return multiplexed_rotation(layer.axis, terms, selects, target)
    # Conjugation by Hadamards changes the multiplexer's CNOTs to CZ gates, and RY(a) to RY(-a).
    terms = table_terms(-layer.angles, len(selects))
    last_select = 2 ** (len(selects) - 1)
    rotation = multiplexed_rotation("Y", terms, selects, target, end=last_select)
    return conjugate(Circuit().h(target), rotation)


def from_layers(layers: Iterable[Layer], wires: Sequence[int]) -> Circuit:
    """Multiplexed rotations, their wire numbers standing for these wires."""
    return Circuit.of(_layer_circuit(layer, wires) for layer in layers)


def generic_cnots(num_wires: int, is_real: bool) -> int:
    """About the CNOTs of one unitary without structure, as layers."""
    return layers_unitary_count(num_wires, is_real)


def _signed_polar(number: complex) -> tuple[float, float]:
    """Polar form with a signed modulus and an angle of at most pi/2.

    The angle of a real number is 0.
    """
    size, angle = cmath.polar(number)
    if size <= ROUNDING:
        return 0.0, 0.0
    if number.real < 0:
        return -size, cmath.phase(-number)
    return size, angle


class _StepWriter:
    """Writes steps as native gates.

    Consecutive one-qubit gates are merged, and their last rotation about Z is commuted through the
    CZ gates. A CZ gate is a CNOT whose target is *tilted*, that is, conjugated by ``RY(pi/2)``. The
    tilt is not undone as long as only RY gates follow on that wire.
    """

    def __init__(self, wires: Sequence[int]) -> None:
        self.circuit = Circuit()
        self._wires = wires
        self._pending: dict[int, np.ndarray] = {}
        self._tilted: set[int] = set()
        self._phase = 0.0

    def _set_tilt(self, place: int, tilted: bool) -> None:
        if tilted != (place in self._tilted):
            self._tilted ^= {place}
            self.circuit.rotate("Y", _TILT if tilted else -_TILT, self._wires[place], action=False)

    def _rotate(self, axis: str, angle: float, place: int) -> None:
        if abs(angle) <= ROUNDING:
            return
        if axis == "Z":
            self._set_tilt(place, False)
        self.circuit.rotate(axis, angle, self._wires[place])

    def _write_all_but_z(self, place: int) -> float:
        """Write the pending gate but for its last Euler rotation, whose angle is returned."""
        if place not in self._pending:
            return 0.0
        (a, b), (c, d) = self._pending.pop(place).tolist()
        phase = cmath.phase(a * d - b * c) / 2
        self._phase = math.remainder(self._phase + phase, 2 * math.pi)
        cos, upper = _signed_polar(a * cmath.exp(-1j * phase))
        sin, lower = _signed_polar(c * cmath.exp(-1j * phase))
        # RZ(last) RY RZ(first) has the phases -(last + first)/2 and (last - first)/2 there.
        if not sin:
            lower = -upper
        if not cos:
            upper = -lower
        self._rotate("Z", -upper - lower, place)
        self._rotate("Y", 2 * math.atan2(sin, cos), place)
        return lower - upper

    def one_qubit_gate(self, place: int, matrix: np.ndarray) -> None:
        self._pending[place] = matrix @ self._pending[place] if place in self._pending else matrix

    def cz(self, first: int, second: int, action: bool) -> None:
        for place in (first, second):
            if angle := self._write_all_but_z(place):
                self.one_qubit_gate(place, gate_matrix("RZ", angle))
        control, target = (second, first) if first in self._tilted else (first, second)
        self._set_tilt(control, False)
        self._set_tilt(target, True)
        self.circuit.cnot(self._wires[control], self._wires[target], action)

    def finished(self) -> Circuit:
        for place in range(len(self._wires)):
            self._rotate("Z", self._write_all_but_z(place), place)
            self._set_tilt(place, False)
        return self.circuit.phase(self._phase)


def from_steps(steps: Sequence[Step], wires: Sequence[int]) -> Circuit:
    """One-qubit gates and CZ gates as a circuit. Their wire numbers are indices into ``wires``.

    Without the one-qubit gates, the CZ gates on one pair of wires cancel in twos. So only an
    unpaired CZ gate needs a control.
    """
    counts = Counter(frozenset(step) for step in steps if isinstance(step, CZ))
    unpaired = {pair for pair, count in counts.items() if count % 2}
    writer = _StepWriter(wires)
    for step in steps:
        if isinstance(step, CZ):
            writer.cz(step.first, step.second, action=frozenset(step) in unpaired)
            unpaired.discard(frozenset(step))
        else:
            writer.one_qubit_gate(step.wire, step.matrix)
    return writer.finished()


def gate_rounding(circuit: Circuit) -> float:
    """What rounding adds to a circuit's error, each gate rounding independently of the others."""
    return ROUNDING * math.sqrt(circuit.num_gates)
