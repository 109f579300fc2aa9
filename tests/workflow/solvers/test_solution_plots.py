"""What the pictures show of cells, shots, boundaries and sources."""

import io

import matplotlib.pyplot as plt
import numpy as np
import pytest

import pennylane_toeplitz as pt

CONDITIONS = pt.Walls(pt.Dirichlet(-2), pt.Robin(3, 1))


def texts(axes):
    return [text.get_text() for text in axes.texts]


def test_cell_means_are_drawn_with_their_signs_and_error_bars():
    solution = pt.solve_heat(
        np.cos, 0.02, shape=16, boundary=CONDITIONS, cells=8, shots=4000, seed=0
    )
    top, bottom = solution.plot().axes
    ((points, _, (bars,)),) = top.containers
    assert solution.values.min() < 0 < solution.values.max()
    assert np.allclose(points.get_xydata(), np.column_stack([solution.grid, solution.values]))
    heights = [high - low for (_, low), (_, high) in bars.get_segments()]
    assert np.allclose(heights, 2 * solution.standard_errors)
    assert np.allclose(bottom.lines[0].get_ydata(), abs(solution.values - solution.reference()))


def test_the_input_of_a_huge_grid_is_drawn_without_a_reference():
    solution = pt.solve_heat(lambda x: np.sin(2 * np.pi * x), 0.02, shape=2**40, cells=4)
    (axes,) = solution.plot().axes
    values, edges, _ = axes.patches[0].get_data()
    assert np.allclose(values, np.sin(np.pi * (edges[1:] + edges[:-1])), atol=1e-4)
    assert not texts(axes)
    with pytest.raises(ValueError, match="limit"):
        solution.reference()


@pytest.mark.parametrize(
    "boundary, labels, end",
    [
        (CONDITIONS, ["u = -2", "∂u/∂n + 3 u = 1"], 2.0),
        ("neumann", ["∂u/∂n = 0"] * 2, 2.0),
        ("dirichlet", ["u = 0"] * 2, 2.5),
    ],
)
def test_the_boundaries_of_a_1d_grid_are_marked(boundary, labels, end):
    top = pt.solve_wave(1, 0.1, shape=4, boundary=boundary, length=2).plot().axes[0]
    assert texts(top) == labels
    assert [line.get_segments()[0][0, 0] for line in top.collections] == [0, end]


def test_a_source_has_an_axis_of_its_own():
    solution = pt.solve_poisson(np.exp, shape=8, boundary=CONDITIONS)
    top, _, beside = solution.plot().axes
    assert np.allclose(top.lines[0].get_ydata(), solution.values)
    assert np.allclose(beside.lines[0].get_ydata(), np.exp(solution.grid))


@pytest.mark.slow
def test_the_cells_of_a_2d_grid_come_with_their_standard_errors():
    grid = {"shape": (4, 2), "boundary": (pt.Dirichlet(np.sin), "periodic"), "cells": 2}
    solution = pt.solve_poisson((np.cos, 2), shots=2000, seed=0, **grid)
    figure = solution.plot()
    figure.savefig(io.BytesIO(), dpi=30)
    source, values, errors, _ = (axes.images[0].get_array().T for axes in figure.axes[:4])
    assert np.allclose(source[:, 0], 2 * np.cos((np.arange(4) + 0.5) / 4).reshape(2, 2).mean(1))
    assert np.allclose(values, solution.values) and np.allclose(errors, solution.standard_errors)
    assert texts(figure.axes[1]) == ["u = g(y)"] * 2


def test_a_plot_takes_axes_and_labels():
    solution = pt.solve_heat([1, 2, 4, 3], 0.01, grid=pt.Grid([(-3, 1)], 4))
    assert solution.plot().axes[0].get_ylabel() == "u"
    figure, (unused, axes) = plt.subplots(2)
    assert solution.plot(axes, title="Salt", xlabel="depth", label="g / l") is figure
    assert (axes.get_title(), axes.get_xlabel(), axes.get_ylabel()) == ("Salt", "depth", "g / l")
    assert np.allclose(axes.lines[1].get_xydata().T, [np.arange(-2.5, 1), solution.values])
    assert [line.get_segments()[0][0, 0] for line in axes.collections] == [-3, 1]
    assert len(figure.axes) == 2 and not unused.lines
    with pytest.raises(TypeError, match="ax must be Matplotlib axes"):
        solution.plot(figure)


@pytest.mark.parametrize("length, aspect", [((3, 1), 1), ((1, 100), "auto")])
def test_an_image_keeps_the_domains_proportions_unless_they_are_extreme(length, aspect):
    solution = pt.solve_heat([[1, 2], [3, 5]], 0.01, length=length)
    _, axes = plt.subplots()
    solution.plot(axes, ylabel="height", label="dye")
    assert axes.get_aspect() == aspect and axes.get_ylabel() == "height"
    assert np.allclose(axes.images[0].get_array().T, solution.values)
    assert axes.images[0].colorbar.ax.get_ylabel() == "dye"
