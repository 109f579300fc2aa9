"""The inverse along one axis in the hierarchical basis, for any boundary and number of points.

Identity: ``inverse = coarse part + sum over levels of weight * projector on that level's hats``, as
``linalg/low_rank/_green.py`` derives. An LCU sums them. All hats share one change of basis, which
reads the wires from the last up into one wire for "even or odd" and leaves the others at 0. The
coarse part has low rank, and takes an isometry. Without it, with Dirichlet ends, the weights sum to
``pi**2 / 9`` times the norm; each level that moves into it takes three quarters off the excess.
Bound: the levels left out sum to the inverse on a small Dirichlet cell, whose norm is known. The
coarse part's dropped eigenvalues, twice its isometry's error, and rounding are added.
Cost: the weights fall by 4 a level, so there are ``log4(1 / epsilon)`` terms, each a zero test.
Source: the basis is Faber's and Schauder's, as in Yserentant, "On the multi-level splitting of
finite element spaces".
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from ....circuits._circuit import Circuit, conjugate
from ....circuits._encoding import Encoding
from ....linalg._grounds import precompute
from ....linalg._limits import PRECISION, Infeasible, Unsuited
from ....linalg.functions._scalar import Reciprocal
from ....linalg.low_rank._green import CoarsePart, Doubling, GreensFunction
from ....linalg.spectra._axis_modes import EIGENVALUE_ROUNDING
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.arithmetic._zero_test import flag_nonzero, flip_if_equal, flip_if_zero
from ....primitives.synthesis._isometry import Isometry, sequential_isometry
from ....primitives.synthesis._multiplexer import multiplexed_rotation, table_terms
from ....primitives.synthesis._state import prepare
from ....primitives.transforms._lcu import take_index
from ...bases._form import padding_test
from .._option import Option
from .._target import Target

MAX_SUBNORMALIZATION = 1.0999  # times the target's norm

# dropped levels + dropped eigenvalues + 2 * isometry <= epsilon - rounding.
_LEVELS_SHARE = 0.6
_EIGENVALUE_SHARE = 0.1
_ISOMETRY_SHARE = 0.99  # of what those two leave

_MAX_CELL_WIRES = 7  # the coarse part has one mode for each cell, and is dense in them
_MAX_GROWTH = 1.5  # rate times cell size: more would cancel digits, or let a cell resonate
_CNOTS_A_WIRE = 4
_LEAST_CNOTS_A_TERM = 6
_LIKELY_CNOTS_A_WIRE = 40
_LIKELY_CNOTS_A_PAIR = 4  # of cells, which are no longer than the screening length


@dataclass(frozen=True)
class _Splitting:
    """The terms: the hats of the levels ``finest`` to ``len(doublings)``, and the coarse part.

    Level 0 is the identity. All numbers are in units of the squared spacing.
    """

    doublings: list[Doubling]
    finest: int
    hat_weights: list[float]
    coarse: CoarsePart | None
    error: float

    @property
    def weights(self) -> list[float]:
        """Those of the hats, finest first, and then the norm of the coarse part."""
        if self.coarse is None:
            return self.hat_weights
        return [*self.hat_weights, float(np.abs(self.coarse.eigenvalues).max())]


def _split_at(green: GreensFunction, level: int, budget: float) -> _Splitting:
    """The terms with cells of ``2**level`` points."""
    doublings = green.doublings(level)
    weights = [green.cell_norm(0), *(step.hat_weight for step in doublings)]
    finest = 0
    while finest <= level and green.cell_norm(finest) <= _LEVELS_SHARE * budget:
        finest += 1
    error = green.cell_norm(finest - 1) if finest else 0.0

    eigenvalues, vectors = green.coarse_part(level)
    rank = int(np.count_nonzero(np.abs(eigenvalues) > _EIGENVALUE_SHARE * budget))
    error += float(np.abs(eigenvalues[rank:]).max(initial=0.0))
    kept = CoarsePart(eigenvalues[:rank], vectors.combined(np.eye(rank, len(eigenvalues))))
    return _Splitting(doublings, finest, weights[finest:], kept if rank else None, error)


@lru_cache(maxsize=4)
def _splitting(green: GreensFunction, norm: float, budget: float) -> _Splitting:
    """The terms with the largest cells whose weights sum to little more than the norm."""
    num_wires = green.axis.num_wires
    for level in range(num_wires, max(num_wires - _MAX_CELL_WIRES, 0) - 1, -1):
        if abs(green.rate) * 2**level <= _MAX_GROWTH:
            splitting = _split_at(green, level, budget)
            if sum(splitting.weights) <= MAX_SUBNORMALIZATION * norm:
                return splitting
    raise Infeasible(
        "its terms sum to more than 1.1 times the norm, as when a shift screens the source within "
        f"1/{2**_MAX_CELL_WIRES} of the axis; take a smaller shift, or another method"
    )


@dataclass(frozen=True)
class _Select:
    """Clears a flag for the term that the index names. At most one term acts."""

    index: Sequence[int]
    flag: int

    def clear_if_zero(self, term: int, wires: Sequence[int], pool: AncillaPool) -> Circuit:
        """An X on the flag if the index names this term and the wires are all 0."""
        return flip_if_equal([*self.index, *wires], term << len(wires), self.flag, pool)


def _parity_step(wire: int, half: int | None) -> Circuit:
    """Move to ``wire`` the parity of a cell, from that of its halves, which stays on ``half``."""
    circuit = Circuit().h(wire)
    return circuit if half is None else circuit.cnot(half, wire)


def _clearing_step(wire: int, half: int | None, step: Doubling) -> Circuit:
    """Then take the cell's even and odd function to 0 and 1 on ``wire``, and 0 on ``half``."""
    if half is None:  # on two points, the odd function is minus their difference
        return Circuit().phase_shift(math.pi, wire)
    # The rotation ends on a CNOT, so the odd function is first rotated to 1.
    angles = table_terms(np.array([-2 * step.even, math.pi - 2 * step.odd]), 1)
    return multiplexed_rotation("Y", angles, [wire], half, end=1)


