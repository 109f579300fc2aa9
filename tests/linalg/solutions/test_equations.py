"""Lifting functions, kept modes and classical references, against dense matrices."""

from functools import reduce

import numpy as np
import pytest

import pennylane_toeplitz as pt
from pennylane_toeplitz.linalg.solutions._boundary_problem import BoundaryProblem
from pennylane_toeplitz.linalg.solutions._dense_heat import heat_matrices
from pennylane_toeplitz.linalg.solutions._filters import Heat, Wave
from pennylane_toeplitz.linalg.solutions._kept_modes import kept_modes
from pennylane_toeplitz.linalg.solutions._reference import reference
from pennylane_toeplitz.linalg.solutions._terms import lifted
from pennylane_toeplitz.linalg.spectra._axis_modes import mode_vectors
from pennylane_toeplitz.templates.arguments._grid import read_grid
from pennylane_toeplitz.templates.arguments._profile import read_profile
from pennylane_toeplitz.templates.arguments._transport import read_generators
from tests.equations import Domain

CONDITIONS = [
    pt.Walls(pt.Dirichlet(2), pt.Dirichlet(-1)),
    pt.Walls(pt.Neumann(3), pt.Dirichlet(1j)),
    pt.Walls(pt.Neumann(3), pt.Neumann(-1)),
    pt.Walls(pt.Robin(4, 1), pt.Neumann(2)),
    pt.Robin(1e-9, 1),
]


def posed(equation, shape, boundary, length=1.0, diffusivity=1.0, velocity=0.0, **inputs):
    grid = read_grid(None, boundary, length, shape, allow_values=True)
    values = tuple(
        (0, 0) if axis.is_periodic else tuple(ghost.value for ghost in axis.ghosts)
        for axis in grid.axes
    )
    inputs = {name: read_profile(each, grid.homogeneous(), name) for name, each in inputs.items()}
    return BoundaryProblem(equation, read_generators(grid, diffusivity, velocity), values, **inputs)


@pytest.mark.parametrize("conditions", CONDITIONS)
@pytest.mark.parametrize("points", [2, 3, 37])
@pytest.mark.parametrize(
    "diffusivity, velocity", [(0.7, 0), (0.7, 5), (0.7, -5), (lambda x: 1 + x * x, 1), (0, 0)]
)
def test_a_lifting_function_turns_the_spikes_into_its_residual(
    conditions, points, diffusivity, velocity
):
    settings = (points, conditions, 2.0, diffusivity, velocity)
    domain, (lifting,) = Domain(*settings), posed(Heat(1.0), *settings).liftings.values()
    residual = 0 if lifting.residual is None else lifting.residual.dense()
    left = domain.matrix @ lifting.profile.dense() + domain.spikes - residual
    assert np.abs(left).max() <= 1e-12 * (np.abs(domain.matrix).max() * lifting.profile.norm + 1)
    assert lifting.profile.norm <= 100 * lifting.size


def test_a_lifting_function_with_drift_needs_no_array_and_no_source():
    (lifting,) = posed(Heat(1.0), 10**12, CONDITIONS[0], velocity=10.0).liftings.values()
    x = np.array([0.1, 0.5, 0.99])
    values = lifting.profile.train.entries((x * 10**12).astype(int))[:, 0]
    assert lifting.residual is None
    assert np.allclose(values, 2 - 3 * np.expm1(10 * x) / np.expm1(10), atol=1e-9)


def test_a_2d_grid_whose_boundaries_share_one_temperature_is_lifted_by_it():
    boundary = (pt.Dirichlet(20), pt.Robin(3.7, 3.7 * 20))
    expansion = lifted(posed(Heat(1.0), (5, 6), boundary))
    assert np.allclose(expansion.lifting.dense(), 20) and len(expansion.terms) == 1


@pytest.mark.parametrize("budget", [1e-1, 1e-3])
@pytest.mark.parametrize(
    "equation, shape, boundary, inputs",
    [
        (Heat(0.01), (600,), CONDITIONS[3], {"source": lambda x: x > 0.3}),
        (Heat(0.1), (90, 70), (CONDITIONS[0], pt.Robin(2)), {"source": lambda x, y: x * y}),
        (Wave(0.3, 1.0), (700,), "neumann", {"initial": lambda x: abs(x - 0.3), "rate": np.exp}),
    ],
)
def test_the_modes_left_out_are_within_their_bound(equation, shape, boundary, inputs, budget):
    problem = posed(equation, shape, boundary, **inputs)
    _, lifting, terms = lifted(problem)
    rest = reference(problem) - (0 if lifting is None else lifting.dense())
    kept = kept_modes(problem, terms, budget * np.linalg.norm(rest))
    modes = list(map(mode_vectors, problem.grid.axes, kept.counts))
    projected = reduce(lambda u, each: np.tensordot(u, each @ each.T, (0, 0)), modes, rest)
    error = np.linalg.norm(rest - projected)
    assert error <= kept.error <= 1.001 * budget * np.linalg.norm(rest)
    assert kept.error <= 3 * error


@pytest.mark.parametrize("velocity", [3.0, -80.0])
def test_the_dense_filters_and_the_reference_of_a_drift(velocity):
    settings = ((6, 9), (CONDITIONS[1], CONDITIONS[3]), 1.0, 0.5, (velocity, 1.0))
    domain, problem = Domain(*settings), posed(Heat(0.2), *settings, initial=np.add, source=2.0)
    expected = domain.heat(np.add, 0.2, 2.0)
    free, forced = heat_matrices(problem.generators, 0.2)
    found = free.matrix @ domain.samples(np.add) + forced.matrix @ (2.0 + domain.spikes.ravel())
    assert np.allclose(found, expected.ravel(), atol=1e-11) and free.error < 1e-10
    assert np.allclose(reference(problem), expected, atol=1e-11)
