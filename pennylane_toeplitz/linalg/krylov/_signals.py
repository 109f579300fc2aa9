"""Data that vary in time, as fixed vectors times piecewise polynomials.

The interval of time is halved until a Legendre series fits each piece, so a jump or a kink ends up
in a piece too short to matter. A caller who knows where the data are smooth gives the pieces.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre

from .._limits import Infeasible
from ..tensor_trains._train import left_singular, truncated_svd

MAX_PIECES = 2**11
MAX_VECTORS = 128

_TERMS = 14
# The ends find a jump outside the nodes, and uneven places find what even ones would alias.
_CHECKS = np.array([-1.0, -0.83, -0.41, 0.03, 0.37, 0.79, 1.0])
_INNER_CHECK = np.array([0.59])  # for a given piece, at whose ends the data may jump
_MOST_WATCHED = 64  # times at which one piece is checked besides
_TIME_ROUNDING = 4e-15  # of t: data cannot be fitted better than they change over this time
_FINE = 1e-11  # a misfit below this share of the largest value is not worth another piece


class Piece(NamedTuple):
    """A part of the time, as shares of it, and the Legendre series on that part."""

    start: float
    length: float
    series: np.ndarray

    @property
    def level(self) -> int:
        """How often the time was halved to give it."""
        return 1 - math.frexp(self.length)[1]

    def shares(self, places: Any) -> Any:
        """Those of the time at some places from -1 to 1."""
        return self.start + self.length * (places + 1) / 2

    def at(self, places: Any) -> np.ndarray:
        """The values at such places, along the first axis."""
        orders, to_chebyshev = _as_cosines(len(self.series))
        angles = np.arccos(np.maximum(np.minimum(places, 1.0), -1.0).reshape(-1, 1))
        return np.cos(angles * orders) @ to_chebyshev @ self.series


@cache
def _as_cosines(terms: int) -> tuple[np.ndarray, np.ndarray]:
    """Legendre's polynomials in Chebyshev's, which an integrator evaluates without a loop."""
    nodes = chebyshev.chebpts1(terms)
    bases = (basis(nodes, terms - 1) for basis in (chebyshev.chebvander, legendre.legvander))
    return np.arange(terms), np.linalg.solve(*bases)


@cache
def _quadrature(terms: int) -> tuple[np.ndarray, np.ndarray]:
    """Gauss's nodes, and the matrix from the values there to the series."""
    nodes, weights = legendre.leggauss(terms)
    return nodes, (legendre.legvander(nodes, terms - 1) * (np.arange(terms) + 0.5)).T * weights


Signal = tuple[Piece, ...]
"""A scalar function of time, as pieces in their order."""

CONSTANT: Signal = (Piece(0.0, 1.0, np.ones(1)),)


class Separation(NamedTuple):
    """Data as ``sum_j vectors[j] * signals[j](t)``, in which no signal is much above 1.

    ``misfit`` estimates the mean distance over time, as a share of the data's largest norm.
    """

    vectors: list[np.ndarray]
    signals: list[Signal]
    misfit: float


class _Samples:
    """A function's values, in an orthonormal basis that holds all but the share ``fine`` of them.

    The values may gain rows from one call to the next.
    """

    def __init__(self, function: Callable[[np.ndarray], np.ndarray], fine: float) -> None:
        self._function, self.fine = function, fine
        self.basis = np.zeros((0, 0))
        self.largest = 0.0

    def at(self, times: np.ndarray) -> np.ndarray:
        """The coordinates, as ``[time, vector]``."""
        values = self._function(times).T
        if len(values) > len(self.basis):
            self.basis = np.pad(self.basis, [(0, len(values) - len(self.basis)), (0, 0)])
        self.largest = max(self.largest, float(np.linalg.norm(values, axis=0).max()))
        rest = values - self.basis @ (self.basis.conj().T @ values)
        if np.linalg.norm(rest) > self.fine * self.largest:
            new, _, _ = truncated_svd(rest, self.fine * self.largest / 2)
            self.basis = np.hstack([self.basis, _orthogonal_to(self.basis, new)])
        if self.basis.shape[1] > MAX_VECTORS:
            raise Infeasible(
                f"its data take more than {MAX_VECTORS} shapes over time, which is the limit; "
                "widen a source or a coefficient that moves, or solve over shorter intervals"
            )
        return (self.basis.conj().T @ values).T


def _orthogonal_to(basis: np.ndarray, columns: np.ndarray) -> np.ndarray:
    return np.linalg.qr(columns - basis @ (basis.conj().T @ columns))[0]


