"""The inverse as slow and fast heat propagators, against NumPy's."""

import numpy as np
import pytest

import pennylane_toeplitz as pt
from tests.contract import assert_encodes, random_columns
from tests.laplacian_matrices import BOUNDARIES, COLD, function_of_laplacian, resolvent


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "boundary", "length", "shift", "epsilon", "pool"),
    [
        ((3, 2, 5), ("neumann", "dirichlet", BOUNDARIES[7]), (1, 2, 3), 4.0, 1e-3, 9),
        ((5, 3), ("neumann", "periodic"), (1, 1), 0.0, 1e-3, 12),
        ((2, 30), ("dirichlet", BOUNDARIES[6]), (1, 3), 0.0, 3e-3, 10),
        ((32, 2), ("dirichlet", "periodic"), (1, 1), 100.0, 3e-4, 10),
    ],
    ids=str,
)
def test_the_circuit(shape, boundary, length, shift, epsilon, pool):
    n = sum((points - 1).bit_length() for points in shape)
    grid = {"shape": shape, "boundary": boundary, "length": length}
    options = {"shift": shift, "epsilon": epsilon, "method": "split", **grid}
    op = pt.PoissonInverse(range(n), range(n, n + pool), **options)
    matrix = function_of_laplacian(resolvent(shift), shape, boundary, length)
    columns = random_columns(n, 1)
    slowest = np.linalg.eigh(matrix)[1][:, -1:]
    constant = np.diag(matrix)[:, None] > 1e-12
    mixed = columns + slowest + constant / np.linalg.norm(constant)
    assert_encodes(op, matrix, epsilon, mixed / np.linalg.norm(mixed))


@pytest.mark.slow
def test_it_serves_where_no_basis_holds_the_modes():
    op = pt.PoissonInverse(range(20), range(20, 32), shape=(1000, 1000), boundary=COLD)
    assert op.method == "split"
    assert op.subnormalization <= 1.1 / (2 * np.pi**2)
    assert pt.cost(op).cnots <= 16_000


def test_it_refuses_a_negative_shift():
    with pytest.raises(ValueError, match="no negative shift"):
        pt.PoissonInverse(range(4), range(4, 14), shape=(3, 3), shift=-1.0, method="split")
