"""Reading ``coeffs``: a centred stencil, a mapping, or an array labelled by offset."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._limits import MAX_DIAGONALS
from ..operators._band import Band
from ..operators._exact import exact_value
from ._containers import axis_labels, is_mapping, plain, shown
from ._numbers import finite_number, integer
from ._tracing import is_trainable, require_untraced, unboxed_container

_SMALLEST_NORM = 1e-305
_BOTH_FORMS = "Pass a list for a centred stencil, or a dict {offset: value}."


def _count_entries(coeffs: Any) -> int:
    if hasattr(coeffs, "shape"):
        if len(coeffs.shape) != 1:
            raise ValueError(
                f"coeffs must be one-dimensional; got shape {tuple(coeffs.shape)}. For a whole "
                "matrix, pass band_of(matrix)."
            )
        return coeffs.shape[0]
    if isinstance(coeffs, str | bytes) or not isinstance(coeffs, Mapping | Sequence):
        raise TypeError(
            "coeffs must be a stencil such as [1, -2, 1] or a mapping such as {-1: 1, 1: 1}; "
            f"got {shown(coeffs)}."
        )
    return len(coeffs)


def require_few_entries(count: int) -> None:
    """Refuse a stencil with more entries than the limit."""
    if count > MAX_DIAGONALS:
        raise ValueError(
            f"coeffs must have at most {MAX_DIAGONALS:,} entries; got {count:,}. Drop the smallest."
        )


def offsets_along(coeffs: Any, labels: Any, length: int) -> tuple[int, ...]:
    """The offsets along one axis of an array: its labels if it has any, and else centred on 0."""
    if labels is None:
        if length % 2 == 0:
            raise ValueError(
                "coeffs must have odd length along each axis, with the diagonal in the middle; got "
                f"{length} entries in {shown(coeffs)}. Pad it with zeros, or pass a dict "
                "{offset: value}."
            )
        return tuple(range(-(length // 2), length // 2 + 1))
    try:
        offsets = tuple(integer(label, "an offset in coeffs") for label in labels)
    except (TypeError, ValueError) as error:
        raise type(error)(f"{error} The labels of coeffs are its offsets. {_BOTH_FORMS}") from None
    if len(set(offsets)) < len(offsets):
        raise ValueError(f"coeffs repeats an offset among its labels {shown(offsets)}. Sum those.")
    return offsets


class ParsedStencil(NamedTuple):
    """``coeffs`` as offsets and values. The values are one array if they came as one."""

    offsets: tuple[int, ...]
    values: Any

    @classmethod
    def of(cls, coeffs: Any) -> ParsedStencil:
        """Read the offsets. The values are checked when :meth:`band` is asked for."""
        coeffs = unboxed_container(coeffs)
        count = _count_entries(coeffs)
        require_few_entries(count)
        if not count:
            raise ValueError("coeffs needs an entry; got 0: it is empty. The zero matrix is [0].")
        if is_mapping(coeffs):
            offsets = tuple(integer(offset, "an offset in coeffs") for offset in coeffs)
            return cls(offsets, plain(list(coeffs.values()), "coeffs", trainable=True))
        (labels,) = axis_labels(coeffs) or [None]
        offsets = offsets_along(coeffs, labels, count)
        # Selecting from a Series with the default index, or sorting it, leaves such labels too.
        if hasattr(coeffs, "iloc") and count > 1 and offsets == tuple(range(count)):
            raise ValueError(
                f"coeffs has the index {shown(offsets)}, which may be offsets or positions. "
                + _BOTH_FORMS
            )
        return cls(offsets, plain(coeffs, "coeffs", labels_read=True, trainable=True))

    @property
    def _arrays(self) -> list[Any]:
        return [self.values] if hasattr(self.values, "shape") else self.values

    @property
    def is_trainable(self) -> bool:
        """Whether any value is."""
        return any(map(is_trainable, self._arrays))

    def band(self, remedy: str = "Pass plain numbers.") -> Band:
        """The band of values that carry no gradient, each with all its digits."""
        require_untraced(self.values, "coeffs", remedy)
        values = np.asarray(self.values).tolist() if hasattr(self.values, "shape") else self.values
        band = Band.of(
            (offset, exact_value(finite_number(value, f"coeffs at offset {offset}")))
            for offset, value in zip(self.offsets, values, strict=True)
        )
        if 0 < band.norm < _SMALLEST_NORM:
            raise ValueError(
                f"coeffs sum to {band.norm:g}, which has lost its digits. Rescale them."
            )
        return band
