"""Gate fusion: runs of gates with constant angles, multiplied out into few matrices.

A long run of rotations and CNOTs on one target is a multiplexed rotation, whose matrix has two
entries a row. A run on few wires is a small dense matrix. Either replaces its gates only where that
saves time, on a simulator of known speed and a state of known size.
"""

import cmath
import math
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from ..linalg.synthesis._pauli import walsh
from ..linalg.synthesis._steps import HADAMARD, PAULI_X, rotation_y
from ._circuit import ROTATION_KINDS, Circuit, Gate

# Dense blocks grow in these steps, each from those of the step before.
_BLOCK_WIRES = (5, 6, 7, 8)
# A shorter run on one target is not worth a table.
_LEAST_MULTIPLEXED = 16
# With no more rows than this for each gate, a table takes about as much memory as the gates.
_MOST_ROWS_A_GATE = 32
# Tabulating a multiplexed rotation takes these nanoseconds, and these more for each row.
_TABLE_TIME, _TABLE_ROW_TIME = 60_000, 60
# The rows that a CNOT permutes are stored for registers up to this size.
_STORED_WIRES = 10


class Block(NamedTuple):
    """A dense or sparse matrix on a few wires, the first being the most significant."""

    wires: Sequence[int]
    matrix: Any


Factor = Gate | Block


class Speed(NamedTuple):
    """A simulator's times in nanoseconds. They decide what is fused, and never change a result."""

    gate_call: float
    block_call: float
    gate: float
    """For each amplitude, like the next."""
    block: float
    dense_row: float
    """For each amplitude and each row of a dense block."""

    def of_block(self, size: int, dense_rows: int = 0) -> float:
        """The time of a block on so many amplitudes."""
        return self.block_call + size * (self.block + self.dense_row * dense_rows)

    def of(self, factors: Sequence[Factor], size: int) -> float:
        """The time of some factors on so many amplitudes."""
        matrices = [factor.matrix for factor in factors if isinstance(factor, Block)]
        rows = [len(matrix) if isinstance(matrix, np.ndarray) else 0 for matrix in matrices]
        gates = (len(factors) - len(matrices)) * (self.gate_call + self.gate * size)
        return gates + sum(self.of_block(size, count) for count in rows)


_NUMPY = Speed(gate_call=2_000, block_call=15_000, gate=2, block=6, dense_row=0.15)


def gate_matrix(kind: str, angle: float) -> NDArray[Any]:
    """The matrix of a gate on one wire."""
    if kind == "RY":
        return rotation_y(angle)
    if kind == "RZ":
        phase = cmath.exp(0.5j * angle)
        return np.array([[phase.conjugate(), 0], [0, phase]])
    return HADAMARD if kind == "H" else PAULI_X


def global_phase(circuit: Circuit) -> complex:
    """The factor that the circuit's ``PHASE`` gates contribute."""
    factor = 1 + 0j
    for gates, uses in circuit.stored_gates():
        angles = np.array([gate.angle for gate in gates if gate.kind == "PHASE"], float)
        once = complex(np.exp(1j * angles).prod())
        factor *= once if uses == 1 else cmath.exp(1j * uses * cmath.phase(once))
    return factor


