"""A unitary at short times, as layers of small dense blocks.

Identity: each step is ``W V W``. ``W`` evolves blocks of ``2**m`` points on their own, and ``V``,
on blocks centred on the cuts, puts back what crosses them. For ``m = 1`` it is Strang's splitting
into the even and the odd pairs of points.
Bound: the steps times the error of one, which a small grid gives for every size.
Cost: ``12 (n - m)`` CNOTs and three unitaries on ``m`` wires for each step. There is no flag.
Source: Haah, Hastings, Kothari and Low, "Quantum algorithm for simulating real time evolution of
lattice Hamiltonians", with the overlaps of their blocks merged into ``V``.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.linalg import schur

from ....circuits._circuit import Circuit, conjugate
from ....circuits._encoding import Encoding
from ....linalg._limits import Infeasible, Unsuited
from ....linalg.operators._band import Band
from ....linalg.splitting._blocks import BlockStep
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.arithmetic._adder import Bit, add
from ....primitives.arithmetic._zero_test import flip_if_zero, logical_and
from ....primitives.synthesis._dense import Synthesis, synthesise, unitary_cnots
from ....primitives.synthesis._multiplexer import diagonal, multiplexed_rotation, table_terms
from .._evolution import Evolution
from .._option import Option
from .._target import Target

_BLOCK_WIRES = range(1, 6)  # the sizes of block that are tried

_STEPS_SHARE = 0.99  # steps + synthesis + rounding <= budget
_TAIL_SHARE = 0.02  # of a step's, for the paths that a small grid cannot hold
_MAX_STEPS = 2000
_STEP_GROWTH = 1.05
_RETRIES = 3
_LARGEST_MISS = 4
_FEWEST_CNOTS_PER_WIRE = 11
_STRUCTURE_SHARE = 0.85  # of the generic count, below which a block is not expected to come


def _centred_with_garbage(
    index: Sequence[int], side: int, pool: AncillaPool
) -> tuple[Circuit, int]:
    """Add the side to the index, and mark 0. The carries stay set: both sides of a cut share them.

    Both then have the same index. The Toffoli gates leave a sign on the lower side's numbers, once
    for each, which the first gates and the phase make the same for all.
    """
    first, *higher = index[::-1]
    circuit = Circuit().rotate("Z", math.pi / 2, first).cnot(side, first)
    circuit.rotate("Z", math.pi / 2, first).phase_shift(math.pi / 2, side).x(first)
    zero_so_far = first
    for wire, onward in zip(higher, pool.take(len(higher)), strict=True):
        circuit.add(logical_and(side, zero_so_far, wire)).x(wire)
        circuit.add(logical_and(zero_so_far, wire, onward))
        zero_so_far = onward
    return circuit, zero_so_far


def _centred(index: Sequence[int], side: int, pool: AncillaPool) -> tuple[Circuit, int]:
    """Number the blocks centred on the cuts, and give a wire that marks the one at the ends."""
    if len(pool.spare) >= len(index) - 1:
        return _centred_with_garbage(index, side, pool)
    circuit = add(index[::-1], [Bit(side), *[Bit()] * (len(index) - 1)], pool.spare)
    (at_boundary,) = pool.take(1)
    return circuit.add(flip_if_zero(index, at_boundary, pool)), at_boundary


def _planes(rotation: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A real basis whose pairs of vectors span the planes of a rotation, and their angles."""
    form, basis = schur(rotation, output="real")
    rotated = np.flatnonzero(np.diag(form, -1))
    still = np.setdiff1d(np.arange(len(form)), [*rotated, *(rotated + 1)])
    still = still[np.argsort(np.diag(form)[still])]  # two of -1 are a rotation by pi
    order = np.concatenate([np.column_stack([rotated, rotated + 1]).ravel(), still])
    form = form[np.ix_(order, order)]
    return basis[:, order], 2 * np.arctan2(np.diag(form, -1)[::2], np.diag(form)[::2])


