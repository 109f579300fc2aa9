"""Validity, wire labels, equality, drawing and counts, with the graph decomposition on and off."""

import copy
import itertools
import pickle
from collections import Counter

import matplotlib.pyplot as plt
import numpy as np
import pennylane as qml
import pennylane.estimator as qre
import pytest

import pennylane_toeplitz as pt
from tests.small_cases import (
    DAMPED,
    UNITARY,
    every_operation,
    every_state,
    random_state,
    seven,
    toeplitz,
)

CASES = [*every_operation(2), *every_state(2)]
each_operation = pytest.mark.parametrize("case", CASES, ids=str)
SYSTEM, POOL = [0, 1, 2], range(3, 15)
GRID = pt.Grid([(0, 1)], 8)

# For each class: arguments, then changes to them that each give another circuit.
VARIANTS = {
    pt.CirculantPower: ({"power": 1, "method": "qft"}, [{"power": 2}, {"power": -1}, {"depth": 2}]),
    pt.SkewCirculantPower: ({"power": 1, "method": "qft"}, [{"power": 9}, {"method": "ladder"}]),
    pt.ToeplitzBlockEncoding: (
        {"coeffs": [1, -2, 3]},
        [
            {"coeffs": [3, -2, 1]},
            {"coeffs": [1, -1, 3]},
            {"boundary": "periodic"},
            {"hankel": True},
        ],
    ),
    pt.TruncatedDiagExp: (
        {"coeffs": UNITARY, "t": 0.5},
        [{"t": 0.6}, {"t": 0.5 + 2 * np.pi}, {"coeffs": DAMPED}, {"skew": True}, {"max_terms": 2}],
    ),
    pt.QFTTrotterStep: ({"coeffs": UNITARY, "t": 0.5}, [{"t": -0.5}, {"order": 2}, {"depth": 2}]),
    pt.ToeplitzExp: (
        {"coeffs": UNITARY, "t": 0.5, "method": "trotter", "steps": 2},
        [{"t": 0.6}, {"steps": 3}, {"coeffs": [-1, 0, 1]}],
    ),
    pt.HeatPropagator: (
        {"t": 0.02},
        [{"t": 0.03}, {"boundary": "neumann"}, {"length": 2}, {"diffusivity": 2}, {"cutoff": 1}],
    ),
    pt.PDEPropagator: (
        {"eq": pt.PDE("laplace(u) - x * u", GRID), "t": 0.2},
        [
            {"t": 0.3},
            {"eq": pt.PDE("laplace(u) - 2 * x * u", GRID)},
            {"eq": pt.PDE("laplace(u) - x * u", GRID, pt.Dirichlet())},
        ],
    ),
}


@pytest.fixture(autouse=True, params=[False, True], ids=["graph-off", "graph-on"])
def graph(request):
    with qml.decomposition.toggle_graph_ctx(request.param):
        yield


def qnode(op):
    @qml.qnode(qml.device("default.qubit"))
    def circuit():
        qml.apply(op)
        return qml.probs(op.wires)

    return circuit


@each_operation
def test_pennylane_finds_it_valid(case):
    qml.ops.functions.assert_valid(case.build())


@pytest.mark.slow
@pytest.mark.parametrize(
    "build",
    [
        lambda: pt.HeatPropagator(0.02, [0, 1], range(2, 6)).adjoint(),
        lambda: qml.ctrl(pt.SkewCirculantPower(1, [0, 1]), 2).decomposition()[0],
        lambda: pt.HeatPropagator(0.02, [0, 1], range(2, 6), length=qml.numpy.array(1.2)),
        lambda: pt.QFTTrotterStep(qml.numpy.array([-1.0, 0.0, 1.0]), 0.3, [0, 1]),
        lambda: pt.CirculantPower(0, [0, 1]),
    ],
    ids=["adjoint", "controlled", "trainable-length", "trainable-coeffs", "no-gates"],
)
def test_so_are_its_other_forms(build):
    qml.ops.functions.assert_valid(build())


