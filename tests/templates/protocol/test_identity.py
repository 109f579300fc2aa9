"""Different operations never look the same to PennyLane, and bound values pass the checks."""

import itertools
from fractions import Fraction

import jax
import numpy as np
import pennylane as qml
import pytest
import torch
from pennylane import numpy as pnp
from pennylane.ops.functions import bind_new_parameters

import pennylane_toeplitz as pt

jax.config.update("jax_enable_x64", True)

SYSTEM, POOL = [0, 1], [2, 3, 4]
WRAPPERS = {
    "plain": lambda op: op,
    "adjoint": qml.adjoint,
    "eager-adjoint": lambda op: op.adjoint(),
    "control": lambda op: qml.ctrl(op, "c"),
    "eager-control": lambda op: qml.ctrl(op, "c").decomposition()[0],
    "power": lambda op: qml.pow(op, 2),
    "sum": lambda op: qml.sum(op, qml.X(0)),
    "qsvt": lambda op: qml.QSVT(op, [qml.RZ(0.0, 0)] * 2),
    "select": lambda op: qml.Select([op, qml.X(0)], "c"),
}


def step(t, coeffs=(-1, 1j, 1)):
    return pt.QFTTrotterStep(coeffs, t, SYSTEM)


@pytest.mark.parametrize("wrapper", WRAPPERS)
def test_near_misses_differ_in_repr_hash_and_equality(wrapper):
    wide = dict.fromkeys(range(-8, 9), 1.0)  # too long to print
    stencils = [[1, -2, 1], [1, -1, 1], [1, Fraction(-2) + Fraction(1, 10**30), 1], wide]
    ops = [
        pt.ToeplitzBlockEncoding(coeffs, SYSTEM, range(2, 9), boundary="periodic")
        for coeffs in [*stencils, wide | {7: 1.5}]
    ]
    ops += [step(1e-12), step(2e-12), step(pnp.array(1e-12)), step(1e-12, [-2, 1j, 2])]
    ops += [pt.CirculantPower(power, SYSTEM) for power in (-1, -2)]
    ops += [pt.HeatPropagator(0.02, SYSTEM, POOL, length=pnp.array(x)) for x in (1.0, 1.001)]
    for one, other in itertools.combinations(map(WRAPPERS[wrapper], ops), 2):
        assert one.hash != other.hash
        assert one != other
        assert repr(one) != repr(other) or wrapper == "qsvt"  # which prints no operand


def test_the_repr_shows_the_arguments_that_matter():
    op = pt.ToeplitzBlockEncoding([1, -2, 1], SYSTEM, POOL, hankel=True)
    call = "ToeplitzBlockEncoding(coeffs={-1: 1, 0: -2, 1: 1}, hankel=True, wires=[0, 1], "
    assert repr(op).startswith(call)
    assert repr(op.adjoint()).startswith(f"Adjoint({call}")


def test_a_cached_template_gives_each_operand_its_own_result():
    def circuit(coeffs):
        op = pt.ToeplitzBlockEncoding(coeffs, SYSTEM, POOL)
        qml.QSVT(op, [qml.PCPhase(angle, 4, op.wires) for angle in (0.1, 0.2)])
        return qml.probs(op.wires)

    device = qml.device("default.qubit")
    cached, fresh = qml.QNode(circuit, device, cache={}), qml.QNode(circuit, device, cache=False)
    assert not np.allclose(fresh([1, -2, 1]), fresh([1, 3, 1]))
    for coeffs in ([1, -2, 1], [1, 3, 1]):
        assert np.allclose(cached(coeffs), fresh(coeffs))


def autograd_gradient(function):
    return qml.grad(function)(pnp.array(0.3), pnp.array(0.3))


def torch_gradient(function):
    leaves = [torch.tensor(0.3, dtype=torch.float64, requires_grad=True) for _ in range(2)]
    return torch.autograd.grad(function(*leaves), leaves)


def jax_gradient(function):
    return jax.grad(function, argnums=(0, 1))(0.3, 0.3)


