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
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...circuits._circuit import Circuit, conjugate
from ...circuits._peephole import peephole
from ...linalg.inputs._numbers import integer
from ..execution._devices import Device, read_seed, require_state_vector
from ..execution._program import Branch, Program, Tally, matrix_of
from ..execution._run import generator_of, run_exactly, run_with_shots, sampled, shares_of
from ._postselect import binomial_error
from ._states import NEEDS_SHOTS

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


def interfering(program: Program, reference_phases: list[float]) -> list[Program]:
    """The program beside a reference that is uniform on its kept wires, once for each phase.

    The selector is a new last wire, and the first that is kept.
    """
    selector = program.num_wires
    reference = _Reference(selector)
    reference.follow(program.circuit)
    for wire in range(program.num_wires):
        reference.move(wire, _PLUS if wire in program.kept else _ZERO)

    programs = []
    for phase in reference_phases:
        angle = math.remainder(phase - reference.phase, 2 * math.pi)
        closing = Circuit().phase_shift(angle, selector).h(selector)
        # The selector starts as late as it can, so that it has less time to decohere.
        gates = list(reference.circuit.gates)
        first_use = next((i for i, gate in enumerate(gates) if selector in gate.wires), len(gates))
        gates[first_use:first_use] = Circuit().h(selector).gates
        circuit = Circuit(peephole(gates + closing.gates))
        kept = [selector, *program.kept]
        programs.append(replace(program, circuit=circuit, num_wires=selector + 1, kept=kept))
    return programs


class Estimate(NamedTuple):
    """The amplitudes of a program's kept wires where all others read 0, with error bars."""

    amplitudes: NDArray[Any]
    standard_errors: NDArray[np.float64]
    truncation: float
    """A bound on the 2-norm of the bias that a matrix product state's truncation adds."""
    rounding: float
    """The same for a device's rounding in single precision."""
    success_probability: float
    success_standard_error: float
    shots: int | None
    program: Program
    """The first of the programs that ran."""


def _quadrature(tally: Tally) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The part of each amplitude that is in phase with the reference, and its variance."""
    plus, minus = tally.hits.reshape(2, -1) / tally.shots
    reference = len(plus) ** -0.5
    # A shot scores 1, -1 or 0.
    # The reference alone makes the mean square at least r**2 / 2, so a rare outcome has an error
    # bar.
    # An outcome that came up in every shot gets the variance of one shot.
    mean_square = np.maximum(plus + minus, reference**2 / 2)
    variance = np.maximum(mean_square - (plus - minus) ** 2, 1 / tally.shots * reference**2)
    return (plus - minus) / reference, variance / (tally.shots * reference**2)


def _success_from_survivors(tallies: list[Tally]) -> tuple[float, float]:
    """The success probability and its standard error, from the share of shots that survive."""
    shots = sum(tally.shots for tally in tallies)
    survivors = sum(tally.hits.sum() for tally in tallies)
    # The reference is half of all runs, and always survives.
    return 2 * survivors / shots - 1, 2 * binomial_error(survivors, shots)


def _success_from_amplitudes(parts: NDArray[Any], variances: NDArray[Any]) -> tuple[float, float]:
    """The same from the squares of the estimated amplitudes, corrected for their variance.

    Its error falls with the probability, so it is the better estimate where few runs succeed.
    """
    squares = parts**2
    # The variance of a square is 4 b**2 s**2 + 2 s**4, and b may be one s above its estimate.
    return (squares - variances).sum(), math.sqrt((4 * (squares + variances) * variances).sum())


def read_shots(shots: Any, device: Device | None, seed: Any, is_real: bool) -> int | None:
    """The shots of a read-out, checked with its seed."""
    if shots is None:
        return None
    read_seed(seed, device)
    return integer(shots, "shots", 1 if is_real else 2)


def _drawn(known: Branch, phases: list[float], shots: int, seed: Any) -> list[Tally]:
    """Shots of the interfering programs, from the amplitudes that a simulator found."""
    generator = generator_of(seed)
    tallies = []
    for phase, share in zip(phases, shares_of(shots, len(phases)), strict=True):
        reference = cmath.exp(1j * phase) / math.sqrt(len(known.amplitudes))
        outcomes = np.concatenate([known.amplitudes + reference, known.amplitudes - reference]) / 2
        tallies.append(sampled(known._replace(amplitudes=outcomes), share, generator))
    return tallies


def _without_shots(program: Program, device: Device | None) -> Estimate:
    """The exact amplitudes, from a simulator that returns its state."""
    require_state_vector(device, NEEDS_SHOTS)
    amplitudes, truncation, rounding = branch = run_exactly(program, device, NEEDS_SHOTS)
    errors = np.zeros(len(amplitudes))
    return Estimate(
        amplitudes, errors, truncation, rounding, branch.probability, 0.0, None, program
    )


def estimate(
    program: Program,
    is_real: bool,
    shots: int | None,
    device: Device | None,
    seed: Any,
    known: Branch | None = None,
) -> Estimate:
    """Measure the amplitudes of a program or, without shots, read them from a simulator.

    Complex amplitudes spend half the shots on the real part and half on the imaginary part. If a
    simulator has already found the amplitudes, pass them as ``known`` to draw the shots from them.
    """
    if shots is None:
        return _without_shots(program, device)
    phases = [0.0] if is_real else [0.0, math.pi / 2]
    programs = interfering(program, phases)
    seed = read_seed(seed, device)
    if known is None:
        tallies = run_with_shots(programs, shots, device, seed)
    else:
        tallies = _drawn(known, phases, shots, seed)
    parts, variances = zip(*map(_quadrature, tallies), strict=True)

    estimates = [
        _success_from_survivors(tallies),
        _success_from_amplitudes(np.array(parts), np.array(variances)),
    ]
    success, success_error = min(estimates, key=lambda pair: pair[1])
    # An error e in the state moves the probabilities by 2 e in all, and they are divided by r.
    bias_per_error = 2 * math.sqrt(len(parts[0]))
    return Estimate(
        amplitudes=parts[0] if is_real else parts[0] + 1j * parts[1],
        standard_errors=np.sqrt(sum(variances)),
        truncation=bias_per_error * sum(tally.truncation for tally in tallies),
        rounding=bias_per_error * sum(tally.rounding for tally in tallies),
        success_probability=float(np.clip(success, 0, 1)),
        success_standard_error=float(success_error),
        shots=sum(tally.shots for tally in tallies),
        program=programs[0],
    )
