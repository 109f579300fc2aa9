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
_LONGEST_WORK = 2**30  # of the exponentials, in entries of sparse products
_TERMS = 16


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


def _sparse_work(matrix: sparse.sparray, t: float) -> float:
    return t * norm(matrix, 1) * (matrix.nnz + _PRODUCT_OVERHEAD)


def _by_exponential(
    equation: LinearEquation, initial: np.ndarray, start: float, stop: float
) -> np.ndarray:
    """The forcing as a polynomial in time, whose powers are a few more unknowns."""
    length, terms = stop - start, _TERMS if equation.varies_in_time else 1
    nodes = (1 + np.cos(np.pi * (np.arange(terms) + 0.5) / terms)) / 2
    samples = length * equation.forcing(start + length * nodes)
    columns = np.linalg.solve(np.vander(nodes, increasing=True), samples).T
    unit = float(np.abs(columns).sum()) or 1.0
    powers = sparse.csr_array(np.diag(np.arange(1.0, terms), -1))
    blocks = [[length * equation.matrix, sparse.csr_array(columns / unit)], [None, powers]]
    whole, size = sparse.block_array(blocks, format="csr"), len(initial)
    extended = np.append(initial, unit * np.eye(terms)[0])
    if size <= _MAX_DENSE and size**3 < _DENSE_SPEED * _sparse_work(whole, 1.0):
        return (scipy.linalg.expm(whole.toarray()) @ extended)[:size]
    return expm_multiply(whole, extended)[:size]


def reference_in_time(
    equation: LinearEquation, initial: np.ndarray, t: float, changes: Iterable[float] = ()
) -> np.ndarray:
    """The solution at ``t``. Between the times in ``changes``, the forcing must be smooth."""
    stops, size = sorted({0.0, *changes, t}), len(initial)
    dense_work = (len(stops) - 1) * size**3 / _DENSE_SPEED if size <= _MAX_DENSE else np.inf
    if min(dense_work, _sparse_work(equation.matrix, t)) > _LONGEST_WORK:
        return _by_steps(equation, initial, stops)
    for span in itertools.pairwise(stops):
        initial = _by_exponential(equation, initial, *span)
    return initial
