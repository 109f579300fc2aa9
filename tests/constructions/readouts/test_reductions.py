"""Every reduced circuit of seeded random states, run as PennyLane's gates against SciPy."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pennylane_toeplitz as pt
from pennylane_toeplitz.constructions.readouts._coarse_grid import on_coarse_grid
from pennylane_toeplitz.constructions.readouts._small_matrix import (
    cell_norms,
    cell_sums,
    inner_product,
)
from pennylane_toeplitz.linalg._limits import Infeasible
from pennylane_toeplitz.workflow.readout._experiment import in_modes
from tests.contract import apply_circuit
from tests.equations import Domain
from tests.templates.test_properties import CASES, seeded

pytestmark = pytest.mark.filterwarnings("ignore:The grid is too coarse", "ignore:diffusivity is")
few = settings(seeded, max_examples=max(CASES // 5, 1))
MOST_CNOTS = 400


def bump(*coordinates):
    return np.exp(-sum((x - 0.4) ** 2 for x in coordinates) / 0.08)


def spiral(*coordinates):
    return np.exp(2j * np.pi * sum(coordinates)) + 0.5


def amplitudes(reduced):
    """By output and by the value of the ignored wires, in the units of the state's amplitudes."""
    whole = reduced.renumbered().with_loading()
    kept = [*whole.outputs, *whole.ignored]
    wires = [*(wire for wire in whole.wires if wire not in kept), *kept]
    state = apply_circuit(whole.circuit, wires, np.eye(2 ** len(wires), 1))
    return whole.scale * state[: 2 ** len(kept)].reshape(2 ** len(whole.outputs), -1), whole


def built(reduce):
    with suppress(Infeasible):
        return [each.build() for each in reduce() if each.cnots <= MOST_CNOTS]
    return []


def sums_over(values, cells):
    for axis, count in enumerate(cells):
        values = np.stack([run.sum(axis) for run in np.split(values, count, axis)], axis)
    return np.pad(values, [(0, 2 ** (n - 1).bit_length() - n) for n in cells]).ravel()


def check(state, target, cells):
    """Check every reduction within the state's bound, and return how many there were."""
    modal = in_modes(state)
    target, error = target / state.subnormalization, state.error_bound / state.subnormalization
    signed = built(lambda: on_coarse_grid(modal, cells)) + built(lambda: cell_sums(modal, cells))
    expected = sums_over(target, cells) / np.sqrt(target.size / np.prod(cells))
    for reduced in signed:
        found, whole = amplitudes(reduced)
        assert np.linalg.norm(found[:, 0] - expected) <= error + whole.error
        assert whole.error < 1e-8
    squared = built(lambda: cell_norms(modal, cells, error))
    for reduced in squared:
        found, whole = amplitudes(reduced)
        misses = (np.abs(found) ** 2).sum(axis=1) - sums_over(np.abs(target) ** 2, cells)
        assert np.abs(misses).sum() <= (error + whole.error) * (2 + 3 * error) + whole.lost
    return len(signed) + len(squared)


@st.composite
def grids(draw):
    shape, cells = draw(
        st.sampled_from(
            [((32,), (n,)) for n in (1, 2, 4, 8, 32)]
            + [((30,), (n,)) for n in (2, 3, 5, 6)]
            + [((8, 6), (2, 3)), ((8, 8), (4, 2)), ((4, 8), (1, 4))]
        )
    )
    values = st.sampled_from([0, 0, 1.5, -2j])
    ends = st.one_of(
        st.builds(pt.Dirichlet, values), st.builds(pt.Neumann), st.builds(pt.Robin, st.just(2.0))
    )
    names = st.sampled_from(["periodic", "neumann", "dirichlet", "dirichlet-cell"])
    boundary = tuple(draw(names | st.builds(pt.Walls, ends, ends)) for _ in shape)
    return {"shape": shape, "boundary": boundary}, cells


def solution_state(cls, *args, shape, **options):
    n = sum((points - 1).bit_length() for points in shape)
    return cls(*args, range(n), range(n, n + 12), shape=shape, **options)


profiles = st.sampled_from([bump, spiral])
epsilons = st.sampled_from([0.1, 1e-2, 1e-4])


@pytest.mark.slow
@few
@given(grids(), profiles, st.sampled_from([None, 3.0]), epsilons, st.data())
def test_heat(grid_and_cells, u0, source, epsilon, data):
    grid, cells = grid_and_cells
    grid["diffusivity"] = data.draw(st.sampled_from([1.0, 1.0, lambda x: 1 + x]))
    grid["velocity"] = data.draw(st.sampled_from([0, 0, 4.0]))
    method = data.draw(st.sampled_from(["auto", "selector"]))
    options = {"source": source, "epsilon": epsilon, "method": method}
    state = solution_state(pt.HeatState, u0, 0.04, **options, **grid)
    with suppress(Infeasible):  # the input was loaded in full
        check(state, Domain(**grid).heat(u0, 0.04, source or 0), cells)


