"""sample_cells and overlap against NumPy: their values, error bars and cost."""

import pickle

import numpy as np
import pennylane as qml
import pytest

import pennylane_toeplitz as pt
from tests.small_cases import heat


def loaded(values, first=0):
    """A state whose target is ``values`` itself, and not their unit vector."""
    values = np.asarray(values)
    num_wires = sum((points - 1).bit_length() for points in values.shape)
    unit = pt.ProfilePrep(values, range(first, first + num_wires), epsilon=1e-11)
    return pt.linear_combination([np.linalg.norm(values)], [unit])


def noise(shape, is_complex=False, seed=0):
    real, imaginary = np.random.default_rng(seed).normal(0.3, 1, size=(2, *shape))
    return real + 1j * imaginary if is_complex else real


def cell_means(values, cells):
    for axis, count in enumerate(cells):
        values = np.stack([run.mean(axis) for run in np.split(values, count, axis)], axis)
    return values


def assert_covered(estimates, errors, truth):
    """The scores have mean 0 and mean square 1, and real ones a normal's 95% within 1.96."""
    scores = (np.array(estimates) - truth) / np.array(errors)
    margin = 4 / np.sqrt(scores.size)
    assert abs(scores.mean()) < margin
    assert abs(np.sqrt(np.mean(np.abs(scores) ** 2)) - 1) < margin
    assert np.iscomplexobj(scores) or abs(np.mean(np.abs(scores) < 1.96) - 0.95) < margin / 4


@pytest.mark.slow
@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize(
    "shape, cells",
    [
        ((2,), (2,)),
        ((3,), (1,)),
        ((16,), (4,)),
        ((50,), (2,)),
        ((50,), (10,)),
        ((50,), (25,)),
        ((77,), (7,)),
        ((12, 20), (3, 4)),
        ((12, 20), (4, 5)),
        ((2, 6, 4), (1, 2, 4)),
    ],
    ids=str,
)
def test_means_without_and_with_shots(shape, cells, is_complex):
    values = noise(shape, is_complex)
    state, truth = loaded(values), cell_means(values, cells)
    exact = pt.sample_cells(state, cells)
    assert exact.means.shape == cells and exact.means.dtype == values.dtype
    assert np.linalg.norm(exact.means - truth) <= exact.error_bound + 1e-12 < 1e-9
    assert not exact.standard_errors.any() and exact.shots is None

    means, errors = result = pt.sample_cells(state, cells, 40_000, seed=1)
    assert means.dtype == values.dtype and result.shots == 40_000
    assert np.all(np.abs(means - truth) < 4.5 * errors) and errors.max() < 0.12
    assert result.success_probability == pytest.approx(exact.success_probability, abs=0.03)


def cooled(values):
    op = pt.HeatPropagator(0.01, range(3), range(3, 6), epsilon=1e-4)
    return pt.product(op, loaded(values), ancilla_wires=range(6, 9))


@pytest.mark.slow
@pytest.mark.parametrize(
    "values, cells",
    [(np.array([3, 3, -1, -2, 0, 0.0]), 3), (noise((4,), True), 2)],
    ids=["real", "complex"],
)
def test_the_error_bars_of_means_are_calibrated(values, cells):
    state = loaded(values)
    results = [pt.sample_cells(state, cells, 500, seed=seed) for seed in range(200)]
    assert_covered(*zip(*results, strict=True), cell_means(values, [cells]))


def test_the_error_bar_of_an_overlap_is_calibrated():
    first, second = np.array([1, 2, 3, -1.0]), np.array([-2, -2, -1, 1.0])
    probe, state = loaded(first), loaded(second)
    results = [pt.overlap(probe, state, 500, seed=seed) for seed in range(200)]
    assert_covered(*zip(*results, strict=True), first @ second)


def test_error_bars_with_fewer_shots_than_cells():
    values = noise((256,))
    means, errors = pt.sample_cells(loaded(values), 256, 200, seed=0)
    assert np.mean(np.abs(means - values) < 2 * errors) > 0.85 and errors.min() > 0


def test_a_certain_outcome_still_has_an_error_bar():
    state = loaded([1.0, 2.0])
    value, error = pt.overlap(state, state, 100)
    assert value == pytest.approx(5) and 0 < error < 0.1


@pytest.mark.parametrize("shots", [None, 40_000])
def test_states_with_flags_on_the_same_ancillas(shots):
    first, second = noise((8,), True, 1), noise((8,), False, 2)
    probe, state = cooled(first), cooled(second)
    assert set(probe.flag_wires) & set(state.flag_wires)
    truth = np.vdot(heat(0.01, 3) @ first, heat(0.01, 3) @ second)
    result = pt.overlap(probe, state, shots, seed=3)
    assert abs(result.value - truth) <= 4 * result.standard_error + result.error_bound < 0.3
    cells = pt.sample_cells(state, 2, shots, seed=3)
    misses = np.abs(cells.means - cell_means(heat(0.01, 3) @ second, [2]))
    assert np.all(misses <= 4 * cells.standard_errors + cells.error_bound)


