"""A function of a small matrix, computed classically and synthesised as it is.

Identity: the singular value decomposition. Bound: the rounding of the classical function. The
subnormalization is the target's norm. Cost: about ``4**n`` CNOTs, and twice that if complex. It
serves what has no structure to use, such as a step function of an open matrix.
"""

from dataclasses import replace

from ...circuits._encoding import Encoding
from ...linalg._grounds import precompute
from ...linalg._limits import Unsuited, require_precision
from ...linalg.functions._scalar import Exponential
from ...linalg.functions._target import MatrixFunction
from ...planning._cost_bound import CostBound
from ...planning._pool import AncillaPool
from ...primitives.arithmetic._zero_test import zero_encoding
from ...primitives.synthesis._dense import MAX_SYNTHESIS_WIRES, dense_encoding, unitary_cnots


def by_dense(
    target: MatrixFunction, budget: float, pool: AncillaPool, bound: CostBound
) -> Encoding:
    """The whole target, padding included."""
    precompute("matrix")
    num_wires = target.matrix.num_wires
    if num_wires > MAX_SYNTHESIS_WIRES:
        raise Unsuited(f"a dense matrix may have {MAX_SYNTHESIS_WIRES} wires, not {num_wires}")
    if not isinstance(target.function, Exponential) or target.matrix.is_circulant:
        bound.expect_about(unitary_cnots(num_wires, target.is_real), target.norm)
    dense, rounding = target.dense()
    if not dense.any():
        return zero_encoding(pool, error=rounding)
    require_precision(budget, 0.0, rounding)
    padded = target.matrix.pad_matrix(dense)
    encoding = dense_encoding(padded, range(num_wires), pool, bound, (budget - rounding) / 2)
    return replace(encoding, error=encoding.error + rounding)
