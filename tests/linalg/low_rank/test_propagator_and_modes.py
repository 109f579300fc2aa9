"""The low-rank propagator and the eigenmodes of one axis."""

import mpmath
import numpy as np
import pytest

import pennylane_toeplitz as pt
from pennylane_toeplitz.linalg.low_rank._eigenmodes import _from_diagonals, eigenmodes
from pennylane_toeplitz.linalg.low_rank._propagator import end_correction, propagator
from pennylane_toeplitz.linalg.low_rank._quadrature import SPECTRAL_SET, parabola_rule
from pennylane_toeplitz.templates.arguments._grid import read_grid
from pennylane_toeplitz.templates.arguments._transport import read_generators
from tests.heat_matrices import generator, precise_expm

DIRICHLET, NEUMANN = pt.Dirichlet(), pt.Neumann()
MIXED = pt.Walls(DIRICHLET, pt.Robin(2.0))


def layered(x):
    return 1.01 + np.tanh(10 * x - 5)


def read(points, boundary, diffusivity, velocity):
    return read_generators(read_grid(None, boundary, 1.0, points), diffusivity, velocity)[0]


@pytest.mark.parametrize("parabola", [0.0, 0.5, 3.0, 16.0])
def test_the_contour_rule_on_the_edge_of_its_region(parabola):
    rule = parabola_rule(parabola)
    z = (np.sqrt(parabola) + 1j * np.linspace(-30, 30, 2001))[:, None] ** 2
    halves = rule.weights / (rule.nodes - z) + rule.weights.conj() / (rule.nodes.conj() - z)
    error = np.abs(halves.sum(axis=1) / 2 - np.exp(z[:, 0])).max()
    assert error <= rule.error / SPECTRAL_SET + 1e-15 * rule.magnitude


@pytest.mark.parametrize(
    ("points", "boundary", "diffusivity", "velocity", "t"),
    [
        (50, MIXED, 1.0, 0.0, 0.01),
        (50, "dirichlet", 1.0, -30.0, 0.1),
        (70, pt.Walls(NEUMANN, DIRICHLET), 1.0, 50.0, 0.01),
        (64, NEUMANN, 1.0, 60.0, 1.0),
        (45, "periodic", 1.0, 3.0, 0.02),
        (70, "periodic", layered, 1.0, 0.2),
        (70, DIRICHLET, layered, 0.0, 0.1),
        (20, pt.Walls(DIRICHLET, NEUMANN), 0.0, 1.0, 1.0),
    ],
)
def test_the_propagator_is_within_its_error(points, boundary, diffusivity, velocity, t):
    found = propagator(read(points, boundary, diffusivity, velocity), t)
    outputs, values, inputs, _ = found.decomposed(len(found.core), 1e-15)
    left, right = (side.rows()[:, :points] for side in (outputs, inputs))
    matrix = np.exp(found.log_factor) * (left.T * values) @ right
    exact = precise_expm(t * generator(points, boundary, 1.0, diffusivity, velocity))
    bound = np.exp(found.log_factor) * found.total_error
    assert np.linalg.norm(matrix - exact, 2) <= bound + 1e-14 <= 1e-8


@pytest.mark.parametrize("t", [1e-13, 1e-4, 0.05])
@pytest.mark.parametrize(
    ("boundary", "velocity"),
    [(MIXED, 0.0), (MIXED, -9.0), (NEUMANN, 8.0), ("dirichlet", 3.0), ("periodic", 3.0)],
)
def test_the_end_correction_is_within_its_error(boundary, velocity, t):
    found = end_correction(read(27, boundary, 1.0, velocity), t)
    basis = found.basis.combined(np.eye(len(found.core)), np.zeros(len(found.core))).dense()
    exact = precise_expm(t * generator(27, boundary, 1.0, 1.0, velocity))
    periodic = precise_expm(t * generator(32, "periodic", 32 / 27, 1.0, velocity))[:27, :27]
    error = np.linalg.norm(basis @ found.core @ basis.T - (exact - periodic), 2)
    assert error <= found.total_error <= 1e-10


