"""Polynomials for a function of a normal matrix whose eigenvalues lie on a line."""

from __future__ import annotations

import cmath
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial.chebyshev import chebval

from .._limits import PRECISION, ROUNDING, Infeasible, Unsuited, checked_exp, require_precision
from ..operators._banded import Banded, schur_norm
from ..operators._stencil import Stencil
from ..polynomials._series import Series, chebyshev_series
from ..spectra._hermitian_spectrum import HermitianSpectrum, hermitian_spectrum
from ..spectra._symbol_samples import is_hermitian
from ._chebyshev import (
    ChebyshevSeries,
    Segment,
    bounded_extension,
    interpolate,
    symmetric_series,
    walk_series,
)
from ._scalar import Exponential, ScalarFunction

# How far a query's angles move an eigenvalue, relative to the stencil's 1-norm.
_QUERY_ROUNDING = 4 * ROUNDING
_INNER_SHARE = 0.3  # of what rounding leaves: series on the spectrum + its extension <= budget
_CLEARLY_NOT_HERMITIAN = 1e-6  # of the norm, far above what rounding leaves
_ROUNDING_SHARE = 0.95  # the most of the budget that an exponential's rounding may take
_CEILING = 1.008  # with the headroom of GQSP, a subnormalization within 1% of the least
_MAX_CHECK_WORK = 2**27  # eigenvalues times the degree


def _direction(off: Stencil) -> complex | None:
    """The phase ``u`` for which ``off / u`` may be Hermitian, from floats, which are quick."""
    values = dict(zip(off.offsets, (off.array / off.norm).tolist(), strict=True))
    partners = {offset: value / off.norm for offset, value in off.adjoint().folded()}
    largest = off.offsets[int(np.abs(off.array).argmax())]
    ratio = values[largest] * complex(partners.get(largest, 0)).conjugate()
    if abs(ratio.imag) <= PRECISION * abs(ratio):
        direction = 1j if ratio.real < 0 else 1
    else:
        direction = cmath.sqrt(ratio / abs(ratio))
    misfit = sum(abs(value - direction**2 * partners.get(k, 0)) for k, value in values.items())
    return direction if misfit <= _CLEARLY_NOT_HERMITIAN else None


