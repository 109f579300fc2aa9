"""ToeplitzFunction."""

import math
import pickle

import numpy as np
import pennylane as qml
import pytest
import scipy.linalg

import pennylane_toeplitz as pt
from tests.contract import assert_encodes, build, random_columns
from tests.stencil_matrices import low_mode_projector, padded, stencil_matrix, wires_of

Function = pt.ToeplitzFunction
each_boundary = pytest.mark.parametrize("boundary", ["open", "periodic", "antiperiodic"])


def apply(f, matrix):
    """Return the function of a normal matrix, by its Schur form."""
    if np.array_equal(matrix, matrix.conj().T):
        values, vectors = np.linalg.eigh(matrix)
    else:
        triangle, vectors = scipy.linalg.schur(matrix, output="complex")
        values = np.diag(triangle)
    return vectors * f(values) @ vectors.conj().T


def check(f, stencil, shape, spare=1, epsilon=1e-3, **options):
    n = wires_of(shape)
    op = build(Function, f, stencil, n=n, spare=spare, shape=shape, epsilon=epsilon, **options)
    boundary = options.get("boundary", "open")
    matrix = apply(f, stencil_matrix(stencil, shape, boundary))
    matrix = padded(matrix @ low_mode_projector(shape, boundary, options.get("max_mode")), shape)
    assert_encodes(op, matrix, epsilon, None if len(op.wires) <= 6 else random_columns(n, 1))
    assert np.allclose(op.target_matrix(), matrix, rtol=0, atol=1e-7)
    assert op.is_real == np.allclose(matrix.imag, 0)
    return op


@each_boundary
@pytest.mark.parametrize("method", ["auto", "fourier", "series", "qubitization", "dense"])
def test_real_and_complex_functions(method, boundary):
    if boundary == "open" and method in ("fourier", "series"):
        with pytest.raises(ValueError, match="periodic or antiperiodic"):
            Function(np.cos, [1, 0, 1], range(3), range(3, 12), method=method)
        return
    check(np.log, [-1, 5, -1], (8,), boundary=boundary, method=method)
    check(lambda x: np.exp(0.3j * x) - x, [1j, 0.5, -1j], (8,), boundary=boundary, method=method)


@pytest.mark.parametrize("boundary", ["periodic", "antiperiodic"])
@pytest.mark.parametrize("method", ["fourier", "series", "dense"])
def test_a_circulant_need_not_be_hermitian(method, boundary):
    check(np.sqrt, {-2: 0.3j, 0: 3, 1: 1}, (8,), boundary=boundary, method=method)
    check(np.sin, [0.2, 0, -0.7], (8,), boundary=boundary, method=method, epsilon=1e-9)


@pytest.mark.parametrize(("points", "spare"), [(8, 0), (32, 0), (32, 8)])
def test_three_open_points_have_sines_as_modes(points, spare):
    check(np.sqrt, [-1, 2, -1], (points,), spare, method="sine", epsilon=0.1)
    check(np.cos, [0.3 + 0.4j, 1, 0.3 - 0.4j], (points,), spare, method="sine", epsilon=0.1)


def test_a_function_may_fail_beyond_the_spectrum():
    check(np.vectorize(math.sqrt), [1, -4, 7, -4, 1], (8,))
    op = Function(np.vectorize(math.sqrt), [-1, 2, -1], range(2), [2], boundary="periodic")
    assert op.subnormalization == 2


def test_a_series_shorter_than_its_axis():
    for boundary, points in [("periodic", 128), ("antiperiodic", 128), ("antiperiodic", 50)]:
        check(np.cos, [0.3, 1, 0.5], (points,), 0, boundary=boundary, method="series")


def test_a_function_may_jump_between_eigenvalues():
    check(lambda x: x > 0.3, [1, 0, 1], (16,), epsilon=1e-9)
    check(lambda x: x > 0.3, [1, 0, 1], (32,), boundary="periodic", epsilon=1e-9)


def test_eigenvalues_at_quarter_turns_are_exact():
    for stencil in ([-1, 2, -1], [1, 2, 1]):
        op = Function(np.sqrt, stencil, range(4), [4], boundary="periodic", epsilon=1e-12)
        root = pt.block_matrix(op)
        assert np.allclose(root @ root, stencil_matrix(stencil, (16,), "periodic"), atol=1e-12)
    op = Function(np.sign, [1, 0, 1], range(2), [2], boundary="periodic")
    assert_encodes(op, stencil_matrix([0.5, 0, 0.5], (4,), "periodic"))


def test_an_eigenvalue_that_is_no_float_counts_in_the_bound():
    side = 1e8 + 0.1
    op = Function(np.cos, [side, 0.3, side], range(2), [2], boundary="periodic")
    exact = np.cos(2 * side) * np.cos(0.3) - np.sin(2 * side) * np.sin(0.3)
    assert 1e-9 < abs(pt.block_matrix(op)[0].sum() - exact) <= op.error_bound


