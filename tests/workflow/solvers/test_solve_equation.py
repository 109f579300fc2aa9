"""What ``solve`` and ``solve_steady`` add to a ``PDEState``: running it, and reading it out."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
import scipy.linalg

import pennylane_toeplitz as pt

GRID = pt.Grid([(-1, 2)], 6)
X = np.arange(-0.75, 2, 0.5)
SPECIES = pt.PDE(
    {"a": "laplace(a) - a + b", "b": "a - 2 * b + c", "c": "0.1 * laplace(c) - c"},
    GRID,
    bc={"value": 1},
)
START = {"a": np.cos, "b": 1, "c": X}


def evolved(eq, u0, t):
    matrix = eq.matrix().toarray()
    steady = np.linalg.solve(matrix, -eq.forcing())
    return (steady + scipy.linalg.expm(t * matrix) @ (np.ravel(u0) - steady)).reshape(np.shape(u0))


@pytest.fixture(scope="module")
def species():
    return pt.solve(SPECIES, START, 0.3), evolved(SPECIES, [np.cos(X), X**0, X], 0.3)


def test_several_fields_have_a_leading_axis(species):
    solution, expected = species
    assert np.linalg.norm(solution.values - expected) <= solution.error_bound < 1e-3
    assert np.allclose(solution.reference(), expected) and np.allclose(solution.grid, X)
    assert (solution.fields, solution.t, solution.equation) == (("a", "b", "c"), 0.3, SPECIES)
    assert solution.cost == pt.cost(solution.state)


@pytest.mark.parametrize("running", [{}, {"shots": 10**6, "seed": 0}])
def test_quantities_of_all_fields_or_of_one(species, running):
    solution, u = species
    pairs = [
        (solution.integral(lambda x: x, **running), u @ X / 2),
        (solution.at(0, **running), u[:, 1:3].mean(axis=1)),
        (solution.normal_derivative("x+", field="c", **running), 4 * (1 - u[2, -1])),
    ]
    for found, expected in pairs:
        assert np.shape(found.value) == np.shape(expected) and np.max(found.standard_error) < 0.02
        assert np.all(abs(found.value - expected) <= found.error_bound + 4 * found.standard_error)


def test_cells_count_only_the_axes_of_the_grid(species):
    solution = pt.solve(SPECIES, START, 0.3, cells=2, shots=10**5, seed=0)
    expected = species[1].reshape(3, 2, 3).mean(axis=2)
    assert solution.cells == (2,) and np.allclose(solution.grid, [-0.25, 1.25])
    assert (abs(solution.values - expected) < 4 * solution.standard_errors).all()
    assert np.allclose(solution.reference(), expected)
    assert solution.at(0).shots == 3 * 10**5


def test_it_pickles_and_draws_each_field(species):
    solution = pickle.loads(pickle.dumps(species[0]))
    assert np.array_equal(solution.integral().value, species[0].integral().value)
    tops = solution.plot().axes[:3]
    assert [axes.get_ylabel() for axes in tops] == ["a", "b", "c"]
    assert np.allclose([axes.lines[1].get_ydata() for axes in tops], solution.values)
    _, axes = plt.subplots()
    with pytest.raises(ValueError, match="ax holds 1 axes, but this plot needs 3"):
        solution.plot(axes)
    solution.plot(axes, field="c")
    assert np.allclose(axes.lines[0].get_xydata(), np.column_stack([X, X]))


def test_times_come_before_fields():
    series = pt.solve(SPECIES, START, [0.1, 0])
    assert series.values.shape == (2, 3, 6) and [each.t for each in series] == [0.1, 0]
    found = series.at(0.25)
    assert np.allclose(found.value, series.values[:, :, 2]) and found.fields == ("a", "b", "c")
    assert len(found.plot().axes[0].containers) == 3


@pytest.mark.parametrize("u0", [np.cos(X), {"u": np.cos(X)}, 3])
def test_heat_costs_no_more_than_with_solve_heat(u0):
    eq = pt.PDE("0.5 * laplace(u) - d_dx(u)", GRID, bc={"value": 0})
    solution, plain = pt.solve(eq, u0, 0.2), u0["u"] if isinstance(u0, dict) else u0
    material = {"diffusivity": 0.5, "velocity": 1, "boundary": pt.Dirichlet()}
    heat = pt.solve_heat(plain, 0.2, grid=GRID, epsilon=1e-4, **material)
    assert solution.cost.cnots <= heat.cost.cnots and (solution.op is None) == (heat.op is None)
    expected = evolved(eq, plain * np.ones(6), 0.2)
    for each in (solution, pickle.loads(pickle.dumps(solution)), pt.simulate(solution.state)):
        assert np.linalg.norm(each.values - expected) <= each.error_bound
    assert isinstance(solution.state, pt.PDEState)


def test_a_steady_state_with_conditions_that_vary_along_a_side():
    grid = pt.Grid([(0, 1), (1, 3)], (3, 4))
    cooling = {"type": "mixed_expression", "value": "y", "const": "I"}
    eq = pt.PDE("laplace(u) - x * u", grid, bc={"x-": {"value": "y"}, "x+": cooling})
    solution, y = pt.solve_steady(eq), grid.coordinates[1]
    u = np.linalg.solve(eq.matrix().toarray(), -eq.forcing()).reshape(3, 4)
    assert solution.t is None and np.linalg.norm(solution.values - u) <= solution.error_bound
    on_side = (u[-1] + 1j / 6) / (1 + y / 6)
    pairs = [
        (solution.normal_derivative("x-"), 6 * (y - u[0]).mean()),
        (solution.normal_derivative("x+"), (1j - y * on_side).mean()),
        (solution.at((1, y[1])), on_side[1]),
    ]
    for found, expected in pairs:
        assert abs(found.value - expected) <= found.error_bound < 2e-3
    assert solution.plot().axes[0].images[0].get_extent() == pytest.approx([0, 1, 1, 3])


@pytest.mark.slow
def test_the_flux_into_a_wall_of_two_layers():
    layers = {
        "k": lambda x: np.where(x < 0.2, 0.7, 0.04),
        "c": lambda x: np.where(x < 0.2, 1.5e6, 3e4),
    }
    scatter = []
    for points in (120, 960):
        grid, bc = pt.Grid([(0, 0.3)], points), {"x-": {"value": 20}, "x+": {"value": 0}}
        eq = pt.PDE("divergence(k(x) * gradient(u)) / c(x)", grid, bc, user_funcs=layers)
        solution = pt.solve(eq, 15, 4e4)
        expected = 2 * (20 - evolved(eq, np.full(points, 15), 4e4)[0]) / grid.spacings[0]
        found = solution.normal_derivative("x-")
        assert found.value == pytest.approx(expected, rel=1e-3)
        assert abs(found.value - expected) <= found.error_bound < 5e-3 * expected
        found = solution.normal_derivative("x-", shots=10**10, seed=0)
        assert abs(found.value - expected) <= found.error_bound + 4 * found.standard_error
        scatter.append(found.standard_error)
    assert scatter[1] < 3 * scatter[0]  # the plain difference would scatter 8 times as much


@pytest.mark.parametrize(
    "call, error, message",
    [
        (lambda: pt.solve("laplace(u)", 1, 1), TypeError, "eq must be a PDE"),
        (lambda: pt.solve(SPECIES, START, None), TypeError, "solve_steady"),
        (lambda: pt.solve(SPECIES, START, 1, shots=10), ValueError, r"\.at\(point, shots="),
        (lambda: pt.solve(SPECIES, START, 1, cells=(3, 2)), ValueError, "has 2 entries"),
        (lambda: pt.solve(pt.PDE("laplace(u)", GRID), [1, 2], 1), ValueError, "u0 has the shape"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()
