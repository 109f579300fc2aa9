"""Any read-out of filtered modes, as one small matrix applied to the loaded amplitudes.

Identity: filtering, synthesis and read-out are linear, so together they are a matrix with one
column for each mode and each profile. The circuit applies its singular value decomposition: an
isometry undone, a table of the singular values, and another isometry.

Bound: exact, up to rounding. Only the means of squares leave something out, as stated there.

Cost: about half a CNOT for each entry of the two isometries, and one for each singular value.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from ...circuits._circuit import Circuit
from ...linalg._binary import wires_for
from ...linalg._limits import Infeasible, Unsuited
from ...linalg.operators._grid import Axis, Grid
from ...linalg.tensor_trains._cell_means import cell_grams, cell_means_of_train
from ...linalg.tensor_trains._modal_sum import ModalSum
from ...linalg.tensor_trains._train import TensorTrain, overlaps, safe_norm, truncation
from ...planning._pool import AncillaPool
from ...primitives.synthesis._filter import table_filter
from ...primitives.synthesis._isometry import Isometry, sequential_isometry
from ...primitives.synthesis._line import along_a_line
from ._reduced import EXACT, Reduced, Reduction, loading_on_a_line

_MAX_COLUMNS = 256
_MAX_BOND = 512
_MAX_ENTRIES = 2**16  # of the matrix, which then takes about as many CNOTs
_MAX_GRAM_ENTRIES = 2**22


def _require_entries(count: int) -> None:
    if count > _MAX_ENTRIES:
        raise Infeasible("it has too many modes and cells for a dense matrix")


def _columns(state: ModalSum, num_rows: int) -> tuple[TensorTrain, np.ndarray]:
    """The filtered modes and the profiles as one open train, and the amplitudes that sum them.

    As with a selector, each part's size is shared evenly between its columns and its amplitudes.
    """
    terms = [term for term in state.terms if term.size]
    count = sum(term.table.size for term in terms) + len(state.profiles)
    if not count:
        raise Unsuited("it is 0")
    if count > _MAX_COLUMNS:
        raise Infeasible("it has too many modes for a dense matrix")
    _require_entries(count * num_rows)
    trains, amplitudes = [], []
    for term in terms:
        weight = math.sqrt(term.size) / safe_norm(term.amplitudes)
        trains.append(term.products().combined(np.diag(term.table.ravel() / weight)))
        amplitudes.append(term.amplitudes.ravel() * weight)
    for profile in state.profiles:
        trains.append(profile.train * profile.norm**-0.5)
        amplitudes.append(np.array([math.sqrt(profile.norm)]))
    if sum(max(train.bonds) for train in trains) > _MAX_BOND:
        raise Infeasible("its modes and profiles do not compress")
    places = np.split(np.eye(count), np.cumsum([len(each) for each in amplitudes])[:-1], axis=1)
    placed = [train.combined(own) for train, own in zip(trains, places, strict=True)]
    return reduce(operator.add, placed), np.concatenate(amplitudes)


def _padded(rows: np.ndarray) -> np.ndarray:
    """With zeros along the last axis, up to a power of two."""
    missing = 2 ** wires_for(rows.shape[-1]) - rows.shape[-1]
    return np.pad(rows, [(0, 0)] * (rows.ndim - 1) + [(0, missing)])


def _isometry(vectors: np.ndarray, wires: Sequence[int], weights: np.ndarray) -> Isometry:
    """A circuit that makes each of some orthonormal rows from a value of the first wires."""
    if not wires:
        return Isometry(Circuit(), [], np.zeros(1, int), vectors[0].conj(), 0.0)
    found = sequential_isometry(TensorTrain.from_dense(_padded(vectors))[0], wires, EXACT, weights)
    fitted = along_a_line(found.circuit, wires, found.register, len(vectors))
    return found._replace(circuit=fitted.circuit, error=found.error + fitted.error)


def _applying(matrix: np.ndarray, amplitudes: np.ndarray) -> Reduction:
    """The state ``matrix @ amplitudes``. The rows of the matrix are padded to a power of two."""
    left, singular, right = np.linalg.svd(np.real_if_close(matrix), full_matrices=False)
    norm = safe_norm(amplitudes)
    scale, rounding = float(singular[0]) * norm, EXACT * len(amplitudes) * norm**2
    if scale <= rounding or matrix.size == 1:
        raise Unsuited("it would leave the device nothing to do")
    rank, dropped = truncation(singular / singular[0], EXACT)
    weights = singular[:rank] / singular[0]
    inputs = range(wires_for(len(amplitudes)))
    register = inputs[: wires_for(rank)]
    flag = len(inputs)
    outputs = [*register, *range(flag + 1, flag + 1 + wires_for(len(matrix)) - len(register))]

    def build() -> Reduced:
        inward = _isometry(right[:rank].conj(), inputs, weights)
        outward = _isometry(left.T[:rank], outputs, weights)
        table = _padded(weights * inward.phases * outward.phases.conj())
        damping = table_filter(table, register, AncillaPool(flag, 1), EXACT)
        circuit = Circuit.of([inward.circuit.inverse(), damping.circuit, outward.circuit])
        error = rounding + scale * (dropped + inward.error + damping.error + outward.error)
        return Reduced(_padded(amplitudes) / norm, inputs, circuit, outputs, scale, error)

    entries = rank * (2 ** len(inputs) + len(matrix) - rank - 1)
    return Reduction((2 ** len(inputs) + entries) / 2 + 2 ** len(register), build)


def _by_cell(values: np.ndarray, cells: Sequence[int]) -> np.ndarray:
    """``[..., cell]`` with the cells of each axis padded, as their wires number them."""
    return np.apply_along_axis(Grid(tuple(map(Axis, cells))).pad, -1, values)


def cell_sums(state: ModalSum, cells: Sequence[int]) -> list[Reduction]:
    """The overlaps of the state with the uniform superposition over each cell."""
    columns, amplitudes = _columns(state, math.prod(cells))
    means = cell_means_of_train(columns.cores, state.shape, cells).reshape(len(amplitudes), -1)
    root_size = math.sqrt(math.prod(state.shape) // math.prod(cells))
    return [_applying(root_size * _by_cell(means, cells).T, amplitudes)]


def cell_norms(state: ModalSum, cells: Sequence[int], budget: float) -> list[Reduction]:
    """A state whose part in each cell has the same norm, on a few wires in place of the fine ones.

    Within a cell, smooth modes span few directions. The fewest are kept with which the squared
    norms of all cells together lose at most the budget.
    """
    columns, amplitudes = _columns(state, math.prod(cells))
    if math.prod(cells) * max(columns.bonds) ** 2 > _MAX_GRAM_ENTRIES:
        raise Infeasible("it has too many modes and cells for their inner products")
    squares, directions = np.linalg.eigh(cell_grams(columns.cores, state.shape, cells))
    squares, directions = np.maximum(squares[:, ::-1], 0), directions[:, :, ::-1]
    # Entry k bounds what all cells lose if each keeps k directions.
    losses = np.append(squares.sum(axis=0), 0.0) * safe_norm(amplitudes) ** 2
    num_ignored = wires_for(max(int((losses <= budget).argmax()), 1))
    kept = min(2**num_ignored, len(amplitudes))
    _require_entries(math.prod(cells) * kept * len(amplitudes))
    factors = directions[:, :, :kept] * np.sqrt(squares[:, None, :kept])
    matrix = _by_cell(_padded(factors).transpose(1, 2, 0), cells).swapaxes(1, 2)
    whole = _applying(matrix.reshape(len(amplitudes), -1).T, amplitudes)

    def build() -> Reduced:
        reduced = whole.build()
        split = len(reduced.outputs) - num_ignored
        outputs, ignored = reduced.outputs[:split], reduced.outputs[split:]
        return replace(reduced, outputs=outputs, ignored=ignored, lost=float(losses[kept]))

    return [Reduction(whole.cnots, build)]


def inner_product(probe: ModalSum, state: ModalSum) -> list[Reduction]:
    """The inner product as the amplitude of all zeros. The probe's amplitudes are unloaded."""
    if not probe.terms and not state.terms:
        raise Unsuited("it would leave the device nothing to do")
    rows, probe_amplitudes = _columns(probe, 1)
    columns, amplitudes = _columns(state, len(probe_amplitudes))
    whole = _applying(_padded(overlaps(rows.cores, columns.cores)[:, :, 0]).T, amplitudes)

    def build() -> Reduced:
        reduced, norm = whole.build(), safe_norm(probe_amplitudes)
        loading = loading_on_a_line(_padded(probe_amplitudes) / norm, reduced.outputs)
        circuit = Circuit.of([reduced.circuit, loading.circuit.inverse()])
        scale = norm * reduced.scale
        error = norm * reduced.error + scale * loading.error
        return replace(reduced, circuit=circuit, outputs=(), scale=scale, error=error)

    return [Reduction(whole.cnots + len(probe_amplitudes) / 2, build)]
