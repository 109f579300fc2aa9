"""The propagator of diffusion and drift on a grid."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any

import numpy as np

from ...circuits._encoding import Encoding
from ...circuits._parameters import ParameterExpression, Time
from ...linalg._limits import Infeasible, checked_exp
from ...linalg.operators._generator import RESOLVED_PECLET, Generator
from ...linalg.operators._grid import Grid
from ...linalg.solutions._reference import evolved
from ...linalg.tensor_trains._profile import Profile
from ...planning._cost_bound import CostBound
from ...planning._pool import AncillaPool
from ...planning._problem import Problem
from ...planning._search import Candidate
from ..spectral._loaded import FORM_SHARE, FormCandidate, loaded_candidates
from ._axis import LOOSEST, RESCALED_WITHIN, HeatAxis
from ._combinations import Combination, combinations

_LONGEST = 1e100  # in units of length**2 / diffusivity: nothing but a constant is left long before
_LARGEST_COEFFICIENT = 1e60  # so that no product of a few of them overflows
_LARGEST_EXPONENT = 1e250
_MILD_PECLET = 10.0  # |velocity| * length / diffusivity
_LOOSEST_RESCALED = 1e-3  # of the norm, so the subnormalization cannot fall 1% below it either
_LEAST_LOG_NORM = -350.0  # the square of a subnormalization must not underflow

NO_GRADIENT = "with a velocity, a callable diffusivity or rescale=True"


@dataclass(frozen=True)
class HeatProblem(Problem):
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
        """The axes whose modes do not depend on their length, as they do beside a Robin wall."""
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

    def _axes(self) -> list[HeatAxis]:
        if self.trainable and not self.is_differentiable:
            raise Infeasible(f"it has no gradient {NO_GRADIENT}; pass a plain number as t")
        if None in self.parameters and None in self.cutoffs:
            raise Infeasible(
                "t, length or diffusivity is traced for compilation, and epsilon would let its "
                "value decide the circuit's shape; fix that with cutoff, the highest mode to keep"
            )
        return [
            HeatAxis(wires, *self._scaled(number), self.cutoffs[number], self.rescale)
            for number, wires in enumerate(self.grid.registers)
        ]

    def _budget(self, axes: Sequence[HeatAxis]) -> tuple[float, float]:
        """The log of the factor that the constructions leave out, and the error left to them."""
        log_norm = sum(axis.log_norm for axis in axes)
        if not self.rescale:
            return log_norm, min(self.epsilon / checked_exp(log_norm), LOOSEST)
        if log_norm < _LEAST_LOG_NORM:
            raise Infeasible(
                f"its norm of exp({log_norm:.4g}) or less is too small to rescale to; shorten t, "
                "or leave out rescale"
            )
        return log_norm, min(self.epsilon / checked_exp(log_norm), _LOOSEST_RESCALED)

    def _operator(
        self, combination: Combination, log_norm: float, pool: AncillaPool, bound: CostBound
    ) -> Encoding:
        encoding = combination.encoding(pool, bound.rescaled(log_norm)).times_exp(log_norm)
        if self.rescale:
            least = math.exp(sum(axis.log_norm_range[0] for axis in combination.axes))
            if encoding.subnormalization > RESCALED_WITHIN * least:
                raise Infeasible(
                    f"its subnormalization of {encoding.subnormalization:.3g} is not known to be "
                    "within 1% of the target's norm; leave out rescale"
                )
        return encoding

    def refusal(self, reason: str) -> str:
        return with_coarse_drift(reason, self.generators)

    def candidates(self) -> list[Candidate]:
        """The tensor products of one construction an axis."""
        axes = self._axes()
        log_norm, budget = self._budget(axes)
        return [
            Candidate(each.method, partial(self._operator, each, log_norm), each.variant)
            for each in combinations(axes, self.method, budget)
        ]

    def candidates_on(self, profile: Profile) -> list[Candidate]:
        """The same filters and syntheses, with the profile's modes loaded on their registers."""
        if self.trainable or profile.grid.shape != self.grid.shape:
            return []
        try:
            axes = [replace(axis, acts_on_profile=True) for axis in self._axes()]
            log_norm, budget = self._budget(axes)
            found = combinations(axes, self.method, FORM_SHARE * budget)
        except Infeasible:  # candidates() gives the reason
            return []
        is_strict = math.isfinite(self.tolerance)
        forms = [FormCandidate(each.method, each.form, each.variant, is_strict) for each in found]
        return [
            each._replace(build=partial(_times_exp, each, log_norm))
            for each in loaded_candidates(forms, profile, budget)
        ]

    def matrix(self) -> np.ndarray:
        """The Kronecker product of each axis's exponential."""
        factors = []
        for number in range(len(self.generators)):
            generator, time = self._scaled(number)
            factors.append(
                Grid((generator.axis,)).pad_matrix(generator.exponential(time.value or 0.0))
            )
        return reduce(np.kron, factors)

    def times(self, columns: np.ndarray) -> np.ndarray:
        """The target times padded columns, axis by axis."""
        values = np.array([self.grid.unpad(column) for column in columns.T])
        for number in range(len(self.generators)):
            generator, time = self._scaled(number)
            last = values.swapaxes(number + 1, -1)
            values = evolved(generator, time.value or 0.0, last).swapaxes(number + 1, -1)
        return np.column_stack([self.grid.pad(each) for each in values])


def _times_exp(
    candidate: Candidate, exponent: float, pool: AncillaPool, bound: CostBound
) -> Encoding:
    return candidate.build(pool, bound.rescaled(exponent)).times_exp(exponent)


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
