"""The constructions for bands that damp: boundary corrections, modes, kernels and series."""

import numpy as np
import pytest

import pennylane_toeplitz as pt
from pennylane_toeplitz.constructions.functions._evolution import Evolution
from pennylane_toeplitz.constructions.functions.low_rank import _boundaries, _long_drift
from pennylane_toeplitz.linalg.low_rank._boundary_response import BoundaryResponse
from pennylane_toeplitz.linalg.low_rank._quadrature import box_rule
from pennylane_toeplitz.linalg.low_rank._separable import decomposed
from pennylane_toeplitz.linalg.operators._band import Band
from pennylane_toeplitz.linalg.operators._grid import Axis
from pennylane_toeplitz.linalg.operators._symbol import Symbol
from pennylane_toeplitz.linalg.splitting._trotter import Splitting
from pennylane_toeplitz.planning._cost_bound import CostBound
from pennylane_toeplitz.planning._pool import AncillaPool
from tests.contract import apply_circuit, assert_encodes, random_columns
from tests.small_cases import DAMPED, toeplitz, toeplitz_exp

CENTRAL, BEAM = [1.2, -0.4, -0.8], [-1, 4, -6, 4, -1]
COMPLEX = [1 + 0.3j, 0.2, -3, 0.5j, 0.7]


def exponential(stencil, t, n, pool, **options):
    return pt.ToeplitzExp(stencil, t, range(n), range(n, n + pool), **options)


def near_the_boundaries(n):
    """One column with most of its weight on the first and the last points."""
    points = np.arange(2**n)
    column = random_columns(n, 1)[:, 0] * (0.1 + 0.7 ** np.minimum(points, points[::-1]))
    return column[:, None] / np.linalg.norm(column)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("stencil", "t", "n", "epsilon"),
    [
        (CENTRAL, 1.0, 5, 1e-4),
        (BEAM, 0.5, 6, 1e-8),
        (COMPLEX, 0.2, 4, 1e-4),
        ([-1, -2, -1], 1.0, 5, 1e-4),  # largest at the highest frequency
        (CENTRAL, 3.0, 3, 1e-2),  # the corrections overlap, and feel each other
        (BEAM, 20.0, 4, 1e-4),
        ([1, -1, 0], 20.0, 4, 1e-6),  # triangular, and drifting past the grid
    ],
)
def test_boundary_corrections(stencil, t, n, epsilon):
    op = exponential(stencil, t, n, 12, epsilon=epsilon, method="walls")
    assert_encodes(op, toeplitz_exp(stencil, t, n), epsilon, near_the_boundaries(n))


@pytest.mark.parametrize(("stencil", "t"), [([1, -2, 1], 20.0), ([1, 2 + 0.1j, 1], -20.0)])
def test_the_subnormalization_of_corrected_diffusion_decays_with_it(stencil, t):
    op = exponential(stencil, t, 4, 10, epsilon=1e-4, method="walls")
    matrix = toeplitz_exp(stencil, t, 4)
    assert_encodes(op, matrix, 1e-4, near_the_boundaries(4))
    assert op.subnormalization < 1.15 * np.linalg.norm(matrix, 2) < 0.6


@pytest.mark.parametrize(("stencil", "t"), [(CENTRAL, 0.9), (BEAM, 0.4)])
def test_a_correction_in_two_parts(stencil, t, monkeypatch):
    def split(matrix, *_):
        return [matrix.terms(slice(2)), matrix.terms(slice(2, None))]

    monkeypatch.setattr(_boundaries, "cheapest_split", split)
    op = exponential(stencil, t, 4, 11, epsilon=2e-4, method="walls")
    assert_encodes(op, toeplitz_exp(stencil, t, 4), 2e-4, near_the_boundaries(4))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("stencil", "t"),
    [(CENTRAL, 20), (BEAM, 500), (COMPLEX, 3), ([-1, -2, -1], 100), ([1, -1, 0], 20)],
)
def test_modes(stencil, t):
    op = exponential(stencil, t, 5, 3, method="modes")
    matrix = toeplitz_exp(stencil, t, 5)
    assert_encodes(op, matrix)
    assert op.subnormalization <= 1.001 * np.linalg.norm(matrix, 2)


