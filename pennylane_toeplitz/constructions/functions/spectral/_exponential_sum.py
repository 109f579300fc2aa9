"""A falling function on several axes, as a linear combination of heat filters.

Identity: if ``f(x) = sum_j w_j exp(s_j x)`` with positive weights, each term is a product over the
axes, since the eigenvalue is a sum. An index register picks the term and a multiplexed rotation
damps each axis. Each factor is divided by its largest value, so the subnormalization is the norm.
Bound: the largest dropped value, the fit's error, the bases' errors and the tables' add up.
Cost: the terms times the modes of each axis, where a joint table has the product of the modes.

A pseudo-inverse is 0 on the constant mode, where the sum is largest. There each factor is divided
by its value at the first mode that is not constant. The weights make up for that: they depend on
the *sector*, which says on which axes the mode is constant.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ....circuits._circuit import Circuit, conjugate
from ....circuits._encoding import Encoding
from ....linalg._binary import wires_for
from ....linalg._limits import PRECISION, Unsuited
from ....linalg.functions._exponential_sums import ExponentialSum
from ....linalg.functions._heat_sums import HeatSum, indexed_heat_sum, may_be_mixture
from ....linalg.functions._laplacian_spectrum import LaplacianSpectrum
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.arithmetic._zero_test import flip_if_equal
from ....primitives.synthesis._filter import require_table, table_filter
from ....primitives.synthesis._multiplexer import multiplexed_rotation, table_terms
from ....primitives.transforms._lcu import take_index
from ...bases._borrowing import filter_within
from ...bases._form import ModeBasis, SpectralForm
from ...bases._options import eigenvalue_table
from ...bases._truncation import Truncation, basis_error, truncations
from .._option import Option
from .._target import Target
from ._table import truncation_of

# fit + bases + tables <= what the dropped modes leave. Each takes a share of what is then left.
_FIT_SHARE = 0.8
_LEAST_BASIS_SHARE = 0.25  # and otherwise their share of the CNOTs
_TABLE_SHARE = 0.999

_SPARSEST_TABLE = 0.25  # the share of its entries' CNOTs that a table is expected to keep


def _padded(heat_sum: HeatSum, size: int) -> ExponentialSum:
    missing = (0, size - len(heat_sum.rates))
    rates = np.pad(heat_sum.rates, missing, "edge")
    return ExponentialSum(rates, np.pad(heat_sum.weights, missing))


def _prepare_by_sector(weights: np.ndarray, sector: Sequence[int], index: Sequence[int]) -> Circuit:
    """Take the index to the roots of the row of weights that the sector names, normalised."""
    circuit = Circuit()
    for place, wire in enumerate(index):
        selects = [*sector, *index[:place]]
        halves = weights.reshape(2 ** len(selects), 2, -1).sum(axis=-1)
        angles = 2 * np.arctan2(np.sqrt(halves[:, 1]), np.sqrt(halves[:, 0]))
        circuit.add(multiplexed_rotation("Y", table_terms(angles, len(selects)), selects, wire))
    return circuit


def _mark_constant(basis: ModeBasis, target: int, pool: AncillaPool) -> Circuit:
    """An X on the target if the register holds the constant mode."""
    wires, eigenvalues = eigenvalue_table(basis)
    if not wires:
        return Circuit().x(target)
    return flip_if_equal(wires, int(np.nanargmax(eigenvalues)), target, pool)


def _sector_weights(terms: ExponentialSum, floors: Sequence[float]) -> np.ndarray:
    """A row of weights for each sector, in which a 1 stands for a constant axis."""
    rows = []
    for sector in itertools.product([False, True], repeat=len(floors)):
        moving = [
            floor for floor, is_constant in zip(floors, sector, strict=True) if not is_constant
        ]
        if moving:
            rows.append(terms.weights * np.exp(-terms.rates * (sum(moving) - min(floors))))
        else:
            rows.append(np.zeros_like(terms.weights))
    return np.array(rows)


def _heat_filters(
    rates: np.ndarray,
    bases: Sequence[ModeBasis],
    weights: Sequence[float],
    floors: Sequence[float],
    index: Sequence[int],
    budget: float,
    pool: AncillaPool,
) -> Encoding:
    """On each axis, ``exp(-rate * (decay - floor))`` at the rate that the index names, up to 1."""
    circuit = Circuit()
    flags: list[int] = []
    error = 0.0
    for done, (basis, weight, floor) in enumerate(zip(bases, weights, floors, strict=True)):
        wires, eigenvalues = eigenvalue_table(basis)
        exponents = np.outer(rates, np.minimum(weight * eigenvalues + floor, 0))
        values = np.nan_to_num(np.exp(exponents), nan=0.0).ravel()
        share = (budget - error) / (len(bases) - done)
        table = table_filter(values, [*index, *wires], pool, share)
        circuit.add(table.circuit)
        flags += table.flags
        error += table.error
    return Encoding(circuit, flags, error=error)


def _weighted_by_sector(
    weights: np.ndarray,
    at_zero: float,
    bases: Sequence[ModeBasis],
    index: Sequence[int],
    filters: Encoding,
    pool: AncillaPool,
) -> Encoding:
    """The combination of the filters with each sector's own weights, over their largest sum."""
    totals = weights.sum(axis=1)
    totals[-1] = at_zero  # there every filter is 1
    (flag,) = pool.take(1)
    scratch = pool.fork()
    sector = scratch.take(len(bases))
    marks = Circuit.of(
        _mark_constant(basis, wire, scratch) for basis, wire in zip(bases, sector, strict=True)
    )
    angles = table_terms(2 * np.arccos(totals / np.abs(totals).max()), len(sector))
    damping = multiplexed_rotation("Y", angles, sector, flag)
    summed = conjugate(_prepare_by_sector(weights, sector, index), filters.circuit)
    circuit = conjugate(marks, damping, summed)
    return Encoding(circuit, [*index, *filters.flags, flag], error=filters.error)


