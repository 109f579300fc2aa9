"""The LCU weights of a stencil, for an index with a sign and a magnitude for each axis."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from ....linalg.operators._stencil import Stencil
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.transforms._lcu import require_index
from ....primitives.transforms._shift_select import SignMagnitude


def take_codes(matrix: Stencil, pool: AncillaPool, bound: CostBound) -> list[SignMagnitude]:
    """The index wires of each axis."""
    numbers = range(len(matrix.axes))
    offsets = [matrix.offsets_along(axis) for axis in numbers]
    capacity = math.prod(SignMagnitude.capacity(along) for along in offsets)
    require_index(capacity)
    codes = [SignMagnitude.of(along, pool) for along in offsets]
    if len(offsets) == 1:  # in several axes, most values of the index are empty and cost nothing
        bound.expect_about(capacity - len(matrix), matrix.norm)
    return codes


def sign_wires(codes: Sequence[SignMagnitude]) -> list[int]:
    """The wires whose flip negates the whole offset."""
    return [wire for code in codes for wire in code.sign_wires]


def index_wires(codes: Sequence[SignMagnitude]) -> list[int]:
    """All magnitude wires, and then all sign wires.

    In this order, a sign that is independent of the magnitudes is prepared without CNOTs.
    """
    return [wire for code in codes for wire in code.magnitude.values()] + sign_wires(codes)


def _share_above(matrix: Stencil, axis: int) -> float:
    """The share of positive offsets in the weight of all terms that shift along an axis."""
    signs = np.sign([float(offset[axis]) for offset in matrix.offsets])
    sizes = np.abs(matrix.array)
    return float(sizes[signs > 0].sum() / sizes[signs != 0].sum())


def weights_by_index(
    matrix: Stencil, codes: Sequence[SignMagnitude], hermitian: bool
) -> np.ndarray:
    """The values by what :func:`index_wires` hold.

    The offset 0 can be encoded with either sign. Its weight is split between them as the other
    offsets split theirs, which is evenly for a Hermitian stencil.
    """
    signed = [axis for axis, code in enumerate(codes) if code.sign_wires]
    shares = {axis: 0.5 if hermitian else _share_above(matrix, axis) for axis in signed}
    shape = [2 ** len(code.magnitude) for code in codes] + [2] * len(signed)
    weights = np.zeros(shape, dtype=complex)
    for offset, value in zip(matrix.offsets, matrix.array, strict=True):
        magnitudes = [code.number(k) for code, k in zip(codes, offset, strict=True)]
        choices = []
        for axis in signed:
            if offset[axis]:
                choices.append([(1 if offset[axis] > 0 else 0, 1.0)])
            else:
                choices.append([(0, 1 - shares[axis]), (1, shares[axis])])
        for choice in itertools.product(*choices):
            signs = [sign for sign, _ in choice]
            weights[(*magnitudes, *signs)] = value * math.prod(share for _, share in choice)
    return weights.ravel()
