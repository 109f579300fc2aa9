"""An equation at values beside the present ones, for a circuit that must have the right derivative.

A term that is 0 at present has no strings and no commutators, but its derivative has. So each
constant is moved until it changes the exponent by about 1, and at most by its own size or 1.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from .._limits import Infeasible
from ..equations._pieces import PieceReader
from ._equation import SplitEquation

_NUDGE = 1e-6
_TIMES = (0.23, 0.61, 0.97)  # shares of t, at which a constant's effect is estimated
_LATER = 1.001  # a term may begin just at t


def _factors(split: SplitEquation, t: float, values: np.ndarray) -> np.ndarray:
    """The sizes of all trainable terms, at some times."""
    domain, sizes = split.layout.equation.domain, [np.zeros(1)]
    for part in (part for group in split.layout.groups for part in group.parts):
        for share in _TIMES if part.varying.is_trainable else ():
            table = PieceReader(domain, share * t, values).table(part.varying)
            sizes.append(part.fixed.size * table.ravel())
    return np.concatenate(sizes)


def neighbour_of(split: SplitEquation, parameters: Sequence[float]) -> SplitEquation:
    """The same groups with every constant moved, at a time other than 0."""
    t, values = split.t or 1.0, np.array(parameters)
    present, moves = _factors(split, t, values), []
    for place, unit in enumerate(np.maximum(np.abs(values), 1)):
        nudged = values + _NUDGE * unit * (np.arange(len(values)) == place)
        effect = abs(t) * np.nan_to_num(np.abs(_factors(split, t, nudged) - present).max()) / _NUDGE
        # Unequal moves keep two terms from cancelling.
        moves.append(unit / max(effect * len(values), 1) * (1 - math.sin(place + 1) ** 2 / 2))
    for time, sign in ((t * _LATER, 1), (t, 1), (t, -1)):
        with suppress(Infeasible):  # a coefficient is not finite there
            return SplitEquation.of(split.layout, time, values + sign * np.array(moves))
    return split
