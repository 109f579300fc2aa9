"""A solution as a sum of filters applied to profiles.

The boundary values of axis ``i`` force the equation by ``residual_i - A_i g_i``, where ``g_i`` is
their lifting function and ``A_i`` is that axis's part of ``A``. So, with ``g = sum_i g_i`` and
``free(A) = 1 + A forced(A)``,

    u = free(A) initial + forced(A) (source + residuals) - sum_i A_i forced(A) g_i
      = g + free(A) (initial - g) + forced(A) (source + residuals) + sum_i (A - A_i) forced(A) g_i.

The first form needs every mode, since no mode meets a nonzero boundary value. The second needs few,
and a circuit of its own for ``g``. No filter on a ``g_i`` exceeds 2, however fine the grid.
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
    constant_lifting,
    less_constant,
    polynomial_lifting,
    total,
    with_rounding,
)
from ._polynomials import smoothing_polynomial

_EXTREME_RATE = 1e75  # of the generator: its fourth power is still in range
_THIN_LAYER = 0.25  # of the liftings' norm. A smaller saving does not pay for keeping every mode.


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
    """A solution as ``lifting + sum(terms)``. ``form`` names it for :func:`explain`."""

    form: str
    lifting: Profile | None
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
    """The first form, in which the boundary values too reach the solution through the modes."""
    terms = _data_terms(problem, problem.initial, total([problem.source, *problem.residuals]))
    for place, lifting in problem.liftings.items():
        terms.append(FilteredInput(-lifting.profile, problem.equation.forced, (place,)))
    return Expansion("boundary values in the modes", None, terms)


def in_source(problem: BoundaryProblem) -> Expansion | None:
    """The boundary values as spikes in the source, if those add far less than a lifting function.

    A short time or a large shift confines the boundary's effect to a thin layer. The filters then
    cancel nearly all of a lifting function, and few runs succeed. The same happens at a large
    negative shift, which multiplies the lifting function where it enters the source.
    """
    if max(generator.norm_bound for generator in problem.generators) > _EXTREME_RATE:
        return None  # the spikes would leave floating point
    axes = enumerate(zip(problem.generators, problem.boundary_values, strict=True))
    spikes = total([boundary_spikes(*axis, problem.grid, place) for place, axis in axes])
    lifting_norm = sum(lifting.profile.norm for lifting in problem.liftings.values())
    equation, share = problem.equation, _THIN_LAYER
    if isinstance(equation, Poisson) and equation.shift < 0:
        # The solution oscillates, so lifting saves no modes, and any saving in the norm pays.
        equation, share = Poisson(abs(equation.shift)), 1.0
    gain = equation.forced.tail(0.0)
    if spikes is None or not gain * spikes.norm < share * lifting_norm:
        return None
    terms = _data_terms(problem, problem.initial, total([problem.source, spikes]))
    return Expansion("boundary values in the source", None, terms)


def lifted(problem: BoundaryProblem) -> Expansion:
    """The second form. Without boundary values it is the same as the first."""
    grid, equation = problem.grid, problem.equation
    constant = common_constant(grid, problem.boundary_values)
    boundary_values = tuple(
        less_constant(axis, values, constant)
        for axis, values in zip(grid.axes, problem.boundary_values, strict=True)
    )
    liftings = problem.liftings_of(boundary_values) if constant else problem.liftings
    offset = constant_lifting(grid, constant) if constant else None
    whole_lifting = total([offset, *(lifting.profile for lifting in liftings.values())])

    initial = problem.initial
    sources = [problem.source, *(lifting.residual for lifting in liftings.values())]
    if whole_lifting is not None:
        if isinstance(equation, Poisson) and not problem.is_singular:
            sources.append(whole_lifting * -equation.shift)  # free = shift * forced
        else:
            initial = total([initial, -whole_lifting])
        if problem.reaction:
            sources.append(whole_lifting * -problem.reaction)
    terms = _data_terms(problem, initial, total(sources))

    for place, lifting in liftings.items():
        varies = any(isinstance(value, Profile) for value in boundary_values[place])
        others = tuple(
            other
            for other, axis in enumerate(grid.axes)
            if other != place and (varies or not axis.keeps_constants)
        )
        if others:
            terms.append(FilteredInput(lifting.profile, equation.forced, others))
    return Expansion("" if whole_lifting is None else "lifted", whole_lifting, terms)


def smoothed(problem: BoundaryProblem) -> Expansion | None:
    """The second form in 1-D, lifted by a quintic that makes the forcing meet the conditions too.

    There is none without a forcing, or where the square of ``A`` would leave floating point.
    """
    (generator,) = problem.generators
    forcing = total([problem.source, *problem.residuals])
    rate = generator.greatest_diffusivity / generator.axis.length / generator.axis.length
    if forcing is None or not 1 / _EXTREME_RATE < rate <= generator.norm_bound < _EXTREME_RATE:
        return None
    quintic = polynomial_lifting(generator, smoothing_polynomial(generator, forcing))
    profiles = [lifting.profile for lifting in problem.liftings.values()]
    whole_lifting = total([*profiles, replace(with_rounding(quintic.profile), grid=problem.grid)])
    if whole_lifting is None:
        return None
    initial = total([problem.initial, -whole_lifting])
    reacted = whole_lifting * -problem.reaction if problem.reaction else None
    terms = _data_terms(problem, initial, total([forcing, quintic.residual, reacted]))
    return Expansion("lifted by a quintic", whole_lifting, terms)
