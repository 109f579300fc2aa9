"""A function of a Hermitian matrix, or of a multiple of one plus a constant, on a walk.

Identity: for an encoding ``V`` of ``H`` that is its own inverse and the reflection ``R`` about its
flags, the block of ``(R V)**k`` is the Chebyshev polynomial ``T_k(H)``. GQSP sums those powers.
Bound: the polynomial's distance from ``f`` on an interval that holds the eigenvalues, and rounding.
Cost: one to two controlled queries for each degree. Source: Low and Chuang, "Hamiltonian simulation
by qubitization"; Motlagh and Wiebe, "Generalized quantum signal processing".
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ....circuits._control import controlled
from ....circuits._encoding import Encoding
from ....linalg._limits import Unsuited
from ....linalg.functions._chebyshev import walk_series
from ....linalg.functions._on_a_line import Line
from ....linalg.functions._target import MatrixFunction
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.transforms._qubitization import walk_polynomial
from ...encodings.stencil._ladder import stencil_by_ladder
from ...encodings.stencil._padding import within_boundaries, zero_on_padding
from ...encodings.stencil._polynomial import band_by_gqsp

_POLYNOMIAL_SHARE = 0.95  # of the budget. The rest is for the angles.
_QUERY_HEADROOM = 1e-4
_WORTH_TIGHTENING = 0.95  # the spectrum's width over that of the ladder's interval

Query = Callable[[Line, int, AncillaPool], tuple[Encoding, float]]
"""A controlled encoding that is its own inverse, of ``H`` less the constant that it returns."""


def ladder_query(line: Line, control: int, pool: AncillaPool) -> tuple[Encoding, float]:
    """The matrix less its diagonal, by adders."""
    off = line.hermitian.off_diagonal().hermitian_part()
    build = partial(stencil_by_ladder, off, control=control, hermitian=True)
    return within_boundaries(off, build, pool, CostBound()), line.hermitian.diagonal.real


def tight_query(line: Line, control: int, pool: AncillaPool) -> tuple[Encoding, float]:
    """The matrix less the middle of its spectrum, by GQSP, whose block then fills ``[-1, 1]``."""
    matrix, spectrum = line.hermitian, line.spectrum
    if len(matrix.axes) > 1 or matrix.wraps_at_padding:
        raise Unsuited("a query by GQSP is for one axis")
    if spectrum.high - spectrum.low > _WORTH_TIGHTENING * 2 * matrix.off_diagonal().norm:
        raise Unsuited("the ladder's block already fills its range")
    middle = (spectrum.low + spectrum.high) / 2
    centred = matrix.with_terms([*matrix, (matrix.centre, complex(-middle))]).hermitian_part()
    build = partial(band_by_gqsp, centred, hermitian=True, headroom=_QUERY_HEADROOM)
    query = within_boundaries(centred, build, pool, CostBound())
    return replace(query, circuit=controlled(query.circuit, control)), middle


def _on_grid(
    target: MatrixFunction,
    budget: float,
    make_query: Query,
    fitted: bool,
    pool: AncillaPool,
    bound: CostBound,
) -> Encoding:
    line = Line.of(target.matrix)
    (signal,) = pool.take(1)
    query, centre = make_query(line, signal, pool)
    bound.expect(query.circuit.cnots / 2, target.norm)
    approximate = line.fitted_series if fitted else line.series
    chebyshev = approximate(
        target.function, centre, query.subnormalization, _POLYNOMIAL_SHARE * budget
    )
    bound.expect(query.circuit.cnots * chebyshev.degree / 2, target.norm)
    return walk_polynomial(walk_series(chebyshev), query.circuit, signal, query.flags, pool, bound)


def by_qubitization(
    target: MatrixFunction,
    budget: float,
    pool: AncillaPool,
    bound: CostBound,
    make_query: Query = ladder_query,
    fitted: bool = False,
) -> Encoding:
    """``fitted`` follows ``f`` only on the spectrum, not on all of the query's range."""
    build = partial(_on_grid, target, budget, make_query, fitted)
    return zero_on_padding(target.matrix, (), build, pool, bound)
