"""The exponential of fields that one Hermitian matrix couples, on one qubitization walk.

Identity: each block of the exponential is a polynomial in that matrix, as
``linalg/functions/_coupled_fields.py`` derives. A second register draws the output's field. All
blocks share the queries, and the two registers multiplex the rotations of GQSP between them.
Bound: the 2-norm of the matrix of the polynomials' errors, and rounding.
Cost: two controlled queries for each degree, which for a wave is half of ``t`` times its highest
frequency. The subnormalization is the 2-norm of the matrix of the polynomials' maxima.
Source: those of :mod:`._qubitization`.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from ....circuits._circuit import Circuit, conjugate
from ....circuits._encoding import Encoding, in_sequence
from ....linalg._grounds import EXPM_ROUNDING, assume
from ....linalg._limits import PRECISION, Unsuited, require_precision
from ....linalg.functions._chebyshev import ChebyshevSeries, symmetric_series
from ....linalg.functions._coupled_fields import MAX_COUPLED_FIELDS, CoupledFields
from ....linalg.polynomials._series import Series
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.synthesis._state import split_amplitude
from ....primitives.transforms._gqsp import HEADROOM, multiplexed_gqsp
from ....primitives.transforms._qubitization import walk_queries, walk_step
from ...encodings.banded._lcu import banded_query
from .._option import Option
from .._target import Target, diffusive_degree
from ._queries import banded_cnots, on_points

_POLYNOMIAL_SHARE = 0.9  # of what rounding leaves of the budget. The rest is for the angles.
_LEAST_SCALE = 1e-6  # of the largest, so that every block can be drawn


def _of_one_degree(series: Sequence[ChebyshevSeries]) -> list[Series]:
    most = max(each.degree for each in series)
    longer = [np.pad(each.coefficients, (0, most - each.degree)) for each in series]
    return [
        symmetric_series(each._replace(coefficients=own))
        for each, own in zip(series, longer, strict=True)
    ]


def _drawing(weights: np.ndarray, given: Sequence[int], drawn: Sequence[int]) -> Circuit:
    """Give one register amplitudes in the ratio of the roots of ``weights[given, drawn]``."""
    amplitudes = np.sqrt(np.pad(weights, (0, 2 ** len(given) - len(weights)))).ravel()
    wires = [*given, *drawn]
    return Circuit.of(split_amplitude(amplitudes, wires, k) for k in range(len(given), len(wires)))


def _by_blocks(
    target: Target, fields: CoupledFields, budget: float, pool: AncillaPool, bound: CostBound
) -> Encoding:
    assume(EXPM_ROUNDING)
    count, inputs = len(fields.slope), target.grid.registers[0]
    require_precision(budget, fields.norm / fields.weights.max(), 2 * fields.rounding)
    (signal,), outputs = pool.take(1), pool.take(len(inputs))
    query = banded_query(fields.hermitian, pool, signal, hermitian=True)
    series = _of_one_degree(fields.series(_POLYNOMIAL_SHARE * (budget - fields.rounding) / count))
    scales = np.reshape([each.maximum() * (1 + HEADROOM) for each in series], (count, count))
    scales = np.maximum(scales, _LEAST_SCALE * scales.max())
    # With the singular vectors of the scales as weights, each block is drawn with its own scale.
    left, (norm, *_), right = np.linalg.svd(scales)
    weights = scales * np.abs(np.outer(left[:, 0], right[0]))
    bound.expect(query.circuit.cnots * series[0].degree, norm)

    queries = walk_queries(series[0], walk_step(query.circuit, signal, query.flags, pool), signal)
    places = [row << len(inputs) | column for row in range(count) for column in range(count)]
    blocks = dict(zip(places, zip(series, scales.ravel(), strict=True), strict=True))
    inner, errors = multiplexed_gqsp(blocks, [*outputs, *inputs], queries, signal)
    circuit = Circuit.of([_drawing(weights.T, inputs, outputs), inner])
    circuit.add(_drawing(weights, outputs, inputs).inverse())
    for first, second in zip(inputs, outputs, strict=True):
        circuit.add(conjugate(Circuit().cnot(first, second), Circuit().cnot(second, first)))
    error = np.linalg.norm(np.reshape(errors, scales.shape), 2) + fields.rounding + PRECISION * norm
    return Encoding(circuit, [signal, *outputs, *query.flags], float(norm), float(error))


def _between_weights(
    target: Target, fields: CoupledFields, pool: AncillaPool, bound: CostBound
) -> Encoding:
    """The exponential in the coordinates in which that matrix is Hermitian."""
    ratio = float(fields.weights.max())
    budget, bound = target.budget / ratio, bound.rescaled(math.log(ratio))
    if ratio == 1:
        return _by_blocks(target, fields, budget, pool, bound)
    diagonals = map(fields.hermitian.diagonal, (fields.weights, 1 / fields.weights))
    before, after = (banded_query(each, pool) for each in diagonals)
    inner = _by_blocks(target, fields, budget, pool, bound)
    return in_sequence([before, inner, after], ratio * inner.error)


def coupled_walks(target: Target) -> list[Option]:
    """The one walk."""
    t = target.time
    if t is None or target.is_cut or (fields := CoupledFields.of(target.operator, t)) is None:
        raise Unsuited(
            f"it is for the exponential of 2 to {MAX_COUPLED_FIELDS} fields whose rates hold one "
            "Hermitian operator and constants; use another method"
        )
    rates = np.abs(fields.rates)
    degree = np.abs(fields.rates.imag).max() / 2 + diffusive_degree(rates.max() / 2, target.digits)
    estimate = 2 * float(degree) * banded_cnots(fields.hermitian) * fields.weights.max() ** 2
    return [on_points(target.grid, "", estimate, partial(_between_weights, target, fields))]
