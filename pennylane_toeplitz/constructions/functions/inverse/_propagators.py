"""SELECT over heat propagators of short times, each a tensor product over the axes.

It goes axis by axis. Only one term acts on each branch, so all share their ancillas, and a test
records those before the next axis takes them. What neighbouring terms do alike ahead of their
filter and behind it, such as a test of the padding, is done once for them all.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from ....circuits._circuit import Circuit, conjugate
from ....circuits._control import controlled
from ....circuits._encoding import Encoding
from ....linalg._grounds import Grounds, rest_on
from ....linalg.functions._scalar import Exponential
from ....linalg.low_rank._propagator import estimated_rank
from ....linalg.operators._grid import Grid
from ....linalg.operators._operator import GridOperator
from ....planning._budget import compounded
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool, PoolTooSmall
from ....planning._search import Candidate, Choice, cheapest
from ....primitives.arithmetic._zero_test import TEST_FLAGS, flag_nonzero
from ....primitives.synthesis._multiplexer import multiplexed_rotation, table_terms
from ...bases._form import SpectralForm, assembled_narrowly
from .._option import Option
from .._target import Target

_FEW_MODES = 16
_SHORT_TIME_CONSTRUCTIONS = (
    "table",
    "filter-series",
    "convolution",
    "mirrored",
    "images",
    "end-corrections",
    "face-steps",
)


@dataclass(frozen=True)
class Selector:
    """The index of an LCU, and a wire that is 1 while it names certain terms."""

    index: Sequence[int]
    control: int

    def when(self, terms: Sequence[int], circuit: Circuit) -> Circuit:
        """Run a controlled circuit for these terms. Any spare wire may be set, so none is used."""
        angles = np.zeros(2 ** len(self.index))
        angles[list(terms)] = np.pi
        table = table_terms(angles, len(self.index))
        return conjugate(multiplexed_rotation("Y", table, self.index, self.control), circuit)


def controlled_form(form: SpectralForm, control: int, pool: AncillaPool) -> Encoding:
    """The operator under a control. There further flags would make its zero test more expensive."""
    encoding = assembled_narrowly(form, pool.fork())
    return replace(encoding, circuit=controlled(encoding.circuit, control))


@lru_cache(maxsize=32)
def _propagator(heat: Target, pool_size: int) -> Choice:
    """The cheapest controlled propagator of one axis, on the axis, the control and the ancillas.

    Its details hold the circuit in three parts: ``before``, ``middle`` and ``after``.
    """
    (axis,), control = heat.grid.axes, heat.num_wires

    def build(option: Option, pool: AncillaPool, bound: CostBound) -> Encoding:
        form = option.build(pool, bound)
        bare = list(form.bases)
        bare[0] = replace(bare[0], before=Circuit())
        bare[-1] = replace(bare[-1], after=Circuit())
        middle = controlled_form(replace(form, bases=bare), control, pool)
        parts = {
            "before": controlled(form.bases[0].before, control),
            "middle": middle.circuit,
            "after": controlled(form.bases[-1].after, control),
        }
        return replace(middle, circuit=Circuit.of(parts.values()), details=parts)

    # Many modes are slow to build, unless they are symmetric.
    generator, t, _, _ = heat.transport
    is_symmetric = axis.name is not None and not axis.is_padded
    has_cheap_modes = is_symmetric or estimated_rank(generator, t, heat.budget) <= _FEW_MODES
    own_modes = ["eigenmodes", "singular-modes"] if has_cheap_modes else []
    options = heat.options(*_SHORT_TIME_CONSTRUCTIONS, *own_modes)
    candidates = [Candidate(each.names[0], partial(build, each)) for each in options]
    return cheapest(candidates, AncillaPool(control + 1, pool_size), CostBound())


@dataclass(frozen=True)
class Propagator:
    """``exp(t Laplacian)`` by its factors, one an axis."""

    factors: Sequence[Encoding]

    @property
    def subnormalization(self) -> float:
        """That of all axes."""
        return math.prod(factor.subnormalization for factor in self.factors)

    @property
    def error(self) -> float:
        """``prod(1 + error) - 1``, since no factor's target has a norm above 1."""
        return compounded(factor.error for factor in self.factors)


def _take_records(grid: Grid, pool: AncillaPool) -> list[AncillaPool]:
    """The flags in which each axis but the last leaves its outcome."""
    return [AncillaPool(pool.take(TEST_FLAGS)[0], TEST_FLAGS) for _ in grid.axes[1:]]


def heat_term(target: Target, t: float, epsilon: float, pool: AncillaPool) -> Propagator:
    """One term for :func:`select_propagators` on the same pool, which is left as it was."""
    pool = pool.fork()
    _take_records(target.grid, pool)
    assert target.laplacian is not None
    share, factors = math.expm1(math.log1p(epsilon) / len(target.grid.axes)), []
    for axis, weight in zip(target.grid.axes, target.laplacian.form.weights, strict=True):
        operator = GridOperator.of_laplacian(Grid((axis.of_unit_length(),)))
        factors.append(
            target.part(operator, share, function=Exponential(t * weight / axis.length**2))
        )
    try:
        choices = [_propagator(factor, len(pool.spare)) for factor in factors]
    except PoolTooSmall as shortage:
        pool.need(shortage.needed)  # which counts the wires that are taken too
        raise
    rest_on(Grounds.of_all(choice.grounds for choice in choices))
    return Propagator([choice.encoding for choice in choices])


def _select_factors(
    factors: Sequence[Encoding], places: dict[int, int], selector: Selector
) -> Circuit:
    """The factor that the index names, along one axis."""

    def ends(term: int) -> tuple[object, object]:
        return factors[term].details["before"].gates, factors[term].details["after"].gates

    def part(name: str, terms: Sequence[int]) -> Circuit:
        return selector.when(terms, factors[terms[0]].details[name].mapped(places))

    circuit = Circuit()
    for _, group in itertools.groupby(range(len(factors)), ends):
        alike = list(group)
        middles = [part("middle", [term]) for term in alike]
        circuit.add(Circuit.of([part("before", alike), *middles, part("after", alike)]))
    return circuit


def select_propagators(
    terms: Sequence[Propagator], grid: Grid, selector: Selector, pool: AncillaPool
) -> Circuit:
    """The term that the index names, or nothing. The pool must be 0, and all of it is flags."""
    pool = pool.fork()
    records = _take_records(grid, pool)
    circuit = Circuit()
    for place, wires in enumerate(grid.registers):
        factors = [term.factors[place] for term in terms]
        places = dict(enumerate([*wires, selector.control, *pool.spare]))
        circuit.add(_select_factors(factors, places, selector))
        if records:
            flags = sorted({places[flag] for factor in factors for flag in factor.flags})
            circuit.add(flag_nonzero(flags, records.pop())[0])
    return circuit
