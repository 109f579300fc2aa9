"""The norm of an exponential or an inverse, for an operator that has no known structure."""

from __future__ import annotations

import math
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import linalg

from .._limits import LOG_RANGE, PRECISION, ROUNDING, Infeasible
from ..operators._banded import Banded, gershgorin_interval, hermitian_part, schur_norm
from ..operators._operator import GridOperator
from ..spectra._conditioning import Conditioning, certified_smallest, estimate_smallest
from ..spectra._numerical_range import balanced, narrowest, require_factored
from ._coupled_fields import CoupledFields

MAX_DENSE_ROWS = 2**10
"""Rows of an operator with no structure, whose norm is found from its dense matrix."""

MILD_GROWTH = 1.0
"""Up to this exponent, a loose bound on a norm costs next to nothing."""

_QUICK_ROWS = 2**8
_STEEP_GROWTH = 6.0  # past it, a dense exponential is worth seconds
_STEP_NORM = 4.0  # of the exponent of one step, which then cannot overflow
_MARGIN = 10.0  # times the distance of two exponentials that round differently
_NORM_MARGIN = 1e-3
_LIKELY_EXCESS = 0.2


def numerical_abscissa(matrix: np.ndarray) -> float:
    """The largest real part in a dense matrix's numerical range."""
    return float(np.linalg.eigvalsh(matrix + matrix.conj().T)[-1]) / 2


class Exponentiated(NamedTuple):
    """An exponential over its norm, the log of that norm, and an estimate of the relative error."""

    matrix: np.ndarray
    log_norm: float
    rounding: float


def _by_squaring(exponent: np.ndarray, first_power: int) -> tuple[np.ndarray, float]:
    """The exponential over ``exp(log)``, and that log, so that nothing leaves the float's range."""
    doublings = math.ceil(math.log2(max(np.linalg.norm(exponent, 1) / _STEP_NORM, 1.0)))
    step = linalg.expm(exponent / first_power / 2.0**doublings)
    power, log = np.linalg.matrix_power(step, first_power), 0.0
    for _ in range(doublings):
        largest = float(np.abs(power).max())
        power /= largest
        power[np.abs(power) < ROUNDING**2] = 0  # products of subnormal numbers are slow
        power, log = power @ power, 2 * (log + math.log(largest))
    return power, log


@lru_cache(maxsize=2)
def exponentiated(operator: GridOperator, t: float) -> Exponentiated:
    """``exp(t A)``, however far from normal.

    Balancing scales the fields of a wave to like sizes. No bound on the rounding is of use here,
    so it is estimated from a second exponential, by steps of another length.
    """
    exponent, (scales, _) = linalg.matrix_balance(
        t * operator.sparse().toarray(), permute=False, separate=True
    )
    (first, log), (second, other_log) = (_by_squaring(exponent, power) for power in (1, 3))
    first, second = (each * scales[:, None] / scales for each in (first, second))
    norm = float(np.linalg.norm(first, 2))
    if not (norm > 0 and abs(other_log - log) < math.log(1 / ROUNDING)):
        raise Infeasible("its exponential is past the range of floating point; shorten t")
    distance = float(np.linalg.norm(first - second * math.exp(other_log - log))) / norm
    rounding = _MARGIN * distance + PRECISION + ROUNDING * float(np.linalg.norm(exponent, 1))
    return Exponentiated(first / norm, log + math.log(norm), rounding)


def log_norm_bound(operator: GridOperator, t: float) -> float:
    """The log of a bound on the norm of ``exp(t A)``, which is close if ``A`` is small."""
    rows, (centre, radius) = operator.layout.points, operator.disc
    bound = (t * centre).real + abs(t) * radius
    if operator.laplacian is not None:  # it is normal, and its spectrum nearly fills the disc
        is_small = rows <= MAX_DENSE_ROWS
        return numerical_abscissa(t * operator.sparse().toarray()) if is_small else bound
    with suppress(Infeasible):  # it is too large
        _, discs = gershgorin_interval(hermitian_part(t * Banded.of(operator).entries))
        bound = min(bound, discs + PRECISION * abs(t) * radius)
        if rows <= _QUICK_ROWS:
            bound = numerical_abscissa(t * operator.sparse().toarray())
        else:
            bound = min(bound, balanced(operator, t).log_norm)
    if rows <= MAX_DENSE_ROWS and bound > (MILD_GROWTH if rows <= _QUICK_ROWS else _STEEP_GROWTH):
        _, log_norm, rounding = exponentiated(operator, t)
        return min(bound, log_norm + math.log1p(rounding) + _NORM_MARGIN)
    with suppress(Infeasible):
        if bound > _STEEP_GROWTH and (fields := CoupledFields.of(operator, t)) is not None:
            return min(bound, math.log(fields.norm))
    return bound


def likely_log_norm(operator: GridOperator, t: float) -> float:
    """An estimate of the log of that norm, which errs low."""
    try:
        return balanced(operator, t).likely_log_norm - _LIKELY_EXCESS
    except Infeasible:  # it is too large
        return -LOG_RANGE


@lru_cache(maxsize=4)
def sparse_conditioning(operator: GridOperator) -> Conditioning:
    """Bound the smallest singular value, and estimate the condition number.

    Past the size that can be factorised, only a dominant diagonal gives a bound.
    """
    banded = Banded.of(operator)
    sizes, diagonal = abs(banded.entries), np.abs(banded.entries.diagonal())
    margins = [max(float((2 * diagonal - sizes.sum(axis=axis)).min()), 0.0) for axis in (0, 1)]
    dominance = max(math.sqrt(math.prod(margins)) - PRECISION * banded.norm, 0.0)
    if not banded.norm:
        return Conditioning(0.0, 0.0, 0.0)
    try:
        require_factored(operator.layout.points)
        matrix, width = narrowest(operator.sparse())
    except Infeasible:
        if not dominance:
            raise
        return Conditioning(dominance, dominance, banded.norm)
    norm = schur_norm(matrix)
    section = matrix.tocsc() / norm
    estimate = estimate_smallest(section)
    least = max(norm * certified_smallest(section, width, estimate), dominance)
    return Conditioning(least, norm * estimate, norm)
