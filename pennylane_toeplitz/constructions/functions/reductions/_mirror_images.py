"""Heat with the boundary ``"dirichlet"``, whose zeros stand a whole spacing outside the ends.

Identity: on a fine grid it differs little from Dirichlet conditions half a spacing outside, whose
modes a Fourier transform gives. At times too short for either end to feel the other, a point
evolves as on a periodic axis, less its mirror image in the nearer end. Making both takes a
subnormalization of ``sqrt(2)``.
Bound: that of the inner circuit, plus :func:`dirichlet_gap` or else the weight of the random walks
that cross half the axis.
Cost: nothing more for the first. The second takes one increment, and a periodic axis of twice the
points.
Source: the method of images.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from ....circuits._circuit import Circuit, conjugate, fan_out
from ....linalg._limits import Unsuited, checked_exp
from ....linalg.operators._grid import Axis
from ....linalg.operators._spread import dirichlet_gap, walk_tail
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.arithmetic._adder import Bit, add
from ...bases._form import SpectralForm
from .._evolution import PERIODIC_CONSTRUCTIONS
from .._option import FormBuilder, Option
from .._target import Target
from ..spectral._separable import is_heat_filter

_GAP_SHARE = 0.8  # gap + inner <= epsilon, and the inner circuit takes what the gap leaves
_MISSED_SHARE = 0.5  # missed + sqrt(2) * inner <= epsilon, likewise
_MISSED_TAILS = 8  # bounds the tails left out in a row or column: further images, and wrapping
_FEWEST_POINTS = 4
_CNOTS_A_WIRE = 10
_ONLY_MODES = "a periodic axis cannot stand in for 'dirichlet' at this t and epsilon; use 'modes'"


def _dirichlet_axes(target: Target) -> tuple[dict[int, float], float]:
    """The diffusion number of each such axis of ``2**n`` points, and the target's scale."""
    spectrum, t = target.laplacian, target.time
    if spectrum is None or t is None or target.is_cut or not is_heat_filter(spectrum):
        return {}, 0.0
    numbers = {
        index: abs(t) / axis.spacing * weight / axis.spacing
        for index, (axis, weight) in enumerate(
            zip(target.grid.axes, spectrum.form.weights, strict=True)
        )
        if axis.boundary == "dirichlet" and not axis.is_padded
    }
    return numbers, checked_exp((t * spectrum.form.origin).real)


def mirrored(target: Target) -> list[Option]:
    """The Fourier constructions for Dirichlet conditions half a spacing outside."""
    (numbers, scale), axes = _dirichlet_axes(target), list(target.grid.axes)
    if not numbers:
        return []
    gap = scale * sum(
        dirichlet_gap(number, axes[index].points) for index, number in numbers.items()
    )
    # The gap does not decay with the target. Only a method that was named may let it outweigh that.
    budget = target.budget if target.names.chosen == "auto" else target.budget_at(scale)
    if gap > _GAP_SHARE * budget:
        raise Unsuited(_ONLY_MODES)
    for index in numbers:
        axes[index] = replace(axes[index], boundary="dirichlet-cell")
    operator = target.on_axes(axes, target.epsilon).operator
    inner = replace(target, operator=operator, epsilon=budget - gap)
    return [option.times_exp(0j, gap) for option in inner.options("table", "filter-series", "lchs")]


def _images(wires: Sequence[int], outside: int, overflow: int, spare: Sequence[int]) -> Circuit:
    """Put half of each point's weight, negated, on its mirror image in the nearer boundary.

    The zeros stand one spacing outside the axis, so an image is the complement of ``j + 1`` in the
    first half and of ``j - 1`` in the second. The two middle points have theirs flagged away.
    """
    lower = wires[:0:-1]
    digits = [Bit(outside), *[Bit()] * len(lower)]
    step = add([*lower, overflow], digits, spare, top_is_zero=True)
    circuit = Circuit().x(outside).h(outside)
    circuit.add(conjugate(fan_out(wires[0], lower), step))
    return circuit.add(fan_out(outside, wires))


def _after_images(
    num_wires: int, build: FormBuilder, pool: AncillaPool, bound: CostBound
) -> SpectralForm:
    outside, overflow = pool.take(2)
    # The inner circuit's flags are still 0 while the images are made.
    images = _images(range(num_wires), outside, overflow, pool.spare)
    doubling = math.log(2) / 2
    form = build(pool, bound.rescaled(doubling)).mapped(
        dict(enumerate([outside, *range(num_wires)]))
    )
    return form.between(images, Circuit(), [outside, overflow]).times_exp(doubling)


def images(target: Target) -> list[Option]:
    """The constructions for a periodic axis, after one image of each point."""
    (numbers, scale), (axis, *others) = _dirichlet_axes(target), target.grid.axes
    if not numbers or others:
        return []
    missed = scale * _MISSED_TAILS * walk_tail(numbers[0], axis.points / 2 - 1)
    budget = target.budget_at(scale)
    if missed > _MISSED_SHARE * budget or axis.points < _FEWEST_POINTS:
        raise Unsuited(_ONLY_MODES)
    periodic = target.on_axes([Axis(2 * axis.points)], (budget - missed) / math.sqrt(2))
    wrapper, cnots = partial(_after_images, axis.num_wires), _CNOTS_A_WIRE * axis.num_wires
    return [
        option.inside(wrapper, cnots, math.sqrt(2)).times_exp(0j, missed)
        for option in periodic.options(*PERIODIC_CONSTRUCTIONS, "lchs")
    ]
