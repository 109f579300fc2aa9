"""Running a batch of programs with shots on a PennyLane device."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pennylane as qml
from numpy.typing import NDArray
from pennylane.tape import QuantumScript

from ._approximations import require_independent_shots, rounding_on, truncation_of_shots
from ._devices import is_simulator, name_of, wires_on
from ._ibm_job import counts_in_one_job
from ._on_device import as_run_on, execute, operations_of
from ._program import Outcomes, Program, Tally, tally_of
from ._providers import narrowed, require_acceptable


def bits_of(outcomes: Sequence[str]) -> NDArray[np.bool_]:
    """Bit strings of one length, as rows."""
    characters = np.frombuffer("".join(outcomes).encode(), np.uint8)
    return characters.reshape(len(outcomes), -1) == ord("1")


def _tape(device: Any, program: Program, shots: int) -> QuantumScript:
    wires = wires_on(device, program)
    if is_simulator(device):  # qml.counts would spend most of the time formatting strings
        return QuantumScript(
            operations_of(program, device, wires), [qml.sample(wires=wires)], shots
        )
    measured = wires
    if name_of(device) == "qiskit.remote":
        # It takes a gate's label for the number of a qubit, but a measured label for a position
        # among its wires. Only a circuit that skips PennyLane's check of labels can serve both.
        wires, measured = range(program.num_wires), device.wires[: program.num_wires]
    # IonQ refuses a circuit without gates. Braket has counts, but no samples of wires.
    operations = operations_of(program, device, wires) or [qml.RZ(0.0, [wires[0]])]
    return QuantumScript(operations, [qml.counts(wires=measured)], shots)


def _outcomes(device: Any, tapes: Sequence[QuantumScript]) -> list[Outcomes]:
    if is_simulator(device):
        pairs = zip(execute(tapes, device), tapes, strict=True)
        rows = [np.reshape(samples, (tape.shots.total_shots, -1)) == 1 for samples, tape in pairs]
        return [Outcomes(bits, np.ones(len(bits))) for bits in rows]
    if name_of(device) == "qiskit.remote":
        results = counts_in_one_job(device, tapes)
    else:
        results = execute(tapes, device)
    return [
        Outcomes(bits_of(list(each)), np.array([*map(float, each.values())])) for each in results
    ]


def _runs(device: Any, shares: Sequence[int]) -> list[tuple[int, int]]:
    """The program and the shots of each circuit of the batch.

    IonQ and Braket make one job only of circuits with equal shots. So a plugin repeats the programs
    with larger shares, and a remainder is not run. IBM takes any shots for each circuit.
    """
    if is_simulator(device) or name_of(device) == "qiskit.remote":
        return list(enumerate(shares))
    least = min(shares)
    return [(place, least) for place, share in enumerate(shares) for _ in range(share // least)]


def tallies_on(device: Any, programs: Sequence[Program], shares: Sequence[int]) -> list[Tally]:
    """Run programs on any open device as one batch, after every check that could refuse it."""
    programs = [as_run_on(device, program) for program in programs]
    require_independent_shots(device)
    truncations = [truncation_of_shots(device, program) for program in programs]
    runs = _runs(device, shares)
    with narrowed(device, wires_on(device, programs[0])):
        require_acceptable(device, [(programs[place], shots) for place, shots in runs])
        found = _outcomes(device, [_tape(device, programs[place], shots) for place, shots in runs])
    tallies = []
    for place, (program, truncation) in enumerate(zip(programs, truncations, strict=True)):
        parts = [part for part, (own, _) in zip(found, runs, strict=True) if own == place]
        rounding = rounding_on(device, program.circuit.num_gates + 1)  # loading rounds once too
        tallies.append(tally_of(program, parts, truncation, rounding))
    return tallies
