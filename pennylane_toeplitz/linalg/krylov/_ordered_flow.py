"""The time-ordered propagator of a small system, and its responses to forcing.

The propagator ``G(s)`` from a time ``s`` to the end obeys ``dG/ds = -G A(s)``. So one sweep from
the end back to 0 gives ``G(0)``, and the integral of ``G`` times each signal. Its steps are Radau's
collocation, which damps stiff modes. A second collocation with a stage fewer sets their length.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.polynomial import legendre
from scipy import sparse
from scipy.sparse.linalg import splu

from .._limits import LOG_RANGE, PRECISION, Infeasible
from ._flow import Overflow
from ._signals import Signal
from ._timed import TimedMatrix

SMALLEST_ENTRY = math.exp(-LOG_RANGE / 2)
"""A propagator below this size is not followed to a relative error."""

_STAGES = 7
_ORDER = 2 * (_STAGES - 1)  # of the local error of the collocation with a stage fewer
_SAFETY, _LEAST_FACTOR, _MOST_FACTOR = 0.8, 0.1, 6.0  # on the length of the next step
_MOST_WORK = 2**26  # steps times entries of the propagator
_STEP_OVERHEAD = 2**12  # in entries
_SETTLING_STEPS = 64  # on one piece, after which a step's length predicts how many remain


@cache
def _radau(stages: int) -> tuple[np.ndarray, np.ndarray]:
    """The nodes up to 1, and the matrix that integrates a polynomial from 0 to each."""
    places = np.sort(legendre.legroots([0] * (stages - 1) + [-1, 1]).real)
    integrals = legendre.legval(places, legendre.legint(np.eye(stages), lbnd=-1)).T / 2
    return (places + 1) / 2, integrals @ np.linalg.inv(legendre.legvander(places, stages - 1))


class OrderedFlow:
    """The propagator of a timed matrix, or some combinations of its rows.

    ``tolerance`` bounds each step's estimated error, relative to the result so far. The signals
    have the same pieces as the matrix.
    """

    def __init__(
        self,
        matrix: TimedMatrix,
        tolerance: float,
        signals: Sequence[Signal] = (),
        rows: np.ndarray | None = None,
    ) -> None:
        self._matrix, self._tolerance, self._signals = matrix, max(tolerance, PRECISION), signals
        # Both are held transposed, so that a step solves for columns.
        self._free = np.eye(matrix.size) if rows is None else rows.T
        self._forced = np.zeros((len(signals), *self._free.shape))
        self._steps_left = _MOST_WORK // (matrix.size**2 + _STEP_OVERHEAD)
        for number in reversed(range(len(matrix.pieces))):
            self._cross(number)

    def _step(
        self, number: int, done: float, share: float, stages: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """The propagator and the additions to the responses, a further share of a piece back."""
        piece, (nodes, integrals) = self._matrix.pieces[number], _radau(stages)
        places, length = 1 - 2 * (done + share * nodes), self._matrix.t * piece.length * share
        matrices = [length * self._matrix.at(piece, place).T for place in places]
        start, count = np.tile(self._free, (stages, 1)), stages * self._matrix.size
        if self._matrix.pattern is None:
            coupled = np.einsum("ij,jab->iajb", integrals, matrices).reshape(count, count)
            values = np.linalg.solve(np.eye(count) - coupled, start)
        else:
            spread = sparse.kron(integrals, sparse.eye_array(self._matrix.size), format="csr")
            whole = sparse.eye_array(count) - spread @ sparse.block_diag(matrices, format="csr")
            values = splu(sparse.csc_array(whole)).solve(start)
        values = values.reshape(stages, *self._free.shape)
        heights = np.reshape([signal[number].at(places) for signal in self._signals], (-1, stages))
        return values[-1], np.tensordot(length * heights * integrals[-1], values, 1)

    def _cross(self, number: int) -> None:
        """Go back over one piece."""
        done, share, steps = 0.0, 1.0, 0
        while done < 1:
            share, steps = min(share, 1 - done), steps + 1
            self._steps_left -= 1
            if self._steps_left < (0 if steps < _SETTLING_STEPS else (1 - done) / share):
                raise Infeasible(
                    f"the time-ordered propagator on {self._matrix.size:,} unknowns oscillates too "
                    "often to be integrated; shorten t, raise epsilon or use fewer points"
                )
            free, added = self._step(number, done, share, _STAGES)
            rough_free, rough_added = self._step(number, done, share, _STAGES - 1)
            forced = self._forced + added
            error = max(
                float(np.linalg.norm(miss) / np.maximum(np.linalg.norm(whole), SMALLEST_ENTRY))
                for miss, whole in [(free - rough_free, free), (added - rough_added, forced)]
            )
            if error <= self._tolerance:
                self._free, self._forced, done = free, forced, done + share
                if not np.abs(free).max() < 1 / SMALLEST_ENTRY:
                    raise Overflow
            factor = _SAFETY * (self._tolerance / error) ** (1 / _ORDER) if error else math.inf
            share *= min(max(_LEAST_FACTOR, factor), _MOST_FACTOR)

    def free(self, columns: np.ndarray) -> np.ndarray:
        """The propagator times some columns."""
        return self._free.T @ columns

    def forced(self, signal: Signal, columns: np.ndarray) -> np.ndarray:
        """The response to ``columns * signal(s)``, for one of the given signals."""
        number = next(place for place, own in enumerate(self._signals) if own is signal)
        return self._forced[number].T @ columns
