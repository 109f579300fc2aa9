"""No job is sent that the provider would reject, or whose result its client could not read."""

import numpy as np
import pennylane as qml
import pytest

import pennylane_toeplitz as pt
from pennylane_toeplitz.workflow.execution import _providers

ionq = pytest.mark.only("ionq.simulator")
VALUES = np.array([3, -4])


def state():
    return pt.ProfilePrep(VALUES, [0])


def forte(wires=36, **options):
    return qml.device("ionq.qpu", backend="forte-1", wires=wires, **options)


@ionq
def test_a_small_read_out_on_the_whole_of_forte(ionq_server):
    device = forte()
    means, errors = pt.sample_cells(state(), 2, 4000, device)
    assert np.all(abs(means - VALUES / 5) < 4 * errors)
    assert ionq_server.jobs[-1]["input"]["qubits"] == 2
    assert device.wires.tolist() == list(range(36)) and device.num_wires == 36

    values, _ = pt.sample_magnitudes(pt.CirculantPower(1, [30, 7]), [1, 2, 3, 4], 4000, device)
    assert np.allclose(values, [2, 3, 4, 1], atol=0.01)


@ionq
def test_a_circuit_without_gates_is_still_a_job_that_ionq_takes():
    assert pt.sample_cells(pt.ProfilePrep([1, 0], [0]), 2, 10, forte(), squared=True).means[0] == 1


@ionq
@pytest.mark.parametrize(
    "options, shots, message",
    [
        ({}, 1_000_001, "shots=1000001 .* from 1 to 1,000,000. Split"),
        ({"error_mitigation": {"debiasing": True}}, 499, "from 500 to .* Pass at least 500"),
        ({"dry_run": True}, 100, "dry_run=True"),
        ({"sharpen": True}, 100, "sharpen=True"),
        ({"gateset": "native"}, 100, "gateset='native'"),
    ],
)
def test_ionq_settings_and_shots(ionq_server, options, shots, message):
    jobs = len(ionq_server.jobs)
    with pytest.raises(ValueError, match=message):
        pt.sample_cells(state(), 2, shots, forte(**options))
    assert len(ionq_server.jobs) == jobs


@ionq
@pytest.mark.parametrize(
    "backend, num_wires, message",
    [
        ("forte-1", 36, "37 wires, but IonQ's qpu.forte-1 has 36"),
        ("aria-1", 25, "has 25"),
        ("forte-1", 35, "IonQ's client"),
    ],
)
def test_ionq_wires(ionq_server, backend, num_wires, message):
    wires = range(num_wires)
    moved = pt.product(pt.CirculantPower(1, wires), pt.ProfilePrep(np.cos, wires, epsilon=0.1))
    jobs = len(ionq_server.jobs)
    with pytest.raises(ValueError, match=message):
        pt.sample_cells(moved, 2, 100, qml.device("ionq.qpu", backend=backend, wires=40))
    assert len(ionq_server.jobs) == jobs


@ionq
def test_ionq_gates_are_counted_over_the_whole_job(ionq_server, monkeypatch):
    monkeypatch.setattr(_providers, "_IONQ_GATES", 50)
    pt.sample_cells(state(), 2, 1000, forte())
    jobs = len(ionq_server.jobs)
    with pytest.raises(ValueError, match="gates, but device ionq.qpu takes at most 50"):
        pt.sample_cells(state(), 2, 1000, forte(), mitigate=True)
    assert len(ionq_server.jobs) == jobs


@pytest.mark.only("qiskit.remote")
def test_ibm_shots(open_device):
    device = open_device(2)
    with qml.Tracker(device) as tracker, pytest.raises(ValueError, match="10,000,000 that IBM"):
        pt.sample_cells(state(), 2, 10**7 + 1, device, mitigate=True)
    assert not tracker.totals


@pytest.mark.only("qiskit.remote")
def test_a_layout_for_all_of_an_ibm_device_is_kept():
    from qiskit_aer import AerSimulator

    device = qml.device(
        "qiskit.remote", wires=4, backend=AerSimulator(), initial_layout=[3, 1, 0, 2]
    )
    means, errors = pt.sample_cells(state(), 2, 4000, device)
    assert np.all(abs(means - VALUES / 5) < 6 * errors)


@pytest.mark.only("braket.local.qubit")
def test_braket_shots(open_device, monkeypatch):
    device = open_device(2)
    properties = device._device.properties
    properties.service.shotsRange = (10, 1000)
    monkeypatch.setattr(type(device._device), "properties", properties)
    with pytest.raises(ValueError, match="takes from 10 to 1,000"):
        pt.sample_cells(state(), 2, 1001, device)
