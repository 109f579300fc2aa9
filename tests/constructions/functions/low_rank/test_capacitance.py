"""A strongly screened inverse, against NumPy's."""

import numpy as np
import pytest

import pennylane_toeplitz as pt
from tests.contract import assert_encodes, build, random_columns
from tests.laplacian_matrices import BOUNDARIES, function_of_laplacian, resolvent


@pytest.mark.parametrize(
    ("boundary", "points"),
    [("periodic", 31), ("neumann", 21), ("dirichlet", 32), (BOUNDARIES[6], 30)],
    ids=str,
)
def test_the_circuit(boundary, points):
    options = {"boundary": boundary, "shape": points, "length": points, "shift": 9.0}
    op = build(pt.PoissonInverse, n=5, method="capacitance", **options)
    matrix = function_of_laplacian(resolvent(9.0), [points], [boundary], [points])
    assert_encodes(op, matrix, vectors=random_columns(5))
    assert op.subnormalization <= 1.5 * np.linalg.norm(matrix, 2)


def test_it_serves_where_nothing_else_does():
    op = pt.PoissonInverse(range(10), range(10, 16), boundary=BOUNDARIES[6], shape=1000, shift=1e5)
    assert op.method == "capacitance"
    assert op.subnormalization <= 1.5e-5
