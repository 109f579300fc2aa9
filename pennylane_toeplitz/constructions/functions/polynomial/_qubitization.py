"""A function of a Hermitian matrix, or of a multiple of one plus a constant, on a walk.

Identity: for an encoding ``V`` of ``H`` that is its own inverse and the reflection ``R`` about its
flags, the block of ``(R V)**k`` is the Chebyshev polynomial ``T_k(H)``. GQSP sums those powers.
Bound: the polynomial's distance from ``f`` on an interval that holds the eigenvalues, and rounding.
Cost: one to two controlled queries for each degree. For ``exp(rate x)`` that is
``2 |rate| + O(log(1 / epsilon))`` queries, about half that for a unitary, and
``O(sqrt(|rate| log(1 / epsilon)))`` for a real rate.
Source: Low and Chuang, "Hamiltonian simulation by qubitization"; Motlagh and Wiebe, "Generalized
quantum signal processing".
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ....circuits._control import controlled
from ....circuits._encoding import Encoding
from ....linalg._binary import wires_for
from ....linalg._limits import (
    LOG_RANGE,
    ROUNDING,
    Unsuited,
    checked_exp,
    require_gates,
    require_precision,
)
from ....linalg.functions._chebyshev import walk_series
from ....linalg.functions._on_a_line import Line
from ....linalg.operators._banded import Banded
from ....linalg.polynomials._paired_angles import paired_segments
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.transforms._paired_queries import evolve_walk
from ....primitives.transforms._qubitization import walk_polynomial
from ...encodings.banded._lcu import banded_query
from ...encodings.stencil._ladder import stencil_by_ladder
from ...encodings.stencil._padding import decoupled_from_padding
from ...encodings.stencil._polynomial import band_by_gqsp
from .._option import Option
from .._target import Target, diffusive_degree
from ._queries import banded_cnots, gqsp_cnots, has_gqsp_query, ladder_cnots, on_points

_FEWEST_CNOTS_PER_QUERY = 3
_POLYNOMIAL_SHARE = 0.98  # of the budget. The rest is for the angles.
_QUERY_HEADROOM = 1e-4
_WORTH_TIGHTENING = 0.95  # the spectrum's width over that of the ladder's interval

Query = Callable[[Line, int, AncillaPool], tuple[Encoding, float]]
"""A controlled encoding that is its own inverse, of ``H`` less the constant that it returns."""


def ladder_query(line: Line, control: int | None, pool: AncillaPool) -> tuple[Encoding, float]:
    """The matrix less its diagonal, by adders."""
    if isinstance(line.hermitian, Banded):  # which is centred already
        return banded_query(line.hermitian, pool, control, hermitian=True), 0.0
    off = line.hermitian.off_diagonal().hermitian_part()
    build = partial(stencil_by_ladder, off, control=control, hermitian=True, is_query=True)
    return decoupled_from_padding(off, build, pool, CostBound()), line.hermitian.diagonal.real


def tight_query(line: Line, control: int, pool: AncillaPool) -> tuple[Encoding, float]:
    """The matrix less the middle of its spectrum, by GQSP, whose block then fills ``[-1, 1]``."""
    matrix, spectrum = line.stencil, line.spectrum
    if spectrum.high - spectrum.low > _WORTH_TIGHTENING * 2 * matrix.off_diagonal().norm:
        raise Unsuited("the ladder's block already fills its range")
    middle = (spectrum.low + spectrum.high) / 2
    centred = matrix.shifted(complex(-middle)).hermitian_part()
    build = partial(band_by_gqsp, centred, hermitian=True, headroom=_QUERY_HEADROOM)
    query = decoupled_from_padding(centred, build, pool, CostBound())
    return replace(query, circuit=controlled(query.circuit, control)), middle


def _by_series(
    target: Target, line: Line, make_query: Query, fitted: bool, pool: AncillaPool, bound: CostBound
) -> Encoding:
    """``fitted`` follows ``f`` only on the spectrum, not on all of the query's range."""
    (signal,) = pool.take(1)
    query, centre = make_query(line, signal, pool)
    bound.expect(query.circuit.cnots / 2, target.norm)
    given = (target.function, centre, query.subnormalization, _POLYNOMIAL_SHARE * target.budget)
    series = walk_series(line.fitted_series(*given)) if fitted else line.laurent(*given, False)
    return walk_polynomial(series, query.circuit, signal, query.flags, pool, bound)


