"""A sum of heat filters on a pool so small that it takes tested wires for its flags."""

import numpy as np
import pytest

import pennylane_toeplitz as pt
from tests.contract import assert_encodes, build, outputs, random_columns
from tests.laplacian_matrices import function_of_laplacian

SHAPE = (64, 16)
OPTIONS = {"shape": SHAPE, "max_mode": (3, 1), "epsilon": 1e-5, "method": "exponentials"}


def falling(x):
    return 1 / (1 - x / 40)


def without_constant(x):
    return np.where(x == 0, 0, falling(x))


def dense(f):
    """Return the target, whose axes keep different numbers of modes."""
    second = function_of_laplacian(np.ones_like, [16], ["periodic"], max_mode=1)
    matrix = function_of_laplacian(f, SHAPE, ["periodic"] * 2, max_mode=3)
    return matrix @ np.kron(np.eye(64), second)


@pytest.mark.slow
@pytest.mark.parametrize("f", [falling, without_constant])
def test_the_operator(f):
    op = build(pt.LaplacianFunction, f, n=10, **OPTIONS)
    roomy = pt.LaplacianFunction(f, range(10), range(10, 22), **OPTIONS)
    assert pt.cost(roomy).cnots < pt.cost(op).cnots
    matrix = dense(f)
    mixed = random_columns(10, 1) + 10 * matrix @ random_columns(10, 1, seed=1)
    assert_encodes(op, matrix, OPTIONS["epsilon"], mixed / np.linalg.norm(mixed))


def test_a_loaded_state():
    profile = np.outer(np.arange(64.0), np.arange(16.0) - 5)
    op = build(pt.LaplacianFunction, falling, n=10, **OPTIONS)
    state = pt.product(op, pt.ProfilePrep(profile, range(10), shape=SHAPE))
    assert len(state.ancilla_wires) == 4  # for three index wires and a flag an axis
    result = state.subnormalization * outputs(state, np.eye(1024, 1))[0, 0, :, 0]
    expected = dense(falling) @ profile.ravel() / np.linalg.norm(profile)
    assert np.linalg.norm(result - expected) <= state.error_bound
