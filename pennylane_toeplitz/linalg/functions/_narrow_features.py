"""The narrow features of a user's function of real eigenvalues, where not all can be listed."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._warnings import warn
from ..intervals._features import find_witnesses
from ..intervals._ranges import Range, interpolated

# The search runs over evenly spaced points on stretches that hold equally many samples.
_STRETCHES = 2**8
_POINTS_A_STRETCH = 2**44
# Shares of the function's largest value: what is not followed, and what may be left unexplored.
_NEGLIGIBLE = 1e-11
_UNEXPLORED = 1e-6

_SAMPLED = (
    "There are too many eigenvalues to check f at all of them, so the bound assumes that f does "
    "nothing between its samples that they do not show."
)
_SEARCHED = f"{_SAMPLED} A search on intervals added samples in its narrow features."
_NOT_SEARCHED = f"{_SAMPLED} It could only be sampled, so a narrow feature may have been missed."

Evaluator = Callable[[np.ndarray], np.ndarray]


class NarrowFeatures(NamedTuple):
    """Rising points in the features that some samples miss, and what must still be assumed.

    ``heights`` holds the function's distance there from the line through its two nearest samples.
    """

    assumption: str
    points: np.ndarray = np.zeros(0)
    heights: np.ndarray = np.zeros(0)

    def tallest_between(self, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
        """The greatest height of a feature between each two real points, or 0."""
        if not len(self.points):
            return np.zeros(starts.shape)
        gaps = Range(*np.sort([starts.ravel(), stops.ravel()], axis=0))
        return interpolated(gaps, self.points, self.heights, Range(0, 0)).high.reshape(starts.shape)


def _unexplained(evaluate: Evaluator, edges: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The heights at some points, or 0 where the curvature around their gap accounts for them."""
    gap = np.clip(np.searchsorted(edges, points) - 1, 0, len(edges) - 2)
    start, width = edges[gap], np.diff(edges)[gap]
    steps = start + width * np.arange(-1, 3)[:, None]
    values = evaluate(np.clip(steps, edges[0], edges[-1]))
    bends = np.abs(np.diff(values, n=2, axis=0))
    bends[np.array([steps[0] < edges[0], steps[-1] > edges[-1]])] = 0
    heights = np.abs(
        evaluate(points) - values[1] - (points - start) / width * (values[2] - values[1])
    )
    return np.where(np.isfinite(heights) & (heights > bends.max(axis=0)), heights, 0)


def narrow_features(
    formula: Callable[..., Any], evaluate: Evaluator, samples: np.ndarray
) -> NarrowFeatures:
    """Search a formula between some samples. ``evaluate`` gives its checked values on an array."""
    edges = np.unique(samples)
    values = evaluate(edges)
    largest = float(np.abs(values[np.isfinite(values)]).max(initial=0.0))
    negligible = _NEGLIGIBLE * largest

    ends = edges[np.linspace(0, len(edges) - 1, _STRETCHES + 1).astype(int)]

    def positions(indices: np.ndarray) -> np.ndarray:
        stretch, offset = np.divmod(indices, _POINTS_A_STRETCH)
        return ends[stretch] + offset / _POINTS_A_STRETCH * np.diff(ends)[stretch]

    found = None
    if np.isrealobj(edges) and len(edges) > 1:
        shape = [_STRETCHES * _POINTS_A_STRETCH]
        found = find_witnesses(formula, [positions], shape, negligible, in_two_norm=False)
    if found is None and len(edges) > 1 and (values == values[0]).all():
        warn(
            f"f is {values[0]:.6g} at every eigenvalue that was sampled, but cannot be searched "
            "between them, so a narrow feature would be missed. Write it with NumPy's elementwise "
            "functions and np.where, or set max_mode."
        )
    if found is None:
        return NarrowFeatures(_NOT_SEARCHED)
    assumption = _SEARCHED if found.unexplored <= _UNEXPLORED * largest else _NOT_SEARCHED
    points = np.unique(positions(found.indices[:, 0]))
    if not len(points):
        return NarrowFeatures(assumption)
    with np.errstate(all="ignore"):
        heights = _unexplained(evaluate, edges, points)
    return NarrowFeatures(assumption, points[heights > negligible], heights[heights > negligible])
