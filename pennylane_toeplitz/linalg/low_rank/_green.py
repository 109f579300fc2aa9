"""The inverse of ``shift - Laplacian`` along one axis, as hat functions and a part of low rank.

All is in units of the spacing, with the point ``j`` at ``x = j + 1/2``. The equation without a
source is solved by ``even(x) = cosh(rate x)`` and ``odd(x) = sinh(rate x) / rate``, which are 1
and ``x`` without a shift. For ``x <= y``, an inverse is a solution in ``x`` times one in ``y``.

Put Dirichlet conditions on the faces of cells of ``s`` points. Removing the condition between two
cells adds one term of rank 1 to their inverses: the hat that peaks at that face. So the inverse on
a cell is a sum over levels, the hierarchical basis of finite elements. What remains of the true
inverse, once that of every cell is subtracted, lies in the span of two or three functions per cell.
"""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.linalg

from ..operators._grid import Axis
from ..tensor_trains._mode_train import exponentials
from ..tensor_trains._train import TensorTrain


class Doubling(NamedTuple):
    """A cell's functions in terms of its halves', as directions ``arctan2(odd, even)``.

    Each is a unit vector on the unit even and odd function of a half. The halves are added where
    the parity of the function is that of the whole, and else subtracted.
    """

    even: float
    odd: float
    hat: float
    hat_weight: float
    """The norm of the hat's term in the inverse."""


def _direction(vector: tuple[float, float]) -> float:
    return math.atan2(vector[1], vector[0])


class CoarsePart(NamedTuple):
    """A symmetric matrix of low rank, by its eigenvalues and an open train of its eigenvectors."""

    eigenvalues: np.ndarray
    vectors: TensorTrain


