"""ToeplitzInverse."""

import re

import numpy as np
import pytest

import pennylane_toeplitz as pt
from tests.contract import assert_encodes, build, random_columns
from tests.stencil_matrices import padded, stencil_matrix, wires_of

Inverse = pt.ToeplitzInverse
each_boundary = pytest.mark.parametrize("boundary", ["open", "periodic", "antiperiodic"])
each_wrapping = pytest.mark.parametrize("boundary", ["periodic", "antiperiodic"])


def check(stencil, shape, spare=1, epsilon=1e-3, **options):
    n = wires_of(shape)
    op = build(Inverse, stencil, n=n, spare=spare, shape=shape, epsilon=epsilon, **options)
    matrix = stencil_matrix(stencil, shape, options.get("boundary", "open"))
    inverse = padded(np.linalg.inv(matrix), shape)
    assert_encodes(op, inverse, epsilon, None if len(op.wires) <= 6 else random_columns(n, 1))
    assert np.allclose(op.target_matrix(), inverse, rtol=0, atol=1e-10)
    assert op.condition_number == pytest.approx(np.linalg.cond(matrix))
    return op


def test_the_well_conditioned_periodic_grid_is_cheap():
    op = check([-1, 5, -1], (16,), epsilon=1e-2, boundary="periodic")
    assert pt.cost(op).cnots <= 27
    assert op.subnormalization == pytest.approx(1 / 3)


@each_wrapping
@pytest.mark.parametrize("method", ["fourier", "series", "factors"])
def test_circulants(method, boundary):
    for stencil in ([-1, 5, -1], [0.3j, 1, -2.5], {-2: 1, 2: -4}, {3: 2j}):
        check(stencil, (16,), boundary=boundary, method=method)


@each_boundary
@pytest.mark.parametrize("method", ["qubitization", "neumann", "qsvt", "dense"])
def test_hermitian_matrices(method, boundary):
    check([1j, -6, -1j], (8,), boundary=boundary, method=method)


@each_boundary
@pytest.mark.parametrize("method", ["neumann", "qsvt", "dense"])
def test_matrices_that_are_not_normal(method, boundary):
    check([-1.5, 5j, 0.5], (8,), boundary=boundary, method=method)
    check([-1.5, 6, 0.5], (3,), boundary=boundary, method=method, epsilon=1e-2)


@each_wrapping
def test_a_query_that_is_one_shift_has_no_flags(boundary):
    check({0: 3, 3: 1j}, (8,), boundary=boundary, method="neumann")
    check({3: 2j}, (8,), boundary=boundary, method="qsvt")


def test_qsvt_needs_neither_dominance_nor_a_sign():
    op = check([1, 0.1, 1], (4,), method="qsvt", epsilon=1e-6)
    assert op.subnormalization < 2 * np.linalg.norm(op.target_matrix(), 2)
    check([1, 1, 1, -1, 1], (4,), method="qsvt", spare=0)
    check([-1, 0, 1], (2,), method="qsvt")


@pytest.mark.parametrize("method", ["qubitization", "neumann", "qsvt"])
def test_the_adder_may_borrow_work_wires(method):
    check([1, -12, 1], (32,), spare=4, method=method, epsilon=1e-2)


def test_a_shifted_skew_matrix_is_a_function_of_a_hermitian_one():
    check([-1, 2, 1], (8,), method="qubitization")


def test_the_open_laplacian_costs_one_table():
    check([-1, 2, -1], (16,), method="sine", epsilon=1e-8)
    check([1j, 0.5, 1j], (16,), method="sine")
    op = Inverse([-1, 2, -1], range(10), range(10, 32), epsilon=1e-3, method="sine")
    assert op.method == "sine" and pt.cost(op).cnots <= 2500


def test_or_only_its_slowest_modes():
    check([-1, 2, -1], (40,), spare=2, method="modes", epsilon=10)