def value_at(modes, index):
    vector = np.eye(modes.bonds[0])
    for place, core in enumerate(reversed(range(len(modes.cores)))):
        vector = vector @ modes.cores[place][:, index >> core & 1]
    return vector[:, 0]


def test_a_drift_on_very_many_points_is_the_continuous_one():
    """The Dirichlet kernel is a sum of sines, which cancels to 1e-9 of its terms."""
    points, velocity, t = 10**18, 60, 0.005
    found = propagator(read(points, DIRICHLET, 1.0, float(velocity)), t)
    outputs, values, inputs, _ = found.decomposed(len(found.core), 1e-15)
    for x, y in [(0.6, 0.3), (0.99, 0.7), (0.95, 0.02)]:
        entry = value_at(outputs, int(x * points)) * value_at(inputs, int(y * points))
        kernel = points * np.exp(found.log_factor) * entry @ values
        with mpmath.workdps(40):
            waves = [k * mpmath.pi for k in range(1, 60)]
            total = sum(
                mpmath.sin(k * x) * mpmath.sin(k * y) * mpmath.exp(-t * k**2) for k in waves
            )
            exact = 2 * total * mpmath.exp(velocity * (x - y) / 2 - t * velocity**2 / 4)
        assert kernel == pytest.approx(float(exact), abs=1e-10)


def test_a_fine_grid_keeps_the_constant_with_neumann_conditions():
    """A diagonal of 1e10 would lose this to rounding."""
    found = propagator(read(2**15 + 1, NEUMANN, layered, 0.0), 1e3)
    assert found.singular_values[:2] == pytest.approx([1, 0], abs=found.total_error)
    assert found.total_error < 1e-11


@pytest.mark.parametrize(
    ("points", "boundary", "diffusivity", "velocity", "count"),
    [
        (50, MIXED, 1.0, 0.0, 50),
        (30, "periodic", 1.0, 3.0, 30),
        (40, MIXED, layered, 0.3, 40),
        (150, pt.Walls(NEUMANN, DIRICHLET), 1.0, 2.0, 10),
        (150, pt.Walls(NEUMANN, DIRICHLET), 1.0, 10.0, 10),
        (150, pt.Walls(pt.Robin(0.5), pt.Robin(1.0)), 1.0, -10.0, 10),
        (150, NEUMANN, 0.5, 3.0, 10),
        (150, NEUMANN, 1.0, -1e-9, 10),
        (150, "dirichlet", 1.0, 5.0, 10),
        (150, DIRICHLET, 1.0, -5.0, 10),
        (150, NEUMANN, layered, 0.0, 10),
        (150, "periodic", layered, 3.0, 11),
    ],
)
def test_eigenmodes(points, boundary, diffusivity, velocity, count):
    modes = eigenmodes(read(points, boundary, diffusivity, velocity), count)
    matrix = generator(points, boundary, 1.0, diffusivity, velocity).astype(float)
    right, left = modes.right.dense(), modes.left.dense()
    slowest = np.sort(np.linalg.eigvals(matrix).real)[::-1][:count]
    assert (np.abs(modes.eigenvalues.real - slowest) <= modes.eigenvalue_error + 1e-9).all()
    assert np.abs(matrix @ right - right * modes.eigenvalues).max() < 1e-5
    assert np.abs(left.T @ right - np.eye(count)).max() < 1e-6


def test_many_modes_by_bisection():
    own = read(180, MIXED, lambda x: 1 + x, 2.0)
    modes = _from_diagonals(own, 40)
    right, left = modes.right.dense(), modes.left.dense()
    lower, upper = (couplings[:, None] for couplings in own.couplings())
    rises = np.diff(right, axis=0, prepend=0, append=0)
    residuals = upper * rises[1:] - lower * rises[:-1] - right * modes.eigenvalues
    assert np.abs(residuals).max() < 1e-5
    assert np.abs(left.T @ right - np.eye(40)).max() < 1e-7
    assert np.count_nonzero(np.diff(np.sign(right[:, -1]))) == 39
