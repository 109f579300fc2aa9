"""The closed forms of the modes, and sums of exponentials."""

import mpmath
import numpy as np
import pytest

import pennylane_toeplitz as pt
from pennylane_toeplitz.linalg.functions._exponential_sums import ExponentialFit
from pennylane_toeplitz.linalg.operators._grid import Axis
from pennylane_toeplitz.linalg.spectra._axis_modes import (
    EIGENVALUE_ROUNDING,
    axis_amplitudes,
    axis_eigenvalues,
    mode_vectors,
)
from tests.laplacian_matrices import BOUNDARIES, laplacian


@pytest.mark.parametrize("boundary", BOUNDARIES, ids=str)
@pytest.mark.parametrize("points", [2, 3, 8, 21])
def test_modes_are_orthonormal_eigenvectors(boundary, points):
    axis = Axis(points, 1.7, boundary)
    vectors, values = mode_vectors(axis, points), axis_eigenvalues(axis, points)
    assert np.allclose(vectors.T @ vectors, np.eye(points), rtol=0, atol=1e-13)
    assert np.allclose(laplacian(points, boundary, 1.7) @ vectors, vectors * values, atol=1e-11)
    assert (np.diff(values) <= 0).all()


@pytest.mark.parametrize("gamma", [1e-12, 2.0, 1e9])
def test_eigenvalues_keep_their_digits_on_a_fine_grid(gamma):
    """On 2**40 points they are those of the continuum, whose roots solve k tan(k) = gamma."""
    axis = Axis(2**40, 1.0, pt.Walls(pt.Neumann(), pt.Robin(gamma)))
    with mpmath.workdps(40):
        for value in axis_eigenvalues(axis, 3):
            root = mpmath.findroot(
                lambda k: k * mpmath.sin(k) - gamma * mpmath.cos(k), mpmath.sqrt(-value)
            )
            assert abs(value / root**2 + 1) <= EIGENVALUE_ROUNDING


@pytest.mark.parametrize("boundary", BOUNDARIES, ids=str)
def test_amplitudes_of_a_tensor_train(boundary):
    rng = np.random.default_rng(0)
    shapes = [(2, 2, 3), (3, 2, 3), (3, 2, 2)]
    cores = [rng.normal(size=shape) + 1j * rng.normal(size=shape) for shape in shapes]
    dense = np.einsum("lia,ajb,bkr->lijkr", *cores).reshape(2, 8, 2)
    axis = Axis(8, 1.0, boundary)
    expected = np.einsum("ljr,jm->lmr", dense, mode_vectors(axis, 5))
    assert np.allclose(axis_amplitudes(axis, cores, 5), expected, rtol=0, atol=1e-12)


@pytest.mark.parametrize(("terms", "limit"), [(8, 1.1e-4), (16, 7e-7)])
def test_a_short_sum_follows_the_reciprocal(terms, limit):
    fit = ExponentialFit(lambda u: 1 / (1 + u), 1.5, 1e6)
    short = fit.shortened(terms)
    points = np.geomspace(1.5, 1e6, 20_000)
    assert len(short.rates) == terms
    assert (short.rates >= 0).all() and (short.weights >= 0).all()
    assert np.abs(short(points) - 1 / (1 + points)).max() <= fit.error(short) <= limit