@pytest.mark.slow
@few
@given(grids(), profiles, st.sampled_from([0, bump]), epsilons)
def test_waves(grid_and_cells, u0, v0, epsilon):
    grid, cells = grid_and_cells
    state = solution_state(pt.WaveState, u0, 0.3, v0=v0, epsilon=epsilon, **grid)
    check(state, Domain(**grid).wave(u0, 0.3, v0, 1.0), cells)


@pytest.mark.slow
@few
@given(grids(), profiles, epsilons)
def test_poisson(grid_and_cells, source, epsilon):
    grid, cells = grid_and_cells
    state = solution_state(pt.PoissonState, source, shift=3.0, epsilon=epsilon, **grid)
    with suppress(Infeasible):
        check(state, Domain(**grid).poisson(source, 3.0), cells)


def heat_on(boundary, t=0.02, points=64, **options):
    wires = range((points - 1).bit_length())
    grid = {"boundary": boundary, "shape": points}
    op = pt.HeatPropagator(t, wires, range(10, 20), epsilon=1e-3, **grid, **options)
    return pt.product(op, pt.ProfilePrep(bump, wires, **grid), ancilla_wires=range(20, 24))


def applied(op):
    return pt.product(op, pt.ProfilePrep(spiral, range(6)), ancilla_wires=range(20, 24))


STATES = {
    "periodic": lambda: heat_on("periodic"),
    "padded": lambda: heat_on("neumann", points=48),
    "lchs": lambda: heat_on("periodic", method="lchs"),
    "cutoff": lambda: heat_on("dirichlet-cell", t=0.05, cutoff=3),
    "advection": lambda: heat_on("periodic", velocity=10),
    "singular modes": lambda: heat_on(pt.Robin(2), velocity=5),
    "singular": lambda: solution_state(
        pt.HeatState,
        bump,
        0.05,
        source=1,
        shape=(32,),
        boundary=pt.Dirichlet(1),
        velocity=9,
        epsilon=1e-2,
        method="singular",
    ),
    "a stencil": lambda: applied(
        pt.ToeplitzExp([9, -20, 11], 5, range(6), range(10, 20), boundary="periodic", epsilon=1e-3)
    ),
    "a sum": lambda: pt.linear_combination(
        [2, -1j, 0.5],
        [heat_on("periodic"), heat_on("neumann"), pt.ProfilePrep(spiral, range(6))],
        ancilla_wires=range(24, 30),
    ),
    "a profile": lambda: pt.ProfilePrep(spiral, range(6), epsilon=1e-3),
}


@pytest.mark.parametrize("name", STATES)
def test_each_kind_of_state_that_keeps_its_modes(name):
    state = STATES[name]()
    (points,) = state.vector_shape
    assert check(state, state.target_vector()[:points], (4,)) >= 2


@pytest.mark.parametrize(
    "names", [("a profile", "advection"), ("periodic", "a profile"), ("a sum", "cutoff")], ids=str
)
def test_inner_products(names):
    probe, state = (STATES[name]() for name in names)
    [reduction] = inner_product(in_modes(probe), in_modes(state))
    [[found]], whole = amplitudes(reduction.build())
    unit = probe.subnormalization * state.subnormalization
    errors = [each.error_bound / each.subnormalization for each in (probe, state)]
    expected = np.vdot(probe.target_vector(), state.target_vector()) / unit
    assert abs(found - expected) <= sum(errors) + np.prod(errors) + whole.error


def test_two_profiles_are_not_multiplied_classically():
    modal = in_modes(STATES["a profile"]())
    with pytest.raises(Infeasible, match="nothing to do"):
        inner_product(modal, modal)


@pytest.mark.parametrize(
    "build",
    [
        lambda: applied(pt.CirculantPower(3, range(6))),
        lambda: pt.product(pt.CirculantPower(1, range(6)), heat_on("periodic")),
        lambda: pt.linear_combination(
            [1, 1], [heat_on("periodic"), pt.ProfilePrep(bump, range(5, -1, -1))], range(24, 30)
        ),
        lambda: pt.linear_combination(
            [1, 1], [heat_on("periodic"), pt.ProfilePrep(bump, range(3))], range(24, 30)
        ),
    ],
    ids=["a shift", "a later factor", "reversed wires", "fewer wires"],
)
def test_a_state_that_is_more_than_its_modes_is_not_reduced(build):
    with pytest.raises(Infeasible):
        in_modes(build())
