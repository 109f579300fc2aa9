"""Run the solvers on noise models. Run as a script beside the plugins: ``REQUESTS RESULTS``."""

import json
import os
import sys
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pennylane as qml
from pennylane_ionq.api_client import APIClient
from qiskit import QuantumCircuit, transpile
from qiskit_ibm_runtime import fake_provider

from pennylane_toeplitz.workflow.readout import _cell_circuits, _experiment
from pennylane_toeplitz.workflow.readout._noiseless import variances_of_one_shot
from tests.cell_problems import CELLS, LIMITS, SOLVERS, TRUTHS, scores
from tests.devices.ionq_server import API_KEY, FORTE, IonQServer

WIRES, SHOTS, LEVEL = 8, 100_000, 3
POINTS, SEEDS = (2**10, 2**40), (1, 2, 3)
PRECISION = 0.01  # the norm of the standard errors over that of the values


@cache
def backend(chip: str):
    """It is shared between jobs, or each would copy it and build its noise model again."""
    kind = getattr(fake_provider, chip)
    return type(chip, (kind,), {"__deepcopy__": lambda self, _memo: self})()


@cache
def ionq_server() -> IonQServer:
    server = IonQServer().__enter__()
    server.noise, APIClient.BASE_URL, os.environ["no_proxy"] = FORTE, server.url, "*"
    return server


def open_chip(chip: str, seed: int):
    if chip == "Forte":
        ionq_server().generator = np.random.default_rng(seed)
        return qml.device("ionq.qpu", backend="forte-1", wires=WIRES, api_key=API_KEY)
    seeds = {"seed_transpiler": seed, "simulator": {"seed_simulator": seed}}
    settings = {"backend": backend(chip), "optimization_level": LEVEL, **seeds}
    return qml.device("qiskit.remote", wires=WIRES, **settings)


def two_qubit_gates(program, chip: str) -> int:
    """After routing, with the seed 1."""
    if chip == "Forte":
        return program.circuit.cnots
    circuit = QuantumCircuit(program.num_wires)
    for kind, wires, angle, _ in program.circuit.gates:
        if wires:
            method = getattr(circuit, {"CNOT": "cx"}.get(kind, kind.lower()))
            method(*([angle] if kind.startswith("R") else []), *wires)
    circuit.measure_all()
    routed = transpile(circuit, backend(chip), optimization_level=LEVEL, seed_transpiler=1)
    return routed.num_nonlocal_gates()


def accuracy(problem: str, chip: str) -> dict:
    """The errors of mitigated runs on both grids, and of one run without mitigation."""
    solve = SOLVERS[problem]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        raw = solve(shape=POINTS[-1], shots=SHOTS, device=open_chip(chip, 1))
    runs = [
        solve(shape=points, shots=SHOTS, device=open_chip(chip, place + 10 * seed), mitigate=True)
        for place, points in enumerate(POINTS)
        for seed in SEEDS
    ]
    errors, bars, misses = np.transpose([scores(run, problem) for run in runs])
    ran = _cell_circuits.cell_experiment(raw.state, [CELLS], False, True, open_chip(chip, 1))
    return {
        "cnots": raw.cost.cnots,
        "wires": raw.cost.wires,
        "routed": two_qubit_gates(ran.programs[0], chip),
        "raw": scores(raw, problem)[0],
        "is_warned": any("contradict" in str(each.message) for each in caught),
        "signal": float(np.mean([run.signal for run in runs])),
        "errors": errors.tolist(),
        "bars": bars.max(),
        "miss": misses.max(),
        "limit": LIMITS[problem],
    }


def signs(problem: str, chip: str) -> list[dict]:
    """The gates and the shots of the cheapest circuit with each kind of reference."""
    state = SOLVERS[problem](shape=POINTS[-1], shots=1).state
    whole, *reduced = _cell_circuits.signed_experiments(state, [CELLS], None)
    loaded = [each for each in reduced if each.num_wires - 1 in each.loaded_wires]
    kinds = {
        "whole, followed": [whole],
        "reduced, followed": [each for each in reduced if each not in loaded],
        "reduced, loaded": loaded,
    }
    chosen = _experiment.cheapest([whole, *reduced], None).programs
    unit = state.subnormalization**2 * CELLS / POINTS[-1] / np.linalg.norm(TRUTHS[problem]) ** 2
    rows = []
    for kind, experiments in kinds.items():
        best = min(experiments, key=lambda each: each.log_cost)
        [program] = best.programs
        rows.append(
            {
                "kind": kind,
                "wires": program.num_wires,
                "cnots": program.circuit.cnots,
                "routed": two_qubit_gates(program, chip),
                "shots": unit * variances_of_one_shot(best).sum() / PRECISION**2,
                "is_chosen": best.programs is chosen,
            }
        )
    return rows


if __name__ == "__main__":
    requests, results = map(Path, sys.argv[1:])
    tasks = {"accuracy": accuracy, "signs": signs}
    asked = json.loads(requests.read_text())
    results.write_text(json.dumps([tasks[each.pop("task")](**each) for each in asked]))
