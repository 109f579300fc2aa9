"""Reading profiles, and the fit of callables against their samples and against exact sums."""

import math

import numpy as np
import pytest

from pennylane_toeplitz.linalg.operators._grid import Axis, Grid
from pennylane_toeplitz.templates.arguments._profile import (
    implied_shape,
    profile_argument,
    read_profile,
)


def grid_of(*shape, boundary="periodic"):
    return Grid(tuple(Axis(points, 1.0, boundary) for points in shape))


@pytest.mark.parametrize(
    "function",
    [
        lambda x: np.exp(-((x - 0.4) ** 2) / 0.005 + 40j * x),
        lambda x: np.sign(np.sin(20 * x)),
        lambda x: np.abs(x - 0.3) ** 0.5 + np.log(x),
        lambda x: np.tanh(1e4 * (x - 0.7)).astype(np.float32),
    ],
)
def test_the_error_of_a_fit_bounds_its_distance_from_the_samples(function):
    points = 2**20 + 12345
    grid = grid_of(points, boundary="neumann")
    profile = read_profile(function, grid, "u0", tolerance=1e-6)
    samples = function((np.arange(points) + 0.5) * (1 / points))
    assert profile.samples is None
    distance = np.linalg.norm(profile.train.dense() - np.pad(samples, (0, 2**21 - points)))
    assert distance <= profile.error <= 1e-6 * np.linalg.norm(samples)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "function"),
    [
        ((1500, 700), lambda x, y: np.exp(-20 * (x - y) ** 2) + 1j * (x > 0.3) * (y < 0.8)),
        ((4000, 300), lambda x, y: 1.0 * (x > np.where(y < 0.5, 0.3, 0.3004))),
        ((256, 100, 64), lambda x, y, z: 1 / (1 + x + y + z) + (x > 0.2) * np.abs(z - 0.6)),
    ],
)
def test_the_same_on_several_axes(shape, function):
    grid = grid_of(*shape)
    profile = read_profile(function, grid, "u0", tolerance=1e-8)
    samples = function(*np.ix_(*(np.arange(points) * (1 / points) for points in shape)))
    assert profile.samples is None
    distance = np.linalg.norm(profile.train.dense() - grid.pad(samples))
    assert distance <= profile.error <= 1e-8 * np.linalg.norm(samples)


def test_a_slanted_edge_is_sampled_in_full_or_refused():
    def wedge(x, y):
        return x > y

    assert read_profile(wedge, grid_of(2048, 1024), "u0").samples.sum() == 1024 * 1024
    with pytest.raises(ValueError, match="u0 could not be fitted.*slanted or curved edge"):
        read_profile(wedge, grid_of(2**20, 2**20), "u0")


@pytest.mark.parametrize(
    "landmarks", [{"features": [(0.3, 1e-10)]}, {"breakpoints": [0.3 - 1e-10, 0.3 + 1e-10]}]
)
def test_a_narrow_feature_that_cannot_be_searched_is_found_if_it_is_named(landmarks):
    def spike(x):
        return 1 + 1e6 * (np.abs(np.asarray(x) - 0.3) < 1e-10)

    near = (round(0.3 * 2**40) + np.arange(-200, 200)) / 2**40
    total = 2**40 + (spike(near) - 1).sum()
    assert read_profile(spike, grid_of(2**40), "u0", **landmarks).total() == pytest.approx(
        total, 1e-9
    )
    with pytest.warns(UserWarning, match="narrow feature"):
        assert read_profile(spike, grid_of(2**40), "u0").total() == pytest.approx(2**40, 1e-9)


def test_a_narrow_feature_on_a_2d_grid():
    def spot(x, y):
        return 1 + 1e5 * np.exp(-((x - 0.3) ** 2 + (y - 0.6) ** 2) / 1e-10)

    features = ([(0.3, 1e-5)], [(0.6, 1e-5)])
    profile = read_profile(spot, grid_of(2**20, 2**20), "u0", features=features)
    assert profile.total() / 2**40 - 1 == pytest.approx(np.pi * 1e-5, 1e-5)


