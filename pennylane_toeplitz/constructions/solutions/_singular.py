"""Heat on a small grid in singular vectors, for a drift whose eigenvectors are nearly parallel.

Identity: ``sum_j M_j p_j`` is the wide matrix ``[M_1, M_2, ...] = U S W^H`` times the stacked
profiles. Their amplitudes along ``W`` are loaded, a table applies ``S``, and an isometry makes
``U``. None of the three factors depends on more than the profiles' norms.

Bound: the singular vectors that are left out, the isometry, the table, the loading and the
matrices' rounding add up.

Cost: about half the square of the number of vectors kept, and a dense decomposition to plan.

Source: the singular value decomposition.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...circuits._circuit import Circuit
from ...circuits._encoding import Encoding
from ...linalg._binary import wires_for
from ...linalg._grounds import EXPM_ROUNDING, assume, precompute
from ...linalg._limits import ROUNDING, Infeasible, Unsuited
from ...linalg.solutions._boundary_problem import BoundaryProblem
from ...linalg.solutions._dense_heat import Inexact, along_axes, heat_matrices
from ...linalg.solutions._filters import Heat
from ...linalg.solutions._terms import Expansion, FilteredInput
from ...linalg.tensor_trains._modal_sum import FilteredModes, ModalSum, ModeSet
from ...linalg.tensor_trains._mode_train import MAX_MODES
from ...linalg.tensor_trains._train import TensorTrain, truncation
from ...planning._cost_bound import CostBound
from ...planning._pool import AncillaPool
from ...primitives.arithmetic._zero_test import zero_encoding
from ...primitives.synthesis._isometry import sequential_isometry
from ...primitives.synthesis._layers import generic_cnots
from ._selector import REMEDY, Filtered, filtered_sum

MAX_SINGULAR_POINTS = 2**10

# vectors left out + isometry + table and loading + rounding <= tolerance
_VECTORS_SHARE = 0.4
_ISOMETRY_SHARE = 0.2
_TABLE_AND_LOADING_SHARE = 0.25


def _matrix(problem: BoundaryProblem, equation: Heat, term: FilteredInput) -> Inexact:
    free, forced = heat_matrices(problem.generators, equation.t)
    matrix = free if term.filter is equation.free else forced
    return matrix if term.axes is None else along_axes(problem.generators, term.axes).times(matrix)


def singular_sum(
    problem: BoundaryProblem,
    expansion: Expansion,
    tolerance: float,
    pool: AncillaPool,
    bound: CostBound,
) -> Encoding:
    """The state ``sum(expansion.terms)``."""
    precompute("matrix")
    assume(EXPM_ROUNDING)
    grid, equation = problem.grid, problem.equation
    if not isinstance(equation, Heat) or all(each.is_symmetric for each in problem.generators):
        raise Unsuited("it is for heat with a drift")
    if grid.points > MAX_SINGULAR_POINTS:
        raise Infeasible(f"it decomposes a dense matrix, of at most {MAX_SINGULAR_POINTS:,} points")

    # As with a selector, each term's size is shared evenly between its matrix and its profile.
    blocks, inputs, error = [], [], 0.0
    for term in expansion.terms:
        matrix, profile = _matrix(problem, equation, term), term.profile
        error += matrix.error * profile.norm + (matrix.norm + matrix.error) * profile.data_error
        root = np.sqrt(matrix.norm) * np.sqrt(profile.norm)
        if root:
            blocks.append(matrix.matrix / matrix.norm * root)
            inputs.append(profile.dense().ravel() / profile.norm * root)
    if not blocks:
        return zero_encoding(pool, tolerance, error)
    left, singular, right = np.linalg.svd(np.hstack(blocks), full_matrices=False)
    stacked = np.concatenate(inputs)
    norm, amplitudes = float(np.linalg.norm(stacked)), right @ stacked
    total = float(singular[0]) * norm
    count, dropped = truncation(np.abs(singular * amplitudes), _VECTORS_SHARE * tolerance)
    if count > MAX_MODES:
        raise Infeasible(f"it must keep {count:,} vectors, past the limit of {MAX_MODES}; {REMEDY}")
    error += dropped + ROUNDING * len(stacked) * total
    if not amplitudes[:count].any():
        return zero_encoding(pool, tolerance, error)
    kept_size = float(singular[0] * np.linalg.norm(amplitudes[:count]))
    bound.expect_about(generic_cnots(wires_for(count), True), kept_size)

    train, _ = TensorTrain.from_dense(np.array([grid.pad(column) for column in left.T[:count]]))
    budget, weights = _ISOMETRY_SHARE * tolerance / total, singular[:count] / singular[0]
    isometry = sequential_isometry(train, range(grid.num_wires), budget, weights)
    register = isometry.register
    loaded = np.zeros(2 ** len(register), np.result_type(amplitudes, isometry.phases))
    loaded[isometry.values] = amplitudes[:count] * np.conj(isometry.phases)
    table = np.zeros(len(loaded))
    table[isometry.values] = singular[:count]
    budget = _TABLE_AND_LOADING_SHARE * tolerance
    summed = filtered_sum([Filtered(loaded, table, norm)], register, register, budget, pool, bound)
    error += total * (isometry.error + train.rounding) + summed.error

    def in_modes() -> ModalSum:
        # The singular vectors span all axes at once, so they count as the modes of a single one.
        modes = ModeSet(None, train, np.arange(count))
        term = FilteredModes([modes], amplitudes[:count], singular[:count])
        return ModalSum(grid.shape, [term]) * (1 / summed.subnormalization)

    circuit = Circuit.of([summed.circuit, isometry.circuit])
    return replace(summed, circuit=circuit, error=error, in_modes=in_modes)
