"""What a simulator loses is in the bound or the error bars, or the run is refused."""

import math
import sys

import numpy as np
import pennylane as qml
import pytest
import scipy.linalg
from pennylane_lightning.lightning_qubit import LightningQubit

import pennylane_toeplitz as pt
from pennylane_toeplitz.linalg._memory import available_bytes
from tests.small_cases import random_state, toeplitz


def box(x):
    return 80.0 * ((x > 0.22) & (x < 0.55)) - 10


def test_the_mean_over_a_trillion_points():
    solution = pt.solve_heat(box, 0.01, shape=2**40, cells=1)
    assert abs(solution.values[0] - (80 * 0.33 - 10)) <= solution.error_bound < 1e-4


@pytest.mark.parametrize("option", [{"max_bond_dim": 4}, {"cutoff": 1e-3}])
def test_a_tensor_network_that_cuts_the_state_says_by_how_much(option):
    device = qml.device("default.tensor", method="mps", **option)
    with pytest.warns(UserWarning, match="cut the state") as caught:
        solution = pt.solve_heat(box, 0.001, shape=64, device=device)
    assert caught[0].filename == __file__
    error = np.linalg.norm(solution.values - solution.reference())
    assert 1 < error <= solution.error_bound
    assert solution.truncation_error > 0.9 * solution.error_bound


@pytest.mark.parametrize("name", ["lightning.qubit", "default.tensor"])
@pytest.mark.parametrize("t", [0.3, 1000.3, 1e5 + 0.3])
def test_single_precision_is_in_the_bound_at_any_angle(name, t):
    op, vector = pt.WavePropagator(t, range(4), range(4, 8)), random_state(4)
    result = pt.simulate(op, vector, qml.device(name, wires=8, c_dtype=np.complex64))
    decays, modes = scipy.linalg.eigh(-64 * toeplitz([1, -2, 1], 3, "periodic"))
    phases = t * np.sqrt(np.where(decays < 1e-9, 0, decays))
    cosine, sine = (modes * f(phases) @ modes.T for f in (np.cos, np.sin))
    error = np.linalg.norm(result.values - np.block([[cosine, sine], [-sine, cosine]]) @ vector)
    assert 1e-9 < error <= result.error_bound < 1e-4


def test_single_precision_is_in_the_bound_of_shots_too():
    state = pt.ProfilePrep([1, 2, 3, -4], range(2))
    for read in (pt.sample_cells, pt.sample_magnitudes, pt.overlap):
        arguments = {pt.sample_cells: (state, 2), pt.overlap: (state, state)}.get(read, (state,))
        single, double = (
            read(*arguments, shots=50, device=qml.device("lightning.qubit", wires=3, c_dtype=kind))
            for kind in (np.complex64, np.complex128)
        )
        assert single.error_bound > 1e-7 > double.error_bound


def test_shots_from_a_markov_chain_are_refused():
    state = pt.ProfilePrep([1, 2, 3, -4], range(2))
    chain = qml.device("lightning.qubit", wires=3, mcmc=True, kernel_name="Local", num_burnin=10)
    with pytest.raises(ValueError, match="mcmc=True.*not independent"):
        pt.sample_cells(state, 2, 100, chain)
    assert np.allclose(pt.simulate(state, device=chain).values * state.norm, [1, 2, 3, -4])


@pytest.mark.parametrize("shots", [None, 10])
def test_a_device_that_computes_nothing_is_refused(shots):
    with pytest.raises(ValueError, match="null.qubit computes nothing"):
        pt.sample_cells(pt.ProfilePrep([1, 2], [0]), 2, shots, "null.qubit")


class StandIn(LightningQubit):
    """lightning.qubit under the name of a simulator that needs a GPU."""

    tapes = []
    method = "mps"
    _max_bond_dim, _cutoff = 2, 0

    def execute(self, circuits, execution_config=None):
        self.tapes.extend(circuits)
        return super().execute(circuits, execution_config)


@pytest.fixture
def stand_in(monkeypatch):
    def device(name, **options):
        return type("Named", (StandIn,), {"name": name})(**options)

    monkeypatch.setattr(qml, "device", device)
    StandIn.tapes.clear()
    return StandIn.tapes


@pytest.mark.parametrize("name", ["lightning.gpu", "lightning.amdgpu", "lightning.kokkos"])
def test_every_lightning_simulator_loads_a_vector_at_once_and_takes_a_seed(name, stand_in):
    op, vector = pt.CirculantPower(1, range(5)), np.arange(32.0)
    assert np.allclose(pt.simulate(op, vector, name).values, np.roll(vector, -1))
    first = stand_in[0].operations[0]
    assert (first.name, first.data[0].dtype) == ("StatePrep", complex)
    one, other = (pt.sample_magnitudes(op, vector, 100, name, seed=3).values for _ in range(2))
    assert np.array_equal(one, other)


def test_shots_of_a_capped_tensor_network_are_refused_with_a_cap_that_serves(stand_in, monkeypatch):
    state = pt.ProfilePrep(random_state(4), range(4))
    with pytest.raises(ValueError, match="max_bond_dim=2, .*Create it with max_bond_dim=4"):
        pt.sample_cells(state, 16, 100, "lightning.tensor")
    assert not stand_in
    monkeypatch.setattr(StandIn, "_max_bond_dim", 4)
    assert pt.sample_cells(state, 16, 100, "lightning.tensor").truncation_error == 0


@pytest.mark.parametrize("device", [None, "lightning.qubit", "default.qubit", "default.tensor"])
def test_only_unseeded_shots_touch_the_global_random_stream(device):
    def position():
        return np.random.get_state()[1:3]  # noqa: NPY002

    before = position()
    solution = pt.solve_heat(box, 0.01, 1.0, shape=8, device=device)
    pt.sample_cells(solution.state, 2, device=device)
    pt.overlap(solution.state, solution.state, device=device)
    pt.block_matrix(pt.CirculantPower(1, range(2)))
    if device != "default.tensor":
        pt.sample_cells(solution.state, 2, 10, device, seed=0)
    np.testing.assert_equal(position(), before)


def test_windows_reports_its_free_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr("psutil.virtual_memory", lambda: type("Free", (), {"available": 2**32}))
    assert available_bytes(tmp_path) == 2**32


@pytest.mark.slow
@pytest.mark.parametrize("t", [0.0, 0.03, 0.1, 0.25])
def test_the_success_probability_has_a_calibrated_error_bar(t):
    wave = pt.ProfilePrep(lambda x: np.sin(2 * np.pi * x), range(3))
    state = pt.product(pt.HeatPropagator(t, range(3), range(3, 6)), wave)
    exact = pt.sample_cells(state, 4)
    assert exact.success_standard_error == 0
    runs = [pt.sample_cells(state, 4, 4000, seed=seed) for seed in range(40)]
    misses = np.array([run.success_probability - exact.success_probability for run in runs])
    bars = np.array([run.success_standard_error for run in runs])
    assert np.all(np.abs(misses) < 4 * bars)
    scatter = math.sqrt(np.mean((misses / bars) ** 2))
    assert scatter < 1.3
    if exact.success_probability < 1e-4:  # counting the survivors would give bars of 0.016
        assert bars.max() < 3e-3
    else:  # nearer 0 the estimate is clipped, which narrows its scatter
        assert scatter > 0.3
