"""A tuple of one-axis profiles loads on any number of axes, at the cost of its factors."""

import pickle
from functools import reduce

import numpy as np
import pytest

import pennylane_toeplitz as pt
from pennylane_toeplitz.circuits._circuit import Circuit
from pennylane_toeplitz.circuits._fusion import applied, global_phase


def gaussian(centre):
    return lambda x: 1.2 * np.exp(-((x - centre) ** 2) / 0.08)


def unit(values):
    return values / np.linalg.norm(values)


def test_functions_arrays_and_numbers_multiply():
    wave, row = lambda x: np.exp(2j * np.pi * x) + 0.5, np.array([1.0, -2.0, 3.0])
    op = pt.ProfilePrep((gaussian(0.4), row, -2, wave, [1, 2]), range(10), shape=(8, 3, 4, 4, 2))
    factors = [gaussian(0.4)(np.arange(8) / 8), row, [-2] * 4, wave(np.arange(4) / 4), [1, 2]]
    expected = reduce(np.multiply.outer, factors)
    assert np.linalg.norm(pt.simulate(op).values - unit(expected)) <= op.error_bound <= 1e-6
    assert op.norm == pytest.approx(np.linalg.norm(expected))


def test_equal_rows_and_plain_numbers_are_read_as_the_wires_and_the_shape_say():
    rows = tuple(np.random.default_rng(0).normal(size=(4, 4)))
    for op, expected in [
        (pt.ProfilePrep(rows, range(8)), reduce(np.multiply.outer, rows)),
        (pt.ProfilePrep(rows, range(4)), np.array(rows)),
        (pt.ProfilePrep((1, -2, 3, 4), range(4), shape=(2,) * 4), -np.ones((2,) * 4)),
        (pt.ProfilePrep((1, -2, 3, 4), range(2)), np.array([1, -2, 3, 4])),
    ]:
        assert np.allclose(pt.simulate(op).values, unit(expected), atol=1e-6)


@pytest.mark.parametrize(
    ("axes", "bits", "epsilon"),
    [
        (12, 3, 1e-2),
        pytest.param(12, 5, 1e-3, marks=pytest.mark.slow),
        pytest.param(128, 2, 1e-11, marks=pytest.mark.slow),
    ],
)
def test_the_bound_holds_and_the_cost_is_that_of_the_factors(axes, bits, epsilon):
    factors = tuple(gaussian(centre) for centre in np.linspace(0.35, 0.45, axes))
    op = pt.ProfilePrep(factors, range(axes * bits), shape=(2**bits,) * axes, epsilon=epsilon)
    circuit = op._current.circuit
    # The overlap is the product of the axes' own. Its phase and its loss are summed apart.
    phase, loss = np.angle(global_phase(circuit)), 0.0
    for axis, factor in enumerate(factors):
        wires = range(axis * bits, (axis + 1) * bits)
        own = Circuit(gate for gate in circuit.gates if gate.wires and gate.wires[0] in wires)
        state = applied(own, wires, np.eye(2**bits, 1)).ravel()
        wanted = unit(factor(np.arange(2**bits) / 2**bits))
        angle = np.angle(np.vdot(wanted, state))
        phase, loss = phase + angle, loss + np.linalg.norm(state / np.exp(1j * angle) - wanted) ** 2
    assert np.hypot(np.sin(phase), np.sqrt(loss)) <= op.error_bound <= epsilon
    assert np.cos(phase) > 0
    alone = pt.ProfilePrep(factors[0], range(bits), method="exact")
    assert pt.cost(op).cnots <= axes * (pt.cost(alone).cnots + 1)
    assert (op.precomputed, op.assumptions) == ("angles", ())
    assert pickle.loads(pickle.dumps(op)) == op


@pytest.mark.parametrize(
    ("profile", "error", "message"),
    [
        ((1e-30,) * 20, ValueError, "20 factors of profile multiply to about 1e-594.*Scale"),
        ((1e30,) * 20, ValueError, "too large for floating point"),
        ([gaussian(0.4)] * 20, TypeError, "list of functions.*pass a tuple"),
        (lambda *x: sum(x), ValueError, "one function of 20 coordinates.*Pass a tuple"),
        ((gaussian(0.4),) * 19, ValueError, "tuple of 19 one-axis profiles"),
    ],
)
def test_what_cannot_be_loaded_is_refused(profile, error, message):
    with pytest.raises(error, match=message):
        pt.ProfilePrep(profile, range(40), shape=(4,) * 20)
