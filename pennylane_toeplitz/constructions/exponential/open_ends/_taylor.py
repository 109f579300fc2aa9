"""Any band, by the Taylor series in its encoding.

Identity: ``exp(length (x - 1))`` has the Poisson weights as coefficients. Here ``x`` is the
off-diagonal part of ``t T`` over ``length``, the subnormalization of its encoding.
Bound: the sum of the weights that are left out.
Cost: ``length + O(sqrt(length log(1 / epsilon)) + log(1 / epsilon))`` queries, at the
subnormalization ``exp(t Re a(0) + length)``. That is 1 for an upwind scheme or a Markov chain.
Source: Motlagh and Wiebe, "Generalized quantum signal processing".
"""

from dataclasses import replace

import numpy as np

from ....circuits._control import controlled
from ....circuits._encoding import Encoding
from ....linalg.operators._band import Band
from ....linalg.operators._grid import Axis
from ....linalg.operators._multilevel import MultilevelToeplitz
from ....linalg.polynomials._series import Series, taylor_series
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.arithmetic._counter import Counter
from ....primitives.arithmetic._shift_select import ShiftSelect
from ....primitives.transforms._gqsp import power_series
from ...encodings.stencil._polynomial import band_by_gqsp
from .._evolution import Evolution

_SERIES_SHARE = 0.99  # series + angles + rounding <= budget
_FEWEST_CNOTS_PER_QUERY = 3


def _forward(target: Evolution) -> Band:
    """The off-diagonal band, with the sign of the time."""
    if target.t < 0:
        return Band.of((offset, -value) for offset, value in target.off_diagonal)
    return target.off_diagonal


def _series(target: Evolution, length: float, error: float, bound: CostBound) -> Series:
    log_norm = target.diagonal_exponent.real + length
    series = taylor_series(length, target.budget_after(error, log_norm, _SERIES_SHARE))
    bound.rescaled(log_norm).expect(_FEWEST_CNOTS_PER_QUERY * series.degree, series.maximum())
    return series


def by_adders(target: Evolution, pool: AncillaPool, bound: CostBound) -> Encoding:
    """Each query is one adder, whose digits the signal wire controls."""
    series = _series(target, target.length, target.rounding, bound)
    (signal,) = pool.take(1)
    shifts = ShiftSelect.of(_forward(target), target.num_wires, True, pool)
    scratch = pool.fork()
    Counter(max(series.degree - 1, 0), scratch)  # the query must leave these wires alone
    query = shifts.encoding(scratch, signal).circuit
    exponent = target.diagonal_exponent + target.length
    inner = power_series(series, query, signal, shifts.flags, pool, bound.rescaled(exponent.real))
    return replace(inner, error=inner.error + target.rounding).times_exp(exponent)


def by_symbol(target: Evolution, pool: AncillaPool, bound: CostBound) -> Encoding:
    """Each query is the encoding by GQSP, with two flags and the symbol's maximum as its scale."""
    band = _forward(target)
    least = abs(target.t) * float(np.linalg.norm(band.array))  # the symbol's mean square
    degree = _series(target, least, target.rounding, bound).degree
    query_cnots = target.num_wires * (target.num_wires + band.offsets[-1] - band.offsets[0])
    bound.rescaled(target.diagonal_exponent.real + least).expect(query_cnots * degree)

    (signal,) = pool.take(1)
    matrix = MultilevelToeplitz.of_band(band, Axis(2**target.num_wires, boundary="open"))
    block = band_by_gqsp(matrix, pool.fork(), CostBound())
    pool.take(len(block.flags))
    length = abs(target.t) * block.subnormalization
    error = target.rounding + abs(target.t) * block.error
    series = _series(target, length, error, bound)
    exponent = target.diagonal_exponent + length
    bound = bound.rescaled(exponent.real)
    bound.expect(block.circuit.cnots * series.degree)
    query = controlled(block.circuit, signal)
    inner = power_series(series, query, signal, block.flags, pool, bound)
    return replace(inner, error=inner.error + error).times_exp(exponent)
