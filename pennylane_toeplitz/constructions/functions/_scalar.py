"""A target that is a multiple of the identity, to within the budget."""

import cmath

import numpy as np

from ...circuits._circuit import Circuit
from ...circuits._encoding import Encoding
from ...linalg.functions._target import MatrixFunction
from ...planning._cost_bound import CostBound
from ...planning._pool import AncillaPool
from ...primitives.arithmetic._zero_test import zero_encoding
from ..encodings.stencil._padding import zero_on_padding


def _value_and_error(target: MatrixFunction) -> tuple[complex, float]:
    """The function of the diagonal. Its power series bounds what the other diagonals change."""
    matrix, diagonal = target.matrix, target.matrix.diagonal
    point = np.array([diagonal if diagonal.imag else diagonal.real])
    radius = matrix.distance(matrix.with_terms([(matrix.centre, diagonal)]))
    return complex(target.function(point)[0]), float(target.function.rounding(point, radius)[0])


def is_scalar(target: MatrixFunction, budget: float) -> bool:
    """Whether :func:`as_scalar` meets the budget, or nothing else can do better."""
    if target.distance_from_zero is not None:
        return True
    if target.is_cut:
        return False
    if not target.matrix.off_diagonal():
        return True
    return not target.function.is_sampled and _value_and_error(target)[1] <= budget


def as_scalar(target: MatrixFunction, pool: AncillaPool, bound: CostBound) -> Encoding:
    """A global phase, and the flags of any padding."""
    if target.distance_from_zero is not None:
        return zero_encoding(pool, error=target.distance_from_zero)
    value, error = _value_and_error(target)
    scalar = Encoding(Circuit().phase(cmath.phase(value)), (), abs(value), error)
    return zero_on_padding(target.matrix, (), lambda *_: scalar, pool, bound)
