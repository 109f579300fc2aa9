"""The constructions for bands that damp nothing: sines, blocks and paired queries."""

import numpy as np
import pytest

import pennylane_toeplitz as pt
from pennylane_toeplitz.linalg.operators._band import Band
from pennylane_toeplitz.linalg.splitting._blocks import BlockStep
from pennylane_toeplitz.linalg.synthesis._cosine import cosine_strings
from tests.contract import assert_encodes, random_columns
from tests.small_cases import UNITARY, toeplitz_exp

WAVE = [-1, 0, 1]
FOURTH_ORDER = [1 / 12, -2 / 3, 0, 2 / 3, -1 / 12]


def exponential(stencil, t, n, pool, **options):
    return pt.ToeplitzExp(stencil, t, range(n), range(n, n + pool), **options)


@pytest.mark.parametrize("n", [2, 3, 5])
@pytest.mark.parametrize(("stencil", "t"), [(UNITARY, -300.0), ([1 + 1j, -2, 1 + 1j], 2.0)])
def test_dense_sines(stencil, t, n):
    op = exponential(stencil, t, n, 1, epsilon=1e-9, method="sine")
    assert_encodes(op, toeplitz_exp(stencil, t, n), 1e-9)


@pytest.mark.parametrize(("t", "epsilon", "pool"), [(400.0, 5e-3, 8), (1.5, 5e-3, 9)])
def test_sines_by_tapered_copies(t, epsilon, pool):
    op = exponential(UNITARY, t, 7, pool, epsilon=epsilon, method="sine")
    assert len(op.flag_wires) >= 5
    columns = np.linalg.qr(random_columns(7, 1) + np.eye(128)[:, :1] + np.eye(128)[:, -1:])[0]
    assert_encodes(op, toeplitz_exp(UNITARY, t, 7), epsilon, columns)


def test_offsets_with_a_common_factor_spare_the_last_wires():
    stencil = [-1, 0, 0, 0, 0, 0, 0, 0, 1]
    op = exponential(stencil, 20.0, 5, 0)
    assert_encodes(op, toeplitz_exp(stencil, 20.0, 5))
    assert pt.cost(op).cnots == pt.cost(exponential(WAVE, 20.0, 3, 0)).cnots


def test_listed_strings_of_a_cosine():
    angles = np.pi / 2.1 ** np.arange(1, 18)
    strings = cosine_strings(30.0, 0.2, angles.tolist(), 1e-3)
    bits = np.arange(2**17)[:, None] >> np.arange(17)[::-1] & 1
    error = np.abs(strings.table(17) - 30 * np.cos(0.2 + bits @ angles)).max()
    assert error <= strings.error <= 1e-3


@pytest.mark.parametrize("pool", [3, 6])
@pytest.mark.parametrize(
    ("stencil", "t", "epsilon"),
    [(WAVE, 0.1, 1e-3), (UNITARY, -0.4, 1e-4), (WAVE, 2.0, 1e-2), (FOURTH_ORDER, 0.2, 1e-4)],
)
def test_blocks(stencil, t, epsilon, pool):
    op = exponential(stencil, t, 6, pool, epsilon=epsilon, method="blocks")
    assert not op.flag_wires
    assert_encodes(op, toeplitz_exp(stencil, t, 6), epsilon, random_columns(6, 4))


@pytest.mark.parametrize(("size", "time"), [(2, 0.1), (4, 0.5), (8, 1.5)])
def test_the_bound_of_a_step_holds_on_a_long_grid(size, time):
    step = BlockStep(Band((-1, 1), (1, 1)), time, size)
    half = np.kron(np.eye(256 // size), step.half_step)
    crossing = np.eye(256, dtype=complex)
    inside = slice(size // 2, -size // 2)
    crossing[inside, inside] = np.kron(np.eye(256 // size - 1), step.crossing)
    error = np.linalg.norm(half @ crossing @ half - toeplitz_exp([1j, 0, 1j], time, 8), 2)
    assert error <= step.error(2**40, error / 100) <= 1.25 * error


def test_a_long_walk_is_cut_into_segments():
    op = exponential(WAVE, 70.0, 2, 6, epsilon=1e-3, method="qubitization")
    assert_encodes(op, toeplitz_exp(WAVE, 70.0, 2), 1e-3)
    assert op.subnormalization <= 1.002


@pytest.mark.parametrize("boundary", ["periodic", "antiperiodic"])
def test_paired_queries_in_the_fourier_basis(boundary):
    n, stencil = 12, [0.1j, *UNITARY, 0.1j]
    op = exponential(stencil, 1.0, n, 2, boundary=boundary, epsilon=1e-9, method="fourier")
    assert len(op.flag_wires) == 2
    x = 2 * np.pi * (np.array([3, 1000, 3001]) + (boundary == "antiperiodic") / 2) / 2**n
    modes = np.exp(1j * np.outer(np.arange(2**n), x)) / 2 ** (n / 2)
    values = np.exp(np.exp(1j * np.outer(x, np.arange(-2, 3))) @ stencil)
    result = pt.simulate(op, modes.sum(axis=1)).values
    assert np.linalg.norm(result - modes @ values) <= np.sqrt(3) * op.error_bound + 1e-11


@pytest.mark.slow
@pytest.mark.parametrize(
    ("stencil", "t", "n", "epsilon", "most"),
    [
        (WAVE, 1, 3, 1e-3, 17),
        (WAVE, 1, 4, 1e-3, 50),
        (WAVE, 0.1, 6, 1e-3, 60),
        (WAVE, 1, 8, 1e-3, 220),
        (WAVE, 50, 20, 1e-6, 5000),
        ([1j, -2j, 1j], 1000, 20, 1e-6, 12000),
        ([512, 0, -512], 0.1, 10, 1e-3, 1000),
    ],
)
def test_cost_of_one_success(stencil, t, n, epsilon, most):
    op = exponential(stencil, t, n, n + 12, epsilon=epsilon)
    assert pt.cost(op).cnots * op.subnormalization**2 <= most
