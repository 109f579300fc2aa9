"""A function of a multilevel Toeplitz matrix, as numbers."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np
from scipy import linalg

from .._limits import PRECISION, ROUNDING, Infeasible, checked_exp
from ..operators import _references
from ..operators._grid import Axis
from ..operators._multilevel import MultilevelToeplitz
from ..spectra._conditioning import conditioning
from ..spectra._fourier_modes import all_modes, is_kept
from ..spectra._hermitian_spectrum import hermitian_spectrum
from ..spectra._symbol_samples import (
    MAX_LISTED,
    SymbolSamples,
    is_hermitian,
    symbol_at,
    symbol_samples,
)
from ._refinement import refined_inverse
from ._scalar import Exponential, Reciprocal, ScalarFunction

_WORTH_REFINING = 1e-11  # an inverse that has lost this share of its norm to its condition number


def count_modes(axis: Axis, max_mode: int | None) -> int:
    """How many modes have at most ``max_mode`` wavelengths on the axis."""
    if max_mode is None:
        return axis.points
    return 2 * max_mode if axis.skew else 2 * max_mode + 1


def kept_modes(axis: Axis, max_mode: int | None) -> np.ndarray:
    """Those modes, ascending."""
    if max_mode is None:
        return all_modes(axis)
    return np.arange(count_modes(axis, max_mode)) - max_mode


def low_mode_projector(axis: Axis, max_mode: int | None) -> np.ndarray:
    """The dense projector on those modes."""
    if max_mode is None:
        return np.eye(axis.points)
    kept = np.fft.ifftshift(is_kept(axis, all_modes(axis), max_mode))
    return _references.circulant(kept.astype(float), axis.skew).real


@dataclass(frozen=True)
class MatrixFunction:
    """``function(matrix)``, but zero on the modes past each axis's entry of ``max_modes``.

    The matrix's offsets are folded. An entry of ``None`` keeps every mode.
    """

    function: ScalarFunction
    matrix: MultilevelToeplitz
    max_modes: tuple[int | None, ...]

    @property
    def is_cut(self) -> bool:
        """Whether any mode is removed."""
        return any(mode is not None for mode in self.max_modes)

    def uncut(self) -> MatrixFunction:
        """The function on all modes."""
        return replace(self, max_modes=(None,) * len(self.max_modes))

    @cached_property
    def real_part(self) -> MatrixFunction:
        """The same function of the Hermitian part, which bounds the growth of an exponential."""
        if not self.matrix.asymmetry:
            return self
        return replace(self, matrix=self.matrix.hermitian_part().folded())

    @cached_property
    def samples(self) -> SymbolSamples:
        """Of a circulant: the eigenvalues of all kept modes, or else samples of the spectrum."""
        pairs = list(zip(self.matrix.axes, self.max_modes, strict=True))
        count = math.prod(count_modes(*pair) for pair in pairs)
        if self.is_cut and count <= MAX_LISTED:
            return symbol_at(self.matrix, [kept_modes(*pair) for pair in pairs])
        return symbol_samples(self.matrix)

    @cached_property
    def _eigenvalues(self) -> np.ndarray:
        """Of a normal matrix: all of them, or points that stand for them."""
        if self.matrix.is_circulant:
            return self.samples.values.ravel()
        return hermitian_spectrum(self.matrix).probes()

    @cached_property
    def norm(self) -> float:
        """The target's norm, or an estimate. A function that is not finite is refused here."""
        function, matrix = self.function, self.matrix
        if isinstance(function, Reciprocal):
            return 1 / conditioning(matrix).smallest
        if isinstance(function, Exponential):
            return checked_exp(float((function.t * self.real_part._eigenvalues).max()))
        values = function(self._eigenvalues)
        if not np.isfinite(values).all():
            place = int(np.isfinite(values).argmin())
            raise Infeasible(
                f"f must be finite on the spectrum, but gives {values[place]} at "
                f"{self._eigenvalues[place]:.6g}; give it a value there, with numpy.where say, or "
                "shift the diagonal of coeffs"
            )
        return float(np.abs(values).max())

    @cached_property
    def distance_from_zero(self) -> float | None:
        """A bound on the norm of a target that vanishes in floating point, and else ``None``."""
        if isinstance(self.function, Exponential):
            if self.norm > checked_exp(-math.inf):
                return None
            if not self.matrix.is_circulant:
                return self.norm
            return max(self.norm, float(self.function.envelope(self.real_part.samples).max()))
        if self.norm:
            return None
        if self.matrix.is_circulant:
            return float(self.function.rounding(self.samples.values, self.samples.noise).max())
        noise = float(np.max(hermitian_spectrum(self.matrix).noise))
        return float(self.function.rounding(self._eigenvalues, noise).max())

    def jump(self, shift: complex = 0.0) -> tuple[complex, float]:
        """The eigenvalue of the shifted matrix at which the function jumps most, and the jump."""
        if self.matrix.is_circulant:
            noise = self.samples.noise.ravel()
        else:
            noise = np.max(hermitian_spectrum(self.matrix).noise) + ROUNDING * self.matrix.norm
        return self.function.jump_at(self._eigenvalues + shift, noise)

    @property
    def is_real(self) -> bool:
        """Whether the matrix is real, and the function takes conjugates to conjugates."""
        if not self.matrix.is_real or not self.function.is_sampled:
            return self.matrix.is_real
        values = self.function(self._eigenvalues)
        mirrored = self.function(self._eigenvalues.conj()).conj()
        if np.iscomplexobj(self._eigenvalues):  # on a branch cut, even a real point has two sides
            mirrored = np.where(self._eigenvalues.imag == 0, values.conj(), mirrored)
        return bool(np.abs(values - mirrored).max() <= PRECISION * self.norm)

    def dense(self) -> tuple[np.ndarray, float]:
        """The target without padding, and a bound on its rounding."""
        if self.matrix.is_circulant:
            dense, rounding = self._from_modes()
        else:
            dense, rounding = self._uncut_dense()
            if self.is_cut:
                projectors = map(low_mode_projector, self.matrix.axes, self.max_modes)
                dense = dense @ reduce(np.kron, projectors)
        return (dense.real if self.is_real else dense), rounding

    def _from_modes(self) -> tuple[np.ndarray, float]:
        axes = self.matrix.axes
        modes = list(map(kept_modes, axes, self.max_modes))
        samples = symbol_at(self.matrix, modes)
        spectrum = np.zeros(self.matrix.shape, dtype=complex)
        spectrum[np.ix_(*modes)] = self.function(samples.values)
        stencil = np.fft.fftn(spectrum, norm="forward")
        # The entry of row j and column l is the stencil at l - j, twisted on antiperiodic axes.
        places, twist = [], np.ones(())
        for number, axis in enumerate(axes):
            shape = [1] * (2 * len(axes))
            shape[number] = shape[number + len(axes)] = axis.points
            distances = -np.subtract.outer(range(axis.points), range(axis.points)).reshape(shape)
            places.append(distances % axis.points)
            if axis.skew:
                twist = twist * np.exp(-1j * np.pi * distances / axis.points)
        dense = (stencil[tuple(places)] * twist).reshape(self.matrix.size, -1)
        return dense, float(self.function.rounding(samples.values, samples.noise).max())

    def _uncut_dense(self) -> tuple[np.ndarray, float]:
        function, matrix = self.function, self.matrix
        entries = matrix.sparse().toarray()
        noise = PRECISION * matrix.norm
        if is_hermitian(matrix):
            eigenvalues, vectors = linalg.eigh(entries)
            spectrum = hermitian_spectrum(matrix)
            if spectrum.eigenvalues is not None:  # a closed form keeps the digits of small ones
                order = np.argsort(spectrum.eigenvalues)
                eigenvalues = spectrum.eigenvalues[order]
                noise = np.broadcast_to(spectrum.noise, order.shape)[order]  # type: ignore[assignment]
            dense = (vectors * function(eigenvalues)) @ vectors.conj().T
            rounding = function.rounding(eigenvalues, noise + ROUNDING * matrix.norm)
            return dense, float(rounding.max())
        if isinstance(function, Exponential):
            growth = self.uncut().norm
            return linalg.expm(function.t * entries), growth * abs(function.t) * noise
        inverse, error = np.linalg.inv(entries), ROUNDING * matrix.norm * self.norm**2
        if error > _WORTH_REFINING * self.norm:
            return refined_inverse(matrix.sparse(), inverse, error)
        return inverse, error
