"""A real coefficient as a short sum of products, whose factors a circuit applies one by one.

A factor is a table on a few axes or a Chebyshev polynomial along one axis, and lies in ``[-1, 1]``.
Tables are centred, since the sum of the weights sets the subnormalization.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from .._binary import wires_for
from .._limits import ROUNDING, Infeasible
from ._coefficient import Coefficient
from ._function import Piecewise, require_values, unit_coordinate

_NOISE = 64 * ROUNDING  # values this close, relative to the largest, differ only by rounding
_SMALL_TABLE = 64  # distinct slices, up to which a table on several axes is never separated
_MERGED_GROWTH = 4  # two tables become one if that has at most this times their values
_VALUES_PER_WIRE = 6  # the values of a table that cost as much as one wire of a linear function


class Chebyshev(NamedTuple):
    """``T_degree`` of the coordinate that runs from -1 to 1 over all values of an axis's wires."""

    axis: int
    degree: int

    @property
    def axes(self) -> tuple[int, ...]:
        """Those along which it varies."""
        return (self.axis,)


Factor = Piecewise | Chebyshev


class Product(NamedTuple):
    """A number times some factors."""

    weight: complex
    factors: tuple[Factor, ...] = ()


class Expansion(NamedTuple):
    """A constant plus some products, within ``error`` of a function at every point."""

    constant: float
    products: list[Product]
    error: float


def slice_classes(table: Piecewise, place: int) -> np.ndarray:
    """A number for each piece of one axis, which equal slices share. The first piece has 0."""
    numbers: dict[bytes, int] = {}
    slices = np.moveaxis(table.values, 2 * place, 0) + 0.0  # which makes -0.0 into 0.0
    return np.array([numbers.setdefault(each.tobytes(), len(numbers)) for each in slices])


def _midrange(values: np.ndarray) -> float:
    return float(values.max() + values.min()) / 2


def _without_noise(values: np.ndarray) -> np.ndarray:
    """The values, with those that differ only by rounding made equal."""
    distinct, places = np.unique(values, return_inverse=True)
    is_first = np.diff(distinct, prepend=-np.inf) > _NOISE
    merged = distinct[is_first][np.cumsum(is_first) - 1]
    merged = np.where(distinct - merged <= _NOISE, merged, distinct)
    whole = np.round(merged)
    return np.where(np.abs(merged - whole) <= _NOISE, whole, merged)[places].reshape(values.shape)


def _with_continued_points(part: Piecewise, place: int) -> np.ndarray:
    """The values, with a piece of one point as a constant plus the polynomial of a longer piece.

    A boundary condition then changes only the constant term along the axis.
    """
    edges, lines = part.edges[place], np.moveaxis(part.values, (2 * place, 2 * place + 1), (0, 1))
    lines, is_single = lines.copy(), np.diff(edges) == 1
    longer = np.flatnonzero(~is_single)
    for piece in np.flatnonzero(is_single) if len(longer) else []:
        nearest = lines[longer[np.abs(longer - piece).argmin()], 1:]
        powers = unit_coordinate(edges[piece], part.shape[place]) ** np.arange(1, lines.shape[1])
        lines[piece, 0] += np.tensordot(powers, lines[piece, 1:] - nearest, 1)
        lines[piece, 1:] = nearest
    return np.moveaxis(lines, (0, 1), (2 * place, 2 * place + 1))


def _in_chebyshev(part: Piecewise, place: int) -> list[Piecewise]:
    """The factor on each Chebyshev polynomial along one axis."""
    points, terms = part.shape[place], part.values.shape[2 * place + 1]
    size = 2 ** wires_for(points)
    coordinate = [(size - points) / points, (size - 1) / points]
    factors = np.zeros((terms, terms))
    for power in range(terms):
        factors[: power + 1, power] = chebyshev.chebpow(coordinate, power, terms)
    lines = np.moveaxis(_with_continued_points(part, place), 2 * place + 1, -1)
    return [
        Piecewise(part.axes, part.edges, np.expand_dims(lines @ row, 2 * place + 1))
        for row in factors
    ]


