"""The singular value decomposition of ``exp(t A)``, for any generator ``A``.

Diffusion leaves few singular values. With drift between two boundaries the eigenvectors are nearly
parallel, and a sum over them cancels catastrophically, but singular vectors stay orthonormal.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy.linalg import eigh, svd
from scipy.special import logsumexp

from .._limits import ROUNDING, Infeasible, Unsuited
from ..operators._generator import MAX_SAMPLED_POINTS, Generator
from ..operators._symbol import Symbol
from ..spectra._axis_modes import axis_eigenvalues
from ..spectra._sinusoids import sinusoids
from ..tensor_trains._mode_train import MAX_MODES, ModeTrain
from ._boundary_response import BoundaryResponse
from ._low_rank import LowRank
from ._periodic_modes import periodic_modes
from ._quadrature import LOG_ACCURACY, SPECTRAL_SET, parabola_rule
from ._separable import Separable
from ._substructures import CellBasis, substructured

MAX_PARABOLA = 3.0
"""``t * generator.parabola`` for one contour. Rounding grows like its exponential."""

_MAX_CORRECTION_PARABOLA = 16.0  # a correction cannot be taken in steps
_MAX_CELL_PECLET = 1.0  # up to here neither coupling is small, so the roots keep their digits
_LEAST_DIFFUSION_NUMBER = 1e-12  # below it, rounding takes one root of the symbol for 0
_MAX_FREQUENCY = MAX_MODES
_MAX_DIMENSION = 2 * MAX_MODES
_LEAST_NORM = 1e-3  # of one step, if the result is wanted relative to its own norm
_LOG_UNDERFLOW = math.log(np.finfo(float).tiny)
_POWER_WORK = 2**27  # multiplications for the powers between two truncations
_MAX_RADIX = 512
_LOG_ROUNDING = 4 * ROUNDING  # of an eigenvalue times t, relative to it
_CLOSE_BOUNDS = 1e-3  # in the log of a norm


@dataclass(frozen=True, eq=False)
class Projected:
    """``exp(log_factor)`` times a matrix, whose projection on an orthonormal basis is ``core``.

    ``error`` bounds the distance from the target, and is also in units of ``exp(log_factor)``.
    """

    basis: ModeTrain | CellBasis
    core: np.ndarray
    error: float
    log_factor: float = 0.0
    is_symmetric: bool = False
    """Whether the matrix is also positive semidefinite, so that one set of modes serves."""

    @cached_property
    def _factors(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        if self.is_symmetric:
            values, vectors = eigh((self.core + self.core.T) / 2)
            return vectors[:, ::-1], np.maximum(values[::-1], 0.0), vectors[:, ::-1]
        left, values, right = svd(self.core)
        return left, values, right.T

    @property
    def singular_values(self) -> np.ndarray:
        """Those of ``core``, falling."""
        return self._factors[1]

    @property
    def total_error(self) -> float:
        """``error``, and the rounding of the decomposition."""
        return self.error + ROUNDING * math.sqrt(len(self.core)) * float(self.singular_values[0])

    @property
    def log_norm_range(self) -> tuple[float, float]:
        """The logs of a lower and an upper bound on the target's norm."""
        largest, error = float(self.singular_values[0]), self.total_error
        lower = math.log(largest - error) if largest > error else -math.inf
        return self.log_factor + lower, self.log_factor + math.log(largest + error)

    def decomposed(self, count: int, tolerance: float) -> LowRank:
        """The first terms. Times their singular values, the vectors are each within tolerance."""
        left, values, right = self._factors
        weights = values[:count]
        tolerances = tolerance / np.maximum(weights, tolerance)
        sides = [left] if self.is_symmetric else [left, right]
        modes = [self.basis.combined(side[:, :count], tolerances) for side in sides]
        trains = [each.train() for each in modes]
        sampling = sum(
            float(np.linalg.norm(each.errors * weights)) for each in (modes[0], modes[-1])
        )
        dropped = float(values[count:].max(initial=0.0))
        return LowRank(trains[0], weights, trains[-1], self.total_error + dropped + sampling)


def _too_many_modes() -> Infeasible:
    return Infeasible(
        f"more than {MAX_MODES} modes are left at this t, velocity and diffusivity; lengthen t, "
        "lower the velocity or use fewer points"
    )


def _diffusion_number(generator: Generator, t: float) -> float:
    """``t D / h**2``."""
    return t / generator.axis.spacing * generator.greatest_diffusivity / generator.axis.spacing


