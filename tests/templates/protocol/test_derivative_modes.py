"""Each way in which autograd, JAX and PyTorch carry a derivative gives the right one, or none."""

import autograd
import jax
import numpy as np
import pennylane as qml
import pytest
import torch
from pennylane import numpy as pnp
from torch.autograd import forward_ad

import pennylane_toeplitz as pt
from tests.small_cases import DAMPED, diag_exp, heat, trotter_step

jax.config.update("jax_enable_x64", True)

SYSTEM, POOL = range(2), range(2, 6)
START = np.kron([np.cos(0.2), np.sin(0.2)], [np.cos(0.45), np.sin(0.45)])

# An operation and its matrix as functions of one number, and where to look.
OFFERED = {
    "step-t": (
        lambda x, **fixed: pt.QFTTrotterStep([-1, 0, 1], x, SYSTEM, **fixed),
        lambda x: trotter_step([-1, 0, 1], x, 2),
        0.3,
    ),
    "step-coeffs": (
        lambda x, **fixed: pt.QFTTrotterStep({-1: -x, 1: x}, 0.7, SYSTEM, **fixed),
        lambda x: trotter_step([-x, 0, x], 0.7, 2),
        0.3,
    ),
    "damped-t": (
        lambda x, **fixed: pt.TruncatedDiagExp(DAMPED, x, SYSTEM, POOL, **fixed),
        lambda x: diag_exp(DAMPED, x, 2),
        0.3,
    ),
    "heat-length": (
        lambda x: pt.HeatPropagator(0.02, SYSTEM, POOL, length=x),
        lambda x: heat(0.02, 2, length=x),
        1.2,
    ),
}
NOT_OFFERED = {
    "t": lambda x: pt.ToeplitzExp([-1, 0, 1], x, SYSTEM, POOL),
    "coeffs": lambda x: pt.ToeplitzBlockEncoding([x, 1, 2], SYSTEM, POOL),
    "epsilon": lambda x: pt.QFTTrotterStep([-1, 0, 1], 0.3, SYSTEM, epsilon=x),
    "parameter": lambda x: pt.QFTTrotterStep([-1, 0, 1], x, SYSTEM).target_matrix(),
    "velocity": lambda x: pt.HeatPropagator(0.1, SYSTEM, POOL, velocity=x),
    "shift": lambda x: pt.PoissonInverse(SYSTEM, POOL, shift=x),
    "speed": lambda x: pt.WavePropagator(0.1, SYSTEM, POOL, speed=x),
    "profile": lambda x: pt.ProfilePrep(lambda y: [x] * len(y), SYSTEM),
    "f": lambda x: pt.LaplacianFunction(lambda y: [x] * len(y), SYSTEM, POOL),
    "weights": lambda x: pt.linear_combination([x], [pt.CirculantPower(1, SYSTEM)]),
    "source": lambda x: pt.solve_poisson([x, 1.0], boundary="dirichlet"),
    "u0": lambda x: pt.solve_heat([x, 1.0, 0.0, 0.0], 0.1),
    "vector": lambda x: pt.simulate(pt.CirculantPower(1, [0]), [x, 1.0]),
    "matrix": lambda x: pt.band_of([[x, 0], [0, x]]),
    "length": lambda x: pt.bounds.cutoff_error(0.1, 2, length=x),
}


def double(x, **options):
    return torch.tensor(x, dtype=torch.float64, **options)


def torch_backward(function, x):
    leaf = double(x, requires_grad=True)
    return torch.autograd.grad(function(leaf), leaf)[0]


def torch_dual(function, x):
    with forward_ad.dual_level():
        result = function(forward_ad.make_dual(double(x), double(1.0)))
        return forward_ad.unpack_dual(result).tangent


class Weight(torch.Tensor):
    """A tensor whose class is not PyTorch's own."""


MODES = {
    "torch-backward": torch_backward,
    "torch-subclass": lambda f, x: torch_backward(lambda y: f(y.as_subclass(Weight)), x),
    "torch-dual": torch_dual,
    "torch.func.grad": lambda f, x: torch.func.grad(f)(double(x)),
    "torch.func.jvp": lambda f, x: torch.func.jvp(f, (double(x),), (double(1.0),))[1],
    "torch.func.jacfwd": lambda f, x: torch.func.jacfwd(f)(double(x)),
    "jax.jvp": lambda f, x: jax.jvp(f, (x,), (1.0,))[1],
    "jax.jacfwd": lambda f, x: jax.jacfwd(f)(x),
    "jax.linearize": lambda f, x: jax.linearize(f, x)[1](1.0),
    "autograd-in-a-list": lambda f, x: autograd.grad(lambda box: f(box[0]))([x])[0],
}