class _Separation(NamedTuple):
    """A table as ``rest + sum(line * others)``, where each line is centred and has one axis."""

    pairs: list[tuple[Piecewise, Piecewise]]
    rest: Piecewise
    error: float


def _separated(table: Piecewise) -> _Separation | None:
    """The first axis split off by a singular value decomposition, if that makes it cheaper."""
    slices = math.prod(slice_classes(table, i).max() + 1 for i in range(len(table.axes)))
    if len(table.axes) < 2 or slices <= _SMALL_TABLE:
        return None
    matrix = table.values.reshape(len(table.values), -1)
    left, sizes, right = np.linalg.svd(matrix - matrix.mean(axis=0), full_matrices=False)
    rank = int(np.count_nonzero(sizes > _NOISE * np.linalg.norm(matrix)))
    lines, others = left[:, :rank].T, sizes[:rank, None] * right[:rank]
    lines = lines - (lines.max(axis=1) + lines.min(axis=1))[:, None] / 2
    residual = matrix - lines.T @ others
    rest = residual.mean(axis=0)
    weight = np.abs(lines).max(axis=1) @ np.abs(others).max(axis=1) + np.ptp(rest) / 2
    growth = weight / (np.ptp(matrix) / 2)
    if rank * sum(matrix.shape) * growth**2 >= matrix.size:
        return None

    def on_others(values: np.ndarray) -> Piecewise:
        shape = table.values.shape[2:]
        return Piecewise(table.axes[1:], table.edges[1:], values.reshape(shape)).simplified()

    pairs = [
        (Piecewise(table.axes[:1], table.edges[:1], line[:, None]), on_others(other))
        for line, other in zip(lines, others, strict=True)
    ]
    return _Separation(pairs, on_others(rest), float(np.abs(residual - rest).max()))


def _absorbed(table: Piecewise, others: list[Piecewise]) -> tuple[Piecewise, list[Piecewise]]:
    """A table plus those on some of its axes that add few values to it, and the remaining ones."""
    remaining = []
    for other in others:
        if set(other.axes) <= set(table.axes):
            with suppress(Infeasible):
                merged = table + other
                if merged.values.size <= _MERGED_GROWTH * (table.values.size + other.values.size):
                    table = merged
                    continue
        remaining.append(other)
    return table, remaining


