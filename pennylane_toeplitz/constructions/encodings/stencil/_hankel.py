"""The rows of a Toeplitz matrix in reverse order.

Identity: complementing the wires of an axis takes ``j`` to ``2**n - 1 - j``, and subtracting the
padding then gives ``N - 1 - j``. The reversal ``J`` has ``J S J = S**-1``, so ``J S**k`` is its own
inverse.
Cost: nothing, or one adder for each padded axis.
"""

from dataclasses import replace

from ....circuits._circuit import Circuit
from ....circuits._encoding import Encoding
from ....linalg.operators._stencil import Stencil
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.arithmetic._adder import add, constant
from ._padding import Builder


def with_rows_reversed(
    matrix: Stencil, build: Builder, pool: AncillaPool, bound: CostBound
) -> Encoding:
    """What the builder encodes, and then the reversal of every axis."""
    inner = build(pool.fork(), bound)
    spare = pool.spare_besides(inner.flags)
    circuit = Circuit.of([inner.circuit]).x(*range(matrix.num_wires))
    for axis, wires in zip(matrix.axes, matrix.registers, strict=True):
        circuit.add(add(wires[::-1], constant(-axis.padding, len(wires)), spare))
    return replace(inner, circuit=circuit)
