"""A mode that the input lacks sets neither the error nor the subnormalization."""

import numpy as np
import pytest

import pennylane_toeplitz as pt
from tests.equations import Domain

EPSILON = 1e-4  # the solvers' default


def wave(x):
    return np.sin(2 * np.pi * x)


def assert_useful(solution, expected, least_success):
    size = np.linalg.norm(expected)
    assert np.linalg.norm(solution.values - expected) <= solution.error_bound + 1e-11 * size
    assert solution.error_bound <= EPSILON * size
    assert solution.success_probability >= least_success


@pytest.mark.parametrize("t", [30, 1e5])
@pytest.mark.parametrize(
    ("source", "domain"),
    [
        (wave, {"shape": 64}),
        (wave, {"shape": 50}),
        (wave, {"shape": 64, "velocity": 1.0}),
        (wave, {"shape": 32, "diffusivity": lambda x: 1 + 0.5 * np.cos(2 * np.pi * x)}),
        (lambda x: np.cos(np.pi * x), {"shape": 32, "boundary": pt.Neumann()}),
        (-1.0, {"shape": 32, "boundary": pt.Walls(pt.Neumann(), pt.Neumann(1))}),
        (lambda x, y: wave(x) + wave(y), {"shape": (8, 8)}),
    ],
)
def test_a_balanced_source_reaches_its_steady_state(source, domain, t):
    assert_useful(pt.solve_heat(0, t, source, **domain), Domain(**domain).poisson(source), 0.5)


@pytest.mark.parametrize("shift", [1e-4, -1e-3])
@pytest.mark.parametrize("shape", [64, 24])
def test_a_small_shift(shift, shape):
    eigenvalue = (2 * shape * np.sin(np.pi / shape)) ** 2
    expected = wave(np.arange(shape) / shape) / (eigenvalue + shift)
    assert_useful(pt.solve_poisson(wave, shift=shift, shape=shape), expected, 0.9)


def test_a_free_string_that_is_struck_without_momentum():
    frequency, t = 128 * np.sin(np.pi / 64), 1000.3
    expected = wave(np.arange(64) / 64) * np.sin(frequency * t) / frequency
    assert_useful(pt.solve_wave(0, t, wave, shape=64), expected, 0.1)


@pytest.mark.parametrize(("shift", "high"), [(-400, pt.Neumann(20)), (-900, pt.Dirichlet(3))])
def test_a_boundary_value_succeeds_as_often_as_the_same_source(shift, high):
    boundary = pt.Walls(pt.Dirichlet(), high)
    domain = Domain(32, boundary)
    as_source = pt.solve_poisson(
        domain.spikes.real, shift=shift, boundary=pt.Walls(pt.Dirichlet(), type(high)())
    )
    solution = pt.solve_poisson(0, shift=shift, boundary=boundary, shape=32)
    assert_useful(solution, domain.poisson(0, shift), 0.9 * as_source.success_probability)


def test_a_sampled_success_probability_is_within_its_error_bar():
    boundary = pt.Walls(pt.Dirichlet(), pt.Neumann(20))
    problem = {"shift": -400, "boundary": boundary, "shape": 32, "cells": 8}
    exact = pt.solve_poisson(0, **problem)
    sampled = pt.solve_poisson(0, **problem, shots=10_000, seed=0)
    assert exact.success_standard_error == 0
    assert 0 < sampled.success_standard_error < 0.2 * exact.success_probability
    miss = abs(sampled.success_probability - exact.success_probability)
    assert miss < 4 * sampled.success_standard_error


def test_a_bound_that_rounding_makes_useless_is_warned_of():
    with pytest.warns(UserWarning, match="large beside the solution.*shorter t"):
        solution = pt.solve_heat(0, 1e13, wave, shape=64)
    assert np.linalg.norm(solution.values - Domain(64).poisson(wave)) <= solution.error_bound
