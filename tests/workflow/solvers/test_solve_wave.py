"""solve_wave against the exponential of the first-order system, and d'Alembert."""

import numpy as np
import pytest

import pennylane_toeplitz as pt
from tests.equations import Domain, assert_solves


def pluck(x):
    return np.minimum(x / 0.3, (1 - x) / 0.7)


def check(u0, t, v0=None, speed=1.0, **grid):
    solution = pt.solve_wave(u0, t, v0, speed=speed, **grid)
    domain = Domain(**grid)
    expected = domain.wave(u0, t, v0, speed)
    sizes = [np.linalg.norm(each) for each in (expected, domain.samples(u0), domain.samples(v0))]
    assert_solves(solution, expected, 3e-6 * max(sizes))
    return solution


@pytest.mark.parametrize(
    "boundary, u0, v0, points",
    [
        ("periodic", pluck, None, 8),
        ("neumann", 0, np.exp, 2),
        ("dirichlet", pluck, lambda x: 1j * x, 3),
        (pt.Walls(pt.Dirichlet(1), pt.Robin(2, 1)), pluck, np.exp, 4),
        (pt.Neumann(1), pluck, None, 4),
    ],
)
def test_a_string(boundary, u0, v0, points):
    check(u0, 0.37, v0, speed=2.0, shape=points, boundary=boundary)


@pytest.mark.parametrize("t, speed", [(0, 1), (-0.4, 1), (2, 0), (50, 3)])
def test_any_time_and_speed(t, speed):
    check(pluck, t, np.cos, speed, shape=3, boundary="dirichlet-cell")


def test_a_free_string_drifts_with_its_mean_rate():
    solution = check(pluck, 30, lambda x: 2 + np.cos(np.pi * x), shape=4, boundary="neumann")
    assert solution.values.mean() == pytest.approx(pluck(solution.grid).mean() + 2 * 30)


def test_a_drum_with_a_bent_rim():
    boundary = (pt.Walls(pt.Dirichlet(np.sin), pt.Dirichlet()), pt.Dirichlet(0.1))
    check((pluck, np.cos), 0.5, np.add, shape=(3, 2), boundary=boundary, length=(1, 2))


def test_max_mode_cuts_the_solution_off():
    solution = pt.solve_wave(pluck, 0.2, 1, shape=64, boundary="dirichlet-cell", max_mode=5)
    modes = np.sqrt(2 / 64) * np.sin(np.pi * np.outer(solution.grid, range(1, 6)))
    expected = modes @ modes.T @ Domain(64, "dirichlet-cell").wave(pluck, 0.2, 1)
    assert_solves(solution, expected, 1e-5)


def test_a_wave_travels_round_a_trillion_points():
    def rate(x):
        return -2 * np.pi * np.cos(2 * np.pi * x)

    grid = {"shape": 2**40, "cells": 8, "epsilon": 1e-10}
    solution = pt.solve_wave(lambda x: np.sin(2 * np.pi * x), 0.3, rate, **grid)
    expected = np.sin(2 * np.pi * (solution.grid - 0.3)) * np.sinc(1 / 8)
    assert np.linalg.norm(solution.values - expected) <= solution.error_bound + 1e-13
    assert solution.error_bound <= 5e-10


@pytest.mark.parametrize(
    "options, message",
    [
        ({"v0": np.ones(5)}, "v0 has shape"),
        ({"speed": -1}, "speed"),
        ({"max_mode": 0, "boundary": "dirichlet"}, "max_mode"),
    ],
)
def test_bad_waves(options, message):
    with pytest.raises(ValueError, match=message):
        pt.solve_wave(np.ones(8), 0.1, **options)


@pytest.mark.slow
def test_a_jump_on_a_huge_grid_is_refused_with_a_remedy():
    with pytest.raises(ValueError, match="too rough.*raise epsilon.*max_mode"):
        pt.solve_wave(lambda x: x > 0.3, 0.1, shape=2**40, cells=4)
