"""With shots, a read-out runs a circuit that does not grow with the grid."""

import pickle

import numpy as np
import pennylane as qml
import pytest

import pennylane_toeplitz as pt
from tests.cell_problems import SOLVERS, TRUTHS, box, bump
from tests.equations import Domain
from tests.noisy_device import NoisyDevice

pytestmark = pytest.mark.filterwarnings("error")


def narrow(wires=8):
    return qml.device("lightning.qubit", wires=wires, seed=1)


def assert_within_errors(solution, truth):
    assert np.all(
        abs(solution.values - truth) < 4 * solution.standard_errors + solution.error_bound
    )


@pytest.mark.parametrize(
    "name, cnots",
    [
        ("periodic heat", 17),
        pytest.param("heat with held ends", 18, marks=pytest.mark.slow),
        ("Poisson", 28),
        pytest.param("wave", 43, marks=pytest.mark.slow),
    ],
)
def test_a_trillion_points_run_on_eight_wires(name, cnots):
    fine = SOLVERS[name](shape=2**40, shots=100_000, device=narrow())
    assert_within_errors(fine, TRUTHS[name])
    assert np.linalg.norm(fine.standard_errors) < 0.02 * np.linalg.norm(TRUTHS[name])
    assert fine.cost.cnots <= cnots and fine.cost.wires <= 6
    assert len(fine.state.system_wires) == 40 and fine.precomputed == "modes"
    for points in (1000, 1024):
        assert abs(SOLVERS[name](shape=points, shots=10).cost.cnots - fine.cost.cnots) <= 2


def test_the_success_probability_is_that_of_the_state():
    exact = SOLVERS["wave"](shape=256)
    sampled = SOLVERS["wave"](shape=256, shots=100_000, seed=0)
    assert exact.cost.wires == len(exact.state.wires) > sampled.cost.wires
    assert abs(sampled.success_probability - exact.success_probability) < 0.01
    assert sampled.error_bound == pytest.approx(exact.error_bound, rel=1e-6)


def test_without_shots_a_narrow_simulator_gets_the_reduced_circuit():
    solution = SOLVERS["Poisson"](shape=2**40, device=narrow(5))
    assert np.linalg.norm(solution.values - TRUTHS["Poisson"]) <= solution.error_bound < 1e-3


def test_the_filter_is_in_the_circuit_and_does_not_depend_on_the_input():
    def gates(u0, t):
        device = NoisyDevice(5, 0, 0)
        state = pt.product(pt.HeatPropagator(t, range(8), range(8, 12), epsilon=1e-2), u0)
        pt.sample_cells(state, 8, 10, device)
        [[tape]] = device.batches
        return tape.operations

    def after_loading(operations):
        flag = {wire for gate in operations for wire in gate.wires if wire == 3}
        start = next(place for place, gate in enumerate(operations) if flag & set(gate.wires))
        return [gate for gate in operations[start:] if 3 in gate.wires]

    first, second = (pt.ProfilePrep(each, range(8)) for each in (box, bump))
    filters = [
        after_loading(gates(*case)) for case in [(first, 0.01), (second, 0.01), (first, 0.012)]
    ]
    assert sum(gate.name == "CNOT" for gate in filters[0]) >= 6
    assert filters[0] == filters[1] != filters[2]


@pytest.mark.slow
@pytest.mark.parametrize(
    "grid, cells",
    [
        ({"shape": (300,), "boundary": (pt.Robin(3, 1),)}, (3,)),
        ({"shape": (256,), "boundary": ("periodic",), "velocity": 15}, (16,)),
        ({"shape": (200,), "boundary": ("neumann",), "diffusivity": lambda x: 1 + x}, (5,)),
        ({"shape": (32, 32), "boundary": ("periodic", "neumann")}, (4, 2)),
    ],
    ids=["Robin", "advection", "two materials", "two axes"],
)
def test_other_equations_and_cells_on_a_device_that_cannot_hold_the_grid(grid, cells):
    def u0(*coordinates):
        return bump(coordinates[0]) * (1 + 2j * coordinates[-1])

    options = {"cells": cells, "shots": 40_000, "epsilon": 1e-2, "device": narrow()}
    solution = pt.solve_heat(u0, 0.03, **grid, **options)
    truth = Domain(**grid).heat(u0, 0.03)
    for axis, count in enumerate(cells):
        truth = np.stack([run.mean(axis) for run in np.split(truth, count, axis)], axis)
    assert_within_errors(solution, truth)
    assert solution.standard_errors.max() < 0.05 * abs(truth).max()


