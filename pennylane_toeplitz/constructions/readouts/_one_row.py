"""The inner product of filtered modes with a known vector, as one row applied to their amplitudes.

Identity: the row holds the vector's inner product with each mode, times the filter. The circuit
loads the amplitudes and unloads the row, which leaves their product on the amplitude of all zeros.
The part of plain profiles, such as a lifting function, is known and takes no gate.

Bound: exact, up to rounding. Of too many modes, the bands that can add least are left out, and the
most that they can add enters the bound.

Cost: one or two CNOTs for each mode. The scale is the sum over the bands of the norm of their
amplitudes times that of their row, which tends to a limit as the grid is refined.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

import numpy as np

from ...linalg._binary import wires_for
from ...linalg._limits import Infeasible, Unsuited
from ...linalg.operators._grid import Axis, Grid
from ...linalg.tensor_trains._modal_sum import FilteredModes, ModalSum, amplitudes_on
from ...linalg.tensor_trains._profile import Profile
from ...linalg.tensor_trains._train import TensorTrain, safe_norm
from ._reduced import EXACT, Loading, Reduced

_MAX_MODES = 2**12
_FIRST_BAND = 8  # modes along each axis
_BAND_GROWTH = 4
_LEFT_OUT_SHARE = 1e-3  # of the scale, which is the scatter of a million shots


class _Band(NamedTuple):
    """The amplitudes of some modes, and their part of the row."""

    amplitudes: np.ndarray
    row: np.ndarray

    @property
    def size(self) -> float:
        """The most that they can add to the inner product."""
        return safe_norm(self.amplitudes) * safe_norm(self.row)


def _bands(vector: TensorTrain, term: FilteredModes) -> Iterator[_Band]:
    """A term's modes, grouped by their highest number along any axis.

    The amplitudes of a smooth input fall with that number while the row of a derivative rises.
    One weight a band keeps the largest of the first from multiplying the largest of the second.
    """
    modes = [each.vectors for each in term.modes]
    grid = Grid(tuple(Axis(2**each.num_wires) for each in modes))
    row = amplitudes_on(modes, Profile(grid, vector)).conj() * term.table
    highest = reduce(np.maximum, np.ix_(*map(np.arange, row.shape)))
    start, stop = 0, _FIRST_BAND
    while start < max(row.shape):
        inside = (start <= highest) & (highest < stop)
        yield _Band(term.amplitudes[inside], row[inside])
        start, stop = stop, _BAND_GROWTH * stop


def _within_limit(bands: list[_Band]) -> tuple[list[_Band], float]:
    """The bands to keep, and the most that the others can add."""
    kept = sorted(bands, key=lambda band: -band.size / len(band.row))
    scale, left_out = math.fsum(band.size for band in kept), 0.0
    while sum(len(band.row) for band in kept) > _MAX_MODES:
        left_out += kept.pop().size
    if left_out > _LEFT_OUT_SHARE * scale:
        raise Infeasible("it has too many modes to load their amplitudes")
    return kept, left_out


def _unit(parts: list[np.ndarray], bands: list[_Band], scale: float) -> np.ndarray:
    """A unit vector on one wire or more, in which each band has the weight of its size."""
    weights = [math.sqrt(band.size / scale) for band in bands]
    whole = np.concatenate([p / safe_norm(p) * w for p, w in zip(parts, weights, strict=True)])
    whole = whole if whole.imag.any() else whole.real
    return np.pad(whole, (0, 2 ** max(wires_for(len(whole)), 1) - len(whole)))


def weighted_sum(vector: TensorTrain, state: ModalSum, load: Loading) -> tuple[Reduced, complex]:
    """``vdot(vector, state)``, as a circuit for the filtered modes and the profiles' known part."""
    found = [band for term in state.terms for band in _bands(vector, term) if band.size]
    if not found:
        raise Unsuited("it would leave the device nothing to do")
    bands, left_out = _within_limit(found)
    scale = math.fsum(band.size for band in bands)
    amplitudes = _unit([band.amplitudes for band in bands], bands, scale)
    row = _unit([band.row for band in bands], bands, scale)
    # Each inner product with a mode or a profile is rounded, relative to the two norms.
    sizes = [term.size * math.sqrt(term.table.size) for term in state.terms]
    rounding = EXACT * vector.norm() * math.fsum([*sizes, *(each.norm for each in state.profiles)])

    wires = range(wires_for(len(row)))
    unloading = load(row.conj(), wires)
    error = scale * unloading.error + left_out + rounding
    reduced = Reduced(amplitudes, wires, unloading.circuit.inverse(), (), scale, error)
    known = sum(vector.vdot(profile.train) for profile in state.profiles)
    return reduced, known
