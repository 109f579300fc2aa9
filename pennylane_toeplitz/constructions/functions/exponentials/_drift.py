"""A real open stencil of three points on any number of points, as heat with a drift.

Identity: ``[l, a, r]`` is its row sum, plus diffusion at ``(l + r) / 2`` and a drift at ``l - r``
between cold walls, at unit spacing. Bound and cost are those of the heat propagator, which depend
on the modes that survive and not on the stiffness.
"""

import math
from dataclasses import replace

from ....circuits._encoding import Encoding
from ....linalg._limits import PRECISION, Unsuited, checked_exp
from ....linalg.functions._target import MatrixFunction
from ....linalg.operators._exact import exact_sum
from ....linalg.operators._generator import Generator
from ....linalg.operators._grid import Axis
from ....planning._compiled import checked_candidates
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....planning._search import cheapest
from ...heat._problem import HeatProblem

_HEAT_SHARE = 0.9  # heat + rounding <= budget


def as_heat(
    target: MatrixFunction, t: float, budget: float, pool: AncillaPool, bound: CostBound
) -> Encoding:
    """The cheapest heat propagator."""
    matrix, values = target.matrix, dict(target.matrix)
    left, right = values.get((-1,), 0), values.get((1,), 0)
    if not matrix.is_real or matrix.half_bandwidths != [1]:
        raise Unsuited("it needs a real stencil of three points")
    direction = math.copysign(1, t)
    diffusivity = direction * exact_sum([left, right]).real / 2
    velocity = direction * exact_sum([left, -right]).real
    if not t or diffusivity <= 0:
        raise Unsuited("its stencil does not diffuse")
    exponent = t * exact_sum(matrix.values).real
    generator = Generator(Axis(matrix.size, float(matrix.size), "dirichlet"), diffusivity, velocity)
    epsilon = _HEAT_SHARE * budget / checked_exp(exponent)
    problem = HeatProblem(
        matrix.num_wires, "auto", (generator,), (None,), epsilon, parameters=((abs(t),),)
    )
    heat = cheapest(checked_candidates(problem), pool, bound.rescaled(exponent)).encoding
    # Rounding the diffusivity is a slip in the time, and in how far the drift travels.
    rounding = PRECISION * (1 + abs(t * velocity))
    return replace(heat, error=heat.error + rounding, details={}).times_exp(exponent)
