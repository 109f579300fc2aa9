"""A large shift or a short time leaves a thin boundary layer. Runs must still succeed."""

import numpy as np
import pytest
import scipy.linalg

import pennylane_toeplitz as pt

SHIFT = 2000.0


def one_axis(points, low_factor, high_factor):
    """The Laplacian on a length of 1, whose ghosts are these factors times the end points."""
    matrix = np.eye(points, k=1) + np.eye(points, k=-1) - 2 * np.eye(points)
    matrix[0, 0] += low_factor
    matrix[-1, -1] += high_factor
    return matrix * points**2


@pytest.mark.parametrize("points", [2, 11, 16])
def test_a_screened_1d_grid(points):
    spacing = 1 / points
    robin = 2 + 3 * spacing
    laplacian = one_axis(points, 1, (2 - 3 * spacing) / robin)
    forcing = np.full(points, 0.5, complex)
    forcing[0] += 1j / spacing
    forcing[-1] += 4 / (robin * spacing)
    expected = np.linalg.solve(SHIFT * np.eye(points) - laplacian, forcing)

    conditions = pt.Walls(pt.Neumann(1j), pt.Robin(3, 2))
    solution = pt.solve_poisson(0.5, shape=points, boundary=conditions, shift=SHIFT)

    assert np.linalg.norm(solution.values - expected) <= solution.error_bound + 1e-14
    assert solution.success_probability > 0.1


def test_a_screened_2d_grid():
    laplacian = np.kron(one_axis(3, -1, -1), np.eye(4)) + np.kron(np.eye(3), one_axis(4, 1, 1))
    forcing = np.zeros((3, 4))
    forcing[-1] += 2 * 3**2 * (np.arange(4) + 0.5) / 4
    forcing[:, [0, -1]] += 4
    expected = np.linalg.solve(SHIFT * np.eye(12) - laplacian, forcing.ravel())

    conditions = (pt.Walls(pt.Dirichlet(), pt.Dirichlet(lambda y: y)), pt.Neumann(1))
    solution = pt.solve_poisson(0, shape=(3, 4), boundary=conditions, shift=SHIFT)

    assert np.linalg.norm(solution.values.ravel() - expected) <= solution.error_bound + 1e-14
    assert solution.success_probability > 0.1


@pytest.mark.parametrize("velocity", [0.0, -3.0])
def test_heat_just_after_a_flux_is_switched_on(velocity):
    points, t, diffusivity = 8, 1e-4, 2.0
    slopes = np.eye(points, k=1) - np.eye(points, k=-1)
    slopes[0, 0], slopes[-1, -1] = -1, 1
    augmented = np.zeros((points + 1, points + 1))
    augmented[:-1, :-1] = diffusivity * one_axis(points, 1, 1) - velocity * points / 2 * slopes
    augmented[-2, -1] = diffusivity * points - velocity / 2
    expected = scipy.linalg.expm(t * augmented)[:-1, -1]

    conditions = pt.Walls(pt.Neumann(), pt.Neumann(1))
    material = {"diffusivity": diffusivity, "velocity": velocity}
    solution = pt.solve_heat(0, t, shape=points, boundary=conditions, **material)

    assert np.linalg.norm(solution.values - expected) <= solution.error_bound + 1e-14
    assert solution.success_probability > 0.1


def test_a_wave_just_after_a_boundary_is_raised():
    points, t, speed = 8, 0.01, 2.0
    augmented = np.zeros((2 * points + 1, 2 * points + 1))
    augmented[:points, points:-1] = np.eye(points)
    augmented[points:-1, :points] = speed**2 * one_axis(points, -1, -1)
    augmented[points, -1] = speed**2 * 2 * points**2
    expected = scipy.linalg.expm(t * augmented)[:points, -1]

    conditions = pt.Walls(pt.Dirichlet(1), pt.Dirichlet())
    solution = pt.solve_wave(0, t, shape=points, boundary=conditions, speed=speed)

    assert np.linalg.norm(solution.values - expected) <= solution.error_bound + 1e-14
    assert solution.success_probability > 0.1
