"""A table on many bits as a table on fewer, some of which are computed from the others.

If the values of a few neighbouring bits pick only two different slices of the table, one new bit,
a label, can stand for them all. This is the functional decomposition of Ashenhurst and Curtis. It
finds that a table is constant outside a window, or is a mask with few edges.
"""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .._binary import wires_for

_WINDOWS = (2, 3, 4)  # the inputs of a label
_MAX_BITS = 14  # of a table that is searched


class Label(NamedTuple):
    """A bit's value for each value of its inputs, of which the first is the most significant."""

    inputs: tuple[int, ...]
    values: tuple[int, ...]


class Labelled(NamedTuple):
    """A table with a dimension for each of ``bits``. Labels are numbered after the given bits."""

    labels: tuple[Label, ...]
    bits: tuple[int, ...]
    table: np.ndarray


def _without_idle_bits(table: np.ndarray) -> Labelled:
    bits = list(range(table.ndim))
    for bit in reversed(range(table.ndim)):
        if np.array_equal(table.take(0, bit), table.take(1, bit)):
            table = table.take(0, bit)
            del bits[bit]
    return Labelled((), tuple(bits), table)


def _relabelled(
    form: Labelled, start: int, size: int
) -> Iterator[tuple[list[int], list[Label], np.ndarray]]:
    """Each way to replace a window of bits by fewer: those kept, the new labels and the table."""
    window = form.bits[start : start + size]
    slices = form.table.reshape(2**start, 2**size, -1)
    known: dict[bytes, int] = {}
    firsts = [known.setdefault(slices[:, value].tobytes(), value) for value in range(2**size)]
    if len(known) > 2 ** (size - 1):
        return
    ranked = [first for first, _ in Counter(firsts).most_common()]
    for count in range(size - 1):
        for kept in itertools.combinations(range(size), count):
            mask = sum(1 << size - 1 - place for place in kept)
            groups: dict[int, set[int]] = {}
            for value, first in enumerate(firsts):
                groups.setdefault(value & mask, set()).add(first)
            codes = {key: sorted(own, key=ranked.index) for key, own in sorted(groups.items())}
            width = wires_for(max(map(len, codes.values())))
            if count + width >= size:
                continue
            numbers = [codes[value & mask].index(first) for value, first in enumerate(firsts)]
            labels = [
                Label(window, tuple(number >> bit & 1 for number in numbers))
                for bit in reversed(range(width))
            ]
            picks = [
                own[min(code, len(own) - 1)] for own in codes.values() for code in range(2**width)
            ]
            yield [window[place] for place in kept], labels, slices[:, picks]


def labelled_forms(
    table: np.ndarray, max_labels: int, cost: Callable[[tuple[int, ...]], int]
) -> list[tuple[int, Labelled]]:
    """The cheapest form found for each number of bits and of labels, and the cost of its labels."""
    first = _without_idle_bits(table + 0.0)
    best = {(len(first.bits), 0): (0, first)}
    for count in range(len(first.bits) if len(first.bits) <= _MAX_BITS else 0, 1, -1):
        for spent, form in [each for (bits, _), each in best.items() if bits == count]:
            windows = [(start, size) for size in _WINDOWS for start in range(count - size + 1)]
            for start, size in windows:
                for kept, new, values in _relabelled(form, start, size):
                    labels = (*form.labels, *new)
                    numbers = range(table.ndim + len(form.labels), table.ndim + len(labels))
                    bits = (*form.bits[:start], *kept, *numbers, *form.bits[start + size :])
                    total = spent + sum(cost(label.values) for label in new)
                    key = (len(bits), len(labels))
                    if len(labels) <= max_labels and (key not in best or total < best[key][0]):
                        best[key] = total, Labelled(labels, bits, values.reshape((2,) * len(bits)))
    return list(best.values())
