"""The matrix and the forcing of random equations, against the rates that py-pde evaluates."""

import numpy as np
import pytest

import pennylane_toeplitz as pt

pde = pytest.importorskip("pde")


@pytest.fixture(autouse=True)
def without_compilation(monkeypatch):
    """Numba and SymPy take far longer to prepare these equations than Python takes to run them."""
    monkeypatch.setattr("numba.config.DISABLE_JIT", True)
    monkeypatch.setattr("sympy.simplify", lambda expression: expression)


def pick(random, options):
    return options[random.integers(len(options))]


def coefficient(random, axes):
    x, y = pick(random, axes), pick(random, axes)
    number = round(random.uniform(-2, 2), 2)
    options = [
        f"{number}",
        f"{number}",
        f"({number} + sin({x}))",
        f"{x} * exp(-{y}**2) / 3",
        f"(Heaviside({x} - 0.123) + tanh({y}))",
        f"({number} + 0.5 * I)",
        "k",
        "profile",
        f"bump({x})",
    ]
    return pick(random, options)


def operand(random, axes, fields, depth):
    if not depth:
        return pick(random, fields)
    inner, axis = operand(random, axes, fields, depth - 1), pick(random, axes)
    options = [
        f"laplace({inner})",
        f"laplace({inner})",
        f"d_d{axis}({inner})",
        f"d_d{axis}_forward({inner})",
        f"d_d{axis}_backward({inner})",
        f"d2_d{axis}2({inner})",
        f"dot(gradient({inner}), gradient(cos({axis})))",  # py-pde conjugates the second
        f"d_d{axis}({coefficient(random, axes)} * {inner} + {axis})",
    ]
    return pick(random, options)


def rate(random, axes, fields):
    terms = [
        f"{coefficient(random, axes)} * {operand(random, axes, fields, random.integers(3))}"
        for _ in range(random.integers(1, 4))
    ]
    return " - ".join(terms) + pick(random, ["", " + 2", f" + sin({axes[0]} - t)"])


def condition(random, others):
    along = f" + {others[0]}**2" if others else ""
    options = [
        "neumann",
        {"value": 0},
        {"dirichlet": 1.5},
        {"derivative": -0.7},
        {"value": f"1{along}"},
        {"type": "mixed", "value": 2.0, "const": 3.0},
        {"robin": 0.5},
        {"type": "mixed", "value": f"1{along}", "const": 0.5},
        {"curvature": 0.3},
        {"derivative_expression": f"1 - 2 * value{along}"},
        {"virtual_point": "0.5 * value + dx"},
    ]
    return pick(random, options)


def random_equation(seed):
    random = np.random.default_rng(seed)
    axes = "xyz"[: random.integers(1, 4)]
    periodic = [bool(random.random() < 0.3) for _ in axes]
    lows = random.uniform(-2, 2, len(axes))
    bounds = [(low, low + random.uniform(1, 3)) for low in lows]
    grid = pde.CartesianGrid(bounds, random.integers(3, 7, len(axes)), periodic)
    bc = {}
    for axis, wraps in zip(axes, periodic, strict=True):
        if wraps:
            bc[axis] = pick(random, ["periodic", "periodic", "anti-periodic"])
        else:
            bc |= {axis + side: condition(random, axes.replace(axis, "")) for side in "-+"}
    fields = ["a", "b"][: random.integers(1, 3)]
    arguments = {
        "bc": bc,
        "consts": {"k": 0.4, "profile": pde.ScalarField(grid, random.random(grid.shape))},
        "user_funcs": {"bump": lambda x: 1 / (1 + x * x)},
    }
    return {field: rate(random, axes, fields) for field in fields}, grid, arguments


def rate_in_py_pde(rhs, grid, arguments, values, t):
    state = pde.FieldCollection(
        [pde.ScalarField(grid, each, dtype=complex) for each in values.reshape(-1, *grid.shape)]
    )
    return pde.PDE(rhs, **arguments).evolution_rate(state, t).data.ravel()


@pytest.mark.parametrize(
    "seed", [*range(15), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(15, 60))]
)
def test_random_equations_have_the_rates_of_py_pde(seed):
    rhs, grid, arguments = random_equation(seed)
    eq = pt.PDE(rhs, grid, **arguments)
    values = np.random.default_rng(seed).normal(size=(eq.matrix().shape[0], 2)) @ [1, 1j]
    expected = rate_in_py_pde(rhs, grid, arguments, values, 0.7)
    scale = np.abs(expected).max()
    assert np.abs(eq.matrix() @ values + eq.forcing(0.7) - expected).max() < 1e-12 * scale
    # The circuits are built from this second form of the matrix.
    assert abs(eq._operator.sparse() - eq.matrix()).max() < 1e-12 * scale


@pytest.mark.parametrize(
    "bc",
    [
        {"value_expression": "sin(t) * y"},
        {"x": {"derivative_expr": "t + x"}, "bottom": "dirichlet", "top": {"value": [1, 2, 3]}},
        {"*": {"type": "mixed_expression", "value": "1 + x", "const": "cos(t)"}},
        {"*": {"type": "mixed", "value": 2 - 1j, "const": 1j}, "y+": {"value": 1 + 1j}},
        {"*": "extrapolate", "y+": {"value_expression": lambda end, dx, x, y, t: x * t + end / 4}},
    ],
)
def test_boundary_dictionaries_mean_what_they_do_in_py_pde(bc):
    grid = pde.CartesianGrid([(-1, 2), (1, 2)], (3, 4))
    rhs, values = {"c": "laplace(c) - d_dy(c)"}, np.sin(np.arange(12.0)) + 0j
    eq = pt.PDE(rhs, grid, bc=bc)
    expected = rate_in_py_pde(rhs, grid, {"bc": bc}, values, 0.7)
    assert np.allclose(eq.matrix() @ values + eq.forcing(0.7), expected, rtol=1e-12)
