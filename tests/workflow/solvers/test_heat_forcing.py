"""solve_heat with sources, boundary values, drift and materials, against dense SciPy."""

import numpy as np
import pytest

import pennylane_toeplitz as pt
from tests.equations import Domain, assert_solves

FIXED_ENDS = pt.Walls(pt.Dirichlet(3), pt.Dirichlet(-1))
FLUX_ROBIN = pt.Walls(pt.Neumann(2), pt.Robin(4, 6))


def bump(x):
    return np.exp(-30 * (x - 0.4) ** 2)


def check(u0, t, source=None, method="auto", **grid):
    solution = pt.solve_heat(u0, t, source, method=method, **grid)
    domain = Domain(**grid)
    expected = domain.heat(u0, t, source)
    sizes = [np.linalg.norm(each) for each in (expected, domain.samples(u0))]
    assert_solves(solution, expected, 1e-5 * max(sizes))
    return solution


@pytest.mark.parametrize(
    "boundary, points",
    [("periodic", 4), ("neumann", 2), ("dirichlet", 3), (FIXED_ENDS, 4), (FLUX_ROBIN, 5)],
)
def test_a_heated_1d_grid(boundary, points):
    check(bump, 0.03, lambda x: 20.0 * (x > 0.5), shape=points, boundary=boundary)


@pytest.mark.parametrize("t", [0, 1e-9, 1e3])
def test_the_shortest_and_longest_times(t):
    check(bump, t, 2.0, shape=3, boundary=FIXED_ENDS)


def test_an_axis_with_neumann_ends_keeps_warming():
    conditions = pt.Walls(pt.Neumann(3), pt.Neumann(-1))
    for t in (1, 100):
        solution = check(5, t, np.sin, shape=4, boundary=conditions, length=2, diffusivity=0.5)
        gained = np.sin(solution.grid).mean() + 0.5 * (3 - 1) / 2
        assert solution.values.mean() == pytest.approx(5 + t * gained, rel=1e-6)


@pytest.mark.parametrize(
    "material, boundary, source",
    [
        ({"velocity": 6.0}, "periodic", bump),
        ({"velocity": 2.0}, FIXED_ENDS, None),
        ({"velocity": -1.0, "diffusivity": 0.13}, FLUX_ROBIN, bump),
        ({"diffusivity": lambda x: 1 + 9 * (x > 0.5)}, FIXED_ENDS, None),
        ({"diffusivity": lambda x: 1 + x, "velocity": 2.0}, "periodic", bump),
    ],
)
def test_drift_and_materials(material, boundary, source):
    check(np.cos, 0.05, source, shape=4, boundary=boundary, **material)


@pytest.mark.parametrize("method", ["selector", "singular"])
def test_both_sums_serve_a_2d_grid_with_drift(method):
    grid = {"shape": (3, 2), "boundary": (FIXED_ENDS, FLUX_ROBIN), "velocity": (3, 0)}
    assert check(np.add, 0.1, np.multiply, method, **grid).state.method == method


def test_a_coarse_grid_warns_and_is_still_solved():
    with pytest.warns(UserWarning, match="too coarse"):
        check(bump, 0.02, 1.0, shape=4, boundary=FIXED_ENDS, velocity=50)


@pytest.mark.parametrize(
    "boundary",
    [
        (pt.Walls(pt.Dirichlet(np.sin), pt.Neumann(np.exp)), pt.Robin(2, lambda x: x * x)),
        (pt.Dirichlet(20), pt.Walls(pt.Dirichlet(20), pt.Dirichlet(lambda x: 20 + 1j * x))),
        (FIXED_ENDS, "dirichlet"),
        ("periodic", pt.Neumann(np.cos)),
    ],
)
def test_a_2d_grid_with_values_on_its_boundaries(boundary):
    check(np.subtract, 0.04, shape=(3, 2), boundary=boundary, length=(1, 2), diffusivity=(1, 3))


def test_a_block_with_a_function_on_one_face():
    boundary = (
        "neumann",
        pt.Walls(pt.Dirichlet(lambda x, z: x + 2 * z * z), pt.Robin(1)),
        FIXED_ENDS,
    )
    check(1, 0.05, (np.cos, 2, bump), shape=(2, 2, 2), boundary=boundary)


