"""How many modes of each axis a sum of terms needs.

The amplitudes in a window of slow modes are known exactly. Beyond it, a term is bounded by its
filter's envelope times what is left of its profile. The windows double until that is small, and
their last modes are then dropped while the budget lasts.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from .._limits import Infeasible
from ..spectra._axis_modes import modes_up_to
from ..tensor_trains._train import TensorTrain, safe_norm
from ._boundary_problem import BoundaryProblem
from ._terms import FilteredInput
from ._windows import Window

_MAX_WINDOW_ENTRIES = 2**22
# beyond the windows + dropped inside them <= budget. The second takes what the first leaves.
_BEYOND_SHARE = 0.25


class KeptModes(NamedTuple):
    """The first ``counts[i]`` modes of ``windows[i]``, and a bound on what the others add.

    The bound includes the errors of the profiles, of the eigenvalues and of the modes.
    """

    windows: Sequence[Window]
    counts: Sequence[int]
    error: float
    is_open: Sequence[bool]
    """Whether the target has modes beyond each window."""
    least_subnormalization: float
    """Of a circuit that loads the kept amplitudes and filters them."""


def _too_many_modes(what: str) -> Infeasible:
    return Infeasible(
        f"it needs more modes than {what}, as happens with inputs that are too rough for this "
        "epsilon, a strong drift, a source beside a boundary, or two boundary values that "
        "disagree at a corner; raise epsilon or use fewer points"
    )


@dataclass(frozen=True)
class Windows:
    """One window an axis. Beyond one that ``is_cut_off``, the target is 0 by definition."""

    problem: BoundaryProblem
    windows: tuple[Window, ...]
    is_cut_off: tuple[bool, ...]

    @classmethod
    def first(cls, problem: BoundaryProblem) -> Windows:
        """The first windows to try."""
        highest = problem.max_modes or (None,) * len(problem.generators)
        windows = tuple(
            Window.first(each) if last is None else Window(each, modes_up_to(each.axis, last))
            for each, last in zip(problem.generators, highest, strict=True)
        )
        return cls(problem, windows, tuple(last is not None for last in highest))

    def doubled(self, places: Sequence[int]) -> Windows:
        """Twice the modes along some axes."""
        windows = tuple(
            window.doubled() if place in places else window
            for place, window in enumerate(self.windows)
        )
        return Windows(self.problem, windows, self.is_cut_off)

    @property
    def condition(self) -> float:
        """A bound on the norm of ``f(A)`` for ``|f| <= 1`` on the spectrum."""
        return math.prod(window.condition for window in self.windows)

    @cached_property
    def open_places(self) -> list[int]:
        """The axes along which the target has modes beyond the window."""
        axes = enumerate(zip(self.windows, self.is_cut_off, strict=True))
        return [place for place, (window, is_cut) in axes if not (window.is_complete or is_cut)]

    def _decay_beyond(self, place: int) -> float:
        others = [window for other, window in enumerate(self.windows) if other != place]
        return self.windows[place].decay_beyond + sum(window.least_decay for window in others)

    def envelope(self, term: FilteredInput, place: int) -> float:
        """A bound on a term's filter beyond one window.

        The axes in ``term.axes`` are dealt with first, so along any other they are inside theirs.
        """
        decay = self._decay_beyond(place)
        if term.axes is None:
            return term.filter.tail(-decay)
        spectra = [self.windows[other].eigenvalues for other in term.axes]
        if place in term.axes:
            return self.problem.equation.gain(decay) * max(map(_obliquity, spectra))
        return term.filter.tail(-decay) * sum(float(np.abs(each).max()) for each in spectra)

    def beyond(self, terms: Sequence[FilteredInput], place: int) -> float:
        """A bound on what the terms have beyond one window."""
        window, wires = self.windows[place], self.problem.grid.registers[place]
        bound = 0.0
        for term in terms:
            envelope = self.envelope(term, place)
            if envelope and term.profile.norm:
                unit = term.profile.train * (1 / term.profile.norm)
                bound += envelope * term.profile.norm * window.remainder(unit, wires)
        return self.condition * bound if bound else 0.0

    def _amplitudes(self, train: TensorTrain) -> np.ndarray:
        blocks = [
            window.amplitudes(train.cores[wires.start : wires.stop])
            for window, wires in zip(self.windows, self.problem.grid.registers, strict=True)
        ]
        return reduce(lambda left, right: np.tensordot(left, right, 1), blocks)[0, ..., 0]

    def _filter(self, term: FilteredInput, nudge: int = 0) -> np.ndarray:
        """A term's filter on the windows, with each eigenvalue moved by ``nudge`` errors."""
        return term.values([w.eigenvalues + nudge * w.eigenvalue_errors for w in self.windows])

    def factors(self, terms: Sequence[FilteredInput]) -> list[tuple[np.ndarray, np.ndarray]]:
        """The filter and the amplitudes of each term."""
        if math.prod(window.count for window in self.windows) > _MAX_WINDOW_ENTRIES:
            raise _too_many_modes(f"{_MAX_WINDOW_ENTRIES:,}")
        return [(self._filter(term), self._amplitudes(term.profile.train)) for term in terms]

    def filter_norm(self, term: FilteredInput) -> float:
        """A bound on a term's filter at every mode of the target."""
        outside = [self.envelope(term, place) for place in self.open_places]
        return max([float(np.abs(self._filter(term)).max()), *outside])

    def _moved(self, term: FilteredInput) -> np.ndarray:
        """How far the errors of the eigenvalues move a term's filter at each mode."""
        values = self._filter(term)
        return np.maximum(*(np.abs(self._filter(term, nudge) - values) for nudge in (-1, 1)))

    def _input_error(self, term: FilteredInput) -> float:
        relative = sum(window.mode_error for window in self.windows)
        return term.profile.error + relative * term.profile.norm

    def worst_data_error(self, term: FilteredInput) -> float:
        """What the errors of profile, modes and eigenvalues change, for any input of this norm."""
        moved = float(self._moved(term).max()) * term.profile.norm
        return self.condition * (self.filter_norm(term) * self._input_error(term) + moved)

    def data_error(self, term: FilteredInput) -> float:
        """The same for this input, which may lack the mode where the filter is steepest."""
        moved, norm = self._moved(term).ravel(), term.profile.norm
        held = np.abs(self._amplitudes(term.profile.train)).ravel() + self._input_error(term)
        if all(window.is_sinusoidal for window in self.windows):
            change = safe_norm(moved * held)
        else:  # computed modes also mix, by the matrix's error over the gap between them
            eigenvalues = reduce(np.add.outer, [w.eigenvalues for w in self.windows]).ravel()
            steepest, *others = np.argsort(-moved)
            gap = np.abs(eigenvalues[others] - eigenvalues[steepest]).min(initial=np.inf)
            if not gap:
                return self.worst_data_error(term)
            matrix_error = sum(float(window.eigenvalue_errors.max()) for window in self.windows)
            mixing = 2 * self.filter_norm(term) * (matrix_error / float(gap))
            change = (
                moved[steepest] * held[steepest] + (moved[others].max(initial=0) + mixing) * norm
            )
        own = self.condition * (self.filter_norm(term) * self._input_error(term) + change)
        return float(np.fmin(own, self.worst_data_error(term)))


