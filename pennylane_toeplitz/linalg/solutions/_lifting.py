"""Simple functions that meet the walls.

A wall value enters the equation as a spike of height ``1 / h**2`` at the end point, which is
seldom small enough to load usefully. A *lift* is a line, a parabola or, with drift, one exponential
along the wall's axis that has the same ghost values. Then ``spike = residual - A lift``, where the
residual is what the interior stencil gives on the lift: 0 or smooth.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from .._limits import ROUNDING
from ..operators._boundaries import Ghost
from ..operators._generator import Generator
from ..operators._grid import Axis, Grid
from ..tensor_trains._profile import Profile
from ..tensor_trains._train import TensorTrain
from ._polynomials import interior_stencil, smallest_polynomial, unit_axis

# A lift without residual is taken unless it is this many times the smallest parabola, as it is
# between walls that are almost insulated. Its size would then cost shots and digits.
_MAX_OVERSIZE = 100.0
_MAX_PECLET = 300.0  # up to here the square of the exponential can be held
_LEAST_BIOT = 0.01  # a wall that cools less does not set the constant of a plate
_ROUNDINGS_OF_A_LIFT = 16  # in solving for its coefficients, relative to its norm

BoundaryValues = tuple[complex | Profile, complex | Profile]
"""Of the low and the high wall of one axis: a number, or a profile on the other axes."""


class Lift(NamedTuple):
    """A lift, the residual if there is one, and the norm of the smallest parabola that serves."""

    profile: Profile
    residual: Profile | None
    size: float


def _weight(ghost: Ghost) -> float:
    """What multiplies a wall's value in its ghost. The walls named "dirichlet" are their ghosts."""
    return ghost.weight or 1.0


def polynomial_lift(generator: Generator, polynomial: Polynomial) -> Lift:
    """A polynomial on the unit axis, with its residual."""
    profile = Profile.polynomial(unit_axis(generator.axis), list(polynomial.coef))
    return Lift(profile, interior_stencil(generator, polynomial), profile.norm)


def with_rounding(lift: Profile) -> Profile:
    """A lift whose error includes that by which it misses the walls."""
    return replace(lift, data_error=lift.data_error + _ROUNDINGS_OF_A_LIFT * ROUNDING * lift.norm)


def _has_exponential_lift(generator: Generator) -> bool:
    if generator.is_symmetric or not generator.is_uniform or generator.cell_peclet > 1:
        return False
    return generator.cell_peclet * generator.axis.points <= _MAX_PECLET


def _exponential_lift(generator: Generator, constants: np.ndarray) -> Lift:
    """``a + b (r**j - 1) / (r - 1)``, with the ratio ``r`` at which drift balances diffusion."""
    axis = generator.axis
    low, high = axis.ghosts
    log_ratio = math.copysign(2 * math.atanh(generator.cell_peclet / 2), generator.velocity)

    def rise(steps: int) -> float:
        return math.expm1(log_ratio * steps) / math.expm1(log_ratio)

    # The conditions are low.loss * a - b * below = constants[0], and
    # high.loss * a + b * above = constants[1]. Their determinant is a sum of positive terms.
    below = math.exp(-log_ratio)
    above = high.loss * rise(axis.points - 1) + math.exp(log_ratio * (axis.points - 1))
    determinant = low.loss * above + high.loss * below
    start = (constants[0] * above + constants[1] * below) / determinant
    slope = (low.loss * constants[1] - high.loss * constants[0]) / determinant

    # The bond holds the value so far and the slope there. A set bit moves both by its steps.
    cores = []
    for place in reversed(range(axis.num_wires)):
        moved = [[1.0, 0.0], [rise(2**place), math.exp(log_ratio * 2**place)]]
        cores.append(np.stack([np.eye(2), np.array(moved)], axis=1))
    cores[-1] = cores[-1][:, :, :1]
    train = TensorTrain(cores).combined(np.array([[start, slope]]))
    train = train.entrywise(TensorTrain.ones_below(axis.points, axis.num_wires)).left_canonical()
    peclet = abs(log_ratio) * axis.points
    largest = abs(start) + abs(slope) * rise(axis.points - 1)
    rounding = (train.rounding + ROUNDING * peclet) * largest * math.sqrt(axis.points)
    return Lift(Profile(Grid((unit_axis(axis),)), train, rounding), None, train.norm())


def _unit_lift(generator: Generator, end: int) -> Lift:
    """The lift along one axis for the value 1 at one wall and 0 at the other."""
    axis, constants = generator.axis, np.zeros(2)
    constants[end] = _weight(axis.ghosts[end])
    parabola = lift = polynomial_lift(generator, smallest_polynomial(axis, constants, degree=2))
    if not axis.keeps_constants:
        if _has_exponential_lift(generator):
            simpler = _exponential_lift(generator, constants)
        else:
            simpler = polynomial_lift(generator, smallest_polynomial(axis, constants, degree=1))
        if simpler.size <= _MAX_OVERSIZE * parabola.size:
            lift = simpler
    return Lift(with_rounding(lift.profile), lift.residual, parabola.size)


