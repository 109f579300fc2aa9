"""Sending a batch to ``qiskit.remote`` as one job.

The plugin sends a job for each circuit. Each would wait in the queue on its own, and the chip's
noise could drift between a circuit and its calibration. The plugin still converts and transpiles.
"""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from pennylane.tape import QuantumScript


def _submitted(device: Any, tapes: Sequence[QuantumScript], session: Any) -> list[Counter[str]]:
    from pennylane_qiskit.qiskit_device import Sampler, circuit_to_qiskit

    num_measured = len(tapes[0].measurements[0].wires)
    # Idle qubits are left out, unless the user's layout has a place for each of them.
    width = len(device.wires) if "initial_layout" in device._transpile_args else num_measured
    circuits = [circuit_to_qiskit(tape, width, diagonalize=False, measure=True) for tape in tapes]
    pairs = zip(device.compile_circuits(circuits), tapes, strict=True)
    sampler = Sampler(mode=session or device.backend)
    sampler.options.update(**device._kwargs)
    job = sampler.run([(circuit, None, tape.shots.total_shots) for circuit, tape in pairs])

    found = []
    for result in job.result():
        counts: Counter[str] = Counter()
        for outcome, count in result.join_data().get_counts().items():
            counts[outcome[::-1][:num_measured]] += count  # Qiskit writes qubit 0 last
        found.append(counts)
    return found


def counts_in_one_job(device: Any, tapes: Sequence[QuantumScript]) -> list[Counter[str]]:
    """The counts of tapes that measure the device's first wires, and whose gates number qubits.

    The batch still passes through the device's own ``execute``, so that a tracker sees it.
    """
    waiting: list[Counter[str]] = []

    def next_result(_tape: QuantumScript, session: Any) -> tuple[Counter[str]]:
        if not waiting:
            waiting.extend(_submitted(device, tapes, session))
        return (waiting.pop(0),)

    device._execute_sampler = next_result
    try:
        return [counts for (counts,) in device.execute(tapes)]
    finally:
        del device._execute_sampler
