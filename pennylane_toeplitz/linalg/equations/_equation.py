"""A linear equation ``du/dt = A u + b(t)``, once its text has been read."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .._grounds import Precomputed
from ..operators._exact import exact_sum
from ..operators._generator import Generator
from ..operators._grid import Axis, Grid
from ..operators._operator import GridOperator
from ..piecewise._shift_sum import ShiftSum
from ._assembly import Assembly
from ._conditions import Ends
from ._domain import MAX_UNKNOWNS, Domain
from ._formula import Formula, Points
from ._pieces import PieceReader
from ._shifts import shift_sum
from ._structure import MAX_STRUCTURED_AXES, structured_operator
from ._tree import (
    Difference,
    Field,
    Node,
    addends,
    coefficients_in,
    fields_in,
    source_of,
    walk,
    with_parameters,
)

_IN_MANY_AXES = 2**16  # unknowns, past which no construction can use the assembled matrix
_WIDEST_CAPACITIES = 1e8  # the ratio of weights past which they would cost too many digits


class BoundaryValue(NamedTuple):
    """The value of the condition on one side."""

    formula: Formula
    axis: int
    upper: bool


@dataclass(frozen=True, eq=False)
class LinearEquation:
    """The rate of each field, and ``conditions[field][axis]``."""

    assembly: Assembly
    rates: tuple[Node, ...]
    conditions: tuple[tuple[Ends, ...], ...]
    num_parameters: int = 0
    """The entries of its trainable constants, which :meth:`at` gives their values."""

    def at(self, parameters: Sequence[float]) -> LinearEquation:
        """The equation with these numbers for the parameters in its rates."""
        rates = tuple(with_parameters(rate, parameters) for rate in self.rates)
        return LinearEquation(Assembly(self.domain, len(rates)), rates, self.conditions)

    @cached_property
    def layout(self) -> Grid:
        """The grid of the index, whose first axis picks the field if there are several."""
        fields = [Axis(len(self.rates), boundary="open")] * (len(self.rates) > 1)
        return Grid((*fields, *self.domain.grid.axes))

    @property
    def domain(self) -> Domain:
        """The grid and its coordinates."""
        return self.assembly.domain

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """``A``, at the time 0."""
        return self.assembly.matrix(self.rates)

    def matrix_at(self, t: float) -> sparse.csr_array:
        """``A`` at any time."""
        if not self.has_timed_coefficients:
            return self.matrix
        return Assembly(self.domain, len(self.rates), t).matrix(self.rates)

    @cached_property
    def shifts(self) -> ShiftSum:
        """``A`` at the time 0, by its pieces. It raises ``Infeasible`` if they are too many."""
        return shift_sum(PieceReader(self.domain), self.rates)

    @cached_property
    def coefficients(self) -> list[Formula]:
        """The formulas that multiply a field."""
        return [formula for rate in self.rates for formula in coefficients_in(rate)]

    @property
    def has_timed_coefficients(self) -> bool:
        """Whether ``A`` may vary in time."""
        return any(formula.varies_in_time for formula in self.coefficients)

    @property
    def has_constant_stencil(self) -> bool:
        """Whether ``A`` is one stencil, which is found without any array of the grid's size."""
        is_constant = all(formula.number is not None for formula in self.coefficients)
        return is_constant and self.structured is not None

    @property
    def has_real_coefficients(self) -> bool:
        """Whether no complex number stands in a coefficient or in a condition's factor."""
        ends = [
            end
            for own in self.conditions
            for pair in own
            if not isinstance(pair, str)
            for end in pair
        ]
        formulas = [
            *self.coefficients,
            *(each for end in ends for each in (end.gamma, end.feedback)),
        ]
        anywhere = Points(self.domain.lows, parameters=np.ones(self.num_parameters))
        return not any(np.iscomplexobj(formula.evaluate(anywhere)) for formula in formulas)

    def has_operator(self, precompute: Precomputed) -> bool:
        """Whether planning may use ``operator``, if it may compute so much."""
        return self.has_constant_stencil if precompute == "angles" else self.can_be_assembled

    @property
    def can_be_assembled(self) -> bool:
        """Whether ``operator`` can hold ``A``, by its structure or entry by entry."""
        limit = MAX_UNKNOWNS if len(self.domain.names) <= MAX_STRUCTURED_AXES else _IN_MANY_AXES
        is_small = len(self.rates) * self.domain.grid.points <= limit
        return not self.has_timed_coefficients and (is_small or self.structured is not None)

    def forcing(
        self, times: Any, with_sources: bool = True, with_boundaries: bool = True
    ) -> np.ndarray:
        """``b``, or the part of it that the sources or the boundaries give, as ``[time, row]``."""
        t = np.reshape(times, (-1, *[1] * len(self.domain.names)))
        parts = [self.assembly.forcing(r, t, with_sources, with_boundaries) for r in self.rates]
        return np.stack(parts, axis=1).reshape(len(t), -1)

    @cached_property
    def structured(self) -> GridOperator | None:
        """``A`` as stencils, if it can be held on a grid of any size."""
        if len(self.rates) > 1 or self.has_timed_coefficients:
            return None
        return structured_operator(self.domain, self.rates[0], self.conditions[0])

    @cached_property
    def operator(self) -> GridOperator:
        """``A``, with all the structure that is found in it."""
        if self.structured is not None:
            return self.structured
        return GridOperator.of_sparse(self.matrix, self.domain.grid, len(self.rates))

    @cached_property
    def transport(self) -> tuple[tuple[Generator, ...], complex] | None:
        """``A`` as diffusion and drift along each axis, plus a multiple of the identity."""
        summands = None if self.structured is None else self.structured.summands
        forms = [form for each in summands or [] if (form := each.transport) is not None]
        if len(forms) < len(self.domain.names):
            return None
        shift = complex(exact_sum([form.shift for form in forms]))
        return tuple(form.generator for form in forms), shift

    @property
    def generators(self) -> tuple[Generator, ...] | None:
        """Diffusion and drift along each axis, if ``A`` is nothing else."""
        generators, shift = self.transport or (None, 0)
        return None if shift else generators

    @cached_property
    def acceleration(self) -> LinearEquation | None:
        """The second field's rate in terms of the first, if it is itself the rate of the first."""
        if len(self.rates) != 2 or fields_in(self.rates[1]) != [0]:
            return None
        if not isinstance(self.rates[0], Field) or self.rates[0].number != 1:
            return None
        return LinearEquation(Assembly(self.domain, 1), self.rates[1:], self.conditions[:1])

    @property
    def _differences(self) -> Iterator[Difference]:
        return (node for rate in self.rates for node in walk(rate) if isinstance(node, Difference))

    @cached_property
    def sources(self) -> list[Formula]:
        """The formulas that are added to the fields, inside operators too."""
        wholes = [*self.rates, *(node.argument for node in self._differences)]
        return [source for source in map(source_of, wholes) if source.number != 0]

    @cached_property
    def boundary_values(self) -> list[BoundaryValue]:
        """Those that some operator reads, and that are not 0."""
        read = dict.fromkeys(
            BoundaryValue(end.value, node.axis, bool(upper))
            for node in self._differences
            if not isinstance(node.ends, str)
            for upper, end in enumerate(node.ends)
            if not end.is_homogeneous
        )
        return list(read)

    @property
    def is_homogeneous(self) -> bool:
        """Whether ``b`` is 0."""
        return not self.sources and not self.boundary_values

    @property
    def varies_in_time(self) -> bool:
        """Whether ``A`` or ``b`` may."""
        formulas = [*self.sources, *(each.formula for each in self.boundary_values)]
        return self.has_timed_coefficients or any(formula.varies_in_time for formula in formulas)

    @property
    def plain_source(self) -> Formula | None:
        """The source of the first field, if no operator acts on any part of it."""
        is_inside = any(source_of(node.argument).number != 0 for node in self._differences)
        return None if is_inside else source_of(self.rates[0])

    @property
    def has_plain_ghosts(self) -> bool:
        """Whether the boundary values are those of the fields, as every operator acts on one."""
        return not self.boundary_values or all(
            isinstance(node.argument, Field) for node in self._differences
        )

    def _capacity(self, rate: Node) -> np.ndarray:
        """The factor inside the highest derivative, over the factor outside it."""
        terms = [(factor, node) for factor, node in addends(rate) if isinstance(node, Difference)]
        if not terms:
            return np.ones(1)
        outside, difference = max(terms, key=lambda term: term[1].order)
        inside, _ = next(addends(difference.argument))
        sizes = [np.abs(self.domain.at_centres(factor)) for factor in (inside, outside)]
        is_usable = all(each.min() > each.max() / _WIDEST_CAPACITIES for each in sizes)
        return sizes[0] / sizes[1] if is_usable else np.ones(1)

    def capacities(self) -> np.ndarray:
        """Weights ``[field, point]``, such as heat capacities, that make each rate symmetric.

        They serve the term with the highest derivative.
        """
        weights = [self._capacity(rate) for rate in self.rates]
        shape = self.domain.grid.shape
        return np.array([np.broadcast_to(each / each.max(), shape).ravel() for each in weights])
