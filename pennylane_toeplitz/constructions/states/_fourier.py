"""A smooth profile from its Fourier coefficients.

Identity: a profile with few modes is ``sum_k c[k] exp(2 pi i (k + carrier) j / N)``. The ``c[k]``
are loaded on a register of each axis, the inverse of the low-mode transform makes the waves, and a
phase on each wire adds the carrier. A carrier that is half an integer serves an antiperiodic
profile, and a large one a wave packet.

Bound: the modes left out, whose norm is measured on the tensor train, plus the error of the
transform, plus the error of loading the coefficients. The transform's errors on different modes are
orthogonal, so its moments are 2-norms over the coefficients.

Cost: for ``2**b`` modes, about ``2**b / 2`` CNOTs to load, ``b (b - 1) / 2`` for the register's QFT
and at most ``b`` for each other wire.

Source: Moosa, Watts, Chen, Sarma and McMahon, "Linear-depth quantum circuits for loading Fourier
approximations of arbitrary functions", which uses a full QFT.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...circuits._circuit import Circuit
from ...linalg._limits import Infeasible
from ...linalg.tensor_trains._train import TensorTrain, safe_norm
from ...linalg.tensor_trains._tucker import tucker
from ...linalg.tensor_trains._waves import (
    distance_from_waves,
    estimated_spectrum,
    modulated,
    wire_phases,
)
from ...primitives.fourier._low_modes import (
    choose_rotations,
    low_mode_amplitudes,
    mode_phases,
    to_low_modes,
)
from ...primitives.fourier._qft import signed_frequencies
from ...primitives.synthesis._layers import gate_rounding
from ...primitives.synthesis._state import Route, first_within, state_routes
from ._target import Target

_MAX_REGISTER_WIRES = 9
_MAX_JOINT_WIRES = 18

# Shares of the budget: Tucker form + the axes' windows + loading <= budget.
# The loading gets whatever the other two leave unspent.
_TUCKER_SHARE = 0.02
_WINDOWS_SHARE = 0.95


class _Window(NamedTuple):
    """The modes ``carrier + signed_frequencies(bits)`` of one axis, and the circuit for them."""

    bits: int
    carrier: float
    synthesis: Circuit
    transform_error: float
    left_out: float
    """An estimate, by which the window is chosen."""


def _windows(modes: TensorTrain, wires: Sequence[int], budget: float) -> Iterator[_Window]:
    """The two shortest windows within the budget, periodic and antiperiodic."""
    for offset in (0.0, 0.5):
        frequencies, sizes = estimated_spectrum(modes, offset)
        powers = sizes**2
        if not powers.any():
            return
        # A window reaches one step further below its carrier than above it.
        centre = float(frequencies @ powers / powers.sum())
        carrier = round(centre + 0.25 - offset) + offset
        found = 0
        for bits in range(1, min(len(wires), _MAX_REGISTER_WIRES) + 1):
            half = 2 ** (bits - 1)
            steps = (frequencies - carrier + len(sizes) // 2) % len(sizes) - len(sizes) // 2
            inside = (-half <= steps) & (steps < half)
            left_out = safe_norm(sizes[~inside])
            if left_out > budget or found == 2:
                continue
            found += 1
            yield _window(modes, wires, bits, carrier, left_out, budget)


def _amplitudes(modes: TensorTrain, bits: int, carrier: float) -> np.ndarray:
    """What the register must hold for each vector, the transform's own phases undone."""
    return low_mode_amplitudes(modulated(modes, -carrier).cores, bits)[:, :, 0]


def _window(
    modes: TensorTrain,
    wires: Sequence[int],
    bits: int,
    carrier: float,
    left_out: float,
    budget: float,
) -> _Window:
    sizes = np.linalg.norm(_amplitudes(modes, bits, carrier), axis=0)
    moments = [safe_norm(sizes * signed_frequencies(bits) ** power) for power in (1, 2, 3)]
    rotations = choose_rotations(bits, len(wires), moments, budget - left_out)
    synthesis = to_low_modes(wires, bits, rotations).inverse()
    for wire, angle in zip(wires, wire_phases(carrier, len(wires)).tolist(), strict=True):
        synthesis.phase_shift(angle, wire)
    return _Window(bits, carrier, synthesis, rotations.error, left_out)


def _cheapest_window(modes: TensorTrain, wires: Sequence[int], budget: float) -> _Window:
    def cnots(window: _Window) -> float:
        return window.synthesis.cnots + modes.bonds[0] * 2**window.bits / 2

    windows = list(_windows(modes, wires, budget))
    if not windows:
        raise Infeasible(
            f"it needs more than {2**_MAX_REGISTER_WIRES} Fourier modes on an axis, as a jump, a "
            "kink or unequal ends do; use 'tensor-train'"
        )
    return min(windows, key=cnots)


def _left_out(modes: TensorTrain, window: _Window) -> float:
    """A bound on the norm of the modes outside a window."""
    coefficients = _amplitudes(modes, window.bits, window.carrier)
    coefficients = coefficients * mode_phases(modes.num_wires, window.bits)
    return distance_from_waves(
        modes, signed_frequencies(window.bits) + window.carrier, coefficients
    )


def fourier_route(target: Target) -> Route:
    """Load the coefficients on one register an axis, and make the waves from them."""
    train, budget = target.train, target.train_budget
    form = tucker(train, target.axis_sizes, _TUCKER_SHARE * budget)
    weighted = [modes.combined(np.diag(form.weights(i))) for i, modes in enumerate(form.modes)]
    windows: list[_Window] = []
    unspent = _WINDOWS_SHARE * budget - form.error
    for modes, wires in zip(weighted, target.axis_wires, strict=True):
        share = max(unspent, 0.0) / (len(weighted) - len(windows))
        windows.append(_cheapest_window(modes, wires, share))
        unspent -= windows[-1].transform_error + windows[-1].left_out

    blocks = [window.bits for window in windows]
    if sum(blocks) > _MAX_JOINT_WIRES:
        raise Infeasible(f"it needs more than 2**{_MAX_JOINT_WIRES} Fourier modes in all")
    joint = form.core
    for modes, window in zip(form.modes, windows, strict=True):
        joint = np.tensordot(joint, _amplitudes(modes, window.bits, window.carrier), (0, 0))
    if not joint.any():
        raise Infeasible("it has no weight in its lowest Fourier modes; use 'tensor-train'")
    # The axes' projections commute, so what they leave out adds in quadrature.
    left_out = math.hypot(*map(_left_out, weighted, windows))
    synthesis = Circuit.of(window.synthesis for window in windows)
    error = form.error + left_out + sum(window.transform_error for window in windows)
    error += abs(1 - safe_norm(joint)) + gate_rounding(synthesis) + train.rounding
    if error > budget:
        raise Infeasible(
            f"its lowest Fourier modes leave an error of {error:.1e}; raise epsilon or use "
            "'tensor-train'"
        )

    registers = zip(target.axis_wires, blocks, strict=True)
    register = [wire for wires, bits in registers for wire in wires[:bits]]
    routes = state_routes(joint.ravel(), register, budget - error, blocks)
    loading = first_within(routes, budget - error)
    return loading.followed_by(synthesis, error).with_error(target.train_error)
