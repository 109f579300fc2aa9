"""The eigenvalues of a multilevel circulant at chosen Fourier modes.

The mode ``k`` of an axis of ``N`` points is ``exp(i j x)`` at the point ``j``, with the angle
``x = 2 pi k / N`` if the axis is periodic and ``x = 2 pi (k + 1/2) / N`` if it is antiperiodic.
Its eigenvalue is the symbol ``sum a(offset) exp(i offset . x)``.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from .._limits import ROUNDING, Infeasible
from ..operators._exact import exact_parts
from ..operators._grid import Axis
from ..operators._stencil import Stencil

_MAX_COEFFICIENTS = 2**22
_MAX_DIFFERENCE_ORDER = 16
_MAX_DIFFERENCES = 2**12
_MAX_EXACT_TERMS = 2**14
_SUM_ROUNDING = 4 * ROUNDING  # of the phases, the products and their sum or FFT
_INT64_POINTS = 2**29


def _integers(numbers: Sequence[int] | np.ndarray, axis: Axis) -> np.ndarray:
    """An array in which products of modes and offsets cannot overflow."""
    return np.array(numbers, dtype=np.int64 if axis.points <= _INT64_POINTS else object)


def all_modes(axis: Axis) -> np.ndarray:
    """The modes of an axis, ascending, with their angles in ``[-pi, pi]``."""
    return np.arange(-(axis.points // 2), (axis.points + 1) // 2)


def _half_waves(axis: Axis, modes: np.ndarray) -> np.ndarray:
    """``N x / pi``, an integer."""
    waves = 2 * _integers(modes, axis)
    return waves + 1 if axis.skew else waves


def is_kept(axis: Axis, modes: np.ndarray, max_mode: int | None) -> np.ndarray:
    """Whether each mode has at most ``max_mode`` wavelengths on the axis."""
    if max_mode is None or max_mode >= axis.points:
        return np.ones(len(modes), dtype=bool)
    return np.abs(_half_waves(axis, modes)) <= 2 * max_mode


def angles(axis: Axis, modes: np.ndarray, offset: int = 1) -> np.ndarray:
    """``offset * x`` for each mode, reduced exactly before it is rounded."""
    period = 2 * axis.points
    waves = _half_waves(axis, modes) * (offset % period)
    reduced = (waves + axis.points) % period - axis.points
    return np.pi * (reduced / axis.points).astype(float)


def _contracted(tensor: np.ndarray, matrices: Sequence[np.ndarray]) -> np.ndarray:
    """The tensor with one matrix applied along each axis."""
    for matrix in matrices:
        tensor = np.tensordot(tensor, matrix, axes=(0, 1))
    return tensor


def _summed_along(
    tensor: np.ndarray, axis: Axis, offsets: Sequence[int], modes: np.ndarray
) -> np.ndarray:
    """Sum the tensor's first axis against ``exp(i offset x)``. The modes become its last axis."""
    tensor = np.moveaxis(tensor, 0, -1)
    if axis.points <= len(modes) * len(offsets) // 4:
        size = 2 * axis.points
        spread = np.zeros((*tensor.shape[:-1], size), dtype=complex)
        spread[..., [offset % size for offset in offsets]] = tensor
        places = (_half_waves(axis, modes) % size).astype(int)
        return np.fft.ifft(spread, norm="forward")[..., places]
    total = np.zeros((*tensor.shape[:-1], len(modes)), dtype=complex)
    for place, offset in enumerate(offsets):
        total += tensor[..., place, None] * np.exp(1j * angles(axis, modes, offset))
    return total


def _direct_sum(matrix: Stencil, modes: Sequence[np.ndarray]) -> np.ndarray:
    offsets = [matrix.offsets_along(axis) for axis in range(len(modes))]
    if math.prod(map(len, offsets)) > _MAX_COEFFICIENTS:
        raise Infeasible("its offsets are too scattered to sum its symbol")
    places = [{k: place for place, k in enumerate(along)} for along in offsets]
    tensor = np.zeros([len(along) for along in offsets], dtype=complex)
    for offset, value in zip(matrix.offsets, matrix.array, strict=True):
        tensor[tuple(place[k] for place, k in zip(places, offset, strict=True))] = value
    for axis, along, chosen in zip(matrix.axes, offsets, modes, strict=True):
        tensor = _summed_along(tensor, axis, along, chosen)
    return tensor


