"""The terms of an equation, each of which is diagonal in a product of simple bases.

A *register* is a wire of the fields or an axis. A coupling of fields is a sum of Pauli matrices,
each diagonal in a basis of its wire. A coefficient is diagonal in position. A difference is
diagonal in Fourier space, which between Dirichlet or Neumann conditions is that of the mirrored
axis.
"""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, Literal, NamedTuple

import numpy as np

from .._binary import wires_for
from .._limits import Unsuited
from ..equations._conditions import Condition
from ..equations._equation import LinearEquation
from ..equations._formula import ONE, Formula
from ..equations._pieces import PieceReader
from ..equations._products import formula_key, products_of
from ..equations._shifts import rows_of
from ..equations._tree import Difference, Field, Node
from ..piecewise._coefficient import Coefficient
from ..piecewise._function import Piecewise
from ..piecewise._shift_sum import ShiftSum

_MAX_FIELD_WIRES = 3
_PAULIS = {
    "I": np.eye(2),
    "X": np.array([[0, 1], [1, 0]]),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.diag([1, -1]),
}


class Modes(NamedTuple):
    """The Fourier basis of an axis, which is antiperiodic if ``skew``.

    With ``mirror`` 1 or -1, the axis is first doubled by its even or odd image beyond its high end.
    """

    skew: bool
    mirror: int = 0


Basis = Modes | Literal["X", "Y", "Z"]
"""Position is ``"Z"``."""

Bases = Mapping[int, Basis]
"""By register. The axes count from 0, and the wires of the fields have the numbers before that."""


def _parity(condition: Condition) -> int | None:
    """Whether the ghost value is the end's value or minus that."""
    if condition.feedback.number != 0 or condition.gamma.number != 0:
        return None
    return {"value": -1, "derivative": 1, "mixed": 1}.get(condition.kind)


def _modes(equation: LinearEquation, difference: Difference) -> Modes:
    name, axis = equation.domain.names[difference.axis], equation.domain.grid.axes[difference.axis]
    if axis.is_padded:
        raise Unsuited(
            f"it needs a power of two points along {name}, which has a derivative and "
            f"{axis.points:,} points; use {2**axis.num_wires:,}"
        )
    if isinstance(difference.ends, str):
        return Modes(difference.ends == "antiperiodic")
    low, high = map(_parity, difference.ends)
    if low is None or high is None or difference.kind != "second":
        raise Unsuited(
            f"along {name}, which is not periodic, it takes only second derivatives between "
            "Dirichlet or Neumann conditions; use another method"
        )
    return Modes(low != high, high)


@dataclass(frozen=True, eq=False)
class Term:
    """``varying * fixed``, times the differences, times a Pauli matrix on each field wire."""

    varying: Formula
    fixed: Piecewise
    differences: tuple[Difference, ...]
    paulis: str
    bases: Bases

    def operator(self, reader: PieceReader, varying: Coefficient) -> ShiftSum:
        """Its matrix, with the values of its varying factor, and with the fields padded."""
        node: Node = Field(0)
        for each in self.differences:
            node = Difference(each.axis, each.kind, node, each.ends)
        single = rows_of(reader, node).times(varying * Coefficient.of([self.fixed]))
        coupling = _matrix(self.paulis)
        terms = [
            (diagonal._replace(row=row, column=column), own.scaled(coupling[row, column]))
            for row, column in np.argwhere(coupling).tolist()
            for diagonal, own in single
        ]
        return ShiftSum.of(single.shape, len(coupling), terms)


def _matrix(paulis: Iterable[str]) -> np.ndarray:
    return reduce(np.kron, (_PAULIS[letter] for letter in paulis), np.ones((1, 1)))


def _as_paulis(row: int, column: int, num_wires: int) -> Iterator[tuple[str, complex]]:
    """The strings of the matrix whose only entry is a 1 in this place."""
    for letters in itertools.product(_PAULIS, repeat=num_wires):
        if weight := _matrix(letters)[column, row]:
            yield "".join(letters), weight / 2**num_wires


def terms_of(equation: LinearEquation) -> list[Term]:
    """All terms, with like ones added. It refuses an equation that has any other."""
    field_wires, reader = wires_for(len(equation.rates)), PieceReader(equation.domain)
    if field_wires > _MAX_FIELD_WIRES:
        raise Unsuited(f"it takes at most {2**_MAX_FIELD_WIRES} fields; use another method")
    sums: dict[Hashable, tuple[Term, Coefficient]] = {}
    for row, column, varying, fixed, differences in products_of(
        equation.rates, equation.domain.names
    ):
        modes = {each.axis: _modes(equation, each) for each in differences}
        stencil = (
            frozenset(modes.items()),
            *sorted((each.axis, each.kind) for each in differences),
        )
        coefficient = reader.read(fixed)
        for paulis, weight in _as_paulis(row, column, field_wires):
            letters = {wire - field_wires: p for wire, p in enumerate(paulis) if p != "I"}
            bases: Bases = {**letters, **modes, **dict.fromkeys(varying.axes, "Z")}  # type: ignore[dict-item]
            key: Any = (formula_key(varying), stencil, paulis)
            new = Term(varying, Piecewise.constant(1.0), differences, paulis, bases), Coefficient()
            term, total = sums.get(key, new)
            sums[key] = term, total + coefficient.scaled(weight)
    return [
        replace(term, fixed=part, bases={**term.bases, **dict.fromkeys(part.axes, "Z")})
        for term, total in sums.values()
        for part in total.parts
    ]


def _agree(first: Bases, second: Bases) -> bool:
    return all(second.get(register, basis) == basis for register, basis in first.items())


def joint_bases(terms: Iterable[Term]) -> Bases:
    """Those in which all these terms are diagonal."""
    return {register: basis for term in terms for register, basis in term.bases.items()}


def shared_bases(terms: Sequence[Term]) -> Bases:
    """Those of the registers on which no two terms differ."""
    joint = joint_bases(terms)
    clashing = {r for term in terms for r, basis in term.bases.items() if joint[r] != basis}
    return {register: basis for register, basis in joint.items() if register not in clashing}


def grouped(terms: Sequence[Term]) -> list[list[Term]]:
    """The terms that commute with all others, and then few groups that each share a basis."""
    shared = shared_bases(terms)
    central: list[Term] = []
    groups: list[list[Term]] = []
    for term in sorted(terms, key=lambda each: (-len(each.bases), each.varying is not ONE)):
        if term.bases.keys() <= shared.keys():
            central.append(term)
        elif home := next((g for g in groups if _agree(term.bases, joint_bases(g))), None):
            home.append(term)
        else:
            groups.append([term])
    return [central, *groups]
