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

from ...circuits._circuit import Circuit, conjugate
from ...circuits._control import controlled
from ...circuits._encoding import Encoding
from ...circuits._parameters import Time
from ...linalg._grounds import Grounds, rest_on
from ...linalg.operators._generator import Generator
from ...linalg.operators._grid import Axis, Grid
from ...planning._budget import compounded
from ...planning._cost_bound import CostBound
from ...planning._pool import AncillaPool, PoolTooSmall
from ...planning._search import Candidate, Choice, cheapest
from ...primitives.arithmetic._zero_test import TEST_FLAGS, flag_nonzero
from ...primitives.synthesis._multiplexer import multiplexed_rotation, table_terms
from ..heat._axis import LOOSEST, HeatAxis
from ..heat._candidates import Construction, axis_constructions
from ..spectral._form import SpectralForm, assembled_narrowly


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
    """The operator under a control. There further flags would make its zero test dearer."""
    encoding = assembled_narrowly(form, pool.fork())
    return replace(encoding, circuit=controlled(encoding.circuit, control))


@lru_cache(maxsize=32)
def _propagator(axis: Axis, t: float, epsilon: float, pool_size: int) -> Choice:
    """The cheapest controlled ``exp(t Laplacian)``, on the axis, the control and the ancillas.

    Its details hold the circuit in three parts: ``before``, ``middle`` and ``after``.
    """
    generator = Generator(axis.of_unit_length())
    heat = HeatAxis(range(axis.num_wires), generator, Time(t / axis.length**2))

    def build(construction: Construction, pool: AncillaPool, bound: CostBound) -> Encoding:
        form = construction.build(heat, pool, bound, epsilon)
        (basis,) = form.bases
        bare = replace(basis, before=Circuit(), after=Circuit())
        middle = controlled_form(replace(form, bases=[bare]), axis.num_wires, pool)
        parts = {
            "before": controlled(basis.before, axis.num_wires),
            "middle": middle.circuit,
            "after": controlled(basis.after, axis.num_wires),
        }
        return replace(middle, circuit=Circuit.of(parts.values()), details=parts)

    found = axis_constructions(heat, "auto", epsilon)
    if heat.name is None:  # where there is a choice, these modes are many, and slow to build
        found = [each for each in found if each.method != "modes"] or found
    candidates = [Candidate(each.method, partial(build, each)) for each in found]
    return cheapest(candidates, AncillaPool(axis.num_wires + 1, pool_size), CostBound())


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


def propagator(grid: Grid, t: float, epsilon: float, pool: AncillaPool) -> Propagator:
    """One term for :func:`select_propagators` on the same pool, which is left as it was."""
    pool = pool.fork()
    _take_records(grid, pool)
    share = min(math.expm1(math.log1p(epsilon) / len(grid.axes)), LOOSEST)
    try:
        choices = [_propagator(axis, t, share, len(pool.spare)) for axis in grid.axes]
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
