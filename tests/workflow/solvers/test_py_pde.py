"""The solvers against py-pde, whose boundaries lie where ours do."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import erf

import pennylane_toeplitz as pt

pde = pytest.importorskip("pde")
TOLERANCE = 1e-10  # of the integration in time


@pytest.fixture(autouse=True)
def without_compilation(monkeypatch):
    """Numba takes far longer to compile these operators than Python takes to run them."""
    monkeypatch.setattr("numba.config.DISABLE_JIT", True)


def evolved(rate, start, t):
    """Integrate py-pde's right-hand side, which is affine, and so is read once on each point."""
    grid, size = start.grid, start.data.size

    def at(values):
        return rate(pde.ScalarField(grid, values.reshape(grid.shape))).data.ravel()

    constant = at(np.zeros(size))
    matrix = np.column_stack([at(unit) - constant for unit in np.eye(size)])
    settings = {
        "method": "LSODA",
        "jac": lambda *_: matrix,
        "rtol": TOLERANCE,
        "atol": TOLERANCE / 100,
    }
    found = solve_ivp(lambda _, u: matrix @ u + constant, (0, t), start.data.ravel(), **settings)
    return found.y[:, -1].reshape(grid.shape)


def assert_agrees(solution, expected):
    size = np.linalg.norm(expected)
    assert (
        np.linalg.norm(solution.values - expected) <= solution.error_bound + 100 * TOLERANCE * size
    )
    assert solution.error_bound <= 1e-5 * max(size, 1)


@pytest.mark.slow
def test_a_boundary_value_of_one_heats_an_axis_at_zero():
    ends = pt.Walls(pt.Dirichlet(1), pt.Dirichlet(0))
    solution = pt.solve_heat(0, 45, boundary=ends, length=50, shape=50)
    equation = pde.DiffusionPDE(bc={"x-": {"value": 1}, "x+": {"value": 0}})
    start = pde.ScalarField(pde.UnitGrid([50]), 0)
    assert_agrees(solution, evolved(equation.evolution_rate, start, 45))
    assert np.allclose(solution.grid, start.grid.axes_coords[0])
    assert np.abs(solution.values - (1 - erf(solution.grid / (2 * np.sqrt(45))))).max() <= 7.3e-4


def test_a_diffusivity_that_varies():
    def diffusivity(x):
        return 1.01 + np.tanh(x - 5)

    dirichlet = pt.Dirichlet()
    solution = pt.solve_heat(
        1, 10, boundary=dirichlet, length=10, shape=64, diffusivity=diffusivity
    )
    grid = pde.CartesianGrid([[0, 10]], 64)
    x, h = grid.axes_coords[0], grid.discretization[0]

    def rate(u):
        # py-pde's one-sided gradients are those at the faces.
        ahead, behind = (u.gradient({"value": 0}, method=way)[0] for way in ("forward", "backward"))
        return (ahead * diffusivity(x + h / 2) - behind * diffusivity(x - h / 2)) / h

    assert_agrees(solution, evolved(rate, pde.ScalarField(grid, 1), 10))


@pytest.mark.slow
def test_a_2d_grid_with_four_kinds_of_edge_and_a_heater():
    def heater(x, y):
        return 400.0 * ((x > 0.9) & (y > 1.6))

    ends = (pt.Walls(pt.Dirichlet(80), pt.Neumann()), pt.Walls(pt.Robin(2, 40), pt.Robin(5, 100)))
    solution = pt.solve_heat(20, 0.3, heater, boundary=ends, length=(1.2, 2), shape=(12, 20))
    grid = pde.CartesianGrid([[0, 1.2], [0, 2]], [12, 20])
    conditions = {
        "x-": {"value": 80},
        "x+": {"derivative": 0},
        "y-": {"type": "mixed", "value": 2, "const": 40},
        "y+": {"type": "mixed", "value": 5, "const": 100},
    }
    source = heater(*np.moveaxis(grid.cell_coords, -1, 0))
    start = pde.ScalarField(grid, 20)
    assert_agrees(solution, evolved(lambda u: u.laplace(conditions) + source, start, 0.3))


def test_poisson_with_a_function_on_a_boundary():
    ends = (pt.Walls(pt.Dirichlet(np.sin), pt.Neumann(0.5)), pt.Dirichlet(1))
    solution = pt.solve_poisson(np.multiply, boundary=ends, length=(1, 3), shape=(8, 10))
    grid = pde.CartesianGrid([[0, 1], [0, 3]], [8, 10])
    x, y = np.moveaxis(grid.cell_coords, -1, 0)
    conditions = {"x-": {"value": np.sin(y[0])}, "x+": {"derivative": 0.5}, "y": {"value": 1}}
    assert_agrees(
        solution, pde.solve_poisson_equation(pde.ScalarField(grid, -x * y), conditions).data
    )


def test_a_wave_between_a_fixed_and_a_free_end():
    ends = pt.Walls(pt.Dirichlet(1), pt.Neumann())
    solution = pt.solve_wave(np.cos, 0.7, np.sin, boundary=ends, length=3, shape=16, speed=2)
    grid = pde.CartesianGrid([[0, 3]], 16)
    conditions = {"x-": {"value": 1}, "x+": {"derivative": 0}}

    # py-pde's own WavePDE fails on NumPy 2.0, which the package allows.
    def rate(_, values):
        u, velocity = values.reshape(2, -1)
        return np.append(velocity, 2**2 * pde.ScalarField(grid, u).laplace(conditions).data)

    start = np.append(np.cos(solution.grid), np.sin(solution.grid))
    found = solve_ivp(rate, (0, 0.7), start, method="DOP853", rtol=TOLERANCE, atol=TOLERANCE)
    assert_agrees(solution, found.y[:16, -1])
