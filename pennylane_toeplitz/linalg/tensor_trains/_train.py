"""Tensor trains with one core a wire, also called matrix product states.

The algorithms are those of Oseledets, "Tensor-train decomposition". They are a few lines of QR and
SVD each, and are written here because every truncation must report its exact error.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np
import scipy.linalg

from .._limits import ROUNDING, Infeasible

# A sweep makes a factorisation and a product at each core, and each rounds once.
_ROUNDINGS_PER_CORE = 2


def safe_norm(array: np.ndarray) -> float:
    """The 2-norm of all entries, also where their squares would overflow or underflow."""
    return float(scipy.linalg.norm(np.ravel(array), check_finite=False)) if array.size else 0.0


def tail_norms(singular: np.ndarray) -> np.ndarray:
    """The 2-norm of the singular values that each rank discards, from rank 0 to the full rank."""
    return np.append(np.hypot.accumulate(singular[::-1])[::-1], 0.0)


def truncation(singular: np.ndarray, budget: float) -> tuple[int, float]:
    """The least rank, at least 1, whose discarded singular values are within a 2-norm budget.

    Returns that rank and the norm of what it discards.
    """
    tails = tail_norms(singular)
    rank = max(int(np.argmax(tails <= max(budget, 0.0))), 1)
    return rank, float(tails[rank])


def _triangle(matrix: np.ndarray) -> np.ndarray:
    return np.asarray(np.linalg.qr(matrix, mode="r"))


def left_singular(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The left singular vectors and the singular values, without forming the right vectors."""
    if matrix.shape[1] > 2 * matrix.shape[0]:
        matrix = _triangle(matrix.T).T
    try:
        vectors, singular, _ = np.linalg.svd(matrix, full_matrices=False)
    except np.linalg.LinAlgError:  # the divide-and-conquer driver can fail to converge
        vectors, singular, _ = scipy.linalg.svd(matrix, full_matrices=False, lapack_driver="gesvd")
    return vectors, singular


def truncated_svd(
    matrix: np.ndarray, budget: float, max_rank: float = math.inf
) -> tuple[np.ndarray, np.ndarray, float]:
    """Orthonormal columns, the matrix in their basis, and the Frobenius norm of what is discarded.

    The columns are as few as the budget allows, and at most ``max_rank`` whatever that discards.
    """
    vectors, singular = left_singular(matrix)
    rank = int(min(truncation(singular, budget)[0], max_rank))
    basis = vectors[:, :rank]
    return basis, basis.conj().T @ matrix, float(tail_norms(singular)[rank])


def _unfolded(carried: np.ndarray, core: np.ndarray) -> np.ndarray:
    """A matrix times the left bond of a core, with the right bond as the column index."""
    return np.tensordot(carried, core, 1).reshape(-1, core.shape[2])


def share_of_rest(budget: float, spent: float, parts: int) -> float:
    """An equal share of what is left of a budget, for errors that add in quadrature."""
    if spent >= budget:
        return 0.0
    return budget * math.sqrt((1 - (spent / budget) ** 2) / parts)


def sweep_rounding(num_wires: int, bond: int) -> float:
    """What one sweep of factorisations may lose to rounding, relative to the train's norm."""
    return ROUNDING * (_ROUNDINGS_PER_CORE * num_wires + bond)


