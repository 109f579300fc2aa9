"""Where the formulas of an equation change in time: narrow features, and smooth spans."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from .._limits import ROUNDING, Infeasible
from ..intervals._features import find_witnesses
from ._domain import Domain
from ._equation import LinearEquation
from ._formula import Formula, Points
from ._tree import Difference, Scaled, walk

MAX_SPANS = 2**11

_INSTANTS = 2**44  # among which narrow features in time are searched for
_FAINT = 1e-9  # the height of a feature that is not searched for, over the formula's largest value
_PROBES = 65  # times at which that value is estimated
_EVEN_CHECKS = 1025
_MOST_FEATURES = 2**12  # times inside features at which one formula is checked
_MOST_VALUES = 2**20  # that a formula is asked for at once

_TERMS = 16
_NODES = chebyshev.chebpts1(_TERMS)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _TERMS - 1))
_CHECKS = np.array([-1.0, -0.59, 0.03, 0.41, 1.0])
_MISFIT = 1e-11  # of a formula's size
_TIME_ROUNDING = 10 * ROUNDING  # of t: no fit is better than a formula's change over this time
_ROOM = 0.01  # of the allowed misfit: a span that fits better is lengthened
# An entry of the matrix may be a product of formulas, which takes more terms than each of them.
_FACTORS = 3
_MOST_TERMS = 24


class Span(NamedTuple):
    """A time over which a polynomial with so many terms fits the equation to rounding."""

    start: float
    stop: float
    terms: int

    def times(self, places: Any) -> Any:
        """Those that some places from -1 to 1 stand for."""
        return self.start + (self.stop - self.start) * (places + 1) / 2


def times_of_features(
    domain: Domain, formula: Formula, t: float, sides: dict[int, float]
) -> np.ndarray | None:
    """Shares of ``t`` inside a formula's narrow features, or None if it cannot be searched."""
    axes = sorted(formula.axes - set(sides))

    def values(elapsed: Any, *along: Any) -> Any:
        known = sides | dict(zip(axes, along, strict=True))
        coordinates = [known.get(axis, 0.0) for axis in range(len(domain.names))]
        times = elapsed if t > 0 else -elapsed
        return formula.evaluate(Points(coordinates, times, lambda array: np.abs(array).max()))

    def position(axis: int, indices: np.ndarray) -> np.ndarray:
        return domain.lows[axis] + (indices + 0.5) * domain.grid.axes[axis].spacing

    probes = np.linspace(0, abs(t), _PROBES).reshape(-1, *[1] * len(domain.names))
    with np.errstate(all="ignore"):
        largest = np.nanmax(np.abs(values(probes, *(position(axis, np.zeros(1)) for axis in axes))))
    places: list[Any] = [
        lambda indices: indices * (abs(t) / _INSTANTS),
        *(partial(position, a) for a in axes),
    ]
    shape = [_INSTANTS, *(domain.grid.shape[axis] for axis in axes)]
    found = find_witnesses(values, places, shape, _FAINT * float(largest), in_two_norm=False)
    return None if found is None else found.indices[np.argsort(found.volumes), 0] / _INSTANTS


class _Reading(NamedTuple):
    """A formula, its values where the equation reads it, and the side if it lies on one."""

    formula: Formula
    values: Callable[[Formula, Any], np.ndarray]
    sides: dict[int, float]


def _on(place: Callable[..., np.ndarray], *where: Any) -> Callable[[Formula, Any], np.ndarray]:
    return lambda formula, t: place(formula, *where, t)


def _readings(equation: LinearEquation, with_forcing: bool) -> Iterator[_Reading]:
    domain = equation.domain
    for node in dict.fromkeys(node for rate in equation.rates for node in walk(rate)):
        if isinstance(node, Scaled):
            yield _Reading(node.factor, domain.at_centres, {})
        elif isinstance(node, Difference):
            yield _Reading(node.conductivity, _on(domain.at_faces, node.axis), {})
    if with_forcing:
        yield from (_Reading(source, domain.at_centres, {}) for source in equation.sources)
        for value, axis, upper in equation.boundary_values:
            side = {axis: domain.side(axis, upper)}
            yield _Reading(value, _on(domain.on_side, axis, upper), side)


