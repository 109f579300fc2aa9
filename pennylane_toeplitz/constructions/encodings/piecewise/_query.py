"""The block encoding of a sum of terms, each a product of factors times a shift.

Identity: the column's field picks a term, and the point moves to that term's row. Each factor then
acts on flags of its own, and the row's field undoes the pick. For a Hermitian sum, one more wire
says on which side of the term the point is. The circuit is then ``K^dagger M K``, where ``K`` picks
and moves, and ``M`` applies the factors and flips that wire. ``M`` is its own inverse, and so is
the whole. The fields pick with probabilities that the Perron vector tilts, so the subnormalization
is the norm of the matrix of the weights between the fields.
Bound: the weights times the errors of the tables, whose angles are truncated, and rounding.
Cost: an adder for each distinct move, twice if the sum is Hermitian and a factor varies along it,
and each distinct factor once. A factor costs a comparison for each edge of its pieces, ``O(k n)``
for a Chebyshev polynomial of degree ``k`` on ``n`` wires, and at most two CNOTs a value otherwise.
Source: Berry and Childs, "Black-box Hamiltonian simulation and unitary implementation"; Childs, "On
the relationship between continuous- and discrete-time quantum walk".
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from ....circuits._circuit import Circuit, conjugate, fan_out
from ....circuits._control import controlled
from ....circuits._encoding import Encoding
from ....linalg._binary import wires_for
from ....linalg._limits import ROUNDING
from ....linalg.operators._grid import Grid
from ....linalg.piecewise._function import Piecewise
from ....linalg.piecewise._products import Chebyshev
from ....linalg.piecewise._terms import Move, TermSum
from ....planning._pool import AncillaPool
from ....primitives.arithmetic._adder import Bit, add, constant, moved_wires
from ....primitives.arithmetic._branches import Branch, branched, flip
from ....primitives.arithmetic._modular_adder import add_if, flag_at_least, modular_shift
from ....primitives.synthesis._table_rotation import table_rotation
from ....primitives.transforms._coordinate import chebyshev_of_coordinate, sign_flip
from ._index import LEAST_LEFTOVER, TermIndex, users_of

_CNOTS_PER_MOVED_WIRE = 3  # no adder takes fewer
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


def fewest_cnots(operator: TermSum) -> float:
    """About the least that a query can cost, found without building it."""
    moves = {move for term in operator.terms for move in term.moves}
    tables = {f for term in operator.terms for f in term.factors if isinstance(f, Piecewise)}
    moved = sum(
        len(moved_wires([m.steps], range(wires_for(operator.shape[m.axis])))) for m in moves
    )
    values = sum(len(set(table.values.flat)) for table in tables)
    return _CNOTS_PER_MOVED_WIRE * (moved - len(moves)) + values / _VALUES_PER_CNOT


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
    flags = {}
    for _, parts in groups:
        wires = pool.take(max(widths[part] for part in parts))
        flags |= {part: wires[: widths[part]] for part in parts}
    return flags


def _subtract(
    steps: int, wires: Sequence[int], overflow: list[int], control: int | None, pool: AncillaPool
) -> Circuit:
    """Subtract a constant if the control is 1, and flip the overflow flag if that wraps round."""
    moved = list(moved_wires([steps], wires)[::-1])
    size, register = abs(steps) >> len(wires) - len(moved), [*moved, *overflow]
    if size == 1:
        adder = add(register, constant(0, len(register)), pool.spare, Bit(control, control is None))
    else:
        adder = add_if(Bit(control, control is None), size, register, pool.spare)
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
        self._polynomials = [part for part in self._users if isinstance(part, Chebyshev)]
        self._modular = [m for m in self._moves if self._padding(m) and not m.is_open]
        self._wrapped = pool.take(int(bool(self._modular)))
        passing = [m for m in self._moves if m.is_open and abs(m.steps) > self._padding(m)]
        indices = {each: wires_for(len(registers.axes[each.axis])) for each in self._polynomials}
        self._flags: dict[Any, list[int]] = {}
        for widths in (dict.fromkeys(passing, 1), dict.fromkeys(self._tables, 1), indices):
            self._flags |= _shared_flags(self._users, widths, pool)
        leaking = sorted({m.axis for m in self._moves if m.is_open and self._padding(m)})
        self._leaks = dict(zip(leaking, pool.take(len(leaking)), strict=True))
        self.flags = list(range(first, pool.spare.start))
        self._budget = budget / max(len(self._tables), 1)

    def _padding(self, move: Move) -> int:
        return 2 ** len(self._registers.axes[move.axis]) - self._operator.shape[move.axis]

    def _is_central(self, move: Move) -> bool:
        """Whether one adder in the middle can serve both sides, as no factor varies along it."""
        terms = [self._operator.terms[number] for number in self._users[move]]
        is_read = any(move.axis in factor.axes for term in terms for factor in term.factors)
        return self._operator.is_hermitian and not is_read and move not in self._modular

    def _move(self, move: Move, control: int | None, pool: AncillaPool) -> Circuit:
        """From the column's point to the row's."""
        wires = self._registers.axes[move.axis]
        if move not in self._modular:
            return _subtract(move.steps, wires, self._flags.get(move, []), control, pool)
        digits, copies = constant(abs(move.steps), len(wires)), Circuit()
        if control is not None:  # the adder needs a wire for each digit
            places = [place for place, digit in enumerate(digits) if digit.value]
            copies = fan_out(control, others := pool.take(len(places) - 1))
            for place, wire in zip(places, [control, *others], strict=True):
                digits[place] = Bit(wire)
        points, at_top = self._operator.shape[move.axis], Bit(value=int(move.steps > 0))
        shift = modular_shift(
            wires[::-1], digits, at_top, points, *self._wrapped, pool.spare, False
        )
        return conjugate(copies.x_if(at_top.value, *wires), shift)

    def _central_move(self, move: Move, control: int | None, pool: AncillaPool) -> Circuit:
        """The move or its inverse, by the side. Complementing the wires inverts an addition."""
        moved = moved_wires([move.steps], self._registers.axes[move.axis])
        # The first wire is only a target, unless an overflow flag reads it.
        complement = fan_out(*self._index.side, moved[move not in self._flags :])
        return conjugate(complement, self._move(move, control, pool).inverse())

    def _to_rows(self, pool: AncillaPool) -> Circuit:
        """The moves of the column's side. Modular ones come first, as they need a valid point."""
        side = dict.fromkeys(self._index.side, 1)
        plain = [m for m in self._moves if m not in self._modular and not self._is_central(m)]

        def branch(move: Move) -> Branch:
            cubes = [{**side, **cube} for cube in self._index.cubes(self._users[move])]
            return Branch(cubes, partial(self._move, move))

        return Circuit.of(
            branched(list(map(branch, each)), pool) for each in (self._modular, plain)
        )

    def _middle(self, control: int | None, pool: AncillaPool) -> tuple[Circuit, float]:
        """The factors, the central moves and the phases, and the error of the tables."""
        errors = []

        def rotation(table: Piecewise, control: int | None, pool: AncillaPool) -> Circuit:
            terms = [self._operator.terms[number] for number in self._users[table]]
            weight = self._operator.copies * sum(abs(term.weight) for term in terms)
            given = (self._registers.axes, self._flags[table][0], self._budget / weight)
            circuit, error = table_rotation(table, *given, control, pool)
            errors.append(weight * error)
            return circuit

        actions: dict[Any, Any] = {table: partial(rotation, table) for table in self._tables}
        for each in self._polynomials:
            wires, index = self._registers.axes[each.axis], self._flags[each]
            actions[each] = partial(chebyshev_of_coordinate, each.degree, wires, index)
        actions |= {m: partial(self._central_move, m) for m in self._moves if self._is_central(m)}
        branches = [Branch(self._index.cubes(self._users[p]), own) for p, own in actions.items()]
        circuit = branched(branches, pool, control).add(controlled(self._index.phases(), control))
        for side in self._index.side:
            circuit.add(flip(side)(control, pool))
            for flag in sorted({self._flags[table][0] for table in self._tables}):
                circuit.add(sign_flip(flag, control))  # which makes a rotation a reflection
        return circuit, sum(errors)

    def encoding(self, pool: AncillaPool, control: int | None = None) -> Encoding:
        """Encode the terms, without the centre. Only a Hermitian sum takes a control.

        No point of the grid reaches the padding, on which the block is arbitrary.
        """
        operator, index, (field, axes) = self._operator, self._index, self._registers
        leaks = Circuit.of(
            flag_at_least(operator.shape[axis], axes[axis][::-1], flag, pool.spare)
            for axis, flag in self._leaks.items()
        )
        middle, error = self._middle(control, pool)
        if operator.is_hermitian:
            outer = [leaks, index.prepare(field, slice(2)), self._to_rows(pool)]
            circuit = conjugate(Circuit.of(outer), middle)
        else:
            rows, columns = index.prepare(field, slice(1)), index.prepare(field, slice(1, 2))
            parts = [self._to_rows(pool), middle]
            if field:
                circuit = Circuit.of([columns, *parts, rows.inverse(), leaks])
            else:
                circuit = conjugate(columns, *parts).add(leaks)
        scale = operator.subnormalization
        rounding = scale * (LEAST_LEFTOVER + ROUNDING * len(self.flags))
        return Encoding(circuit, self.flags, scale, operator.error + error + rounding)
