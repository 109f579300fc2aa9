"""Cell means of the squared magnitude, against NumPy."""

import numpy as np
import pennylane as qml
import pytest

import pennylane_toeplitz as pt
from pennylane_toeplitz.workflow.execution import _run
from tests.cell_problems import SOLVERS, bump
from tests.equations import Domain
from tests.workflow.readout.test_cells_and_overlaps import assert_covered, cell_means, loaded, noise

GRIDS = [
    ((16,), (4,)),
    ((50,), (5,)),
    ((7,), (1,)),
    ((8,), (1,)),
    ((12, 8), (4, 2)),
    ((2, 6, 4), (1, 2, 4)),
]


@pytest.mark.parametrize("as_mps", [False, True])
@pytest.mark.parametrize("shape, cells", GRIDS, ids=str)
def test_squares_without_and_with_shots(shape, cells, as_mps, monkeypatch):
    values = noise(shape, is_complex=True)
    state, truth = loaded(values), cell_means(np.abs(values) ** 2, cells)
    if as_mps:
        monkeypatch.setattr(_run, "_COMFORTABLE_WIRES", 0)
    exact = pt.sample_cells(state, cells, squared=True)
    assert exact.squared and exact.means.dtype == float and exact.means.shape == cells
    assert np.linalg.norm(exact.means - truth) <= exact.error_bound + 1e-12 < 1e-7
    means, errors = pt.sample_cells(state, cells, 20_000, seed=1, squared=True)
    assert np.all(np.abs(means - truth) <= 4.5 * errors) and np.all(errors < 0.05 * truth.max())


def test_the_error_bars_of_squares_are_calibrated():
    values = np.array([3, 3, -1, -2, 1, 0.0])
    results = [pt.sample_cells(loaded(values), 3, 2000, seed=s, squared=True) for s in range(100)]
    assert_covered(*zip(*results, strict=True), cell_means(values**2, [3]))


def test_the_state_runs_only_as_far_as_the_cells_can_tell():
    moved = pt.product(pt.CirculantPower(1, [0, 1]), pt.ProfilePrep(bump, range(40), epsilon=1e-2))
    result = pt.sample_cells(
        moved, 8, 20_000, qml.device("lightning.qubit", wires=8, seed=0), squared=True
    )
    squares = bump((np.arange(2**12) + 0.5) / 2**12) ** 2
    truth = np.roll(squares.reshape(8, -1).sum(axis=1), -2) / squares.sum() / 2**37
    assert np.all(abs(result.means - truth) < 4 * result.standard_errors + result.error_bound)


@pytest.mark.parametrize("shots", [None, 40_000])
def test_the_intensity_of_a_wave_on_a_trillion_points(shots):
    device = qml.device("lightning.qubit", wires=8, seed=0) if shots else None
    solution = SOLVERS["wave"](shape=2**40, shots=shots, device=device, squared=True)
    truth = cell_means(Domain(256, pt.Dirichlet()).wave(bump, 0.3) ** 2, [8])
    assert np.all(abs(solution.values - truth) < 4 * solution.standard_errors + 0.01 * truth.max())
    assert solution.error_bound < 0.1 * np.linalg.norm(truth)


def test_a_register_of_more_than_64_wires_is_divided_exactly():
    from pennylane_toeplitz.circuits._circuit import Circuit
    from pennylane_toeplitz.workflow.execution._program import Program, entries_hit

    size = 2**68 + 1
    program = Program(Circuit(), 70, range(70), range(70), cells=[(3, size)], squared=True)
    indices = [size - 1, size, 3 * size - 1, 3 * size]
    bits = np.array([[digit == "1" for digit in f"{index:070b}"] for index in indices])
    assert entries_hit(program, bits).tolist() == [0, 1, 2, -1]


def test_a_solution_of_squares_has_that_reference_and_picture():
    solution = pt.solve_wave(bump, 0.3, shape=32, cells=4, squared=True)
    truth = cell_means(Domain(32).wave(bump, 0.3) ** 2, [4])
    assert np.allclose(solution.reference(), truth)
    assert np.linalg.norm(solution.values - truth) <= solution.error_bound < 1e-4
    assert "|displacement|²" in [axes.get_ylabel() for axes in solution.plot().axes]


@pytest.mark.parametrize(
    "options, error, message",
    [
        ({"squared": True}, ValueError, "squared=True needs cells"),
        ({"squared": "yes", "cells": 2}, TypeError, "squared must be True or False"),
        ({"mitigate": True}, ValueError, "mitigate=True needs cells"),
        ({"mitigate": True, "cells": 2}, ValueError, "mitigate=True needs shots"),
        ({"mitigate": True, "cells": 2, "shots": 50}, ValueError, "shots=50 is too few.*200"),
        ({"mitigate": 2, "cells": 2, "shots": 500}, TypeError, "mitigate must be True or False"),
    ],
)
def test_bad_options(options, error, message):
    with pytest.raises(error, match=message):
        pt.solve_poisson(bump, shift=1, shape=8, **options)
