"""The pickles of 0.2.0 open whole: every class, every method and every kind of result."""

import dataclasses
import pickle
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pennylane as qml
import pytest

import pennylane_toeplitz as pt
from tests.contract import assert_encodes
from tests.released_requests import UNRELEASED_CLASSES, released_methods
from tests.stored import stored_cases_0_2 as cases
from tests.stored.stored_cases import WRAPPERS, round_trip
from tests.stored.test_stored import matrix

RELEASED = Path(__file__).parent / "0.2.0"
MOST_EXPENSIVE = 1.1  # times the released cost per success


def released(name):
    if name in cases.WITH_CODE and sys.version_info[:2] != cases.WRITTEN_BY:
        pytest.skip("0.2.0 stored a lambda as the bytecode of Python 3.11")
    return pickle.loads((RELEASED / f"{name}.pickle").read_bytes())


@cache
def recorded():
    return released("facts")


def test_every_public_class_and_method_is_stored():
    stored = [released(name) for name in cases.CASES if name not in cases.WITH_CODE]
    stored += [
        wall for each in stored if isinstance(each, pt.Walls) for wall in vars(each).values()
    ]
    names = set(pt.__all__) - UNRELEASED_CLASSES
    public = {cls for cls in map(vars(pt).get, names) if isinstance(cls, type)}
    assert public - set(map(type, stored)) == {pt.BlockEncoding}
    for cls in public - {pt.BlockEncoding}:
        for method in released_methods(cls):
            assert (RELEASED / f"{cls.__name__}-{method}.pickle").exists()


@pytest.mark.parametrize("name", cases.ALL_OPERATIONS)
def test_an_operation(name):
    op, facts = released(name), recorded()[name]
    assert op.wires.tolist() == facts["wires"]
    assert round_trip(op) == op
    if name in cases.METHODS:
        cls, _, method = name.partition("-")
        assert op.name == cls
        assert f"method={method!r}" in repr(op)
    if "subnormalization" not in facts:
        fresh = cases.ALL_OPERATIONS[name]()
        assert np.allclose(matrix(op)[:4, :4], matrix(fresh)[:4, :4], atol=2e-6)
        return
    per_success = pt.cost(op).cnots * op.subnormalization**2
    assert per_success <= MOST_EXPENSIVE * facts["cnots"] * facts["subnormalization"] ** 2
    if "effect" in facts:
        (values, bound), (old_values, old_bound) = cases.effect(op), facts["effect"]
        assert np.linalg.norm(values - old_values) <= bound + old_bound + 1e-12
        return
    assert op.flag_wires.tolist() == facts["flag_wires"]
    assert op.system_wires.tolist() == facts["system_wires"]
    assert np.allclose(op.target_matrix(), facts["target"], rtol=0, atol=1e-11)
    columns = np.eye(len(facts["target"]))[:, :1] if op.is_state else None
    target = np.pad(facts["target"], [(0, 0), (0, len(facts["target"]) - facts["target"].shape[1])])
    epsilon = op._public_arguments().get("epsilon", 0)  # which a cheaper circuit may use more of
    assert_encodes(op, target, max(2 * facts["error_bound"], 1e-3, epsilon), columns)


@pytest.mark.parametrize("name", WRAPPERS)
def test_a_wrapper(name):
    stored, fresh = released(name), WRAPPERS[name]()
    assert stored.wires == fresh.wires
    assert np.allclose(matrix(stored), matrix(fresh), atol=1e-5)


@pytest.mark.parametrize("name", cases.RESULTS)
def test_a_result(name):
    result = released(name)
    assert str(result)
    for twin in (result, round_trip(result)):
        assert dataclasses.is_dataclass(twin)
        for field, expected in recorded()[name].items():
            np.testing.assert_equal(getattr(twin, field), expected)
    if isinstance(result, pt.HeatSolution | pt.PoissonSolution | pt.WaveSolution):
        noise = 5 * np.linalg.norm(result.standard_errors) + 1e-12
        assert np.linalg.norm(result.values - result.reference()) <= result.error_bound + noise
        assert result.state.is_state


def test_walls():
    assert released("walls") == cases.RESULTS["walls"]()
    assert released("neumann") == pt.Neumann(np.cos)


def test_trainable_parameters_stay_trainable():
    for name in ("heat_trainable", "step_trainable", "product_trainable"):
        assert all(map(qml.math.requires_grad, released(name).data))
