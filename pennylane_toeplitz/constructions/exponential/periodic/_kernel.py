"""A periodic or antiperiodic band that spreads over few points, as the sum of its shifts.

Identity: ``expm(t T)`` is the band whose values are the Fourier coefficients of ``exp(t symbol)``.
Bound: the distance of the shortened series from that function.
Cost: about ``9 n`` CNOTs and two for each point of spread, at the sum of the magnitudes as the
subnormalization. That is 1 for a diffusion, and poor if the coefficients oscillate.
Source: the paper's encoding of a band as a sum of shifts.
"""

import math
from dataclasses import replace

from ....circuits._encoding import Encoding
from ....linalg._limits import Unsuited
from ....linalg.operators._grid import Axis
from ....linalg.operators._multilevel import MultilevelToeplitz
from ....linalg.operators._symbol import Symbol
from ....linalg.polynomials._series import Series, exponential_series
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ...encodings.stencil._ladder import band_by_ladder
from .._evolution import Evolution

_SERIES_SHARE = 0.99  # series + rounding <= budget


def kernel_series(
    target: Evolution, symbol: Symbol, log_norm: float, budget: float, bound: CostBound
) -> Series:
    """The Fourier series of ``exp(symbol - log_norm)``, unless it is too long to win."""
    bound.expect(symbol.band.half_bandwidth)
    budget *= _SERIES_SHARE
    terms = max(bound.affordable(1.0), 1.0)
    if terms < 2**target.num_wires and symbol.peak(1 / terms) < log_norm + math.log(budget):
        bound.expect(2 * terms)  # so few terms cannot fall that steeply (Bernstein's inequality)
    series = exponential_series(symbol, log_norm, budget)
    bound.expect(series.degree / 2, series.maximum())
    return series


def by_kernel(target: Evolution, pool: AncillaPool, bound: CostBound) -> Encoding:
    """The Fourier series, by one adder."""
    band, phase = target.about_frequency(False)
    size = 2**target.num_wires
    if 2 * band.half_bandwidth >= size:
        raise Unsuited("the band wraps round the grid; use another method")
    symbol = Symbol(band, target.t)
    log_norm = symbol.peak()
    bound = bound.rescaled(log_norm)
    series = kernel_series(target, symbol, log_norm, target.budget(log_norm), bound)

    kernel = series.band.folded(size, target.boundary == "antiperiodic")
    matrix = MultilevelToeplitz.of_band(kernel, Axis(size, boundary=target.boundary))
    inner = band_by_ladder(matrix, pool, bound)
    return replace(inner, error=series.error).times_exp(log_norm + 1j * phase)
