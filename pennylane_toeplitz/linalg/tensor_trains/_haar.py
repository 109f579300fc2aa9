"""The Haar wavelets of a tensor train that has few jumps.

The wavelet of a dyadic segment is its first half less its second, over the norm. A profile that is
constant but for a jump has a wavelet only on the segments that hold the jump, which form one path
down the binary tree. All that is left out is orthogonal to what is kept, so its norm is the exact
error.
"""

import math
from typing import NamedTuple

import numpy as np

from ._train import TensorTrain, safe_norm


class Segment(NamedTuple):
    """The segment whose first wires hold ``bits``, and the norm of its values less their mean."""

    bits: tuple[int, ...]
    wavelet: complex
    roughness: float


class HaarLevel(NamedTuple):
    """The rough segments of one length, and the joint roughness of those that end there.

    A segment ends when it counts as constant.
    """

    segments: list[Segment]
    smooth: float
    means: np.ndarray
    """The overlap with the constant of norm 1, for each value of the train's bond."""


def _flat_and_rough(train: TensorTrain) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """For each bond, the overlaps with a constant, and a factor of the Gram matrix of the rest."""
    flat, rough = [np.ones(1)], [np.zeros((1, 1))]
    for core in reversed(train.cores):
        halves = core @ flat[0] / math.sqrt(2)
        wavelets = halves[:, :1] - halves[:, 1:]
        rest = np.hstack([wavelets, core[:, 0] @ rough[0], core[:, 1] @ rough[0]])
        flat.insert(0, halves.sum(axis=1))
        rough.insert(0, np.linalg.qr(rest.T)[1].T)
    return flat, rough


def haar_levels(train: TensorTrain, threshold: float, most_segments: int) -> list[HaarLevel] | None:
    """The segments rougher than a threshold after 0, 1, ... wires, down to a level that has none.

    It is ``None`` if some level has more than ``most_segments``.
    """
    flat, rough = _flat_and_rough(train)
    rows: dict[tuple[int, ...], np.ndarray] = {(): np.ones(1)}
    levels = []
    for depth in range(train.num_wires + 1):
        sizes = {bits: safe_norm(row @ rough[depth]) for bits, row in rows.items()}
        smooth = math.hypot(*(size for size in sizes.values() if size <= threshold))
        segments: list[Segment] = []
        halves: dict[tuple[int, ...], np.ndarray] = {}
        for bits, size in sizes.items():
            if size > threshold:
                first, second = np.tensordot(rows[bits], train.cores[depth], 1)
                segments.append(
                    Segment(bits, (first - second) @ flat[depth + 1] / math.sqrt(2), size)
                )
                halves |= {(*bits, 0): first, (*bits, 1): second}
        if len(segments) > most_segments:
            return None
        levels.append(HaarLevel(segments, smooth, flat[depth]))
        if not segments:
            break
        rows = halves
    return levels
