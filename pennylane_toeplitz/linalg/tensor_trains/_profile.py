"""The samples of a function on a grid, and the distance of what is held from them."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from .._binary import times_power_of_two
from .._limits import ROUNDING, require_dense_vector
from ..operators._grid import Axis, Grid
from ._cell_means import cell_means, cell_means_of_train
from ._train import TensorTrain, safe_norm

FINE_TOLERANCE = 1e-13
"""The relative error below which a tensor train is as accurate as its samples."""


@dataclass(frozen=True, eq=False)
class Profile:
    """Values at the points of a grid, held in full or as a tensor train.

    ``data`` is an array of the grid's shape, or a train of the values padded with zeros.
    ``data_error`` bounds its distance from the true samples in the 2-norm, in their units. Two
    profiles are equal if they hold the same bytes. No function is kept, so a profile is plain data.
    """

    grid: Grid
    data: np.ndarray | TensorTrain
    data_error: float = 0.0
    assumptions: tuple[str, ...] = ()
    """The sentences on which ``data_error`` depends. Only the reader of an input sets them."""

    @classmethod
    def of_samples(cls, grid: Grid, samples: np.ndarray, error: float = 0.0) -> Profile:
        """A read-only copy of an array, in double precision, and real if its values are."""
        if np.iscomplexobj(samples) and not samples.imag.any():
            samples = samples.real
        copy = np.array(samples, dtype=complex if np.iscomplexobj(samples) else float, order="C")
        copy = copy.reshape(grid.shape)
        copy.flags.writeable = False
        return cls(grid, copy, error)

    @classmethod
    def constant(cls, grid: Grid, value: complex) -> Profile:
        """The same value at every point."""
        trains = [TensorTrain.ones_below(axis.points, axis.num_wires) for axis in grid.axes]
        return cls(grid, reduce(TensorTrain.outer, trains) * (value if value.imag else value.real))

    @classmethod
    def polynomial(cls, axis: Axis, coefficients: Sequence[complex]) -> Profile:
        """``sum_k coefficients[k] * x**k`` at the coordinates ``x`` of one axis."""
        coordinate = np.polynomial.Polynomial(
            [axis.first_point * axis.spacing, 2**axis.num_wires * axis.spacing]
        )
        in_fractions = np.polynomial.Polynomial(coefficients)(coordinate).coef
        train = TensorTrain.polynomial(in_fractions, axis.num_wires)
        train = train.entrywise(TensorTrain.ones_below(axis.points, axis.num_wires))
        largest = float(np.polynomial.Polynomial(np.abs(coefficients))(coordinate(1.0)))
        rounding = ROUNDING * len(coefficients) * largest * math.sqrt(axis.points)
        return cls(Grid((axis,)), train, rounding)

    @cached_property
    def _key(self) -> tuple[Grid, bytes, float]:
        digest = hashlib.sha256()
        for array in self.data.cores if isinstance(self.data, TensorTrain) else [self.data]:
            digest.update(f"{array.shape} {array.dtype}".encode())
            digest.update(np.ascontiguousarray(array).data)
        return self.grid, digest.digest(), self.data_error

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Profile) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    @property
    def samples(self) -> np.ndarray | None:
        """The array, if the profile is held in full."""
        return None if isinstance(self.data, TensorTrain) else self.data

    @property
    def is_real(self) -> bool:
        """Whether the values are real."""
        return self.data.is_real if isinstance(self.data, TensorTrain) else np.isrealobj(self.data)

    @cached_property
    def norm(self) -> float:
        """The 2-norm of the data, within ``data_error`` of that of the true samples."""
        return self.data.norm() if isinstance(self.data, TensorTrain) else safe_norm(self.data)

    def compressed(self, budget: float, max_bond: float = math.inf) -> tuple[TensorTrain, float]:
        """A train that discards at most the budget, and its distance from the true samples.

        An array that needs a bond above ``max_bond`` raises ``Infeasible`` before it costs much.
        """
        if isinstance(self.data, TensorTrain):
            train, lost = self.data.rounded(budget)
        else:
            train, lost = TensorTrain.from_dense(self.grid.pad(self.data), budget, max_bond)
        return train, self.data_error + lost + train.rounding * self.norm

    @cached_property
    def _fine_train(self) -> tuple[TensorTrain, float]:
        if isinstance(self.data, TensorTrain):
            return self.data, self.data_error
        return self.compressed(FINE_TOLERANCE * self.norm)

    @property
    def train(self) -> TensorTrain:
        """The padded values as a train. That of an array is made when it is first asked for."""
        return self._fine_train[0]

    @property
    def error(self) -> float:
        """A bound on the distance of ``train`` from the true samples, padded."""
        return self._fine_train[1]

    def dense(self) -> np.ndarray:
        """The values as an array of the grid's shape, within ``data_error``."""
        if not isinstance(self.data, TensorTrain):
            return self.data
        require_dense_vector(self.grid.num_wires, "The profile")
        return self.grid.unpad(self.data.dense())

    def total(self) -> complex:
        """The sum of the values."""
        return self.data.total() if isinstance(self.data, TensorTrain) else self.data.sum().item()

    def cell_means(self, cells: Sequence[int]) -> np.ndarray:
        """The means of the values over this many cells along each axis."""
        if isinstance(self.data, TensorTrain):
            return cell_means_of_train(self.data.cores, self.grid.shape, cells)
        return cell_means(self.data, cells)

    def normalised(self) -> Profile:
        """The profile over its norm, which must not be 0.

        Its error is against the true samples over their own norm. By the inequality of Dunkl and
        Williams, ``|u/|u| - v/|v|| <= 2 |u - v| / (|u| + |v|)``.
        """
        mantissa, exponent = math.frexp(self.norm)
        relative = self.data_error / self.norm
        error = 2 * relative / (2 - relative) if relative < 1 else 2.0
        if isinstance(self.data, TensorTrain):
            *inner, last = self.data.left_canonical().cores
            last = times_power_of_two(last, -exponent) / mantissa
            return Profile(self.grid, TensorTrain([*inner, last]), error + self.data.rounding)
        scaled = times_power_of_two(self.data, -exponent)
        return Profile.of_samples(self.grid, scaled / safe_norm(scaled), error + ROUNDING)

    def __mul__(self, factor: complex) -> Profile:
        factor = factor if factor.imag else factor.real
        error = abs(factor) * (self.data_error + ROUNDING * self.norm)
        if isinstance(self.data, TensorTrain):
            return Profile(self.grid, self.data * factor, error)
        return Profile.of_samples(self.grid, self.data * factor, error)

    __rmul__ = __mul__

    def __add__(self, other: Profile) -> Profile:
        """The sum, on this profile's grid. It is held in full if either term is."""
        if self.grid.shape != other.grid.shape:
            raise ValueError(f"Cannot add shapes {self.grid.shape} and {other.grid.shape}.")
        trains = [term.data for term in (self, other) if isinstance(term.data, TensorTrain)]
        rounding = (ROUNDING + sum(train.rounding for train in trains)) * (self.norm + other.norm)
        error = self.data_error + other.data_error + rounding
        if len(trains) < 2:
            return Profile.of_samples(self.grid, self.dense() + other.dense(), error)
        train, lost = (trains[0] + trains[1]).rounded(rounding)
        return Profile(self.grid, train, error + lost)

    def __neg__(self) -> Profile:
        return self * -1.0

    def __sub__(self, other: Profile) -> Profile:
        return self + -other

    def outer(self, other: Profile, position: int | None = None) -> Profile:
        """The tensor product, with the other's axes before axis ``position``, or at the end."""
        position = len(self.grid.axes) if position is None else position
        before, after = self.grid.axes[:position], self.grid.axes[position:]
        train = self.train.outer(other.train, sum(axis.num_wires for axis in before))
        # u v - u' v' = (u - u') v + u' (v - v'), and |v| <= |v'| + error.
        error = (
            self.error * (other.norm + other.data_error) + (self.norm + self.error) * other.error
        )
        return Profile(Grid((*before, *other.grid.axes, *after)), train, error)
