"""The exponential on an infinite grid, between the points of the finite one.

Identity: it is the leading block of the exponential on a periodic grid so long that nothing wraps
round. If the band is triangular, nothing that leaves comes back, and it is the open exponential.
Bound: the periodic exponential's error, and Combes and Thomas's estimate of what does wrap round.
Cost: that of the periodic exponential, on one to four more wires, which are flags.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....circuits._encoding import Encoding
from ....linalg._limits import Infeasible, checked_exp
from ....linalg.operators._spread import least_tilted_growth, log_leak
from ....linalg.operators._symbol import Symbol
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from .._evolution import Evolution
from .._option import cheapest_of

_WRAPPED_SHARE = 0.2  # wrapped + periodic <= budget
_MAX_PADDING = 4
_NARROW = 24  # the half bandwidth up to which tilts are exact


def leading_block(periodic: Encoding, outside: Sequence[int], num_wires: int) -> Encoding:
    """The block of an encoding in which its first wires, now these flags, are 0."""
    circuit = periodic.circuit.mapped(dict(enumerate([*outside, *range(num_wires)])))
    return replace(periodic, circuit=circuit, flags=[*outside, *periodic.flags])


def _padding(symbol: Symbol, points: int, budget: float) -> tuple[int, float]:
    """The wires by which the periodic grid must be longer, and the norm of what wraps round."""
    for padding in range(1, _MAX_PADDING + 1):
        distance = (2**padding - 1) * points + 1
        log_first_winding = log_leak(symbol, distance)
        if log_first_winding > math.log(budget / 2) and symbol.band.half_bandwidth <= _NARROW:
            sides = [least_tilted_growth(symbol, direction, distance) for direction in (1, -1)]
            log_first_winding = float(np.logaddexp.reduce(sides))
        if log_first_winding <= math.log(budget / 2):
            return padding, 2 * math.exp(log_first_winding)  # it outweighs all further windings
    raise Infeasible("it spreads far beyond its boundaries; use another method")


def on_infinite_grid(target: Evolution, pool: AncillaPool, bound: CostBound) -> Encoding:
    """The cheapest construction of the periodic exponential."""
    symbol = Symbol(target.band, target.t)
    log_norm = symbol.peak()
    budget = checked_exp(log_norm) * target.budget_after(0.0, log_norm, 1.0)
    bound.rescaled(log_norm).expect(target.num_wires)
    padding, wrapped = _padding(symbol, 2**target.num_wires, _WRAPPED_SHARE * budget)
    outside = pool.take(padding)
    options = target.periodic(target.band, target.num_wires + padding, budget - wrapped)
    inner = cheapest_of(options, pool, bound)
    return replace(leading_block(inner, outside, target.num_wires), error=inner.error + wrapped)
