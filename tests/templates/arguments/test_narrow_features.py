"""A formula's narrow feature is found. A function that can only be sampled says so."""

import math
import warnings

import numpy as np
import pytest

import pennylane_toeplitz as pt
from tests.stored.stored_cases import round_trip

CENTRE = 0.6137


def opaque(function):
    return lambda *coordinates: function(*map(np.asarray, coordinates))


def pulse(x, width=1e-7):
    return (abs(x - CENTRE) < width / 2) / width


def by_assignment(x):
    values = np.zeros_like(x)
    values[(x > CENTRE) & (x < CENTRE + 1e-8)] = 1e8
    return values


# Each has the integral 1.
FEATURES = {
    "box": pulse,
    "gaussian": lambda x: np.exp(-(((x - CENTRE) / 1e-8) ** 2)) / (1e-8 * math.sqrt(math.pi)),
    "sech": lambda x: 0.5e7 / np.cosh((x - CENTRE) / 1e-7) ** 2,
    "tent": lambda x: 1e7 * np.maximum(0, 1 - abs(x - CENTRE) / 1e-7),
    "table": lambda x: np.interp(x, CENTRE + np.array([0, 1e-7, 2e-7]), [0, 1e7, 0]),
    "assigned": by_assignment,
    "comb": lambda x: 1e6 * ((5 * x + 0.37) % 1 < 1e-6),
    "complex": lambda x: pulse(x) * np.exp(1j * (x - CENTRE)),
}


def mean_of(op):
    return op.norm * op._problem.profile.normalised().total() / math.prod(op.shape)


@pytest.mark.slow
@pytest.mark.parametrize("name", FEATURES)
def test_a_feature_on_a_curved_background(name):
    op = pt.ProfilePrep(lambda x: 6 * x * (1 - x) + FEATURES[name](x), range(40), epsilon=1e-3)
    assert mean_of(op) == pytest.approx(2, abs=1e-3)
    assert "found no narrow feature that the fit misses" in op.assumptions[0]


def test_a_feature_that_is_lower_than_the_background_varies_across_it():
    op = pt.ProfilePrep(lambda x: x - x + 6 * x * (1 - x) + 1e-12 * pulse(x, 1e-6), range(40))
    assert mean_of(op) - 1 == pytest.approx(1e-12, rel=0.05, abs=0)


def test_opposite_pulses_about_the_middle_of_a_box():
    def dipole(x):
        return 1 + 1e4 * np.sign(x - middle) * (abs(x - middle) < 1e-9)

    middle = 20_001 / 2**16 + 3e-12
    op = pt.ProfilePrep(dipole, range(40), epsilon=1e-3)
    assert op.norm**2 / 2**40 == pytest.approx(1.2, rel=1e-2)


@pytest.mark.slow
@pytest.mark.parametrize(
    "feature",
    [
        lambda x, y: pulse(x, 2**-18) * pulse(1 - y, 2**-18),
        lambda x, y: pulse(x, 2**-18) + 0 * y,
        lambda x, y: np.exp(-((x - CENTRE) ** 2 + (y - 0.2) ** 2) / 1e-12) / (1e-12 * math.pi),
    ],
    ids=["spot", "ridge", "gaussian"],
)
def test_a_feature_on_two_axes(feature):
    op = pt.ProfilePrep(
        lambda x, y: x + y + feature(x, y), range(48), shape=(2**24, 2**24), epsilon=1e-3
    )
    assert mean_of(op) == pytest.approx(2, abs=1e-3)


def test_heat_keeps_the_mean_of_a_spike():
    solution = pt.solve_heat(
        lambda x: 20 + 1e5 * (abs(x - 0.61) < 5e-6), 0.01, shape=2**24, cells=4
    )
    inside = math.floor((0.61 + 5e-6) * 2**24) - math.floor((0.61 - 5e-6) * 2**24)
    assert abs(solution.values.mean() - (20 + 1e5 * inside / 2**24)) <= solution.error_bound < 1e-3


