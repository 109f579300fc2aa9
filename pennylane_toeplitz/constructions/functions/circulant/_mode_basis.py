"""The lowest Fourier modes of a periodic or antiperiodic axis, as a basis of a spectral form."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ....linalg._binary import wires_for
from ....linalg._grounds import precompute
from ....linalg._limits import Infeasible
from ....linalg.operators._grid import Axis
from ....linalg.spectra._fourier_modes import angles, is_kept
from ....linalg.tensor_trains._train import TensorTrain, overlaps
from ....planning._cost_bound import CostBound
from ....primitives.fourier._qft import signed_frequencies, untwist
from ....primitives.synthesis._isometry import sequential_isometry
from ...spectral._form import ModeBasis
from ...spectral._fourier_basis import filter_moments, fourier_basis, untwisted

_MAX_PADDED_MODES = 128


def register_modes(axis: Axis, bits: int, max_mode: int | None) -> tuple[np.ndarray, np.ndarray]:
    """The mode at each value of a register for so many signed bits, and whether it is kept.

    On a padded axis the kept modes come first, on as few wires as hold them.
    """
    modes = signed_frequencies(bits)
    kept = is_kept(axis, modes, max_mode)
    if not axis.padding:
        return modes, kept
    modes = modes[kept & (-axis.points <= 2 * modes) & (2 * modes < axis.points)]
    if len(modes) > _MAX_PADDED_MODES:
        raise Infeasible(
            f"an axis of {axis.points:,} points can keep {_MAX_PADDED_MODES} modes, not "
            f"{len(modes):,}; set a smaller max_mode, or use a power of two points"
        )
    size = 2 ** wires_for(len(modes))
    return np.pad(modes, (0, size - len(modes))), np.arange(size) < len(modes)


def transform_basis(
    axis: Axis, wires: Sequence[int], bits: int, moments: Sequence[float], budget: float
) -> ModeBasis:
    """The modes ``signed_frequencies(bits)`` of an axis that fills its wires."""
    basis = fourier_basis(wires, bits, moments, budget)
    if not axis.skew:
        return basis
    assert basis.project is not None
    analysis = untwist(wires).add(basis.analysis)
    return replace(basis, analysis=analysis, project=partial(untwisted, basis.project))


def _mode_train(axis: Axis, modes: np.ndarray) -> TensorTrain:
    """Each mode is a product of one phase a wire, cut off at the axis's end."""
    cores = []
    for place in reversed(range(axis.num_wires)):
        phases = np.exp(1j * angles(axis, modes, 2**place))
        cores.append(np.stack([np.eye(len(modes)), np.diag(phases)], axis=1))
    cores[-1] = cores[-1].sum(axis=2, keepdims=True)
    inside = TensorTrain.ones_below(axis.points, axis.num_wires)
    return TensorTrain(cores).entrywise(inside) * (1 / math.sqrt(axis.points))


def isometry_basis(
    axis: Axis,
    wires: Sequence[int],
    modes: np.ndarray,
    weights: np.ndarray,
    budget: float,
    bound: CostBound,
) -> ModeBasis:
    """Any modes of a padded axis, in turn. They vanish on the padding, which so needs no test."""
    precompute("modes")
    train = _mode_train(axis, modes)
    isometry = sequential_isometry(train, wires, budget / 2, weights, bound)
    unused = 2 ** len(isometry.register) - len(modes)

    def project(cores: Sequence[np.ndarray]) -> np.ndarray:
        amplitudes = overlaps(train.cores, cores) * isometry.phases.conj()[:, np.newaxis]
        return np.pad(amplitudes, [(0, 0), (0, unused), (0, 0)])

    return ModeBasis(
        analysis=isometry.circuit.inverse(),
        register=isometry.register,
        tested=wires[len(isometry.register) :],
        project=project,
        error=2 * isometry.error,  # once on each side of the filter
    )


def mode_basis(
    axis: Axis,
    wires: Sequence[int],
    register: tuple[np.ndarray, np.ndarray],
    weights: np.ndarray,
    budget: float,
    bound: CostBound,
) -> ModeBasis:
    """The basis of a result of :func:`register_modes`, for any filter below these weights."""
    modes, kept = register
    if axis.padding:
        return isometry_basis(axis, wires, modes[kept], weights[kept], budget, bound)
    bits = len(modes).bit_length() - 1
    return transform_basis(axis, wires, bits, filter_moments(weights, modes), budget)
