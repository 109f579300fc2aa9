r"""Signed amplitudes from counts, by interference with a uniform reference state.

One more wire, the selector, runs the circuit where it is 0 and prepares a known state where it
is 1. After a Hadamard on it, an outcome with the amplitude :math:`b` in the circuit and :math:`r`
in the reference comes up beside the selector's 0 and 1 with the probabilities

.. math:: P_\pm = |b \pm r|^2 / 4, \qquad P_+ - P_- = \mathrm{Re}(\bar r b).

No gate of the circuit is controlled. The reference passes through the same gates and is kept a
product state, which is easy to follow classically: a wire that a CNOT would entangle is first
reflected to 0, in that branch only. That costs at most one CNOT for each of the circuit's, and one
for each wire at the end.
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...circuits._circuit import Circuit, conjugate
from ...circuits._peephole import peephole
from ..execution._program import Program, matrix_of

Qubit = NDArray[Any]

_ZERO = np.array([1.0, 0.0])
_ONE = np.array([0.0, 1.0])
_PLUS = np.array([1.0, 1.0]) / math.sqrt(2)
_MINUS = np.array([1.0, -1.0]) / math.sqrt(2)

# An amplitude below this is rounding. No number of shots could resolve it.
_NEGLIGIBLE = 1e-12


def _is(qubit: Qubit, state: Qubit) -> bool:
    """Whether two states of one wire are equal up to a phase."""
    return abs(qubit[0] * state[1] - qubit[1] * state[0]) < _NEGLIGIBLE


def controlled_reflection(axis: Qubit, control: int, target: int) -> Circuit:
    """``2 |axis><axis| - 1`` on the target if the control is 1, in one CNOT."""
    polar = 2 * math.atan2(abs(axis[1]), abs(axis[0]))
    azimuth = cmath.phase(axis[1] * np.conj(axis[0]))
    onto_x = Circuit().rotate("Z", -azimuth, target).rotate("Y", math.pi / 2 - polar, target)
    return conjugate(onto_x, Circuit().cnot(control, target))


class _Reference:
    """A circuit being copied, and the product state that it makes where the selector is 1."""

    def __init__(self, selector: int) -> None:
        self.selector = selector
        self.circuit = Circuit()
        self.qubits = [_ZERO] * selector
        self.phase = 0.0

    def move(self, wire: int, goal: Qubit) -> None:
        """Take one wire of the reference to a given state, by reflecting in the bisector."""
        phase = cmath.phase(np.vdot(goal, self.qubits[wire]))
        if not _is(self.qubits[wire], goal):
            bisector = self.qubits[wire] + cmath.exp(1j * phase) * goal
            self.circuit.add(controlled_reflection(bisector, self.selector, wire))
        self.qubits[wire] = goal
        self.phase += phase

    def _follow_cnot(self, control: int, target: int) -> None:
        if _is(self.qubits[control], _ONE):
            self.qubits[target] = self.qubits[target][::-1]
        elif _is(self.qubits[target], _MINUS):
            self.qubits[control] = self.qubits[control] * [1, -1]
        elif not _is(self.qubits[target], _PLUS):
            self.move(control, _ZERO)

    def follow(self, circuit: Circuit) -> None:
        """Append a circuit for both branches."""
        for gate in circuit.gates:
            if gate.kind == "PHASE":
                self.phase += gate.angle  # type: ignore[operator]
            elif gate.kind == "CNOT":
                self._follow_cnot(*gate.wires)
            else:
                (wire,) = gate.wires
                self.qubits[wire] = matrix_of(gate) @ self.qubits[wire]
            self.circuit.append(gate)


def closed(program: Program, selector: int, angles: Sequence[float]) -> list[Program]:
    """The program, then a phase on the reference and a Hadamard on the selector, for each angle.

    The selector is a new last wire, and the first that is kept.
    """
    programs = []
    for angle in angles:
        closing = Circuit().phase_shift(math.remainder(angle, 2 * math.pi), selector).h(selector)
        circuit = Circuit(program.circuit.steps + closing.steps).rewritten(peephole)
        kept = [selector, *program.kept]
        programs.append(replace(program, circuit=circuit, num_wires=selector + 1, kept=kept))
    return programs


def interfering(program: Program, reference_phases: Sequence[float]) -> list[Program]:
    """The program beside a reference that is uniform on its kept wires, once for each phase."""
    selector = program.num_wires
    reference = _Reference(selector)
    reference.follow(program.circuit)
    for wire in range(program.num_wires):
        reference.move(wire, _PLUS if wire in program.kept else _ZERO)

    # The selector starts as late as it can, so that it has less time to decohere.
    gates = list(reference.circuit.gates)
    first_use = next((i for i, gate in enumerate(gates) if selector in gate.wires), len(gates))
    gates[first_use:first_use] = Circuit().h(selector).gates
    angles = [phase - reference.phase for phase in reference_phases]
    return closed(replace(program, circuit=Circuit(gates)), selector, angles)
