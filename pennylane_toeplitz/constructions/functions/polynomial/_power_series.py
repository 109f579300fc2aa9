"""An exponential or an inverse by its power series about the diagonal, normal or not.

Identity: a counter records each query whose flags fail, so the block of ``k`` queries is the
``k``-th power of the matrix off its diagonal. GQSP sums the powers.
Bound: the 1-norm of the terms left out.
Cost: one controlled query and one count for each degree. The subnormalization is the function's
largest value on the disc that the query reaches. That is 1 for an upwind scheme or a Markov chain.
Source: Motlagh and Wiebe, "Generalized quantum signal processing"; Low and Wiebe, "Hamiltonian
simulation in the interaction picture", for the counter.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ....circuits._control import controlled
from ....circuits._encoding import Encoding
from ....linalg._limits import LOG_RANGE, ROUNDING, Unsuited, checked_exp, require_precision
from ....linalg.functions._scalar import Reciprocal
from ....linalg.operators._banded import Banded
from ....linalg.polynomials._series import Series
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.arithmetic._counter import Counter
from ....primitives.transforms._gqsp import power_series
from ...encodings.banded._lcu import banded_query
from ...encodings.stencil._ladder import stencil_by_ladder
from ...encodings.stencil._padding import decoupled_from_padding
from ...encodings.stencil._polynomial import band_by_gqsp
from .._option import Option
from .._target import Target, diffusive_degree
from ._queries import banded_cnots, gqsp_cnots, has_gqsp_query, ladder_cnots, on_points

_SERIES_SHARE = 0.98  # of what rounding leaves of the budget. The rest is for the angles.
_LEAST_SERIES_SHARE = 0.05
_FEWEST_CNOTS_PER_QUERY = 3


def _series(target: Target, centre: complex, radius: float, bound: CostBound) -> Series:
    """The series in a query of this subnormalization, with its rounding in its error."""
    function, t = target.function, target.time
    # Rounding the diagonal and the queries moves the whole disc, and f is steepest on its rim.
    noise = ROUNDING * (abs(centre) + radius)
    if t is None:
        rim = np.array([centre - radius * np.sign(centre)])
        rounding, budget = float(function.rounding(rim, noise)[0]), target.budget
    else:
        scale = checked_exp(t * centre.real + abs(t) * radius)
        require_precision(target.epsilon, scale)
        rounding, budget = scale * abs(t) * noise, target.budget_at(scale)
    left = max(budget - rounding, _LEAST_SERIES_SHARE * budget)
    series = function.power_series(centre, radius, _SERIES_SHARE * left)
    bound.expect(_FEWEST_CNOTS_PER_QUERY * series.degree, series.maximum())
    return replace(series, error=series.error + rounding)


def _by_adders(target: Target, pool: AncillaPool, bound: CostBound) -> Encoding:
    """Each query is one adder an axis, whose digits the signal wire controls."""
    off = target.matrix.off_diagonal()
    series = _series(target, target.matrix.diagonal, off.norm, bound)
    (signal,) = pool.take(1)
    is_one_shift = len(off) == 1 and off.is_circulant and not off.is_padded  # which cannot fail
    counter = Counter(0 if is_one_shift else max(series.degree - 1, 0), pool)
    query = decoupled_from_padding(
        off, partial(stencil_by_ladder, off, control=signal, is_query=True), pool, CostBound()
    )
    return power_series(series, query, signal, counter, pool, bound)


def _by_symbol(target: Target, pool: AncillaPool, bound: CostBound) -> Encoding:
    """Each query is the encoding by GQSP, with two flags and the symbol's maximum as its scale."""
    centre, off = target.matrix.diagonal, target.matrix.off_diagonal()
    least = _series(target, centre, float(np.linalg.norm(off.array)), bound)  # the mean square
    bound.expect(
        off.num_wires * (off.num_wires + off.half_bandwidths[0]) * least.degree, least.maximum()
    )
    (signal,) = pool.take(1)
    trial = band_by_gqsp(off, pool.fork(), CostBound())  # its scale sets the counter's size
    series = _series(target, centre, trial.subnormalization, bound)
    bound.expect(trial.circuit.cnots * series.degree, series.maximum())
    counter = Counter(max(series.degree - 1, 0), pool)
    block = decoupled_from_padding(off, partial(band_by_gqsp, off), pool, CostBound())
    query = replace(block, circuit=controlled(block.circuit, signal))
    return power_series(series, query, signal, counter, pool, bound)


def _by_diagonals(
    target: Target, centre: complex, rest: Banded, pool: AncillaPool, bound: CostBound
) -> Encoding:
    """Each query is the encoding of any matrix, less its centre."""
    series = _series(target, centre, rest.norm, bound)
    (signal,) = pool.take(1)
    counter = Counter(max(series.degree - 1, 0), pool)
    return power_series(series, banded_query(rest, pool, signal), signal, counter, pool, bound)


def _estimate(target: Target, centre: complex, radius: float, query_cnots: float) -> float:
    if target.time is None:
        ratio = min(radius / abs(centre), 1 - ROUNDING) if centre else 1 - ROUNDING
        degree, excess = target.digits / -math.log(ratio), 0.0
    else:
        length = abs(target.time) * radius
        degree = length + diffusive_degree(length, target.digits)
        excess = target.time * centre.real + length - target.log_norm
    return degree * query_cnots * math.exp(2 * min(max(excess, 0.0), LOG_RANGE / 2))


def _options(target: Target) -> list[Option]:
    matrix = target.matrix
    off, estimate = matrix.off_diagonal(), partial(_estimate, target, matrix.diagonal)
    options = [
        on_points(
            matrix, "adders", estimate(off.norm, ladder_cnots(off)), partial(_by_adders, target)
        )
    ]
    if has_gqsp_query(matrix):
        typical = min(off.norm, math.sqrt(2) * float(np.linalg.norm(off.array)))
        options.append(
            on_points(
                matrix,
                "GQSP of the symbol",
                estimate(typical, gqsp_cnots(off)),
                partial(_by_symbol, target),
            )
        )
    return options


def taylor_polynomials(target: Target) -> list[Option]:
    """The Taylor series of an exponential."""
    if target.time is None:
        raise Unsuited("it is for an exponential; use another method")
    return _options(target)


def banded_taylor(target: Target) -> list[Option]:
    """The Taylor series of an exponential or an inverse, for a matrix that is not Toeplitz."""
    centre = target.banded.centre
    rest = target.banded.mapped(1, -centre)
    if target.function.is_sampled or not rest.norm:
        raise Unsuited("it is for an exponential or an inverse; use another method")
    estimate = _estimate(target, centre, rest.norm, 2 * banded_cnots(rest))
    return [on_points(target.grid, "", estimate, partial(_by_diagonals, target, centre, rest))]


def neumann_polynomials(target: Target) -> list[Option]:
    """The Neumann series of an inverse."""
    if not isinstance(target.function, Reciprocal):
        raise Unsuited("it is for an inverse; use another method")
    return _options(target)
