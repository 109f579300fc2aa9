"""A band as a polynomial in the shift, by generalized quantum signal processing (GQSP).

Identity: in the Fourier basis the matrix is its symbol, a Laurent polynomial in a phase gradient.
The angles reproduce it to rounding, so the encoding counts as exact, and its subnormalization is
the symbol's maximum. A stencil that is an outer product takes one polynomial an axis.
Cost: ``n (n - 1)`` CNOTs, and ``n`` for each degree.
Source: Motlagh and Wiebe, "Generalized quantum signal processing".
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....circuits._circuit import Circuit, conjugate
from ....circuits._encoding import Encoding, in_sequence
from ....linalg._limits import PRECISION, Unsuited, require_degree
from ....linalg.operators._band import Band
from ....linalg.operators._kronecker import kronecker_factors
from ....linalg.operators._stencil import Stencil
from ....linalg.polynomials._aligned import aligned_complement
from ....linalg.polynomials._gqsp_angles import gqsp_angles
from ....linalg.polynomials._series import Series
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.fourier._phase_gradient import PhaseGradient
from ....primitives.transforms._gqsp import (
    HEADROOM,
    gradient_sequence,
    polynomial_of_gradient,
)
from ._fourier_basis import ShiftBasis

_LEAST_HEADROOM = 1e-6  # with less, the angles take long


def _made_self_inverse(polynomial: Encoding) -> Encoding:
    """The GQSP circuit of a polynomial that is real on the unit circle, as its own inverse.

    At each frequency the signal sees a matrix ``[[p, -conj(q)], [q, conj(p)]]``, once the global
    phase is made a rotation. With ``p`` real, a Z gate after it makes that Hermitian.
    """
    (signal,) = polynomial.flags
    gates = polynomial.circuit.gates
    phase = math.fsum(gate.angle for gate in gates if gate.kind == "PHASE")  # type: ignore[misc]
    circuit = Circuit(gate for gate in gates if gate.kind != "PHASE")
    circuit.rotate("Z", -2 * phase, signal).phase_shift(math.pi, signal)
    return replace(polynomial, circuit=circuit)


def _at_one_norm(
    series: Series, gradient: PhaseGradient, pool: AncillaPool, bound: CostBound
) -> Encoding | None:
    """The polynomial with no headroom, if its terms all line up somewhere on the unit circle."""
    norm = float(np.abs(series.coefficients).sum())
    complement = aligned_complement(series.coefficients / norm)
    if complement is None:
        return None
    angles = gqsp_angles(series.coefficients / norm, complement)
    if angles.error > PRECISION * series.degree:
        return None
    gradient = gradient.reduced()
    bound.expect(len(gradient.angles) * series.degree, norm)
    (signal,) = pool.take(1)
    return Encoding(gradient_sequence(series, angles, gradient, signal), [signal], norm)


def band_by_gqsp(
    matrix: Stencil,
    pool: AncillaPool,
    bound: CostBound,
    hermitian: bool = False,
    wires: Sequence[int] | None = None,
    headroom: float = HEADROOM,
) -> Encoding:
    """Encode a stencil on one axis, by default on the first wires.

    The flags are taken from the pool.
    """
    (axis,) = matrix.axes
    basis = ShiftBasis.of(axis, wires or range(axis.num_wires), matrix.band.offsets, pool)
    # This is the root mean square of the symbol, which is a lower bound on its maximum.
    root_mean_square = math.hypot(*abs(matrix.array))
    bound.expect(basis.cnots, root_mean_square)
    offsets = tuple(offset // basis.stride for offset in matrix.band.offsets)
    band, stride = Band(offsets, matrix.values).compressed()
    require_degree(band.offsets[-1] - band.offsets[0])
    series, gradient = Series.of(band), basis.gradient**stride
    inner = _at_one_norm(series, gradient, pool, bound)
    if inner is None:
        below_one_norm = band.norm / series.maximum() - 1
        if below_one_norm > _LEAST_HEADROOM:
            headroom = min(headroom, below_one_norm)
        inner = polynomial_of_gradient(series, gradient, pool, bound, headroom)
    if hermitian and series.degree:
        inner = _made_self_inverse(inner)
    circuit = conjugate(basis.analysis(), inner.circuit)
    return Encoding(circuit, [*basis.flags, *inner.flags], inner.subnormalization)


def product_by_gqsp(matrix: Stencil, pool: AncillaPool, bound: CostBound) -> Encoding:
    """An outer product of bands, as the tensor product of their encodings."""
    found = kronecker_factors(matrix)
    if found is None:
        raise Unsuited("in several axes it needs an outer product of bands; use 'lcu' or 'ladder'")
    factors, rounding = found
    bound.expect(0, math.hypot(*abs(matrix.array)))
    parts = [
        band_by_gqsp(factor, pool, CostBound(), wires=wires, headroom=HEADROOM / len(factors))
        for factor, wires in zip(factors, matrix.registers, strict=True)
    ]
    return in_sequence(parts, rounding)
