"""A linear operator on a grid, as a sum of terms, and the structures that it may have.

A construction asks for the structure that it needs, and gets ``None`` where that is absent. Each
answer accounts for every term. So a new kind of term can only make a structure absent, and the
constructions that need none still serve it.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .._frozen import FrozenArray
from ._boundaries import Walls
from ._diagonals import diagonals_of, one_axis_parts
from ._exact import exact_half, exact_parts, exact_product, exact_sum, exact_value
from ._generator import Generator
from ._grid import Axis, Grid
from ._kronecker import kronecker_summands
from ._stencil import Offset, Stencil


@dataclass(frozen=True)
class Term:
    """A coupling of the fields, times a coefficient at each point, times a stencil.

    The stencil acts first. ``coefficient`` broadcasts to the grid's shape, and ``coupling`` has a
    row and a column for each field. ``None`` stands for 1.
    """

    stencil: Stencil
    coefficient: FrozenArray | None = None
    coupling: FrozenArray | None = None

    @property
    def is_constant(self) -> bool:
        """Whether it is the stencil alone."""
        return self.coefficient is None and self.coupling is None

    @property
    def factors(self) -> list[np.ndarray]:
        """The coefficient and the coupling, where it has them."""
        return [each.array for each in (self.coefficient, self.coupling) if each is not None]

    def sparse(self, num_fields: int) -> sparse.csc_array:
        """Its matrix, with the field as the most significant index."""
        matrix = self.stencil.sparse()
        if self.coefficient is not None:
            values = np.broadcast_to(self.coefficient.array, self.stencil.shape)
            matrix = sparse.diags_array(values.ravel()) @ matrix
        coupling = np.eye(num_fields) if self.coupling is None else self.coupling.array
        return sparse.csc_array(sparse.kron(coupling, matrix))

    def along_one_axis(self) -> tuple[int, Term] | None:
        """The only axis along which it varies or reaches, and the same term on that axis."""
        if self.coefficient is None or self.coupling is not None:
            return None
        values = np.broadcast_to(self.coefficient.array, self.stencil.shape)
        numbers = [
            number
            for number, width in enumerate(self.stencil.half_bandwidths)
            if width or (values.strides[number] and values.shape[number] > 1)
        ]
        if len(numbers) != 1:
            return None
        (number,) = numbers
        terms = (((offset[number],), value) for offset, value in self.stencil)
        stencil = Stencil.of([self.stencil.axes[number]], terms)
        line = values[tuple(slice(None) if each == number else 0 for each in range(values.ndim))]
        return number, Term(stencil, FrozenArray(line))


class LaplacianForm(NamedTuple):
    """``origin + direction * sum(weights[i] * second difference along axis i)``.

    No weight is negative, and ``direction`` has the magnitude 1.
    ``rounding`` is that of ``origin``.
    """

    origin: complex
    direction: complex
    weights: tuple[float, ...]
    rounding: float = 0.0


class TransportForm(NamedTuple):
    """Diffusion and drift along one axis, plus ``shift`` times the identity."""

    generator: Generator
    shift: complex
    is_exact: bool
    """Whether floats hold its diffusivity and velocity, which are otherwise rounded once."""


def along(axes: Sequence[Axis], number: int, band: Iterable[tuple[int, Any]]) -> Stencil:
    """A band along one of several axes."""
    before, after = (0,) * number, (0,) * (len(axes) - number - 1)
    return Stencil.of(axes, (((*before, k, *after), value) for k, value in band))


def flux_terms(axes: Sequence[Axis], number: int, faces: np.ndarray) -> list[Term]:
    """``(D u')'`` as the fluxes from the previous and the next point, with ``D`` at the faces."""
    unit = exact_value(1 / axes[number].exact_spacing ** 2)
    shape = [-1 if each == number else 1 for each in range(len(axes))]
    return [
        Term(along(axes, number, [(step, unit), (0, -unit)]), FrozenArray(values.reshape(shape)))
        for step, values in ((-1, faces[:-1]), (1, faces[1:]))
    ]


def _diagonal_term(
    grid: Grid, offset: Offset, values: np.ndarray, coupling: FrozenArray | None
) -> Term:
    """One diagonal, which needs no coefficient if it is constant."""
    if values.size == 1:
        return Term(Stencil.of(grid.axes, [(offset, complex(values.item()))]), None, coupling)
    return Term(Stencil.of(grid.axes, [(offset, 1)]), FrozenArray(values), coupling)


def _sides(stencil: Stencil) -> tuple[complex, complex] | None:
    """The values at the offsets -1 and 1 of a folded stencil on one axis, if it has no others."""
    (axis,), values = stencil.axes, dict(stencil.band)
    if axis.skew or stencil.band.half_bandwidth > 1:
        return None
    if axis.is_periodic and axis.points == 2:  # both neighbours are the same point
        return exact_half(values.get(1, 0)), exact_half(values.get(1, 0))
    return values.get(-1, 0), values.get(1, 0)


def _plain(number: complex) -> complex:
    """The nearest float, which is complex only if it has to be."""
    return complex(number) if number.imag else float(number.real)


@dataclass(frozen=True)
class GridOperator:
    """The sum of the terms, on ``num_fields`` values at each point of a grid.

    The grid's boundary conditions are homogeneous. Fields come first in the index.
    """

    grid: Grid
    terms: tuple[Term, ...]
    num_fields: int = 1

    @classmethod
    def of_stencil(cls, stencil: Stencil) -> GridOperator:
        """One field with constant coefficients."""
        return cls(Grid(stencil.axes), (Term(stencil),))

    @classmethod
    def of_generators(cls, generators: Sequence[Generator]) -> GridOperator:
        """Diffusion and drift along each axis."""
        axes = tuple(generator.axis for generator in generators)
        terms = []
        for number, generator in enumerate(generators):
            if not generator.is_uniform:
                terms += flux_terms(axes, number, generator.face_diffusivities)
                generator = replace(generator, diffusivity=0.0)
            terms.append(Term(along(axes, number, generator.band())))
        return cls(Grid(axes), tuple(terms))

    @classmethod
    def of_laplacian(cls, grid: Grid) -> GridOperator:
        """The sum of the second differences."""
        return cls.of_generators([Generator(axis) for axis in grid.axes])

    @classmethod
    def of_sparse(cls, matrix: sparse.sparray, grid: Grid, num_fields: int) -> GridOperator:
        """A banded matrix, as one term for each pair of fields and offset.

        Each axis is periodic or open, so the boundary conditions are in the coefficients. With one
        field, a main diagonal that is a sum of one-axis parts to rounding becomes those parts.
        """
        rows, size, centre = sparse.csr_array(matrix), grid.points, (0,) * len(grid.axes)
        terms, unit = [], np.eye(num_fields)
        for row, column in itertools.product(range(num_fields), repeat=2):
            block = rows[row * size : (row + 1) * size, column * size : (column + 1) * size]
            coupling = FrozenArray(np.outer(unit[row], unit[column])) if num_fields > 1 else None
            diagonals = diagonals_of(block, grid)
            for offset, values in diagonals.items():
                is_split = offset == centre and num_fields == 1
                parts = one_axis_parts(diagonals, centre) if is_split else [values]
                terms += [_diagonal_term(grid, offset, part, coupling) for part in parts]
        return cls(grid, tuple(terms), num_fields)

    def shifted(self, constant: complex) -> GridOperator:
        """The operator plus a multiple of the identity, exactly."""
        identity = Stencil.of(self.grid.axes, ()).shifted(constant)
        return replace(self, terms=(*self.terms, Term(identity))) if constant else self

    def scaled(self, factor: complex) -> GridOperator:
        """The operator times a number, exactly."""
        terms = (replace(term, stencil=term.stencil.scaled(factor)) for term in self.terms)
        return self if factor == 1 else replace(self, terms=tuple(terms))

    @cached_property
    def layout(self) -> Grid:
        """The grid of the index, whose first axis picks the field if there are several."""
        if self.num_fields == 1:
            return self.grid
        return Grid((Axis(self.num_fields, boundary="open"), *self.grid.axes))

    @cached_property
    def is_real(self) -> bool:
        """Whether the matrix is known to be real."""
        factors = [factor for term in self._varying for factor in term.factors]
        stencils = [self._constant, *(term.stencil for term in self._varying)]
        return all(each.is_real for each in stencils) and not any(f.imag.any() for f in factors)

    def sparse(self) -> sparse.csc_array:
        """The matrix, without padding."""
        parts = [term.sparse(self.num_fields) for term in self._varying]
        return sum(parts, Term(self._constant).sparse(self.num_fields))

    @cached_property
    def _constant(self) -> Stencil:
        """The sum of the constant terms, with its offsets folded."""
        stencils = [term.stencil for term in self.terms if term.is_constant]
        if len(stencils) == 1:
            return stencils[0].folded()
        return Stencil.of(self.grid.axes, itertools.chain(*stencils)).folded()

    @property
    def _varying(self) -> list[Term]:
        return [term for term in self.terms if not term.is_constant]

    @property
    def stencil(self) -> Stencil | None:
        """The one stencil, if there is one field and no coefficient varies."""
        return None if self._varying or self.num_fields > 1 else self._constant

    @property
    def toeplitz(self) -> Stencil | None:
        """That stencil, if its boundary conditions leave the matrix multilevel Toeplitz."""
        has_walls = any(isinstance(axis.boundary, Walls) for axis in self.grid.axes)
        return None if has_walls else self.stencil

    @cached_property
    def disc(self) -> tuple[complex, float]:
        """``centre, radius``: the operator is within that radius of that multiple of 1."""
        if self._varying and self.transport is not None:
            return complex(self.transport.shift), self.transport.generator.norm_bound
        # A shift that reads ghost values reads some points twice, which gives it a norm of sqrt(2).
        shift_norm = math.sqrt(2) ** sum(isinstance(a.boundary, Walls) for a in self.grid.axes)
        radius = self._constant.off_diagonal().norm
        for term in self._varying:
            coefficient = 1 if term.coefficient is None else np.abs(term.coefficient.array).max()
            coupling = 1 if term.coupling is None else np.linalg.norm(term.coupling.array, 2)
            radius += float(coefficient * coupling) * term.stencil.norm
        return self._constant.diagonal, shift_norm * radius

    @cached_property
    def summands(self) -> list[GridOperator] | None:
        """One operator an axis, if this is their Kronecker sum ``A x 1 + 1 x B + ...``."""
        if self.num_fields > 1:
            return None
        if len(self.grid.axes) == 1:
            return [self]
        stencils = kronecker_summands(self._constant)
        if stencils is None:
            return None
        terms = [[Term(stencil)] for stencil in stencils]
        for term in self._varying:
            if (found := term.along_one_axis()) is None:
                return None
            terms[found[0]].append(found[1])
        return [GridOperator(Grid(own[0].stencil.axes), tuple(own)) for own in terms]

    @cached_property
    def laplacian(self) -> LaplacianForm | None:
        """The operator in terms of the second differences, whose eigenmodes are sinusoids."""
        if self.stencil is None or max(self.stencil.half_bandwidths) > 1 or not self.summands:
            return None
        scales = []
        for summand in self.summands:
            sides = _sides(summand._constant)
            if sides is None or sides[0] != sides[1]:
                return None
            scales.append(complex(exact_product(sides[0], summand.grid.axes[0].exact_spacing ** 2)))
        directions = {_plain(scale / abs(scale)) for scale in scales if scale}
        if len(directions) > 1:
            return None
        origin = exact_sum([0, *self.stencil.values])
        rounding = abs(exact_sum([origin, -complex(origin)]))
        return LaplacianForm(
            _plain(origin), next(iter(directions), 1.0), tuple(map(abs, scales)), rounding
        )

    @property
    def annihilates_constants(self) -> bool:
        """Whether it is a sum of second differences whose only null vector is the constant."""
        form = self.laplacian
        is_closed = all(axis.keeps_constants for axis in self.grid.axes)
        return form is not None and is_closed and not form.origin and all(form.weights)

    @cached_property
    def transport(self) -> TransportForm | None:
        """An operator on one axis as diffusion and drift, if its diffusivity is not negative."""
        if len(self.grid.axes) > 1 or self.num_fields > 1:
            return None
        (axis,), sides = self.grid.axes, _sides(self._constant)
        if sides is None or not self._constant.off_diagonal().is_real:
            return None
        (left, _), (right, _) = map(exact_parts, sides)
        diffusivity = (left + right) / 2 * axis.exact_spacing**2
        velocity = (left - right) * axis.exact_spacing
        if diffusivity < 0:
            return None
        generator = Generator(axis, float(diffusivity), float(velocity))
        is_exact = (generator.diffusivity, generator.velocity) == (diffusivity, velocity)
        if self._varying:
            if diffusivity or (faces := self._face_diffusivities()) is None:
                return None
            generator = replace(generator, diffusivity=FrozenArray(faces))
        return TransportForm(generator, exact_sum([0, *self._constant.values]), is_exact)

    def _face_diffusivities(self) -> np.ndarray | None:
        """The diffusivity at each face, if the varying terms are the two fluxes of one axis."""
        lines = [term.coefficient.array for term in self._varying if term.coefficient is not None]
        if len(lines) != 2 or any(line.shape != self.grid.shape for line in lines):
            return None
        faces = np.append(lines[0], lines[1][-1])
        is_closed = self.grid.axes[0].is_open or faces[0] == faces[-1]
        is_diffusion = np.isrealobj(faces) and faces.min() >= 0 and is_closed
        return (
            faces
            if is_diffusion and self._varying == flux_terms(self.grid.axes, 0, faces)
            else None
        )
