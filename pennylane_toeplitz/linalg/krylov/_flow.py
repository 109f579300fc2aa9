"""The response of a small system to its initial value and to piecewise polynomial forcing.

Each is a Taylor series over a short step, which is then doubled. SciPy's ``expm`` would need an
enlarged matrix for each piece of each signal.
"""

from __future__ import annotations

import math
from functools import cache

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg import matrix_balance

from .._limits import LOG_RANGE
from ._signals import Signal

_FIRST_STEP_NORM = 0.25
_TAYLOR_TERMS = 13  # 0.25**13 / 13! is below rounding
_LARGEST_ENTRY = math.exp(LOG_RANGE / 2)


class Overflow(ArithmeticError):
    """The system grows past floating point."""


@cache
def _halves(terms: int) -> tuple[np.ndarray, ...]:
    """Each Legendre polynomial on the first and the second half, in that half's own."""
    nodes, _ = legendre.leggauss(terms)
    to_series = np.linalg.inv(legendre.legvander(nodes, terms - 1))
    return tuple(
        (to_series @ legendre.legvander((nodes + end) / 2, terms - 1)).T for end in (-1, 1)
    )


@cache
def _moments(terms: int) -> np.ndarray:
    """``[k, n]``: the integral of ``P_k(2 s - 1) (1 - s)**n / n!`` from 0 to 1."""
    nodes, weights = legendre.leggauss(terms + _TAYLOR_TERMS)
    powers = [((1 - nodes) / 2) ** n / math.factorial(n) for n in range(_TAYLOR_TERMS)]
    return legendre.legvander(nodes, terms - 1).T * weights / 2 @ np.transpose(powers)


class Flow:
    """``exp(s H)`` for ``s = t / 2**level``, from the level 0 to a short enough step."""

    def __init__(self, matrix: np.ndarray, t: float, least_levels: int = 0) -> None:
        # Scaling rows and columns by powers of two changes no rounding, but may shrink the norm.
        length = t * float(np.linalg.norm(matrix_balance(matrix, permute=False)[0], 1))
        if not length < _LARGEST_ENTRY:
            raise Overflow
        levels = max(least_levels, math.frexp(length / _FIRST_STEP_NORM)[1])
        self._step = math.ldexp(t, -levels)
        self._small = self._step * matrix
        # Each is held less the identity, which would round a slow mode's change away.
        change = self._small / _TAYLOR_TERMS
        for order in range(_TAYLOR_TERMS - 1, 0, -1):
            change = (self._small + self._small @ change) / order
        self._changes = [change]
        for _ in range(levels):
            change = 2 * change + change @ change
            if not np.abs(change).max() < _LARGEST_ENTRY:
                raise Overflow
            self._changes.insert(0, change)

    def _advanced(self, level: int, columns: np.ndarray) -> np.ndarray:
        return columns + self._changes[level] @ columns

    def free(self, columns: np.ndarray) -> np.ndarray:
        """``exp(t H) columns``."""
        return self._advanced(0, columns)

    def forced(self, signal: Signal, columns: np.ndarray) -> np.ndarray:
        """The integral of ``exp((t - s) H) columns * signal(s)`` from 0 to ``t``."""
        terms = len(signal[0].series)
        powers = [columns]
        for _ in range(_TAYLOR_TERMS - 1):
            powers.append(self._small @ powers[-1])
        first, second = _halves(terms)
        # These are the responses to each Legendre polynomial, over a piece of the present level.
        responses = self._step * np.tensordot(_moments(terms), powers, 1)
        levels, by_level = {piece.level for piece in signal}, {}
        for level in range(len(self._changes) - 1, min(levels) - 1, -1):
            if level in levels:
                by_level[level] = responses
            earlier = self._advanced(level, np.tensordot(first, responses, 1))
            responses = earlier + np.tensordot(second, responses, 1)
        total = np.zeros_like(columns)
        for piece in signal:
            added = np.tensordot(piece.series, by_level[piece.level], 1)
            total = self._advanced(piece.level, total) + added
        return total
