"""The bound covers rounding: stiff stencils and huge angles, against mpmath."""

import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pennylane import numpy as pnp

import pennylane_toeplitz as pt
from tests.contract import assert_encodes, error_on
from tests.stiff_cases import exact_eigenvalues, exact_exponential, stiff_stencil
from tests.templates.test_properties import CASES, seeded

seeds = st.integers(0, 2**32)
epsilons = st.sampled_from([1e-2, 1e-6, 1e-9])


def check(cls, stencil, t, n, target, epsilon, **options):
    """The request is refused for its precision or size, or the circuit and the target are right."""
    try:
        op = cls(stencil, t, range(n), range(n, n + 4), epsilon=epsilon, **options)
    except ValueError as refusal:
        assert "cannot be built" in str(refusal) or "ancilla" in str(refusal)
        assume(False)
    assume(pt.cost(op).gates < 5000)
    matrix = target()
    assert_encodes(op, matrix, epsilon)
    assert np.abs(op.target_matrix() - matrix).max() <= 1e-11 * max(1, op.subnormalization)


@seeded
@given(seeds, st.integers(1, 6), st.booleans(), st.booleans(), epsilons)
def test_diagonals(seed, n, skew, trainable, epsilon):
    stencil, t = stiff_stencil(np.random.default_rng(seed), n)

    def target():
        return np.diag(exact_eigenvalues(stencil, t, n, skew))

    time = pnp.array(t) if trainable else t
    check(pt.TruncatedDiagExp, stencil, time, n, target, epsilon, skew=skew, method="multiplexer")


@seeded
@given(seeds, st.integers(2, 4), epsilons)
def test_steps(seed, n, epsilon):
    stencil, t = stiff_stencil(np.random.default_rng(seed), n)

    def target():
        halves = [exact_exponential(stencil, t / 2, n, b) for b in ("periodic", "antiperiodic")]
        return halves[0] @ halves[1]

    check(pt.QFTTrotterStep, stencil, pnp.array(t), n, target, epsilon)


@pytest.mark.slow
@settings(seeded, max_examples=CASES // 2)  # these plan slowly
@given(seeds, st.integers(2, 5), st.sampled_from(["open", "periodic", "antiperiodic"]), epsilons)
def test_exponentials(seed, n, boundary, epsilon):
    n = 2 if boundary == "open" else n
    stencil, t = stiff_stencil(np.random.default_rng(seed), n)

    def target():
        return exact_exponential(stencil, t, n, boundary)

    check(pt.ToeplitzExp, stencil, t, n, target, epsilon, boundary=boundary)


def test_the_flat_vector_grows_by_the_exact_sum_of_the_stencil():
    b = 256.0**4
    stencil = [-b, 4 * b + 51.2, -6 * b - 51.2, 4 * b, -b]
    op = pt.ToeplitzExp(stencil, 1.0, range(8), [8], boundary="periodic")
    flat = np.full((256, 1), 1 / 16)
    assert error_on(op, flat, math.exp(math.fsum(stencil)) * flat) <= op.error_bound + 1e-12


def test_the_rows_of_a_stiff_target_sum_to_one():
    stencil, t = [-1, 6, -15, 20, -15, 6, -1], -(2.0**48) / 6e4
    op = pt.ToeplitzExp(stencil, t, range(8), range(8, 12), boundary="periodic")
    assert op.target_matrix().sum(axis=1) == pytest.approx(1, abs=1e-13)
