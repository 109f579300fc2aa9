"""A function of a grid operator, as numbers."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from .._limits import LOG_RANGE, PRECISION, ROUNDING, Infeasible, checked_exp
from ..low_rank._propagator import log_norm_range
from ..operators._exact import exact_exponent
from ..operators._generator import Generator
from ..operators._grid import Axis, Grid
from ..operators._operator import GridOperator, LaplacianForm
from ..operators._stencil import Stencil
from ..operators._symbol import Symbol, growth_bound
from ..spectra._axis_modes import modes_up_to
from ..spectra._conditioning import Conditioning, conditioning
from ..spectra._hermitian_spectrum import hermitian_spectrum
from ..spectra._numerical_range import require_factored
from ..spectra._symbol_samples import numerical_support
from ._laplacian_spectrum import LaplacianSpectrum
from ._scalar import Exponential, Reciprocal, ScalarFunction
from ._spectrum import BandSpectrum, CirculantSpectrum, Spectrum, finite_values
from ._unstructured import (
    MAX_DENSE_ROWS,
    MILD_GROWTH,
    likely_log_norm,
    log_norm_bound,
    sparse_conditioning,
)


def count_modes(axis: Axis, max_mode: int | None) -> int:
    """How many modes have at most ``max_mode`` wavelengths, or half waves on an open axis."""
    if max_mode is not None and axis.skew:
        return min(2 * max_mode, axis.points)
    return modes_up_to(axis, max_mode)


class Diffusion(NamedTuple):
    """``exp(t * generator + exponent)``, which is within ``rounding`` of a target, relatively."""

    generator: Generator
    t: float
    exponent: complex
    rounding: float

    @property
    def diffusion_number(self) -> float:
        """The time in units of the squared spacing over the greatest diffusivity."""
        spacing = self.generator.axis.spacing
        return self.t / spacing * self.generator.greatest_diffusivity / spacing


@lru_cache(maxsize=16)  # a spectrum keeps its samples, for every error that is asked of it
def _laplacian_spectrum(
    grid: Grid, function: ScalarFunction, counts: tuple[int, ...], form: LaplacianForm
) -> LaplacianSpectrum:
    return LaplacianSpectrum(grid, function, counts, form)


@dataclass(frozen=True)
class MatrixFunction:
    """``function(operator)``, but zero on the modes past each axis's entry of ``max_modes``.

    An entry of ``None`` keeps every mode. Like the operator, it gives ``None`` for a structure that
    it does not have.
    """

    function: ScalarFunction
    operator: GridOperator
    max_modes: tuple[int | None, ...]

    @property
    def grid(self) -> Grid:
        """The grid of the index, with an axis for the fields if there are several."""
        return self.operator.layout

    @property
    def num_wires(self) -> int:
        """The wires of that grid."""
        return self.grid.num_wires

    @property
    def counts(self) -> tuple[int, ...]:
        """How many modes of each axis the target has."""
        return tuple(map(count_modes, self.operator.grid.axes, self.max_modes))

    @property
    def is_cut(self) -> bool:
        """Whether any mode is removed."""
        return self.counts != self.operator.grid.shape

    @property
    def time(self) -> float | None:
        """The time of an exponential."""
        return self.function.t if isinstance(self.function, Exponential) else None

    @property
    def toeplitz(self) -> Stencil | None:
        """The Toeplitz form, if the function applies to all of its spectrum."""
        is_pseudo = self.function == Reciprocal(is_pseudo=True)
        return None if self.is_cut or is_pseudo else self.operator.toeplitz

    @cached_property
    def laplacian(self) -> LaplacianSpectrum | None:
        """The function on the sinusoidal modes of second differences."""
        form = self.operator.laplacian
        if form is None or ((self.time or 0.0) * form.direction).real < 0:
            return None  # an exponential that grows has its weight on the last modes
        return _laplacian_spectrum(self.grid, self.function, self.counts, form)

    @cached_property
    def circulant(self) -> CirculantSpectrum | None:
        """The function on the Fourier modes."""
        matrix = self.operator.toeplitz
        if matrix is None or not matrix.is_circulant or self.function == Reciprocal(is_pseudo=True):
            return None
        given = (self.grid, self.function, self.counts, matrix)
        if self.time is not None and len(matrix.axes) == 1 and not self.is_cut:
            return BandSpectrum(*given, Symbol(matrix.band, self.time))
        return CirculantSpectrum(*given)

    @property
    def spectrum(self) -> Spectrum | None:
        """The function on eigenmodes that are known in closed form."""
        return self.laplacian or self.circulant

    @cached_property
    def diffusion(self) -> Diffusion | None:
        """The target as the propagator of diffusion and drift along one axis."""
        if self.time is None or self.is_cut or max(self.operator.grid.shape) < 2:
            return None
        if (stencil := self.operator.stencil) is not None and max(stencil.half_bandwidths) > 1:
            return None
        form = self.operator.scaled(-1 if self.time < 0 else 1).transport
        if form is None:
            return None
        generator, t = form.generator, abs(self.time)
        exponent = exact_exponent(form.shift, t)
        # Rounding the coefficients is a slip in the time, and in how far the drift travels.
        travel = t * abs(generator.velocity) / generator.axis.spacing
        rounding = 0.0 if form.is_exact else PRECISION * (1 + travel)
        if generator.is_plain:  # in its own units, so that equal matrices have equal generators
            length = generator.axis.length
            t = t / length * generator.greatest_diffusivity / length
            generator = Generator(generator.axis.of_unit_length())
        return Diffusion(generator, t, exponent, rounding)

    @cached_property
    def factors(self) -> list[MatrixFunction] | None:
        """One exponential an axis, if the target is their tensor product."""
        if self.time is None or len(self.grid.axes) == 1 or self.operator.summands is None:
            return None
        pairs = zip(self.operator.summands, self.max_modes, strict=True)
        return [MatrixFunction(self.function, summand, (max_mode,)) for summand, max_mode in pairs]

    @property
    def is_unstructured(self) -> bool:
        """Whether it has none of those forms, nor a transport form along each axis."""
        if self.operator.toeplitz is not None or self.operator.laplacian is not None:
            return False
        return any(factor.diffusion is None for factor in self.factors or [self])

    @property
    def conditioning(self) -> Conditioning:
        """What is known of the operator's singular values."""
        matrix = self.operator.toeplitz
        return sparse_conditioning(self.operator) if matrix is None else conditioning(matrix)

    @cached_property
    def log_norm(self) -> float:
        """The log of a bound on an exponential's norm, which is tight if the operator is normal."""
        t, matrix = self.time, self.operator.toeplitz
        assert t is not None
        if self.factors is not None:
            return math.fsum(factor.log_norm for factor in self.factors)
        if (spectrum := self.laplacian) is not None:
            return (t * (spectrum.form.origin + spectrum.form.direction * spectrum.tops[0])).real
        if matrix is not None and self.is_cut and matrix.is_circulant:
            hermitian = replace(self, operator=GridOperator.of_stencil(matrix.hermitian_part()))
            assert hermitian.circulant is not None
            return hermitian.circulant.samples.support(t)
        if matrix is not None and len(matrix.axes) == 1:
            return growth_bound(matrix.band, t)
        if matrix is not None:
            return numerical_support(matrix.hermitian_part().folded(), t)
        if self.diffusion is None:
            return log_norm_bound(self.operator, t)
        generator, duration, exponent, _ = self.diffusion
        _, growth = generator.log_norm_range(duration)
        if growth > MILD_GROWTH:
            growth = max(log_norm_range(generator, duration, False)[1], 0.0)
        return exponent.real + growth

    @cached_property
    def eigenvalues(self) -> tuple[np.ndarray, np.ndarray | float]:
        """Of a normal operator: all of them, or points that stand for them, and their rounding."""
        if self.laplacian is not None:
            return self.laplacian.eigenvalues(self.laplacian.probes)
        if self.circulant is not None:
            return self.circulant.samples.values.ravel(), self.circulant.samples.noise.ravel()
        if (matrix := self.operator.toeplitz) is not None:
            spectrum = hermitian_spectrum(matrix)
            return spectrum.probes(), float(np.max(spectrum.noise)) + ROUNDING * matrix.norm
        entries = self._small_matrix()
        if not np.array_equal(entries, entries.conj().T):
            raise Infeasible("only a Hermitian operator has a function of its own here")
        return np.linalg.eigvalsh(entries), PRECISION * float(np.linalg.norm(entries, 1))

    @property
    def lists_eigenvalues(self) -> bool:
        """Whether those of a Toeplitz matrix are all of them."""
        if self.circulant is not None:
            return self.circulant.samples.values.size == math.prod(self.counts)
        matrix = self.operator.toeplitz
        return matrix is None or hermitian_spectrum(matrix).eigenvalues is not None

    def _small_matrix(self) -> np.ndarray:
        if self.grid.points > MAX_DENSE_ROWS:
            raise Infeasible(
                f"its operator has no known structure, and so may have {MAX_DENSE_ROWS:,} rows; "
                "use fewer points"
            )
        return self.operator.sparse().toarray()

    @cached_property
    def norm(self) -> float:
        """The target's norm, or an estimate. A function that is not finite is refused here."""
        if self.time is not None:
            if self.is_unstructured and not self.log_norm < LOG_RANGE:
                require_factored(self.grid.points)  # or else that bound says little
                raise Infeasible(
                    f"the best bound on its norm is exp({self.log_norm:.3g}), which would "
                    "overflow; shorten t, or use fewer points"
                )
            return checked_exp(self.log_norm)
        if self.laplacian is not None and self.laplacian.norm < math.inf:
            return self.laplacian.norm
        if self.function.is_sampled:
            return float(np.abs(finite_values(self.function, self.eigenvalues[0])).max())
        is_singular = self.toeplitz is None and self.laplacian is not None
        smallest = 0.0 if is_singular else self.conditioning.smallest
        return 1 / smallest if smallest else math.inf

    @cached_property
    def least_norm(self) -> float:
        """A lower estimate of the norm, which lies below ``norm`` if the operator is not normal.

        A half sine at the frequency of the symbol's peak grows at nearly the peak's rate, until it
        has travelled a part of the grid.
        """
        t, matrix = self.time, self.operator.toeplitz
        if t is None or self.laplacian is not None:
            return self.norm
        bounds = [math.exp(-LOG_RANGE)]
        if self.is_cut:
            return bounds[0]
        if self.factors is not None:
            bounds.append(math.prod(factor.least_norm for factor in self.factors))
        elif self.is_unstructured:
            bounds.append(checked_exp(min(likely_log_norm(self.operator, t), self.log_norm)))
        if self.diffusion is not None:
            generator, duration, exponent, _ = self.diffusion
            bounds.append(checked_exp(exponent.real + generator.log_norm_range(duration)[0]))
        if matrix is not None:
            travel = sum(
                abs(t * complex(value) * step) / points
                for offset, value in matrix
                for step, points in zip(offset, matrix.shape, strict=True)
            )
            bounds.append(self.norm * (1 - math.pi * travel))
            bounds.append(checked_exp(t * matrix.diagonal.real))  # its eigenvalues' geometric mean
        return max(bounds)

    @cached_property
    def distance_from_zero(self) -> float | None:
        """A bound on the norm of a target that vanishes in floating point, and else ``None``."""
        if self.time is not None:
            return self.norm if self.log_norm < -LOG_RANGE else None
        if self.norm:
            return None
        return float(self.function.rounding(*self.eigenvalues).max())

    def jump(self, shift: complex = 0.0) -> tuple[complex, float]:
        """The eigenvalue of the shifted operator at which the function jumps most, and the jump."""
        points, noise = self.eigenvalues
        return self.function.jump_at(points + shift, noise)

    @property
    def is_real(self) -> bool:
        """Whether the operator is real, and the function takes conjugates to conjugates."""
        if not self.operator.is_real or not self.function.is_sampled:
            return self.operator.is_real
        points, _ = self.eigenvalues
        values = self.function(points)
        mirrored = values.conj()
        if np.iscomplexobj(points):  # on a branch cut, even a real point has two sides
            mirrored = np.where(points.imag == 0, mirrored, self.function(points.conj()).conj())
        return bool(np.abs(values - mirrored).max() <= PRECISION * self.norm)