def _highest_frequency(generator: Generator, t: float) -> int:
    """The last Fourier mode of a periodic axis that is not lost in rounding."""
    decay, points = 4 * _diffusion_number(generator, t), generator.axis.points
    if decay <= LOG_ACCURACY:
        return points // 2
    return int(math.asin(math.sqrt(LOG_ACCURACY / decay)) / math.pi * points)


def _boundary_terms(generator: Generator, t: float, period: int) -> Separable:
    """``exp(t A)`` for one diffusivity, less the leading block of the same with this period."""
    symbol, rule = Symbol(generator.band(), t), parabola_rule(t * generator.parabola)
    response = BoundaryResponse(symbol, 0.0, generator.axis, rule)
    terms = response.both_boundaries(period)
    # The terms of both matrices round, and the periodic one is normal. The general estimate of the
    # response is up to twice as large, because in_one_basis adds the exponents' rounding too.
    rounding = (SPECTRAL_SET + 1) * ROUNDING * rule.magnitude * response.amplification()
    return terms._replace(error=terms.error + rounding)


def _has_closed_form(generator: Generator, t: float) -> bool:
    """Whether the propagator is a short sum of exponentials, so that no array spans the axis."""
    if not generator.is_uniform:
        return False
    if generator.is_symmetric or generator.axis.is_periodic:
        return True
    has_spread = _diffusion_number(generator, t) > _LEAST_DIFFUSION_NUMBER
    return has_spread and generator.cell_peclet <= _MAX_CELL_PECLET


def _from_eigenmodes(generator: Generator, t: float, support: int) -> Projected:
    """For one diffusivity and no drift, relative to the norm however small that is."""
    axis, time = generator.axis, t * generator.greatest_diffusivity
    # Boundary conditions shift a mode by at most one place from that of the periodic axis.
    count = min(2 * _highest_frequency(generator, t) + 3, axis.points)
    logs = time * axis_eigenvalues(axis, count)
    weights = np.exp(logs - logs[0])
    modes = sinusoids(axis, count, support)
    core = (modes.coefficients * weights) @ modes.coefficients.T
    rounding = _LOG_ROUNDING * float(np.max(weights * np.abs(logs)))
    error = 2 * float(np.linalg.norm(weights * modes.errors)) * float(modes.norms.max())
    error += rounding + math.exp(-LOG_ACCURACY)
    return Projected(modes, core, error, float(logs[0]), is_symmetric=True)


def _one_step(generator: Generator, t: float, support: int) -> Projected:
    axis = generator.axis
    if not _has_closed_form(generator, t):
        if axis.points > MAX_SAMPLED_POINTS:
            raise _too_many_modes()
        return Projected(*substructured(generator, t), is_symmetric=generator.is_symmetric)
    if _highest_frequency(generator, t) > _MAX_FREQUENCY:
        raise _too_many_modes()
    if generator.is_symmetric:
        return _from_eigenmodes(generator, t, support)
    symbol, most = Symbol(generator.band(), t), 2 * _MAX_FREQUENCY + 1
    matrix, _ = periodic_modes(symbol, 0.0, axis.points, math.exp(-LOG_ACCURACY), most)
    if not axis.is_periodic:
        matrix = Separable.sum([matrix, _boundary_terms(generator, t, axis.points)])
    return Projected(*matrix.in_one_basis(axis, support))


def _raised(step: Projected, exponent: int) -> Projected:
    """A power, with the norm as its factor.

    For a matrix ``F + E``, the power is off by ``sum((F + E)**i E F**(exponent - 1 - i))``. The
    norms of all the powers of ``F`` bound that far better than the powers of its norm.
    """
    left, values, right = step._factors
    rank = int(np.count_nonzero(values > step.total_error))
    error = (step.total_error + values[rank:].max(initial=0.0)) / values[0]
    left, right = left[:, :rank] * values[:rank] / values[0], right[:, :rank]
    link = right.T @ left

    # F**i is left @ middle @ right.T, and exp(logs[i]) is its norm.
    middle, logs = np.eye(rank), [0.0, 0.0]
    for _ in range(exponent - 1):
        middle = middle @ link
        norm = float(np.linalg.norm(left @ middle, 2))
        middle /= norm
        logs.append(logs[-1] + math.log(norm))
    log_norms, log_errors = np.array(logs), np.full(exponent + 1, -np.inf)
    for power in range(1, exponent + 1):
        log_bounds = np.logaddexp(log_norms[:power], log_errors[:power])
        log_errors[power] = math.log(error) + logsumexp(log_bounds + log_norms[power - 1 :: -1])

    log_size = max(log_norms[-1], log_errors[-1])
    core = left @ middle @ right.T * math.exp(log_norms[-1] - log_size)
    log_factor = exponent * (step.log_factor + math.log(values[0])) + log_size
    return replace(
        step, core=core, error=math.exp(log_errors[-1] - log_size), log_factor=log_factor
    )


