"""The filters of the heat equation as dense matrices, for drifts that leave no usable modes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np

from .._limits import ROUNDING, Infeasible
from ..operators._generator import Generator
from ._filters import TOO_MUCH_GROWTH

_FIRST_STEP_NORM = 0.5
_TAYLOR_TERMS = 16  # 0.5**16 / 17! is below rounding
_PRODUCT_ROUNDING = 4 * ROUNDING  # of a product of two matrices, relative to their norms
_LARGEST_NORM = 1e60  # one more product stays in range, even times the longest t
_EXACT_NORM_POINTS = 256


class Inexact(NamedTuple):
    """A matrix, a bound on its norm, and one on its distance from what it stands for."""

    matrix: np.ndarray
    norm: float
    error: float

    @classmethod
    def of(cls, matrix: np.ndarray, error: float) -> Inexact:
        """Find the norm, or for a large matrix a bound on it by row and column sums."""
        if len(matrix) <= _EXACT_NORM_POINTS:
            return cls(matrix, float(np.linalg.norm(matrix, 2)), error)
        columns, rows = (math.sqrt(np.linalg.norm(matrix, order)) for order in (1, np.inf))
        return cls(matrix, columns * rows, error)

    def times(self, other: Inexact) -> Inexact:
        """The product."""
        error = self.error * (other.norm + other.error) + self.norm * other.error
        error += _PRODUCT_ROUNDING * self.norm * other.norm
        return Inexact.of(self.matrix @ other.matrix, error)


def along_axes(generators: Sequence[Generator], places: Sequence[int]) -> Inexact:
    """The sum of some axes' parts of ``A``, on all points in C order."""
    identities = [np.eye(generator.axis.points) for generator in generators]
    parts = [
        reduce(np.kron, [*identities[:place], generators[place].matrix(), *identities[place + 1 :]])
        for place in places
    ]
    norm = sum(generators[place].norm_bound for place in places)
    return Inexact(np.sum(parts, axis=0), norm, ROUNDING * norm)


@lru_cache(maxsize=1)
def heat_matrices(generators: tuple[Generator, ...], t: float) -> tuple[Inexact, Inexact]:
    """``exp(t A)`` and ``(exp(t A) - 1) / A``, by a Taylor series at a short time and doubling.

    SciPy's ``expm`` gives the first, but not the error that rounding has added.
    """
    whole = along_axes(generators, range(len(generators)))
    if not t * whole.norm < math.inf:
        raise Infeasible(TOO_MUCH_GROWTH)
    doublings = max(0, math.frexp(t * whole.norm / _FIRST_STEP_NORM)[1])
    step = math.ldexp(t, -doublings)
    identity = series = np.eye(len(whole.matrix))
    for order in range(_TAYLOR_TERMS, 1, -1):
        series = identity + (step / order * whole.matrix) @ series
    free = Inexact.of(identity + (step * whole.matrix) @ series, _PRODUCT_ROUNDING)
    forced = Inexact.of(step * series, step * _PRODUCT_ROUNDING)
    for _ in range(doublings):
        later = free.times(forced)
        error = forced.error + later.error + ROUNDING * (forced.norm + later.norm)
        forced = Inexact.of(forced.matrix + later.matrix, error)
        free = free.times(free)
        if not free.norm + free.error < _LARGEST_NORM:
            raise Infeasible(TOO_MUCH_GROWTH)
    return free, forced
