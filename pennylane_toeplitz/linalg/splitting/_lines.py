"""What a term does along one axis, and the basis in which that is diagonal.

Differences with a constant coefficient are diagonal in Fourier space. Between Dirichlet or Neumann
conditions, that is the space of the mirrored axis. On a short axis, any other matrix is the sum of
a Hermitian and a skew-Hermitian part, each of which has a dense basis of eigenvectors.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy.linalg

from .._binary import wires_for
from .._limits import ROUNDING, Unsuited
from ..equations._conditions import Condition
from ..equations._domain import Domain
from ..equations._pieces import PieceReader
from ..equations._shifts import rows_of
from ..equations._tree import Difference, DifferenceKind, Linear, Scaled, walk
from ..piecewise._coefficient import Coefficient
from ..piecewise._function import Piecewise
from ..piecewise._shift_sum import Diagonal, ShiftSum

MAX_DENSE_POINTS = 2**7

_NOISE = 8 * ROUNDING  # of a matrix's largest entry


class Modes(NamedTuple):
    """The Fourier basis of an axis, which is antiperiodic if ``skew``.

    With ``mirror`` 1 or -1, the axis is first doubled by its even or odd image beyond its high end.
    """

    skew: bool
    mirror: int = 0


@dataclass(frozen=True, eq=False)
class Eigenbasis:
    """Orthonormal columns, with unit vectors for the padding."""

    vectors: np.ndarray


class FourierLine(NamedTuple):
    """A product of differences."""

    basis: Modes
    kinds: tuple[DifferenceKind, ...]
    node: Linear

    def operator(self, reader: PieceReader, _axis: int) -> ShiftSum:
        """Its matrix on the whole grid."""
        return rows_of(reader, self.node)


class DenseLine(NamedTuple):
    """A normal matrix, within ``error`` of its eigenvalues in a basis."""

    basis: Eigenbasis
    matrix: np.ndarray
    eigenvalues: np.ndarray
    error: float

    def operator(self, reader: PieceReader, axis: int) -> ShiftSum:
        """Its matrix on the whole grid."""
        rows, terms = np.arange(len(self.matrix)), []
        for steps in rows.tolist():
            entries = Piecewise.of_table([axis], self.matrix[rows, (rows + steps) % len(rows)])
            terms.append((Diagonal(0, 0, ((axis, steps),)), Coefficient.of([entries])))
        return ShiftSum.of(reader.domain.grid.shape, 1, terms)


Line = FourierLine | DenseLine


def _parity(condition: Condition) -> int | None:
    """Whether the ghost value is the end's value or minus that."""
    if condition.feedback.number != 0 or condition.gamma.number != 0:
        return None
    return {"value": -1, "derivative": 1, "mixed": 1}.get(condition.kind)


def fourier_line(domain: Domain, axis: int, node: Linear) -> FourierLine | str:
    """The differences along an axis, or else why no Fourier transform makes them diagonal."""
    links = list(walk(node))
    differences = [link for link in links if isinstance(link, Difference)]
    if any(isinstance(link, Scaled) for link in links) or any(
        each.conductivity.axes for each in differences
    ):
        return "a derivative's coefficient varies along it"
    if domain.grid.axes[axis].is_padded:
        return "its points are no power of two"
    kinds, ends = tuple(sorted(each.kind for each in differences)), differences[0].ends
    if isinstance(ends, str):
        return FourierLine(Modes(ends == "antiperiodic"), kinds, node)
    low, high = map(_parity, ends)
    if low is None or high is None:
        return "its conditions are not Dirichlet's or Neumann's"
    if set(kinds) != {"second"}:
        return "it has ends and a first derivative"
    return FourierLine(Modes(low != high, high), kinds, node)


def dense_matrix(reader: PieceReader, axis: int, node: Linear) -> np.ndarray:
    """The matrix of some differences along a short axis."""
    for link in walk(node):
        if isinstance(link, Difference) and not isinstance(link.ends, str):
            factors = [each for end in link.ends for each in (end.gamma, end.feedback)]
            if any(factor.is_trainable or factor.axes - {axis} for factor in factors):
                raise Unsuited(
                    "the factor in a mixed condition is trainable, or varies along its side; use "
                    "another method"
                )
    rows = np.arange(reader.domain.grid.shape[axis])
    matrix = np.zeros((len(rows), len(rows)), complex)
    for (_, _, steps), entries in rows_of(reader, node):
        matrix[rows, (rows + dict(steps).get(axis, 0)) % len(rows)] += entries.merged().table()
    return matrix


def normal_parts(
    matrix: np.ndarray, axis: int, known: list[Eigenbasis]
) -> Iterator[DenseLine | Piecewise]:
    """The Hermitian and the skew part, each as a function of position if it is diagonal.

    A basis is taken from the known ones of this axis if one serves, and else added to them.
    """
    noise, points = _NOISE * float(np.abs(matrix).max()), len(matrix)
    padding = 2 ** wires_for(points) - points
    for unit in (1, 1j):
        hermitian = (matrix / unit + (matrix / unit).conj().T) / 2
        hermitian = hermitian if hermitian.imag.any() else hermitian.real
        if not np.triu(hermitian, 1).any():
            yield Piecewise.of_table([axis], unit * hermitian.diagonal())
            continue
        fresh = scipy.linalg.block_diag(np.linalg.eigh(hermitian)[1], np.eye(padding))
        for basis in [*known, Eigenbasis(fresh)]:
            vectors = basis.vectors[:points, :points]
            rotated = vectors.conj().T @ hermitian @ vectors
            values = rotated.diagonal().real
            error = float(np.linalg.norm(rotated - np.diag(values), 2))
            if error <= points * noise:
                break
        if basis not in known:
            known.append(basis)
        eigenvalues = unit * np.pad(values, (0, padding), "edge")
        yield DenseLine(basis, unit * hermitian, eigenvalues, error + points * noise)
