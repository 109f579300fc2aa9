"""Lists of times."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest

import pennylane_toeplitz as pt

TIMES = [0.02, 0, 0.01]
RATE = 4 * 64 * np.sin(np.pi / 16) ** 2  # of the first sine on 8 points
SINE = np.sin(np.pi * (np.arange(8) + 0.5) / 8)


@pytest.fixture(scope="module")
def series():
    return pt.solve_heat(SINE, TIMES, boundary=pt.Dirichlet())


def test_each_time_is_solved_in_the_order_given(series):
    decay = np.exp(-RATE * np.array(TIMES))
    errors = series.values - np.outer(decay, SINE)
    assert series.times.tolist() == TIMES and len(series) == 3
    assert (np.linalg.norm(errors, axis=1) <= series.error_bounds + 1e-14).all()
    assert np.linalg.norm(errors) <= series.error_bound < 1e-5
    assert np.allclose(series.reference(), np.outer(decay, SINE))
    assert [each.op.t for each in series] == TIMES and series[::-2].times.tolist() == [0.01, 0.02]
    expected = [
        (series.integral(), SINE.mean()),
        (series.at(0.5), SINE[3]),
        (series.normal_derivative("x-"), -16 * SINE[0]),
    ]
    for found, at_first in expected:
        assert (abs(found.value - at_first * decay) <= found.error_bound + 1e-13).all()
        assert found.times.tolist() == TIMES and not found.standard_error.any()


def test_it_pickles(series):
    stored = pickle.loads(pickle.dumps(series))
    assert np.array_equal(stored.values, series.values) and stored.times.tolist() == TIMES
    found = pickle.loads(pickle.dumps(stored.at(0.3)))
    assert np.array_equal(found.value, series.at(0.3).value)


def test_a_wave_may_run_backwards_and_one_time_may_be_a_list():
    waves = pt.solve_wave(0, np.array([-0.1, 0.1]), v0=SINE, boundary=pt.Dirichlet())
    amplitude = np.sin(0.1 * RATE**0.5) / RATE**0.5
    assert np.allclose(waves.values, np.outer([-amplitude, amplitude], SINE), atol=1e-6)
    assert pt.solve_heat(SINE, [0.1]).values.shape == (1, 8)
    assert pt.solve_heat(SINE, np.array(0.1)).values.shape == (8,)


def test_each_time_has_its_own_seed():
    first, again = (pt.solve_heat(SINE, [0.01] * 2, cells=2, shots=999, seed=0) for _ in range(2))
    assert np.array_equal(first.values, again.values) and first.standard_errors.all()
    assert not np.array_equal(*first.values)
    for found in (first.at(0.3), first.at(0.3, seed=1)):
        assert found.value[0] != found.value[1] and found.shots == 2 * 999


@pytest.mark.parametrize(
    "t, message",
    [([], "flat list"), ([[1, 2]], "flat list"), ([1, -1], "at least 0"), ([0] * 10**5, "10,000")],
)
def test_bad_times_are_refused_before_any_is_solved(t, message):
    with pytest.raises(ValueError, match=message):
        pt.solve_heat(lambda x: pytest.fail("it was read"), t, shape=4)


def test_curves_and_a_kymograph(series):
    in_order = series.values[[1, 2, 0]]
    axes = series.plot(label="T", title="Cooling").axes[0]
    assert np.allclose([line.get_ydata() for line in axes.lines], in_order)
    assert len({line.get_color() for line in axes.lines}) == 3
    assert (axes.get_ylabel(), axes.get_title()) == ("T", "Cooling")
    _, axes = plt.subplots()
    assert series.plot(axes, kind="kymograph") is axes.figure
    assert np.allclose(axes.collections[0].get_array(), in_order) and axes.get_ylabel() == "t"


def test_the_history_of_a_point_or_a_quantity(series):
    axes = series.plot(at=0.5).axes[0]
    assert np.allclose(axes.lines[0].get_xdata(orig=False), sorted(TIMES))
    assert np.allclose(axes.lines[0].get_ydata(orig=False), series.values[[1, 2, 0], 3], atol=1e-5)
    assert axes.get_ylabel() == "u at x = 0.5"
    axes = series.integral(shots=100, seed=0).plot(label="heat").axes[0]
    assert axes.containers[0].has_yerr and axes.get_ylabel() == "heat"


def test_images_share_their_colours():
    series = pt.solve_heat(np.outer(SINE[:4], [1, 2]), [0.1, 0], length=(2, 1))
    images = [image for axes in series.plot().axes for image in axes.images]
    assert np.allclose([image.get_array().T for image in images], series.values[::-1])
    assert images[0].get_clim() == images[1].get_clim()
    assert [image.axes.get_title() for image in images] == ["t = 0", "t = 0.1"]
    with pytest.raises(ValueError, match="1-D grid"):
        series.plot(kind="curves")
