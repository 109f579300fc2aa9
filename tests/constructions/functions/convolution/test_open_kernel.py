"""An open band at short times, as one or two sums of shifts."""

import numpy as np
import pytest
from scipy.linalg import expm, toeplitz

import pennylane_toeplitz as pt
from pennylane_toeplitz.linalg.operators._band import Band
from pennylane_toeplitz.linalg.operators._spread import returning_weight
from tests.contract import assert_encodes
from tests.small_cases import toeplitz_exp

CENTRAL = [1.2, -0.4, -0.8]
COMPLEX = [0.4 + 0.3j, 0.2, -3 + 1j, 0.5j, 0.7]


def by_kernel(stencil, t, n, epsilon):
    pool = range(n, 2 * n + 12)
    return pt.ToeplitzExp(stencil, t, range(n), pool, epsilon=epsilon, method="kernel")


@pytest.mark.parametrize(
    ("stencil", "t", "n", "epsilon"),
    [
        (CENTRAL, 0.04, 4, 1e-3),
        (CENTRAL, -0.04, 3, 1e-3),
        (CENTRAL, 0.05, 3, 1e-3),  # two steps
        (CENTRAL, 0.03, 1, 1e-3),
        (COMPLEX, 0.1, 3, 1e-2),
        (COMPLEX, 0.07, 2, 1e-2),
        (COMPLEX, 1e-4, 4, 1e-8),
        ([1, -1, 0], 1.5, 3, 1e-8),  # nothing comes back
    ],
)
def test_the_circuit(stencil, t, n, epsilon):
    assert_encodes(by_kernel(stencil, t, n, epsilon), toeplitz_exp(stencil, t, n), epsilon)


def test_the_bound_is_nearly_reached_at_a_wall():
    op = by_kernel(CENTRAL, 0.04, 4, 1e-3)
    assert assert_encodes(op, toeplitz_exp(CENTRAL, 0.04, 4), 1e-3) >= 0.7 * op.error_bound


@pytest.mark.parametrize("size", [2, 3, 4, 6, 16])
@pytest.mark.parametrize("seed", range(8))
def test_the_weight_that_comes_back(size, seed):
    rng = np.random.default_rng(seed)
    below, above = 10 ** rng.uniform(-2, 0) * rng.normal(size=(2, 3)) * np.exp(1j * seed)
    margin = 60
    padding = np.zeros(size + 2 * margin - 4)
    endless = toeplitz([0, *below, *padding], [0, *above, *padding])
    grid = slice(margin, margin + size)
    gap = np.linalg.norm(expm(endless)[grid, grid] - expm(endless[grid, grid]), 2)
    band = Band.of([*enumerate(below, start=1), *zip((-1, -2, -3), above, strict=True)])
    assert gap <= returning_weight(band, 1.0, size)


def test_one_adder_serves_where_the_taylor_series_needs_two():
    op = pt.ToeplitzExp(CENTRAL, 0.03, range(20), range(20, 52), epsilon=1e-3)
    assert op.method == "kernel"
    assert pt.cost(op).cnots * op.subnormalization**2 <= 230


def test_a_longer_time_is_refused_by_name():
    with pytest.raises(ValueError, match="its boundaries matter at this time; shorten t"):
        by_kernel(CENTRAL, 0.5, 6, 1e-3)
