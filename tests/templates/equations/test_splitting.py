"""The splitting between position and Fourier space, against SciPy."""

import pickle

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.sparse.linalg import expm_multiply

import pennylane_toeplitz as pt
from tests.templates.equations.stated import ordered, sampled, state_of

slow = pytest.mark.slow
RING = pt.Grid([(-2, 2)], 8, periodic=True)
LINE = pt.Grid([(0, 2)], 4)
CHANNEL = pt.Grid([(0, 2), (0, 2)], (4, 2), periodic=(True, False))
PADDED = pt.Grid([(0, 2), (0, 1)], (4, 3), periodic=(True, False))
PACKET = pt.PDE("I * (laplace(u) / 2 - exp(-x**2) * u)", RING)

CONSTANT = {
    "potential": PACKET,
    "antiperiodic": pt.PDE("I * (laplace(u) / 4 - x**3 * u) + d_dx(u)", RING, bc="anti-periodic"),
    "reaction": pt.PDE("laplace(u) / 8 + (1 - x**2) * u", LINE, bc={"value": 0}),
    "mixed ends": pt.PDE("I * laplace(u) / 8 - (x > 1) * u", LINE, bc={"x+": {"value": 0}}),
    "shear": pt.PDE("0.1 * laplace(u) - y * d_dx(u)", CHANNEL),
    "upwind on padding": pt.PDE("-y * d_dx_backward(u) - x * y * u", PADDED),
    "rotation": pt.PDE("y * d_dx(u) - x * d_dy(u)", pt.Grid([(-1, 1)] * 2, 4, periodic=True)),
    "species": pt.PDE({"a": "laplace(a) / 8 - a + x * b", "b": "a - b"}, LINE),
    "three fields": pt.PDE({"a": "b + I * x * a", "b": "I * c - a", "c": "I * b"}, LINE),
    "commuting": pt.PDE("I * y * d2_dx2(u) - y * u", PADDED),
}
DENSE = {
    "no power of two": pt.PDE("I * (laplace(u) / 8 - x**2 * u)", pt.Grid([(0, 2)], 5)),
    "drift between ends": pt.PDE("laplace(u) / 4 - d_dx(u) - x * u", LINE, bc=pt.Robin(2)),
    "layers": pt.PDE("y * divergence([(1 + x) * d_dx(u), 0]) / 8 + d_dx(x * d_dy(u))", PADDED),
    "conservative": pt.PDE({"a": "divergence(x * gradient(a)) / 8 - b", "b": "x * a"}, LINE),
}
TIMED = {
    "pulse": pt.PDE("I * (laplace(u) / 8 - sin(3 * t) * x * u)", LINE),
    "moving trap": pt.PDE("I * ((1 + t) * laplace(u) / 8 - exp(-(x - t)**2) * u)", LINE),
    "switched loss": pt.PDE("laplace(u) / 8 - (t > 0.3) * x * u + cos(9 * t) * u", LINE),
}


def propagator(eq, t, **options):
    count = eq.grid.num_wires + (len(eq.fields) - 1).bit_length()
    options = {"method": "splitting", "epsilon": 1e-2} | options
    return pt.PDEPropagator(eq, t, range(count), range(count, count + 16), **options)


def distance(op, expected):
    return np.linalg.norm(pt.block_matrix(op, padded=False) - expected, 2)


@pytest.mark.parametrize("precompute", ["angles", "matrix"])
@pytest.mark.parametrize("name", CONSTANT)
def test_a_propagator_is_within_its_bound(name, precompute):
    eq = CONSTANT[name]
    op = propagator(eq, 0.6, precompute=precompute)
    assert distance(op, expm(0.6 * eq.matrix().toarray())) <= op.error_bound <= 1e-2
    assert np.linalg.norm(pt.block_matrix(op) - op.target_matrix(), 2) <= op.error_bound
    assert (op.precomputed == "angles") == (not op.assumptions)
    assert precompute != "angles" or not op.assumptions


