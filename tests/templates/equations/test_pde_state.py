"""Stated equations, solved by their circuits and by SciPy."""

import pickle

import numpy as np
import pytest
from scipy.integrate import quad_vec
from scipy.linalg import expm
from scipy.sparse.linalg import expm_multiply

import pennylane_toeplitz as pt
from tests.templates.equations.stated import assert_solves, evolved, sampled, state_of, steady

HELD = {"value": 0}
DAY = 86_400
slow = pytest.mark.slow


def line(points, low=0, high=1, periodic=False):
    return pt.Grid([(low, high)], points, periodic)


def bump(x):
    return np.exp(-100 * (x - 0.3) ** 2)


def per_success(state):
    return pt.cost(state).cnots * state.subnormalization**2


def test_nafems_t3():
    bc = {"x-": HELD, "x+": {"value_expression": "100 * sin(pi * t / 40)"}}
    eq = pt.PDE("35 / (7200 * 440.5) * laplace(u)", line(200, 0, 0.1), bc)
    solution = pt.solve(eq, 0, 32)
    assert_solves(solution, evolved(eq, np.zeros(200), 32, np.pi / 40))
    assert solution.at(0.08).value == pytest.approx(36.60, abs=0.005)


@slow
def test_a_wall_of_two_materials_loses_heat_over_a_day():
    rate = "divergence(where(x < 0.12, 0.7, 0.04) * gradient(u)) / where(x < 0.12, 1.5e6, 3e4)"
    bc = {"x-": {"value": "5 - 6 * cos(2 * pi * t / day)"}, "x+": {"value": 20}}
    eq = pt.PDE(rate, line(64, 0, 0.2), bc, {"day": DAY})
    times = DAY * np.arange(1, 25, 4) / 24
    series = pt.solve(eq, 12, times)
    expected = np.array([evolved(eq, np.full(64, 12), t, 2 * np.pi / DAY) for t in times])
    for solution, values in zip(series, expected, strict=True):
        assert_solves(solution, values)
    slopes = 2 * (20 - expected[:, -1]) / (0.2 / 64)
    assert np.allclose(series.normal_derivative("x+").value, slopes, rtol=1e-3)


IN_TIME = {
    "Ornstein-Uhlenbeck": (
        pt.PDE("laplace(u) / 2 + d_dx(x * u)", line(200, -5, 5), HELD),
        [lambda x: np.exp(-8 * (x - 2) ** 2)],
        1.0,
    ),
    "a packet on a barrier": (
        pt.PDE("I * (laplace(u) / 2 - 2 * exp(-2 * (x - 20)**2) * u)", line(256, 0, 40, True)),
        [lambda x: np.exp(-((x - 14) ** 2) / 4 + 2j * x)],
        5.0,
    ),
    "a wave through two layers": (
        pt.PDE({"u": "v", "v": "where(x < 0.5, 1, 0.25) * laplace(u)"}, line(200), HELD),
        [lambda x: np.exp(-400 * (x - 0.25) ** 2), lambda x: 0],
        0.5,
    ),
    "two reacting species": (
        pt.PDE(
            {"a": "0.01 * laplace(a) - 2 * a + b", "b": "0.002 * laplace(b) + 2 * a - b"},
            line(100),
            {"a": {"x-": {"value": 1}}},
        ),
        [lambda x: 0, np.sin],
        1.0,
    ),
    "a reaction that grows": (pt.PDE("0.01 * laplace(u) + 9 * x * u", line(150)), [bump], 1.0),
    "decay with a source": (
        pt.PDE("laplace(u) - 3 * u + x", line(50, -1), {"value": 2}),
        [bump],
        0.1,
    ),
    "decay with a drift": (
        pt.PDE(
            "laplace(u) - d_dx(u) - u + y", pt.Grid([(0, 1), (1, 2)], (6, 5)), {"value": "x * y"}
        ),
        [lambda x, y: x],
        0.1,
    ),
    "an upwind flow": (
        pt.PDE("-(1 + x) * d_dx_backward(u)", line(40), {"x-": {"value": "sin(t)"}}),
        [bump],
        0.5,
    ),
}
SLOW_CASES = ("a packet on a barrier", "a wave through two layers")


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[slow] * (name in SLOW_CASES)) for name in IN_TIME]
)
def test_equations_in_time(name):
    eq, functions, t = IN_TIME[name]
    state, initial = (
        state_of(eq, dict(zip(eq.fields, functions, strict=True)), t),
        sampled(eq, *functions),
    )
    expected = evolved(eq, initial, t)
    inputs = max(np.linalg.norm(initial), 2 * np.sqrt(initial.size) * eq.forcing(t).any())
    assert_solves(pt.simulate(state), expected, inputs=inputs)
    assert np.allclose(state._problem.solution().ravel(), expected, atol=1e-7 * abs(expected).max())


