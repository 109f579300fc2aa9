"""Keeping a mode that an input lacks from setting the subnormalization.

A filter is divided by its peak, so a huge value on a mode that the input hardly has leaves little
of the modes that it does have. The modes are then split in two at a *level* of the filter. Those
above it are loaded larger by one common factor, and their filter is smaller by that factor. The
product is the same, and the filter's peak is now the level.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from .._limits import PRECISION, Infeasible
from ..tensor_trains._train import safe_norm
from ._boundary_problem import BoundaryProblem
from ._filters import Wave
from ._kept_modes import Windows, grown
from ._terms import Balance, Expansion, FilteredInput

# An input lacks the modes that together hold at most this share of its norm.
_LACKED_SHARE = 1 / 16
# A smaller gain in the subnormalization does not pay for gates that depend on the input's modes.
_LEAST_GAIN = 4.0
_TIE = 1e-6  # relative: filter values this close are on one side of the level
_MAX_SINUSOIDS = 2**12
_MAX_OTHER_MODES = 2**5
_MAX_ENTRIES = 2**18


def _least_level(spectrum: Windows, term: FilteredInput, amplitudes: np.ndarray) -> float:
    """The filter's bound beyond the windows and, for a wave, on the input's strongest mode.

    A wave's filter passes through 0 in time, which says nothing of the modes that the input has.
    """
    levels = [0.0, *(spectrum.envelope(term, place) for place in spectrum.open_places)]
    if isinstance(spectrum.problem.equation, Wave):
        eigenvalues = reduce(np.add.outer, [window.eigenvalues for window in spectrum.windows])
        strongest = eigenvalues.flat[np.abs(amplitudes).argmax()]
        levels.append(term.filter.tail(-abs(strongest)) if term.axes is None else math.inf)
    return max(levels)


def _best_in(spectrum: Windows, term: FilteredInput) -> tuple[Balance | None, bool]:
    """The split with the least subnormalization, and whether larger windows could lower that."""
    ((values, amplitudes),) = spectrum.factors([term])
    order = np.argsort(-np.abs(values), axis=None)
    magnitudes, norm = np.abs(values).flat[order], term.profile.norm
    peak = float(magnitudes[0])
    if not 0 < peak < math.inf or not norm:
        return None, False

    # Each level has the modes above it, and those hold a share of the input.
    least = max(_least_level(spectrum, term, amplitudes), PRECISION * peak)
    levels = (1 + _TIE) * np.maximum(np.append(magnitudes, 0.0), least)
    held = np.hypot.accumulate(np.append(0.0, np.abs(amplitudes).flat[order] / norm))
    shares = held[np.searchsorted(-magnitudes, -levels)]
    sizes = np.where(shares <= _LACKED_SHARE, np.hypot(peak * shares, levels), np.inf)
    best = int(sizes.argmin())
    may_improve = held[-1] <= _LACKED_SHARE and peak * held[-1] < least
    if _LEAST_GAIN * sizes[best] > peak:
        return None, may_improve
    level = float(levels[best])
    boost = peak / level
    # The amplitudes that are loaded are computed again, and their rounding is boosted too.
    rounding = sum(window.mode_error for window in spectrum.windows)
    return Balance(
        level, boost, norm * math.hypot(1, boost * (shares[best] + rounding))
    ), may_improve


def _doubled(spectrum: Windows) -> Windows:
    """Twice the modes on each axis where they are quick to find."""
    if math.prod(2 * window.count for window in spectrum.windows) > _MAX_ENTRIES:
        return spectrum
    limits = [
        _MAX_SINUSOIDS if each.is_sinusoidal else _MAX_OTHER_MODES for each in spectrum.windows
    ]
    places = [
        place for place in spectrum.open_places if spectrum.windows[place].count < limits[place]
    ]
    return spectrum.doubled(places)


def _balance_of(spectrum: Windows, term: FilteredInput) -> Balance | None:
    while True:
        balance, may_improve = _best_in(spectrum, term)
        if not may_improve or (larger := _doubled(spectrum)) == spectrum:
            return balance
        spectrum = larger


class Balanced(NamedTuple):
    """An expansion with some terms split, and what that does.

    ``shrinkage`` is the new subnormalization over the old, ``output`` the norm of the terms' sum on
    the slowest modes, and ``rounding`` the error that no circuit for it can avoid.
    """

    expansion: Expansion
    shrinkage: float
    output: float
    rounding: float


def balanced(problem: BoundaryProblem, expansion: Expansion) -> Balanced | None:
    """The expansion with each term split where its input lacks the peak modes, if any does."""
    with suppress(Infeasible):  # its modes cannot be found, so no circuit uses them
        spectrum, _ = grown(problem, expansion.terms, np.finfo(float).max)
        terms = [replace(term, balance=_balance_of(spectrum, term)) for term in expansion.terms]
        if not any(term.balance for term in terms):
            return None
        lifting = 0.0 if expansion.lifting is None else expansion.lifting.norm
        before = [spectrum.filter_norm(term) * term.profile.norm for term in terms]
        after = [
            size if term.balance is None else term.balance.level * term.balance.norm
            for size, term in zip(before, terms, strict=True)
        ]
        form = ", ".join(filter(None, (expansion.form, "balanced")))
        return Balanced(
            Expansion(form, expansion.lifting, terms),
            (lifting + sum(after)) / (lifting + sum(before)),
            safe_norm(np.sum([np.multiply(*pair) for pair in spectrum.factors(terms)], axis=0)),
            sum(map(spectrum.data_error, terms)),
        )
    return None
