"""A function of a circulant on a profile, which is loaded straight on the modes."""

import numpy as np
import pytest
from scipy.linalg import expm

import pennylane_toeplitz as pt
from tests.stencil_matrices import low_mode_projector, stencil_matrix, wires_of


@pytest.mark.parametrize("boundary", ["periodic", "antiperiodic"])
@pytest.mark.parametrize(
    ("stencil", "shape"), [([1j, -2j, 0.5], (128,)), ([1j, -2j, 0.5], (45,)), (np.eye(3), (8, 16))]
)
def test_only_the_kept_modes_are_loaded(stencil, shape, boundary):
    n, options = wires_of(shape), {"shape": shape, "boundary": boundary, "epsilon": 1e-4}
    samples = 1 + np.random.default_rng(0).normal(size=shape)
    loading = pt.ProfilePrep(samples, range(n), shape=shape)
    evolution = pt.ToeplitzExp(stencil, 0.3, range(n), range(n, n + 4), max_mode=1, **options)
    state = pt.product(evolution, loading, ancilla_wires=range(20, 24))

    matrix = expm(0.3 * stencil_matrix(stencil, shape, boundary))
    expected = matrix @ low_mode_projector(shape, boundary, 1) @ samples.ravel() / loading.norm
    assert np.linalg.norm(pt.simulate(state).values.ravel() - expected) <= state.error_bound + 1e-12
    assert pt.cost(state).cnots < pt.cost(evolution).cnots + pt.cost(loading).cnots / 2
