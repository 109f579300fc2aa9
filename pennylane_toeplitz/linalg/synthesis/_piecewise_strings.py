"""A piecewise polynomial as a sum of Pauli-Z strings.

The coordinate of an axis is a sum of its wires' Z, so a polynomial of degree ``d`` on ``n`` wires
has about ``n**d / d!`` strings. A further piece adds its difference from the one before, times a
mark: an ancilla that holds whether the index has reached that piece. An axis with many pieces takes
the Walsh transform of its table instead. The padding of an axis continues its last piece.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._binary import wires_for
from .._limits import ROUNDING, Infeasible
from ..piecewise._function import Piecewise, unit_coordinate

MAX_STRINGS = 2**20
"""The strings of one function."""

_STRINGS_PER_MARKED_WIRE = 10  # computing a mark and undoing it costs about as much as these


class Digit(NamedTuple):
    """The wire of an axis that has the weight ``2**place`` in its index."""

    axis: int
    place: int


class Mark(NamedTuple):
    """An ancilla that is 1 where the index along an axis is ``edge`` or more."""

    axis: int
    edge: int


Variable = Digit | Mark


class PiecewiseStrings(NamedTuple):
    """The coefficient of each string, by a mask whose bit ``i`` stands for ``variables[i]``.

    The coefficients are real if the function is. The sum is within ``error`` of the function.
    """

    variables: tuple[Variable, ...]
    terms: Mapping[int, complex]
    error: float

    @property
    def marks(self) -> list[Mark]:
        """The variables that need an ancilla."""
        return [variable for variable in self.variables if isinstance(variable, Mark)]

    def within(self, budget: float) -> PiecewiseStrings:
        """Without the smallest strings, as far as the budget allows, and without idle variables."""
        masks = sorted(filter(None, self.terms), key=lambda mask: abs(self.terms[mask]))
        tails = np.cumsum([0.0, *(abs(self.terms[mask]) for mask in masks)])
        count = int(np.count_nonzero(tails[1:] <= budget - self.error))
        dropped, used = set(masks[:count]), 0
        for mask in masks[count:]:
            used |= mask
        terms = {mask: value for mask, value in self.terms.items() if mask not in dropped}
        for bit in reversed(range(len(self.variables))):
            if not used >> bit & 1:
                low = (1 << bit) - 1
                terms = {mask >> 1 & ~low | mask & low: value for mask, value in terms.items()}
        variables = tuple(each for bit, each in enumerate(self.variables) if used >> bit & 1)
        return PiecewiseStrings(variables, terms, self.error + float(tails[count]))


def _require_strings(count: float) -> None:
    if count > MAX_STRINGS:
        raise Infeasible(
            f"a coefficient needs {count:.3g} Pauli strings, past the limit of {MAX_STRINGS:,}; "
            "use a lower degree, fewer pieces or fewer points"
        )


def lowest_place(edges: np.ndarray) -> int:
    """The place of the lowest wire that is needed to tell the pieces of an axis apart."""
    return math.gcd(*map(int, edges[:-1]), 2 ** wires_for(int(edges[-1]))).bit_length() - 1


def _polynomial_count(wires: int, terms: int) -> int:
    return sum(math.comb(wires, weight) for weight in range(terms))


def _prefers_table(edges: np.ndarray, terms: int, max_marks: float) -> bool:
    """Whether the Walsh transform serves an axis better than marks do."""
    marks, wires = len(edges) - 2, wires_for(int(edges[-1]))
    read = wires - lowest_place(edges) if terms == 1 else wires
    with_marks = (marks + 1) * _polynomial_count(wires, terms)
    with_marks += marks * read * _STRINGS_PER_MARKED_WIRE
    return marks > max_marks or (marks > 0 and 2**read <= with_marks)


def _walsh_along(values: np.ndarray, edges: np.ndarray) -> tuple[np.ndarray, range]:
    """The strings of the first axis of ``[piece, power, rest]``, and the places of their wires."""
    points, terms = int(edges[-1]), values.shape[1]
    places = range(lowest_place(edges) if terms == 1 else 0, wires_for(points))
    _require_strings(2 ** len(places) * values[0].size)
    indices = np.arange(2 ** len(places)).astype(edges.dtype) * 2**places.start
    pieces = np.searchsorted(edges[:-1], indices, side="right") - 1
    powers = unit_coordinate(indices, points)[:, None] ** np.arange(terms)
    table = np.einsum("jp,jpr->jr", powers, values[pieces])
    for bit in range(len(places)):
        halves = table.reshape(-1, 2, 2**bit * values.shape[2])
        table = np.stack([halves[:, 0] + halves[:, 1], halves[:, 0] - halves[:, 1]], axis=1) / 2
    return table.reshape(2 ** len(places), -1), places


def _coordinate_powers(points: int, terms: int) -> list[dict[int, float]]:
    """The strings of each power of the unit coordinate, with bit ``i`` for the place ``i``."""
    wires = wires_for(points)
    _require_strings(_polynomial_count(wires, terms))
    linear = {1 << place: -(2**place) / points for place in range(wires)}
    if 2**wires > points:
        linear[0] = (2**wires - points) / points
    powers = [{0: 1.0}]
    while len(powers) < terms:
        product: dict[int, float] = defaultdict(float)
        for mask, value in powers[-1].items():
            for other, factor in linear.items():
                product[mask ^ other] += value * factor
        powers.append(product)
    return powers


def _with_marks(edges: np.ndarray, terms: int) -> tuple[sparse.csr_array, list[int]]:
    """The map from ``(piece, power)`` to strings, and their masks, with the marks' bits on top."""
    points, pieces = int(edges[-1]), len(edges) - 1
    powers, wires = _coordinate_powers(points, terms), wires_for(points)
    masks = list(dict.fromkeys(mask for power in powers for mask in power))
    polynomials = np.array([[power.get(mask, 0.0) for mask in masks] for power in powers])
    # A piece is half the Z of the next piece's mark less half the Z of its own. The first piece's
    # own mark would always be 1, and the mark after the last piece would always be 0.
    steps = (np.eye(pieces, k=1) - np.eye(pieces)) / 2
    steps[0, 0] += 1
    steps[-1, 0] += 1 / 2
    marks = [0, *(1 << wires + mark for mark in range(pieces - 1))]
    return sparse.csr_array(sparse.kron(steps, polynomials)), [a | b for a in marks for b in masks]


