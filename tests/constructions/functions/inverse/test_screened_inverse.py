"""The inverse of a stiff stencil of three points, at a cost free of its condition number."""

import numpy as np
import pytest

import pennylane_toeplitz as pt


@pytest.mark.parametrize(
    ("side", "centre", "points"),
    [(-1, 2, 16), (3, -6.01, 13), (0.5, 1, 8), (-2, -3.9, 11), (-1, 2, 4)],
)
def test_it_inverts_for_every_sign(side, centre, points):
    num_wires = (points - 1).bit_length()
    op = pt.ToeplitzInverse(
        [side, centre, side],
        range(num_wires),
        range(num_wires, num_wires + 8),
        shape=points,
        method="hierarchical",
    )
    matrix = centre * np.eye(points) + side * (np.eye(points, k=1) + np.eye(points, k=-1))
    vector = np.random.default_rng(0).normal(size=points)
    vector /= np.linalg.norm(vector)

    error = np.linalg.norm(pt.simulate(op, vector).values - np.linalg.solve(matrix, vector))
    assert error <= op.error_bound + 1e-12


@pytest.mark.parametrize("coeffs", [[-1, 2, -1], [1, 2, 1]])
def test_the_second_difference_is_cheap_on_a_thousand_points(coeffs):
    op = pt.ToeplitzInverse(coeffs, range(10), range(10, 18))

    assert op.method == "hierarchical"
    assert op.error_bound <= 1e-6
    assert pt.cost(op).cnots < 3000


def test_a_stencil_that_is_not_symmetric_is_refused():
    with pytest.raises(ValueError, match="real symmetric stencil"):
        pt.ToeplitzInverse([-1, 3, -2], range(4), range(4, 12), method="hierarchical")
