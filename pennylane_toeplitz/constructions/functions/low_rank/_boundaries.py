"""Any band that damps, as its periodic exponential plus a low-rank correction at each boundary.

Identity: ``expm(t T) = K + W + J W^T J + R``. ``K`` is the leading block of the periodic
exponential on twice the points, less its mirror image if the band is symmetric. ``W`` is what one
boundary adds to that, ``J`` reverses the points, and ``R`` is 0 until one boundary's effect reaches
the other. The singular vectors of ``W`` and ``R`` are computed classically, in a time that grows
only with ``n``.
Bound: the sum of the errors of the terms.
Cost: ``K`` under a control, ``8 n`` CNOTs, and two isometries for a real symmetric band, four for a
real one and else eight. The subnormalization is that of ``K`` plus the norms of ``W`` and ``R``,
with ``W`` counted twice once the two corrections overlap.
Source: the form is that of Bini and Meini, "On the exponential of semi-infinite quasi-Toeplitz
matrices".
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ....circuits._circuit import Circuit, conjugate, fan_out
from ....circuits._control import controlled
from ....circuits._encoding import Encoding
from ....linalg._binary import wires_for
from ....linalg._grounds import CONTOUR_ROUNDING, assume, precompute
from ....linalg._limits import Infeasible, checked_exp
from ....linalg.low_rank._boundary_response import require_narrow
from ....linalg.low_rank._correction import BoundaryCorrection, boundary_correction, is_symmetric
from ....linalg.low_rank._low_rank import LowRank
from ....linalg.operators._band import Band
from ....linalg.operators._grid import Axis
from ....linalg.operators._symbol import Symbol
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....planning._search import Candidate, cheapest
from ....primitives.arithmetic._zero_test import logical_and
from ....primitives.transforms._lcu import lcu
from ....primitives.transforms._low_rank import cheapest_split, low_rank_if
from ...encodings.stencil._padding import Builder
from .._evolution import Evolution
from .._option import Option
from ..convolution._infinite_grid import leading_block, on_infinite_grid
from ._end_corrections import correction_size
from ._singular_modes import low_rank_cnots

_LEAST_PERIODIC_SHARE = 0.2  # correction + isometries + K <= budget, and K gets the rest
_SMALL_TERM_SHARE = 0.2  # of the isometries', for each term but the largest
_LEAST_BUDGET_SHARE = 0.99  # of epsilon: a smaller budget is no longer a matter of rounding
_FEWEST_CNOTS_PER_WIRE = 10
_FEWEST_OTHER_CNOTS = 40
_TYPICAL_CNOTS_PER_WIRE = 25
_FEWEST_ANCILLAS = 3
_SYMBOL_SAMPLES = 256
_OVER_BUDGET = "rounding in its boundary correction would pass epsilon; raise epsilon"


class _Controls(NamedTuple):
    """The wires that select a term. The terms share all others, since an idle one does nothing."""

    select: list[int]
    active: int
    side: list[int]
    """A flag that picks the boundary if the corrections overlap. Else system wire 0 picks it."""
    one_boundary: list[int]
    """A work wire, if each boundary has a circuit of its own."""

    def for_term(self, number: int, circuit: Circuit) -> Circuit:
        """Set the active wire around a circuit, if the select wires hold this number."""
        choose = Circuit()
        for place, wire in enumerate(reversed(self.select)):
            choose.x_if(not number >> place & 1, wire)
        if len(self.select) > 1:
            choose.add(logical_and(self.select[0], self.select[1], self.active))
        return conjugate(choose, circuit)


def _both_boundaries(
    matrix: LowRank,
    num_wires: int,
    controls: _Controls,
    budget: float,
    pool: AncillaPool,
    bound: CostBound,
) -> Encoding:
    """``W + J W^T J`` if the active wire is 1. A point is read as its distance from an end."""
    if controls.side:
        side, distance, copies = controls.side[0], range(num_wires), 2
    else:
        side, distance, copies = 0, range(1, num_wires), 1
    budget /= copies

    if controls.one_boundary:
        (control,) = controls.one_boundary
        first = low_rank_if(control, matrix, distance, budget, pool.fork(), bound)
        last = low_rank_if(control, matrix.transposed(), distance, budget, pool.fork(), bound)
        choose = logical_and(controls.active, side, control)
        circuit = conjugate(Circuit().x(side).add(choose), first.circuit)
        circuit.add(conjugate(choose, last.circuit))
        inner = Encoding(
            circuit, [*first.flags, *last.flags], matrix.norm, max(first.error, last.error)
        )
    else:
        inner = low_rank_if(controls.active, matrix, distance, budget, pool.fork(), bound, side)
    circuit = conjugate(Circuit().h(*controls.side).add(fan_out(side, distance)), inner.circuit)
    return Encoding(
        circuit, [*controls.side, *inner.flags], copies * matrix.norm, copies * inner.error
    )


def _corrections(
    correction: BoundaryCorrection,
    num_wires: int,
    budget: float,
    pool: AncillaPool,
    bound: CostBound,
) -> tuple[_Controls, list[Encoding]]:
    """Every term but ``K``. The small ones come first, and the largest gets what they leave."""
    first, remainder, _ = correction
    parts = cheapest_split(first, budget, _SMALL_TERM_SHARE)
    select = pool.take(1 if len(parts) == 1 and remainder is None else 2)
    (active,) = select if len(select) == 1 else pool.take(1)
    side = pool.take(1) if first.num_wires == num_wires else []
    one_boundary = [] if first.left.is_real and first.right.is_real else pool.take(1)
    controls = _Controls(select, active, side, one_boundary)

    terms = []
    small = _SMALL_TERM_SHARE * budget
    if remainder is not None:
        terms.append(low_rank_if(active, remainder, range(num_wires), small, pool.fork(), bound))
    terms += [_both_boundaries(part, num_wires, controls, small, pool, bound) for part in parts[1:]]
    rest = budget - sum(term.error for term in terms)
    if rest <= 0:
        raise Infeasible(_OVER_BUDGET)
    return controls, [*terms, _both_boundaries(parts[0], num_wires, controls, rest, pool, bound)]


def _from_periodic(
    periodic: Option, band: Band, num_wires: int, pool: AncillaPool, bound: CostBound
) -> Encoding:
    """``K``, from the periodic exponential on twice the points."""
    (outside,) = pool.take(1)
    block = leading_block(periodic.encoding(pool, bound), [outside], num_wires)
    if not is_symmetric(band):
        return block
    images = Circuit().x(outside).h(outside).add(fan_out(outside, range(num_wires)))
    return replace(block, circuit=conjugate(images, block.circuit))


def _blocks(target: Evolution, band: Band, epsilon: float) -> list[Candidate]:
    """The ways to build ``K``.

    For diffusion, ``K`` has Dirichlet conditions half a spacing outside the ends. A filter on those
    modes leaves out the constant, so its subnormalization decays with the target.
    """
    whole, num_wires = target.target, target.num_wires
    blocks = [
        Candidate(each.names[0], partial(_from_periodic, each, band, num_wires))
        for each in target.periodic(band, num_wires + 1, epsilon)
    ]
    if whole.diffusion is None or not is_symmetric(band):
        return blocks
    if whole.budget < _LEAST_BUDGET_SHARE * target.epsilon:
        return blocks  # the corrections' error would outweigh a target that has decayed so far
    axis = Axis(2**num_wires, boundary="dirichlet-cell")
    filters = target.on_axis(band, axis, epsilon).options("table")
    return [*(Candidate(each.names[0], each.encoding) for each in filters), *blocks]


def _with_block(
    build_block: Builder,
    controls: _Controls,
    corrections: Sequence[Encoding],
    pool: AncillaPool,
    bound: CostBound,
) -> Encoding:
    """The linear combination of ``K`` and the other terms."""
    block = build_block(pool, bound)
    terms = [block, *corrections]
    weights = np.array([term.subnormalization for term in terms])
    bound.expect(sum(term.circuit.cnots for term in terms), weights.sum())

    circuits = [controlled(block.circuit, controls.active), *(term.circuit for term in corrections)]
    select = Circuit.of(controls.for_term(*numbered) for numbered in enumerate(circuits))
    flags = sorted({*controls.select, *(flag for term in terms for flag in term.flags)})
    error = sum(term.error for term in terms)
    return replace(lcu(weights, controls.select, select), flags=flags, error=error)


def _least_rank(symbol: Symbol, budget: float) -> float:
    """Undamped waves add at least 1 to the rank of ``W`` for each winding of their phase."""
    values = symbol.sampled(_SYMBOL_SAMPLES)[0]
    if np.ptp(values.real) > -math.log(budget):
        return 1.0
    return max(1.0, float(np.ptp(values.imag)) / math.tau)


def by_boundary_correction(target: Evolution, pool: AncillaPool, bound: CostBound) -> Encoding:
    """The correction, added to the construction of ``K`` that makes the sum cheapest."""
    precompute("modes")
    assume(CONTOUR_ROUNDING)
    if not target.band.offsets[0] < 0 < target.band.offsets[-1]:
        return on_infinite_grid(target, pool, bound)  # nothing that leaves the grid comes back
    require_narrow(target.band)
    band, phase = target.without_phase()
    symbol, num_wires = Symbol(band, target.t), target.num_wires
    log_norm = symbol.peak()
    budget = target.budget_after(0.0, log_norm, 1.0)
    rank = min(_least_rank(symbol, budget), 2**num_wires)
    fewest = _FEWEST_CNOTS_PER_WIRE * num_wires + _FEWEST_OTHER_CNOTS + 2 * rank**2
    bound.rescaled(log_norm).expect(fewest)
    pool.need(_FEWEST_ANCILLAS)

    correction = boundary_correction(symbol, log_norm, num_wires, budget)
    for_isometries = (1 - _LEAST_PERIODIC_SHARE) * budget - correction.error
    if for_isometries <= 0:
        raise Infeasible(_OVER_BUDGET)
    # Where K decays far below the peak, few modes are left, and a filter alone is cheaper.
    least = bound.rescaled(log_norm + math.log1p(correction.first.norm))
    controls, terms = _corrections(correction, num_wires, for_isometries, pool, least)
    least.expect(sum(term.circuit.cnots for term in terms))

    scale = checked_exp(log_norm)
    for_periodic = budget - correction.error - sum(term.error for term in terms)
    if for_periodic <= 0:
        raise Infeasible(_OVER_BUDGET)
    corrections = [term.times_exp(log_norm) for term in terms]
    sums = [
        each._replace(build=partial(_with_block, each.build, controls, corrections))
        for each in _blocks(target, band, scale * for_periodic)
    ]
    inner = cheapest(sums, pool, bound).encoding
    return replace(
        inner, circuit=inner.circuit.phase(phase), error=inner.error + scale * correction.error
    )


def boundary_estimate(target: Evolution) -> float:
    """About the CNOTs per successful run."""
    cnots = _TYPICAL_CNOTS_PER_WIRE * target.num_wires
    if not target.band.offsets[0] < 0 < target.band.offsets[-1]:
        return cnots
    rank, norm = correction_size(target.target)
    windings = _least_rank(Symbol(target.band, target.t), math.exp(-target.target.digits))
    if windings > rank:  # a boundary reflects undamped waves in full
        rank, norm = windings, 1.0
    isometries = (1 if is_symmetric(target.band) else 2) if target.band.is_real else 4
    reach = min(2.0**target.num_wires, 2 * target.band.half_bandwidth * (target.target.degree + 1))
    modes = low_rank_cnots(2 * rank, wires_for(math.ceil(reach)))
    return (cnots + isometries * modes) * (1 + norm) ** 2