@pytest.mark.parametrize("case", seven(3), ids=str)
def test_wire_labels_before_and_after_mapping(case):
    system, pool = [2, "x", 0], ["b", 7, -1, 1, "a", 5, "d", 3, "c", 4]
    op = case.cls(*case.args, system, pool, **case.options)
    # Every wire takes the label of another, so a gate left on its old wires shows.
    wire_map = dict(zip(op.wires, [*op.wires[1:], op.wires[0]], strict=True))
    mapped = qml.map_wires(op, wire_map)
    assert op.system_wires.tolist() == system
    for register in ("system_wires", "ancilla_wires", "flag_wires"):
        assert getattr(mapped, register) == getattr(op, register).map(wire_map)

    for each in (op, mapped):
        wires = [*sorted(each.ancilla_wires, key=str), *each.system_wires]
        tape = qml.tape.QuantumScript(
            [qml.StatePrep(random_state(3), each.system_wires), each], [qml.state()]
        )
        (state,) = qml.execute([tape], qml.device("lightning.qubit", wires=wires))
        error = each.subnormalization * state[:8] - case.matrix @ random_state(3)
        assert np.linalg.norm(error) <= case.tolerance


@pytest.mark.slow
@each_operation
@pytest.mark.parametrize(
    "clone",
    [copy.copy, copy.deepcopy, lambda op: pickle.loads(pickle.dumps(op))],
    ids=["copy", "deepcopy", "pickle"],
)
def test_a_clone_is_equal_and_encodes_the_same_matrix(case, clone):
    op = case.build()
    twin, (rows, columns) = clone(op), case.matrix.shape
    qml.assert_equal(twin, op)
    assert len({op, twin}) == 1
    assert op == case.build() or any(map(callable, case.args))
    assert (twin.flag_wires, twin.method) == (op.flag_wires, op.method)
    block = twin.subnormalization * qml.matrix(twin)[:rows, :columns]
    assert np.linalg.norm(block - case.matrix, 2) <= case.tolerance


@pytest.mark.parametrize("cls", VARIANTS, ids=lambda cls: cls.__name__)
def test_different_operations_differ_in_equality_and_hash(cls):
    arguments, changes = VARIANTS[cls]
    changes = [{}, {"wires": SYSTEM[::-1]}, *changes]
    ops = [cls(**{"wires": SYSTEM, "ancilla_wires": POOL, **arguments, **c}) for c in changes]
    for one, other in itertools.combinations(ops, 2):
        assert not qml.equal(one, other)
        assert one.hash != other.hash


def test_times_that_differ_only_in_small_units_are_told_apart():
    """PennyLane rounds parameters to ten decimals in a hash, and caches results by it."""
    one, other = (pt.HeatPropagator(t, SYSTEM, POOL, length=1e-5) for t in (1e-12, 4e-12))
    assert not qml.equal(one, other)
    assert one.hash != other.hash


def test_numbers_that_python_hashes_alike_are_told_apart():
    for one, other in [(-1, -2), (1, 2**61)]:
        assert hash(one) == hash(other)
        for build in (
            lambda x: pt.CirculantPower(x, SYSTEM),
            lambda x: pt.CirculantPower(1, [x, "x"]),
            lambda x: pt.ToeplitzBlockEncoding({0: x, 1: 1}, SYSTEM, POOL),
            lambda x: pt.TruncatedDiagExp([0, 1j, 0], float(x), SYSTEM, depth=1),
        ):
            assert build(one).hash != build(other).hash


def test_the_cache_of_results_keeps_two_stencils_apart():
    stencils = [[1, -2, 1], [1, -1, 1]]
    ops = [pt.ToeplitzBlockEncoding(stencil, SYSTEM, POOL) for stencil in stencils]
    tapes = [qml.tape.QuantumScript([op], [qml.probs(op.wires)]) for op in ops]
    results = qml.execute(tapes, qml.device("default.qubit"), cache=True)
    for stencil, op, probs in zip(stencils, ops, results, strict=True):
        assert np.allclose(op.subnormalization**2 * probs[:8], toeplitz(stencil, 3)[:, 0] ** 2)


