"""Tridiagonal resolvents by cyclic reduction, accurate however fine the grid.

LAPACK holds the diagonal, in which a shift of order 1 drowns beside couplings of order ``N**2``.
Here each row holds its sum instead, so nothing is ever subtracted, as in the elimination of
Grassmann, Taksar and Heyman. Each array's last axis runs over the shifts.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np


class Interpolation(NamedTuple):
    """Each odd point before the last, as a combination of its two neighbours."""

    before: np.ndarray
    after: np.ndarray

    def __call__(self, kept: np.ndarray) -> np.ndarray:
        """The values at all points, from those at the kept ones along the first axis."""
        count = len(self.before)
        values = np.empty((len(kept) + count, *kept.shape[1:]), dtype=complex)
        values[: 2 * count : 2] = kept[:count]
        values[2 * count :] = kept[count:]
        before, after = self.before[:, None], self.after[:, None]
        values[1 : 2 * count : 2] = before * kept[:count] + after * kept[1 : count + 1]
        return values


class Elimination(NamedTuple):
    """One step: how the solutions of the matrix and its transpose extend, and the pivots."""

    right: Interpolation
    left: Interpolation
    pivots: np.ndarray


class Chain(NamedTuple):
    """A tridiagonal matrix: minus its upper and its lower diagonal, and the sum of each row."""

    upper: np.ndarray
    lower: np.ndarray
    sums: np.ndarray

    def halved(self) -> tuple[Chain, Elimination]:
        """The Schur complement on the even points and the last."""
        count = len(self.upper) // 2
        even, odd = slice(0, 2 * count, 2), slice(1, 2 * count, 2)
        pivots = self.lower[even] + self.upper[odd] + self.sums[odd]
        inverses = 1 / pivots
        right = Interpolation(self.lower[even] * inverses, self.upper[odd] * inverses)
        left = Interpolation(self.upper[even] * inverses, self.lower[odd] * inverses)

        sums = np.concatenate([self.sums[even], self.sums[2 * count :]])
        sums[:count] += left.before * self.sums[odd]
        sums[1 : count + 1] += left.after * self.sums[odd]
        upper = np.concatenate([self.upper[even] * right.after, self.upper[2 * count :]])
        lower = np.concatenate([self.lower[odd] * right.before, self.lower[2 * count :]])
        return Chain(upper, lower, sums), Elimination(right, left, pivots)

    def condensed(self) -> tuple[Chain, list[Elimination]]:
        """The Schur complement on the two ends, and the steps to it, last first."""
        chain, steps = self, []
        while len(chain.sums) > 2:
            chain, step = chain.halved()
            steps.append(step)
        return chain, steps[::-1]

    def inverse(self, top_corner: float = 0.0, bottom_corner: float = 0.0) -> np.ndarray:
        """The inverse, as ``[row, column, shift]``. The corners couple the two ends as well."""
        ends, steps = self.condensed()
        upper, lower = ends.upper[0] + top_corner, ends.lower[0] + bottom_corner
        first, last = ends.sums
        determinant = first * last + first * lower + last * upper
        inverse = np.array([[last + lower, upper], [lower, first + upper]]) / determinant
        for step in steps:
            inverse = step.left(step.right(inverse).swapaxes(0, 1)).swapaxes(0, 1)
            eliminated = 1 + 2 * np.arange(len(step.pivots))
            inverse[eliminated, eliminated] += 1 / step.pivots
        return inverse
