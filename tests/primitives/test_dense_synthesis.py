"""Unitaries, isometries and states, against their gates as PennyLane defines them."""

import itertools

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.stats import special_ortho_group, unitary_group

from pennylane_toeplitz.circuits._control import controlled
from pennylane_toeplitz.linalg.synthesis._shannon import halving_count, halving_steps, shannon_steps
from pennylane_toeplitz.linalg.tensor_trains._train import TensorTrain
from pennylane_toeplitz.planning._cost_bound import CostBound
from pennylane_toeplitz.planning._pool import AncillaPool
from pennylane_toeplitz.primitives.synthesis._dense import dense_encoding, synthesise
from pennylane_toeplitz.primitives.synthesis._isometry import sequential_isometry
from pennylane_toeplitz.primitives.synthesis._layers import from_steps
from pennylane_toeplitz.primitives.synthesis._state import load_state
from tests.contract import apply_circuit


def run(circuit, n, columns=None):
    columns = np.eye(2**n) if columns is None else columns
    return apply_circuit(circuit, range(n), columns)


def unitaries(n):
    shift = np.eye(2**n, k=1)
    return {
        "complex": unitary_group.rvs(2**n, random_state=n),
        "real": special_ortho_group.rvs(2**n, random_state=n),
        "reflection": np.eye(2**n) - 2 / 2**n,
        "nearly the identity": expm(1e-5j * (shift + shift.T)),
        "permutation": np.roll(np.eye(2**n), 1, axis=0),
        "diagonal": np.diag(np.exp(1j * np.arange(2**n) ** 2)),
    }


@pytest.mark.parametrize("up_to_diagonal", [False, True])
@pytest.mark.parametrize(("n", "cnots"), [(1, 0), (2, 3), (3, 19), (4, 95)])
def test_the_shannon_decomposition(n, cnots, up_to_diagonal):
    for unitary in unitaries(n).values():
        steps, left_over = shannon_steps(unitary, up_to_diagonal)
        circuit = from_steps(steps, range(n))
        assert np.linalg.norm(left_over[:, None] * run(circuit, n) - unitary, 2) < 1e-13
        assert circuit.cnots <= max(cnots - up_to_diagonal, 0)
        assert up_to_diagonal or np.all(left_over == 1)


@pytest.mark.parametrize(
    ("n", "kind"),
    [*itertools.product([1, 2, 3, 4], ["complex", "real", "reflection"]), (5, "complex")],
)
def test_synthesis_is_no_dearer_than_qiskit(n, kind):
    cnots = {1: 0, 2: 3, 3: 16, 4: 71, 5: 320}[n]
    unitary = unitaries(n)[kind]
    circuit, _, error = synthesise(unitary, range(n))
    assert np.linalg.norm(run(circuit, n) - unitary, 2) <= error + 1e-14
    assert error < 1e-12 and circuit.cnots <= cnots


def test_five_wires_up_to_a_diagonal_and_the_layers_at_a_budget_of_zero():
    unitary = unitaries(5)["real"]
    for budget, cnots in [(1e-12, 320), (0.0, 465)]:
        circuit, left_over, error = synthesise(unitary, range(5), budget, up_to_diagonal=True)
        assert np.linalg.norm(left_over[:, None] * run(circuit, 5) - unitary, 2) <= error + 5e-14
        assert error <= budget and circuit.cnots <= cnots


@pytest.mark.parametrize("kind", ["complex", "real"])
def test_a_control_reaches_all_that_it_must(kind):
    unitary = unitaries(3)[kind]
    matrix = run(controlled(synthesise(unitary, [1, 2, 3]).circuit, 0), 4)
    assert np.allclose(matrix[:8, :8], np.eye(8)) and np.allclose(matrix[8:, 8:], unitary)


@pytest.mark.parametrize("imaginary", [0, 1j])
@pytest.mark.parametrize("n", [1, 2, 3])
def test_a_matrix_that_is_not_unitary(n, imaginary):
    parts = np.random.default_rng(n).normal(size=(2, 2**n, 2**n))
    matrix = parts[0] + imaginary * parts[1]
    pool = AncillaPool(n, 2)
    encoding = dense_encoding(matrix, range(n), pool, CostBound(), 1e-9)
    block = run(encoding.circuit, n + 1)[::2, ::2]
    assert np.linalg.norm(encoding.subnormalization * block - matrix, 2) <= encoding.error + 1e-13
    assert list(encoding.flags) == [n] and len(pool.spare) == 1


@pytest.mark.parametrize("n", [2, 3, 4])
def test_halving_frees_the_first_wire(n):
    unitary, half = unitaries(n)["complex"], 2 ** (n - 1)
    circuit = from_steps(halving_steps(unitary), range(n))
    assert np.linalg.norm(run(circuit, n, unitary[:, :half])[half:]) < 1e-13
    assert circuit.cnots == halving_count(n)


@pytest.mark.parametrize(
    ("n", "count", "is_complex", "cnots"),
    [(1, 2, False, 0), (3, 8, True, 16), (9, 5, True, 140), (9, 12, False, 370)],
)
def test_an_isometry_of_weighted_modes(n, count, is_complex, cnots):
    x, k = (np.arange(2**n) + 0.5) / 2**n, np.arange(count) + 0.8
    waves = np.exp(2j * np.pi * np.outer(x, k)) if is_complex else np.sin(np.pi * np.outer(x, k))
    modes, weights = np.linalg.qr(waves)[0], np.exp(-0.01 * (np.pi * k) ** 2)
    isometry = sequential_isometry(TensorTrain.from_dense(modes.T)[0], range(n), 1e-6, weights)
    assert isometry.register == list(range((count - 1).bit_length()))
    inputs = np.eye(2**n)[:, isometry.values << (n - len(isometry.register))]
    wrong = run(isometry.circuit, n, inputs) - modes * isometry.phases
    assert np.linalg.norm(wrong * weights) <= isometry.error <= 1e-6
    assert isometry.circuit.cnots <= cnots


@pytest.mark.slow
@pytest.mark.parametrize("imaginary", [0, 1j])
def test_an_isometry_too_large_to_fit(imaginary):
    parts = np.random.default_rng(0).normal(size=(2, 64, 17))
    modes = np.linalg.qr(parts[0] + imaginary * parts[1])[0]
    isometry = sequential_isometry(TensorTrain.from_dense(modes.T)[0], range(6), 1e-9)
    wrong = run(isometry.circuit, 6, np.eye(64)[:, :34:2]) - modes * isometry.phases
    assert np.linalg.norm(wrong) <= isometry.error <= 1e-9


@pytest.mark.parametrize(
    ("n", "cnots"), [(1, 0), (2, 1), (3, 3), (4, 8), (5, 17), (6, 34), (8, 145)]
)
def test_a_dense_complex_state(n, cnots):
    vector = unitary_group.rvs(2**n, random_state=0)[0]
    encoding = load_state(7 * vector, range(n), 1e-9)
    state = run(encoding.circuit, n, np.eye(2**n, 1))[:, 0]
    assert np.linalg.norm(state - vector) <= encoding.error <= 1e-9
    assert encoding.circuit.cnots <= cnots


def test_three_blocks_share_a_small_core():
    x, y, z = np.ix_(*[np.arange(16) / 16] * 3)
    block = np.exp(1j * x * y * z) / (1 + x + y + z)
    encoding = load_state(block, range(12), 1e-3, blocks=[4, 4, 4])
    state = run(encoding.circuit, 12, np.eye(2**12, 1))[:, 0]
    assert np.linalg.norm(state - block.ravel() / np.linalg.norm(block)) <= encoding.error <= 1e-3
