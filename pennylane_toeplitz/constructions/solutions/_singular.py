"""Heat on a small grid in singular vectors, for a drift whose eigenvectors are nearly parallel.

Identity: that of a sum of vectors, with the dense matrices of the filters. None of the three
factors of their decomposition depends on more than the profiles' norms.

Bound: the singular vectors that are left out, the isometry, the table, the loading and the
matrices' rounding add up.

Cost: about half the square of the number of vectors kept, and a dense decomposition to plan.

Source: the singular value decomposition.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...circuits._encoding import Encoding
from ...linalg._grounds import EXPM_ROUNDING, assume, precompute
from ...linalg._limits import ROUNDING, Infeasible, Unsuited
from ...linalg.solutions._boundary_problem import BoundaryProblem
from ...linalg.solutions._dense_heat import Inexact, along_axes, heat_matrices
from ...linalg.solutions._filters import Heat
from ...linalg.solutions._terms import Expansion, FilteredInput
from ...linalg.tensor_trains._train import truncation
from ...planning._cost_bound import CostBound
from ...planning._pool import AncillaPool
from ...primitives.arithmetic._zero_test import zero_encoding
from ._vector_sum import VectorSum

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
    has_drift = not all(each.is_symmetric for each in problem.generators)
    if not isinstance(equation, Heat) or equation.reaction or not has_drift:
        raise Unsuited("it is for heat with a drift, and no reaction")
    if grid.points > MAX_SINGULAR_POINTS:
        raise Infeasible(f"it decomposes a dense matrix, of at most {MAX_SINGULAR_POINTS:,} points")

    matrices, inputs, error = [], [], 0.0
    for term in expansion.terms:
        matrix, profile = _matrix(problem, equation, term), term.profile
        error += matrix.error * profile.norm + (matrix.norm + matrix.error) * profile.data_error
        if matrix.norm and profile.norm:
            matrices.append(matrix)
            inputs.append(profile.dense().ravel())
    if not matrices:
        return zero_encoding(pool, tolerance, error)
    norms = [each.norm for each in matrices]
    whole = VectorSum.in_singular_vectors([each.matrix for each in matrices], norms, inputs)
    ((_, singular, norm),) = whole.terms
    count, dropped = truncation(np.abs(whole.coefficients), _VECTORS_SHARE * tolerance)
    error += dropped + ROUNDING * sum(map(len, inputs)) * float(singular[0]) * norm
    kept = whole.on(np.arange(count))
    if not kept.terms:
        return zero_encoding(pool, tolerance, error)
    budgets = (_ISOMETRY_SHARE * tolerance, _TABLE_AND_LOADING_SHARE * tolerance)
    encoding = kept.encoding(grid, norm * singular[:count], budgets, pool, bound)
    return replace(encoding, error=error + encoding.error)
