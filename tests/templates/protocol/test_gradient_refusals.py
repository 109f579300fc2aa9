"""Gradients that no circuit here provides, and arrays of times, are refused in plain words."""

import jax
import numpy as np
import pennylane as qml
import pytest

import pennylane_toeplitz as pt
from tests.small_cases import UNITARY

jax.config.update("jax_enable_x64", True)

SYSTEM, POOL = range(2), range(2, 14)
EQUATION = pt.PDE("laplace(u) - x * y * d_dx(u)", pt.Grid([(0, 1)] * 2, 2))  # it has no splitting

# Each builds an operation from the variable, beside the argument that the error must name.
REFUSED = {
    "shift-power": (lambda x: pt.CirculantPower(x, SYSTEM), "power"),
    "skew-power": (lambda x: pt.SkewCirculantPower(x, SYSTEM), "power"),
    "encoding-list": (lambda x: pt.ToeplitzBlockEncoding([x, -2, 1], SYSTEM, POOL), "coeffs"),
    "encoding-dict": (lambda x: pt.ToeplitzBlockEncoding({1: x, 0: 1}, SYSTEM, POOL), "coeffs"),
    "encoding-array": (lambda x: pt.ToeplitzBlockEncoding(x * np.ones(3), SYSTEM, POOL), "coeffs"),
    "exp-t": (lambda x: pt.ToeplitzExp(UNITARY, x, SYSTEM, POOL), r"\bt\b"),
    "exp-coeffs": (lambda x: pt.ToeplitzExp([-x, 0, x], 1, SYSTEM, POOL), "coeffs"),
    "diag-damped": (lambda x: pt.TruncatedDiagExp([x, -2, 1], 1, SYSTEM, POOL), "coeffs"),
    "step-damped": (lambda x: pt.QFTTrotterStep([x, -2, 1], 1, SYSTEM, POOL), "coeffs"),
    "diag-gqsp": (
        lambda x: pt.TruncatedDiagExp([1, -2, 1], x, SYSTEM, POOL, method="gqsp"),
        "gqsp",
    ),
    "equation-t": (lambda x: pt.PDEPropagator(EQUATION, x, SYSTEM, POOL), r"\bt\b"),
    "equation-state": (lambda x: pt.PDEState(EQUATION, 1.0, x, SYSTEM, POOL), r"\bt\b"),
    "equation-consts": (
        lambda x: pt.PDEInverse(pt.PDE("k * u", EQUATION.grid, consts={"k": x}), SYSTEM, POOL),
        "consts",
    ),
    "heat-lchs": (lambda x: pt.HeatPropagator(x / 50, SYSTEM, POOL, method="lchs"), "lchs"),
    "heat-epsilon": (lambda x: pt.HeatPropagator(0.02, SYSTEM, POOL, epsilon=x / 100), "epsilon"),
}
TIMED = {
    "HeatPropagator": lambda t: pt.HeatPropagator(t, SYSTEM, POOL),
    "TruncatedDiagExp": lambda t: pt.TruncatedDiagExp(UNITARY, t, SYSTEM),
    "QFTTrotterStep": lambda t: pt.QFTTrotterStep(UNITARY, t, SYSTEM),
    "ToeplitzExp": lambda t: pt.ToeplitzExp(UNITARY, t, SYSTEM, POOL),
    "PDEPropagator": lambda t: pt.PDEPropagator(EQUATION, t, SYSTEM, POOL),
}


def qnode(build, diff_method="best"):
    @qml.qnode(qml.device("default.qubit"), diff_method=diff_method)
    def circuit(x):
        qml.RY(0.4, 1)
        build(x)
        return qml.expval(qml.Z(0))

    return circuit


@pytest.mark.parametrize("diff_method", ["backprop", "parameter-shift", "adjoint"])
@pytest.mark.parametrize("interface", ["autograd", "jax"])
@pytest.mark.parametrize("name", REFUSED)
def test_a_gradient_that_is_not_offered_is_an_error(name, interface, diff_method):
    build, argument = REFUSED[name]
    grad, array = (jax.grad, jax.numpy.array) if interface == "jax" else (qml.grad, qml.numpy.array)
    with pytest.raises((TypeError, ValueError), match=argument):
        grad(qnode(build, diff_method))(array(1.0))


@pytest.mark.parametrize("array", [list, np.array, qml.numpy.array, jax.numpy.array])
@pytest.mark.parametrize("name", TIMED)
def test_an_array_of_times_is_refused(name, array):
    with pytest.raises((TypeError, ValueError), match=r"\bt\b.*(single|one|scalar)"):
        qnode(TIMED[name])(array([0.01, 0.02]))


@pytest.mark.parametrize("name", ["HeatPropagator", "TruncatedDiagExp", "QFTTrotterStep"])
def test_so_is_one_that_is_bound_later(name):
    op = qml.ops.functions.bind_new_parameters(TIMED[name](0.01), [np.array([0.01, 0.02])])
    with pytest.raises(TypeError, match="t must be a single number"):
        op.decomposition()