def _read_up(wires: Sequence[int], doublings: Sequence[Doubling]) -> Circuit:
    """All the steps on wires that come least significant first."""
    circuit = Circuit()
    for wire, half, step in zip(wires, [None, *wires], doublings, strict=False):
        circuit.add(_parity_step(wire, half)).add(_clearing_step(wire, half, step))
    return circuit


def _hat_terms(
    splitting: _Splitting,
    wires: Sequence[int],
    settled: list[int],
    select: _Select,
    pool: AncillaPool,
) -> Circuit:
    """The projectors on the hats, once the wires below the finest have been read.

    ``wires`` come least significant first, and ``settled`` are 0 if those below the finest are.
    """
    first = max(splitting.finest, 1)
    circuit = Circuit()
    for level in reversed(range(first, len(splitting.doublings) + 1)):
        step = splitting.doublings[level - 1]
        wire = wires[level - 1]
        half = wires[level - 2] if level > 1 else None
        to_hat = Circuit() if half is None else Circuit().rotate("Y", -2 * step.hat, half)
        tested = [*settled, *wires[max(first - 2, 0) : level]]
        term = conjugate(to_hat, select.clear_if_zero(level - splitting.finest, tested, pool))
        coarser = conjugate(_clearing_step(wire, half, step), circuit)
        circuit = conjugate(_parity_step(wire, half), term, coarser)
    return circuit


def _hats(splitting: _Splitting, num_wires: int, select: _Select, pool: AncillaPool) -> Encoding:
    """The terms of all levels. Its flags, if any, are the rest of the pool."""
    if not splitting.hat_weights:
        return Encoding(Circuit())
    wires = range(num_wires)[::-1]
    below = max(splitting.finest - 1, 0)
    reading = _read_up(wires[:below], splitting.doublings)
    cleared = wires[: max(below - 1, 0)]  # 0 on every hat
    if splitting.coarse is None or not cleared:
        terms = _hat_terms(splitting, wires, [], select, pool)
        test, flags = flag_nonzero(cleared, pool)
        circuit = conjugate(reading, terms, test)
    else:  # the coarse part need not be 0 there, so they may only stop the hats
        scratch = pool.fork()
        (summary,) = scratch.take(1)
        reading.add(flip_if_zero(cleared, summary, scratch)).x(summary)
        circuit = conjugate(reading, _hat_terms(splitting, wires, [summary], select, scratch))
        flags = []
    if splitting.finest == 0:
        circuit = Circuit.of([select.clear_if_zero(0, [], pool), circuit])
    return Encoding(circuit, flags)


