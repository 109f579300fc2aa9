"""Bounds on spectra that are found from samples, against the whole spectrum."""

import numpy as np
import pytest
import scipy.linalg

from pennylane_toeplitz.linalg.operators._grid import Axis
from pennylane_toeplitz.linalg.operators._stencil import Stencil
from pennylane_toeplitz.linalg.polynomials._aligned import aligned_complement
from pennylane_toeplitz.linalg.spectra import _conditioning, _symbol_samples
from pennylane_toeplitz.linalg.spectra._fourier_modes import eigenvalues_at
from tests.stencil_matrices import stencil_matrix, terms_of


def matrix_of(stencil, shape, boundary):
    axes = [Axis(points, boundary=boundary) for points in shape]
    return Stencil.of(axes, terms_of(stencil).items()).folded()


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("shape", [(1001,), (64, 75)])
def test_sparse_samples_bound_every_eigenvalue(monkeypatch, shape, seed):
    monkeypatch.setattr(_symbol_samples, "MAX_LISTED", 64)
    rng = np.random.default_rng(seed)
    stencil = rng.normal(size=(5,) * len(shape)) + 1j * rng.normal(size=(5,) * len(shape))
    if seed % 2:
        stencil = stencil + np.flip(stencil).conj()
    stencil[(2,) * len(shape)] += 0.8 * np.abs(stencil).sum()
    wrapped = np.zeros(shape, dtype=complex)
    for offset, value in terms_of(stencil).items():
        wrapped[offset] = value
    eigenvalues = np.fft.fftn(wrapped)

    samples = _symbol_samples.symbol_samples.__wrapped__(matrix_of(stencil, shape, "periodic"))
    assert not samples.is_complete
    for direction in (1, -1, 1j, -0.6 - 0.8j):
        assert samples.support(direction) >= (direction * eigenvalues).real.max()
    assert samples.least_magnitudes.min() <= np.abs(eigenvalues).min()


def test_a_stiff_stencil_keeps_its_digits():
    second = np.array([1, -2, 1], dtype=object) * 4**30
    matrix = matrix_of(np.outer(second, second), (2**30, 2**30), "periodic")
    values, noise = eigenvalues_at(matrix, [np.array([0, 1]), np.array([-3])])
    exact = (2 * np.pi) ** 2 * (6 * np.pi) ** 2
    assert values[0, 0] == 0 and values[1, 0] == pytest.approx(exact, rel=1e-14)
    assert noise.max() < 1e-14 * exact


@pytest.mark.parametrize("stencil", [[0, 0, 1, 1.2, 0.48], [1, 0.3, 1, -1, 0.5], [-1.5, 3j, 0.2]])
def test_a_section_bounds_the_singular_values_of_a_longer_band(monkeypatch, stencil):
    monkeypatch.setattr(_conditioning, "_MAX_SECTION", 150)
    found = _conditioning._of_open_band(matrix_of(stencil, (240,), "open"))
    smallest = scipy.linalg.svdvals(stencil_matrix(stencil, (240,)))[-1]
    assert found.section == 150 and 0.6 * smallest < found.least <= smallest


@pytest.mark.parametrize(
    "stencil", [[1, -2, 1], [-1, 0, 1], [1, -4, 6, -4, 1], [2, 1j, -3], [1, 5]]
)
def test_an_aligned_polynomial_has_an_exact_complement(stencil):
    coefficients = np.array(stencil) / np.abs(stencil).sum()
    parts = np.fft.fft([coefficients, aligned_complement(coefficients)], 64)
    assert np.allclose((np.abs(parts) ** 2).sum(axis=0), 1, rtol=0, atol=1e-14)


def test_others_have_none():
    assert aligned_complement(np.array([1, 1, -1]) / 3) is None
