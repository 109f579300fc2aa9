"""Constant coefficients at short times, on any walls and any number of points.

Identity: the propagator is the leading block of a periodic one, plus a matrix of low rank that
lives near the two ends. An LCU adds the two, and comparisons flag the padding.
Bound: the periodic filter's error, the correction's, twice the first of its singular values left
out, and twice the weighted error of the isometry that makes its modes.
Cost: the periodic axis and a dozen modes, however short the time, at a subnormalization of 1 plus
the correction's norm, which is at most 2.
"""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ...circuits._circuit import Circuit, conjugate
from ...circuits._control import controlled
from ...circuits._encoding import Encoding
from ...linalg._grounds import CONTOUR_ROUNDING, assume, precompute
from ...linalg._limits import Unsuited
from ...linalg.low_rank._propagator import end_correction
from ...planning._cost_bound import CostBound
from ...planning._pool import AncillaPool
from ...primitives.synthesis._dense import dense_encoding
from ...primitives.synthesis._filter import table_filter
from ...primitives.transforms._lcu import lcu
from ..spectral._form import ModeBasis, SpectralForm, assembled_narrowly
from ._axis import HeatAxis, padding_test
from ._fourier import PeriodicForm, periodic_decay
from ._mode_basis import CompressedModes, plan_modes

# periodic + decomposition + 2 dropped + 2 isometry + filter <= epsilon
_PERIODIC_SHARE = 0.3
_DROPPED_SHARE = 0.2
_ISOMETRY_SHARE = 0.14
_FILTER_SHARE = 0.001


@lru_cache(maxsize=8)
def _factors(axis: HeatAxis, epsilon: float) -> tuple[CompressedModes, np.ndarray, float]:
    """Modes that span the correction's rows and columns, the matrix in them, and the error."""
    correction = end_correction(axis.generator, axis.t)
    core = correction.core
    if axis.generator.is_symmetric:
        values, vectors = np.linalg.eigh((core + core.T) / 2)
        order = np.argsort(-np.abs(values))
        vectors, weights = vectors[:, order], np.abs(values[order])
    else:
        vectors, weights, _ = np.linalg.svd(np.hstack([core, core.T]))
    count = max(int(np.count_nonzero(weights > _DROPPED_SHARE * epsilon)), 1)
    dropped = float(weights[count:].max(initial=0.0))
    vectors = vectors[:, :count]
    modes = correction.basis.combined(vectors, np.zeros(count))
    isometry = plan_modes(modes, weights[:count], axis.wires, _ISOMETRY_SHARE * epsilon).build()
    error = correction.total_error + 2 * dropped + 2 * isometry.error
    return isometry, vectors.T @ core @ vectors, error


def _correction(axis: HeatAxis, pool: AncillaPool, epsilon: float) -> Encoding:
    """The same modes serve on both sides, so that a control need not reach their isometry."""
    isometry, matrix, error = _factors(axis, epsilon)
    size = max(float(np.linalg.norm(matrix, 2)), epsilon)
    if axis.generator.is_symmetric or not isometry.register:
        inner = table_filter(isometry.table(np.diag(matrix) / size), isometry.register, pool, 0.0)
    else:
        turned = isometry.phases.conj()[:, np.newaxis] * matrix * isometry.phases / size
        table = np.pad(turned, (0, 2 ** len(isometry.register) - len(turned)))
        budget = _FILTER_SHARE * epsilon / size
        inner = dense_encoding(table, isometry.register, pool, CostBound(), budget)
    subnormalization = size * inner.subnormalization
    inner = replace(inner, subnormalization=subnormalization, error=size * inner.error + error)
    return assembled_narrowly(SpectralForm([isometry.basis()], [inner]), pool)


def by_end_corrections(
    filtered: PeriodicForm, axis: HeatAxis, pool: AncillaPool, bound: CostBound, epsilon: float
) -> SpectralForm:
    """The sum of a periodic propagator and what the ends add to it."""
    precompute("modes")
    assume(CONTOUR_ROUNDING)
    if axis.cutoff is not None:
        raise Unsuited("it has no cutoff on these walls or points; use 'modes'")
    correction_norm = float(end_correction(axis.generator, axis.t).singular_values[0])
    if not axis.admits(1 + correction_norm):
        raise Unsuited(
            f"its subnormalization of {1 + correction_norm:.3g} is too large for rescale"
        )
    before, early = padding_test(axis, pool)
    after, late = padding_test(axis, pool)
    (index,) = pool.take(1)

    # Only one term acts on each branch, so the two share their ancillas.
    periodic_pool, correction_pool = pool.fork(), pool.fork()
    decay = periodic_decay(axis, len(axis.wires))
    form = filtered(decay, axis.wires, periodic_pool, bound, _PERIODIC_SHARE * epsilon)
    periodic = assembled_narrowly(form, periodic_pool)
    bound.expect(periodic.circuit.cnots, periodic.subnormalization + correction_norm)
    correction = _correction(axis, correction_pool, epsilon)
    shared = pool.take(len(pool.spare) - min(len(periodic_pool.spare), len(correction_pool.spare)))

    select = conjugate(Circuit().x(index), controlled(periodic.circuit, index))
    select.add(controlled(correction.circuit, index))
    weights = np.array([periodic.subnormalization, correction.subnormalization])
    summed = replace(lcu(weights, [index], select), error=periodic.error + correction.error)
    basis = ModeBasis(before=before, after=after, flags=[*early, *late])
    return SpectralForm([basis], [replace(summed, flags=[index, *shared])])
