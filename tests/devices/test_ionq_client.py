"""IonQ's own client against the loopback server, and the server against known circuits."""

import numpy as np
import pennylane as qml
import pytest
from device_checks import expected_amplitudes, tilt, tilted
from ionq_server import FORTE, Noise, histogram, noisy_probabilities

from tests.cell_problems import SOLVERS, assert_right
from tests.small_cases import random_state, seven

pytestmark = pytest.mark.only("ionq.simulator")
PAULIS = [np.eye(2), *(gate.compute_matrix() for gate in (qml.X, qml.Y, qml.Z))]


def test_the_server_puts_qubit_0_in_the_lowest_bit():
    gates = [{"gate": "x", "target": 0}, {"gate": "cnot", "control": 0, "target": 1}]
    assert histogram(gates, 3) == {"3": 1.0}


def test_the_server_agrees_with_pennylane_on_a_batch_of_every_gate():
    gates = [qml.H(0), qml.RY(0.3, 1), qml.SX(2), qml.CNOT([0, 2]), qml.T(0), qml.S(2), qml.Y(1)]
    gates += [qml.RZ(0.7, 1), qml.SWAP([1, 2]), qml.Z(0), qml.X(1), qml.CNOT([2, 0])]
    tapes = [
        qml.tape.QuantumScript([*gates, *(qml.RX(x, w) for w in range(3))], [qml.probs()], shots=1)
        for x in (0.4, 1.1)
    ]
    expected = qml.execute(
        [tape.copy(shots=None) for tape in tapes], qml.device("default.qubit", 3)
    )
    assert np.allclose(qml.execute(tapes, qml.device("ionq.simulator", wires=3)), expected)


def test_the_server_refuses_a_gate_that_ionq_lacks():
    from pennylane_ionq.api_client import Job

    request = {"qubits": 1, "circuit": [{"gate": "gphase", "target": 0}]}
    with pytest.raises(Exception, match="cannot run this job.*gphase"):
        Job().manager.create(type="ionq.circuit.v1", input=request)


@pytest.mark.parametrize("case", seven(3), ids=str)
@pytest.mark.parametrize(
    ("name", "options", "backend"),
    [("ionq.simulator", {}, "simulator"), ("ionq.qpu", {"backend": "forte-1"}, "qpu.forte-1")],
    ids=["simulator", "qpu"],
)
def test_the_job_that_ionq_would_receive(ionq_server, name, options, backend, case):
    op = case.build()

    # For qml.probs the client hands back the server's histogram, which has no shot noise.
    @qml.set_shots(100)
    @qml.qnode(qml.device(name, wires=len(op.wires), **options))
    def circuit():
        qml.MottonenStatePreparation(random_state(case.n), op.system_wires)
        qml.apply(op)
        tilt(op.system_wires)
        return qml.probs(op.wires)

    before = len(ionq_server.jobs)
    expected = np.abs(tilted(expected_amplitudes(case, op))) ** 2
    assert np.abs(circuit()[: len(expected)] - expected).max() <= 2 * case.tolerance
    (job,) = ionq_server.jobs[before:]
    assert (job["backend"], job["shots"], job["input"]["gateset"]) == (backend, 100, "qis")
    assert {gate["gate"] for gate in job["input"]["circuit"]} <= {
        "cnot",
        "h",
        "x",
        "rx",
        "ry",
        "rz",
    }


def test_the_servers_noise_agrees_with_pennylanes_channels():
    gates = [
        {"gate": "ry", "target": 0, "rotation": 1.0},
        {"gate": "cnot", "control": 0, "target": 1},
    ]
    paulis = [np.kron(a, b) for a in PAULIS for b in PAULIS]
    # A mean infidelity of 0.1 is a Pauli error with the chance 0.15 on one wire, and 0.125 on two.
    kraus = [0.875**0.5 * paulis[0], *((0.125 / 15) ** 0.5 * pauli for pauli in paulis[1:])]
    noisy = [qml.RY(1.0, 0), qml.DepolarizingChannel(0.15, 0), qml.CNOT([0, 1])]
    noisy += [qml.QubitChannel(kraus, [0, 1]), qml.BitFlip(0.05, 0), qml.BitFlip(0.05, 1)]
    [expected] = qml.execute(
        [qml.tape.QuantumScript(noisy, [qml.probs()])], qml.device("default.mixed")
    )
    assert np.allclose(noisy_probabilities(gates, 2, Noise(0.1, 0.1, 0.05)).ravel(), expected)


def test_poisson_comes_out_right_from_one_job_at_fortes_error_rates(ionq_server, monkeypatch):
    monkeypatch.setattr(ionq_server, "noise", FORTE)
    monkeypatch.setattr(ionq_server, "generator", np.random.default_rng(0))
    before, device = len(ionq_server.jobs), qml.device("ionq.qpu", backend="forte-1", wires=36)
    solution = SOLVERS["Poisson"](shape=2**40, shots=100_000, device=device, mitigate=True)
    assert_right(solution, "Poisson")
    (job,) = ionq_server.jobs[before:]
    assert job["shots"] * len(job["input"]["circuits"]) == 100_000 and solution.signal < 0.9
