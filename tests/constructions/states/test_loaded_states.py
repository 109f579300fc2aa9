"""A profile loaded on the registers of a spectral form, against the dense product."""

import numpy as np
import pytest

import pennylane_toeplitz as pt
from pennylane_toeplitz.linalg.tensor_trains._profile import Profile
from pennylane_toeplitz.planning._cost_bound import CostBound
from pennylane_toeplitz.planning._pool import AncillaPool
from pennylane_toeplitz.planning._search import cheapest
from pennylane_toeplitz.templates.arguments._grid import read_grid
from tests.contract import apply_circuit
from tests.laplacian_matrices import BOUNDARIES, function_of_laplacian, resolvent, wave_matrix


def state_of(op, samples):
    grid = read_grid(None, "periodic", 1.0, samples.shape)
    candidates = op._problem.candidates_on(Profile.of_samples(grid, samples))
    return cheapest(candidates, AncillaPool(grid.num_wires, 8), CostBound()).encoding, grid


def check(op, samples, matrix, epsilon=1e-6):
    state, grid = state_of(op, samples)
    num_wires = max([grid.num_wires - 1, *state.circuit.used_wires()]) + 1
    final = apply_circuit(state.circuit, range(num_wires), np.eye(2**num_wires, 1))
    result = final.reshape(2**grid.num_wires, -1)[:, 0]
    expected = matrix @ grid.pad(samples) / np.linalg.norm(samples)
    assert np.linalg.norm(state.subnormalization * result - expected) <= state.error + 1e-13
    assert state.error <= epsilon
    return state


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=(*shape, 2)) @ [1, 1j]


@pytest.mark.parametrize("boundary", BOUNDARIES[:2] + BOUNDARIES[3:6], ids=str)
@pytest.mark.parametrize("t", [3e-3, 30.0])
def test_a_decaying_function(boundary, t):
    def f(x):
        return np.exp(t * x)

    op = pt.LaplacianFunction(f, range(8), range(8, 14), boundary=boundary, epsilon=1e-4)
    check(op, noise(256), function_of_laplacian(f, [256], [boundary]), 1e-4)


def test_a_padded_block():
    shape, boundaries = (3, 4, 6), (BOUNDARIES[6], "periodic", "neumann")
    op = pt.PoissonInverse(range(7), range(7, 12), shape=shape, boundary=boundaries)
    check(op, noise(*shape), function_of_laplacian(resolvent(0), shape, boundaries))


def test_a_wave():
    op = pt.WavePropagator(0.3, range(9), range(9, 13), max_mode=15)
    check(op, noise(2, 256), wave_matrix(0.3, [256], ["periodic"], max_mode=15))


def test_a_profile_without_any_kept_mode():
    op = pt.LaplacianFunction(np.exp, range(5), range(5, 9), max_mode=1)
    matrix = function_of_laplacian(np.exp, [32], ["periodic"], max_mode=1)
    assert check(op, np.resize([1.0, -1.0], 32), matrix).subnormalization < 1e-12


def test_poisson_on_a_small_plate_with_its_loading():
    shape, boundaries = (8, 8), ("dirichlet-cell", "neumann")
    op = pt.PoissonInverse(range(6), range(6, 12), shape=shape, boundary=boundaries)
    matrix = function_of_laplacian(resolvent(0), shape, boundaries)
    assert check(op, noise(8, 8).real, matrix).circuit.cnots <= 200


def test_the_gates_after_the_loading_do_not_depend_on_the_profile():
    op = pt.PoissonInverse(range(8), range(8, 14), boundary="dirichlet-cell", epsilon=1e-3)
    endings = []
    for samples in (noise(256), np.ones(256)):
        state, _ = state_of(op, samples)
        gates = state.circuit.gates
        first = min(i for i, gate in enumerate(gates) if gate.wires == (state.flags[-1],))
        endings.append(gates[first:])
    assert endings[0] == endings[1]
