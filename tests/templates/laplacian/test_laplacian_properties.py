"""The contract on seeded random grids. ``PROPERTY_CASES=1000`` runs 250 an operation."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pennylane_toeplitz as pt
from tests.laplacian_matrices import function_of_laplacian, resolvent, wave_matrix
from tests.stencil_matrices import wires_of
from tests.templates.test_properties import CASES, check, epsilons, methods, seeded

fewer_cases = settings(seeded, max_examples=max(CASES // 4, 1))
_conditions = st.sampled_from([pt.Dirichlet(), pt.Neumann()]) | st.builds(
    pt.Robin, st.floats(0.1, 50)
)
_different_ends = st.builds(pt.Walls, _conditions, _conditions).filter(
    lambda ends: ends.low != ends.high
)
_boundaries = st.sampled_from(["periodic", "neumann", "dirichlet", "dirichlet-cell"])
_max_modes = st.none() | st.integers(1, 9)


@st.composite
def grids(draw):
    """Return the shape, boundaries and lengths. Half of the sizes are powers of two."""
    axes = draw(st.sampled_from([1, 1, 2, 3]))
    bits = {1: 5, 2: 2, 3: 1}[axes]
    sizes = st.integers(2, 2 ** min(bits, 3)) | st.integers(1, bits).map(lambda n: 2**n)
    entries = (sizes, _boundaries | _different_ends, st.floats(0.5, 2))
    return [[draw(entry) for _ in range(axes)] for entry in entries]


def arguments(grid):
    return dict(zip(["shape", "boundary", "length"], grid, strict=True))


@fewer_cases
@given(st.data(), grids(), st.just(0.0) | st.floats(0.01, 100), epsilons)
def test_poisson(data, grid, shift, epsilon):
    matrix = function_of_laplacian(resolvent(shift), *grid)
    special = "hierarchical" if len(grid[0]) == 1 else "exponentials"
    method = data.draw(st.sampled_from(["auto", "table", special]))
    options = {"shift": shift, "epsilon": epsilon, "method": method}
    check(
        data,
        pt.PoissonInverse,
        (),
        wires_of(grid[0]),
        matrix,
        epsilon,
        **arguments(grid),
        **options,
    )


@pytest.mark.slow
@fewer_cases
@given(st.data(), grids(), st.floats(-2, 2), st.floats(0, 2), _max_modes, epsilons)
def test_waves(data, grid, t, speed, max_mode, epsilon):
    matrix = wave_matrix(speed * t, *grid, max_mode=max_mode)
    options = {"speed": speed, "max_mode": max_mode, "epsilon": epsilon, **arguments(grid)}
    check(data, pt.WavePropagator, (t,), 1 + wires_of(grid[0]), matrix, epsilon, **options)


@pytest.mark.slow
@fewer_cases
@given(st.data(), grids(), st.floats(0, 0.1), st.sampled_from([0, 1j]), _max_modes, epsilons)
def test_functions(data, grid, t, phase, max_mode, epsilon):
    power = data.draw(st.floats(0.5, 1))

    def f(x):
        return 3 * np.exp(-(t + phase / 100) * (-x) ** power)

    matrix = function_of_laplacian(f, *grid, max_mode=max_mode)
    is_mixture = len(grid[0]) > 1 and not phase
    method = data.draw(methods(pt.LaplacianFunction)) if is_mixture else "auto"
    options = {"max_mode": max_mode, "epsilon": epsilon, "method": method, **arguments(grid)}
    check(data, pt.LaplacianFunction, (f,), wires_of(grid[0]), matrix, epsilon, **options)
