"""Tensor trains and profiles against dense arrays."""

import numpy as np
import pytest

from pennylane_toeplitz.linalg._limits import Infeasible
from pennylane_toeplitz.linalg.operators._grid import Axis, Grid
from pennylane_toeplitz.linalg.tensor_trains._profile import Profile
from pennylane_toeplitz.linalg.tensor_trains._train import TensorTrain
from pennylane_toeplitz.linalg.tensor_trains._tucker import tucker
from pennylane_toeplitz.linalg.tensor_trains._waves import distance_from_waves


def noise(*shape, seed=0):
    real, imaginary = np.random.default_rng(seed).normal(size=(2, *shape))
    return real + 1j * imaginary


def exact(vector):
    return TensorTrain.from_dense(vector)[0]


@pytest.mark.parametrize("n", [1, 2, 5])
def test_arithmetic(n):
    u, v = noise(2, 2**n)
    first, second = exact(u), exact(v)
    assert np.allclose((2j * first - second).dense(), 2j * u - v)
    assert np.allclose(first.entrywise(second).dense(), u * v)
    assert np.allclose(first.outer(second).dense(), np.kron(u, v))
    assert np.allclose(first.entries(np.array([1, 0]))[:, 0], u[[1, 0]])
    assert np.allclose([first.vdot(second), first.total()], [np.vdot(u, v), u.sum()])
    assert np.isclose(first.norm(), np.linalg.norm(u))


@pytest.mark.parametrize("rows", [1, 3])
def test_truncation_reports_its_exact_error(rows):
    matrix = noise(rows, 128)
    budget = 0.5 * np.linalg.norm(matrix)
    for train, error in (TensorTrain.from_dense(matrix, budget), exact(matrix).rounded(budget)):
        assert 0 < error <= budget
        assert np.linalg.norm(train.rows() - matrix) == pytest.approx(error)
    with pytest.raises(Infeasible, match="bond above 4"):
        TensorTrain.from_dense(matrix, max_bond=4)


def test_singular_values_are_those_of_the_unfoldings():
    vector = noise(32)
    for cut, values in enumerate(exact(vector).singular_values(), start=1):
        assert np.allclose(values, np.linalg.svd(vector.reshape(2**cut, -1), compute_uv=False))


def test_a_small_difference_keeps_its_digits():
    ones = TensorTrain.ones_below(2**39 + 1, 40)
    assert (ones - TensorTrain.ones_below(2**39, 40)).norm() == pytest.approx(1, abs=1e-8)


@pytest.mark.parametrize("sizes", [(3, 4), (2, 3, 2)])
def test_tucker_form(sizes):
    vector = noise(128)
    form = tucker(exact(vector), sizes, 0.6 * np.linalg.norm(vector))
    rebuilt = form.core
    for modes in form.modes:
        assert np.allclose(modes.rows() @ modes.rows().conj().T, np.eye(modes.bonds[0]))
        rebuilt = np.tensordot(rebuilt, modes.rows(), (0, 0))
    assert 0 < np.linalg.norm(rebuilt.ravel() - vector) == pytest.approx(form.error)


def test_distance_from_waves_sees_a_tiny_stray_mode():
    frequencies, amplitudes = np.arange(-4, 4) + 0.5, noise(2, 8)
    waves = np.exp(2j * np.pi * np.outer([*frequencies, 9.5], np.arange(256) / 256)) / 16
    vectors = np.column_stack([amplitudes, [3e-11, 4e-11]]) @ waves
    assert 5e-11 <= distance_from_waves(exact(vectors), frequencies, amplitudes) <= 5.1e-11


@pytest.mark.parametrize("points", [2, 3, 37, 64])
def test_profiles_of_polynomials_are_padded_with_zeros(points):
    axis = Axis(points, 3.0, "neumann")
    x = (np.arange(points) + 0.5) * 3 / points
    profile = Profile.polynomial(axis, [1, -2, 0.5]) + Profile.constant(Grid((axis,)), 2j)
    expected = np.pad(1 - 2 * x + 0.5 * x**2 + 2j, (0, 2**axis.num_wires - points))
    assert np.linalg.norm(profile.train.dense() - expected) <= profile.error < 1e-11


def test_profile_arithmetic_tracks_errors():
    plate, rod = noise(3, 4), noise(5, seed=1)
    first = Profile.of_samples(Grid((Axis(3), Axis(4))), plate + 1e-3 / 12**0.5, 1e-3)
    second = Profile.of_samples(Grid((Axis(5),)), rod - 2e-3 / 5**0.5, 2e-3)
    block = first.outer(second, 1) * 3.0
    truth = 3 * np.einsum("ik,j->ijk", plate, rod)
    assert 0 < np.linalg.norm(block.dense() - truth) <= block.error < 0.1
    unit = block.normalised()
    assert np.linalg.norm(unit.dense() - truth / np.linalg.norm(truth)) <= unit.error < 0.01
    assert (block - block).norm <= (block - block).error