def test_the_potential_of_a_narrow_charge():
    solution = pt.solve_poisson(
        lambda x: pulse(x, 2e-6), boundary=pt.Dirichlet(), shape=2**30, cells=4, epsilon=1e-2
    )
    x = (np.arange(4000) + 0.5) / 4000
    green = np.minimum(x * (1 - CENTRE), CENTRE * (1 - x)).reshape(4, -1).mean(axis=1)
    assert np.linalg.norm(solution.values - green) <= solution.error_bound + 1e-4 < 2e-2


@pytest.mark.slow
@pytest.mark.parametrize("is_opaque", [False, True])
def test_a_pulse_on_a_boundary_is_kept_and_stored(is_opaque):
    value = opaque(pulse) if is_opaque else pulse
    hints = {"features": [[], [(CENTRE, 1e-7)]]} if is_opaque else {}
    conditions = pt.Walls(pt.Dirichlet(value), pt.Neumann())
    solution = pt.solve_poisson(
        0, boundary=(conditions, "periodic"), shape=(2, 2**36), cells=(2, 1), epsilon=1e-5, **hints
    )
    # The mean along the periodic axis solves the problem of the boundary's mean value, which is 1.
    assert np.linalg.norm(solution.values - 1) <= solution.error_bound + 1e-3 < 0.1
    twin = round_trip(solution.state)
    assert (twin, twin.assumptions) == (solution.state, solution.assumptions)
    assert "the value of the low boundary of axis 0 is fitted" in twin.assumptions[0]


def test_a_function_that_can_only_be_sampled_says_so_and_warns_if_it_looks_constant():
    with pytest.warns(UserWarning, match="u0 has the same value.*features=") as caught:
        solution = pt.solve_heat(opaque(pulse), 0.01, shape=2**30, cells=1)
    assert caught[0].filename == __file__
    for holder in (solution, round_trip(solution), round_trip(solution.state)):
        assert "u0 is fitted" in holder.assumptions[0]
        assert "could only be sampled" in holder.assumptions[0]
    with warnings.catch_warnings(action="error"):
        named = pt.ProfilePrep(opaque(pulse), range(40), features=[(CENTRE, 1e-7)])
        assert mean_of(named) == pytest.approx(1, abs=1e-3)
        assert "could only be sampled" in pt.ProfilePrep(opaque(np.cos), range(30)).assumptions[0]
        for constant in (lambda x: 2.0, np.ones_like, lambda x: 0 * x + 1):
            pt.ProfilePrep(constant, range(30))


def test_too_many_features_to_find_are_refused():
    with pytest.raises(ValueError, match="thousands of narrow features"):
        pt.ProfilePrep(lambda x: 1 + 1e6 * ((1e4 * x + 0.37) % 1 < 1e-6), range(40))


@pytest.mark.slow
@pytest.mark.parametrize("boundary", ["open", "periodic"])
@pytest.mark.parametrize("smooth", [np.cos, lambda x: np.exp(-(4.0**28) * x)], ids=["cos", "heat"])
def test_a_window_among_unlisted_eigenvalues_is_not_dropped(smooth, boundary):
    def build(f):
        return pt.ToeplitzFunction(f, [-1, 2, -1], range(30), range(30, 40), boundary=boundary)

    assert "too many eigenvalues" in build(smooth).assumptions[0]
    with pytest.raises(ValueError, match="cannot be built"):
        build(lambda x: smooth(x) + (abs(x - 1.2345) < 1e-7))


@pytest.mark.slow
def test_nor_is_one_in_a_function_of_the_laplacian():
    def window(x):
        return np.exp(0.01 * x) + (abs(x + 1e13) < 1e9)

    with pytest.raises(ValueError, match="set max_mode"):
        pt.LaplacianFunction(window, range(30), range(30, 40))
    assert pt.LaplacianFunction(window, range(30), range(30, 40), max_mode=9).assumptions == ()
