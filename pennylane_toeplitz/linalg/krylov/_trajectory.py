"""The whole system integrated in time, for a matrix that varies."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from scipy import sparse
from scipy.integrate import solve_ivp
from scipy.sparse.linalg import norm

from .._limits import LOG_RANGE, Infeasible
from ._flow import Overflow
from ._system import LinearSystem

FINEST_STEPS = 1e-13
"""The least tolerance of an integration."""

_SNAPSHOTS = 256  # over the whole time
_LEAST_SNAPSHOTS = 6  # on one piece
_EARLIEST_WEIGHT = 1e-3  # of the first snapshot, against the last
_MOST_DAMPING, _MOST_RADIANS = 5e2, 1e4  # of the fastest mode on a piece, for an explicit method
_MOST_WORK = 2**30  # rates that are evaluated, times their entries
_RATE_OVERHEAD = 2**12  # in entries
_IMPLICIT_WORK = 4  # by which a rate of the implicit method counts more
_EXPLICIT_SHARE = 0.01  # of the tolerance, as only the implicit method overestimates its error
_IMAGINARY_UNIT = np.array([[0.0, -1.0], [1.0, 0.0]])


class Trajectory(NamedTuple):
    """The solution at some times as rows, the last of them at the end.

    ``shares`` is the part of the time for which each stands, and ``tolerance`` that of the steps.
    """

    snapshots: np.ndarray
    shares: np.ndarray
    tolerance: float

    def principal_vectors(self) -> np.ndarray:
        """Rows whose first few best span the snapshots.

        Early ones count less, as diffusion forgets most of them. So do those larger than the last.
        """
        lateness = _EARLIEST_WEIGHT + np.cumsum(self.shares) ** 2
        norms = np.linalg.norm(self.snapshots, axis=1)
        weights = lateness * np.sqrt(self.shares) / np.maximum(norms, norms[-1] or 1.0)
        _, singular, rows = np.linalg.svd(weights[:, None] * self.snapshots, full_matrices=False)
        return rows[singular > np.finfo(float).eps * singular[0]]


def _is_stiff(matrix: sparse.sparray) -> bool:
    damping, radius = -matrix.diagonal().real.min(), math.sqrt(norm(matrix @ matrix, 1))
    return damping > _MOST_DAMPING or radius > _MOST_RADIANS


class _Integration:
    """SciPy's methods on one piece after another. They see a complex number as two real ones."""

    def __init__(self, system: LinearSystem, tolerance: float, size: float) -> None:
        assert system.timed is not None
        self._timed, self._dtype, self._work_left = system.timed, system.dtype, _MOST_WORK
        self._tolerance, self._size = tolerance, size
        self._stacked = sparse.vstack(system.timed.fixed, format="csr", dtype=system.dtype)
        forcing = [each for each in system.inputs if each.signal is not None]
        self._signals = [each.signal for each in forcing if each.signal is not None]
        self._vectors = np.reshape([each.vector for each in forcing], (-1, system.timed.size))

    def _terms(self, values: np.ndarray) -> np.ndarray:
        """Each fixed matrix times the values, and then each shape of the forcing, as rows."""
        products = self._stacked @ np.ascontiguousarray(values).view(self._dtype)
        return np.concatenate([products.reshape(-1, self._timed.size), self._vectors])

    def over(self, number: int, start: np.ndarray, places: np.ndarray) -> np.ndarray:
        """The solution at some places of a piece, as rows. Its time runs from -1 to 1."""
        piece = self._timed.pieces[number]
        unit = self._timed.t * piece.length / 2
        series = np.column_stack([piece.series, *(each[number].series for each in self._signals)])
        weights = piece._replace(series=unit * series)
        is_stiff = any(_is_stiff(unit * self._timed.at(piece, place)) for place in (-1, 0, 1))

        def rate(place: float, values: np.ndarray) -> np.ndarray:
            self._work_left -= (len(values) + _RATE_OVERHEAD) * (_IMPLICIT_WORK if is_stiff else 1)
            if self._work_left < 0:
                raise Infeasible(
                    "its solution oscillates too often to be integrated, and its coefficients vary "
                    "in time; smooth the inputs, shorten t or use fewer points"
                )
            if not values @ values < math.exp(LOG_RANGE):
                raise Overflow
            return (weights.at(place)[0] @ self._terms(values)).view(float)

        def jacobian(place: float, _values: np.ndarray) -> sparse.sparray:
            matrix = unit * self._timed.at(piece, place)
            if self._dtype.kind != "c":
                return matrix
            return sparse.kron(matrix.real, np.eye(2)) + sparse.kron(matrix.imag, _IMAGINARY_UNIT)

        tolerance = max(self._tolerance * (1 if is_stiff else _EXPLICIT_SHARE), FINEST_STEPS)
        settings: Any = {"method": "Radau", "jac": jacobian} if is_stiff else {"method": "DOP853"}
        settings |= {"rtol": tolerance, "atol": tolerance * self._size, "t_eval": places}
        with np.errstate(over="ignore"):
            found = solve_ivp(rate, (-1, 1), start.view(float), **settings)
        if not found.success:
            raise Overflow
        return np.ascontiguousarray(found.y.T).view(self._dtype)


def trajectory_of(system: LinearSystem, tolerance: float, size: float) -> Trajectory:
    """Integrate it to a tolerance, relative to each entry or to ``size`` if that is larger."""
    assert system.timed is not None
    integration = _Integration(system, tolerance, size)
    initial = [each.vector for each in system.inputs if each.signal is None]
    values = sum(initial, np.zeros(system.matrix.shape[0], system.dtype))
    snapshots, shares = [], []
    for number, piece in enumerate(system.timed.pieces):
        places = chebyshev.chebpts2(1 + max(math.ceil(_SNAPSHOTS * piece.length), _LEAST_SNAPSHOTS))
        snapshots.append(integration.over(number, values, places[1:]))
        shares.append(piece.length * np.diff(places) / 2)
        values = snapshots[-1][-1]
    return Trajectory(np.concatenate(snapshots), np.concatenate(shares), tolerance)
