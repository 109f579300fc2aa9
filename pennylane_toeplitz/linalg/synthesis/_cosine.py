"""The Pauli-Z strings of a cosine whose argument is linear in the bits of a register.

``exp(i (centre - sum_w half[w] Z_w))`` is a product of one ``cos - i sin Z`` a wire, so each
coefficient is a product too, and the large ones can be listed without visiting any other.
"""

import math
from collections.abc import Sequence

import numpy as np

from .._limits import ROUNDING, Infeasible
from ._pauli import Strings, table_strings

# Up to this many wires the true error is measured, which drops more strings than their sum allows.
_TABLE_WIRES = 16
_MAX_STRINGS = 2**18
# This share of the budget is for strings that are never listed. The rest drops listed ones.
_UNLISTED_SHARE = 0.2
_THRESHOLD_STEP = 4


def _listed(half: np.ndarray, threshold: float) -> tuple[list[int], np.ndarray, float]:
    """The strings of ``prod (cos - i sin Z)`` above a threshold, and the sum of all others."""
    masks, values, unlisted = [0], np.array([np.prod(np.cos(half))], dtype=complex), 0.0
    ratios = np.tan(half)
    for wire, ratio in enumerate(ratios):
        grown = -1j * ratio * values
        kept = np.abs(grown) >= threshold
        unlisted += float(np.abs(grown[~kept]).sum() * np.prod(1 + np.abs(ratios[wire + 1 :])))
        masks += [masks[index] | 1 << wire for index in np.flatnonzero(kept)]
        values = np.append(values, grown[kept])
        if len(masks) > 2 * _MAX_STRINGS:
            raise Infeasible(f"it needs over {_MAX_STRINGS:,} Pauli strings; shorten t")
    return masks, values, unlisted


def cosine_strings(
    amplitude: float, offset: float, angles: Sequence[float], budget: float
) -> Strings:
    """The strings of ``amplitude cos(offset + sum_w angles[w] bit[w])``, for angles to pi/2."""
    noise = ROUNDING * abs(amplitude)
    budget = max(budget - noise, noise)
    if len(angles) <= _TABLE_WIRES:
        arguments = np.array([offset])
        for angle in reversed(angles):
            arguments = np.concatenate([arguments, arguments + angle])
        strings = table_strings(amplitude * np.cos(arguments), budget)
        return strings._replace(error=strings.error + noise)

    threshold, unlisted = budget / abs(amplitude), math.inf
    while abs(amplitude) * unlisted > _UNLISTED_SHARE * budget:
        threshold /= _THRESHOLD_STEP
        masks, values, unlisted = _listed(np.array(angles) / 2, threshold)
    centre = offset + math.fsum(angles) / 2
    coefficients = amplitude * (np.exp(1j * centre) * values).real
    order = np.argsort(-np.abs(coefficients))
    ordered = Strings([masks[i] for i in order], coefficients[order], abs(amplitude) * unlisted)
    strings = ordered.within(budget)
    return strings._replace(error=strings.error + noise)