def differences(matrix: Stencil, derivative: tuple[int, int] = (0, 0)) -> np.ndarray | None:
    """The stencil in forward differences, or ``None`` if it is too wide for that.

    With ``w = exp(i x) - 1`` and ``r`` the half bandwidths, the symbol is
    ``exp(-i r . x) sum b[m] w**m``. The ``b[m]`` are summed exactly, so the terms of a stiff
    stencil have cancelled before anything is rounded. ``derivative`` is an axis and an order, and
    gives that derivative of the symbol instead, up to a power of ``i``.
    """
    radii = matrix.half_bandwidths
    shape = [2 * radius + 1 for radius in radii]
    if 2 * max(radii) > _MAX_DIFFERENCE_ORDER or math.prod(shape) > _MAX_DIFFERENCES:
        return None
    along, order = derivative
    real, imaginary = np.zeros(shape, dtype=object), np.zeros(shape, dtype=object)
    for offset, value in matrix:
        place = tuple(k + radius for k, radius in zip(offset, radii, strict=True))
        real[place], imaginary[place] = (
            part * offset[along] ** order for part in exact_parts(value)
        )
    binomials = [
        np.array([[math.comb(k, m) for k in range(count)] for m in range(count)], dtype=object)
        for count in shape
    ]
    real, imaginary = _contracted(real, binomials), _contracted(imaginary, binomials)
    return real.astype(float) + 1j * imaginary.astype(float)


def majorant(coefficients: np.ndarray, radii: Sequence[np.ndarray]) -> np.ndarray:
    """``sum |b[m]| |x|**m``, which bounds a symbol wherever each angle is within its radius."""
    powers = [
        np.vander(radius, count, increasing=True)
        for radius, count in zip(radii, coefficients.shape, strict=True)
    ]
    return _contracted(np.abs(coefficients), powers)


def _by_differences(
    coefficients: np.ndarray, x: Sequence[np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """The symbol and its rounding, which is small near ``x = 0``."""
    powers = [
        np.vander(np.expm1(1j * angle), count, increasing=True)
        * np.exp(-1j * (count // 2) * angle)[:, None]
        for angle, count in zip(x, coefficients.shape, strict=True)
    ]
    operations = sum(coefficients.shape)
    noise = ROUNDING * operations * majorant(coefficients, [np.abs(angle) for angle in x])
    return _contracted(coefficients, powers), noise


def _at_quarter_turns(matrix: Stencil, quarters: Sequence[int]) -> tuple[complex, float]:
    """The symbol at multiples of ``pi / 2`` and its rounding, which is 0 if it is a float."""
    real = imaginary = Fraction(0)
    for offset, value in matrix:
        a, b = exact_parts(value)
        for _ in range(sum(k * q for k, q in zip(offset, quarters, strict=True)) % 4):
            a, b = -b, a
        real, imaginary = real + a, imaginary + b
    rounded = complex(real, imaginary)
    return rounded, math.hypot(real - Fraction(rounded.real), imaginary - Fraction(rounded.imag))


def eigenvalues_at(matrix: Stencil, modes: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The eigenvalue at each combination of one mode an axis, and a bound on its rounding.

    The offsets must be folded.
    """
    shape = [len(along) for along in modes]
    if not matrix:
        return np.zeros(shape, dtype=complex), np.zeros(shape)
    values = _direct_sum(matrix, modes)
    noise = np.full(shape, _SUM_ROUNDING * matrix.norm)

    coefficients = differences(matrix)
    if coefficients is not None:
        x = [angles(axis, along) for axis, along in zip(matrix.axes, modes, strict=True)]
        near = [np.flatnonzero(np.abs(angle) <= 1) for angle in x]
        box = np.ix_(*near)
        close, close_noise = _by_differences(
            coefficients, [a[i] for a, i in zip(x, near, strict=True)]
        )
        values[box] = np.where(close_noise < noise[box], close, values[box])
        noise[box] = np.minimum(close_noise, noise[box])

    # The extremes and zeros of most stencils lie here, and a function may be singular at them.
    quarter_turns = []
    for axis, along in zip(matrix.axes, modes, strict=True):
        doubled = 2 * _half_waves(axis, along)
        places = np.flatnonzero(doubled % axis.points == 0)
        quarter_turns.append([(place, int(doubled[place]) // axis.points) for place in places])
    if len(matrix) * math.prod(map(len, quarter_turns)) <= _MAX_EXACT_TERMS:
        for combination in itertools.product(*quarter_turns):
            place, quarters = zip(*combination, strict=True)
            values[place], noise[place] = _at_quarter_turns(matrix, quarters)
    return values, noise
