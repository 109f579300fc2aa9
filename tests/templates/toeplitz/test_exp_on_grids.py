"""ToeplitzExp with shape and max_mode."""

import pickle

import numpy as np
import pennylane as qml
import pytest
from scipy.linalg import expm

import pennylane_toeplitz as pt
from tests.contract import assert_encodes, build, random_columns
from tests.stencil_matrices import low_mode_projector, padded, stencil_matrix, wires_of

Exp = pt.ToeplitzExp
each_wrapping = pytest.mark.parametrize("boundary", ["periodic", "antiperiodic"])
STAR = np.array([[0, 1.2, 0], [0.5, -3, 1], [0, 0.3, 0]])
CROSS = np.array([[0.2, 1, -0.2], [0.7, -3.4, 0.7], [-0.2, 1, 0.2]])


def check(stencil, t, shape, spare=1, epsilon=1e-3, **options):
    n = wires_of(shape)
    op = build(Exp, stencil, t, n=n, spare=spare, shape=shape, epsilon=epsilon, **options)
    boundary = options.get("boundary", "open")
    matrix = expm(t * stencil_matrix(stencil, shape, boundary))
    matrix = padded(matrix @ low_mode_projector(shape, boundary, options.get("max_mode")), shape)
    assert_encodes(op, matrix, epsilon, None if len(op.wires) <= 6 else random_columns(n, 1))
    assert np.allclose(op.target_matrix(), matrix, rtol=0, atol=1e-10)
    return op


@each_wrapping
def test_max_mode_removes_the_higher_modes(boundary):
    for stencil, max_mode in [([1j, -2j, 1j], 3), ([-1, 0, 1], 4), ([1.2, -0.4, -0.8], 1)]:
        check(stencil, 2.0, (64,), 3, boundary=boundary, max_mode=max_mode, epsilon=1e-6)
    for method in ("band", "fourier", "dense"):
        check([1j, 0.3, 2], -0.4, (8,), boundary=boundary, max_mode=2, method=method)
    check([1j, 0.3, 2], 0.0, (8,), boundary=boundary, max_mode=2)


def test_a_huge_phase_keeps_its_digits():
    omega = 2.0**47
    for shape, max_mode in [((8,), 1), ((4, 4), None)]:
        options = {"shape": shape, "boundary": "periodic", "max_mode": max_mode}
        rest = {(0,) * len(shape): -0.5, (1,) + (0,) * (len(shape) - 1): 0.5}
        stencil = rest | {(0,) * len(shape): -0.5 + 1j * omega}
        op = Exp(stencil, 1.0, range(wires_of(shape)), range(4, 10), **options)
        matrix = np.exp(1j * omega) * expm(stencil_matrix(rest, shape, "periodic"))
        matrix = matrix @ low_mode_projector(shape, "periodic", max_mode)
        assert_encodes(op, matrix)
        assert np.allclose(op.target_matrix(), matrix, rtol=0, atol=1e-13)


def test_max_mode_makes_a_backward_heat_equation_finite():
    laplacian = [4**20, -2 * 4**20, 4**20]
    op = Exp(laplacian, -0.01, range(20), range(20, 24), boundary="periodic", max_mode=3)
    assert op.subnormalization == pytest.approx(np.exp(0.01 * (6 * np.pi) ** 2))


def test_max_mode_makes_a_free_packet_cheap():
    kinetic = [1j * 4**20, -2j * 4**20, 1j * 4**20]
    op = Exp(kinetic, 0.01, range(20), range(20, 26), boundary="periodic", max_mode=31)
    assert op.subnormalization == pytest.approx(1) and pt.cost(op).cnots <= 400


def test_a_high_max_mode_needs_no_table():
    op = Exp([-1, 0, 1], 0.5, range(26), range(26, 60), boundary="periodic", max_mode=10**6)
    assert op.error_bound <= 1e-6 and pt.cost(op).cnots <= 4000


@pytest.mark.parametrize("boundary", ["open", "periodic", "antiperiodic"])
def test_any_number_of_points(boundary):
    check([1.2, -0.4, -0.8], 0.7, (6,), boundary=boundary)
    check([1.2, -0.4, 0.8], 0.3, (3,), boundary=boundary, method="taylor", epsilon=1e-2)
    check([-1, 0.3j, 1], -0.5, (5,), boundary=boundary, method="qubitization", epsilon=1e-2)


def test_an_open_axis_borrows_the_next_power_of_two():
    op = check([-1, 0, 1], 0.3, (27,), 2, method="blocks")
    assert op.subnormalization == pytest.approx(2**0.5)
    drift = Exp([1.2, -0.4, -0.8], 3.0, range(10), range(10, 32), shape=1000)
    assert drift.subnormalization < 3


