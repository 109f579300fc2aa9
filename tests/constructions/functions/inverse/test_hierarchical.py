"""The inverse as a sum of hats, against NumPy's pseudo-inverse."""

import numpy as np
import pytest

import pennylane_toeplitz as pt
from pennylane_toeplitz.linalg.low_rank._green import GreensFunction
from pennylane_toeplitz.linalg.operators._grid import Axis
from tests.contract import assert_encodes, build, random_columns
from tests.laplacian_matrices import (
    BOUNDARIES,
    function_of_laplacian,
    laplacian,
    resolvent,
    with_walls,
)


@pytest.mark.parametrize("boundary", BOUNDARIES, ids=str)
@pytest.mark.parametrize("shift", [0.0, 0.01, -0.003])
@pytest.mark.parametrize(("points", "level"), [(2, 0), (16, 4), (21, 2), (33, 3)])
def test_the_coarse_part_completes_the_cold_cells(boundary, shift, points, level):
    axis = Axis(points, float(points), boundary)
    eigenvalues, vectors = GreensFunction(axis, shift).coarse_part(level)
    size, padded = 2**level, 2**axis.num_wires
    cell = np.linalg.inv(shift * np.eye(size) - laplacian(size, "dirichlet-cell", size))
    cells = np.kron(np.eye(padded // size), cell)[:points, :points]
    inverse = function_of_laplacian(resolvent(shift), [points], [boundary], [points])
    coarse = vectors.rows().T * eigenvalues @ vectors.rows()
    assert np.allclose(coarse + np.pad(cells, (0, padded - points)), inverse, rtol=0, atol=1e-9)


CASES = [(2, 1.0, 1e-6), (5, 0.0, 1e-9), (8, -8.0, 1e-6), (64, 0.0, 1e-3), (25, 6.0, 2e-3)]


@pytest.mark.parametrize(("boundary", "points", "shift", "epsilon"), with_walls(CASES), ids=str)
def test_the_circuit(boundary, points, shift, epsilon):
    n = (points - 1).bit_length()
    options = {"boundary": boundary, "shape": points, "shift": shift, "epsilon": epsilon}
    op = build(pt.PoissonInverse, n=n, method="hierarchical", length=1.2, **options)
    matrix = function_of_laplacian(resolvent(shift), [points], [boundary], [1.2])
    assert_encodes(op, matrix, epsilon, random_columns(n))
    assert op.subnormalization <= 1.1 * np.linalg.norm(matrix, 2)


@pytest.mark.parametrize(
    ("points", "shift", "pool"), [(17, 300.0, 4), (17, 300.0, 8), (33, 100.0, 8)]
)
def test_its_estimate_does_not_hide_it_where_it_wins_on_a_padded_axis(points, shift, pool):
    n = (points - 1).bit_length()
    options = {"boundary": "dirichlet-cell", "shape": points, "shift": shift, "epsilon": 1e-6}
    chosen, named = (
        pt.PoissonInverse(range(n), range(n, n + pool), method=method, **options)
        for method in ("auto", "hierarchical")
    )
    share = (chosen.subnormalization / named.subnormalization) ** 2
    assert share * pt.cost(chosen).cnots <= pt.cost(named).cnots
    matrix = function_of_laplacian(resolvent(shift), [points], [options["boundary"]], [1.0])
    assert_encodes(chosen, matrix, options["epsilon"], random_columns(n))
