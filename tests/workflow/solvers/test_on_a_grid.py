"""The argument ``grid`` of the heat, Poisson and wave solvers."""

import pickle

import numpy as np
import pytest
import scipy.linalg

import pennylane_toeplitz as pt


def test_a_periodic_grid_has_its_points_at_the_cell_centres():
    grid = pt.Grid([(-2, 4)], 6, periodic=True)
    x, faces = np.arange(-1.5, 4), np.arange(-1.0, 5)
    solution = pt.solve_heat(np.exp, 0.3, diffusivity=lambda x: 3 + x, grid=grid)
    difference = np.roll(np.eye(6), 1, axis=1) - np.eye(6)
    expected = scipy.linalg.expm(-0.3 * difference.T @ np.diag(3 + faces) @ difference) @ np.exp(x)
    assert np.linalg.norm(solution.values - expected) <= solution.error_bound
    for each in (solution, pickle.loads(pickle.dumps(solution))):
        assert np.allclose(each.grid, x)
        assert each.at(4).value == pytest.approx(expected[[0, -1]].mean(), abs=1e-4)
        assert each.integral(lambda x: x).value == pytest.approx(x @ expected, abs=1e-3)


def test_the_default_boundary_follows_the_grid():
    grid = pt.Grid([(1, 2), (-1, 1)], (4, 2), periodic=(True, False))
    solution = pt.solve_wave((np.sin, np.exp), 0.1, grid=grid)
    u0 = np.outer(np.sin(grid.coordinates[0]), np.exp(grid.coordinates[1]))
    expected = pt.solve_wave(u0, 0.1, boundary=("periodic", "neumann"), length=(1, 2))
    assert np.allclose(solution.values, expected.reference(), atol=1e-5)
    assert np.allclose(solution.plot().axes[1].images[0].get_extent(), [1, 2, -1, 1])


def test_hints_are_in_the_coordinates_of_the_grid():
    def box(x):
        return np.where((x > -7.3) & (x < -7.3 + 1e-6), 1e6, 0.0)

    def opaque(x):
        return box(np.asarray(x, float))

    hints = {"breakpoints": [-7.3, -7.3 + 1e-6]}
    solution = pt.solve_heat(2, 0.1, grid=pt.Grid([(-8, -7)], 2**36), cells=1)
    assert solution.integral(opaque, **hints).value == pytest.approx(2, rel=1e-4)


@pytest.mark.parametrize(
    "options, message",
    [
        ({"shape": 4}, "shape=4 was passed beside grid"),
        ({"length": 1.0}, "length=1.0 was passed beside grid"),
        ({"boundary": "periodic"}, "along x, where grid is not periodic"),
        ({"boundary": "neumann", "grid": pt.Grid([(0, 1)], 4, True)}, "where grid is periodic"),
        ({"boundary": "dirichlet"}, r"pass Dirichlet\(\)"),
        ({"grid": pt.Grid([(0, 1)], 5)}, r"u0 has the shape \(4,\), but grid has \(5,\)"),
        ({"breakpoints": [0.5]}, "breakpoints must lie on the axis"),
    ],
)
def test_what_contradicts_the_grid_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        pt.solve_heat([1, 2, 3, 4], 0.1, **{"grid": pt.Grid([(2, 3)], 4), **options})


def test_one_diffusivity_function_for_two_axes_still_warns():
    with pytest.warns(UserWarning, match="one function f for 2 axes"):
        pt.solve_heat(1, 0, diffusivity=np.exp, grid=pt.Grid([(0, 1), (1, 2)], 2))


@pytest.mark.slow
def test_the_grids_and_fields_of_py_pde():
    pde = pytest.importorskip("pde")
    grid = pde.CartesianGrid([(-1, 1)], 8)
    field = pde.ScalarField(grid, np.exp(grid.axes_coords[0]))
    solution = pt.solve_poisson(field, grid=grid, boundary=pt.Dirichlet(1))
    expected = pde.solve_poisson_equation(-field, {"value": 1})
    assert np.allclose(solution.values, expected.data, atol=1e-5)
    assert solution.integral(field).value == pytest.approx((field * expected).integral, abs=1e-4)
    with pytest.raises(ValueError, match="source is a field on"):
        pt.solve_poisson(field, grid=pde.CartesianGrid([(0, 2)], 8), boundary=pt.Dirichlet())
