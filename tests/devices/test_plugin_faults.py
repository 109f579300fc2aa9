"""Faults of the plugins that the package's own functions go round."""

import numpy as np
import pennylane as qml
import pytest
import scipy.linalg

import pennylane_toeplitz as pt
from tests.small_cases import heat, toeplitz

PROFILE = np.array([0, 0, 5, 5, 3, 0, 0, 1])


@pytest.mark.only("qiskit.remote")
@pytest.mark.parametrize("labels", ["own", "strings", "shifted", "more"])
def test_qiskit_remote_with_wires_in_any_order(open_device, labels):
    op = pt.HeatPropagator(0.02, range(3), range(3, 6), epsilon=1e-2)
    wires = {"own": op.wires, "strings": list("abcdef"), "shifted": range(5, 11), "more": 8}
    values, errors = pt.sample_magnitudes(op, PROFILE, 20_000, open_device(wires[labels]))
    bound = op.error_bound * np.linalg.norm(PROFILE)
    assert np.all(np.abs(values - heat(0.02, 3) @ PROFILE) < 5 * errors + bound)


def aer(wires, **options):
    return qml.device("qiskit.aer", wires=wires, backend="aer_simulator_statevector", **options)


@pytest.mark.only("qiskit.aer")
@pytest.mark.parametrize("by_name", [False, True])
def test_aer_keeps_a_tiny_step(by_name):
    op = pt.QFTTrotterStep([-1, 0, 1], 1e-6, range(4), epsilon=1e-12)
    vector = np.eye(16)[3] + 1e-7j * np.arange(16)
    device = "qiskit.aer" if by_name else aer(4)
    expected = scipy.linalg.expm(1e-6 * toeplitz([-1, 0, 1], 4)) @ vector
    assert np.linalg.norm(pt.simulate(op, vector, device).values - expected) < 1e-11
    assert by_name or not device.transpile_args


@pytest.mark.only("qiskit.aer")
def test_a_chosen_optimization_level_is_kept_and_warned_of():
    device = aer(2, optimization_level=3)
    with pytest.warns(UserWarning, match="optimization_level=0"):
        pt.simulate(pt.CirculantPower(1, range(2)), [1, 2, 3, 4], device)
    assert device.transpile_args == {"optimization_level": 3}


@pytest.mark.only("cirq.simulator", "lightning.qubit")
def test_single_precision_enters_the_bound(device_name):
    op = pt.HeatPropagator(0.02, range(3), range(3, 6), epsilon=1e-12)
    options = {"c_dtype": np.complex64} if device_name == "lightning.qubit" else {}
    result = pt.simulate(op, PROFILE, qml.device(device_name, wires=len(op.wires), **options))
    assert (
        1e-9 < np.linalg.norm(result.values - heat(0.02, 3) @ PROFILE) < result.error_bound < 1e-3
    )


@pytest.mark.only("qiskit.aer")
def test_aer_with_a_capped_bond_is_refused_with_a_cap_that_serves():
    state = pt.ProfilePrep(PROFILE, range(3))

    def capped(bond):
        options = {"matrix_product_state_max_bond_dimension": bond, "seed_simulator": 0}
        return qml.device("qiskit.aer", wires=4, method="matrix_product_state", **options)

    with pytest.raises(ValueError, match="Create it with matrix_product_state_max_bond.*=4"):
        pt.sample_cells(state, 8, 4000, capped(1))
    means, errors = pt.sample_cells(state, 8, 4000, capped(4))
    assert np.all(np.abs(means - PROFILE / state.norm) < 5 * errors)


@pytest.mark.only("qiskit.aer")
def test_aer_with_shots_from_a_markov_chain_is_refused():
    device = qml.device("qiskit.aer", wires=4, method="extended_stabilizer")
    with pytest.raises(ValueError, match="not independent.*method='statevector'"):
        pt.sample_cells(pt.ProfilePrep(PROFILE, range(3)), 8, 100, device)
