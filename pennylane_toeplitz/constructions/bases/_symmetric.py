"""The sinusoidal modes of ``2**n`` points with the same named boundary condition at both ends.

Identity: each mode is even or odd about the middle, so one wire holds that parity and every
isometry is half as large.
Bound: what the compression changes in the weighted sum of the modes' projectors.
Cost: for ``r`` modes, about ``2 r**2`` CNOTs on the first wires, and a few on each of the others.
Source: Schön, Solano, Verstraete, Cirac and Wolf, "Sequential generation of entangled multiqubit
states", for the isometries.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...circuits._circuit import Circuit, fan_out
from ...linalg._grounds import precompute
from ...linalg._limits import PRECISION, Unsuited
from ...linalg.operators._grid import Axis
from ...linalg.spectra._axis_modes import axis_amplitudes
from ...linalg.synthesis._symmetric_modes import compress_symmetric_modes
from ...primitives.synthesis._layers import from_layers
from ._form import ModeBasis

# sqrt(2) * share / sqrt(1 - loss**2 / 2) < 1
_SHARE = 0.66
_LARGEST_LOSS = 0.5  # of the lightest weight


def symmetric_basis(
    axis: Axis, wires: Sequence[int], weights: np.ndarray, budget: float
) -> ModeBasis:
    """The basis, with a bound for the one filter whose values are these falling weights."""
    precompute("modes")
    count = len(weights)
    compression = compress_symmetric_modes(str(axis.name), len(wires), weights, budget)
    analysis = Circuit().h(*wires)
    register: list[int] = []
    tested = []
    for wire, layers in zip(reversed(wires), compression.sites, strict=True):
        # The parity of a doubled run is that of the halves, flipped if they differ in sign.
        analysis.add(fan_out(wire, register[:1]))
        grown = [*register[:1], wire, *register[1:]]
        if layers is None:
            register = grown
        else:
            analysis.add(from_layers(layers, grown))
            tested.append(wire)
    analysis.add(from_layers(compression.sorting, register))

    def project(cores: Sequence[np.ndarray]) -> np.ndarray:
        amplitudes = axis_amplitudes(axis, cores, count)
        return amplitudes[:, compression.modes] * compression.signs[:, np.newaxis]

    return ModeBasis(
        analysis,
        register,
        tested,
        modes=compression.modes,
        project=project,
        error=compression.error,
    )


def symmetric_basis_for_any_filter(
    axis: Axis, wires: Sequence[int], weights: np.ndarray, budget: float
) -> ModeBasis:
    """The same with a bound for every filter that is nowhere above the weights.

    The error of :func:`symmetric_basis` is at least ``sqrt(2)`` times the weighted Frobenius norm
    of what the modes lose. Let their squared losses sum to ``s < 1``. Made orthonormal in the order
    of falling weights, they are then further off by a factor of at most
    ``sqrt(-log(1 - s) / s) < 1 / sqrt(1 - s)``.
    """
    lightest = float(weights.min())
    basis = symmetric_basis(axis, wires, weights, min(_SHARE * budget, _LARGEST_LOSS * lightest))
    lost = basis.error / math.sqrt(2)
    if not lost < lightest:
        raise Unsuited("its lightest modes are lost in rounding")
    error = 2 * lost / math.sqrt(1 - (lost / lightest) ** 2) + PRECISION * float(weights.max())
    return replace(basis, error=error)
