"""The propagator for any coefficients, from a few points that separate the axis into cells.

The resolvent is that of the cells' interiors, held at 0 on the separators, plus the inverse of a
Schur complement on the separators, extended into the cells. The cells are so short that their
interiors decay to nothing within the time, so the first part drops out of a contour integral. The
second has low rank. The work is linear in the points.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import svd

from .._limits import ROUNDING, Infeasible
from ..operators._generator import Generator
from ..tensor_trains._mode_train import MAX_MODES, ModeTrain, from_samples, require_samples
from ._cyclic_reduction import Chain
from ._quadrature import LOG_ACCURACY, SPECTRAL_SET, Quadrature, parabola_rule

_LONGEST_CELL = 2**14  # keeps the arrays of one cell small
_MAX_DIMENSION = 4 * MAX_MODES
_PROBES = 256
_NOISE = 1e-15  # singular values below this share of the largest are rounding


@dataclass(frozen=True, eq=False)
class CellBasis:
    """Orthonormal functions that each live on one cell: a block ``[points, count]`` a cell."""

    blocks: tuple[np.ndarray, ...]

    def combined(self, columns: np.ndarray, tolerances: np.ndarray) -> ModeTrain:
        """The functions with these coefficients, each within about its tolerance."""
        points = sum(len(block) for block in self.blocks)
        require_samples(points, columns.shape[1])
        ends = np.cumsum([block.shape[1] for block in self.blocks])
        parts = zip(self.blocks, np.split(columns, ends[:-1]), strict=True)
        return from_samples(np.vstack([block @ part for block, part in parts]), tolerances)


class _Cell(NamedTuple):
    """The points from one separator up to the next, and the solutions that are 1 on either.

    ``right`` and ``left`` hold those of the matrix and its transpose in ``basis``, as
    ``[function, separator, node]``. ``loss`` is what the basis misses, as a share of their norms.
    """

    ends: Chain
    basis: np.ndarray
    right: np.ndarray
    left: np.ndarray
    loss: float


def _require_dimension(dimension: int) -> None:
    if dimension > _MAX_DIMENSION:
        raise Infeasible(
            f"finding its modes takes more than {_MAX_DIMENSION:,} functions at this t, velocity "
            "and diffusivity; lengthen t, lower the velocity or use fewer points"
        )


def _separators(generator: Generator, t: float) -> list[int]:
    """Both end points, and enough between that every interior decays past the accuracy."""
    axis = generator.axis
    if axis.points <= MAX_MODES // 8:
        return list(range(axis.points))
    faces = np.broadcast_to(generator.face_diffusivities, axis.points + 1)
    separators, pending = [0], [axis.points - 1]
    while pending:
        start, stop = separators[-1], pending[-1]
        least = float(faces[start + 1 : stop + 1].min())
        slowest = least * (2 * math.sin(math.pi / (2 * (stop - start))) / axis.spacing) ** 2
        has_decayed = t * slowest >= LOG_ACCURACY and stop - start <= _LONGEST_CELL
        if has_decayed or stop == start + 1:
            separators.append(pending.pop())
            _require_dimension(len(separators))
        else:
            pending.append((start + stop) // 2)
    return separators


def _cell(upper: np.ndarray, lower: np.ndarray, rule: Quadrature, is_symmetric: bool) -> _Cell:
    """Condense the interior of a cell with these couplings between neighbours."""
    shape = (len(upper), len(rule.nodes))
    sums = np.zeros((len(upper) + 1, len(rule.nodes)), dtype=complex)
    sums[1:-1] = rule.nodes
    chain = Chain(
        np.broadcast_to(upper[:, None], shape), np.broadcast_to(lower[:, None], shape), sums
    )
    ends, steps = chain.condensed()

    right = left = np.eye(2, dtype=complex)[:, :, None].repeat(len(rule.nodes), axis=2)
    for step in steps:
        right = step.right(right)
        left = right if is_symmetric else step.left(left)
    right, left = right[:-1], left[:-1]
    if not steps:
        return _Cell(ends, np.ones((1, 1)), right, left, 0.0)

    # A node counts for as much as its weight.
    importance = np.abs(rule.weights) / np.abs(rule.weights).max()
    solutions = right if is_symmetric else np.concatenate([right, left], axis=1)
    samples = (solutions * importance).reshape(len(upper), -1).view(float)
    # A few points show which combinations of the nodes matter. What they miss is measured.
    probes = samples[np.unique(np.linspace(0, len(samples) - 1, _PROBES).astype(int))]
    _, singular, rows = svd(probes, full_matrices=False, lapack_driver="gesvd")
    basis = np.linalg.qr(samples @ rows[singular > _NOISE * singular[0]].T)[0]
    missed = np.linalg.norm(samples - basis @ (basis.T @ samples))
    loss = float(missed / np.linalg.norm(samples))
    right = _projected(basis, right)
    return _Cell(ends, basis, right, right if is_symmetric else _projected(basis, left), loss)


def _projected(basis: np.ndarray, solutions: np.ndarray) -> np.ndarray:
    parts = basis.T @ solutions.reshape(len(basis), -1).view(float)
    return parts.view(complex).reshape(-1, *solutions.shape[1:])


def _extension(blocks: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """For each function of the basis, its cell and its coefficients at that cell's separators."""
    cells = np.repeat(np.arange(len(blocks)), [len(block) for block in blocks])
    last_point = np.zeros_like(blocks[0][:1])
    last_point[0, 1] = 1
    return np.append(cells, len(blocks) - 1), np.concatenate([*blocks, last_point])


