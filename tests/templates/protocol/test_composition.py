"""The operations under PennyLane's own arithmetic, with the graph decomposition on and off."""

import numpy as np
import pennylane as qml
import pytest

import pennylane_toeplitz as pt
from tests.small_cases import (
    UNITARY,
    every_operation,
    every_state,
    heat,
    random_state,
    seven,
    shift,
    trotter_step,
)

pytestmark = [
    pytest.mark.usefixtures("graph"),
    pytest.mark.filterwarnings("error::pennylane.exceptions.DecompositionWarning"),
]
each_operation = pytest.mark.parametrize("case", seven(2), ids=str)
each_of_all = pytest.mark.parametrize("case", every_operation(2) + every_state(2), ids=str)
ONE_QUBIT = {"Hadamard", "PauliX", "RX", "RY", "RZ", "GlobalPhase"}


@pytest.fixture(params=[False, True], ids=["graph-off", "graph-on"])
def graph(request):
    with qml.decomposition.toggle_graph_ctx(request.param):
        yield


def run(ops, state, wires, device="default.qubit"):
    """Return what a device makes of the state, after its own decomposition of the operations."""
    tape = qml.tape.QuantumScript([qml.StatePrep(state, wires), *ops], [qml.state()])
    return qml.execute([tape], qml.device(device, wires=wires))[0]


def checked_unitary(case, op):
    """Return the whole unitary. Only its block has a reference: the circuit chooses the rest."""
    unitary, (rows, columns) = qml.matrix(op), case.matrix.shape
    error = op.subnormalization * unitary[:rows, :columns] - case.matrix
    assert np.linalg.norm(error, 2) <= case.tolerance
    return unitary


def assert_acts_as(op, matrix, wires, device="default.qubit"):
    state = random_state(len(wires))
    assert np.linalg.norm(run([op], state, wires, device) - matrix @ state) <= 1e-10


def controlled(unitary, values):
    chosen = np.diag(np.arange(2 ** len(values)) == int("".join(map(str, values)), 2))
    return np.kron(chosen, unitary - np.eye(len(unitary))) + np.eye(len(chosen) * len(unitary))


def cnots(op):
    tape = qml.tape.QuantumScript([op])
    (lowered,), _ = qml.transforms.decompose(tape, gate_set={"CNOT", *ONE_QUBIT})
    assert {gate.name for gate in lowered} <= {"CNOT", *ONE_QUBIT}
    return sum(gate.name == "CNOT" for gate in lowered)


@each_operation
@pytest.mark.parametrize(
    ("values", "device"),
    [((1,), "default.qubit"), ((0,), "lightning.qubit"), ((1, 0, 1), "default.qubit")],
    ids=["1", "0", "101"],
)
def test_control_is_exact_on_all_wires(case, values, device):
    op, controls = case.build(), ["a", "b", "c"][: len(values)]
    expected = controlled(checked_unitary(case, op), values)
    assert_acts_as(qml.ctrl(op, controls, values), expected, controls + list(op.wires), device)


@each_operation
def test_nested_controls_around_a_function(case):
    op = case.build()
    with qml.queuing.AnnotatedQueue() as queue:
        qml.ctrl(qml.ctrl(case.build, "b", control_values=0), "a")()
    (nested,) = queue.queue
    assert_acts_as(nested, controlled(checked_unitary(case, op), (1, 0)), ["a", "b", *op.wires])


@each_operation
def test_adjoint(case):
    op = case.build()
    inverse = checked_unitary(case, op).conj().T
    assert_acts_as(qml.adjoint(op), inverse, op.wires)
    assert_acts_as(qml.adjoint(qml.adjoint(op)), inverse.conj().T, op.wires, "lightning.qubit")


@pytest.mark.slow
@each_of_all
def test_control_and_adjoint_in_either_order(case):
    op = case.build()
    expected = controlled(checked_unitary(case, op).conj().T, (1,))
    assert_acts_as(qml.ctrl(qml.adjoint(op), "c"), expected, ["c", *op.wires])
    assert_acts_as(qml.adjoint(qml.ctrl(op, "c")), expected, ["c", *op.wires])


@each_operation
def test_integer_powers_are_powers_of_the_whole_unitary(case):
    op = case.build()
    unitary = checked_unitary(case, op)
    for power in (0, 2, -1):
        assert_acts_as(qml.pow(op, power), np.linalg.matrix_power(unitary, power), op.wires)


