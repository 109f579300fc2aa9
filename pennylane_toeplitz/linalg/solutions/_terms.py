"""A solution as a sum of filters applied to profiles.

The walls of axis ``i`` force the equation by ``residual_i - A_i lift_i``, where ``A_i`` is that
axis's part of ``A``. So, with ``free(A) = 1 + A forced(A)``,

    u = free(A) initial + forced(A) (source + residuals) - sum_i A_i forced(A) lift_i
      = lift + free(A) (initial - lift) + forced(A) (source + residuals)
             + sum_i (A - A_i) forced(A) lift_i.

The first form needs every mode, since modes meet no wall value. The second needs few, and a circuit
of its own for the lift. No filter on a lift exceeds 2, however fine the grid.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from ..functions._scalar import ScalarFunction
from ..tensor_trains._profile import Profile
from ._boundary_problem import BoundaryProblem
from ._filters import Poisson, Wave
from ._lifting import (
    boundary_spikes,
    common_constant,
    constant_lift,
    less_constant,
    polynomial_lift,
    total,
    with_rounding,
)
from ._polynomials import smoothing_polynomial

_EXTREME_RATE = 1e75  # of the generator: its fourth power is still in range
_THIN_LAYER = 0.25  # of the lifts' norm. A smaller saving does not pay for keeping every mode.


class Balance(NamedTuple):
    """Modes with a filter above ``level`` are loaded ``boost`` times larger, and filtered less.

    ``norm`` bounds that of the amplitudes so loaded.
    """

    level: float
    boost: float
    norm: float


@dataclass(frozen=True)
class FilteredInput:
    """``filter(A) profile``, and with ``axes``, times the sum of those axes' parts of ``A``."""

    profile: Profile
    filter: ScalarFunction
    axes: tuple[int, ...] | None = None
    balance: Balance | None = None

    @property
    def loaded_norm(self) -> float:
        """A bound on the norm of its amplitudes as they are loaded, in orthogonal modes."""
        return self.profile.norm if self.balance is None else self.balance.norm

    def boosts(self, values: np.ndarray) -> np.ndarray | float:
        """The factor by which each mode is loaded larger, from its filter's values."""
        if self.balance is None:
            return 1.0
        return np.where(np.abs(values) > self.balance.level, self.balance.boost, 1.0)

    def values(self, eigenvalues: Sequence[np.ndarray]) -> np.ndarray:
        """Its filter on all products of modes, from one list of eigenvalues an axis."""
        open_mesh = np.meshgrid(*eigenvalues, indexing="ij", sparse=True)
        values = self.filter(reduce(np.add, open_mesh))
        if self.axes is None:
            return values
        return values * sum(open_mesh[place] for place in self.axes)


class Expansion(NamedTuple):
    """A solution as ``lift + sum(terms)``. ``form`` names it for :func:`explain`."""

    form: str
    lift: Profile | None
    terms: list[FilteredInput]


def _data_terms(
    problem: BoundaryProblem, initial: Profile | None, forcing: Profile | None
) -> list[FilteredInput]:
    equation, terms = problem.equation, []
    if initial is not None:
        terms.append(FilteredInput(initial, equation.free))
    if forcing is not None:
        terms.append(FilteredInput(forcing, equation.forced))
    if isinstance(equation, Wave) and problem.rate is not None:
        terms.append(FilteredInput(problem.rate, equation.kicked))
    return terms


def in_modes(problem: BoundaryProblem) -> Expansion:
    """The first form, in which the walls too reach the solution through the modes."""
    lifts = {place: lift for place, lift in enumerate(problem.lifts) if lift is not None}
    forcing = total([problem.source, *(lift.residual for lift in lifts.values())])
    terms = _data_terms(problem, problem.initial, forcing)
    for place, lift in lifts.items():
        terms.append(FilteredInput(-lift.profile, problem.equation.forced, (place,)))
    return Expansion("walls in the modes", None, terms)


def in_source(problem: BoundaryProblem) -> Expansion | None:
    """The walls as spikes in the source, if they then add far less than the lifts' norm.

    A short time or a large shift confines the walls' effect to a thin layer. The filters then
    cancel nearly all of a lift, and few runs succeed. So they do at a large negative shift, where
    the lift enters the source multiplied by it.
    """
    if max(generator.norm_bound for generator in problem.generators) > _EXTREME_RATE:
        return None  # the spikes would leave floating point
    axes = enumerate(zip(problem.generators, problem.boundary_values, strict=True))
    spikes = total([boundary_spikes(*axis, problem.grid, place) for place, axis in axes])
    lift_norm = sum(lift.profile.norm for lift in problem.lifts if lift is not None)
    equation, share = problem.equation, _THIN_LAYER
    if isinstance(equation, Poisson) and equation.shift < 0:
        # The solution oscillates, so a lift saves no modes, and any saving in the norm pays.
        equation, share = Poisson(abs(equation.shift)), 1.0
    gain = equation.forced.tail(0.0)
    if spikes is None or not gain * spikes.norm < share * lift_norm:
        return None
    terms = _data_terms(problem, problem.initial, total([problem.source, spikes]))
    return Expansion("walls in the source", None, terms)


def lifted(problem: BoundaryProblem) -> Expansion:
    """The second form. Without wall values it is the same as the first."""
    grid, equation = problem.grid, problem.equation
    constant = common_constant(grid, problem.boundary_values)
    boundary_values = tuple(
        less_constant(axis, values, constant)
        for axis, values in zip(grid.axes, problem.boundary_values, strict=True)
    )
    found = problem.lifts_of(boundary_values) if constant else problem.lifts
    lifts = {place: lift for place, lift in enumerate(found) if lift is not None}
    offset = constant_lift(grid, constant) if constant else None
    whole_lift = total([offset, *(lift.profile for lift in lifts.values())])

    initial = problem.initial
    sources = [problem.source, *(lift.residual for lift in lifts.values())]
    if whole_lift is not None:
        if isinstance(equation, Poisson) and not problem.is_singular:
            sources.append(whole_lift * -equation.shift)  # free = shift * forced
        else:
            initial = total([initial, -whole_lift])
    terms = _data_terms(problem, initial, total(sources))

    for place, lift in lifts.items():
        varies = any(isinstance(value, Profile) for value in boundary_values[place])
        others = tuple(
            other
            for other, axis in enumerate(grid.axes)
            if other != place and (varies or not axis.keeps_constants)
        )
        if others:
            terms.append(FilteredInput(lift.profile, equation.forced, others))
    return Expansion("" if whole_lift is None else "lifted", whole_lift, terms)


def smoothed(problem: BoundaryProblem) -> Expansion | None:
    """The second form on a rod, with a quintic in the lift that fits the forcing to the walls.

    There is none without a forcing, or where the square of ``A`` would leave floating point.
    """
    (generator,), (lift,) = problem.generators, problem.lifts
    profile, residual = (None, None) if lift is None else (lift.profile, lift.residual)
    forcing = total([problem.source, residual])
    rate = generator.greatest_diffusivity / generator.axis.length / generator.axis.length
    if forcing is None or not 1 / _EXTREME_RATE < rate <= generator.norm_bound < _EXTREME_RATE:
        return None
    quintic = polynomial_lift(generator, smoothing_polynomial(generator, forcing))
    whole_lift = total([profile, replace(with_rounding(quintic.profile), grid=problem.grid)])
    if whole_lift is None:
        return None
    initial = total([problem.initial, -whole_lift])
    terms = _data_terms(problem, initial, total([forcing, quintic.residual]))
    return Expansion("lifted by a quintic", whole_lift, terms)