@pytest.mark.parametrize("precompute", ["angles", "matrix"])
@pytest.mark.parametrize("name", TIMED)
def test_so_is_one_that_is_ordered_in_time(name, precompute):
    op = propagator(TIMED[name], 0.6, precompute=precompute)
    assert distance(op, ordered(TIMED[name], 0.6, [0.3])) <= op.error_bound <= 1e-2
    assert any("samples in time" in sentence for sentence in op.assumptions)


@pytest.mark.parametrize("name", DENSE)
def test_an_axis_without_a_fourier_basis_takes_a_dense_one(name):
    op = propagator(DENSE[name], 0.3, precompute="modes")
    assert distance(op, expm(0.3 * DENSE[name].matrix().toarray())) <= op.error_bound <= 1e-2
    assert (op.precomputed, op.assumptions) == ("modes", ())


def test_a_narrow_pulse_is_not_stepped_over():
    eq = pt.PDE("I * (laplace(u) / 8 - 1e5 * exp(-(1e5 * (t - 0.37))**2) * x * u)", LINE)
    x, half = LINE.coordinates[0], eq.matrix(0).toarray()
    expected = expm(0.63 * half) @ np.diag(np.exp(-1j * np.pi**0.5 * x)) @ expm(0.37 * half)
    op = propagator(eq, 1.0, epsilon=0.05)
    assert distance(op, expected) <= op.error_bound + 1e-4  # the kick stands for the pulse


@pytest.mark.parametrize("t", [0.0, -0.6])
def test_time_may_stand_still_or_run_backwards(t):
    op = propagator(PACKET, t)
    assert distance(op, expm(t * PACKET.matrix().toarray())) <= op.error_bound + 1e-14 <= 1e-2


@pytest.mark.parametrize("order", [2, 4, 6])
def test_the_user_may_fix_the_steps_and_the_order(order):
    exact = expm(2 * PACKET.matrix().toarray())
    ops = [propagator(PACKET, 2, steps=r, order=order, epsilon=1e-11) for r in (6, 12)]
    coarse, fine = (distance(op, exact) for op in ops)
    assert [(op.steps, op.order) for op in ops] == [(6, order), (12, order)]
    assert 1e-11 < fine <= ops[1].error_bound
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.5)


def test_a_small_epsilon_takes_a_higher_order():
    op = propagator(PACKET, 1, epsilon=1e-6, precompute="angles")
    assert op.order > 2
    assert distance(op, expm(PACKET.matrix().toarray())) <= op.error_bound <= 1e-6


def test_a_trial_on_the_input_takes_fewer_steps_and_says_so():
    eq = pt.PDE("I * (laplace(u) / 2 - x**2 * u)", pt.Grid([(-5, 5)], 32, periodic=True))
    (start,) = sampled(eq, lambda x: np.exp(-((x - 1) ** 2)))
    expected = expm(eq.matrix().toarray()) @ start
    trial, proof = (
        pt.solve(eq, start, 1, 1e-2, method="splitting", precompute=level)
        for level in ("trial", "modes")
    )
    for result in (trial, proof):
        error = np.linalg.norm(result.values - expected)
        assert error <= result.error_bound <= 1e-2 * np.linalg.norm(start)
    assert (trial.precomputed, proof.precomputed, proof.assumptions) == ("trial", "angles", ())
    assert "measured by a trial" in trial.assumptions[0]
    assert 5 * trial.cost.cnots < proof.cost.cnots


def test_a_faint_solution_is_found_to_its_own_size():
    eq = pt.PDE("laplace(u) - x * u", pt.Grid([(0, 1)], 8), bc={"value": 0})
    start = np.cos(np.arange(8.0)) + 0.05
    expected = expm(0.2 * eq.matrix().toarray()) @ start
    result = pt.solve(eq, start, 0.2, 1e-2, method="splitting")
    assert np.linalg.norm(result.values - expected) <= result.error_bound
    assert result.error_bound <= 1e-2 * np.linalg.norm(expected)


