"""Circuits for small dense matrices.

A unitary takes the cheapest of three routes. Layers of multiplexed rotations gain most from
structure. The Shannon decomposition takes 3, 19, 95 and 423 CNOTs on 2 to 5 wires. On 3 and 4 wires
a fitted circuit takes about 14 and 67, and fewer for a real matrix or up to a diagonal. On 5 wires
one Shannon level over four fitted blocks takes about 305.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...circuits._circuit import Circuit
from ...circuits._encoding import Encoding
from ...circuits._fusion import applied
from ...linalg._limits import ROUNDING
from ...linalg.synthesis._rotations import unitary_layers
from ...linalg.synthesis._shannon import shannon_count, shannon_steps, split_steps
from ...linalg.synthesis._small_circuits import (
    fit_inverse,
    fit_sorting,
    sorting_count,
    unitary_count,
)
from ...linalg.synthesis._steps import Step, shifted
from ...linalg.synthesis._two_qubit import NEGLIGIBLE
from ...planning._cost_bound import CostBound
from ...planning._pool import AncillaPool
from ._filter import table_filter
from ._layers import STRUCTURE_SHARE, from_layers, from_steps, generic_cnots
from ._multiplexer import diagonal

MAX_SYNTHESIS_WIRES = 9

_FITTED_WIRES = (3, 4)
_SPLIT_WIRES = 5  # on six wires it would take sixteen fits
# On more wires the Shannon decomposition takes many seconds, so it must save a tenth or more.
_QUICK_WIRES = 7
_WORTHWHILE_SHARE = 0.9
_LUCKY_SHARE = 0.8  # of its usual CNOTs, below which a fit or a Shannon decomposition seldom comes


class Synthesis(NamedTuple):
    """``diag(left_over) @ circuit`` is within ``error`` of a unitary, up to rounding."""

    circuit: Circuit
    left_over: np.ndarray
    error: float = 0.0


def unitary_cnots(num_wires: int, is_real: bool, up_to_diagonal: bool = False) -> int:
    """About the CNOTs of :func:`synthesise` for a unitary without structure."""
    if num_wires == _SPLIT_WIRES:
        rotations = shannon_count(num_wires) - 4 * shannon_count(num_wires - 1) + 3
        return rotations + 4 * unitary_cnots(num_wires - 1, False, up_to_diagonal=True)
    if num_wires not in _FITTED_WIRES:
        return min(shannon_count(num_wires), generic_cnots(num_wires, is_real))
    if up_to_diagonal:
        return sorting_count(num_wires, 2**num_wires)
    return unitary_count(num_wires, is_real)


def _by_layers(unitary: np.ndarray, wires: Sequence[int], up_to_diagonal: bool) -> Synthesis:
    layers, left_over = unitary_layers(unitary)
    circuit = from_layers(layers, wires)
    if up_to_diagonal:
        return Synthesis(circuit, left_over)
    return Synthesis(circuit.add(diagonal(np.angle(left_over), wires)), np.ones(len(unitary)))


def _fitted_block(unitary: np.ndarray, up_to_diagonal: bool) -> tuple[list[Step], np.ndarray]:
    """A block on the wires from 1: fitted, or decomposed further if no fit converges."""
    places = range(len(unitary).bit_length() - 1)
    steps = _fitted_steps(unitary, up_to_diagonal, shannon_count(len(places)))
    if steps is None:
        return shannon_steps(unitary, up_to_diagonal, top=1)
    return shifted(steps, 1), _measured(steps, unitary, places, up_to_diagonal).left_over


def _fitted_steps(unitary: np.ndarray, up_to_diagonal: bool, fewer_than: int) -> list[Step] | None:
    return (fit_sorting if up_to_diagonal else fit_inverse)(unitary.conj().T, fewer_than)


def _measured(
    steps: list[Step], unitary: np.ndarray, wires: Sequence[int], up_to_diagonal: bool
) -> Synthesis:
    """The gates of some steps, with the left-over diagonal and the error found by simulation."""
    circuit = from_steps(steps, wires)
    product = applied(circuit, wires, unitary.conj().T)
    phases = np.sign(np.diag(product)) if up_to_diagonal else np.ones(len(unitary))
    return Synthesis(circuit, phases.conj(), float(np.linalg.norm(product - np.diag(phases), 2)))


def _by_fit(
    unitary: np.ndarray, wires: Sequence[int], up_to_diagonal: bool, fewer_than: int
) -> Synthesis | None:
    steps = None
    if len(wires) in _FITTED_WIRES:
        steps = _fitted_steps(unitary, up_to_diagonal, fewer_than)
    elif len(wires) == _SPLIT_WIRES and unitary_cnots(len(wires), False) < fewer_than:
        steps, _ = split_steps(unitary, up_to_diagonal, 0, _fitted_block)
    return None if steps is None else _measured(steps, unitary, wires, up_to_diagonal)


def _by_shannon(
    unitary: np.ndarray, wires: Sequence[int], up_to_diagonal: bool, fewer_than: int
) -> Synthesis | None:
    # It may leave a diagonal, or find a block that needs two CNOTs, which saves one.
    if len(wires) < 2 or shannon_count(len(wires)) - 1 >= fewer_than:
        return None
    if len(wires) > _QUICK_WIRES and shannon_count(len(wires)) > _WORTHWHILE_SHARE * fewer_than:
        return None
    steps, left_over = shannon_steps(unitary, up_to_diagonal)
    # Each two-wire block drops a negligible angle, independently of the others.
    blocks = 4 ** (len(wires) - 2)
    return Synthesis(from_steps(steps, wires), left_over, 2 * NEGLIGIBLE * math.sqrt(blocks))


def _improved(
    best: Synthesis, unitary: np.ndarray, wires: Sequence[int], budget: float, up_to_diagonal: bool
) -> Synthesis:
    if budget < ROUNDING:  # the other routes would exceed this budget
        return best
    for route in (_by_fit, _by_shannon):
        other = route(unitary, wires, up_to_diagonal, best.circuit.cnots)
        if other and other.circuit.cnots < best.circuit.cnots and other.error <= budget:
            best = other
    return best


def synthesise(
    unitary: np.ndarray,
    wires: Sequence[int],
    budget: float = math.inf,
    up_to_diagonal: bool = False,
) -> Synthesis:
    """The cheapest circuit for a unitary whose error is within the budget, phase included.

    With ``up_to_diagonal``, a diagonal that acts last is left for the caller to absorb. Layers of
    multiplexed rotations meet any budget, so they are used alone when the budget is near machine
    precision.
    """
    layered = _by_layers(unitary, wires, up_to_diagonal)
    return _improved(layered, unitary, wires, budget, up_to_diagonal)


def _unitary_encoding(
    unitary: np.ndarray, wires: Sequence[int], norm: float, spread: float, budget: float
) -> Encoding:
    circuit, _, error = synthesise(unitary, wires, (budget - spread) / norm)
    return Encoding(circuit, (), norm, spread + norm * error)


def _filtered(
    first: Synthesis, ratios: np.ndarray, last: Synthesis, wires: Sequence[int], pool: AncillaPool
) -> Encoding:
    """``last^H diag(ratios) first``. The middle diagonal absorbs both left-over diagonals."""
    middle = table_filter(last.left_over.conj() * ratios * first.left_over, wires, pool, 0.0)
    circuit = Circuit.of([first.circuit, middle.circuit, last.circuit.inverse()])
    return Encoding(circuit, middle.flags, error=first.error + middle.error + last.error)


def dense_encoding(
    matrix: np.ndarray, wires: Sequence[int], pool: AncillaPool, bound: CostBound, budget: float
) -> Encoding:
    """Encode a matrix by its singular value decomposition, with its norm as the subnormalization.

    If the singular values differ by at most the budget, it is one unitary with no flag. Otherwise
    it is two unitaries around a filter with one flag.
    """
    left, singular, right = np.linalg.svd(matrix)
    norm = float(singular[0])
    spread = norm - float(singular[-1])
    is_real = np.isrealobj(matrix)
    if spread <= budget:
        bound.expect_about(unitary_cnots(len(wires), is_real), norm, STRUCTURE_SHARE)
        return _unitary_encoding(left @ right, wires, norm, spread, budget)

    each = unitary_cnots(len(wires), is_real, up_to_diagonal=True)
    bound.expect_about(2 * each, norm, STRUCTURE_SHARE)
    pool.need(1)
    # Each unitary gets a third of the budget, and the last third is left to the filter's rounding.
    share = max(budget / norm / 3 - ROUNDING, 0.0)
    unitaries = (right, left.conj().T)
    layered = [_by_layers(unitary, wires, up_to_diagonal=True) for unitary in unitaries]
    # Only the layers gain much from structure, so they show whether a fit is worth its time.
    bound.expect(sum(min(start.circuit.cnots, _LUCKY_SHARE * each) for start in layered), norm)
    improved = [
        _improved(start, unitary, wires, share, up_to_diagonal=True)
        for start, unitary in zip(layered, unitaries, strict=True)
    ]
    # Left-over phases make the filter more expensive, which can cancel what they saved.
    encodings = [
        _filtered(first, singular / norm, last, wires, pool.fork())
        for first, last in (layered, improved)
    ]
    best = min(encodings, key=lambda encoding: encoding.circuit.cnots)
    pool.take(len(best.flags))
    return Encoding(best.circuit, best.flags, norm, norm * best.error)
