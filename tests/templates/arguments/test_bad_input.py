"""Bad input and requests past the limits get an error that says what to change."""

import subprocess
import sys

import numpy as np
import pytest

import pennylane_toeplitz as pt
from tests.contract import assert_encodes, build
from tests.small_cases import diag_exp, heat, toeplitz, toeplitz_exp

W, POOL = range(3), range(3, 15)
Heat, Encoding, Exp = pt.HeatPropagator, pt.ToeplitzBlockEncoding, pt.ToeplitzExp
Diag, Step = pt.TruncatedDiagExp, pt.QFTTrotterStep

MISTAKES = {
    "t must be at least 0; got -1": lambda: Heat(-1, W, POOL),
    "t must be finite.*nan": lambda: Heat(np.nan, W, POOL),
    "t must be finite.*inf": lambda: Exp([1], np.inf, W),
    "t must be real": lambda: Diag([1], 1j, W),
    "t must be a single number; got '1'": lambda: Step([1], "1", W),
    "length must be above 0; got 0": lambda: Heat(1, W, POOL, length=0),
    "diffusivity must be at least 0": lambda: Heat(1, W, POOL, diffusivity=-2),
    "epsilon must be above 0": lambda: Heat(1, W, POOL, epsilon=0),
    "epsilon=1e-18 is below what floating point": lambda: Heat(1, W, POOL, epsilon=1e-18),
    "'neumann', 'dirichlet', 'dirichlet-cell'; got 'cold'": lambda: Heat(1, W, boundary="cold"),
    "'open', 'periodic', 'antiperiodic'; got 'neumann'": lambda: Exp([1], 1, W, boundary="neumann"),
    "method must be one of 'auto', 'qft', 'ladder'": lambda: pt.CirculantPower(1, W, method="x"),
    r"overlap in \[2\]": lambda: Heat(1, W, [2, 3]),
    "wires must be distinct": lambda: Heat(1, [0, 0]),
    "wires must have an order": lambda: Heat(1, {0, 1}),
    "wires must hold from 1": lambda: Heat(1, []),
    "power must be an integer; got 0.5": lambda: pt.CirculantPower(0.5, W),
    "power must be an integer; got nan": lambda: pt.CirculantPower(float("nan"), W),
    "lost its last digits": lambda: pt.SkewCirculantPower(1e18, W),
    "depth must be at least 0": lambda: pt.CirculantPower(1, W, depth=-1),
    "leave out depth": lambda: pt.CirculantPower(1, W, depth=2, method="ladder"),
    "takes 4 wires": lambda: Heat(1, W, POOL, shape=(3, 3)),
    "length must be one value, or one for each of the 2": lambda: Heat(
        1, W, shape=(2, 4), length=[1]
    ),
    "cutoff must be at least 1": lambda: Heat(1, W, POOL, boundary="dirichlet", cutoff=0),
    "leave out cutoff": lambda: Heat(0.01, W, POOL, cutoff=2, method="series"),
    "use 'modes'": lambda: Heat(0.01, W, POOL, diffusivity=np.cosh, method="band"),
    "odd length.*got 2 entries": lambda: Encoding([1, 2], W, POOL),
    "it is empty": lambda: Encoding([], W, POOL),
    "got 0: it is empty": lambda: Encoding({}, W, POOL),
    "coeffs at offset 1 must be finite": lambda: Encoding([1, 2, np.nan], W, POOL),
    "offset 8, outside an open 8 x 8": lambda: Encoding({8: 1}, W, POOL),
    "offset -9, outside": lambda: Step({-9: 1}, 1, W, POOL),
    "offset in coeffs must be an integer; got 0.5": lambda: Encoding({0.5: 1}, W, POOL),
    "band_of": lambda: Encoding(np.eye(3), W, POOL),
    "coeffs must be a stencil": lambda: Encoding(2.0, W, POOL),
    "Rescale them": lambda: Encoding([5e-324], W, POOL),
    "hankel must be True or False": lambda: Encoding([1], W, hankel="no"),
    "order must be 1, 2 or 4; got 3": lambda: Step([1], 1, W, order=3),
    "steps must be at least 1": lambda: Exp([1, 0, 1], 1, W, steps=0),
    "steps=2 and order=None belong": lambda: Exp([1, 0, 1], 1, W, steps=2, method="taylor"),
    "'periodic'.* Leave them out": lambda: Exp([1], 1, W, order=2, boundary="periodic"),
    "does not serve boundary='open'": lambda: Exp([1, 0, 1], 1, W, POOL, method="fourier"),
    "neither Hermitian": lambda: Exp([1, 0, 2], 1, W, POOL, method="qubitization"),
    "Hermitian part": lambda: Diag([1, 0, 1], 1, W, POOL, method="pauli"),
    "floating point delivers only": lambda: Exp([1, 0, 1], 30, W, POOL),
    "min_ancillas.*ancilla_wires": lambda: Heat.min_ancillas(1, W, ancilla_wires=POOL),
    "40 wires": lambda: Heat(1, range(40), range(40, 44)).target_matrix(),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_a_mistake_is_named(message):
    with pytest.raises((TypeError, ValueError), match=message):
        MISTAKES[message]()


@pytest.mark.parametrize(
    ("cls", "args", "options"),
    [
        (Heat, (0.01,), {}),
        (Heat, (0.01,), {"boundary": "dirichlet", "shape": (32, 32)}),
        (Encoding, ([1, 2, 3, 4, 5],), {"method": "lcu"}),
        (Diag, ([1, 0, 1], 1), {}),
        (Step, ([1, 0, 1], 1), {"order": 4}),
        (Exp, ([1, 0, 2], 1), {"method": "taylor"}),
    ],
)
def test_too_small_a_pool_names_the_number_that_serves(cls, args, options):
    fewest = cls.min_ancillas(*args, range(10), **options)
    assert len(cls(*args, range(10), range(10, 10 + fewest), **options).ancilla_wires) == fewest
    for pool in {0, fewest - 1}:
        with pytest.raises(ValueError, match=f"at least {fewest} ancilla.*has {pool}"):
            cls(*args, range(10), range(10, 10 + pool), **options)


PAST_THE_LIMITS = """
import resource, time
import numpy as np
import pennylane_toeplitz as pt

with open("/proc/self/statm") as file:
    cap = int(file.read().split()[0]) * resource.getpagesize() + 2 * 2**30
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
wires, pool = range(40), range(40, 90)
for words, request in {
    "256 wires": lambda: pt.CirculantPower(1, range(10**12)),
    "65,536 entries": lambda: pt.ToeplitzBlockEncoding(np.ones(10**7 + 1), wires, pool),
    "degree": lambda: pt.ToeplitzBlockEncoding({1: 1, 10**9: 1}, wires, pool, method="gqsp"),
    "gates or more": lambda: pt.ToeplitzExp([-1, 0, 1], 1e5, wires, pool, method="qubitization"),
    "overflow": lambda: pt.ToeplitzExp([1, 0, 2], 1e3, wires, pool),
    "5,000,000": lambda: pt.ToeplitzExp([-1, 0, 1], 1, wires, steps=10**12),
    "steps and": lambda: pt.ToeplitzExp([-1, 0, 1], 1, range(8), order=1),
    "limit of 9": lambda: pt.ToeplitzExp([-1, 0, 1], 1, wires, pool, method="dense"),
    "smaller cutoff": lambda: pt.HeatPropagator(0.01, wires, pool, cutoff=10**9),
    "modes": lambda: pt.HeatPropagator(1e-12, wires, pool, boundary="neumann", method="modes"),
    "smaller depth": lambda: pt.TruncatedDiagExp([1, 0, 1], 1, wires, pool, method="multiplexer"),
    "Pauli strings": lambda: pt.TruncatedDiagExp({10**9 + 7: 1, -(10**9 + 7): -1}, 1, wires),
    "dense": lambda: pt.CirculantPower(1, wires).target_matrix(),
}.items():
    start = time.process_time()
    try:
        request()
    except ValueError as error:
        assert words in str(error), error
    else:
        raise AssertionError(words)
    assert time.process_time() - start < 2, words
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap needs /proc and RLIMIT_AS")
@pytest.mark.slow
def test_a_request_past_a_limit_is_refused_at_once_in_little_memory():
    run = subprocess.run([sys.executable, "-c", PAST_THE_LIMITS], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


@pytest.mark.parametrize("scale", [1e-300, 1e18])
@pytest.mark.parametrize("method", Encoding.methods)
def test_tiny_and_huge_coefficients(scale, method):
    stencil = [scale, -3j * scale, 1e-300]
    assert_encodes(build(Encoding, stencil, n=3, method=method), toeplitz(stencil, 3), 0)


@pytest.mark.parametrize(("scale", "t"), [(1e-300, 1), (1e18, 1e-18), (1, 1e-15), (1e-18, 1e18)])
def test_only_the_product_of_coefficients_and_time_matters(scale, t):
    stencil = [0.5 * scale, -scale, 0.2j * scale]
    assert_encodes(build(Exp, stencil, t, n=3), toeplitz_exp(stencil, t, 3))
    assert_encodes(build(Diag, stencil, t, n=3), diag_exp(stencil, t, 3))


def test_a_stiff_diagonal_keeps_its_one_mode():
    assert_encodes(build(Diag, [1e18, -2e18, 1e18], 1, n=3), np.diag(np.arange(8) == 0))


@pytest.mark.parametrize("epsilon", [0.5, 1e-12])
def test_the_range_of_epsilon(epsilon):
    op = build(Heat, 0.01, n=6, boundary="dirichlet", epsilon=epsilon)
    assert_encodes(op, heat(0.01, 6, "dirichlet"), epsilon)
    op = build(Exp, [-1, 0, 1], 1, n=3, epsilon=epsilon, method="qubitization")
    assert_encodes(op, toeplitz_exp([-1, 0, 1], 1, 3), epsilon)


def test_single_precision_input_is_worked_in_double():
    stencil, t = np.array([0.1, -0.7, 0.3], dtype=np.float32), np.float32(0.3)
    op = build(Exp, stencil, t, n=3, epsilon=1e-11)
    assert_encodes(op, toeplitz_exp(stencil.astype(float), float(t), 3), 1e-11)
    assert_encodes(build(Heat, t, n=3, epsilon=1e-11), heat(float(t), 3), 1e-11)


@pytest.mark.slow
def test_128_wires():
    wires, pool = range(128), range(128, 270)
    for op in (
        Heat(1e-15, wires, pool, boundary="dirichlet"),
        Encoding([1, -2, 1], wires, pool),
        Exp([1.5, -2, 0.5], 1, wires, pool),
        Diag([-1, 0, 1], 1, wires),
    ):
        assert op.error_bound <= 1e-6
        assert 0 < pt.cost(op).cnots < 20_000
