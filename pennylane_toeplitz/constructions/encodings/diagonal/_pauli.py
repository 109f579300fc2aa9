"""A diagonal of constant magnitude, as commuting Pauli-Z rotations.

Identity: ``exp(t symbol) = exp(t Re a(0)) prod_s exp(i c_s Z_s)``, where the ``c_s`` are the Walsh
coefficients of ``t Im(symbol)``.
Bound: the strings left out, and ``expm1(|t| |h|_1)`` for the off-diagonal Hermitian part ``h``.
Cost: one rotation and about two CNOTs a string, and no ancilla.
Source: Gutiérrez, Mariella, Gonzalez-Conde, Zhuk and Sanz, *Quantum algorithms for the
exponentiation of Toeplitz matrices and applications in partial differential equations*.
"""

import math

from pennylane import math as tensors

from ....circuits._circuit import Circuit
from ....circuits._encoding import LARGEST_LOG_ERROR, Encoding
from ....circuits._parameters import ParameterExpression
from ....linalg._limits import Unsuited, checked_exp
from ....planning._budget import relative_budget
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ._target import DiagonalTarget, floor_error

# ignored Hermitian part + phases <= budget. The phases take what the first leaves.
_HERMITIAN_SHARE = 1 / 4


def by_pauli_strings(target: DiagonalTarget, _pool: AncillaPool, bound: CostBound) -> Encoding:
    """The phases alone, with the common magnitude as the subnormalization."""
    rate = target.hermitian.diagonal.real
    time = target.phases.time.expression
    magnitude = checked_exp(target.t * rate)
    unevenness = abs(target.t) * target.hermitian.off_diagonal().norm
    is_negligible = unevenness <= _HERMITIAN_SHARE * relative_budget(target.epsilon, magnitude)
    if not target.is_unitary and (time or not is_negligible):
        raise Unsuited(
            "Pauli rotations are unitary, and these coeffs have a Hermitian part; use another "
            "method, with an ancilla"
        )
    growth = None
    if time and rate:
        growth = ParameterExpression(lambda t: tensors.exp(t * rate), time)
    error = magnitude * math.expm1(min(unevenness, LARGEST_LOG_ERROR))
    error += floor_error(target.t * rate)
    return target.with_phases(Encoding(Circuit(), (), magnitude, error, growth), bound)
