"""Integrals, point values and boundary derivatives, against NumPy and closed forms."""

import copy
import pickle
from pathlib import Path

import numpy as np
import pennylane as qml
import pytest
from scipy.interpolate import RegularGridInterpolator

import pennylane_toeplitz as pt

HOT_END = pt.Walls(pt.Dirichlet(100), pt.Neumann())
STORED = Path(__file__).parents[2] / "stored"


def assert_within(found, expected, sigmas=4):
    allowed = found.error_bound + sigmas * found.standard_error
    assert np.all(abs(found.value - expected) <= allowed + 1e-12 * np.abs(expected))


def hot_end(**options):
    return pt.solve_heat(20, 0.05, boundary=HOT_END, epsilon=1e-4, **options)


def hot_end_series(x=0.3):
    """The integral, the value at ``x`` and the derivative at the hot end, by Fourier's series."""
    k = (np.arange(50) + 0.5) * np.pi
    amplitudes = -160 / k * np.exp(-0.05 * k**2)
    return 100 + (amplitudes / k).sum(), 100 + amplitudes @ np.sin(k * x), -amplitudes @ k


@pytest.fixture(scope="module")
def rod():
    boundary = pt.Walls(pt.Dirichlet(3), pt.Robin(2, 1))
    return pt.solve_heat(np.cos, 0.1, boundary=boundary, shape=10, length=2)


@pytest.mark.parametrize("running", [{}, {"device": "default.qubit"}, {"shots": 10**6, "seed": 0}])
def test_the_three_quantities_of_a_1d_grid(rod, running):
    u, h = rod.reference(), 0.2
    padded = np.r_[6 - u[0], u, ((2 - 2 * h) * u[-1] + 2 * h) / (2 + 2 * h)]
    x = (np.arange(-1, 11) + 0.5) * h
    expected = [
        (rod.integral(**running), h * u.sum()),
        (rod.integral(lambda x: np.exp(1j * x), **running), h * u @ np.exp(1j * x[1:-1])),
        *((rod.at(p, **running), np.interp(p, x, padded)) for p in (0.03, 0.5, 0.77, 1.95, 2)),
        (rod.normal_derivative("left", **running), (padded[0] - u[0]) / h),
        (rod.normal_derivative("x+", **running), (padded[-1] - u[-1]) / h),
    ]
    for found, value in expected:
        assert_within(found, value)
        assert found.error_bound < 1e-3 and found.cost.gates
        assert found.shots == running.get("shots")
        assert (0 < found.standard_error < 0.05) if found.shots else found.standard_error == 0
        assert isinstance(found.value, complex if np.iscomplexobj(value) else float)


def test_a_boundary_condition_answers_without_a_circuit(rod):
    value, error = found = rod.at(0, shots=100)
    assert value == pytest.approx(3) and error == 0
    assert found.shots is None and not found.cost.gates
    insulated = pt.solve_heat([1, 2, 3], 0.1, boundary=pt.Walls(pt.Neumann(2), pt.Neumann()))
    assert insulated.normal_derivative("x-").value == pytest.approx(2)
    assert rod.integral(0).value == 0


def test_the_named_boundaries_keep_their_points():
    u0 = np.array([1.0, 4, 2, 8])
    ring = pt.solve_heat(u0, 0.01)
    u = ring.reference()
    for position in (0.875, -0.125, 2.875):
        assert_within(ring.at(position), (u[-1] + u[0]) / 2)
    assert_within(ring.at(1), u[0])
    fixed = pt.solve_wave(u0, 0.1, boundary="dirichlet")
    u = fixed.reference()
    assert_within(fixed.at(1.2), u[-1] / 5)
    assert_within(fixed.normal_derivative("x+"), -4 * u[-1])


@pytest.mark.parametrize("running", [{}, {"shots": 10**7, "seed": 0}])
def test_a_bilinear_solution_is_interpolated_exactly_into_the_corners(running):
    def exact(x, y):
        return (1 + x) * (2 - y)

    across = pt.Walls(pt.Dirichlet(lambda y: exact(1, y)), pt.Neumann(lambda y: 2 - y))
    up = pt.Walls(pt.Robin(1, lambda x: 4 * (1 + x)), pt.Dirichlet(lambda x: exact(x, 1)))
    grid = pt.Grid([(1, 2), (-1, 1)], (3, 4))
    solution = pt.solve_poisson(0, boundary=(across, up), grid=grid)
    for point in [(1.05, -0.9), (2, -1), (1.4, 0.1), (1.99, 0.95), (1, 1)]:
        assert_within(solution.at(point, **running), exact(*point))
    for side, slope in {"x-": -2, "right": 2, "bottom": 2.5, "y+": -2.5}.items():
        assert_within(solution.normal_derivative(side, **running), slope)
    assert_within(solution.integral(**running), 10)


