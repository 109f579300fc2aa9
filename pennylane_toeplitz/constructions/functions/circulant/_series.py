"""A function of a circulant as the block encoding of another stencil.

Identity: ``f(T)`` is the circulant whose stencil is the Fourier series of ``f`` of the symbol.
Bound: the 1-norm of the terms that are cut off, and what sampling aliases. Cost: that of the
stencil's encoding, so linear in the wires, and in the distance over which ``f(T)`` decays. Source:
Gray, "Toeplitz and circulant matrices: a review".
"""

from ....circuits._encoding import Encoding
from ....linalg._limits import Unsuited
from ....linalg.functions._fourier_series import fourier_stencil
from ....linalg.functions._target import MatrixFunction
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....planning._search import cheapest
from ...encodings.stencil._candidates import stencil_candidates

_SERIES_SHARE = 0.99  # of the budget. The rest is for the rounding of the encoding.
_LEAST_CNOTS_A_TERM = 0.05  # a guess, for weights with much structure


def by_series(
    target: MatrixFunction, budget: float, pool: AncillaPool, bound: CostBound
) -> Encoding:
    """The cheapest encoding of the shortest series."""
    if not target.matrix.is_circulant:
        raise Unsuited("a Fourier series needs a periodic or antiperiodic boundary on every axis")
    stencil, error = fourier_stencil(target.function, target.matrix, _SERIES_SHARE * budget)
    bound.expect_about(len(stencil), target.norm, _LEAST_CNOTS_A_TERM)
    return cheapest(stencil_candidates(stencil, error=error), pool, bound).encoding
