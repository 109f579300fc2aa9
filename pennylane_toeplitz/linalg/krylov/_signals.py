"""Data that vary in time, as fixed vectors times piecewise polynomials.

The interval of time is halved until a Legendre series fits each piece, so a jump or a kink ends up
in a piece too short to matter.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from .._limits import Infeasible
from ..tensor_trains._train import left_singular, truncated_svd

MAX_PIECES = 2**11
MAX_VECTORS = 128

_TERMS = 14
_NODES, _WEIGHTS = legendre.leggauss(_TERMS)
_TO_SERIES = (legendre.legvander(_NODES, _TERMS - 1) * (np.arange(_TERMS) + 0.5)).T * _WEIGHTS
# The ends find a jump outside the nodes, and uneven places find what even ones would alias.
_CHECKS = np.array([-1.0, -0.83, -0.41, 0.03, 0.37, 0.79, 1.0])
_MOST_WATCHED = 64  # times at which one piece is checked besides
_FIRST_LEVEL = 1
_TIME_ROUNDING = 4e-15  # of t: data cannot be fitted better than they change over this time
_FINE = 1e-11  # a misfit below this share of the largest value is not worth another piece


class Piece(NamedTuple):
    """The part ``number`` of ``2**level`` equal ones, and the Legendre series on it."""

    level: int
    number: int
    series: np.ndarray


Signal = tuple[Piece, ...]
"""A scalar function of time, as pieces in their order."""

CONSTANT: Signal = (Piece(0, 0, np.ones(1)),)


class Separation(NamedTuple):
    """Data as ``sum_j vectors[j] * signals[j](t)``, in which no signal is much above 1.

    ``misfit`` estimates the mean distance over time, as a share of the data's largest norm.
    """

    vectors: list[np.ndarray]
    signals: list[Signal]
    misfit: float


class _Samples:
    """A function's values, in an orthonormal basis that grows to hold them."""

    def __init__(self, function: Callable[[np.ndarray], np.ndarray], rows: int) -> None:
        self._function = function
        self.basis = np.zeros((rows, 0))
        self.largest = 0.0

    def at(self, times: np.ndarray) -> np.ndarray:
        """The coordinates, as ``[time, vector]``."""
        values = self._function(times).T
        self.largest = max(self.largest, float(np.linalg.norm(values, axis=0).max()))
        rest = values - self.basis @ (self.basis.conj().T @ values)
        if np.linalg.norm(rest) > _FINE * self.largest:
            new, _, _ = truncated_svd(rest, _FINE * self.largest / 2)
            self.basis = np.hstack([self.basis, _orthogonal_to(self.basis, new)])
        if self.basis.shape[1] > MAX_VECTORS:
            raise Infeasible(
                f"its data take more than {MAX_VECTORS} shapes over time, which is the limit; "
                "widen a source that moves, or solve over shorter intervals"
            )
        return (self.basis.conj().T @ values).T


def _orthogonal_to(basis: np.ndarray, columns: np.ndarray) -> np.ndarray:
    return np.linalg.qr(columns - basis @ (basis.conj().T @ columns))[0]


def _fitted(
    samples: _Samples, t: float, watched: np.ndarray, level: int, number: int
) -> tuple[Piece, float]:
    """One piece with a column for each vector so far, and its largest misfit at other times."""
    places = (watched * 2**level - number) * 2 - 1
    checks = np.append(_CHECKS, places[np.abs(places) < 1][:_MOST_WATCHED])
    values = samples.at(t * (number + (np.append(_NODES, checks) + 1) / 2) / 2**level)
    series = _TO_SERIES @ values[:_TERMS]
    misses = legendre.legvander(checks, _TERMS - 1) @ series - values[_TERMS:]
    return Piece(level, number, series), float(np.linalg.norm(misses, axis=1).max())


def _pieces(samples: _Samples, t: float, watched: np.ndarray) -> tuple[list[Piece], float]:
    """The pieces in their order, and the mean of their misfits."""
    pieces, misfit = list[Piece](), 0.0
    places = [(_FIRST_LEVEL, number) for number in range(2**_FIRST_LEVEL)]
    while places:  # level by level, so that the largest value is known early
        fits = [_fitted(samples, t, watched, *place) for place in places]
        places = []
        for piece, miss in fits:
            if miss > max(_FINE, _TIME_ROUNDING * 2**piece.level) * samples.largest:
                places += [(piece.level + 1, 2 * piece.number + half) for half in (0, 1)]
            else:
                pieces.append(piece)
                misfit += miss / 2**piece.level
        if len(pieces) + len(places) > MAX_PIECES:
            raise Infeasible(
                f"its data need more than {MAX_PIECES:,} pieces in time, which is the limit: they "
                "are noisy, or have too many jumps or cycles; smooth them, or shorten t"
            )
    return sorted(pieces, key=lambda piece: piece.number / 2**piece.level), misfit


def separated(
    function: Callable[[np.ndarray], np.ndarray],
    rows: int,
    t: float,
    watched: np.ndarray,
    negligible: float,
) -> Separation:
    """Fit ``function(times)[time, row]`` from 0 to ``t``.

    ``watched`` holds shares of ``t`` at which the fit must hold too, the most telling first. Shapes
    are dropped that stay below the share ``negligible`` of the data's mean norm.
    """
    samples = _Samples(function, rows)
    pieces, misfit = _pieces(samples, t, watched)
    count = samples.basis.shape[1]
    if not count:
        return Separation([], [], 0.0)
    series = np.array([np.pad(p.series, [(0, 0), (0, count - p.series.shape[1])]) for p in pieces])
    shapes, _ = left_singular(series.reshape(-1, count).T)
    series = series @ shapes.conj()
    # No Legendre polynomial passes 1, so the sum of a series' magnitudes bounds it.
    heights = np.abs(series).sum(axis=1)
    lengths = np.array([0.5**piece.level for piece in pieces])
    peaks = heights.max(axis=0)
    is_kept = peaks > negligible * (lengths @ np.linalg.norm(heights, axis=1))
    misfit += float(lengths @ np.linalg.norm(heights[:, ~is_kept], axis=1))
    kept = np.flatnonzero(is_kept)
    signals = [
        tuple(
            p._replace(series=own[:, j] / peaks[j]) for p, own in zip(pieces, series, strict=True)
        )
        for j in kept
    ]
    vectors = [samples.basis @ shapes[:, j] * peaks[j] for j in kept]
    return Separation(vectors, signals, misfit / samples.largest + _FINE)
