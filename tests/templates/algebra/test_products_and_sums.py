"""Products and weighted sums against the same algebra on NumPy's matrices."""

import pickle

import numpy as np
import pennylane as qml
import pytest
from pennylane import numpy as pnp

import pennylane_toeplitz as pt
from tests.contract import assert_encodes, control_error, random_columns
from tests.small_cases import DAMPED, UNITARY, heat, shift, toeplitz, toeplitz_exp, trotter_step

SYSTEM, SHARED, EXTRA = range(2), range(2, 6), range(6, 16)


def band(stencil=DAMPED, wires=SYSTEM, pool=SHARED):
    return pt.ToeplitzBlockEncoding(stencil, wires, pool)


def step(t=0.02, wires=SYSTEM, **options):
    return pt.HeatPropagator(t, wires, SHARED, **options)


def assert_control_is_exact(op):
    assert control_error(op) < 1e-11


@pytest.mark.parametrize("method", ["separate", "tested", "counted"])
def test_factors_that_share_their_flags_multiply_their_targets(method):
    op = pt.product(band(), step(), band([1, -2, 3]), ancilla_wires=EXTRA, method=method)
    expected = toeplitz(DAMPED, 2) @ heat(0.02, 2) @ toeplitz([1, -2, 3], 2)
    assert_encodes(op, expected)
    assert np.allclose(op.target_matrix(), expected, atol=1e-13)
    assert_control_is_exact(op)


def test_many_factors_need_only_a_logarithm_of_wires():
    factors = [step(0.005), step(0.01, boundary="neumann")] * 4
    needed = pt.EncodingProduct.min_ancillas(factors)
    assert needed <= 4
    expected = np.linalg.matrix_power(heat(0.005, 2) @ heat(0.01, 2, "neumann"), 4)
    assert_encodes(pt.product(*factors, ancilla_wires=EXTRA[:needed]), expected)
    with pytest.raises(ValueError, match=f"at least {needed} in ancilla_wires.* got {needed - 1}"):
        pt.product(*factors, ancilla_wires=EXTRA[: needed - 1])


def test_neighbours_of_one_semigroup_become_one_factor():
    steps = [pt.HeatPropagator(t, range(7), range(7, 11)) for t in (0.01, 0.1, 0.02)]
    op = pt.product(*steps)
    assert op.method == "merged"
    assert pt.cost(op).cnots <= pt.cost(steps[0]).cnots
    assert_encodes(
        op, heat(0.13, 7), sum(each.error_bound for each in steps) + 1e-14, random_columns(7)
    )
    shifts = [pt.SkewCirculantPower(power, range(4)) for power in (7, 12, -3)]
    assert pt.cost(pt.product(*shifts)).cnots == 0
    assert_encodes(pt.product(*shifts), -np.eye(16))


def test_bounds_and_subnormalizations_compose():
    rough = pt.ToeplitzExp(DAMPED, 0.4, SYSTEM, range(2, 9), epsilon=1e-2, method="taylor")
    exact = toeplitz_exp(DAMPED, 0.4, 2)
    alpha, error = rough.subnormalization, rough.error_bound
    square = pt.product(rough, rough, ancilla_wires=range(9, 11))
    assert square.subnormalization == pytest.approx(alpha**2)
    assert square.error_bound == pytest.approx((alpha + error) ** 2 - alpha**2)
    assert assert_encodes(square, exact @ exact, 0.1) > 1e-5
    total = pt.linear_combination([2, -3j], [rough, band()], [9])
    assert total.subnormalization == pytest.approx(2 * alpha + 3 * band().subnormalization)
    assert total.error_bound == pytest.approx(2 * error)
    assert_encodes(total, 2 * exact - 3j * toeplitz(DAMPED, 2), 0.1)


def test_disjoint_wires_give_the_tensor_product_in_order_of_appearance():
    op = pt.product(band(wires=["b", "a"]), step(), ancilla_wires=EXTRA)
    assert op.system_wires.tolist() == ["b", "a", 0, 1]
    assert op.vector_shape == (4, 4)
    assert_encodes(op, np.kron(toeplitz(DAMPED, 2), heat(0.02, 2)))


def test_operands_may_take_the_same_wires_in_another_order_or_as_ancillas():
    swap = np.eye(4)[[0, 2, 1, 3]]
    op = pt.product(
        band(), pt.CirculantPower(1, [1, 0]), pt.CirculantPower(1, [2]), ancilla_wires=EXTRA
    )
    expected = np.kron(toeplitz(DAMPED, 2) @ swap @ shift(2, 1) @ swap, shift(1, 1))
    assert_encodes(op, expected)
    assert np.allclose(op.target_matrix(), expected)


@pytest.mark.parametrize("adjoint", [qml.adjoint, lambda op: op.adjoint()])
def test_an_adjoint_stands_for_the_conjugate_transpose(adjoint):
    op = pt.product(adjoint(band()), band(), ancilla_wires=EXTRA)
    expected = toeplitz(DAMPED, 2).conj().T @ toeplitz(DAMPED, 2)
    assert_encodes(op, expected)
    assert np.allclose(op.target_matrix(), expected)


