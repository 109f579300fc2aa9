"""Every route for an equation's operations, on random equations. ``PROPERTY_CASES`` scales them."""

import numpy as np
import pytest
from scipy.linalg import expm

import pennylane_toeplitz as pt
from tests.templates.equations.stated import ordered
from tests.templates.equations.test_random_solutions import pick
from tests.templates.test_properties import CASES

JUMP = 0.11
LEVELS = ["angles", "modes", "matrix", "trial", "solution"]
MOST_WORK = 2**29  # of a simulation, in gates times amplitudes


def coefficient(random, axes, is_timed):
    factors = [f"{random.uniform(0.2, 1.5):.3f}"]
    for x in axes:
        shapes = [x, f"{x}**2", f"sin({x})", f"({x} > 0.7)", f"where({x} < 1, 1, 0.3)"]
        factors += [pick(random, shapes)] * (random.random() < 0.5)
    signals = ["t", "cos(3 * t)", f"(t > {JUMP})", *(f"({x} - t)**2" for x in axes)]
    factors += [pick(random, signals)] * (is_timed and random.random() < 0.4)
    return " * ".join(factors)


def random_equation(random, is_timed, is_unitary, splits):
    axes, fields = "xy"[: pick(random, [1, 1, 2])], "abc"[: pick(random, [1, 1, 1, 2, 3])]
    longest = {1: 12, 2: 4}[len(axes)] // len(fields) + 1
    shape = [pick(random, [2, 4, int(random.integers(2, longest + 1))]) for _ in axes]
    periodic = [bool(random.random() < 0.5) for _ in axes]
    bc = {}
    for x, wraps in zip(axes, periodic, strict=True):
        conditions = [pt.Dirichlet(), pt.Neumann(), pt.Robin(1.5)]
        walls = pt.Walls(pick(random, conditions), pick(random, conditions))
        bc[x] = pick(random, ["periodic", "periodic", "anti-periodic"]) if wraps else walls
    rhs = {}
    for field in fields:
        unit = "I" if is_unitary else pick(random, ["1", "(1 + I)"])
        terms = [f"-{unit} * {coefficient(random, axes, is_timed)} * {field}"]
        for x, wraps in zip(axes, periodic, strict=True):
            free = axes.replace(x, "") if splits or is_unitary else axes
            terms.append(
                f"0.1 * {unit} * {coefficient(random, free, is_timed)} * d2_d{x}2({field})"
            )
            if (wraps or not is_unitary) and random.random() < 0.4:
                kind = "" if is_unitary else pick(random, ["", "_backward"])
                terms.append(f"-{coefficient(random, free, is_timed)} * d_d{x}{kind}({field})")
        rhs[field] = " + ".join(terms)
    for first, second in zip(fields, fields[1:], strict=False):
        coupling = coefficient(random, axes, is_timed)
        rhs[first] += f" + {coupling} * {second}"
        rhs[second] += f" - {coupling if is_unitary else 0.5} * {first}"
    return pt.PDE(rhs, pt.Grid([(0, 2)] * len(axes), shape, periodic), bc)


def check(seed):
    """Return whether the circuit was small enough to be simulated."""
    random = np.random.default_rng(seed)
    method = pick(random, ["auto", "auto", "splitting", "splitting", "qubitization", "lchs", None])
    is_timed = method in ("auto", "splitting", None) and random.random() < 0.3
    is_unitary = method == "qubitization" or random.random() < 0.4
    eq = random_equation(random, is_timed, is_unitary, method == "splitting")
    t, epsilon = pick(random, [0.15, 0.4]), pick(random, [1e-1, 1e-2, 1e-3])
    least = (
        "matrix" if is_timed and method == "auto" else "modes" if method == "splitting" else None
    )
    level = pick(random, LEVELS[LEVELS.index(least or "angles") :])
    count = eq.grid.num_wires + (len(eq.fields) - 1).bit_length()
    wires = (range(count), range(count, count + 30))
    options = {"epsilon": epsilon, "precompute": level, "method": method or "piecewise"}
    if method == "splitting" and random.random() < 0.3:
        options["steps"] = int(random.integers(1, 9))

    vector = start = random.normal(size=eq.matrix().shape[0]) + 1
    if method is None:
        op = pt.PDEEncoding(
            eq, *wires, **options, **{"t": t} if eq._equation.varies_in_time else {}
        )
        target = eq.matrix(t).toarray()
    else:
        target = ordered(eq, t, [JUMP]) if is_timed else expm(t * eq.matrix().toarray())
        if random.random() < 0.5:
            op = pt.PDEPropagator(eq, t, *wires, **options)
        else:
            u0 = dict(zip(eq.fields, start.reshape(-1, *eq.grid.shape), strict=True))
            op, vector = pt.PDEState(eq, u0, t, *wires, **options), None

    assert LEVELS.index(op.precomputed) <= LEVELS.index(level)
    cost, expected = pt.cost(op), target @ start
    size = max(np.linalg.norm(start), np.linalg.norm(expected)) if op.is_state else 1
    assert "steps" in options or op.error_bound <= epsilon * size
    if cost.gates * 2 ** max(cost.wires, 12) > MOST_WORK:
        return False
    result = pt.simulate(op, vector)
    reference_error = (1e-7 if is_timed else 1e-12) * np.linalg.norm(start)
    assert np.linalg.norm(result.values.ravel() - expected) <= result.error_bound + reference_error
    return True


@pytest.mark.slow
@pytest.mark.parametrize("first", range(0, CASES, 5))
def test_every_route_is_within_its_bound(first):
    assert any([check(seed) for seed in range(first, first + 5)])  # noqa: C419