def _extension_matrix(cells: np.ndarray, coefficients: np.ndarray) -> sparse.csr_array:
    columns = np.column_stack([cells, cells + 1]).ravel()
    return sparse.csr_array((coefficients.ravel(), columns, 2 * np.arange(len(cells) + 1)))


def substructured(generator: Generator, t: float) -> tuple[CellBasis, np.ndarray, float]:
    """A basis, ``exp(t A)`` in it, and the error of that."""
    rule = parabola_rule(t * generator.parabola)
    lower, upper = (t * couplings for couplings in generator.couplings())
    cells, dimension = [], 1
    for start, stop in itertools.pairwise(_separators(generator, t)):
        cell = _cell(upper[start:stop], lower[start + 1 : stop + 1], rule, generator.is_symmetric)
        cells.append(cell)
        dimension += cell.basis.shape[1]
        _require_dimension(dimension)

    sums = np.tile(rule.nodes, (len(cells) + 1, 1))
    sums[:-1] += [cell.ends.sums[0] for cell in cells]
    sums[1:] += [cell.ends.sums[1] for cell in cells]
    corners = (lower[0], upper[-1])
    if not generator.axis.is_periodic:
        sums[0] += lower[0]
        sums[-1] += upper[-1]
        corners = (0.0, 0.0)
    schur_upper = np.concatenate([cell.ends.upper for cell in cells])
    schur_lower = np.concatenate([cell.ends.lower for cell in cells])

    owners, right = _extension([cell.right for cell in cells])
    _, left = _extension([cell.left for cell in cells])
    core = np.zeros((dimension, dimension))
    for node, weight in enumerate(rule.weights):
        only = slice(node, node + 1)
        schur = Chain(schur_upper[:, only], schur_lower[:, only], sums[:, only])
        rows = (
            _extension_matrix(owners, weight * right[..., node]) @ schur.inverse(*corners)[..., 0]
        )
        core += (_extension_matrix(owners, left[..., node]) @ rows.T).real.T

    # The rule errs on the whole matrix and on the interiors, which have also not quite decayed.
    quadrature = 2 * rule.error + math.exp(-LOG_ACCURACY)
    # Each halving rounds, and so does the basis on either side.
    relative = ROUNDING * (generator.axis.num_wires + 1) + 2 * max(cell.loss for cell in cells)
    basis = CellBasis((*(cell.basis for cell in cells), np.ones((1, 1))))
    return basis, core, quadrature + SPECTRAL_SET * rule.magnitude * relative