def _unless(flag: int, matrix: np.ndarray, wires: Sequence[int], budget: float) -> Synthesis:
    """A unitary where the flag is 0. In its eigenbasis only the eigenvalues need the control."""
    form, basis = schur(matrix, output="complex")
    phases = np.pad(np.angle(np.diag(form)), (0, len(form)))
    change = synthesise(basis.conj().T, wires, budget / 2, up_to_diagonal=True)
    ways = [(change, diagonal(phases, [flag, *wires]))]
    if np.isrealobj(matrix) and np.linalg.det(matrix) > 0:
        basis, angles = _planes(matrix)
        terms = table_terms(np.pad(angles, (0, len(angles))), len(wires))
        rotation = multiplexed_rotation("Y", terms, [flag, *wires[:-1]], wires[-1])
        ways.append((synthesise(basis.T, wires, budget / 2), rotation))
    change, rotation = min(ways, key=lambda way: 2 * way[0].circuit.cnots + way[1].cnots)
    return Synthesis(conjugate(change.circuit, rotation), np.ones(len(matrix)), 2 * change.error)


def _fewest_steps(
    hermitian: Band, time: float, size: int, blocks: int, budget: float, most: int
) -> tuple[int, float] | None:
    """The steps that meet the budget and their error, or ``None`` if that takes more than most."""

    def may_pass(steps: int) -> bool:
        return steps * BlockStep(hermitian, time / steps, size).estimate(blocks) <= budget

    failing, steps = 0, 1
    while not may_pass(steps):
        if steps >= most:
            return None
        failing, steps = steps, min(2 * steps, most)
    steps = bisect_left(range(steps), True, lo=failing + 1, key=may_pass)
    for _ in range(_RETRIES):  # the bound is a little above the estimate
        step = BlockStep(hermitian, time / steps, size)
        error = steps * step.error(blocks, _TAIL_SHARE * budget / steps)
        if error <= budget:
            return steps, error
        steps = math.ceil(_STEP_GROWTH * steps * min(error / budget, _LARGEST_MISS) ** (1 / size))
    return None


def by_blocks(target: Evolution, width: int, pool: AncillaPool, bound: CostBound) -> Encoding:
    """The fewest steps on blocks of ``width`` wires."""
    hermitian, rate, rounding = target.unitary_form()
    if not 2 * hermitian.half_bandwidth <= 2**width < 2**target.num_wires:
        raise Unsuited("its blocks must be wider than the band and narrower than the grid")
    exponent = target.diagonal_exponent
    budget = target.budget_after(rounding, exponent.real, _STEPS_SHARE)
    bound = bound.rescaled(exponent.real)
    index = range(target.num_wires - width)
    block = range(target.num_wires - width, target.num_wires)
    unitary = int(_STRUCTURE_SHARE * unitary_cnots(width, True))
    step_cnots = _FEWEST_CNOTS_PER_WIRE * (len(index) - 1) + 3 * unitary + 2
    bound.expect(step_cnots + unitary)
    centred, at_boundary = _centred(index, block[0], pool)

    most = min(max(int((bound.affordable(1.0) - unitary) / step_cnots), 1), _MAX_STEPS)
    time = rate.imag / hermitian.norm
    found = _fewest_steps(hermitian, time, 2**width, 2 ** len(index), budget, most)
    if found is None:
        bound.expect(step_cnots * (most + 1) + unitary)
        raise Infeasible(f"it needs more than {most:,} steps; shorten t or raise epsilon")
    steps, error = found
    bound.expect(step_cnots * steps + unitary)

    step = BlockStep(hermitian, time / steps, 2**width)
    each = (1 - _STEPS_SHARE) * budget / (2 * steps + 1)
    crossing = _unless(at_boundary, step.crossing, block, each)
    cross = conjugate(centred.x(block[0]), crossing.circuit)
    half = synthesise(step.half_step, block, each)
    whole = half if steps == 1 else synthesise(step.half_step @ step.half_step, block, each)
    circuit = Circuit.of([half.circuit, cross, *[whole.circuit, cross] * (steps - 1), half.circuit])
    error += 2 * half.error + steps * crossing.error + (steps - 1) * whole.error
    return Encoding(circuit, error=error + rounding).times_exp(exponent)


def block_splittings(target: Target) -> list[Option]:
    """Each size of block. The error of a step falls with the power of that size."""
    evolution = Evolution.of(target, is_open=True)
    hermitian, rate, _ = evolution.unitary_form()
    options = []
    for width in _BLOCK_WIRES:
        order = max(2**width / hermitian.half_bandwidth, 2)
        step_length = order / 2 * math.exp(-target.digits / order)
        steps = 1 + abs(rate) / step_length / 2
        cnots = _FEWEST_CNOTS_PER_WIRE * target.num_wires + 3 * unitary_cnots(width, True)
        build = partial(by_blocks, evolution, width)
        options.append(Option.of_circuit(f"{2**width} points", steps * cnots, build))
    return options
