"""Stencils that are a sum or a product of stencils in one axis each."""

import numpy as np

from .._limits import PRECISION
from ._stencil import Stencil

_MAX_PRODUCT_TERMS = 2**17


def kronecker_summands(matrix: Stencil) -> list[Stencil] | None:
    """One matrix an axis with ``T = A x I + I x B + ...``, or ``None`` if there are none.

    Each but the first has rows that sum to 0 if it wraps round, and the first has the rest of the
    diagonal. So the terms of a stiff stencil still cancel exactly within each axis.
    """
    terms: list[list[tuple[tuple[int], complex]]] = [[] for _ in matrix.axes]
    for offset, value in matrix:
        moved = [axis for axis, k in enumerate(offset) if k]
        if len(moved) > 1:
            return None
        axis = moved[0] if moved else 0
        terms[axis].append(((offset[axis],), value))
        if axis:
            terms[axis].append(((0,), -value))
            terms[0].append(((0,), value))
    return [Stencil.of([axis], own) for axis, own in zip(matrix.axes, terms, strict=True)]


def kronecker_factors(matrix: Stencil) -> tuple[list[Stencil], float] | None:
    """One matrix an axis with ``T = A x B x ...`` and the rounding in that, or ``None``."""
    largest = int(np.abs(matrix.array).argmax())
    pivot, pivot_value = matrix.offsets[largest], matrix.array[largest]
    factors, product = [], [((), complex(1))]
    for number, axis in enumerate(matrix.axes):
        divisor = pivot_value if number else 1
        line = [
            ((offset[number],), complex(value / divisor))
            for offset, value in zip(matrix.offsets, matrix.array, strict=True)
            if offset[:number] == pivot[:number] and offset[number + 1 :] == pivot[number + 1 :]
        ]
        if len(product) * len(line) > _MAX_PRODUCT_TERMS:
            return None
        factors.append(Stencil.of([axis], line))
        product = [(head + k, a * b) for head, a in product for k, b in line]  # type: ignore[misc]
    rounding = matrix.distance(matrix.with_terms(product))
    if rounding > PRECISION * matrix.norm:
        return None
    return factors, rounding
