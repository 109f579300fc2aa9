"""qiskit.remote on FakeTorino: an IBM Heron chip's gates, coupling map and measured noise."""

import numpy as np
import pennylane as qml
import pytest

import pennylane_toeplitz as pt
from tests.cell_problems import SOLVERS, assert_right
from tests.small_cases import heat, seven

pytestmark = pytest.mark.only("qiskit.remote")


@pytest.fixture(scope="module")
def torino():
    from qiskit_ibm_runtime.fake_provider import FakeTorino

    class Shared(FakeTorino):
        def __deepcopy__(self, memo):
            """The runtime copies its backend, and would rebuild the noise model, for each job."""
            return self

    return Shared()


def noisy_device(backend, num_wires):
    return qml.device(
        "qiskit.remote",
        wires=num_wires,
        backend=backend,
        optimization_level=3,
        seed_transpiler=1,
        simulator={"seed_simulator": 1},
    )


def noisy_distribution(backend, op, profile, shots):
    @qml.set_shots(shots)
    @qml.qnode(noisy_device(backend, len(op.wires)))
    def circuit():
        profile()
        qml.apply(op)
        return qml.counts(wires=op.wires)

    distribution, _ = pt.postselect(circuit(), op)
    return distribution


def total_variation(distribution, amplitudes):
    exact = np.abs(amplitudes) ** 2
    return np.abs(distribution - exact / exact.sum()).sum() / 2


def test_a_box_profile_diffuses_through_the_noise(torino, record_property):
    op = pt.HeatPropagator(0.02, range(4), range(4, 8), epsilon=1e-2)

    def box():
        qml.X(1)
        qml.H(2)
        qml.H(3)

    exact = heat(0.02, 4) @ np.repeat([0, 1, 0, 0], 4)
    distance = total_variation(noisy_distribution(torino, op, box, 20_000), exact)
    record_property("total_variation", distance)
    assert distance <= 0.15


@pytest.mark.parametrize("case", seven(2), ids=str)
def test_every_operation_beats_pure_noise(torino, case):
    op = case.build()

    def profile():
        qml.RY(0.8, 1)

    exact = case.matrix @ [np.cos(0.4), np.sin(0.4), 0, 0]
    distance = total_variation(noisy_distribution(torino, op, profile, 4000), exact)
    assert distance <= total_variation(np.full(4, 1 / 4), exact) / 2


def test_a_wave_on_a_trillion_points_comes_out_right_from_one_job(torino, monkeypatch):
    from qiskit_ibm_runtime import SamplerV2

    jobs, run = [], SamplerV2.run
    monkeypatch.setattr(SamplerV2, "run", lambda self, pubs: jobs.append(pubs) or run(self, pubs))
    device = noisy_device(torino, 8)
    with qml.Tracker(device) as tracker:
        solution = SOLVERS["wave"](shape=2**40, shots=100_000, device=device, mitigate=True)
    assert_right(solution, "wave")
    [job] = jobs
    assert tracker.totals["batches"] == 1 and sum(shots for *_, shots in job) == 100_000
    [routed] = {circuit.count_ops()["cz"] for circuit, *_ in job}
    assert routed <= 60


def test_means_that_are_not_corrected_are_warned_of(torino):
    with pytest.warns(UserWarning, match="contradict a run without noise"):
        SOLVERS["periodic heat"](shape=1024, shots=20_000, device=noisy_device(torino, 8))
