"""The solution of an equation from SciPy alone. It shares nothing with the circuits."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np
import scipy.linalg
from scipy import sparse
from scipy.integrate import solve_ivp
from scipy.sparse.linalg import expm_multiply, norm, spsolve

from .._limits import PRECISION
from ._equation import LinearEquation

_RELATIVE_ERROR = 1e-9
_STAGES = 4  # the times at which one step reads the forcing
_MAX_DENSE = 2**11
_PRODUCT_OVERHEAD = 2**13  # of a sparse product, in entries
_DENSE_SPEED = 8  # how many entries of a dense product take the time of one of a sparse product
_LONGEST_SERIES = 2**33  # in entries of all its sparse products


def steady_reference(equation: LinearEquation) -> np.ndarray:
    """The steady state, with the mean 0 if any constant may be added to it."""
    matrix, forcing = equation.matrix, equation.forcing(0.0)[0]
    size = len(forcing)
    if len(equation.rates) == 1 and np.abs(matrix.sum(axis=1)).max() <= PRECISION * norm(matrix, 1):
        ones = sparse.csr_array(np.ones((size, 1)))
        matrix = sparse.block_array([[matrix, ones], [ones.T, None]])
        forcing = np.append(forcing, 0)
    return spsolve(sparse.csc_array(matrix, dtype=np.result_type(matrix, forcing)), -forcing)[:size]


def _by_steps(equation: LinearEquation, initial: np.ndarray, stops: Sequence[float]) -> np.ndarray:
    """Radau's method, from each stop to the next. It takes real numbers only."""
    t, matrix = stops[-1], equation.matrix
    samples = equation.forcing(np.convolve(stops, [0.5, 0.5], "valid"))
    durations = np.minimum(np.diff(stops), 1 / (norm(matrix, 1) or 1.0))
    scale = max(np.abs(initial).max(), (np.abs(samples).max(axis=1) * durations).max())
    is_complex = np.result_type(matrix, samples, initial).kind == "c"
    if is_complex:
        matrix = sparse.block_array([[matrix.real, -matrix.imag], [matrix.imag, matrix.real]])
    matrix = sparse.csc_array(matrix)

    def parts(values: np.ndarray) -> np.ndarray:
        return np.concatenate([values.real, values.imag]) if is_complex else values

    @lru_cache(maxsize=_STAGES)
    def forcing(time: float) -> np.ndarray:
        return parts(equation.forcing(time)[0] if equation.varies_in_time else samples[0])

    def rate(time: float, values: np.ndarray) -> np.ndarray:
        return matrix @ values + forcing(time)

    settings = {"rtol": _RELATIVE_ERROR, "atol": _RELATIVE_ERROR * (scale or 1.0), "jac": matrix}
    values = parts(initial)
    for span in itertools.pairwise(stops):
        found = solve_ivp(rate, span, values, "Radau", t_eval=span[1:], **settings)
        if not found.success:
            raise ValueError(f"SciPy cannot integrate up to t={t:g}: {found.message} Shorten t.")
        values = found.y[:, 0]
    return [1, 1j] @ values.reshape(2, -1) if is_complex else values


def reference_in_time(
    equation: LinearEquation, initial: np.ndarray, t: float, changes: Iterable[float] = ()
) -> np.ndarray:
    """The solution at ``t``. A constant forcing is one more column of the exponential.

    ``changes`` are times at which the forcing may change quickly, so that no step leaps over one.
    """
    if not t:
        return initial
    matrix, size = equation.matrix, len(initial)
    sparse_work = t * norm(matrix, 1) * (matrix.nnz + _PRODUCT_OVERHEAD)
    if equation.varies_in_time or (size > _MAX_DENSE and sparse_work > _LONGEST_SERIES):
        return _by_steps(equation, initial, sorted({0.0, *changes, t}))
    forcing = equation.forcing(0.0)[0]
    unit = t * float(np.abs(forcing).sum()) or 1.0
    column = sparse.csr_array(forcing[:, None] / unit)
    whole = t * sparse.block_array([[matrix, column], [None, sparse.csr_array((1, 1))]])
    start = np.append(initial, unit)
    if size <= _MAX_DENSE and size**3 < _DENSE_SPEED * sparse_work:
        return (scipy.linalg.expm(whole.toarray()) @ start)[:size]
    return expm_multiply(sparse.csr_array(whole), start)[:size]