@pytest.mark.parametrize("tolerance", [1e-4, 2e-9, 1e-11])
@pytest.mark.parametrize("stencil", [[1, -2, 1], CENTRAL, BEAM, COMPLEX])
def test_a_sum_of_resolvents_keeps_its_bound_on_the_whole_symbol(stencil, tolerance):
    band = Band.of(enumerate(stencil, start=-(len(stencil) // 2)))
    rule = box_rule(Symbol(band, 3.0), 0.0, tolerance)
    values = 3.0 * np.linalg.eigvals(toeplitz(stencil, 6, "periodic"))
    sums = (rule.weights / (rule.nodes - values[:, None])).sum(axis=1)
    if band.is_real:
        sums = (sums + (rule.weights.conj() / (rule.nodes.conj() - values[:, None])).sum(1)) / 2
    assert np.abs(sums - np.exp(values)).max() <= rule.error <= tolerance


def test_the_bound_of_a_full_rank_correction_includes_its_quadrature():
    op = exponential([1, -2, 1], 0.75, 2, 8, epsilon=2.27e-7, method="walls")
    assert_encodes(op, toeplitz_exp([1, -2, 1], 0.75, 2), 2.27e-7)


@pytest.mark.parametrize("stencil", [CENTRAL, BEAM, COMPLEX])
def test_the_response_of_both_boundaries(stencil):
    band = Band.of(enumerate(stencil, start=-(len(stencil) // 2)))
    symbol = Symbol(band, 3.0)
    response = BoundaryResponse(symbol, 0.0, Axis(16, boundary="open"), box_rule(symbol, 0, 1e-11))
    matrix = decomposed(response.both_boundaries(32), 4, 1e-11)
    wanted = toeplitz_exp(stencil, 3.0, 4) - toeplitz_exp(stencil, 3.0, 5, "periodic")[:16, :16]
    error = np.linalg.norm(matrix.left.rows().T * matrix.values @ matrix.right.rows() - wanted, 2)
    assert error <= matrix.error + response.rounding() <= 1e-10


@pytest.mark.slow
def test_a_stiff_drift_on_a_fine_grid_has_the_norm_of_its_continuum_limit():
    def drift(n):
        size = 2**n
        return [size**2 + 10 * size, -2 * size**2, size**2 - 10 * size]

    coarse, fine = (np.linalg.norm(toeplitz_exp(drift(n), 0.01, n), 2) for n in (7, 8))
    op = exponential(drift(30), 0.01, 30, 4)
    assert op.method == "modes"
    assert op.subnormalization == pytest.approx(2 * fine - coarse, abs=1e-4)
    assert pt.cost(op).cnots <= 1000


def test_a_stiff_upwind_scheme_is_built():
    op = exponential([2**24, -(2**24), 0], 0.3, 24, 12)
    assert pt.cost(op).cnots * op.subnormalization**2 <= 1500


def three_stages(stencil, t, n, share):
    end = toeplitz_exp(stencil, share * t, n)
    middle = toeplitz_exp(stencil, (1 - 2 * share) * t, n + 2, "periodic")[: 2**n, : 2**n]
    return end @ middle @ end


@pytest.mark.parametrize("stencil", [[1.0, -1.2, 0.2], [0.3, -1.0, -0.9]])
def test_the_boundaries_matter_only_at_the_ends_of_a_drift(stencil, monkeypatch):
    monkeypatch.setattr(_long_drift, "_LONGEST_END", 0.25)
    monkeypatch.setattr(_long_drift, "_SETTLING", 1)
    symbol = Symbol(Band.of(enumerate(stencil, start=-1)), 90.0)
    log_norm = symbol.peak()
    share, bound = _long_drift.end_share(symbol, log_norm, 0.05)
    exact = toeplitz_exp(stencil, 90.0, 7) / np.exp(log_norm)
    error = np.linalg.norm(three_stages(stencil, 90.0, 7, share) / np.exp(log_norm) - exact, 2)
    assert error <= bound <= 0.0501 < np.linalg.norm(exact, 2) / 10


def test_the_circuit_of_three_stages(monkeypatch):
    monkeypatch.setattr(_long_drift, "_LONGEST_END", 1.0)
    monkeypatch.setattr(_long_drift, "end_share", lambda *_: (0.25, 0.0))
    stencil, t = [0.6, -0.5, 0.6], 1.0
    op = pt.ToeplitzExp(stencil, t, range(2), range(2, 6), epsilon=1e-2)
    target = Evolution.of(op._problem.target)
    encoding = _long_drift.by_three_stages(target, AncillaPool(2, 13), CostBound())
    wires = sorted(encoding.circuit.used_wires() - {0, 1}) + [0, 1]
    column = random_columns(2, 1)
    state = np.zeros((2 ** len(wires), 1), dtype=complex)
    state[:4] = column
    result = encoding.subnormalization * apply_circuit(encoding.circuit, wires, state)[:4]
    assert np.linalg.norm(result - three_stages(stencil, t, 2, 0.25) @ column) <= encoding.error
    assert encoding.error <= 1e-2


@pytest.mark.slow
def test_a_drift_of_a_thousand_widths_is_built():
    op = exponential([6 * 2**20, -2 * 2**20, -4 * 2**20], 0.02, 20, 32, epsilon=1e-3)
    assert pt.cost(op).cnots * op.subnormalization**2 <= 20_000


@pytest.mark.parametrize("boundary", ["periodic", "antiperiodic"])
def test_kernel(boundary):
    op = exponential(DAMPED, 0.7, 4, 8, boundary=boundary, method="kernel")
    assert_encodes(op, toeplitz_exp(DAMPED, 0.7, 4, boundary), vectors=random_columns(4))


def test_the_taylor_series_of_a_wide_band_takes_the_norm_of_its_symbol():
    stencil = (np.random.default_rng(1).normal(size=15) / 8).tolist()
    op = exponential(stencil, 1.0, 3, 8, epsilon=1e-3, method="taylor")
    assert_encodes(op, toeplitz_exp(stencil, 1.0, 3), 1e-3, random_columns(3))
    assert op.subnormalization < 0.9 * np.exp(np.abs(stencil).sum() - abs(stencil[7]) + stencil[7])


@pytest.mark.parametrize("order", [1, 2, 4])
def test_vectors_find_the_error_of_a_product_formula(order):
    splitting = Splitting(Band.of(enumerate(COMPLEX, start=-2)), 0.5, 32, order)
    error = splitting.error(3, 1e-30)
    assert 0.95 * error <= splitting.least_error(3, 32) <= error


@pytest.mark.slow
@pytest.mark.parametrize(
    ("stencil", "t", "most"),
    [(np.array([-1, 16, -30, 16, -1]) / 12, 50, 1500), (BEAM, 50, 2500), (CENTRAL, 7, 5000)],
)
def test_cost_of_one_success(stencil, t, most):
    op = exponential(stencil, t, 20, 32)
    assert pt.cost(op).cnots * op.subnormalization**2 <= most


@pytest.mark.slow
def test_one_more_mode_at_the_boundary_does_not_double_the_cost():
    before, after = (exponential(CENTRAL, t, 20, 32) for t in (18.5, 20.4))
    costs = [pt.cost(op).cnots * op.subnormalization**2 for op in (before, after)]
    assert costs[1] <= 1.6 * costs[0]


def test_many_steps_on_a_large_grid_take_one_measurement(monkeypatch):
    values = np.random.default_rng(2).normal(size=401) / 30
    splitting = Splitting(Band.of(enumerate(values.tolist(), start=-200)), 1.0, 512, 2)
    measure, measured = Splitting.error, []

    def counted(self, steps, tail):
        measured.append(steps)
        return measure(self, steps, tail)

    monkeypatch.setattr(Splitting, "error", counted)
    steps, error = splitting.fewest_steps(1e-6, 10**5)
    assert measured == [steps]
    assert error <= 1e-6 < splitting.error(int(0.98 * steps), 1e-8)


@pytest.mark.parametrize(
    ("stencil", "t", "n", "epsilon"),
    [
        ([0.01 + 0.78j, 0.58 + 0.08j, -0.93 - 0.19j], 2.18, 4, 1e-10),  # keeps its phase
        ([-0.695, -0.505, 0.0, 0.505, 0.695], 0.286, 7, 1e-4),  # ends at a pair of equal strings
    ],
)
def test_a_table_of_phases(stencil, t, n, epsilon):
    op = exponential(stencil, t, n, 1, boundary="periodic", epsilon=epsilon, method="band")
    assert_encodes(op, toeplitz_exp(stencil, t, n, "periodic"), epsilon)
