"""The walls of ``"dirichlet"``, at times too short for either to feel the other.

Identity: a point evolves as it would without walls, less its mirror image in the nearer one. Making
both takes a subnormalization of ``sqrt(2)``.
Bound: that of the filter, plus the weight of the random walks that cross half the axis.
Cost: one increment, and a periodic axis of twice the points.
Source: the method of images.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from ...circuits._circuit import Circuit, conjugate, fan_out
from ...linalg._limits import Unsuited
from ...linalg.operators._spread import walk_tail
from ...planning._cost_bound import CostBound
from ...planning._pool import AncillaPool
from ...primitives.arithmetic._adder import Bit, add
from ..spectral._form import SpectralForm
from ._axis import HeatAxis, with_filter_error
from ._fourier import ONLY_MODES, PeriodicForm, periodic_decay

_MISSED_SHARE = 0.5  # missed + sqrt(2) * filter <= epsilon, and the filter takes what is left
_MISSED_TAILS = 8  # bounds the tails left out in a row or column: further images, and wrapping
_FEWEST_POINTS = 4


def _images(wires: Sequence[int], outside: int, overflow: int, spare: Sequence[int]) -> Circuit:
    """Put half of each point's weight, negated, on its mirror image in the nearer cold wall.

    The walls stand one spacing outside the axis, so an image is the complement of ``j + 1`` in the
    first half and of ``j - 1`` in the second. The two middle points have theirs flagged away.
    """
    lower = wires[:0:-1]
    digits = [Bit(outside), *[Bit()] * len(lower)]
    step = add([*lower, overflow], digits, spare, top_is_zero=True)
    circuit = Circuit().x(outside).h(outside)
    circuit.add(conjugate(fan_out(wires[0], lower), step))
    return circuit.add(fan_out(outside, wires))


def by_images(
    filtered: PeriodicForm, axis: HeatAxis, pool: AncillaPool, bound: CostBound, epsilon: float
) -> SpectralForm:
    """The propagator of a periodic axis, after one image of each point."""
    missed = _MISSED_TAILS * walk_tail(axis.diffusion_number, axis.points / 2 - 1)
    if missed > _MISSED_SHARE * epsilon or axis.points < _FEWEST_POINTS or axis.cutoff is not None:
        raise Unsuited(ONLY_MODES)
    outside, overflow = pool.take(2)
    spare = pool.spare  # the filter's flags are still 0 while the images are made
    wires = [outside, *axis.wires]
    budget = (epsilon - missed) / math.sqrt(2)
    form = filtered(periodic_decay(axis, len(wires)), wires, pool, bound, budget)

    (basis,) = form.bases
    doubled = form.filters[0].times_exp(math.log(2) / 2)
    bound.expect(doubled.circuit.cnots + 2 * basis.analysis.cnots, doubled.subnormalization)
    before = _images(axis.wires, outside, overflow, spare)
    basis = replace(basis, before=before, flags=[outside, overflow], project=None)
    return with_filter_error(SpectralForm([basis], [doubled]), missed)
