"""Diffusion and drift along one axis, as a tridiagonal matrix."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from scipy.linalg import eigh, expm

from .._frozen import FrozenArray
from ._band import Band
from ._exact import exact_value
from ._grid import Axis
from ._references import exponential

MAX_SAMPLED_POINTS = 2**21
"""Points of an axis whose matrix is held entry by entry, as for a diffusivity that varies."""

_LOG_SETTLED = 40.0  # what is left of a mode after this decay is far below the rounding

RESOLVED_PECLET = 2.0
"""The cell Peclet number up to which central differences keep a profile positive."""


def face_coordinates(axis: Axis) -> np.ndarray:
    """The ``points + 1`` faces: one before each point, and one after the last.

    On a periodic axis the first and the last are one face, which is read inside the domain.
    """
    faces = axis.coordinates(np.arange(axis.points + 1) - 0.5)
    if axis.is_periodic:
        faces[0] = faces[-1]
    return faces


@dataclass(frozen=True)
class Generator:
    """The matrix ``A`` of ``du/dt = (D u')' - v u'``, by central differences.

    ``diffusivity`` is one number, or its values at :func:`face_coordinates`. The axis's boundary
    values play no part.
    """

    axis: Axis
    diffusivity: float | FrozenArray = 1.0
    velocity: float = 0.0

    @property
    def is_uniform(self) -> bool:
        """Whether the diffusivity is one number."""
        return not isinstance(self.diffusivity, FrozenArray)

    @property
    def is_symmetric(self) -> bool:
        """Whether there is no drift."""
        return self.velocity == 0

    @property
    def is_plain(self) -> bool:
        """Whether ``A`` is a multiple of the Laplacian."""
        return self.is_uniform and self.is_symmetric

    @property
    def is_sinusoidal(self) -> bool:
        """Whether its modes are the Laplacian's own, which have a closed form."""
        return self.is_uniform and (self.is_symmetric or self.axis.is_periodic)

    @cached_property
    def face_diffusivities(self) -> np.ndarray:
        """The diffusivity at every face, or one entry if they are all the same."""
        if isinstance(self.diffusivity, FrozenArray):
            return self.diffusivity.array
        return np.array([self.diffusivity], dtype=float)

    @cached_property
    def least_diffusivity(self) -> float:
        """The smallest diffusivity at any face."""
        return float(self.face_diffusivities.min())

    @cached_property
    def greatest_diffusivity(self) -> float:
        """The largest diffusivity at any face."""
        return float(self.face_diffusivities.max())

    @property
    def cell_peclet(self) -> float:
        """``|v| h / D`` at its largest. Above 2, some entries off the diagonal are negative."""
        if self.least_diffusivity == 0:
            return math.inf if self.velocity else 0.0
        return abs(self.velocity) * self.axis.spacing / self.least_diffusivity

    @property
    def boundary_couplings(self) -> tuple[float, float]:
        """What multiplies the low ghost value in the first row, and the high one in the last."""
        spacing, faces = self.axis.spacing, self.face_diffusivities
        low = (float(faces[0]) / spacing + self.velocity / 2) / spacing
        high = (float(faces[-1]) / spacing - self.velocity / 2) / spacing
        return low, high

    def couplings(self) -> tuple[np.ndarray, np.ndarray]:
        """``lower, upper`` in ``(A u)[j] = lower[j] (u[j-1] - u[j]) + upper[j] (u[j+1] - u[j])``.

        A periodic axis wraps round. Beyond an open end, ``u`` counts as 0.
        """
        spacing = self.axis.spacing
        faces = np.broadcast_to(self.face_diffusivities, self.axis.points + 1) / spacing
        lower = (faces[:-1] + self.velocity / 2) / spacing
        upper = (faces[1:] - self.velocity / 2) / spacing
        if not self.axis.is_periodic:
            low, high = self.axis.ghosts
            lower[0] *= low.loss
            upper[-1] *= high.loss
        return lower, upper

    def matrix(self) -> np.ndarray:
        """``A``, dense and not padded."""
        lower, upper = self.couplings()
        matrix = np.diag(lower[1:], -1) - np.diag(lower + upper) + np.diag(upper[:-1], 1)
        if self.axis.is_periodic:
            matrix[0, -1] += lower[0]
            matrix[-1, 0] += upper[-1]
        return matrix

    def band(self) -> Band:
        """The rows for one diffusivity, exactly: on a fine grid a float would lose the drift."""
        spacing = self.axis.exact_spacing
        diffusion = Fraction(self.greatest_diffusivity) / spacing**2
        drift = Fraction(self.velocity) / (2 * spacing)
        values = {-1: diffusion + drift, 0: -2 * diffusion, 1: diffusion - drift}
        return Band.of((offset, exact_value(value)) for offset, value in values.items())

    def exponential(self, t: float) -> np.ndarray:
        """``exp(t A)`` from SciPy: by ``eigh`` if there is no drift, as ``expm`` loses digits."""
        if self.is_uniform and not self.is_symmetric and isinstance(self.axis.boundary, str):
            ends = "periodic" if self.axis.is_periodic else "open"
            return exponential(self.band(), t, self.axis.points, ends)
        if not self.is_symmetric:
            return expm(self.settled(t) * self.matrix())
        rates, modes = eigh(self.matrix())
        if self.axis.keeps_constants:
            rates[-1] = 0
        return (modes * np.exp(t * np.minimum(rates, 0))) @ modes.T

    def settled(self, t: float) -> float:
        """``t``, or an earlier time after which a drift that loses nothing changes nothing more."""
        axis = self.axis
        if not (self.is_uniform and axis.keeps_constants and self.least_diffusivity):
            return t
        # The slowest mode decays at a rate of at least 8 D / length**2 by diffusion alone.
        spreading = 8 * self.least_diffusivity / axis.length**2
        if axis.is_periodic or self.is_symmetric:
            return min(t, _LOG_SETTLED / spreading)
        tilt = self.cell_peclet / 2
        if tilt >= 1:
            return t
        gap = spreading * math.sqrt(1 - tilt**2) + self.velocity**2 / (4 * self.least_diffusivity)
        log_condition = axis.points * math.atanh(tilt)
        return min(t, (log_condition + _LOG_SETTLED) / gap)

    @property
    def norm_bound(self) -> float:
        """A bound on the 2-norm of ``A``, from its row and column sums."""
        spacing = self.axis.spacing
        return (4 * self.greatest_diffusivity / spacing + 2 * abs(self.velocity)) / spacing

    @property
    def _inflow_gain(self) -> float:
        """The speed ``b`` for which the ends add at most ``b |u|**2 / h`` to ``Re <u, A u>``."""
        if self.axis.is_periodic:
            return 0.0
        low, high = self.axis.ghosts
        low_coupling, high_coupling = self.boundary_couplings
        low_gain = self.velocity / 2 - low_coupling * low.loss * self.axis.spacing
        high_gain = -self.velocity / 2 - high_coupling * high.loss * self.axis.spacing
        return max(low_gain, 0.0) + max(high_gain, 0.0)

    def log_norm_range(self, t: float) -> tuple[float, float]:
        """The logs of a lower and an upper bound on the norm of ``exp(t A)``, close at short times.

        The norm passes 1 only where a drift carries a boundary value inwards.
        """
        upper = t * self.parabola if self._inflow_gain else 0.0
        if self.axis.keeps_constants:
            return 0.0, upper
        if self.is_symmetric:  # Dirichlet ends at the greatest diffusivity decay fastest
            return -t * self.greatest_diffusivity * (math.pi / self.axis.length) ** 2, upper
        change = t * self._bump_rate() * math.exp(min(upper, _LOG_SETTLED))
        return (math.log1p(-change) if change < 1 else -math.inf), upper

    def _bump_rate(self) -> float:
        """A bound on ``|A u| / |u|`` for the bump ``u = sin(pi x / length)**2`` on an open axis."""
        axis = self.axis
        if self.is_uniform:
            # The mean square of u is at least 1/4. Its derivatives are at most pi and 2 pi**2 on a
            # unit length, and an end adds at most a quarter of the second, and half of the first.
            diffusion = 5 / 4 * 2 * (math.pi / axis.length) ** 2 * self.greatest_diffusivity
            return 2 * (diffusion + 3 / 2 * math.pi * abs(self.velocity) / axis.length)
        bump = np.sin(np.pi * (np.arange(axis.points) + 0.5) / axis.points) ** 2
        lower, upper = self.couplings()
        rises = np.diff(bump, prepend=0, append=0)
        return float(np.linalg.norm(upper * rises[1:] - lower * rises[:-1]) / np.linalg.norm(bump))

    @property
    def parabola(self) -> float:
        """A rate ``k`` with ``Re sqrt(z) <= sqrt(k)`` on the whole numerical range of ``A``.

        For a unit vector with the gradient norm ``g``, the point ``z = <u, A u>`` has
        ``|Im z| <= |v| g`` and ``Re z <= -D g**2 + b (2 g + 1 / length)``. It also has
        ``|Im z| <= |v| / h`` and ``Re z <= b / h``, which is less on a coarse grid.
        """
        gain, speed = self._inflow_gain, abs(self.velocity)
        coarse = (gain + math.hypot(gain, speed)) / (2 * self.axis.spacing)
        if self.least_diffusivity == 0:
            return coarse
        squares = speed * speed / 4 + gain * gain
        return min(coarse, squares / self.least_diffusivity + gain / self.axis.length)

    @property
    def condition(self) -> float:
        """The condition number of a basis of eigenvectors, or infinity if none is known.

        On an open axis, a diagonal scaling makes ``A`` symmetric if the grid resolves the drift.
        """
        if self.is_symmetric or (self.axis.is_periodic and self.is_uniform):
            return 1.0
        if self.axis.is_periodic or self.cell_peclet >= 2:
            return math.inf
        inner = self.face_diffusivities if self.is_uniform else self.face_diffusivities[1:-1]
        log_ratios = np.arctanh(abs(self.velocity) * self.axis.spacing / (2 * inner))
        exponent = float(log_ratios.mean()) * (self.axis.points - 1)
        return math.exp(exponent) if exponent < math.log(np.finfo(float).max) else math.inf
