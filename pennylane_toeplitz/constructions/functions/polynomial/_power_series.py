"""An exponential or an inverse by its power series about the diagonal, normal or not.

Identity: a counter records each query whose flags fail, so the block of ``k`` queries is the
``k``-th power of the matrix off its diagonal. GQSP sums the powers. Bound: the 1-norm of the terms
left out. The subnormalization is the function's largest value on Gershgorin's disc. Cost: one
controlled query and one count for each degree. Source: Low and Wiebe, "Hamiltonian simulation in
the interaction picture", for the counter.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from ....circuits._encoding import Encoding
from ....linalg._limits import PRECISION
from ....linalg.functions._target import MatrixFunction
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.arithmetic._counter import Counter
from ....primitives.transforms._gqsp import gqsp
from ...encodings.stencil._ladder import stencil_by_ladder
from ...encodings.stencil._padding import within_boundaries, zero_on_padding

_SERIES_SHARE = 0.9  # of the budget. The rest is for rounding and the angles.


def _on_grid(
    target: MatrixFunction, budget: float, pool: AncillaPool, bound: CostBound
) -> Encoding:
    function, matrix = target.function, target.matrix
    off = matrix.off_diagonal()
    series = function.power_series(matrix.diagonal, off.norm, _SERIES_SHARE * budget)
    height = float(np.abs(series.coefficients).sum())
    bound.expect(matrix.num_wires * series.degree, height)

    (signal,) = pool.take(1)
    is_one_shift = len(off) == 1 and off.is_circulant and not off.is_padded  # which cannot fail
    counter = Counter(0 if is_one_shift else max(series.degree - 1, 0), pool)
    query = within_boundaries(
        off, partial(stencil_by_ladder, off, control=signal), pool, CostBound()
    )
    queries = counter.repeated(query.circuit, query.flags, series.degree, pool)
    bound.expect(sum(part.cnots for part in queries) / 2, height)
    summed = gqsp(series, queries, signal)

    # The diagonal and the queries are rounded, which moves the whole disc by that much.
    rim = np.array([matrix.diagonal + off.norm * np.exp(1j * _steepest(series.coefficients))])
    rounding = float(function.rounding(rim, PRECISION * matrix.norm)[0])
    return replace(
        summed,
        circuit=counter.around(summed.circuit),
        flags=[signal, *counter.wires, *query.flags],
        error=summed.error + rounding,
    )


def _steepest(coefficients: np.ndarray) -> float:
    """The angle on the unit circle at which all terms of the series line up."""
    if len(coefficients) < 2:
        return 0.0
    largest = int(np.abs(coefficients[1:]).argmax())
    return float(np.angle(coefficients[largest]) - np.angle(coefficients[largest + 1]))


def by_power_series(
    target: MatrixFunction, budget: float, pool: AncillaPool, bound: CostBound
) -> Encoding:
    """The Taylor series of an exponential, or the Neumann series of an inverse."""
    return zero_on_padding(target.matrix, (), partial(_on_grid, target, budget), pool, bound)
