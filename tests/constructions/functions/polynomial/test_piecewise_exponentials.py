"""Qubitization and LCHS of an equation from its pieces."""

import math

import numpy as np
import pytest
import scipy.linalg

import pennylane_toeplitz as pt
from pennylane_toeplitz.constructions.functions.polynomial._piecewise import piecewise_exponentials
from pennylane_toeplitz.linalg.polynomials import _paired_angles
from pennylane_toeplitz.linalg.polynomials._lchs_nodes import lchs_nodes
from pennylane_toeplitz.planning._cost_bound import CostBound, Outdone
from pennylane_toeplitz.planning._pool import AncillaPool
from pennylane_toeplitz.planning._search import attempts, cheapest, first_built
from tests.contract import apply_circuit, random_columns

SLOW = pytest.mark.slow
OPEN = {"virtual_point": 0}


def line(points, periodic=False):
    return pt.Grid([(0, points)], points, periodic=periodic)


def candidates(eq, t, epsilon):
    return piecewise_exponentials(eq._equation.shifts, t, eq._equation.layout, epsilon)


def planned(eq, t, epsilon, extra=4):
    pool = AncillaPool(eq._equation.layout.num_wires, 6 * len(eq.grid.shape) + extra)
    return cheapest(candidates(eq, t, epsilon), pool, CostBound()).encoding


def check(eq, t, epsilon, method, variant):
    layout, n = eq._equation.layout, eq._equation.layout.num_wires
    chosen = [c for c in candidates(eq, t, epsilon) if (c.method, c.variant) == (method, variant)]
    encoding, size = first_built(chosen, n, 0, CostBound())
    work = sorted(set(range(n, n + size)) - set(encoding.flags))
    vector = random_columns(n, 1)
    state = np.pad(vector, [(0, 2 ** (n + size) - 2**n), (0, 0)])
    state = apply_circuit(encoding.circuit, [*work, *encoding.flags, *range(n)], state)
    expected = layout.pad_matrix(scipy.linalg.expm(t * eq.matrix().toarray())) @ vector
    error = np.linalg.norm(encoding.subnormalization * state[: 2**n] - expected)
    assert error <= encoding.error + 1e-12 <= epsilon + 1e-12
    assert np.linalg.norm(state[2 ** (n + len(encoding.flags)) :]) < 1e-10
    return encoding


WELL = pt.PDE("I * (laplace(u) - sin(x) * u) - 0.3 * u", line(4, True))
WAVE = pt.PDE({"a": "d_dx_backward(b)", "b": "d_dx_forward(a)"}, line(3), bc=OPEN)
HEAT = pt.PDE("divergence(where(x > 1, 2, 1) * gradient(u)) + I * u", line(4), bc={"value": 0})
DRIFT = pt.PDE("I * d2_dx2(u) - x * u", line(2))


@pytest.mark.parametrize(
    ("eq", "t", "method", "variant"),
    [
        (WELL, -0.7, "qubitization", "pieces"),
        (WELL, 0.0, "qubitization", "pieces"),
        (WAVE, 0.4, "qubitization", "pieces"),
        (HEAT, -0.1, "qubitization", "pieces"),
        (HEAT, 0.5, "qubitization", "pieces as differences"),
        (DRIFT, 0.3, "lchs", "pieces as tables"),
        pytest.param(DRIFT, -0.3, "lchs", "pieces", marks=SLOW),
        pytest.param(
            pt.PDE("d_dx_forward(u)", line(4), bc=OPEN), 0.3, "lchs", "pieces as tables", marks=SLOW
        ),
    ],
)
def test_it_is_the_exponential(eq, t, method, variant):
    check(eq, t, 3e-2 if method == "lchs" else 1e-5, method, variant)


def test_segments_are_stored_once(monkeypatch):
    monkeypatch.setattr(_paired_angles, "MAX_LONG_DEGREE", 6)
    encoding = check(WELL, 2.345, 1e-2, "qubitization", "pieces")
    assert len(encoding.circuit.uses()) == 4  # both queries, a segment, and one with its count


