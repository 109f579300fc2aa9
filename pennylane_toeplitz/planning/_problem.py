"""What a user asks for."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..circuits._encoding import Encoding
from ..linalg._grounds import Grounds, Precomputed, allowing
from ..linalg._limits import require_dense
from ._cost_bound import CostBound
from ._pool import AncillaPool
from ._search import Candidate

Parameters = tuple[tuple[float, ...] | None, ...]
"""Each entry of an operation's data, flat, or ``None`` while it is traced for compilation."""


@dataclass(frozen=True)
class Problem(ABC):
    """The checked arguments of an operation, on the system wires ``0`` to ``num_wires - 1``.

    Equal problems have equal circuits, so every field is immutable and compares exactly.
    """

    num_wires: int
    method: str
    parameters: Parameters = field(default=(), kw_only=True)
    """The present numbers in the operation's data, which PennyLane may replace."""
    trainable: bool = field(default=False, kw_only=True)
    """Whether the angles must follow that data, for a gradient."""
    precompute: Precomputed = field(default="solution", kw_only=True)
    """The most that planning may compute classically."""

    @abstractmethod
    def candidates(self) -> list[Candidate]:
        """The constructions that may serve, those that are likely to be cheap first."""

    def candidates_on(self, profile: Any) -> list[Candidate]:
        """Constructions of the state ``matrix @ profile / norm`` that beat loading it first.

        ``profile`` is a ``Profile`` on the same wires.
        """
        return []

    def limited(self, candidate: Candidate) -> Candidate:
        """A candidate that is refused if it computes more classically than this problem allows."""

        def build(pool: AncillaPool, bound: CostBound) -> Encoding:
            with allowing(self.precompute):
                return candidate.build(pool, bound)

        return candidate._replace(build=build)

    def refusal(self, reason: str) -> str:
        """Why no candidate serves. A problem may add what it knows, such as a condition number."""
        return reason

    def matrix(self) -> np.ndarray:
        """The target from NumPy and SciPy alone, padded with zeros. A state's is one column."""
        return self.vector()[:, np.newaxis]

    def times(self, columns: np.ndarray) -> np.ndarray:
        """The target times padded columns. A problem that needs no matrix for it may say so."""
        require_dense(self.num_wires, "The target of an operand")
        return self.matrix() @ columns

    def vector(self) -> np.ndarray:
        """The target of a state, flat and padded with zeros."""
        raise NotImplementedError

    @property
    def grounds(self) -> Grounds:
        """What every circuit for this problem rests on, such as an input that was only sampled."""
        return Grounds()

    @property
    def is_state(self) -> bool:
        """Whether the target is one column, made from all wires at 0."""
        return False

    @property
    def is_real(self) -> bool:
        """Whether the target is known to be real."""
        return False

    @property
    def vector_shape(self) -> tuple[int, ...]:
        """The points along each axis of the vectors, before padding to powers of two."""
        return (2**self.num_wires,)

    @property
    def tolerance(self) -> float:
        """The error that must be met. A manual setting overrides it."""
        return math.inf