def _summed_filters(
    terms: ExponentialSum,
    at_zero: float | None,
    spectrum: LaplacianSpectrum,
    bases: Sequence[ModeBasis],
    budget: float,
    pool: AncillaPool,
) -> Encoding:
    """The sum over its largest value. ``at_zero`` is given if a constant mode stands apart."""
    floor_place = 0 if at_zero is None else 1
    floors = [-spectrum.level(number, floor_place) for number in range(len(bases))]
    index = take_index(len(terms.rates), pool)
    filters = _heat_filters(terms.rates, bases, spectrum.form.weights, floors, index, budget, pool)
    if at_zero is not None:
        weights = _sector_weights(terms, floors)
        return _weighted_by_sector(weights, at_zero, bases, index, filters, pool)
    circuit = conjugate(_prepare_by_sector(terms.weights, (), index), filters.circuit)
    return Encoding(circuit, [*index, *filters.flags], error=filters.error)


def exponentials_form(truncation: Truncation, pool: AncillaPool, bound: CostBound) -> SpectralForm:
    """The form whose joint filter is a linear combination of heat filters."""
    spectrum = truncation.spectrum
    assert isinstance(spectrum, LaplacianSpectrum)
    bound.expect_about(truncation.cnots, spectrum.norm or truncation.epsilon, share=1.0)
    left = truncation.epsilon - truncation.dropped
    heat_sum, fit_error = indexed_heat_sum(spectrum, truncation.counts, _FIT_SHARE * left)
    index_bits = wires_for(len(heat_sum.rates))
    table_bits = [index_bits + option.table_bits for option in truncation.options]
    require_table(max(table_bits), spectrum.remedy)
    terms = _padded(heat_sum, 2**index_bits)
    subnormalization = max(float(terms.weights.sum()), abs(heat_sum.at_zero or 0.0))
    entries = sum(2**bits for bits in table_bits)
    bound.expect_about(truncation.cnots + _SPARSEST_TABLE * entries, subnormalization, share=1.0)

    left -= fit_error + PRECISION * subnormalization
    basis_share = max(truncation.cnots / (truncation.cnots + entries), _LEAST_BASIS_SHARE)
    weights = [spectrum.weights(index, len(own)) for index, own in enumerate(truncation.labels)]
    bases = truncation.bases(weights, basis_share * left, pool)
    left -= basis_error(bases)
    budget = _TABLE_SHARE * max(left, 0.0) / subnormalization
    build = partial(_summed_filters, terms, heat_sum.at_zero, spectrum, bases, budget)
    summed = filter_within(build, bases, pool, truncation.is_loaded)
    error = truncation.epsilon - left + subnormalization * summed.error
    return SpectralForm(bases, replace(summed, subnormalization=subnormalization, error=error))


def exponential_sums(target: Target) -> list[Option]:
    """One for each choice of bases."""
    spectrum = target.laplacian
    if spectrum is None or len(spectrum.counts) == 1 or not may_be_mixture(spectrum):
        raise Unsuited("it is for a positive, falling function on several axes; use 'table'")
    return [
        Option(
            each.name,
            each.transform_cnots + target.digits * sum(2**o.table_bits for o in each.options),
            partial(exponentials_form, each),
            True,
            is_last_resort=each.is_uncut,
        )
        for each in truncations(truncation_of(target, spectrum))
    ]
