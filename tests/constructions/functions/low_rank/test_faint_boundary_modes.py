"""A boundary correction whose faintest mode is about as small as the error allowed."""

import numpy as np
import pytest
import scipy.linalg

import pennylane_toeplitz as pt
from tests.contract import assert_encodes, random_columns
from tests.small_cases import toeplitz

STENCIL = [value / 12 for value in (-1, 16, -30, 16, -1)]


@pytest.mark.parametrize("t", [0.0556, 0.0612])
def test_its_isometry_stays_within_its_share(t):
    wide = pt.ToeplitzExp(STENCIL, t, range(20), range(20, 52))
    assert (wide.method, wide.error_bound <= 1e-6) == ("walls", True)
    op = pt.ToeplitzExp(STENCIL, t, range(6), range(6, 14), method="walls")
    matrix = scipy.linalg.expm(t * np.array(toeplitz(STENCIL, 6)))
    assert_encodes(op, matrix, vectors=random_columns(6, 1))
