"""ToeplitzBlockEncoding."""

import numpy as np
import pennylane as qml
import pytest
import scipy.sparse

import pennylane_toeplitz as pt
from tests.contract import assert_encodes, build, error_on, random_columns
from tests.small_cases import shift, toeplitz

Encoding = pt.ToeplitzBlockEncoding
each_method = pytest.mark.parametrize("method", Encoding.methods)
BANDS = {
    "laplacian": {-1: 1, 0: -2, 1: 1},
    "one negative term": {1: -1},
    "diagonal": {0: -2j},
    "upper": {0: 0.5, 1: -1, 3: 2},
    "lower": {-5: 1j, -2: 0.3, -1: -1},
    "even": {-4: 1, 2: -0.5, 6: 2},
    "corners": {-7: 1, 7: -1 + 1j},
    "full": {k: np.cos(k) + 0.1j * k for k in range(-7, 8)},
    "zero": {0: 0, 2: 0.0},
}


def matrix_of(band, n, boundary="open"):
    if boundary == "open":
        return sum(a * np.eye(2**n, k=k) for k, a in band.items())
    step = shift(n, 1 if boundary == "periodic" else -1)
    return sum(a * np.linalg.matrix_power(step, k % 2 ** (n + 1)) for k, a in band.items())


@each_method
@pytest.mark.parametrize("boundary", ["open", "periodic", "antiperiodic"])
def test_every_kind_of_band(method, boundary):
    for band in BANDS.values():
        op = build(Encoding, band, n=3, spare=1, boundary=boundary, method=method)
        assert_encodes(op, matrix_of(band, 3, boundary), 0)


@each_method
@pytest.mark.parametrize("n", [1, 2, 4])
def test_hankel_reverses_the_rows(method, n):
    op = build(Encoding, [1, 2j, -3], n=n, spare=3, hankel=True, method=method)
    assert_encodes(op, toeplitz([1, 2j, -3], n)[::-1], 0)


@each_method
@pytest.mark.parametrize("boundary", ["periodic", "antiperiodic"])
def test_offsets_beyond_the_periodic_grid_wrap_and_add(method, boundary):
    band = {1: 1, 5: 2, -3: 0.5, 10**18 + 2: 1j}
    op = build(Encoding, band, n=2, boundary=boundary, method=method)
    assert_encodes(op, matrix_of(band, 2, boundary), 0)


@pytest.mark.parametrize(("method", "spare"), [("lcu", 0), ("ladder", 0), ("ladder", 2)])
def test_far_offsets(method, spare):
    band, vectors = {-384: 1.0, 0: -0.5j, 257: 2.0}, random_columns(9, 1)
    op = build(Encoding, band, n=9, spare=spare, method=method)
    assert error_on(op, vectors, matrix_of(band, 9) @ vectors) < 1e-12


def test_subnormalizations():
    stencil = [1, 1, -1]
    for method in ("lcu", "ladder"):
        assert build(Encoding, stencil, n=4, method=method).subnormalization == pytest.approx(3)
    assert 5**0.5 < build(Encoding, stencil, n=4, method="gqsp").subnormalization < 1.002 * 5**0.5


def test_gqsp_stays_within_the_one_norm():
    for stencil in ([1, -2, 1], [-1, 0, 1], [1, -2, 1 + 0.05j], np.ones(21)):
        op = build(Encoding, stencil, n=4, method="gqsp")
        assert op.subnormalization <= np.abs(stencil).sum() * (1 + 1e-15)
        assert_encodes(op, toeplitz(stencil, 4), 0)


def test_auto_takes_the_fewest_cnots_per_successful_run():
    def score(op):
        return pt.cost(op).cnots * op.subnormalization**2

    for stencil in ([1, -2, 1], [1, 1, -1], [1, 0, 0, 0, 0, 0, 1]):
        ops = [Encoding(stencil, range(7), range(7, 20), method=m) for m in Encoding.methods]
        assert Encoding(stencil, range(7), range(7, 20)).method == min(ops, key=score).method


def test_the_phase_is_right_under_control():
    op = build(Encoding, {0: -1, 1: 0.5j}, n=2)
    whole = qml.matrix(qml.ctrl(op, "c").decomposition()[0])
    half = len(whole) // 2
    assert np.allclose(whole[:half, :half], np.eye(half))
    block = op.subnormalization * whole[half : half + 4, half : half + 4]
    assert np.allclose(block, matrix_of({0: -1, 1: 0.5j}, 2), rtol=0, atol=1e-13)


def test_containers_are_read_and_left_unchanged():
    frozen = np.array([0.3, 0.4, 0])
    frozen.flags.writeable = False
    numpy_keys = {np.int64(-1): 0.3, np.uint8(0): np.float64(0.4)}
    for coeffs in ([0.3, 0.4, 0], (0.3, 0.4, 0), frozen, numpy_keys):
        before = repr(coeffs)
        assert_encodes(build(Encoding, coeffs, n=2), toeplitz([0.3, 0.4, 0], 2), 0)
        assert repr(coeffs) == before


def test_band_of_feeds_it():
    matrix = scipy.sparse.diags([1.0, -3.0, 2.0], [-2, 0, 1], shape=(8, 8))
    assert_encodes(build(Encoding, pt.band_of(matrix), n=3), matrix.toarray(), 0)


@each_method
def test_qsvt_applies_an_odd_polynomial_to_the_singular_values(method):
    stencil, polynomial = [0.2, -0.5, 0.9], [0, -0.9, 0, 1.2]
    op = build(Encoding, stencil, n=2, method=method)
    angles = qml.poly_to_angles(polynomial, "QSVT")
    projectors = [qml.PCPhase(angle, dim=4, wires=op.wires) for angle in angles]
    circuit = qml.tape.QuantumScript(qml.QSVT(op, projectors).decomposition())
    left, singular, right = np.linalg.svd(toeplitz(stencil, 2) / op.subnormalization)
    expected = left * np.polynomial.polynomial.polyval(singular, polynomial) @ right
    block = qml.matrix(circuit, wire_order=op.wires)[:4, :4]
    assert np.linalg.norm(block.real - expected, 2) < 1e-9


def test_gate_counts():
    for pool, most in [(11, 69), (3, 90)]:
        op = Encoding([1, -2, 1], range(8), range(8, 8 + pool))
        assert op.subnormalization == 4
        assert pt.cost(op).cnots <= most
    assert pt.cost(Encoding(np.cos(np.arange(9) ** 2), range(8), range(8, 13))).cnots <= 144
