"""An operation whose step is stored once is counted at any size, and runs as its flat gates."""

import pickle
from collections import Counter
from dataclasses import astuple, dataclass

import numpy as np
import pennylane as qml
import pytest
import scipy.linalg

import pennylane_toeplitz as pt
from pennylane_toeplitz.circuits._circuit import Circuit, conjugate
from pennylane_toeplitz.circuits._encoding import Encoding
from pennylane_toeplitz.circuits._parameters import ParameterExpression
from pennylane_toeplitz.planning._problem import Problem
from pennylane_toeplitz.planning._search import Candidate
from pennylane_toeplitz.templates.protocol._gates import gate_counts
from pennylane_toeplitz.workflow.execution import _mps
from pennylane_toeplitz.workflow.execution._run import _stages, work_of
from pennylane_toeplitz.workflow.solvers._running import Run

MANY = 2 * 10**8
X, Y, Z = (qml.matrix(gate(0)) for gate in (qml.X, qml.Y, qml.Z))


@dataclass(frozen=True)
class StepsProblem(Problem):
    steps: int

    def candidates(self):
        return [Candidate("steps", self.build)]

    def build(self, _pool, bound):
        bound.expect(2 * self.steps, is_stored_once=True)
        ((t,),) = self.parameters
        if self.trainable:
            t = ParameterExpression(lambda t: qml.math.stack([t]))[0]
        coupling = conjugate(Circuit().cnot(0, 1), Circuit().rotate("Z", t, 1))
        field = Circuit().rotate("Y", np.pi / 4, 0).phase(t * 0.5).phase(0.25)
        return Encoding(Circuit().x(1).repeat(coupling.repeat(field, 3), self.steps))


class Steps(pt.BlockEncoding):
    methods = ("steps",)
    _label = "Steps"

    def __init__(self, t, steps, wires, ancilla_wires=()):
        super().__init__(wires, ancilla_wires, t=t, steps=steps)

    @classmethod
    def _read_by_name(cls, num_wires, arguments):
        return StepsProblem(num_wires, "auto", arguments["steps"]), (arguments["t"],)

    def _public_arguments(self):
        return {"t": self.data[0], "steps": self._problem.steps}


def expected(t, steps):
    field = np.kron(scipy.linalg.expm(-3j * np.pi / 8 * Y), np.eye(2)) * np.exp(1.5j * t + 0.75j)
    step = field @ scipy.linalg.expm(-0.5j * t * np.kron(Z, Z))
    return np.linalg.matrix_power(step, steps) @ np.kron(np.eye(2), X)


def shift():
    return pt.CirculantPower(1, wires=[0, 1])


