"""sample_cells and overlap on every device with shots."""

import numpy as np
import pytest
from device_checks import SHOTS

import pennylane_toeplitz as pt
from tests.small_cases import heat

pytestmark = pytest.mark.without("default.tensor")

PROFILE = np.array([4, 5, 1, -3, -6, -2, 0, 1])


def test_cells_of_a_cooled_profile(open_device):
    op = pt.HeatPropagator(0.01, range(3), range(3, 6), epsilon=1e-3)
    state = pt.product(op, pt.ProfilePrep(PROFILE, range(3)), ancilla_wires=range(6, 8))
    result = pt.sample_cells(state, 4, SHOTS, open_device(len(state.wires) + 1))
    truth = (heat(0.01, 3) @ PROFILE).reshape(4, 2).mean(axis=1) / np.linalg.norm(PROFILE)
    assert np.all(np.abs(result.means - truth) < 5 * result.standard_errors + result.error_bound)
    assert result.standard_errors.max() < 0.01


def test_complex_cells_of_an_odd_size(open_device):
    values = np.array([1, 2j, 1 + 1j, -2, -1j, -1 - 1j]) / np.sqrt(14)
    means, errors = pt.sample_cells(pt.ProfilePrep(values, range(3)), 2, SHOTS, open_device(4))
    assert np.all(np.abs(means - values.reshape(2, 3).mean(axis=1)) < 5 * errors)
    assert errors.max() < 0.01


def test_a_complex_overlap(open_device):
    weights = np.exp(0.7j * np.arange(8)) / np.sqrt(8)
    probe, state = pt.ProfilePrep(weights, range(3)), pt.ProfilePrep(PROFILE, range(3))
    value, error = pt.overlap(probe, state, SHOTS, open_device(4))
    assert abs(value - np.vdot(weights, PROFILE) / np.linalg.norm(PROFILE)) < 5 * error < 0.07


def test_mitigated_squares(open_device):
    state = pt.ProfilePrep(PROFILE, range(3))
    result = pt.sample_cells(state, 4, 4000, open_device(3), squared=True, mitigate=True)
    truth = (PROFILE**2).reshape(4, 2).mean(axis=1) / (PROFILE**2).sum()
    assert np.all(np.abs(result.means - truth) < 5 * result.standard_errors)
    assert result.shots == 4000 and result.signal == pytest.approx(1, abs=0.1)


@pytest.mark.only("qiskit.remote", "ionq.simulator")
def test_no_job_is_sent_without_shots(open_device, ionq_server):
    jobs = len(ionq_server.jobs)
    with pytest.raises(ValueError, match="Pass shots"):
        pt.sample_cells(pt.ProfilePrep(PROFILE, range(3)), 2, device=open_device(4))
    assert len(ionq_server.jobs) == jobs