PAIRS = {
    "product": (qml.simplify, lambda a, b: step(a) @ step(b)),
    "controls": (qml.simplify, lambda a, b: qml.ctrl(step(a), 2) @ qml.ctrl(step(b), 2)),
    "adjoints": (qml.simplify, lambda a, b: qml.adjoint(step(a)) @ qml.adjoint(step(b))),
    "inverse": (qml.transforms.cancel_inverses, lambda a, b: (step(a), qml.adjoint(step(b)))),
    "controlled-inverse": (
        qml.transforms.cancel_inverses,
        lambda a, b: (qml.ctrl(step(a), 2), qml.adjoint(qml.ctrl(step(b), 2))),
    ),
    "coeffs": (
        qml.transforms.cancel_inverses,
        lambda a, b: (step(1.0, [-a, 0, a]), qml.adjoint(step(1.0, [-b, 0, b]))),
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pair", "gradient"),
    [*itertools.product(PAIRS, [autograd_gradient, torch_gradient]), ("product", jax_gradient)],
)
def test_two_variables_of_equal_value_are_not_merged(pair, gradient):
    transform, apply_pair = PAIRS[pair]

    @qml.qnode(qml.device("default.qubit"))
    def circuit(a, b):
        qml.RY(0.4, 0), qml.RY(0.7, 1), qml.H(2)
        apply_pair(a, b)
        return qml.expval(qml.Z(0))

    shifts = 1e-6 * np.eye(2)
    exact = [(circuit(*(0.3 + h)) - circuit(*(0.3 - h))) / 2e-6 for h in shifts]
    assert min(np.abs(exact)) > 1e-3
    assert [float(x) for x in gradient(transform(circuit))] == pytest.approx(exact, abs=1e-6)


@pytest.mark.parametrize(
    "build",
    [
        lambda: step(0.3, pnp.array([-1.0, 0, 1])),
        lambda: pt.TruncatedDiagExp(pnp.array([-1.0, 0, 1]), pnp.array(0.3), SYSTEM),
        lambda: pt.HeatPropagator(0.02, SYSTEM, POOL, diffusivity=pnp.array(2.0)),
    ],
    ids=["step", "diagonal", "heat"],
)
def test_cancel_inverses_takes_trainable_arrays(build):
    tape = qml.tape.QuantumScript([build(), qml.adjoint(build())])
    (cancelled,), _ = qml.transforms.cancel_inverses(tape)
    assert not cancelled.operations


HEAT = pt.HeatPropagator(0.02, SYSTEM, POOL, diffusivity=pnp.array(1.0))
BAD_VALUES = {
    "diffusivity must be at least 0": (HEAT, [0.02, 1.0, -1.0]),
    "length must be above 0": (HEAT, [0.02, np.array([0.0, 1.0])]),
    "t must be at least 0": (HEAT.adjoint(), [-0.02, 1.0, 1.0]),
    "t must be finite": (step(0.3), [np.nan]),
    "t must be real": (step(0.3), [0.3j]),
    "duration": (step(0.3), [np.timedelta64(1, "ns")]),
    "masked": (step(0.3), [np.ma.masked]),
    "has 3 parameters": (HEAT, [0.02]),
    "skew-Hermitian": (step(0.3, pnp.array([-1.0, 0, 1])), [0.3, 1, 0, 1, 0, 0, 0]),
}


@pytest.mark.parametrize("message", BAD_VALUES)
def test_bound_values_pass_the_constructors_checks(message):
    op, values = BAD_VALUES[message]
    with pytest.raises((TypeError, ValueError), match=message):
        bind_new_parameters(op, values)


def test_so_do_values_that_arrive_another_way():
    _, structure = qml.pytrees.flatten(HEAT)
    unflattened = qml.pytrees.unflatten([0.02, 1.0, -1.0], structure)
    for op in (unflattened, bind_new_parameters(HEAT, [0.0, 0.0, 0.0])):
        assert "HeatPropagator" in repr(op)
        with pytest.raises(ValueError, match="(diffusivity|length) must"):
            op.decomposition()


def test_good_values_give_the_new_target():
    bound = bind_new_parameters(HEAT, [0.01, np.array([1.0, 3.0])])
    assert np.allclose(bound.target_matrix(), pt.HeatPropagator(0.03, SYSTEM, POOL).target_matrix())
