"""to_native on what surrounds an operation: state preparations, unitaries and allocated wires."""

import numpy as np
import pennylane as qml
import pytest
import scipy.sparse

import pennylane_toeplitz as pt
from tests.small_cases import random_state, shift, toeplitz

NATIVE = {"CNOT", "Hadamard", "PauliX", "RX", "RY", "RZ"}
OBSERVABLE = qml.X(0) @ qml.Z(1) + 0.7 * qml.Y(1) + 0.4 * qml.X(0) + 0.2 * qml.Z(1)
MATRIX = qml.matrix(OBSERVABLE, wire_order=[0, 1])
SHIFT = shift(2, 1)

# The state cos(x) first + sin(x) second, at an x where some of its amplitudes are 0.
FAMILIES = {
    "zero half": ([1, 0, 0, 0], [0, 1, 0, 0], 0.3),
    "leaving a basis state": ([1, 0, 0, 0], [0, 0, 0.6, -0.8], 0.0),
    "complex": ([0, 1j, 0, 0], [0.6, 0, 0, 0.8j], 0.0),
    "flat": ([0.5, 0.5, 0.5, 0.5], [0.5, -0.5, 0.5, -0.5], 0.0),
}


def derivative(function, x, interface):
    if interface == "autograd":
        return qml.grad(function)(qml.numpy.array(x))
    if interface == "torch":
        torch = pytest.importorskip("torch")
        return torch.autograd.functional.jacobian(function, torch.tensor(x, dtype=torch.float64))
    import jax

    with jax.experimental.enable_x64():
        return (jax.jit(jax.grad(function)) if interface == "jit" else jax.grad(function))(x)


@pytest.mark.slow
@pytest.mark.parametrize(
    "family, interface, method",
    [
        *((family, "autograd", "backprop") for family in FAMILIES),
        ("complex", "autograd", "parameter-shift"),
        ("leaving a basis state", "autograd", "adjoint"),
        ("complex", "torch", "backprop"),
        ("zero half", "jit", "backprop"),
    ],
)
def test_the_gradient_in_a_state_with_zeros(family, interface, method):
    first, second, x = FAMILIES[family]

    @pt.to_native
    @qml.qnode(qml.device("default.qubit"), diff_method=method)
    def circuit(x):
        cos, sin = qml.math.cos(x), qml.math.sin(x)
        entries = [cos * a + sin * b for a, b in zip(first, second, strict=True)]
        if np.iscomplexobj([first, second]):
            entries = [entry + 0j for entry in entries]
        qml.StatePrep(qml.math.stack(entries), [0, 1])
        pt.CirculantPower(1, [0, 1])
        return qml.expval(OBSERVABLE)

    state = SHIFT @ (np.cos(x) * np.array(first) + np.sin(x) * np.array(second))
    tangent = SHIFT @ (np.cos(x) * np.array(second) - np.sin(x) * np.array(first))
    expected = 2 * np.vdot(tangent, MATRIX @ state).real
    assert abs(expected) > 0.05
    assert float(derivative(circuit, x, interface)) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    "state",
    [
        qml.numpy.array([0.0, -1.0]),
        qml.numpy.array(random_state(3)),
        qml.numpy.array(np.eye(8)[5] * 1j),
        np.array([[0, 0.6, 0, -0.8], [1j, 0, 0, 0], random_state(2)]),
    ],
    ids=["one wire", "complex", "basis", "batch"],
)
def test_a_trainable_or_batched_state_keeps_its_phase_and_is_all_lowered(state):
    wires = [("row", 1), "b", 0][: state.shape[-1].bit_length() - 1]
    tape = qml.tape.QuantumScript([qml.AmplitudeEmbedding(state, wires)], [qml.state()])
    [lowered], _ = pt.to_native(tape)
    assert {gate.name for gate in lowered.operations} <= NATIVE | {"PhaseShift"}
    [found] = qml.execute([lowered], qml.device("default.qubit", wires=wires))
    assert np.allclose(found, state, rtol=0, atol=1e-12)


def test_a_preparation_and_its_adjoint_still_cancel():
    state = qml.numpy.array([0.6, 0, 0, 0.8])
    gates = [qml.X(1), qml.adjoint(qml.StatePrep(state, [0, 1])), qml.StatePrep(state, [0, 1])]
    [lowered], _ = pt.to_native(qml.tape.QuantumScript(gates, [qml.probs([0, 1])]))
    assert np.allclose(qml.execute([lowered], qml.device("default.qubit"))[0], [0, 1, 0, 0])


