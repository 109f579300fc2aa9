"""Lifting functions: simple functions that meet the boundary conditions.

A boundary value enters the equation as a spike of height ``1 / h**2`` at the end point, which is
seldom small enough to load usefully. A *lifting function* has the same ghost values, and is a line,
a parabola or, with drift, one exponential along that axis. Then ``spike = residual - A lifting``,
where the residual is what the interior stencil gives on the lifting function: 0 or smooth.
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

# A lifting function without residual is taken unless it is this many times the smallest parabola,
# as it is between conditions that are almost Neumann. Its size would then cost shots and digits.
_MAX_OVERSIZE = 100.0
_MAX_PECLET = 300.0  # up to here the square of the exponential can be held
_LEAST_BIOT = 0.01  # a Robin condition below this has no vote on the common constant
_LIFTING_ROUNDINGS = 16  # in solving for its coefficients, relative to its norm

BoundaryValues = tuple[complex | Profile, complex | Profile]
"""Of the low and the high boundary of one axis: a number, or a profile on the other axes."""


class LiftingFunction(NamedTuple):
    """The function, any residual, and the norm of the smallest parabola that serves."""

    profile: Profile
    residual: Profile | None
    size: float


def _weight(ghost: Ghost) -> float:
    """What multiplies a boundary value in its ghost. For "dirichlet" the two are the same."""
    return ghost.weight or 1.0


def polynomial_lifting(generator: Generator, polynomial: Polynomial) -> LiftingFunction:
    """A polynomial on the unit axis, with its residual."""
    profile = Profile.polynomial(unit_axis(generator.axis), list(polynomial.coef))
    return LiftingFunction(profile, interior_stencil(generator, polynomial), profile.norm)


def with_rounding(lifting: Profile) -> Profile:
    """A lifting function whose error includes that by which it misses the boundary values."""
    rounding = _LIFTING_ROUNDINGS * ROUNDING * lifting.norm
    return replace(lifting, data_error=lifting.data_error + rounding)


def _has_exponential_lifting(generator: Generator) -> bool:
    if generator.is_symmetric or not generator.is_uniform or generator.cell_peclet > 1:
        return False
    return generator.cell_peclet * generator.axis.points <= _MAX_PECLET


def _exponential_lifting(generator: Generator, constants: np.ndarray) -> LiftingFunction:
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
    return LiftingFunction(Profile(Grid((unit_axis(axis),)), train, rounding), None, train.norm())


def _unit_lifting(generator: Generator, end: int) -> LiftingFunction:
    """The lifting function along one axis for the value 1 at one end and 0 at the other."""
    axis, constants = generator.axis, np.zeros(2)
    constants[end] = _weight(axis.ghosts[end])
    parabola = polynomial_lifting(generator, smallest_polynomial(axis, constants, degree=2))
    lifting = parabola
    if not axis.keeps_constants:
        if _has_exponential_lifting(generator):
            simpler = _exponential_lifting(generator, constants)
        else:
            simpler = polynomial_lifting(generator, smallest_polynomial(axis, constants, degree=1))
        if simpler.size <= _MAX_OVERSIZE * parabola.size:
            lifting = simpler
    return LiftingFunction(with_rounding(lifting.profile), lifting.residual, parabola.size)


def face_grid(grid: Grid, place: int) -> Grid:
    """The grid of a boundary: every axis but its own."""
    return Grid((*grid.axes[:place], *grid.axes[place + 1 :]))


def spread(along: Profile, value: complex | Profile, grid: Grid, place: int) -> Profile:
    """A profile along one axis times a boundary value over the others."""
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


def axis_lifting(
    generator: Generator, values: BoundaryValues, grid: Grid, place: int
) -> LiftingFunction | None:
    """The lifting function of one axis on the whole grid, or ``None`` if both its values are 0."""
    profiles, residuals, size = [], [], 0.0
    for end, value in enumerate(values):
        if not isinstance(value, Profile) and value == 0:
            continue
        unit = _unit_lifting(generator, end)
        profiles.append(spread(unit.profile, value, grid, place))
        size += profiles[-1].norm * unit.size / unit.profile.norm
        if unit.residual is not None:
            residuals.append(spread(unit.residual, value, grid, place))
    profile = total(profiles)
    return None if profile is None else LiftingFunction(profile, total(residuals), size)


def boundary_spikes(
    generator: Generator, values: BoundaryValues, grid: Grid, place: int
) -> Profile | None:
    """What one axis's boundary values add to the equation, at its two end points."""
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
        rounding = _LIFTING_ROUNDINGS * ROUNDING * weight * terms / axis.spacing
        spikes.append(spread(replace(point * height, data_error=rounding), value, grid, place))
    return total(spikes)


def common_constant(grid: Grid, boundary_values: Sequence[BoundaryValues]) -> complex:
    """The constant that meets most boundary conditions of several axes, or 0 if that meets as many.

    Otherwise two axes' lifting functions would each add it, and their sum would miss the values.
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
    return abs(first - second) <= _LIFTING_ROUNDINGS / 2 * ROUNDING * abs(first)


def constant_lifting(grid: Grid, constant: complex) -> Profile:
    """The constant, with the error of the values that :func:`less_constant` takes for 0."""
    return with_rounding(Profile.constant(grid, constant))


def less_constant(axis: Axis, values: BoundaryValues, constant: complex) -> BoundaryValues:
    """The boundary values of the solution less a constant."""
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
