"""The cell means of filtered sinusoids, as the same kind of sum on the grid of cells.

Identity: averaged over equal cells, a sinusoid of the fine grid is a known multiple of a sinusoid
of the coarse grid. Fine modes that land on the same coarse one, its aliases, have different filter
values. So the modes are split into groups without aliases, and each group is one term of a
selector. A profile is a term whose filter is 1.

Bound: exact, up to rounding.

Cost: about a CNOT for each loaded amplitude and each entry of the table, and one synthesis on the
wires that number the cells.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from ...circuits._circuit import Circuit
from ...linalg._binary import wires_for
from ...linalg._limits import MAX_WIRES, Infeasible, Unsuited
from ...linalg.operators._grid import Axis, Grid
from ...linalg.spectra._sinusoids import fourier_waves, sinusoids
from ...linalg.tensor_trains._cell_means import cell_means_of_train
from ...linalg.tensor_trains._modal_sum import FilteredModes, ModalSum, ModeSet
from ...linalg.tensor_trains._mode_train import require_modes, require_samples
from ...linalg.tensor_trains._profile import Profile
from ...linalg.tensor_trains._train import safe_norm
from ...planning._budget import compounded
from ...planning._cost_bound import CostBound
from ...planning._pool import AncillaPool
from ...primitives.synthesis._line import along_a_line
from ...primitives.synthesis._state import MAX_HALVED_WIRES
from ..bases._options import BasisOption, basis_options
from ..solutions._selector import Filtered, selection
from ..states._loaded import mode_amplitudes
from ._reduced import EXACT, Reduced, Reduction

_CNOTS_AN_ENTRY = 1.5  # one for the table, and a half for the loading


class _ModeGroup(NamedTuple):
    """Modes of one axis among which no two filter values meet on one coarse mode."""

    onto_cells: np.ndarray
    """``[cell, mode]``: the amplitudes of the cells, and zeros for the modes of other groups."""
    sources: np.ndarray
    """For each coarse mode, a fine mode with its filter value, or -1 if none lands on it."""


class _CoarseTerm(NamedTuple):
    """The cell amplitudes of a part of an input, and the filter on each product of coarse modes."""

    cells: np.ndarray
    table: np.ndarray
    """It is NaN where the input has no amplitude, and ends after the last mode where it has."""


def _alias_free_groups(modes: ModeSet, coarse: Axis) -> list[_ModeGroup]:
    assert modes.axis is not None
    points, count = modes.axis.points, len(modes.labels)
    require_samples(coarse.points, count * count)
    means = cell_means_of_train(modes.vectors.cores, [points], [coarse.points])
    onto_cells = means.reshape(count, -1).T * math.sqrt(points // coarse.points)
    # One more coarse mode than there are fine ones completes a last pair of waves.
    waves = (sinusoids if coarse.is_open else fourier_waves)(coarse, min(count + 1, coarse.points))
    coarse_modes = waves.dense()
    weights = coarse_modes.conj().T @ onto_cells
    lands = np.abs(weights) > EXACT
    if safe_norm(onto_cells - coarse_modes @ (weights * lands)) > EXACT * count:
        raise Unsuited("its modes do not average to those of the coarse grid")

    groups: list[_ModeGroup] = []
    for label in dict.fromkeys(modes.labels):
        members = modes.labels == label
        reached = lands[:, members].any(axis=1)
        group = next((each for each in groups if (each.sources[reached] < 0).all()), None)
        if group is None:
            group = _ModeGroup(np.zeros_like(onto_cells), np.full(len(reached), -1))
            groups.append(group)
        group.onto_cells[:, members] = onto_cells[:, members]
        group.sources[reached] = members.argmax()
    return [
        group._replace(sources=group.sources[: np.flatnonzero(group.sources >= 0)[-1] + 1])
        for group in groups
        if group.sources.max() >= 0
    ]


def _coarse_terms(term: FilteredModes, coarse: Grid) -> list[_CoarseTerm]:
    by_axis = [_alias_free_groups(*pair) for pair in zip(term.modes, coarse.axes, strict=True)]
    if math.prod(map(len, by_axis)) > 2 ** (MAX_HALVED_WIRES - len(by_axis)):
        raise Infeasible("too many of its modes are aliases")
    table = np.pad(term.table, (0, 1), constant_values=np.nan)  # which the source -1 reads
    found = []
    for groups in itertools.product(*by_axis):
        cells = term.amplitudes
        for group in groups:
            cells = np.tensordot(cells, group.onto_cells, (0, 1))
        found.append(_CoarseTerm(cells, table[np.ix_(*(group.sources for group in groups))]))
    return [each for each in found if each.cells.any() and np.nanmax(np.abs(each.table))]


def _cell_amplitudes(profiles: Sequence[Profile], cells: Sequence[int]) -> np.ndarray:
    """The overlaps of the profiles' sum with the uniform superposition over each cell."""
    means = reduce(np.add, [each.cell_means(cells) for each in profiles])
    return means * math.sqrt(profiles[0].grid.points // math.prod(cells))


def _in_bases(
    terms: Sequence[_CoarseTerm], coarse: Grid, options: Sequence[BasisOption], rounding: float
) -> Reduced:
    pool = AncillaPool(coarse.num_wires, MAX_WIRES)
    bases = [option.build(np.ones(option.capacity), EXACT, pool) for option in options]
    parts = []
    for cells, table in terms:
        # A mode without an amplitude passes undamped, which leaves room for a reference.
        peak = np.nanmax(np.abs(table))
        padded = np.pad(np.nan_to_num(table, nan=peak), (0, 1), constant_values=peak)
        places = [np.minimum(b.modes, size) for b, size in zip(bases, table.shape, strict=True)]  # type: ignore[arg-type]
        amplitudes = mode_amplitudes(bases, Profile.of_samples(coarse, cells))
        parts.append(Filtered(amplitudes, padded[np.ix_(*places)], safe_norm(cells)))

    register = [wire for basis in bases for wire in basis.register]
    budget = EXACT * math.fsum(part.peak * part.norm for part in parts)
    vector, inputs, summing = selection(parts, register, register, budget, pool, CostBound())
    syntheses = [
        along_a_line(basis.expansion, [*basis.register, *basis.tested], basis.register)
        for basis in bases
    ]
    circuit = Circuit.of(part.circuit for part in [summing, *syntheses])
    scale = summing.subnormalization
    errors = [*(basis.error for basis in bases), *(each.error for each in syntheses)]
    error = rounding + summing.error + scale * compounded(errors)
    return Reduced(vector, inputs, circuit, range(coarse.num_wires), scale, error)


def _of_profiles(profiles: Sequence[Profile], coarse: Grid) -> Reduction:
    """Nothing is filtered, so the amplitudes of the cells are an input, and are loaded as such."""

    def build() -> Reduced:
        amplitudes = coarse.pad(_cell_amplitudes(profiles, coarse.shape))
        norm, rounding = safe_norm(amplitudes), EXACT * math.fsum(each.norm for each in profiles)
        if norm <= rounding:
            raise Unsuited("all its cell means are 0")
        wires = range(coarse.num_wires)
        return Reduced(amplitudes / norm, wires, Circuit(), wires, norm, rounding)

    return Reduction(2**coarse.num_wires / 2, build)


def on_coarse_grid(state: ModalSum, cells: Sequence[int]) -> list[Reduction]:
    """A reduced circuit for each choice of bases on the grid of cells."""
    if not state.terms:
        coarse = Grid(tuple(map(Axis, cells)))
        return [_of_profiles(state.profiles, coarse)] if coarse.num_wires else []
    axes = [[modes.axis for modes in term.modes] for term in state.terms]
    if min(cells) < 2 or any(None in each for each in axes):
        raise Unsuited("it needs sinusoids, and two cells or more on each axis")
    pairs = zip(axes[0], cells, strict=True)
    coarse = Grid(tuple(replace(axis.of_unit_length(), points=count) for axis, count in pairs))  # type: ignore[union-attr]

    terms = [each for term in state.terms for each in _coarse_terms(term, coarse)]
    if state.profiles and (plain := _cell_amplitudes(state.profiles, cells)).any():
        require_modes(max(cells))
        terms.append(_CoarseTerm(plain, np.ones(cells)))
    if not terms:
        raise Unsuited("all its cell means are 0")
    rounding = EXACT * (
        math.fsum(each.norm for each in state.profiles)
        + math.fsum(max(term.table.shape) * term.size for term in state.terms)
    )

    counts = np.max([term.table.shape for term in terms], axis=0).tolist()
    by_axis = [
        basis_options(axis, wires, count, is_even=axis.is_open)
        for axis, wires, count in zip(coarse.axes, coarse.registers, counts, strict=True)
    ]
    reductions = []
    for options in itertools.product(*by_axis):
        bits = wires_for(len(terms)) + sum(option.register_bits for option in options)
        if bits <= MAX_HALVED_WIRES:
            cnots = _CNOTS_AN_ENTRY * 2**bits + sum(option.cnots for option in options)
            reductions.append(
                Reduction(cnots, partial(_in_bases, terms, coarse, options, rounding))
            )
    return reductions
