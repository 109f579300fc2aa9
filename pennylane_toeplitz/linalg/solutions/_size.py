"""The size of a problem, to which its ``epsilon`` is relative."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ..low_rank._propagator import log_norm_range
from ..operators._generator import Generator
from ..spectra._axis_modes import axis_eigenvalues
from ._boundary_problem import BoundaryProblem
from ._filters import Poisson, Wave
from ._kept_modes import sizes_of
from ._lifting import total
from ._terms import FilteredInput, lifted

# A source of high modes has a tiny potential. Its size counts as at least this share of what a
# source of that norm could give, since rounding is relative to that.
_LEAST_SHARE = 1e-3
_RESONANT = 1e-2  # the share of the solution that rounding in the eigenvalues changes there


def _slowest_decay(generator: Generator) -> float:
    """Exact for one diffusivity and no drift, and otherwise an estimate."""
    axis = generator.axis
    if axis.keeps_constants:
        return 0.0
    diffusion = -float(generator.face_diffusivities.mean() * axis_eigenvalues(axis, 1)[0])
    return diffusion + abs(generator.velocity) / axis.length


def _propagator_norm(generator: Generator, t: float) -> float:
    """A bound on the norm of ``exp(t A)`` along one axis, or 1 if that is less."""
    if generator.axis.keeps_constants:
        return 1.0
    return math.exp(min(log_norm_range(generator, t, relative=True)[1], 0.0))


def _potential_size(problem: BoundaryProblem, equation: Poisson) -> float:
    terms = lifted(problem).terms
    if not terms:
        return 0.0
    sizes = sizes_of(problem, terms)
    if equation.shift < 0 and not sizes.rounding <= _RESONANT * sizes.largest:
        raise ValueError(
            f"shift={equation.shift!r} is an eigenvalue of the Laplacian, to rounding, so the "
            "equation is at a resonance and has no one solution. Move shift away from it."
        )
    return max(sizes.slowest, _LEAST_SHARE * sizes.largest)


def transient_bound(problem: BoundaryProblem, terms: Sequence[FilteredInput]) -> float:
    """About the most that some terms can add to a lifting function. It needs no modes."""
    decay = sum(map(_slowest_decay, problem.generators))
    if any(term.axes is not None for term in terms):
        return math.inf
    return sum(term.filter.tail(-decay) * term.profile.norm for term in terms if term.profile.norm)


def liftings_size(problem: BoundaryProblem) -> float:
    """The norm of the smallest parabolas that meet an axis's boundary values, at its largest."""
    return max((lifting.size for lifting in problem.liftings.values()), default=0.0)


def size_of(problem: BoundaryProblem, rescale: bool = False, is_net: bool = False) -> float:
    """The largest norm among the inputs, each in the units of the solution.

    Boundary values count by the smallest parabolas that meet them. A source or a rate counts by the
    most that one of its norm can add by the time ``t``, and the source of Poisson's equation by its
    potential. With ``rescale``, the initial value counts by the most that can be left of it.
    With ``is_net``, a source offsets the inflow through Neumann boundaries that it drains.
    """
    equation = problem.equation
    sizes = [liftings_size(problem)]
    if isinstance(equation, Poisson):
        return max(*sizes, _potential_size(problem, equation))

    decay = sum(map(_slowest_decay, problem.generators))
    forcing = 0.0 if decay else abs(problem.mean_inflow) * math.sqrt(problem.grid.points)
    if problem.source is not None:
        forcing += problem.source.norm
    if is_net and not decay:
        net = total([problem.source, *problem.residuals])
        forcing = 0.0 if net is None else min(forcing, net.norm)
    sizes.append(equation.forced.tail(-decay) * forcing)
    if problem.initial is not None:
        norms = [_propagator_norm(each, equation.t) for each in problem.generators if rescale]
        sizes.append(math.prod(norms) * problem.initial.norm)
    if isinstance(equation, Wave) and problem.rate is not None:
        sizes.append(equation.kicked.tail(-decay) * problem.rate.norm)
    return max(sizes)
