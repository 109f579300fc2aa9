"""The inverse of any matrix, as an odd polynomial in its singular values.

Identity: ``T = W S V^dagger`` has the inverse ``V S**-1 W^dagger``, which QSVT makes from the
adjoint of an encoding.
Bound: the polynomial's distance from ``1 / x`` above a true lower bound on the singular values. The
subnormalization is one to two times the inverse's norm.
Cost: about ``kappa log(2 / error)`` queries, with ``kappa`` the query's subnormalization over that
lower bound.
Source: Gilyén, Su, Low and Wiebe, "Quantum singular value transformation and beyond".
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ....circuits._encoding import Encoding
from ....linalg._limits import ROUNDING, Unsuited
from ....linalg.functions._chebyshev import odd_reciprocal
from ....linalg.functions._scalar import Reciprocal
from ....linalg.operators._stencil import Stencil
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.transforms._qsvt import odd_polynomial
from ...encodings.banded._lcu import banded_query
from ...encodings.stencil._ladder import stencil_by_ladder
from ...encodings.stencil._padding import decoupled_from_padding
from ...encodings.stencil._polynomial import band_by_gqsp
from .._option import Option
from .._target import Target
from ..polynomial._queries import banded_cnots, gqsp_cnots, has_gqsp_query, ladder_cnots, on_points

_POLYNOMIAL_SHARE = 0.9  # of the budget. The rest is for rounding and the angles.
_ROUNDINGS_A_DEGREE = 4

Encoder = Callable[[Stencil, AncillaPool, CostBound], Encoding]


def _stencil_query(matrix: Stencil, encode: Encoder, pool: AncillaPool) -> Encoding:
    return decoupled_from_padding(matrix, partial(encode, matrix), pool, CostBound())


def _on_grid(
    target: Target,
    make_query: Callable[[AncillaPool], Encoding],
    pool: AncillaPool,
    bound: CostBound,
) -> Encoding:
    least, budget = target.conditioning.certain_least(), target.budget
    (signal,) = pool.take(1)
    query = make_query(pool)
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


def singular_value_polynomials(target: Target) -> list[Option]:
    """With a query by adders, and with one by GQSP."""
    matrix = target.matrix
    if not isinstance(target.function, Reciprocal):
        raise Unsuited("it is for an inverse; use another method")
    queries: list[tuple[str, float, Encoder]] = [
        ("adders", ladder_cnots(matrix), stencil_by_ladder)
    ]
    if has_gqsp_query(matrix):
        queries.append(("GQSP query", gqsp_cnots(matrix), band_by_gqsp))
    degree = matrix.norm * target.norm * target.digits
    return [
        on_points(
            matrix,
            name,
            degree * cnots,
            partial(_on_grid, target, partial(_stencil_query, matrix, encode)),
        )
        for name, cnots, encode in queries
    ]


def banded_singular_values(target: Target) -> list[Option]:
    """The same polynomial, for a matrix that is not Toeplitz."""
    matrix = target.banded
    if target.function != Reciprocal():
        raise Unsuited("it is for an inverse; use another method")
    estimate = matrix.norm * target.norm * target.digits * banded_cnots(matrix)
    build = partial(_on_grid, target, partial(banded_query, matrix))
    return [on_points(target.grid, "", estimate, build)]