def _multiplexer(run: Sequence[Gate], controls: Sequence[int], axis: str) -> Block:
    """The matrix of CNOTs and of rotations about one axis, all on one target.

    As ``R(a) X = X R(-a)``, it is one rotation and then the flips. An angle enters with the sign of
    the parity of the CNOTs before it, so the table of their sums is a Walsh transform.
    """
    bits = {wire: 1 << place for place, wire in enumerate(controls)}
    size, mask = 2 ** len(controls), 0
    halves = [0.0] * size
    for kind, wires, angle, _ in run:
        if kind == "CNOT":
            mask ^= bits[wires[0]]
        else:  # a large angle is reduced first, or it would round the others away
            half: float = angle / 2  # type: ignore[operator]
            halves[mask] += half if abs(half) <= math.pi else cmath.phase(cmath.exp(1j * half))
    table = size * walsh(np.array(halves), len(controls))
    flipping = sum(size // 2 >> place for place in range(len(controls)) if mask >> place & 1)
    flips = np.bitwise_count(np.arange(size) & flipping) & 1

    rows = np.arange(2 * size) ^ np.repeat(flips, 2)
    if axis == "RZ":
        entries = np.exp(1j * np.outer(table, [-1, 1])).reshape(-1, 1)
        columns = rows[:, np.newaxis]
    else:
        cos, sin = np.cos(table), np.sin(table)
        entries = np.stack([cos, -sin, sin, cos], axis=1).reshape(-1, 2)
        columns = (rows & ~1)[:, np.newaxis] + [0, 1]
    starts = np.arange(0, entries.size + 1, entries.shape[1])
    matrix = scipy.sparse.csr_array((entries[rows].ravel(), columns.ravel(), starts))
    return Block([*controls, run[0].wires[-1]], matrix)


def _about_one_axis(run: Sequence[Gate]) -> Iterator[tuple[str, Sequence[Gate]]]:
    """Cut gates on one target wherever the kind of those that are no CNOTs changes."""
    start, kind = 0, "CNOT"
    for place, gate in enumerate(run):
        if gate.kind not in ("CNOT", kind):
            if kind != "CNOT":
                yield kind, run[start:place]
                start = place
            kind = gate.kind
    yield kind, run[start:]


def _with_multiplexers(gates: Iterable[Gate], size: int, speed: Speed, uses: int) -> list[Factor]:
    factors: list[Factor] = []
    for _, group in groupby((gate for gate in gates if gate.wires), lambda gate: gate.wires[-1]):
        on_target = list(group)
        if len(on_target) < _LEAST_MULTIPLEXED:
            factors += on_target
            continue
        for axis, run in _about_one_axis(on_target):
            controls = sorted({gate.wires[0] for gate in run if gate.kind == "CNOT"})
            rows = 2 ** (len(controls) + 1)
            time = (_TABLE_TIME + _TABLE_ROW_TIME * rows) / uses + speed.of_block(size)
            is_quicker = time < len(run) * (speed.gate_call + speed.gate * size)
            if axis in ROTATION_KINDS and is_quicker and rows <= _MOST_ROWS_A_GATE * len(run):
                factors.append(_multiplexer(run, controls, axis))
            else:
                factors += run
    return factors


def _cnot_rows(num_wires: int, control: int, target: int) -> NDArray[Any]:
    rows = np.arange(2**num_wires)
    return rows ^ (rows >> num_wires - 1 - control & 1) << num_wires - 1 - target


_stored_cnot_rows = lru_cache(maxsize=512)(_cnot_rows)


def _block_times(matrix: Any, axes: list[int], state: NDArray[Any], num_wires: int) -> NDArray[Any]:
    order = axes + [axis for axis in range(num_wires + 1) if axis not in axes]
    moved = state.reshape([2] * num_wires + [-1]).transpose(order)
    result = matrix @ moved.reshape(2 ** len(axes), -1)
    return result.reshape(moved.shape).transpose(np.argsort(order))


def _times(factors: Iterable[Factor], wires: Sequence[int], columns: NDArray[Any]) -> NDArray[Any]:
    places = {wire: place for place, wire in enumerate(wires)}
    cnot_rows = _stored_cnot_rows if len(wires) <= _STORED_WIRES else _cnot_rows
    state = columns
    for factor in factors:
        if isinstance(factor, Block):
            axes = [places[wire] for wire in factor.wires]
            state = _block_times(factor.matrix, axes, state, len(wires))
            continue
        kind, touched, angle, _ = factor
        if kind == "CNOT":
            rows = cnot_rows(len(wires), places[touched[0]], places[touched[1]])
            state = state.reshape(columns.shape).take(rows, axis=0)
        else:
            state = gate_matrix(kind, angle) @ state.reshape(1 << places[touched[0]], 2, -1)  # type: ignore[arg-type]
    return state.reshape(columns.shape)


def product(factors: Iterable[Factor], wires: Sequence[int]) -> Block:
    """The dense matrix of factors on these wires. The first factor acts first."""
    return Block(wires, _times(factors, wires, np.eye(2 ** len(wires))))


def _runs_within(factors: Sequence[Factor], width: int) -> Iterator[tuple[list[Factor], set[int]]]:
    """Consecutive factors that share at most so many wires, and those wires."""
    run: list[Factor] = []
    wires: set[int] = set()
    for factor in factors:
        if len(wires) > width or not wires.issuperset(factor.wires):
            wider = wires.union(factor.wires)
            if len(wider) > width:
                yield run, wires
                run, wider = [], set(factor.wires)
            wires = wider
        run.append(factor)
    yield run, wires


def fused(gates: Iterable[Gate], size: int, speed: Speed, uses: int = 1) -> list[Factor]:
    """The same unitary up to its ``PHASE`` gates, as few factors for ``size`` amplitudes.

    The factors run ``uses`` times, which share the time that it takes to make them.
    """
    factors = _with_multiplexers(gates, size, speed, uses)
    for width in _BLOCK_WIRES:
        runs, factors = _runs_within(factors, width), []
        for run, wires in runs:
            rows = 2 ** len(wires)
            is_worthwhile = len(run) > 1 and (
                _NUMPY.of(run, rows**2) / uses + speed.of_block(size, rows) < speed.of(run, size)
            )
            factors += [product(run, sorted(wires))] if is_worthwhile else run
    return factors


def applied(circuit: Circuit, wires: Sequence[int], columns: NDArray[Any]) -> NDArray[Any]:
    """A circuit of fixed angles on a few wires, times a matrix. Real gates keep it real."""
    state = _times(fused(circuit.gates, columns.size, _NUMPY), wires, columns)
    has_phase = any(gate.kind == "PHASE" for gate in circuit.gates)
    return state * global_phase(circuit) if has_phase else state