def test_other_powers_are_refused():
    op = pt.CirculantPower(1, range(2))
    with pytest.raises(qml.exceptions.PowUndefinedError, match="integer powers"):
        op.pow(0.5)
    with pytest.raises(ValueError, match="Scale its own t or power"):
        qml.pow(op, 10**12, lazy=False)


def test_phase_estimation_finds_an_eigenvalue_of_the_skew_circulant():
    vector = np.exp(2j * np.pi * 3 / 8 * np.arange(4)) / 2
    assert np.allclose(shift(2, -1) @ vector, np.exp(2j * np.pi * 3 / 8) * vector)
    op = qml.QuantumPhaseEstimation(pt.SkewCirculantPower(1, [0, 1]), estimation_wires=[2, 3, 4])
    state = run([op], np.kron(np.eye(8)[0], vector), [2, 3, 4, 0, 1])
    assert np.allclose(state, np.kron(np.eye(8)[3], vector))


def test_a_product_with_separate_flags_encodes_the_product():
    first, second = seven(2)[2], seven(2)[6]
    left, right = first.build(first_ancilla=10), second.build(first_ancilla=20)
    wires = [*left.ancilla_wires, *right.ancilla_wires, 0, 1]
    state = np.zeros(2 ** len(wires), complex)
    state[:4] = random_state(2)
    scale = left.subnormalization * right.subnormalization
    expected = first.matrix @ second.matrix @ random_state(2)
    assert np.linalg.norm(scale * run([qml.prod(left, right)], state, wires)[:4] - expected) <= 3e-6


def test_a_product_of_unitaries_keeps_its_order_and_phase():
    product = pt.QFTTrotterStep(UNITARY, 0.8, range(3)) @ pt.SkewCirculantPower(1, range(3))
    assert_acts_as(product, trotter_step(UNITARY, 0.8, 3) @ shift(3, -1), range(3))


@pytest.mark.parametrize(
    "build",
    [
        lambda: pt.HeatPropagator(0.01, range(12), range(12, 16)),
        lambda: pt.CirculantPower(1, range(8), method="qft"),
    ],
    ids=["heat", "shift"],
)
@pytest.mark.parametrize("value", [1, 0])
def test_one_control_costs_little(build, value):
    op = build()
    assert cnots(op) < cnots(qml.ctrl(op, "c", value)) <= 1.6 * cnots(op)


@each_operation
def test_several_controls_stay_exact_through_to_native(case):
    op, wires = case.build(), ["a", "b"]
    (tape,), _ = pt.to_native(qml.tape.QuantumScript([qml.ctrl(op, wires, (0, 1))]))
    state = random_state(2 + len(op.wires))
    expected = controlled(checked_unitary(case, op), (0, 1)) @ state
    result = run(tape.operations, state, [*wires, *op.wires], "lightning.qubit")
    assert np.linalg.norm(result - expected) <= 1e-10


@pytest.mark.slow
def test_each_further_control_at_most_doubles_the_cost():
    op = pt.HeatPropagator(0.01, range(12), range(12, 16))
    forms = [qml.ctrl(op, range(20, 20 + count)) for count in range(1, 6)]
    costs = np.array([pt.cost(form).cnots for form in forms])
    assert np.all(costs[1:] <= 2 * costs[:-1])
    if qml.decomposition.enabled_graph():
        assert cnots(forms[2]) == costs[2]


@pytest.mark.parametrize("rounds", [1, 2])
def test_amplitude_amplification_follows_the_theory(rounds):
    heat_op = pt.HeatPropagator(0.05, range(3), range(3, 6))
    evolved = heat(0.05, 3)[:, 4]
    angle = np.arcsin(np.linalg.norm(evolved) / heat_op.subnormalization)
    prepare = qml.prod(heat_op, qml.X(0))
    oracle = qml.FlipSign([0] * len(heat_op.flag_wires), heat_op.flag_wires)
    ops = [prepare, qml.AmplitudeAmplification(prepare, oracle, iters=rounds)]

    start = np.eye(2 ** len(heat_op.wires))[0]
    kept = np.abs(run(ops, start, heat_op.wires)[:8])
    expected = np.sin((2 * rounds + 1) * angle) * evolved / np.linalg.norm(evolved)
    assert kept == pytest.approx(expected, abs=1e-5)
    assert kept @ kept > 3 * np.sin(angle) ** 2
