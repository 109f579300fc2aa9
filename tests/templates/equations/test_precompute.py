"""What ``precompute`` allows, and the costs of circuits that need no classical solver."""

import pickle
import tracemalloc

import numpy as np
import pennylane.estimator as qre
import pytest
from scipy.sparse.linalg import expm_multiply

import pennylane_toeplitz as pt
from pennylane_toeplitz.linalg.equations._assembly import Assembly
from tests.templates.equations.stated import evolved, oscillators, sampled, state_of

slow = pytest.mark.slow
LEVELS = ["angles", "modes", "matrix", "trial", "solution"]
LINE = pt.Grid([(0, 2)], 8)
ROUGH = {"epsilon": 1e-2}


def bump(x):
    return np.exp(-(x**2))


@pytest.mark.parametrize("level", LEVELS[:4])
@pytest.mark.parametrize("rate", ["laplace(u)", "divergence((1 + x) * gradient(u)) - x * u"])
def test_nothing_more_is_computed_than_is_allowed(rate, level):
    eq = pt.PDE(rate, LINE)
    result = pt.solve(eq, bump, 0.02, precompute=level, **ROUGH)
    expected = evolved(eq, sampled(eq, bump), 0.02)
    assert np.linalg.norm(result.values - expected) <= result.error_bound + 1e-12
    op = pt.PDEPropagator(eq, 0.02, range(3), range(3, 20), precompute=level, **ROUGH)
    for each in (result, op, pickle.loads(pickle.dumps(op))):
        assert LEVELS.index(each.precomputed) <= LEVELS.index(level)


def test_an_array_and_a_product_keep_to_it_too():
    eq = pt.PDE("laplace(u)", pt.Grid([(0, 1)], 16, periodic=True))
    op = pt.PDEPropagator(eq, 0.01, range(4), range(4, 12), precompute="angles")
    assert pt.product(op, pt.ProfilePrep(bump, range(4))).precomputed == "angles"
    assert pt.solve(eq, np.arange(16.0), 0.01, precompute="angles").precomputed == "angles"


def test_a_steady_state_is_not_loaded_unless_that_is_allowed():
    eq = pt.PDE("laplace(u)", LINE, bc={"x-": {"value": 2}, "x+": {"value": 0}})
    assert pt.solve_steady(eq).precomputed == "solution"
    result = pt.solve_steady(eq, precompute="trial")
    assert result.precomputed != "solution"
    assert np.linalg.norm(result.values - (2 - LINE.coordinates[0])) <= result.error_bound + 1e-12


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda **k: pt.solve(pt.PDE("laplace(u) + x", LINE), 0, 1, **k), "precompute='trial'"),
        (lambda **k: pt.solve_steady(pt.PDE("laplace(u) - x * u + 1", LINE), **k), "'trial'"),
        (lambda **k: pt.PDEInverse(pt.PDE("laplace(u) - x * u", LINE), range(3), **k), "'modes'"),
        (lambda **k: pt.solve(pt.PDE("-x * u", LINE), 1, 1, method="krylov", **k), "'trial'"),
    ],
)
def test_what_needs_more_is_refused(call, message):
    with pytest.raises(ValueError, match=f"precompute='angles'.*{message}"):
        call(precompute="angles")


def test_no_matrix_is_assembled(monkeypatch):
    eq, start = oscillators(2, points=16)
    monkeypatch.setattr(Assembly, "matrix", None)
    vars(eq._equation).pop("matrix")
    state = state_of(eq, start, 0.1, precompute="angles", **ROUGH)
    assert (state.precomputed, state.assumptions) == ("angles", ())


def assert_reaches(state, eq, start, t, most):
    """The cost per success and, where a state vector is quick, the error against SciPy."""
    expected = expm_multiply(t * eq.matrix(), start.ravel())
    cost = pt.cost(state)
    assert cost.cnots * (state.subnormalization / np.linalg.norm(expected)) ** 2 <= most
    assert state.error_bound <= 1e-2 * np.linalg.norm(start)
    if cost.gates * 2**cost.wires < 2**33:
        assert np.linalg.norm(pt.simulate(state).values.ravel() - expected) <= state.error_bound


PROBLEMS = {
    "barrier": (
        "I * (laplace(u) / 2 - 2 * exp(-2 * (x - 20)**2) * u)",
        pt.Grid([(0, 40)], 256, periodic=True),
        lambda x: np.exp(-((x - 14) ** 2) / 4 + 2j * x),
        5,
    ),
    "Henon-Heiles": (
        "I * (laplace(u) / 2 - ((x**2 + y**2) / 2 + 0.1 * (x**2 * y - y**3 / 3)) * u)",
        pt.Grid([(-6, 6)] * 2, 64, periodic=True),
        lambda x, y: np.exp(-((x - 1) ** 2 + (y - 1) ** 2) / 2),
        2,
    ),
    "shear": (
        "0.002 * laplace(u) - y * d_dx(u)",
        pt.Grid([(0, 1)] * 2, 64, periodic=(True, False)),
        lambda x, y: np.exp(-((x - 0.5) ** 2) / 0.02) + 0 * y,
        1,
    ),
}


@slow
@pytest.mark.parametrize(
    "name, precompute, most",
    [
        ("barrier", "solution", 15_000),
        ("barrier", "angles", 60_000),
        ("Henon-Heiles", "solution", 10_000),
        ("Henon-Heiles", "angles", 120_000),
        ("shear", "solution", 2_500),
        ("shear", "angles", 30_000),
    ],
)
def test_the_costs_of_whole_problems(name, precompute, most):
    rate, grid, start, t = PROBLEMS[name]
    eq = pt.PDE(rate, grid)
    state = state_of(eq, start, t, precompute=precompute, **ROUGH)
    assert_reaches(state, eq, sampled(eq, start), t, most)
    assert precompute != "angles" or not state.assumptions


@slow
@pytest.mark.parametrize("axes, points", [(2, 32), (3, 16), (5, 4)])
def test_a_few_oscillators_are_right(axes, points):
    eq, factors = oscillators(axes, points)
    state = state_of(eq, factors, 1, precompute="angles", method="splitting", **ROUGH)
    start = np.prod(np.meshgrid(*map(factors[0], eq.grid.coordinates), indexing="ij"), axis=0)
    expected = expm_multiply(eq.matrix(), start.ravel())
    error = np.linalg.norm(pt.simulate(state).values.ravel() - expected)
    assert error <= state.error_bound <= 1e-2 * np.linalg.norm(start)


@slow
def test_twelve_oscillators_have_a_proof_and_a_t_count():
    six, twelve = (state_of(*oscillators(n), 1, precompute="angles", **ROUGH) for n in (6, 12))
    assert (twelve.precomputed, twelve.assumptions) == ("angles", ())
    assert twelve.error_bound <= 1e-2 * twelve.subnormalization
    assert pt.cost(twelve).cnots <= 5 * pt.cost(six).cnots
    assert qre.estimate(twelve).gate_counts["T"] > pt.cost(twelve).arbitrary_rotations


@slow
def test_a_billion_gates_take_little_memory():
    eq, _ = oscillators(4, points=2**8)
    tracemalloc.start()
    options = {"steps": 10**6, "precompute": "angles", **ROUGH}
    op = pt.PDEPropagator(eq, 1, range(32), **options)
    counts, peak = pt.cost(op), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert counts.gates > 10**9 and peak < 2**25
    assert pt.explain(op).candidates[0].cnots == counts.cnots
    with pytest.raises(ValueError, match="fewer steps"):
        op.decomposition()
