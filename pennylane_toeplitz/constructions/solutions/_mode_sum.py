"""Several filtered profiles in one basis of modes, with one synthesis for all.

Identity: ``sum_j f_j(A) p_j = synthesis . sum_j diag(f_j(eigenvalues)) amplitudes_j``. The inputs'
amplitudes are loaded side by side, a selector saying whose they are. One table applies each
filter to its term, and unpreparing the selector adds them.

Bound: the modes that are left out, the bases, the table and the loading add up.

Cost: about a CNOT for each loaded amplitude and each entry of the table, and one synthesis.

Source: the paper's heat circuit, inside a linear combination of unitaries (Childs and Wiebe,
*Hamiltonian simulation using linear combinations of unitary operations*).
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...circuits._circuit import Circuit
from ...circuits._encoding import Encoding, log_cost
from ...linalg._binary import wires_for
from ...linalg._grounds import EIGENMODE_ROUNDING, assume
from ...linalg._limits import PRECISION, Infeasible
from ...linalg.low_rank._low_rank import conjugated
from ...linalg.solutions._boundary_problem import BoundaryProblem
from ...linalg.solutions._kept_modes import KeptModes, kept_modes
from ...linalg.solutions._terms import Expansion, FilteredInput
from ...linalg.solutions._windows import Window
from ...linalg.tensor_trains._modal_sum import FilteredModes, ModalSum, ModeSet, amplitudes_on
from ...linalg.tensor_trains._mode_train import require_modes
from ...linalg.tensor_trains._train import safe_norm
from ...planning._budget import compounded
from ...planning._cost_bound import CostBound
from ...planning._pool import AncillaPool
from ...planning._search import Candidate, cheapest
from ...primitives.arithmetic._zero_test import zero_encoding
from ...primitives.synthesis._filter import require_table
from ..bases._form import ModeBasis
from ..bases._options import BasisOption, eigenvalue_table
from ..bases._transport import axis_options
from ..states._loaded import mode_amplitudes
from ._reserve import as_last_resort
from ._selector import REMEDY, Filtered, filtered_sum

# modes left out + bases + terms left out + table and loading <= tolerance. The shares are fixed, so
# that the gates after the loading depend on the inputs only through their norms and the number of
# modes. The last part takes what is left.
_MODES_SHARE = 0.4
_BASES_SHARE = 0.2
_NEGLIGIBLE_SHARE = 0.01
_TABLE_AND_LOADING_SHARE = 0.35

_SLOW_CNOTS = 2**15
_MINOR_SHARE = 0.5


def _estimated_cnots(options: Sequence[BasisOption], num_terms: int) -> float:
    table_bits = wires_for(num_terms) + sum(option.table_bits for option in options)
    return 2**table_bits + sum(option.cnots for option in options)


def _estimate(
    options: Sequence[BasisOption], num_terms: int, least: float, besides: float = 0.0
) -> tuple[float, float]:
    """About the CNOTs, and the least subnormalization, of a sum that something else is added to."""
    growth = math.prod(option.subnormalization for option in options)
    return _estimated_cnots(options, num_terms), least * growth + besides


def _is_mostly_table(options: Sequence[BasisOption], num_terms: int) -> bool:
    """Whether the table is slow to plan and the larger part, so one choice of bases is enough."""
    cnots = _estimated_cnots(options, num_terms)
    return cnots > _SLOW_CNOTS and sum(option.cnots for option in options) < _MINOR_SHARE * cnots


def _per_success(estimate: tuple[float, float]) -> float:
    return log_cost(*estimate)


def _held_eigenvalues(kept: KeptModes, options: Sequence[BasisOption]) -> list[np.ndarray]:
    """Of the modes that each basis will hold: as many as its register has room for."""
    held = []
    for window, option, is_open in zip(kept.windows, options, kept.is_open, strict=True):
        if option.capacity > window.count and is_open:
            window = Window(window.generator, option.capacity)
        held.append(window.eigenvalues[: option.capacity])
    return held


def _magnitudes(
    terms: Sequence[FilteredInput], eigenvalues: Sequence[np.ndarray]
) -> tuple[np.ndarray, list[float]]:
    """The magnitudes of each filter over its peak, on the held modes, and those peaks."""
    filters = [term.values(eigenvalues) for term in terms]
    magnitudes = [np.abs(each / t.boosts(each)) for each, t in zip(filters, terms, strict=True)]
    peaks = [float(each.max()) for each in magnitudes]
    scaled = [each / (peak or 1.0) for each, peak in zip(magnitudes, peaks, strict=True)]
    return np.array(scaled), peaks


def _fewest_flags(magnitudes: np.ndarray) -> int:
    """The selector of the terms with these filters, and a flag if any filter damps a mode."""
    return wires_for(len(magnitudes)) + bool(magnitudes.min() < 1 - PRECISION)


def _filled(eigenvalues: np.ndarray | None) -> np.ndarray:
    """Where a register value holds no mode, it gets no amplitude, and any eigenvalue serves."""
    assert eigenvalues is not None
    return np.where(np.isnan(eigenvalues), eigenvalues[~np.isnan(eigenvalues)][-1], eigenvalues)


def _filtered(term: FilteredInput, bases: Sequence[ModeBasis]) -> Filtered:
    table = term.values([_filled(eigenvalue_table(basis)[1]) for basis in bases])
    amplitudes = mode_amplitudes(bases, term.profile)
    if term.balance is not None:  # the table may leave out wires, such as a wavenumber's sign
        amplitudes = amplitudes * term.boosts(term.values([_filled(b.eigenvalues) for b in bases]))
    return Filtered(amplitudes, table / term.boosts(table), term.loaded_norm)


def _in_bases(
    terms: Sequence[FilteredInput],
    kept: KeptModes,
    options: Sequence[BasisOption],
    tolerance: float,
    pool: AncillaPool,
    bound: CostBound,
) -> Encoding:
    require_table(wires_for(len(terms)) + sum(each.table_bits for each in options), REMEDY)
    least = kept.least_subnormalization or tolerance
    bound.expect_about(*_estimate(options, len(terms), least))
    magnitudes, peaks = _magnitudes(terms, _held_eigenvalues(kept, options))
    sizes = np.multiply(peaks, [term.loaded_norm for term in terms])
    total, negligible = math.fsum(sizes), _NEGLIGIBLE_SHARE * tolerance / len(terms)
    if total == 0:
        return zero_encoding(pool, tolerance, kept.error)
    if kept.least_subnormalization and sizes.max() > negligible:
        # An isometry can take many seconds to build, so refuse too small a pool before that.
        pool.need(_fewest_flags(magnitudes[sizes > negligible]))

    weights = magnitudes.max(axis=0)
    condition = math.prod(window.condition for window in kept.windows)
    basis_budget = _BASES_SHARE * tolerance / (condition * total * len(options))
    bases = []
    for place, option in enumerate(options):
        along_axis = np.moveaxis(weights, place, 0).reshape(weights.shape[place], -1).max(axis=1)
        bases.append(option.build(along_axis, basis_budget, pool))
    error = kept.error + condition * total * compounded(b.error for b in bases)

    parts = []
    for term in terms:
        part = _filtered(term, bases)
        if part.peak * part.norm > negligible:
            parts.append(part)
        else:
            error += part.peak * safe_norm(part.amplitudes)
    if not any(part.amplitudes.any() for part in parts):
        return zero_encoding(pool, tolerance, error)

    register = [wire for basis in bases for wire in basis.register]
    table_wires = [wire for basis in bases for wire in eigenvalue_table(basis)[0]]
    budget = _TABLE_AND_LOADING_SHARE * tolerance
    summed = filtered_sum(parts, register, table_wires, budget, pool, bound)
    circuit = Circuit.of([summed.circuit, *(basis.expansion for basis in bases)])
    flags = [*summed.flags, *(wire for basis in bases for wire in basis.flags)]
    return Encoding(circuit, flags, summed.subnormalization, error + summed.error)


def _in_modes(terms: Sequence[FilteredInput], kept: KeptModes, subnormalization: float) -> ModalSum:
    """The terms on just the modes that the bound needs, however many a register has room for."""
    modes, duals = [], []
    for window, count in zip(kept.windows, kept.counts, strict=True):
        require_modes(count)
        found = Window(window.generator, count).modes if window.is_sinusoidal else window.modes
        vectors = found.right.select(slice(count)).train()
        axis = window.generator.axis if window.is_sinusoidal else None
        modes.append(ModeSet(axis, vectors, window.eigenvalues[:count]))
        duals.append(conjugated(found.left.select(slice(count)).train()))
    parts = []
    for term in terms:
        table = term.values([each.labels for each in modes])
        amplitudes = amplitudes_on(duals, term.profile) * term.boosts(table) / subnormalization
        parts.append(FilteredModes(modes, amplitudes, table / term.boosts(table)))
    return ModalSum(terms[0].profile.grid.shape, parts)


def mode_sum(
    problem: BoundaryProblem,
    expansion: Expansion,
    tolerance: float,
    pool: AncillaPool,
    bound: CostBound,
) -> Encoding:
    """The state ``sum(expansion.terms)``, in the cheapest bases."""
    terms = expansion.terms
    kept = kept_modes(problem, terms, _MODES_SHARE * tolerance)
    if not all(window.is_sinusoidal for window in kept.windows):
        assume(EIGENMODE_ROUNDING)
    axes = zip(kept.windows, problem.grid.registers, kept.counts, strict=True)
    choices = list(itertools.product(*(axis_options(*axis) for axis in axes)))
    if not choices:
        raise Infeasible(
            f"it must keep {max(kept.counts):,} modes of an axis that no Fourier transform "
            f"diagonalises, which is past the limit; {REMEDY}"
        )
    choices.sort(key=lambda options: _per_success(_estimate(options, len(terms), 1.0)))
    if expansion.lifting is not None:  # it will add to the subnormalization
        least, besides = kept.least_subnormalization, expansion.lifting.norm
        estimates = [_estimate(options, len(terms), least, besides) for options in choices]
        bound.expect_about(*min(estimates, key=_per_success), share=1.0)
    builders = [partial(_in_bases, terms, kept, options, tolerance) for options in choices]
    first, *others = (Candidate("selector", build) for build in builders)
    if _is_mostly_table(choices[0], len(terms)):
        others = list(map(as_last_resort, others))
    best = cheapest([first, *others], pool, bound).encoding
    return replace(best, in_modes=partial(_in_modes, terms, kept, best.subnormalization))
