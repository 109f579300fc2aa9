"""Pickles hold public names alone, and those of the first release still open whole."""

import copy
import pickle
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import jax
import numpy as np
import pennylane as qml
import pytest
import torch
from pennylane import numpy as pnp

import pennylane_toeplitz as pt
from tests.contract import assert_encodes
from tests.stored.stored_cases import CASES, OPERATIONS, POOL, RESULTS, SYSTEM, WRAPPERS, round_trip

RELEASED = Path(__file__).parent / "0.1.0"
RELEASED_FIELDS = {
    "solution": ("values", "success_probability", "error_bound", "initial", "grid"),
    "solution_plate": ("values", "success_probability", "error_bound", "initial"),
    "simulation": ("values", "success_probability", "error_bound"),
    "magnitudes": ("values", "standard_errors", "success_probability", "shots", "survivors"),
    "postselection": ("distribution", "standard_errors", "success_probability", "survivors"),
    "cost": ("cnots", "rotations", "depth", "wires", "gates"),
}


def released(name):
    return pickle.loads((RELEASED / f"{name}.pickle").read_bytes())


def matrix(stored):
    ops = stored.operations if isinstance(stored, qml.tape.QuantumScript) else [stored]
    return qml.matrix(ops, wire_order=stored.wires)


@pytest.mark.parametrize("name", OPERATIONS)
def test_an_operation_comes_back_with_the_same_gates(name):
    op = OPERATIONS[name]()
    twin = round_trip(op)
    qml.assert_equal(twin, op)
    assert (type(twin), twin.hash, repr(twin)) == (type(op), op.hash, repr(op))
    assert twin.decomposition() == op.decomposition()


@pytest.mark.parametrize("name", WRAPPERS)
def test_so_does_what_holds_one(name):
    stored = WRAPPERS[name]()
    assert round_trip(stored).hash == stored.hash


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_comes_back_and_can_be_copied(name):
    result = RESULTS[name]()
    for twin in (round_trip(result), copy.copy(result), copy.deepcopy(result)):
        assert type(twin) is type(result)
        for field in RELEASED_FIELDS[name]:
            assert np.array_equal(getattr(twin, field), getattr(result, field))


@pytest.mark.parametrize("name", OPERATIONS)
def test_a_released_operation_is_whole(name):
    op, facts = released(name), released("facts")[name]
    assert op.wires.tolist() == facts["wires"]
    assert pt.cost(op).cnots <= facts["cnots"]
    assert round_trip(op) == op
    fresh = OPERATIONS[name]()
    assert type(op) is type(fresh)
    assert [qml.math.requires_grad(x) for x in op.data] == [
        qml.math.requires_grad(x) for x in fresh.data
    ]
    if "target" not in facts:
        assert np.allclose(matrix(op)[:4, :4], matrix(fresh)[:4, :4], atol=2e-6)
        return
    assert op.flag_wires.tolist() == facts["flag_wires"]
    assert op.system_wires.tolist() == facts["system_wires"]
    assert np.allclose(op.target_matrix(), facts["target"], rtol=0, atol=1e-12)
    assert_encodes(op, facts["target"], max(1.001 * facts["error_bound"], 1e-3))


@pytest.mark.parametrize("name", WRAPPERS)
def test_so_is_a_released_wrapper(name):
    stored, fresh = released(name), WRAPPERS[name]()
    assert stored.wires == fresh.wires
    assert np.allclose(matrix(stored), matrix(fresh), atol=1e-5)


@pytest.mark.parametrize("name", RESULTS)
def test_a_released_result_is_whole(name):
    result, fresh = released(name), RESULTS[name]()
    assert type(result) is type(fresh)
    assert str(result)
    for twin in (result, round_trip(result)):
        for field in RELEASED_FIELDS[name]:
            found, expected = getattr(twin, field), getattr(fresh, field)
            if name in ("magnitudes", "cost") or field == "error_bound":  # which may have changed
                assert np.shape(found) == np.shape(expected)
            elif field == "success_probability":  # which a lower subnormalization raises
                assert found <= expected + 2e-4
            else:
                assert np.allclose(found, expected, rtol=0, atol=2e-4)
    if isinstance(result, pt.HeatSolution):
        assert np.linalg.norm(result.values - result.reference()) <= result.error_bound + 1e-12
        assert isinstance(result.op, pt.HeatPropagator)


@pytest.mark.slow
def test_released_pickles_open_in_a_fresh_process_that_imports_nothing_else():
    program = "import pickle, sys\nfor path in sys.argv[1:]: pickle.load(open(path, 'rb'))"
    paths = [str(RELEASED / f"{name}.pickle") for name in CASES]
    run = subprocess.run([sys.executable, "-c", program, *paths], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


def test_copies_share_the_planned_circuit_and_loading_queues_nothing():
    op = OPERATIONS["heat"]()
    for twin in (copy.copy(op), copy.deepcopy(op)):
        assert twin.resource_params["circuit"] is op.resource_params["circuit"]
    with qml.queuing.AnnotatedQueue() as queue:
        round_trip(op)
        released("adjoint")
        repr(round_trip(released("controlled")))
    assert not queue


@pytest.mark.parametrize("array", [pnp.array, jax.numpy.array, np.array])
def test_bound_values_are_stored(array):
    op = pt.QFTTrotterStep(pnp.array([-1.0, 0.0, 1.0]), 0.25, SYSTEM)
    bound = qml.ops.functions.bind_new_parameters(op, [array(2.0 * float(x)) for x in op.data])
    twin = round_trip(bound)
    qml.assert_equal(twin, bound)
    assert_encodes(twin, pt.QFTTrotterStep([-2, 0, 2], 0.5, SYSTEM).target_matrix())


def test_a_torch_parameter_stays_one():
    op = pt.QFTTrotterStep([-1, 0, 1], torch.tensor(0.3, requires_grad=True), SYSTEM)
    qml.assert_equal(round_trip(op), op)


def test_exact_coefficients_keep_their_digits():
    op = pt.ToeplitzBlockEncoding([Fraction(1, 3), 2**70 + 1, 0], SYSTEM, POOL)
    assert round_trip(op) == op


class Forward(pt.CirculantPower):
    def __init__(self, wires):
        super().__init__(-1, wires)
        self.note = "kept"


def test_a_subclass_keeps_its_type_and_attributes():
    twin = round_trip(Forward(SYSTEM))
    assert (type(twin), twin.note, twin.power) == (Forward, "kept", -1)


def test_a_subclass_can_be_defined_again_as_in_a_notebook():
    for _ in range(2):

        class Again(pt.CirculantPower):
            pass

    assert type(Again(1, SYSTEM).adjoint().adjoint()) is Again


def test_the_gates_of_a_wide_operation_hold_no_private_name():
    gates = pt.HeatPropagator(0.02, range(10), range(10, 14)).decomposition()
    for twin, gate in zip(round_trip(gates), gates, strict=True):
        assert (twin.name, twin.wires, twin.data) == (gate.name, gate.wires, gate.data)


def test_an_unknown_kind_is_refused():
    with pytest.raises(ValueError, match="kind must name a class.*'Later'"):
        pt.restore("Later", {})
