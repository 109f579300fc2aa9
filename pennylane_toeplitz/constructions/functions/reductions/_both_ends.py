"""An open axis of any length, from the exponential on the next power of two.

Identity: a column in the first half cannot feel the far end, so it is that of the longer axis. A
column in the second half is too, once it is moved up against that axis's far end. One flag marks
those, and erasing the mark costs a factor of ``sqrt(2)``.
Bound: by Duhamel's formula, from the weight that crosses half the axis; that and the inner error
count once for each half.
Cost: the inner exponential, two comparisons and two conditional additions.
Source: Combes and Thomas's estimate bounds that weight.
"""

import math
from functools import partial

from ....circuits._circuit import conjugate
from ....circuits._encoding import Encoding
from ....linalg.operators._grid import Axis, Grid
from ....linalg.operators._spread import log_leak
from ....linalg.operators._symbol import Symbol
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.arithmetic._adder import Bit
from ....primitives.arithmetic._modular_adder import add_if, flag_at_least
from ...bases._form import SpectralForm, assembled, padding_test
from .._option import FormBuilder, Option
from .._target import Target

_CNOTS_A_WIRE = 30
_HALVES = math.sqrt(2)
_LEAK_SHARE = 0.1  # _HALVES * (leak + inner error) <= budget


def _leak(target: Target, t: float) -> float:
    """How far a column moves when the boundary at half the axis's length from it is removed."""
    band = target.matrix.band
    distance = target.matrix.size // 2 - band.half_bandwidth + 1
    if distance <= 0 or not band.half_bandwidth:
        return math.inf
    weight = math.exp(min(log_leak(Symbol(band, t), distance), math.log(target.norm)))
    return abs(t) * band.off_diagonal().norm * weight if weight < target.norm else math.inf


def _marked(
    axis: Axis, leak: float, build: FormBuilder, pool: AncillaPool, bound: CostBound
) -> SpectralForm:
    circuit, padding = padding_test(Grid((axis,)), pool)
    (far,) = pool.take(1)
    inner = assembled(build(pool.fork(), bound.rescaled(math.log(_HALVES))), pool.fork())
    number = range(axis.num_wires)[::-1]
    spare = pool.spare_besides(inner.flags)
    circuit.add(flag_at_least(axis.points // 2, number, far, spare))
    circuit.add(conjugate(add_if(Bit(far), axis.padding, number, spare), inner.circuit)).h(far)
    subnormalization, error = _HALVES * inner.subnormalization, _HALVES * (leak + inner.error)
    return SpectralForm.of(
        Encoding(circuit, [*padding, far, *inner.flags], subnormalization, error)
    )


def from_both_ends(target: Target) -> list[Option]:
    """One for each construction on the longer axis, or none if the boundaries feel each other."""
    (axis, *others), t = target.matrix.axes, target.time
    if t is None or others or not axis.is_open or not axis.is_padded:
        return []
    leak = _leak(target, t)
    if _HALVES * leak > _LEAK_SHARE * target.budget:
        return []
    longer = target.on_axes(
        [Axis(2**axis.num_wires, boundary="open")], target.budget / _HALVES - leak
    )
    cnots = _CNOTS_A_WIRE * axis.num_wires
    return [
        option.inside(partial(_marked, axis, leak), cnots, _HALVES) for option in longer.options()
    ]
