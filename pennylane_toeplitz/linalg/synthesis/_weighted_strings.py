"""A few Pauli-Z strings that fit some tables where a state has its weight.

Forward selection takes the string that removes the most of the weighted squared error for each CNOT
that leads to it. The Gram matrix of the strings is the Walsh transform of the weights, so a round
costs one row of its Cholesky factor.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.linalg

from ._pauli import walsh

_FLOOR = 1e-9  # of the mean weight, which every entry has so that the fit stays well posed
_DEPENDENT = 1e-11  # a string with less of its squared norm left is spanned by the chosen ones
_MOST_STRINGS = 2**9
_LOST_DIGITS = 1e-7  # of a table: its squared error is known no better than this squared


class Fit(NamedTuple):
    """The chosen strings, and their coefficients as ``[table, string]``."""

    masks: list[int]
    coefficients: np.ndarray


def weighted_strings(
    tables: np.ndarray, uses: np.ndarray, weights: np.ndarray, budget: float
) -> Fit:
    """Strings whose errors in the weighted 2-norm, times their uses, sum to within the budget.

    Where that takes too many rounds, they are all the strings that the tables have.
    """
    size = tables.shape[1]
    num_wires, everyone = size.bit_length() - 1, np.arange(size)
    weights = weights + _FLOOR * weights.mean()
    gram = size * walsh(weights, num_wires)
    overlaps = np.array([size * walsh(weights * table, num_wires) for table in tables])
    errors, lengths = tables**2 @ weights, np.full(size, gram[0])
    noise = _LOST_DIGITS**2 * errors
    distances = np.bitwise_count(everyone).astype(float)
    free = [0, *(1 << wire for wire in range(num_wires))]  # these take no CNOT
    rows, masks, amplitudes = np.zeros((min(size, _MOST_STRINGS), size)), list[int](), []
    while free or uses @ np.sqrt(np.maximum(errors, 0) + noise) > budget:
        is_new = lengths > _DEPENDENT * gram[0]
        if len(masks) == len(rows) or not (free or is_new.any()):
            exact = np.array([walsh(table, num_wires) for table in tables])
            present = np.flatnonzero(np.abs(exact).max(axis=0) > budget / (size * uses.sum()))
            return Fit(present.tolist(), exact[:, present])
        gains = uses @ overlaps**2 / np.where(is_new, lengths * np.maximum(distances, 1), np.inf)
        mask = free.pop(0) if free else int(np.where(is_new, gains, -1).argmax())
        if not is_new[mask]:
            continue
        done, length = rows[: len(masks)], np.sqrt(lengths[mask])
        row = rows[len(masks)] = (gram[everyone ^ mask] - done[:, mask] @ done) / length
        amplitudes.append(overlaps[:, mask] / length)
        overlaps -= np.outer(amplitudes[-1], row)
        errors, lengths = errors - amplitudes[-1] ** 2, lengths - row**2
        distances = np.minimum(distances, np.bitwise_count(everyone ^ mask))
        masks.append(mask)
    solved = scipy.linalg.solve_triangular(rows[: len(masks), masks], np.array(amplitudes))
    return Fit(masks, solved.T)
