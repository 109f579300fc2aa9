"""A rotation of a flag that leaves a stepwise function of the point as its amplitude of 0.

An axis with few edges is read by comparisons, which put the number of its slice on a few ancillas.
So the cost is linear in its wires. Any other axis is read by its wires. Labels then shrink the
table where they can, and a multiplexer applies it.
"""

from __future__ import annotations

import bisect
import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...circuits._circuit import Circuit, conjugate, fan_out
from ...linalg._binary import wires_for
from ...linalg._limits import ROUNDING
from ...linalg.piecewise._function import Piecewise, require_values
from ...linalg.piecewise._products import slice_classes
from ...linalg.synthesis._labels import Labelled, labelled_forms
from ...linalg.synthesis._pauli import table_strings, walsh
from ...linalg.synthesis._piecewise_strings import lowest_place
from ...planning._pool import AncillaPool
from ..arithmetic._modular_adder import flag_at_least
from ..synthesis._multiplexer import multiplexed_rotation, table_terms

_COMPARISON_CNOTS = 12  # for each wire, with its undoing
_FEW_BITS = 12  # past this many in all, an axis is compared if that leaves fewer bits
_FOLDED_BITS = range(3, 13)  # the sizes of a table for which the Gray code is tried


@lru_cache(maxsize=1024)
def _label_circuit(values: tuple[int, ...]) -> Circuit:
    """Write a function of the first wires on the next one, which starts at 0, up to signs."""
    count = wires_for(len(values))
    bits = np.arange(len(values))[:, None] >> np.arange(count)[::-1] & 1
    ways = []
    for end in range(len(values)):  # closing CNOTs that are left out add a parity of the inputs
        parities = bits @ (end >> np.arange(count) & 1)
        terms = table_terms(math.pi * ((np.array(values) + parities) % 2), count)
        ways.append(multiplexed_rotation("Y", terms, range(count), count, end))
    return min(ways, key=lambda way: way.cnots)


def _multiplexer_cnots(angles: np.ndarray) -> int:
    """About the CNOTs of a multiplexer: those of its strings in the order of the Gray code."""
    order = np.arange(angles.size) ^ np.arange(angles.size) >> 1
    sizes = np.abs(walsh(angles.ravel(), angles.ndim))[order]
    path = np.pad(order[sizes > ROUNDING * np.abs(angles).max() / math.sqrt(angles.size)], 1)
    return int(np.bitwise_count(path[1:] ^ path[:-1]).sum())


def _best_form(angles: np.ndarray, max_labels: int) -> tuple[int, Labelled]:
    forms = labelled_forms(angles, max_labels, lambda values: 2 * _label_circuit(values).cnots)
    totals = [(spent + _multiplexer_cnots(form.table), form) for spent, form in forms]
    return min(totals, key=lambda each: (each[0], len(each[1].labels)))


def _rotation(form: Labelled, wires: Sequence[int], about: str, flag: int) -> Circuit:
    """``wires`` holds the given bits and then the labels."""
    compute = Circuit()
    for label, target in zip(form.labels, wires[len(wires) - len(form.labels) :], strict=True):
        places = [*(wires[bit] for bit in label.inputs), target]
        compute.add(_label_circuit(label.values).mapped(dict(enumerate(places))))
    terms = table_terms(form.table.ravel(), len(form.bits))
    selects = [wires[bit] for bit in form.bits]
    return conjugate(compute, multiplexed_rotation(about, terms, selects, flag))


class _Reading(NamedTuple):
    """How an axis is read: by its first ``bits`` wires, or into so many ancillas by comparisons."""

    bits: int
    is_compared: bool
    pieces: np.ndarray
    """The piece that each value of those bits stands for."""


def _readings(table: Piecewise, max_ancillas: int) -> list[_Reading]:
    classes = [slice_classes(table, place) for place in range(len(table.axes))]
    widths = [wires_for(int(own.max()) + 1) for own in classes]
    lowest = [lowest_place(edges) for edges in table.edges]
    counts = [wires_for(points) - low for points, low in zip(table.shape, lowest, strict=True)]
    compared: list[int] = []
    for i in sorted(range(len(counts)), key=lambda i: widths[i] - counts[i]):
        total = sum(widths[j] if j in compared else count for j, count in enumerate(counts))
        cnots = _COMPARISON_CNOTS * counts[i] * (len(classes[i]) - 1)
        is_cheaper = widths[i] < counts[i] and cnots < 2 ** (
            total if total > _FEW_BITS else counts[i]
        )
        fits = sum(widths[j] for j in [*compared, i]) <= max_ancillas
        if is_cheaper and (fits or total > _FEW_BITS):
            compared.append(i)
    require_values(
        2 ** sum(widths[j] if j in compared else n for j, n in enumerate(counts))
        // 2 ** len(counts)
    )
    readings = []
    for i, edges in enumerate(table.edges):
        if i in compared:
            firsts = np.unique(classes[i], return_index=True)[1]
            pieces = np.pad(firsts, (0, 2 ** widths[i] - len(firsts)), "edge")
            readings.append(_Reading(widths[i], True, pieces))
        else:
            indices = np.arange(2 ** counts[i]).astype(edges.dtype) * 2 ** lowest[i]
            pieces = np.searchsorted(edges[:-1], indices, side="right") - 1
            readings.append(_Reading(counts[i], False, pieces))
    return readings


