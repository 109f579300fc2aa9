"""The slowest eigenmodes of any generator."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import eig, eigh, eigh_tridiagonal

from .._limits import ROUNDING, Infeasible
from ..operators._generator import Generator
from ..spectra._axis_modes import axis_eigenvalues
from ..spectra._sinusoids import fourier_angles, fourier_waves, sinusoids
from ..tensor_trains._mode_train import MAX_MODES, ModeTrain, from_samples, require_samples
from ._drifting_modes import drifting_modes
from ._propagator import propagator
from ._substructures import CellBasis

_TOLERANCE = 1e-11  # of a compressed unit mode, above the noise in its samples
_DECAY = 4.0  # of the last mode wanted, in the exponent of the propagator that shows it
_MAX_DECAY = 10.0
_MAX_TRIALS = 16
_SLOW_MODES = 24  # whose gaps are too small beside the matrix's norm for a tridiagonal solver
_SOLVER_ROUNDING = 4 * ROUNDING  # relative to the largest eigenvalue that is computed
_ALWAYS_DENSE = 64  # points
_DENSE_POINTS_A_MODE = 8


class Eigenmodes(NamedTuple):
    """``A right = right diag(eigenvalues)`` and ``left.T right = 1``, the real parts falling.

    The right modes have unit norm. ``eigenvalue_error`` bounds each eigenvalue's to first order.
    """

    eigenvalues: np.ndarray
    right: ModeTrain
    left: ModeTrain
    eigenvalue_error: float | np.ndarray


def eigenvalues(generator: Generator, count: int) -> np.ndarray:
    """The ``count`` eigenvalues with the largest real parts, falling."""
    if not generator.is_sinusoidal:
        return eigenmodes(generator, count).eigenvalues
    axis = generator.axis
    rates = generator.greatest_diffusivity * axis_eigenvalues(axis, count)
    if generator.is_symmetric:
        return rates
    return (
        rates
        - 1j * generator.velocity * np.sin(fourier_angles(axis, np.arange(count))) / axis.spacing
    )


def _in_closed_form(generator: Generator, count: int) -> Eigenmodes:
    axis, rates = generator.axis, eigenvalues(generator, count)
    error = _SOLVER_ROUNDING * float(np.abs(rates).max())
    if generator.is_symmetric:
        modes = sinusoids(axis, count)
        return Eigenmodes(rates, modes, modes, error)
    waves = fourier_waves(axis, count)
    duals = replace(waves, coefficients=waves.coefficients.conj())
    return Eigenmodes(rates, waves, duals, error)


def _decomposed(
    matrix: np.ndarray, is_symmetric: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The eigenvalues, the unit right vectors, and the unit left ones."""
    if is_symmetric:
        values, vectors = eigh((matrix + matrix.T) / 2)
        return values, vectors, vectors
    # LAPACK rescales a matrix whose entries pass 1e138, and some builds forget to scale back.
    scale = 2.0 ** math.frexp(np.abs(matrix).max())[1]
    values, left, right = eig(matrix / scale, left=True)
    return scale * values, right, left.conj()


def _paired(
    generator: Generator,
    basis: ModeTrain | CellBasis,
    rates: np.ndarray,
    vectors: tuple[np.ndarray, np.ndarray],
    rate_error: float,
) -> Eigenmodes:
    """Modes from their coefficients, with the left ones scaled to be dual to the right ones."""
    right, left = vectors
    if not rates.imag.any():
        rates, right, left = rates.real, right.real, left.real
    if generator.axis.keeps_constants and abs(rates[0]) <= rate_error:
        rates[0] = 0.0
    tolerances = np.full(len(rates), _TOLERANCE)
    modes = basis.combined(right, tolerances)
    if generator.is_symmetric:
        return Eigenmodes(rates, modes, modes, rate_error)
    overlaps = left.T @ right
    if np.linalg.norm(overlaps, -2) <= math.sqrt(ROUNDING):
        raise Infeasible(
            f"with velocity={generator.velocity:g} its eigenmodes are too nearly parallel to tell "
            "apart; lower the velocity"
        )
    left = np.linalg.solve(overlaps, left.T).T
    conditions = np.linalg.norm(left, axis=0)
    duals = basis.combined(left, tolerances * conditions)
    return Eigenmodes(rates, modes, duals, rate_error * float(conditions.max()))


def _from_matrix(generator: Generator, count: int) -> Eigenmodes:
    values, right, left = _decomposed(generator.matrix(), generator.is_symmetric)
    slowest = np.argsort(-values.real, kind="stable")[:count]
    points = CellBasis((np.eye(generator.axis.points),))
    vectors = (right[:, slowest], left[:, slowest])
    return _paired(
        generator, points, values[slowest], vectors, _SOLVER_ROUNDING * generator.norm_bound
    )


