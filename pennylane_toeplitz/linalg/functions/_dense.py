"""A function of a grid operator as a dense matrix, from NumPy and SciPy alone."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import reduce

import numpy as np
from scipy import linalg

from .._limits import LOG_RANGE, PRECISION, ROUNDING, checked_exp
from ..operators import _references
from ..operators._grid import Axis
from ..operators._operator import GridOperator
from ..spectra._axis_modes import mode_vectors
from ..spectra._hermitian_spectrum import hermitian_spectrum
from ..spectra._mode_transforms import evolved
from ..spectra._sinusoids import frequencies_at
from ._laplacian_spectrum import LaplacianSpectrum
from ._refinement import refined_inverse
from ._spectrum import CirculantSpectrum
from ._target import MatrixFunction
from ._unstructured import numerical_abscissa

_WORTH_REFINING = 1e-11  # an inverse that has lost this share of its norm to its condition number


def _kept_modes(axis: Axis, count: int) -> np.ndarray:
    """Whether each frequency, in the order of an FFT, is among the lowest ``count`` modes."""
    is_kept = np.zeros(axis.points, dtype=bool)
    is_kept[frequencies_at(axis, np.arange(count))] = True
    return is_kept


def _projector(axis: Axis, count: int) -> np.ndarray:
    """The projector on the lowest modes of one axis."""
    if count == axis.points:
        return np.eye(count)
    if axis.is_open:
        modes = mode_vectors(axis, count)
        return modes @ modes.T
    return _references.circulant(_kept_modes(axis, count).astype(float), axis.skew).real


def _from_fourier_modes(spectrum: CirculantSpectrum) -> tuple[np.ndarray, float]:
    axes, places = spectrum.grid.axes, list(map(np.arange, spectrum.counts))
    table = np.zeros(spectrum.grid.shape, dtype=complex)
    table[np.ix_(*map(frequencies_at, axes, places))], rounding = spectrum.values(places)
    stencil = np.fft.fftn(table, norm="forward")
    # The entry of row j and column l is the stencil at l - j, twisted on antiperiodic axes.
    indices, twist = [], np.ones(())
    for number, axis in enumerate(axes):
        shape = [1] * (2 * len(axes))
        shape[number] = shape[number + len(axes)] = axis.points
        distances = -np.subtract.outer(range(axis.points), range(axis.points)).reshape(shape)
        indices.append(distances % axis.points)
        if axis.skew:
            twist = twist * np.exp(-1j * np.pi * distances / axis.points)
    return (stencil[tuple(indices)] * twist).reshape(spectrum.grid.points, -1), rounding


def _from_sinusoids(spectrum: LaplacianSpectrum) -> tuple[np.ndarray, float]:
    grid, levels = spectrum.grid, spectrum.levels(spectrum.counts)
    inside = np.flatnonzero(grid.pad(np.ones(grid.shape)))
    columns = spectrum.filtered(spectrum.at(levels), np.eye(2**grid.num_wires)[:, inside])
    return columns[inside], spectrum.rounding(levels) + ROUNDING * grid.num_wires * spectrum.norm


def _from_matrix(target: MatrixFunction) -> tuple[np.ndarray, float]:
    function, matrix = target.function, target.operator.sparse()
    entries, (centre, radius) = matrix.toarray(), target.operator.disc
    size = abs(centre) + radius
    if function.is_sampled or np.array_equal(entries, entries.conj().T):
        eigenvalues, vectors = linalg.eigh(entries)
        noise: np.ndarray | float = PRECISION * size
        toeplitz = target.operator.toeplitz
        if toeplitz is not None and (known := hermitian_spectrum(toeplitz)).eigenvalues is not None:
            order = np.argsort(known.eigenvalues)  # a closed form keeps the digits of small ones
            eigenvalues = known.eigenvalues[order]
            noise = np.broadcast_to(known.noise, order.shape)[order]
        rounding = function.rounding(eigenvalues, noise + ROUNDING * size)
        return (vectors * function(eigenvalues)) @ vectors.conj().T, float(rounding.max())
    if (t := target.time) is not None:
        growth = checked_exp(numerical_abscissa(t * entries))
        return linalg.expm(t * entries), growth * abs(t) * PRECISION * size
    inverse, error = np.linalg.inv(entries), ROUNDING * size * target.norm**2
    if error > _WORTH_REFINING * target.norm:
        return refined_inverse(matrix, inverse, error)
    return inverse, error


def dense(target: MatrixFunction) -> tuple[np.ndarray, float]:
    """The target without padding, and a bound on its rounding."""
    if target.laplacian is not None:
        matrix, rounding = _from_sinusoids(target.laplacian)
    elif target.circulant is not None:
        matrix, rounding = _from_fourier_modes(target.circulant)
    else:
        matrix, rounding = _from_matrix(target)
        if target.is_cut:
            matrix = matrix @ reduce(np.kron, map(_projector, target.grid.axes, target.counts))
    return (matrix.real if target.is_real else matrix), rounding


def normalised(factor: MatrixFunction) -> tuple[GridOperator, Fraction]:
    """An exponential's operator less a constant, for a norm near 1, and the exponent left out."""
    growth, t = round(factor.log_norm), factor.time
    if not growth or not t:
        return factor.operator, Fraction(0)
    return factor.operator.shifted(complex(-growth / t)), Fraction(t) * Fraction(growth / t)


