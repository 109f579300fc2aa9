"""A function of a circulant is the circulant of the Fourier series of ``f(symbol)``."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._limits import MAX_DIAGONALS, ROUNDING, Infeasible
from ..operators._grid import Axis
from ..operators._stencil import Stencil
from ..spectra._fourier_modes import all_modes, eigenvalues_at
from ..spectra._symbol_samples import symbol_at, symbol_samples
from ._scalar import ScalarFunction

_MAX_SAMPLES = 2**19
_LEAST_SAMPLES = 32
_LEAST_SAMPLES_OF_UNKNOWN = 2**15
_MAX_CHECK_WORK = 2**19  # modes of one axis times the offsets along it
_ALIASING_SHARE = 0.05  # of the budget: aliasing + rounding + what is cut off <= budget
_BISECTIONS = 12


class StencilSeries(NamedTuple):
    """A stencil, and a bound on the distance of its matrix from the function's."""

    matrix: Stencil
    error: float


class _Interpolant(NamedTuple):
    """Coefficients at the offsets ``all_modes(axis)`` of each axis, and their rounding."""

    coefficients: np.ndarray
    rounding: float

    def sizes_along(self, axis: int) -> np.ndarray:
        others = tuple(other for other in range(self.coefficients.ndim) if other != axis)
        return np.abs(self.coefficients).sum(axis=others)


def _interpolant(function: ScalarFunction, matrix: Stencil, axes: list[Axis]) -> _Interpolant:
    """The stencil of the function of the same stencil's circulant on other axes."""
    modes = [all_modes(axis) for axis in axes]
    samples = symbol_at(replace(matrix, axes=tuple(axes)).folded(), modes)
    values = function(samples.values)
    if not np.isfinite(values).all():
        raise Infeasible("the function is not finite between the eigenvalues")
    coefficients = np.fft.fftshift(np.fft.fftn(np.fft.ifftshift(values), norm="forward"))
    rounding = float(function.rounding(samples.values, samples.noise).max())
    for axis, own, offsets in zip(axes, matrix.axes, np.ix_(*modes), strict=True):
        if axis.skew:
            coefficients = coefficients * np.exp(-1j * np.pi * offsets / axis.points)
        if axis != own:
            rounding *= 1 + math.log(axis.points)  # the Lebesgue constant
    return _Interpolant(coefficients, rounding + ROUNDING * float(np.abs(coefficients).sum()))


def _box(interpolant: _Interpolant, budget: float) -> tuple[slice, ...]:
    """A small box of offsets outside which the coefficients' magnitudes sum to the budget."""
    sizes = [interpolant.sizes_along(axis) for axis in range(interpolant.coefficients.ndim)]
    tails = [(np.cumsum(along), np.cumsum(along[::-1])) for along in sizes]

    def cut(allowance: float) -> tuple[tuple[slice, ...], float]:
        box, dropped = [], 0.0
        for along, (from_left, from_right) in zip(sizes, tails, strict=True):
            largest = int(along.argmax())
            start = min(int(np.searchsorted(from_left, allowance)), largest)
            stop = max(len(along) - int(np.searchsorted(from_right, allowance)), largest + 1)
            box.append(slice(start, stop))
            dropped += along[:start].sum() + along[stop:].sum()
        return tuple(box), dropped

    enough, too_much = budget / (2 * len(sizes)), budget
    for _ in range(_BISECTIONS):
        allowance = (enough + too_much) / 2
        if cut(allowance)[1] <= budget:
            enough = allowance
        else:
            too_much = allowance
    return cut(enough)[0]


def _truncated(interpolant: _Interpolant, matrix: Stencil, budget: float) -> StencilSeries:
    """The terms that matter, and the 1-norm of the others."""
    whole = interpolant.coefficients
    noise = ROUNDING * np.abs(whole).sum()
    real = np.where(np.abs(whole.real) > noise, whole.real, 0)
    clean = real + 1j * np.where(np.abs(whole.imag) > noise, whole.imag, 0)
    if np.abs(whole - clean).sum() > budget / 2:
        clean = whole
    box = _box(interpolant._replace(coefficients=clean), budget - np.abs(whole - clean).sum())
    kept = np.zeros_like(whole)
    kept[box] = clean[box]
    places = np.argwhere(kept)
    if len(places) > MAX_DIAGONALS:
        raise Infeasible(f"its Fourier series has {len(places):,} terms, past {MAX_DIAGONALS:,}")
    offsets = map(tuple, (places - np.array(whole.shape) // 2).tolist())
    stencil = matrix.with_terms(zip(offsets, kept[kept != 0].tolist(), strict=True))
    return StencilSeries(stencil.folded(), float(np.abs(whole - kept).sum()))


def _measured(function: ScalarFunction, matrix: Stencil, stencil: Stencil) -> float:
    """The error at every eigenvalue, or at a sample that crowds towards the lowest modes."""
    samples = symbol_samples(matrix)
    if not samples.is_complete:
        modes = []
        for axis, along in enumerate(samples.modes):
            work = len(along) * len(stencil.offsets_along(axis))
            modes.append(along[:: work // _MAX_CHECK_WORK + 1])
        samples = symbol_at(matrix, modes)
    values, noise = eigenvalues_at(stencil, samples.modes)
    misses = np.abs(values - function(samples.values)) + function.unseen_heights(samples)
    return float((misses + noise + function.rounding(samples.values, samples.noise)).max())


def fourier_stencil(function: ScalarFunction, matrix: Stencil, budget: float) -> StencilSeries:
    """A short stencil whose circulant is within the budget of the function of this circulant.

    The symbol is sampled on ever finer periodic axes, up to the matrix's own, where nothing is
    aliased.
    """
    least = _LEAST_SAMPLES
    if function.is_sampled and not symbol_samples(matrix).is_complete:
        least = 2 ** (_LEAST_SAMPLES_OF_UNKNOWN.bit_length() // len(matrix.axes))
    counts = [max(least, 2 ** (4 * width).bit_length()) for width in matrix.half_bandwidths]
    while True:
        axes = [
            Axis(count, boundary="periodic") if count < axis.points else axis
            for count, axis in zip(counts, matrix.axes, strict=True)
        ]
        if math.prod(axis.points for axis in axes) > _MAX_SAMPLES:
            raise Infeasible(f"its Fourier series needs more than {_MAX_SAMPLES:,} samples")
        interpolant = _interpolant(function, matrix, axes)
        coarse = [number for number, axis in enumerate(axes) if axis != matrix.axes[number]]
        aliasing = {n: function.aliasing(matrix, n, interpolant.sizes_along(n)) for n in coarse}
        unresolved = [n for n in coarse if aliasing[n] > _ALIASING_SHARE * budget / len(axes)]
        if not unresolved:
            spent = sum(aliasing.values()) + interpolant.rounding
            if spent > budget / 2:
                raise Infeasible("rounding keeps its Fourier series from epsilon; raise epsilon")
            stencil, dropped = _truncated(interpolant, matrix, budget - 2 * spent)
            error = spent + dropped
            if function.is_sampled and coarse:
                error = max(error, _measured(function, matrix, stencil))
            if error <= budget or not coarse:
                return StencilSeries(stencil, error)
        for number in unresolved or coarse:
            counts[number] *= 4 if len(axes) == 1 else 2
