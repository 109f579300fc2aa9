"""The references for coefficients that vary in time, against closed forms and plain integration."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import pennylane_toeplitz as pt
from pennylane_toeplitz.linalg.equations._reference import ordered_exponential, reference_in_time
from pennylane_toeplitz.linalg.equations._times import smooth_spans

GRID = pt.Grid([(0, 1)], 6)
LAPLACIAN = pt.PDE("laplace(u)", GRID).matrix().toarray()
POSITION = pt.PDE("x * u", GRID).matrix().toarray()


@pytest.mark.parametrize("t", [0.7, -0.7])
def test_a_jump_orders_the_exponentials(t):
    eq = pt.PDE("0.1 * I * laplace(u) + 3 * (abs(t) > 0.3) * x * u", GRID)
    first = np.sign(t) * 0.3
    expected = expm((t - first) * (0.1j * LAPLACIAN + 3 * POSITION)) @ expm(
        0.1j * first * LAPLACIAN
    )
    assert np.abs(ordered_exponential(eq._equation, t) - expected).max() < 1e-9
    assert len(smooth_spans(eq._equation, t, True)[0]) == 2


@pytest.mark.parametrize(
    ("pulse", "area"),
    [
        ("1e6 * exp(-((t - 0.3137) * 1e6)**2)", np.sqrt(np.pi)),
        ("1e6 * (abs(t - 0.3137) < 1e-6)", 2.0),
        ("sqrt(t) + abs(t - 0.25)", 2 / 3 + 0.3125),
    ],
)
def test_a_pulse_or_a_kink_has_its_area(pulse, area):
    eq = pt.PDE(f"I * ({pulse}) * x * u", GRID)
    found = reference_in_time(eq._equation, np.ones(6), 1.0)
    assert np.abs(found - np.exp(1j * area * np.diag(POSITION))).max() < 1e-8


@pytest.mark.slow
@pytest.mark.parametrize("factor", ["1", "(1 + I)"])
def test_a_stiff_propagator_whose_matrices_commute(factor):
    grid = pt.Grid([(0, 1)], 40)
    eq = pt.PDE(f"{factor} * (1 + 0.5 * cos(t)) * laplace(u)", grid, bc={"value": 0})
    expected = expm((0.3 + 0.5 * np.sin(0.3)) / 1.5 * eq.matrix().toarray())
    assert np.abs(ordered_exponential(eq._equation, 0.3) - expected).max() < 1e-9


@pytest.mark.slow
def test_a_source_and_boundary_values_against_plain_integration():
    rate = "0.05 * divergence((1 + x * sin(3 * t)) * gradient(u)) + cos(t) * x"
    eq = pt.PDE(
        rate, GRID, bc={"x-": {"value": "t"}, "x+": {"type": "mixed", "value": 2, "const": 1}}
    )
    initial = np.random.default_rng(0).normal(size=6)
    expected = solve_ivp(
        lambda t, u: eq.matrix(t) @ u + eq.forcing(t),
        (0, 1),
        initial,
        "DOP853",
        rtol=1e-10,
        atol=1e-10,
    ).y[:, -1]
    assert np.abs(reference_in_time(eq._equation, initial, 1.0) - expected).max() < 1e-8


def test_no_time_gives_the_identity():
    assert np.array_equal(ordered_exponential(pt.PDE("t * u", GRID)._equation, 0.0), np.eye(6))
