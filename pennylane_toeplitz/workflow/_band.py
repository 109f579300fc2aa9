"""Reading the diagonals of a Toeplitz matrix."""

from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from ..linalg.inputs._arrays import as_finite, as_numbers
from ..linalg.inputs._containers import axis_labels, shown
from ..linalg.inputs._numbers import real

_Band = dict[int, Any]
_Entry = tuple[int, int]


def _differs(values: NDArray[Any], expected: NDArray[Any], rtol: float, atol: float) -> Any:
    with np.errstate(over="ignore"):
        return np.abs(values - expected) > atol + rtol * np.abs(expected)


def _read_dense(matrix: NDArray[Any], rtol: float, atol: float) -> tuple[_Band, _Entry | None]:
    """The first entry of each diagonal, and the first entry in reading order that differs."""
    size = len(matrix)
    firsts = np.concatenate([matrix[:0:-1, 0], matrix[0]])
    for row, values in enumerate(matrix):
        wrong = _differs(values, firsts[size - 1 - row :][:size], rtol, atol)
        if wrong.any():
            return {}, (row, int(wrong.argmax()))
    return dict(zip(range(1 - size, size), firsts.tolist(), strict=True)), None


def _read_sparse(matrix: Any, rtol: float, atol: float) -> tuple[_Band, _Entry | None]:
    """As ``_read_dense``, from the stored entries alone."""
    offsets = matrix.col.astype(np.int64) - matrix.row
    order = np.lexsort((matrix.row, offsets))
    band, broken = {}, []
    for entries in np.split(order, np.flatnonzero(np.diff(offsets[order])) + 1):
        if not len(entries):
            continue
        offset = int(offsets[entries[0]])
        places = np.minimum(matrix.row[entries], matrix.col[entries])
        values = matrix.data[entries]
        first = values[:1] if places[0] == 0 else np.zeros_like(values[:1])
        wrong = places[_differs(values, first, rtol, atol)][:1].tolist()
        # The places are sorted, so those before the first gap are the ones that equal their own
        # index.
        gap = int(np.count_nonzero(places == np.arange(len(places))))
        if gap < matrix.shape[0] - abs(offset) and _differs(0 * first, first, rtol, atol)[0]:
            wrong.append(gap)
        broken += [(place + max(0, -offset), place + max(0, offset)) for place in wrong]
        band[offset] = first.item()
    return band, min(broken, default=None)


def _as_sparse(matrix: Any) -> Any:
    """A copy in double precision with one finite value an entry."""
    if matrix.dtype.kind not in "biufc":
        raise TypeError(f"matrix must hold numbers; got entries of type {matrix.dtype}.")
    copy = scipy.sparse.coo_array(
        matrix, dtype=complex if matrix.dtype.kind == "c" else float, copy=True
    )
    copy.sum_duplicates()
    finite = np.isfinite(copy.data)
    if not finite.all():
        index = finite.argmin()
        raise ValueError(
            f"matrix[{copy.row[index]}, {copy.col[index]}] is {copy.data[index]}; "
            "every entry must be finite."
        )
    return copy


def _entry(matrix: Any, row: int, column: int) -> str:
    if scipy.sparse.issparse(matrix):
        value = matrix.data[(matrix.row == row) & (matrix.col == column)].sum()
    else:
        value = matrix[row, column]
    return f"matrix[{row}, {column}] = {value}"


def _has_matching_labels(matrix: Any) -> bool:
    """Whether rows and columns have the same names, in any order. Misaligned ones are refused."""
    labels = [list(index) for index in axis_labels(matrix) if index is not None]
    if len(labels) != 2:
        return False
    rows, columns = labels
    if rows != columns and not set(rows).isdisjoint(columns):
        raise ValueError(
            f"matrix has the row labels {shown(rows)} but the column labels {shown(columns)}. "
            "Align them, or pass matrix.to_numpy() to read it by position."
        )
    return rows == columns and all(isinstance(label, str) for label in rows)


def band_of(matrix: Any, *, rtol: float = 1e-12, atol: float = 0.0) -> dict[int, float | complex]:
    """The ``coeffs`` of a Toeplitz matrix: ``matrix[i, j] == coeffs[j - i]``.

    A positive offset is above the diagonal. The result describes the whole matrix with
    ``boundary="open"``, so the corners of a periodic one appear as offsets near the size.

    Args:
        matrix: a square array, list of rows, or SciPy sparse matrix, which is never made dense.
        rtol: how far an entry may differ from the first of its diagonal, relative to that one.
        atol: the same as an absolute difference. Diagonals no larger than this are left out.

    Returns:
        ``{offset: value}`` for the diagonals that are not zero, or ``{0: 0.0}`` if none is.

    Raises:
        ValueError: naming the first entry, row by row, that breaks the pattern.

    Example:
        >>> import pennylane_toeplitz as pt
        >>> pt.band_of([[-2, 3, 0], [1, -2, 3], [0, 1, -2]])
        {-1: 1.0, 0: -2.0, 1: 3.0}
        >>> pt.band_of([[-1, 1], [1, -2]])
        Traceback (most recent call last):
        ValueError: matrix is not Toeplitz: matrix[1, 1] = -2.0, but its diagonal starts with
        matrix[0, 0] = -1.0. If that is only rounding, raise rtol or atol.
    """
    rtol = real(rtol, "rtol", 0)
    atol = real(atol, "atol", 0)
    sparse = scipy.sparse.issparse(matrix)
    if not sparse:
        matrix = as_numbers(matrix, "matrix", labels_read=_has_matching_labels(matrix))
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.shape[0]:
        raise ValueError(f"matrix must be square and not empty; got shape {matrix.shape}.")

    matrix = _as_sparse(matrix) if sparse else as_finite(matrix, "matrix")
    band, broken = (_read_sparse if sparse else _read_dense)(matrix, rtol, atol)
    if broken is not None:
        row, column = broken
        raise ValueError(
            f"matrix is not Toeplitz: {_entry(matrix, row, column)}, but its diagonal starts with "
            f"{_entry(matrix, row - min(broken), column - min(broken))}. "
            "If that is only rounding, raise rtol or atol."
        )
    return {offset: value for offset, value in band.items() if abs(value) > atol} or {0: 0.0}