class _Watched:
    """One formula as a function of the share of ``t``: a random sum of its values on the grid."""

    def __init__(self, domain: Domain, reading: _Reading, t: float) -> None:
        self._reading, self._t, self._ones = reading, t, [1] * len(domain.names)
        self._weights = np.random.default_rng(0).normal(
            size=reading.values(reading.formula, 0).shape
        )
        features = times_of_features(domain, reading.formula, t, reading.sides)
        self.is_searched = features is not None
        inside = np.zeros(0) if features is None else features[:_MOST_FEATURES]
        self._shares = np.union1d(np.linspace(0, 1, _EVEN_CHECKS), inside)
        self._sums, norms = self._at(self._shares)
        self._mean_norm = float(np.minimum(norms[:-1], norms[1:]) @ np.diff(self._shares))

    def _at(self, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The sums, and the norms of the values."""
        sums, norms = [], []
        for part in np.array_split(shares, 1 + shares.size * self._weights.size // _MOST_VALUES):
            times = self._t * part.reshape(-1, *self._ones)
            values = self._reading.values(self._reading.formula, times)
            rows = np.broadcast_to(values, (len(part), *self._weights.shape))
            rows = rows.reshape(len(part), self._weights.size)
            sums.append(rows @ self._weights.ravel())
            norms.append(np.linalg.norm(rows, axis=1))
        return np.concatenate(sums), np.concatenate(norms)

    def fit(self, first: float, last: float) -> tuple[float, int]:
        """The misfit of a series between two shares, over what is allowed, and its degree."""
        length = last - first
        shares = np.minimum(first + length * (np.append(_NODES, _CHECKS) + 1) / 2, last)
        sums, norms = self._at(shares)
        is_inside = (first < self._shares) & (self._shares < last)
        places = np.append(_CHECKS, 2 * (self._shares[is_inside] - first) / length - 1)
        series = _TO_SERIES @ sums[:_TERMS]
        misses = chebyshev.chebval(places, series) - np.append(sums[_TERMS:], self._sums[is_inside])
        size = max(norms.max(), self._mean_norm) or 1.0
        degrees = np.flatnonzero(np.abs(series) > _ROOM * _MISFIT * size)
        allowed = max(_MISFIT, _TIME_ROUNDING / length) * size
        return float(np.abs(misses).max() / allowed), int(degrees.max(initial=0))


def _longest(watched: list[_Watched], first: float) -> tuple[float, float, int]:
    """By bisection: where the span from a share ends, where the next starts, and its degree."""
    fitting, failing, last, degree = first, 1.0, 1.0, 0
    while True:
        misfit, needed = np.max([each.fit(first, last) for each in watched], axis=0)
        if misfit > 1:
            failing = last
        elif misfit > _ROOM or last == 1:
            return last, last, int(needed)
        else:
            fitting, degree = last, int(needed)
        if failing - fitting <= ROUNDING:
            return fitting, failing, degree
        last = (fitting + failing) / 2


def smooth_spans(equation: LinearEquation, t: float, with_forcing: bool) -> tuple[list[Span], bool]:
    """Spans from 0 to ``t``, and whether every formula could be searched for narrow features.

    A jump lies between two spans, which leave out no more than the rounding of ``t``.
    """
    readings = [each for each in _readings(equation, with_forcing) if each.formula.varies_in_time]
    if not readings:
        return [Span(0.0, t, 1)], True
    watched = [_Watched(equation.domain, each, t) for each in readings]
    spans, first = list[Span](), 0.0
    while first < 1:
        if len(spans) == MAX_SPANS:
            raise Infeasible(
                f"its coefficients need more than {MAX_SPANS:,} pieces in time, which is the "
                "limit: they are noisy, or have too many jumps or cycles; smooth them, or shorten t"
            )
        last, following, degree = _longest(watched, first)
        spans.append(Span(t * first, t * last, min(_FACTORS * degree + 1, _MOST_TERMS)))
        first = following
    kept = [span for span in spans if span.start != span.stop]
    return kept, all(each.is_searched for each in watched)
