"""The eigenmodes of a constant drift and diffusivity between two boundaries, in closed form.

With ``tilt = log(lower / upper) / 2``, the right modes are ``exp(tilt j) w[j]`` and the left ones
``exp(-tilt j) w[j]``. Here ``w`` is a mode of plain diffusion whose two ghost factors are
multiplied by ``exp(tilt)`` and ``exp(-tilt)``. Each ``w`` is a sinusoid, except that the first may
be a sum of two real exponentials if a factor passes 1.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._limits import ROUNDING
from ..operators._generator import Generator
from ..tensor_trains._mode_train import ModeTrain, exponentials

# Of the first mode over the whole axis. Below it two exponentials cancel, and the mode is within
# the square of this of a straight line.
_LEAST_ANGLE = 1e-5
_BISECTIONS = 80
_ROUNDINGS = 8


class _Waves(NamedTuple):
    """``w[j] = Re(amplitudes exp(exponents j))``. The last is a second term of the first mode."""

    exponents: np.ndarray
    amplitudes: np.ndarray


def _crossing(
    is_past: Callable[[np.ndarray], np.ndarray], low: np.ndarray, high: np.ndarray
) -> np.ndarray:
    """Bisect all intervals at once. Where nothing crosses, this gives an end."""
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        past = is_past(middle)
        low, high = np.where(past, low, middle), np.where(past, middle, high)
    return high


def _phase(loss: float, angles: np.ndarray) -> np.ndarray:
    return np.arctan2(loss * np.cos(angles / 2), (2 - loss) * np.sin(angles / 2))


def _real_exponentials(losses: tuple[float, float], points: float, tilt: float) -> _Waves:
    """The first mode as ``exp(-decay j)`` and ``exp(decay j)``. Its eigenvalue is at most 0."""

    def reflection(loss: float, decay: np.ndarray) -> np.ndarray:
        return (np.expm1(-decay) + loss) / (np.expm1(decay) + loss)

    def is_past(decay: np.ndarray) -> np.ndarray:
        inflow, outflow = min(losses), max(losses)
        echo = np.exp(-2 * decay * (points - 1)) * reflection(outflow, decay)
        return np.expm1(decay) + inflow > echo * (np.expm1(-decay) + inflow)

    least = np.array(_LEAST_ANGLE / points)
    decay = _crossing(is_past, least, np.maximum(abs(tilt), least))
    # The boundary by which the drift leaves fixes the ratio of the two without cancellation.
    reflected = -reflection(max(losses), decay)
    exponents = np.array([-decay, decay])
    if tilt < 0:
        return _Waves(exponents, np.array([reflected, 1]))
    return _Waves(exponents, np.array([1, reflected * np.exp(-2 * decay * (points - 1))]))


def _waves(generator: Generator, count: int, tilt: float) -> _Waves:
    points = float(generator.axis.points)
    low, high = generator.axis.ghosts
    losses = (low.loss - low.factor * math.expm1(tilt), high.loss - high.factor * math.expm1(-tilt))
    pi_multiples = np.pi * np.arange(count)

    def is_past(angles: np.ndarray) -> np.ndarray:
        return points * angles - pi_multiples >= sum(_phase(loss, angles) for loss in losses)

    # A tilted ghost factor may pass 1, so a root can leave the interval that axis_modes searches.
    least = np.maximum(pi_multiples - np.pi, _LEAST_ANGLE) / points
    angles = _crossing(is_past, least, (pi_multiples + 2 * np.pi) / points)
    exponents = np.append(1j * angles, 0)
    amplitudes = np.append(np.exp(1j * (angles / 2 - _phase(losses[0], angles))), 0)
    if is_past(least)[0]:
        exponents[[0, -1]], amplitudes[[0, -1]] = _real_exponentials(losses, points, tilt)
    return _Waves(exponents, amplitudes)


def _tilted(generator: Generator, waves: _Waves, tilt: float) -> ModeTrain:
    """``exp(tilt j) w[j]`` for each mode."""
    axis = generator.axis
    growths = waves.exponents + tilt
    rising = growths.real > 0
    peaks = waves.amplitudes * np.exp(np.where(rising, growths, 0) * float(axis.points - 1))
    decays = np.where(rising, -growths, growths)
    terms = exponentials(decays, rising, axis.points, axis.num_wires).times(peaks)
    rounding = _ROUNDINGS * ROUNDING * (1 + np.abs(growths) * float(axis.points))
    errors = terms.errors + rounding * terms.norms

    coefficients = terms.coefficients.real.copy()
    coefficients[:, 0] += coefficients[:, -1]
    errors[0] += errors[-1]
    return replace(terms, coefficients=coefficients[:, :-1], errors=errors[:-1])


def drifting_modes(
    generator: Generator, count: int
) -> tuple[np.ndarray, ModeTrain, ModeTrain, np.ndarray]:
    """The eigenvalues, the unit right modes, their duals and the eigenvalues' errors.

    The cell Peclet number is below 2, and ``count`` well below the points.
    """
    axis, diffusivity = generator.axis, generator.greatest_diffusivity
    half_peclet = math.copysign(generator.cell_peclet / 2, generator.velocity)
    tilt = math.atanh(half_peclet)
    waves = _waves(generator, count, tilt)

    # Rounding moves the first mode most where it is nearly straight.
    first_angle = abs(waves.exponents[0]) * float(axis.points)
    uncertainties = np.zeros(count)
    uncertainties[0] = _ROUNDINGS * ROUNDING / first_angle
    if first_angle < 2 * _LEAST_ANGLE:
        uncertainties[0] += 2 * _LEAST_ANGLE**2

    coupling = 4 * diffusivity * math.sqrt(1 - half_peclet**2)
    own = coupling * (np.sinh(waves.exponents[:-1] / 2) / axis.spacing) ** 2
    shift = coupling * (math.sinh(tilt / 2) / axis.spacing) ** 2
    rates = np.minimum(own.real - shift, 0.0)
    rate_errors = _ROUNDINGS * ROUNDING * (np.abs(own) + shift)
    rate_errors += uncertainties * diffusivity / axis.length**2
    if axis.keeps_constants:
        rates[0] = 0.0

    right, left = _tilted(generator, waves, tilt), _tilted(generator, waves, -tilt)
    overlaps = _tilted(generator, waves, 0.0).norms ** 2
    right, left = right.times(1 / right.norms), left.times(right.norms / overlaps)
    right = replace(right, errors=right.errors + uncertainties)
    left = replace(left, errors=left.errors + uncertainties * left.norms)
    return rates, right, left, rate_errors