@slow
def test_a_pollutant_in_a_shear_flow():
    grid = pt.Grid([(0, 1), (0, 1)], 64, periodic=(True, False))
    eq = pt.PDE({"c": "0.002 * laplace(c) - y * d_dx(c)"}, grid)
    (initial,) = sampled(eq, lambda x, y: np.exp(-((x - 0.5) ** 2 + (y - 0.4) ** 2) / 0.02))
    assert_solves(pt.solve(eq, initial, 1.0), expm_multiply(eq.matrix(), initial.ravel()))


@pytest.mark.parametrize("points", [20, pytest.param(300, marks=slow)])
@pytest.mark.parametrize("method", ["auto", "selector"])
def test_a_plain_wave_and_its_rate_have_the_circuits_of_a_wave(points, method):
    bc = {"x-": {"value": 0.1}, "x+": pt.Neumann()}
    eq = pt.PDE({"u": "v", "v": "4 * laplace(u) - x"}, line(points, 0.1), bc)
    initial = sampled(eq, lambda x: np.minimum(x, 0.4), bump)
    solution = pt.solve(eq, initial, 0.2, method=method)
    assert_solves(solution, expected := evolved(eq, initial, 0.2), 3e-4)
    assert solution.state.method == "selector" or points == 20
    found = solution.at(eq.grid.coordinates[0][7], field="v", shots=10**6, seed=1)
    assert abs(found.value - expected[points + 7]) < 5 * found.standard_error + found.error_bound


STEADY = {
    "lossy Helmholtz": pt.PDE(
        "laplace(u) + (400 + 20 * I) * u + exp(-200 * (x - 0.3)**2)",
        line(256),
        {"x-": HELD, "x+": pt.Robin(-20j)},
    ),
    "an inclusion": pt.PDE(
        "divergence(where(x**2 + y**2 < 0.3, 10, 1) * gradient(u)) + 1",
        pt.Grid([(-1, 1), (-1, 1)], (12, 10)),
        {"x-": {"value": "y"}, "x+": HELD},
    ),
    "a beam": pt.PDE("1 - (1 + x) * laplace(laplace(u))", line(40), HELD),
    "a drift with a source": pt.PDE(
        "laplace(u) - 3 * d_dx(u) - u + sin(2 * pi * x)", line(32, periodic=True)
    ),
    "two fields": pt.PDE(
        {"a": "laplace(a) - b", "b": "laplace(b) + x * a"}, line(30), {"value": 1}
    ),
    "Poisson with a factor": pt.PDE("2 * u - 3 * laplace(u) + x", line(20, 2, 3), pt.Robin(1, 2)),
}


@pytest.mark.parametrize("name", STEADY)
def test_steady_states(name):
    solution, expected = pt.solve_steady(STEADY[name]), steady(STEADY[name])
    assert_solves(solution, expected, 1e-3 if name.startswith("Poisson") else 1e-4)
    assert np.allclose(solution.reference().ravel(), expected)


def test_a_steady_state_with_a_free_constant_has_the_mean_zero():
    eq = pt.PDE("divergence((1 + x) * gradient(u)) + cos(pi * x)", line(50))
    expected = -np.linalg.pinv(eq.matrix().toarray()) @ eq.forcing()
    assert_solves(pt.solve_steady(eq), expected)


@pytest.mark.parametrize(
    "source, places",
    [
        ("exp(-50 * (x - t)**2)", []),
        ("x * Heaviside(t - 0.31) + sqrt(t)", [0.31]),
        ("sin(pi * x) * exp(-((t - 0.377) / 1e-6)**2)", [0.37699, 0.377, 0.37701]),
        ("(abs(t - 0.6) < 1e-5) * exp(I * x)", [0.59999, 0.60001]),
    ],
)
def test_sources_that_vary_in_time(source, places):
    eq = pt.PDE(f"0.02 * laplace(u) + {source}", line(12), HELD)
    matrix = eq.matrix().toarray()
    expected, _ = quad_vec(
        lambda s: expm((1 - s) * matrix) @ eq.forcing(s) + 0j, 0, 1, points=places or None
    )
    solution = pt.solve(eq, 0, 1.0)
    assert_solves(solution, expected)
    assert np.linalg.norm(solution.reference() - expected) < 1e-7 * np.linalg.norm(expected)
    assert any("fitted to samples in time" in each for each in solution.assumptions)


