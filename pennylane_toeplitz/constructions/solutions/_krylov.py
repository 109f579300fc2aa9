"""Any linear system, on the modes that its inputs excite.

Identity: the system is projected on a rational Krylov space of its inputs. If the projected matrix
is normal, its eigenvectors are the modes, and the circuit applies each input's filter to that
input's amplitudes. Otherwise the circuit applies the filters by their singular value decomposition.
For a matrix that varies in time, the space comes from snapshots and the filters are time-ordered.

Bound: a trial on the inputs measures the projection's error. The isometry, the table and the
loading add theirs.

Cost: that of a sum of vectors, with about ten modes an input for diffusion, and one for each radian
that the frequencies spread over for a wave. Planning takes one or two sparse factorisations.

Source: van den Eshof and Hochbruck, "Preconditioning Lanczos approximations to the matrix
exponential"; Freund, "SPRIM: structure-preserving reduced-order interconnect macromodeling", for
the basis that the fields share.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy.linalg

from ...circuits._encoding import Encoding
from ...linalg._grounds import assume, precompute
from ...linalg._limits import require_within
from ...linalg.krylov._space import Projection
from ...linalg.krylov._system import Input
from ...linalg.krylov._trial import Trial, smallest_projection
from ...linalg.operators._grid import Grid
from ...linalg.tensor_trains._train import safe_norm, truncation
from ...planning._cost_bound import CostBound
from ...planning._pool import AncillaPool
from ...primitives.arithmetic._zero_test import zero_encoding
from ._selector import Filtered
from ._vector_sum import VectorSum

# projection and modes left out + isometry + table and loading <= tolerance
_PROJECTION_SHARE = 0.3
_WITH_DROPPED_SHARE = 0.45
_ISOMETRY_SHARE = 0.85  # of what those two leave
_TABLE_AND_LOADING_SHARE = 0.14
_MARGIN = 1.1  # on the measured error
_FAINT_SHARE = 0.1  # of a term's norm, which the modes that are loaded larger add at most
_NEARLY_NORMAL = 1e-6  # the share of a matrix by which it may differ from a normal one
_MOST_SELECTED = 4  # inputs. With more, the selector's table would cost more than the isometry.

_MEASURED = (
    "The error of the projection is measured by a trial on these inputs, against {}. That "
    "reference's own error is an estimate, and no proof."
)


def _eigenvectors(matrix: np.ndarray) -> np.ndarray | None:
    """Orthonormal ones, if the matrix is normal. They are real if it is symmetric."""
    size = _NEARLY_NORMAL * safe_norm(matrix)
    if safe_norm(matrix - matrix.conj().T) <= size:
        return np.linalg.eigh(matrix + matrix.conj().T)[1]
    commutator = matrix @ matrix.conj().T - matrix.conj().T @ matrix
    if safe_norm(commutator) > size * safe_norm(matrix):
        return None
    return scipy.linalg.schur(matrix, "complex")[1]


def _in_eigenvectors(projection: Projection, inputs: Sequence[Input]) -> VectorSum | None:
    vectors = _eigenvectors(projection.matrix) if len(inputs) <= _MOST_SELECTED else None
    if vectors is None:
        return None
    terms = []
    for each in inputs:
        table = np.sum(vectors.conj() * projection.filtered(each, vectors), axis=0)
        terms.append(Filtered(vectors.conj().T @ each.vector, table, safe_norm(each.vector)))
    return VectorSum(projection.on_grid(vectors), terms)


def _in_singular_vectors(projection: Projection, inputs: Sequence[Input]) -> VectorSum:
    matrices, amplitudes = [], []
    for each in inputs:
        columns = projection.excited(each)
        matrices.append(projection.filtered(each, columns))
        amplitudes.append(columns.conj().T @ each.vector)
    norms = [float(np.linalg.norm(matrix, 2)) or 1.0 for matrix in matrices]
    small = VectorSum.in_singular_vectors(matrices, norms, amplitudes)
    return small._replace(modes=projection.on_grid(small.modes.T))


def _levelled(term: Filtered) -> Filtered:
    """The faint modes with the highest filter values are loaded larger, and filtered less.

    Otherwise a trace of a fast wave would set the filter's peak, and few runs would succeed.
    """
    order = np.argsort(-np.abs(term.table))
    added = np.hypot.accumulate(np.abs(term.table * term.amplitudes)[order])
    level = abs(term.table[order[np.argmax(added > _FAINT_SHARE * added[-1])]])
    boosts = np.maximum(np.abs(term.table) / level, 1.0)
    amplitudes = term.amplitudes * boosts
    return Filtered(amplitudes, term.table / boosts, safe_norm(amplitudes))


def _kept(trial: Trial) -> tuple[VectorSum, float]:
    """The modes that matter, on the grid, and the error of their sum."""
    projection = smallest_projection(trial, _PROJECTION_SHARE)
    budget = _WITH_DROPPED_SHARE * trial.tolerance - trial.uncertainty
    inputs = [each for each in projection.inputs if each.vector.any()]
    whole = _in_eigenvectors(projection, inputs)
    if whole is None or trial.distance(whole.total) > budget:
        whole = _in_singular_vectors(projection, inputs)
    distance = trial.distance(whole.total)
    order = np.argsort(-np.abs(whole.coefficients))
    count, _ = truncation(np.abs(whole.coefficients[order]), budget - distance)
    kept = whole.on(np.sort(order[:count]))
    kept = kept._replace(terms=list(map(_levelled, kept.terms)))
    return kept, _MARGIN * trial.distance(kept.total) + trial.uncertainty


def krylov_sum(trial: Trial, grid: Grid, pool: AncillaPool, bound: CostBound) -> Encoding:
    """The solution of a trial's system, on a grid whose first axis may pick the field."""
    precompute("trial")
    assume(*trial.space.system.assumptions)
    assume(_MEASURED.format("the whole system" if trial.is_direct else "a larger projection"))
    kept, error = _kept(trial)
    if not kept.coefficients.all():
        return zero_encoding(pool, trial.tolerance, error)
    # By Cauchy and Schwarz, these weights spend the least on the modes that add little.
    sizes = np.abs(kept.coefficients)
    weights = np.sqrt(sizes) * math.sqrt(sizes.sum())
    rest = min(max(trial.tolerance - error, 0.0), safe_norm(sizes))
    budgets = (_ISOMETRY_SHARE * rest, _TABLE_AND_LOADING_SHARE * rest)
    encoding = kept.encoding(grid, weights, budgets, pool, bound)
    require_within(trial.tolerance, encoding.subnormalization, error + encoding.error)
    return replace(encoding, error=error + encoding.error)
