"""What the text of an equation and its boundary conditions mean, and what is refused."""

import pickle
import re

import numpy as np
import pytest
from scipy.special import erf

import pennylane_toeplitz as pt

LINE = pt.Grid([(-1, 2)], 6)
PLANE = pt.Grid([(0, 1), (1, 3)], (3, 4))
(X,) = LINE.coordinates


def matrix(rate, grid=LINE, **arguments):
    return pt.PDE(rate, grid, **arguments).matrix().toarray()


def assert_same(one, other):
    assert np.allclose(one.matrix().toarray(), other.matrix().toarray(), rtol=1e-12, atol=1e-12)
    assert np.allclose(one.forcing(0.3), other.forcing(0.3), rtol=1e-12, atol=1e-12)


@pytest.mark.parametrize(
    "text, expected",
    [
        ("2**-x / 3 - -x**2 + pi * E", 2**-X / 3 + X**2 + np.pi * np.e),
        (
            "exp(I * x) + erf(x) + Abs(x) + atan2(x, 2)",
            np.exp(1j * X) + erf(X) + abs(X) + np.arctan2(X, 2),
        ),
        ("Heaviside(x - 0.25) + Heaviside(x - 0.75, 1)", [0, 0, 0.5, 2, 2, 2]),
        ("where((x > 0) & (x < 1) | (x > 1.5), 2, 3)", [3, 3, 2, 2, 3, 2]),
        ("(0 < x <= 1.25) * 4 + x % 1", [0.25, 0.75, 4.25, 4.75, 4.25, 0.75]),
        ("Piecewise((1, x < 0), (sqrt(x), x < 1), (7, True))", [1, 1, 0.5, 0.75**0.5, 7, 7]),
        ("Max(x, 0, -x / 2) + log(8, 2) + t", np.maximum(X, -X / 2) + 3.5),
        ("x² \n + x³", X**2 + X**3),
    ],
)
def test_formulas_have_their_usual_values(text, expected):
    assert np.allclose(pt.PDE(text, LINE).forcing(0.5), expected)


@pytest.mark.parametrize("periodic", [False, True])
def test_a_divergence_of_a_gradient_reads_the_diffusivity_on_the_faces(periodic):
    grid = pt.Grid([(-1, 2)], 6, periodic)
    faces = np.exp(np.linspace(-1, 2, 7))
    faces[0] = faces[-1] if periodic else faces[0]
    u = np.cos(np.arange(6.0))
    ghosted = [u[-1], *u, u[0]] if periodic else [2 * 5 - u[0], *u, u[-1]]
    expected = np.diff(faces * np.diff(ghosted)) / 0.5**2
    eq = pt.PDE(
        "divergence(exp(x) * gradient(u))", grid, None if periodic else {"x-": {"value": 5}}
    )
    assert np.allclose(eq.matrix() @ u + eq.forcing(), expected)
    assert np.allclose(eq._operator.sparse() @ u + eq.forcing(), expected)


def test_an_array_is_averaged_on_the_faces():
    values, u = np.arange(1.0, 7), np.cos(np.arange(6.0))
    means = (values[1:] + values[:-1]) / 2
    for text, faces in (("D * gradient(u)", means), ("gradient(u) / D", 1 / means)):
        expected = np.diff(faces * np.diff(u), prepend=0, append=0) / 0.5**2
        assert np.allclose(matrix(f"divergence({text})", consts={"D": values}) @ u, expected)


