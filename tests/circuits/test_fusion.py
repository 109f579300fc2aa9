"""Fused gates are the same unitary, and only a device that is given by name gets them."""

import numpy as np
import pennylane as qml
import pytest
import scipy.sparse

import pennylane_toeplitz as pt
from pennylane_toeplitz.circuits._circuit import Circuit, Gate
from pennylane_toeplitz.circuits._fusion import Block, Speed, applied, fused
from pennylane_toeplitz.workflow.execution._program import Program
from pennylane_toeplitz.workflow.execution._run import run_exactly, run_with_shots

WIRES = 9
SLOW_GATES = Speed(gate_call=1e9, block_call=1e9, gate=0, block=0, dense_row=0)
FREE_GATES = Speed(gate_call=0, block_call=1, gate=0, block=0, dense_row=0)


def random_circuit(seed, kinds=("RY", "RZ", "H", "X"), scale=3.0):
    """Runs on one target with any controls, between runs on a few wires."""
    rng = np.random.default_rng(seed)
    circuit = Circuit()
    for _ in range(4):
        target, *others = rng.permutation(WIRES)[: rng.integers(2, WIRES + 1)].tolist()
        for kind in rng.choice(kinds, 3).tolist():
            for _ in range(20 if kind[0] == "R" else 1):
                circuit.cnot(int(rng.choice(others)), target)
                circuit.append(Gate(kind, (target,), scale * rng.normal()))
        few = rng.permutation(WIRES)[: rng.integers(2, 7)]
        for kind in rng.choice(kinds, 25).tolist():
            first, second = rng.permutation(few)[:2].tolist()
            circuit.cnot(first, second).append(Gate(kind, (first,), scale * rng.normal()))
    return circuit


def gate_by_gate(circuit, vector):
    """The state after a circuit, from the definitions of its gates."""
    state = vector.astype(complex).reshape([2] * WIRES)
    for kind, wires, angle, _ in circuit.gates:
        view = np.moveaxis(state, wires, range(len(wires)))
        cos, sin = np.cos(angle / 2), np.sin(angle / 2)
        if kind == "PHASE":
            state *= np.exp(1j * angle)
        elif kind == "CNOT":
            view[1] = view[1, ::-1].copy()
        else:
            matrices = {
                "RY": [[cos, -sin], [sin, cos]],
                "RZ": [[cos - 1j * sin, 0], [0, cos + 1j * sin]],
                "H": np.array([[1, 1], [1, -1]]) / np.sqrt(2),
                "X": [[0, 1], [1, 0]],
            }
            view[...] = np.tensordot(matrices[kind], view, 1)
    return state.ravel()


@pytest.mark.parametrize(("seed", "scale"), [(0, 3.0), (1, 3.0), (2, 1e-3), (3, 1e12)])
def test_fused_gates_give_the_same_state(seed, scale):
    circuit = random_circuit(seed, scale=scale).phase(0.7)
    columns = np.random.default_rng(seed).normal(size=(2**WIRES, 64)) / 2 ** (WIRES / 2)
    expected = gate_by_gate(circuit, columns[:, 5])
    assert np.linalg.norm(applied(circuit, range(WIRES), columns)[:, 5] - expected) < 1e-13

    program = Program(circuit, WIRES, range(WIRES), range(WIRES))
    expected = gate_by_gate(circuit, np.eye(2**WIRES)[0])
    assert np.linalg.norm(run_exactly(program, None, "").amplitudes - expected) < 1e-13


def test_real_gates_keep_a_matrix_real():
    assert np.isrealobj(applied(random_circuit(0, ("RY", "H")), range(WIRES), np.eye(2**WIRES, 8)))


def test_gates_are_fused_only_where_that_saves_time():
    gates = random_circuit(0).gates
    factors = fused(gates, 2**WIRES, SLOW_GATES)
    kinds = {scipy.sparse.issparse(each.matrix) for each in factors if isinstance(each, Block)}
    assert len(factors) < len(gates) / 20
    assert kinds == {False, True}
    assert fused(gates, 2**WIRES, FREE_GATES) == gates


def test_shots_of_fused_gates_follow_the_state():
    circuit, shots = random_circuit(4), 20_000
    program = Program(circuit, WIRES, range(WIRES), range(WIRES))
    [tally] = run_with_shots([program], [shots], None, seed=0)
    expected = shots * np.abs(gate_by_gate(circuit, np.eye(2**WIRES)[0])) ** 2
    assert np.all(np.abs(tally.hits - expected) < 5 * np.sqrt(expected + 1))


def test_a_device_instance_gets_the_native_gates():
    profile = np.random.default_rng(0).normal(size=64)
    state = pt.ProfilePrep(profile, range(6))
    device = qml.device("lightning.qubit", wires=6)
    with qml.Tracker(device) as tracker:
        values = pt.simulate(state, device=device).values
    [resources] = tracker.history["resources"]
    assert resources.gate_types["CNOT"] == pt.cost(state).cnots
    assert "QubitUnitary" not in resources.gate_types
    assert np.linalg.norm(values - pt.simulate(state).values) < 1e-13
