"""Coefficients that vary in time, solved by projection and by SciPy."""

import numpy as np
import pytest
from scipy.linalg import expm

import pennylane_toeplitz as pt
from tests.templates.equations.stated import assert_solves, sampled

slow = pytest.mark.slow
HELD = {"value": 0}
MIXED = {"x-": {"value": "sin(3 * t)"}, "x+": {"type": "mixed", "value": 2, "const": 1}}
DIFFUSION = "divergence((1 + x * sin(t)) * gradient(u))"


def line(points, low=0, high=1):
    return pt.Grid([(low, high)], points)


def bump(x):
    return np.exp(-50 * (x - 0.4) ** 2)


def test_a_jump_orders_the_exponentials():
    eq = pt.PDE("divergence(where(t < 0.03, 1, 0.05 + x) * gradient(u))", line(12), HELD)
    first, second = (expm(length * eq.matrix(t).toarray()) for length, t in [(0.03, 0), (0.02, 1)])
    solution = pt.solve(eq, bump, 0.05, 1e-2, method="krylov")
    assert_solves(solution, second @ first @ sampled(eq, bump)[0], 1e-2)
    assert solution.precomputed == "trial"
    assert any("fitted to samples in time" in sentence for sentence in solution.assumptions)


@slow
def test_quantities_and_the_plot_with_a_source_and_boundary_values():
    eq = pt.PDE(DIFFUSION + " + exp(-20 * x**2)", line(100), MIXED)
    solution = pt.solve(eq, bump, 1.0, method="krylov")
    expected = solution.reference()
    assert_solves(solution, expected)
    assert solution.cost.cnots < 500
    assert solution.integral().value == pytest.approx(expected.mean(), rel=1e-4)
    assert solution.at(0.0).value == pytest.approx(np.sin(3), abs=1e-12)
    assert solution.at(0.5).value == pytest.approx(expected[49:51].mean(), rel=1e-3)
    slope = solution.normal_derivative("x-")
    assert abs(slope.value - 200 * (np.sin(3) - expected[0])) <= slope.error_bound
    robin = solution.normal_derivative("x+").value + 2 * solution.at(1.0).value
    assert robin == pytest.approx(1, abs=1e-3)
    curves = [each.get_ydata() for axes in solution.plot().axes for each in axes.lines]
    assert any(len(each) == 100 and np.allclose(each, expected, atol=1e-3) for each in curves)


CASES = {
    "a narrow pulse": ("0.1 * laplace(u) - 1e5 * (abs(t - 0.21) < 1e-5) * x * u", line(40), MIXED),
    "a driven oscillator": (
        "I * (laplace(u) / 20 - (x**2 + x * sin(9 * t)) * u)",
        line(200, -1, 2),
        HELD,
    ),
    "a wave": ({"u": "v", "v": "(1 + 0.3 * x * sin(4 * t)) * laplace(u)"}, line(32), HELD),
    "complex and stiff": ("(1 + I * x * t) * laplace(u) + cos(t)", line(100), MIXED),
    "a matrix that stays 0": ("(t > 2) * laplace(u) + t", line(10), MIXED),
}


@slow
@pytest.mark.parametrize("name", CASES)
def test_the_bound_holds(name):
    eq = pt.PDE(*CASES[name])
    initial = bump if len(eq.fields) == 1 else {"u": bump, "v": 0}
    solution = pt.solve(eq, initial, 0.3, 1e-3, method="krylov")
    assert_solves(solution, solution.reference(), 1e-3)


@slow
def test_what_is_out_of_reach_is_refused():
    with pytest.raises(ValueError, match="grows past floating point"):
        pt.solve(pt.PDE("(0.5 - t) * laplace(u)", line(100), HELD), bump, 1.0, method="krylov")
    with pytest.raises(ValueError, match="limit of 32,768; use fewer points"):
        pt.solve(pt.PDE(DIFFUSION, line(2**16), MIXED), 1, 1.0, method="krylov")
