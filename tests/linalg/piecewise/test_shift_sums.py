"""An equation's matrix by its pieces, against the one that is assembled entry by entry."""

import numpy as np
import pytest

import pennylane_toeplitz as pt
from pennylane_toeplitz.linalg._limits import Infeasible

RNG = np.random.default_rng(0)
PLANE = pt.Grid([(-1, 2), (0, 1)], (6, 5), periodic=(True, False))
ROBIN = {"y-": {"type": "mixed", "value": "1 + x**2", "const": 1}, "y+": {"curvature": 0}}
EQUATIONS = [
    pt.PDE("I * (laplace(u) - (x**2 * y - y**3 / 3) * u)", PLANE),
    pt.PDE("divergence((2 + x * y) * gradient(u)) - sin(x + y) * d_dy(u)", PLANE, bc=ROBIN),
    pt.PDE("laplace(laplace(u)) + d_dx(x * d_dy_forward(u))", PLANE, bc={"x": "anti-periodic"}),
    pt.PDE("divergence(D * gradient(u)) / D", PLANE, consts={"D": 1 + RNG.random((6, 5))}),
    pt.PDE("divergence(where((x < 0.5) & (y > 0.4), 3, 1) * gradient(u))", PLANE, bc={"value": 1}),
    pt.PDE({"a": "d_dx_backward(b) - x * a", "b": "d_dx_forward((x > 0) * a)"}, PLANE),
    pt.PDE("laplace(u) + d_dx(u)", pt.Grid([(0, 1)], 2, periodic=True)),
]


def on_grid(coefficient, shape):
    total = np.zeros(shape, complex)
    for part in coefficient.parts:
        total += part.table().reshape([n if a in part.axes else 1 for a, n in enumerate(shape)])
    return total


def dense(operator):
    size = np.prod(operator.shape)
    points = np.arange(size).reshape(operator.shape)
    matrix = np.zeros((operator.num_fields * size,) * 2, complex)
    for (row, column, steps), coefficient in operator:
        columns = points
        for axis, count in steps:
            columns = np.roll(columns, -count, axis)
        values = on_grid(coefficient, operator.shape)
        matrix[row * size + points, column * size + columns] += values
    return matrix


@pytest.mark.parametrize("eq", EQUATIONS)
def test_it_is_the_matrix_and_bounds_its_norms(eq):
    operator, matrix = eq._equation.shifts, eq.matrix().toarray()
    close = {"rtol": 0, "atol": 1e-12 * operator.norm}
    np.testing.assert_allclose(dense(operator), matrix, **close)
    np.testing.assert_allclose(dense(operator.adjoint()), matrix.conj().T, **close)
    assert np.linalg.norm(matrix, 2) <= operator.norm + operator.rounding
    largest = np.linalg.eigvalsh(matrix + matrix.conj().T)[-1] / 2
    assert largest <= operator.log_norm + operator.rounding


@pytest.mark.parametrize(("first", "second"), [(0, 1), (2, 4), (5, 5)])
def test_commutators(first, second):
    a, b = EQUATIONS[first]._equation.shifts, EQUATIONS[second]._equation.shifts.adjoint()
    expected = dense(a) @ dense(b) - dense(b) @ dense(a)
    np.testing.assert_allclose(dense(a.commutator(b)), expected, atol=1e-13 * a.norm * b.norm)


@pytest.mark.parametrize(
    "text",
    [
        "abs(x - 0.3) < 0.2",
        "Heaviside(x - 0.500244140625) * x",
        "Max(x**2, 0.5 - x, 0.2) + abs(4 * x**3 - x)",
        "where(x > 0.5, sqrt(x - 0.5), 0)",
        "1 / Piecewise((2, x < 0.1), (4, 0.3 < x <= 0.7), (1, True))",
        "sign((x - 0.25)**2 - 0.01) * exp(I * x)",
    ],
)
def test_conditions_on_a_long_axis(text):
    eq = pt.PDE(f"({text}) * u", pt.Grid([(0, 1)], 2048))
    ((_, coefficient),) = eq._equation.shifts
    expected = eq.matrix().diagonal()
    np.testing.assert_allclose(on_grid(coefficient, (2048,)), expected, atol=1e-13)
    low, high = coefficient.range
    assert expected.real.min() - 1e-3 <= low <= expected.real.min() + 1e-13
    assert expected.real.max() - 1e-13 <= high <= expected.real.max() + 1e-3


def test_an_obstacle_has_a_few_pieces_on_any_grid():
    text = "laplace(u) - where((abs(x - 0.5) < 0.25) & (y > 0.3), 7 * x**2, 1) * u"
    operator = pt.PDE(text, pt.Grid([(0, 1)] * 2, (2**40, 2**70)))._equation.shifts
    assert max(part.values.size for _, own in operator for part in own.parts) < 100


def test_diffusion_does_not_grow():
    eq = pt.PDE("divergence((1 + x**2) * gradient(u))", pt.Grid([(0, 2**20)], 2**20))
    assert abs(eq._equation.shifts.log_norm) <= eq._equation.shifts.rounding


def test_a_large_table_is_refused():
    eq = pt.PDE("sin(x * y) * u", pt.Grid([(0, 1)] * 2, 2**12))
    with pytest.raises(Infeasible, match="a table of 16,777,216 values"):
        _ = eq._equation.shifts
