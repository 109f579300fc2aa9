"""A constant stencil as a polynomial in the Laplacian, such as that of ``-laplace(laplace(u))``."""

from __future__ import annotations

import itertools

from ._exact import exact_parts, exact_product
from ._grid import Grid
from ._operator import GridOperator
from ._stencil import Stencil

_MAX_POWER = 4


def composed(first: Stencil, second: Stencil) -> Stencil:
    """The stencil of one applied after the other, where no boundary tells them apart."""
    return first.with_terms(
        (tuple(map(sum, zip(i, j, strict=True))), exact_product(a, b))
        for (i, a), (j, b) in itertools.product(first, second)
    )


def laplacian_coefficients(operator: GridOperator) -> tuple[complex, ...] | None:
    """Its coefficients, highest power first, if it is exactly such a polynomial.

    A power of the matrix is that of the stencil only if each end is a mirror, with or without a
    change of sign.
    """
    rest, axes = operator.stencil, operator.grid.axes
    ghosts = [ghost for axis in axes if axis.is_open for ghost in axis.ghosts]
    if rest is None or any(ghost.loss not in (0, 2) for ghost in ghosts):
        return None
    degree = rest.half_bandwidths[0]
    if degree > _MAX_POWER or any(axis.points <= 2 * degree for axis in axes):
        return None
    laplacian = GridOperator.of_laplacian(Grid(axes)).stencil
    assert laplacian is not None
    powers = itertools.accumulate([laplacian] * degree, composed, initial=rest.scaled(0).shifted(1))
    coefficients = []
    for power in reversed(list(powers)):
        furthest, value = power.offsets[-1], exact_parts(power.values[-1])[0]
        factor = exact_product(dict(rest).get(furthest, 0), 1 / value)
        rest = rest.with_terms([*rest, *power.scaled(-factor)])
        coefficients.append(complex(factor) if factor.imag else float(factor.real))
    return None if rest else tuple(coefficients)
