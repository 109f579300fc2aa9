"""From values along an axis to the amplitudes of its lowest modes and back, in NumPy and SciPy."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy.fft

from ..operators._generator import Generator
from ..operators._grid import Axis
from ._axis_modes import axis_eigenvalues, mode_vectors

_MAX_DENSE_ENTRIES = 2**26
MAX_REFERENCE_POINTS = 2**12
"""Points of an axis that no fast transform diagonalises."""

Transform = Callable[[np.ndarray], np.ndarray]

# By the ghost's loss at each end: 0 is Neumann, 2 Dirichlet, and 1 Dirichlet a whole spacing out.
_FAST_TRANSFORMS = {
    (0.0, 0.0): (scipy.fft.dct, scipy.fft.idct, 2),
    (2.0, 2.0): (scipy.fft.dst, scipy.fft.idst, 2),
    (1.0, 1.0): (scipy.fft.dst, scipy.fft.idst, 1),
    (0.0, 2.0): (scipy.fft.dct, scipy.fft.idct, 4),
    (2.0, 0.0): (scipy.fft.dst, scipy.fft.idst, 4),
}


def _hartley(values: np.ndarray) -> np.ndarray:
    """The real transform that diagonalises a symmetric circulant. It is its own inverse."""
    forward = scipy.fft.fft(values, norm="ortho")
    backward = scipy.fft.ifft(values, norm="ortho")
    summed = ((1 + 1j) * forward + (1 - 1j) * backward) / 2
    return summed.real if np.isrealobj(values) else summed


def _all_modes(axis: Axis) -> tuple[Transform, Transform] | None:
    """The fast transform along the last axis of an array and its inverse, if there is one."""
    if axis.is_periodic:
        order = np.argsort(np.abs(scipy.fft.fftfreq(axis.points)), kind="stable")
        return (
            lambda values: _hartley(values)[..., order],
            lambda amplitudes: _hartley(amplitudes[..., np.argsort(order)]),
        )
    low, high = axis.ghosts
    if (low.loss, high.loss) not in _FAST_TRANSFORMS:
        return None
    forward, backward, kind = _FAST_TRANSFORMS[low.loss, high.loss]
    return partial(forward, type=kind, norm="ortho"), partial(backward, type=kind, norm="ortho")


def mode_transforms(axis: Axis, count: int) -> tuple[Transform, Transform]:
    """Maps along the last axis of an array: to the lowest ``count`` modes, and back from them."""
    fast = _all_modes(axis)
    if fast is None:
        if axis.points * count > _MAX_DENSE_ENTRIES:
            raise ValueError(
                f"The target would need {count:,} modes of {axis.points:,} points each, past the "
                f"limit of {_MAX_DENSE_ENTRIES:,} numbers. Use fewer points, or simulate()."
            )
        vectors = mode_vectors(axis, count)
        return lambda values: values @ vectors, lambda amplitudes: amplitudes @ vectors.T
    forward, backward = fast

    def from_modes(amplitudes: np.ndarray) -> np.ndarray:
        widths = [*[(0, 0)] * (amplitudes.ndim - 1), (0, axis.points - count)]
        return backward(np.pad(amplitudes, widths))

    return lambda values: forward(values)[..., :count], from_modes


class Diagonalised(NamedTuple):
    """One axis's eigenvalues, and the transforms of an array's last axis to its modes and back."""

    eigenvalues: np.ndarray
    forward: Transform
    backward: Transform


def has_fast_transform(generator: Generator) -> bool:
    """Whether a Fourier, sine or cosine transform diagonalises a generator."""
    return generator.is_sinusoidal and _all_modes(generator.axis) is not None


def dense_matrix(generator: Generator) -> np.ndarray:
    """A generator's matrix, unless it is too large for a classical reference."""
    if generator.axis.points > MAX_REFERENCE_POINTS:
        raise ValueError(
            f"The classical reference needs a dense matrix for an axis of "
            f"{generator.axis.points:,} points with this boundary, drift and diffusivity, past the "
            f"limit of {MAX_REFERENCE_POINTS:,}. Compare on a coarser grid."
        )
    return generator.matrix()


def diagonalised(generator: Generator) -> Diagonalised | None:
    """The axis in orthogonal modes, or ``None`` if a drift leaves it none.

    Without drift, the eigenvalues fall.
    """
    axis = generator.axis
    if has_fast_transform(generator) and generator.is_symmetric:
        rates = generator.greatest_diffusivity * axis_eigenvalues(axis, axis.points)
        return Diagonalised(rates, *mode_transforms(axis, axis.points))
    if has_fast_transform(generator):
        angles = 2 * np.pi * scipy.fft.fftfreq(axis.points)
        rates = -generator.greatest_diffusivity * (2 * np.sin(angles / 2) / axis.spacing) ** 2
        drift = -1j * generator.velocity * np.sin(angles) / axis.spacing
        return Diagonalised(rates + drift, scipy.fft.fft, scipy.fft.ifft)
    if not generator.is_symmetric:
        return None
    decays, modes = np.linalg.eigh(-dense_matrix(generator))
    if axis.keeps_constants:
        decays[0] = 0.0
    return Diagonalised(-decays, lambda u: u @ modes, lambda u: u @ modes.T)


def evolved(generator: Generator, t: float, values: np.ndarray) -> np.ndarray:
    """``exp(t A)`` along the last axis of an array, which stays real if it is."""
    if (modes := diagonalised(generator)) is None:
        dense_matrix(generator)  # which refuses one that is too large
        return values @ generator.exponential(t).T
    with np.errstate(over="ignore"):
        exponents = np.minimum(t * modes.eigenvalues.real, 0) + 1j * t * modes.eigenvalues.imag
    result = modes.backward(np.exp(exponents) * modes.forward(values))
    return result.real if np.isrealobj(values) else result