@pytest.mark.parametrize(
    "text, same",
    [
        ("∇²u", "d2_dx2(u) + d2_dy2(u)"),
        ("divergence(gradient(u))", "laplace(u)"),
        ("Piecewise((laplace(u), y < 2), (-u, True))", "(y < 2) * laplace(u) - (y >= 2) * u"),
        ("dot([y, -x], gradient(u))", "y * d_dx(u) - x * d_dy(u)"),
        ("dot(v, gradient(u)) + gradient(u)[1]", "2 * d_dx(u) + 4 * d_dy(u)"),
        (
            "divergence(x * gradient(u) - v * u)",
            "divergence(x * gradient(u)) - d_dx(2 * u) - d_dy(3 * u)",
        ),
        ("divergence(dot(K, gradient(u)))", "d2_dx2(u) + d_dx(d_dy(u) / 2) + 3 * d2_dy2(u)"),
    ],
)
def test_vectors_and_tensors_are_their_components(text, same):
    arguments = {"bc": pt.Robin(2.0, 1.0), "consts": {"v": [2, 3], "K": [[1, 0.5], [0, 3]]}}
    one, other = (pt.PDE(each, PLANE, **arguments) for each in (text, same))
    assert np.allclose(one.matrix().toarray(), other.matrix().toarray())


@pytest.mark.parametrize(
    "bc, same",
    [
        (None, {"*": {"derivative": 0}}),
        ("dirichlet", {"value": 0}),
        (pt.Robin(2 - 1j, 3), {"type": "mixed", "value": 2 - 1j, "const": 3}),
        ({"mixed": np.inf}, "dirichlet-cell"),
        (
            (pt.Walls(pt.Dirichlet(1), pt.Neumann(2)), "neumann"),
            {"x-": {"value": 1}, "right": {"derivative": 2}},
        ),
        ({"x": pt.Dirichlet(np.sin)}, {"x": {"value": "sin(y)"}}),
        ({"x": pt.Dirichlet(lambda t, y: y - t)}, {"x": pt.Dirichlet("y - t")}),
        (
            {"y": {"value": lambda x, y: x + 2 * y}},
            {"y-": {"value": "x + 2"}, "y+": {"value": "x + 6"}},
        ),
        ({"*": "dirichlet", "u": {"x+": pt.Neumann(1)}}, {"*": "dirichlet", "x+": pt.Neumann(1)}),
    ],
)
def test_spellings_of_one_boundary_condition_agree(bc, same):
    assert_same(*(pt.PDE("laplace(u) + d_dx(u)", PLANE, each) for each in (bc, same)))


def test_an_operator_takes_the_conditions_of_the_field_that_it_acts_on():
    bc = {"a": {"value": 1}, "b": {"derivative": 2}}
    eq = pt.PDE({"a": "laplace(b)", "b": "3 * laplace(a) - b"}, LINE, bc)
    held, driven = (pt.PDE("laplace(u)", LINE, bc[field]) for field in "ab")
    blocks = [[0 * np.eye(6), driven.matrix().toarray()], [3 * held.matrix().toarray(), -np.eye(6)]]
    assert np.allclose(eq.matrix().toarray(), np.block(blocks))
    assert np.allclose(eq.forcing(), np.append(driven.forcing(), 3 * held.forcing()))


def test_a_user_name_hides_a_built_in_one():
    eq = pt.PDE({"E": "I * E", "φ": "µ * φ"}, LINE, consts={"I": 2, "µ": 3})
    assert np.array_equal(eq.matrix().diagonal(), [2] * 6 + [3] * 6)


def test_an_equation_keeps_its_own_copies_and_can_be_stored():
    values, bc = np.ones(6), {"x-": {"value": lambda t: 2 + t}}
    eq = pt.PDE("k * f(x) * laplace(u)", LINE, bc, {"k": values}, {"f": lambda x: x + 5})
    expected = pt.PDE("(x + 5) * laplace(u)", LINE, {"x-": {"value": "2 + t"}})
    values[:], bc["x-"]["value"], eq.matrix().data[:] = 7, 0, 0
    assert_same(eq, expected)
    assert_same(pickle.loads(pickle.dumps(eq)), expected)


