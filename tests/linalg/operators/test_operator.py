"""The operator holds more than any public class states, and reports only structure that it has."""

import numpy as np
import pytest
import scipy.linalg

import pennylane_toeplitz as pt
from pennylane_toeplitz.constructions.functions._names import MethodNames
from pennylane_toeplitz.constructions.functions._problem import OperatorProblem
from pennylane_toeplitz.linalg._frozen import FrozenArray
from pennylane_toeplitz.linalg.functions._scalar import Exponential, Reciprocal
from pennylane_toeplitz.linalg.operators._generator import Generator, face_coordinates
from pennylane_toeplitz.linalg.operators._grid import Axis, Grid
from pennylane_toeplitz.linalg.operators._operator import GridOperator, Term
from pennylane_toeplitz.linalg.operators._stencil import Stencil
from pennylane_toeplitz.planning._compiled import CompiledCircuit
from tests.contract import assert_encodes
from tests.heat_matrices import generator
from tests.stencil_matrices import padded

ROBIN = pt.Walls(pt.Robin(2.0), pt.Dirichlet())


def second_difference(points, boundary, **options):
    return generator(points, boundary, **options).astype(float)


def kronecker_sum(matrices):
    total = np.zeros((1, 1))
    for matrix in matrices:
        total = np.kron(total, np.eye(len(matrix))) + np.kron(np.eye(len(total)), matrix)
    return total


def plus(operator, coefficient=None, coupling=None, num_fields=1):
    """The operator plus a term that has no derivative."""
    identity = Stencil.of(operator.grid.axes, ()).shifted(1)
    factors = [None if each is None else FrozenArray(each) for each in (coefficient, coupling)]
    return GridOperator(operator.grid, (*operator.terms, Term(identity, *factors)), num_fields)


def operation(function, operator, pool, epsilon=1e-4):
    n, all_modes = operator.layout.num_wires, (None,) * len(operator.grid.axes)
    problem = OperatorProblem(n, "auto", operator, function, all_modes, epsilon, MethodNames())
    circuit = CompiledCircuit("ToeplitzExp", problem, pool).trimmed()
    return pt.ToeplitzExp._restored((), [*range(n, n + circuit.num_ancillas), *range(n)], circuit)


def assert_serves(operator, matrix, shape, t=0.02):
    assert np.allclose(operator.sparse().toarray(), matrix, rtol=0, atol=1e-12)
    centre, radius = operator.disc
    assert np.linalg.norm(matrix - centre * np.eye(len(matrix)), 2) <= radius * (1 + 1e-12)
    targets = {Exponential(t): scipy.linalg.expm(t * matrix), Reciprocal(): np.linalg.inv(matrix)}
    for function, target in targets.items():
        op = operation(function, operator, 6)
        assert_encodes(op, padded(target, shape), 1e-4)
        assert np.allclose(op.target_matrix(), padded(target, shape), rtol=0, atol=1e-11)


@pytest.mark.parametrize("boundary", ["periodic", "dirichlet", ROBIN], ids=str)
@pytest.mark.parametrize("diffusivity", [0.3, lambda x: 2 + np.sin(2 * np.pi * x)])
def test_diffusion_and_drift_are_found_again(boundary, diffusivity):
    axis = Axis(7, 1.0, boundary)
    faces = FrozenArray(diffusivity(face_coordinates(axis))) if callable(diffusivity) else 0.3
    operator = GridOperator.of_generators([Generator(axis, faces, 1.5)])
    expected = second_difference(7, boundary, diffusivity=diffusivity, velocity=1.5)
    assert np.allclose(operator.sparse().toarray(), expected, rtol=0, atol=1e-12)
    assert operator.shifted(-2).transport == (Generator(axis, faces, 1.5), -2, True)
    assert operator.laplacian is None


def test_a_stiff_stencil_keeps_its_small_terms():
    operator = GridOperator.of_laplacian(Grid((Axis(10**18, 0.3),))).scaled(-1).shifted(0.1)
    assert operator.laplacian == (0.1, -1, (1.0,), 0)


@pytest.mark.parametrize("boundary", ["periodic", "dirichlet", ROBIN], ids=str)
def test_a_potential_removes_every_structure_and_is_still_served(boundary):
    potential = -np.linspace(1, 30, 6)
    operator = plus(GridOperator.of_laplacian(Grid((Axis(6, 1.0, boundary),))), potential)
    assert operator.toeplitz is operator.laplacian is operator.transport is None
    assert_serves(operator, second_difference(6, boundary) + np.diag(potential), (6,))


def test_a_potential_along_one_axis_keeps_the_kronecker_sum():
    laplacian = GridOperator.of_laplacian(Grid((Axis(4), Axis(3, 1.0, ROBIN))))
    along_y, matrices = (
        np.array([[-1, -5j, -9]]),
        [second_difference(4, "periodic"), second_difference(3, ROBIN)],
    )
    operator = plus(laplacian, along_y)
    assert operator.summands[0].laplacian is not None
    assert_serves(operator, kronecker_sum([matrices[0], matrices[1] + np.diag(along_y[0])]), (4, 3))
    assert plus(laplacian, np.arange(12.0).reshape(4, 3)).summands is None


def test_three_coupled_fields():
    reaction = np.array([[-1.0, 2, 0], [0.5, -3, 1], [0, 4, -6]])
    operator = plus(
        GridOperator.of_laplacian(Grid((Axis(4, 1.0, "dirichlet"),))), None, reaction, 3
    )
    assert operator.toeplitz is operator.laplacian is operator.summands is None
    assert_serves(operator, kronecker_sum([reaction, second_difference(4, "dirichlet")]), (3, 4))


def test_five_axes():
    boundaries = ["periodic", "neumann", "dirichlet", ROBIN, "periodic"]
    operator = GridOperator.of_laplacian(Grid(tuple(Axis(2, 1.0, each) for each in boundaries)))
    assert_serves(
        operator, kronecker_sum(second_difference(2, each) for each in boundaries), (2,) * 5
    )


@pytest.mark.slow
def test_the_cost_of_many_large_axes_is_linear_in_their_number():
    def cnots(count):
        operator = GridOperator.of_laplacian(Grid((Axis(2**20),) * count))
        return pt.cost(operation(Exponential(0.01), operator, count + 8, 1e-5 * count)).cnots

    assert cnots(12) <= 2.1 * cnots(6)
