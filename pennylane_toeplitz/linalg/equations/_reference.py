"""The solution of an equation from SciPy alone. It shares nothing with the circuits."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import scipy.linalg
from numpy.polynomial import chebyshev
from scipy import sparse
from scipy.integrate import solve_ivp
from scipy.sparse.linalg import expm_multiply, norm, spsolve

from .._limits import PRECISION
from ._equation import LinearEquation
from ._times import Span, smooth_spans

_RELATIVE_ERROR = 1e-9
_EXPLICIT_ERROR = 1e-12  # Radau's method overestimates its error, and the explicit one does not
_MOST_DAMPING, _MOST_RADIANS = 1e3, 2e4  # of the fastest mode, for the explicit method
_RESCALINGS = 6  # of the absolute error on one span, which follows a solution that decays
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


def _by_radau(
    matrix: Callable[[float], sparse.sparray],
    rate: Callable[[float, np.ndarray], np.ndarray],
    values: np.ndarray,
    span: tuple[float, float],
    absolute_error: float,
) -> np.ndarray:
    """Some columns at the end of a span. SciPy's Radau method takes real numbers only."""
    is_complex, shape = np.iscomplexobj(values), values.shape

    def parts(columns: np.ndarray) -> np.ndarray:
        return (np.concatenate([columns.real, columns.imag]) if is_complex else columns).ravel()

    def joined(flat: np.ndarray) -> np.ndarray:
        return ([1, 1j] @ flat.reshape(2, -1) if is_complex else flat).reshape(shape)

    def jacobian(time: float, _flat: np.ndarray) -> sparse.sparray:
        own = matrix(time)
        if is_complex:
            own = sparse.block_array([[own.real, -own.imag], [own.imag, own.real]])
        return sparse.kron(own, sparse.eye_array(shape[1]), format="csc")

    def flat_rate(time: float, flat: np.ndarray) -> np.ndarray:
        return parts(rate(time, joined(flat)))

    settings = {"rtol": _RELATIVE_ERROR, "atol": absolute_error, "jac": jacobian}
    return joined(_last(flat_rate, span, parts(values), "Radau", settings))


def _last(rate: Any, span: Any, flat: np.ndarray, method: str, settings: Any) -> np.ndarray:
    with np.errstate(all="ignore"):
        found = solve_ivp(rate, span, flat, method, t_eval=span[1:], **settings)
    if not found.success:
        raise ValueError(f"SciPy cannot integrate this equation: {found.message} Shorten t.")
    return found.y[:, 0]


def _by_steps(equation: LinearEquation, initial: np.ndarray, stops: Sequence[float]) -> np.ndarray:
    """Radau's method for a constant matrix, from each stop to the next."""
    matrix = equation.matrix
    samples = equation.forcing(np.convolve(stops, [0.5, 0.5], "valid"))
    durations = np.minimum(np.diff(stops), 1 / (norm(matrix, 1) or 1.0))
    scale = max(np.abs(initial).max(), (np.abs(samples).max(axis=1) * durations).max()) or 1.0

    @lru_cache(maxsize=_STAGES)
    def forcing(time: float) -> np.ndarray:
        return (equation.forcing(time) if equation.varies_in_time else samples[:1]).T

    def rate(time: float, values: np.ndarray) -> np.ndarray:
        return matrix @ values + forcing(time)

    values = initial[:, None].astype(np.result_type(matrix, samples, initial))
    for span in itertools.pairwise(stops):
        values = _by_radau(lambda _time: matrix, rate, values, span, _RELATIVE_ERROR * scale)
    return values[:, 0]


def _is_stiff(matrix: sparse.sparray) -> bool:
    """Whether an explicit method would need too many steps for a time of 1."""
    damping, radius = -matrix.diagonal().real.min(), np.sqrt(norm(matrix @ matrix, 1))
    return bool(damping > _MOST_DAMPING or radius > _MOST_RADIANS)


def _over_span(
    equation: LinearEquation, values: np.ndarray, span: Span, with_forcing: bool
) -> np.ndarray:
    """Some columns after one span, in a time from 0 to 1.

    The equation is interpolated, as assembling it for every step would take far longer.
    """
    places, length = chebyshev.chebpts1(span.terms), span.stop - span.start
    times, size = span.times(places), len(values)
    matrices = [length * equation.matrix_at(time) for time in times]
    pattern = sum(map(abs, matrices), sparse.eye_array(size, format="csr"))
    pattern.sort_indices()  # the matrices below share them
    entries = np.array([each[pattern.tocoo().coords] for each in matrices])
    forcing = length * equation.forcing(times) if with_forcing else np.zeros((span.terms, size))
    series = chebyshev.chebfit(places, np.hstack([entries, forcing]), span.terms - 1)

    @lru_cache(maxsize=_STAGES)
    def at(time: float) -> tuple[sparse.csr_array, np.ndarray]:
        both = np.cos(np.arange(span.terms) * np.arccos(np.clip(2 * time - 1, -1, 1))) @ series
        matrix = sparse.csr_array((both[:-size], pattern.indices, pattern.indptr), pattern.shape)
        return matrix, both[-size:, None]

    def rate(time: float, columns: np.ndarray) -> np.ndarray:
        matrix, added = at(time)
        return matrix @ columns.reshape(values.shape) + added

    values = values.astype(np.result_type(values, series))
    forced = np.abs(forcing).max() / max(1.0, *(norm(each, 1) for each in matrices))

    def scale() -> float:
        return max(np.abs(values).max(), forced) or 1.0

    if any(map(_is_stiff, matrices)):
        for part in itertools.pairwise(np.linspace(0, 1, _RESCALINGS + 1)):
            values = _by_radau(
                lambda time: at(time)[0], rate, values, part, _RELATIVE_ERROR * scale()
            )
        return values
    settings = {"rtol": _EXPLICIT_ERROR, "atol": _EXPLICIT_ERROR * scale()}
    flat = _last(lambda *given: rate(*given).ravel(), (0, 1), values.ravel(), "DOP853", settings)
    return flat.reshape(values.shape)


def _ordered(
    equation: LinearEquation, values: np.ndarray, t: float, with_forcing: bool
) -> np.ndarray:
    for span in smooth_spans(equation, t, with_forcing)[0] if t else ():
        values = _over_span(equation, values, span, with_forcing)
    return values


def ordered_exponential(equation: LinearEquation, t: float) -> np.ndarray:
    """The dense propagator from the time 0 to ``t``, which may be negative."""
    return _ordered(equation, np.eye(equation.matrix.shape[0]), t, with_forcing=False)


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
    """The solution at ``t``.

    With a constant matrix, the forcing must be smooth between the times in ``changes``.
    """
    if equation.has_timed_coefficients:
        return _ordered(equation, initial[:, None], t, not equation.is_homogeneous)[:, 0]
    stops, size = sorted({0.0, *changes, t}), len(initial)
    dense_work = (len(stops) - 1) * size**3 / _DENSE_SPEED if size <= _MAX_DENSE else np.inf
    if min(dense_work, _sparse_work(equation.matrix, t)) > _LONGEST_WORK:
        return _by_steps(equation, initial, stops)
    for span in itertools.pairwise(stops):
        initial = _by_exponential(equation, initial, *span)
    return initial
