"""Exponentials on a periodic axis that damp all but a band of the lowest Fourier modes."""

from __future__ import annotations

import bisect
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...circuits._encoding import Encoding
from ...circuits._parameters import ParameterExpression, Time, constants
from ...linalg._limits import Unsuited
from ...linalg.operators._band import Band
from ...linalg.operators._symbol import Symbol, exp_rounding
from ...linalg.polynomials._series import exponential_series
from ...planning._cost_bound import CostBound
from ...planning._pool import AncillaPool
from ...primitives.fourier._phase_gradient import PhaseGradient
from ...primitives.fourier._qft import signed_frequencies
from ...primitives.synthesis._filter import (
    lchs_filter,
    require_table,
    table_filter,
    trainable_filter,
)
from ...primitives.transforms._gqsp import polynomial_of_gradient
from ...primitives.transforms._lcu import sum_of_powers
from ._form import SpectralForm
from ._fourier_basis import filter_moments, fourier_basis

# A table: dropped modes + rounding + basis + filter <= epsilon. Each takes a share of what those
# before it have left. LCHS pays for every digit, where a multiplexer gets most of them free.
_TABLE_DROPPED_SHARE = 0.8
_TABLE_BASIS_SHARE = 0.99
_LCHS_BASIS_SHARE = 0.4
_MULTIPLEXER_SHARE = 1 / 8
_LEAST_FILTER_PARTS = 1000  # the filter gets at least epsilon over this

_CNOTS_PER_ENTRY = 1 / 2
_CNOTS_PER_SMOOTH_ENTRY = 1 / 8  # a low estimate, for a table that drops strings

# A series: dropped modes + series + basis <= epsilon. The basis takes what is left.
_SERIES_DROPPED_SHARE = 1 / 16
_SERIES_SHARE = 0.6

_NARROWEST_SERIES = 1 / 128  # of the register, below which a filter is a single spike
_LEAST_SERIES_SUBNORMALIZATION = 0.5
_MOMENT_OCTAVES = 12


class ModeRates(NamedTuple):
    """The exponent per unit time of the mode in each register value, and whether it is kept."""

    rates: np.ndarray
    kept: np.ndarray
    time: Time
    log_norm: float = 0.0

    @property
    def logs(self) -> np.ndarray:
        """The exponents. A time that is not known counts as 0, where nothing has decayed."""
        return (self.time.value or 0.0) * self.rates - self.log_norm

    def filter(
        self,
        register: Sequence[int],
        pool: AncillaPool,
        budget: float,
        lchs: bool,
        bound: CostBound | None = None,
    ) -> Encoding:
        """Encode the diagonal of the kept modes' exponentials."""
        time = self.time.expression
        if time is None and lchs:
            return lchs_filter(self.logs.real, self.kept, register, pool, budget)
        if time is None or not self.rates[self.kept].any():
            values = np.where(self.kept, np.exp(self.logs), 0)
            return table_filter(values, register, pool, _MULTIPLEXER_SHARE * budget, bound)
        logs = ParameterExpression(lambda t: t * constants(self.rates.real, t), time)
        moves = self.kept & (self.rates != 0)
        present = None if self.time.value is None else self.logs.real
        return trainable_filter(logs, self.kept, register, pool, moves, present)


