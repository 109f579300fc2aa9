"""Short times as a periodic axis with corrections at the ends."""

import numpy as np
import pytest

import pennylane_toeplitz as pt
from tests.contract import assert_encodes, build, random_columns
from tests.heat_matrices import propagator, wires_of

MIXED = pt.Walls(pt.Dirichlet(), pt.Robin(2.0))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("points", "boundary", "velocity", "method"),
    [
        (32, MIXED, 0.0, "band"),
        (27, "periodic", 0.0, "band"),
        (21, pt.Walls(pt.Neumann(), pt.Dirichlet()), 15.0, "band"),
        (24, "dirichlet", -5.0, "series"),
    ],
)
def test_against_the_exponential(points, boundary, velocity, method):
    options = {"boundary": boundary, "velocity": velocity}
    op = build(pt.HeatPropagator, 1e-3, n=5, shape=points, method=method, **options)
    ends = np.eye(32)[:, [0, points - 1]]
    vectors = np.linalg.qr(np.hstack([ends, random_columns(5)]))[0]
    assert_encodes(op, propagator(1e-3, points, **options), vectors=vectors)
    assert op.subnormalization <= 3


def test_on_both_axes_of_a_2d_grid():
    options = {"shape": (3, 4), "boundary": (MIXED, MIXED)}
    op = build(pt.HeatPropagator, 0.01, n=4, method="band", epsilon=1e-3, **options)
    assert_encodes(op, propagator(0.01, **options), 1e-3, random_columns(4))


@pytest.mark.slow
@pytest.mark.parametrize(("t", "points"), [(1e-6, 1000), (1e-9, 10**9)])
def test_short_times_on_fine_grids_stay_cheap(t, points):
    n = wires_of(points)
    options = {"boundary": MIXED, "shape": points, "velocity": 10.0}
    op = pt.HeatPropagator(t, range(n), range(n, n + 14), **options)
    assert pt.cost(op).cnots * op.subnormalization**2 < 60_000
    assert op.error_bound <= 1e-6
