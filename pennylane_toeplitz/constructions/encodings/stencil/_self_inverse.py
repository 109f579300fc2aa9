"""Any encoding of a Hermitian matrix, as one that is its own inverse.

Identity: with ``V`` the encoding ``U`` under the control of one more flag, ``V^dagger X V`` is
``|0><1| U + |1><0| U^dagger``, and between Hadamards its block is that of ``(U + U^dagger) / 2``.
Error and subnormalization stay.
Cost: the controlled encoding, twice.
Source: Low and Chuang, "Hamiltonian simulation by qubitization".
"""

from dataclasses import replace

from ....circuits._circuit import Circuit, conjugate
from ....circuits._control import controlled
from ....circuits._encoding import Encoding
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ._padding import Builder


def self_inverse(build: Builder, pool: AncillaPool, bound: CostBound) -> Encoding:
    """The encoding of the Hermitian part of what the builder encodes."""
    (flag,) = pool.take(1)
    inner = build(pool, bound)
    compute = Circuit().h(flag).add(controlled(inner.circuit, flag))
    return replace(inner, circuit=conjugate(compute, Circuit().x(flag)), flags=[flag, *inner.flags])
