"""A function of a circulant as the block encoding of another stencil.

Identity: ``f(T)`` is the circulant whose stencil is the Fourier series of ``f`` of the symbol.
Bound: what the shortened series leaves out, and what sampling aliases.
Cost: that of the stencil's encoding, so linear in the wires and in the distance over which ``f(T)``
decays. With adders, the subnormalization is the sum of the magnitudes. That is 1 for a diffusion,
and poor if the coefficients oscillate.
Source: Gray, "Toeplitz and circulant matrices: a review", and the paper's encoding of a band as a
sum of shifts.
"""

import math
from functools import partial

from ....circuits._encoding import Encoding
from ....linalg._limits import Unsuited
from ....linalg.functions._fourier_series import fourier_stencil
from ....linalg.operators._stencil import Stencil
from ....linalg.operators._symbol import Symbol
from ....linalg.polynomials._series import Series, exponential_series
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....planning._search import cheapest
from ...encodings.stencil._candidates import stencil_candidates
from .._evolution import Evolution
from .._option import Option
from .._target import Target
from ..polynomial._queries import ladder_cnots

_SERIES_SHARE = 0.99  # of the budget. The rest is for the rounding of the encoding.
_LEAST_CNOTS_A_TERM = 0.05  # a guess, for weights with much structure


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


def _by_convolution(target: Target, pool: AncillaPool, bound: CostBound) -> Encoding:
    """The cheapest encoding of the shortest series."""
    matrix, exponent = target.matrix, 0j
    if (
        target.time is not None
        and matrix.is_plain_band
        and 2 * matrix.half_bandwidths[0] < matrix.size
    ):
        # For one band, the error of an exponential is measured, which allows a shorter series.
        evolution = Evolution.of(target)
        band, phase = evolution.without_phase()
        symbol = Symbol(band, evolution.t)
        exponent = symbol.peak() + 1j * phase
        bound = bound.rescaled(exponent.real)
        series = kernel_series(
            evolution, symbol, exponent.real, evolution.budget(exponent.real), bound
        )
        stencil, error = Stencil.of_band(series.band, matrix.axes[0]), series.error
    else:
        stencil, error = fourier_stencil(target.function, matrix, _SERIES_SHARE * target.budget)
        bound.expect_about(len(stencil), target.norm, _LEAST_CNOTS_A_TERM)
    return cheapest(stencil_candidates(stencil, error=error), pool, bound).encoding.times_exp(
        exponent
    )


def convolutions(target: Target) -> list[Option]:
    """The one series."""
    matrix = target.matrix
    if not matrix.is_circulant:
        raise Unsuited("a Fourier series needs a periodic or antiperiodic boundary on every axis")
    reaches = zip(matrix.half_bandwidths, matrix.shape, strict=True)
    terms = math.prod(min(2 * width * target.degree + 1, points) for width, points in reaches)
    return [
        Option.of_circuit("", ladder_cnots(matrix) + 2 * terms, partial(_by_convolution, target))
    ]
