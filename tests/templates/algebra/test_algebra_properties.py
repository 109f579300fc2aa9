"""Random nested products and sums, on random wires, against NumPy's algebra."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import pennylane_toeplitz as pt
from tests.contract import assert_encodes
from tests.small_cases import heat, random_state, shift, toeplitz
from tests.templates.test_properties import seeded, stencils

N, POOL = 3, list("abcdefghij")


def embedded(matrix, wires, order):
    """Return a matrix on some wires as one on all of these, with the identity on the others."""
    rest = [wire for wire in order if wire not in wires]
    tensor = np.kron(matrix, np.eye(2 ** len(rest))).reshape([2] * 2 * len(order))
    axes = [[*wires, *rest].index(wire) for wire in order]
    return tensor.transpose(axes + [len(order) + axis for axis in axes]).reshape(
        2 ** len(order), -1
    )


def leaf(data):
    wires = data.draw(st.permutations(range(N)))[: data.draw(st.integers(1, N))]
    pool, n = data.draw(st.permutations(POOL[:4])), len(wires)
    kind = data.draw(st.sampled_from(["shift", "band", "heat"]))
    if kind == "shift":
        return pt.SkewCirculantPower(1, wires, pool), shift(n, -1)
    if kind == "heat":
        t = data.draw(st.sampled_from([0.01, 0.1]))
        return pt.HeatPropagator(t, wires, pool, epsilon=1e-2), heat(t, n)
    stencil = data.draw(stencils(1))
    return pt.ToeplitzBlockEncoding(stencil, wires, pool[:3]), toeplitz(stencil, n)


def combination(data, depth):
    count = data.draw(st.integers(1, 3))
    parts = [
        combination(data, depth - 1) if depth and data.draw(st.booleans()) else leaf(data)
        for _ in range(count)
    ]
    parts = [(op.adjoint(), m.conj().T) if data.draw(st.booleans()) else (op, m) for op, m in parts]
    ops = [op for op, _ in parts]
    systems = [[wire for wire in op.wires if wire not in POOL] for op in ops]
    order = list(dict.fromkeys(wire for wires in systems for wire in wires))
    matrices = [embedded(m, wires, order) for (_, m), wires in zip(parts, systems, strict=True)]
    pool = POOL[: data.draw(st.integers(6, 10))]
    try:
        if data.draw(st.booleans()):
            return pt.product(*ops, ancilla_wires=pool), np.linalg.multi_dot(
                [np.eye(2 ** len(order)), *matrices]
            )
        weights = [data.draw(st.sampled_from([1, -0.5, 2j, 0, 1e-3])) for _ in ops]
        return pt.linear_combination(weights, ops, pool), np.tensordot(weights, matrices, 1)
    except ValueError as refusal:
        assert "in ancilla_wires" in str(refusal)
        assume(False)


@pytest.mark.slow
@seeded
@given(st.data(), st.booleans())
def test_nested_combinations(data, on_a_state):
    op, matrix = combination(data, 1)
    assume(pt.cost(op).gates * 2 ** len(op.wires) <= 2**22)
    assert np.allclose(op.target_matrix(), matrix, atol=1e-10)
    if on_a_state:
        vector = random_state(len(op.system_wires))
        state = pt.product(op, pt.ProfilePrep(vector, op.system_wires))
        first = np.eye(len(vector), 1)
        assert_encodes(state, np.outer(matrix @ vector, first), np.inf, first)
    else:
        assert_encodes(op, matrix, np.inf)
