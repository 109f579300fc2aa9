"""A linear system on a grid, entry by entry, with the inputs that drive it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._limits import PRECISION, Infeasible
from ._signals import Signal
from ._timed import TimedMatrix

MAX_UNKNOWNS = 2**20
MAX_BAND = 2**26
"""The unknowns times those of one slice across the longest axis, which a factorisation fills."""
MAX_TIMED_UNKNOWNS = 2**15
"""Of a system whose matrix varies in time, and is factorised again and again."""


def require_size(shape: tuple[int, ...], num_fields: int = 1, is_timed: bool = False) -> None:
    """Refuse a grid whose sparse matrix would take too long to factorise."""
    unknowns = num_fields * math.prod(shape)
    if is_timed and unknowns > MAX_TIMED_UNKNOWNS:
        raise Infeasible(
            f"it integrates coefficients that vary in time, and {unknowns:,} unknowns are past its "
            f"limit of {MAX_TIMED_UNKNOWNS:,}; use fewer points"
        )
    if unknowns > MAX_UNKNOWNS or unknowns * (unknowns // max(shape)) > MAX_BAND:
        raise Infeasible(
            f"it factorises a sparse matrix, and {unknowns:,} unknowns are past its limit: "
            f"{MAX_UNKNOWNS:,} on one axis, about 400 x 400 on two and 36 x 36 x 36 on three; use "
            "fewer points"
        )


class Input(NamedTuple):
    """The initial value or, with a signal, one term ``vector * signal(t)`` of the forcing.

    ``error`` is the share of it by which the true data may differ.
    """

    vector: np.ndarray
    signal: Signal | None = None
    is_boundary: bool = False
    error: float = 0.0


@dataclass(frozen=True, eq=False)
class LinearSystem:
    """``du/dt = matrix @ u + forcing`` up to the time ``t``, or its steady state if that is None.

    ``weights[field, point]`` gives the inner product in which it is projected.
    """

    matrix: sparse.csr_array
    inputs: tuple[Input, ...]
    t: float | None
    weights: np.ndarray
    assumptions: tuple[str, ...] = ()
    """Those on which the errors of the inputs depend."""
    timed: TimedMatrix | None = None
    """The matrix if it varies. ``matrix`` is then its mean, and each signal has its pieces."""

    @property
    def num_fields(self) -> int:
        """How many values each point has."""
        return len(self.weights)

    @property
    def points(self) -> int:
        """Those of the grid."""
        return self.weights.shape[1]

    @property
    def changes(self) -> list[float]:
        """The times at which a piece of some signal starts."""
        pieces = [piece for each in self.inputs for piece in each.signal or ()]
        return [(self.t or 0.0) * piece.start for piece in pieces]

    @cached_property
    def dtype(self) -> np.dtype:
        """That of the solution."""
        return np.result_type(self.matrix.dtype, *(each.vector for each in self.inputs), float)

    @cached_property
    def has_free_constant(self) -> bool:
        """Whether it is a steady state to which any constant may be added. Its mean is then 0."""
        if self.t is not None or self.num_fields > 1:
            return False
        sums, sizes = self.matrix.sum(axis=1), abs(self.matrix).sum(axis=1)
        return bool((np.abs(sums) <= PRECISION * sizes).all())
