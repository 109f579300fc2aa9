"""A real odd polynomial of the singular values of an encoding (QSVT).

Identity: on the plane of each pair of singular vectors, the encoding and its adjoint are both the
reflection ``[[x, s], [s, -x]]``, and a phase on the flags being 0 is a Z rotation. With the axes
renamed, that is GQSP of ``exp(2 i arccos x)`` with real angles. The real part of the result is half
the trace, which no renaming changes, and one signal wire takes it.
Cost: one query without a control, and one zero test, for each degree.
Source: Gilyén, Su, Low and Wiebe, "Quantum singular value transformation and beyond".
"""

import math

import numpy as np

from ...circuits._circuit import Circuit
from ...circuits._encoding import Encoding
from ...linalg.polynomials._gqsp_angles import gqsp_angles, polynomial_of_angles
from ...linalg.polynomials._series import Series
from ...planning._cost_bound import CostBound
from ...planning._pool import AncillaPool
from ..arithmetic._zero_test import rotate_if_zero
from ._gqsp import HEADROOM

_SAMPLES_PER_DEGREE = 8
_BETWEEN_SAMPLES = 1 / math.cos(math.pi / (2 * _SAMPLES_PER_DEGREE))


def _real_angles(coefficients: np.ndarray) -> tuple[np.ndarray, float]:
    """Y rotations alone whose GQSP circuit gives a real polynomial, and their error.

    The Z rotations of a real polynomial are by 0 or pi, and so only negate the later Y rotations.
    """
    found = gqsp_angles(coefficients.astype(complex))
    flips = np.where(np.abs(np.remainder(found.z_angles, 2 * np.pi) - np.pi) < np.pi / 2, -1, 1)
    angles = found.y_angles * np.cumprod(np.append(1, flips[:-1]))
    polynomial = polynomial_of_angles(angles, np.zeros_like(angles)).real
    if polynomial @ coefficients < 0:
        angles[0] += 2 * np.pi
        polynomial = -polynomial
    residual = np.fft.rfft(polynomial - coefficients, _SAMPLES_PER_DEGREE * len(coefficients))
    return angles, _BETWEEN_SAMPLES * float(np.abs(residual).max())


def odd_polynomial(
    chebyshev: np.ndarray, query: Encoding, signal: int, pool: AncillaPool, bound: CostBound
) -> Encoding:
    """Encode ``W p(S) V^dagger`` for the query's block ``W S V^dagger``.

    ``chebyshev`` holds the coefficients of ``p`` up to an odd order. The query must not touch the
    signal, and its flags must already be taken from the pool.
    """
    halves = chebyshev[1::2] / 2
    series = Series(0, np.concatenate([halves[::-1], halves]))
    subnormalization = series.maximum() * (1 + HEADROOM)
    test = rotate_if_zero(query.flags, (1.0, -1.0), signal, pool)
    bound.expect(
        series.degree * query.circuit.cnots + (series.degree - 1) * test.cnots, subnormalization
    )
    (first, *angles, last), error = _real_angles(series.coefficients / subnormalization)

    # Each reflection is a rotation times Z, which adds pi to the next angle and gives a factor i.
    # The first and the last rotation matter only where the flags are 0.
    powers_of_i = -math.pi * (series.degree % 4)
    circuit = Circuit().rotate("Y", float(first + powers_of_i), signal).add(query.circuit)
    queries = [query.circuit.inverse(), query.circuit]
    for step, angle in enumerate(angles):
        shifted = float(angle) + math.pi
        circuit.add(rotate_if_zero(query.flags, (shifted, -shifted), signal, pool)).add(
            queries[step % 2]
        )
    circuit.rotate("Y", float(last) + math.pi, signal)
    return Encoding(circuit, [*query.flags, signal], subnormalization, subnormalization * error)