def _by_paired_queries(
    target: Target, line: Line, t: float, pool: AncillaPool, bound: CostBound
) -> Encoding:
    """For a unitary exponential, one query without a control for each power and its inverse."""
    norm = (target.toeplitz or line.hermitian).norm
    length, exponent = t * line.direction.imag * line.hermitian.norm, t * line.origin
    size, rounding = (
        checked_exp(exponent.real),
        abs(t) * (line.mismatch + ROUNDING * norm),
    )
    require_precision(target.budget, size, size * rounding / _POLYNOMIAL_SHARE)
    bound = bound.rescaled(exponent.real)
    bound.expect(_FEWEST_CNOTS_PER_QUERY * abs(length))
    segments = paired_segments(length, _POLYNOMIAL_SHARE * target.budget / size - rounding)

    (signal,) = pool.take(1)
    scratch = pool.fork()
    scratch.take(wires_for(segments.repeats))  # for the counter between segments
    query, _ = ladder_query(line, None, scratch.fork())
    bound.expect(query.circuit.cnots * segments.queries)
    require_gates(len(query.circuit.gates) * segments.queries)
    last, _ = ladder_query(line, signal, scratch)
    # The walk takes that counter from the spare wires, so the query's flags move ahead of it.
    flags = pool.take(len(query.flags))
    queries = [
        each.circuit.mapped(dict(zip(query.flags, flags, strict=True))) for each in (query, last)
    ]
    inner = evolve_walk(segments, queries[0], queries[1], signal, flags, pool)
    flags = [signal, *flags, *inner.flags[1:]]
    return replace(inner, flags=flags, error=inner.error + rounding).times_exp(exponent)


def walk_polynomials(target: Target) -> list[Option]:
    """Each query with each series that suits it."""
    matrix, line, degree = target.matrix, target.line, target.degree
    adders = ladder_cnots(matrix)
    ways = [
        (
            "single queries",
            1.5 * degree * adders,
            partial(_by_series, target, line, ladder_query, False),
        )
    ]
    if target.time is not None and not line.direction.real:
        ways.append(
            (
                "paired queries",
                degree * adders,
                partial(_by_paired_queries, target, line, target.time),
            )
        )
    else:
        ways.append(
            ("fitted", 1.6 * degree * adders, partial(_by_series, target, line, ladder_query, True))
        )
    if has_gqsp_query(matrix):
        ways.append(
            (
                "GQSP query",
                degree * gqsp_cnots(matrix),
                partial(_by_series, target, line, tight_query, True),
            )
        )
    return [on_points(matrix, *way) for way in ways]


def banded_walks(target: Target) -> list[Option]:
    """The same series of an exponential, for a matrix that is not Toeplitz."""
    t, line = target.time, Line.of_banded(target.banded)
    if t is None or line is None:
        raise Unsuited(
            "it is for the exponential of a constant plus a multiple of a Hermitian matrix; use "
            "another method"
        )
    rate = complex(t * line.direction * line.hermitian.norm)
    degree = abs(rate.imag) + diffusive_degree(abs(rate), target.digits)
    excess = (t * line.origin).real + abs(rate.real) - target.log_norm
    cost = degree * banded_cnots(target.banded) * math.exp(min(2 * max(excess, 0.0), LOG_RANGE))
    ways = [("single queries", 1.5 * cost, partial(_by_series, target, line, ladder_query, False))]
    if not rate.real:
        ways.append(("paired queries", cost, partial(_by_paired_queries, target, line, t)))
    return [on_points(target.grid, *way) for way in ways]