def test_a_complex_solution_on_three_axes():
    rng = np.random.default_rng(0)
    u0, weight = rng.normal(size=(2, 2, 3, 2)) + 1j * rng.normal(size=(2, 2, 3, 2))
    solution = pt.solve_heat(u0, 0.01, boundary="dirichlet-cell")
    u, point = solution.reference(), (0.3, 0.6, 0.7)
    assert_within(solution.integral(weight), (weight * u).mean())
    assert_within(solution.at(point), RegularGridInterpolator(solution.grid, u)(point))
    assert_within(solution.normal_derivative("front"), -4 * u[:, :, -1].mean())


@pytest.mark.parametrize("points", [100, pytest.param(1000, marks=pytest.mark.slow)])
def test_a_heat_flux_is_good_to_a_thousandth_at_a_loose_epsilon(points):
    solution = hot_end(shape=points)
    found = solution.normal_derivative("x-")
    assert_within(found, 2 * points * (100 - solution.reference()[0]))
    assert found.error_bound < 1e-3 * found.value < 2 * points * solution.error_bound


def test_a_propagator_runs_again_for_a_flux():
    u0 = np.random.default_rng(0).random(64)
    solution = pt.solve_heat(u0, 0.02, boundary=pt.Dirichlet(), epsilon=1e-3)
    found = solution.normal_derivative("x+")
    assert solution.op is not None and "state" not in vars(solution)
    assert_within(found, -128 * solution.reference()[-1])
    assert found.error_bound < 1e-3 * abs(found.value)


@pytest.mark.slow
def test_shots_do_not_grow_with_the_grid():
    errors = []
    for points in (2**9, 2**40):
        solution = hot_end(shape=points, cells=2, shots=10**5, seed=0)
        found = [solution.integral(), solution.at(0.3), solution.normal_derivative("x-")]
        for each, expected in zip(found, hot_end_series(), strict=True):
            assert abs(each.value - expected) < 4 * each.standard_error < 0.01 * expected
            assert each.shots == 10**5 and each.cost.wires < 8
        errors.append([each.standard_error for each in found])
    assert np.allclose(*errors, rtol=0.2)
    exact = solution.normal_derivative("x-", shots=None)
    assert_within(exact, expected)
    assert exact.error_bound < 1e-3 * expected and "cubic" in exact.assumptions[-1]
    assert solution.at(0.3, shots=None).value == pytest.approx(hot_end_series()[1], rel=1e-4)


@pytest.mark.slow
def test_nor_do_they_for_a_state_without_modes():
    boundary = pt.Walls(pt.Dirichlet(1), pt.Dirichlet(3))
    errors = []
    for points in (2**10, 2**26):
        solution = pt.solve_poisson(
            0, boundary=boundary, shape=points, cells=1, shots=10**6, seed=0
        )
        found = [solution.integral(), solution.at(0.3), solution.normal_derivative("x+")]
        for each, expected in zip(found, (2, 1.6, 2), strict=True):
            assert_within(each, expected)
            assert each.standard_error < 0.3 * expected and each.error_bound < 1e-3
        errors.append([each.standard_error for each in found])
    assert (np.divide(*errors[::-1]) < 1.1).all()


