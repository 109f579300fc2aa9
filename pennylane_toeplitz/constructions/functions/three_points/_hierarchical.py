"""The inverse of a real symmetric stencil of three points, as a screened Poisson inverse.

Identity: the open stencil ``[b, a, b]`` is ``-b (shift - L)``, with ``shift = -(a + 2 b) / b`` and
``L`` the second difference between cold walls. Negating every other point changes the sign of
``b``, which brings ``[1, 2, 1]`` to the shift 0 too.

Bound: that of the hierarchical inverse, and the rounding of the shift and of ``1 / b``.

Cost: linear in the wires near the shift 0, whatever the condition number.

Source: that of :mod:`...laplacian._hierarchical`.
"""

import math
from dataclasses import replace

from ....circuits._circuit import Circuit, conjugate
from ....circuits._encoding import Encoding
from ....linalg._limits import ROUNDING, Infeasible, Unsuited
from ....linalg.functions._target import MatrixFunction
from ....linalg.operators._exact import exact_sum
from ....linalg.operators._grid import Axis, Grid
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ...exponential._evolution import alternating_signs
from ...laplacian._functions import Resolvent
from ...laplacian._hierarchical import by_hierarchy, likely_cnots
from ...laplacian._spectrum import Spectrum

_ROUNDINGS = 4  # of the row sum, of the side, of their quotient, and of the scaling by the side


def by_screened_inverse(
    target: MatrixFunction, budget: float, pool: AncillaPool, bound: CostBound
) -> Encoding:
    """The hierarchical inverse of ``shift - L``, over ``-b``."""
    matrix, values = target.matrix, dict(target.matrix)
    is_symmetric = matrix.is_real and values.get((1,)) == values.get((-1,))
    if matrix.is_circulant or matrix.half_bandwidths != [1] or not is_symmetric:
        raise Unsuited("it needs a real symmetric stencil of three points on one open axis")
    exact_side, centre = values[(1,)], values.get((0,), 0)
    alternates = (complex(exact_side).real > 0) == (complex(centre).real > 0)
    if alternates:
        exact_side = -exact_side
    side = complex(exact_side).real
    shift = -complex(exact_sum([exact_side, centre, exact_side])).real / side

    grid = Grid((Axis(matrix.size, float(matrix.size), "dirichlet"),))
    spectrum = Spectrum(grid, Resolvent(shift), grid.shape)
    cnots = likely_cnots(spectrum)
    if math.isinf(cnots):
        raise Unsuited("its inverse decays or oscillates too fast for a few coarse cells")
    bound.expect_about(cnots, target.norm)
    rounding = _ROUNDINGS * ROUNDING * spectrum.norm * (1 + abs(shift) * spectrum.norm)
    left = budget * abs(side) - rounding
    if not left > 0:
        raise Infeasible(
            f"rounding changes its target by {rounding / abs(side):.1e}; raise epsilon"
        )
    inverse = by_hierarchy(spectrum, left, pool, bound.rescaled(-math.log(abs(side))))

    signs = alternating_signs(matrix.num_wires) if alternates else Circuit()
    circuit = conjugate(signs, inverse.circuit)
    if side > 0:
        circuit.phase(math.pi)
    return replace(
        inverse,
        circuit=circuit,
        subnormalization=inverse.subnormalization / abs(side),
        error=(inverse.error + rounding) / abs(side),
    )
