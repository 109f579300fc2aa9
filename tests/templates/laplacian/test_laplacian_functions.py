"""PoissonInverse, WavePropagator and LaplacianFunction against dense eigendecompositions."""

import numpy as np
import pennylane as qml
import pytest
from pennylane import numpy as pnp

import pennylane_toeplitz as pt
from tests.contract import assert_encodes, build, random_columns
from tests.laplacian_matrices import (
    BOUNDARIES,
    function_of_laplacian,
    laplacian,
    resolvent,
    wave_matrix,
    with_walls,
)
from tests.stencil_matrices import wires_of

FOURIER_BOUNDARIES = [*BOUNDARIES[:2], *BOUNDARIES[3:6]]


def check(op, matrix, epsilon=1e-6):
    n = len(op.system_wires)
    assert_encodes(op, matrix, epsilon, None if len(op.wires) + n <= 12 else random_columns(n))
    assert np.allclose(op.target_matrix(), matrix, rtol=0, atol=1e-10 * op.subnormalization)


@pytest.mark.parametrize(
    ("boundary", "points", "shift"), with_walls([(2, 0), (3, 2.5), (8, -30.0), (7, 0)]), ids=str
)
def test_poisson_on_one_axis(boundary, points, shift):
    options = {"boundary": boundary, "shape": points, "length": 1.3, "shift": shift}
    op = build(pt.PoissonInverse, n=wires_of([points]), spare=1, **options)
    inverse = np.linalg.pinv(shift * np.eye(points) - laplacian(points, boundary, 1.3), 1e-10)
    check(op, np.pad(inverse, (0, 2 ** wires_of([points]) - points)))
    assert op.subnormalization <= 1.1 * np.linalg.norm(inverse, 2)


@pytest.mark.parametrize("method", ["table", "exponentials"])
@pytest.mark.parametrize(
    ("shape", "boundaries", "shift"),
    [
        ((8, 8), ("dirichlet-cell", "neumann"), 0),
        ((8, 4), ("periodic", "neumann"), 0),
        ((6, 5), ("neumann", "periodic"), 0),
        ((5, 4), (BOUNDARIES[6], BOUNDARIES[4]), 3.0),
        ((4, 2, 3), ("periodic", "neumann", "periodic"), 0),
        ((3, 4, 4), ("dirichlet", "periodic", BOUNDARIES[8]), 0),
    ],
)
def test_poisson_on_2d_and_3d_grids(method, shape, boundaries, shift):
    lengths = [1.0, 0.7, 1.4][: len(shape)]
    options = {"boundary": boundaries, "shape": shape, "length": lengths, "shift": shift}
    op = build(pt.PoissonInverse, n=wires_of(shape), method=method, epsilon=1e-5, **options)
    matrix = function_of_laplacian(resolvent(shift), shape, boundaries, lengths)
    check(op, matrix, 1e-5)
    assert op.subnormalization <= 1.01 * np.linalg.norm(matrix, 2)


@pytest.mark.slow
def test_a_precise_inverse_in_two_axes_gets_a_short_sum_of_exponentials():
    options = {"shape": (256, 256), "boundary": pt.Dirichlet(), "epsilon": 1e-10}
    op = pt.PoissonInverse(range(16), range(16, 28), **options)
    assert op.method == "exponentials"
    assert pt.cost(op).cnots < 20_000  # the fit stalls before SciPy 1.15, and it takes 4 times that


@pytest.mark.parametrize("boundary", FOURIER_BOUNDARIES, ids=str)
def test_poisson_leaves_out_high_modes(boundary):
    op = pt.PoissonInverse(range(8), range(8, 13), boundary=boundary, epsilon=1e-3, method="table")
    check(op, function_of_laplacian(resolvent(0), [256], [boundary]), 1e-3)
    assert pt.cost(op).cnots < 256


@pytest.mark.parametrize(
    ("boundary", "points", "max_mode"), with_walls([(3, None), (8, None), (7, 2)]), ids=str
)
def test_waves(boundary, points, max_mode):
    options = {"boundary": boundary, "shape": points, "speed": 1.5, "max_mode": max_mode}
    op = build(pt.WavePropagator, -0.4, n=1 + wires_of([points]), **options)
    check(op, wave_matrix(-0.6, [points], [boundary], max_mode=max_mode))
    assert op.subnormalization == 1


@pytest.mark.parametrize(
    ("boundary", "max_mode"),
    list(zip(FOURIER_BOUNDARIES, [15, 10, 15, 8, 11], strict=True)),
    ids=str,
)
def test_waves_up_to_a_mode(boundary, max_mode):
    op = pt.WavePropagator(0.7, range(8), range(8, 12), boundary=boundary, max_mode=max_mode)
    check(op, wave_matrix(0.7, [128], [boundary], max_mode=max_mode))


@pytest.mark.parametrize("boundary", ["periodic", "dirichlet", BOUNDARIES[6]], ids=str)
def test_waves_on_the_compressed_modes_of_a_long_axis(boundary):
    op = pt.WavePropagator(0.7, range(8), range(8, 11), boundary=boundary, shape=100, max_mode=2)
    check(op, wave_matrix(0.7, [100], [boundary], max_mode=2))
    assert pt.cost(op).cnots < 1000


@pytest.mark.slow
@pytest.mark.parametrize("max_mode", [None, 20])
def test_the_sine_transform_serves_boundaries_a_spacing_outside(max_mode):
    def f(x):
        return np.cos(np.sqrt(-x) / 9)

    options = {"boundary": "dirichlet", "max_mode": max_mode, "epsilon": 1e-2}
    op = pt.LaplacianFunction(f, range(7), range(7, 18), **options)
    check(op, function_of_laplacian(f, [128], ["dirichlet"], max_mode=max_mode), 1e-2)
    assert pt.cost(op).cnots < 1000


