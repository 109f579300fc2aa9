"""The bases that can make the slowest modes of one axis, whatever its material and drift."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...circuits._circuit import Circuit
from ...linalg._binary import wires_for
from ...linalg.solutions._windows import Window
from ...linalg.tensor_trains._mode_train import MAX_MODES
from ...linalg.tensor_trains._train import TensorTrain
from ...planning._cost_bound import CostBound
from ...planning._pool import AncillaPool
from ...primitives.synthesis._dense import dense_encoding
from ...primitives.synthesis._layers import generic_cnots
from ._chirp import chirp_options
from ._form import ModeBasis
from ._isometry import plan_modes
from ._options import BasisOption, basis_options


def _with_material(
    option: BasisOption, window: Window, weights: np.ndarray, budget: float, pool: AncillaPool
) -> ModeBasis:
    """A basis of the Laplacian, with the eigenvalues of a diffusivity and a drift."""
    basis = option.build(weights, budget, pool)
    eigenvalues = Window(window.generator, len(weights)).eigenvalues
    return replace(basis, eigenvalues=np.append(eigenvalues, np.nan)[basis.modes])


def _basis_of(
    window: Window, basis: ModeBasis, places: np.ndarray, factors: np.ndarray
) -> ModeBasis:
    """A synthesis that holds mode ``k`` at ``places[k]``, with its eigenvalues and projection."""
    count, size = len(places), 2 ** len(basis.register)
    eigenvalues = np.full(size, np.nan, window.eigenvalues.dtype)
    eigenvalues[places] = window.eigenvalues[:count]
    duals = window.modes.left.select(slice(count)).times(factors)

    def project(cores: Sequence[np.ndarray]) -> np.ndarray:
        amplitudes = duals.amplitudes(cores)
        placed = np.zeros((len(amplitudes), size, amplitudes.shape[2]), amplitudes.dtype)
        placed[:, places] = amplitudes
        return placed

    return replace(basis, eigenvalues=eigenvalues, project=project)


def _orthogonal_basis(
    window: Window, wires: Sequence[int], weights: np.ndarray, budget: float, _pool: AncillaPool
) -> ModeBasis:
    """One sequential isometry."""
    train = window.modes.right.select(slice(len(weights))).train()
    isometry = plan_modes(train, window.generator.axis.points, weights, wires, budget).build()
    basis = replace(isometry.basis(), error=isometry.error)  # it acts on one side only
    return _basis_of(window, basis, np.arange(len(weights)), isometry.phases.conj())


def _oblique_basis(
    window: Window, wires: Sequence[int], weights: np.ndarray, budget: float, pool: AncillaPool
) -> ModeBasis:
    """The modes as a small matrix on the register, then an isometry to their singular vectors.

    The matrix's subnormalization goes into the amplitudes. Each part has half the budget.
    """
    count = len(weights)
    modes = window.modes.right.select(slice(count))
    left, singular, right = np.linalg.svd(modes.coefficients, full_matrices=False)
    train = TensorTrain(modes.cores).combined(left.T)
    isometry = plan_modes(train, modes.points, singular / singular[0], wires, budget / 2).build()
    basis = replace(isometry.basis(), error=isometry.error)
    rows = (np.conj(isometry.phases) * singular)[:, None] * right
    if not isometry.register:
        return _basis_of(window, basis, np.arange(count), rows[0])

    mixing = np.zeros((2 ** len(isometry.register),) * 2, rows.dtype)
    mixing[: len(rows), :count] = rows
    mixer = dense_encoding(mixing, isometry.register, pool, CostBound(), budget / 2)
    basis = replace(
        basis,
        synthesis=Circuit.of([mixer.circuit, isometry.synthesis]),
        flags=mixer.flags,
        error=isometry.error + mixer.error / mixer.subnormalization,
    )
    return _basis_of(window, basis, np.arange(count), np.full(count, mixer.subnormalization))


def _isometry_option(window: Window, wires: Sequence[int], count: int) -> BasisOption:
    bits = wires_for(count)
    cnots = generic_cnots(min(bits + 1, len(wires)), np.isrealobj(window.eigenvalues))
    if window.count > MAX_MODES:
        window = Window(window.generator, count)
    build = _orthogonal_basis if window.is_orthogonal else _oblique_basis
    return BasisOption("isometry", count, bits, bits, cnots, partial(build, window, wires))


def axis_options(window: Window, wires: Sequence[int], count: int) -> list[BasisOption]:
    """Every way to hold at least the first ``count`` modes of a window. There may be none."""
    options = basis_options(window.generator.axis, wires, count) if window.is_sinusoidal else []
    if not window.generator.is_symmetric:  # only a plain Fourier register tells k from -k
        options = [option for option in options if option.kind == "fourier"]
    fallback = [] if options or count > MAX_MODES else [_isometry_option(window, wires, count)]
    options += chirp_options(window, wires, count)
    return fallback + [
        replace(each, build=partial(_with_material, each, window)) for each in options
    ]
