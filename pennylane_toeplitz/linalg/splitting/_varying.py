"""The varying factor of a term at given parameters, as fixed shapes times signals in time."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre

from .._limits import Infeasible
from ..equations._domain import Domain
from ..equations._formula import Formula
from ..equations._pieces import PieceReader
from ..equations._times import times_of_features
from ..krylov._signals import separated

_NEGLIGIBLE = 1e-10  # of a factor: a smaller shape is left to the misfit
_SAMPLES = np.cos(np.linspace(np.pi, 0, 129))  # on each piece of time

_FITTED = "The coefficients are fitted to samples in time, and the bound rests on those. "
_SEARCHED = "Narrow features between them were searched for on intervals."
_SAMPLED = "They could only be sampled, so a narrow feature may have been missed."


def _require_finite(values: np.ndarray) -> np.ndarray:
    if not np.isfinite(values).all():
        raise Infeasible(
            "a coefficient is not finite at some point or time; give it a value there, as with "
            "where(condition, a, b)"
        )
    return values


@dataclass(frozen=True)
class Varying:
    """``sum_m shapes[m] * signal_m``, from the time 0 to ``t``, in shares of ``t``.

    A shape is a table on the factor's own axes. ``series[piece, :, m]`` is the Legendre series of a
    signal between two ``edges``. ``misfit`` is the mean over time of the largest error.
    """

    shapes: np.ndarray
    edges: np.ndarray
    series: np.ndarray
    misfit: float = 0.0
    assumptions: tuple[str, ...] = ()

    @classmethod
    def of(cls, domain: Domain, formula: Formula, t: float) -> Varying:
        """The fit of a formula that has no parameters."""
        reader = PieceReader(domain)
        start = _require_finite(reader.table(formula))
        if not formula.varies_in_time or not t:
            return cls(start[None], np.array([0.0, 1.0]), np.ones((1, 1, 1)))
        points, largest = reader.points(sorted(formula.axes)), [0.0]

        def values(times: np.ndarray) -> np.ndarray:
            found = formula.evaluate(points._replace(t=times.reshape(-1, *[1] * start.ndim)))
            rows = np.broadcast_to(1.0 * found, (len(times), *start.shape)).reshape(len(times), -1)
            largest.append(np.linalg.norm(_require_finite(rows), axis=1).max())
            return rows

        features = times_of_features(domain, formula, t, {})
        watched = np.zeros(0) if features is None else features
        vectors, signals, misfit = separated(values, t, watched, _NEGLIGIBLE)
        assumption = _FITTED + (_SAMPLED if features is None else _SEARCHED)
        if not signals:
            return replace(cls.of(domain, formula, 0.0), assumptions=(assumption,))
        edges = np.array([*(piece.start for piece in signals[0]), 1.0])
        series = np.stack([[piece.series for piece in signal] for signal in signals], axis=-1)
        shapes = np.reshape(vectors, (-1, *start.shape))
        return cls(shapes, edges, series, misfit * max(largest), (assumption,))

    @cached_property
    def _antiderivatives(self) -> np.ndarray:
        """The series of the integrals from the time 0."""
        own = legendre.legint(self.series, lbnd=-1, axis=1) * np.diff(self.edges)[:, None, None] / 2
        whole = own.sum(axis=1)  # every Legendre polynomial ends at 1
        own[:, 0] += np.cumsum(whole, axis=0) - whole
        return own

    def _up_to(self, shares: np.ndarray) -> np.ndarray:
        pieces = np.searchsorted(self.edges[1:-1], shares)
        places = 2 * (shares - self.edges[pieces]) / np.diff(self.edges)[pieces] - 1
        series = self._antiderivatives[pieces]
        polynomials = legendre.legvander(np.clip(places, -1, 1), series.shape[1] - 1)
        return np.einsum("sk,skm->sm", polynomials, series)

    def integrals(self, starts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        """Those of the signals over some shares of the time, as ``[interval, shape]``."""
        if self.series.shape[:2] == (1, 1):
            return lengths[:, None] * self.series[0]
        return self._up_to(starts + lengths) - self._up_to(starts)

    @cached_property
    def _samples(self) -> np.ndarray:
        values = legendre.legvander(_SAMPLES, self.series.shape[1] - 1) @ self.series
        return values.reshape(-1, len(self.shapes))

    @property
    def peaks(self) -> np.ndarray:
        """The largest magnitude of each signal."""
        return np.abs(self._samples).max(axis=0)

    @property
    def variations(self) -> np.ndarray:
        """The total variation of each signal, jumps included."""
        return np.abs(np.diff(self._samples, axis=0)).sum(axis=0)

    @property
    def peak(self) -> float:
        """A bound on the factor's magnitude."""
        return float(np.tensordot(self.peaks, np.abs(self.shapes), 1).max())
