"""Rotations by sums of Pauli-Z strings: multiplexers and diagonals.

``qml.SelectPauliRot`` and ``qml.DiagonalQubitUnitary`` spend a CNOT on every string, even one with
a zero coefficient, and cannot leave out the closing CNOTs.
In a mask, bit ``i`` stands for ``wires[i]``.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ...circuits._circuit import Circuit
from ...circuits._parameters import Angle, ParameterExpression
from ...linalg._limits import ROUNDING
from ...linalg.synthesis._pauli import Strings, bit_rows, walsh

Terms = dict[int, Angle]
"""The coefficient of each string, by mask."""

_MAX_GREEDY = 4096  # the most masks for the greedy search, whose time is quadratic
_WORD_BITS = 64


def _bits(mask: int) -> Iterator[int]:
    while mask:
        yield (mask & -mask).bit_length() - 1
        mask &= mask - 1


def _gray_rank(mask: int) -> int:
    """The place of a mask in the Gray code."""
    shift = 1
    while mask >> shift:
        mask ^= mask >> shift
        shift *= 2
    return mask


def _length(path: list[int], end: int | None) -> int:
    stops = [0, *path] if end is None else [0, *path, end]
    return sum((a ^ b).bit_count() for a, b in itertools.pairwise(stops))


def _nearest_first(masks: list[int]) -> list[int]:
    """The path that always goes on to the nearest mask, in Hamming distance."""
    width = _WORD_BITS * (max(masks).bit_length() // _WORD_BITS + 1)
    words = np.packbits(bit_rows(masks, width), axis=1).view(np.uint64)
    penalties = np.zeros(len(masks), dtype=int)
    here = np.zeros_like(words[0])
    path = []
    for _ in masks:
        distances = np.bitwise_count(words ^ here).sum(axis=1, dtype=int)
        nearest = int((distances + penalties).argmin())
        penalties[nearest] = width + 1  # further than any mask not yet visited
        here = words[nearest]
        path.append(masks[nearest])
    return path


def _short_path(masks: Iterable[int], end: int | None) -> list[int]:
    """An order in which neighbours differ on few wires."""
    path = sorted(masks, key=_gray_rank)
    if 2 < len(path) <= _MAX_GREEDY and _length(path, end) > len(path):
        return min(path, _nearest_first(path), key=lambda order: _length(order, end))
    return path


def multiplexed_rotation(
    axis: str, terms: Terms, wires: Sequence[int], target: int, end: int | None = 0
) -> Circuit:
    """Rotate the target by a sum of strings on other wires.

    The rotation is followed by a CNOT from each wire in the mask ``end``. Those CNOTs cancel
    closing CNOTs of the multiplexer, so the right mask makes the circuit cheaper. ``None`` picks
    the cheapest mask, which suits a target that is next measured in the X basis.
    """
    path = _short_path(terms, end)
    if end is None:
        end = path[-1] if path else 0
    stops = [(mask, terms[mask]) for mask in path] + [(end, 0.0)]
    circuit = Circuit()
    here = 0
    unpaired = end  # one CNOT from each of these wires is never undone
    for mask, angle in stops:
        for bit in _bits(here ^ mask):
            circuit.cnot(wires[bit], target, action=bool(unpaired >> bit & 1))
            unpaired &= ~(1 << bit)
        circuit.rotate(axis, angle, target)
        here = mask
    return circuit


def phase_network(terms: Terms, wires: Sequence[int]) -> Circuit:
    """``exp(i sum coefficient * string)``. Strings that share a wire are one rotation of it."""
    circuit = Circuit().phase(terms.get(0, 0.0))
    masks = [mask for mask in terms if mask]
    rows = bit_rows(masks, len(wires))
    left = np.arange(len(masks))
    while len(left):
        pivot = int(rows[left].sum(axis=0).argmax())
        shared = [masks[i] for i in left[rows[left, pivot]]]
        angles = {mask ^ (1 << pivot): terms[mask] * -2.0 for mask in shared}
        circuit.add(multiplexed_rotation("Z", angles, wires, wires[pivot]))
        left = left[~rows[left, pivot]]
    return circuit


def table_terms(table: np.ndarray | ParameterExpression, bits: int) -> Terms:
    """The strings of a table whose index has the first wire as its most significant bit."""
    if isinstance(table, ParameterExpression):
        expression = ParameterExpression(lambda values: walsh(values, bits), table)
        return {mask: expression[mask] for mask in range(2**bits)}
    coefficients = walsh(table, bits)
    noise = ROUNDING * np.abs(table).max() / len(table) ** 0.5
    kept = np.flatnonzero(np.abs(coefficients) > noise)
    return dict(zip(kept.tolist(), coefficients[kept].tolist(), strict=True))


def string_terms(strings: Strings, factor: float = 1.0) -> Terms:
    """The terms of some Pauli strings, each multiplied by a constant."""
    return dict(zip(strings.masks, (factor * strings.coefficients).tolist(), strict=True))


def diagonal(phases: np.ndarray, wires: Sequence[int]) -> Circuit:
    """``diag(exp(i phases))``."""
    return phase_network(table_terms(phases, len(wires)), wires)
