"""Products and sums that make states, and the loading that joins a profile to a filter."""

import numpy as np
import pennylane as qml
import pytest

import pennylane_toeplitz as pt
from tests.contract import assert_encodes
from tests.small_cases import DAMPED, every_operation, every_state, heat, random_state, toeplitz

POOL = range(40, 52)


def gaussian(x):
    return np.exp(-(((x - 0.4) / 0.05) ** 2) / 2)


def assert_makes(state, vector, epsilon=2e-6):
    assert state.is_state
    assert_encodes(state, np.outer(vector, np.eye(len(vector))[0]), epsilon, np.eye(len(vector), 1))
    assert np.allclose(state.target_vector(), vector, atol=1e-10)


@pytest.mark.parametrize("case", every_operation(3), ids=str)
def test_every_operation_acts_on_a_profile(case):
    vector = random_state(3)
    state = pt.product(case.build(), pt.ProfilePrep(vector, range(3)), ancilla_wires=POOL)
    assert_makes(state, case.matrix @ vector, 1e-5)


@pytest.mark.parametrize("case", every_state(3), ids=str)
def test_every_state_is_an_operand(case):
    band = pt.ToeplitzBlockEncoding(DAMPED, range(3), range(3, 6))
    state = pt.product(band, case.build(), ancilla_wires=POOL)
    assert_makes(state, toeplitz(DAMPED, 3) @ case.matrix[:, 0], 1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("boundary", ["periodic", "neumann", "dirichlet"])
def test_a_profile_goes_to_the_heat_filter_without_a_round_trip(boundary):
    n = 9
    load = pt.ProfilePrep(gaussian, range(n), boundary=boundary)
    evolve = pt.HeatPropagator(0.01, range(n), POOL[:4], boundary=boundary)
    state = pt.product(evolve, load)
    x = (np.arange(2**n) + {"periodic": 0, "neumann": 0.5, "dirichlet": 1}[boundary]) / 2**n
    assert_makes(state, heat(0.01, n, boundary) @ gaussian(x) / np.linalg.norm(gaussian(x)))
    assert state.method == "fused"
    assert pt.cost(state).cnots < pt.cost(evolve).cnots
    assert state.subnormalization <= 1 + 1e-12


@pytest.mark.parametrize("epsilon", [1e-3, 1e-6, 1e-10])
def test_fusing_never_loosens_the_bound_that_the_operands_compose_to(epsilon):
    load = pt.ProfilePrep(gaussian, range(8), epsilon=epsilon)
    evolve = pt.HeatPropagator(0.01, range(8), POOL)
    state = pt.product(evolve, load)
    assert state.method == "fused"
    assert state.error_bound <= (1 + evolve.error_bound) * (1 + load.error_bound) - 1 + 1e-12


def test_a_grid_that_is_no_power_of_two_stays_unpadded_until_an_operand_fills_it():
    conditions, samples = pt.Walls(pt.Dirichlet(), pt.Neumann()), np.arange(1.0, 6.0)
    load = pt.ProfilePrep(samples, range(3), shape=5)
    state = pt.product(pt.HeatPropagator(0.05, range(3), POOL, boundary=conditions, shape=5), load)
    matrix = np.diag([-3.0, -2, -2, -2, -1]) + np.eye(5, k=1) + np.eye(5, k=-1)
    rates, modes = np.linalg.eigh(25 * 0.05 * matrix)
    expected = modes @ (np.exp(rates) * (modes.T @ samples)) / np.linalg.norm(samples)
    assert np.allclose(pt.simulate(state).values, expected, atol=2e-6)
    moved = pt.simulate(pt.product(pt.CirculantPower(-2, range(3)), load)).values
    assert np.allclose(moved * load.norm, [0, 0, 1, 2, 3, 4, 5, 0], atol=1e-5)


def test_states_on_disjoint_wires_make_their_tensor_product():
    one, other = random_state(2, 1), random_state(1, 2)
    state = pt.product(pt.ProfilePrep(one, ["a", "b"]), pt.ProfilePrep(other, ["c"]))
    assert state.vector_shape == (4, 2)
    assert not state.ancilla_wires
    assert_makes(state, np.kron(one, other))


@pytest.mark.parametrize("method", ["unary", "one-hot", "controls"])
def test_a_sum_of_states_with_and_without_flags(method):
    vectors = [random_state(3, seed) for seed in range(3)]
    loads = [pt.ProfilePrep(vector, range(3)) for vector in vectors]
    evolved = pt.product(pt.HeatPropagator(0.02, range(3), POOL), loads[0])
    state = pt.linear_combination([1, -2j, 0.5], [evolved, *loads[1:]], POOL, method=method)
    expected = heat(0.02, 3) @ vectors[0] - 2j * vectors[1] + 0.5 * vectors[2]
    assert_makes(state, expected, 4e-6)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda load, shift: pt.product(load, shift), "put the states last"),
        (lambda load, shift: pt.product(load, load), "put the states last"),
        (lambda load, shift: pt.product(qml.adjoint(load), load), "overlap"),
        (lambda load, shift: pt.linear_combination([1, 1], [load, shift], POOL), "all states"),
    ],
)
def test_a_state_in_the_place_of_a_matrix_is_refused(call, words):
    with pytest.raises(ValueError, match=words):
        call(pt.ProfilePrep([1, 2, 3, 4], range(2)), pt.CirculantPower(1, range(2)))


@pytest.mark.slow
def test_a_sum_of_profiles_is_loaded_as_one():
    x = np.arange(2**9) / 2**9
    profiles = [gaussian, np.cos]
    loads = [pt.ProfilePrep(profile, range(9)) for profile in profiles]
    state = pt.linear_combination([2, -1j], loads)
    units = [profile(x) / np.linalg.norm(profile(x)) for profile in profiles]
    assert_makes(state, 2 * units[0] - 1j * units[1], 3e-6)
    assert (state.method, len(state.ancilla_wires)) == ("profile", 0)
    assert_makes(pt.linear_combination([1, -1], [loads[0]] * 2, POOL), 0 * x)
