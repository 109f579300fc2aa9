"""The block encoding of a sum of terms, each a product of factors times a shift.

Identity: the column's field picks a term, and the point moves to that term's row. Each factor then
acts on flags of its own, and the row's field undoes the pick. For a Hermitian sum, one more wire
says on which side of the term the point is. The circuit is then ``K^dagger M K``, where ``K`` picks
and moves, and ``M`` applies the factors and flips that wire. ``M`` is its own inverse, and so is
the whole. The fields pick with probabilities that the Perron vector tilts, so the subnormalization
is the norm of the matrix of the weights between the fields. A difference applies its factors only
where the side's wire is in ``|->``, which puts the rest of its weight on the diagonal.
Bound: the weights times the errors of the tables, whose angles are truncated, and rounding.
Cost: an adder for each distinct move, and each distinct factor once. If a factor of a Hermitian sum
varies along its move, the cheaper of the two goes into ``K``, and so runs twice. A factor costs a
comparison for each edge of its pieces, ``O(k n)`` for a Chebyshev polynomial of degree ``k`` on
``n`` wires, and about two CNOTs a value otherwise.
Source: Berry and Childs, "Black-box Hamiltonian simulation and unitary implementation"; Childs, "On
the relationship between continuous- and discrete-time quantum walk".
"""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ....circuits._circuit import Circuit, conjugate, fan_out
from ....circuits._control import controlled
from ....circuits._encoding import Encoding
from ....linalg._binary import wires_for
from ....linalg._limits import ROUNDING
from ....linalg.operators._grid import Grid
from ....linalg.piecewise._function import Piecewise
from ....linalg.piecewise._products import Chebyshev, Factor
from ....linalg.piecewise._terms import Move, Term, TermSum
from ....planning._pool import AncillaPool, PoolTooSmall
from ....primitives.arithmetic._adder import Bit, add, constant, moved_wires
from ....primitives.arithmetic._branches import Action, Branch, Cube, branched, flip
from ....primitives.arithmetic._modular_adder import add_if, flag_at_least, modular_shift
from ....primitives.transforms._coordinate import chebyshev_of_coordinate, sign_flip
from ....primitives.transforms._table_rotation import table_rotation
from ._index import LEAST_LEFTOVER, TermIndex, users_of

_CNOTS_PER_MOVED_WIRE = 3  # no adder takes fewer
_FEW_VALUES = 32  # of a table that may be cheaper to apply twice than its moves are
_VALUES_PER_CNOT = 8  # a table seldom has more distinct values than this for each of its CNOTs


class Registers(NamedTuple):
    """The wires of the field and of each axis."""

    field: Sequence[int]
    axes: Sequence[Sequence[int]]

    @classmethod
    def of(cls, layout: Grid, num_fields: int) -> Registers:
        """Those of a grid whose first axis is the field, if there are several."""
        registers = layout.registers
        return cls(registers[0], registers[1:]) if num_fields > 1 else cls((), registers)


def fewest_adder_cnots(moves: Iterable[tuple[int, int]], shape: Sequence[int]) -> int:
    """The least that shifts cost, each of them an axis and its steps."""
    moved = (moved_wires([steps], range(wires_for(shape[axis]))) for axis, steps in moves)
    return _CNOTS_PER_MOVED_WIRE * sum(len(wires) - 1 for wires in moved)


def fewest_cnots(operator: TermSum) -> float:
    """About the least that a query can cost, found without building it."""
    moves = {(move.axis, move.steps) for term in operator.terms for move in term.moves}
    tables = {f for term in operator.terms for f in term.factors if isinstance(f, Piecewise)}
    values = sum(len(np.unique(table.values)) for table in tables)
    return fewest_adder_cnots(moves, operator.shape) + values / _VALUES_PER_CNOT


def _shared_flags(
    users: Mapping[Any, list[int]], widths: Mapping[Any, int], pool: AncillaPool
) -> dict[Hashable, list[int]]:
    """So many flags for each part. Parts share them unless some term has both."""
    groups: list[tuple[set[int], list[Hashable]]] = []
    for part in widths:
        free = [group for group in groups if group[0].isdisjoint(users[part])]
        if not free:
            groups += (free := [(set(), [])])
        free[0][0].update(users[part])
        free[0][1].append(part)
    flags: dict[Hashable, list[int]] = {}
    for _, parts in groups:
        wires = pool.take(max(widths[part] for part in parts))
        flags |= {part: wires[: widths[part]] for part in parts}
    return flags


def _subtract(
    steps: int,
    wires: Sequence[int],
    overflow: list[int],
    is_exact: bool,
    control: int | None,
    pool: AncillaPool,
) -> Circuit:
    """Subtract a constant if the control is 1, and flip the overflow flag if that wraps round.

    Unless it is exact, a flag that was already set may add a sign.
    """
    moved = list(moved_wires([steps], wires)[::-1])
    size, register = abs(steps) >> len(wires) - len(moved), [*moved, *overflow]
    condition = Bit(value=1) if control is None else Bit(control)
    if size == 1:
        top_is_zero = bool(overflow) and not is_exact
        adder = add(register, constant(0, len(register)), pool.spare, condition, top_is_zero)
    else:
        adder = add_if(condition, size, register, pool.spare)
    return conjugate(Circuit().x_if(steps > 0, *moved), adder)


