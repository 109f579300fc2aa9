"""A refusal names its cause, and each test here follows the advice that it gives."""

import re
import warnings
from functools import partial

import numpy as np
import pytest
import scipy.linalg

import pennylane_toeplitz as pt
from tests.contract import assert_encodes, random_columns
from tests.equations import Domain, assert_solves
from tests.stencil_matrices import padded, stencil_matrix

NUMBER = r"(\d+(?:\.\d+)?(?:e[+-]\d+)?)"


def advice(pattern, call, *arguments, **options):
    """Return the number that a call's refusal recommends."""
    with pytest.raises(ValueError, match=pattern) as refusal:
        call(*arguments, **options)
    return float(re.search(pattern, str(refusal.value))[1])


@pytest.mark.slow
@pytest.mark.parametrize(("ratio", "points"), [(2, 30), (3, 20), (-4, 16)])
def test_the_epsilon_that_an_inverse_names_is_met_and_so_is_a_larger_one(ratio, points):
    n = (points - 1).bit_length()
    arguments = {0: 1, 1: -ratio}, range(n), range(n, n + 4)
    epsilon = advice(f"built with epsilon={NUMBER}", pt.ToeplitzInverse, *arguments, shape=points)
    powers = float(ratio) ** np.arange(points)  # the geometric series, exact in floating point
    inverse = padded(np.triu(scipy.linalg.toeplitz(powers)), [points])
    for allowed in (epsilon, 7 * epsilon):
        op = pt.ToeplitzInverse(*arguments, shape=points, epsilon=allowed)
        found = pt.block_matrix(op)
        rounding_of_gates = 1e-16 * len(op.decomposition()) * op.subnormalization
        assert np.linalg.norm(found - inverse, 2) <= op.error_bound + rounding_of_gates
        assert op.error_bound <= allowed


def test_the_epsilon_that_a_growing_exponential_names_is_met():
    arguments = [1, 0, 1], 15, range(3), range(3, 8)
    epsilon = advice(f"built with epsilon={NUMBER}", pt.ToeplitzExp, *arguments)
    expected = scipy.linalg.expm(15 * stencil_matrix([1, 0, 1], [8]))
    assert_encodes(pt.ToeplitzExp(*arguments, epsilon=epsilon), expected, epsilon)


@pytest.mark.parametrize("function", [np.log, np.sqrt])
def test_an_eigenvalue_on_a_branch_cut_is_moved_off_it(function):
    def build(diagonal):
        stencil = {0: diagonal, 3: 1}
        return pt.ToeplitzFunction(
            function, stencil, range(4), range(4, 10), boundary="periodic", shape=12
        )

    diagonal = 0.5 + 1j * advice(f"eigenvalue -0.5, as on a branch cut.*add {NUMBER}j", build, 0.5)
    values, vectors = np.linalg.eig(stencil_matrix({3: 1}, [12], "periodic"))
    expected = (vectors * function(values + diagonal)) @ np.linalg.inv(vectors)
    assert_encodes(build(diagonal), padded(expected, [12]), vectors=random_columns(4))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The grid is too coarse")
def test_pure_advection_on_a_long_grid():
    domain = {"velocity": 1, "boundary": pt.Walls(pt.Dirichlet(1), pt.Neumann())}
    solve = partial(pt.solve_heat, 1, 1, cells=1, **domain)
    pattern = f"does not resolve velocity=1,.*raise the diffusivity to {NUMBER}"
    diffusivity = advice(pattern, solve, shape=2**21, diffusivity=0)
    points = round(advice(f"use at most {NUMBER} points", solve, shape=2**21, diffusivity=0))
    for shape, damping in (2**21, diffusivity), (points, 0), (1025, 0):
        solution = solve(shape=shape, diffusivity=damping)
        assert abs(solution.values[0] - 1) <= solution.error_bound + 1e-12 < 1e-4


@pytest.mark.parametrize("velocity", [1e12, 1e150])
def test_a_velocity_that_the_grid_does_not_resolve(velocity):
    domain = {"shape": 8, "boundary": pt.Dirichlet(), "velocity": velocity}
    pattern = rf"does not resolve velocity.*raise the diffusivity to {NUMBER}"
    diffusivity = advice(pattern, pt.solve_heat, 0, 1, 1, **domain)
    solution = pt.solve_heat(0, 1, 1, **domain, diffusivity=diffusivity)
    steady = Domain(**domain, diffusivity=diffusivity).poisson(1)
    assert_solves(solution, steady, 1e-3 * np.linalg.norm(steady))


def test_every_warning_points_at_the_line_that_caused_it():
    coarse = {"boundary": pt.Dirichlet(), "velocity": 100}
    for call in [
        lambda: pt.solve_heat(np.sin, 0.01, shape=8, **coarse),
        lambda: pt.solve_heat(np.arange(8.0), 0.01, **coarse),
        lambda: pt.HeatPropagator(0.01, range(3), range(3, 8), **coarse),
        lambda: pt.HeatState(np.sin, 0.01, range(3), range(3, 8), **coarse),
        lambda: pt.solve_heat(1, 0.01, shape=(4, 4), diffusivity=lambda x: 2 + np.sin(x)),
        lambda: pt.ProfilePrep(lambda x: 1 + 0 * np.asarray(x), range(30)),
    ]:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            call()
        assert {(each.filename, each.lineno) for each in caught} == {
            (__file__, call.__code__.co_firstlineno)
        }
