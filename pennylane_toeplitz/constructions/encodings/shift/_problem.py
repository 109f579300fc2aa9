"""The problem of a cyclic shift."""

from dataclasses import dataclass

import numpy as np

from ....linalg.operators._band import Band
from ....linalg.operators._references import toeplitz
from ....planning._problem import Problem
from ....planning._search import Candidate
from ._candidates import shift_candidates


@dataclass(frozen=True)
class ShiftProblem(Problem):
    """A power of the cyclic shift, which changes sign as it wraps round if ``skew``."""

    power: int
    skew: bool
    depth: int | None

    @property
    def is_real(self) -> bool:
        return True

    def candidates(self) -> list[Candidate]:
        return shift_candidates(self.power, self.num_wires, self.skew, self.depth)

    def matrix(self) -> np.ndarray:
        boundary = "antiperiodic" if self.skew else "periodic"
        return toeplitz(Band((self.power,), (1,)), 2**self.num_wires, boundary)
