"""solve_poisson against the pseudo-inverse, and its refusals."""

import numpy as np
import pytest

import pennylane_toeplitz as pt
from tests.equations import Domain, assert_solves


def check(source, shift=0.0, epsilon=1e-6, **grid):
    solution = pt.solve_poisson(source, shift=shift, epsilon=epsilon, **grid)
    expected = Domain(**grid).poisson(source, shift)
    assert_solves(solution, expected, 3 * epsilon * np.linalg.norm(expected))
    return solution


@pytest.mark.parametrize(
    "boundary, points, shift",
    [
        ("dirichlet", 5, 0),
        ("dirichlet-cell", 8, -30.0),
        (pt.Walls(pt.Dirichlet(0.2), pt.Neumann(-0.1)), 2, 0),
        (pt.Walls(pt.Robin(3, 1j), pt.Dirichlet()), 3, 7.0),
    ],
)
def test_a_1d_grid(boundary, points, shift):
    check(lambda x: 5 * np.sign(x - 0.3), shift, shape=points, boundary=boundary)


@pytest.mark.parametrize("boundary", ["periodic", "neumann", ("neumann", "periodic")])
def test_a_balanced_source_gives_the_solution_of_mean_zero(boundary):
    source = np.random.default_rng(0).normal(size=(4, 2))
    solution = check(source - source.mean(), shape=(4, 2), boundary=boundary, length=(40, 30))
    assert abs(solution.values.sum()) <= np.sqrt(8) * solution.error_bound


def test_the_boundaries_may_balance_the_source():
    check(-2.0, shape=4, boundary=pt.Walls(pt.Neumann(3), pt.Neumann(1)), length=2)
    check(0, shape=(3, 2), boundary=(pt.Walls(pt.Neumann(1), pt.Neumann(-1)), "periodic"))


def test_a_shift_balances_any_source():
    assert np.allclose(check(3, 2.0, shape=3, boundary="neumann").values, 1.5, atol=1e-5)


@pytest.mark.parametrize(
    "source, options, message",
    [
        (np.arange(8.0), {}, "the mean 3.5, which periodic or zero-flux"),
        (0.25, {"shape": (2**20, 2**20), "boundary": "neumann", "cells": 2}, "the mean 0.25"),
        (1, {"shape": 8, "boundary": pt.Neumann(1)}, "the mean 1, but .* the mean -2"),
        (np.ones(4), {"shift": -32.0, "boundary": "periodic"}, "shift=-32.0 .* resonance"),
        (np.sin, {}, "shape must give"),
        (np.ones(4), {"shape": 8}, "shape=8 is not that of source"),
    ],
)
def test_what_has_no_solution(source, options, message):
    with pytest.raises(ValueError, match=message):
        pt.solve_poisson(source, **options)


def test_laplace_on_a_2d_and_a_3d_grid():
    lid = pt.Walls(pt.Dirichlet(), pt.Dirichlet(lambda x: np.sin(np.pi * x)))
    check(0, shape=(4, 2), boundary=(pt.Dirichlet(), lid))
    face = pt.Walls(pt.Neumann(np.multiply), pt.Dirichlet(2))
    check(1, shape=(2, 2, 2), boundary=(face, "periodic", pt.Robin(1, np.add)))


def test_eight_by_eight_with_its_loading():
    source = np.random.default_rng(0).normal(size=(8, 8))
    solution = check(source, epsilon=1e-3, shape=(8, 8), boundary=("dirichlet-cell", "neumann"))
    assert solution.error_bound <= 1e-3 * np.linalg.norm(solution.reference())
    assert pt.cost(solution.state).cnots <= 200


@pytest.mark.slow
def test_cell_means_of_one_mode_on_thirty_six_wires():
    def source(x, y):
        return np.sin(2 * np.pi * x) * np.cos(np.pi * y)

    grid = {"shape": (2**18, 2**18), "boundary": ("dirichlet-cell", "neumann")}
    solution = pt.solve_poisson(source, cells=(4, 2), **grid)
    means = source(*np.meshgrid(*solution.grid, indexing="ij")) * np.sinc(1 / 4) ** 2
    assert np.linalg.norm(solution.values - means / (5 * np.pi**2)) <= solution.error_bound + 1e-11
    assert solution.error_bound <= 1e-7
