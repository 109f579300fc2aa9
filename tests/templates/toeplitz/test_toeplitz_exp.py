"""ToeplitzExp."""

import numpy as np
import pennylane as qml
import pytest
import scipy.linalg

import pennylane_toeplitz as pt
from tests.contract import assert_encodes, build, error_on, outputs, random_columns
from tests.small_cases import DAMPED, UNITARY, toeplitz, toeplitz_exp, trotter_step

Exp = pt.ToeplitzExp
WAVE, UPWIND, CENTRAL = [-1, 0, 1], [1.5, -2, 0.5], [1.2, -0.4, -0.8]
FIVE = [0.2 - 0.1j, -0.5j, 0.3 + 1j, 0.5j, 0.2 + 0.1j]  # Hermitian off the diagonal
ROUTES = [
    ("trotter", UNITARY, "open", 1e-4),
    ("trotter", DAMPED, "open", 1e-2),
    ("trotter", DAMPED, "periodic", 1e-6),
    ("qubitization", WAVE, "open", 1e-9),
    ("qubitization", UNITARY, "open", 1e-6),
    ("qubitization", [1, -2, 1], "open", 1e-6),
    ("taylor", UPWIND, "open", 1e-4),
    ("taylor", [0, 0, 1], "open", 1e-9),
    ("taylor", DAMPED, "open", 1e-3),
    ("dense", DAMPED, "open", 1e-12),
    ("dense", WAVE, "open", 1e-12),
    ("dense", UNITARY, "open", 1e-12),
    ("heat", [1.5, -1 + 1j, 1.5], "open", 1e-6),
    *((m, DAMPED, b, 1e-6) for m in ("fourier", "band") for b in ("periodic", "antiperiodic")),
]


@pytest.mark.parametrize(("method", "stencil", "boundary", "epsilon"), ROUTES)
@pytest.mark.parametrize(("n", "t"), [(1, 0.7), (2, -0.4), (3, 0.9), (2, 0)])
def test_every_method_against_scipy(method, stencil, boundary, epsilon, n, t):
    op = build(Exp, stencil, t, n=n, boundary=boundary, epsilon=epsilon, method=method)
    assert op.method == method
    assert_encodes(op, toeplitz_exp(stencil, t, n, boundary), epsilon)


def test_qml_matrix_sees_the_circuit():
    op = build(Exp, {1: 1}, 1.5, n=2)
    jordan = scipy.linalg.expm(1.5 * np.eye(4, k=1))
    assert np.linalg.norm(op.subnormalization * qml.matrix(op)[:4, :4] - jordan, 2) <= 1e-6


@pytest.mark.parametrize("method", ["qubitization", "taylor"])
@pytest.mark.parametrize("stencil", [FIVE, [0.4, 0, 0, 0, 0, 0, -0.4], [1j, 0, 0, 0, 1j]])
@pytest.mark.parametrize("spare", [0, 2])
def test_polynomials_of_wider_bands(method, stencil, spare):
    op = build(Exp, stencil, 0.3, n=3, spare=spare, epsilon=1e-3, method=method)
    assert_encodes(op, toeplitz_exp(stencil, 0.3, 3), 1e-3, random_columns(3, 1))


@pytest.mark.parametrize("t", [-2.5, 12, 30])
def test_long_times_by_qubitization(t):
    op = build(Exp, WAVE, t, n=2, method="qubitization")
    assert_encodes(op, toeplitz_exp(WAVE, t, 2))
    assert op.subnormalization <= 1.01


@pytest.mark.slow
@pytest.mark.parametrize(
    ("stencil", "t", "n"), [(CENTRAL, 0.2, 5), (DAMPED, -0.1, 6), (WAVE, 1, 7)]
)
def test_windows(stencil, t, n):
    op = build(Exp, stencil, t, n=n, epsilon=1e-2, method="window")
    matrix = toeplitz_exp(stencil, t, n)
    assert_encodes(op, matrix, 1e-2, None if n < 7 else random_columns(n))
    assert op.subnormalization <= 1.415 * np.linalg.norm(matrix, 2)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "trotter", "qubitization", "window"])
