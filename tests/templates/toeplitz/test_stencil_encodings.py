"""ToeplitzBlockEncoding on grids, and as its own inverse."""

import pickle

import numpy as np
import pennylane as qml
import pytest

import pennylane_toeplitz as pt
from tests.contract import apply_gates, assert_encodes, build, random_columns
from tests.stencil_matrices import padded, stencil_matrix, wires_of

Encoding = pt.ToeplitzBlockEncoding
each_method = pytest.mark.parametrize("method", Encoding.methods)
each_boundary = pytest.mark.parametrize("boundary", ["open", "periodic", "antiperiodic"])
LAPLACIAN = [[0, 1, 0], [1, -4, 1], [0, 1, 0]]


def check(stencil, shape, spare=1, **options):
    op = build(Encoding, stencil, n=wires_of(shape), spare=spare, shape=shape, **options)
    matrix = stencil_matrix(stencil, shape, options.get("boundary", "open"))
    matrix = padded(matrix[::-1] if options.get("hankel") else matrix, shape)
    columns = None if len(op.wires) <= 9 else random_columns(wires_of(shape), 1)
    assert_encodes(op, matrix, 1e-14, columns)
    assert np.allclose(op.target_matrix(), matrix, rtol=0, atol=1e-14)
    if options.get("hermitian"):
        assert_own_inverse(op)
    return op


def assert_own_inverse(op):
    """On a state of all wires, so that set flags and work wires count too."""
    state = random_columns(len(op.wires), 1)
    assert np.linalg.norm(apply_gates(op.decomposition() * 2, op.wires, state) - state) < 1e-11


@each_method
@each_boundary
def test_a_hermitian_encoding_is_its_own_inverse(method, boundary):
    wide = {0: -0.5, 1: 1 + 1j, -1: 1 - 1j, 3: -2j, -3: 2j, 4: 0.3, -4: 0.3}
    for stencil, spare in [([1, 2, 1], 3), (wide, 1), ({2: -1, -2: -1}, 0), ([-3], 0), ([0], 0)]:
        check(stencil, (8,), spare, boundary=boundary, method=method, hermitian=True)


@each_method
@each_boundary
def test_a_real_hankel_matrix_is_hermitian(method, boundary):
    for shape in [(8,), (3,)]:
        check([0.5, -2, 1], shape, boundary=boundary, method=method, hankel=True, hermitian=True)


def test_a_walk_gives_chebyshev_polynomials():
    op = Encoding([1, 2, 1], range(3), range(3, 7), boundary="periodic", hermitian=True)
    flags_zero = np.arange(2 ** len(op.wires)) < 2 ** (len(op.wires) - len(op.flag_wires))
    walk = np.where(flags_zero, 1, -1)[:, None] * qml.matrix(op)
    x = stencil_matrix([1, 2, 1], (8,), "periodic") / op.subnormalization
    assert np.allclose(np.linalg.matrix_power(walk, 3)[:8, :8], 4 * x @ x @ x - 3 * x)


def test_hermitian_is_judged_on_the_matrix():
    check({1: 1}, (2,), boundary="periodic", hermitian=True)
    check({2: 1j}, (4,), boundary="antiperiodic", hermitian=True)
    assert 0 < check([0.1 + 0.2, 1, 0.3], (4,), hermitian=True).error_bound < 1e-15
    for coeffs, options in [([1, 2, 1.001], {}), ([1j], {}), ([1j, 1, -1j], {"hankel": True})]:
        with pytest.raises(ValueError, match="hermitian=True needs"):
            Encoding(coeffs, range(3), range(3, 9), hermitian=True, **options)


@each_method
@each_boundary
def test_any_number_of_points(method, boundary):
    for stencil, points in [([1, -2, 3], 5), ({-2: 1j, 0: 1, 3: -2}, 7), ({2: 1}, 6), ({-1: 1}, 3)]:
        check(stencil, (points,), boundary=boundary, method=method)
    check([1j, -2, -1j], (6,), boundary=boundary, method=method, hermitian=True)


@pytest.mark.parametrize("spare", [0, 6])
def test_a_longer_periodic_grid_wraps_at_its_own_length(spare):
    op = check([1, -2, 3], (101,), spare, boundary="antiperiodic", method="ladder")
    assert op.subnormalization == 6


