"""The propagator for constant coefficients, as products of exponentials.

Away from the ends, the resolvent ``(z - A)**-1`` is ``a**(i - j)`` below the diagonal and
``b**(j - i)`` above it, up to a factor. Any conditions at the ends add four products of a column
``a**i`` or ``b**(N-1-i)`` and a row ``b**j`` or ``a**(N-1-j)``. So ``exp(t A)`` is the propagator
of a periodic axis, which is a sum of Fourier modes, plus four such products for each node of a
contour. Nothing here has ``N`` entries.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expm1, log1p

from .._limits import ROUNDING
from ..operators._generator import Generator
from ..tensor_trains._mode_train import ModeTrain, exponentials
from ._contour import LOG_ACCURACY, SPECTRAL_SET, contour

MAX_CELL_PECLET = 1.0
"""Up to here both roots are far from 0, and their logarithms accurate."""


class Products(NamedTuple):
    """The real part of ``sum(weights[k] * outer(f[columns[k]], f[rows[k]]))``, within ``error``.

    The functions ``f`` are those that :func:`exponentials` makes of ``decays`` and ``rising``.
    """

    decays: np.ndarray
    rising: np.ndarray
    columns: np.ndarray
    rows: np.ndarray
    weights: np.ndarray
    error: float

    def plus(self, other: Products) -> Products:
        """The sum."""
        offset = len(self.decays)
        return Products(
            np.concatenate([self.decays, other.decays]),
            np.concatenate([self.rising, other.rising]),
            np.concatenate([self.columns, other.columns + offset]),
            np.concatenate([self.rows, other.rows + offset]),
            np.concatenate([self.weights, other.weights]),
            self.error + other.error,
        )

    def in_basis(
        self, points: int, support: int, num_wires: int
    ) -> tuple[ModeTrain, np.ndarray, float]:
        """A basis, the matrix in it and its error, continued past the axis up to ``support``."""
        functions = exponentials(self.decays, self.rising, support, num_wires)
        overhang = float(support - points)
        functions = functions.times(np.where(self.rising, np.exp(-self.decays * overhang), 1))
        left, right = functions.select(self.columns), functions.select(self.rows)
        core = ((left.coefficients * self.weights) @ right.coefficients.T).real

        # The exponent of a function is rounded, which matters for as long as it has not decayed.
        lengths = float(support) / (1 - self.decays.real * float(support))
        rounding = 2 * ROUNDING * (1 + np.abs(self.decays) * lengths)
        relative = functions.errors / functions.norms + rounding
        sizes = np.abs(self.weights) * left.norms * right.norms
        lost = float(sizes @ (relative[self.columns] + relative[self.rows]))
        return functions, core, self.error + lost


@dataclass(frozen=True)
class UniformAxis:
    """``exp(t A)`` for one diffusivity, in the units of the spacing."""

    generator: Generator
    t: float

    @property
    def diffusion_number(self) -> float:
        """``t D / h**2``."""
        spacing = self.generator.axis.spacing
        return self.t / spacing * self.generator.greatest_diffusivity / spacing

    @property
    def courant_number(self) -> float:
        """``t v / h``."""
        return self.t / self.generator.axis.spacing * self.generator.velocity

    def highest_frequency(self, log_accuracy: float = LOG_ACCURACY) -> int:
        """The last Fourier mode of a periodic axis that is above ``exp(-log_accuracy)``."""
        points = self.generator.axis.points
        if 4 * self.diffusion_number <= log_accuracy:
            return points // 2
        sine = math.sqrt(log_accuracy / (4 * self.diffusion_number))
        return int(math.asin(sine) / math.pi * points)

    def fourier_modes(self) -> Products:
        """The propagator of a periodic axis of the same points."""
        points = self.generator.axis.points
        numbers = np.arange(self.highest_frequency() + 1)
        angles = 2 * np.pi * numbers / float(points)
        logs = -4 * self.diffusion_number * np.sin(angles / 2) ** 2
        logs = logs - 1j * self.courant_number * np.sin(angles)
        # The real part stands for the frequencies k and -k together.
        is_paired = (numbers > 0) & (2.0 * numbers < points)
        weights = np.where(is_paired, 2, 1) * np.exp(logs) / float(points)
        rounding = 2 * ROUNDING * float(np.max(np.exp(logs.real) * np.abs(logs)))
        decays = np.concatenate([1j * angles, -1j * angles])
        rising = np.zeros(len(decays), dtype=bool)
        error = math.exp(-LOG_ACCURACY) + rounding
        return Products(decays, rising, numbers, numbers + len(numbers), weights, error)

    def end_terms(self, period: int) -> Products:
        """What the ends add to the leading block of the propagator on a periodic axis this long."""
        points = self.generator.axis.points
        rule = contour(self.t * self.generator.parabola)
        nodes = rule.nodes / self.diffusion_number
        tilt = self.courant_number / (2 * self.diffusion_number)
        root = np.sqrt(nodes**2 + 4 * nodes + 4 * tilt**2)
        root = np.where((root * np.conj(2 + nodes)).real < 0, -root, root)
        log_a = math.log1p(tilt) - log1p((nodes + root) / 2)
        log_b = math.log1p(-tilt) - log1p((nodes + root) / 2)

        if self.generator.axis.is_periodic:
            terms, echoes = _wrapped(log_a, log_b, points, points), 1.0
        else:
            terms, echoes = self._reflected(log_a, log_b)
        terms = terms - _wrapped(log_a, log_b, points, period)
        weights = terms * rule.weights / (self.diffusion_number * root)

        first = np.arange(len(nodes))
        column_low, column_high, row_low, row_high = (first + i * len(nodes) for i in range(4))
        return Products(
            decays=np.concatenate([log_a, log_b, log_b, log_a]),
            rising=np.repeat([False, True, False, True], len(nodes)),
            columns=np.concatenate([column_low, column_low, column_high, column_high]),
            rows=np.concatenate([row_low, row_high, row_low, row_high]),
            weights=weights.ravel(),
            error=(SPECTRAL_SET + 1) * (rule.error + ROUNDING * rule.magnitude * echoes),
        )

    def _reflected(self, log_a: np.ndarray, log_b: np.ndarray) -> tuple[np.ndarray, float]:
        """The four coefficients between walls, and by how much the echoes amplify rounding."""
        axis = self.generator.axis
        low, high = axis.ghosts
        low_reflection = (expm1(log_b) + low.loss) / (expm1(-log_a) + low.loss)
        high_reflection = (expm1(log_a) + high.loss) / (expm1(-log_b) + high.loss)
        across_a = np.exp(log_a * float(axis.points - 1))
        across_b = np.exp(log_b * float(axis.points - 1))
        both = low_reflection * high_reflection
        terms = [[-low_reflection, both * across_b], [both * across_a, -high_reflection]]
        echoes = 1 / (1 - both * across_a * across_b)
        return np.array(terms) * echoes, max(1.0, float(np.abs(echoes).max()))


def _wrapped(log_a: np.ndarray, log_b: np.ndarray, points: int, period: int) -> np.ndarray:
    """The four coefficients on the first ``points`` points of a periodic axis."""
    gap = float(period - points + 1)
    round_a = -np.exp(log_a * gap) / expm1(log_a * float(period))
    round_b = -np.exp(log_b * gap) / expm1(log_b * float(period))
    zeros = np.zeros_like(round_a)
    return np.array([[zeros, round_a], [round_b, zeros]])