def face_grid(grid: Grid, place: int) -> Grid:
    """The grid of a wall: every axis but its own."""
    return Grid((*grid.axes[:place], *grid.axes[place + 1 :]))


def spread(along: Profile, value: complex | Profile, grid: Grid, place: int) -> Profile:
    """A profile along one axis times a wall's value over the others."""
    if len(grid.axes) == 1:
        assert not isinstance(value, Profile)
        return replace(along * value, grid=grid)
    if not isinstance(value, Profile):
        value = Profile.constant(face_grid(grid, place), value)
    return replace(value.outer(along, place), grid=grid)


def total(profiles: Sequence[Profile | None]) -> Profile | None:
    """The sum of the profiles that are there and not 0, or ``None`` if there is none."""
    present = [each for each in profiles if each is not None and (each.norm or each.data_error)]
    return sum(present[1:], present[0]) if present else None


def axis_lift(generator: Generator, values: BoundaryValues, grid: Grid, place: int) -> Lift | None:
    """The lift of one axis's two walls over the whole grid, or ``None`` if their values are 0."""
    profiles, residuals, size = [], [], 0.0
    for end, value in enumerate(values):
        if not isinstance(value, Profile) and value == 0:
            continue
        unit = _unit_lift(generator, end)
        profiles.append(spread(unit.profile, value, grid, place))
        size += profiles[-1].norm * unit.size / unit.profile.norm
        if unit.residual is not None:
            residuals.append(spread(unit.residual, value, grid, place))
    profile = total(profiles)
    return None if profile is None else Lift(profile, total(residuals), size)


def boundary_spikes(
    generator: Generator, values: BoundaryValues, grid: Grid, place: int
) -> Profile | None:
    """What one axis's wall values add to the equation, at its two end points."""
    axis, spikes = generator.axis, []
    for end, value in enumerate(values):
        if not isinstance(value, Profile) and value == 0:
            continue
        index = (0, axis.points - 1)[end]
        bits = [index >> digit & 1 for digit in reversed(range(axis.num_wires))]
        point = Profile(Grid((unit_axis(axis),)), TensorTrain.product(np.eye(2)[bits]), 0.0)
        weight = _weight(axis.ghosts[end])
        height = weight * generator.boundary_couplings[end]
        # Drift can cancel diffusion in the coupling, and leaves the rounding of both.
        terms = generator.greatest_diffusivity / axis.spacing + abs(generator.velocity)
        rounding = _ROUNDINGS_OF_A_LIFT * ROUNDING * weight * terms / axis.spacing
        spikes.append(spread(replace(point * height, data_error=rounding), value, grid, place))
    return total(spikes)


def common_constant(grid: Grid, boundary_values: Sequence[BoundaryValues]) -> complex:
    """The constant that meets most walls of a plate or block, and 0 if that meets as many.

    Lifts of two axes would each bring it, and so neither would meet its walls.
    """
    votes: Counter[complex] = Counter({0.0: 0})
    for axis, values in zip(grid.axes, boundary_values, strict=True):
        if axis.keeps_constants:
            continue
        for ghost, value in zip(axis.ghosts, values, strict=True):
            if not isinstance(value, Profile) and ghost.loss * axis.points >= _LEAST_BIOT:
                constant = value * _weight(ghost) / ghost.loss
                equal = (known for known in votes if _is_same(known, constant))
                votes[next(equal, constant)] += 1
    losing_axes = [axis for axis in grid.axes if not axis.keeps_constants]
    return votes.most_common(1)[0][0] if len(losing_axes) > 1 else 0.0


def _is_same(first: complex, second: complex) -> bool:
    return abs(first - second) <= _ROUNDINGS_OF_A_LIFT / 2 * ROUNDING * abs(first)


def constant_lift(grid: Grid, constant: complex) -> Profile:
    """The constant, with the error of the wall values that :func:`less_constant` takes for 0."""
    return with_rounding(Profile.constant(grid, constant))


def less_constant(axis: Axis, values: BoundaryValues, constant: complex) -> BoundaryValues:
    """The wall values of the solution less a constant."""
    if axis.is_periodic or constant == 0:
        return values
    remaining: list[complex | Profile] = []
    for ghost, value in zip(axis.ghosts, values, strict=True):
        met = constant * ghost.loss / _weight(ghost)
        if isinstance(value, Profile):
            remaining.append(value - Profile.constant(value.grid, met))
        else:
            remaining.append(0.0 if _is_same(met, value) else value - met)
    return remaining[0], remaining[1]
