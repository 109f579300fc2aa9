"""Plain diffusion between walls, in its own eigenmodes.

Identity: the modes are sinusoids, and together they form a tensor train with small bonds, which a
sequence of small isometries takes to a register.
Bound: the largest mode left out, the error of the compression under the modes' weights, and the
filter's.
Cost: for ``r`` modes, about ``4 r**2`` CNOTs on the first wires, and a few on each of the others.
Source: Schön, Solano, Verstraete, Cirac and Wolf, "Sequential generation of entangled multiqubit
states", for the isometries.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...circuits._circuit import Circuit, fan_out
from ...linalg._binary import wires_for
from ...linalg._grounds import precompute
from ...linalg.spectra._axis_modes import axis_amplitudes, axis_eigenvalues, modes_up_to
from ...linalg.synthesis._symmetric_modes import compress_symmetric_modes
from ...linalg.tensor_trains._mode_train import require_modes
from ...planning._cost_bound import CostBound
from ...planning._pool import AncillaPool
from ...primitives.synthesis._layers import from_layers, generic_cnots
from ..spectral._form import ModeBasis, SpectralForm
from ..spectral._periodic import ModeRates
from ._axis import HeatAxis
from ._mode_basis import eigen_basis

# dropped + basis + filter <= epsilon. Each takes a share of what those before it have left. LCHS
# pays for every digit, where a multiplexer gets most of them free.
_DROPPED_SHARE = 0.5
_BASIS_SHARE = 0.99
_LCHS_BASIS_SHARE = 0.4
_LEAST_FILTER_PARTS = 1000  # the filter gets at least epsilon over this


def _kept_count(axis: HeatAxis, budget: float) -> int:
    """How many modes to keep: those up to the cutoff, or all that may be above the budget."""
    grid_axis = axis.generator.axis
    if axis.cutoff is not None:
        return modes_up_to(grid_axis, axis.cutoff)
    decay = -math.log(budget) - axis.log_norm
    if 4 * axis.diffusion_number <= decay:
        return axis.points
    half_waves = 2 * math.asin(math.sqrt(decay / (4 * axis.diffusion_number))) / math.pi
    if axis.name == "dirichlet":
        return max(int(half_waves * (axis.points + 1)), 1)
    highest = int(half_waves * axis.points)
    if grid_axis.is_periodic:
        return modes_up_to(grid_axis, highest // 2)
    if axis.name is None:  # a wall that cools little has a mode below each whole number
        highest += 1
    return max(modes_up_to(grid_axis, highest), 1)


def named_basis(axis: HeatAxis, name: str, weights: np.ndarray, budget: float) -> ModeBasis:
    """Between named walls each mode is even or odd, which halves every isometry."""
    precompute("modes")
    count = len(weights)
    compression = compress_symmetric_modes(name, len(axis.wires), weights, budget)
    analysis = Circuit().h(*axis.wires)
    register: list[int] = []
    tested = []
    for wire, layers in zip(reversed(axis.wires), compression.sites, strict=True):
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
        amplitudes = axis_amplitudes(axis.generator.axis, cores, count)
        return amplitudes[:, compression.modes] * compression.signs[:, np.newaxis]

    return ModeBasis(
        analysis,
        register,
        tested,
        modes=compression.modes,
        project=project,
        error=compression.error,
    )


def by_eigenmodes(
    axis: HeatAxis, pool: AncillaPool, bound: CostBound, epsilon: float, lchs: bool = False
) -> SpectralForm:
    """Compress the modes that survive, and damp each by its eigenvalue."""
    count = _kept_count(axis, _DROPPED_SHARE * epsilon)
    require_modes(count)
    index_bits = max(wires_for(count) - 1, 1)
    bound.expect_about(4 * generic_cnots(index_bits, is_real=True))
    rates = axis_eigenvalues(axis.generator.axis, min(count + 1, axis.points))
    weights = np.exp(axis.t * rates - axis.log_norm)
    dropped = float(weights[count:].max(initial=0.0))

    left = epsilon
    if axis.cutoff is None:  # a cutoff overrides epsilon for what it drops
        left -= dropped
    basis_budget = (_LCHS_BASIS_SHARE if lchs else _BASIS_SHARE) * left
    if axis.name is None:
        basis = eigen_basis(axis.generator, weights[:count], axis.wires, basis_budget)
    else:
        basis = named_basis(axis, axis.name, weights[:count], basis_budget)

    assert basis.modes is not None
    kept = basis.modes >= 0
    modes = ModeRates(rates[:count][basis.modes], kept, axis.time, axis.log_norm)
    filter_budget = max(left - basis.error, epsilon / _LEAST_FILTER_PARTS)
    damping = modes.filter(basis.register, pool, filter_budget, lchs)
    basis = replace(basis, eigenvalues=np.where(kept, modes.rates, np.nan))
    return SpectralForm([basis], [replace(damping, error=damping.error + dropped + basis.error)])