@pytest.mark.parametrize("method", ["lcu", "ladder"])
@pytest.mark.parametrize("shape", [(4, 2), (3, 4)])
def test_several_axes_with_a_boundary_each(method, shape):
    mixed = {(0, 0): 1, (1, -1): 2j, (-1, 0): -0.5, (2, 1): 0.3}
    paired = {(0, 0): -1, (1, -1): 2j, (-1, 1): -2j, (0, 1): 0.5, (0, -1): 0.5}
    for boundary in [("open", "antiperiodic"), ("periodic", "open")]:
        check(mixed, shape, boundary=boundary, method=method)
        check(paired, shape, boundary=boundary, method=method, hermitian=True)
    check(LAPLACIAN, shape, method=method, hankel=True)


def test_an_outer_product_takes_the_maximum_of_its_symbol():
    stencil = np.outer([1, 1, -1], [0.3, 1, -0.3])
    op = check(stencil, (4, 3), boundary=("periodic", "open"), method="gqsp")
    assert op.subnormalization < 1.002 * np.hypot(1, 2) * np.hypot(1, 0.6)
    check(np.outer([-1, 0, 1], [-1, 0, 1]), (4, 4), method="gqsp", hermitian=True)
    with pytest.raises(ValueError, match="outer product"):
        Encoding(LAPLACIAN, range(4), range(4, 14), shape=(4, 4), method="gqsp")


def test_three_axes_cost_three_adders():
    star = {(0, 0, 0): -6} | {tuple(s * row): 1 for row in np.eye(3, dtype=int) for s in (1, -1)}
    check(star, (2, 4, 2), boundary="periodic")
    op = Encoding(star, range(60), range(60, 90), shape=(2**20,) * 3)
    assert op.subnormalization == 12
    assert pt.cost(op).cnots <= 9 * 60 + 12


def test_a_stencil_survives_a_pickle():
    op = Encoding(LAPLACIAN, range(4), range(4, 14), shape=(3, 4), boundary=("open", "periodic"))
    qml.assert_equal(pickle.loads(pickle.dumps(op)), op)


def test_labels_are_offsets():
    pd, xr = pytest.importorskip("pandas"), pytest.importorskip("xarray")
    terms = {(0, 1): 1.0, (0, 2): 2.0, (-1, 1): 3.0, (-1, 2): 4.0}
    table, labels = [[1.0, 2.0], [3.0, 4.0]], {"index": [0, -1], "columns": [1, 2]}
    for coeffs in [pd.Series(terms), pd.DataFrame(table, **labels), xr.DataArray(table, labels)]:
        op = Encoding(coeffs, range(4), range(4, 12), shape=(4, 4))
        assert np.array_equal(op.target_matrix(), stencil_matrix(terms, (4, 4)))


@pytest.mark.parametrize(
    ("coeffs", "options", "message"),
    [
        (LAPLACIAN, {}, "coeffs"),
        ({(0, 1): 1}, {}, "shape"),
        ([1, -2, 1], {"shape": (4, 4)}, "2 axes"),
        ({1: 1}, {"shape": (4, 4)}, "one entry an axis"),
        ([[1, 2], [3, 4]], {"shape": (4, 4)}, "odd length"),
        ([[1, 2, 3], [4], [5, 6, 7]], {"shape": (4, 4)}, "rectangular"),
        ({(3, 0): 1}, {"shape": (3, 4)}, "outside an open axis"),
        ({(0, 0.5): 1}, {"shape": (4, 4)}, "integer"),
        ([[np.nan]], {"shape": (4, 4)}, "finite"),
        (np.ma.masked_equal(LAPLACIAN, 0), {"shape": (4, 4)}, "masked"),
        (LAPLACIAN, {"shape": (4, 5)}, "shape"),
        (LAPLACIAN, {"shape": (4, 4), "boundary": ["open"] * 3}, "boundary"),
    ],
)
def test_bad_stencils_are_refused(coeffs, options, message):
    with pytest.raises(ValueError, match=message):
        Encoding(coeffs, range(4), range(4, 14), **options)
