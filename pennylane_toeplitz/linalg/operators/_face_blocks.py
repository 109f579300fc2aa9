"""A generator as a 2 x 2 block at each cell face.

Each point has two faces, and each face acts on the point before it and the point after it. With
``B`` half the sum of the blocks, ``A = rate (B - 1)``. The two ends share the block of face 0.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._limits import ROUNDING
from ._generator import Generator

# The largest share of a point that one face passes on. At 1, an angle would have a square-root kink
# where the diffusivity peaks, and a drift would raise the blocks' norm at first order.
_LARGEST_EXCHANGE = 0.85


class FaceBlocks(NamedTuple):
    """Block ``f`` is ``norm * R(after[f]) diag(cos(damping[f])) R(before[f])``, ``R`` a rotation.

    If the diffusivity is one number there are two blocks: that of face 0, and that of all others.
    Without drift, ``norm`` is 1 and ``after`` is ``-before``.
    """

    rate: float
    norm: float
    before: np.ndarray
    damping: np.ndarray
    after: np.ndarray


def face_rate(generator: Generator) -> float:
    """The ``rate`` in ``A = rate (B - 1)``."""
    spacing = generator.axis.spacing
    diffusion = generator.greatest_diffusivity / spacing
    if not generator.is_plain:
        diffusion /= _LARGEST_EXCHANGE
    return 2 * (diffusion + abs(generator.velocity)) / spacing


def _blocks(generator: Generator, rate: float) -> np.ndarray:
    """As ``[face, row, column]``, the point before the face first."""
    axis = generator.axis
    count = 2 if generator.is_uniform else axis.points
    faces = np.broadcast_to(generator.face_diffusivities, count + 1)
    exchange = faces / axis.spacing / (rate * axis.spacing / 2)
    drift = generator.velocity / (rate * axis.spacing)
    rows = [[1 - exchange, exchange - drift], [exchange + drift, 1 - exchange]]
    blocks = np.moveaxis(np.array(rows), 2, 0)
    if not axis.is_periodic:
        low, high = axis.ghosts
        last = blocks[-1, 0, 0] + high.factor * blocks[-1, 0, 1]
        first = blocks[0, 1, 1] + low.factor * blocks[0, 1, 0]
        blocks[0] = np.diag([last, first])
    return blocks[:-1]


def face_blocks(generator: Generator) -> FaceBlocks:
    """The singular value decomposition of each block, in a closed form with smooth angles."""
    rate = face_rate(generator)
    (top_left, top_right), (bottom_left, bottom_right) = np.moveaxis(_blocks(generator, rate), 0, 2)
    # A block is a multiple of a rotation plus a multiple of a reflection.
    mean, skew = (top_left + bottom_right) / 2, (bottom_left - top_right) / 2
    difference, shear = (top_left - bottom_right) / 2, (bottom_left + top_right) / 2
    signs = np.where(mean < 0, -1, 1)
    rotation, angle = signs * np.hypot(mean, skew), np.arctan2(signs * skew, np.abs(mean))
    reflection, mirror = np.hypot(difference, shear), np.arctan2(shear, difference)

    values = np.column_stack([rotation + reflection, rotation - reflection])
    norm = 1.0 if generator.is_symmetric else max(float(np.abs(values).max()), 1.0)
    cosines = np.clip(values / norm, -1, 1)
    # The square root would turn the rounding of a 1 into noise in the tables.
    cosines[cosines > 1 - ROUNDING] = 1
    return FaceBlocks(rate, norm, (angle - mirror) / 2, np.arccos(cosines), (angle + mirror) / 2)
