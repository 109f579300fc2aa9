"""Walls, axes and grids."""

import pickle

import numpy as np
import pytest

import pennylane_toeplitz as pt
from pennylane_toeplitz.linalg.operators._grid import Axis, Grid


@pytest.mark.parametrize("condition", [pt.Dirichlet(3.0), pt.Neumann(3.0), pt.Robin(0.7, 3.0)])
def test_the_ghost_value_meets_the_condition(condition):
    spacing, end = 0.1, 1.7
    ghost = condition.ghost(spacing)
    beyond = ghost.factor * end + ghost.weight * ghost.value
    value, derivative = (beyond + end) / 2, (beyond - end) / spacing
    conditions = {pt.Dirichlet: value, pt.Neumann: derivative, pt.Robin: derivative + 0.7 * value}
    assert conditions[type(condition)] == pytest.approx(3.0)
    assert ghost.loss == pytest.approx(1 - ghost.factor)


def test_a_robin_condition_keeps_its_digits_on_a_fine_grid():
    low, _ = Axis(2**80, 1.0, pt.Walls(pt.Robin(3.0), pt.Neumann())).ghosts
    assert low.loss * 2**80 == pytest.approx(3.0)


def test_boundaries_that_make_no_sense_are_refused():
    with pytest.raises(ValueError, match="periodic axis has no ends"):
        pt.Walls(pt.Dirichlet(), "periodic")
    with pytest.raises(TypeError, match=r"low of Walls.*got 0"):
        pt.Walls(0, pt.Neumann())
    with pytest.raises(ValueError, match=r"gamma.*at least 0"):
        pt.Robin(-1.0)


def test_a_pickle_of_boundary_conditions_holds_public_names():
    conditions = pt.Walls(pt.Dirichlet(1.0), pt.Robin(2.0, 3.0))
    assert pickle.loads(pickle.dumps(conditions)) == conditions
    assert b"_walls" not in pickle.dumps(conditions)


def test_coordinates_and_padding():
    grid = Grid((Axis(3, 1.5, "neumann"), Axis(5, 1.0, "periodic")))
    assert grid.axes[0].coordinates() == pytest.approx([0.25, 0.75, 1.25])
    assert grid.registers == (range(2), range(2, 5))
    values = np.arange(1.0, 16.0).reshape(3, 5)
    vector = grid.pad(values)
    assert (len(vector), vector[8 + 4], vector[5]) == (32, values[1, 4], 0)
    assert np.array_equal(grid.unpad(vector), values)
