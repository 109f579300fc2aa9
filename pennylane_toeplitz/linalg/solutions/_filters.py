"""What each equation does to one mode, as functions of the mode's eigenvalue ``x``.

Every equation here is linear in its data. With ``A`` the matrix of diffusion and drift,

    u = free(A) initial + forced(A) forcing + kicked(A) rate,    free(x) = 1 + x forced(x).

The second identity is what lets a lifting function replace the forcing by the boundary values. A
reaction is taken from ``x`` first.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._limits import LOG_RANGE, Infeasible
from ..functions._scalar import ClosedForm, WavePhase

TOO_MUCH_GROWTH = (
    "by this t its central differences, or their rounding, grow past floating point; shorten t or "
    "lower the velocity"
)


def _reciprocal(value: float) -> float:
    return 1 / value if value > 0 else math.inf


@dataclass(frozen=True)
class Heat:
    """``du/dt = (A - reaction) u + forcing``, up to the time ``t``. No reaction is negative."""

    t: float
    reaction: float = 0.0

    def _exponents(self, eigenvalues: np.ndarray) -> np.ndarray:
        with np.errstate(over="ignore"):
            exponents = self.t * (eigenvalues - self.reaction)
        if not np.all(exponents.real < LOG_RANGE):
            raise Infeasible(TOO_MUCH_GROWTH)
        return exponents

    @cached_property
    def free(self) -> ClosedForm:
        """``exp(t y)``, with ``y = x - reaction``."""
        return ClosedForm(
            lambda x: np.exp(self._exponents(x)),
            lambda decay: math.exp(-self.t * (decay + self.reaction)),
        )

    @cached_property
    def forced(self) -> ClosedForm:
        """``(exp(t y) - 1) / y``, which is ``t`` on a constant mode: that one keeps warming."""

        def values(eigenvalues: np.ndarray) -> np.ndarray:
            exponents = self._exponents(eigenvalues)
            is_constant = exponents == 0
            quotients = np.expm1(exponents) / np.where(is_constant, 1, eigenvalues - self.reaction)
            return np.where(is_constant, self.t, quotients)

        return ClosedForm(values, lambda decay: float(values(np.array(-decay))))

    def gain(self, _decay: float) -> float:
        """A bound on ``|Re x| * |forced(x)|`` beyond a decay."""
        return 1.0


@dataclass(frozen=True)
class Wave:
    """``d2u/dt2 = speed**2 (A u + forcing)``, up to the time ``t``."""

    t: float
    speed: float

    def _phases(self, eigenvalues: np.ndarray) -> np.ndarray:
        return WavePhase(self.t * self.speed).angles(eigenvalues)

    @cached_property
    def free(self) -> ClosedForm:
        """``cos(w t)``, with the frequency ``w = speed sqrt(-x)``."""
        return ClosedForm(lambda x: np.cos(self._phases(x)), lambda _decay: 1.0)

    @cached_property
    def kicked(self) -> ClosedForm:
        """``sin(w t) / w``, which is ``t`` on a constant mode: that one drifts away."""
        return ClosedForm(
            lambda x: self.t * np.sinc(self._phases(x) / np.pi),
            lambda decay: min(abs(self.t), _reciprocal(self.speed * math.sqrt(decay))),
        )

    @cached_property
    def forced(self) -> ClosedForm:
        """``(1 - cos(w t)) / -x``."""
        largest = (self.speed * self.t) ** 2 / 2
        return ClosedForm(
            lambda x: largest * np.sinc(self._phases(x) / (2 * np.pi)) ** 2,
            lambda decay: min(largest, 2 * _reciprocal(decay)),
        )

    def gain(self, _decay: float) -> float:
        """A bound on ``|x * forced(x)|`` beyond a decay."""
        return 2.0


@dataclass(frozen=True)
class Poisson:
    """``(shift - A) u = forcing``, with no part along a mode on which the matrix is 0."""

    shift: float

    @cached_property
    def forced(self) -> ClosedForm:
        """``1 / (shift - x)``, and 0 where that is singular."""

        def values(eigenvalues: np.ndarray) -> np.ndarray:
            return 1 / np.where(eigenvalues == self.shift, np.inf, self.shift - eigenvalues)

        return ClosedForm(values, lambda decay: _reciprocal(self.shift + decay))

    @cached_property
    def free(self) -> ClosedForm:
        """``shift / (shift - x)``, and 1 where that is singular."""

        def values(eigenvalues: np.ndarray) -> np.ndarray:
            regular = self.shift * self.forced(eigenvalues)
            return np.where(eigenvalues == self.shift, 1.0, regular)

        def envelope(decay: float) -> float:
            if self.shift == 0:
                return 0.0 if decay > 0 else 1.0
            return abs(self.shift) * self.forced.tail(-decay)

        return ClosedForm(values, envelope)

    def gain(self, decay: float) -> float:
        """A bound on ``|x * forced(x)|`` beyond a decay."""
        return 1.0 if self.shift >= 0 else 1 + self.free.tail(-decay)


Equation = Heat | Wave | Poisson