def test_a_drum_on_even_and_odd_modes():
    epsilon = 0.1  # so that the compression loses something
    shape, boundaries = (64, 3), ("dirichlet", BOUNDARIES[6])
    options = {"shape": shape, "boundary": boundaries, "max_mode": 10, "epsilon": epsilon}
    op = pt.WavePropagator(0.4, range(9), range(9, 12), **options)
    assert "10 symmetric" in str(pt.explain(op))
    matrix = wave_matrix(0.4, shape, boundaries, max_mode=10)
    mixed = random_columns(9, 1) + 3 * matrix @ random_columns(9, 1, seed=1)
    assert_encodes(op, matrix, epsilon, mixed / np.linalg.norm(mixed))


def test_a_drum():
    shape, boundaries = (8, 6), ("dirichlet-cell", "periodic")
    op = build(pt.WavePropagator, 0.2, n=7, boundary=boundaries, shape=shape, max_mode=2)
    check(op, wave_matrix(0.2, shape, boundaries, max_mode=2))
    assert op.vector_shape == (2, 8, 6)


def test_a_whole_period_of_waves_is_unitary():
    assert len(pt.WavePropagator(0.3, range(6), range(6, 10)).ancilla_wires) == 0


FUNCTIONS = {
    "packet": lambda x: np.exp(0.003j * x),
    "fractional": lambda x: np.exp(-0.2 * (-x) ** 0.75),
    "signed": lambda x: np.cos(np.sqrt(-x)) / (1 - x / 50) ** 2,
    "band pass": lambda x: (x < -200) & (x > -500),
    "constant": lambda x: 2.0,
    "zero": np.zeros_like,
}


@pytest.mark.parametrize("name", FUNCTIONS)
@pytest.mark.parametrize(
    ("shape", "boundaries", "max_mode"),
    [
        ((32,), ("periodic",), None),
        ((32,), ("neumann",), 9),
        ((4, 8), (BOUNDARIES[5], "dirichlet-cell"), None),
    ],
)
def test_any_function(name, shape, boundaries, max_mode):
    f = FUNCTIONS[name]
    options = {"boundary": boundaries, "shape": shape, "max_mode": max_mode}
    op = build(pt.LaplacianFunction, f, n=wires_of(shape), **options)
    check(op, function_of_laplacian(f, shape, boundaries, max_mode=max_mode))
    assert op.is_real == (name != "packet")


def test_a_function_need_only_be_finite_up_to_max_mode():
    def backward(x):
        return np.exp(-0.02 * x)

    with pytest.raises(ValueError, match="f must be finite on the spectrum"):
        pt.LaplacianFunction(backward, range(8), range(8, 12))
    op = pt.LaplacianFunction(backward, range(8), range(8, 12), max_mode=2)
    check(op, function_of_laplacian(backward, [256], ["periodic"], max_mode=2))


def test_a_large_2d_grid_takes_a_sum_for_a_users_function():
    options = {"shape": (2**12, 2**12), "boundary": "dirichlet-cell", "epsilon": 1e-4}
    op = pt.LaplacianFunction(lambda x: (1 - x) ** -0.75, range(24), range(24, 36), **options)
    assert op.method == "exponentials"
    assert op.subnormalization == pytest.approx((1 + 2 * np.pi**2) ** -0.75, abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: pt.LaplacianFunction(lambda x: 1 / x, range(3), [3]), ValueError, r"f\(0\) is"),
        (lambda: pt.LaplacianFunction(np.sqrt, range(3), [3]), ValueError, "must be finite"),
        (lambda: pt.LaplacianFunction(2.0, range(3)), TypeError, "f must be a function"),
        (lambda: pt.LaplacianFunction(float, range(3)), TypeError, "numpy.vectorize"),
        (lambda: pt.LaplacianFunction(lambda x: x[:1], range(3)), ValueError, "one value for each"),
        (lambda: pt.LaplacianFunction(np.cos, range(30), range(30, 40)), ValueError, "max_mode"),
        (lambda: pt.WavePropagator(1.0, range(31), range(31, 40)), ValueError, "set max_mode"),
        (lambda: pt.WavePropagator(1e12, range(4)), ValueError, "rounding in the eigenvalues"),
        (lambda: pt.WavePropagator(1.0, [0]), ValueError, "picks the block"),
        (lambda: pt.WavePropagator(1.0, range(3), shape=8), ValueError, "Pass 4 wires"),
        (lambda: pt.WavePropagator(1.0, range(3), speed=-1), ValueError, "speed must be at least"),
        (lambda: pt.WavePropagator(1.0, range(3), max_mode=1.5), ValueError, "max_mode"),
        (
            lambda: pt.WavePropagator(1.0, range(3), boundary="dirichlet", max_mode=0),
            ValueError,
            "max_mode must be at least 1",
        ),
        (lambda: pt.PoissonInverse(range(3), length=1e-170), ValueError, "Use other units"),
        (lambda: pt.PoissonInverse(range(3), shift=1j), ValueError, "shift must be real"),
        (lambda: pt.PoissonInverse(range(2), [2], shift=-32.0), ValueError, "resonance"),
        (lambda: pt.PoissonInverse(range(3), boundary=pt.Dirichlet(1)), ValueError, "linear map"),
    ],
)
def test_refusals(call, error, words):
    with pytest.raises(error, match=words):
        call()


def test_a_gradient_is_refused():
    with pytest.raises((TypeError, ValueError), match="t "):
        qml.grad(lambda t: pt.WavePropagator(t, range(3)).subnormalization)(pnp.array(0.3))
