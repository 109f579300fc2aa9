"""The wires on which the terms of a splitting are sums of Pauli-Z strings."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from .._binary import wires_for
from .._limits import ROUNDING, Infeasible
from ..equations._equation import LinearEquation
from ..operators._band import Band
from ..operators._symbol import Symbol
from ..synthesis._pauli import phase_strings, walsh
from ..synthesis._piecewise_strings import Digit, Mark, piecewise_strings
from ._lines import DenseLine, FourierLine, Modes
from ._terms import Term

MAX_STRINGS = 2**19
"""Of one group."""

MAX_TABLE_WIRES = 16

_BANDS: dict[str, dict[int, float]] = {
    "central": {-1: -0.5, 1: 0.5},
    "forward": {0: -1, 1: 1},
    "backward": {-1: -1, 0: 1},
    "second": {-1: 1, 0: -2, 1: 1},
}


class ZSum(NamedTuple):
    """A diagonal: the coefficient of each string by its mask, within ``error``."""

    terms: Mapping[int, complex]
    error: float = 0.0

    @property
    def size(self) -> float:
        """A bound on its magnitude."""
        return sum(map(abs, self.terms.values()))

    def times(self, other: ZSum) -> ZSum:
        """Its product with a diagonal on other wires."""
        require_strings(len(self.terms) * len(other.terms))
        terms = {a | b: x * y for a, x in self.terms.items() for b, y in other.terms.items()}
        return ZSum(terms, self.error * other.size + (self.size + self.error) * other.error)


def require_strings(count: int) -> None:
    """Refuse a diagonal with more strings than the limit."""
    if count > MAX_STRINGS:
        raise Infeasible(
            f"a term needs {count:,} Pauli strings, past the limit of {MAX_STRINGS:,}; use fewer "
            "points"
        )


def too_wide_to_damp() -> Infeasible:
    """The refusal of a term that is not unitary, and too large for a table."""
    return Infeasible(
        f"a term that damps needs a table on more than {MAX_TABLE_WIRES} wires; use fewer points, "
        "or another method"
    )


def _damps(term: Term) -> bool:
    """Whether a term has a real part, if its varying factor is real."""
    lines = [line for line in term.lines.values() if isinstance(line, FourierLine)]
    symbol = math.prod(_symbol(kind, np.ones(1)) for line in lines for kind in line.kinds)
    return bool(np.any(np.real(term.fixed.values * symbol)))


def wires_in(mask: int) -> list[int]:
    """The wires of a string."""
    return [wire for wire in range(mask.bit_length()) if mask >> wire & 1]


def masks_on(wires: Sequence[int]) -> list[int]:
    """The mask of each string of a table on these wires, in the order of ``walsh``."""
    masks = [0]
    for wire in wires:
        masks += [mask | 1 << wire for mask in masks]
    return masks


def gray_bits(frequencies: np.ndarray, count: int) -> list[np.ndarray]:
    """What each wire holds after the Fourier transform, the first wire first."""
    return [(frequencies ^ frequencies << 1) >> place & 1 for place in range(count)]


def table_index(bits: Iterable[np.ndarray]) -> np.ndarray:
    """The number that some wires spell, of which the first is the most significant."""
    return reduce(lambda index, bit: 2 * index + bit, bits, np.zeros((), int))


def _of_table(table: np.ndarray, wires: Sequence[int], error: float = 0.0) -> ZSum:
    coefficients = walsh(table, len(wires))
    noise = ROUNDING * float(np.abs(table).max())
    is_kept = np.abs(coefficients) > noise
    terms = zip(masks_on(wires), coefficients.tolist(), is_kept, strict=True)
    error += noise * len(wires) + float(np.abs(coefficients[~is_kept]).sum())
    return ZSum({mask: value for mask, value, kept in terms if kept}, error)


def _symbol(kind: str, angles: np.ndarray) -> np.ndarray:
    """That of a difference at the spacing 1, in a form whose parts are exactly 0 where they are."""
    loss, rotation = -2 * np.sin(angles / 2) ** 2, 1j * np.sin(angles)
    forms = {"second": 2 * loss, "central": rotation, "forward": rotation + loss}
    return forms.get(kind, rotation - loss)


class Registers:
    """The system's wires, then one for each mirrored axis, and then the marks of jumps."""

    def __init__(self, equation: LinearEquation, terms: Sequence[Term], max_marks: int) -> None:
        self.grid, self.field_wires = equation.domain.grid, wires_for(len(equation.rates))
        self.num_fields, self._max_marks = len(equation.rates), max_marks
        self.num_system_wires = self.field_wires + self.grid.num_wires
        bases = [pair for term in terms for pair in term.bases.items()]
        mirrored = sorted({r for r, basis in bases if isinstance(basis, Modes) and basis.mirror})
        self.mirrors = {axis: self.num_system_wires + i for i, axis in enumerate(mirrored)}
        self.marks: dict[Mark, int] = {}
        self._wires = {wire - self.field_wires: [wire] for wire in range(self.field_wires)} | {
            axis: [self.field_wires + wire for wire in own]
            for axis, own in enumerate(self.grid.registers)
        }
        self.owners = {wire: register for register, own in self._wires.items() for wire in own}
        """The register of each wire."""
        self.owners |= {wire: axis for axis, wire in self.mirrors.items()}

    def wires(self, register: int, is_mirrored: bool = False) -> list[int]:
        """Those of a register, the most significant first."""
        return (
            [self.mirrors[register], *self._wires[register]]
            if is_mirrored
            else self._wires[register]
        )

    def _wire(self, variable: Digit | Mark) -> int:
        if isinstance(variable, Digit):
            return self._wires[variable.axis][-1 - variable.place]
        if variable not in self.marks:
            self.marks[variable] = len(self.owners)
            self.owners[len(self.owners)] = variable.axis
        return self.marks[variable]

    def _of_coefficient(self, term: Term) -> ZSum:
        variables, terms, error = piecewise_strings(term.fixed, self._max_marks - len(self.marks))
        wires = list(map(self._wire, variables))
        return ZSum({sum(1 << wires[i] for i in wires_in(m)): x for m, x in terms.items()}, error)

    def _of_differences(self, axis: int, kinds: Sequence[str], modes: Modes, budget: float) -> ZSum:
        """Their symbol at the spacing 1. The budget matters only where no table can hold it."""
        wires = self.wires(axis, bool(modes.mirror))
        if len(wires) > MAX_TABLE_WIRES:
            return _by_search(wires, kinds, modes.skew, budget)
        frequencies = np.arange(2 ** len(wires))
        signed = frequencies - len(frequencies) * (2 * frequencies >= len(frequencies))
        angles = math.tau * (signed + modes.skew / 2) / len(frequencies)
        table = np.zeros(len(frequencies), complex)
        table[table_index(gray_bits(frequencies, len(wires)))] = math.prod(
            _symbol(kind, angles) for kind in kinds
        )
        return _of_table(table, wires)

    def strings(self, term: Term, budget: float) -> ZSum:
        """A term without its varying factor, in its own bases and within about the budget."""
        signs = sum(1 << wire for wire, letter in enumerate(term.paulis) if letter != "I")
        result = self._of_coefficient(term).times(ZSum({signs: 1.0}))
        for axis, line in term.lines.items():
            if isinstance(line, DenseLine):
                result = result.times(_of_table(line.eigenvalues, self.wires(axis), line.error))
                continue
            if len(self.wires(axis, bool(line.basis.mirror))) > MAX_TABLE_WIRES and _damps(term):
                raise too_wide_to_damp()
            order = len(line.kinds) + line.kinds.count("second")
            result = result.times(ZSum({0: self.grid.axes[axis].spacing ** -order}))
            result = result.times(
                self._of_differences(axis, line.kinds, line.basis, budget / result.size)
            )
        return result

    def is_possible(self, wires: Sequence[int], is_position: Mapping[int, bool]) -> np.ndarray:
        """For each value of some wires, false if it is known to stand for no point of the grid."""
        values = np.arange(2 ** len(wires))
        bits = {wire: values >> len(wires) - 1 - place & 1 for place, wire in enumerate(wires)}
        possible = np.ones(len(values), bool)
        present = sorted((mark, wire) for mark, wire in self.marks.items() if wire in bits)
        for (mark, wire), (later, other) in zip(present, present[1:], strict=False):
            possible &= (bits[wire] >= bits[other]) | (mark.axis != later.axis)
        for axis in {self.owners[wire] for wire in wires}:
            if axis >= 0 and is_position[axis] and set(self._wires[axis]) <= bits.keys():
                index = table_index(bits[wire] for wire in self._wires[axis])
                possible &= index < self.grid.shape[axis]
                for mark, wire in present:
                    possible &= (bits[wire] == (index >= mark.edge)) | (mark.axis != axis)
        return possible


def _by_search(wires: Sequence[int], kinds: Sequence[str], skew: bool, budget: float) -> ZSum:
    """The largest strings of a symbol, by the trace formula."""
    band = Band.of([(0, 1)])
    for kind in kinds:
        band = Band.of((k + j, a * b) for k, a in band for j, b in _BANDS[kind].items())
    # The search numbers the frequency's bits from the top, and each is a parity of the first wires.
    parities = [sum(1 << wire for wire in wires[: len(wires) - i]) for i in range(len(wires))]
    terms: dict[int, complex] = defaultdict(complex)
    error = 0.0
    for unit in (1j, 1):
        rotated = Symbol(Band.of((k, value * 1j / unit) for k, value in band), 1.0)
        found = phase_strings(rotated, len(wires), skew, budget / 2)
        error += found.error
        for mask, value in zip(found.masks, found.coefficients, strict=True):
            terms[reduce(int.__xor__, (parities[i] for i in wires_in(mask)), 0)] += unit * value
    return ZSum(terms, error)