class TensorTrain:
    """A vector of ``2**n`` entries as ``n`` cores ``[left, 2, right]``, most significant first.

    The entry at the bits ``b`` is the product of the matrices ``cores[i][:, b[i], :]``. The last
    bond is 1. So is the first, unless the train is *open*: then it numbers several vectors, and
    norms and errors are those of all of them together (the Frobenius norm).
    """

    def __init__(self, cores: Iterable[np.ndarray]) -> None:
        self.cores = tuple(cores)

    @classmethod
    def from_dense(
        cls,
        vector: np.ndarray,
        budget: float = 0.0,
        max_bond: float = math.inf,
        max_error: float = 0.0,
    ) -> tuple[TensorTrain, float]:
        """A train within the budget of a vector, or of a matrix's rows, and the error.

        The error leaves out rounding, which is at most ``train.rounding`` times the norm. Bonds
        are cut at ``max_bond`` even past the budget, as long as the error is within ``max_error``.

        Raises:
            Infeasible: if it needs a larger bond.
        """
        rest = np.atleast_2d(vector)
        cores, error = [], 0.0
        for cuts_left in reversed(range(1, rest.shape[1].bit_length() - 1)):
            share = share_of_rest(budget, error, cuts_left)
            basis, rest, lost = truncated_svd(rest.reshape(2 * len(rest), -1), share, max_bond)
            error = math.hypot(error, lost)
            if lost > share and error > max_error:
                raise Infeasible(f"it needs a tensor train with a bond above {max_bond}")
            cores.append(basis.reshape(-1, 2, len(rest)))
        return cls([*cores, rest.reshape(-1, 2, 1)]), error

    @classmethod
    def product(cls, pairs: Iterable[Iterable[complex]]) -> TensorTrain:
        """The tensor product of one pair of numbers a wire."""
        return cls(1.0 * np.reshape(list(pair), (1, 2, 1)) for pair in pairs)

    @classmethod
    def ones_below(cls, stop: int, num_wires: int) -> TensorTrain:
        """The vector that is 1 at the indices below ``stop`` and 0 from there on."""
        if stop >= 2**num_wires:
            return cls.product([(1, 1)] * num_wires)
        # Bond value 0: the index equals stop so far. Bond value 1: it is known to be below.
        cores = []
        for place in reversed(range(num_wires)):
            bit = stop >> place & 1
            core = np.zeros((2, 2, 2))
            core[0, bit, 0] = 1
            core[0, :bit, 1] = 1
            core[1, :, 1] = 1
            cores.append(core)
        cores[0] = cores[0][:1]
        cores[-1] = cores[-1][:, :, 1:]
        return cls(cores)

    @classmethod
    def polynomial(cls, coefficients: Iterable[complex], num_wires: int) -> TensorTrain:
        """The vector ``sum_k coefficients[k] * (j / 2**num_wires)**k`` over the indices ``j``."""
        row = 1.0 * np.array([list(coefficients)])
        terms = row.shape[1]
        halves = 0.5 ** np.arange(terms)[:, None]
        # With x = (bit + y) / 2, the binomial theorem gives the powers of x from those of y.
        binomials = scipy.linalg.pascal(terms, kind="lower").astype(float)
        cores = [np.stack([halves * np.eye(terms), halves * binomials], axis=1)] * num_wires
        cores[-1] = cores[-1][:, :, :1]
        return cls(cores).combined(row)

    @property
    def num_wires(self) -> int:
        """The number of cores."""
        return len(self.cores)

    @property
    def bonds(self) -> tuple[int, ...]:
        """The bond to the left of each core."""
        return tuple(len(core) for core in self.cores)

    @property
    def is_real(self) -> bool:
        """Whether every core has a real type."""
        return all(np.isrealobj(core) for core in self.cores)

    @property
    def rounding(self) -> float:
        """What one sweep over the cores may lose to rounding, relative to the norm."""
        return sweep_rounding(self.num_wires, max(self.bonds))

    def norm(self) -> float:
        """The 2-norm. It is found by QR, so that a small difference of trains keeps its digits."""
        carried = np.eye(self.bonds[0])
        for core in self.cores:
            carried = _triangle(_unfolded(carried, core))
        return safe_norm(carried)

    def rows(self) -> np.ndarray:
        """The vectors of an open train, one a row."""
        # Two halves keep the intermediate arrays small.
        middle = self.num_wires // 2
        left, right = np.eye(self.bonds[0]), np.ones((1, 1))
        for core in self.cores[:middle]:
            left = _unfolded(left, core)
        for core in reversed(self.cores[middle:]):
            right = np.tensordot(core, right, 1).reshape(len(core), -1)
        return (left @ right).reshape(self.bonds[0], -1)

    def dense(self) -> np.ndarray:
        """All entries, flat."""
        return self.rows().ravel()

    def entries(self, indices: np.ndarray, wires: Sequence[int] = ()) -> np.ndarray:
        """The entries at some indices, as ``[index, first bond]``.

        With the ``wires`` of each axis, they are ``[index, axis]``. One flat index could overflow.
        """
        axes = list(
            zip(np.atleast_2d(np.transpose(indices)), wires or [self.num_wires], strict=True)
        )
        bits = (along >> place & 1 for along, count in reversed(axes) for place in range(count))
        values = np.ones((len(indices), 1))
        for bit, core in zip(bits, reversed(self.cores), strict=True):
            is_set = bit.astype(bool)
            values = np.where(is_set[:, None], values @ core[:, 1].T, values @ core[:, 0].T)
        return values

    def vdot(self, other: TensorTrain) -> complex:
        """The inner product, conjugate in this train."""
        carried = np.eye(self.bonds[0])
        for mine, theirs in zip(self.cores, other.cores, strict=True):
            half = np.tensordot(carried, theirs, 1)
            carried = np.tensordot(mine.conj(), half, ([0, 1], [0, 1]))
        return carried.item()

    def total(self) -> complex:
        """The sum of the entries."""
        return TensorTrain.product([(1, 1)] * self.num_wires).vdot(self)

    def combined(self, weights: np.ndarray) -> TensorTrain:
        """The train whose vector ``i`` is the sum of ``weights[i, j]`` times vector ``j``."""
        return TensorTrain([np.tensordot(weights, self.cores[0], 1), *self.cores[1:]])

    def __mul__(self, factor: complex) -> TensorTrain:
        return TensorTrain([self.cores[0] * factor, *self.cores[1:]])

    __rmul__ = __mul__

    def __add__(self, other: TensorTrain) -> TensorTrain:
        cores = []
        for mine, theirs in zip(self.cores, other.cores, strict=True):
            blocks = [scipy.linalg.block_diag(mine[:, bit], theirs[:, bit]) for bit in (0, 1)]
            cores.append(np.stack(blocks, axis=1))
        cores[-1] = cores[-1].sum(axis=2, keepdims=True)
        return TensorTrain(cores).combined(np.tile(np.eye(self.bonds[0]), 2))

    def __sub__(self, other: TensorTrain) -> TensorTrain:
        return self + other * -1.0

    def entrywise(self, other: TensorTrain) -> TensorTrain:
        """The product entry by entry. The bonds multiply."""
        return TensorTrain(
            np.stack([np.kron(mine[:, bit], theirs[:, bit]) for bit in (0, 1)], axis=1)
            for mine, theirs in zip(self.cores, other.cores, strict=True)
        )

    def outer(self, other: TensorTrain, position: int | None = None) -> TensorTrain:
        """The tensor product, with the other's wires before wire ``position``, or at the end."""
        position = self.num_wires if position is None else position
        passing = np.eye((*self.bonds, 1)[position])[:, None, :]
        inserted = [np.kron(passing, core) for core in other.cores]
        return TensorTrain([*self.cores[:position], *inserted, *self.cores[position:]])

    def left_canonical(self) -> TensorTrain:
        """The same train, each core but the last an isometry from its right bond."""
        cores, carried = [], np.eye(self.bonds[0])
        for core in self.cores[:-1]:
            basis, carried = np.linalg.qr(_unfolded(carried, core))
            cores.append(basis.reshape(-1, 2, basis.shape[1]))
        return TensorTrain([*cores, np.tensordot(carried, self.cores[-1], 1)])

    def right_canonical(self) -> TensorTrain:
        """The same train, each core but the first an isometry from its left bond."""
        return self._mirrored().left_canonical()._mirrored()

    def _mirrored(self) -> TensorTrain:
        return TensorTrain(core.transpose(2, 1, 0) for core in reversed(self.cores))

    def singular_values(self) -> list[np.ndarray]:
        """The singular values across the cut after each wire but the last."""
        values, carried = [], np.eye(self.bonds[0])
        for core in self.right_canonical().cores[:-1]:
            carried = _triangle(_unfolded(carried, core))
            values.append(left_singular(carried)[1])
        return values

    def rounded(self, budget: float) -> tuple[TensorTrain, float]:
        """A left-canonical train with smaller bonds within the budget, and the error.

        The parts discarded at the cuts are orthogonal, so the error is exact. It leaves out
        rounding, which is at most ``self.rounding`` times the norm.
        """
        *inner, last = self.right_canonical().cores
        cores, carried, error = [], np.eye(self.bonds[0]), 0.0
        for done, core in enumerate(inner):
            share = share_of_rest(budget, error, len(inner) - done)
            basis, carried, lost = truncated_svd(_unfolded(carried, core), share)
            cores.append(basis.reshape(-1, 2, len(carried)))
            error = math.hypot(error, lost)
        return TensorTrain([*cores, np.tensordot(carried, last, 1)]), error


def overlaps(mode_cores: Sequence[np.ndarray], cores: Sequence[np.ndarray]) -> np.ndarray:
    """The overlaps ``[left, mode, right]`` of some cores with modes whose first bond is open."""
    # From the last wire up, so that only the last step has the size of the open bond.
    partial = np.eye(cores[-1].shape[-1])[:, np.newaxis, :]
    for mode_core, core in zip(reversed(mode_cores), reversed(cores), strict=True):
        grown = np.tensordot(core, partial, axes=1)
        partial = np.einsum("mbn,lbnr->lmr", mode_core.conj(), grown, optimize=True)
    return partial
