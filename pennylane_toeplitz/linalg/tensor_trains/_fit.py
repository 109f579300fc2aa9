"""Fit functions of an index by polynomials on dyadic segments, halving each until it fits.

Each segment is fitted by least squares at twice as many Chebyshev points as it has coefficients,
both ends included. Halving pins a jump or a kink to one point, since a segment of eight is fitted
exactly.

The error rests on one assumption: nowhere on a segment is the function further from its polynomial
than twice the largest distance seen there. Every sample that was ever taken in a segment counts as
seen.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from ._pieces import TERMS, Pieces, basis_values, train_of_pieces
from ._profile import FINE_TOLERANCE
from ._train import TensorTrain, safe_norm

Sampler = Callable[[np.ndarray], np.ndarray]
"""From indices to the values of some functions there, as ``[index, function]``."""

MAX_FIT_WIRES = 52
"""Double precision tells no finer points of an axis apart."""

FIRST_SEGMENTS_WIRES = 12
"""The first scan has ``2**12`` segments. Its samples are at most ``2**-15`` of the range apart."""

UNSEEN_FACTOR = 2.0
"""The assumed ratio of the largest error between the samples to the largest error at them."""

_NODES = 2 * TERMS
_EXACT_BITS = 3  # a segment of 2**3 points has fewer of them than coefficients
_SPLIT_RATIO = 8.0  # each round halves the segments whose errors are within this of the largest
_SPARE_HALVINGS = 2**11  # after this many, the fit stops at the tolerance and not at rounding
_MAX_HALVINGS = 2**16


class Fit(NamedTuple):
    """A tensor train whose first bond numbers the functions, and its distance from their values."""

    train: TensorTrain
    error: float
    pieces: Pieces


class _Samples(NamedTuple):
    indices: np.ndarray
    values: np.ndarray


@cache
def _nodes(bits: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The points of a segment that are sampled, the basis there, and its pseudo-inverse."""
    if 2**bits <= 2 * _NODES:
        offsets = np.arange(2**bits)
    else:
        fractions = np.sin(np.linspace(0, np.pi / 2, _NODES)) ** 2
        offsets = np.unique(np.rint(fractions * (2**bits - 1)).astype(np.int64))
    basis = basis_values(bits, offsets)
    return offsets, basis, np.linalg.pinv(basis)


def _sizes(residuals: np.ndarray) -> np.ndarray:
    """The 2-norm over the functions, which are the last axis."""
    return np.hypot.reduce(np.abs(residuals), axis=-1)


def _sampled(sample: Sampler, starts: np.ndarray, bits: int) -> _Samples:
    indices = (starts[:, None] + _nodes(bits)[0]).ravel()
    return _Samples(indices, sample(indices))


class _Segments:
    """The segments so far, their errors, and further samples on which each fit is tested."""

    def __init__(self, sample: Sampler, num_wires: int, first: int, watched: np.ndarray) -> None:
        self._sample = sample
        self._test_samples = _Samples(watched, sample(watched))
        bits = max(num_wires - first, min(_EXACT_BITS, num_wires))
        self.pieces, self.errors = self._fitted(np.arange(0, 2**num_wires, 2**bits), bits)

    def _fitted(self, starts: np.ndarray, bits: int) -> tuple[Pieces, np.ndarray]:
        """Runs of one length, their starts in order, and the error of each."""
        offsets, basis, inverse = _nodes(bits)
        values = _sampled(self._sample, starts, bits).values.reshape(len(starts), len(offsets), -1)
        coefficients = inverse @ values
        distances = _sizes(basis @ coefficients - values).max(axis=1)

        indices, expected = self._test_samples
        segment = np.searchsorted(starts, indices, side="right") - 1
        inside = (segment >= 0) & (indices < starts[segment] + 2**bits)
        segment = segment[inside]
        basis = basis_values(bits, indices[inside] - starts[segment])
        fitted = np.einsum("pt,ptf->pf", basis, coefficients[segment])
        np.maximum.at(distances, segment, _sizes(fitted - expected[inside]))

        pieces = Pieces(starts, np.full(len(starts), bits), coefficients.swapaxes(1, 2))
        return pieces, UNSEEN_FACTOR * math.sqrt(2**bits) * distances

    def halve(self, chosen: np.ndarray) -> None:
        """Replace the chosen segments by their halves, which are tested on the old samples too."""
        parts = [Pieces(*(field[~chosen] for field in self.pieces))]
        errors = [self.errors[~chosen]]
        for bits in np.unique(self.pieces.bits[chosen]).tolist():
            starts = self.pieces.starts[chosen & (self.pieces.bits == bits)]
            seen = zip(self._test_samples, _sampled(self._sample, starts, bits), strict=True)
            self._test_samples = _Samples(*map(np.concatenate, seen))
            halves = np.sort(np.concatenate([starts, starts + 2 ** (bits - 1)]))
            pieces, halves_errors = self._fitted(halves, bits - 1)
            parts.append(pieces)
            errors.append(halves_errors)
        self.pieces = Pieces(*map(np.concatenate, zip(*parts, strict=True)))
        self.errors = np.concatenate(errors)


def fit_pieces(
    sample: Sampler,
    num_wires: int,
    tolerance: float,
    watched: np.ndarray,
    first_segments_wires: int = FIRST_SEGMENTS_WIRES,
) -> Fit:
    """Fit to rounding if that is cheap, and else to the tolerance, relative to the norm.

    The polynomials are also tested on the samples at the ``watched`` indices. A function that
    cannot be fitted comes back with an error above the tolerance.
    """
    segments = _Segments(sample, num_wires, first_segments_wires, watched)
    halvings = 0
    while True:
        error, norm = safe_norm(segments.errors), safe_norm(segments.pieces.coefficients)
        aim = tolerance if halvings > _SPARE_HALVINGS else min(tolerance, FINE_TOLERANCE)
        # Half of the aim goes to the polynomials, and half to the train's truncations.
        halvable = np.where(segments.pieces.bits > _EXACT_BITS, segments.errors, 0.0)
        if error <= aim * norm / 2 or not halvable.any() or halvings > _MAX_HALVINGS:
            break
        chosen = halvable > halvable.max() / _SPLIT_RATIO
        segments.halve(chosen)
        halvings += int(chosen.sum())

    # Detail below the polynomials' own error is noise, which would only raise the bonds.
    each_truncation = max(error, min(tolerance, FINE_TOLERANCE) * norm / 2) / 2
    train, lost = train_of_pieces(segments.pieces, num_wires, each_truncation)
    rounding = train.rounding * norm
    train, rounded = train.rounded(each_truncation)
    return Fit(train, error + lost + rounded + rounding, segments.pieces)


def largest_steps(sample: Sampler, pieces: Pieces) -> float:
    """A bound on the 2-norm of the differences between neighbouring values, as the samples show."""
    parts = [
        _sampled(sample, pieces.starts[pieces.bits == bits], bits)
        for bits in np.unique(pieces.bits).tolist()
    ]
    indices, values = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(indices)
    steps = _sizes(np.diff(values[order], axis=0)) / np.sqrt(np.diff(indices[order]))
    return UNSEEN_FACTOR * safe_norm(steps)