def test_a_jump_takes_marks_and_no_table():
    def cnots(wires, pool):
        eq = pt.PDE("I * where(abs(x - 0.4) < 0.13, 2, x) * u", pt.Grid([(0, 1)], 2**wires))
        options = {"method": "splitting", "precompute": "angles"}
        op = pt.PDEPropagator(eq, 1, range(wires), range(wires, wires + pool), **options)
        if wires < 13:
            expected = np.exp(eq.matrix().diagonal())
            found = pt.simulate(op, np.ones(2**wires)).values
            np.testing.assert_allclose(found, expected, atol=1e-6)
        return pt.cost(op).cnots

    assert cnots(12, 6) < cnots(12, 0) / 4
    assert cnots(48, 60) < 6 * cnots(12, 6)


def test_an_axis_too_long_for_a_table_takes_the_largest_strings():
    size = 2**17
    eq = pt.PDE("I * (laplace(u) - x / 2**17 * u)", pt.Grid([(0, size)], size, periodic=True))
    op = pt.PDEPropagator(eq, 0.3, range(17), epsilon=1e-2, precompute="angles", steps=1)
    start = np.random.default_rng(0).normal(size=size)
    result = pt.simulate(op, start)
    expected = expm_multiply(0.3 * eq.matrix(), start + 0j)
    assert np.linalg.norm(result.values - expected) <= 1e-2 * np.linalg.norm(start)
    assert pt.cost(op).cnots < 1000


def test_it_can_be_stored_and_controlled():
    op = propagator(TIMED["pulse"], 0.4, steps=2, order=4, precompute="angles")
    restored = pickle.loads(pickle.dumps(op))
    assert restored == op != propagator(TIMED["pulse"], 0.4, steps=3, order=4, precompute="angles")
    twice = pt.linear_combination([1, 1j], [op, restored], range(20, 24))
    np.testing.assert_allclose(pt.block_matrix(twice), (1 + 1j) * pt.block_matrix(op), atol=1e-12)


@pytest.mark.parametrize(
    "eq, options, message",
    [
        (pt.PDE("sin(x * t) * d_dx(u)", RING), {}, "fixed function of x alone"),
        (pt.PDE("x * y * d_dx(u)", CHANNEL), {}, "fixed function of x alone"),
        (pt.PDE("laplace(u) - x * u", pt.Grid([(0, 1)], 200)), {}, "no power of two; use at most"),
        (pt.PDE("d_dx(u) - x * u", LINE), {"precompute": "angles"}, "pass precompute='modes'"),
        (pt.PDE("laplace(u)", CHANNEL, bc={"y": {"mixed": "x"}}), {}, "varies along its side"),
        (CONSTANT["reaction"], {"order": 4}, "use order=2"),
        (TIMED["pulse"], {"order": 4, "precompute": "angles"}, "or set steps"),
        (PACKET, {"order": 3}, "2, 4 or 6; got 3"),
        (PACKET, {"steps": 0}, "steps must be at least 1"),
        (PACKET, {"steps": 2.5}, "steps"),
        (PACKET, {"steps": 2, "method": "dense"}, "steps=2 is for method='splitting'"),
        (PACKET, {"precompute": "all"}, "precompute must be one of 'angles'"),
        (pt.PDE("laplace(u) - sqrt(0.5 - t) * x * u", LINE), {}, "not finite"),
    ],
)
def test_what_it_cannot_serve_is_refused(eq, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        propagator(eq, 1.0, **options)


@pytest.mark.parametrize("t, u0, message", [(1, 1, "takes no source"), (None, None, "steady")])
def test_so_are_steps_for_a_source(t, u0, message):
    with pytest.raises(ValueError, match=message):
        state_of(pt.PDE("laplace(u) - x * u + 1", LINE), u0, t, steps=2)
