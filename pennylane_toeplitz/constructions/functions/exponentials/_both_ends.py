"""An open axis of any length, from the exponential on the next power of two.

Identity: a column in the first half cannot feel the far wall, so it is that of the longer axis. A
column in the second half is too, once it is moved up against that axis's far wall. One flag marks
those, and erasing the mark costs a factor of ``sqrt(2)``. Bound: by Duhamel's formula, from the
weight that crosses half the axis; that and the inner error count once for each half. Cost: the
inner exponential, two comparisons and two conditional additions. Source: Combes and Thomas's
estimate bounds that weight.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ....circuits._circuit import conjugate
from ....circuits._encoding import Encoding
from ....linalg._limits import Infeasible
from ....linalg.functions._target import MatrixFunction
from ....linalg.operators._grid import Axis
from ....linalg.operators._spread import log_leak
from ....linalg.operators._symbol import Symbol
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....planning._search import Candidate
from ....primitives.arithmetic._adder import Bit
from ....primitives.arithmetic._modular_adder import add_if, flag_at_least
from ...encodings.stencil._padding import Builder, zero_on_padding

_HALVES = math.sqrt(2)
_LEAK_SHARE = 0.1  # _HALVES * (leak + inner error) <= budget


def _leak(target: MatrixFunction, t: float) -> float:
    """How far a column moves when the wall at half the axis's length from it is taken away."""
    band = target.matrix.band
    distance = target.matrix.size // 2 - band.half_bandwidth + 1
    if distance <= 0 or not band.half_bandwidth:
        return math.inf
    weight = math.exp(min(log_leak(Symbol(band, t), distance), math.log(target.norm)))
    return abs(t) * band.off_diagonal().norm * weight if weight < target.norm else math.inf


def _marked(
    axis: Axis, leak: float, build: Builder, pool: AncillaPool, bound: CostBound
) -> Encoding:
    (far,) = pool.take(1)
    inner = build(pool.fork(), bound.rescaled(math.log(_HALVES)))
    number = range(axis.num_wires)[::-1]
    spare = pool.spare_besides(inner.flags)
    circuit = flag_at_least(axis.points // 2, number, far, spare)
    circuit.add(conjugate(add_if(Bit(far), axis.padding, number, spare), inner.circuit)).h(far)
    subnormalization, error = _HALVES * inner.subnormalization, _HALVES * (leak + inner.error)
    return Encoding(circuit, [far, *inner.flags], subnormalization, error)


def both_ends_candidates(
    target: MatrixFunction,
    t: float,
    budget: float,
    band_candidates: Callable[[MatrixFunction, float], list[Candidate]],
) -> list[Candidate]:
    """One for each construction on the longer axis, or none if the walls feel each other."""
    (axis,) = target.matrix.axes
    longer = replace(target.matrix, axes=(Axis(2**axis.num_wires, boundary="open"),))
    try:
        leak = _leak(target, t)
        if _HALVES * leak > _LEAK_SHARE * budget:
            return []
        inner = band_candidates(replace(target, matrix=longer), budget / _HALVES - leak)
    except Infeasible:
        return []
    return [
        Candidate(
            method,
            partial(zero_on_padding, target.matrix, (), partial(_marked, axis, leak, build)),
            f"{variant} from both ends".strip(),
        )
        for method, build, variant in inner
    ]