def _comparisons(
    table: Piecewise, place: int, wires: Sequence[int], targets: Sequence[int], spare: Sequence[int]
) -> Circuit:
    """Write the number of the slice along one axis. Each edge flips the bits that change there."""
    classes, circuit = slice_classes(table, place), Circuit()
    for edge, change in zip(table.edges[place][1:-1], classes[1:] ^ classes[:-1], strict=True):
        first, *others = [wire for bit, wire in enumerate(reversed(targets)) if change >> bit & 1]
        compare = flag_at_least(int(edge), wires[::-1], first, spare)
        circuit.add(conjugate(fan_out(first, others), compare))
    return circuit


def _approximations(values: np.ndarray, budget: float) -> list[np.ndarray]:
    """Angles within the budget: with flat stretches made constant, and with few strings."""
    flattened = values
    for level in (float(np.median(values)), -1.0, 1.0):
        flattened = np.where(np.abs(values - level) <= budget, level, flattened)
    strings = table_strings(2 * np.arccos(values.ravel()), 0.0)

    def angles(count: int) -> np.ndarray:
        return strings.first(count).table(values.ndim).reshape(values.shape)

    def fits(count: int) -> bool:
        return bool(np.abs(np.cos(angles(count) / 2) - values).max() <= budget)

    count = bisect.bisect_left(range(len(strings.masks)), True, key=fits)
    return [2 * np.arccos(flattened), angles(count)]


def table_rotation(
    table: Piecewise,
    registers: Sequence[Sequence[int]],
    about: str,
    flag: int,
    budget: float,
    control: int | None,
    pool: AncillaPool,
) -> tuple[Circuit, float]:
    """Rotate the flag by ``2 arccos(table)`` if the control is 1, and give the amplitude's error.

    It rotates ``about`` Y or Z. ``registers`` holds the wires of each axis of the grid.
    """
    readings = _readings(table, len(pool.spare))
    scratch, compute, fold = pool.fork(), Circuit(), Circuit()
    own = [
        scratch.take(bits) if is_compared else registers[axis][:bits]
        for axis, (bits, is_compared, _) in zip(table.axes, readings, strict=True)
    ]
    grays = []
    for place, (axis, reading) in enumerate(zip(table.axes, readings, strict=True)):
        order = np.arange(2**reading.bits)
        if reading.is_compared:
            compute.add(_comparisons(table, place, registers[axis], own[place], scratch.spare))
        else:  # in the Gray code, a mirror-symmetric table does not depend on the first wire
            order = np.argsort(order ^ order >> 1)
            for bit in reversed(range(1, reading.bits)):
                fold.cnot(own[place][bit - 1], own[place][bit])
        grays.append(order)
    wires = [*([] if control is None else [control]), *(wire for each in own for wire in each)]
    values = table.values.reshape(table.values.shape[::2])[np.ix_(*(r.pieces for r in readings))]
    bits = (2,) * wires_for(values.size)
    bases = [(Circuit(), values.reshape(bits))]
    if len(bits) in _FOLDED_BITS:
        bases.append((fold, values[np.ix_(*grays)].reshape(bits)))

    ways = []
    for change, exact in bases:
        flattened, truncated = _approximations(exact, budget)
        for angles, max_labels in [(flattened, len(scratch.spare)), (truncated, 0)]:
            error = float(np.abs(np.cos(angles / 2) - exact).max())
            whole = angles if control is None else np.stack([0 * angles, angles])
            cnots, form = _best_form(whole, max_labels)
            ways.append((cnots + 2 * change.cnots, error, change, form))
    _, error, change, form = min(ways, key=lambda way: way[:2])
    rotation = _rotation(form, [*wires, *scratch.take(len(form.labels))], about, flag)
    return conjugate(compute.add(change), rotation), error + math.pi * ROUNDING * len(wires)
