"""The shapes of arrays on a grid, which may have more axes than NumPy allows."""

from collections.abc import Sequence

from ._limits import MAX_ARRAY_AXES


def array_shape(shape: Sequence[int]) -> tuple[int, ...]:
    """The shape itself or, if NumPy cannot hold it, the shape without its axes of length 1."""
    if len(shape) <= MAX_ARRAY_AXES:
        return tuple(shape)
    return tuple(size for size in shape if size > 1) or (1,)