def test_a_pole_at_the_end_of_the_range():
    check([-1, 2, -1], (4,), method="qubitization")
    check([1, -4, 8, -4, 1], (8,), method="qubitization", epsilon=1e-2)


@pytest.mark.parametrize("spare", [0, 3])
def test_factors_go_round_the_whole_axis(spare):
    check([-1, 2, -1], (8,), spare, boundary="antiperiodic", method="factors", epsilon=1e-9)
    check([-1, 1.01, 0], (64,), spare, boundary="periodic", method="factors", epsilon=1e-9)


def test_a_triangular_inverse_is_one_adder_for_each_root():
    for stencil in ([-1, 1, 0], [0, 1, 1.2j], {0: 5, 2: -1}, {-2: 0.1, -1: 0.3, 0: -3}):
        check(stencil, (8,), method="factors")
    running_sum = Inverse([-1, 1, 0], range(14), range(14, 44), epsilon=1e-3)
    assert running_sum.subnormalization == pytest.approx(2**14) and pt.cost(running_sum).cnots < 200


def test_grids():
    two_axes = [[0, -1, 0], [-1.5, 12, -0.5], [0, -1, 0]]
    check(two_axes, (4, 4), boundary=("periodic", "antiperiodic"))
    check(two_axes, (3, 4))
    check(two_axes, (2, 3), method="neumann", epsilon=5e-3)


@pytest.mark.parametrize(
    ("stencil", "boundary", "norm", "most"),
    [
        ([-1, 5, -1], "periodic", 1 / 3, 320),
        ([-1, 2.0001, -1], "periodic", 1e4, 600),
        ([-1, 5, -1], "open", 1 / 3, 2_500),
        ([-1.5, 3, -0.5], "open", 1, 11_000),
        ([0, 0, 1, 1.2, 0.48], "open", None, 90_000),
    ],
)
def test_large_grids_need_no_long_list(stencil, boundary, norm, most):
    op = Inverse(stencil, range(30), range(30, 90), boundary=boundary, epsilon=1e-6 * (norm or 1))
    assert pt.cost(op).cnots <= most
    if norm:
        assert op.subnormalization >= 0.99 * norm
        assert pt.cost(op).cnots * (op.subnormalization / norm) ** 2 <= most


def test_an_implicit_heat_step_keeps_only_low_modes():
    side = 4**30 // 64
    stencil = [-side, 2 * side + 1, -side]
    op = Inverse(stencil, range(30), range(30, 34), boundary="periodic", epsilon=1e-3)
    assert op.method == "fourier" and pt.cost(op).cnots <= 400


def condition_number_in(refusal):
    return float(re.search(r"condition number (\S+?)[ ,.]?(?: |$)", str(refusal.value))[1])


@pytest.mark.parametrize(
    ("stencil", "n", "boundary"),
    [
        ([0], 3, "open"),
        ([1, -2, 1], 4, "periodic"),
        ([1, 2, 1], 40, "periodic"),
        ([0, 0, 1], 3, "open"),
        ([0, 1, 2], 8, "open"),
        ([0, 1, 2], 40, "open"),
        ([-1, 2, -1], 40, "open"),
    ],
)
def test_a_singular_matrix_is_refused_with_its_condition_number(stencil, n, boundary):
    with pytest.raises(ValueError, match="condition number") as refusal:
        Inverse(stencil, range(n), range(n, 2 * n + 12), boundary=boundary)
    assert condition_number_in(refusal) > 1e14


def test_a_hopeless_one_too():
    with pytest.raises(ValueError, match="condition number") as refusal:
        Inverse([-1, 2, -1], range(16), range(16, 44))
    assert condition_number_in(refusal) == pytest.approx((2 * 65537 / np.pi) ** 2, rel=0.01)
    with pytest.raises(ValueError, match="condition number"):
        Inverse([1, 0.3, 1], range(30), range(30, 72))