def test_a_solver_takes_a_state_that_can_be_reduced():
    problem = {"boundary": pt.Robin(2), "shape": 1000, "cells": 4, "epsilon": 1e-3}
    solution = pt.solve_poisson(bump, **problem, shots=20_000, device=narrow())
    assert_within_errors(solution, solution.reference())


@pytest.mark.slow
def test_an_overlap_with_a_solution_on_a_trillion_points():
    state = SOLVERS["wave"](shape=2**40, shots=1).state
    probe = pt.ProfilePrep(lambda x: 1.0 * (x < 0.25), range(40), boundary=pt.Dirichlet())
    result = pt.overlap(probe, state, 40_000, narrow())
    truth = TRUTHS["wave"][:2].mean() * 2**19
    assert abs(result.value - truth) < 4 * result.standard_error + result.error_bound < 0.1 * truth


@pytest.mark.slow
def test_a_device_that_is_too_narrow_is_told_the_fewest_wires():
    with pytest.raises(ValueError, match="device has 4 wires, but the circuit .* needs 6"):
        SOLVERS["wave"](shape=2**40, shots=100, device=narrow(4))
    state = pt.product(pt.CirculantPower(1, range(9)), pt.ProfilePrep(bump, range(9)))
    with pytest.raises(ValueError, match="op needs 10 with its ancillas, and 1 for the read-out"):
        pt.sample_cells(state, 4, 100, narrow())


@pytest.mark.parametrize("options", [{}, {"squared": True}], ids=str)
@pytest.mark.parametrize("u0", [box, lambda x: np.exp(2j * np.pi * x)], ids=["real", "complex"])
def test_shots_needed_gives_that_standard_error(u0, options):
    state = pt.solve_heat(u0, 0.01, shape=2**30, cells=8, epsilon=1e-2, shots=2).state
    wanted = 2 * pt.sample_cells(state, 8, 10**5, seed=0, **options).standard_errors.max()
    shots = pt.shots_needed(state, 8, wanted, **options)
    reached = pt.sample_cells(state, 8, shots, seed=1, **options).standard_errors.max()
    assert type(shots) is int and reached == pytest.approx(wanted, rel=0.03)
    assert pt.shots_needed(state, 8, wanted / 10, **options) == pytest.approx(100 * shots, rel=1e-3)


@pytest.mark.parametrize("error", [0, -1, np.nan, 1j, "small", 1e-300])
def test_shots_needed_refuses_a_bad_standard_error(error):
    with pytest.raises((TypeError, ValueError), match="standard_error"):
        pt.shots_needed(pt.ProfilePrep([1, 2], [0]), 2, error)


def test_the_new_fields_survive_storing():
    solution = SOLVERS["wave"](shape=64, shots=2000, seed=0, squared=True, mitigate=True)
    other = pickle.loads(pickle.dumps(solution))
    assert (other.squared, other.signal, other.cost) == (True, solution.signal, solution.cost)
    assert np.array_equal(other.reference(), solution.reference())


@pytest.mark.parametrize("options", [{}, {"squared": True}, {"mitigate": True}], ids=str)
@pytest.mark.parametrize("u0, t", [(0, 0.02), (bump, 50)], ids=["zero", "cooled"])
def test_a_solution_that_is_all_but_zero(u0, t, options):
    problem = {"shape": 64, "cells": 4, "boundary": pt.Dirichlet()}
    assert_within_errors(pt.solve_heat(u0, t, **problem, shots=2000, seed=0, **options), 0)