def piecewise_strings(function: Piecewise, max_marks: float = math.inf) -> PiecewiseStrings:
    """The strings of a function, with at most ``max_marks`` marks. Zero strings are left out."""
    sizes = [function.values.shape[2 * i : 2 * i + 2] for i in range(len(function.axes))]
    values = function.values.reshape([math.prod(size) for size in sizes] or [1])
    variables: list[Variable] = []
    masks: list[list[int]] = []
    maps: dict[int, sparse.csr_array] = {}
    for i, (axis, edges) in enumerate(zip(function.axes, function.edges, strict=True)):
        first = len(variables)
        if _prefers_table(edges, sizes[i][1], max_marks):
            lines = np.moveaxis(values, i, 0)
            table, places = _walsh_along(lines.reshape(*sizes[i], -1), edges)
            values = np.moveaxis(table.reshape(-1, *lines.shape[1:]), 0, i)
            own = list(range(len(table)))
            variables += [Digit(axis, place) for place in places]
        else:
            maps[i], own = _with_marks(edges, sizes[i][1])
            variables += [Digit(axis, place) for place in range(wires_for(int(edges[-1])))]
            variables += [Mark(axis, int(edge)) for edge in edges[1:-1]]
            max_marks -= len(edges) - 2
        masks.append([mask << first for mask in own])
    # The other axes are expanded sparsely, since few products of their powers may be present.
    where, entries = np.argwhere(values), values[values != 0]
    for i, expansion in maps.items():
        columns, where[:, i] = where[:, i].copy(), 0
        others, rows = np.unique(where, axis=0, return_inverse=True)
        lines = sparse.csr_array((entries, (rows.ravel(), columns)), (len(others), values.shape[i]))
        _require_strings(np.diff(expansion.indptr)[columns].sum() / values.shape[i])
        product = (lines @ expansion).tocoo()
        where, entries = others[product.row], product.data
        where[:, i] = product.col
    _require_strings(len(entries))
    keys = [sum(map(list.__getitem__, masks, row)) for row in where.tolist()]
    noise = ROUNDING * function.size  # of one sum, and there is one for each variable
    error = noise * len(variables) + ROUNDING * float(np.abs(entries).sum())
    terms = dict(zip(keys, entries.tolist(), strict=True))
    # Strings that are 0 but for rounding add up like a random walk.
    budget = error + noise * math.sqrt(len(terms))
    return PiecewiseStrings(tuple(variables), terms, error).within(budget)
