"""Three real, symmetric points, however stiff, as the heat equation between cold walls.

Identity: ``[b, a, b] = b [1, -2, 1] + (a + 2 b)``. If ``t b < 0``, negating every other point first
changes the sign of ``b``.
Bound, cost and source: those of the heat propagator with ``"dirichlet"`` walls.
"""

from dataclasses import replace

from ....circuits._circuit import conjugate
from ....circuits._encoding import Encoding
from ....linalg._limits import Unsuited
from ....linalg.operators._exact import exact_exponent, exact_sum
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....planning._search import cheapest
from ...heat._candidates import cold_wall_candidates
from .._evolution import Evolution, alternating_signs


def as_heat(target: Evolution, pool: AncillaPool, bound: CostBound) -> Encoding:
    """The cheapest heat propagator, times a constant."""
    sides = target.off_diagonal
    if sides.offsets != (-1, 1) or sides.values[0] != sides.values[1] or not sides.is_real:
        raise Unsuited("it needs a real, symmetric stencil of three points")
    alternates = (sides.values[0].real > 0) != (target.t > 0)
    side = -sides.values[0] if alternates else sides.values[0]
    exponent = exact_exponent(exact_sum([dict(target.band).get(0, 0), side, side]), target.t)

    time = target.t * side.real / 4**target.num_wires
    candidates = cold_wall_candidates(target.num_wires, time, target.budget(exponent.real))
    inner = cheapest(candidates, pool, bound.rescaled(exponent.real)).encoding
    if alternates:
        inner = replace(
            inner, circuit=conjugate(alternating_signs(target.num_wires), inner.circuit)
        )
    return inner.times_exp(exponent)
