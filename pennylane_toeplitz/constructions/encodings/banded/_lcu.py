"""Any banded matrix as a sum of diagonals times shifts, with weights that depend on the point.

Identity: an index spells the offset, and the fields count as one more axis. At the input's point,
PREPARE gives each offset the root of its entry in that column. One adder an axis shifts the point,
and the inverse of a second PREPARE does the same for the output's row. The offset 0 takes what a
row or a column has left, and a flag damps it to the diagonal's value. An entry of 0 keeps a shift
from passing an end, and so the grid from the padding. For a Hermitian matrix the two PREPAREs are
one, and negating the index after the shift makes the circuit its own inverse.
Bound: exact. The subnormalization is the geometric mean of the largest row and column sums. For
diffusion less its centre that is the spectrum's own half width, so that series in it lose nothing.
Cost: the adders, and 3 to about 20 CNOTs for each combination of points on which entries depend.
Source: Szegedy, "Quantum speed-up of Markov chain based algorithms"; Berry and Childs, "Black-box
Hamiltonian simulation and unitary implementation".
"""

from __future__ import annotations

import cmath
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ....circuits._circuit import Circuit, conjugate
from ....circuits._control import controlled
from ....circuits._encoding import Encoding
from ....linalg._limits import ROUNDING, Infeasible
from ....linalg.operators._banded import Banded
from ....linalg.operators._diagonals import Diagonals
from ....linalg.operators._grid import Axis
from ....linalg.operators._stencil import Offset, Stencil
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....planning._search import Candidate, cheapest
from ....primitives.arithmetic._zero_test import flip_if_zero
from ....primitives.synthesis._multiplexer import multiplexed_rotation, phase_network
from ....primitives.transforms._shift_select import SignMagnitude
from ..stencil._ladder import axis_select
from ..stencil._terms import index_wires, sign_wires, take_codes
from ._tables import PointReader

_MAX_WEIGHTS = 2**24  # values of the index, times rows
_NOTHING_LEFT = 8 * ROUNDING  # of a row, whose weights sum to 1


def _by_column(offset: Offset, by_row: np.ndarray) -> np.ndarray:
    """A diagonal with each entry at its column."""
    return np.roll(by_row, offset, tuple(range(by_row.ndim)))


def _paired(diagonals: Diagonals) -> Diagonals:
    """Those of a Hermitian matrix in opposite pairs, also where half a period is either offset."""
    paired: Diagonals = {}
    for offset, values in diagonals.items():
        opposite = tuple(-k for k in offset)
        paired[offset] = paired.get(offset, 0) + values / 2
        paired[opposite] = paired.get(opposite, 0) + _by_column(offset, values).conj() / 2
    return paired


