"""Every operation and result says what it rests on."""

import numpy as np
import pennylane as qml
import pytest

import pennylane_toeplitz as pt
from tests.stored import stored_cases_0_2 as cases
from tests.stored.stored_cases import round_trip
from tests.stored.test_stored_0_2 import released

LEVELS = ["angles", "modes", "matrix", "trial", "solution"]
WIRES, POOL = range(4), range(40, 46)


def box(x):
    return 80.0 * ((x > 0.22) & (x < 0.55)) - 10


def material(x):
    return 1 + x


@pytest.mark.slow
@pytest.mark.parametrize("name", cases.METHODS)
def test_every_method_declares_a_level_that_fits_its_name(name):
    op, method = cases.ALL_OPERATIONS[name](), name.partition("-")[2]
    assert op.precomputed in LEVELS[:3]
    if method in ("dense", "window", "singular") and pt.cost(op).cnots:
        assert op.precomputed == "matrix"
    if method in ("modes", "walls", "capacitance", "selector") and "Function" not in name:
        assert op.precomputed != "angles"
    if name.startswith(("Circulant", "Skew", "ToeplitzBlock", "Truncated", "ProfilePrep")):
        assert (op.precomputed, op.assumptions) == ("angles", ())


def test_a_function_is_an_assumption_only_where_it_is_not_checked_at_every_point():
    for n, count in [(10, 0), (30, 1)]:
        load = pt.ProfilePrep(box, range(n))
        cosine = pt.ToeplitzFunction(np.cos, [1, 0, 1], range(n), POOL, boundary="periodic")
        assert len(load.assumptions) == len(cosine.assumptions) == count
    assert "fitted to samples" in load.assumptions[0]
    assert "between its samples" in cosine.assumptions[0]


def test_an_estimate_of_rounding_is_an_assumption_on_every_build():
    for _ in range(2):  # the second is served from the caches
        op = pt.HeatPropagator(0.01, WIRES, POOL, diffusivity=material, boundary=pt.Dirichlet())
        (assumption,) = op.assumptions
        assert "rounding" in assumption
        assert op.precomputed == "modes"


def test_a_combination_rests_on_all_its_operands():
    load = pt.ProfilePrep(box, range(24), boundary=pt.Dirichlet())
    heat = pt.HeatPropagator(0.1, range(24), POOL, velocity=2, boundary=pt.Dirichlet())
    assert load.assumptions
    assert heat.assumptions
    state = pt.product(heat, load)
    assert set(state.assumptions) == {*load.assumptions, *heat.assumptions}
    assert state.precomputed == "modes"
    twice = pt.linear_combination([1, 2], [load, load], POOL)
    assert twice.assumptions == load.assumptions

    dense = pt.ToeplitzExp([1.5, -2, 0.5], 1, WIRES, POOL, method="dense")
    shift = pt.CirculantPower(1, WIRES)
    assert pt.linear_combination([1, 2], [shift, dense], range(50, 54)).precomputed == "matrix"
    assert pt.product(shift, dense).precomputed == "matrix"


def test_the_grounds_outlast_pickling_and_relabelling():
    load = pt.ProfilePrep(box, range(24))
    relabelled = qml.map_wires(load, {0: "first"})
    assert round_trip(load).assumptions == relabelled.assumptions == load.assumptions != ()


def test_only_a_lifting_function_that_is_the_answer_is_a_precomputed_solution():
    steady = {"boundary": pt.Walls(pt.Dirichlet(1), pt.Dirichlet(3)), "shape": 16}
    assert pt.solve_poisson(0, **steady).precomputed == "solution"
    assert pt.solve_poisson(np.cos, **steady).precomputed == "modes"
    assert pt.solve_heat(box(np.arange(16) / 16), 0.01).precomputed == "angles"


def test_a_solution_and_its_read_outs_carry_the_assumptions_of_the_state():
    solution = pt.solve_heat(box, 0.01, shape=2**22, cells=4, shots=100, seed=0)
    assumptions = solution.state.assumptions
    assert len(assumptions) == 1
    assert solution.assumptions == round_trip(solution).assumptions == assumptions
    assert pt.sample_cells(solution.state, 2).assumptions == assumptions
    report = pt.explain(solution)
    assert (report.assumptions, report.precomputed) == (assumptions, solution.precomputed)
    assert assumptions[0] in " ".join(repr(report).split())
    assert "precomputed='modes'" in repr(report)


@pytest.mark.parametrize("read_out", [{}, {"cells": 4}, {"cells": 4, "shots": 100}])
@pytest.mark.parametrize("u0", [box, box(np.arange(16) / 16)])
def test_the_cost_of_a_solution_is_that_of_the_circuit_that_the_device_ran(u0, read_out):
    device = qml.device("default.qubit")
    with qml.Tracker(device) as tracker:
        solution = pt.solve_heat(u0, 0.01, shape=16, device=device, **read_out)
    (ran,) = tracker.history["resources"]
    assert solution.cost.cnots == ran.gate_types["CNOT"]
    assert round_trip(solution).cost == solution.cost


@pytest.mark.parametrize("name", ["solution", "heat_cells", "heat_shots", "poisson", "wave_shots"])
def test_a_solution_of_an_earlier_version_has_the_new_attributes(name):
    solution = released(name)
    assert solution.precomputed in LEVELS
    assert isinstance(solution.assumptions, tuple)
    assert solution.cost.cnots >= pt.cost(getattr(solution, "op", None) or solution.state).cnots
    assert np.isnan(solution.success_standard_error) == ("shots" in name)


def test_a_stored_fit_without_a_record_still_counts_as_an_assumption():
    assert released("profile_fitted").assumptions
    assert released("cell_means").assumptions
