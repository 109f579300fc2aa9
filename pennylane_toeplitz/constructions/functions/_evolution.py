"""The exponential of one band on ``2**n`` points, and what its constructions ask about it."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from ...linalg._limits import ROUNDING, Unsuited, checked_exp, require_precision
from ...linalg.functions._scalar import Exponential
from ...linalg.operators._band import Band
from ...linalg.operators._exact import exact_exponent, exact_parts, exact_sum, from_parts
from ...linalg.operators._grid import Axis
from ...linalg.operators._operator import GridOperator
from ...linalg.operators._stencil import Stencil
from ...planning._budget import relative_budget
from ._option import Option
from ._target import Target

PERIODIC_CONSTRUCTIONS = ("table", "filter-series", "phase", "convolution", "fourier")
"""Those that are worth trying for a periodic exponential inside another circuit."""

_ROUNDING_SHARE = 0.95  # the most of epsilon that rounding may take


class UnitaryForm(NamedTuple):
    """The off-diagonal part of ``t T`` as ``rate * band / band.norm``, within ``error``.

    The band is Hermitian and the rate imaginary.
    """

    band: Band
    rate: complex
    error: float


@dataclass(frozen=True)
class Evolution:
    """``expm(t T)``, within ``epsilon``, for a band on the wires ``0`` to ``num_wires - 1``."""

    band: Band
    t: float
    num_wires: int
    boundary: str
    epsilon: float
    target: Target = field(compare=False)

    @classmethod
    def of(cls, target: Target, is_open: bool | None = None) -> Evolution:
        """The target in this form, on an axis that is open or wraps round if one is required."""
        matrix, t = target.matrix, target.time
        if t is None or not matrix.is_plain_band:
            raise Unsuited(
                "it is for an exponential on one axis of 2**n points; use another method"
            )
        boundary = matrix.axes[0].toeplitz_boundary
        if is_open is matrix.is_circulant:
            raise Unsuited(f"it does not serve boundary={boundary!r}; use another method")
        return cls(matrix.band, t, matrix.num_wires, boundary, target.epsilon, target)

    @cached_property
    def off_diagonal(self) -> Band:
        """The band without its main diagonal, which gives only a factor."""
        return self.band.off_diagonal()

    @property
    def diagonal_exponent(self) -> complex:
        """The log of that factor."""
        return exact_exponent(dict(self.band).get(0, 0), self.t)

    @property
    def length(self) -> float:
        """A bound on the norm of the rest of the exponent."""
        return abs(self.t) * self.off_diagonal.norm

    @property
    def rounding(self) -> float:
        """What the exponent loses when the band's values become floats, such as angles."""
        return ROUNDING * self.length

    def budget(self, log_norm: float) -> float:
        """The error allowed in a block that will be multiplied by ``exp(log_norm)``."""
        return relative_budget(self.epsilon, checked_exp(log_norm))

    def budget_after(self, rounding: float, log_norm: float, share: float) -> float:
        """At most a share of that, and such that ``result + rounding <= budget``."""
        scale = checked_exp(log_norm)
        budget = self.budget(log_norm)
        require_precision(self.epsilon, scale, scale * rounding / _ROUNDING_SHARE)
        return min(share * budget, max(budget - rounding, (1 - _ROUNDING_SHARE) * budget))

    def without_phase(self) -> tuple[Band, float]:
        """The band whose symbol is real at frequency 0, and the phase that is taken out there.

        That phase may be huge, and is returned reduced.
        """
        at_zero = exact_sum(self.band.values)
        constant = from_parts(Fraction(0), exact_parts(at_zero)[1])
        return Band.of([*self.band, (0, -constant)]), exact_exponent(at_zero, self.t).imag

    def unitary_form(self) -> UnitaryForm:
        """The off-diagonal part, if the target is a multiple of a unitary."""
        line = self.target.line
        if line.direction.real:
            raise Unsuited("off its diagonal T is not skew-Hermitian; use another method")
        band = line.stencil.band.hermitian_part()
        rate = complex(self.t * band.norm * line.direction)
        return UnitaryForm(band, rate, abs(self.t) * line.mismatch + self.rounding)

    def on_axis(self, band: Band, axis: Axis, epsilon: float) -> Target:
        """The exponential of another band over the same time."""
        operator = GridOperator.of_stencil(Stencil.of_band(band, axis))
        return self.target.part(operator, epsilon, function=Exponential(self.t))

    def periodic(self, band: Band, num_wires: int, epsilon: float) -> list[Option]:
        """The options for that on a periodic axis."""
        return self.on_axis(band, Axis(2**num_wires), epsilon).options(*PERIODIC_CONSTRUCTIONS)
