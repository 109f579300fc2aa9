"""The inverse of any matrix, as an odd polynomial in its singular values.

Identity: ``T = W S V^dagger`` has the inverse ``V S**-1 W^dagger``, which QSVT makes from the
adjoint of an encoding. Bound: the polynomial's distance from ``1 / x`` above a true lower bound on
the singular values. The subnormalization is one to two times the inverse's norm. Cost: about
``kappa log(2 / error)`` queries, with ``kappa`` the query's subnormalization over that lower bound.
Source: Gilyén, Su, Low and Wiebe, "Quantum singular value transformation and beyond".
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ....circuits._encoding import Encoding
from ....linalg._limits import ROUNDING, Unsuited
from ....linalg.functions._chebyshev import odd_reciprocal
from ....linalg.functions._target import MatrixFunction
from ....linalg.operators._multilevel import MultilevelToeplitz
from ....linalg.spectra._conditioning import conditioning
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.transforms._qsvt import odd_polynomial
from ...encodings.stencil._ladder import stencil_by_ladder
from ...encodings.stencil._padding import within_boundaries, zero_on_padding
from ...encodings.stencil._polynomial import band_by_gqsp

_POLYNOMIAL_SHARE = 0.9  # of the budget. The rest is for rounding and the angles.
_ROUNDINGS_A_DEGREE = 4

Encoder = Callable[[MultilevelToeplitz, AncillaPool, CostBound], Encoding]


def _on_grid(
    matrix: MultilevelToeplitz, budget: float, encode: Encoder, pool: AncillaPool, bound: CostBound
) -> Encoding:
    least = conditioning(matrix).certain_least()
    (signal,) = pool.take(1)
    query = within_boundaries(matrix, partial(encode, matrix), pool, CostBound())
    size = query.subnormalization  # the block is T / size, and its inverse size / T
    bound.expect(query.circuit.cnots * size / least / 2, 1 / least)
    polynomial = odd_reciprocal(least / size, _POLYNOMIAL_SHARE * budget * size)
    adjoint = replace(query, circuit=query.circuit.inverse())
    inverse = odd_polynomial(
        polynomial.coefficients, adjoint, signal, pool, bound.rescaled(-math.log(size))
    )
    rounding = _ROUNDINGS_A_DEGREE * ROUNDING * polynomial.degree * inverse.subnormalization
    error = (polynomial.error + inverse.error + rounding) / size
    return replace(inverse, subnormalization=inverse.subnormalization / size, error=error)


def by_singular_values(
    target: MatrixFunction, budget: float, pool: AncillaPool, bound: CostBound, tight: bool = False
) -> Encoding:
    """``tight`` takes the query by GQSP, which is dearer but has the least subnormalization."""
    matrix = target.matrix
    if tight and (len(matrix.axes) > 1 or matrix.wraps_at_padding):
        raise Unsuited("a query by GQSP is for one axis")
    build = partial(_on_grid, matrix, budget, band_by_gqsp if tight else stencil_by_ladder)
    return zero_on_padding(matrix, (), build, pool, bound)