def _estimated_rate(generator: Generator, count: int) -> float:
    """About the size of the last eigenvalue wanted, by Weyl's law."""
    diffusivities = np.maximum(
        generator.face_diffusivities, ROUNDING * generator.greatest_diffusivity
    )
    travel = generator.axis.length * float(np.mean(diffusivities**-0.5))
    drift = generator.velocity**2 / (4 * float(np.mean(diffusivities)))
    return (math.pi * count / travel) ** 2 + drift


def _largest_phase(generator: Generator, t: float, decay: float) -> float:
    """A bound on ``t |Im z|`` for the eigenvalues with ``-t Re z <= decay``."""
    if not generator.axis.is_periodic and generator.cell_peclet < 2:  # all are real
        return 0.0
    parabola = t * generator.parabola
    within_parabola = 2 * math.sqrt(parabola * (parabola + max(decay, 0.0)))
    return min(within_parabola, t * abs(generator.velocity) / generator.axis.spacing)


def _from_propagator(generator: Generator, count: int) -> Eigenmodes:
    """From ``exp(t A)``, whose entries are of order 1 where ``A`` has ones of order ``N**2``."""
    if not generator.greatest_diffusivity:
        raise Infeasible(
            f"with diffusivity=0 no mode decays, and all {generator.axis.points:,} are too many to "
            f"find; use at most {MAX_MODES} points"
        )
    t = _DECAY / _estimated_rate(generator, count)
    for _ in range(_MAX_TRIALS):
        step = propagator(generator, t)
        values, right, left = _decomposed(step.core, generator.is_symmetric)
        slowest = np.argsort(-np.abs(values), kind="stable")[:count]
        least = float(np.abs(values[slowest[-1]]))
        is_resolved = len(slowest) == count and least >= math.exp(-_MAX_DECAY)
        if is_resolved and _largest_phase(generator, t, -math.log(least)) < math.pi:
            rates = (np.log(values[slowest]) + step.log_factor) / t
            vectors = (right[:, slowest], left[:, slowest])
            return _paired(generator, step.basis, rates, vectors, step.total_error / (least * t))
        t /= _DECAY
    raise Infeasible(f"its {count} slowest modes decay at rates too far apart to be found together")


def _spliced(slow: ModeTrain, fast: np.ndarray, errors: np.ndarray) -> ModeTrain:
    """Some modes as a train and some as samples, with these errors, as one train."""
    samples = np.hstack([slow.dense(), fast])
    known = np.concatenate([slow.errors, errors])
    train = from_samples(samples, np.maximum(known, _TOLERANCE * np.linalg.norm(samples, axis=0)))
    return replace(train, errors=train.errors + known)


def _from_diagonals(generator: Generator, count: int) -> Eigenmodes:
    """Many modes of an axis with two ends. Bisection finds all but the slowest."""
    points = generator.axis.points
    require_samples(points, count)
    slow = eigenmodes(generator, _SLOW_MODES)
    lower, upper = generator.couplings()
    # One more on either side, for the gaps.
    wanted = (points - count - 1, points - _SLOW_MODES)
    off_diagonal = np.sqrt(lower[1:] * upper[:-1])
    values, vectors = eigh_tridiagonal(
        -lower - upper, off_diagonal, select="i", select_range=wanted
    )
    gaps = np.diff(values)[::-1]
    rates, vectors = values[-2:0:-1], vectors[:, -2:0:-1]
    rate_error = _SOLVER_ROUNDING * generator.norm_bound
    errors = rate_error / np.maximum(np.minimum(gaps[:-1], gaps[1:]), rate_error)

    if generator.is_symmetric:
        right = left = _spliced(slow.right, vectors, errors)
    else:
        scales = np.cumprod(np.append(1.0, np.sqrt(lower[1:] / upper[:-1])))[:, np.newaxis]
        norms = np.linalg.norm(scales * vectors, axis=0)
        right = _spliced(slow.right, scales * vectors / norms, errors * scales.max() / norms)
        left = _spliced(slow.left, vectors / scales * norms, errors / scales.min() * norms)
    rate_errors = np.where(np.arange(count) < _SLOW_MODES, slow.eigenvalue_error, rate_error)
    return Eigenmodes(np.concatenate([slow.eigenvalues, rates]), right, left, rate_errors)


@lru_cache(maxsize=8)
def eigenmodes(generator: Generator, count: int) -> Eigenmodes:
    """The ``count`` modes that decay most slowly."""
    if count > MAX_MODES:
        raise Infeasible(f"it must keep {count:,} modes, past the limit of {MAX_MODES}")
    if generator.is_sinusoidal:
        return _in_closed_form(generator, count)
    axis = generator.axis
    if axis.points <= min(max(_DENSE_POINTS_A_MODE * count, _ALWAYS_DENSE), 2 * MAX_MODES):
        return _from_matrix(generator, count)
    if generator.is_uniform and generator.condition < 1 / math.sqrt(ROUNDING):
        return Eigenmodes(*drifting_modes(generator, count))
    try:
        return _from_propagator(generator, count)
    except Infeasible:
        if axis.is_periodic or count <= _SLOW_MODES or math.isinf(generator.condition):
            raise
    return _from_diagonals(generator, count)