@dataclass(frozen=True)
class Line:
    """A matrix as ``origin + direction * hermitian``, up to the mismatch."""

    origin: complex
    direction: complex
    hermitian: Stencil | Banded
    mismatch: float

    @staticmethod
    @lru_cache(maxsize=4)
    def of(matrix: Stencil) -> Line | None:
        """The form of a matrix with folded offsets, if it has one."""
        off = matrix.off_diagonal()
        if (direction := _direction(off)) is None:
            return None
        if direction == 1 and is_hermitian(matrix):
            return Line(0, 1, matrix, matrix.asymmetry)
        rotated = off.scaled(direction.conjugate())
        if not is_hermitian(rotated):
            return None
        return Line(matrix.diagonal, direction, rotated, rotated.asymmetry)

    @staticmethod
    def of_banded(matrix: Banded) -> Line | None:
        """The same for any matrix. Its Hermitian one is centred, and has no known spectrum."""
        direction = matrix.direction
        rotated = matrix.mapped(direction.conjugate())
        centred = rotated.mapped(1, -rotated.centre)
        hermitian = centred.hermitian_part()
        mismatch = schur_norm(centred.entries - hermitian.entries)
        if mismatch > PRECISION * matrix.norm or not hermitian.norm:
            return None
        mismatch += _QUERY_ROUNDING * matrix.norm
        return Line(direction * rotated.centre, direction, hermitian, mismatch)

    @property
    def stencil(self) -> Stencil:
        """The Hermitian matrix, for a construction that only a Toeplitz matrix is given to."""
        assert isinstance(self.hermitian, Stencil)
        return self.hermitian

    def rate(self, function: ScalarFunction, radius: float) -> complex | None:
        """The ``rate`` of an exponential, as a multiple of ``exp(rate * x)`` on ``[-1, 1]``."""
        if not isinstance(function, Exponential):
            return None
        return complex(function.t * self.direction * radius)

    @property
    def spectrum(self) -> HermitianSpectrum:
        """That of the Hermitian matrix."""
        return hermitian_spectrum(self.stencil)

    def points(self, eigenvalues: np.ndarray) -> np.ndarray:
        """The matrix's eigenvalues, from those of the Hermitian one."""
        return self._segment(0, 1).at(eigenvalues)

    def _segment(self, low: float, high: float) -> Segment:
        return Segment(self.origin, self.direction, low, high)

    @property
    def _noise(self) -> float:
        """How far the circuit's eigenvalues may lie from those of the spectrum."""
        rounding = _QUERY_ROUNDING * (self.hermitian.norm + abs(self.origin))
        return float(np.max(self.spectrum.noise)) + self.mismatch + rounding

    def _rounding(self, function: ScalarFunction, budget: float) -> float:
        points = self.points(self.spectrum.probes())
        rounding = float(function.rounding(points, self._noise).max())
        if not rounding < budget / 2:
            raise Infeasible(
                f"rounding in the eigenvalues alone moves the result by {rounding:.1e}, as where "
                "the function is steep or jumps; raise epsilon"
            )
        return rounding

    def _interpolate(
        self, function: ScalarFunction, segment: Segment, budget: float
    ) -> ChebyshevSeries:
        is_assumed = function.is_sampled and self.spectrum.eigenvalues is None
        return interpolate(function, segment, budget, finest=is_assumed)

    def _checked(
        self, function: ScalarFunction, series: ChebyshevSeries, whole: Segment, rounding: float
    ) -> ChebyshevSeries:
        """The series with all its error. That of a user's function is measured on the spectrum."""
        error = series.error
        if function.is_sampled:
            probes = self.spectrum.probes()
            stride = len(probes) * series.degree // _MAX_CHECK_WORK + 1
            if stride > 1 or self.spectrum.eigenvalues is None:
                probes = np.append(probes[::stride], function.unseen_points())
            values = chebval(whole.unit(probes), series.coefficients)
            error = max(error, float(np.abs(values - function(whole.at(probes))).max()))
        steps = ROUNDING * series.degree * float(np.abs(series.coefficients).max())
        return series._replace(error=error + rounding + steps)

    def series(
        self, function: ScalarFunction, centre: float, radius: float, budget: float
    ) -> ChebyshevSeries:
        """A series in ``(hermitian - centre) / radius`` that follows ``f`` on ``[-1, 1]``."""
        low, high = centre - radius, centre + radius
        # Rounding must not carry an end past the spectrum, where the function may have no value.
        if self.spectrum.low - low <= self._noise:
            low = self.spectrum.low
        if high - self.spectrum.high <= self._noise:
            high = self.spectrum.high
        whole, rounding = self._segment(low, high), self._rounding(function, budget)
        series = self._interpolate(function, whole, budget - 2 * rounding)
        return self._checked(function, series, whole, rounding)

    def laurent(
        self,
        function: ScalarFunction,
        centre: float,
        radius: float,
        budget: float,
        is_symmetric: bool,
    ) -> Series:
        """That series in a unitary ``z``, where both ``z**k`` and ``z**-k`` give ``T_k``.

        Unless it is symmetric, it has as few negative powers as pay, since each costs a query.
        """
        rate = self.rate(function, radius)
        if not isinstance(function, Exponential) or rate is None:
            series = self.series(function, centre, radius, budget)
            return symmetric_series(series) if is_symmetric else walk_series(series)
        # An exponential's coefficients are Bessel functions, whose tails are known.
        exponent = function.t * (self.origin + self.direction * centre) + abs(rate.real)
        size = checked_exp(exponent.real)
        rounding = (
            size
            * abs(function.t)
            * (self.mismatch + ROUNDING * (radius + abs(centre + self.origin)))
        )
        require_precision(budget, size, rounding / _ROUNDING_SHARE)
        bessel = chebyshev_series(
            rate, (budget - rounding) / size, None if is_symmetric else _CEILING
        )
        factor = cmath.rect(size, exponent.imag)
        return Series(bessel.lowest, factor * bessel.coefficients, size * bessel.error + rounding)

    def fitted_series(
        self, function: ScalarFunction, centre: float, radius: float, budget: float
    ) -> ChebyshevSeries:
        """The same, but it follows the function only on the spectrum and is small beyond."""
        whole = self._segment(centre - radius, centre + radius)
        inner = self._segment(self.spectrum.low, self.spectrum.high)
        if not 0 < inner.high - inner.low < 2 * (radius - self._noise):
            raise Unsuited("the spectrum fills the query's range")
        rounding = self._rounding(function, budget)
        left = budget - 2 * rounding
        series = self._interpolate(function, inner, _INNER_SHARE * left)
        start, stop = float(whole.unit(inner.low)), float(whole.unit(inner.high))
        return self._checked(
            function, bounded_extension(series, start, stop, left), whole, rounding
        )
