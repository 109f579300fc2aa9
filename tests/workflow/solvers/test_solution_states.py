"""The one circuit of a solution: what it does, what it costs, and how it is stored."""

import copy
import pickle
import pickletools

import numpy as np
import pennylane as qml
import pytest

import pennylane_toeplitz as pt
from pennylane_toeplitz.constructions.bases import _options
from tests.contract import error_on
from tests.equations import Domain

CONDITIONS = pt.Walls(pt.Dirichlet(2), pt.Robin(3, 1))


def box(x):
    return 80.0 * ((x > 0.22) & (x < 0.55)) - 10


def box_cell_means(t, cells):
    """From the Fourier series of the box on a periodic grid."""
    k = np.arange(1, 40)[:, None]
    centres = (np.arange(cells) + 0.5) / cells
    waves = np.sin(2 * np.pi * k * (centres - 0.22)) - np.sin(2 * np.pi * k * (centres - 0.55))
    factors = np.exp(-t * (2 * np.pi * k) ** 2) * np.sinc(k / cells) / (np.pi * k)
    return 80 * 0.33 - 10 + 80 * (factors * waves).sum(axis=0)


def test_a_trillion_points_from_shots():
    solution = pt.solve_heat(box, 0.01, shape=2**40, cells=16, shots=10_000, seed=0)
    misses = (solution.values - box_cell_means(0.01, 16)) / solution.standard_errors
    assert np.abs(misses).max() < 4 and 0.4 < misses.std() < 1.6
    assert solution.values.min() < -3 * solution.standard_errors.max()
    assert pt.cost(solution.state).cnots <= 95
    assert np.allclose(solution.grid, (np.arange(16) + 0.5) / 16)


def test_a_trillion_points_without_shots():
    solution = pt.solve_heat(box, 0.01, shape=2**40, cells=16)
    assert np.linalg.norm(solution.values - box_cell_means(0.01, 16)) <= solution.error_bound + 1e-9
    assert solution.error_bound < 2e-4 and not solution.standard_errors.any()


@pytest.mark.slow
def test_boundaries_and_a_drift_on_a_billion_points():
    settings = {"boundary": CONDITIONS, "velocity": 5.0}
    solution = pt.solve_heat(np.cos, 0.05, shape=2**30, cells=4, epsilon=1e-4, **settings)
    coarse = [
        Domain(n, **settings).heat(np.cos, 0.05).reshape(4, -1).mean(axis=1) for n in (100, 200)
    ]
    assert np.allclose(
        solution.values, (4 * coarse[1] - coarse[0]) / 3, atol=solution.error_bound + 2e-5
    )


def test_a_heater_on_a_billion_points_warms_them_for_ever():
    heater = {"source": lambda x: 1 + np.cos(np.pi * x), "boundary": "neumann"}
    solution = pt.solve_heat(0, 2.0, shape=2**30, cells=4, **heater)
    expected = 2 - np.expm1(-2 * np.pi**2) / np.pi**2 * np.cos(np.pi * solution.grid) * np.sinc(
        1 / 8
    )
    assert np.linalg.norm(solution.values - expected) <= solution.error_bound + 1e-12 < 1e-5


def common_ending(first, second):
    pairs = zip(first.decomposition()[::-1], second.decomposition()[::-1], strict=False)
    gates = []
    for one, other in pairs:
        if (
            one.name != other.name
            or one.wires != other.wires
            or not np.allclose(one.data, other.data)
        ):
            break
        gates.insert(0, one)
    return gates


