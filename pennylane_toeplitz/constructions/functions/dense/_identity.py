"""A target that is a multiple of the identity, to within the budget.

Identity: the function of the operator's diagonal, as a global phase.
Bound: the function's change on a disc that holds the rest of the operator.
Cost: no CNOT, but for the comparisons that flag any padding.
"""

import cmath
from functools import partial

import numpy as np

from ....circuits._circuit import Circuit
from ....circuits._encoding import Encoding
from ....linalg.operators._exact import exact_sum
from ....linalg.operators._grid import Grid
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.arithmetic._zero_test import zero_encoding
from ...bases._form import padding_test
from .._option import Option
from .._target import Target


def _as_zero(distance: float, pool: AncillaPool, _bound: CostBound) -> Encoding:
    """A flag that never reads 0 or, with no ancilla, any circuit of a negligible scale."""
    if pool.spare or not distance:
        return zero_encoding(pool, error=distance)
    return Encoding(Circuit(), subnormalization=distance, error=2 * distance)


def _as_multiple(
    grid: Grid, value: complex, error: float, pool: AncillaPool, _bound: CostBound
) -> Encoding:
    circuit, flags = padding_test(grid, pool)
    return Encoding(circuit.phase(cmath.phase(value)), flags, abs(value), error)


def multiples_of_identity(target: Target) -> list[Option]:
    """That multiple, if it meets the budget or nothing else can do better."""
    if target.distance_from_zero is not None:
        return [Option.of_circuit("zero", 0, partial(_as_zero, target.distance_from_zero))]
    function, (centre, radius) = target.function, target.operator.disc
    if target.is_cut or (radius and function.is_sampled):
        return []
    point = np.array([centre if centre.imag else centre.real])
    has_others = radius > 0
    if (stencil := target.operator.stencil) is not None:  # floats may not hold its diagonal
        radius += abs(exact_sum([dict(stencil).get(stencil.centre, 0), -centre]))
    error = float(function.rounding(point, radius)[0])
    if has_others and not error <= target.budget:
        return []
    return [
        Option.of_circuit(
            "", 0, partial(_as_multiple, target.grid, complex(function(point)[0]), error)
        )
    ]
