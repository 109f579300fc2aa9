"""Gradients in an equation's time and constants, against differences of SciPy's propagators."""

import pickle
from functools import cache

import jax
import numpy as np
import pennylane as qml
import pytest
import torch
from scipy.linalg import expm

import pennylane_toeplitz as pt
from tests.templates.equations.stated import ordered

jax.config.update("jax_enable_x64", True)
pytestmark = pytest.mark.filterwarnings("ignore:Casting complex values")  # in PennyLane's RZ

slow = pytest.mark.slow
GRID = pt.Grid([(-2, 2)], 4, periodic=True)
SYSTEM, POOL = range(2), range(2, 10)
START = np.array([0.1, 0.7j, 0.5, -0.5])
JUMP, EPSILON = 0.25, 2e-3
FUNCTIONS = {"f": lambda x, y: qml.math.cos(x) * y}

# The rate, and the values of t, a and b.
CASES = {
    "potential": ("I * (a * laplace(u) - exp(-(x - b)**2) * u)", (0.5, 0.7, 0.3)),
    "pulse": ("I * (laplace(u) - a * sin(b * t) * x * u)", (0.5, 0.7, 2.0)),
    "jump in time": (f"I * (laplace(u) - where(t > {JUMP}, a, b) * x * u)", (0.5, 0.7, -0.4)),
    "damping": ("a * laplace(u) + (b * x + I * x**2) * u", (0.3, 0.7, 0.4)),
    "terms at 0": ("I * (laplace(u) - a * x * u) - b * x**2 * u", (0.4, 0.0, 0.0)),
    "no time yet": ("I * (laplace(u) - a * x * u) + b * d_dx(u)", (0.0, 0.7, 0.4)),
    "user's function": ("I * (laplace(u) - f(a * x, b) * x * u)", (0.5, 0.7, 1.3)),
    "layers": ("a * divergence((3 + x) * gradient(u)) - b * x * d_dx(u)", (0.2, 0.3, 0.4)),
    "complex factor": ("I * laplace(u) + exp(I * a * x) * u / (1 + b**2)", (0.3, 0.7, 1.3)),
}


def equation(name, a, b):
    return pt.PDE(CASES[name][0], GRID, consts={"a": a, "b": b}, user_funcs=FUNCTIONS)


@cache
def expected(name):
    def intensity(t, a, b):
        eq = equation(name, a, b)
        is_timed = name in ("pulse", "jump in time")
        propagator = ordered(eq, t, [JUMP]) if is_timed else expm(t * eq.matrix().toarray())
        return abs(propagator[1] @ START) ** 2

    at, step = np.array(CASES[name][1]), 1e-3
    return np.array([intensity(*at + h) - intensity(*at - h) for h in step * np.eye(3)]) / (
        2 * step
    )


def loss_of(name, diff_method="backprop", **options):
    def build(t, a, b):
        return pt.PDEPropagator(equation(name, a, b), t, SYSTEM, POOL, epsilon=EPSILON, **options)

    @qml.qnode(qml.device("default.qubit"), diff_method=diff_method)
    def circuit(t, a, b):
        qml.StatePrep(START, SYSTEM)
        return qml.probs(build(t, a, b).wires)

    return lambda *values: circuit(*values)[1] * build(*values).subnormalization ** 2


def gradient(interface, loss, values):
    if interface == "autograd":
        return np.array(qml.grad(loss)(*map(qml.numpy.array, values)))
    if interface == "jax":
        return np.array(jax.grad(loss, (0, 1, 2))(*values))
    leaves = [torch.tensor(value, dtype=torch.float64, requires_grad=True) for value in values]
    loss(*leaves).backward()
    return np.array([leaf.grad for leaf in leaves])


@pytest.mark.parametrize("interface", ["autograd", pytest.param("torch", marks=slow)])
@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=slow if name == "jump in time" else ()) for name in CASES]
)
def test_the_gradient_is_that_of_the_equation(name, interface):
    found = gradient(interface, loss_of(name), CASES[name][1])
    assert np.abs(expected(name)).max() > 25 * EPSILON
    np.testing.assert_allclose(found, expected(name), atol=5 * EPSILON)


@slow
@pytest.mark.parametrize(
    "name, interface, diff_method",
    [
        ("pulse", "jax", "backprop"),
        ("damping", "jax", "parameter-shift"),
        ("pulse", "autograd", "parameter-shift"),
        ("damping", "torch", "parameter-shift"),
    ],
)
def test_every_framework_and_method_gives_the_same(name, interface, diff_method):
    reference = gradient("autograd", loss_of(name, steps=1), CASES[name][1])
    found = gradient(interface, loss_of(name, diff_method, steps=1), CASES[name][1])
    np.testing.assert_allclose(found, reference, atol=1e-8)


