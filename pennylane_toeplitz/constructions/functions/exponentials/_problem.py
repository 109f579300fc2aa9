"""The request for the exponential of a stencil's matrix, on any grid."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial, reduce

import numpy as np

from ....linalg.functions._scalar import Exponential
from ....linalg.functions._target import MatrixFunction
from ....linalg.operators import _references
from ....linalg.spectra._fourier_modes import all_modes, is_kept
from ....planning._search import Candidate
from ...exponential._candidates import Exponential as BandExponential
from .._candidates import budget_for, function_candidates
from .._problem import FunctionProblem
from ._both_ends import both_ends_candidates
from ._drift import as_heat
from ._kronecker_sum import KroneckerSum, axis_factors, total_exponent


def _time(target: MatrixFunction) -> float:
    assert isinstance(target.function, Exponential)
    return target.function.t


def _band_candidates(
    target: MatrixFunction,
    epsilon: float,
    method: str,
    steps: int | None = None,
    order: int | None = None,
) -> list[Candidate]:
    """The constructions for all modes of one axis that fills its wires."""
    matrix = target.matrix
    (axis,) = matrix.axes
    band = BandExponential(
        matrix.band, _time(target), axis.num_wires, axis.toeplitz_boundary, epsilon
    )
    return band.candidates(method, steps, order)


def _padded_open_candidates(target: MatrixFunction, epsilon: float, method: str) -> list[Candidate]:
    """What one open axis of any length can borrow from other constructions."""
    given = (target, _time(target), budget_for(target, epsilon))
    longer = both_ends_candidates(*given, partial(_band_candidates, method=method))
    return [Candidate("heat", partial(as_heat, *given)), *longer]


def _around(general: list[Candidate], special: list[Candidate]) -> list[Candidate]:
    """The special ones ahead of the general ones that are slow to build when they are dear."""
    slow = [each for each in general if each.method in ("taylor", "dense")]
    return [*(each for each in general if each not in slow), *special, *slow]


def _candidates(target: MatrixFunction, epsilon: float, method: str) -> list[Candidate]:
    """The constructions of one method, or of all."""
    matrix = target.matrix
    if matrix.is_plain_band and not target.is_cut:
        return _band_candidates(target, epsilon, method)
    if matrix.is_plain_band:
        candidates = function_candidates(target, epsilon, partial(_band_candidates, method=method))
    else:
        candidates = function_candidates(target, epsilon)
    if len(matrix.axes) == 1 and not matrix.is_circulant:
        candidates = _around(candidates, _padded_open_candidates(target, epsilon, method))
    if method == "fourier":  # in one axis, that name covers a table of all modes too
        candidates = [c._replace(method=method) if c.method == "band" else c for c in candidates]
    if factors := axis_factors(target, _time(target)):
        by_axis = partial(_candidates, method=method)
        search = KroneckerSum(factors, matrix.registers, epsilon, by_axis)
        candidates.insert(0, Candidate("separable" if method == "auto" else method, search.build))
    return [candidate for candidate in candidates if method in ("auto", candidate.method)]


def _dense(target: MatrixFunction) -> np.ndarray:
    """Each axis by itself where that is possible, since those references keep every digit."""
    matrix, t = target.matrix, _time(target)
    if factors := axis_factors(target, t):
        product = reduce(np.kron, [_dense(factor.target) for factor in factors])
        return product * math.exp(total_exponent(factors))
    if len(matrix.axes) > 1:
        return target.dense()[0]
    (axis,), (max_mode,) = matrix.axes, target.max_modes
    if max_mode is None:
        return _references.exponential(matrix.band, t, axis.points, axis.toeplitz_boundary)
    with np.errstate(over="ignore", invalid="ignore"):  # on modes that are removed
        spectrum = _references.exp_spectrum(matrix.band, t, axis.points, axis.skew)
    kept = np.fft.ifftshift(is_kept(axis, all_modes(axis), max_mode))
    dense = _references.circulant(np.where(kept, spectrum, 0), axis.skew)
    return dense.real if matrix.is_real else dense


@dataclass(frozen=True)
class ExponentialProblem(FunctionProblem):
    """``exp(t T)``. ``steps`` and ``order`` are those of a product formula on one open axis."""

    steps: int | None
    order: int | None

    @property
    def tolerance(self) -> float:
        return self.epsilon if self.steps is None else math.inf

    def candidates(self) -> list[Candidate]:
        if self.steps or self.order:
            return _band_candidates(self.target, self.epsilon, self.method, self.steps, self.order)
        return _candidates(self.target, self.epsilon, self.method)

    def matrix(self) -> np.ndarray:
        dense = _dense(self.target)
        return self.stencil.pad_matrix(dense.real if self.is_real else dense)