def test_every_form_of_input_gives_one_answer():
    x, y = Domain((2, 4)).points
    array = np.outer(bump(x), np.cos(y))
    forms = [array.tolist(), (bump, np.cos), (bump(x), np.cos(y)), lambda x, y: bump(x) * np.cos(y)]
    expected = Domain((2, 4)).heat(array, 0.01, array)
    for form in forms:
        assert_solves(pt.solve_heat(form, 0.01, form, shape=(2, 4)), expected, 1e-5)
    assert_solves(pt.solve_heat(0, 0.01, array), Domain((2, 4)).heat(0, 0.01, array), 1e-7)


def test_nothing_gives_zeros():
    solution = pt.solve_heat(0, 0.1, lambda x: 0 * x, shape=6, boundary="neumann")
    assert solution.values.tolist() == [0] * 6 and solution.error_bound == 0
    assert pt.solve_heat(0, 0.1, shape=2**30, cells=2).values.tolist() == [0, 0]


def test_a_1d_grid_in_its_steady_state_stays_there():
    solution = check(lambda x: 3 - 4 * x, 0.1, shape=4, boundary=FIXED_ENDS)
    assert np.allclose(solution.values, 3 - 4 * solution.grid, atol=1e-5)


@pytest.mark.parametrize("scale", [1e-200, 1e150])
def test_units_do_not_matter(scale):
    def solve(unit):
        conditions = pt.Walls(pt.Dirichlet(unit), pt.Neumann())
        return pt.solve_heat(lambda x: unit * x, 0.1, 3 * unit, shape=2, boundary=conditions)

    assert np.allclose(solve(scale).values / scale, solve(1.0).values, atol=1e-5)


@pytest.mark.parametrize("u0", [np.ones(8), 1.0], ids=["array", "number"])
def test_a_dirichlet_axis_passes_its_flags_with_rescale(u0):
    grid = {"shape": 8, "boundary": "dirichlet-cell"}
    expected = Domain(**grid).heat(1.0, 1.3)
    solution = pt.solve_heat(u0, 1.3, rescale=True, **grid)
    assert expected.max() < 1e-5 and solution.success_probability > 0.7
    assert np.linalg.norm(solution.values - expected) <= 1e-5 * np.linalg.norm(expected)


@pytest.mark.parametrize(
    "options, error, message",
    [
        ({"source": np.ones(6)}, ValueError, r"source has shape \(6,\).*\(8,\)"),
        ({"source": np.ones((8, 2))}, ValueError, r"source has shape \(8, 2\)"),
        ({"source": lambda x, y: x}, TypeError, "source"),
        ({"source": np.nan}, ValueError, "source must be finite"),
        ({"source": 1, "diffusivity": -1}, ValueError, "diffusivity must be at least 0"),
        ({"source": 1, "cutoff": 3}, ValueError, "cutoff=3.*Leave it out"),
        ({"source": 1, "method": "band"}, ValueError, "method='band'.*'auto'"),
        ({"boundary": pt.Dirichlet(np.sin)}, TypeError, "number on a single axis"),
        ({"shots": 100}, ValueError, "shots=100 needs cells"),
        ({"cells": 3}, ValueError, "cells"),
        ({"cells": 2, "shots": 0}, ValueError, "shots"),
    ],
)
def test_bad_forcing(options, error, message):
    with pytest.raises(error, match=message):
        pt.solve_heat(np.ones(8), 0.01, **options)


def test_a_quintic_lifting_leaves_a_long_1d_grid_few_modes():
    conditions = pt.Walls(pt.Dirichlet(1), pt.Robin(2, 1))
    solution = check(bump, 0.05, np.cos, shape=260, boundary=conditions, diffusivity=np.exp)
    assert pt.cost(solution.state).cnots < 4000  # a line would leave hundreds of modes


@pytest.mark.slow
def test_a_smooth_array_is_served_by_its_state_where_the_propagator_is_slow():
    solution = pt.solve_heat(np.ones(3000), 1e-7, boundary="neumann", diffusivity=np.exp)
    assert solution.op is None
    assert np.linalg.norm(solution.values - 1) <= solution.error_bound < 1e-4
