"""A profile that is constant but for some jumps, such as a box or a staircase.

Identity: once the first wires have told the jumps apart, each has a Haar wavelet on one dyadic
segment of every length. The next wire holds a marker, which is 1 while a wavelet is still to come.
Wire by wire, the marker either rotates its own wire into that wavelet, or sets it to the jump's bit
and moves on. The first wires select the angle and the bit.

Bound: the wavelets left out, which are orthogonal to the rest, plus the error of the first wires.

Cost: 4 or 5 CNOTs a wire for two jumps, and about ``3 m`` for ``m``. The sequential isometry takes
6 for two, and grows as ``m**2``.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...circuits._circuit import Circuit
from ...linalg._limits import ROUNDING, Unsuited
from ...linalg.synthesis._sparse_multiplexer import distinguishing_selects, parity_path
from ...linalg.synthesis._steps import (
    CZ,
    HADAMARD,
    PAULI_X,
    PAULI_Y,
    OneQubitGate,
    Step,
    rotation_y,
)
from ...linalg.tensor_trains._haar import HaarLevel, haar_levels
from ...linalg.tensor_trains._train import TensorTrain
from ...primitives.synthesis._layers import from_steps, gate_rounding
from ...primitives.synthesis._multiplexer import phase_network
from ...primitives.synthesis._state import Route, first_within, state_routes
from ._target import Target

_MAX_JUMPS = 128
# A chain on fewer wires than this saves nothing over loading those wires with the first ones.
_SHORTEST_CHAIN = 3

# Shares of the budget: wavelets left out + error of the first wires <= budget.
# A segment counts as constant if it varies by less than the second share.
_WAVELETS_SHARE = 0.95
_SMOOTH_SHARE = 1 / 64


class _Jump(NamedTuple):
    """The bits of a jump's position, and its wavelet coefficients over their common phase.

    The coefficients start at the marker's first wire.
    """

    bits: tuple[int, ...]
    wavelets: np.ndarray
    phase: complex
    skew: float
    """The norm of the wavelets' parts that are out of that phase."""

    def amplitude(self, step: int) -> float:
        """The marker's amplitude after some steps.

        After the last, it has the sign of the wavelet.
        """
        rest = self.wavelets[step:]
        return float(rest[0] if len(rest) == 1 else np.linalg.norm(rest))


def _left_out(levels: Sequence[HaarLevel], depth: int) -> float:
    """The norm of what goes missing if no wavelet from this depth on is kept."""
    smooth = [level.smooth for level in levels[: depth + 1]]
    return math.hypot(*smooth, *(segment.roughness for segment in levels[depth].segments))


def _last_branching(levels: Sequence[HaarLevel]) -> int:
    """The last depth at which both halves of one segment are rough, or 0."""
    for depth in reversed(range(len(levels))):
        segments = levels[depth].segments
        if len({segment.bits[:-1] for segment in segments}) < len(segments):
            return depth
    return 0


def _jumps(levels: Sequence[HaarLevel], start: int) -> list[_Jump]:
    """One jump for each rough segment at the depth ``start``, below which no segment branches."""
    chains = {segment.bits: [segment] for segment in levels[start].segments}
    for segment in itertools.chain.from_iterable(level.segments for level in levels[start + 1 :]):
        chains[segment.bits[:start]].append(segment)
    jumps = []
    for segments in chains.values():
        wavelets = np.pad(
            [segment.wavelet for segment in segments], (0, len(levels) - start - len(segments))
        )
        phase = np.sign(wavelets[np.abs(wavelets).argmax()]) or 1.0
        aligned = wavelets / phase
        jumps.append(
            _Jump(segments[-1].bits, aligned.real, phase, float(np.linalg.norm(aligned.imag)))
        )
    return jumps


