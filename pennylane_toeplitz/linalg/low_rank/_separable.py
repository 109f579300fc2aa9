"""Matrices that are sums of products of exponentials, and their singular value decompositions.

Nothing here has an entry for each point: on every run of ``2**i`` points the exponentials are the
same up to a factor, so their basis is built from the last wire up, as a tensor train.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._limits import ROUNDING, Infeasible
from ..operators._grid import Axis
from ..tensor_trains._mode_train import ModeTrain, exponent_rounding, exponentials
from ..tensor_trains._train import TensorTrain, truncated_svd
from ._low_rank import LowRank

_MAX_BOND = 48  # past it the remaining wires are enumerated, which is then less work
_MAX_COORDINATES = 2**16
_MAX_WORK = 3e9  # multiplications for the matrix between the two bases
_PARTS = 5  # 2 bases + 1 truncation + 2 trains <= tolerance


class Exponentials(NamedTuple):
    """``exp(decay * j)``, or ``exp(decay * (N - 1 - j))`` where ``rising``. None passes 1."""

    decays: np.ndarray
    rising: np.ndarray

    def norms(self, points: int) -> np.ndarray:
        """Their 2-norms."""
        rates = np.minimum(2 * self.decays.real, -ROUNDING / float(points))
        return np.sqrt(np.expm1(rates * float(points)) / np.expm1(rates))

    def select(self, kept: np.ndarray) -> Exponentials:
        """Some of them."""
        return Exponentials(self.decays[kept], self.rising[kept])


class Separable(NamedTuple):
    """``sum_ab rows[a](x) coefficients[a, b] columns[b](y)``, or its real part if ``is_real``.

    It is within ``error`` of the matrix that it stands for.
    """

    rows: Exponentials
    coefficients: sparse.csr_array
    columns: Exponentials
    is_real: bool
    error: float = 0.0

    @classmethod
    def of_blocks(
        cls, rows: Exponentials, blocks: np.ndarray, columns: Exponentials, is_real: bool
    ) -> Separable:
        """The sum over the first axis of ``blocks``, each with exponentials of its own."""
        count, height, width = blocks.shape
        node, row, column = np.indices(blocks.shape).reshape(3, -1)
        entries = (blocks.ravel(), (node * height + row, node * width + column))
        matrix = sparse.csr_array(entries, shape=(count * height, count * width))
        flat = [Exponentials(side.decays.ravel(), side.rising.ravel()) for side in (rows, columns)]
        return cls(flat[0], matrix, flat[1], is_real)

    @classmethod
    def sum(cls, parts: Sequence[Separable]) -> Separable:
        """The sum of several."""
        rows = Exponentials(*map(np.concatenate, zip(*(p.rows for p in parts), strict=True)))
        columns = Exponentials(*map(np.concatenate, zip(*(p.columns for p in parts), strict=True)))
        matrix = sparse.csr_array(sparse.block_diag([part.coefficients for part in parts]))
        return cls(rows, matrix, columns, parts[0].is_real, sum(part.error for part in parts))

    def sizes(self, points: int) -> sparse.csr_array:
        """The norm of each term."""
        left, right = (sparse.diags_array(side.norms(points)) for side in (self.rows, self.columns))
        return sparse.csr_array(left @ abs(self.coefficients) @ right)

    def beyond(self, start: int, points: int) -> float:
        """A bound on the norm of all rows and columns from ``start`` on, if no term is rising."""
        sizes = self.sizes(points)
        left, right = (
            np.exp(side.decays.real * float(start)) for side in (self.rows, self.columns)
        )
        return float((left @ sizes).sum() + (sizes @ right).sum())

    def in_one_basis(self, axis: Axis, support: int) -> tuple[ModeTrain, np.ndarray, float]:
        """A basis for both sides of a real matrix, the matrix in it, and the error of that.

        The exponentials are continued past the end of the axis, up to ``support``.
        """
        decays, rising = map(np.concatenate, zip(self.rows, self.columns, strict=True))
        overhang = np.where(rising, np.exp(-decays * float(support - axis.points)), 1)
        functions = exponentials(decays, rising, support, axis.num_wires).times(overhang)
        splits = [len(self.rows.decays)]
        left, right = np.split(functions.coefficients, splits, axis=1)

        rounding = exponent_rounding(decays, support) * functions.norms
        left_errors, right_errors = np.split(functions.errors + rounding, splits)
        left_norms, right_norms = np.split(functions.norms, splits)
        sizes = abs(self.coefficients)
        lost = float(left_errors @ sizes @ right_norms + left_norms @ sizes @ right_errors)
        return functions, (left @ self.coefficients @ right.T).real, self.error + lost


class _Basis(NamedTuple):
    """Exponentials in a basis on the last wires. The first wires number the runs of points."""

    functions: Exponentials
    one_run: ModeTrain
    num_wires: int

    @property
    def runs(self) -> int:
        return 2**self.num_wires // self.one_run.points

    @property
    def size(self) -> int:
        return self.runs * len(self.one_run.coefficients)

    def on_run(self, run: int) -> np.ndarray:
        decays, rising = self.functions
        distance = float(self.one_run.points) * np.where(rising, self.runs - 1 - run, run)
        return self.one_run.coefficients * np.exp(decays * distance)


def _between(first: _Basis, coefficients: sparse.csr_array, second: _Basis) -> np.ndarray:
    """The matrix in the two bases."""
    if first.size > second.size:
        return _between(second, sparse.csr_array(coefficients.T), first).T
    work = float(first.size) * second.size * max(coefficients.shape)
    if second.size > _MAX_COORDINATES or work > _MAX_WORK:
        raise Infeasible("too many modes survive, or reach a boundary; raise epsilon or change t")
    rows = np.vstack([first.on_run(run) @ coefficients for run in range(first.runs)])
    return np.hstack([rows @ second.on_run(run).T for run in range(second.runs)])


def _train(
    vectors: np.ndarray, values: np.ndarray, basis: _Basis, budget: float
) -> tuple[TensorTrain, float]:
    """Rows of coordinates as an open train, and its error when they are weighted by the values."""
    cores, error = list(basis.one_run.cores), 0.0
    state = (vectors * values[:, None]).reshape(-1, len(cores[0]))
    while len(cores) < basis.num_wires:
        pairs = state.reshape(-1, 2 * state.shape[1])
        kept, rest, lost = truncated_svd(pairs.T, budget / basis.num_wires)
        cores.insert(0, kept.T.reshape(len(rest), 2, -1))
        state, error = rest.T, error + lost
    return TensorTrain(cores).combined(state / values[:, None]), error


def decomposed(matrix: Separable, num_wires: int, tolerance: float) -> LowRank:
    """The singular values above about the tolerance, and one at least, with their vectors."""
    share = tolerance / _PARTS
    coefficients, sizes = matrix.coefficients, matrix.sizes(2**num_wires)
    bases, error = [], matrix.error
    for side, weights in ((matrix.rows, sizes.sum(axis=1)), (matrix.columns, sizes.sum(axis=0))):
        kept = weights >= min(share / 2 / len(weights), weights.max())
        one_run = exponentials(
            *side.select(kept),
            2**num_wires,
            num_wires,
            weights=weights[kept],
            budget=share / 2,
            is_real=matrix.is_real,
            max_bond=_MAX_BOND,
        )
        bases.append(_Basis(side.select(kept), one_run, num_wires))
        error += float(weights[kept] @ (one_run.errors / one_run.norms) + weights[~kept].sum())
        coefficients = sparse.csr_array(coefficients[kept].T)
    rows, columns = bases

    core = _between(rows, coefficients, columns)
    left, values, right = np.linalg.svd(core.real if matrix.is_real else core, full_matrices=False)
    rank = max(1, int(np.count_nonzero(values > share)))
    dropped = float(values[rank:].max(initial=0.0))
    values = np.maximum(values[:rank], ROUNDING * share)
    left_train, left_error = _train(left.T[:rank], values, rows, share)
    right_train, right_error = _train(right[:rank], values, columns, share)
    error += dropped + left_error + right_error + ROUNDING * share
    return LowRank(left_train, values, right_train, error)
