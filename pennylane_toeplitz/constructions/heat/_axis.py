"""One axis of a heat problem, as its constructions see it."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

from ...circuits._circuit import Circuit
from ...circuits._parameters import Time
from ...linalg._limits import Infeasible, Unsuited
from ...linalg.low_rank._propagator import propagator
from ...linalg.operators._generator import Generator
from ...linalg.spectra._axis_modes import axis_eigenvalues
from ...planning._cost_bound import CostBound
from ...planning._pool import AncillaPool
from ...primitives.arithmetic._modular_adder import flag_at_least
from ..spectral._form import SpectralForm

RESCALED_WITHIN = 1.01
"""The subnormalization over the target's norm, at most, with ``rescale``."""

LOOSEST = 0.5
"""An error above this buys nothing more."""

_USUAL_AXES = 4  # the slack of a rescaled subnormalization suffices for this many
_MILD_GROWTH = 1.0  # up to this exponent, a loose bound on the norm costs next to nothing


@dataclass(frozen=True)
class HeatAxis:
    """``exp(time * generator - log_norm)`` on some wires. Its norm is at most 1.

    Plain diffusion, with one diffusivity and no drift, comes on a unit length with the diffusivity
    1. Only then can ``time`` be trainable.
    """

    wires: range
    generator: Generator
    time: Time
    cutoff: int | None = None
    rescale: bool = False
    acts_on_profile: bool = False
    """Whether the input is known to be zero on the padding, so that nothing need test it."""

    @property
    def t(self) -> float:
        """The time. One that is not known counts as 0, where nothing has decayed."""
        return self.time.value or 0.0

    @property
    def points(self) -> int:
        """The points along the axis."""
        return self.generator.axis.points

    @property
    def name(self) -> str | None:
        """The name of the boundary, if this is plain diffusion that fills its wires."""
        if self.generator.is_plain and not self.generator.axis.is_padded:
            return self.generator.axis.name
        return None

    @property
    def diffusion_number(self) -> float:
        """For plain diffusion, the time in units of the squared spacing."""
        return self.t * self.points**2

    @cached_property
    def log_norm_range(self) -> tuple[float, float]:
        """The logs of a lower and an upper bound on the norm of ``exp(time * generator)``."""
        generator = self.generator
        if generator.axis.is_periodic or self.t == 0:
            return 0.0, 0.0
        if generator.is_plain:
            slowest = self.t * float(axis_eigenvalues(generator.axis, 1)[0])
            return slowest, slowest
        lower, upper = generator.log_norm_range(self.t)
        if upper - lower > math.log(RESCALED_WITHIN) / (2 * _USUAL_AXES):
            with contextlib.suppress(Infeasible):
                return propagator(generator, self.t, None, self.rescale).log_norm_range
        return lower, upper

    @cached_property
    def log_norm(self) -> float:
        """The log of the factor that constructions leave out: the norm, or a bound on it."""
        if self.rescale:
            return self.log_norm_range[1]
        _, growth = self.generator.log_norm_range(self.t)
        return growth if growth <= _MILD_GROWTH else max(self.log_norm_range[1], 0.0)

    def admits(self, subnormalization: float) -> bool:
        """Whether a form's subnormalization is close enough to the norm, if that is asked for."""
        return not self.rescale or subnormalization <= RESCALED_WITHIN ** (1 / _USUAL_AXES)


FormBuilder = Callable[[HeatAxis, AncillaPool, CostBound, float], SpectralForm]
"""Builds the form of an axis within an error."""


def with_filter_error(form: SpectralForm, extra: float) -> SpectralForm:
    """The form of one axis, for a target that is this far from its own."""
    (part,) = form.filters
    return replace(form, filters=[replace(part, error=part.error + extra)])


def without_rescaling(
    build: FormBuilder, axis: HeatAxis, pool: AncillaPool, bound: CostBound, epsilon: float
) -> SpectralForm:
    """Run a construction that encodes ``exp(time * generator)`` itself, with no factor left out."""
    if -axis.log_norm > math.log(RESCALED_WITHIN):
        raise Unsuited("it cannot follow a norm this far below 1; use 'modes' with rescale=True")
    form = build(axis, pool, bound.rescaled(-axis.log_norm), epsilon * math.exp(axis.log_norm))
    (part,) = form.filters
    return replace(form, filters=[part.times_exp(-axis.log_norm)])


def padding_test(axis: HeatAxis, pool: AncillaPool) -> tuple[Circuit, list[int]]:
    """A circuit that sets a new flag on the padding. It returns what it borrows as it found it."""
    if not axis.generator.axis.is_padded:
        return Circuit(), []
    flags = pool.take(1)
    return flag_at_least(axis.points, axis.wires[::-1], flags[0], pool.spare), flags