class _Chain:
    """The steps of the marker, on wires numbered with the selects first."""

    def __init__(self, jumps: Sequence[_Jump], start: int) -> None:
        self._jumps, self._start = jumps, start
        first_bits = np.array([jump.bits[:start] for jump in jumps])
        self._selects = distinguishing_selects(first_bits)
        self._values = first_bits[:, self._selects]
        self._path = parity_path(self._values)
        self._steps: list[Step] = []
        self._flip_angles = np.zeros(len(jumps))
        self.rounding = 0.0
        """The rounding error of solving for the angles."""

    def _parity_angles(self, angles: np.ndarray) -> np.ndarray:
        solved = self._path.parity_angles(angles)
        residual = np.abs(self._path.signs @ solved - angles).max()
        self.rounding += float(residual + ROUNDING * np.linalg.norm(solved))
        return solved

    def _flip(self, flipped: np.ndarray, wire: int) -> None:
        """An X for some jumps. Every other segment has the wire in ``|+>``, which must stay."""
        if flipped[0]:
            self._steps.append(OneQubitGate(wire, PAULI_X))
        flipped = flipped ^ flipped[0]
        if not flipped.any():
            return
        for select, bits in enumerate(self._values.T):
            if np.array_equal(bits ^ bits[0], flipped):
                self._steps += [
                    OneQubitGate(wire, HADAMARD),
                    CZ(select, wire),
                    OneQubitGate(wire, HADAMARD),
                ]
                if bits[0]:
                    self._steps.append(OneQubitGate(wire, PAULI_X))
                return
        # exp(i a / 2) RX(a) keeps |+>, and is X at a = pi. The phases of all wires come last.
        solved = self._parity_angles(np.pi * flipped)
        self._steps += self._path.steps(solved, PAULI_X, wire)
        self._steps += [CZ(select, wire) for select in sorted(self._path.parities[-1])]
        self._flip_angles += solved

    def pass_on(self, step: int) -> None:
        """The marker leaves its wire as ``|+>``, a wavelet or the jump's bit, and moves on."""
        wire = len(self._selects) + step
        marker, place = wire + 1, self._start + step
        # Where a jump has no bit left its marker stops, and another's bit serves as well as any.
        known = [jump.bits[place] if place < len(jump.bits) else None for jump in self._jumps]
        common = next((bit for bit in known if bit is not None), 1)
        flipped = 1 - np.array([common if bit is None else bit for bit in known])
        # The bit 0 is made from 1 by an X, which also changes the wavelet's sign.
        staying = np.array([jump.wavelets[step] for jump in self._jumps]) * (-1) ** flipped
        moving = np.array([jump.amplitude(step + 1) for jump in self._jumps])

        # A Z between RY(-a / 2) and its inverse takes |0> to RY(a)|0>.
        solved = self._parity_angles(-np.arctan2(moving, staying))
        self._steps += [*self._path.steps(solved, PAULI_Y, marker), CZ(wire, marker)]
        self._steps += reversed(self._path.steps(-solved, PAULI_Y, marker))
        # A Hadamard unless the marker has moved on: H = RY(pi/4) Z RY(-pi/4).
        tilt = rotation_y(math.pi / 4)
        self._steps += [
            OneQubitGate(wire, tilt.T),
            CZ(marker, wire),
            OneQubitGate(wire, HADAMARD @ tilt),
        ]
        self._flip(flipped, wire)

    def circuit(self, wires: Sequence[int]) -> Circuit:
        """The gates, on the wires of the whole profile."""
        selects = [wires[select] for select in self._selects]
        phases = {
            sum(1 << select for select in parity): angle / 2
            for parity, angle in zip(self._path.parities, self._flip_angles.tolist(), strict=True)
            if angle
        }
        circuit = from_steps(self._steps, [*selects, *wires[self._start :]])
        return circuit.add(phase_network(dict(phases), selects))


def _first_wires(
    train: TensorTrain, means: np.ndarray, jumps: Sequence[_Jump], start: int
) -> TensorTrain:
    """The state of the first wires and the marker.

    With the marker at 0, it holds the means of the segments at the depth where the jumps are apart.
    With the marker at 1, it holds the amplitude of each jump's wavelets.
    """
    unmarked = np.multiply.outer(means, [1.0, 0.0])[:, :, None]
    # One bond value a jump, which carries that jump's bits.
    bits = np.eye(2)[[[*jump.bits[:start], 1] for jump in jumps]]
    cores = [np.einsum("jb,jk->jbk", column, np.eye(len(jumps))) for column in bits.swapaxes(0, 1)]
    marked = TensorTrain([*cores[:-1], cores[-1].sum(axis=2, keepdims=True)])
    amplitudes = np.array([[jump.phase * jump.amplitude(0) for jump in jumps]])
    return TensorTrain([*train.cores[:start], unmarked]) + marked.combined(amplitudes)


def jumps_route(target: Target) -> Route:
    """The first wires by any route, and the marker's chain below them."""
    train, budget, wires = target.train, target.train_budget, target.wires
    levels = haar_levels(train, _SMOOTH_SHARE * budget, _MAX_JUMPS) or []
    within = (d for d in range(len(levels)) if _left_out(levels, d) <= _WAVELETS_SHARE * budget)
    depth = next(within, 0)
    start = _last_branching(levels[:depth])
    if not start or depth - start < _SHORTEST_CHAIN:
        raise Unsuited(f"the profile is not constant but for 2 to {_MAX_JUMPS} jumps")

    jumps = _jumps(levels[:depth], start)
    chain = _Chain(jumps, start)
    for step in range(depth - start - 1):
        chain.pass_on(step)
    lower = chain.circuit(wires).h(*wires[depth - 1 :])
    first = _first_wires(train, levels[start].means, jumps, start)
    error = math.hypot(_left_out(levels, depth), *(jump.skew for jump in jumps))
    error += abs(1 - first.norm()) + 2 * train.rounding + chain.rounding + gate_rounding(lower)
    left = max(budget - error, 0.0)
    routes = state_routes(first, wires[: start + 1], left)
    return first_within(routes, left).followed_by(lower, error)