@dataclass(frozen=True, eq=False)
class _Entries:
    """A matrix by its main diagonal and the others, and the index that names those."""

    main: np.ndarray
    others: Diagonals
    codes: Sequence[SignMagnitude]
    scales: np.ndarray

    @cached_property
    def index(self) -> list[int]:
        return index_wires(self.codes)

    def _slots(self, offset: Offset) -> list[int]:
        """The values of the index that spell an offset. A step of 0 has either sign."""
        pairs = list(zip(self.codes, offset, strict=True))
        magnitude = 0
        for code, k in pairs:
            magnitude = magnitude << len(code.magnitude) | code.number(k)
        signs = [[int(k > 0)] if k else [0, 1] for code, k in pairs if code.sign_wires]
        return [
            int(np.ravel_multi_index((magnitude, *bits), (2 ** len(self.index), *[2] * len(bits))))
            for bits in itertools.product(*signs)
        ]

    def by_slot(self, diagonals: Diagonals, is_shared: bool) -> np.ndarray:
        """An array ``[value of the index, *point]``. A shared value is split between its slots."""
        table = np.zeros((2 ** len(self.index), *self.main.shape))
        for offset, values in diagonals.items():
            slots = self._slots(offset)
            table[slots] = values / len(slots) if is_shared else values
        return table

    def weights(self, of_columns: bool) -> Diagonals:
        """The magnitudes over the largest sum of them. The offset 0 brings each sum to 1."""
        sizes = {}
        for offset, values in self.others.items():
            if of_columns:
                weighted = _by_column(offset, values * self.scales)
            else:
                weighted = values * _by_column(tuple(-k for k in offset), self.scales)
            sizes[offset] = np.abs(weighted) / self.scales
        sums = sum(sizes.values(), np.zeros(self.main.shape))
        largest = (sums + np.abs(self.main)).max()
        left = np.maximum(1 - sums / largest, np.abs(self.main) / largest)
        weights = {offset: each / largest for offset, each in sizes.items()}
        return weights | {(0,) * left.ndim: np.where(left > _NOTHING_LEFT, left, 0.0)}

    def phases(self, hermitian: bool) -> Diagonals:
        """The phases by column. Of a Hermitian matrix's pair, the positive offset has it alone."""
        centre = (0,) * self.main.ndim
        chosen = {k: each for k, each in self.others.items() if k > centre or not hermitian}
        if self.main.imag.any():
            chosen[centre] = self.main
        phases = {}
        for offset, values in chosen.items():
            values = np.where(values, values, values.flat[np.abs(values).argmax()])
            # Adding 0j clears a negative zero, so that a minus sign is always pi.
            phases[offset] = _by_column(offset, np.angle(values + 0j))
        return phases


def _prepare(weights: np.ndarray, index: Sequence[int], reader: PointReader) -> Circuit:
    """Give the index the roots of ``weights[value of the index, *point]`` as its amplitudes."""
    circuit = Circuit()
    for count, wire in enumerate(index):
        sizes = np.sqrt(weights.reshape(2**count, 2, -1, *weights.shape[1:]).sum(axis=2))
        angles = 2 * np.arctan2(sizes[:, 1], sizes[:, 0])
        terms, wires = reader.read(angles, sizes.any(axis=1), index[:count])
        circuit.add(multiplexed_rotation("Y", terms, wires, wire))
    return circuit


def _side(entries: _Entries, weights: Diagonals, phases: Diagonals, reader: PointReader) -> Circuit:
    """PREPARE, and then these phases."""
    table = entries.by_slot(weights, is_shared=True)
    circuit = _prepare(table, entries.index, reader)
    is_used = table.reshape(len(table), -1).any(axis=1).reshape(-1, *[1] * (table.ndim - 1))
    angles = entries.by_slot(phases, is_shared=False)
    circuit.add(
        phase_network(*reader.read(angles, np.broadcast_to(is_used, table.shape), entries.index))
    )
    return reader.around(circuit)


def _damping(
    entries: _Entries, ratios: np.ndarray, flag: int, control: int | None, reader: PointReader
) -> Circuit:
    """Multiply the offset 0 by the ratios, as ``<0| RY(-angle) X RY(angle) |0> = sin(angle)``."""
    angles = np.arcsin(ratios)[None]
    tilt = multiplexed_rotation("Y", *reader.read(angles, np.ones(angles.shape, bool), ()), flag)
    controls = [] if control is None else [control]
    tested = [*controls, *(wire for code in entries.codes for wire in code.magnitude.values())]
    flip = flip_if_zero(tested, flag, reader.pool) if tested else Circuit().x(flag)
    return reader.around(conjugate(tilt, conjugate(Circuit().x(*controls), flip)))


def _ratios(entries: _Entries, rows: Diagonals, columns: Diagonals, norm: float) -> np.ndarray:
    """The main diagonal over what the offset 0 gives without damping."""
    centre, main = (0,) * entries.main.ndim, entries.main
    whole = norm * np.sqrt(rows[centre] * columns[centre])
    values = np.abs(main) if main.imag.any() else main.real
    ratios = np.divide(values, whole, out=np.zeros(main.shape), where=whole > 0)
    # Near 1, an arcsine would turn rounding into angles that vary from point to point.
    ratios = np.where(np.abs(ratios) > 1 - _NOTHING_LEFT, np.sign(ratios), ratios)
    return np.where(whole > 0, ratios, ratios.flat[whole.argmax()] if whole.any() else 1.0)