def test_a_function_needs_no_value_outside_the_spectrum():
    """Gershgorin's interval reaches below 0, and the spectrum does not."""
    op = check(np.log, [1, -4, 9, -4, 1], (8,), 2, epsilon=1e-2, method="qubitization")
    assert op.subnormalization < 1.5 * np.log(19)


@pytest.mark.slow
def test_a_spike_at_one_eigenvalue_is_not_missed():
    middle = 2 * np.cos(2 * np.pi * 37 / 256)
    for method in ("auto", "series"):
        spike = lambda x: np.exp(-(((x - middle) * 1e4) ** 2))  # noqa: E731
        check(spike, [1, 0, 1], (256,), 0, boundary="periodic", method=method)


@pytest.mark.parametrize("boundary", ["periodic", "antiperiodic"])
@pytest.mark.parametrize("method", ["fourier", "series", "qubitization", "dense"])
def test_max_mode_removes_the_higher_modes(method, boundary):
    check(np.cos, [0.3, 1, 0.3], (16,), boundary=boundary, max_mode=3, method=method, epsilon=1e-2)


def test_max_mode_at_its_ends():
    for max_mode in (0, 1, 3, 4, 10**30):
        check(np.exp, [1, 0, 0.5j], (8,), boundary="periodic", max_mode=max_mode)
    check(np.exp, [1, 0, 0.5j], (8,), boundary="antiperiodic", max_mode=1)
    op = Function(np.log, [1, 0, 1], range(4), range(4, 8), boundary="periodic", max_mode=2)
    assert op.subnormalization == pytest.approx(np.log(2))


def test_grids():
    cross = [[0.1, 0.3, 0], [0.2, 2, 0.2], [0, 0.3, 0.1]]
    check(np.sqrt, cross, (4, 8), boundary=("periodic", "antiperiodic"), max_mode=(1, 2))
    check(np.sqrt, cross, (3, 4), boundary=("open", "periodic"), max_mode=1)
    check(np.sqrt, cross, (3, 2), method="qubitization", epsilon=3e-2)
    check(np.sqrt, [1, 4, 1], (6,), boundary="periodic", method="qubitization", epsilon=1e-2)


def test_constants():
    check(lambda x: 0 * x, [1, 2, 1], (8,))
    check(lambda x: 2.0, [1, 2, 1], (8,), boundary="periodic")
    assert pt.cost(check(np.sqrt, [4], (8,))).cnots == 0


@pytest.mark.slow
def test_large_grids_need_no_long_list():
    def cnots(n, boundary):
        op = Function(np.sqrt, [-1, 4, -1], range(n), range(n, 2 * n + 12), boundary=boundary)
        assert op.error_bound <= 1e-6 and op.subnormalization < 1.1 * np.sqrt(6)
        return pt.cost(op).cnots

    assert cnots(60, "periodic") <= 800
    assert cnots(60, "open") <= 10_000
    laplacian = [4**40, -2 * 4**40, 4**40]
    op = Function(
        lambda x: x * np.exp(0.01 * x), laplacian, range(40), range(40, 44), boundary="periodic"
    )
    rates = (2 * np.pi * np.arange(5)) ** 2
    assert op.subnormalization == pytest.approx((rates * np.exp(-0.01 * rates)).max())


def test_each_operation_keeps_its_own_function():
    ops = [Function(lambda x, k=k: x + k, [1, 0, 1], range(2), [2]) for k in (3, 4)]
    assert ops[0].hash != ops[1].hash
    stored = pickle.loads(pickle.dumps(Function(np.cos, [1, 0, 1], range(2), [2])))
    assert_encodes(stored, apply(np.cos, stencil_matrix([1, 0, 1], (4,))))


@pytest.mark.parametrize(
    ("f", "coeffs", "options", "message"),
    [
        ([1, 2, 1], np.cos, {}, "f must be a function"),
        (math.cos, [1, 0, 1], {}, "numpy.vectorize"),
        (np.cos, [1, 2, 3], {}, "must be Hermitian"),
        (np.sqrt, [1, 0, 1], {}, "f must be finite on the spectrum"),
        (np.reciprocal, [1, -2, 1], {"boundary": "periodic"}, "f must be finite on the spectrum"),
        (lambda x: x[:2], [1, 0, 1], {}, "one value for each eigenvalue"),
        (lambda x: None, [1, 0, 1], {}, "result of f"),
        (np.cos, [1, 0, 1], {"max_mode": 2}, "max_mode"),
        (np.cos, [1, 0, 1], {"max_mode": -1, "boundary": "periodic"}, "max_mode"),
        (np.cos, [1, 0, 1], {"max_mode": 0, "boundary": "antiperiodic"}, "max_mode"),
    ],
)
def test_refusals(f, coeffs, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        Function(f, coeffs, range(3), range(3, 12), **options)


def test_a_gradient_through_f_is_refused():
    def loss(a):
        return Function(lambda x: a * x, [1, 3, 1], range(2), [2]).subnormalization

    with pytest.raises(TypeError, match="result of f"):
        qml.grad(loss)(qml.numpy.array(1.0))
