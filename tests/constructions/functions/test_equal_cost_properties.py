"""One matrix and function cost the same through every class, and a callable little more."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pennylane_toeplitz as pt
from tests.templates.test_properties import CASES, seeded

SAME = 1.02
CALLABLE = 1.5
TOEPLITZ_NAMES = {"periodic": "periodic", "dirichlet": "open"}

few = settings(seeded, max_examples=max(CASES // 3, 1))
epsilons = st.sampled_from([1e-2, 1e-4, 1e-6])
pools = st.sampled_from([10, 12, 16, 24])
shapes = st.sampled_from(
    [(4,), (12,), (32,), (100,), (1000,), (2**10,), (2**14,), (2**24,), (16, 8)]
)
toeplitz_boundaries = st.sampled_from(list(TOEPLITZ_NAMES))
conditions = st.sampled_from(["neumann", pt.Dirichlet(), pt.Walls(pt.Robin(2.0), pt.Neumann())])


def cost(cls, *args, shape, pool, **options):
    """The CNOTs per successful run."""
    n = sum((points - 1).bit_length() for points in shape)
    op = cls(*args, range(n), range(n, n + pool), shape=shape, **options)
    return max(pt.cost(op).cnots, 1) * op.subnormalization**2


def second_difference(shape, factor=1, shift=0, velocity=0):
    """The stencil of ``factor * Laplacian + shift`` on a unit box, with a drift along x."""
    centre = (0,) * len(shape)
    terms = {centre: shift - 2 * factor * sum(points**2 for points in shape)}
    for axis, points in enumerate(shape):
        for step in (-1, 1):
            drift = step * velocity * points / 2 if axis == 0 else 0
            terms[*centre[:axis], step, *centre[axis + 1 :]] = factor * points**2 - drift
    return terms


def assert_alike(built_in, callables):
    assert max(built_in) <= SAME * min(built_in)
    assert max(callables, default=1) <= SAME * min(callables, default=1)
    assert max(callables, default=0) <= CALLABLE * min(built_in)


def heat_costs(t, shape, boundary, **options):
    def f(x):
        return np.exp(t * x)

    on_grid = {"shape": shape, "boundary": boundary, **options}
    built_in = [cost(pt.HeatPropagator, t, **on_grid)]
    callables = [cost(pt.LaplacianFunction, f, **on_grid)]
    if boundary in TOEPLITZ_NAMES:
        on_grid["boundary"], stencil = TOEPLITZ_NAMES[boundary], second_difference(shape)
        built_in.append(cost(pt.ToeplitzExp, stencil, t, **on_grid))
        callables.append(cost(pt.ToeplitzFunction, f, stencil, **on_grid))
    return built_in, callables


@pytest.mark.slow
@pytest.mark.parametrize(
    ("t", "points", "boundary", "most"),
    [
        (1e-6, 2**12, "periodic", 245),
        (0.01, 2**10, "dirichlet", 468),
        (0.01, 1000, "dirichlet", 761),
        (0.01, 1000, "periodic", 809),
    ],
)
def test_every_class_reaches_the_best_cost_that_any_had(t, points, boundary, most):
    built_in, callables = heat_costs(t, (points,), boundary, pool=12)
    assert_alike(built_in, callables)
    assert max(built_in + callables) <= SAME * most


@pytest.mark.slow
@few
@given(
    st.sampled_from([1e-6, 1e-3, 0.01, 0.3]),
    shapes,
    toeplitz_boundaries | conditions,
    epsilons,
    pools,
)
def test_heat(t, shape, boundary, epsilon, pool):
    assert_alike(*heat_costs(t, shape, boundary, epsilon=epsilon, pool=pool))


@pytest.mark.slow
@few
@given(st.sampled_from([1e-3, 0.02]), shapes, toeplitz_boundaries, epsilons, pools)
def test_heat_with_a_drift(t, shape, boundary, epsilon, pool):
    options = {"shape": shape, "epsilon": epsilon, "pool": pool}
    velocity = (4.0, *[0.0] * (len(shape) - 1))
    stencil = second_difference(shape, velocity=4)
    heat = cost(pt.HeatPropagator, t, boundary=boundary, velocity=velocity, **options)
    band = cost(pt.ToeplitzExp, stencil, t, boundary=TOEPLITZ_NAMES[boundary], **options)
    assert_alike([heat, band], [])


@pytest.mark.slow
@few
@given(st.sampled_from([0.5, 30, 2**14]), shapes, toeplitz_boundaries | conditions, epsilons, pools)
def test_inverses(shift, shape, boundary, epsilon, pool):
    options = {"shape": shape, "boundary": boundary, "epsilon": epsilon, "pool": pool}
    built_in = [cost(pt.PoissonInverse, shift=shift, **options)]
    callables = [cost(pt.LaplacianFunction, lambda x: 1 / (shift - x), **options)]
    if boundary in TOEPLITZ_NAMES:
        options["boundary"], stencil = TOEPLITZ_NAMES[boundary], second_difference(shape, -1, shift)
        built_in.append(cost(pt.ToeplitzInverse, stencil, **options))
        assert cost(pt.ToeplitzFunction, np.reciprocal, stencil, **options) <= CALLABLE * min(
            built_in
        )
    assert_alike(built_in, callables)


@pytest.mark.slow
@few
@given(st.sampled_from([0.02, 1.0, 4.0]), shapes, toeplitz_boundaries, epsilons, pools)
def test_unitary_steps(steps, shape, boundary, epsilon, pool):
    t, stencil = steps / max(shape) ** 2, second_difference(shape)

    def f(x):
        return np.exp(1j * t * x)

    options = {"shape": shape, "epsilon": epsilon, "pool": pool}
    on_grid = cost(pt.LaplacianFunction, f, boundary=boundary, **options)
    options["boundary"] = TOEPLITZ_NAMES[boundary]
    built_in = cost(pt.ToeplitzExp, second_difference(shape, 1j), t, **options)
    assert_alike([built_in], [on_grid, cost(pt.ToeplitzFunction, f, stencil, **options)])


@pytest.mark.slow
@few
@given(
    st.lists(st.floats(-1, 1), min_size=4, max_size=4), st.integers(3, 12), st.booleans(), epsilons
)
def test_any_hermitian_band(parts, n, is_open, epsilon):
    near, far = complex(*np.round(parts[:2], 2)) + 1.5, complex(*np.round(parts[2:], 2))
    stencil = np.array([far.conjugate(), near.conjugate(), 10, near, far])
    options = {"shape": (2**n,), "boundary": "open" if is_open else "periodic", "pool": 16}
    options["epsilon"] = epsilon
    pairs = [
        (cost(pt.ToeplitzInverse, stencil, **options), np.reciprocal),
        (cost(pt.ToeplitzExp, stencil, -0.1, **options), lambda x: np.exp(-0.1 * x)),
        (cost(pt.ToeplitzExp, 1j * stencil, 0.2, **options), lambda x: np.exp(0.2j * x)),
    ]
    for built_in, f in pairs:
        assert cost(pt.ToeplitzFunction, f, stencil, **options) <= CALLABLE * built_in
