"""The steady state by a sparse factorisation, against which a projection is measured."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from .._limits import Infeasible
from ._system import LinearSystem

Solver = Callable[[np.ndarray], np.ndarray]

UNIT_ROUNDING = float(np.finfo(float).eps) / 2
_INVERSE_ITERATIONS = 4
_SINGULAR = 1e-2  # the share of a solution that rounding changes at a singular matrix, at least
_BALANCED = 1e-6  # a smaller share of the forcing, if no steady state can absorb it, is rounding
_NOT_UNIQUE = (
    "its matrix is singular, as at a resonance or where a quantity is conserved, so it has no one "
    "steady state; add a decay term or a Dirichlet condition, or solve up to a long time"
)


def factorised(matrix: sparse.sparray, dtype: np.dtype) -> Solver:
    """The inverse of a sparse matrix, as a function."""
    try:
        return splu(sparse.csc_array(matrix, dtype=dtype)).solve
    except RuntimeError:  # SuperLU found a pivot of 0
        raise Infeasible(_NOT_UNIQUE) from None


def dominant(solver: Solver, size: int) -> tuple[np.ndarray, complex]:
    """About the vector that an inverse magnifies most, and the factor with its phase."""
    vector, factor = np.random.default_rng(0).standard_normal(size), 0j
    for _ in range(_INVERSE_ITERATIONS):
        unit = vector / np.linalg.norm(vector)
        vector = solver(unit)
        factor = np.linalg.norm(vector) * (np.sign(np.vdot(unit, vector)) or 1.0)
    return vector, factor


class Steady(NamedTuple):
    """The steady state, an estimate of its rounding, and about the eigenvalue nearest to 0."""

    solution: np.ndarray
    rounding: float
    slowest: complex


def _with_zero_mean(system: LinearSystem, forcing: np.ndarray) -> Solver:
    """The inverse with a constraint on the mean, whose multiplier must then vanish."""
    scale = float(abs(system.matrix).max()) / system.points or 1.0
    ones = sparse.csr_array(np.full((system.points, 1), scale))
    bordered = factorised(sparse.block_array([[system.matrix, ones], [ones.T, None]]), system.dtype)
    excess = scale * bordered(np.append(forcing, 0))[-1]
    if abs(excess) > _BALANCED * np.abs(forcing).mean():
        raise Infeasible(
            f"its sources and inflows leave a net rate of {excess:.6g}, which nothing removes, so "
            "it has no steady state; subtract that from the source, or use a Dirichlet condition"
        )
    return lambda vector: bordered(np.append(vector, 0))[:-1]


def steady_state(system: LinearSystem) -> Steady:
    """Solve it directly. A matrix that is singular, but for a free constant, is refused."""
    size = system.num_fields * system.points
    forcing = sum((each.vector for each in system.inputs), np.zeros(size))
    if system.has_free_constant:
        solver = _with_zero_mean(system, forcing)
    else:
        solver = factorised(system.matrix, system.dtype)

    def rounding(solution: np.ndarray) -> float:
        """What the last digit of each entry changes, if they all err alike."""
        slips = UNIT_ROUNDING * (abs(system.matrix) @ np.abs(solution))
        return float(np.linalg.norm(solver(slips * np.sign(slowest))))

    with np.errstate(all="ignore"):
        slowest, gain = dominant(solver, size)
        if not rounding(slowest) < _SINGULAR * np.linalg.norm(slowest):
            raise Infeasible(_NOT_UNIQUE)
    solution = -solver(forcing)
    correction = solver(system.matrix @ solution + forcing)
    estimate = rounding(solution) + float(np.linalg.norm(correction))
    return Steady(solution - correction, estimate, 1 / gain)
