"""Gradients of HeatPropagator on any boundaries and points: right, or refused."""

import pennylane as qml
import pytest

import pennylane_toeplitz as pt
from tests.heat_matrices import propagator

MIXED = pt.Walls(pt.Dirichlet(), pt.Robin(2.0))
PLAIN = {"t": 0.05, "length": 1.3, "diffusivity": 0.7}


def survival(name, diff_method="backprop", **options):
    """Return a function of one argument: the chance that the first point stays and passes."""

    @qml.qnode(qml.device("default.qubit"), diff_method=diff_method)
    def circuit(value):
        op = pt.HeatPropagator(
            wires=range(3), ancilla_wires=range(3, 7), **(options | {name: value})
        )
        return qml.probs(op.wires)

    return lambda value: circuit(value)[0]


def slope(function, at):
    return qml.grad(function)(qml.numpy.array(at, requires_grad=True))


@pytest.mark.parametrize(
    ("name", "boundary", "diff_method"),
    [
        ("t", MIXED, "parameter-shift"),
        ("t", "periodic", "backprop"),
        ("diffusivity", MIXED, "backprop"),
        ("length", pt.Walls(pt.Neumann(), pt.Dirichlet()), "backprop"),
    ],
)
def test_plain_diffusion_is_differentiable_on_any_axis(name, boundary, diff_method):
    options = PLAIN | {"boundary": boundary, "shape": 6}

    def exact(value):
        return propagator(**(options | {name: value}))[0, 0] ** 2

    at = PLAIN[name]
    expected = (exact(at + 1e-6) - exact(at - 1e-6)) / 2e-6
    assert slope(survival(name, diff_method, **options), at) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(("boundary", "shape", "corner"), [("periodic", 8, 2), (MIXED, 5, 3)])
@pytest.mark.parametrize("t", [0.0, 1e-13])
def test_finite_differences_at_the_start(boundary, shape, corner, t):
    function = survival("t", "finite-diff", boundary=boundary, shape=shape)
    assert slope(function, t) == pytest.approx(-2 * corner * shape**2, rel=1e-4)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("t", {"velocity": 1.0}),
        ("t", {"rescale": True}),
        ("t", {"diffusivity": lambda x: 1 + x}),
        ("length", {"diffusivity": lambda x: 1.0}),
        ("diffusivity", {"velocity": 1.0}),
        ("length", {"boundary": MIXED}),
        ("velocity", {}),
    ],
)
def test_other_gradients_are_refused(name, options):
    with pytest.raises(TypeError, match=name):
        slope(survival(name, **(PLAIN | options)), 0.5)


def test_a_gradient_in_a_boundary_condition_is_refused():
    def function(gamma):
        return survival("t", boundary=pt.Robin(gamma))(0.1)

    with pytest.raises(TypeError, match="gamma"):
        slope(function, 0.5)


def test_rebinding_keeps_the_checks():
    bind = qml.ops.functions.bind_new_parameters
    op = pt.HeatPropagator(0.1, range(2), range(2, 6), diffusivity=qml.numpy.array(1.0))
    with pytest.raises(ValueError, match="diffusivity must be at least 0"):
        bind(op, [0.1, 1.0, -1.0]).decomposition()
