"""A circuit that stores its repeats once behaves as the flat list of its gates."""

import numpy as np
import pytest

from pennylane_toeplitz.circuits._cancellation import chained
from pennylane_toeplitz.circuits._circuit import Circuit, conjugate
from pennylane_toeplitz.circuits._control import controlled, controlled_from_zero
from pennylane_toeplitz.circuits._depth import depth_of
from pennylane_toeplitz.circuits._fusion import applied
from pennylane_toeplitz.circuits._light_cone import light_cone
from pennylane_toeplitz.circuits._peephole import peephole
from pennylane_toeplitz.circuits._routing import routed_cnots
from tests.circuits.test_rewrites import WIRES, random_circuit, unitary


def nested(seed):
    """A circuit with repeats inside repeats, and its matrix from those of the flat parts."""
    inner, edge, between = (random_circuit(3 * seed + offset, 6) for offset in range(3))
    step = conjugate(edge, Circuit().repeat(inner, 3))
    circuit = Circuit.of([between, Circuit().repeat(step, 2), between]).repeat(inner)
    a, b, c = map(unitary, (inner, edge, between))
    return circuit, a @ c @ b.conj().T @ np.linalg.matrix_power(a, 6) @ b @ c


def matrix(circuit, wires=WIRES):
    flat = Circuit(circuit.gates)
    assert (circuit.num_gates, circuit.cnots) == (len(flat.gates), flat.cnots)
    assert circuit.used_wires() == flat.used_wires()
    return applied(flat, wires, np.eye(2 ** len(wires)))


def under_control(block):
    return np.block([[np.eye(len(block)), 0 * block], [0 * block, block]])


def layers(gates):
    reached = {}
    for gate in gates:
        latest = max((reached.get(wire, 0) for wire in gate.wires), default=0)
        reached |= dict.fromkeys(gate.wires, latest + 1)
    return max(reached.values(), default=0)


@pytest.mark.parametrize("seed", range(6))
def test_every_rewrite_keeps_the_unitary(seed):
    circuit, expected = nested(seed)
    once = controlled(circuit, 3)
    for found, wanted in [
        (matrix(circuit), expected),
        (applied(circuit, WIRES, np.eye(8)), expected),
        (matrix(circuit.inverse()), expected.conj().T),
        (matrix(circuit.mapped({0: 5, 2: 0}), [5, 1, 0]), expected),
        (matrix(circuit.rewritten(peephole)), expected),
        (matrix(chained([circuit, circuit])), expected @ expected),
        (matrix(once, [3, *WIRES]), under_control(expected)),
        (matrix(controlled(once, 4), [4, 3, *WIRES]), under_control(under_control(expected))),
        (matrix(controlled(circuit.as_action(), 3), [3, *WIRES]), under_control(expected)),
    ]:
        assert np.allclose(found, wanted, atol=1e-12)
    from_zero = matrix(controlled_from_zero(circuit, 3), [3, *WIRES])
    assert np.allclose(from_zero[:, 0], np.eye(16)[0], atol=1e-12)
    assert np.allclose(from_zero[8:, 8:], expected, atol=1e-12)
    assert not chained([circuit, circuit.inverse()]).used_wires()


@pytest.mark.parametrize("seed", range(10))
def test_the_depth_is_that_of_the_flat_list(seed):
    step = nested(seed)[0].mapped({0: 3}).repeat(random_circuit(seed, 3), 5)
    circuit = random_circuit(seed).repeat(step, 11).h(4).repeat(step.mapped({1: 4}), 6)
    assert depth_of(circuit) == layers(circuit.gates)


@pytest.mark.parametrize("count", [2, 9])
def test_the_light_cone_and_the_routing_are_those_of_the_flat_list(count):
    ladder = Circuit().cnot(3, 4).cnot(2, 3).cnot(1, 2).cnot(0, 1).h(5).phase(0.1)
    circuit = Circuit().h(0, 4).repeat(Circuit().repeat(ladder).cnot(0, 4).x(6), count).h(1)
    flat = Circuit(circuit.gates)
    assert routed_cnots(circuit) == routed_cnots(flat)
    for wire in range(7):
        assert light_cone(circuit, [wire]).gates == light_cone(flat, [wire]).gates


@pytest.mark.parametrize("count", [10**9, 10**20 + 1])
def test_counts_are_exact_at_any_size(count):
    ladder = Circuit().cnot(0, 1).cnot(1, 2).cnot(2, 3).phase(0.1)
    circuit = Circuit().repeat(ladder, count)
    assert (circuit.num_gates, circuit.cnots, circuit.num_stored) == (4 * count, 3 * count, 5)
    assert depth_of(circuit) == 2 * count + 1  # each ladder starts before the last has ended
    with pytest.raises(ValueError, match="past the limit.*raise epsilon"):
        _ = circuit.gates


def test_a_query_is_rewritten_once_however_often_it_is_appended():
    query, circuit = random_circuit(0, 200), Circuit()
    for angle in np.linspace(0.1, 1, 50).tolist():
        once = controlled(Circuit().repeat(query).inverse().mapped({0: 4}), 3)
        circuit.rotate("Y", angle, 3).add(conjugate(Circuit().repeat(query), once))
    assert len(controlled_from_zero(circuit, 5).inverse().as_compute().uses()) == 3


def test_a_body_that_changes_later_leaves_its_repeats_alone():
    body = Circuit().h(0).x(1)
    circuit = Circuit().repeat(body, 2)
    circuit.repeat(body.add(Circuit().x(1).cnot(0, 1))).repeat(body.x(0))
    assert " ".join(gate.kind for gate in circuit.gates) == "H X H X H CNOT H CNOT X"


def test_empty_repeats_leave_a_circuit_flat_and_a_negative_count_is_refused():
    assert Circuit().repeat(Circuit(), 5).repeat(Circuit().h(0), 0).is_flat
    with pytest.raises(ValueError, match="count must be at least 0; got -1"):
        Circuit().repeat(Circuit().h(0), -1)
