"""From values along an axis to the amplitudes of its lowest modes and back, in NumPy and SciPy."""

from collections.abc import Callable
from functools import partial

import numpy as np
import scipy.fft

from ..operators._grid import Axis
from ._axis_modes import mode_vectors

_MAX_DENSE_ENTRIES = 2**26

_Transform = Callable[[np.ndarray], np.ndarray]

# By what the two walls take from an end point: 0 is insulated, 2 cold, and 1 cold a spacing out.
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


def _all_modes(axis: Axis) -> tuple[_Transform, _Transform] | None:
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


def mode_transforms(axis: Axis, count: int) -> tuple[_Transform, _Transform]:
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
