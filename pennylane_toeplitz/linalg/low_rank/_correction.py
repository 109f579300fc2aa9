"""The exponential of an open band, less the periodic one, as matrices of low rank."""

from functools import lru_cache
from typing import NamedTuple

from .._limits import Infeasible
from ..operators._band import Band
from ..operators._grid import Axis
from ..operators._symbol import Symbol
from ._boundary_response import BoundaryResponse
from ._low_rank import LowRank
from ._quadrature import box_rule
from ._separable import decomposed

# Three quadratures + three decompositions + the ranks of both matrices + support <= budget / 2.
_QUADRATURE_SHARE = 0.01
_DECOMPOSITION_SHARE = 0.01
_RANK_SHARE = 0.2
_REMAINDER_SHARE = 0.1
_EARLY_SUPPORT_SHARE = 0.025  # for each boundary, before the rank is cut
_LATE_SUPPORT_SHARE = 0.05
_LARGEST_REMAINDER = 0.25  # past it the whole exponential has a lower rank than its parts


class BoundaryCorrection(NamedTuple):
    """``expm(t T - log_norm) = K + first + J first^T J + remainder``, within ``error``.

    ``K`` is the leading block of the periodic exponential on twice the points, less its mirror
    image if the band is symmetric. ``first`` is what the first boundary adds, and ``J`` reverses
    the points. The remainder is what one boundary sends to the other. A real symmetric matrix has
    the same train on both sides.
    """

    first: LowRank
    remainder: LowRank | None
    error: float


def is_symmetric(band: Band) -> bool:
    """Whether the matrix is its own transpose."""
    return band == Band.of((-offset, value) for offset, value in band)


def _one_boundary(
    response: BoundaryResponse, band: Band, num_wires: int, budget: float
) -> tuple[LowRank, float]:
    """The matrix of one boundary, and its error at both boundaries together."""
    points, tolerance = 2**num_wires, _DECOMPOSITION_SHARE * budget
    first = response.first_boundary(is_symmetric(band))
    width = 1
    while width < num_wires and first.beyond(2**width, points) > tolerance:
        width += 1
    matrix = decomposed(first, width, tolerance)
    if band.is_real and is_symmetric(band):
        matrix = matrix.symmetrised()
    beyond = first.beyond(2**width, points) if width < num_wires else 0.0

    # The errors of the two boundaries add up only where they reach the same points.
    matrix = matrix.shortened(_EARLY_SUPPORT_SHARE * budget)
    copies = 2 if matrix.num_wires == num_wires else 1
    cut = matrix.truncated(_RANK_SHARE * budget / copies)
    cut = cut.shortened(_LATE_SUPPORT_SHARE * budget / copies)
    return cut, 2 * (beyond + matrix.error) + copies * (cut.error - matrix.error)


def _remainder(
    response: BoundaryResponse, band: Band, num_wires: int, budget: float
) -> tuple[LowRank | None, float]:
    """The remainder unless it can be left out, and the error."""
    rest = response.remainder(is_symmetric(band))
    magnitude = float(rest.sizes(2**num_wires).sum())
    if magnitude <= _DECOMPOSITION_SHARE * budget:
        return None, magnitude
    matrix = decomposed(rest, num_wires, _DECOMPOSITION_SHARE * budget)
    if matrix.norm <= _REMAINDER_SHARE * budget:
        return None, matrix.norm + matrix.error
    if matrix.norm > _LARGEST_REMAINDER:
        raise Infeasible("it spreads from one boundary to the other; use another method")
    if band.is_real and is_symmetric(band):
        matrix = matrix.symmetrised()
    matrix = matrix.truncated(_REMAINDER_SHARE * budget)
    return matrix, matrix.error


@lru_cache(maxsize=4)  # the search for the smallest pool asks again
def boundary_correction(
    symbol: Symbol, log_norm: float, num_wires: int, budget: float
) -> BoundaryCorrection:
    """The correction for a band with diagonals on both sides, within about half the budget."""
    rule = box_rule(symbol, log_norm, _QUADRATURE_SHARE * budget)
    response = BoundaryResponse(symbol, log_norm, Axis(2**num_wires, boundary="open"), rule)
    remainder, remainder_error = _remainder(response, symbol.band, num_wires, budget)
    first, first_error = _one_boundary(response, symbol.band, num_wires, budget)
    sums = 2 * response.error  # of the open matrix and of the periodic one
    return BoundaryCorrection(
        first, remainder, sums + response.rounding() + first_error + remainder_error
    )
