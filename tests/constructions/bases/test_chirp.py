"""The chirp-z basis, against the eigenvectors and exponentials of matrices that are written out."""

import numpy as np
import pytest
import scipy.fft
import scipy.linalg

import pennylane_toeplitz as pt
from pennylane_toeplitz.constructions.bases import _chirp, _transport
from pennylane_toeplitz.planning._compiled import _choose

SLOW = pytest.mark.slow
COLD, CLOSED = pt.Dirichlet(), pt.Neumann()
ENDS = {
    "Dirichlet": (COLD, -1, -1),
    "Neumann": (CLOSED, 1, 1),
    "mixed": (pt.Walls(COLD, CLOSED), -1, 1),
    "mirrored": (pt.Walls(CLOSED, COLD), 1, -1),
    "Toeplitz": ("dirichlet", 0, 0),
    "periodic": ("periodic", None, None),
    "Robin": (pt.Robin(7.0), "Robin", "Robin"),
    "one Robin": (pt.Walls(COLD, pt.Robin(7.0)), -1, "Robin"),
}


def laplacian(points, name):
    """On the unit interval. Beyond an end lies a multiple of the value at that end."""
    matrix = np.eye(points, k=1) + np.eye(points, k=-1) - 2 * np.eye(points)
    _, *ghosts = ENDS[name]
    for end, ghost in zip((0, -1), ghosts, strict=True):
        if ghost is None:
            matrix[end, -1 - end] += 1
        else:
            matrix[end, end] += (2 * points - 7) / (2 * points + 7) if ghost == "Robin" else ghost
    return matrix * points**2


def wave(matrix, t, u0, v0):
    eigenvalues, modes = scipy.linalg.eigh(matrix)
    angles = t * np.sqrt(np.maximum(-eigenvalues, 0))
    return modes @ (np.cos(angles) * (u0 @ modes) + t * np.sinc(angles / np.pi) * (v0 @ modes))


def assert_solves(solution, expected, epsilon=1e-4):
    """Rounding in the eigensolver is of the size of 1e-11."""
    size = np.linalg.norm(expected)
    assert np.linalg.norm(solution.values - expected) <= solution.error_bound + 1e-11 * size
    assert solution.error_bound < 5 * epsilon * size


@pytest.fixture
def only_chirps(monkeypatch):
    """Offer no other basis to an axis that can have this one, however few its modes are."""
    monkeypatch.setattr(_chirp, "_LEAST_MODES", 3)
    monkeypatch.setattr(_transport, "basis_options", lambda *_: [])
    monkeypatch.setattr(_transport, "MAX_MODES", 0)
    _choose.cache_clear()
    yield
    _choose.cache_clear()


@pytest.mark.parametrize("points", [9, pytest.param(30, marks=SLOW)])
@pytest.mark.parametrize("name", ENDS)
def test_every_mode_of_a_short_axis(only_chirps, name, points):
    u0, v0 = np.random.default_rng(points).normal(size=(2, points, 2)) @ [1, 1j]
    solution = pt.solve_wave(u0, 0.3, v0=v0, boundary=ENDS[name][0], epsilon=1e-8)
    assert_solves(solution, wave(laplacian(points, name), 0.3, u0, v0), 1e-8)
    assert np.abs(pt.block_matrix(solution.state)[points:]).max() < 1e-12  # the padding


@pytest.mark.parametrize("name", ["Toeplitz", "Robin"])
def test_an_axis_without_padding(only_chirps, name):
    u0 = np.random.default_rng(0).normal(size=16)
    solution = pt.solve_wave(u0, 0.3, boundary=ENDS[name][0])
    assert_solves(solution, wave(laplacian(16, name), 0.3, u0, 0 * u0))


@pytest.mark.parametrize("t", [1e-4, 2e-3, 1e-2])
@pytest.mark.parametrize(("points", "velocity"), [(44, 0), (44, 9), (45, -9)])
def test_some_modes_of_a_periodic_axis(only_chirps, points, velocity, t):
    u0, source = np.random.default_rng(1).normal(size=(2, points))
    shift = np.roll(np.eye(points), 1, axis=1)
    matrix = laplacian(points, "periodic") - velocity * points * (shift - shift.T) / 2
    augmented = np.vstack([np.column_stack([matrix, source]), np.zeros(points + 1)])
    expected = (scipy.linalg.expm(t * augmented) @ np.append(u0, 1))[:-1]
    solution = pt.solve_heat(u0, t, source, velocity=velocity, method="selector")
    assert_solves(solution, expected, 1e-3)


def test_two_axes(only_chirps):
    u0 = np.random.default_rng(2).normal(size=(5, 6))
    matrix = np.kron(laplacian(5, "mixed"), np.eye(6)) + np.kron(
        np.eye(5), laplacian(6, "periodic")
    )
    solution = pt.solve_wave(u0, 0.4, boundary=(ENDS["mixed"][0], "periodic"))
    assert_solves(solution, wave(matrix, 0.4, u0.ravel(), np.zeros(30)).reshape(5, 6))


def test_a_plucked_string_on_a_thousand_points():
    x = (np.arange(1000) + 0.5) / 1000
    u0 = np.minimum(x / 0.3, (1 - x) / 0.7)
    frequencies = 2000 * np.sin(np.pi * np.arange(1, 1001) / 2000)
    expected = scipy.fft.idst(np.cos(0.3 * frequencies) * scipy.fft.dst(u0))
    solution = pt.solve_wave(u0, 0.3, boundary=COLD)
    assert_solves(solution, expected)
    assert solution.cost.cnots < 4000
    assert solution.success_probability > 0.07


@SLOW
@pytest.mark.parametrize(("points", "name"), [(600, "Neumann"), (999, "periodic"), (250, "Robin")])
def test_rough_waves_on_long_axes(points, name):
    u0, v0 = np.random.default_rng(3).normal(size=(2, points))
    solution = pt.solve_wave(u0, 0.7, v0=v0, boundary=ENDS[name][0])
    assert_solves(solution, wave(laplacian(points, name), 0.7, u0, v0))


@SLOW
def test_a_string_whose_end_is_lifted():
    x = (np.arange(600) + 0.5) / 600
    solution = pt.solve_wave(0, 0.3, shape=600, boundary=pt.Walls(pt.Dirichlet(1), COLD))
    assert_solves(solution, 1 - x + wave(laplacian(600, "Dirichlet"), 0.3, x - 1, 0 * x))


@SLOW
def test_a_dense_basis_serves_past_the_precision_of_chirps():
    u0 = np.random.default_rng(4).normal(size=100)
    solution = pt.solve_wave(u0, 0.3, boundary=COLD, epsilon=2e-11)
    assert_solves(solution, wave(laplacian(100, "Dirichlet"), 0.3, u0, 0 * u0), 2e-11)
