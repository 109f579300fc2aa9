"""The terms of an equation, each of which is diagonal in a product of simple bases.

A *register* is a wire of the fields or an axis. A coupling of fields is a sum of Pauli matrices,
each diagonal in a basis of its wire. A coefficient is diagonal in position, and a derivative in a
basis of its axis.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any, Literal, NamedTuple

import numpy as np

from .._binary import wires_for
from .._limits import Unsuited
from ..equations._domain import Domain
from ..equations._equation import LinearEquation
from ..equations._formula import ONE, Formula
from ..equations._pieces import PieceReader
from ..equations._products import Product, formula_key, products_of
from ..piecewise._coefficient import Coefficient
from ..piecewise._function import Piecewise
from ..piecewise._shift_sum import Diagonal, ShiftSum
from ._lines import (
    MAX_DENSE_POINTS,
    Eigenbasis,
    FourierLine,
    Line,
    Modes,
    dense_matrix,
    fourier_line,
    normal_parts,
)

_MAX_FIELD_WIRES = 3
_ONE = Coefficient.constant(1.0)
_PAULIS = {
    "I": np.eye(2),
    "X": np.array([[0, 1], [1, 0]]),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.diag([1, -1]),
}


Basis = Modes | Eigenbasis | Literal["X", "Y", "Z"]
"""Position is ``"Z"``."""

Bases = Mapping[int, Basis]
"""By register. The axes count from 0, and the wires of the fields have the numbers before that."""


@dataclass(frozen=True, eq=False)
class Term:
    """``varying * fixed``, times its lines, times a Pauli matrix on each wire of the fields."""

    varying: Formula
    fixed: Piecewise
    lines: Mapping[int, Line]
    paulis: str

    @cached_property
    def bases(self) -> Bases:
        """Those of the registers on which it is not the identity."""
        letters: Any = {i - len(self.paulis): p for i, p in enumerate(self.paulis) if p != "I"}
        positions = dict.fromkeys([*sorted(self.varying.axes), *self.fixed.axes], "Z")
        return letters | {axis: line.basis for axis, line in self.lines.items()} | positions

    def operator(self, reader: PieceReader, varying: Coefficient) -> ShiftSum:
        """Its matrix, with the values of its varying factor, and with the fields padded."""
        entries = [(Diagonal(0, 0), varying * Coefficient.of([self.fixed]))]
        single = ShiftSum.of(reader.domain.grid.shape, 1, entries)
        for axis, line in self.lines.items():
            single = single @ line.operator(reader, axis)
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


class _Sum(NamedTuple):
    """Like terms, with a matrix for each axis that has no Fourier basis."""

    varying: Formula
    paulis: str
    coefficient: Coefficient
    lines: Mapping[int, FourierLine]
    matrices: Mapping[int, np.ndarray]

    def plus(self, other: _Sum) -> _Sum:
        if self.matrices:
            return self._replace(
                matrices={a: m + other.matrices[a] for a, m in self.matrices.items()}
            )
        return self._replace(coefficient=self.coefficient + other.coefficient)

    def terms(self, known: dict[int, list[Eigenbasis]]) -> Iterator[Term]:
        """One for each part of the coefficient and of every matrix."""
        choices = [list(normal_parts(m, axis, known[axis])) for axis, m in self.matrices.items()]
        for chosen in itertools.product(*choices):
            coefficient, lines = self.coefficient, dict[int, Line](self.lines)
            for axis, part in zip(self.matrices, chosen, strict=True):
                if isinstance(part, Piecewise):
                    coefficient = coefficient * Coefficient.of([part])
                else:
                    lines[axis] = part
            yield from (Term(self.varying, part, lines, self.paulis) for part in coefficient.parts)


def _dense_axes(domain: Domain, products: Sequence[Product], is_allowed: bool) -> set[int]:
    """Those along which some term has no Fourier basis."""
    axes = set()
    for axis, node in (pair for product in products for pair in product.lines.items()):
        if isinstance(reason := fourier_line(domain, axis, node), str):
            axes.add(axis)
            why = f"the axis {domain.names[axis]} has no Fourier basis, as {reason}"
            if domain.grid.shape[axis] > MAX_DENSE_POINTS:
                raise Unsuited(f"{why}; use at most {MAX_DENSE_POINTS} points, or another method")
            if not is_allowed:
                raise Unsuited(f"{why}; pass method='splitting' for a dense one")
    return axes


def terms_of(equation: LinearEquation, has_dense_bases: bool) -> list[Term]:
    """All terms, with like ones added. It refuses an equation that has any other."""
    domain, field_wires = equation.domain, wires_for(len(equation.rates))
    if field_wires > _MAX_FIELD_WIRES:
        raise Unsuited(f"it takes at most {2**_MAX_FIELD_WIRES} fields; use another method")
    products, reader = products_of(equation.rates, domain.names), PieceReader(domain)
    dense, sums = _dense_axes(domain, products, has_dense_bases), dict[Any, _Sum]()
    for number, (row, column, varying, fixed, nodes) in enumerate(products):
        lines: Any = {
            a: fourier_line(domain, a, node) for a, node in nodes.items() if a not in dense
        }
        matrices = {a: dense_matrix(reader, a, node) for a, node in nodes.items() if a in dense}
        stencil = frozenset((axis, line.basis, line.kinds) for axis, line in lines.items())
        coefficient = reader.read(fixed)
        for paulis, weight in _as_paulis(row, column, field_wires):
            new = _Sum(varying, paulis, coefficient.scaled(weight), lines, matrices)
            key = [formula_key(varying), stencil, paulis, *matrices]
            if len(matrices) == 1 and not coefficient.axes:  # such matrices can be added
                scale = new.coefficient.merged().values
                new = new._replace(
                    coefficient=_ONE, matrices={a: scale * m for a, m in matrices.items()}
                )
            elif matrices:
                key.append((number,))
            sums[tuple(key)] = sums[tuple(key)].plus(new) if tuple(key) in sums else new
    known: dict[int, list[Eigenbasis]] = defaultdict(list)
    return [term for each in sums.values() for term in each.terms(known)]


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
