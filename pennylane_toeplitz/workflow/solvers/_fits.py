"""Point values and boundary derivatives from a polynomial that is fitted over a given width.

The weights of one point, or of the difference across a boundary, magnify an error by a power of
the number of points. Those of a least-squares fit over a fixed width do not. Each fit is exact for
polynomials of its degree on the grid's own points.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import reduce

import numpy as np
import scipy.linalg
from numpy.polynomial import Polynomial

from ...linalg._binary import wires_for
from ...linalg.operators._grid import Axis, Grid
from ...linalg.tensor_trains._profile import FINE_TOLERANCE, Profile
from ...linalg.tensor_trains._train import TensorTrain
from ._domain import Side
from ._functionals import Functional, one_point, over_side, with_mean_offset

_DEGREE = 3
LEAST_POINTS = _DEGREE + 2
"""A fit needs more points than coefficients."""

_FIT_ROUNDING = 1e-11  # of the weights' norm: the normal equations have a condition of 1e4 to 1e5


def points_within(axis: Axis, width: float) -> int:
    """How many points of an axis a width holds."""
    return min(round(Fraction(width) / axis.exact_spacing), axis.points)


def _gram(count: int, degree: int) -> np.ndarray:
    """``[i, k]``: the mean of ``(j / count)**(i + k)`` over ``j`` below ``count``."""
    sums: list[int] = []
    for power in range(2 * degree + 1):  # by Pascal's recursion for sums of powers
        lower = sum(math.comb(power + 1, i) * each for i, each in enumerate(sums))
        sums.append((count ** (power + 1) - lower) // (power + 1))
    means = [each / count ** (power + 1) for power, each in enumerate(sums)]
    return scipy.linalg.hankel(means[: degree + 1], means[degree:])


def _window(axis: Axis, start: int, count: int, polynomial: Polynomial) -> Profile:
    """``polynomial(j / count)`` at the points ``start + j``, for ``j`` below ``count``."""
    bits = wires_for(count)
    size, blocks = 2**bits, Grid((Axis(2 ** (axis.num_wires - bits)),))
    parts = []
    for block in range(start // size, (start + count - 1) // size + 1):
        first = start - block * size
        inside = TensorTrain.ones_below(first + count, bits)
        if first > 0:
            inside = inside - TensorTrain.ones_below(first, bits)
        own = polynomial(Polynomial([-first / count, size / count]))
        part = TensorTrain.polynomial(own.coef, bits).entrywise(inside)
        parts.append(one_point([block], blocks).outer(part))
    whole = reduce(TensorTrain.__add__, parts)
    train, lost = whole.rounded(FINE_TOLERANCE * whole.norm())
    return Profile(Grid((axis,)), train, lost + _FIT_ROUNDING * train.norm())


def _declared(
    best: Functional, rougher: Functional, what: str, widths: Sequence[float]
) -> Functional:
    """The cubic fit with its assumption, and with its difference from a rougher fit."""
    assert best.weights is not None and rougher.weights is not None
    misfit = Functional(best.weights - rougher.weights, best.constant - rougher.constant)
    sentence = (
        f"The {what} is that of a cubic fitted over a width of "
        f"{' by '.join(f'{width:.3g}' for width in widths)}, and the bound assumes that the "
        "solution is smooth on that scale."
    )
    return replace(best, assumptions=(*best.assumptions, sentence), misfit=misfit)


def _value_along(axis: Axis, index: Fraction, count: int, degree: int) -> Profile:
    """The weights on one axis. The window is centred on the point as far as the axis allows."""
    degree = min(degree, count - 1)
    start = min(max(round(index - Fraction(count - 1, 2)), 0), axis.points - count)
    powers = float((index - start) / count) ** np.arange(degree + 1)
    coefficients = np.linalg.solve(_gram(count, degree), powers)
    return _window(axis, start, count, Polynomial(coefficients / count))


def fitted_value(grid: Grid, indices: Sequence[Fraction], counts: Sequence[int]) -> Functional:
    """The value at a position, from a fit to so many points along each axis."""

    def fit(degree: int) -> Functional:
        axes = zip(grid.axes, indices, counts, strict=True)
        factors = [_value_along(*each, degree) for each in axes]
        return Functional(replace(reduce(Profile.outer, factors), grid=grid))

    widths = [count * axis.spacing for count, axis in zip(counts, grid.axes, strict=True)]
    # At the centre of a window, a parabola gives the same value as a cubic. A line does not.
    return _declared(fit(_DEGREE), fit(1), "value", widths)


def _derivative_along(
    axis: Axis, side: Side | None, count: int, degree: int
) -> tuple[Polynomial, complex]:
    """The weights as a polynomial in ``j / count``, ``j`` points from the end, and the offset's.

    The fit meets the discrete condition of any side, which a Lagrange multiplier enforces.
    """
    step, powers, gram = 1 / count, np.arange(degree + 1), _gram(count, degree)
    # The differences of each power from the end point to the ghost, and to the inner point.
    outward, inward = (np.where(powers, each**powers, 0.0) for each in (-step, step))
    derivative = outward / axis.spacing
    if side is None:
        return Polynomial(np.linalg.solve(gram, derivative) * step), 0.0
    assert not isinstance(side.loss, Profile)
    condition = derivative + side.loss * (powers == 0) + side.slope * inward
    size = np.abs(condition).max()
    border = (condition / size)[np.newaxis]
    system = np.block([[gram, border.T], [border.conj(), np.zeros((1, 1))]])
    *coefficients, multiplier = np.linalg.solve(system, np.append(derivative, 0.0))
    return Polynomial(np.array(coefficients) * step), (multiplier / size).item()


def fitted_derivative(
    grid: Grid, side: Side | None, place: int, upper: bool, count: int
) -> Functional:
    """The mean normal derivative, from a fit to so many points.

    The side's loss must be a number. Without a side the fit ignores the boundary condition. Its
    weights are then larger, but they add up to 0, and so cancel no boundary value.
    """
    axis = grid.axes[place]

    def fit(degree: int) -> Functional:
        polynomial, factor = _derivative_along(axis, side, count, degree)
        if upper:
            polynomial = polynomial(Polynomial([1 - 1 / count, -1]))
        along = _window(axis, axis.points - count if upper else 0, count, polynomial)
        weights = over_side(along, 1.0, grid, place)
        found = Functional(weights) if side is None else with_mean_offset(weights, side, factor)
        rounding = _FIT_ROUNDING * abs(found.constant)
        return replace(found, constant_error=found.constant_error + rounding)

    return _declared(fit(_DEGREE), fit(_DEGREE - 1), "derivative", [count * axis.spacing])
