"""The time-ordered propagator of a small equation, integrated classically and synthesised as it is.

Identity: the singular value decomposition. It serves any coefficients that vary in time.
Bound: the change of the propagator when it is integrated more finely, which is a measurement; the
misfit of the coefficients in time; and the spread of singular values taken as equal.
Cost: about ``4**n`` CNOTs, half that for a unitary and twice that if complex, at the target's norm.
Source: Radau's collocation, and the dense synthesis of a constant matrix.
"""

import math
from dataclasses import replace

import numpy as np

from ....circuits._encoding import Encoding
from ....linalg._grounds import assume, precompute
from ....linalg._limits import PRECISION, Infeasible, Unsuited, require_precision, require_within
from ....linalg.equations._equation import LinearEquation
from ....linalg.krylov._flow import Overflow
from ....linalg.krylov._ordered_flow import SMALLEST_ENTRY, OrderedFlow
from ....linalg.krylov._timed import TimedMatrix
from ....linalg.operators._grid import Grid
from ....linalg.solutions._systems import timed_matrix
from ....planning._budget import relative_budget
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.synthesis._dense import MAX_SYNTHESIS_WIRES, dense_encoding, unitary_cnots

# integration + fit + synthesis <= budget
_INTEGRATION_SHARE = 0.1
_SYNTHESIS_SHARE = 0.5  # of what the first two leave
_MARGIN = 2.0  # by which the measured change is multiplied
_LOOSEST = 1e-4  # of one step's tolerances
_REFINEMENT = 30.0  # by which each integration's tolerance is below that of the last
_PROBED_SHARE = 0.9  # of a loosely integrated norm, which the true one is taken to reach

_MEASURED = (
    "The error of the time-ordered propagator is measured by integrating it twice, to two "
    "tolerances. That is an estimate with a margin, and no proof."
)


def _least_norm(matrix: TimedMatrix) -> float:
    """What a constant row and a random one show of the propagator's norm."""
    rows = np.array([np.ones(matrix.size), np.random.default_rng(0).normal(size=matrix.size)])
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    probed = OrderedFlow(matrix, _LOOSEST, rows=rows).free(np.eye(matrix.size))
    return max(_PROBED_SHARE * float(np.linalg.norm(probed, axis=1).max()), SMALLEST_ENTRY)


def _integrated(matrix: TimedMatrix, epsilon: float) -> tuple[np.ndarray, float, float]:
    """The propagator, its norm, and an estimate of its error."""
    identity, tolerance = np.eye(matrix.size), max(min(epsilon, _LOOSEST), _REFINEMENT * PRECISION)
    found, change = OrderedFlow(matrix, tolerance).free(identity), math.inf
    while True:
        before, earlier_change, tolerance = found, change, tolerance / _REFINEMENT
        found = OrderedFlow(matrix, tolerance).free(identity)
        norm, change = (float(np.linalg.norm(each, 2)) for each in (found, found - before))
        if not norm > SMALLEST_ENTRY:
            raise Infeasible("its propagator is past the range of floating point; shorten t")
        is_enough = _MARGIN * change <= _INTEGRATION_SHARE * norm * relative_budget(epsilon, norm)
        if is_enough or change >= earlier_change or tolerance <= PRECISION:
            # Two integrations that took the same steps agree, but each still has its error.
            local = max(tolerance, PRECISION) + matrix.error
            return found, norm, _MARGIN * change + local * norm


def ordered_dense(
    equation: LinearEquation,
    t: float,
    layout: Grid,
    epsilon: float,
    pool: AncillaPool,
    bound: CostBound,
) -> Encoding:
    """The propagator from the time 0 to ``t``, on the index grid ``layout``, padding included."""
    if (num_wires := layout.num_wires) > MAX_SYNTHESIS_WIRES:
        raise Unsuited(
            f"a dense matrix on {num_wires} wires is past the limit of {MAX_SYNTHESIS_WIRES}"
        )
    precompute("matrix")
    cnots = unitary_cnots(num_wires, True)
    bound.expect_about(cnots, SMALLEST_ENTRY)
    matrix, assumption = timed_matrix(equation, t, epsilon, with_forcing=False)
    assume(assumption, _MEASURED)
    try:
        if math.isfinite(bound.ceiling):
            bound.expect_about(cnots, _least_norm(matrix))
        propagator, norm, error = _integrated(matrix, epsilon)
    except Overflow:
        raise Infeasible("its propagator is past the range of floating point; shorten t") from None
    require_precision(epsilon, norm, error)
    budget = _SYNTHESIS_SHARE * max(relative_budget(epsilon, norm) - error / norm, 0.0)
    padded, exponent = layout.pad_matrix(propagator / norm), math.log(norm)
    inner = dense_encoding(padded, range(num_wires), pool, bound.rescaled(exponent), budget)
    encoding = replace(inner, error=inner.error + error / norm).times_exp(exponent)
    require_within(epsilon, encoding.subnormalization, encoding.error)
    return encoding