@dataclass
class Factoriser:
    """Expands coefficients, and gives equal tables as one object, which a circuit applies once.

    A polynomial becomes a table where that is cheaper, and on all axes of up to ``tabled_wires``.
    """

    tabled_wires: int = 0
    _tables: dict[tuple[object, ...], list[Piecewise]] = field(default_factory=dict)

    def is_tabled(self, points: int, degree: int) -> bool:
        """Whether a polynomial of this degree along an axis becomes a table."""
        wires = wires_for(points)
        linear_factors = degree * (degree + 1) // 2  # in all the Chebyshev polynomials together
        return wires <= self.tabled_wires or 2**wires <= _VALUES_PER_WIRE * wires * linear_factors

    def _normalised(self, table: Piecewise) -> tuple[Product, float]:
        """A table as a weight times one that reaches 1 or -1, and the error of that."""
        peak = float(np.abs(table.values).max())
        if not table.axes or not peak:
            return Product(float(table.values.flat[0])), 0.0
        unit = table.values / peak
        # The sign makes the mean positive, or else the first value that is not small.
        lead = unit.mean() if abs(unit.mean()) > math.sqrt(_NOISE) else unit[np.abs(unit) > 0.5][0]
        peak, unit = math.copysign(peak, lead), math.copysign(1, lead) * unit
        clean = _without_noise(unit)
        error, table = float(np.abs(clean - unit).max()), table.with_values(clean)
        if not table.axes:
            return Product(peak * float(table.values)), abs(peak) * error
        key = (table.axes, *(tuple(edges.tolist()) for edges in table.edges))
        for known in self._tables.setdefault(key, []):
            if (distance := float(np.abs(known.values - table.values).max())) <= _NOISE:
                return Product(peak, (known,)), abs(peak) * (error + distance)
        self._tables[key].append(table)
        return Product(peak, (table,)), abs(peak) * error

    def _of_tables(self, tables: Iterable[Piecewise]) -> Expansion:
        """A sum of stepwise functions. What centring takes from one passes to narrower ones."""
        pending = list(Coefficient.of(tables).parts)
        constant, products, error = 0.0, [], 0.0
        while pending:
            table, *pending = sorted(pending, key=lambda each: -len(each.axes))
            if (separation := _separated(table)) is None:
                table, pending = _absorbed(table, pending)
                constant += (centre := _midrange(table.values))
                product, own = self._normalised(table.with_values(table.values - centre))
                products.append(product)
                error += own
                continue
            pending.append(separation.rest)
            error += separation.error
            for line, others in separation.pairs:
                (size, factors), own = self._normalised(line)
                inner = self._of_tables([others])
                pending.append(line.with_values(inner.constant * line.values))
                products += [Product(size * w, factors + more) for w, more in inner.products]
                error += own * sum(abs(w) for w, _ in inner.products) + abs(size) * inner.error
            pending = list(Coefficient.of(pending).parts)
        return Expansion(constant, [product for product in products if product.weight], error)

    def with_constant(self, expansion: Expansion) -> Expansion:
        """The same with its constant among the products: in a lone table, if there is one."""
        constant, products, error = expansion
        if not constant:
            return expansion
        for place, (weight, factors) in enumerate(products):
            if len(factors) == 1 and isinstance(table := factors[0], Piecewise):
                values = weight.real * table.values + constant
                product, own = self._normalised(table.with_values(values))
                others = [*products[:place], *products[place + 1 :]]
                return Expansion(0.0, [product, *others], error + own)
        return Expansion(0.0, [Product(constant), *products], error)

    def expand(self, coefficient: Coefficient) -> Expansion:
        """The products of a real coefficient."""
        degrees: dict[int, int] = defaultdict(int)
        for part in coefficient.parts:
            for axis, terms in zip(part.axes, part.values.shape[1::2], strict=True):
                degrees[axis] = max(degrees[axis], terms - 1)
        groups: dict[tuple[Factor, ...], list[Piecewise]] = defaultdict(list)
        for part in coefficient.parts:
            for polynomials, table in self._stepwise(part, degrees):
                groups[polynomials].append(table.simplified())
        constant, products, error = self._of_tables(groups.pop((), []))
        for polynomials, tables in groups.items():
            own = self.with_constant(self._of_tables(tables))
            products += [Product(weight, factors + polynomials) for weight, factors in own.products]
            error += own.error
        return Expansion(constant, products, error)

    def _stepwise(
        self, part: Piecewise, degrees: dict[int, int]
    ) -> list[tuple[tuple[Factor, ...], Piecewise]]:
        """A part as a sum of Chebyshev polynomials times stepwise functions."""
        terms: list[tuple[tuple[Factor, ...], Piecewise]] = [((), part)]
        for place, (axis, points) in enumerate(zip(part.axes, part.shape, strict=True)):
            if part.values.shape[2 * place + 1] == 1:
                continue
            size = terms[0][1].values.size // math.prod(part.values.shape[2 * place :][:2])
            if self.is_tabled(points, degrees[axis]):
                with suppress(Infeasible):
                    require_values(size * points * len(terms))
                    terms = [(factors, each.tabulated(place)) for factors, each in terms]
                    continue
            terms = [
                ((*factors, Chebyshev(axis, degree)) if degree else factors, own)
                for factors, each in terms
                for degree, own in enumerate(_in_chebyshev(each, place))
                if not degree or own.values.any()
            ]
        return terms
