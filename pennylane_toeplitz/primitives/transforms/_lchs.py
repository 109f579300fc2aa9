"""A damping diagonal as a linear combination of Hamiltonian simulations (LCHS)."""

from collections.abc import Sequence

import numpy as np

from ...circuits._encoding import Encoding
from ...linalg._limits import Infeasible
from ...linalg.polynomials._series import lchs_series
from ...linalg.synthesis._pauli import table_strings
from ...planning._pool import AncillaPool
from ..synthesis._filter import table_filter
from ..synthesis._multiplexer import multiplexed_rotation, phase_network, string_terms
from ._lcu import lcu, take_index

_MAX_LCHS_WIRES = 12
# LCHS: quadrature + strings + clipped decay <= budget. The error is then measured on the table.
_QUADRATURE_SHARE = 1 / 4
_STRINGS_SHARE = 1 / 4
_CLIPPED_SHARE = 1 / 8
_CLIP_FROM = 8  # times the decay that the budget can see. Below that, clipping saves few nodes.


def _clipped_rates(logs: np.ndarray, kept: np.ndarray, budget: float) -> np.ndarray:
    """The decay rates, without those digits of decay that would only add nodes."""
    floor = np.log(_CLIPPED_SHARE * budget)
    if logs.min() < _CLIP_FROM * floor:
        logs = np.maximum(logs, floor)
    return -np.where(kept, logs, 0)


def lchs_filter(
    logs: np.ndarray, kept: np.ndarray, register: Sequence[int], pool: AncillaPool, budget: float
) -> Encoding:
    """Encode ``diag(kept * exp(logs))`` as a weighted sum of evolutions under Pauli strings."""
    if len(register) > _MAX_LCHS_WIRES:
        raise Infeasible(
            f"its band of 2**{len(register)} modes is past the limit of 2**{_MAX_LCHS_WIRES}; "
            "lengthen t or use another method"
        )
    rates = _clipped_rates(logs, kept, budget)
    series, step = lchs_series(float(rates.max()), _QUADRATURE_SHARE * budget)
    index = take_index(series.degree + 1, pool)
    times = step * (series.lowest + np.arange(series.degree + 1))
    sensitivity = float(np.abs(series.coefficients * times).sum())
    strings = table_strings(rates, _STRINGS_SHARE * budget / sensitivity)

    # Each index wire stands for half its share of the time, forwards or backwards.
    middle = times[0] + step * (2 ** len(index) - 1) / 2
    select = phase_network(string_terms(strings, -middle), register)
    for bit, wire in enumerate(reversed(index)):
        terms = string_terms(strings, -step * 2**bit)
        select.add(multiplexed_rotation("Z", terms, register, wire))
    summed = lcu(series.coefficients, index, select)
    mask = table_filter(kept.astype(float), register, pool, 0.0)

    values = np.exp(-1j * np.outer(strings.table(len(register)), times)) @ series.coefficients
    error = float(np.abs(values - np.exp(logs))[kept].max(initial=0.0))
    error += mask.error * summed.subnormalization
    circuit = summed.circuit.add(mask.circuit)
    return Encoding(circuit, [*index, *mask.flags], summed.subnormalization, error)