@dataclass(frozen=True)
class GreensFunction:
    """``pinv(shift - second difference)`` on an axis whose spacing counts as 1."""

    axis: Axis
    shift: float

    @cached_property
    def rate(self) -> complex:
        """At which solutions grow. It is imaginary for a negative shift."""
        return 2 * cmath.asinh(cmath.sqrt(self.shift) / 2)

    @property
    def _is_singular(self) -> bool:
        return self.shift == 0 and self.axis.keeps_constants

    def _even(self, x: np.ndarray | float) -> np.ndarray:
        return np.cosh(self.rate * np.asarray(x)).real

    def _odd(self, x: np.ndarray | float) -> np.ndarray:
        x = np.asarray(x)
        return (np.sinh(self.rate * x) / self.rate).real if self.rate else x

    def _on_dirichlet_cell(self, x: np.ndarray, y: np.ndarray, size: float) -> np.ndarray:
        """The inverse with Dirichlet conditions at 0 and ``size``, for ``x <= y``."""
        return self._odd(x) * self._odd(size - y) / (self._odd(1.0) * self._odd(size))

    def _on_axis(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The true inverse for ``x <= y``, continued as a formula to all other places."""
        size = float(self.axis.points)
        if self._is_singular and self.axis.is_periodic:
            return (y - x) * ((y - x) / size - 1) / 2 + (size - 1 / size) / 12
        if self._is_singular:
            return (x**2 + y**2) / (2 * size) - y + size / 3 - 1 / (12 * size)
        squared_rate = (self.rate**2).real
        if self.axis.is_periodic:
            wronskian = 2 * squared_rate * self._odd(size / 2)
            return self._even(size / 2 - (y - x)) / (self._odd(1.0) * wronskian)

        # Measured from a boundary, value * even + slope * odd meets its boundary condition.
        low_value, high_value = ((2 - end.loss) * self._odd(0.5) for end in self.axis.ghosts)
        low_slope, high_slope = (end.loss * self._even(0.5) for end in self.axis.ghosts)
        from_low = low_value * self._even(x) + low_slope * self._odd(x)
        from_high = high_value * self._even(size - y) + high_slope * self._odd(size - y)
        crossed = low_value * high_slope + low_slope * high_value
        alike = low_slope * high_slope + squared_rate * low_value * high_value
        wronskian = crossed * self._even(size) + alike * self._odd(size)
        return from_low * from_high / (self._odd(1.0) * wronskian)

    def cell_norm(self, level: int) -> float:
        """The norm of the inverse on a Dirichlet cell of ``2**level`` points."""
        return 1 / (self.shift + 4 * math.sin(math.pi / 2 ** (level + 1)) ** 2)

    def doublings(self, levels: int) -> list[Doubling]:
        """The steps from a single point to a cell of ``2**levels``."""
        steps = []
        even_norm, odd_norm = 1.0, 0.0  # of even and odd about the cell's middle
        for level in range(levels):
            # By the addition theorems, with the middles of the halves this far from the whole's.
            offset = 2.0 ** (level - 1)
            cosh, sinh = float(self._even(offset)), float(self._odd(offset))
            even = (cosh * even_norm, -(self.rate**2).real * sinh * odd_norm)
            odd = (-sinh * even_norm, cosh * odd_norm)
            hat = (sinh * even_norm, cosh * odd_norm)
            weight = 2 * math.hypot(*hat) ** 2 / float(self._odd(1.0) * self._odd(4 * offset))
            steps.append(Doubling(_direction(even), _direction(odd), _direction(hat), weight))
            even_norm, odd_norm = (math.sqrt(2) * math.hypot(*pair) for pair in (even, odd))
        return steps

    def _cell_functions(self, level: int) -> tuple[list[np.ndarray], np.ndarray]:
        """The functions of a cell as the cores of an open train, and the matrix of their slopes."""
        size = 2.0**level
        slopes = np.eye(3 if self._is_singular else 2, k=-1)  # 1, t and t**2 / 2 for t = x / size
        slopes[0, 1] = (self.rate**2).real * size**2
        cores = []
        for place in range(1, level + 1):
            moved = scipy.linalg.expm(slopes * 0.5**place)
            cores.append(np.stack([np.eye(len(slopes)), moved], axis=1))
        return cores, slopes

    def _coefficients(self, level: int, num_cells: int, slopes: np.ndarray) -> np.ndarray:
        """The coarse part in the functions of each cell, by interpolation."""
        size = 2.0**level
        nodes = np.linspace(0, 1, len(slopes))
        cells = np.repeat(np.arange(num_cells), len(nodes))
        places = size * (cells + np.tile(nodes, num_cells))
        values = self._on_axis(places[:, None], places)
        on_cell = self._on_dirichlet_cell(size * nodes[:, None], size * nodes, size)
        values -= np.kron(np.eye(num_cells), on_cell)
        values = np.where(cells[:, None] <= cells, values, values.T)
        at_nodes = np.array([scipy.linalg.expm(slopes * node)[:, 0] for node in nodes])
        inverse = np.kron(np.eye(num_cells), np.linalg.inv(at_nodes))
        return inverse @ values @ inverse.T

    def coarse_part(self, level: int) -> CoarsePart:
        """The inverse less that on Dirichlet cells of ``2**level`` points. It is 0 on the padding.

        The eigenvalues come by falling magnitude.
        """
        cell_cores, slopes = self._cell_functions(level)
        width = len(slopes)
        cell_wires = self.axis.num_wires - level
        cores = []
        for left in range(cell_wires, 0, -1):  # the open bond numbers the cell, then the function
            cores.append(np.eye(2**left * width).reshape(2**left * width, 2, -1))
        cores += cell_cores
        cores[-1] = cores[-1] @ scipy.linalg.expm(slopes * 0.5 ** (level + 1))[:, :1]
        num_cells = -(-self.axis.points // 2**level)
        cores[0] = cores[0][: num_cells * width]
        inside = TensorTrain.ones_below(self.axis.points, self.axis.num_wires)
        first, *orthonormal = TensorTrain(cores).entrywise(inside).right_canonical().cores

        components = first.reshape(len(first), -1)
        matrix = components.T @ self._coefficients(level, num_cells, slopes) @ components
        eigenvalues, vectors = np.linalg.eigh((matrix + matrix.T) / 2)
        order = np.argsort(-np.abs(eigenvalues))
        first = vectors.T[order].reshape(len(order), 2, -1)
        return CoarsePart(eigenvalues[order], TensorTrain([first, *orthonormal]))

    def end_correction(self) -> CoarsePart:
        """The inverse less the periodic one on ``2**n`` points, if the ends are screened apart."""
        rate, num_wires = self.rate.real, self.axis.num_wires
        decay, rest = math.exp(-rate), -math.expm1(-rate)
        # A source's solution is reflected at a boundary, or passes round to the other end.
        passed = -math.exp(-rate * (2**num_wires - self.axis.points))
        reflected = [0.0, 0.0]
        if self.axis.is_periodic:
            passed += 1
        else:
            reflected = [(rest - end.loss) / (rest + decay * end.loss) for end in self.axis.ghosts]
        matrix = np.array([[reflected[0], passed], [passed, reflected[1]]])
        eigenvalues, vectors = np.linalg.eigh(matrix / (2 * math.sinh(rate)) ** 2)

        ends = exponentials(np.full(2, -rate), np.array([False, True]), self.axis.points, num_wires)
        units = ends.real_part().times(1 / ends.norms)
        return CoarsePart(eigenvalues, units.train().combined(vectors.T))
