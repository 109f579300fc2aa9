"""A short unitary step as ``W V W``, where both factors are block diagonal.

``W`` is half the step with the grid cut into blocks. ``V`` puts back what crosses each cut, on
blocks that are centred on the cuts, and is the identity on the half block at either boundary.
"""

import math
from functools import cached_property, lru_cache

import numpy as np
from scipy.linalg import block_diag, eigh, polar

from .._limits import ROUNDING
from ..operators._band import Band
from ..operators._references import toeplitz
from ..operators._spread import path_length

_MAX_GRID = 512
_SEARCH_BLOCKS = 4
# A window is this many times as wide as the band of the error, both counted in blocks.
_WINDOW_PER_WIDTH = 8


@lru_cache(maxsize=8)
def _eigenpairs(hermitian: Band, size: int) -> tuple[np.ndarray, np.ndarray]:
    return eigh(toeplitz(hermitian, size))


class BlockStep:
    """The step ``expm(i time H)`` on blocks of ``size`` points."""

    def __init__(self, hermitian: Band, time: float, size: int) -> None:
        self.hermitian, self.time, self.size = hermitian, time, size

    def _exact(self, points: int, time: float) -> np.ndarray:
        values, vectors = _eigenpairs(self.hermitian, points)
        matrix = (vectors * np.exp(1j * time * values)) @ vectors.conj().T
        return matrix if self.hermitian.array.real.any() else matrix.real

    @cached_property
    def half_step(self) -> np.ndarray:
        """One block of ``W``."""
        return self._exact(self.size, self.time / 2)

    def _crossings(self, blocks: int) -> np.ndarray:
        """What ``V`` should be, on a grid of this many blocks."""
        undo = np.kron(np.eye(blocks), self.half_step.conj().T)
        return undo @ self._exact(blocks * self.size, self.time) @ undo

    @cached_property
    def crossing(self) -> np.ndarray:
        """One block of ``V``: the unitary nearest to what it should be."""
        middle = slice(self.size // 2, 3 * self.size // 2)
        return polar(self._crossings(2)[middle, middle])[0]

    def _error_on(self, blocks: int) -> float:
        edge = np.eye(self.size // 2)
        built = block_diag(edge, *[self.crossing] * (blocks - 1), edge)
        return float(np.linalg.norm(self._crossings(blocks) - built, 2)) + ROUNDING * len(built)

    def estimate(self, blocks: int) -> float:
        """About the error on a grid of this many blocks, and quick to find."""
        return self._error_on(min(blocks, _SEARCH_BLOCKS))

    def error(self, blocks: int, tail: float) -> float:
        """A bound on the error on a grid of this many blocks.

        Without its long paths, which weigh ``tail``, the error ``E`` has entries only ``w`` blocks
        off its diagonal, and each window of ``m`` blocks of it is also found on a small grid. The
        mean over all ways to cut ``E`` into such windows is ``E`` with the entries ``d`` blocks off
        the diagonal reduced by ``d / m``. That moves it by at most ``|E| w / m``.
        """
        length = path_length(self.hermitian, abs(self.time), math.log(tail))
        width = max(1, math.ceil(length / self.size))
        window = min(_WINDOW_PER_WIDTH * width, _MAX_GRID // self.size - 2 * width)
        if blocks * self.size <= _MAX_GRID and blocks <= (_WINDOW_PER_WIDTH + 2) * width:
            return self._error_on(blocks)
        if window <= width:
            return math.inf
        return (self._error_on(window + 2 * width) + tail) / (1 - width / window) + tail
