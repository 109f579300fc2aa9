"""The target ``expm(t T)``, and what its constructions ask about it."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...circuits._circuit import Circuit
from ...linalg._limits import PRECISION, ROUNDING, Unsuited, checked_exp, require_precision
from ...linalg.operators._band import Band
from ...linalg.operators._exact import exact_exponent, exact_parts, exact_sum, from_parts
from ...linalg.operators._symbol import Symbol
from ...planning._budget import relative_budget

_ROUNDING_SHARE = 0.95  # the most of epsilon that rounding may take
_CLEARLY_NOT_HERMITIAN = 1e-6  # of the norm, far above what rounding leaves


class HermitianForm(NamedTuple):
    """The off-diagonal part of ``t T`` as ``rate * band / band.norm``, within ``error``."""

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

    def on_moved_wires(self) -> Evolution:
        """The same target without the last wires, if all offsets are multiples of their size."""
        stride = math.gcd(*self.band.offsets, 2 ** (self.num_wires - 1))
        band = Band(tuple(offset // stride for offset in self.band.offsets), self.band.values)
        return replace(self, band=band, num_wires=self.num_wires - stride.bit_length() + 1)

    @cached_property
    def grows_most_at_high_frequencies(self) -> bool:
        """Whether the symbol's real part is larger on the upper half of the frequencies."""
        upper = Symbol(self.band, self.t).peak(math.pi / 2)
        lower = Symbol(self.band.modulated(Fraction(1, 2)), self.t).peak(math.pi / 2)
        return upper > lower + 1

    def about_frequency(self, highest: bool, keeps_phase: bool = False) -> tuple[Band, float]:
        """The band with frequency 0 or the highest one at 0, and the phase that is taken out there.

        That phase may be huge, and is returned reduced. The band for the highest frequency holds in
        the basis of :func:`alternating_signs`.
        """
        band = self.band.modulated(Fraction(1, 2)) if highest else self.band
        if keeps_phase:
            return band, 0.0
        at_zero = exact_sum(band.values)
        constant = from_parts(Fraction(0), exact_parts(at_zero)[1])
        return Band.of([*band, (0, -constant)]), exact_exponent(at_zero, self.t).imag

    def hermitian_form(self) -> HermitianForm:
        """The off-diagonal part as a multiple of a Hermitian band, if it is one."""
        if self._hermitian_form is None:
            raise Unsuited(
                "off its diagonal T is neither Hermitian nor skew-Hermitian; use another method"
            )
        return self._hermitian_form

    def unitary_form(self) -> HermitianForm:
        """The same, if the target is a multiple of a unitary."""
        form = self.hermitian_form()
        if form.rate.real:
            raise Unsuited("off its diagonal T is not skew-Hermitian; use another method")
        return form

    @cached_property
    def _hermitian_form(self) -> HermitianForm | None:
        band = self.off_diagonal
        values = dict(zip(band.offsets, band.array.tolist(), strict=True))
        largest = band.offsets[int(np.abs(band.array).argmax())]
        pair = values[largest] / band.norm * (values.get(-largest, 0) / band.norm)
        if abs(pair.imag) > PRECISION * abs(pair):
            unit = cmath.sqrt(pair / abs(pair))
        else:
            unit = 1j if pair.real < 0 else 1
        in_floats = sum(
            abs(value / unit - (values.get(-offset, 0) / unit).conjugate())
            for offset, value in values.items()
        )
        if in_floats > _CLEARLY_NOT_HERMITIAN * band.norm:  # the exact part is slow on a wide band
            return None
        turned = Band.of((offset, value / unit) for offset, value in values.items())
        left_out = turned.skew_hermitian_part().norm
        if left_out > PRECISION * band.norm:
            return None
        hermitian = turned.hermitian_part()
        rate = complex(self.t * hermitian.norm * unit)
        return HermitianForm(hermitian, rate, abs(self.t) * left_out + self.rounding)


def alternating_signs(num_wires: int) -> Circuit:
    """The change of basis that negates every other point, and so the odd diagonals."""
    return Circuit().rotate("Z", math.pi, num_wires - 1)
