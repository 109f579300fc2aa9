"""Random equations of every kind, solved by their circuits and by SciPy."""

import numpy as np
import pytest

import pennylane_toeplitz as pt
from tests.templates.equations.stated import evolved, sampled, state_of, steady

FREQUENCY = 9.0


def pick(random, options):
    return options[random.integers(len(options))]


def material(random, axes):
    x, size = pick(random, axes), round(10 ** random.uniform(-2, 0), 3)
    shapes = ["1", f"(1.2 + sin(5 * {x}))", f"where({x} < 0.4, 1, 0.05)", f"exp({x} * {axes[0]})"]
    return f"{size} * {pick(random, shapes)}"


def rate(random, axes, field, other, data):
    x, speed = pick(random, axes), round(random.uniform(0.1, 2), 2)
    diffusion = [
        f"{material(random, axes)} * laplace({field})",
        f"divergence({material(random, axes)} * gradient({field})) * {material(random, axes)}",
        f"(0.02 + 0.03 * I) * laplace({field})",
        f"0.01 * laplace({field}) - 1e-4 * laplace(laplace({field}))",
    ]
    others = [
        "0",
        f"-{speed} * d_d{x}_backward({field})",
        f"-0.01 * d_d{x}(({axes[-1]} - 0.5) * {field})",
        f"-5 * I * cos(3 * {x}) * {field}",
        f"0.001 * d_d{x}(d_d{axes[0]}({field}))",
    ]
    source = pick(random, ["0", "0", "1", f"exp(-30 * ({x} - 0.3)**2) * {data}"])
    return f"{pick(random, diffusion)} + {pick(random, others)} - 2 * {field} + {other} + {source}"


def random_problem(seed, most_points):
    random = np.random.default_rng(seed)
    axes, fields = "xyz"[: pick(random, [1, 1, 1, 2, 2, 3])], "ab"[: pick(random, [1, 1, 2])]
    longest = max(int((most_points / len(fields)) ** (1 / len(axes))), 3)
    periodic = [bool(random.random() < 0.25) for _ in axes]
    grid = pt.Grid([(-0.2, 0.8)] * len(axes), random.integers(3, longest + 1, len(axes)), periodic)
    t = pick(random, [None, 1e-3, 0.03, 0.3, 5.0])
    data = pick(random, ["1", "1" if t is None else f"sin({FREQUENCY} * t)"])
    conditions = [
        pt.Neumann(),
        pt.Dirichlet(),
        {"value": f"2 * {data}"},
        {"derivative": f"{axes[-1]} + {data}"},
        pt.Robin(3.0, 1.0),
        pt.Robin(2 + 1j),
    ]
    sides = [
        axis + side
        for axis, wraps in zip(axes, periodic, strict=True)
        for side in "-+" * (not wraps)
    ]
    bc = {field: {side: pick(random, conditions) for side in sides} for field in fields}
    rhs = {f: rate(random, axes, f, fields[n - 1], data) for n, f in enumerate(fields)}
    eq = pt.PDE(rhs, grid, bc)
    starts = [
        lambda *place: np.exp(-20 * sum((each - 0.2) ** 2 for each in place)),
        lambda x, *_: 1.0 * (x > 0.3),
        lambda x, *_: random.normal(size=x.shape),
        lambda *_: 0.0,
    ]
    initial = sampled(eq, *(pick(random, starts) for _ in fields))
    return eq, initial, t, pick(random, [1e-2, 1e-4, 1e-4, 1e-6])


def check(seed, most_points):
    eq, initial, t, epsilon = random_problem(seed, most_points)
    u0 = None if t is None else dict(zip(eq.fields, initial, strict=True))
    state = state_of(eq, u0, t, epsilon=epsilon)
    result = pt.simulate(state)
    expected = steady(eq) if t is None else evolved(eq, initial, t, FREQUENCY)
    rounding = 1e-12 * np.linalg.norm(expected)
    assert np.linalg.norm(result.values.ravel() - expected) <= result.error_bound + rounding
    # The boundary values here are up to 2 at every point, and count as inputs.
    inputs = max(np.linalg.norm(initial), 2 * np.sqrt(initial.size))
    assert result.error_bound <= epsilon * max(np.linalg.norm(expected), inputs)
    assert state.precomputed != "solution"


@pytest.mark.parametrize("seed", range(10))
def test_small_equations_are_within_their_bounds(seed):
    check(seed, 30)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(100, 115))
def test_larger_equations_are_within_their_bounds(seed):
    check(seed, 300)