@slow
def test_it_compiles_once_the_steps_are_fixed():
    values, loss = CASES["pulse"][1], loss_of("pulse", steps=2)
    found = jax.jit(jax.grad(loss, (0, 1, 2)))(*values)
    np.testing.assert_allclose(found, gradient("autograd", loss, values), atol=1e-8)
    with pytest.raises(ValueError, match="set steps"):
        jax.jit(loss_of("pulse"))(*values)
    with pytest.raises(TypeError, match="jumps in time"):
        jax.jit(loss_of("jump in time", steps=2))(*values)


def test_a_state_has_a_gradient_in_every_value_of_an_array():
    def equation_of(losses):
        return pt.PDE("I * laplace(u) - V * u", GRID, consts={"V": losses})

    def build(losses):
        return pt.PDEState(equation_of(losses), 3 * START, 0.4, SYSTEM, POOL, epsilon=EPSILON)

    @qml.qnode(qml.device("default.qubit"))
    def circuit(losses):
        return qml.probs(build(losses).wires)

    def exact(losses):
        return abs(expm(0.4 * equation_of(losses).matrix().toarray())[1] @ (3 * START)) ** 2

    at = np.array([0.2, 0.5, 0.1, 0.9])
    found = qml.grad(lambda x: circuit(x)[1] * build(x).subnormalization ** 2)(qml.numpy.array(at))
    differences = [(exact(at + h) - exact(at - h)) / 2e-5 for h in 1e-5 * np.eye(4)]
    np.testing.assert_allclose(found, differences, atol=9 * 2 * EPSILON)


def test_trainable_values_are_its_data():
    t, a, b = map(qml.numpy.array, CASES["damping"][1])
    op = pt.PDEPropagator(equation("damping", a, b), t, SYSTEM, POOL, steps=3)
    assert [float(each) for each in op.data] == list(CASES["damping"][1])
    assert pickle.loads(pickle.dumps(op)) == op
    moved = qml.ops.functions.bind_new_parameters(op, [0.2, 0.1, 0.9])
    exact = expm(0.2 * equation("damping", 0.1, 0.9).matrix().toarray())
    np.testing.assert_allclose(moved.target_matrix(), exact, atol=1e-8)
    assert np.linalg.norm(pt.block_matrix(moved) - exact, 2) <= moved.error_bound < 1e-2


def test_a_value_that_is_only_marked_is_a_plain_number_elsewhere():
    eq = pt.PDE("laplace(u) - sin(a * x) * d_dx(u)", GRID, consts={"a": qml.numpy.array(0.5)})
    op = pt.PDEPropagator(eq, qml.numpy.array(0.3), SYSTEM, POOL)
    assert not op.data
    exact = expm(0.3 * eq.matrix().toarray())
    assert np.linalg.norm(pt.block_matrix(op) - exact, 2) <= op.error_bound + 1e-14


def with_constant(rate, a, **options):
    return pt.PDE(rate, pt.Grid([(0, 1)], 4), consts={"a": a}, **options)


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda a: with_constant("exp(a * x) * d_dx(u)", a), "fixed function of x alone"),
        (lambda a: with_constant("I * (t > a) * x * u", a), "a condition or a step"),
        (lambda a: with_constant("I * (t % a) * x * u", a), "remainder"),
        (
            lambda a: with_constant("laplace(u)", a, bc={"mixed": "a"}),
            "mixed condition is trainable",
        ),
        (lambda a: with_constant("I * d_dx(a * x) * u", a), "Write its derivative out"),
        (lambda a: with_constant("a * u", a * 1j), "real and imaginary"),
        (lambda a: pt.PDEState(with_constant("a - u", a), 1, 1, SYSTEM, POOL), "has a source"),
        (lambda a: pt.solve(with_constant("a * u", a), 1, 1), r"consts\['a'\]"),
        (lambda a: pt.solve(with_constant("u", 1), 1, a), r"\bt\b"),
        (lambda a: with_constant("a * u", a).matrix(), r"consts\['a'\]"),
        (lambda a: pt.PDEEncoding(with_constant("a * u", a), SYSTEM, POOL), r"consts\['a'\]"),
    ],
)
def test_a_gradient_that_would_be_wrong_is_refused(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        qml.grad(lambda a: pt.PDEPropagator(call(a), 1, SYSTEM, POOL))(qml.numpy.array(0.5))


def test_so_is_a_function_that_drops_it():
    def build(a):
        eq = with_constant("I * f(a) * x * u", a, user_funcs={"f": lambda a: np.sin(a.tolist())})
        return pt.PDEPropagator(eq, 1, SYSTEM, POOL)

    with pytest.raises(TypeError, match="lose the gradient"):
        build(torch.tensor(0.5, requires_grad=True)).decomposition()