@pytest.mark.parametrize(
    "text, marked, reason",
    [
        ("laplace(u) + u * d_dx(u)", "u * d_dx(u)", "nonlinear"),
        ("1 - u**2", "u**2", "nonlinear"),
        ("x + sin(2 * u)", "sin(2 * u)", "nonlinear"),
        ("u + 1 / u", "1 / u", "nonlinear"),
        ("gradient_squared(u)", "gradient_squared(u)", "nonlinear"),
        ("π * laplace(u) + D * u", "π", "'π' is unknown"),
        ("x + laplase(u)", "laplase(u)", "Did you mean laplace"),
        ("d_dy(u)", "d_dy(u)", "unknown"),
        ("u + x^2", "u + x^2", r"Write \*\*"),
        ("u + np.sin(x)", "np.sin(x)", "no attributes"),
        ("laplace(u, u)", "laplace(u, u)", "takes 1 argument"),
        ("gradient(u)", "gradient(u)", "must be a scalar"),
        ("u + divergence(u)", "divergence(u)", "must be a vector"),
        ("u * 9**9**9**9", "9**9**9", "must be finite"),
        ("u + floor(I)", "floor(I)", "takes real values"),
        ("u / 0", "u / 0", "must be finite"),
        ("laplace(u", "(", "syntax error"),
        ("u # - x", "#", "no meaning"),
        ("laplace(" * 5 + "u" + ")" * 5, "laplace(" * 5 + "u" + ")" * 5, "order above 8"),
    ],
)
def test_a_refusal_marks_its_place(text, marked, reason):
    with pytest.raises(ValueError, match=reason) as refusal:
        pt.PDE(text, LINE)
    _, line, marks = str(refusal.value).split("\n")
    assert line[marks.index("^") : len(marks)] == marked


@pytest.mark.parametrize(
    "text, reason",
    [
        ("u + " * 1000 + "u", "4,001 characters"),
        ("-" * 60 + "u", "nested"),
        ("-" * 3900 + "u", "nested"),
        ("(" * 1000 + "u" + ")" * 1000, "nested"),
        ("dot([x, y], [x, y] * " * 16 + "u" + ")" * 16, "20,000 steps"),
    ],
)
def test_length_and_nesting_have_limits(text, reason):
    with pytest.raises(ValueError, match=reason):
        pt.PDE(text, PLANE)


def test_a_long_sum_is_one_level():
    assert np.array_equal(matrix(" + ".join(["u"] * 300)), 300 * np.eye(6))


def test_a_text_is_never_run(tmp_path):
    target = tmp_path / "made"
    for text in (f"open({str(target)!r}, 'w')", f"__import__('os').mkdir({str(target)!r})"):
        for arguments in ({"rhs": text}, {"rhs": "u", "bc": {"value": text}}):
            with pytest.raises(ValueError, match="at character 1"):
                pt.PDE(grid=LINE, **arguments)
    assert not target.exists()


SYMBOLS = "u u v x y t I 0 1 2.5 1e308 2j k w ( ) ) + - * / ** % // < >= & | ^ , , [ ] . : = ~ @"
CALLS = "laplace gradient divergence dot d_dx sin where Heaviside floor Max f Piecewise"
STRANGERS = "lambda if not None 'a' f'{u}' \\ \0 ∇² é \ud800 ... { }"
TOKENS = [*SYMBOLS.split(), *(f"{name}(" for name in CALLS.split()), *STRANGERS.split(), "\n"]


REASONS = "at character|finite|floating point|real values"


def random_tree(random, depth):
    if not depth or random.random() < 0.15:
        return str(random.choice(["u", "v", "x", "y", "t", "I", "0", "2.5", "1e200", "k", "w"]))
    a, b = (random_tree(random, depth - 1) for _ in range(2))
    binary = [f"({a} {sign} {b})" for sign in ("+", "-", "*", "*", "/", "**", "%", "<", "&")]
    unary = [
        f"{name}({a})"
        for name in ["laplace", "gradient", "divergence", "d_dy", "floor", "log", "f"]
    ]
    return str(random.choice([*binary, *unary, f"dot({a}, {b})", f"[{a}, {b}]", f"{a}[1]"]))


