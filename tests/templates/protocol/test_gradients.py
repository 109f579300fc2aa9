"""Gradients against differences of SciPy's exponentials, and what happens under jax.jit."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import numpy as np
import pennylane as qml
import pytest

import pennylane_toeplitz as pt
from tests.small_cases import DAMPED, UNITARY, diag_exp, heat, random_state, trotter_step

jax.config.update("jax_enable_x64", True)

N = 2
SYSTEM, POOL = range(N), range(N, N + 12)
START, PROBE = random_state(N), random_state(N, seed=1)
OBSERVABLE = np.outer(PROBE, PROBE.conj())
INTERFACES = ["autograd", "jax"]
DIFF_METHODS = ["backprop", "parameter-shift", "adjoint"]


class Family(NamedTuple):
    """An operation and its SciPy matrix as functions of one real number, and where to look."""

    build: Callable
    matrix: Callable
    at: float


def heat_family(at=0.02, vary="t", t=0.02, **options):
    def arguments(x):
        return {"t": t, **options, vary: x}

    return Family(
        lambda x, **more: pt.HeatPropagator(
            wires=SYSTEM, ancilla_wires=POOL, **arguments(x), **more
        ),
        lambda x: heat(n=N, **arguments(x)),
        at,
    )


def stencil_family(cls, arguments, at, **options):
    """``arguments`` gives the stencil and the time at each value of the variable."""
    reference = {pt.TruncatedDiagExp: diag_exp, pt.QFTTrotterStep: trotter_step}[cls]
    return Family(
        lambda x, **more: cls(*arguments(x), SYSTEM, POOL, **options, **more),
        lambda x: reference(*arguments(x), N, **options),
        at,
    )


def stacked(x):
    return qml.math.stack([-(0.3 - 1j) * x, 1j * x**2, (0.3 + 1j) * x])


MAIN = {
    "heat-t": heat_family(),
    "diag-t": stencil_family(pt.TruncatedDiagExp, lambda t: (UNITARY, t), 0.8),
    "step-t": stencil_family(pt.QFTTrotterStep, lambda t: (UNITARY, t), 0.8),
    "diag-coeffs": stencil_family(pt.TruncatedDiagExp, lambda x: (stacked(x), 0.8), 0.6),
    "step-coeffs": stencil_family(pt.QFTTrotterStep, lambda x: (stacked(x), 0.8), 0.6),
}
EDGES = {
    "heat-neumann": heat_family(boundary="neumann"),
    "heat-dirichlet": heat_family(boundary="dirichlet"),
    "heat-dirichlet-cell": heat_family(boundary="dirichlet-cell"),
    "heat-diffusivity": heat_family(0.7, "diffusivity"),
    "heat-length": heat_family(1.3, "length"),
    # Every filter value is 1 here, where arccos has no derivative.
    "heat-t=0": heat_family(0.0),
    "heat-neumann-t=0": heat_family(0.0, boundary="neumann"),
    "heat-dirichlet-t=0": heat_family(0.0, boundary="dirichlet"),
    "diag-skew": stencil_family(pt.TruncatedDiagExp, lambda t: (UNITARY, t), 0.8, skew=True),
    "diag-damped": stencil_family(pt.TruncatedDiagExp, lambda t: (DAMPED, t), 0.5),
    "diag-damped-t=0": stencil_family(pt.TruncatedDiagExp, lambda t: (DAMPED, t), 0.0),
    "diag-damped-backwards": stencil_family(pt.TruncatedDiagExp, lambda t: (DAMPED, t), -0.5),
    "step-order-2": stencil_family(pt.QFTTrotterStep, lambda t: (UNITARY, t), 0.8, order=2),
    "step-damped": stencil_family(pt.QFTTrotterStep, lambda t: (DAMPED, t), 0.5),
    # A rotation whose angle is 0 must stay in the circuit to carry its derivative.
    "diag-t=0": stencil_family(pt.TruncatedDiagExp, lambda t: (UNITARY, t), 0.0),
    "step-t=0": stencil_family(pt.QFTTrotterStep, lambda t: (UNITARY, t), 0.0),
    "diag-all-zero": stencil_family(pt.TruncatedDiagExp, lambda x: (stacked(x), 0.8), 0.0),
    "step-list-with-zeros": stencil_family(
        pt.QFTTrotterStep, lambda x: ([-x, -1, 0, 1, x], 0.8), 0.0
    ),
    "diag-t-and-coeffs": stencil_family(pt.TruncatedDiagExp, lambda x: ([-x, 0, x], x), 0.7),
}
FAMILIES = MAIN | EDGES


def gradient(function, at, interface):
    if interface == "jax":
        return jax.grad(function)(jax.numpy.array(at))
    return qml.grad(function)(qml.numpy.array(at, requires_grad=True))


def loss(build, diff_method, device="default.qubit"):
    """Return x -> |<probe| A(x) |start>|**2, measured on the circuit."""

    @qml.qnode(qml.device(device), diff_method=diff_method)
    def overlap(op):
        qml.StatePrep(START, SYSTEM)
        qml.apply(op)
        size = 2 ** len(op.flag_wires)
        kept = np.kron(np.diag(np.arange(size) == 0), OBSERVABLE)
        return qml.expval(qml.Hermitian(kept, [*op.flag_wires, *SYSTEM]))

    def function(x):
        op = build(x)
        return op.subnormalization**2 * overlap(op)

    return function


def exact_loss(family, x):
    return abs(np.vdot(PROBE, family.matrix(x) @ START)) ** 2


def derivative(function, x, step=1e-6):
    slope = (function(x + step) - function(x - step)) / (2 * step)
    assert abs(slope) > 1e-3, "a silent zero would pass here"
    return pytest.approx(slope, rel=1e-5)


def exact_gradient(family):
    return derivative(lambda x: exact_loss(family, x), family.at)


@pytest.mark.slow
@pytest.mark.parametrize("diff_method", DIFF_METHODS)
@pytest.mark.parametrize("interface", INTERFACES)
@pytest.mark.parametrize("name", MAIN)
def test_every_interface_and_differentiation_method(name, interface, diff_method):
    family = MAIN[name]
    assert gradient(loss(family.build, diff_method), family.at, interface) == exact_gradient(family)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("interface", "diff_method", "device"),
    [("autograd", "backprop", "default.qubit"), ("jax", "adjoint", "lightning.qubit")],
)
@pytest.mark.parametrize("name", EDGES)
def test_edges(name, interface, diff_method, device):
    family = EDGES[name]
    function = loss(family.build, diff_method, device)
    assert gradient(function, family.at, interface) == exact_gradient(family)


@pytest.mark.parametrize("diff_method", DIFF_METHODS)
@pytest.mark.parametrize("name", ["heat-t", "diag-t", "step-coeffs"])
def test_with_the_graph_decomposition(name, diff_method):
    family = MAIN[name]
    with qml.decomposition.toggle_graph_ctx(True):
        slope = gradient(loss(family.build, diff_method), family.at, "autograd")
    assert slope == exact_gradient(family)


@pytest.mark.parametrize("graph", [False, True], ids=["graph-off", "graph-on"])
@pytest.mark.parametrize("diff_method", ["backprop", "adjoint"])
@pytest.mark.parametrize("name", ["heat-t", "step-t"])
def test_the_global_phase_has_a_gradient_under_control_and_adjoint(name, diff_method, graph):
    family = MAIN[name]

    @qml.qnode(qml.device("default.qubit"), diff_method=diff_method)
    def hadamard_test(x):
        qml.StatePrep(START, SYSTEM)
        qml.Hadamard("c")
        qml.ctrl(qml.adjoint(family.build(x)), "c")
        return qml.expval(qml.X("c") + qml.Y("c"))

    def exact(x):
        overlap = np.vdot(family.matrix(x) @ START, START)
        return overlap.real + overlap.imag

    with qml.decomposition.toggle_graph_ctx(graph):
        assert gradient(hadamard_test, family.at, "autograd") == derivative(exact, family.at)


@pytest.mark.slow
@pytest.mark.parametrize("graph", [False, True], ids=["graph-off", "graph-on"])
@pytest.mark.parametrize("diff_method", DIFF_METHODS)
def test_through_several_controls_a_power_and_a_product(diff_method, graph):
    family = MAIN["step-t"]

    @qml.qnode(qml.device("default.qubit"), diff_method=diff_method)
    def circuit(x):
        qml.StatePrep(START, SYSTEM)
        qml.X("b")
        qml.ctrl(family.build(x), ["a", "b"], [0, 1])
        qml.pow(family.build(x / 3), -2)
        qml.prod(qml.X(1), family.build(x / 2))
        return qml.expval(qml.Hermitian(OBSERVABLE, SYSTEM))

    def exact(x):
        back = np.linalg.matrix_power(family.matrix(x / 3), -2)
        state = family.matrix(x / 2) @ back @ family.matrix(x) @ START
        return abs(np.vdot(PROBE, state[[1, 0, 3, 2]])) ** 2

    with qml.decomposition.toggle_graph_ctx(graph):
        assert gradient(circuit, family.at, "autograd") == derivative(exact, family.at)


@pytest.mark.slow
@pytest.mark.parametrize("boundary", ["periodic", "neumann", "dirichlet", "dirichlet-cell"])
@pytest.mark.parametrize("t", [1e-4, 0.02])
def test_on_a_grid_where_modes_are_dropped_or_a_series_would_be_cheaper(boundary, t):
    system, start = range(6), random_state(6)

    @qml.qnode(qml.device("lightning.qubit"), diff_method="adjoint")
    def success(op):
        qml.StatePrep(start, system)
        qml.apply(op)
        return qml.expval(qml.Projector([0] * len(op.flag_wires), op.flag_wires))

    def squared_norm(t):
        op = pt.HeatPropagator(t, system, range(6, 12), boundary=boundary)
        return op.subnormalization**2 * success(op)

    exact = derivative(lambda t: np.linalg.norm(heat(t, 6, boundary) @ start) ** 2, t, t / 1e4)
    assert gradient(squared_norm, t, "autograd") == exact


def test_the_gradient_in_a_whole_stencil_keeps_it_skew_hermitian():
    """Only the skew-Hermitian stencils have a circuit without flags, so it is projected on them."""
    stencil = np.array([-0.3, -1.0, 0.0, 1.0, 0.3])
    family = stencil_family(pt.QFTTrotterStep, lambda x: (x, 0.8), stencil)
    slopes = gradient(loss(family.build, "backprop"), stencil, "autograd")
    assert np.allclose(slopes, -slopes[::-1])
    for direction in np.array([[-1, 0, 0, 0, 1], [0, -1, 0, 1, 0]]):
        exact = derivative(lambda x, d=direction: exact_loss(family, stencil + x * d), 0.0)
        assert slopes @ direction == exact


@pytest.mark.parametrize("name", ["heat-t", "step-t"])
def test_second_derivatives(name):
    family, step = MAIN[name], 1e-5
    values = [exact_loss(family, family.at + k * step) for k in (-1, 0, 1)]
    found = gradient(qml.grad(loss(family.build, "backprop")), family.at, "autograd")
    assert found == pytest.approx(np.diff(values, 2)[0] / step**2, rel=1e-4)


@pytest.mark.parametrize(
    ("name", "shape"), [("heat-t", "cutoff"), ("diag-coeffs", "depth"), ("step-t", "depth")]
)
class TestJit:
    @pytest.mark.slow
    def test_one_compilation_gives_values_and_gradients_everywhere(self, name, shape):
        family = MAIN[name]
        function = loss(lambda x: family.build(x, **{shape: 2}), "backprop")
        compiled = jax.jit(jax.value_and_grad(function))
        for x in (family.at, 1.5 * family.at, 0.0):
            value, slope = compiled(x)
            assert value == pytest.approx(exact_loss(family, x), abs=1e-6)
            assert slope == exact_gradient(family._replace(at=x))

    @pytest.mark.slow
    def test_on_lightning(self, name, shape):
        family = MAIN[name]
        function = loss(lambda x: family.build(x, **{shape: 2}), "adjoint", "lightning.qubit")
        assert jax.jit(jax.grad(function))(family.at) == exact_gradient(family)

    def test_the_error_names_the_setting_that_fixes_the_shape(self, name, shape):
        with pytest.raises(ValueError, match=shape):
            jax.jit(loss(MAIN[name].build, "backprop"))(MAIN[name].at)