@pytest.mark.parametrize("t", [0.5, -0.5])
def test_a_stiff_drift_on_any_number_of_points_is_heat(t):
    check(np.sign(t) * np.array([44, -81, 38]), t, (12,), 2, method="heat")


@pytest.mark.slow
@each_wrapping
def test_max_mode_on_any_number_of_points(boundary):
    check([1j, -2j, 1j], 1.5, (7,), boundary=boundary, max_mode=2)
    check([1j, -2j, 1j], 1.5, (100,), 2, boundary=boundary, max_mode=1, method="band")
    check([30, -60, 30], 1.0, (11,), 2, boundary=boundary, method="band")
    options = {"boundary": boundary, "max_mode": 1, "epsilon": 3e-2, "method": "qubitization"}
    check([1, -2, 1], 0.1, (5,), 0, **options)


def test_a_stiff_periodic_grid_of_a_million_points():
    side = 10**12
    stencil = [side, -2 * side, side]
    op = Exp(stencil, 0.05, range(20), range(20, 24), shape=10**6, boundary="periodic")
    assert op.subnormalization == 1 and pt.cost(op).cnots <= 1500


@pytest.mark.slow
@pytest.mark.parametrize("spare", [0, 3])
def test_a_separable_stencil_is_built_axis_by_axis(spare):
    check(STAR, 0.4, (4, 4), spare, boundary=("open", "periodic"))
    check(STAR, 0.4, (3, 4), spare, boundary=("open", "antiperiodic"), max_mode=1)
    op = check(STAR, 0.4, (4, 4), spare, method="dense")
    assert op.method == "dense"


def test_a_stiff_3d_grid_costs_three_axes():
    side = 4**10
    block = {(0, 0, 0): -6 * side}
    block |= {tuple(sign * row): side for row in np.eye(3, dtype=int) for sign in (1, -1)}
    op = Exp(block, 0.01, range(30), range(30, 46), shape=[2**10] * 3, boundary="periodic")
    one_axis = [side, -2 * side, side]
    one = Exp(one_axis, 0.01, range(10), range(10, 15), boundary="periodic", epsilon=1e-6 / 3)
    assert op.method == "band" and pt.cost(op).cnots <= 3.1 * pt.cost(one).cnots


def test_growth_along_one_axis_may_cancel_decay_along_another():
    stencil = [[0, 200, 0], [-200, -800, -200], [0, 200, 0]]
    check(stencil, 1.0, (4, 4), boundary="periodic", method="fourier")


@pytest.mark.parametrize("method", ["auto", "band", "fourier", "dense"])
def test_mixed_derivatives_on_a_torus(method):
    check(CROSS + 0.3j * STAR, 0.5, (4, 2), boundary=("antiperiodic", "periodic"), method=method)


@pytest.mark.parametrize("method", ["auto", "qubitization", "taylor"])
def test_mixed_derivatives_between_boundaries(method):
    check(CROSS, 0.1, (4, 2), method=method, epsilon=1e-2)
    check(1j * CROSS, 0.1, (2, 3), boundary=("periodic", "open"), method=method, epsilon=1e-2)


def test_mixed_derivatives_on_low_modes_of_one_axis():
    options = {"boundary": ("open", "periodic"), "max_mode": 1, "epsilon": 3e-2}
    for method in ("auto", "qubitization"):
        check(CROSS, 0.05, (2, 4), method=method, **options)


def test_mixed_derivatives_on_large_grids():
    stiff = (np.array(CROSS * 10).round() * 4**16).astype(int)
    torus = {"shape": (2**16, 2**16), "boundary": "periodic"}
    op = Exp(stiff, 0.002, range(32), range(32, 40), **torus)
    assert op.method == "band" and op.subnormalization == pytest.approx(1)
    assert pt.cost(Exp(CROSS, 0.5, range(32), range(32, 60), **torus)).cnots <= 2500
    bounded = Exp(CROSS, 5.0, range(32), range(32, 60), shape=(60_000, 2**16))
    assert bounded.subnormalization < 2  # where Gershgorin's interval would give e**4


def test_it_survives_a_pickle():
    op = Exp(
        STAR, 1.0, range(5), range(5, 12), shape=(3, 8), boundary=("open", "periodic"), max_mode=1
    )
    qml.assert_equal(pickle.loads(pickle.dumps(op)), op)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_mode": 1}, "open axis"),
        ({"max_mode": (1, 2), "boundary": ("open", "periodic")}, "open axis"),
        ({"max_mode": 1.5, "boundary": "periodic"}, "integer"),
        ({"steps": 3}, "product formula"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        Exp(STAR, 1.0, range(4), range(4, 14), shape=(4, 4), **options)