@pytest.mark.parametrize("form", [scipy.sparse.csr_array, scipy.sparse.csr_matrix])
def test_sparse_states_and_unitaries(form):
    state = np.array([0, 0.6, 0, -0.8j])
    flip = qml.QubitUnitary(form(np.array([[0, 1j], [1, 0]])), [1])

    @pt.to_native
    @qml.qnode(qml.device("default.qubit", wires=2))
    def circuit():
        qml.StatePrep(form(state[np.newaxis]), [0, 1])
        qml.apply(flip)
        qml.adjoint(flip)
        qml.ctrl(flip, 0)
        pt.CirculantPower(1, [0, 1])
        return qml.state()

    assert np.allclose(circuit(), SHIFT @ [0, 0.6, 0.8, 0])


@pytest.mark.slow
@pytest.mark.parametrize("x, controls", [(0.0, []), (0.4, []), (np.pi / 2, []), (0.0, [1])])
def test_the_gradient_in_a_unitary_at_a_pole(x, controls):
    @qml.qnode(qml.device("default.qubit"))
    def circuit(x):
        qml.X(1)
        qml.RY(0.7, 0)
        rotation = qml.math.cos(x) * np.eye(2) + qml.math.sin(x) * np.array([[0, -1], [1, 0]])
        unitary = qml.QubitUnitary(rotation, 0)
        if controls:
            qml.ctrl(unitary, controls)
        return qml.expval(qml.Z(0))

    lowered = pt.to_native(circuit)
    assert lowered(qml.numpy.array(x)) == pytest.approx(np.cos(0.7 + 2 * x))
    interface = "jax" if controls else "autograd"  # PennyLane cannot control autograd's matrix
    assert derivative(lowered, x, interface) == pytest.approx(-2 * np.sin(0.7 + 2 * x))


def test_the_gradient_in_a_wider_unitary_is_refused():
    @pt.to_native
    @qml.qnode(qml.device("default.qubit"))
    def circuit(x):
        qml.QubitUnitary(qml.IsingXX.compute_matrix(x), [0, 1])
        return qml.expval(qml.Z(0))

    with pytest.raises(ValueError, match="gradient in the matrix of a QubitUnitary"):
        qml.grad(circuit)(qml.numpy.array(0.0))


@pytest.mark.parametrize("graph", [False, True])
@pytest.mark.parametrize("wires", [9, None])
def test_allocated_ancillas_are_reused(wires, graph):
    @pt.to_native
    @qml.qnode(qml.device("default.qubit", wires=wires))
    def circuit():
        for _ in range(3):
            with qml.allocate(3, restored=True) as spare:
                assert pt.CirculantPower(1, range(6), spare).ancilla_wires
        return qml.probs(range(6))

    with qml.decomposition.toggle_graph_ctx(graph):
        assert circuit()[61] == pytest.approx(1)


def test_the_phase_and_the_order_never_land_on_an_allocated_wire():
    @pt.to_native
    @qml.qnode(qml.device("default.qubit", wires=9))
    def circuit():
        with qml.allocate(3, restored=True) as spare:
            pt.SkewCirculantPower(1, range(6), spare)
        return qml.state()

    assert np.allclose(circuit()[::8], shift(6, -1)[:, 0])


def test_an_operation_on_allocated_wires_can_be_counted_and_simulated():
    with qml.allocate(3, restored=True) as spare:
        op = pt.CirculantPower(1, range(6), spare)
    plain = pt.CirculantPower(1, range(6), range(6, 9))
    assert pt.cost(qml.adjoint(op)) == pt.cost(qml.adjoint(plain))
    assert np.allclose(pt.simulate(op, np.arange(64)).values, np.roll(np.arange(64), -1))


def test_labels_that_are_tuples():
    wires = [("x", 0), ("x", 1)]
    op = qml.ctrl(pt.SkewCirculantPower(1, wires), [("c", 0), ("c", 1)], [0, 0])
    gates = [qml.StatePrep(random_state(2), wires), op]
    [lowered], _ = pt.to_native(qml.tape.QuantumScript(gates, [qml.state()]))
    [state] = qml.execute([lowered], qml.device("default.qubit", wires=op.wires))
    assert np.allclose(state[:4], shift(2, -1) @ random_state(2))


def test_qsvt_under_to_native_builds_no_matrix(monkeypatch):
    op = pt.ToeplitzBlockEncoding([1, -2, 1], range(2), range(2, 5))
    projectors = [qml.PCPhase(angle, dim=4, wires=op.wires) for angle in (0.0, 0.0)]
    monkeypatch.setattr(qml.QSVT, "compute_matrix", None)

    @pt.to_native
    @qml.qnode(qml.device("default.qubit", wires=op.wires))
    def circuit():
        qml.QSVT(op, projectors)
        return qml.state()

    assert np.allclose(op.subnormalization * circuit()[:4], toeplitz([1, -2, 1], 2)[:, 0])