def loss(build, diff_method="backprop", **fixed):
    """Return x -> |<0| A(x) |start>|**2, measured on the circuit."""

    def function(x):
        @qml.qnode(qml.device("default.qubit"), diff_method=diff_method)
        def circuit(x):
            qml.RY(0.4, 0), qml.RY(0.9, 1)
            op = build(x, **fixed)
            return qml.probs(op.wires)

        return build(x, **fixed).subnormalization ** 2 * circuit(x)[0]

    return function


def slope(matrix, x, step=1e-6):
    low, high = (abs((matrix(y) @ START)[0]) ** 2 for y in (x - step, x + step))
    assert abs(high - low) > 1e-2 * step
    return (high - low) / (2 * step)


# JAX compiles each small array operation anew, so it takes one case. PennyLane takes no subclass.
OFFERED_MODES = [
    (name, mode)
    for name in OFFERED
    for mode in MODES
    if mode != "torch-subclass" and (name == "step-t" or not mode.startswith("jax"))
]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "mode"), OFFERED_MODES)
def test_an_offered_derivative_is_right(name, mode):
    build, matrix, at = OFFERED[name]
    assert float(MODES[mode](loss(build), at)) == pytest.approx(slope(matrix, at), rel=1e-5)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("name", NOT_OFFERED)
def test_any_other_is_refused(name, mode):
    with pytest.raises(TypeError, match=rf"\b{name}\b.* differentiated"):
        MODES[mode](NOT_OFFERED[name], 0.3)


def test_a_dual_number_shared_with_another_gate():
    @qml.qnode(qml.device("default.qubit"))
    def circuit(t):
        qml.RY(t, 0)
        pt.QFTTrotterStep([-1, 0, 1], t, SYSTEM)
        return qml.expval(qml.Z(0))

    exact = (circuit(0.3 + 1e-6) - circuit(0.3 - 1e-6)) / 2e-6
    assert float(torch_dual(circuit, 0.3)) == pytest.approx(exact, abs=1e-8)


@pytest.mark.parametrize("container", [list, lambda row: dict(zip((-1, 0, 1), row, strict=True))])
def test_autograd_may_follow_the_whole_list_or_dict(container):
    function = loss(lambda coeffs: pt.QFTTrotterStep(coeffs, 0.7, SYSTEM))
    slopes = autograd.grad(function)(container([-0.3, 0.0, 0.3]))
    low, _, high = slopes if container is list else (slopes[k] for k in (-1, 0, 1))
    assert high - low == pytest.approx(slope(OFFERED["step-coeffs"][1], 0.3), rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("vmap", "array"),
    [(jax.vmap, jax.numpy.array), (torch.func.vmap, double)],
    ids=["jax", "torch"],
)
def test_a_mapped_time_needs_a_depth_and_is_then_right(vmap, array):
    build, matrix, _ = OFFERED["step-t"]
    with pytest.raises(ValueError, match="depth"):
        vmap(loss(build))(array([0.1, 0.5]))
    exact = [abs((matrix(t) @ START)[0]) ** 2 for t in (0.1, 0.5)]
    assert np.allclose(vmap(loss(build, depth=2))(array([0.1, 0.5])), exact)


@pytest.mark.parametrize("at", [0.0, 1e-12, -1e-9, 1e-5, 0.3])
@pytest.mark.parametrize(
    ("build", "matrix"),
    [
        OFFERED["damped-t"][:2],
        (
            lambda t: pt.QFTTrotterStep([1, -2, 1], t, SYSTEM, POOL, epsilon=1e-12),
            lambda t: trotter_step([1, -2, 1], t, 2),
        ),
    ],
    ids=["diagonal", "step"],
)
def test_finite_differences_where_the_angles_grow_as_a_root(build, matrix, at):
    function = loss(build, "finite-diff")
    assert function(pnp.array(at)) == pytest.approx(abs((matrix(at) @ START)[0]) ** 2, abs=1e-12)
    assert qml.grad(function)(pnp.array(at)) == pytest.approx(slope(matrix, at), rel=1e-3)