def _coarse_term(
    splitting: _Splitting, isometry: Isometry, num_wires: int, select: _Select, pool: AncillaPool
) -> Circuit:
    """The coarse part over its norm, as ``<0| RY(angle) X RY(-angle) |1> = cos(angle)``."""
    assert splitting.coarse is not None
    register = isometry.register
    values = np.zeros(2 ** len(register))
    values[isometry.values] = splitting.coarse.eigenvalues / splitting.weights[-1]
    angles = table_terms(np.arccos(values), len(register))
    tested = [wire for wire in range(num_wires) if wire not in register]
    clear = select.clear_if_zero(len(splitting.hat_weights), tested, pool)
    tilted = conjugate(multiplexed_rotation("Y", angles, register, select.flag), clear)
    return conjugate(isometry.circuit.inverse(), tilted)


def greens_function(target: Target) -> tuple[GreensFunction, float]:
    """A screened Poisson inverse along a single axis, and the unit in which it is the target."""
    spectrum = target.laplacian
    if spectrum is None or not isinstance(target.function, Reciprocal) or len(target.grid.axes) > 1:
        raise Unsuited("it is for the inverse of a real symmetric stencil of three points")
    origin, direction, (weight,), _ = spectrum.form
    if target.is_cut or direction != -1 or origin.imag:
        raise Unsuited("it needs a real stencil and all modes; use another method")
    (axis,) = target.grid.axes
    unit = axis.spacing**2 / weight
    return GreensFunction(axis, origin.real * unit), unit


def by_hierarchy(target: Target, pool: AncillaPool, bound: CostBound) -> Encoding:
    """The inverse as a sum of hats and a coarse part."""
    green, unit = greens_function(target)
    axis, norm, epsilon = green.axis, target.norm, target.budget
    # Each wire rounds once, cosh as often as its argument is large, and a resonance amplifies.
    rounding = PRECISION * norm * (axis.num_wires + abs(green.rate) * axis.points)
    rounding += EIGENVALUE_ROUNDING * max(-green.shift / unit, 0.0) * norm * norm
    if not rounding < epsilon:
        raise Infeasible(f"rounding changes its target by {rounding:.1e}; raise epsilon")
    bound.expect(_CNOTS_A_WIRE * (axis.num_wires - 1), norm)
    budget = (epsilon - rounding) / unit
    splitting = _splitting(green, norm / unit, budget)
    weights = splitting.weights
    subnormalization = unit * sum(weights)
    bound.expect(_LEAST_CNOTS_A_TERM * (len(weights) - 1), subnormalization)

    index = take_index(len(weights), pool)
    select = _Select(index, *pool.take(1))
    # The second test acts when later flags may be set, and leaves those as it finds them.
    (before, early), (after, late) = (padding_test(target.grid, pool) for _ in range(2))
    terms = Circuit().x(select.flag)
    error = splitting.error
    hats = _hats(splitting, axis.num_wires, select, pool.fork())
    if splitting.coarse is not None:
        isometry = _isometry(splitting, axis.num_wires, budget, bound, subnormalization)
        terms.add(_coarse_term(splitting, isometry, axis.num_wires, select, pool))
        error += 2 * isometry.error
    amplitudes = np.sqrt(np.pad(weights, (0, 2 ** len(index) - len(weights))))
    summed = conjugate(prepare(amplitudes, index), terms, hats.circuit)
    circuit = Circuit.of([before, summed, after])
    flags = [*index, select.flag, *early, *late, *hats.flags]
    return Encoding(circuit, flags, subnormalization, unit * error + rounding)


def _isometry(
    splitting: _Splitting, num_wires: int, budget: float, bound: CostBound, subnormalization: float
) -> Isometry:
    """The circuit of the coarse part's eigenvectors, which is used twice."""
    precompute("modes")
    assert splitting.coarse is not None
    eigenvalues, vectors = splitting.coarse
    share = _ISOMETRY_SHARE * (budget - splitting.error) / 2
    twice = bound.rescaled(math.log(subnormalization) + math.log(2) / 2)
    return sequential_isometry(vectors, range(num_wires), share, np.abs(eigenvalues), twice)


def hierarchical_bases(target: Target) -> list[Option]:
    """The one sum. Its coarse part has a cell for each screening length, and none on padding."""
    green, _ = greens_function(target)
    cells = abs(green.rate) * green.axis.points
    estimate = _LIKELY_CNOTS_A_WIRE * target.num_wires + _LIKELY_CNOTS_A_PAIR * cells**2
    return [Option.of_circuit("", estimate, partial(by_hierarchy, target))]
