"""A fit that is tested inside its function's narrow features, and repeated until it has them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ..intervals._features import Witnesses
from ._fit import UNSEEN_FACTOR
from ._profile import FINE_TOLERANCE
from ._train import TensorTrain, safe_norm

Fitted = tuple[TensorTrain, float]
"""A train and its error."""

_MAX_FITS = 5
# A scan of several axes has room for few indices of each, so a round adds only its worst points.
_WATCHED_PER_ROUND = 12


class Search(Enum):
    """How far a function could be searched for features between its samples."""

    COMPLETE = auto()
    PARTIAL = auto()
    IMPOSSIBLE = auto()


class Fitting(NamedTuple):
    """The ways to fit, to sample and to search one function of indices."""

    fit: Callable[[Sequence[np.ndarray]], Fitted | None]
    """It takes the indices along each axis at which the fit is tested."""
    sample: Callable[..., np.ndarray]
    search: Callable[[float], Witnesses | None]
    """It takes the 2-norm below which a feature is negligible."""
    wires: Sequence[int]


def _misses(fitting: Fitting, train: TensorTrain, witnesses: Witnesses) -> np.ndarray:
    """The fit's error at each witness, as a 2-norm over the witness's box."""
    if not len(witnesses.indices):
        return np.zeros(0)
    fitted = train.entries(witnesses.indices, fitting.wires)[:, 0]
    residuals = fitted - fitting.sample(*witnesses.indices.T)
    return np.sqrt(witnesses.volumes) * np.abs(residuals)


def checked_fit(
    fitting: Fitting, watched: Sequence[np.ndarray], tolerance: float
) -> tuple[Fitted | None, Search]:
    """A fit whose error covers what it misses at the witnesses, and how far the search went.

    The fit is ``None`` if an earlier fit missed some features and the search cannot find them all.
    """
    for attempt in range(_MAX_FITS):
        if (fitted := fitting.fit(watched)) is None:
            return None, Search.PARTIAL
        train, error = fitted
        norm = train.norm()
        witnesses = fitting.search(max(error, FINE_TOLERANCE * norm))
        if witnesses is None:
            return fitted, Search.IMPOSSIBLE
        search = Search.COMPLETE if witnesses.unexplored <= tolerance * norm else Search.PARTIAL
        misses = _misses(fitting, train, witnesses)
        # Only the first search may be partial, since a poor fit makes it follow many tiny features.
        if attempt and search is Search.PARTIAL:
            return None, search
        if safe_norm(misses) <= error:
            return fitted, search
        worst = np.argsort(-misses)[: np.count_nonzero(misses > error / np.sqrt(len(misses)))]
        takes_all = len(watched) == 1 and search is Search.COMPLETE
        added = witnesses.indices[worst if takes_all else worst[:_WATCHED_PER_ROUND]]
        watched = [np.union1d(*pair) for pair in zip(watched, added.T, strict=True)]
    return (train, UNSEEN_FACTOR * safe_norm(misses)), search
