"""device=None on wide circuits, against sums in closed form and against the state vector."""

import io
import sys
from importlib.metadata import version

import numpy as np
import pytest

import pennylane_toeplitz as pt
from pennylane_toeplitz.workflow.execution import _mps, _run
from pennylane_toeplitz.workflow.readout import _experiment
from tests.small_cases import DAMPED, heat, random_state, toeplitz


def wave(x):
    return np.sin(2 * np.pi * x) - 0.4


def wave_means(cells, decay=1.0):
    edges = np.linspace(0, 1, cells + 1)
    return -decay * np.diff(np.cos(2 * np.pi * edges)) * cells / (2 * np.pi) - 0.4


@pytest.mark.parametrize("shots", [None, 10_000])
def test_a_wave_cools_on_a_trillion_points(shots):
    start = pt.ProfilePrep(wave, range(40))
    op = pt.HeatPropagator(0.01, range(40), range(40, 46))
    result = pt.sample_cells(pt.product(op, start, ancilla_wires=range(46, 50)), 8, shots, seed=0)
    misses = start.norm * result.means - wave_means(8, np.exp(-0.04 * np.pi**2))
    assert np.all(np.abs(misses) <= start.norm * (4 * result.standard_errors + result.error_bound))
    assert result.truncation_error < result.error_bound < 1e-5 / start.norm
    assert (result.truncation_error > 0) == (result.cost.wires > 40) == (shots is None)
    assert np.all(start.norm * result.standard_errors < 0.03)


@pytest.mark.parametrize("shots, is_reduced", [(None, False), (10**14, False), (10**14, True)])
def test_cells_of_an_odd_size_on_a_fine_grid(shots, is_reduced, monkeypatch):
    if not is_reduced:
        monkeypatch.setattr(_experiment, "built_within", lambda *_: [])
    state = pt.ProfilePrep(wave, range(25), shape=3**15 * 2, epsilon=1e-8)
    means = state.norm * pt.sample_cells(state, 3, shots, seed=0).means
    assert np.allclose(means, wave_means(3), rtol=0, atol=1e-6)


def test_an_overlap_on_a_trillion_points():
    probe = pt.ProfilePrep(lambda x: np.exp(2j * np.pi * x), range(40))
    state = pt.ProfilePrep(wave, range(40))
    truth = -0.5j / np.sqrt(0.5 + 0.4**2)
    assert pt.overlap(probe, state).value == pytest.approx(truth, abs=1e-5)
    value, error = pt.overlap(probe, state, 10_000, seed=1)
    assert abs(value - truth) < 4 * error < 0.06


@pytest.fixture
def no_state_vector(monkeypatch):
    monkeypatch.setattr(_run, "_fits", lambda *_: False)


@pytest.mark.parametrize("num_wires", [1, 4])
def test_a_vector_through_flags_and_carries(no_state_vector, num_wires):
    op = pt.ToeplitzBlockEncoding(DAMPED, range(num_wires), range(4, 10))
    vector = random_state(num_wires)
    expected = toeplitz(DAMPED, num_wires) @ vector
    result = pt.simulate(op, vector)
    assert np.linalg.norm(result.values - expected) <= result.error_bound < 1e-9
    assert result.truncation_error > 0
    values, errors = pt.sample_magnitudes(op, vector, 10**6, seed=0)
    assert np.all(np.abs(values - np.abs(expected)) < 5 * errors)


@pytest.mark.parametrize("cells", [(1, 1), (3, 4), (4, 10), (12, 5)], ids=str)
def test_cells_of_a_2d_grid(no_state_vector, cells):
    values = np.outer(random_state(4)[:12], np.arange(20.0)) + np.cos(np.arange(20))
    state = pt.ProfilePrep(values, range(9), epsilon=1e-9)
    truth = values.reshape(cells[0], 12 // cells[0], cells[1], -1).mean(axis=(1, 3))
    assert np.allclose(state.norm * pt.sample_cells(state, cells).means, truth, rtol=0, atol=1e-7)
    means, errors = pt.sample_cells(state, cells, 10**10, seed=0)
    assert np.all(np.abs(means - truth / state.norm) < 4 * errors)


@pytest.mark.parametrize("opening", [1, 10**9], ids=["on lightning", "on quimb"])
def test_a_coarse_truncation_stays_within_its_report(no_state_vector, monkeypatch, opening):
    values = np.random.default_rng(0).normal(size=64) * 0.8 ** np.arange(64)
    state = pt.ProfilePrep(values, range(6), epsilon=1e-10)
    monkeypatch.setattr(_mps, "_CUT", 1e-3)
    monkeypatch.setattr(_mps, "_LONG_PREFIX", opening)
    result = pt.simulate(state)
    miss = np.linalg.norm(result.values - values / state.norm)
    assert 1e-5 < miss <= result.truncation_error + state.error_bound + 1e-12 < 1


def test_too_large_a_bond_falls_back_or_is_refused(monkeypatch):
    state = pt.ProfilePrep(random_state(5), range(5), epsilon=1e-10)
    monkeypatch.setattr(_mps, "MAX_BOND", 2)
    monkeypatch.setattr(_run, "_COMFORTABLE_WIRES", 0)
    result = pt.simulate(state)
    assert np.allclose(result.values, random_state(5)) and result.truncation_error == 0
    monkeypatch.setattr(_run, "_fits", lambda *_: False)
    with pytest.raises(ValueError, match="needs a bond above 2"):
        pt.simulate(state)


@pytest.mark.parametrize("shots", [None, 100])
def test_without_the_extra_the_error_names_it(monkeypatch, shots):
    monkeypatch.setitem(sys.modules, "quimb", None)
    moved = pt.product(pt.CirculantPower(1, range(40)), pt.ProfilePrep(wave, range(40)))
    with pytest.raises(ImportError, match="the mps extra") as refusal:
        pt.sample_cells(moved, 4, shots)
    assert str(refusal.value).endswith(f"pip install quimb pennylane=={version('pennylane')}")
    assert pt.sample_cells(pt.ProfilePrep([1, 1], [0]), 1).means == pytest.approx([0.5**0.5])


def test_numba_stays_on_for_other_libraries(no_state_vector):
    numba = pytest.importorskip("numba")
    before = numba.config.DISABLE_JIT
    assert pt.simulate(pt.CirculantPower(1, range(2)), [1, 2, 3, 4]).truncation_error > 0
    assert before == numba.config.DISABLE_JIT


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize("stream", [Terminal, io.StringIO])
def test_a_long_run_counts_its_stages_on_a_terminal_only(monkeypatch, stream):
    op, vector = pt.HeatPropagator(0.002, range(4), range(4, 8)), random_state(4)
    monkeypatch.setattr(_run, "_SEVERAL_SECONDS", 0)
    monkeypatch.setattr(_run, "_MIN_STAGE_GATES", 8)
    monkeypatch.setattr("pennylane_toeplitz.planning._progress._SILENT_SECONDS", 0)
    monkeypatch.setattr(sys, "stderr", stream())
    expected = heat(0.002, 4) @ vector
    assert np.linalg.norm(pt.simulate(op, vector).values - expected) <= op.error_bound + 1e-12
    values, errors = pt.sample_magnitudes(op, vector, 20_000, seed=0)
    assert np.all(np.abs(values - np.abs(expected)) < 5 * errors)
    assert ("Simulating" in sys.stderr.getvalue()) == (stream is Terminal)
