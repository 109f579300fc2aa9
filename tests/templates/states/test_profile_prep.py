"""ProfilePrep against the samples that NumPy gives."""

import math
import pickle

import numpy as np
import pennylane as qml
import pytest

import pennylane_toeplitz as pt
from tests.contract import NATIVE, apply_gates
from tests.templates.states.amplitudes import amplitudes

FIRST_POINT = {"periodic": 0.0, "dirichlet": 1.0, "neumann": 0.5, "dirichlet-cell": 0.5}


def gaussian(x):
    return np.exp(-((x - 0.4) ** 2) / (2 * 0.05**2))


def box(x):
    return 1.0 * ((x > 0.22) & (x < 0.55))


def loaded(op):
    return apply_gates(op.decomposition(), op.wires, np.eye(2 ** len(op.wires), 1))[:, 0]


def lowered(op):
    (tape,), _ = qml.transforms.decompose(qml.tape.QuantumScript([op]), gate_set=NATIVE)
    return tape.operations


def assert_loads(op, samples, epsilon=1e-6):
    """No rounding is forgiven: the bound includes it."""
    padding = [(0, 2 ** (points - 1).bit_length() - points) for points in samples.shape]
    norm = np.linalg.norm(samples)
    expected = np.pad(samples, padding).ravel() / norm
    assert np.linalg.norm(loaded(op) - expected) <= op.error_bound <= epsilon
    assert np.allclose(op.target_vector(), expected, rtol=0, atol=1e-13)
    assert op.norm == pytest.approx(norm, rel=1e-12)
    assert op.subnormalization == 1 and not op.ancilla_wires and not op.flag_wires


PROFILES = {
    "gaussian": gaussian,
    "packet": lambda x: gaussian(x) * np.exp(300j * x),
    "box": lambda x: 80 * box(x) - 10,
    "complex steps": lambda x: 1j * (x > 0.31) - (2 + 1j) * (x > 0.37) + 0.5,
    "kink": lambda x: np.maximum(np.exp(2 * x) - 3, 0),
    "root": lambda x: np.sqrt(np.abs(x - 0.3)),
    "negative": lambda x: -np.ones_like(x),
}


@pytest.mark.slow
@pytest.mark.parametrize("epsilon", [1e-2, 1e-7])
@pytest.mark.parametrize("name", PROFILES)
def test_kinds_of_profile(name, epsilon):
    op = pt.ProfilePrep(PROFILES[name], range(9), epsilon=epsilon)
    assert_loads(op, PROFILES[name](np.arange(512) / 512), epsilon)


@pytest.mark.parametrize("method", ["fourier", "tensor-train", "exact"])
@pytest.mark.parametrize("name", ["gaussian", "packet"])
def test_each_method_serves_and_auto_costs_no_more(name, method):
    samples = PROFILES[name](np.arange(256) / 256)
    op = pt.ProfilePrep(samples, range(8), epsilon=1e-4, method=method)
    assert_loads(op, samples, 1e-11 if method == "exact" else 1e-4)
    assert op.method == method
    assert pt.cost(pt.ProfilePrep(samples, range(8), epsilon=1e-4)).cnots <= pt.cost(op).cnots


@pytest.mark.parametrize("boundary", FIRST_POINT)
@pytest.mark.parametrize("points", [2, 3, 50])
def test_points_lie_where_the_boundaries_put_them(boundary, points):
    wires = range((points - 1).bit_length())
    op = pt.ProfilePrep(np.cos, wires, shape=points, length=3.0, boundary=boundary)
    assert_loads(op, np.cos((np.arange(points) + FIRST_POINT[boundary]) * 3.0 / points))


def test_three_axes_with_boundaries_of_their_own():
    def block(x, y, z):
        return np.exp(1j * x * y) / (1 + y + z)

    conditions = ("periodic", pt.Walls(pt.Robin(2.0), pt.Neumann()), "dirichlet")
    op = pt.ProfilePrep(block, range(10), shape=(8, 12, 5), length=(1, 2, 5), boundary=conditions)
    points = np.ix_(np.arange(8) / 8, (np.arange(12) + 0.5) / 6, np.arange(5) + 1.0)
    assert_loads(op, block(*points))


def test_fourier_registers_on_two_entwined_axes():
    x, y = np.ix_(np.arange(64) / 64, np.arange(32) / 32)
    samples = np.exp(np.cos(2 * np.pi * (x - y))) * np.sin(np.pi * y) ** 3
    op = pt.ProfilePrep(samples, range(11), epsilon=1e-2, method="fourier")
    assert_loads(op, samples, 1e-2)