@pytest.mark.parametrize("budget", [0.3, 1e-3, 1e-9])
@pytest.mark.parametrize("norm", [0.01, 20])
def test_the_nodes_of_lchs_meet_their_bound(norm, budget):
    first, second = np.random.default_rng(0).normal(size=(2, 3, 3))
    damping = first @ np.diag([0, 0.1, 1]) @ first.T
    damping *= norm / np.linalg.norm(damping, 2)
    nodes = lchs_nodes(norm, budget, 1.0)
    k = np.linspace(-nodes.reach, nodes.reach, 2**nodes.wires)
    evolutions = scipy.linalg.expm(-1j * (k[:, None, None] * damping + second + second.T))
    total = np.tensordot(nodes.magnitudes() * np.exp(-1j * nodes.delay * k), evolutions, 1)
    expected = scipy.linalg.expm(-damping - 1j * (second + second.T))
    assert np.linalg.norm(total - expected, 2) <= nodes.error <= budget


def test_a_cheap_rival_stops_every_candidate_before_it_is_planned(monkeypatch):
    monkeypatch.delattr("pennylane_toeplitz.linalg.piecewise._products.Factoriser.expand")
    eq = pt.PDE("laplace(u) - sin(x) * d_dx(u)", line(256))
    tried = attempts(candidates(eq, 100, 1e-6), AncillaPool(8, 20), CostBound(math.log(100)))
    assert isinstance(next(tried).outcome, Outdone)
    assert all(isinstance(each.outcome, Exception) for each in tried)


@SLOW
def test_diffusion_takes_the_square_root_of_the_queries():
    eq = pt.PDE("divergence(where(abs(x - 100) < 37, 3, 1) * gradient(u))", line(256))
    short, long = (planned(eq, t, 1e-4) for t in (100, 1600))
    assert long.circuit.cnots < 4.2 * short.circuit.cnots
    assert long.subnormalization < 1.01


def schroedinger(potential, bounds, points):
    grid = pt.Grid(bounds, points, periodic=True)
    return pt.PDE(f"I * (laplace(u) / 2 - ({potential}) * u)", grid)


def maxwell(mask, periodic, **given):
    rates = {
        "Ez": f"{mask} * (d_dx_backward(Hy) - d_dy_backward(Hx))",
        "Hx": f"-d_dy_forward({mask} * Ez)",
        "Hy": f"d_dx_forward({mask} * Ez)",
    }
    return pt.PDE(rates, pt.Grid([(0, 1)] * 2, 32, periodic=periodic), **given)


def conductors():
    mask = np.ones((32, 32))
    mask[0] = mask[:, 0] = mask[9:24, 9:24] = 0
    return maxwell("m", True, consts={"m": mask})


HENON_HEILES = "(x**2 + y**2) / 2 + 0.1 * (x**2 * y - y**3 / 3)"
SQUARE = "(1 - (abs(x - 0.5) < 0.25) * (abs(y - 0.5) < 0.25))"


@SLOW
@pytest.mark.parametrize(
    ("state", "t", "epsilon", "most"),
    [
        (lambda: schroedinger("2 * exp(-2 * (x - 20)**2)", [(0, 40)], 256), 5, 8e-3, 32_000),
        (lambda: schroedinger(HENON_HEILES, [(-6, 6)] * 2, 64), 2, 8e-3, 85_000),
        (lambda: maxwell(SQUARE, False, bc=OPEN), 5, 1e-6, 95_000),
        (conductors, 5, 1e-6, 135_000),
    ],
)
def test_the_cost_of_published_problems(state, t, epsilon, most):
    encoding = planned(state(), t, epsilon)
    assert math.exp(encoding.log_cost) < most
    assert encoding.error <= epsilon


@SLOW
def test_twice_the_oscillators_cost_under_five_times_as_much():
    def cost(axes):
        couplings = [f"0.1 * x{i}**2 * x{i + 1}" for i in range(axes - 1)]
        potential = " + ".join([f"x{i}**2 / 2" for i in range(axes)] + couplings)
        return planned(schroedinger(potential, [(-5, 5)] * axes, 32), 1, 1e-2).log_cost

    assert cost(12) - cost(6) < math.log(5)


@SLOW
def test_a_billion_gates_are_stored_in_few():
    encoding = planned(schroedinger("sin(x)", [(0, 8)], 8), 1e7, 1e-3, extra=20)
    assert encoding.circuit.num_gates > 10**9
    assert encoding.circuit.num_stored < 10**5
    assert encoding.error <= 1e-3
    assert encoding.subnormalization < 1.01
