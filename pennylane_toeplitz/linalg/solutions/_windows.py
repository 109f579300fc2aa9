"""The slowest modes of one axis, and how much of a profile lies beyond them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._limits import ROUNDING, Infeasible
from ..low_rank._eigenmodes import Eigenmodes, eigenmodes, eigenvalues
from ..operators._generator import Generator
from ..spectra._axis_modes import (
    EIGENVALUE_ROUNDING,
    axis_amplitudes,
    eigenvalues_at,
)
from ..tensor_trains._mode_train import MAX_MODES
from ..tensor_trains._train import TensorTrain

_FIRST_COUNT = 8
_MAX_SINUSOIDS = 2**17
_MAX_SUBTRACTED_MODES = 128  # a train of more takes seconds to subtract
_PARSEVAL_MARGIN = 4  # a remainder this close to its own rounding is found by subtraction


@dataclass(frozen=True)
class Window:
    """The ``count`` modes of a generator that decay most slowly."""

    generator: Generator
    count: int

    @classmethod
    def first(cls, generator: Generator) -> Window:
        """A few modes, or all if one dense eigensolver finds them at once."""
        window = cls(generator, min(_FIRST_COUNT, generator.axis.points))
        if not window.is_sinusoidal and generator.axis.points <= MAX_MODES:
            return cls(generator, generator.axis.points)
        return window

    @property
    def is_sinusoidal(self) -> bool:
        """Whether the modes are the Laplacian's own, which have a closed form."""
        return self.generator.is_sinusoidal

    @property
    def is_orthogonal(self) -> bool:
        """Whether the modes are. With drift they are only on a uniform periodic axis."""
        generator = self.generator
        return generator.is_symmetric or (generator.is_uniform and generator.axis.is_periodic)

    @property
    def is_complete(self) -> bool:
        """Whether there is no other mode."""
        return self.count == self.generator.axis.points

    def doubled(self) -> Window:
        """Twice as many modes, as far as the axis and the limits allow."""
        limit = _MAX_SINUSOIDS if self.is_sinusoidal else MAX_MODES
        count = min(2 * self.count, self.generator.axis.points, limit)
        larger = Window(self.generator, max(count, self.count))
        if not self.is_sinusoidal:
            try:
                eigenmodes(self.generator, larger.count)
            except Infeasible:
                return self
        return larger

    @cached_property
    def modes(self) -> Eigenmodes:
        """The modes as tensor trains."""
        return eigenmodes(self.generator, self.count)

    @cached_property
    def eigenvalues(self) -> np.ndarray:
        """With falling real parts."""
        if not self.is_sinusoidal:
            return self.modes.eigenvalues
        return eigenvalues(self.generator, self.count)

    @property
    def eigenvalue_errors(self) -> np.ndarray:
        """A bound for each."""
        relative = EIGENVALUE_ROUNDING * np.abs(self.eigenvalues)
        if self.is_sinusoidal:
            return relative
        return relative + self.modes.eigenvalue_error

    @property
    def least_decay(self) -> float:
        """No mode decays more slowly."""
        return max(-float(self.eigenvalues[0].real), 0.0)

    @cached_property
    def decay_beyond(self) -> float:
        """No mode outside the window decays more slowly."""
        if not self.is_sinusoidal:
            return max(-float(self.eigenvalues[-1].real), 0.0)
        following = eigenvalues_at(self.generator.axis, [self.count])
        return -self.generator.greatest_diffusivity * float(following[0])

    @cached_property
    def synthesis_norm(self) -> float:
        """The 2-norm of the matrix whose columns are the modes."""
        if self.is_orthogonal:
            return 1.0
        return float(np.linalg.norm(self.modes.right.coefficients, 2))

    @cached_property
    def condition(self) -> float:
        """A bound on the norm of ``f(A)`` for ``|f| <= 1`` on the spectrum."""
        if self.is_orthogonal or not self.is_complete:
            return self.generator.condition
        return self.synthesis_norm * float(np.linalg.norm(self.modes.left.coefficients, 2))

    @property
    def mode_error(self) -> float:
        """What rounding in the modes changes in such an ``f(A)``, relative to that bound."""
        rounding = ROUNDING * (self.generator.axis.num_wires + math.sqrt(self.count))
        if self.is_sinusoidal:
            return rounding
        right, left = self.modes.right, self.modes.left
        compression = np.linalg.norm(right.errors) + np.linalg.norm(left.errors / left.norms)
        return rounding + float(compression)

    def amplitudes(self, cores: Sequence[np.ndarray]) -> np.ndarray:
        """``[left bond, mode, right bond]``, from this axis's cores of a train."""
        axis = self.generator.axis
        if not self.is_sinusoidal:
            return self.modes.left.amplitudes(cores)
        if self.generator.is_symmetric:
            return axis_amplitudes(axis, cores, self.count)
        # A drift needs travelling waves. Each cosine and sine give the two of their frequency.
        waves = axis_amplitudes(axis, cores, min(self.count + 1, axis.points)).astype(complex)
        cosines, sines = waves[:, 1:-1:2], waves[:, 2::2]
        cosines[:], sines[:] = np.array([cosines - 1j * sines, cosines + 1j * sines]) / math.sqrt(2)
        return waves[:, : self.count]

    def remainder(self, train: TensorTrain, wires: range) -> float:
        """A bound on the norm of what a unit train has beyond the window, along this axis.

        For modes that are not orthogonal, 1 serves too once ``condition`` has multiplied it.
        """
        if self.is_complete:
            return 0.0
        before, after = train.cores[: wires.start], train.cores[wires.stop :]
        own = train.cores[wires.start : wires.stop]
        rounding = 2 * (train.rounding + self.mode_error)
        bound = 1.0
        if self.is_orthogonal:  # by Parseval's identity, which loses half the digits
            inside = TensorTrain([*before, self.amplitudes(own), *after]).norm()
            bound = math.sqrt(max(1 - inside**2, 0.0) + rounding)
            if bound**2 > _PARSEVAL_MARGIN * rounding:
                return bound
        if self.count > _MAX_SUBTRACTED_MODES:
            return bound
        difference = train - TensorTrain([*before, *self._projected(own), *after])
        rounding += 2 * (difference.rounding + float(np.linalg.norm(self.modes.right.errors)))
        return min(bound, difference.norm() + self.condition * rounding)

    def _projected(self, cores: Sequence[np.ndarray]) -> list[np.ndarray]:
        """This axis's cores of the part inside the window. The right bond passes through them."""
        right, left = self.modes.right, self.modes.left
        in_basis = np.einsum("ak,lkr->lar", right.coefficients, left.amplitudes(cores))
        passing = np.eye(in_basis.shape[2])[:, None, :]
        first, *rest = (np.kron(core, passing) for core in right.cores)
        return [np.tensordot(in_basis.reshape(len(in_basis), -1), first, 1), *rest]
