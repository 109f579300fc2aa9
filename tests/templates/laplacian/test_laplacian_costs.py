"""Gate counts and subnormalizations on grids too fine to simulate."""

import numpy as np
import pytest

import pennylane_toeplitz as pt

POOL = range(100, 112)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("bits", "boundary", "share", "ancillas", "most"),
    [
        ((20,), "dirichlet-cell", 1e-6, 12, 1200),
        ((20,), "dirichlet", 1e-6, 12, 1200),
        ((10, 10), "dirichlet-cell", 1e-3, 6, 1500),
        ((10, 10), "dirichlet", 1e-3, 10, 2900),
        ((8, 8, 8), "dirichlet-cell", 1e-3, 7, 2200),
        ((8, 8, 8), "dirichlet", 1e-3, 11, 4400),
    ],
)
def test_poisson_between_dirichlet_ends(bits, boundary, share, ancillas, most):
    norm = 1 / (len(bits) * np.pi**2)
    options = {"shape": [2**n for n in bits], "boundary": boundary, "epsilon": share * norm}
    op = pt.PoissonInverse(range(sum(bits)), POOL[:ancillas], **options)
    assert pt.cost(op).cnots <= most
    assert op.subnormalization <= 1.1 * norm
    assert op.error_bound <= share * norm


@pytest.mark.parametrize("boundary", ["dirichlet-cell", "periodic", pt.Robin(3.0)], ids=str)
def test_the_cost_of_poisson_does_not_follow_the_condition_number(boundary):
    """From 2**20 to 2**40 points the condition number grows by 10**12."""
    coarse, fine = (pt.PoissonInverse(range(n), POOL, boundary=boundary) for n in (20, 40))
    assert pt.cost(fine).cnots <= 2 * pt.cost(coarse).cnots


def test_a_smooth_wave():
    op = pt.WavePropagator(0.3, range(21), POOL, max_mode=31)
    assert pt.cost(op).cnots <= 300
    assert op.subnormalization == 1