def _power(step: Projected, doublings: int) -> Projected:
    """``step ** 2**doublings``, in as few stages as the rank allows."""
    while doublings:
        rank = int(np.count_nonzero(step.singular_values > step.total_error))
        if rank == 0:  # all that is known is a bound on the norm
            log_bound = step.log_factor + math.log(2 * step.total_error)
            zero = np.zeros_like(step.core)
            return replace(step, core=zero, error=1.0, log_factor=log_bound * 2**doublings)
        radix = min(max(_POWER_WORK // (len(step.core) * rank**2), 2), _MAX_RADIX)
        stage = min(radix.bit_length() - 1, doublings)
        step, doublings = _raised(step, 2**stage), doublings - stage
    return step


def _doublings(generator: Generator, t: float) -> int:
    """How often a step that one contour can take must be squared."""
    if generator.is_uniform and generator.axis.is_periodic:
        return 0
    steps = t * generator.parabola / MAX_PARABOLA
    return math.ceil(math.log2(steps)) if steps > 1 else 0


def estimated_rank(generator: Generator, t: float, epsilon: float) -> int:
    """About how many singular values are above ``epsilon``, by Weyl's law. It errs low."""
    axis = generator.axis
    numbers = t / axis.spacing * generator.face_diffusivities / axis.spacing
    decay = -math.log(epsilon)
    shares = np.arcsin(np.sqrt(decay / np.maximum(4 * numbers, decay))) * 2 / np.pi
    staying = 1.0 if axis.is_periodic else max(1 - abs(generator.velocity) * t / axis.length, 0.0)
    return max(int(float(shares.mean()) * staying * axis.points), 1)


@lru_cache(maxsize=8)
def end_correction(generator: Generator, t: float) -> Projected:
    """``exp(t A)`` less the leading block of the same on a periodic axis that fills the wires."""
    if (
        generator.cell_peclet > _MAX_CELL_PECLET
        or t * generator.parabola > _MAX_CORRECTION_PARABOLA
    ):
        raise Unsuited("its drift is too strong to correct a periodic axis for it; use 'modes'")
    axis = generator.axis
    terms = _boundary_terms(generator, t, 2**axis.num_wires)
    return Projected(*terms.in_one_basis(axis, axis.points))


def can_overhang(generator: Generator, t: float) -> bool:
    """Whether :func:`propagator` can continue its modes past the end of the axis."""
    return _has_closed_form(generator, t) and _doublings(generator, t) == 0


@lru_cache(maxsize=3)  # one for each axis: a basis of samples can take 100 MB
def propagator(
    generator: Generator, t: float, support: int | None = None, relative: bool = False
) -> Projected:
    """``exp(t A)``, as accurately as floating point allows.

    With ``support``, the matrix is continued smoothly up to that size, and its leading block is the
    target. With ``relative``, the accuracy follows the norm if that is small.
    """
    t = generator.settled(t)
    doublings = _doublings(generator, t)
    if estimated_rank(generator, t, math.exp(-LOG_ACCURACY)) > _MAX_DIMENSION:
        raise _too_many_modes()
    while True:
        step = _one_step(generator, t / 2**doublings, support or generator.axis.points)
        norm = float(step.singular_values[0]) + step.total_error
        is_resolved = norm >= _LEAST_NORM or 2**doublings * math.log(norm) < _LOG_UNDERFLOW
        if is_resolved or support or not relative:
            return _power(step, doublings)
        doublings += 2


def log_norm_range(generator: Generator, t: float, relative: bool) -> tuple[float, float]:
    """The logs of a lower and an upper bound on the norm of ``exp(t A)``, close if they can be."""
    if generator.axis.is_periodic or t == 0:
        return 0.0, 0.0
    if generator.is_plain:
        slowest = t * generator.greatest_diffusivity * float(axis_eigenvalues(generator.axis, 1)[0])
        return slowest, slowest
    lower, upper = generator.log_norm_range(t)
    if upper - lower > _CLOSE_BOUNDS:
        with suppress(Infeasible):  # too many modes are left
            return propagator(generator, t, None, relative).log_norm_range
    return lower, upper
