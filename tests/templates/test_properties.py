"""The contract on seeded random requests. ``PROPERTY_CASES=1000`` runs that many an operation."""

import os
from collections import Counter

import numpy as np
import pytest
import scipy.linalg
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st

import pennylane_toeplitz as pt
from tests.contract import assert_encodes, build, random_columns
from tests.equation_matrices import layout, num_wires, random_equation, target
from tests.heat_modes import heat_by_modes
from tests.small_cases import diag_exp, shift, toeplitz

CASES = int(os.environ.get("PROPERTY_CASES", "25"))
seeded = settings(
    max_examples=CASES,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
epsilons = st.sampled_from([0.5, 1e-1, 1e-2, 1e-3, 1e-6, 1e-9])
boundaries = st.sampled_from(["open", "periodic", "antiperiodic"])
times = st.sampled_from([0.0, 1e-9, 1.0]) | st.floats(-1.5, 1.5)


def methods(cls):
    return st.sampled_from(["auto", *cls.methods])


@st.composite
def stencils(draw, reach):
    """Real or complex, with gaps, and often with a symmetry that opens another route."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    size = 2 * draw(st.integers(0, reach)) + 1
    values = rng.normal(size=size) + 1j * rng.normal(size=size) * draw(st.booleans())
    values *= rng.random(size) < draw(st.sampled_from([1.0, 0.6]))
    values = values + draw(st.sampled_from([0, 1, -1])) * values[::-1].conj()
    return list(values / np.sqrt(size))


def check(data, cls, args, n, matrix, limit, **options):
    """Build with a drawn pool and drawn labels, and check all that the contract promises."""
    labels = data.draw(st.permutations([*range(n + 10), *"abcdefghij"]))
    system, pool = labels[:n], labels[n:]
    try:
        fewest = cls.min_ancillas(*args, system, **options)
    except ValueError as refusal:  # only a method that was named may turn a request down
        assert options.get("method", "auto") != "auto" and "cannot be built" in str(refusal)
        assume(False)
    size = fewest + data.draw(st.integers(0, 4))
    assume(n + size <= 16)
    op = cls(*args, system, pool[:size], **options)
    gates = op.decomposition()
    assume(len(gates) * 2 ** max(len(op.wires), 12) <= 2**26)
    assert set(op.ancilla_wires) <= set(pool[:size])
    assert_encodes(op, matrix, limit, None if len(op.wires) + n <= 16 else random_columns(n))
    scale = max(1, np.abs(matrix).max())
    assert np.abs(op.target_matrix() - matrix).max() <= 1e-10 * scale

    counts, cost = Counter(gate.name for gate in gates), pt.cost(op)
    assert (cost.cnots, cost.rotations) == (counts["CNOT"], counts["RY"] + counts["RZ"])
    assert cls(*args, system, op.ancilla_wires, **options).decomposition() == gates
    larger = cls(*args, system, pool[: size + data.draw(st.integers(1, 4))], **options)
    cnots = sum(gate.name == "CNOT" for gate in larger.decomposition())
    assert cnots * larger.subnormalization**2 <= (cost.cnots + 1e-5) * op.subnormalization**2


@seeded
@given(st.data(), st.integers(1, 6), st.integers(-70, 70) | st.integers(), st.booleans())
def test_shifts(data, n, power, skew):
    cls = pt.SkewCirculantPower if skew else pt.CirculantPower
    matrix = np.linalg.matrix_power(shift(n, -1 if skew else 1), power % 2 ** (n + 1))
    method, depth = data.draw(methods(cls)), data.draw(st.none() | st.integers(0, 7))
    check(data, cls, (power,), n, matrix, 0 if depth is None else 2, method=method, depth=depth)


@seeded
@given(st.data(), st.integers(1, 5), boundaries, st.booleans())
def test_encodings(data, n, boundary, hankel):
    stencil = data.draw(stencils(2**n - 1 if boundary == "open" else 12))
    matrix = toeplitz(stencil, n, boundary)[:: -1 if hankel else 1]
    cls = pt.ToeplitzBlockEncoding
    options = {"boundary": boundary, "hankel": hankel, "method": data.draw(methods(cls))}
    check(data, cls, (stencil,), n, matrix, 0, **options)


@seeded
@given(st.data(), st.integers(1, 7), stencils(4), times, st.booleans(), epsilons)
def test_diagonals(data, n, stencil, t, skew, epsilon):
    cls = pt.TruncatedDiagExp
    manual = data.draw(
        st.just({}) | st.dictionaries(st.sampled_from(["depth", "max_terms"]), st.integers(0, 7))
    )
    options = {"skew": skew, "epsilon": epsilon, "method": data.draw(methods(cls)), **manual}
    matrix = diag_exp(stencil, t, n, skew)
    check(data, cls, (stencil, t), n, matrix, np.inf if manual else epsilon, **options)


@pytest.mark.slow
@seeded
@given(st.data(), st.integers(1, 5), times, st.sampled_from([1, 2, 4]), epsilons)
def test_steps(data, n, t, order, epsilon):
    stencil = data.draw(stencils(min(2**n - 1, 3)))
    halves = [toeplitz(stencil, n, b) / 2 for b in ("periodic", "antiperiodic")]

    def symmetric(s):
        outer = scipy.linalg.expm(s / 2 * halves[0])
        return outer @ scipy.linalg.expm(s * halves[1]) @ outer

    p = 1 / (4 - 4 ** (1 / 3))
    twice = symmetric(p * t) @ symmetric(p * t)
    matrix = {
        1: scipy.linalg.expm(t * halves[0]) @ scipy.linalg.expm(t * halves[1]),
        2: symmetric(t),
        4: twice @ symmetric((1 - 4 * p) * t) @ twice,
    }[order]
    depth = data.draw(st.none() | st.integers(0, 6))
    limit, options = epsilon if depth is None else np.inf, {"order": order, "depth": depth}
    check(data, pt.QFTTrotterStep, (stencil, t), n, matrix, limit, epsilon=epsilon, **options)
    step = pt.QFTTrotterStep(stencil, t, range(n), range(n, n + 6), **options)
    exact = scipy.linalg.expm(t * toeplitz(stencil, n))
    assert np.linalg.norm(matrix - exact, 2) <= step.trotter_error_bound + 1e-12


@pytest.mark.slow
@seeded
@given(st.data(), st.integers(1, 6), times, boundaries, epsilons)
def test_exponentials(data, n, t, boundary, epsilon):
    stencil = data.draw(stencils(min(2**n - 1, 3)))
    served = ["fourier", "band"] if boundary != "open" else pt.ToeplitzExp.methods[:-2]
    method = data.draw(st.sampled_from(["auto", *served]))
    epsilon = max(epsilon, 1e-3) if method == "trotter" else epsilon
    matrix = scipy.linalg.expm(t * toeplitz(stencil, n, boundary))
    options = {"boundary": boundary, "epsilon": epsilon, "method": method}
    check(data, pt.ToeplitzExp, (stencil, t), n, matrix, epsilon, **options)


@pytest.mark.slow
@seeded
@given(st.data(), st.just(None) | st.floats(-7, 1), epsilons)
def test_heat(data, exponent, epsilon):
    t = 0.0 if exponent is None else 10**exponent
    axes = data.draw(st.integers(1, 3))
    bits = [data.draw(st.integers(1, {1: 8, 2: 4, 3: 2}[axes])) for _ in range(axes)]
    names = st.sampled_from(["periodic", "neumann", "dirichlet", "dirichlet-cell"])
    conditions, lengths = (
        [data.draw(names) for _ in bits],
        [data.draw(st.floats(0.5, 2)) for _ in bits],
    )
    matrix = np.ones((1, 1))
    for n, boundary, length in zip(bits, conditions, lengths, strict=True):
        matrix = np.kron(matrix, heat_by_modes(t / length**2, n, boundary))
    cutoff = data.draw(st.none() | st.none() | st.integers(1, 20))
    options = {"boundary": conditions, "length": lengths, "shape": [2**n for n in bits]}
    options |= {
        "epsilon": epsilon,
        "cutoff": cutoff,
        "method": data.draw(methods(pt.HeatPropagator)),
    }
    limit = epsilon if cutoff is None else np.inf
    check(data, pt.HeatPropagator, (t,), sum(bits), matrix, limit, **options)


equations = st.integers(0, 2**32).map(random_equation)
fewer = settings(seeded, max_examples=max(CASES // 6, 1))


@pytest.mark.slow
@pytest.mark.parametrize("cls", [pt.PDEEncoding, pt.PDEPropagator, pt.PDEInverse])
@fewer
@given(data=st.data(), eq=equations, t=times, epsilon=epsilons)
def test_equations(cls, data, eq, t, epsilon):
    args = (eq, t) if cls is pt.PDEPropagator else (eq,)
    options = {"epsilon": epsilon, "method": data.draw(methods(cls))}
    check(data, cls, args, num_wires(eq), target(cls, *args), epsilon, **options)


@pytest.mark.slow
@fewer
@given(equations, st.floats(0, 1.5), st.sampled_from([1e-2, 1e-6]), st.integers(0, 4))
def test_solutions_of_equations(eq, t, epsilon, spare):
    shape, n = layout(eq), num_wires(eq)
    initial = np.random.default_rng(0).normal(size=shape)
    column = np.pad(initial, [(0, 2 ** (size - 1).bit_length() - size) for size in shape]).ravel()
    expected = np.outer(target(pt.PDEPropagator, eq, t) @ column, np.eye(2**n)[0])
    op = build(pt.PDEState, eq, initial, t, n=n, spare=spare, epsilon=epsilon)
    scale = max(np.linalg.norm(initial), np.linalg.norm(expected))
    assert_encodes(op, expected, epsilon * scale, np.eye(2**n, 1))
