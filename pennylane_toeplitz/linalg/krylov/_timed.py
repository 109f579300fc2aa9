"""A matrix that varies in time, as fixed matrices times signals."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import norm

from .._limits import PRECISION
from ._signals import Piece, Signal, separated_on

_COARSEST = 1e-8  # of the entries: the fit keeps any shape that is larger
_CHECK = -0.77  # the place in each piece at which the fit's error is measured


@dataclass(frozen=True, eq=False)
class TimedMatrix:
    """``A(s) = sum_j entries[j] * pieces[k].series[:, j]`` on each piece of the time up to ``t``.

    The entries are dense matrices, or the values at the places of ``pattern``.
    """

    t: float
    pieces: Sequence[Piece]
    entries: np.ndarray
    pattern: sparse.csr_array | None = None
    error: float = 0.0
    """An estimate of the integral of the fit's misfit in the 1-norm."""

    @property
    def size(self) -> int:
        """The number of rows."""
        return self.entries.shape[1] if self.pattern is None else self.pattern.shape[0]

    def _of(self, entries: np.ndarray) -> Any:
        if (pattern := self.pattern) is None:
            return entries
        return sparse.csr_array((entries, pattern.indices, pattern.indptr), pattern.shape)

    @property
    def fixed(self) -> list[Any]:
        """The matrices that the signals multiply."""
        return [self._of(each) for each in self.entries]

    def at(self, piece: Piece, place: float) -> Any:
        """The matrix at a place from -1 to 1 in one of the pieces."""
        return self._of(np.tensordot(piece.at(place)[0], self.entries, 1))

    @cached_property
    def mean(self) -> Any:
        """The matrix's mean over time."""
        weights = sum(piece.length * piece.series[0] for piece in self.pieces)
        return self._of(np.tensordot(weights, self.entries, 1))

    def reduced(self, projected: Callable[[sparse.csr_array], np.ndarray]) -> TimedMatrix:
        """The same with each fixed matrix projected to a dense one."""
        entries = np.array([projected(each) for each in self.fixed])
        return replace(self, entries=entries, pattern=None)


class _Entries:
    """A sparse matrix as a vector, which gains a row when an entry first differs from 0."""

    def __init__(self, matrix_at: Callable[[float], sparse.csr_array], size: int) -> None:
        self._matrix_at, self._shape = matrix_at, (size, size)
        self.places = np.arange(size) * (size + 1)

    def __call__(self, times: np.ndarray) -> np.ndarray:
        matrices = [self._matrix_at(time) for time in times]
        used = np.ravel_multi_index(sparse.coo_array(sum(map(abs, matrices))).coords, self._shape)
        self.places = np.append(self.places, np.setdiff1d(used, self.places))
        return np.array([each[np.unravel_index(self.places, self._shape)] for each in matrices])


def _side_by_side(signals: Sequence[Signal]) -> list[Piece]:
    return [
        same[0]._replace(series=np.transpose([piece.series for piece in same]))
        for same in zip(*signals, strict=True)
    ]


def fitted_matrix(
    matrix_at: Callable[[float], sparse.csr_array],
    t: float,
    pieces: Sequence[Piece],
    negligible: float,
) -> TimedMatrix:
    """Fit a matrix that is smooth on each piece, by a series as long as the piece's own.

    Shapes are dropped whose integral over time stays below ``negligible``.
    """
    checks = [matrix_at(t * piece.shares(_CHECK)) for piece in pieces]
    size, exponent = checks[0].shape[0], abs(t) * max(norm(each, 1) for each in checks)
    share = float(np.clip(negligible / max(exponent or 1.0, negligible), PRECISION, _COARSEST))
    entries = _Entries(matrix_at, size)
    vectors, signals, _ = separated_on(entries, t, pieces, share, share)
    order = np.argsort(entries.places)
    places = np.unravel_index(entries.places[order], (size, size))
    pattern = sparse.csr_array((np.ones(len(order)), places), (size, size))
    if not vectors:  # the matrix is 0 throughout
        vectors, signals = [np.zeros(len(order))], [tuple(pieces)]
    fit = TimedMatrix(t, _side_by_side(signals), np.array(vectors)[:, order], pattern)
    misses = [
        norm(fit.at(own, _CHECK) - true, 1) for own, true in zip(fit.pieces, checks, strict=True)
    ]
    return replace(fit, error=abs(t) * float(np.dot(misses, [piece.length for piece in pieces])))
