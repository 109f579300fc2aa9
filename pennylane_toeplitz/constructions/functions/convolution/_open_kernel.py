"""Any band at times too short for much to leave the grid and come back, as sums of shifts.

Identity: each step's exponential is the Toeplitz matrix of the exponential of its symbol, less the
paths that cross a boundary and return.
Bound: a step is off by the weight of those paths, plus what its shortened series leaves out.
Relative errors ``e`` in ``m`` steps give ``(1 + e)**m - 1``.
Cost: about ``9 n`` CNOTs a step and two for each point of spread, at the sum of the magnitudes as
the subnormalization.
Source: the paper's encoding of a band as a sum of shifts, and Widom's formula for the product of
two Toeplitz matrices.
"""

import math
from functools import partial

from ....circuits._encoding import Encoding, in_sequence
from ....linalg._limits import Unsuited
from ....linalg.operators._band import Band
from ....linalg.operators._grid import Axis
from ....linalg.operators._spread import returning_weight
from ....linalg.operators._stencil import Stencil
from ....linalg.operators._symbol import Symbol
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ...encodings.stencil._ladder import band_by_ladder
from .._evolution import Evolution
from .._option import Option
from .._target import Target
from ..polynomial._queries import ladder_cnots
from ._kernel import kernel_series

_STEPS = (1, 2)  # with more, the Taylor series is as cheap and more accurate

_RETURNED_SHARE = 0.9  # returned + series <= a step's budget
_BOUNDARIES_MATTER = "its boundaries matter at this time; shorten t or use another method"


def by_open_kernel(target: Evolution, steps: int, pool: AncillaPool, bound: CostBound) -> Encoding:
    """The Fourier series of each step, by one adder whose overflow is a flag."""
    size = 2**target.num_wires
    returning = returning_weight(target.band, abs(target.t) / steps, size)
    if returning > 1:
        raise Unsuited(_BOUNDARIES_MATTER)
    band, phase = target.without_phase()
    symbol = Symbol(band, target.t / steps)
    log_norm = symbol.peak()
    budget = math.log1p(target.budget(steps * log_norm)) / steps
    # The main diagonal is the symbol's mean, so this factor is at most 1.
    returned = returning * math.exp(min(target.diagonal_exponent.real / steps - log_norm, 0.0))
    if returned > _RETURNED_SHARE * budget:
        raise Unsuited(_BOUNDARIES_MATTER)
    bound = bound.rescaled(steps * log_norm)
    series = kernel_series(target, symbol, log_norm, budget - returned, bound)

    kernel = Band.of((offset, value) for offset, value in series.band if abs(offset) < size)
    if not kernel:
        raise Unsuited("it drifts out of the grid; use another method")
    matrix = Stencil.of_band(kernel, Axis(size, boundary="open"))
    factors = [band_by_ladder(matrix, pool, bound) for _ in range(steps)]
    product = in_sequence(factors, math.expm1(steps * math.log1p(series.error + returned)))
    return product.times_exp(steps * log_norm + 1j * phase)


def open_kernels(target: Target) -> list[Option]:
    """One step, and two."""
    evolution = Evolution.of(target, is_open=True)
    cnots = ladder_cnots(target.matrix) * (1 + target.degree / target.num_wires)
    return [
        Option.of_circuit(
            f"steps={steps}", steps * cnots, partial(by_open_kernel, evolution, steps)
        )
        for steps in _STEPS
    ]
