"""Every candidate of a random request is right, with any pool and on any padding."""

import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from tests.constructions.functions import test_every_candidate as requests
from tests.templates.test_properties import CASES, boundaries, seeded, stencils

few = settings(seeded, max_examples=max(CASES // 6, 1))
epsilons = st.sampled_from([0.2, 1e-2, 1e-3, 1e-6])
pools = st.integers(2, 8)
lines = st.sampled_from([(3,), (5,), (8,), (12,), (16,)])
shapes = lines | st.sampled_from([(2, 3), (3, 4), (4, 4)])
conditions = st.sampled_from(["periodic", "dirichlet", "neumann", requests.MIXED, requests.ROBIN])
functions = st.sampled_from(
    [
        requests.fractional,
        lambda x: np.exp(0.01 * x),
        lambda x: np.exp(-1e-3 * x),
        lambda x: -3 * np.exp(2e-3j * x),
        lambda x: 2 / (x + 1j),
    ]
)


def check(request):
    try:
        problem = request.winner._problem
    except ValueError as refusal:
        assert "ancilla" in str(refusal)
        assume(False)
    options = [each for each in problem.target.allowed_options() if each.estimate < math.inf]
    for each in options:
        requests.is_right(request, problem, each.names[0], each.encoding)


def conditions_for(data, shape):
    return tuple(data.draw(conditions) for _ in shape)


@few
@given(stencils(2), st.sampled_from([0.03, -0.3, 1.0]), lines, pools, boundaries, epsilons)
def test_exponentials(stencil, t, shape, pool, boundary, epsilon):
    check(requests.exp(stencil, t, shape, pool, boundary, epsilon))


@few
@given(stencils(2), st.sampled_from([1.5, -2, 3j]), lines, pools, boundaries, epsilons)
def test_inverses(stencil, dominance, shape, pool, boundary, epsilon):
    stencil[len(stencil) // 2] = dominance * (1 + np.abs(stencil).sum())
    check(requests.inverse(stencil, shape, pool, boundary, epsilon))


@pytest.mark.slow
@few
@given(st.data(), st.sampled_from([1e-4, 2e-3, 0.1]), shapes, pools, epsilons, st.booleans())
def test_heat(data, t, shape, pool, epsilon, drifts):
    options = {"boundary": conditions_for(data, shape), "velocity": (2.0 * drifts,) * len(shape)}
    check(requests.heat(t, shape, pool, epsilon, **options))


@pytest.mark.slow
@few
@given(st.data(), functions, shapes, pools, epsilons, st.sampled_from([{}, {"max_mode": 2}]))
def test_functions_of_the_laplacian(data, f, shape, pool, epsilon, options):
    check(requests.laplacian(f, shape, conditions_for(data, shape), pool, epsilon, **options))