def test_an_overlap_matches_wires_by_position():
    first, second = noise((6, 2), seed=1), noise((6, 2), seed=2)
    value, error = pt.overlap(loaded(first, first=2), loaded(second))
    assert type(value) is float and value == pytest.approx(np.vdot(first, second)) and error == 0


def test_the_error_bar_does_not_grow_with_the_grid():
    errors = []
    for num_wires in (5, 12):
        state = pt.ProfilePrep(lambda x: np.sin(2 * np.pi * x) + 0.3, range(num_wires))
        errors.append(state.norm * pt.sample_cells(state, 4, 4000, seed=0).standard_errors)
    assert np.allclose(*errors, rtol=0.15)


def test_the_reference_at_most_doubles_the_circuit():
    state = cooled(noise((8,)))
    own, cost = pt.cost(state), pt.sample_cells(state, 4, 10).cost
    assert cost.wires == own.wires + 1 and own.cnots < cost.cnots <= 2 * own.cnots + own.wires


@pytest.mark.parametrize("wires", [None, 8, ["a", 2, "b", 0, 1]], ids=str)
@pytest.mark.parametrize("name", ["default.qubit", "default.mixed"])
def test_an_instance_lends_the_further_wires(name, wires):
    values = noise((6,))
    device = qml.device(name, wires=wires, seed=4)
    means, errors = pt.sample_cells(loaded(values), 2, 5000, device)
    assert np.all(np.abs(means - cell_means(values, [2])) < 4 * errors)


def test_seeds_repeat_results_survive_storing_and_nothing_is_queued():
    state = loaded(noise((4,), True))
    with qml.queuing.AnnotatedQueue() as queue:
        one, same, other = (pt.sample_cells(state, 2, 101, seed=seed) for seed in (1, 1, 2))
        value = pt.overlap(state, state)
    assert not queue.queue and one.shots == 101
    assert np.array_equal(one.means, same.means) and not np.array_equal(one.means, other.means)
    assert np.array_equal(pickle.loads(pickle.dumps(one)).means, one.means)
    assert pickle.loads(pickle.dumps(value)).cost == value.cost


@pytest.mark.parametrize(
    "options, error, message",
    [
        ({"cells": 4}, ValueError, "cells=4 does not divide the 6 points of axis 0.*3 or 6|2 or 3"),
        ({"cells": 0}, ValueError, "cells must be at least 1"),
        ({"cells": 1.5}, ValueError, "cells must be an integer"),
        ({"cells": None}, TypeError, "cells must be an integer"),
        ({"cells": (2, 2, 2)}, ValueError, r"3 entries.*\(6, 4\)"),
        ({"shots": 0}, ValueError, "shots"),
        ({"shots": 1}, ValueError, "shots must be at least 2"),
        ({"shots": 10**15}, ValueError, "shots"),
        ({"shots": 10, "seed": -1}, ValueError, "seed"),
        ({"shots": 10, "seed": "a"}, TypeError, "seed"),
        ({"shots": 10, "seed": 1, "device": qml.device("default.qubit")}, ValueError, "seed"),
        ({"shots": 10, "device": qml.device("default.qubit", 2)}, ValueError, "for the read-out"),
        ({"shots": 10, "device": "default.tensor"}, ValueError, "no shots"),
        ({"device": "default.mixed"}, ValueError, "Pass shots"),
        ({"device": 3}, TypeError, "device must be"),
    ],
)
def test_bad_options(options, error, message):
    with pytest.raises(error, match=message):
        pt.sample_cells(loaded(np.full((6, 4), 1j)), **{"cells": 2, **options})


def test_bad_states():
    state, matrix = loaded([1.0, 2, 3, 4]), pt.CirculantPower(1, range(2))
    with pytest.raises(TypeError, match="state must be a state, but.*pt.product"):
        pt.sample_cells(matrix, 2)
    with pytest.raises(TypeError, match="probe must be a state.*ProfilePrep"):
        pt.overlap([1, 2, 3, 4], state)
    with pytest.raises(ValueError, match=r"probe has the shape \(3,\), but state has \(4,\)"):
        pt.overlap(loaded([1.0, 2, 3]), state)
    with pytest.raises(TypeError, match="takes no vector"):
        pt.simulate(state, [1, 0, 0, 0])
    with pytest.raises(TypeError, match="needs a vector"):
        pt.simulate(matrix)


def test_a_padded_state_comes_out_unpadded():
    values = noise((3, 6), True)
    state = loaded(values)
    assert np.allclose(pt.simulate(state).values, values)
    assert np.allclose(pt.block_matrix(state), np.pad(values, [(0, 1), (0, 2)]).reshape(32, 1))
    assert np.allclose(pt.block_matrix(state, padded=False), values.reshape(18, 1))
    magnitudes, errors = pt.sample_magnitudes(state, shots=20_000, seed=0)
    assert np.all(np.abs(magnitudes - np.abs(values)) < 4.5 * errors)