class TermQuery:
    """The flags of a sum of terms, and the circuits on them."""

    def __init__(
        self, operator: TermSum, registers: Registers, budget: float, pool: AncillaPool
    ) -> None:
        """Take the flags from the pool. The tables may add the budget to the error."""
        first = pool.spare.start
        terms = sorted(operator.terms, key=lambda t: (t.moves, [f.axes for f in t.factors]))
        self._operator = operator = replace(operator, terms=tuple(terms))
        self._registers = registers
        self._index = TermIndex.of(operator, pool)
        self._users: dict[Any, list[int]] = users_of([*t.moves, *t.factors] for t in terms)
        self._moves = [part for part in self._users if isinstance(part, Move)]
        self._tables = [part for part in self._users if isinstance(part, Piecewise)]
        polynomials = [part for part in self._users if isinstance(part, Chebyshev)]
        self._factors: list[Factor] = [*self._tables, *polynomials]
        self._modular = [m for m in self._moves if self._padding(m) and not m.is_open]
        self._wrapped = pool.take(int(bool(self._modular)))
        passing = [m for m in self._moves if m.is_open and abs(m.steps) > self._padding(m)]
        indices = {each: wires_for(len(registers.axes[each.axis])) for each in polynomials}
        self._has_differences = any(term.is_difference for term in terms)
        self._on_side = self._tables_on_side()
        flagged = [table for table in self._tables if table not in self._on_side]
        self._flags: dict[Any, list[int]] = dict.fromkeys(self._on_side, self._index.side)
        for widths in (dict.fromkeys(passing, 1), dict.fromkeys(flagged, 1), indices):
            self._flags |= _shared_flags(self._users, widths, pool)
        leaking = sorted({m.axis for m in self._moves if m.is_open and self._padding(m)})
        self._leaks = dict(zip(leaking, pool.take(len(leaking)), strict=True))
        self.flags = list(range(first, pool.spare.start))
        self._budget = budget / max(len(self._tables), 1)

    def _padding(self, move: Move) -> int:
        return 2 ** len(self._registers.axes[move.axis]) - self._operator.shape[move.axis]

    def _terms_with(self, part: Hashable) -> list[Term]:
        return [self._operator.terms[number] for number in self._users[part]]

    @property
    def _flips_side(self) -> bool:
        """Whether every term takes each side to the other."""
        return self._operator.is_hermitian and not self._has_differences

    def _tables_on_side(self) -> list[Piecewise]:
        """Tables that need no flag, since on the main diagonal the side's wire can be one."""
        tables: list[Piecewise] = []
        taken: set[int] = set()
        for table in self._tables if self._flips_side else []:
            is_main = all(t.row == t.column and not t.moves for t in self._terms_with(table))
            if is_main and taken.isdisjoint(self._users[table]):
                tables.append(table)
                taken.update(self._users[table])
        return tables

    def _crossed_factors(self) -> list[Factor]:
        """Those that vary along a move of one of their terms."""
        return [
            factor
            for factor in self._factors
            if any(m.axis in factor.axes for term in self._terms_with(factor) for m in term.moves)
        ]

    def _central_moves(self, outer: Collection[Factor]) -> list[Move]:
        """Those along which no factor of the middle varies. One adder there serves both sides."""

        def is_crossed(move: Move) -> bool:
            factors = {f for term in self._terms_with(move) for f in term.factors}
            return any(move.axis in factor.axes for factor in factors.difference(outer))

        moves = self._moves if self._flips_side else []
        return [move for move in moves if move not in self._modular and not is_crossed(move)]

    def _modular_move(self, move: Move, control: int | None, pool: AncillaPool) -> Circuit:
        wires, points = self._registers.axes[move.axis], self._operator.shape[move.axis]
        digits, copies = constant(abs(move.steps), len(wires)), Circuit()
        if control is not None:  # the adder needs a wire for each digit
            places = [place for place, digit in enumerate(digits) if digit.value]
            copies = fan_out(control, others := pool.take(len(places) - 1))
            for place, wire in zip(places, [control, *others], strict=True):
                digits[place] = Bit(wire)
        at_top = Bit(value=int(move.steps > 0))
        shift = modular_shift(
            wires[::-1], digits, at_top, points, self._wrapped[0], pool.spare, False
        )
        return conjugate(copies.x_if(at_top.value, *wires), shift)

    def _plain_move(self, move: Move, is_exact: bool = False) -> Action:
        wires, overflow = self._registers.axes[move.axis], self._flags.get(move, [])
        return partial(_subtract, move.steps, wires, overflow, is_exact)

    def _central_move(self, move: Move, control: int | None, pool: AncillaPool) -> Circuit:
        """The move or its inverse, by the side. Complementing the wires inverts an addition."""
        moved = moved_wires([move.steps], self._registers.axes[move.axis])
        # The first wire is only a target, unless an overflow flag reads it.
        complement = fan_out(self._index.side[0], moved[move not in self._flags :])
        return conjugate(complement, self._plain_move(move, True)(control, pool).inverse())

    def _factor(
        self, errors: list[float], factor: Factor, control: int | None, pool: AncillaPool
    ) -> Circuit:
        """Apply a factor, and note the error that it adds to the sum."""
        axes, flags = self._registers.axes, self._flags[factor]
        if isinstance(factor, Chebyshev):
            return chebyshev_of_coordinate(factor.degree, axes[factor.axis], flags, control, pool)
        weight = self._operator.copies * sum(abs(t.weight) for t in self._terms_with(factor))
        about, budget = "Z" if factor in self._on_side else "Y", self._budget / weight
        circuit, error = table_rotation(factor, axes, about, flags[0], budget, control, pool)
        errors.append(weight * error)
        return circuit

    def _cubes(self, users: Collection[int], side: int | None = None) -> list[Cube]:
        """The test for some terms, and for one value of the side's wire if there is such a wire."""
        own = {} if side is None else dict.fromkeys(self._index.side, side)
        return [{**own, **cube} for cube in self._index.cubes(users)]

    def _to_rows(self, outer: Sequence[Factor], errors: list[float], pool: AncillaPool) -> Circuit:
        """The moves of the column's side, and the outer factors on the row's side.

        Modular moves come first, since they need a point that is not on the padding.
        """
        users, elsewhere = self._users, [*self._modular, *self._central_moves(outer)]
        first = [
            Branch(self._cubes(users[m], 1), partial(self._modular_move, m)) for m in self._modular
        ]
        plain = [move for move in self._moves if move not in elsewhere]
        rest = [Branch(self._cubes(users[move], 1), self._plain_move(move)) for move in plain]
        rest += [Branch(self._cubes(users[f], 0), partial(self._factor, errors, f)) for f in outer]
        return branched(first, pool).add(branched(rest, pool))

    def _middle(
        self, outer: Sequence[Factor], errors: list[float], control: int | None, pool: AncillaPool
    ) -> Circuit:
        """The other factors, the central moves and the phases."""
        index, terms = self._index, self._operator.terms
        differences = {number for number, term in enumerate(terms) if term.is_difference}
        branches, basis = [], Circuit()
        for factor in (each for each in self._factors if each not in outer):
            users = set(self._users[factor])
            cubes = self._cubes(users & differences, 1) + self._cubes(users - differences)
            branches.append(Branch(cubes, partial(self._factor, errors, factor)))
        for move in self._central_moves(outer):
            branches.append(
                Branch(self._cubes(self._users[move]), partial(self._central_move, move))
            )
        if differences:
            negative = [number for number in differences if terms[number].weight.real < 0]
            branches.append(Branch(self._cubes(negative), partial(sign_flip, index.side[0])))
            basis.h(*index.side)
        circuit = conjugate(basis, branched(branches, pool, control))
        circuit.add(controlled(index.phases(), control))
        for side in index.side:
            circuit.add(flip(side)(control, pool))
            for flag in sorted({self._flags[table][0] for table in self._tables} - {side}):
                circuit.add(sign_flip(flag, control))  # which makes a rotation a reflection
        return circuit

    def _encoding(
        self, outer: Sequence[Factor], control: int | None, pool: AncillaPool
    ) -> Encoding:
        operator, index, (field, axes) = self._operator, self._index, self._registers
        leaks = Circuit.of(
            flag_at_least(operator.shape[axis], axes[axis][::-1], flag, pool.spare)
            for axis, flag in self._leaks.items()
        )
        errors = [operator.error]
        moves, middle = (
            self._to_rows(outer, errors, pool),
            self._middle(outer, errors, control, pool),
        )
        if operator.is_hermitian:
            circuit = conjugate(Circuit.of([leaks, index.prepare(field, slice(2)), moves]), middle)
        elif field:
            rows, columns = index.prepare(field, slice(1)), index.prepare(field, slice(1, 2))
            circuit = Circuit.of([columns, moves, middle, rows.inverse(), leaks])
        else:
            circuit = conjugate(index.prepare(field, slice(1)), moves, middle).add(leaks)
        scale = operator.subnormalization
        rounding = scale * (LEAST_LEFTOVER + ROUNDING * len(self.flags))
        return Encoding(circuit, self.flags, scale, sum(errors) + rounding)

    def encoding(self, pool: AncillaPool, control: int | None = None) -> Encoding:
        """Encode the terms, without the centre. Only a Hermitian sum takes a control.

        No point of the grid reaches the padding, on which the block is arbitrary. Two calls may
        approximate a table differently, so a walk must take all its queries from one.
        """
        ways = [self._encoding([], control, pool)]
        crossed = self._crossed_factors() if self._flips_side else []
        are_small = all(isinstance(f, Piecewise) and f.values.size <= _FEW_VALUES for f in crossed)
        if crossed and are_small:
            with suppress(PoolTooSmall):
                ways.append(self._encoding(crossed, control, pool))
        return min(ways, key=lambda way: way.circuit.cnots)
