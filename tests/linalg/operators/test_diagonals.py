"""A banded sparse matrix as an operator's terms."""

import numpy as np
import pytest
from scipy import sparse

from pennylane_toeplitz.linalg.operators._grid import Axis, Grid
from pennylane_toeplitz.linalg.operators._operator import GridOperator

GRID = Grid((Axis(5, boundary="open"), Axis(4)))


def _operator(matrix, grid=GRID, num_fields=1):
    operator = GridOperator.of_sparse(sparse.csr_array(matrix), grid, num_fields)
    assert np.allclose(operator.sparse().toarray(), matrix, rtol=0, atol=1e-14)
    return operator


@pytest.mark.parametrize("num_fields", [1, 2, 3])
def test_any_matrix_comes_back(num_fields):
    rng = np.random.default_rng(num_fields)
    shape = (20 * num_fields,) * 2
    matrix = (rng.normal(size=shape) + 1j * rng.normal(size=shape)) * (rng.random(shape) < 0.1)
    operator = _operator(matrix, num_fields=num_fields)
    assert operator.stencil is None
    assert operator.summands is None


def test_constant_diagonals_are_a_stencil():
    matrix = np.kron(np.eye(5, k=2), np.roll(np.eye(4), -1, axis=1)) - 0.3 * np.eye(20)
    assert dict(_operator(matrix).toeplitz) == {(0, 0): -0.3, (2, -1): 1}


def test_a_kronecker_sum_is_found_with_summands_near_their_own_spectra():
    rng = np.random.default_rng(0)
    first = np.eye(5, k=1) + np.eye(5, k=-1) + np.diag(rng.normal(size=5))
    second = rng.uniform(1, 2, (4, 1)) * (np.roll(np.eye(4), 1, axis=1) - np.eye(4))
    summands = _operator(np.kron(first, np.eye(4)) + np.kron(np.eye(5), second)).summands
    assert np.allclose(summands[0].sparse().toarray(), first)
    assert np.allclose(summands[1].sparse().toarray(), second)


def test_the_zero_matrix_has_no_terms():
    assert _operator(np.zeros((20, 20))).terms == ()
