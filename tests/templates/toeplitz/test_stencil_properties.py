"""The contract on seeded random stencils and grids. ``PROPERTY_CASES`` scales the count."""

import numpy as np
import pennylane as qml
import pytest
import scipy.linalg
from hypothesis import assume, given
from hypothesis import strategies as st

import pennylane_toeplitz as pt
from tests.contract import apply_gates, assert_encodes, random_columns
from tests.stencil_matrices import low_mode_projector, padded, stencil_matrix, wires_of
from tests.templates.test_properties import boundaries, seeded

epsilons = st.sampled_from([0.3, 1e-1, 1e-2, 1e-4, 1e-8])
FUNCTIONS = [np.cos, lambda x: x**2 - 1j, lambda x: np.sqrt(x + 9), lambda x: 1 / (x - 7j)]
MOST_WIRES = 14


@st.composite
def cases(draw, hermitian=False):
    """A stencil, a shape and boundaries, often with a structure that opens another route."""
    axes = draw(st.sampled_from([1, 1, 1, 2, 2, 3]))
    sizes = {1: [2, 3, 4, 6, 8, 13, 16], 2: [2, 3, 4, 4], 3: [2, 2, 3]}[axes]
    shape = tuple(draw(st.sampled_from(sizes)) for _ in range(axes))
    boundary = tuple(draw(boundaries) for _ in shape)
    widths = [2 * draw(st.sampled_from([1, 1, 0, 2][: 4 if size > 2 else 3])) + 1 for size in shape]
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    values = rng.normal(size=widths) + 1j * rng.normal(size=widths) * draw(st.booleans())
    values *= rng.random(widths) < draw(st.sampled_from([1.0, 0.6]))
    if draw(st.booleans()):  # along one axis at a time
        moves = np.array(widths) // 2 != np.indices(widths).T
        values *= moves.sum(axis=-1).T <= 1
    sign = 1 if hermitian else draw(st.sampled_from([0, 1, -1]))
    values = values + sign * np.flip(values).conj()
    return values / max(np.abs(values).sum() / 2, 1), shape, boundary


def max_modes(data, boundary):
    highest = st.none() | st.none() | st.integers(1, 5)
    return tuple(None if name == "open" else data.draw(highest) for name in boundary)


def assert_controlled(op):
    """Under a control, which reaches only the action, it is the identity or the whole circuit."""
    state = random_columns(len(op.wires), 1)
    (flat,) = qml.ctrl(op, "control").decomposition()
    result = apply_gates(flat.decomposition(), ["control", *op.wires], np.vstack([state, state]))
    expected = np.vstack([state, apply_gates(op.decomposition(), op.wires, state)])
    assert np.allclose(result, expected, rtol=0, atol=1e-11)


def check(data, cls, args, shape, matrix, limit, **options):
    """Build with a drawn pool and method, and check the block, the target and a larger pool."""
    n = wires_of(shape)
    options |= {"shape": shape, "method": data.draw(st.sampled_from(["auto", *cls.methods]))}
    try:
        fewest = cls.min_ancillas(*args, range(n), **options)
    except ValueError as refusal:  # only a method that was named may turn a request down
        assert options["method"] != "auto" and "cannot be built" in str(refusal)
        assume(False)
    size = fewest + data.draw(st.integers(0, 5))
    op = cls(*args, range(n), range(n, n + size), **options)
    assume(len(op.wires) <= MOST_WIRES and pt.cost(op).gates * 2 ** len(op.wires) <= 2**23)
    matrix = padded(matrix, shape)
    assert_encodes(op, matrix, limit, None if len(op.wires) + n <= 10 else random_columns(n, 1))
    assert np.abs(op.target_matrix() - matrix).max() <= 1e-10 * max(1, np.abs(matrix).max())
    if pt.cost(op).gates <= 400 and len(op.wires) <= 9:
        assert_controlled(op)
    larger = cls(*args, range(n), range(n, n + size + data.draw(st.integers(1, 4))), **options)
    cost = (pt.cost(op).cnots + 1e-5) * op.subnormalization**2
    assert pt.cost(larger).cnots * larger.subnormalization**2 <= cost
    return op


@pytest.mark.slow
@seeded
@given(st.data(), st.booleans(), st.booleans())
def test_encodings(data, hankel, hermitian):
    stencil, shape, boundary = data.draw(cases(hermitian and not hankel))
    stencil = stencil.real if hermitian and hankel else stencil
    matrix = stencil_matrix(stencil, shape, boundary)[:: -1 if hankel else 1]
    options = {"boundary": boundary, "hankel": hankel, "hermitian": hermitian}
    op = check(data, pt.ToeplitzBlockEncoding, (stencil,), shape, matrix, 1e-14, **options)
    if hermitian:
        state = random_columns(len(op.wires), 1)
        assert np.allclose(apply_gates(op.decomposition() * 2, op.wires, state), state, atol=1e-12)


@pytest.mark.slow
@seeded
@given(st.data(), st.sampled_from(FUNCTIONS), epsilons)
def test_functions(data, f, epsilon):
    stencil, shape, boundary = data.draw(cases())
    assume(wires_of(shape) <= 4)
    if "open" in boundary:
        stencil = (stencil + np.flip(stencil).conj()) / 2
    triangle, vectors = scipy.linalg.schur(stencil_matrix(stencil, shape, boundary), "complex")
    max_mode = max_modes(data, boundary)
    matrix = vectors * f(np.diag(triangle)) @ vectors.conj().T
    matrix = matrix @ low_mode_projector(shape, boundary, max_mode)
    options = {"boundary": boundary, "max_mode": max_mode, "epsilon": epsilon}
    check(data, pt.ToeplitzFunction, (f, stencil), shape, matrix, epsilon, **options)


@pytest.mark.slow
@seeded
@given(st.data(), st.sampled_from([0, 1.5, 3, -6, 4j]), epsilons)
def test_inverses(data, shift, epsilon):
    stencil, shape, boundary = data.draw(cases())
    stencil[tuple(np.array(stencil.shape) // 2)] += shift
    matrix = stencil_matrix(stencil, shape, boundary)
    assume(np.linalg.svd(matrix, compute_uv=False)[-1] > 0.05)
    options = {"boundary": boundary, "epsilon": epsilon}
    check(data, pt.ToeplitzInverse, (stencil,), shape, np.linalg.inv(matrix), epsilon, **options)


@pytest.mark.slow
@seeded
@given(st.data(), st.sampled_from([0.0, 1e-9, 1.0]) | st.floats(-1.5, 1.5), epsilons)
def test_exponentials_on_grids(data, t, epsilon):
    stencil, shape, boundary = data.draw(cases())
    max_mode = max_modes(data, boundary)
    assume(len(shape) > 1 or any(max_mode) or shape[0] != 2 ** wires_of(shape))
    matrix = scipy.linalg.expm(t * stencil_matrix(stencil, shape, boundary))
    matrix = matrix @ low_mode_projector(shape, boundary, max_mode)
    options = {"boundary": boundary, "max_mode": max_mode, "epsilon": epsilon}
    check(data, pt.ToeplitzExp, (stencil, t), shape, matrix, epsilon, **options)