def test_a_pulse_at_an_open_end_does_not_wrap_round(method):
    pulse = np.eye(64)[:, :1]
    op = build(Exp, WAVE, -1, n=6, epsilon=1e-2, method=method)
    assert error_on(op, pulse, toeplitz_exp(WAVE, -1, 6) @ pulse) <= op.error_bound + 1e-12
    assert np.linalg.norm(toeplitz_exp(WAVE, -1, 6, "periodic")[32:, 0]) > 0.5
    assert np.linalg.norm(outputs(op, pulse)[0, 0, 32:]) <= 1e-2


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize(("stencil", "t"), [(WAVE, 1), (WAVE, 10), (UPWIND, 2), (CENTRAL, 3)])
def test_at_most_twice_the_steps_that_are_needed(stencil, t, order):
    op = Exp(stencil, t, range(6), range(6, 20), epsilon=3e-2, order=order)
    fewer = (op.steps - 1) // 2

    def error(steps):
        product = np.linalg.matrix_power(trotter_step(stencil, t / steps, 6, order), steps)
        return np.linalg.norm(product - toeplitz_exp(stencil, t, 6), 2)

    assert error(op.steps) <= op.error_bound <= 3e-2
    assert not fewer or error(fewer) > 3e-2


def test_manual_steps_merge_their_halves_and_share_a_counter():
    op = build(Exp, DAMPED, 1.0, n=2, steps=12, order=2)
    assert (op.method, op.steps, op.order, len(op.ancilla_wires)) == ("trotter", 12, 2, 6)
    product = np.linalg.matrix_power(trotter_step(DAMPED, 1 / 12, 2, 2), 12)
    assert error_on(op, np.eye(4), product) < 1e-6
    assert assert_encodes(op, toeplitz_exp(DAMPED, 1.0, 2), 1) > op.error_bound / 1.1
    one, ten = (pt.cost(Exp(UNITARY, 1.0, range(3), steps=steps)).cnots for steps in (1, 10))
    assert 3 * ten <= 21 * one


@pytest.mark.parametrize("skew", [False, True])
@pytest.mark.parametrize(
    ("name", "t"), [("advection", 0.01), ("advection", 5e-6), ("fourth", 1e-5), ("high", 0.01)]
)
def test_stiff_stencils_take_the_band_limited_route(name, t, skew):
    size = 2**11
    stencil = {
        "advection": [size**2 + 300 * size, -2 * size**2, size**2 - 300 * size],
        "fourth": [-(size**4) * weight for weight in (1, -4, 6, -4, 1)],
        "high": [-(size**2), -2 * size**2, -(size**2)],
    }[name]
    x = 2 * np.pi * (np.fft.fftfreq(size) + skew / (2 * size))
    rates = {
        "advection": -((2 * size * np.sin(x / 2)) ** 2) - 600j * size * np.sin(x),
        "fourth": -((2 * size * np.sin(x / 2)) ** 4),
        "high": -((2 * size * np.cos(x / 2)) ** 2),
    }[name]
    twist = np.exp(1j * np.pi * skew * np.arange(size) / size)[:, None]
    spectrum = random_columns(11, 1) * (np.exp(t * rates.real[:, None] / 4) + 1e-3)
    spectrum /= np.linalg.norm(spectrum)
    start, end = (
        twist * np.fft.ifft(modes, axis=0, norm="ortho")
        for modes in (spectrum, np.exp(t * rates[:, None]) * spectrum)
    )
    op = Exp(stencil, t, range(11), range(11, 14), boundary="antiperiodic" if skew else "periodic")
    assert op.method == "band"
    assert error_on(op, start, end) <= op.error_bound + 1e-12 <= 1e-6


def test_an_open_laplacian_is_the_heat_equation():
    stencil = [4**7, -2 * 4**7, 4**7]
    op = Exp(stencil, 0.01, range(7), range(7, 10))
    assert op.method == "heat"
    assert_encodes(op, scipy.linalg.expm(0.01 * toeplitz(stencil, 7)), vectors=random_columns(7))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("stencil", "t", "epsilon", "pool", "cnots", "scale"),
    [
        (WAVE, 1, 1e-3, 12, 120, 1.01),
        (WAVE, 1, 1e-6, 12, 330, 1.01),
        (UPWIND, 1, 1e-6, 16, 500, 1.08),
        (CENTRAL, 5, 1e-6, 16, 1500, 1.8),
    ],
)
def test_gate_counts(stencil, t, epsilon, pool, cnots, scale):
    op = Exp(stencil, t, range(8), range(8, 8 + pool), epsilon=epsilon)
    assert pt.cost(op).cnots <= cnots
    assert op.subnormalization <= scale


def test_gate_count_of_advection_and_diffusion():
    stencil = [4**30 + 2**30, -2 * 4**30, 4**30 - 2**30]
    op = Exp(stencil, 0.01, range(30), range(30, 34), boundary="periodic")
    assert pt.cost(op).cnots <= 205
    assert op.subnormalization <= 1.01