def _shifts(
    matrix: Banded,
    codes: Sequence[SignMagnitude],
    overflows: Sequence[list[int]],
    pool: AncillaPool,
    control: int | None,
) -> Circuit:
    """The adders. No weight lies beyond an open end, so such an axis may wrap round its wires."""
    axes = [Axis(2**axis.num_wires if axis.is_open else axis.points) for axis in matrix.grid.axes]
    each_axis = zip(axes, matrix.grid.registers, codes, overflows, strict=True)
    return Circuit.of(axis_select(*each, pool, control, True) for each in each_axis)


def _entries(matrix: Banded, hermitian: bool, pool: AncillaPool) -> _Entries:
    """The diagonals, with an index from the pool."""
    others = _paired(matrix.diagonals) if hermitian else dict(matrix.diagonals)
    centre = (0,) * len(matrix.grid.axes)
    main = others.pop(centre, np.zeros(matrix.short.shape))
    pattern = Stencil.of(matrix.grid.axes, ((offset, 1) for offset in [centre, *others]))
    scales = np.ones(main.shape) if matrix.scales is None else matrix.scales.reshape(main.shape)
    entries = _Entries(main, others, take_codes(pattern, pool, CostBound()), scales)
    if 2 ** len(entries.index) * main.size > _MAX_WEIGHTS:
        raise Infeasible(
            f"its {len(others)} diagonals on {main.size:,} rows are too many to tabulate; use "
            "fewer points or fields"
        )
    return entries


def banded_by_lcu(
    matrix: Banded,
    marks: bool,
    pool: AncillaPool,
    bound: CostBound,
    control: int | None = None,
    hermitian: bool = False,
) -> Encoding:
    """Encode a matrix that is not 0, with ``marks`` for its ends or without.

    The flags are taken from the pool. The block is right on the grid, which it keeps apart from the
    padding. With ``hermitian``, the matrix must be so, and the circuit is its own inverse there.
    """
    largest = matrix.entries.data[np.abs(matrix.entries.data).argmax()]
    phase = 0.0 if hermitian or not largest.imag else cmath.phase(largest)
    rotated = matrix.mapped(largest.conjugate() / abs(largest)) if phase else matrix
    entries = _entries(rotated, hermitian, pool)
    overflows = [
        pool.take(int(bool(code.wires) and axis.is_padded and not axis.is_open))
        for axis, code in zip(matrix.grid.axes, entries.codes, strict=True)
    ]
    rows, columns = entries.weights(of_columns=False), entries.weights(of_columns=True)
    ratios = _ratios(entries, rows, columns, matrix.norm)
    damped = pool.take(int((ratios < 1).any()))
    reader = partial(PointReader, matrix, pool, bound, marks)

    select = Circuit.of(_damping(entries, ratios, flag, control, reader()) for flag in damped)
    select.add(_shifts(matrix, entries.codes, overflows, pool, control))
    inward = _side(entries, columns, entries.phases(hermitian), reader())
    if hermitian:
        select.add(controlled(Circuit().x(*sign_wires(entries.codes)), control))
        circuit = conjugate(inward, select)
    else:
        outward = _side(entries, rows, {}, reader()).inverse().phase(phase)
        circuit = Circuit.of([controlled(inward, control), select, controlled(outward, control)])
    flags = [*entries.index, *itertools.chain(*overflows), *damped]
    return Encoding(circuit, flags, matrix.norm)


def banded_query(
    matrix: Banded, pool: AncillaPool, control: int | None = None, hermitian: bool = False
) -> Encoding:
    """The cheaper of the two encodings, for a polynomial. Its flags are taken from the pool."""
    build = partial(banded_by_lcu, matrix, control=control, hermitian=hermitian)
    ways = [Candidate("lcu", partial(build, marks)) for marks in (True, False)]
    encoding = cheapest(ways, pool, CostBound()).encoding
    pool.take(len(encoding.flags))
    return encoding