HUGE = 2**40
AS_HEAT = {
    "periodic": ("0.5 * laplace(u) - 3 * d_dx(u)", None, {"diffusivity": 0.5, "velocity": 3.0}),
    "boundary values": (
        "laplace(u) + 2",
        pt.Walls(pt.Dirichlet(3), pt.Neumann(1.0)),
        {"source": 2.0},
    ),
}


@pytest.mark.parametrize("name", ["periodic", pytest.param("boundary values", marks=slow)])
def test_heat_costs_what_it_does_for_its_own_solver(name):
    rate, boundary, arguments = AS_HEAT[name]
    eq = pt.PDE(rate, line(HUGE, periodic=boundary is None), boundary)
    arguments = {**arguments, "boundary": boundary or "periodic", "epsilon": 1e-4}
    own = pt.HeatState(bump, 0.01, range(40), range(40, 62), **arguments)
    assert per_success(state_of(eq, bump, 0.01)) <= per_success(own) * (1 + 1e-6)


def test_poisson_costs_what_it_does_for_its_own_solver():
    eq = pt.PDE("laplace(u) - 4 * u + sin(pi * x)", line(HUGE), HELD)
    arguments = {"boundary": pt.Dirichlet(), "shift": 4, "epsilon": 1e-4}
    own = pt.PoissonState(lambda x: np.sin(np.pi * x), range(40), range(40, 62), **arguments)
    assert per_success(state_of(eq, None, None)) <= per_success(own) * (1 + 1e-6)


@pytest.mark.parametrize(
    "rate, factor",
    [
        ("laplace(u) - 5 * u", lambda rate: np.exp(-0.02 * (rate + 5))),
        (
            "laplace(u) - 5 * u + sin(2 * pi * x)",
            lambda r: 1 / (r + 5) + (1 - 1 / (r + 5)) * np.exp(-0.02 * (r + 5)),
        ),
        ("-0.01 * laplace(laplace(u))", lambda rate: np.exp(-0.02 * 0.01 * rate**2)),
    ],
)
def test_constant_coefficients_need_no_array(rate, factor):
    eq = pt.PDE(rate, line(HUGE, -1, 0), HELD)
    solution = pt.solve(eq, lambda x: np.sin(2 * np.pi * x), 0.02, cells=2)
    expected = factor(4 * np.pi**2) * 2 / np.pi * np.array([1, -1])
    assert np.linalg.norm(solution.values - expected) <= solution.error_bound < 2e-4


@pytest.mark.parametrize("method", ["auto", "krylov"])
def test_smooth_coefficients_on_a_thousand_points_take_few_cnots(method):
    rate = "divergence((1 + 0.5 * sin(2 * pi * x)) * gradient(u)) - (1 + x) * d_dx(u) - x * u"
    assert pt.cost(state_of(pt.PDE(rate, line(1000), HELD), bump, 0.01, method=method)).cnots <= 700


@pytest.mark.parametrize("rate", ["laplace(u) - x * u + 1", "I * laplace(u) - I * x * u"])
def test_a_projection_filters_several_modes_in_the_circuit(rate):
    state = state_of(pt.PDE(rate, line(32), HELD), bump, 0.002, method="krylov")
    term = state._current.encoding.in_modes().terms[0]
    assert np.count_nonzero(np.abs(term.amplitudes) > 0.05 * np.abs(term.amplitudes).max()) > 3
    assert np.abs(np.diff(term.table)).max() > 0.1 * np.abs(term.table).max()
    assert state.precomputed == "trial" and "measured by a trial" in state.assumptions[-1]


def test_no_time_and_no_input():
    eq = pt.PDE({"a": "laplace(a) - x * b", "b": "a"}, line(5), HELD)
    assert_solves(pt.solve(eq, {"a": 2, "b": np.cos}, 0), sampled(eq, lambda x: 2, np.cos))
    assert not pt.solve(eq, {"a": 0, "b": 0}, 1.0).values.any()
    assert not pt.solve_steady(eq).values.any()


