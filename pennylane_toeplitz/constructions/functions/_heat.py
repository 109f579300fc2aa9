"""The propagator of diffusion and drift on a grid."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

from ...circuits._parameters import ParameterExpression, Time
from ...linalg._limits import LOG_RANGE, Infeasible, Unsuited
from ...linalg.functions._scalar import Exponential
from ...linalg.operators._generator import RESOLVED_PECLET, Generator
from ...linalg.operators._grid import Grid
from ...linalg.operators._operator import GridOperator
from ...planning._search import Candidate
from ._candidates import options_of
from ._names import HEAT_NAMES
from ._problem import FunctionProblem
from ._target import Target

_LONGEST = 1e100  # in units of length**2 / diffusivity: nothing but a constant is left long before
_LARGEST_COEFFICIENT = 1e60  # so that no product of a few of them overflows
_LARGEST_EXPONENT = 1e250
_MILD_PECLET = 10.0  # |velocity| * length / diffusivity
_RESCALED_WITHIN = 1.01  # the subnormalization over the target's norm, at most, with rescale

NO_GRADIENT = "with a velocity, a callable diffusivity or rescale=True"


@dataclass(frozen=True)
class HeatProblem(FunctionProblem):
    """``exp(t A)`` for the sum ``A`` of one generator an axis. The first parameter is ``t``.

    If there is a second, it holds the lengths of :attr:`free_lengths` and then every diffusivity,
    and the generators have 1 in their places. A problem that offers no gradient may have no
    parameters, and ``fixed_time`` instead.
    """

    generators: tuple[Generator, ...]
    cutoffs: tuple[int | None, ...]
    epsilon: float
    rescale: bool = False
    fixed_time: float | None = None

    @property
    def grid(self) -> Grid:
        """The axes of the generators."""
        return Grid(tuple(generator.axis for generator in self.generators))

    @property
    def is_real(self) -> bool:
        """It always is."""
        return True

    @property
    def vector_shape(self) -> tuple[int, ...]:
        """The points along each axis."""
        return self.grid.shape

    @property
    def tolerance(self) -> float:
        """``epsilon``, unless there is a cutoff."""
        return self.epsilon if set(self.cutoffs) == {None} else math.inf

    @property
    def is_differentiable(self) -> bool:
        """Whether only the filter depends on the parameters, and neither modes nor norm do."""
        return not self.rescale and all(generator.is_plain for generator in self.generators)

    @property
    def free_lengths(self) -> list[int]:
        """The axes whose modes do not depend on their length, as they do with a Robin condition."""
        return [number for number, axis in enumerate(self.grid.axes) if not axis.has_own_scale]

    def material(self, data: Sequence[Any] | None = None) -> tuple[list[Any], list[Any]]:
        """The length and the diffusivity of each axis, given the second parameter if any."""
        lengths: list[Any] = [generator.axis.length for generator in self.generators]
        if data is None:
            return lengths, [generator.diffusivity for generator in self.generators]
        for place, number in enumerate(self.free_lengths):
            lengths[number] = data[place]
        first = len(self.free_lengths)
        return lengths, [data[first + number] for number in range(len(self.generators))]

    def _scaled_time(self, number: int, t: Any, data: Any = None) -> Any:
        """The time along one axis, in units of ``length**2 / diffusivity``."""
        lengths, diffusivities = self.material(data)
        return t / lengths[number] * diffusivities[number] / lengths[number]

    def _scaled(self, number: int) -> tuple[Generator, Time]:
        """The generator of one axis and its time. Plain diffusion comes in its own units."""
        generator = self.generators[number]
        times, *data = self.parameters if self.fixed_time is None else [(self.fixed_time,)]
        t = None if times is None or None in data else times[0]
        if not generator.is_plain:
            _require_moderate(generator, t or 0.0)
            return generator, Time(t)
        if t:
            t = min(self._scaled_time(number, t, *data), _LONGEST)
        expression = None
        if self.trainable:
            expression = ParameterExpression(partial(self._scaled_time, number))
        return Generator(generator.axis.of_unit_length()), Time(t, expression)

    @cached_property
    def target(self) -> Target:
        generators, times = zip(*map(self._scaled, range(len(self.generators))), strict=True)
        # Plain diffusion takes its time as its diffusivity, unless another axis has its own units.
        pairs = list(zip(generators, (time.value or 0.0 for time in times), strict=True))
        t = next((value for generator, value in pairs if not generator.is_plain), 1.0)
        operator = GridOperator.of_generators(
            [
                replace(each, diffusivity=value / (t or 1.0)) if each.is_plain else each
                for each, value in pairs
            ]
        )
        return Target(
            Exponential(t),
            operator,
            (None,) * len(generators),
            self.epsilon,
            options_of,
            HEAT_NAMES._replace(chosen=self.method),
            cutoffs=self.cutoffs,
            times=tuple(time.expression for time in times if time.expression),
            is_traced=None in self.parameters,
            slack=_RESCALED_WITHIN if self.rescale else math.inf,
        )

    def candidates(self) -> list[Candidate]:
        """Those of the target, once its settings are known to go together."""
        if self.trainable and not self.is_differentiable:
            raise Infeasible(f"it has no gradient {NO_GRADIENT}; pass a plain number as t")
        if self.trainable and self.method not in ("auto", "band", "modes", "table", "eigenmodes"):
            raise Infeasible("it has no gradient; use 'band' or 'modes' with trainable values")
        if None in self.parameters and None in self.cutoffs:
            raise Infeasible(
                "t, length or diffusivity is traced for compilation, and epsilon would let its "
                "value decide the circuit's shape; fix that with cutoff, the highest mode to keep"
            )
        if self.rescale and (log_norm := self.target.log_norm_range[1]) < -LOG_RANGE:
            raise Infeasible(
                f"its norm of exp({log_norm:.4g}) or less is too small to rescale to; shorten t, "
                "or leave out rescale"
            )
        candidates = super().candidates()
        if not candidates and math.isinf(self.tolerance):
            raise Unsuited("it cannot end at a cutoff here; leave out cutoff, or use 'auto'")
        return candidates

    def refusal(self, reason: str) -> str:
        return with_coarse_drift(reason, self.generators)


def with_coarse_drift(reason: str, generators: Sequence[Generator]) -> str:
    """A refusal that names its likeliest cause first: a drift that the grid does not resolve."""
    worst = max(generators, key=lambda generator: generator.cell_peclet)
    if worst.cell_peclet <= RESOLVED_PECLET:
        return reason
    needed = abs(worst.velocity) * worst.axis.spacing / RESOLVED_PECLET
    # Between boundaries the eigenmodes are nearly parallel unless the whole drift is mild too.
    mild = 0.0 if worst.axis.is_periodic else abs(worst.velocity) * worst.axis.length / _MILD_PECLET
    return (
        f"the grid does not resolve velocity={worst.velocity:g}, which takes a diffusivity above "
        f"{needed:.3g} at this spacing; raise the diffusivity to {max(2 * needed, mild):.2g}, or "
        "lower the velocity. "
        f"{reason[0].upper()}{reason[1:]}"
    )


def _require_moderate(generator: Generator, t: float) -> None:
    length = generator.axis.length
    largest = max(generator.greatest_diffusivity, abs(generator.velocity), length, 1 / length)
    if largest > _LARGEST_COEFFICIENT or not t * generator.norm_bound < _LARGEST_EXPONENT:
        raise Infeasible(
            "its t, length, diffusivity and velocity are too extreme for floating point; change "
            "their units"
        )
