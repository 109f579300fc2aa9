"""Diagonal matrices as sums of Pauli-Z strings.

A string is a bit mask whose bit ``i`` stands for wire ``i``, the first wire being the most
significant bit of the diagonal's index.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from pennylane import math as tensors

from .._limits import PRECISION, ROUNDING, Infeasible, Unsuited
from ..operators._band import Band, angle
from ..operators._symbol import Symbol

_TABLE_WIRES = 16
_MAX_STRINGS = 2**18
_MAX_WORK = 3 * 10**8  # work is counted as strings times diagonals times wires
_SET_UP_WORK = 2000  # for one diagonal on one wire, in the same units
_POWERS_OF_MINUS_I = np.array([1, -1j, -1, 1j])

# The search: unfound + dropped <= goal. The strings dropped take what the unfound ones leave.
_UNFOUND_SHARE = 1 / 2
_THRESHOLD_STEP = 4
_MANY_DIAGONALS = 64  # past this, a search that must fail would take seconds to do so
_LOWEST_THRESHOLD = 1e-6  # of the goal
_WORTH_A_GATE = 1 / 100  # the goal at a given depth, as a share of the error of that depth

# Coefficients count as equal if they differ by less than this times the table's largest entry.
_TIE = 1e-12
_MAX_TIED_CHOICES = 6


class Strings(NamedTuple):
    """Strings, largest first, with real coefficients and a bound on the norm of what is missing."""

    masks: list[int]
    coefficients: np.ndarray
    error: float

    def first(self, count: int) -> Strings:
        """The largest ``count`` of them."""
        dropped = float(np.abs(self.coefficients[count:]).sum())
        return Strings(self.masks[:count], self.coefficients[:count], self.error + dropped)

    def table(self, num_wires: int) -> np.ndarray:
        """The diagonal of their sum on this many wires."""
        dense = np.zeros(2**num_wires)
        dense[self.masks] = self.coefficients
        return walsh(dense, num_wires) * 2**num_wires

    def within(self, budget: float) -> Strings:
        """The fewest of them that keep the error within the budget."""
        tails = np.cumsum(np.abs(self.coefficients[::-1]))
        droppable = int(np.count_nonzero(tails <= max(budget - self.error, 0)))
        return self.first(len(tails) - droppable)


def walsh(table: Any, num_wires: int) -> Any:
    """The coefficient of every string, by mask. It is differentiable in the table."""
    arrays: Any = np if type(table) is np.ndarray else tensors  # dispatching takes most of the time
    for done in range(num_wires):
        halves = arrays.reshape(table, (2**done, 2, -1))
        sums = [(halves[:, 0] + halves[:, 1]) / 2, (halves[:, 0] - halves[:, 1]) / 2]
        table = arrays.stack(sums)  # the new bit lands above the ones that are done
    return arrays.reshape(table, (-1,))


def _sorted(masks: Sequence[int], coefficients: np.ndarray, error: float) -> Strings:
    # The identity is only a global phase and costs nothing, so it comes first and is never dropped.
    sizes = np.where([mask == 0 for mask in masks], np.inf, np.abs(coefficients))
    order = [i for i in np.argsort(-sizes, kind="stable") if coefficients[i]]
    return Strings([masks[i] for i in order], coefficients[order], error)


def table_strings(table: np.ndarray, budget: float, depth: int | None = None) -> Strings:
    """The strings of a real table, on its first ``depth`` wires, as few as the budget allows."""
    num_wires = len(table).bit_length() - 1
    coefficients = walsh(table, num_wires)[: 2 ** (num_wires if depth is None else depth)]
    noise = ROUNDING * float(np.abs(table).max()) / len(table) ** 0.5
    coefficients = np.where(np.abs(coefficients) > noise, coefficients, 0)
    strings = _sorted(range(len(coefficients)), coefficients, 0.0)
    # The dropped strings seldom peak together, so measuring their true maximum drops more of them.
    best = _measured(strings.within(budget), table)
    low, high = 0, len(best.masks)
    while low < high and budget:
        trial = _measured(strings.first((low + high) // 2), table)
        if trial.error <= budget:
            best, high = trial, len(trial.masks)
        else:
            low = len(trial.masks) + 1
    return best


def tied_table_strings(table: np.ndarray, budget: float) -> list[Strings]:
    """The result of :func:`table_strings`, and the other ways to break a tie for its last string.

    Only rounding ranks strings with equal coefficients. The choice matters all the same, because
    their Hamming distances from the other strings set the number of CNOTs.
    """
    best = table_strings(table, budget)
    coefficients = walsh(table, len(table).bit_length() - 1)
    tie = _TIE * float(np.abs(table).max())
    if len(best.masks) < 2 or abs(best.coefficients[-1]) <= tie:
        return [best]
    gaps = np.abs(np.abs(coefficients) - abs(best.coefficients[-1]))
    tied = set(np.flatnonzero(gaps <= tie).tolist()) - {0}
    settled = [mask for mask in best.masks if mask not in tied]
    picks = itertools.combinations(sorted(tied), len(best.masks) - len(settled))
    choices = [best]
    for pick in itertools.islice(picks, _MAX_TIED_CHOICES):
        masks = [*settled, *pick]
        if set(masks) != set(best.masks):
            other = _measured(Strings(masks, coefficients[masks], 0.0), table)
            choices += [other] if other.error <= budget else []
    return choices


def _measured(strings: Strings, table: np.ndarray) -> Strings:
    """The same strings with their true distance from the table."""
    num_wires = len(table).bit_length() - 1
    return strings._replace(error=float(np.abs(strings.table(num_wires) - table).max()))


class _Power(NamedTuple):
    """``exp(i phase) prod_l (cos[l] - i sin[l] Z_l)``: the paper's trace formula, factored."""

    phase: float
    cos: np.ndarray
    sin: np.ndarray

    @classmethod
    def of(cls, power: int, num_wires: int, skew: bool) -> _Power:
        """The diagonal ``w**(power (j + skew / 2))``."""
        periods = [2 ** (wire + 1) for wire in range(num_wires)]
        turns = [Fraction(power % period, period) for period in periods]  # in units of 2 pi
        turns = [turn - 1 if 2 * turn > 1 else turn for turn in turns]
        halves = np.pi * np.array([float(turn) for turn in turns])
        twist = Fraction(power if skew else 0, 2**num_wires)
        cosines = np.where(halves == np.pi / 2, 0.0, np.cos(halves))
        return cls(angle(sum(turns, twist) / 2), cosines, np.sin(halves))

    def coefficients(self, bits: np.ndarray) -> np.ndarray:
        """The coefficient of each string, given as a row of bits."""
        powers_of_minus_i = _POWERS_OF_MINUS_I[bits.sum(axis=1) % 4]
        return (
            np.exp(1j * self.phase) * powers_of_minus_i * np.where(bits, self.sin, self.cos).prod(1)
        )

    def shares(self, weight: complex) -> tuple[float, float]:
        """The factors on strings of even and of odd weight in ``Im(weight * self)``."""
        rotated = weight * np.exp(1j * self.phase)
        return abs(rotated.imag), abs(rotated.real)

    def total(self, weight: complex, depth: int) -> float:
        """The sum of those magnitudes over all strings on the first ``depth`` wires."""
        cos, sin = self.cos[:depth], np.abs(self.sin[:depth])
        both, difference = np.prod(cos + sin), np.prod(cos - sin)
        even, odd = self.shares(weight)
        kept = even * (both + difference) / 2 + odd * (both - difference) / 2
        return float(kept * np.prod(self.cos[depth:]))

    def above(self, weight: complex, depth: int, threshold: float) -> list[int]:
        """Every such string whose magnitude reaches the threshold, visiting no smaller one."""
        cos, sin = self.cos[:depth], np.abs(self.sin[:depth])
        larger, shares = np.maximum(cos, sin), self.shares(weight)
        masks = [sum(1 << wire for wire in range(depth) if sin[wire] > cos[wire])]
        sizes = np.array([np.prod(larger) * np.prod(self.cos[depth:])])
        for wire, ratio in enumerate(np.minimum(cos, sin) / larger):
            grown = np.flatnonzero(sizes * ratio * max(shares) >= threshold)
            masks += [masks[i] ^ (1 << wire) for i in grown]
            sizes = np.append(sizes, sizes[grown] * ratio)
            _require_strings(len(masks) // 2)
        return [
            mask
            for mask, size in zip(masks, sizes, strict=True)
            if size * shares[mask.bit_count() % 2] >= threshold
        ]


class TooManyStrings(Unsuited):
    """The search needs more strings than its caller can afford."""


def _require_strings(count: int, work: int = 0) -> None:
    if count > _MAX_STRINGS or work > _MAX_WORK:
        raise Infeasible(
            f"it needs {count:,} Pauli strings or more, which is past the limit for this band; "
            "raise epsilon, or set a smaller depth or max_terms"
        )


def bit_rows(masks: Sequence[int], num_wires: int) -> np.ndarray:
    """One row of booleans for each mask."""
    length = num_wires // 8 + 1
    packed = np.frombuffer(b"".join(mask.to_bytes(length, "little") for mask in masks), np.uint8)
    bits = np.unpackbits(packed.reshape(-1, length), axis=1, bitorder="little")
    return bits[:, :num_wires] == 1


def depth_error(band: Band, num_wires: int, depth: int) -> float:
    """How far the symbol can be from its centred value when only ``depth`` wires are read."""
    spread = math.pi * (2 ** (num_wires - depth) - 1) / 2**num_wires
    return math.fsum(abs(value) * min(2.0, spread * abs(offset)) for offset, value in band)


def _one_sided(band: Band) -> Band:
    """A band with no negative offset whose symbol has the same imaginary part.

    ``Im(a z) + Im(b / z) = Im((a - conj(b)) z)``, so each pair of offsets is one power.
    """
    terms = []
    for offset, value in band:
        if offset > 0:
            terms.append((offset, value))
        elif offset < 0:
            terms.append((-offset, -value.conjugate()))
        else:
            terms.append((0, 1j * value.imag))
    return Band.of(terms)


def phase_strings(
    symbol: Symbol,
    num_wires: int,
    skew: bool,
    budget: float,
    depth: int | None = None,
    max_terms: int | None = None,
    most: float = math.inf,
) -> Strings:
    """The strings of the symbol's imaginary part on the grid, chosen best first.

    ``depth`` confines them to the first wires and ``max_terms`` counts them, the identity aside.
    Either replaces the budget. The search may give up once it needs more than ``most``.
    """
    is_manual = depth is not None or max_terms is not None
    depth = num_wires if depth is None else min(depth, num_wires)
    powers = Symbol(_one_sided(symbol.band.folded(2**num_wires, skew)), symbol.t)
    largest_angle = abs(powers.t) * powers.band.norm
    noise = ROUNDING * largest_angle
    if num_wires <= _TABLE_WIRES:
        values, _ = powers.sampled(2**num_wires, Fraction(1 if skew else 0, 2))
        strings = table_strings(values.imag, 0.0 if is_manual else max(budget - noise, 0.0), depth)
        strings = _measured(_counted(strings, max_terms), values.imag)
        return strings._replace(error=strings.error + noise)
    unread = abs(powers.t) * depth_error(powers.band, num_wires, depth)
    goal = max(_WORTH_A_GATE * unread if is_manual else budget - noise, PRECISION * largest_angle)
    strings = _best_first(powers, num_wires, skew, goal, depth, max_terms, most)
    strings = _counted(strings.within(goal), max_terms)
    return strings._replace(error=strings.error + unread + noise)


def _counted(strings: Strings, max_terms: int | None) -> Strings:
    if max_terms is None:
        return strings
    has_identity = strings.masks[:1] == [0]
    return strings.first(max_terms + 1 if has_identity else max_terms)


def _require_few_strings_each(
    terms: Sequence[tuple[_Power, complex]], depth: int, goal: float, work_per_string: int
) -> None:
    """Refuse at once if one diagonal alone has more strings than the search can take."""
    power, weight = max(terms, key=lambda term: term[0].total(term[1], depth))
    total = power.total(weight, depth)
    threshold = total
    while threshold > _LOWEST_THRESHOLD * goal:
        threshold /= _THRESHOLD_STEP
        masks = power.above(weight, depth, threshold)
        found = np.abs((weight * power.coefficients(bit_rows(masks, len(power.cos)))).imag).sum()
        if total - found <= _UNFOUND_SHARE * goal:
            return
        _require_strings(len(masks), len(masks) * work_per_string)


def _best_first(
    powers: Symbol,
    num_wires: int,
    skew: bool,
    goal: float,
    depth: int,
    max_terms: int | None,
    most: float,
) -> Strings:
    """Search the strings from the largest down, by lowering a threshold.

    It stops when the strings below the threshold fit their share of the goal, or when ``max_terms``
    strings are known to be the largest.
    """
    _require_strings(len(powers.band), _SET_UP_WORK * len(powers.band) * num_wires)
    terms = [
        (_Power.of(offset, num_wires, skew), powers.t * complex(value))
        for offset, value in powers.band
    ]
    total = math.fsum(power.total(weight, depth) for power, weight in terms)
    if max_terms is None and len(terms) > _MANY_DIAGONALS:
        _require_few_strings_each(terms, depth, goal, work_per_string=len(terms) * num_wires)
    affordable = int(min(most, _MAX_STRINGS))
    threshold = total
    strings = Strings([], np.zeros(0), total)
    while strings.error > _UNFOUND_SHARE * goal and threshold > _LOWEST_THRESHOLD * goal:
        threshold /= _THRESHOLD_STEP
        found = {0}
        for power, weight in terms:
            found.update(power.above(weight, depth, threshold))
            _require_strings(len(found), len(found) * len(terms) * num_wires)
        masks = sorted(found)
        bits = bit_rows(masks, num_wires)
        parts = np.array([(weight * power.coefficients(bits)).imag for power, weight in terms])
        unfound = max(total - math.fsum(np.abs(parts).sum(axis=1)), 0.0)
        strings = _sorted(masks, parts.sum(axis=0), unfound)
        if max_terms is None:
            if np.abs(strings.coefficients[affordable:]).sum() > goal:
                raise TooManyStrings("its Pauli strings cost more than another construction")
        # No string that is yet to be found exceeds the threshold in any term.
        elif np.count_nonzero(np.abs(strings.coefficients) > threshold * len(terms)) > max_terms:
            break
    return strings
