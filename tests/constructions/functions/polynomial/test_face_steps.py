"""Short times as a polynomial in one step."""

import numpy as np
import pytest

import pennylane_toeplitz as pt
from tests.contract import assert_encodes, build, random_columns
from tests.heat_matrices import propagator, wires_of

MIXED = pt.Walls(pt.Dirichlet(), pt.Robin(2.0))


def rising(x):
    return 0.5 + x**2


@pytest.mark.parametrize(
    ("shape", "options"),
    [
        (16, {"boundary": MIXED}),
        (11, {"boundary": "periodic", "diffusivity": rising}),
        (6, {"boundary": "dirichlet", "diffusivity": rising, "velocity": -2.0}),
        (2, {"boundary": pt.Walls(pt.Neumann(), pt.Dirichlet()), "velocity": 1.0}),
        ((3, 2), {"boundary": (MIXED, MIXED), "diffusivity": (rising, rising)}),
    ],
)
def test_against_the_exponential(shape, options):
    """With ``rescale``, no other series has a subnormalization that is near enough to the norm."""
    n = wires_of(shape)
    op = build(pt.HeatPropagator, 2e-4, n=n, shape=shape, method="series", rescale=True, **options)
    target = propagator(2e-4, shape, **options)
    assert_encodes(op, target, vectors=random_columns(n))
    assert op.subnormalization == pytest.approx(np.linalg.norm(target, 2), rel=0.01)


def test_many_steps():
    options = {"boundary": MIXED, "diffusivity": rising}
    op = build(pt.HeatPropagator, 0.02, n=4, shape=13, method="series", **options)
    assert_encodes(op, propagator(0.02, 13, **options), vectors=random_columns(4))


@pytest.mark.parametrize("options", [{"diffusivity": rising}, {"rescale": True, "velocity": 3.0}])
def test_more_points_than_a_register_has_modes(options):
    op = pt.HeatPropagator(1e-7, range(10), range(10, 24), boundary=MIXED, shape=1000, **options)
    assert op.subnormalization <= 1.01
    assert op.error_bound <= 1e-6
    assert pt.cost(op).cnots < 30_000
