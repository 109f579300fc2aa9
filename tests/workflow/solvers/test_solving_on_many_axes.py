"""Solutions on more than three axes: their arrays, pictures and quantities."""

import pickle
from functools import reduce

import numpy as np
import pytest
import scipy.interpolate
import scipy.linalg

import pennylane_toeplitz as pt

ROWS = tuple(1 + np.random.default_rng(0).random((5, 4)))


def test_a_point_is_interpolated_along_five_axes_and_up_to_a_boundary():
    grid = pt.Grid([(0, 4)] * 5, 4)
    solution = pt.solve_heat(ROWS, 0.0, grid=grid, boundary=pt.Dirichlet(3.0))
    values = reduce(np.multiply.outer, ROWS)
    ghosts = np.concatenate([6 - values[:1], values])
    centres = np.arange(4) + 0.5
    exact = scipy.interpolate.RegularGridInterpolator([np.arange(5) - 0.5, *[centres] * 4], ghosts)
    for point in ([0.7, 1.2, 3.3, 2.1, 0.9], [0.2, 1.2, 3.3, 2.1, 0.9]):
        found = solution.at(point)
        assert abs(found.value - exact(point).item()) <= found.error_bound < 0.1


def test_a_marginal_is_drawn_along_the_axes_that_have_cells():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    solution = pt.solve_heat(ROWS, 0.01, shape=(4,) * 5, cells=(1, 1, 4, 1, 1), squared=True)
    shift = np.roll(np.eye(4), 1, axis=0)
    step = scipy.linalg.expm(0.16 * (shift + shift.T - 2 * np.eye(4)))
    squares = reduce(np.multiply.outer, [step @ row for row in ROWS]) ** 2
    expected = squares.mean(axis=(0, 1, 3, 4), keepdims=True)
    assert np.linalg.norm(solution.values - expected) <= solution.error_bound
    figure = solution.plot()
    assert "x2" in [axes.get_xlabel() for axes in figure.axes]
    pyplot.close(figure)


@pytest.mark.parametrize("axes", [12, pytest.param(64, marks=pytest.mark.slow)])
def test_a_stated_equation_reads_a_marginal_of_its_input(axes):
    eq = pt.PDE("I * (laplace(u) - x0**2 * u)", pt.Grid([(0, 1)] * axes, 2, periodic=True))
    u0, cells = (lambda x: 4 * x, *[1.0] * (axes - 1)), (2,) + (1,) * (axes - 1)
    series = pt.solve(eq, u0, [0], cells=cells, squared=True, shots=10**6, seed=0)
    solution = pickle.loads(pickle.dumps(series[0]))
    assert solution.values.shape == cells
    assert np.allclose(series.values.ravel(), [1, 9], atol=0.02)
    assert (solution.precomputed, len(solution.grid)) == ("angles", axes)
    assert repr(solution).startswith("PDESolution(values=")
    if axes > 26:
        with pytest.raises(ValueError, match=rf"reference would hold 2\*\*{axes} entries"):
            solution.reference()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, r"cells=\(32,\) \+ \(1,\) \* 11"),
        ({"squared": True}, r"needs cells.*cells=\(32,\) \+ \(1,\) \* 11"),
        ({"cells": 16}, "Use fewer cells"),
    ],
)
def test_a_result_that_memory_cannot_hold_is_refused_before_planning(options, message):
    with pytest.raises(ValueError, match=message):
        pt.solve_heat(1.0, 0.1, shape=(32,) * 12, **options)