@pytest.mark.parametrize("points, width", [(11, 0.5), (16, 1), (23, 0.3)])
def test_a_fit_is_exact_for_a_parabola_and_declares_itself(points, width):
    boundary = pt.Walls(pt.Robin(3, 1), pt.Dirichlet(2))
    solution = pt.solve_poisson(5, boundary=boundary, shape=points, epsilon=1e-9)
    for side in ("x-", "x+"):
        fitted, plain = (solution.normal_derivative(side, width=w) for w in (width, 0))
        assert fitted.value == pytest.approx(plain.value, abs=1e-6) and fitted.error_bound < 1e-5
        assert "cubic" in fitted.assumptions[-1] and plain.assumptions == solution.assumptions
    for place in (0, points // 3, -1):
        found = solution.at(solution.grid[place], width=width)
        assert found.value == pytest.approx(solution.values[place], abs=1e-7)


@pytest.mark.parametrize("running", [{}, {"shots": 10**10, "seed": 0}])
def test_the_bound_of_a_fit_that_is_too_wide_grows(running):
    solution = pt.solve_heat(1, 0.01, boundary=pt.Dirichlet(), shape=32)
    found = solution.normal_derivative("x-", width=0.6, **running)
    assert 0.1 < abs(found.value + 64 * solution.reference()[0]) < found.error_bound


@pytest.mark.slow
def test_a_wide_fit_serves_where_no_state_is_exact_enough():
    square = {"boundary": pt.Dirichlet(), "shape": (2**12, 2**12), "epsilon": 1e-3}
    found = pt.solve_poisson(1, cells=1, shots=10**5, seed=0, **square).normal_derivative("y+")
    assert_within(found, -1 / 4)  # each side takes a quarter of the source
    assert found.error_bound < 0.01 and "cubic" in found.assumptions[-1]


def test_the_standard_error_is_the_scatter(rod):
    found = [rod.at(0.7, shots=2000, seed=seed) for seed in range(50)]
    scores = [(each.value - rod.at(0.7).value) / each.standard_error for each in found]
    assert abs(np.mean(scores)) < 0.45 and 0.7 < np.std(scores) < 1.3


def test_the_own_settings_are_the_defaults_and_survive_a_pickle():
    solution = pt.solve_heat(np.cos, 0.05, shape=8, cells=2, shots=500, seed=3, squared=True)
    found = solution.at(0.3)
    assert found.shots == 500 and found.value != solution.at(0.3, seed=4).value
    assert found.value == pickle.loads(pickle.dumps(solution)).at(0.3).value
    assert solution.at(0.3, device=qml.device("default.qubit")).shots == 500
    exact = solution.at(0.25, shots=None)
    assert_within(exact, pt.solve_heat(np.cos, 0.05, shape=8).reference()[2])
    assert vars(pickle.loads(pickle.dumps(found))) == vars(found)


def test_a_device_instance_is_used_and_is_left_out_of_a_pickle():
    device = qml.device("default.qubit", seed=0)
    solution = pt.solve_heat(np.cos, 0.05, shape=4, cells=2, shots=100, device=device)
    with qml.Tracker(device) as tracker:
        copy.deepcopy(solution).integral()
    assert tracker.totals["shots"] == 100
    stored = pickle.loads(pickle.dumps(solution))
    with pytest.raises(ValueError, match="instance of the device default.qubit.*device=None"):
        stored.integral()
    assert stored.integral(device=None).shots == 100


@pytest.mark.slow
def test_mitigation_is_passed_on():
    solution = hot_end(shape=16, cells=2, shots=20_000, seed=0, mitigate=True)
    found, exact = solution.at(0.3), solution.at(0.3, shots=None)
    assert found.signal == pytest.approx(1, abs=0.1) and exact.signal is None
    assert_within(found, exact.value)


@pytest.mark.parametrize(
    "name",
    [
        "0.1.0/solution",
        "0.2.0/solution_plate",
        pytest.param("0.2.0/heat_cells", marks=pytest.mark.slow),
    ],
)
def test_stored_solutions_have_quantities(name):
    solution = pickle.loads((STORED / f"{name}.pickle").read_bytes())
    volume = np.prod(solution.state._public_arguments()["length"])
    assert_within(solution.integral(), volume * solution.reference().mean())


@pytest.mark.parametrize(
    "ask, message",
    [
        (lambda s: s.at(2.1), "x = 2.1, which is outside the domain.*0 to 2"),
        (lambda s: s.at([0.1, 0.2]), "one number for each axis"),
        (lambda s: s.at(np.nan), "finite"),
        (lambda s: s.at(1, width=0.2), "width=0.2 holds 1 points"),
        (lambda s: s.at(1, width=-1), "width must be at least 0"),
        (lambda s: s.at(1, field="v"), "field must be one of 'u'"),
        (lambda s: s.at(1, shots=0), "shots"),
        (lambda s: s.at(1, mitigate=True), "needs shots"),
        (lambda s: s.integral([1, 2]), "weight has shape"),
        (lambda s: s.integral(1j, shots=1), "shots must be at least 2"),
        (lambda s: s.normal_derivative("top"), r"side must be one of 'x-', 'x\+', 'left'"),
        (lambda s: pt.solve_heat([1, 2], 0).normal_derivative("x-"), "periodic axis x"),
        (lambda s: pt.solve_heat([1, 2], 0, shots=9), r"needs cells.*\.at\(point, shots="),
        (lambda s: s.at(1).plot(), "list of times"),
    ],
)
def test_bad_questions(rod, ask, message):
    with pytest.raises(ValueError, match=message):
        ask(rod)
