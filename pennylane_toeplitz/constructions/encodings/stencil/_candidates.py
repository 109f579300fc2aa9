"""The block encodings of a stencil."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from ....circuits._encoding import Encoding
from ....linalg.operators._stencil import Stencil
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....planning._search import Candidate
from ....primitives.arithmetic._zero_test import zero_encoding
from ._hankel import with_rows_reversed
from ._ladder import band_by_ladder, stencil_by_ladder
from ._padding import Builder, leaking_axes, self_inverse_zero_on_padding, zero_on_padding
from ._phase_layers import band_by_phase_layers, stencil_by_phase_layers, stencil_by_table
from ._polynomial import band_by_gqsp, product_by_gqsp
from ._self_inverse import self_inverse

METHODS = ("lcu", "ladder", "gqsp")

_OfMatrix = Callable[[Stencil, AncillaPool, CostBound], Encoding]


class _Unguarded(NamedTuple):
    """A construction of one form of the matrix, without the tests of its padding."""

    method: str
    variant: str
    matrix: Stencil
    build: Builder


def _general(matrix: Stencil) -> list[_Unguarded]:
    """The constructions for any stencil, with those that are likely to be cheap first."""
    unwrapped, has_one_axis = matrix.unwrapped(), len(matrix.axes) == 1
    constructions = []

    def offer(method: str, variant: str, form: Stencil, build: _OfMatrix) -> None:
        constructions.append(_Unguarded(method, variant, form, partial(build, form)))

    if matrix.is_plain_band:
        offer("ladder", "", matrix, band_by_ladder)
    offer("ladder", "signs last", matrix, stencil_by_ladder)
    if has_one_axis:
        offer("lcu", "", unwrapped, band_by_phase_layers)
    offer("lcu", "signs last", unwrapped, stencil_by_phase_layers)
    if has_one_axis:
        offer("gqsp", "", unwrapped, band_by_gqsp)
    else:
        offer("lcu", "table", unwrapped, stencil_by_table)
        offer("gqsp", "", unwrapped, product_by_gqsp)
    return constructions


def _doubled(constructions: list[_Unguarded]) -> list[_Unguarded]:
    return [each._replace(build=partial(self_inverse, each.build)) for each in constructions]


def _self_inverse(matrix: Stencil) -> list[_Unguarded]:
    """The constructions that are their own inverses, for a Hermitian matrix."""
    paired, unwrapped = matrix.hermitian_part(), matrix.unwrapped().hermitian_part()
    ladder = _Unguarded("ladder", "", paired, partial(stencil_by_ladder, paired, hermitian=True))
    if matrix.wraps_at_padding:  # the modular adder is its own inverse only on the grid
        ladder = ladder._replace(build=partial(self_inverse, partial(stencil_by_ladder, matrix)))
    polynomial = partial(band_by_gqsp, unwrapped, hermitian=True)
    if len(matrix.axes) > 1:
        polynomial = partial(self_inverse, partial(product_by_gqsp, matrix.unwrapped()))
    return [
        ladder,
        _Unguarded(
            "lcu", "", unwrapped, partial(stencil_by_phase_layers, unwrapped, hermitian=True)
        ),
        _Unguarded("lcu", "table", unwrapped, partial(stencil_by_table, unwrapped, hermitian=True)),
        _Unguarded("gqsp", "", unwrapped, polynomial),
    ]


def _reversed(constructions: list[_Unguarded]) -> list[_Unguarded]:
    return [
        each._replace(build=partial(with_rows_reversed, each.matrix, each.build))
        for each in constructions
    ]


def _self_inverse_hankel(matrix: Stencil) -> list[_Unguarded]:
    """The constructions that are their own inverses, for a real stencil with its rows reversed."""
    doubled = _doubled(_reversed(_general(matrix)))
    if matrix.is_padded:
        return doubled
    # Real weights only add signs to the reversed shifts, which are their own inverses.
    direct = [_Unguarded("lcu", "direct", matrix, partial(stencil_by_phase_layers, matrix))]
    # the phases of an antiperiodic axis need the work wires at 0
    if not any(axis.skew for axis in matrix.axes):
        ladder = partial(stencil_by_ladder, matrix, exact=True)
        direct.insert(0, _Unguarded("ladder", "direct", matrix, ladder))
    return _reversed(direct) + doubled


def _with_error(error: float, build: Builder, pool: AncillaPool, bound: CostBound) -> Encoding:
    encoding = build(pool, bound)
    return replace(encoding, error=encoding.error + error)


def stencil_candidates(
    matrix: Stencil, hankel: bool = False, hermitian: bool = False, error: float = 0.0
) -> list[Candidate]:
    """The encodings of a matrix padded with zeros, and with its rows reversed if ``hankel``.

    With ``hermitian``, the target must be Hermitian and each circuit is its own inverse. ``error``
    is the distance of the matrix from the target that it stands for.
    """
    matrix = matrix.folded()
    if not matrix:
        return [
            Candidate(method, lambda pool, _bound: zero_encoding(pool, error=error))
            for method in ("ladder", "lcu", "gqsp")
        ]
    if hermitian and hankel:
        constructions = _self_inverse_hankel(matrix)
    elif hermitian:
        constructions, error = _self_inverse(matrix), error + matrix.asymmetry
    elif hankel:
        constructions = _reversed(_general(matrix))
    else:
        constructions = _general(matrix)

    candidates = []
    for method, variant, form, build in constructions:
        if matrix.is_padded and hermitian:
            build = partial(self_inverse_zero_on_padding, form, build)
        elif matrix.is_padded:
            build = partial(zero_on_padding, form, leaking_axes(form), build)
        candidates.append(Candidate(method, partial(_with_error, error, build), variant))
    return candidates