def _obliquity(eigenvalues: np.ndarray) -> float:
    """The largest ``|x| / |Re x|``. With drift on a periodic axis, the slowest wave has it."""
    moving = eigenvalues[eigenvalues.imag != 0]
    with np.errstate(divide="ignore"):
        return float(np.max(np.abs(moving) / np.abs(moving.real), initial=1.0))


def grown(
    problem: BoundaryProblem, terms: Sequence[FilteredInput], budget: float
) -> tuple[Windows, float]:
    """Windows beyond which the terms are within the budget if any are, and the bound there."""
    spectrum = Windows.first(problem)
    while True:
        bounds = {place: spectrum.beyond(terms, place) for place in spectrum.open_places}
        lacking = [place for place, bound in bounds.items() if bound > budget / len(bounds)]
        larger = spectrum.doubled(lacking)
        if larger == spectrum:
            return spectrum, sum(bounds.values())
        spectrum = larger


def _summed(factors: Sequence[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
    return np.sum([values * amplitudes for values, amplitudes in factors], axis=0)


def _fewest(output: np.ndarray, place: int, budget: float) -> int:
    """The modes along one axis after which the amplitudes' norm is within the budget."""
    others = tuple(other for other in range(output.ndim) if other != place)
    tails = np.sqrt(np.cumsum(np.sum(np.abs(output) ** 2, axis=others)[::-1]))
    return max(int(np.count_nonzero(tails > budget)), 1)


def kept_modes(
    problem: BoundaryProblem, terms: Sequence[FilteredInput], budget: float
) -> KeptModes:
    """Few modes that hold the terms' sum to within the budget, rounding apart."""
    spectrum, beyond = grown(problem, terms, _BEYOND_SHARE * budget)
    if not beyond <= budget:
        counts = " by ".join(f"{window.count:,}" for window in spectrum.windows)
        raise _too_many_modes(counts)
    factors = spectrum.factors(terms)
    output = _summed(factors)
    output *= math.prod(window.synthesis_norm for window in spectrum.windows)
    unit = float(np.abs(output).max()) or 1.0
    # What is dropped along different axes adds in quadrature, at most.
    share = (budget - beyond) / math.sqrt(output.ndim)
    kept = [_fewest(output / unit, place, share / unit) for place in range(output.ndim)]
    inside = tuple(map(slice, kept))
    least = 0.0
    for term, (values, amplitudes) in zip(terms, factors, strict=True):
        boosts = term.boosts(values[inside])
        least += np.abs(values[inside] / boosts).max() * safe_norm(amplitudes[inside] * boosts)
    output[inside] = 0
    error = beyond + safe_norm(output) + sum(map(spectrum.data_error, terms))
    is_open = [place in spectrum.open_places for place in range(output.ndim)]
    return KeptModes(spectrum.windows, kept, error, is_open, float(least))


class Sizes(NamedTuple):
    """A sum of terms in the slowest modes, a bound for inputs of their norms, and its rounding."""

    slowest: float
    largest: float
    rounding: float


def sizes_of(problem: BoundaryProblem, terms: Sequence[FilteredInput]) -> Sizes:
    """Norms by which to set an error budget."""
    spectrum, _ = grown(problem, terms, np.finfo(float).max)
    largest = sum(spectrum.filter_norm(term) * term.profile.norm for term in terms)
    return Sizes(
        safe_norm(_summed(spectrum.factors(terms))),
        largest,
        sum(map(spectrum.worst_data_error, terms)),
    )
