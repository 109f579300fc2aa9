"""Polynomials on dyadic segments of points, and the tensor train of a piecewise polynomial.

A polynomial on a segment is a polynomial on each half of it. So the polynomials of low degree are a
tensor train with that many bond values, and a piecewise one needs further values only for the
segments that are split. Each segment has a basis of polynomials that are orthonormal on its points,
which makes every truncation error exact. Nothing here has ``2**n`` entries.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ._train import TensorTrain, share_of_rest, truncated_svd

TERMS = 12
"""The polynomials on a segment have this many coefficients."""


class Pieces(NamedTuple):
    """Runs of ``2**bits`` points from ``starts``, each with ``[function, TERMS]`` coefficients."""

    starts: np.ndarray
    bits: np.ndarray
    coefficients: np.ndarray


@cache
def _halving() -> np.ndarray:
    """``[j, half, k]``: the Chebyshev polynomial ``j`` of a segment in those ``k`` of each half."""
    halving = np.zeros((TERMS, 2, TERMS))
    for degree in range(TERMS):
        for half, centre in enumerate((-0.5, 0.5)):
            composed = chebyshev.Chebyshev.basis(degree)(chebyshev.Chebyshev([centre, 0.5])).coef
            halving[degree, half, : len(composed)] = composed
    return halving


@cache
def _orthonormal(bits: int) -> tuple[np.ndarray, np.ndarray]:
    """The Chebyshev polynomials in a segment's orthonormal basis, and that basis in its halves'."""
    if bits == 0:
        return chebyshev.chebvander(0.0, TERMS - 1).T, np.ones((1, 2, 0))
    in_halves = np.tensordot(_halving(), _orthonormal(bits - 1)[0], 1)
    basis, triangle = np.linalg.qr(in_halves.reshape(TERMS, -1).T)
    return triangle.T, basis.T.reshape(len(triangle), 2, -1)


@cache
def _from_chebyshev(bits: int) -> np.ndarray:
    inverse = np.linalg.pinv(_orthonormal(bits)[0])
    return np.pad(inverse, [(0, TERMS - len(inverse)), (0, 0)]).T


def basis_values(bits: int, offsets: np.ndarray) -> np.ndarray:
    """The orthonormal polynomials of a segment at some of its points, as ``[point, TERMS]``."""
    centred = (2.0 * offsets + 1) / 2.0**bits - 1
    return chebyshev.chebvander(centred, TERMS - 1) @ _from_chebyshev(bits)


def _joined(halves: np.ndarray, bits: int, budget: float) -> tuple[np.ndarray, np.ndarray, float]:
    """A basis for segments ``[segment, function, half, bond]``: polynomials, then the rest.

    Returns the core, the segments in its basis, and the weight discarded.
    """
    segments, functions, _, bond = halves.shape
    polynomials = _orthonormal(bits)[1]
    polynomials = np.pad(polynomials, [(0, 0), (0, 0), (0, bond - polynomials.shape[2])])
    basis, lost = polynomials.reshape(len(polynomials), -1), 0.0
    rows = halves.reshape(segments * functions, 2 * bond)
    if segments and len(basis) < 2 * bond:
        complement = np.linalg.qr(basis.T, mode="complete")[0][:, len(basis) :]
        directions, _, lost = truncated_svd((rows @ complement).T, budget)
        basis = np.vstack([basis, (complement @ directions).T])
    coefficients = (rows @ basis.conj().T).reshape(segments, functions, len(basis))
    return basis.reshape(-1, 2, bond), coefficients, lost


def train_of_pieces(pieces: Pieces, num_wires: int, budget: float) -> tuple[TensorTrain, float]:
    """The train of pieces that tile the points, open in the function, and the weight discarded."""
    functions = pieces.coefficients.shape[1]
    starts, rows = np.zeros(0, dtype=np.int64), np.zeros((0, functions, 1))
    cores, error = [], 0.0
    for bits in range(1, num_wires + 1):
        # The segments of the level below, in order, are the halves of the segments that are split.
        halves = rows[np.argsort(starts)].reshape(-1, 2, functions, rows.shape[2])
        share = share_of_rest(budget, error, num_wires + 1 - bits)
        core, split, lost = _joined(halves.swapaxes(1, 2), bits, share)
        cores.append(core)
        error = math.hypot(error, lost)

        whole = pieces.coefficients[pieces.bits == bits][:, :, : len(core)]
        whole = np.pad(whole, [(0, 0), (0, 0), (0, len(core) - whole.shape[2])])
        starts = np.concatenate([np.sort(starts)[::2], pieces.starts[pieces.bits == bits]])
        rows = np.concatenate([split, whole])
    return TensorTrain(reversed(cores)).combined(rows[0]), error
