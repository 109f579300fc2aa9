"""The arguments that all operations on a stencil share: ``coeffs``, ``boundary`` and ``shape``."""

from functools import partial
from typing import Any

from ...linalg.inputs._containers import shown
from ...linalg.inputs._multilevel_stencil import read_multilevel
from ...linalg.operators._grid import Axis
from ...linalg.operators._stencil import Stencil
from ..arguments._checks import TOEPLITZ_BOUNDARIES, choice, optional_integer, require_inside
from ..arguments._grid import one_or_each, per_axis, read_shape


def _require_inside_axes(matrix: Stencil) -> None:
    """Refuse a diagonal that an open axis does not have."""
    if matrix.is_plain_band:
        require_inside(() if matrix.is_circulant else matrix.band.offsets, matrix.num_wires)
    for offset in matrix.offsets:
        for k, axis in zip(offset, matrix.axes, strict=True):
            if axis.is_open and abs(k) >= axis.points:
                raise ValueError(
                    f"coeffs has offset {one_or_each(offset)}, outside an open axis of "
                    f"{axis.points} points. Use a larger shape, or drop that diagonal."
                )


def read_stencil(
    num_wires: int, coeffs: Any, boundary: Any, shape: Any, remedy: str = "Pass plain numbers."
) -> Stencil:
    """The matrix of ``coeffs``. ``remedy`` is for values that are being differentiated."""
    sizes = read_shape(num_wires, shape)
    names = per_axis(boundary, "boundary", len(sizes), partial(choice, valid=TOEPLITZ_BOUNDARIES))
    matrix = read_multilevel(
        coeffs, [Axis(size, boundary=name) for size, name in zip(sizes, names, strict=True)], remedy
    )
    _require_inside_axes(matrix)
    return matrix


def stencil_arguments(matrix: Stencil) -> dict[str, Any]:
    """The arguments that :func:`read_stencil` turns into this matrix."""
    terms = list(matrix) or [(matrix.centre, 0)]
    return {
        "coeffs": {one_or_each(offset): value for offset, value in terms},
        "boundary": one_or_each([axis.toeplitz_boundary for axis in matrix.axes]),
        "shape": None if matrix.is_plain_band else matrix.shape,
    }


def read_max_modes(max_mode: Any, matrix: Stencil) -> tuple[int | None, ...]:
    """The highest mode kept along each axis. One number stands for every axis that wraps round."""
    given = per_axis(max_mode, "max_mode", len(matrix.axes), partial(optional_integer, least=0))
    pairs = list(zip(given, matrix.axes, strict=True))
    on_open_axis = any(mode is not None and axis.is_open for mode, axis in pairs)
    is_shared = len(set(given)) == 1 and not all(axis.is_open for axis in matrix.axes)
    if on_open_axis and not is_shared:
        raise ValueError(
            f"max_mode counts Fourier modes, which an open axis does not have; got "
            f"{shown(max_mode)}. Pass None for that axis, or boundary='periodic' or 'antiperiodic'."
        )
    if any(mode == 0 and axis.skew for mode, axis in pairs):
        raise ValueError(
            "max_mode must be at least 1 on an antiperiodic axis, whose lowest modes have half a "
            "wave; got 0."
        )
    return tuple(
        None if mode is None or axis.is_open or 2 * mode >= axis.points else mode
        for mode, axis in pairs
    )
