"""The inverse of any sparse operator, by nested dissection.

Identity: the inverse is a sum of block-diagonal terms that have rank 1 in each cell, as
``linalg/low_rank/_dissection.py`` derives. An LCU sums them. Multiplexed rotations take each cell's
right vector to ``|0>``, a zero test clears the flag, and further rotations make the left vector.
Bound: the norms of the terms left out, each table's error times its term's norm, and rounding.
Cost: up to 3 CNOTs a point for each term, and far fewer for the fine levels, whose norms are small.
One axis has a term for each wire, and a subnormalization near the norm. Several axes have a term
for each point on a cut.
Source: George, "Nested dissection of a regular finite element mesh"; Möttönen, Vartiainen, Bergholm
and Salomaa, "Transformation of quantum states using uniformly controlled rotations".
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ....circuits._circuit import Circuit, conjugate
from ....circuits._encoding import Encoding
from ....linalg._grounds import SOLVE_ROUNDING, assume, precompute
from ....linalg._limits import ROUNDING, Infeasible, Unsuited, require_precision
from ....linalg.functions._scalar import Reciprocal
from ....linalg.low_rank._dissection import CellTerm, cut_points, dissection
from ....linalg.operators._banded import Banded
from ....linalg.spectra._numerical_range import require_factored
from ....linalg.synthesis._pauli import Strings, table_strings
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.arithmetic._zero_test import flip_if_equal, flip_if_zero
from ....primitives.synthesis._multiplexer import (
    Terms,
    multiplexed_rotation,
    phase_network,
    string_terms,
)
from ....primitives.synthesis._state import prepare
from ....primitives.transforms._lcu import take_index
from ...bases._form import padding_test
from .._option import Option
from .._target import Target

# dropped terms + tables <= epsilon - rounding
_DROPPED_SHARE = 0.3
_TABLES_SHARE = 0.99  # of what those leave

_MAX_TERM_ROWS = 2**19  # terms times rows
_ROUNDINGS_A_SOLVE = 4
_LIKELY_CNOTS_A_ROW = 1.5  # for each term
_LEAST_CNOTS_A_TERM = 12


def _kept_terms(levels: Sequence[list[CellTerm]], budget: float) -> tuple[list[CellTerm], float]:
    """The terms that matter, and a bound on the rest.

    The terms of one level are orthogonal, so those left out count only with the largest of them.
    """

    def dropped(cutoff: float) -> float:
        small = ([term.norm for term in level if term.norm < cutoff] for level in levels)
        return sum(max(each, default=0.0) for each in small)

    terms = [term for level in levels for term in level]
    cutoff = max(term.norm for term in terms if dropped(term.norm) <= budget)
    return [term for term in terms if term.norm >= cutoff], dropped(cutoff)


def _angles(vectors: np.ndarray, is_real: bool) -> Iterator[np.ndarray]:
    """The tables that make a unit vector in each cell: half an angle a wire, then any phases."""
    cells, size = vectors.shape
    for count in range(size.bit_length() - 1):
        parts = vectors.reshape(cells << count, 2, -1)
        is_signed = is_real and parts.shape[2] == 1
        sizes = parts[..., 0] if is_signed else np.linalg.norm(parts, axis=2)
        yield np.arctan2(sizes[:, 1], sizes[:, 0])
    if not is_real:
        yield np.unwrap(np.angle(vectors), axis=1).ravel()


def _only_if(strings: Strings, width: int) -> Terms:
    """The strings on so many wires, times the projector on 1 of one more."""
    halves = string_terms(strings, 0.5)
    return {**halves, **{mask | 1 << width: -value for mask, value in halves.items()}}


def _stage(terms: Terms, count: int, wires: Sequence[int], controls: Sequence[int]) -> Circuit:
    """The rotation of one wire by half-angles on those before it, or phases if it is past them."""
    if count == len(wires):
        return phase_network(terms, [*wires, *controls])
    doubled: Terms = {mask: angle * 2.0 for mask, angle in terms.items()}
    return multiplexed_rotation("Y", doubled, [*wires[:count], *controls], wires[count])


class _Selected(NamedTuple):
    """A wire that is 1 for this term, and the flag that the term clears."""

    control: int
    flag: int


def _term(
    term: CellTerm, wires: Sequence[int], selected: _Selected, budget: float, pool: AncillaPool
) -> tuple[Circuit, float]:
    """The term over its norm, and its error. For any other term the circuit is the identity."""
    (cells, size), is_real = term.left.shape, np.isrealobj(term.left)
    first, values = cells.bit_length() - 1, term.values / term.norm
    if size == 1 and is_real:
        values = values * term.left[:, 0] * term.right[:, 0]
    pairs = list(zip(_angles(term.right.conj(), is_real), _angles(term.left, is_real), strict=True))
    share = budget / (2 * len(pairs) + 1)

    inward, outward, error = Circuit(), Circuit(), 0.0
    for count, (right, left) in enumerate(pairs, start=first):
        shared = table_strings(right, share)
        change = table_strings(left - shared.table(count), share)
        stage = _stage(string_terms(shared), count, wires, ()).as_compute()
        inward.add(stage)
        outward.add(stage).add(_stage(_only_if(change, count), count, wires, [selected.control]))
        error += shared.error + change.error

    damping = table_strings(np.arccos(values), share)  # <0| RY(-a) X RY(a) |1> = cos(a)
    tilt = multiplexed_rotation("Y", string_terms(damping), wires[:first], selected.flag)
    test = flip_if_zero([selected.control, *wires[first:]], selected.flag, pool)
    middle = conjugate(tilt, conjugate(Circuit().x(selected.control), test))
    return Circuit.of([inward.inverse(), middle, outward]), error + damping.error


def _by_dissection(target: Target, pool: AncillaPool, bound: CostBound) -> Encoding:
    precompute("modes")
    assume(SOLVE_ROUNDING)
    levels, wires = dissection(target.operator)
    # Each solve moves its matrix by a few roundings, and no inverse passes the sum of the norms.
    largest = sum(max((term.norm for term in level), default=0.0) for level in levels)
    rounding = _ROUNDINGS_A_SOLVE * ROUNDING * Banded.of(target.operator).norm * largest**2
    require_precision(target.budget, 0.0, rounding)
    terms, error = _kept_terms(levels, _DROPPED_SHARE * (target.budget - rounding))
    weights = [term.norm for term in terms]
    subnormalization = math.fsum(weights)
    bound.expect(_LEAST_CNOTS_A_TERM * (len(terms) - 1), subnormalization)

    index, (flag,) = take_index(len(terms), pool), pool.take(1)
    (before, early), (after, late) = (padding_test(target.grid, pool) for _ in range(2))
    scratch = pool.fork()
    selected = _Selected(scratch.take(1)[0], flag)
    select, left = Circuit().x(flag), _TABLES_SHARE * (target.budget - rounding - error)
    for done, (number, term) in enumerate(sorted(enumerate(terms), key=lambda each: each[1].norm)):
        share = left / (len(terms) - done) / term.norm
        circuit, own_error = _term(term, wires, selected, share, scratch)
        select.add(conjugate(flip_if_equal(index, number, selected.control, scratch), circuit))
        left, error = left - term.norm * own_error, error + term.norm * own_error
        bound.expect(select.cnots, subnormalization)
    amplitudes = np.sqrt(np.pad(weights, (0, 2 ** len(index) - len(weights))))
    circuit = Circuit.of([before, conjugate(prepare(amplitudes, index), select), after])
    return Encoding(circuit, [*index, flag, *early, *late], subnormalization, error + rounding)


def dissections(target: Target) -> list[Option]:
    """The one sum."""
    if target.function != Reciprocal() or target.is_cut:
        raise Unsuited("it is for an inverse on all modes; use another method")
    require_factored(target.grid.points)
    count, rows = cut_points(target.operator), 2**target.num_wires
    if count * rows > _MAX_TERM_ROWS:
        raise Infeasible(
            f"its {count:,} terms on {rows:,} rows are past the limit of {_MAX_TERM_ROWS:,} for "
            "their product; use fewer points"
        )
    estimate = count * (_LIKELY_CNOTS_A_ROW * rows + _LEAST_CNOTS_A_TERM * target.num_wires)
    return [Option.of_circuit("", estimate, partial(_by_dissection, target))]
