"""A taper whose spectrum fits one frequency bin, and that all but vanishes outside a few periods.

With ``P`` periods, it is ``v(x) = sum_l v[l] sinc(x - l)``, for samples ``v[l]`` of norm 1 at the
``P`` half-integers nearest 0. Its spectrum lies within half a cycle a period. A circuit can only
hold ``w``, which is ``v`` plus its shifts by multiples of ``P``, with alternating signs.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from ._series import BETWEEN_SAMPLES

_PERIOD = np.linspace(0, 1, 17)  # where each period is sampled
_SAMPLED_LENGTHS = 6  # the tails are sampled over this many lengths of the taper
_MOMENTS = 12  # each is at most a 25th of the one before
_WEIGHTS = (0.0, 0.5, 1.0)  # the powers of the distance by which the tail is weighed


class Taper(NamedTuple):
    """The spectrum of ``w`` at the ``P`` frequencies ``l / P``, of norm 1, and its distance from v.

    ``leak`` is the sum of three norms, for a function of period 1 and norm 1 under the taper: that
    of ``w - v`` within the edges, of ``w`` outside them, and of ``v`` outside them, folded back in.
    """

    spectrum: np.ndarray
    leak: float


def _beyond(samples: np.ndarray, places: np.ndarray, start: float) -> float:
    """The sum, over the periods from ``start`` on, of the largest ``|v|`` in each.

    There ``|v(x)| <= |sum_l (-1)**l v[l] / (x - l)| / pi``, which is a series in ``l / x``.
    """
    orders = 2 * np.arange(_MOMENTS) + 1
    signed = samples * (-1) ** np.arange(len(samples))
    moments = np.abs(signed @ (places[:, None] / start) ** orders) / start
    return float((moments * (1 + start / orders)).sum() / math.pi)


def _taper(samples: np.ndarray, places: np.ndarray, edge: float, outside: np.ndarray) -> Taper:
    """The taper with these samples. ``outside`` holds the sincs there, by length and period."""
    periods = len(samples)
    spectrum = np.cos(2 * np.pi * np.outer(places, places) / periods) @ samples / math.sqrt(periods)

    def repeated(x: np.ndarray) -> np.ndarray:
        return np.cos(2 * np.pi * x[..., None] * places / periods) @ spectrum / math.sqrt(periods)

    inside = np.minimum(np.arange(periods // 2)[:, None] + _PERIOD, edge)
    gained = np.abs(repeated(inside) - np.sinc(inside[..., None] - places) @ samples).max(axis=1)
    cut_off = np.abs(repeated(edge + (periods / 2 - edge) * _PERIOD)).max()
    folded = np.linalg.norm(np.abs(outside @ samples).max(axis=2), axis=1).sum()
    sampled = math.sqrt(2) * np.linalg.norm(gained) + cut_off + 2 * folded
    far = _beyond(samples, places, edge + _SAMPLED_LENGTHS * (periods - 1))
    return Taper(spectrum, BETWEEN_SAMPLES * float(sampled) + 2 * far)


@cache
def taper(periods: int, edge: float) -> Taper:
    """A taper with little leak, for edges that lie within half a period of ``+-periods / 2``."""
    places = np.arange(periods) - (periods - 1) / 2
    starts = edge + np.arange(_SAMPLED_LENGTHS * (periods - 1)).reshape(_SAMPLED_LENGTHS, -1)
    x = (starts[..., None] + _PERIOD)[..., None]
    outside = np.sinc(x - places)
    even = (outside + outside[..., ::-1])[..., : periods // 2]
    choices = []
    for power in _WEIGHTS:  # minimise the weighted tail by least squares
        tail = (even * x**power).reshape(-1, periods // 2)
        half = np.linalg.svd(tail, full_matrices=False)[2][-1]
        choices.append(_taper(np.append(half, half[::-1]) / math.sqrt(2), places, edge, outside))
    return min(choices, key=lambda choice: choice.leak)
