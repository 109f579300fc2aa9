"""Polynomials of a qubitization walk.

Let ``V`` encode a Hermitian matrix and be its own inverse, and let ``R`` reflect about its flags
being 0. Then ``W = R V`` and its inverse both encode, at the power ``k``, the Chebyshev polynomial
``T_k`` of that matrix (Low and Chuang, "Hamiltonian simulation by qubitization").
"""

from collections.abc import Sequence
from dataclasses import replace

from ...circuits._circuit import Circuit, conjugate
from ...circuits._encoding import Encoding
from ...linalg.polynomials._series import Series
from ...planning._cost_bound import CostBound
from ...planning._pool import AncillaPool
from ..arithmetic._zero_test import reflection
from ._gqsp import gqsp


def walk_step(query: Circuit, signal: int, flags: Sequence[int], pool: AncillaPool) -> Circuit:
    """``W``, controlled by the signal wire."""
    return Circuit.of([query, reflection(flags, signal, pool)])


def walk_queries(series: Series, forward: Circuit, signal: int) -> list[Circuit]:
    """The steps of ``W`` and of its inverse that GQSP takes for a Laurent polynomial."""
    backward = conjugate(Circuit().x(signal), forward.inverse())
    return [backward] * -series.lowest + [forward] * (series.degree + series.lowest)


def walk_polynomial(
    series: Series,
    query: Circuit,
    signal: int,
    flags: Sequence[int],
    pool: AncillaPool,
    bound: CostBound,
) -> Encoding:
    """Encode a Laurent polynomial in ``W``, at one query for each degree of its span.

    ``query`` is ``V`` controlled by the signal wire, and ``flags`` are its own.
    """
    forward = walk_step(query, signal, flags, pool)
    bound.expect(forward.cnots * series.degree / 2, series.maximum())
    queries = walk_queries(series, forward, signal)
    return replace(gqsp(series, queries, signal), flags=[signal, *flags])
