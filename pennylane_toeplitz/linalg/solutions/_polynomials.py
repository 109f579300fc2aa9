"""Polynomials along one axis, under its differences and at its boundaries.

Their variable runs from 0 at the low boundary to 1 at the high one.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.polynomial import Legendre, Polynomial
from scipy.linalg import null_space

from .._limits import ROUNDING
from ..operators._generator import Generator
from ..operators._grid import Axis, Grid
from ..tensor_trains._profile import Profile

_SMOOTHING_DEGREE = 5
# A source and a diffusivity are continued to a boundary from a fit to the samples beside it.
_FIT_DEGREE = 6
_FIT_SAMPLES = 24
_FIT_STRETCH = 1 / 16
# A second derivative's misfit at an end matters less, by the square of the last kept wavenumber.
_SECOND_ORDER_WEIGHT = (32 * math.pi) ** -2


def unit_axis(axis: Axis) -> Axis:
    """The same points between boundaries at 0 and 1."""
    return Axis(axis.points, 1.0, "neumann")


def _taylor_part(polynomial: Polynomial, half_step: float, first: int) -> Polynomial:
    """Every other Taylor term from the order ``first`` on, over ``half_step**first``."""
    orders = range(first, polynomial.degree() + 1, 2)
    terms = (polynomial.deriv(k) * half_step ** (k - first) / math.factorial(k) for k in orders)
    return sum(terms, Polynomial([0.0]))


def _difference(polynomial: Polynomial, axis: Axis) -> Polynomial:
    """``(p(x + h/2) - p(x - h/2)) / h``, with no cancellation on a fine grid."""
    return _taylor_part(polynomial, 0.5 / axis.points, 1)


def _average(polynomial: Polynomial, axis: Axis) -> Polynomial:
    """``(p(x + h/2) + p(x - h/2)) / 2``."""
    return _taylor_part(polynomial, 0.5 / axis.points, 0)


def ghost_constants(axis: Axis, polynomial: Polynomial) -> np.ndarray:
    """What the polynomial has beyond each end point, less its ghost for boundary values of 0."""
    low, high = axis.ghosts
    step, slope = 1 / axis.points, _difference(polynomial, axis)
    at_low = low.loss * polynomial(step / 2) - step * slope(0.0)
    at_high = high.loss * polynomial(1 - step / 2) + step * slope(1.0)
    return np.array([at_low, at_high])


def _wall_scales(axis: Axis) -> np.ndarray:
    """The size of the ghost constants of a polynomial of order 1."""
    return np.array([ghost.loss + 1 / axis.points for ghost in axis.ghosts])


def _orthonormal(degree: int) -> list[Polynomial]:
    return [
        math.sqrt(2 * k + 1) * Legendre.basis(k, domain=[0, 1]).convert(kind=Polynomial)
        for k in range(degree + 1)
    ]


def _combined(weights: np.ndarray, polynomials: list[Polynomial]) -> Polynomial:
    return sum((p * w for w, p in zip(weights, polynomials, strict=True)), Polynomial([0.0]))


def smallest_polynomial(axis: Axis, constants: np.ndarray, degree: int) -> Polynomial:
    """The polynomial of least mean square with these ghost constants."""
    basis, scales = _orthonormal(degree), _wall_scales(axis)
    conditions = np.column_stack([ghost_constants(axis, each) / scales for each in basis])
    return _combined(np.linalg.pinv(conditions, rcond=0) @ (constants / scales), basis)


def _stencil(generator: Generator, diffusivity: Polynomial, polynomial: Polynomial) -> Polynomial:
    """``(D p')' - v p'`` by central differences, for a diffusivity that is a polynomial too."""
    axis = generator.axis
    slope = _difference(polynomial, axis) / axis.length
    diffusion = _difference(diffusivity * slope, axis) / axis.length
    return diffusion - generator.velocity * _average(slope, axis)


def interior_stencil(generator: Generator, polynomial: Polynomial) -> Profile | None:
    """The same at every point, with the polynomial's own ghost values, or ``None`` if it is 0."""
    axis = generator.axis
    if generator.is_uniform:
        result = _stencil(
            generator, Polynomial([generator.greatest_diffusivity]), polynomial
        ).trim()
        return Profile.polynomial(unit_axis(axis), list(result.coef)) if result.coef.any() else None
    slope = _difference(polynomial, axis) / axis.length
    slopes = slope(np.arange(axis.points + 1) / axis.points)
    fluxes = generator.face_diffusivities * slopes / axis.spacing
    samples = np.diff(fluxes) - generator.velocity * (slopes[1:] + slopes[:-1]) / 2
    largest = float(np.abs(slope.coef).sum()) * generator.norm_bound * axis.spacing
    rounding = ROUNDING * len(slope.coef) * largest * math.sqrt(axis.points)
    return Profile.of_samples(Grid((unit_axis(axis),)), samples, rounding)


def _beside_boundary(
    generator: Generator, forcing: Profile, end: int
) -> tuple[Polynomial, Polynomial]:
    """The forcing and the diffusivity as polynomials that fit them beside one boundary."""
    points = generator.axis.points
    offsets = np.linspace(0, _FIT_STRETCH * points, _FIT_SAMPLES).astype(np.int64)
    indices = offsets if end == 0 else points - 1 - offsets

    def fitted(positions: np.ndarray, values: np.ndarray) -> Polynomial:
        return Polynomial.fit(positions / points, values, _FIT_DEGREE).convert()

    diffusivity = Polynomial([generator.greatest_diffusivity])
    if not generator.is_uniform:
        diffusivity = fitted(indices, generator.face_diffusivities[indices])
    return fitted(indices + 0.5, forcing.train.entries(indices)[:, 0]), diffusivity


def smoothing_polynomial(generator: Generator, forcing: Profile) -> Polynomial:
    """A quintic ``q`` that meets homogeneous conditions, as do ``g = forcing + A q`` and ``A g``.

    The amplitudes of a smooth ``g`` then fall as the fifth power of the mode number, not the first.
    The conditions on ``g`` are met in least squares, and only that rate rests on them.
    """
    axis, quintics = generator.axis, _orthonormal(_SMOOTHING_DEGREE)
    scales = _wall_scales(axis)
    at_ends = np.column_stack([ghost_constants(axis, each) / scales for each in quintics])
    basis = [_combined(weights, quintics) for weights in null_space(at_ends).T]
    time_unit = axis.length**2 / generator.greatest_diffusivity

    rows = []
    for end in (0, 1):
        source, diffusivity = _beside_boundary(generator, forcing, end)
        parts = [source, *(_stencil(generator, diffusivity, each) for each in basis)]
        evolved = [_stencil(generator, diffusivity, part) * time_unit for part in parts]
        for weight, polynomials in ((1.0, parts), (_SECOND_ORDER_WEIGHT, evolved)):
            rows.append([weight * ghost_constants(axis, p)[end] / scales[end] for p in polynomials])
    system = np.array(rows)
    return _combined(np.linalg.lstsq(system[:, 1:], -system[:, 0], rcond=ROUNDING**0.5)[0], basis)
