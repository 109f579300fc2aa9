"""A stiff symmetric stencil of three points, through the slowest modes of the Laplacian.

Identity: the open stencil ``[b, a, b]`` is ``a + 2 b + b L``, with ``L`` the second difference
between cold walls, so ``f(T)`` is a function of ``L``. Bound and cost are those of that function's
spectral form: they depend on the modes that ``f`` leaves, and not on the condition number.
"""

from dataclasses import dataclass

import numpy as np

from ....circuits._encoding import Encoding
from ....linalg._limits import ROUNDING, Unsuited
from ....linalg.functions._scalar import Reciprocal, ScalarFunction
from ....linalg.functions._target import MatrixFunction
from ....linalg.operators._exact import exact_sum
from ....linalg.operators._grid import Axis, Grid
from ....linalg.spectra._axis_modes import EIGENVALUE_ROUNDING
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....planning._search import cheapest
from ...laplacian._functions import SpectralFunction
from ...laplacian._problem import LaplacianProblem

_FASTEST_DECAY = 4.0  # of the second difference at unit spacing
_ENVELOPE_SAMPLES = 2**12
_MOST_LISTED = 2**10  # up to here, a user's function must be seen at every eigenvalue
_FEWEST_POINTS = 2**5  # below which a dense matrix is as cheap


@dataclass(frozen=True)
class _OfLaplacian(SpectralFunction):
    """``function(row_sum + side * x)``."""

    function: ScalarFunction
    row_sum: complex
    side: complex
    has_real_values: bool

    def _points(self, eigenvalues: np.ndarray) -> np.ndarray:
        points = self.row_sum + self.side * eigenvalues
        return points if self.row_sum.imag or self.side.imag else points.real

    def __call__(self, eigenvalues: np.ndarray) -> np.ndarray:
        return self.function(self._points(eigenvalues))

    def envelope(self, decay: float) -> float:
        # An exponential and a definite inverse are monotonic, so for them the ends decide.
        start = min(max(decay, np.finfo(float).tiny), _FASTEST_DECAY)
        unseen = ((self.row_sum - self.function.unseen_points()) / self.side).real
        decays = np.geomspace(start, _FASTEST_DECAY, _ENVELOPE_SAMPLES)
        magnitudes = np.abs(self(-np.append(decays, unseen[unseen >= start])))
        return float(np.nan_to_num(magnitudes, nan=np.inf, posinf=np.inf).max())

    def rounding(self, eigenvalues: np.ndarray) -> float:
        noise = EIGENVALUE_ROUNDING * np.abs(self.side * eigenvalues) + ROUNDING * abs(self.row_sum)
        return float(self.function.rounding(self._points(eigenvalues), noise).max(initial=0.0))

    @property
    def is_real(self) -> bool:
        return self.has_real_values


def by_laplacian_modes(
    target: MatrixFunction, budget: float, pool: AncillaPool, bound: CostBound
) -> Encoding:
    """The cheapest spectral form."""
    matrix, values = target.matrix, dict(target.matrix)
    if (
        matrix.is_circulant
        or matrix.half_bandwidths != [1]
        or values.get((1,)) != values.get((-1,))
    ):
        raise Unsuited("modes need a symmetric stencil of three points on one open axis")
    if matrix.size <= (_MOST_LISTED if target.function.is_sampled else _FEWEST_POINTS):
        raise Unsuited("the axis is too short for a few modes to pay")
    row_sum, side = complex(exact_sum(matrix.values)), complex(matrix.values[0])
    is_definite = matrix.is_real and row_sum.real * side.real <= 0
    if isinstance(target.function, Reciprocal) and not is_definite:
        raise Unsuited("its inverse is not largest on the slowest modes")
    function = _OfLaplacian(target.function, row_sum, side, target.is_real)
    if function.envelope(_FASTEST_DECAY / 2) > budget:
        raise Unsuited("the function is not negligible on the faster half of the modes")
    grid = Grid((Axis(matrix.size, float(matrix.size), "dirichlet"),))
    problem = LaplacianProblem(matrix.num_wires, "auto", grid, function, (None,), budget)
    return cheapest(problem.candidates(), pool, bound).encoding
