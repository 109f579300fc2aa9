"""The symbol of a band, and the bounds that rest on it."""

import numpy as np
import pytest
import scipy.linalg

from pennylane_toeplitz.linalg.operators._band import Band
from pennylane_toeplitz.linalg.operators._spread import dirichlet_gap, log_leak, walk_tail
from pennylane_toeplitz.linalg.operators._symbol import Symbol
from pennylane_toeplitz.linalg.polynomials._series import exponential_series
from pennylane_toeplitz.linalg.splitting._trotter import Splitting
from tests.small_cases import heat, toeplitz, toeplitz_exp, trotter_step


def band_of(stencil):
    return Band.of(enumerate(stencil, start=-(len(stencil) // 2)))


def random_stencil(seed):
    real, imaginary = np.random.default_rng(seed).normal(size=(2, 5)) / 2
    return (real + 1j * imaginary).tolist()


@pytest.mark.parametrize("n", [30, 128])
def test_a_stiff_symbol_keeps_its_digits(n):
    symbol = Symbol(band_of([4**n + 2**n, -2 * 4**n, 4**n - 2**n]), 1.0)
    (value,), _ = symbol.at(np.array([2 * np.pi / 2**n]))
    assert value == pytest.approx(-4 * np.pi**2 - 4j * np.pi, rel=1e-12)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("beyond", [0, 1.3])
def test_the_peak_is_a_tight_upper_bound(seed, beyond):
    stencil, x = random_stencil(seed), np.linspace(beyond, np.pi, 10**5) * [[1], [-1]]
    highest = sum(-0.7 * a * np.exp(1j * k * x) for k, a in enumerate(stencil, -2)).real.max()
    assert highest <= Symbol(band_of(stencil), -0.7).peak(beyond) <= highest + 1e-8


@pytest.mark.parametrize("stencil", [[1, -2, 1], [-1, 0, 1], [0.3, 1, -0.9], [1j, 0.5, 1]], ids=str)
@pytest.mark.parametrize("t", [0.7, -0.7])
@pytest.mark.parametrize("beyond", [0, 1.3, np.pi])
def test_the_peak_of_three_points(stencil, t, beyond):
    x = np.linspace(beyond, np.pi, 10**5) * [[1], [-1]]
    highest = sum(t * a * np.exp(1j * k * x) for k, a in enumerate(stencil, -1)).real.max()
    assert highest - 1e-15 <= Symbol(band_of(stencil), t).peak(beyond) <= highest + 1e-8


@pytest.mark.parametrize("seed", range(3))
def test_the_leak_bounds_what_travels_far(seed):
    stencil = random_stencil(seed)
    matrix = scipy.linalg.expm(1.5 * toeplitz(stencil, 6))
    leaks = [np.linalg.norm(m, 2) for m in (matrix[:20, 35:], matrix[35:, :20])]
    assert sum(leaks) <= np.exp(log_leak(Symbol(band_of(stencil), 1.5), 16)) < 1e3 * sum(leaks)


@pytest.mark.parametrize("t", [1e-5, 1e-3, 0.03, 1])
def test_the_bounds_on_boundaries(t):
    steps = t * 64**2
    gap = np.linalg.norm(heat(t, 6, "dirichlet") - heat(t, 6, "dirichlet-cell"), 2)
    assert gap <= dirichlet_gap(steps, 64)
    assert heat(t, 6)[0, 5:32].sum() <= walk_tail(steps, 5)


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("seed", range(3))
def test_a_small_grid_gives_the_trotter_error_of_a_large_one(seed, order):
    stencil = random_stencil(seed)
    product = np.linalg.matrix_power(trotter_step(stencil, 0.1, 7, order), 5)
    error = np.linalg.norm(product - toeplitz_exp(stencil, 0.5, 7), 2)
    assert error <= Splitting(band_of(stencil), 0.5, 2**40, order).error(5, 1e-7) <= error + 1e-6


@pytest.mark.parametrize("width", [1.0, 2 * np.pi])
def test_a_series_does_not_miss_a_peak_between_its_first_samples(width):
    centre, side = 100.5 / 256, 1.5e7 / width**2
    symbol = Symbol(band_of([side * np.exp(1j * centre), -2 * side, side / np.exp(1j * centre)]), 1)
    series = exponential_series(symbol, 0.0, 1e-1, width)
    powers = series.lowest + np.arange(series.degree + 1)
    at_the_peak = series.coefficients @ np.exp(2j * np.pi * powers * centre / width)
    assert abs(at_the_peak - 1) <= series.error <= 1e-1
