"""Any band that spreads over few points, as one dense block on overlapping windows.

Identity: each column comes from a window that has it in the middle half, or that ends at the
boundary. All windows hold the same block. One flag marks the columns that need the windows offset
by half a width, and erasing that mark costs a factor of ``sqrt(2)``.
Bound: by Duhamel's formula, from the weight that reaches the edge of a window.
Cost: the dense block, and ``O(n)`` CNOTs.
Source: Combes and Thomas's estimate bounds that weight.
"""

import math
from functools import partial

from ....circuits._circuit import Circuit, conjugate, fan_out
from ....circuits._encoding import Encoding
from ....linalg._limits import Infeasible, checked_exp
from ....linalg.operators._grid import Axis
from ....linalg.operators._spread import log_leak
from ....linalg.operators._symbol import Symbol
from ....planning._budget import relative_budget
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.arithmetic._adder import Bit, add
from ....primitives.arithmetic._zero_test import flip_if_zero
from ....primitives.synthesis._dense import MAX_SYNTHESIS_WIRES
from .._evolution import Evolution
from .._option import Option
from .._target import Target
from ..dense._dense import by_dense

_LEAK_SHARE = 0.9  # leak + block <= epsilon
_BLOCK_SHARE = 0.1  # of which the block uses half, and sqrt(2) times that counts
_FEWEST_CNOTS = 20
_LARGEST_LOG = 300.0


def _least_window(target: Evolution) -> tuple[int, float]:
    """The wires of the least window whose edges its middle half cannot feel, and the error."""
    most = min(target.num_wires - 1, MAX_SYNTHESIS_WIRES)
    for num_wires in range(2, most + 1):
        distance = 2**num_wires // 4 - target.band.half_bandwidth + 1
        if distance <= 0:
            continue
        leak = math.exp(min(log_leak(Symbol(target.band, target.t), distance), _LARGEST_LOG))
        error = math.sqrt(2) * target.length * leak  # once for each of the two sets of windows
        if error <= _LEAK_SHARE * relative_budget(target.epsilon, 1.0):
            return num_wires, error
    raise Infeasible(f"it spreads too far for a window of {2**most} points; shorten t")


def by_windows(target: Evolution, pool: AncillaPool, bound: CostBound) -> Encoding:
    """Mark, shift the marked columns, apply the block, shift back, and erase the mark."""
    bound.expect(_FEWEST_CNOTS, checked_exp(target.diagonal_exponent.real))
    width, leak = _least_window(target)
    (offset,) = pool.take(1)
    quarter = range(target.num_wires - width + 2)  # the wires that number quarters of windows
    at_boundary = conjugate(fan_out(0, quarter[1:]), flip_if_zero(quarter[1:], offset, pool))
    mark = Circuit().cnot(quarter[-2], offset).cnot(quarter[-1], offset).x(offset).add(at_boundary)

    window = range(target.num_wires - width, target.num_wires)
    inner = target.target.on_axes([Axis(2**width, boundary="open")], _BLOCK_SHARE * target.epsilon)
    block = by_dense(inner, pool, bound.rescaled(math.log(2) / 2), window)
    halves = quarter[-2::-1]
    shift = add(halves, [Bit(offset), *[Bit()] * (len(halves) - 1)], pool.spare)
    circuit = mark.add(conjugate(shift, block.circuit)).h(offset)
    subnormalization = math.sqrt(2) * block.subnormalization
    error = leak + math.sqrt(2) * block.error  # the block acts in both sets of windows too
    return Encoding(circuit, [offset, *block.flags], subnormalization, error)


def windows(target: Target) -> list[Option]:
    """The least window. It holds about four times the points over which the target spreads."""
    evolution = Evolution.of(target, is_open=True)
    points = 4 * evolution.band.half_bandwidth * (target.degree + 1)
    return [Option.of_circuit("", 2 * points * points, partial(by_windows, evolution))]
