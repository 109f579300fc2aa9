"""The exponential of a band's symbol on the grid, as a diagonal matrix."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from ....circuits._circuit import Circuit
from ....circuits._encoding import Encoding
from ....linalg._limits import PRECISION
from ....linalg.operators._band import Band
from ....linalg.operators._symbol import Symbol
from ....linalg.synthesis._pauli import TooManyStrings, depth_error
from ....planning._budget import relative_budget
from ....planning._cost_bound import CostBound, Outdone
from ....primitives.transforms._gqsp import HEADROOM
from ._phases import Phases

_GRID_WIRES = 16  # up to here the largest value is found on the grid itself

SMALLEST_LOG_NORM = -350
"""The logarithm of the smallest subnormalization that is reported, however small the target."""


def floor_error(log_subnormalization: float) -> float:
    """The error of reporting a subnormalization as ``exp(SMALLEST_LOG_NORM)`` when it is less."""
    return math.exp(SMALLEST_LOG_NORM) if log_subnormalization < SMALLEST_LOG_NORM else 0.0


@dataclass(frozen=True)
class DiagonalTarget:
    """``diag_j exp(t symbol at j)``: the phases, and the magnitudes of the symbol's real part."""

    phases: Phases
    epsilon: float
    headroom: float = HEADROOM
    """What GQSP may add to the subnormalization."""

    @property
    def t(self) -> float:
        """The time, or 0 while it is traced for compilation."""
        return self.phases.time.value or 0.0

    @property
    def num_wires(self) -> int:
        """The wires of the index ``j``."""
        return len(self.phases.wires)

    @cached_property
    def band(self) -> Band:
        """The band, with offsets that are equal modulo the grid size added up."""
        return self.phases.band.folded(2**self.num_wires, self.phases.skew)

    @cached_property
    def hermitian(self) -> Band:
        """The band whose symbol gives the magnitudes."""
        return self.band.hermitian_part().folded(2**self.num_wires, self.phases.skew)

    @property
    def is_unitary(self) -> bool:
        """Whether the magnitudes are all the same, but for the rounding of the coefficients."""
        return self.hermitian.off_diagonal().norm <= PRECISION * self.band.off_diagonal().norm

    @cached_property
    def log_norm(self) -> float:
        """The log of the largest magnitude."""
        if self.is_unitary:
            return self.t * self.hermitian.diagonal.real
        if self.num_wires <= _GRID_WIRES:
            logs, _ = self.log_magnitudes(self.t, self.num_wires)
            return float(logs.max())
        compressed, _ = self.hermitian.compressed()
        return Symbol(compressed, self.t).peak()

    def centre(self, depth: int) -> Fraction:
        """The centre of a group of points that share their first ``depth`` bits.

        It is given as a fraction of the group's width.
        """
        span = 2 ** (self.num_wires - depth)
        return Fraction(span if self.phases.skew else span - 1, 2 * span)

    def log_magnitudes(self, t: float, depth: int) -> tuple[np.ndarray, np.ndarray]:
        """The exponent's real part at the centre of each such group, and its rounding error."""
        values, noise = Symbol(self.hermitian, t).sampled(2**depth, self.centre(depth))
        return values.real, noise

    def depth_within(self, band: Band, budget: float) -> tuple[int, float]:
        """How many wires to read, and a bound on the exponent's error from ignoring the others."""
        time = self.phases.time
        if self.phases.depth is not None:
            depth = min(self.phases.depth, self.num_wires)
        else:
            t = abs(self.t)
            # The derivative in t must be accurate too, even at t = 0.
            if time.expression:
                t = max(t, 1 / (band.norm or 1))
            depth = 0
            while t * depth_error(band, self.num_wires, depth) > budget:
                depth += 1
        error_rate = depth_error(band, self.num_wires, depth)
        if error_rate and time.value is None:
            return depth, math.inf
        return depth, abs(self.t) * error_rate

    def with_phases(self, magnitudes: Encoding, bound: CostBound) -> Encoding:
        """The whole target, from an encoding of its magnitudes.

        The phases take the error that is left: ``magnitudes + subnormalization phases <= epsilon``.
        """
        subnormalization = magnitudes.subnormalization
        budget = relative_budget(max(self.epsilon - magnitudes.error, 0.0), subnormalization)
        bound.expect(magnitudes.circuit.cnots, subnormalization)
        most = min(bound.affordable(subnormalization), bound.most)
        try:
            phases = self.phases.encoding(budget or PRECISION, most)
        except TooManyStrings:
            raise Outdone(most) from None
        return replace(
            magnitudes,
            circuit=Circuit.of([magnitudes.circuit, phases.circuit]),
            error=magnitudes.error + subnormalization * phases.error,
            details=phases.details,
        )
