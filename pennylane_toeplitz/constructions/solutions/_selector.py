"""A sum of filtered vectors on one register, told apart by selector wires."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...circuits._circuit import Circuit
from ...circuits._encoding import Encoding
from ...linalg._binary import wires_for
from ...linalg.tensor_trains._train import safe_norm
from ...planning._budget import relative_budget
from ...planning._cost_bound import CostBound
from ...planning._pool import AncillaPool
from ...primitives.synthesis._filter import require_table, table_filter
from ...primitives.synthesis._state import load_state

# table + loading <= budget. The table's share is fixed, so that it depends on no amplitude.
_TABLE_SHARE = 0.5
_LOADING_SHARE = 0.99  # of what the table leaves

REMEDY = "raise epsilon or use fewer points"


class Filtered(NamedTuple):
    """Amplitudes on a register, and the filter that they are to pass.

    ``norm`` is that of the profile from which they come, and the filter is not 0 everywhere.
    """

    amplitudes: np.ndarray
    table: np.ndarray
    norm: float

    @property
    def peak(self) -> float:
        """The filter's largest magnitude."""
        return float(np.abs(self.table).max())


def _padded(rows: Sequence[np.ndarray]) -> np.ndarray:
    """One row for each value of the selector, flat."""
    missing = 2 ** wires_for(len(rows)) - len(rows)
    return np.concatenate([np.ravel(row) for row in [*rows, *[0 * rows[0]] * missing]])


class Selection(NamedTuple):
    """A unit vector to load on some wires, and the circuit that then filters and adds its terms.

    The subnormalization and the error of ``summing`` are those of the whole sum.
    """

    vector: np.ndarray
    wires: Sequence[int]
    summing: Encoding


def selection(
    terms: Sequence[Filtered],
    register: Sequence[int],
    table_wires: Sequence[int],
    table_budget: float,
    pool: AncillaPool,
    bound: CostBound,
) -> Selection:
    """All of ``sum_j table_j * amplitudes_j`` on the register but the gates that load it.

    The selector is unprepared from ``sum_j share_j |j>``, and term ``j`` is loaded beside ``|j>``
    with the factor ``peak_j / share_j``. The shares ``sqrt(peak_j norm_j / total)`` keep the
    subnormalization within ``total = sum_j peak_j norm_j``, and depend on the norms alone.
    """
    selector = pool.take(wires_for(len(terms)))
    require_table(len(selector) + len(table_wires), REMEDY)
    sizes = np.array([term.peak * term.norm for term in terms])
    total = float(sizes.sum())
    shares = np.sqrt(sizes / total)
    weighted = zip(terms, shares, strict=True)
    vector = _padded([term.amplitudes * (term.peak / share) for term, share in weighted])
    subnormalization = safe_norm(vector)

    table = _padded([term.table / term.peak for term in terms])
    relative = table_budget / max(total, subnormalization)
    filtering = table_filter(table, [*selector, *table_wires], pool, relative)
    bound.expect(filtering.circuit.cnots, subnormalization)
    merging = load_state(_padded(shares), selector, 0.0)
    summing = Encoding(
        Circuit.of([filtering.circuit, merging.circuit.inverse()]),
        [*selector, *filtering.flags],
        subnormalization,
        subnormalization * (filtering.error + merging.error),
    )
    return Selection(vector / subnormalization, [*selector, *register], summing)


def filtered_sum(
    terms: Sequence[Filtered],
    register: Sequence[int],
    table_wires: Sequence[int],
    budget: float,
    pool: AncillaPool,
    bound: CostBound,
) -> Encoding:
    """The state ``sum_j table_j * amplitudes_j`` on the register, whose tables read some wires."""
    table_budget = _TABLE_SHARE * budget
    vector, wires, summing = selection(terms, register, table_wires, table_budget, pool, bound)
    size = summing.subnormalization
    loading_budget = relative_budget(_LOADING_SHARE * max(budget - summing.error, 0.0), size)
    loading = load_state(vector, wires, loading_budget, bound.rescaled(math.log(size)))
    circuit = Circuit.of([loading.circuit, summing.circuit])
    return replace(summing, circuit=circuit, error=summing.error + size * loading.error)
