"""An exponential that damps all but a band of the lowest Fourier modes, filtered by a series.

Identity: the filter is a Fourier series in the frequency, as short for a wide band of modes as for
any. Each term is a power of the register's phase gradient, and an LCU or GQSP sums them. Neumann
and Dirichlet conditions half a spacing outside make an axis the even or the odd half of a periodic
one.
Bound: the largest dropped mode, the series' error and the basis's add up.
Cost: about ``bits`` CNOTs for each index wire or twice that for each degree, and the basis.
Source: the cutoff is that of Gutiérrez et al., "Quantum algorithms for the exponentiation of
Toeplitz matrices and applications in partial differential equations".
"""

import bisect
import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial

import numpy as np

from ....linalg._limits import Unsuited
from ....linalg.operators._grid import Axis
from ....linalg.operators._symbol import Symbol
from ....linalg.polynomials._series import exponential_series
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.fourier._phase_gradient import PhaseGradient
from ....primitives.transforms._gqsp import polynomial_of_gradient
from ....primitives.transforms._lcu import sum_of_powers
from ...bases._form import SpectralForm
from ...bases._fourier import filter_moments, fourier_basis, wrapping_basis
from .._evolution import Evolution
from .._option import Option
from .._target import Target

# dropped modes + series + basis <= epsilon. The basis takes what is left.
_DROPPED_SHARE = 1 / 16
_SERIES_SHARE = 0.6
_NARROWEST_SERIES = 1 / 128  # of the register, below which a filter is a single spike
_LEAST_SUBNORMALIZATION = 0.5
_MOMENT_OCTAVES = 12
_MIRRORS = {"neumann": 1, "dirichlet-cell": -1}
_OTHER_CNOTS_A_WIRE = 6  # for the wires below the register, and the zero test


@dataclass(frozen=True)
class _Decay:
    """``exp(symbol - log_norm)`` on an axis that wraps round, nowhere above 1."""

    symbol: Symbol
    axis: Axis
    mirror: int
    """1 or -1, if the target is the even or the odd half of that axis."""

    @cached_property
    def log_norm(self) -> float:
        return self.symbol.peak()

    def beyond(self, frequency: float) -> float:
        """A bound on the magnitude of the modes from a frequency on."""
        if 2 * frequency > self.axis.points:
            return 0.0
        peak = self.symbol.peak(2 * math.pi * frequency / self.axis.points)
        return math.exp(min(peak - self.log_norm, 0.0))

    def dropped(self, bits: int) -> float:
        """The largest magnitude of a mode that does not fit this many signed bits."""
        return 0.0 if bits == self.axis.num_wires else self.beyond(2**bits / 2 + self.axis.skew / 2)

    def moments(self, bits: int) -> list[float]:
        """Bounds on the filter's moments, from its height at the start of each octave."""
        if bits == self.axis.num_wires:  # no wire lies below the register
            return [0.0, 0.0, 0.0]
        octaves = range(max(0, bits - _MOMENT_OCTAVES), bits)
        heights = [1.0, *(self.beyond(2**octave) for octave in octaves[1:])]
        ends = [2.0 ** (octave + 1) for octave in octaves]
        return filter_moments(np.array(heights), np.array(ends))


def _series_form(
    decay: _Decay, bits: int, budget: float, gqsp: bool, pool: AncillaPool, bound: CostBound
) -> SpectralForm:
    symbol, num_wires, dropped = decay.symbol, decay.axis.num_wires, decay.dropped(bits)
    bound.expect(bits * (bits - 1), _LEAST_SUBNORMALIZATION)
    wires = [*pool.take(1), *range(num_wires - 1)] if decay.mirror else list(range(num_wires))
    # A drift would need as many terms as the points it travels, but is one layer of phases.
    drift = symbol.slope if bits < num_wires else 0.0
    width = 2 * np.pi * 2.0 ** (bits - num_wires)
    series = exponential_series(symbol, decay.log_norm, _SERIES_SHARE * budget, width, drift)
    gradient = PhaseGradient.counting(wires[:bits], Fraction(decay.axis.skew, 2))
    if gqsp:
        summed = polynomial_of_gradient(series, gradient, pool, bound)
    else:
        summed = replace(sum_of_powers(series.band, gradient, pool, bound), error=series.error)
    signed = replace(gradient, turns=[*gradient.turns[:-1], -gradient.turns[-1]])
    summed.circuit.add(signed.coupled(base=Fraction(drift) * 2**bits / 2**num_wires))

    given = (wires, bits, decay.moments(bits), max(budget - dropped - summed.error, 0))
    basis = (
        fourier_basis(*given, decay.mirror) if decay.mirror else wrapping_basis(decay.axis, *given)
    )
    return SpectralForm([basis], summed).plus_error(dropped + basis.error)


def filter_series(target: Target) -> list[Option]:
    """The series, summed in either way."""
    axis, mirror = target.grid.axes[0], 0
    if target.laplacian is not None and len(target.grid.axes) == 1 and not target.is_cut:
        mirror = _MIRRORS.get(str(axis.name), 0)
    if mirror:
        target = target.on_axes([Axis(2 * axis.points)], target.epsilon)
    evolution = Evolution.of(target, is_open=False)
    band, phase = evolution.without_phase()
    decay = _Decay(Symbol(band, evolution.t), target.grid.axes[0], mirror)

    budget = evolution.budget(decay.log_norm)
    bits = bisect.bisect_left(
        range(target.num_wires),
        True,
        1,
        key=lambda bits: decay.dropped(bits) <= _DROPPED_SHARE * budget,
    )
    if decay.beyond(2**bits * _NARROWEST_SERIES) < budget:
        raise Unsuited("at most one mode is left, which needs no series; use 'band'")
    transforms = bits * (bits - 1) + _OTHER_CNOTS_A_WIRE * (target.num_wires - bits)
    terms = 2 * max(target.digits, target.degree if bits == target.num_wires else 0.0)
    estimates = {"LCU": 2 * terms + bits * math.log2(terms), "GQSP": bits * terms}
    return [
        Option(
            name,
            transforms + cnots,
            partial(_series_form, decay, bits, budget, name == "GQSP"),
            True,
        ).times_exp(decay.log_norm + 1j * phase)
        for name, cnots in estimates.items()
    ]