FORMS = {
    "plain": lambda op: op,
    "own adjoint": lambda op: op.adjoint(),
    "adjoint": qml.adjoint,
    "control": lambda op: qml.ctrl(op, 2),
    "controls": lambda op: qml.ctrl(qml.adjoint(op), [2, 3], control_values=[0, 1]),
    "power": lambda op: qml.pow(op, 2),
    "product": lambda op: pt.product(op, shift(), op),
    "sum": lambda op: pt.linear_combination([1, 2j, -1], [op, shift(), op], ancilla_wires=[2, 3]),
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_the_cost_is_that_of_the_gates_and_extends_to_a_billion(form):
    def costs(steps):
        return np.array(astuple(pt.cost(form(Steps(0.3, steps, [0, 1])))))

    (tape,), _ = pt.to_native(
        qml.tape.QuantumScript([form(Steps(0.3, 5, [0, 1]))], [qml.probs(wires=0)])
    )
    gates = [gate for gate in tape.operations if gate.data != (0.0,)]
    names = Counter(gate.name for gate in gates)
    cnots, rotations, depth, _, total, *_ = costs(5)
    assert (cnots, rotations, total) == (names["CNOT"], names["RY"] + names["RZ"], len(gates))
    assert depth == qml.tape.QuantumScript(gates).graph.get_depth()
    assert (costs(MANY) == costs(5) + (MANY - 5) * (costs(6) - costs(5))).all()


def test_a_billion_gates_are_counted_and_stored_but_not_run():
    op = Steps(0.3, MANY, [0, 1])
    assert astuple(pt.cost(op)) == (
        2 * MANY,
        4 * MANY,
        6 * MANY + 1,
        2,
        6 * MANY + 1,
        3 * MANY,
        MANY,
    )
    assert f"{2 * MANY:,}" in str(pt.explain(op))
    counts = qml.estimator.estimate(op, gate_set={"CNOT", "X", "RY", "RZ"}).gate_counts
    assert counts == {"CNOT": 2 * MANY, "X": 1, "RY": 3 * MANY, "RZ": MANY}
    assert gate_counts(**op.resource_params)[qml.RY] == 3 * MANY
    assert pickle.loads(pickle.dumps(op)) == op and f"steps={MANY}" in repr(op)
    assert Run.of_all_points((4,), None, 1).work(op) == work_of(12 * MANY + 1, 2)

    @qml.qnode(qml.device("default.qubit"))
    def circuit():
        qml.apply(op)
        return qml.state()

    assert qml.specs(circuit, level="top")().resources.gate_types == {"Steps": 1}
    for run in (op.decomposition, circuit, lambda: pt.simulate(op, np.ones(4))):
        with pytest.raises(ValueError, match=r"Steps cannot be decomposed.*fewer steps.*pt\.cost"):
            run()


def test_the_gates_and_their_fusion_give_the_power_of_the_step():
    op = Steps(0.3, 7, [0, 1])
    assert np.allclose(qml.matrix(op), expected(0.3, 7), atol=1e-12)
    assert gate_counts(**op.resource_params) == Counter(map(type, op.decomposition()))
    assert np.allclose(pt.block_matrix(Steps(0.3, 200, [0, 1])), expected(0.3, 200), atol=1e-12)
    both = pt.linear_combination([1, 2j], [op, shift()], ancilla_wires=[2, 3])
    wanted = expected(0.3, 7) + 2j * shift().target_matrix()
    assert np.allclose(pt.block_matrix(both), wanted, atol=1e-12)


def test_a_gradient_passes_through_a_repeat_inside_a_controlled_product():
    @qml.qnode(qml.device("default.qubit"), diff_method="parameter-shift")
    def overlap(t):
        qml.H(2)
        qml.ctrl(pt.product(Steps(t, 3, [0, 1]), shift()), 2)
        return qml.expval(qml.X(2))

    def exact(t):
        return (expected(t, 3) @ shift().target_matrix())[0, 0].real

    slope = (exact(0.3 + 1e-6) - exact(0.3 - 1e-6)) / 2e-6
    assert abs(slope) > 0.1
    assert qml.grad(overlap)(qml.numpy.array(0.3)) == pytest.approx(slope, abs=1e-7)


def test_the_stages_of_a_long_run_keep_their_repeats():
    circuit = Steps(0.3, 100, [0, 1])._current.circuit
    stages = _stages(circuit, 7)
    assert [gate for stage in stages for gate in stage.gates] == circuit.gates
    assert len(stages) == 7 and not any(stage.is_flat for stage in stages)


@pytest.mark.parametrize("squared", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_long_and_wide_circuit_is_refused_before_it_is_simulated(squared):
    pytest.importorskip("quimb")
    state = pt.product(Steps(0.3, 160_000, [0, 1]), pt.ProfilePrep(1, range(60)))
    with pytest.raises(ValueError, match=r"320,000 CNOTs on 60 wires.*pt\.cost"):
        pt.sample_cells(state, 4, None if squared else 100, squared=squared)


@pytest.mark.slow
def test_steps_that_would_take_too_long_at_their_bond_are_stopped(monkeypatch):
    pytest.importorskip("quimb")
    steps = [Steps(0.3, 2, [wire, wire + 1]) for wire in range(9)]
    state = pt.product(*steps, pt.ProfilePrep(1, range(60)))
    monkeypatch.setattr(_mps, "_DOUBLING_BOND", 0.01)
    with pytest.raises(ValueError, match="has reached a bond of"):
        pt.sample_cells(state, 4)