@pytest.mark.parametrize(
    "solve",
    [
        lambda u: pt.solve_heat(u, 0.01),
        lambda u: pt.solve_heat(u, 0.01, boundary=CONDITIONS.homogeneous(), velocity=3),
        lambda u: pt.solve_heat(u, 0.01, u[::-1], boundary="neumann"),
        lambda u: pt.solve_poisson(u, boundary="dirichlet-cell"),
        lambda u: pt.solve_wave(u, 0.3, u[::-1]),
    ],
    ids=["heat", "drift", "source", "poisson", "wave"],
)
def test_the_circuit_after_the_loading_is_the_same_for_two_inputs_of_one_norm(solve):
    inputs = np.random.default_rng(0).normal(size=(2, 8))
    first, second = (solve(u / np.linalg.norm(u)).state for u in inputs)
    shared = common_ending(first, second)
    # The flags that the loading does not touch are the filter's, so all of that is shared.
    loading = first.decomposition()[: -len(shared)]
    loaded_wires = qml.wires.Wires.all_wires(
        [gate.wires for gate in loading if gate.name == "CNOT"]
    )
    filter_flags = [wire for wire in first.flag_wires if wire not in loaded_wires]
    assert filter_flags and first.wires == second.wires
    assert any(gate.name == "CNOT" and gate.wires[1] in filter_flags for gate in shared)


SOLVERS = {
    "array": lambda: pt.solve_heat(np.arange(6.0), 0.02, boundary="neumann"),
    "heat": lambda: pt.solve_heat(
        lambda x: x, 0.02, 3, shape=3, boundary=CONDITIONS, diffusivity=np.exp
    ),
    "cells": lambda: pt.solve_heat(box, 0.02, shape=2**6, cells=4, shots=100, seed=1),
    "poisson": lambda: pt.solve_poisson(1, shape=(2, 3), boundary=pt.Dirichlet(np.sin)),
    "wave": lambda: pt.solve_wave(np.sin, 0.2, 1j, shape=8, max_mode=2),
}


@pytest.fixture(params=SOLVERS, scope="module")
def solution(request):
    return SOLVERS[request.param]()


def test_the_state_makes_the_solution_from_all_zeros(solution):
    state = solution.state
    target = state.target_vector()[:, None]
    zeros = np.eye(len(target), 1)
    assert error_on(state, zeros, target) <= state.error_bound + 1e-12 * state.subnormalization
    if solution.cells is None:
        assert np.allclose(pt.simulate(state).values, solution.values, atol=1e-4)


def test_a_pickle_holds_public_names_only(solution):
    state = solution.state
    stored = pickle.dumps(solution)
    texts = [text for _, text, _ in pickletools.genops(stored) if isinstance(text, str)]
    assert not [text for text in texts if text.startswith("pennylane_toeplitz.")]
    for other in (pickle.loads(stored), copy.deepcopy(solution)):
        assert type(other) is type(solution) and other.state == state
        assert np.array_equal(other.values, solution.values)
        assert np.array_equal(other.standard_errors, solution.standard_errors)
        assert np.array_equal(other.reference(), solution.reference())


def test_a_device_with_its_own_wires_sets_the_pool():
    device = qml.device("default.qubit", wires=8)
    solution = pt.solve_heat(box, 0.01, 50, shape=8, cells=4, shots=20_000, device=device)
    assert np.abs(solution.values - solution.reference()).max() < 6 * solution.standard_errors.max()


def test_a_gradient_is_refused():
    with pytest.raises(TypeError, match="differentiated"):
        qml.grad(lambda t: pt.solve_wave(np.sin, t, shape=4).values[0])(qml.numpy.array(0.1))


def test_min_ancillas_builds_no_large_basis_for_a_pool_that_is_too_small(monkeypatch):
    counts, compress = [], _options.compressed_modes

    def counted(modes, weights, *rest):
        counts.append(len(weights))
        return compress(modes, weights, *rest)

    monkeypatch.setattr(_options, "compressed_modes", counted)
    ends = pt.Walls(pt.Neumann(2), pt.Robin(3.0, 5))
    assert pt.HeatState.min_ancillas(1.5, 0.3, range(14), boundary=ends, epsilon=1e-4) == 2
    assert 0 < max(counts) < 16
