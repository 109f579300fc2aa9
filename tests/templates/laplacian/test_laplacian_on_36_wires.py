"""Single modes on 2**36 points, as matrix product states, against their closed forms."""

import numpy as np
import pytest
from scipy.optimize import brentq

import pennylane_toeplitz as pt

N_WIRES = 36
POOL = range(100, 110)
DIRICHLET = pt.Dirichlet()


def mode(op, profile, **grid):
    return pt.ProfilePrep(profile, op.system_wires, epsilon=1e-9, method="tensor-train", **grid)


def element(op, bra, ket):
    """Return the circuit's element between two states, by way of its analysis and its zero test."""
    return pt.overlap(bra, pt.product(op, ket, method="separate")).value


def assert_eigenvalue(op, state, expected):
    assert abs(element(op, state, state) - expected) <= op.error_bound + 1e-8


@pytest.mark.slow
def test_poisson_between_a_dirichlet_and_a_robin_end():
    conditions = pt.Walls(DIRICHLET, pt.Robin(2.0))
    wavenumber = brentq(lambda k: k * np.cos(k) + 2 * np.sin(k), 1.5 * np.pi, 2 * np.pi, xtol=1e-14)
    op = pt.PoissonInverse(
        range(N_WIRES), POOL, boundary=conditions, epsilon=1e-4, method="hierarchical"
    )
    state = mode(op, lambda x: np.sin(wavenumber * x), boundary=conditions)
    assert_eigenvalue(op, state, wavenumber**-2)


def test_poisson_between_dirichlet_ends():
    op = pt.PoissonInverse(range(N_WIRES), POOL, boundary=DIRICHLET, epsilon=2e-4, method="table")
    state = mode(op, lambda x: np.sin(3 * np.pi * x), boundary=DIRICHLET)
    assert_eigenvalue(op, state, (3 * np.pi) ** -2)


def test_poisson_on_a_2d_grid():
    grid = {"shape": (2**18, 2**18), "boundary": DIRICHLET}
    op = pt.PoissonInverse(
        range(N_WIRES), POOL, length=10, epsilon=0.2, method="exponentials", **grid
    )
    state = mode(op, (lambda x: np.sin(np.pi * x), lambda y: np.sin(2 * np.pi * y)), **grid)
    assert_eigenvalue(op, state, 100 / (5 * np.pi**2))


def test_a_wave():
    op = pt.WavePropagator(0.31, range(1 + N_WIRES), POOL, speed=0.5, max_mode=7)
    upper, lower = (
        mode(op, (block, lambda x: np.exp(-10j * np.pi * x)), shape=(2, 2**N_WIRES))
        for block in np.eye(2)
    )
    assert abs(element(op, lower, upper) + np.sin(0.31 * 0.5 * 10 * np.pi)) <= op.error_bound + 1e-8


@pytest.mark.slow
def test_a_schroedinger_packet():
    conditions = pt.Walls(pt.Neumann(), DIRICHLET)
    op = pt.LaplacianFunction(
        lambda x: np.exp(0.01j * x), range(N_WIRES), POOL, boundary=conditions, max_mode=8
    )
    state = mode(op, lambda x: np.cos(5.5 * np.pi * x), boundary=conditions)
    assert_eigenvalue(op, state, np.exp(-0.01j * (5.5 * np.pi) ** 2))