def _fitted(samples: _Samples, t: float, piece: Piece, checks: np.ndarray) -> tuple[Piece, float]:
    """A piece with a column for each vector so far, and its largest misfit at other places."""
    terms = len(piece.series)
    nodes, to_series = _quadrature(terms)
    values = samples.at(t * piece.shares(np.append(nodes, checks)))
    series = to_series @ values[:terms]
    misses = legendre.legvander(checks, terms - 1) @ series - values[terms:]
    return piece._replace(series=series), float(np.linalg.norm(misses, axis=1).max())


def _checks(piece: Piece, watched: np.ndarray) -> np.ndarray:
    places = (watched - piece.start) / piece.length * 2 - 1
    return np.append(_CHECKS, places[np.abs(places) < 1][:_MOST_WATCHED])


def _halves(piece: Piece) -> list[Piece]:
    length = piece.length / 2
    return [Piece(piece.start + half * length, length, piece.series) for half in (0, 1)]


def _pieces(samples: _Samples, t: float, watched: np.ndarray) -> tuple[list[Piece], float]:
    """The pieces in their order, and the mean of their misfits."""
    pieces, misfit = list[Piece](), 0.0
    places = _halves(Piece(0.0, 1.0, np.zeros(_TERMS)))
    while places:  # level by level, so that the largest value is known early
        fits = [_fitted(samples, t, place, _checks(place, watched)) for place in places]
        places = []
        for piece, miss in fits:
            if miss > max(_FINE, _TIME_ROUNDING / piece.length) * samples.largest:
                places += _halves(piece)
            else:
                pieces.append(piece)
                misfit += miss * piece.length
        if len(pieces) + len(places) > MAX_PIECES:
            raise Infeasible(
                f"its data need more than {MAX_PIECES:,} pieces in time, which is the limit: they "
                "are noisy, or have too many jumps or cycles; smooth them, or shorten t"
            )
    return sorted(pieces, key=lambda piece: piece.start), misfit


def separated(
    function: Callable[[np.ndarray], np.ndarray], t: float, watched: np.ndarray, negligible: float
) -> Separation:
    """Fit ``function(times)[time, row]`` from 0 to ``t``.

    ``watched`` holds shares of ``t`` at which the fit must hold too, the most telling first. Shapes
    are dropped that stay below the share ``negligible`` of the data's mean norm.
    """
    samples = _Samples(function, _FINE)
    return _in_shapes(samples, *_pieces(samples, t, watched), negligible)


def separated_on(
    function: Callable[[np.ndarray], np.ndarray],
    t: float,
    pieces: Sequence[Piece],
    negligible: float,
    fine: float = _FINE,
) -> Separation:
    """The same on given pieces, each by a series as long as its own."""
    samples = _Samples(function, fine)
    fits, misses = zip(*(_fitted(samples, t, piece, _INNER_CHECK) for piece in pieces), strict=True)
    misfit = float(np.dot(misses, [piece.length for piece in pieces]))
    return _in_shapes(samples, fits, misfit, negligible)


def _in_shapes(
    samples: _Samples, pieces: Sequence[Piece], misfit: float, negligible: float
) -> Separation:
    """The fit by its singular vectors, without the negligible ones."""
    count = samples.basis.shape[1]
    if not count:
        return Separation([], [], 0.0)
    shape = (max(len(piece.series) for piece in pieces), count)
    gaps = [np.subtract(shape, piece.series.shape) for piece in pieces]
    series = np.array(
        [np.pad(p.series, [(0, each) for each in gap]) for p, gap in zip(pieces, gaps, strict=True)]
    )
    shapes, _ = left_singular(series.reshape(-1, count).T)
    series = series @ shapes.conj()
    # No Legendre polynomial passes 1, so the sum of a series' magnitudes bounds it.
    heights = np.abs(series).sum(axis=1)
    lengths = np.array([piece.length for piece in pieces])
    peaks = heights.max(axis=0)
    is_kept = peaks > negligible * (lengths @ np.linalg.norm(heights, axis=1))
    misfit += float(lengths @ np.linalg.norm(heights[:, ~is_kept], axis=1))
    kept = np.flatnonzero(is_kept)
    signals = [
        tuple(
            p._replace(series=own[: len(p.series), j] / peaks[j])
            for p, own in zip(pieces, series, strict=True)
        )
        for j in kept
    ]
    vectors = [samples.basis @ shapes[:, j] * peaks[j] for j in kept]
    return Separation(vectors, signals, misfit / samples.largest + samples.fine)
