"""A callable, a sparse array or a view means what it would mean anywhere else, or is refused."""

import tracemalloc
import warnings
from functools import partial

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from pennylane import numpy as pnp

import pennylane_toeplitz as pt
from tests.contract import assert_encodes
from tests.small_cases import heat, toeplitz

WIRES, POOL = range(3), range(3, 10)


def on_a_boundary(f):
    return pt.solve_poisson(0, boundary=(pt.Dirichlet(f), "periodic"), shape=(2, 8)).values


# Each takes a function of one argument, and gives numbers that depend on it.
USES = {
    "diffusivity": lambda f: pt.block_matrix(pt.HeatPropagator(0.01, WIRES, POOL, diffusivity=f)),
    "profile": lambda f: pt.simulate(pt.ProfilePrep(f, WIRES)).values,
    "u0": lambda f: pt.solve_heat(f, 0.01, shape=8).values,
    "source": lambda f: pt.solve_poisson(f, shift=1, shape=8).values,
    "v0": lambda f: pt.solve_wave(0, 0.1, f, shape=8).values,
    "boundary": on_a_boundary,
    "toeplitz": lambda f: pt.block_matrix(pt.ToeplitzFunction(f, [0.2, 0.5, 0.2], WIRES, POOL)),
    "laplacian": lambda f: pt.block_matrix(pt.LaplacianFunction(f, WIRES, POOL, length=16)),
}
REDUCTIONS = {
    "max": lambda x: np.max([x, 1 - x]),
    "one point differs": lambda x: np.min([2 + (x * 8 // 1 == 3) + (x < -0.9), 9 + 0 * x]),
}


@pytest.mark.parametrize("reduction", REDUCTIONS)
@pytest.mark.parametrize("use", USES)
def test_a_reduction_is_not_taken_for_a_constant(use, reduction):
    with pytest.raises(ValueError, match="not vectorised.*np.vectorize"):
        USES[use](REDUCTIONS[reduction])


@pytest.mark.parametrize("use", USES)
def test_the_advice_for_a_reduction_works(use):
    found = USES[use](np.vectorize(REDUCTIONS["max"]))
    assert np.allclose(found, USES[use](lambda x: np.maximum(x, 1 - x)), atol=1e-5)


@pytest.mark.parametrize("constant", [lambda x: 2, lambda x: 2 + 0 * np.sum(x)])
@pytest.mark.parametrize("use", USES)
def test_a_constant_function_works(use, constant):
    assert np.allclose(USES[use](constant), USES[use](lambda x: 2 + 0 * x), atol=1e-5)


def test_a_constant_diffusivity_is_that_number():
    assert_encodes(pt.HeatPropagator(0.01, WIRES, POOL, diffusivity=lambda x: 2), heat(0.02, 3))


@pytest.mark.parametrize("f", [lambda x: x / np.abs(x).max(initial=0.1), lambda x: x - x.mean()])
@pytest.mark.parametrize("use", ["toeplitz", "laplacian"])
def test_a_function_of_eigenvalues_must_not_look_at_the_others(use, f):
    with pytest.raises(ValueError, match="depends on the other points"):
        USES[use](f)


@pytest.mark.parametrize("f", [np.sin, np.abs, pnp.sin, partial(np.cos)])
def test_a_coordinate_is_never_an_output_array(f):
    with pytest.raises(TypeError, match="u0=.* takes fewer than the 2 coordinates"):
        pt.solve_heat(f, 0, shape=(2, 2))
    with pytest.raises(TypeError, match="takes fewer than the 2 coordinates"):
        pt.solve_poisson(0, boundary=(pt.Dirichlet(f), "neumann", "neumann"), shape=(2, 2, 2))


def test_a_ufunc_of_as_many_arguments_works_and_a_function_may_overwrite_its_own():
    def doubled(x, y):
        y *= 2
        return y

    x, y = np.indices((2, 2)) / 2
    assert np.allclose(pt.solve_heat(np.hypot, 0, shape=(2, 2)).values, np.hypot(x, y), atol=1e-5)
    assert np.allclose(pt.solve_heat(doubled, 0, shape=(2, 2)).values, 2 * y, atol=1e-5)
    with pytest.raises(TypeError, match="takes fewer than the 3 coordinates"):
        pt.solve_heat(np.hypot, 0, shape=(2, 2, 2))


def test_a_coordinate_in_place_of_a_setting_warns():
    with pytest.warns(UserWarning, match="its parameter k, in place of the default 3"):
        pt.ProfilePrep(lambda x, k=3: 1 + k * x, range(2), shape=(2, 2))
    with warnings.catch_warnings(action="error"):
        pt.ProfilePrep(lambda x, y=0, k=3: 1 + k * x, range(2), shape=(2, 2))


def test_one_diffusivity_for_two_axes_keeps_its_meaning_and_warns():
    def layers(x):
        return np.where(x < 0.5, 1.0, 0.1)

    start = np.arange(16.0).reshape(4, 4)
    with pytest.warns(UserWarning, match=r"f\(x\) and along y with f\(y\)") as caught:
        shared = pt.solve_heat(start, 0.05, diffusivity=layers)
    assert {warning.filename for warning in caught} == {__file__}
    with warnings.catch_warnings(action="error"):
        each = pt.solve_heat(start, 0.05, diffusivity=(layers, layers))
        pt.solve_heat(start, 0.05, diffusivity=lambda x: 2.0)
    assert np.array_equal(shared.values, each.values)


@pytest.mark.parametrize("sparse", [scipy.sparse.dok_array, scipy.sparse.coo_array])
def test_a_sparse_array_is_its_entries_in_every_argument(sparse):
    def row(*values):
        return sparse(np.array(values, float))

    stencil = toeplitz([1, -2, 3], 3)
    assert_encodes(pt.ToeplitzBlockEncoding(row(1, -2, 3), WIRES, POOL), stencil)
    assert_encodes(
        pt.ToeplitzExp(row(1, -2, 3), 0.3, WIRES, POOL), scipy.linalg.expm(0.3 * stencil)
    )
    assert pt.QFTTrotterStep(row(-1, 0, 1), 1, WIRES) == pt.QFTTrotterStep([-1, 0, 1], 1, WIRES)
    cross = np.array([[0, 1, 0], [2, -4, 3], [0, 0, 0.0]])
    two_axes = partial(pt.ToeplitzBlockEncoding, wires=WIRES, ancilla_wires=POOL, shape=(2, 4))
    assert two_axes(sparse(cross)) == two_axes(cross)

    values = [1, 0, 0, 2, 0, 0, 0, 3]
    assert pt.ProfilePrep(row(*values), WIRES) == pt.ProfilePrep(values, WIRES)
    factors = pt.ProfilePrep((row(0, 1), row(1, 0, 0, 2)), WIRES)
    assert np.allclose(factors.norm * factors.target_vector(), [0, 0, 0, 0, 1, 0, 0, 2])
    assert np.allclose(pt.solve_heat(row(*values), 0.01).values, heat(0.01, 3) @ values, atol=1e-5)
    shift = pt.CirculantPower(1, WIRES)
    assert np.allclose(pt.simulate(shift, row(*values)).values, np.roll(values, -1))
    assert np.allclose(pt.postselect(row(*values) / 6, shift).distribution, np.divide(values, 6))
    total = pt.linear_combination(row(0, 2), [shift, shift], POOL)
    assert total.subnormalization == pytest.approx(2)


@pytest.mark.slow
def test_a_broadcast_array_is_never_copied_out():
    tracemalloc.start()
    try:
        flat = pt.ProfilePrep(np.broadcast_to(1.0, 2**31), range(31))
        rows = pt.ProfilePrep(np.broadcast_to([1.0, -3.0], (2**31, 2)), range(32))
        assert tracemalloc.get_traced_memory()[1] < 2**24
    finally:
        tracemalloc.stop()
    assert np.allclose(flat.norm * pt.sample_cells(flat, 2).means, 1)
    assert np.allclose(rows.norm * pt.sample_cells(rows, (1, 2)).means, [[1, -3]])


@pytest.mark.parametrize(
    "call",
    [
        lambda: pt.ProfilePrep(range(2**40), range(40)),
        lambda: pt.ProfilePrep(np.broadcast_to(np.ones((2, 1, 2)), (2, 2**38, 2)), range(39)),
        lambda: pt.linear_combination(np.broadcast_to(1.0, 2**40), [pt.CirculantPower(1, [0])]),
        lambda: pt.ToeplitzExp(np.broadcast_to(1.0, (2**20 + 1,) * 2), 1, range(2), shape=(2, 2)),
        lambda: pt.band_of(np.broadcast_to(1.0, (2**20, 2**20))),
    ],
)
def test_what_cannot_be_held_is_refused_before_it_is_made(call):
    with pytest.raises(ValueError, match="memory|at most|takes 40 wires"):
        call()