def test_a_feature_as_wide_as_the_manual_says_is_always_seen():
    for centre in np.random.default_rng(0).random(8):
        profile = read_profile(lambda x, c=centre: np.abs(x - c) <= 2**-16, grid_of(2**30), "u0")
        assert abs(profile.total() - 2**15) < 1.01


def test_points_past_double_precision_are_charged_for():
    step = read_profile(lambda x: x < 1 / 3, grid_of(2**70), "u0", tolerance=1e-6)
    assert step.error >= math.sqrt(2**70 * np.spacing(1 / 3))
    assert step.norm == pytest.approx(math.sqrt(2**70 / 3))
    with pytest.raises(ValueError, match="cannot place its jumps"):
        read_profile(lambda x: x < 1 / 3, grid_of(2**70), "u0", tolerance=1e-9)


@pytest.mark.parametrize("function", [lambda x: x - x.mean(), np.cumsum])
def test_a_fitted_callable_must_depend_on_the_point_alone(function):
    with pytest.raises(ValueError, match="function of the point alone"):
        read_profile(function, grid_of(2**30), "u0")


def test_a_callable_may_be_constant_and_may_write_to_its_argument():
    def shifted(x):
        x -= 1
        return x

    assert np.array_equal(read_profile(lambda x, y: 2, grid_of(3, 2), "u0").dense(), [[2, 2]] * 3)
    assert np.array_equal(read_profile(shifted, grid_of(2), "u0").dense(), [-1, -0.5])


@pytest.mark.parametrize(
    ("value", "num_wires", "shape"),
    [
        ((1, 2, 3, 4), None, (4,)),
        (((1, 2, 3, 4), (5, 6, 7, 8)), None, (2, 4)),
        (([1, 2, 3, 4], [5, 6, 7, 8]), 4, (4, 4)),
        ((np.ones(4), np.ones(4)), None, (4, 4)),
        ((np.ones(4), np.ones(4)), 3, (2, 4)),
        (([1, 2], [3, 4, 5]), None, (2, 3)),
        ((np.ones((2, 4)), np.ones((2, 4))), None, (2, 2, 4)),
        ((np.sin, [1, 2]), None, None),
        (3.0, None, None),
    ],
)
def test_a_tuple_is_an_array_or_a_product(value, num_wires, shape):
    assert implied_shape(value, "u0", num_wires) == shape
    if shape is not None:
        assert read_profile(value, grid_of(*shape), "u0").dense().shape == shape


@pytest.mark.parametrize("value", [np.arange(15.0), (np.sin, [1, 2j, 3]), 2.5, np.hypot])
def test_the_public_argument_gives_an_equal_profile(value):
    profile = read_profile(value, grid_of(5, 3), "u0")
    for each in (profile, profile * 0.1):
        assert read_profile(profile_argument(each), grid_of(5, 3), "u0") == each


@pytest.mark.parametrize(
    ("value", "options", "message"),
    [
        (np.ones(4), {}, r"source has shape \(4,\), but the grid has shape \(3,\)"),
        (np.inf, {}, "source must be finite"),
        ({"cores": [np.ones((1, 2, 2))] * 2}, {}, "whose bonds match"),
        ({"cores": [np.ones((1, 2, 1))] * 2}, {}, "must be 0 beyond the grid"),
        ({"values": 1}, {}, "must have the key 'cores'"),
        (np.sin, {"breakpoints": [1.5]}, "must lie on the axis"),
        (np.sin, {"features": (0.3, 1e-9)}, r"pairs \(centre, width\)"),
        (np.sin, {"features": [(0.3, 0)]}, "width in features must be above 0"),
    ],
)
def test_bad_input(value, options, message):
    with pytest.raises(ValueError, match=message):
        read_profile(value, grid_of(3), "source", **options)