@pytest.mark.parametrize("seed", range(4))
def test_any_text_gives_a_finite_equation_or_a_clear_refusal(seed):
    random, accepted = np.random.default_rng(seed), 0
    names = {"consts": {"k": np.ones((3, 4)), "w": [1, 2]}, "user_funcs": {"f": np.cos}}
    for _ in range(150):
        jumble = " ".join(TOKENS[n] for n in random.integers(len(TOKENS), size=random.integers(9)))
        for text in (jumble, random_tree(random, 3)):
            try:
                eq = pt.PDE({"u": text, "v": "u"}, PLANE, {"value": "y"}, **names)
                assert np.isfinite(eq.matrix().data).all() and np.isfinite(eq.forcing(0.5)).all()
                accepted += 1
            except ValueError as refusal:
                assert re.search(REASONS, str(refusal)), text
    assert accepted > 20


RING = pt.Grid([(0, 1)], 4, periodic=True)


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"rhs": 3}, "rhs must be a text"),
        ({"rhs": {"x": "1"}}, "is a coordinate"),
        ({"rhs": {"a b": "1"}}, "must be a name"),
        ({"grid": 64}, "grid must be a Grid"),
        ({"consts": {"u": 1}}, "given twice"),
        ({"consts": {"k": np.ones(5)}}, r"shape \(5,\)"),
        ({"consts": {"k": np.sin}}, "user_funcs"),
        ({"consts": {"k": np.nan}}, "finite"),
        ({"rhs": "f(x) * u", "user_funcs": {"f": np.max}}, "not vectorised"),
        ({"rhs": "f(x) * u", "user_funcs": {"f": lambda x: x - x.mean()}}, "depends on the other"),
        ({"rhs": "u / (x - 0.25)"}, "inf at x = 0.25"),
        ({"bc": {"y-": "neumann"}}, "names no side"),
        ({"bc": {"x-": "neumann", "left": "neumann"}}, "for one side"),
        ({"bc": {"x": {"flux": 1}}}, "unknown condition 'flux'"),
        ({"bc": {"value": 1, "x+": "neumann"}}, "one boundary condition"),
        ({"bc": {"value": [1, 2]}}, "that side has"),
        ({"bc": {"mixed": "t"}}, "neither the time"),
        ({"bc": {"mixed": -4}}, "fixes no ghost"),
        ({"bc": {"value": "t * value"}}, "varies in time"),
        ({"bc": {"value_expression": lambda end, dx, x, t: end**2}}, "nonlinear"),
        ({"bc": "periodic"}, "not periodic"),
        ({"grid": RING, "bc": {"x-": {"value": 0}}}, "is periodic"),
        ({"grid": RING, "bc": {"value": 0}}, "is periodic"),
        (
            {"rhs": {"a": "laplace(a + b)", "b": "0"}, "bc": {"a": "dirichlet"}},
            "each field by itself",
        ),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        pt.PDE(**{"rhs": "laplace(u)", "grid": LINE, **arguments}).forcing()


@pytest.mark.parametrize(
    "arguments, message",
    [
        (((0, 1), 4), "a pair"),
        (([(1, 0)], 4), "must rise"),
        (([(0, 1)], 1), "at least 2"),
        (([(0, 1)], (4, 4)), "one for each of the 1 axes"),
        (([(0, 1)], 4, "yes"), "True or False"),
    ],
)
def test_bad_grids_are_refused(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        pt.Grid(*arguments)


@pytest.mark.parametrize(
    "solver, arguments",
    [
        (pt.solve_heat, {"t": 1, "velocity": lambda x: x}),
        (pt.solve_heat, {"t": 1, "diffusivity": 1j}),
        (pt.solve_heat, {"t": 1, "source": lambda x, t: x * t}),
        (pt.solve_heat, {"t": 1, "boundary": pt.Dirichlet(lambda t: t)}),
        (pt.solve_heat, {"t": 1, "boundary": {"value": 0}}),
        (pt.solve_poisson, {"boundary": pt.Robin(1j)}),
        (pt.solve_poisson, {"shift": lambda x: x}),
        (pt.solve_wave, {"t": 1, "speed": lambda x: x}),
    ],
)
def test_the_fixed_solvers_point_to_a_pde(solver, arguments):
    with pytest.raises((TypeError, ValueError), match="state the equation as a PDE"):
        solver(1.0, shape=8, **arguments)
