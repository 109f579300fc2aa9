"""The matrix of a stencil on a grid of one or more axes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
from scipy import sparse

from ._band import Band, Diagonals
from ._exact import exact_half, exact_product
from ._grid import Axis, Grid

Offset = tuple[int, ...]
"""How far a stencil's entry lies from its centre, along each axis."""


@dataclass(frozen=True)
class Stencil(Grid, Diagonals[Offset]):
    """``sum_k a(k) S_0**k[0] x S_1**k[1] x ...``, with ``S_i`` the shift along axis ``i``.

    The offsets ascend, and no value is zero. The first axis is the most significant. Each shift
    reads ghost values beyond the ends, so the matrix is multilevel Toeplitz unless an axis has
    ``Walls``. The methods that bound it or take its adjoint are for the Toeplitz case.
    """

    offsets: tuple[Offset, ...]
    values: tuple[complex, ...]

    @classmethod
    def of(cls, axes: Sequence[Axis], terms: Iterable[tuple[Offset, complex]]) -> Stencil:
        """The sum of the terms, added as exactly as a band adds them."""
        terms = list(terms)
        offsets = sorted({offset for offset, _ in terms})
        rank = {offset: number for number, offset in enumerate(offsets)}
        sums = Band.of((rank[offset], value) for offset, value in terms)
        return cls(tuple(axes), tuple(offsets[number] for number in sums.offsets), sums.values)

    @classmethod
    def of_band(cls, band: Band, axis: Axis) -> Stencil:
        """A band on one axis."""
        return cls((axis,), tuple((offset,) for offset in band.offsets), band.values)

    @property
    def size(self) -> int:
        """The rows of the matrix, without padding."""
        return self.points

    @property
    def is_circulant(self) -> bool:
        """Whether every axis wraps round, so that the Fourier modes are the eigenvectors."""
        return not any(axis.is_open for axis in self.axes)

    @property
    def wraps_at_padding(self) -> bool:
        """Whether a padded axis wraps round."""
        return any(axis.padding and not axis.is_open for axis in self.axes)

    @property
    def is_plain_band(self) -> bool:
        """Whether there is just one axis, which fills its wires."""
        return len(self.axes) == 1 and not self.is_padded

    @cached_property
    def band(self) -> Band:
        """The band of a matrix that has one axis."""
        return Band(tuple(offset for (offset,) in self.offsets), self.values)

    @property
    def centre(self) -> Offset:
        """The offset of the main diagonal."""
        return (0,) * len(self.axes)

    @property
    def diagonal(self) -> complex:
        """The value at the centre."""
        return complex(dict(self).get(self.centre, 0))

    def offsets_along(self, axis: int) -> list[int]:
        """The distinct offsets along one axis, ascending."""
        return sorted({offset[axis] for offset in self.offsets})

    @cached_property
    def half_bandwidths(self) -> list[int]:
        """The largest distance from the centre along each axis."""
        numbers = range(len(self.axes))
        return [max(map(abs, self.offsets_along(axis)), default=0) for axis in numbers]

    def with_terms(self, terms: Iterable[tuple[Offset, complex]]) -> Stencil:
        """Another stencil on the same grid."""
        return Stencil.of(self.axes, terms)

    def off_diagonal(self) -> Stencil:
        """All but the main diagonal."""
        return self._off_diagonal

    @cached_property
    def _off_diagonal(self) -> Stencil:
        terms = {offset: value for offset, value in self if any(offset)}
        return Stencil(self.axes, tuple(terms), tuple(terms.values()))

    def scaled(self, factor: complex) -> Stencil:
        """The matrix times a number, exactly."""
        return self.with_terms((offset, exact_product(value, factor)) for offset, value in self)

    def shifted(self, constant: complex) -> Stencil:
        """The matrix plus a multiple of the identity, exactly."""
        return self.with_terms([*self, (self.centre, constant)])

    def adjoint(self) -> Stencil:
        """The conjugate transpose."""
        return self.with_terms(
            (tuple(-k for k in offset), value.conjugate()) for offset, value in self
        )

    def hermitian_part(self) -> Stencil:
        """``(T + T^dagger) / 2``, whose offsets come in opposite pairs."""
        doubled = self.with_terms([*self, *self.adjoint()])
        return self.with_terms((offset, exact_half(value)) for offset, value in doubled)

    def distance(self, other: Stencil) -> float:
        """A bound on the norm of the difference from a stencil on the same grid."""
        negated = ((offset, -value) for offset, value in other)
        return self.with_terms([*self, *negated]).folded().norm

    @cached_property
    def asymmetry(self) -> float:
        """A bound on the distance from the Hermitian part."""
        return self.distance(self.adjoint()) / 2

    def folded(self) -> Stencil:
        """The same matrix with the shortest offsets along the axes that wrap round."""
        widths = zip(self.axes, self.half_bandwidths, strict=True)
        if all(axis.is_open or 2 * width < axis.points for axis, width in widths):
            return self
        terms = []
        for offset, value in self:
            shortest = []
            for k, axis in zip(offset, self.axes, strict=True):
                wraps = axis.wraps(k)
                shortest.append(k - wraps * axis.points)
                if axis.skew and wraps % 2:
                    value = -value
            terms.append((tuple(shortest), value))
        return self.with_terms(terms)

    def unwrapped(self) -> Stencil:
        """The same matrix with every padded axis open: what wraps round becomes a far diagonal.

        The offsets must be folded.
        """
        matrix = self
        for number, axis in enumerate(self.axes):
            if axis.is_open or not axis.padding:
                continue
            terms = list(matrix)
            for offset, value in matrix:
                if k := offset[number]:
                    far = k - axis.points if k > 0 else k + axis.points
                    corner = (*offset[:number], far, *offset[number + 1 :])
                    terms.append((corner, -value if axis.skew else value))
            axes = list(matrix.axes)
            axes[number] = Axis(axis.points, boundary="open")
            matrix = Stencil.of(axes, terms)
        return matrix

    def embedded(self) -> Stencil:
        """A circulant with this matrix as a leading block, whose bounds hold for this one too."""
        axes = tuple(
            Axis(2 ** (axis.num_wires + 1), boundary="periodic") if axis.is_open else axis
            for axis in self.axes
        )
        return Stencil(axes, self.offsets, self.values)

    def sparse(self) -> sparse.csc_array:
        """The matrix, without padding. It is real if the stencil is."""
        folded = self.folded()
        values = folded.array.real if folded.is_real else folded.array
        rows, columns, entries = [np.zeros(0, int)], [np.zeros(0, int)], [values[:0]]
        for offset, value in zip(folded.offsets, values, strict=True):
            neighbours, factors = zip(*map(Axis.neighbours, self.axes, offset), strict=True)
            weights = reduce(np.multiply.outer, factors).ravel()
            rows.append(np.flatnonzero(weights))
            columns.append(np.ravel_multi_index(np.ix_(*neighbours), self.shape).ravel()[rows[-1]])
            entries.append(value * weights[rows[-1]])
        places = (np.concatenate(rows), np.concatenate(columns))
        return sparse.csc_array((np.concatenate(entries), places), shape=(self.size, self.size))