def _needs_exact_exponents(target: MatrixFunction) -> bool:
    """Whether it is an exponential that floats may not hold the phases or the stiffness of."""
    if target.time is None:
        return False
    return target.laplacian is None or not target.operator.is_real


def _exponential(target: MatrixFunction, t: float) -> np.ndarray:
    """Each axis by itself where that is possible, since those references keep every digit."""
    if target.factors is not None:
        parts = [(factor, *normalised(factor)) for factor in target.factors]
        matrices = [_unpadded(replace(factor, operator=own)) for factor, own, _ in parts]
        return reduce(np.kron, matrices) * math.exp(sum(exponent for *_, exponent in parts))
    matrix = target.operator.toeplitz
    if matrix is not None and len(matrix.axes) == 1 and not target.is_cut:
        return _references.exponential(
            matrix.band, t, matrix.size, matrix.axes[0].toeplitz_boundary
        )
    if matrix is not None and len(matrix.axes) == 1 and matrix.is_circulant:
        (axis,), (count,) = matrix.axes, target.counts
        with np.errstate(over="ignore", invalid="ignore"):  # on modes that are removed
            values = _references.exp_spectrum(matrix.band, t, axis.points, axis.skew)
        return _references.circulant(np.where(_kept_modes(axis, count), values, 0), axis.skew)
    if (diffusion := target.diffusion) is not None:
        return diffusion.generator.exponential(diffusion.t) * np.exp(diffusion.exponent)
    if target.is_unstructured and not target.is_cut:
        return linalg.expm(t * target.operator.sparse().toarray())
    return dense(target)[0]


def _unpadded(target: MatrixFunction) -> np.ndarray:
    if target.time is None or not _needs_exact_exponents(target):
        return dense(target)[0]
    if target.log_norm < -2 * LOG_RANGE:
        return np.zeros((target.grid.points,) * 2)
    matrix = _exponential(target, target.time)
    return matrix.real if target.is_real else matrix


def reference_matrix(target: MatrixFunction) -> np.ndarray:
    """The target, padded with zeros, as accurately as it can be had."""
    return target.grid.pad_matrix(_unpadded(target))


def reference_product(target: MatrixFunction, columns: np.ndarray) -> np.ndarray | None:
    """The target times padded columns, or ``None`` if that would take the whole matrix."""
    spectrum, grid = target.laplacian, target.grid
    if spectrum is not None:
        return spectrum.filtered(spectrum.at(spectrum.levels(spectrum.counts)), columns)
    factors = [each.diffusion for each in target.factors or [target] if each.diffusion]
    if len(factors) < len(grid.axes):
        return None
    values = np.array([grid.unpad(column) for column in columns.T])
    for place, (generator, t, _, _) in enumerate(factors, start=1):
        values = evolved(generator, t, values.swapaxes(place, -1)).swapaxes(place, -1)
    scale = np.real_if_close(np.exp(sum(factor.exponent for factor in factors)))
    return np.column_stack([grid.pad(scale * each) for each in values])
