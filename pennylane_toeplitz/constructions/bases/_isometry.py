"""Any orthonormal modes of one axis as a basis: circuits that take them to a register.

The sequential isometry does it. Where the points fill the second half of the wires only in part,
the two halves hold different functions and the first bond doubles. So the axis may first be folded
at its middle, which makes its halves alike, and lays its two ends on each other.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...circuits._circuit import Circuit, conjugate, fan_out
from ...linalg.tensor_trains._mode_train import ModeTrain, folded_train
from ...linalg.tensor_trains._train import TensorTrain, overlaps
from ...primitives.arithmetic._adder import add, constant
from ...primitives.synthesis._isometry import IsometryPlan, build_isometry, plan_isometry
from ._form import ModeBasis

_MAX_FOLDED_RUNS = 2**17  # of all modes together


class CompressedModes(NamedTuple):
    """``synthesis`` takes the value ``k`` of the register to ``phases[k]`` times mode ``k``.

    The register is the first wires, and the others start at 0. ``error`` bounds the 2-norm of the
    matrix of the modes' errors, each times its weight.
    """

    modes: TensorTrain
    synthesis: Circuit
    register: Sequence[int]
    others: Sequence[int]
    phases: np.ndarray
    error: float

    def table(self, entries: np.ndarray, fill: float = 0) -> np.ndarray:
        """One entry a mode, by register value."""
        return np.pad(entries, (0, 2 ** len(self.register) - len(entries)), constant_values=fill)

    def vectors(self) -> TensorTrain:
        """What ``synthesis`` makes of each register value that holds a mode."""
        return self.modes.combined(np.diag(self.phases))

    def project(self, cores: Sequence[np.ndarray]) -> np.ndarray:
        """What the inverse of ``synthesis`` leaves of a train on the register."""
        amplitudes = overlaps(self.modes.cores, cores) * self.phases.conj()[:, np.newaxis]
        unused = 2 ** len(self.register) - len(self.phases)
        return np.pad(amplitudes, [(0, 0), (0, unused), (0, 0)])

    def basis(self) -> ModeBasis:
        """The basis with these modes on both sides, and so with twice the error."""
        return ModeBasis(
            analysis=self.synthesis.inverse(),
            register=self.register,
            tested=self.others,
            modes=self.table(np.arange(len(self.phases)), fill=-1),
            project=self.project,
            error=2 * self.error,
        )


class ModesPlan(NamedTuple):
    """A permutation of the indices, and the isometry for the modes after it."""

    modes: TensorTrain
    wires: Sequence[int]
    fold: Circuit
    isometry: IsometryPlan

    @property
    def cnots(self) -> int:
        """About the CNOTs."""
        return self.fold.cnots + self.isometry.cnots

    def build(self) -> CompressedModes:
        """The circuit, which takes far longer to find than the plan."""
        circuit, register, _, phases, error = build_isometry(self.isometry, self.wires)
        synthesis = Circuit.of([circuit, self.fold.inverse()])
        others = self.wires[len(register) :]
        return CompressedModes(self.modes, synthesis, register, others, phases, error)


def _fold(middle: int, wires: Sequence[int]) -> Circuit:
    """Move ``middle`` to the start of the second half, and reverse the first half."""
    shift = add(wires[::-1], constant(2 ** (len(wires) - 1) - middle, len(wires)), spare=())
    return shift.add(conjugate(Circuit().x(wires[0]), fan_out(wires[0], wires[1:])))


def plan_modes(
    modes: TensorTrain, points: int, weights: np.ndarray, wires: Sequence[int], budget: float
) -> ModesPlan:
    """Plan the isometry for orthonormal modes under these weights, folded if that pays."""
    routes = [(Circuit(), modes)]
    middle = (points + 1) // 2
    if len(wires) > 1 and 2 ** len(wires) // (middle & -middle) * len(weights) <= _MAX_FOLDED_RUNS:
        routes.append((_fold(middle, wires), folded_train(modes, middle)))
    plans = [
        ModesPlan(modes, wires, fold, plan_isometry(train, max(budget, 0.0), weights))
        for fold, train in routes
    ]
    return min(plans, key=lambda plan: plan.cnots)


def compressed_modes(
    modes: ModeTrain, weights: np.ndarray, wires: Sequence[int], budget: float
) -> CompressedModes:
    """The isometry for modes that have errors of their own, which its error includes."""
    inherited = float(np.linalg.norm(modes.errors * weights))
    built = plan_modes(modes.train(), modes.points, weights, wires, budget - inherited).build()
    return built._replace(error=built.error + inherited)