def test_a_stencil_equals_itself_in_any_container():
    forms = [[1, -2, 3], (1.0, -2.0, 3.0), np.array([1, -2, 3]), {1: 3, -1: 1, 0: -2}]
    assert len({pt.ToeplitzBlockEncoding(form, SYSTEM, POOL) for form in forms}) == 1


@pytest.mark.slow
@each_operation
def test_drawings_show_one_box_with_a_readable_label(case):
    op = case.build()
    label = op.label()
    assert label.isprintable()
    assert 0 < len(label) <= 24
    for decimals in (None, 2):
        lines = qml.draw(qnode(op), decimals=decimals, show_matrices=False)().splitlines()
        assert len(lines) == len(op.wires)
        assert all(label in line and len(line) <= 80 for line in lines)
    figure, axes = qml.draw_mpl(qnode(op))()
    plt.close(figure)
    assert [text.get_text() for text in axes.texts].count(label) == 1


def test_an_eager_adjoint_or_control_says_what_it_came_from():
    op = pt.HeatPropagator(0.02, SYSTEM, POOL)
    inverse = qml.adjoint(op, lazy=False)
    assert inverse.label() == "HeatPropagator†"
    assert qml.ctrl(inverse, "c").decomposition()[0].label() == "C(HeatPropagator†)"
    qml.assert_equal(qml.adjoint(inverse, lazy=False), op)


@pytest.mark.slow
def test_labels_tell_the_operations_apart():
    ops = [case.build() for case in CASES]
    assert len({op.label() for op in ops}) == len({type(op) for op in ops})


@each_operation
def test_specs_count_the_operation_and_then_its_gates(case):
    op = case.build()
    assert qml.specs(qnode(op), level="top")().resources.gate_counts == {op.name: 1}
    counts = qml.specs(qnode(op), level="device")().resources.gate_counts
    assert counts == Counter(gate.name for gate in op.decomposition())
    assert counts.get("CNOT", 0) == pt.cost(op).cnots


def estimated(op, gates=("CNOT", "Hadamard", "X", "RY", "RZ")):
    return qre.estimate(qnode(op), gate_set=set(gates))()


@pytest.mark.slow
@pytest.mark.parametrize("case", seven(2) + every_state(2)[:2], ids=str)
@pytest.mark.parametrize(
    "form",
    [
        lambda op: op,
        qml.adjoint,
        lambda op: qml.pow(op, -2),
        lambda op: qml.ctrl(op, "c"),
        lambda op: qml.ctrl(op, ["b", "c"], [0, 1]),
    ],
    ids=["plain", "adjoint", "power", "control", "controls"],
)
def test_the_estimator_counts_the_circuit_that_runs(case, form):
    op = form(case.build())
    (tape,), _ = pt.to_native(qml.tape.QuantumScript([op], [qml.probs(op.wires)]))
    gates = [gate.name for gate in tape.operations if gate.data != (0.0,)]
    resources = estimated(op)
    for name in ("CNOT", "Hadamard", "RY", "RZ"):
        assert resources.gate_counts.get(name, 0) == gates.count(name)
    assert resources.total_wires == len(op.wires)


def test_the_estimator_by_name_in_clifford_and_t_and_with_nothing_to_count():
    op = pt.HeatPropagator(0.02, SYSTEM, POOL)
    assert estimated(op, ["HeatPropagator"]).gate_counts == {"HeatPropagator": 1}
    assert qre.estimate(qnode(op))().gate_counts["T"] > pt.cost(op).rotations
    assert qre.estimate(qnode(qml.ctrl(op, range(20, 32))))().gate_counts["Toffoli"] > 0
    assert estimated(pt.CirculantPower(0, SYSTEM)).total_gates == 0