def test_a_tuple_is_a_product_whose_factors_choose_for_themselves():
    noise = np.random.default_rng(0).normal(size=13)
    op = pt.ProfilePrep((box, noise), range(11), shape=(100, 13))
    assert_loads(op, np.outer(box(np.arange(100) / 100), noise))

    two_axes = pt.ProfilePrep((gaussian, box), range(44), shape=(2**22, 2**22), epsilon=2e-6)
    apart = [pt.cost(pt.ProfilePrep(f, range(22), epsilon=9e-7)).cnots for f in (gaussian, box)]
    assert two_axes.method == "separable" and pt.cost(two_axes).cnots <= sum(apart) + 2


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("n", [1, 2, 3, 5, 7])
def test_noise_costs_no_more_than_state_prep(n, is_complex):
    real, imaginary = np.random.default_rng(n).normal(size=(2, 2**n))
    samples = real + 1j * imaginary if is_complex else real
    op = pt.ProfilePrep(samples, range(n))
    assert_loads(op, samples)
    rival = lowered(qml.StatePrep(samples, range(n), normalize=True))
    assert pt.cost(op).cnots <= sum(gate.name == "CNOT" for gate in rival)


@pytest.mark.parametrize("n", [10, 15])
def test_noise_within_epsilon_is_left_out(n):
    clean = gaussian(np.arange(2**n) / 2**n)
    samples = clean + 2e-4 * np.random.default_rng(0).normal(size=2**n)
    op = pt.ProfilePrep(samples, range(n), epsilon=1e-3)
    assert_loads(op, samples, 1e-3)
    assert pt.cost(op).cnots <= 80


def test_noise_on_a_grid_too_large_to_decompose():
    op = pt.ProfilePrep(np.random.default_rng(0).normal(size=2**15), range(15))
    assert op.method == "exact" and op.error_bound < 1e-12
    assert pt.cost(op).cnots <= 2**15 - 2


@pytest.mark.parametrize(
    ("profile", "n", "epsilon", "cnots"),
    [(gaussian, 20, 1e-3, 60), (gaussian, 20, 1e-6, 120), (box, 40, 1e-6, 200)],
)
def test_cnots(profile, n, epsilon, cnots):
    op = pt.ProfilePrep(profile, range(n), epsilon=epsilon)
    assert pt.cost(op).cnots <= cnots and op.error_bound <= epsilon


def test_both_jumps_of_a_box_fall_on_the_right_one_of_a_trillion_points():
    first, last = math.floor(0.22 * 2**40) + 1, math.ceil(0.55 * 2**40) - 1
    op = pt.ProfilePrep(box, range(40))
    found = amplitudes(op, [0, first - 1, first, 2**39, last, last + 1, 2**40 - 1])
    assert op.norm == pytest.approx(math.sqrt(last - first + 1), rel=1e-13)
    assert np.allclose(op.norm * found, [0, 0, 1, 1, 1, 0, 0], rtol=0, atol=1e-8)


@pytest.mark.parametrize("jumps", [4, 8])
def test_a_staircase_costs_in_proportion_to_its_jumps(jumps):
    rng = np.random.default_rng(jumps)
    edges = (np.arange(jumps) * 2**30 + rng.integers(0, 2**30, jumps)) // jumps
    heights = rng.normal(size=jumps + 1) + 1j * rng.normal(size=jumps + 1)
    op = pt.ProfilePrep(lambda x: heights[np.searchsorted(edges, x * 2**30)], range(30))
    indices = np.concatenate([edges, edges + 1, rng.integers(0, 2**30, 8)])
    expected = heights[np.searchsorted(edges, indices)]
    assert np.allclose(op.norm * amplitudes(op, indices.tolist()), expected, rtol=0, atol=1e-8)
    assert pt.cost(op).cnots <= 30 * (3 * jumps + 4)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["gaussian", "kink", "root"])
def test_amplitudes_on_a_trillion_points(name):
    points = 10**12
    op = pt.ProfilePrep(PROFILES[name], range(40), shape=points, boundary="neumann", epsilon=1e-4)
    indices = np.random.default_rng(1).integers(0, 2**40, 200)
    expected = PROFILES[name]((indices + 0.5) / points) * (indices < points) / op.norm
    estimate = math.sqrt(2**40 * np.mean(np.abs(amplitudes(op, indices.tolist()) - expected) ** 2))
    assert estimate <= 2 * op.error_bound  # 200 points give the 2-norm only roughly