def test_a_state_can_be_stored():
    eq = pt.PDE("laplace(u) - f(x) * u + t", line(6), user_funcs={"f": lambda x: x**2})
    state = state_of(eq, np.cos, 0.1)
    restored = pickle.loads(pickle.dumps(state))
    assert restored == state != state_of(eq, np.cos, 0.2)
    assert np.array_equal(pt.simulate(restored).values, pt.simulate(state).values)


@pytest.mark.parametrize(
    "eq, u0, t, message",
    [
        (pt.PDE("-(1 + x) * laplace(u) + 1", line(300)), 1, 0.01, "wrong sign"),
        (pt.PDE("divergence((1 + x) * gradient(u)) + 1", line(20)), None, None, "net rate of 1"),
        (pt.PDE({"a": "b - a", "b": "a - b"}, line(20)), None, None, "singular"),
        (pt.PDE("laplace(u) + t", line(4)), None, None, "no steady state"),
        (pt.PDE("laplace(u)", line(4)), 1, None, "u0=None"),
        (pt.PDE("laplace(u)", line(4)), 1, -1, "at least 0"),
        (pt.PDE({"a": "b", "b": "a"}, line(4)), {"a": 1}, 1, "fields are"),
        (pt.PDE({"a": "b", "b": "a"}, line(4)), 1, 1, "each of the fields"),
        pytest.param(
            pt.PDE("laplace(u) + sin(1e6 * t)", line(4)), 1, 1, "pieces in time", marks=slow
        ),
        (pt.PDE("laplace(u) - x * u", line(HUGE)), 1, 1, "past its limit"),
        (pt.PDE({"u": "v", "v": "laplace(u)"}, line(HUGE)), {"u": 1, "v": 0}, 1, "solve_wave"),
        (pt.PDE("laplace(u) + t", line(HUGE)), 1, 1, "past its limit"),
        (pt.PDE("laplace(u) - x * u + 1", pt.Grid([(0, 1)] * 3, 64)), 1, 1, "36 x 36 x 36"),
    ],
)
def test_what_cannot_be_solved_is_refused(eq, u0, t, message):
    with pytest.raises((TypeError, ValueError), match=message):
        state_of(eq, u0, t)


HEAT = {
    "two layers": {
        "u0": 20,
        "t": 0.1,
        "shape": 1000,
        "diffusivity": lambda x: np.where(x < 0.5, 1, 0.1),
        "boundary": pt.Walls(pt.Dirichlet(100), pt.Dirichlet()),
    },
    "a strong drift": {
        "u0": 0,
        "t": 0.05,
        "source": 1,
        "shape": (40, 30),
        "velocity": (30, 0),
        "boundary": pt.Dirichlet(),
    },
    "a thin layer": {
        "u0": 20,
        "t": 1.0,
        "shape": 1000,
        "diffusivity": 1.2e-5,
        "boundary": pt.Walls(pt.Dirichlet(100), pt.Neumann()),
    },
    "a corner": {
        "u0": 20,
        "t": 0.05,
        "shape": (100, 100),
        "boundary": (pt.Walls(pt.Dirichlet(100), pt.Neumann()), pt.Robin(2, 40)),
    },
}


@slow
@pytest.mark.parametrize("name", HEAT)
def test_heat_that_needs_many_eigenmodes_is_projected(name):
    solution = pt.solve_heat(**HEAT[name])
    assert_solves(solution, solution.reference(), 1e-5)
    assert solution.cost.cnots < 20_000


@slow
def test_the_reference_of_a_large_stiff_equation_takes_steps():
    eq = pt.PDE("(1 + I * x) * laplace(u)", line(2500), {"value": "sin(t)"})
    solution = pt.solve(eq, 0, 0.1)
    assert_solves(solution, solution.reference())


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("t", [5e-324, 1e-200])
@pytest.mark.parametrize("rate", ["(1 + x) * laplace(u) + sin(t)", "(1 + x * t) * laplace(u)"])
def test_a_vanishing_time_leaves_the_initial_value(rate, t):
    eq = pt.PDE(rate, line(16), {"value": 2})
    assert_solves(pt.solve(eq, bump, t, method="krylov"), bump(eq.grid.coordinates[0]))