def test_neighbours_in_the_fourier_basis_stay_in_it():
    n = 6
    first, second = (
        pt.ToeplitzExp(UNITARY, t, range(n), boundary="periodic", epsilon=1e-2) for t in (0.3, 0.5)
    )
    op = pt.product(first, second)
    assert pt.cost(op).cnots <= pt.cost(first).cnots + pt.cost(second).cnots - n * (n - 1)
    assert_encodes(op, toeplitz_exp(UNITARY, 0.8, n, "periodic"), 2.1e-2)
    assert_control_is_exact(op)


@pytest.mark.parametrize("method", ["unary", "one-hot", "controls"])
@pytest.mark.parametrize("count", [1, 2, 3, 5])
def test_a_weighted_sum(method, count):
    ops = [band(), pt.CirculantPower(1, SYSTEM), step(), pt.SkewCirculantPower(1, [1]), step(0.1)]
    matrices = [
        toeplitz(DAMPED, 2),
        shift(2, 1),
        heat(0.02, 2),
        np.kron(np.eye(2), shift(1, -1)),
        heat(0.1, 2),
    ]
    weights = [-0.5, 2j, 1.5, 0.3 - 1j, -1][:count]
    op = pt.linear_combination(weights, ops[:count], EXTRA, method=method)
    expected = np.tensordot(weights, matrices[:count], 1)
    assert_encodes(op, expected)
    assert np.allclose(op.target_matrix(), expected)
    assert_control_is_exact(op)


def test_weights_of_zero_cost_nothing():
    op = pt.linear_combination([0, 2], [band(), step()])
    assert pt.cost(op).cnots == pt.cost(step()).cnots
    assert_encodes(op, 2 * heat(0.02, 2))
    assert_encodes(pt.linear_combination([0], [step()]), np.zeros((4, 4)))


def test_combinations_nest_and_survive_relabelling_and_storing():
    inner = pt.linear_combination([1, -1], [band(), step()], EXTRA)
    op = pt.product(inner, step(), ancilla_wires=EXTRA)
    expected = (toeplitz(DAMPED, 2) - heat(0.02, 2)) @ heat(0.02, 2)
    assert op.is_real is False
    moved = op.map_wires({wire: f"w{wire}" for wire in op.wires})
    stored = pickle.dumps(moved)
    assert b"pennylane_toeplitz." not in stored
    assert pickle.loads(stored) == moved
    assert_encodes(pickle.loads(stored), expected)
    assert op.hash != pt.product(step(), inner, ancilla_wires=EXTRA).hash
    numbered = op.map_wires({wire: place for place, wire in enumerate(op.wires)})
    qml.ops.functions.assert_valid(numbered, skip_differentiation=True)


def test_operands_made_inside_a_qnode_run_only_as_part_of_the_combination():
    with qml.queuing.AnnotatedQueue() as queue:
        op = pt.product(qml.adjoint(band()), step(), ancilla_wires=EXTRA)
    assert queue.queue == [op]


@pytest.mark.parametrize("diff_method", ["backprop", "parameter-shift"])
def test_each_trainable_operand_keeps_its_gradient(diff_method):
    def operands(a, diffusivity, b):
        return [
            pt.QFTTrotterStep(UNITARY, a, SYSTEM),
            band(),
            step(0.02, diffusivity=diffusivity),
            pt.QFTTrotterStep(UNITARY, b, SYSTEM),
        ]

    @qml.qnode(qml.device("default.qubit"), diff_method=diff_method)
    def circuit(*x):
        op = pt.product(*operands(*x), ancilla_wires=EXTRA)
        return qml.probs(op.wires)

    def exact(a, diffusivity, b):
        matrix = trotter_step(UNITARY, a, 2) @ toeplitz(DAMPED, 2) @ heat(0.02 * diffusivity, 2)
        return abs((matrix @ trotter_step(UNITARY, b, 2))[1, 0] / band().subnormalization) ** 2

    x = np.array([0.3, 1.5, 0.3])
    slopes = qml.grad(lambda *x: circuit(*x)[1])(*map(pnp.array, x))
    expected = [(exact(*(x + nudge)) - exact(*(x - nudge))) / 2e-5 for nudge in 1e-5 * np.eye(3)]
    assert np.allclose(slopes, expected, atol=1e-8)


def test_a_weight_has_no_gradient():
    def loss(weight):
        return pt.linear_combination([weight, 1], [step(), step()], EXTRA).subnormalization

    with pytest.raises(TypeError, match="weights"):
        qml.grad(loss)(pnp.array(0.5))


@pytest.mark.parametrize(
    ("call", "kind", "words"),
    [
        (lambda: pt.product(), ValueError, "ops is empty"),
        (lambda: pt.product([step(), step()]), TypeError, r"product\(\*ops\)"),
        (lambda: pt.product(step(), qml.X(0)), TypeError, "ops must be operations"),
        (lambda: pt.product(step(), qml.ctrl(step(), "c")), TypeError, "control on the whole"),
        (lambda: pt.product(step(), step(), ancilla_wires=[0]), ValueError, "overlap"),
        (lambda: pt.product(step(), step(length=2)), ValueError, "at least 1 in ancilla_wires"),
        (lambda: pt.linear_combination([1], [step(), step()]), ValueError, "weights must hold"),
        (lambda: pt.linear_combination([1, np.nan], [step(), step()]), ValueError, "weights"),
        (lambda: pt.linear_combination([1], step()), TypeError, "ops must be a list"),
    ],
)
def test_bad_input(call, kind, words):
    with pytest.raises(kind, match=words):
        call()