def test_the_amplitude_oracle_agrees_with_the_state_vector():
    op = pt.ProfilePrep(PROFILES["packet"], range(8), epsilon=1e-3)
    assert np.allclose(amplitudes(op, range(256)), loaded(op), rtol=0, atol=1e-13)


@pytest.mark.parametrize("scale", [5e-324, 1e-300, 1e300])
def test_extreme_magnitudes(scale):
    op = pt.ProfilePrep(scale * np.array([3.0, 0, -4, 0]), range(2))
    assert np.allclose(loaded(op), [0.6, 0, -0.8, 0]) and op.norm == pytest.approx(5 * scale)


@pytest.mark.parametrize("n", [5, 30])
def test_an_operation_made_from_a_lambda_pickles_as_plain_data(n):
    op = pt.ProfilePrep(lambda x: np.abs(x - 0.3), range(n), boundary="neumann", epsilon=1e-3)
    stored = pickle.dumps(op)
    assert b"lambda" not in stored and b"pennylane_toeplitz.linalg" not in stored
    copy = pickle.loads(stored)
    assert copy == op and copy.norm == op.norm and copy.error_bound == op.error_bound
    assert copy.decomposition() == op.decomposition()


def test_a_callable_that_has_changed_gives_a_new_circuit():
    slope = [1.0]

    def line(x):
        return 1 + slope[0] * x

    first = pt.ProfilePrep(line, range(3))
    slope[0] = -3.0
    assert_loads(pt.ProfilePrep(line, range(3)), 1 - 3 * np.arange(8) / 8)
    assert_loads(first, 1 + np.arange(8) / 8)


@pytest.mark.parametrize("name", ["packet", "box"])
def test_control_and_adjoint_are_those_of_the_whole_unitary(name):
    op = pt.ProfilePrep(PROFILES[name], range(1, 7), epsilon=1e-3)
    unitary = apply_gates(op.decomposition(), op.wires, np.eye(64))
    controlled = apply_gates(lowered(qml.ctrl(op, 0)), range(7), np.eye(128))
    assert np.allclose(controlled[64:, 64:], unitary)
    assert np.allclose(controlled[:64, :64], np.eye(64))
    undone = apply_gates(lowered(qml.adjoint(op)), op.wires, unitary)
    assert np.allclose(undone, np.eye(64))


@pytest.mark.parametrize("n", [4, 30])
@pytest.mark.parametrize(
    ("profile", "error", "message"),
    [
        (math.exp, TypeError, "not vectorised"),
        (lambda x: 1 if x > 0.5 else 0, TypeError, "np.where"),
        (lambda x: np.sum(x), ValueError, "not vectorised"),
        (lambda x, y: x, TypeError, "does not take 1 argument"),
        (lambda x: np.log(x - 0.5), ValueError, r"profile\(0.*\) is nan"),
        (lambda x: 1 / x, ValueError, r"profile\(0\) is inf"),
        (lambda x: 0 * x, ValueError, "zero everywhere"),
        (lambda x: 1e308 + x, ValueError, "Scale it down"),
        (lambda x: None, TypeError, "What profile returns"),
        (0, ValueError, "zero everywhere"),
        ([1, 2, 3], ValueError, "takes 2 wires"),
        ([], ValueError, "at least 2 points"),
        ((np.sin, np.cos), ValueError, "tuple of 2 one-axis profiles"),
        ("hot", TypeError, "profile must be"),
    ],
)
def test_bad_profiles(profile, error, message, n):
    with pytest.raises(error, match=message):
        pt.ProfilePrep(profile, range(n))


def test_refusals_name_the_remedy():
    with pytest.raises(ValueError, match="Fourier modes.*use 'tensor-train'"):
        pt.ProfilePrep(box, range(30), method="fourier")
    with pytest.raises(ValueError, match="gates or more"):
        pt.ProfilePrep(box, range(30), method="exact")
    with pytest.raises(ValueError, match="raise epsilon"):
        pt.ProfilePrep(gaussian, range(8), epsilon=1e-14)
    with pytest.raises(ValueError, match=r"zero everywhere.*features=\[\(centre, width\)\]"):
        pt.ProfilePrep(lambda x: np.abs(x - 0.3) < 1e-15, range(40))
