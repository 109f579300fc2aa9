"""Reading ``coeffs`` for a grid: an array with an odd length an axis, or tuples as offsets."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..operators._grid import Axis
from ..operators._stencil import Offset, Stencil
from ._containers import axis_labels, is_mapping, plain, shown
from ._numbers import integer
from ._stencil import ParsedStencil, offsets_along, require_few_entries
from ._tracing import require_untraced, unboxed_container


def _is_keyed_by_tuples(coeffs: Any) -> bool:
    """Whether it is a mapping with tuples as keys, or a pandas Series with a MultiIndex."""
    if is_mapping(coeffs):
        return any(isinstance(key, tuple) for key in coeffs)
    return hasattr(coeffs, "items") and any(
        getattr(labels, "nlevels", 1) > 1 for labels in axis_labels(coeffs)
    )


def _refuse_several_axes(coeffs: Any) -> None:
    is_nested = isinstance(coeffs, list | tuple) and any(
        isinstance(entry, list | tuple) for entry in coeffs
    )
    if is_nested or len(getattr(coeffs, "shape", ())) > 1:
        raise ValueError(
            f"coeffs must be one-dimensional on a grid of one axis; got {shown(coeffs)}. For a "
            "stencil in several axes, give the points along each as shape. For a whole matrix, "
            "pass band_of(matrix)."
        )


def _offset(key: Any, shape: tuple[int, ...]) -> Offset:
    if not isinstance(key, tuple) or len(key) != len(shape):
        raise ValueError(
            f"coeffs has the offset {shown(key)}, but the grid has the shape {shape}. Give each "
            "offset as a tuple with one entry an axis, and the points along each axis as shape."
        )
    return tuple(integer(k, "an offset in coeffs") for k in key)


def _from_array(coeffs: Any, shape: tuple[int, ...], remedy: str) -> tuple[list[Offset], list[Any]]:
    require_untraced(coeffs, "coeffs", remedy)
    # The size is checked first, since reading copies a view and makes a sparse array dense.
    require_few_entries(math.prod(getattr(coeffs, "shape", ())))
    entries = np.array(plain(coeffs, "coeffs", labels_read=True), dtype=object)
    if entries.ndim != len(shape):
        raise ValueError(
            f"coeffs must be a rectangular array with {len(shape)} axes, as the grid has the shape "
            f"{shape}; got {shown(coeffs)}. Or pass a dict with tuples as offsets."
        )
    require_few_entries(entries.size)
    labels = axis_labels(coeffs) or [None] * entries.ndim
    along = [offsets_along(coeffs, *axis) for axis in zip(labels, entries.shape, strict=True)]
    return list(itertools.product(*along)), entries.ravel().tolist()


def read_multilevel(coeffs: Any, axes: Sequence[Axis], remedy: str) -> Stencil:
    """The matrix of a stencil on some axes. ``remedy`` is for one that is being differentiated."""
    coeffs = unboxed_container(coeffs)
    shape = tuple(axis.points for axis in axes)
    if len(axes) == 1 and not _is_keyed_by_tuples(coeffs):
        _refuse_several_axes(coeffs)
        return Stencil.of_band(ParsedStencil.of(coeffs).band(remedy), axes[0])
    if is_mapping(coeffs) or _is_keyed_by_tuples(coeffs):
        if not is_mapping(coeffs):  # its unit or mask is refused here
            plain(coeffs, "coeffs", labels_read=True)
        pairs = list(coeffs.items())
        offsets = [_offset(key, shape) for key, _ in pairs]
        values = [value for _, value in pairs]
    else:
        offsets, values = _from_array(coeffs, shape, remedy)
    # Reuse the checks of a 1-D stencil on the values. It only sorts its offsets, so tuples work
    # too.
    numbered = ParsedStencil.of(dict(enumerate(values)))._replace(offsets=tuple(offsets))  # type: ignore[arg-type]
    checked = numbered.band(remedy)
    return Stencil(tuple(axes), checked.offsets, checked.values)  # type: ignore[arg-type]
