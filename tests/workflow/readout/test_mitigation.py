"""mitigate=True on a noisy simulator, and the warning without it."""

import numpy as np
import pennylane as qml
import pytest

import pennylane_toeplitz as pt
from tests.cell_problems import SOLVERS, TRUTHS, assert_right, box, bump, scores
from tests.noisy_device import NoisyDevice
from tests.workflow.readout.test_cells_and_overlaps import assert_covered, cell_means

pytestmark = pytest.mark.filterwarnings("error")
SHOTS = 100_000
X = np.arange(16) / 16


def test_noise_is_warned_of_and_then_corrected_in_one_batch():
    solve = SOLVERS["periodic heat"]
    with pytest.warns(UserWarning, match="contradict a run without noise.*mitigate=True") as caught:
        raw = solve(shape=2**40, shots=SHOTS, device=NoisyDevice(5))
    assert caught[0].filename == __file__ and raw.signal is None
    assert scores(raw, "periodic heat")[0] > 0.08

    device = NoisyDevice(5)
    solution = solve(shape=2**40, shots=SHOTS, device=device, mitigate=True)
    assert_right(solution, "periodic heat")
    [batch] = device.batches
    assert sum(tape.shots.total_shots for tape in batch) == SHOTS
    assert len({tuple(g.wires for g in tape.operations if g.name == "CNOT") for tape in batch}) == 1
    assert 0.8 < solution.signal < 0.95
    exact = solve(shape=256).success_probability
    assert abs(solution.success_probability - exact) < 4 * solution.success_standard_error < 0.1


def test_a_one_that_is_misread_more_often_than_a_zero_shifts_nothing():
    device = NoisyDevice(5, gate_error=0, readout_error=0.05)
    assert_right(
        SOLVERS["Poisson"](shape=1024, shots=SHOTS, device=device, mitigate=True), "Poisson"
    )


def test_a_device_with_another_answer_is_not_corrected_towards_the_true_one():
    class Mirrored(NoisyDevice):
        """It runs the mirrored input in place of the real one, and calibrates honestly."""

        def execute(self, circuits, execution_config=None):
            return super().execute([*other.batches[0][:2], *circuits[2:]], execution_config)

    other = NoisyDevice(5)
    options = {"shape": 1024, "cells": 8, "epsilon": 1e-2, "shots": SHOTS, "mitigate": True}
    pt.solve_heat(lambda x: box(1 - x), 0.01, device=other, **options)
    values = pt.solve_heat(box, 0.01, device=Mirrored(5), **options).values
    truth = TRUTHS["periodic heat"]
    assert np.linalg.norm(values - truth[::-1]) < 0.05 * np.linalg.norm(truth)


def moved():
    """A state with no modes, whose own circuit runs."""
    values = bump(X) * np.exp(2j * X)
    state = pt.product(pt.CirculantPower(1, range(4)), pt.ProfilePrep(values, range(4)))
    return state, np.roll(values, -1) / np.linalg.norm(values)


@pytest.mark.parametrize("squared", [False, True])
def test_any_state_is_corrected(squared):
    state, values = moved()
    truth = cell_means(np.abs(values) ** 2 if squared else values, [4])
    means, errors = pt.sample_cells(state, 4, SHOTS, NoisyDevice(5), squared=squared, mitigate=True)
    assert np.all(np.abs(means - truth) < 4 * errors)
    assert np.linalg.norm(means - truth) < 0.05 * np.linalg.norm(truth)


def test_an_overlap_is_corrected():
    probe, state = (pt.ProfilePrep(each, range(4)) for each in (bump(X), 0.2 - bump(X - 0.1)))
    truth = np.vdot(probe.target_vector(), state.target_vector()).real
    with pytest.warns(UserWarning, match="contradict"):
        raw = pt.overlap(probe, state, SHOTS, NoisyDevice(5, readout_error=0))
    assert abs(raw.value / truth - 1) > 0.1
    value, error = pt.overlap(probe, state, SHOTS, NoisyDevice(5), mitigate=True)
    assert abs(value - truth) < 4 * error < 0.2 * abs(truth)


def test_a_lost_signal_is_reported_and_not_amplified():
    with pytest.warns(UserWarning, match="signal is lost.*17 CNOTs.*not corrected"):
        solution = SOLVERS["periodic heat"](
            shape=1024, shots=20_000, device=NoisyDevice(5, gate_error=0.2), mitigate=True
        )
    truth = TRUTHS["periodic heat"]
    assert solution.signal < 0.2 and np.linalg.norm(solution.values) < 0.3 * np.linalg.norm(truth)
    assert np.all(np.abs(solution.values - truth) < solution.standard_errors)


def test_a_work_wire_that_reads_1_shows_noise_in_squares():
    shift = pt.CirculantPower(1, range(5), range(5, 8), method="ladder")
    state = pt.product(shift, pt.ProfilePrep(np.eye(32)[7], range(5)), ancilla_wires=range(5, 8))
    assert len(state.ancilla_wires) > len(state.flag_wires)
    assert pt.sample_cells(state, 32, 100, squared=True).means[6] == 1
    with pytest.warns(UserWarning, match="contradict"):
        pt.sample_cells(state, 32, 1000, NoisyDevice(len(state.wires), 0.02), squared=True)


@pytest.mark.slow
@pytest.mark.parametrize("mitigate", [False, True])
@pytest.mark.parametrize("shots", [1000, 20_000])
def test_without_noise_there_is_no_warning_and_the_error_bars_hold(shots, mitigate):
    solution = SOLVERS["periodic heat"](shape=64)
    runs = [pt.sample_cells(solution.state, 8, shots, seed=s, mitigate=mitigate) for s in range(25)]
    assert_covered(*zip(*runs, strict=True), solution.reference())


def test_a_circuit_too_wide_to_calibrate_is_refused_before_it_runs():
    state = pt.product(pt.CirculantPower(1, range(22)), pt.ProfilePrep(np.cos, range(22)))
    device = qml.device("default.qubit")
    with (
        qml.Tracker(device) as tracker,
        pytest.raises(ValueError, match="mitigate=True.* 23 wires"),
    ):
        pt.sample_cells(state, 4, 1000, device, mitigate=True)
    assert not tracker.totals
