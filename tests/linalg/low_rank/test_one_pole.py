"""The exponential as a polynomial in one resolvent, and the sector that it is fitted on."""

import numpy as np
import pytest
from scipy import sparse

from pennylane_toeplitz.linalg.low_rank._one_pole import one_pole
from pennylane_toeplitz.linalg.low_rank._quadrature import SPECTRAL_SET
from pennylane_toeplitz.linalg.spectra._numerical_range import Edge, NumericalRange


@pytest.mark.parametrize(
    "upper, lower, tolerance",
    [
        (Edge(0, 0), Edge(0, 0), 1e-12),
        (Edge(3, 0.2), Edge(3, 0.2), 1e-8),
        (Edge(0.5, 1), Edge(2, 0), 1e-4),
    ],
)
def test_the_bound_holds_between_the_samples(upper, lower, tolerance):
    polynomial, rng = one_pole(upper, lower, upper == lower, tolerance), np.random.default_rng(0)
    depths = np.append(np.zeros(500), 10 ** rng.uniform(-4, 12, 4000))
    top, bottom = (edge.height + edge.slope * depths for edge in (upper, lower))
    shares = np.clip(rng.uniform(-1, 2, len(depths)), 0, 1)
    points = -depths + 1j * (shares * top - (1 - shares) * bottom)
    polynomial = polynomial._replace(coefficients=polynomial.coefficients + 0j)
    values = polynomial.applied(lambda u: u / (polynomial.pole - points), np.ones(len(points)))
    assert SPECTRAL_SET * np.abs(values - np.exp(points)).max() <= polynomial.error + 1e-13
    assert polynomial.error <= tolerance


@pytest.mark.parametrize("sign", [1, -1])
def test_the_edges_hold_the_numerical_range(sign):
    rng = np.random.default_rng(1)
    second = 40 * (np.eye(30, k=1) + np.eye(30, k=-1) - 2 * np.eye(30))
    matrix = (1 + 0.3j) * second + np.diag(rng.normal(size=29), 1) * 9
    found = NumericalRange(sparse.csr_array(matrix))
    height, slope = found.edge(10.0, sign)

    def support(direction):
        return np.linalg.eigvalsh(direction * matrix + (direction * matrix).conj().T)[-1] / 2

    assert 0 <= found.abscissa - support(1) <= 0.03
    assert support(slope - 1j * sign) <= height + slope * found.abscissa