@dataclass(frozen=True)
class PeriodicDecay:
    """``exp(time * symbol - log_norm)`` on ``2**num_wires`` periodic points, nowhere above 1."""

    band: Band
    time: Time
    num_wires: int
    skew: bool = False
    log_norm: float = 0.0
    cutoff: int | None = None

    @property
    def frequency_offset(self) -> Fraction:
        """The modes of an antiperiodic axis lie halfway between the integers."""
        return Fraction(1, 2) if self.skew else Fraction(0)

    def beyond(self, frequency: float) -> float:
        """A bound on the magnitude of the modes from a frequency on."""
        turns = frequency / 2**self.num_wires
        if turns > 0.5:
            return 0.0
        if not self.time.value:
            return 1.0
        peak = Symbol(self.band, self.time.value).peak(2 * math.pi * turns)
        return math.exp(min(peak - self.log_norm, 0.0))

    def _dropped(self, bits: int) -> float:
        """The largest magnitude of a mode that does not fit this many signed bits."""
        if bits == self.num_wires:
            return 0.0
        if self.skew:
            return self.beyond(2**bits // 2 + 0.5)
        return self.beyond((2**bits + 1) // 2)

    def register(self, budget: float, least: int) -> tuple[int, float]:
        """The fewest bits that hold the modes to keep, and the largest magnitude left out."""
        if self.cutoff is not None:
            bits = min(max((2 * self.cutoff).bit_length(), least), self.num_wires)
            return bits, self.beyond(min(self.cutoff, 2**self.num_wires) + 1)
        bits = bisect.bisect_left(
            range(self.num_wires), True, least, key=lambda bits: self._dropped(bits) <= budget
        )
        return bits, self._dropped(bits)


def table_form(
    decay: PeriodicDecay,
    wires: Sequence[int],
    pool: AncillaPool,
    bound: CostBound,
    epsilon: float,
    mirror: int = 0,
    lchs: bool = False,
) -> SpectralForm:
    """The filter as a table of its values: by a multiplexer, or by LCHS.

    Identity: the exponential is diagonal in the Fourier modes. Bound: the largest dropped mode, the
    basis's error, the table's and rounding add up. Cost: ``2**bits`` CNOTs and the basis. Source:
    the paper's heat circuit, with the modes past the cutoff removed.
    """
    bits, dropped = decay.register(_TABLE_DROPPED_SHARE * epsilon, abs(mirror))
    require_table(bits, "set a smaller cutoff" if decay.cutoff else "lengthen t or raise epsilon")
    keeps_every_string = lchs or decay.time.expression is not None
    bound.expect_about(
        2**bits * (_CNOTS_PER_ENTRY if keeps_every_string else _CNOTS_PER_SMOOTH_ENTRY)
    )
    frequencies = signed_frequencies(bits)
    angles = 2 * np.pi * (frequencies + float(decay.frequency_offset)) / 2.0**decay.num_wires
    rates, noise = Symbol(decay.band, 1.0).at(angles)
    if mirror < 0 and decay.log_norm < 0 and decay.time.value:
        # An odd extension has no constant mode, whose value would be above 1. Give it 1.
        rates[0] = decay.log_norm / decay.time.value
        noise[0] = 0.0
    highest = 2**bits if decay.cutoff is None else min(decay.cutoff, 2**bits)
    kept = np.abs(frequencies) <= highest
    modes = ModeRates(rates, kept, decay.time, decay.log_norm)
    rounding = exp_rounding(modes.logs, noise * abs(decay.time.value or 0.0))

    left = epsilon - rounding
    if decay.cutoff is None:  # a cutoff overrides epsilon for what it drops
        left -= dropped
    moments = filter_moments(np.where(kept, np.exp(modes.logs.real), 0), frequencies)
    basis_share = _LCHS_BASIS_SHARE if lchs else _TABLE_BASIS_SHARE
    basis = fourier_basis(wires, bits, moments, left * basis_share, mirror)
    filter_budget = max(left - basis.error, epsilon / _LEAST_FILTER_PARTS)
    table = modes.filter(basis.register, pool, filter_budget, lchs, bound)

    basis = replace(basis, eigenvalues=np.where(kept, rates, np.nan))
    error = table.error + dropped + basis.error + rounding
    return SpectralForm([basis], [replace(table, error=error)])


def _moments_by_octave(decay: PeriodicDecay, bits: int) -> list[float]:
    """Bounds on the filter's moments, from its height at the start of each octave."""
    if bits == decay.num_wires:  # no wire lies below the register
        return [0.0, 0.0, 0.0]
    octaves = range(max(0, bits - _MOMENT_OCTAVES), bits)
    heights = [1.0, *(decay.beyond(2**octave) for octave in octaves[1:])]
    ends = [2.0 ** (octave + 1) for octave in octaves]
    return filter_moments(np.array(heights), np.array(ends))


def series_form(
    decay: PeriodicDecay,
    wires: Sequence[int],
    pool: AncillaPool,
    bound: CostBound,
    epsilon: float,
    mirror: int = 0,
    gqsp: bool = False,
) -> SpectralForm:
    """The filter as a Fourier series in the frequency, as short for a wide band as for any.

    Identity: each term is a power of the register's phase gradient, and the terms are summed by an
    LCU or by GQSP. Bound: the largest dropped mode, the series' error and the basis's add up. Cost:
    about ``bits`` CNOTs for each index wire or twice that for each degree, and the basis.
    """
    if decay.cutoff is not None:
        raise Unsuited("a series is smooth and cannot end at a cutoff; leave out cutoff")
    bits, dropped = decay.register(_SERIES_DROPPED_SHARE * epsilon, 1)
    if decay.beyond(2**bits * _NARROWEST_SERIES) < epsilon:
        raise Unsuited("at most one mode is left, which needs no series; use 'band'")
    bound.expect(bits * (bits - 1), _LEAST_SERIES_SUBNORMALIZATION)
    symbol = Symbol(decay.band, decay.time.value or 0.0)
    # A drift would need as many terms as the points it travels, but is one layer of phases.
    drift = symbol.slope if bits < decay.num_wires else 0.0
    width = 2 * np.pi * 2.0 ** (bits - decay.num_wires)
    series = exponential_series(symbol, decay.log_norm, _SERIES_SHARE * epsilon, width, drift)

    gradient = PhaseGradient.counting(wires[:bits], decay.frequency_offset)
    if gqsp:
        summed = polynomial_of_gradient(series, gradient, pool, bound)
    else:
        summed = replace(sum_of_powers(series.band, gradient, pool, bound), error=series.error)
    signed = replace(gradient, turns=[*gradient.turns[:-1], -gradient.turns[-1]])
    summed.circuit.add(signed.coupled(base=Fraction(drift) * 2**bits / 2**decay.num_wires))

    left = max(epsilon - dropped - summed.error, 0)
    basis = fourier_basis(wires, bits, _moments_by_octave(decay, bits), left, mirror)
    return SpectralForm([basis], [replace(summed, error=summed.error + dropped + basis.error)])
