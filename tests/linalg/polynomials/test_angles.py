"""GQSP angles, against a product of 2 x 2 matrices on the unit circle."""

import numpy as np
import pytest
from scipy import special

from pennylane_toeplitz.linalg.polynomials._gqsp_angles import gqsp_angles


def distance(coefficients):
    angles, z = gqsp_angles(coefficients), np.exp(2j * np.pi * np.linspace(0, 1, 401) ** 1.1)
    upper, lower = np.ones_like(z), np.zeros_like(z)
    for y, turn in zip(angles.y_angles, angles.z_angles, strict=True):
        cos, sin, lower = np.cos(y / 2), np.sin(y / 2), z * lower
        upper, lower = cos * upper - sin * lower, sin * upper + cos * lower
        upper, lower = upper * np.exp(-0.5j * turn), lower * np.exp(0.5j * turn)
    return np.abs(np.exp(1j * angles.phase) * upper - np.polyval(coefficients[::-1], z)).max()


def scaled(coefficients):
    return 0.999 * coefficients / np.abs(np.fft.fft(coefficients, 2**18)).max()


@pytest.mark.parametrize("degree", [*range(10), 2000])
def test_random_complex_polynomials(degree):
    real, imaginary = np.random.default_rng(degree).normal(size=(2, degree + 1))
    assert distance(scaled(real + 1j * imaginary)) < (1e-11 if degree > 9 else 1e-13)


@pytest.mark.parametrize(
    "coefficients",
    [
        special.ive(np.arange(-12, 13), 0.2),
        special.jv(np.arange(-1000, 1001), 900.0),
        np.array([0, 0, 1.0, 0, 0]),
    ],
    ids=["tiny tails", "flat", "zero tails"],
)
def test_the_series_of_exponentials(coefficients):
    assert distance(scaled(coefficients)) < 1e-11


def test_a_polynomial_that_passes_one_is_refused():
    with pytest.raises(ValueError, match="reaches 1"):
        gqsp_angles(np.array([0.7, 0.7]))
