"""The problems that are a stencil and a time, either of which may be trained."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ....circuits._parameters import ParameterExpression, Time
from ....linalg._limits import PRECISION, Infeasible
from ....linalg.inputs._stencil import ParsedStencil
from ....linalg.operators._band import Band
from ....linalg.operators._references import exp_spectrum, exponential
from ....linalg.splitting._trotter import step_factors
from ....planning._problem import Problem
from ....planning._search import Candidate
from ._candidates import Diagonal
from ._phases import Phases, TrainableBand
from ._product_formula import product

ONLY_UNITARY = "Only a skew-Hermitian stencil, with a(-k) = -conj(a(k)), can be trained."


def band_of_parts(offsets: tuple[int, ...], parts: Sequence[float] | np.ndarray) -> Band:
    """The band of trainable values, given as their real and then their imaginary parts."""
    reals, imaginaries = np.reshape(parts, (2, -1))
    return ParsedStencil(offsets, reals + 1j * imaginaries).band()


def is_skew_hermitian(band: Band) -> bool:
    """Whether it is, but for the rounding of its values."""
    return band.hermitian_part().norm <= PRECISION * band.norm


@dataclass(frozen=True)
class BandProblem(Problem):
    """The exponential of a band. ``coeffs`` holds only offsets if the values are data."""

    coeffs: Band | tuple[int, ...]
    depth: int | None
    epsilon: float

    @property
    def tolerance(self) -> float:
        return self.epsilon if self.depth is None else math.inf

    @property
    def t(self) -> float | None:
        """The present time, or ``None`` while it is traced for compilation."""
        return None if self.parameters[0] is None else self.parameters[0][0]

    def band(self) -> Band:
        """The present band. One that is not known counts as empty."""
        if isinstance(self.coeffs, Band):
            return self.coeffs
        if self.parameters[1] is None:
            return Band((), ())
        band = band_of_parts(self.coeffs, self.parameters[1])
        if not is_skew_hermitian(band):
            raise ValueError(f"The new coeffs are {dict(band)}. {ONLY_UNITARY}")
        return band

    def phases(self, skew: bool, max_terms: int | None) -> Phases:
        """The band and time as the constructions take them."""
        if None in self.parameters and self.depth is None:
            raise Infeasible(
                "t or coeffs is traced for compilation, and epsilon would let its value decide the "
                f"circuit's shape; fix that with depth (depth={self.num_wires} is exact)"
            )
        coeffs = None
        if not isinstance(self.coeffs, Band):
            known = None if self.parameters[1] is None else np.array(self.parameters[1])
            coeffs = TrainableBand(self.coeffs, ParameterExpression(lambda _, parts: parts), known)
        time = Time(self.t, ParameterExpression(lambda t, *_: t) if self.trainable else None)
        return Phases(self.band(), time, range(self.num_wires), skew, self.depth, max_terms, coeffs)


@dataclass(frozen=True)
class DiagonalProblem(BandProblem):
    """The exponential of a circulant, or of a skew-circulant, in its eigenbasis."""

    skew: bool
    max_terms: int | None

    @property
    def tolerance(self) -> float:
        return super().tolerance if self.max_terms is None else math.inf

    def candidates(self) -> list[Candidate]:
        diagonal = Diagonal(self.phases(self.skew, self.max_terms), self.epsilon)
        return diagonal.candidates(automatic=self.method == "auto")

    def matrix(self) -> np.ndarray:
        assert self.t is not None
        return np.diag(exp_spectrum(self.band(), self.t, 2**self.num_wires, self.skew))


@dataclass(frozen=True)
class TrotterStepProblem(BandProblem):
    """One step of the product formula for an open Toeplitz matrix."""

    order: int

    @property
    def is_real(self) -> bool:
        return isinstance(self.coeffs, Band) and self.coeffs.is_real

    def candidates(self) -> list[Candidate]:
        whole = self.phases(skew=False, max_terms=None)
        build = partial(product, whole, step_factors(self.order), epsilon=self.epsilon)
        return [Candidate("trotter", build)]

    def matrix(self) -> np.ndarray:
        assert self.t is not None
        size = 2**self.num_wires
        step = np.eye(size)
        for skew, share in step_factors(self.order):
            boundary = "antiperiodic" if skew else "periodic"
            step = exponential(self.band(), self.t * share / 2, size, boundary) @ step
        return step
