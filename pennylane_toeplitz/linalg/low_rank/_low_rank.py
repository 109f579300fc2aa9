"""A matrix of low rank whose singular vectors are tensor trains."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..tensor_trains._train import TensorTrain, overlaps


def conjugated(train: TensorTrain) -> TensorTrain:
    """The complex conjugate."""
    return TensorTrain(core.conj() for core in train.cores)


def _weighted_norm(train: TensorTrain, values: np.ndarray) -> float:
    return train.combined(np.diag(values)).norm()


def _half(train: TensorTrain, bit: int) -> TensorTrain:
    """The entries whose first wire holds this bit."""
    return TensorTrain(train.cores[1:]).combined(train.cores[0][:, bit])


def _shortened(train: TensorTrain, values: np.ndarray, budget: float) -> tuple[TensorTrain, float]:
    """The vectors on the fewest wires that hold them, and the weighted norm that this loses."""
    lost = 0.0
    while train.num_wires > 1:
        with_upper = float(np.hypot(lost, _weighted_norm(_half(train, 1), values)))
        if with_upper > budget:
            break
        train, lost = _half(train, 0), with_upper
    return train, lost


def with_last_point(
    train: TensorTrain, values: np.ndarray, budget: float
) -> tuple[TensorTrain, float]:
    """The vectors with 0 at their last point, then that point as one more, and the weighted loss.

    If they need that point, they gain a wire.
    """
    column = np.ones(1)
    for core in reversed(train.cores):
        column = core[:, 1] @ column
    lost = float(np.linalg.norm(column * values))
    count = len(values)
    if lost > budget or count >= 2**train.num_wires:
        train = TensorTrain([np.stack([np.eye(count), np.zeros((count, count))], 1), *train.cores])
        column, lost = np.zeros(count), 0.0
    last = TensorTrain.product([(0, 1)] * train.num_wires)
    return train.combined(np.eye(count + 1, count)) + last.combined(
        np.append(-column, 1)[:, None]
    ), lost


class LowRank(NamedTuple):
    """``sum_i values[i] left_i right_i^T``, for orthonormal vectors, within ``error``.

    Vectors on fewer wires than the matrix are 0 from there on. The values fall in magnitude.
    """

    left: TensorTrain
    values: np.ndarray
    right: TensorTrain
    error: float

    @property
    def norm(self) -> float:
        """The 2-norm."""
        return float(abs(self.values[0]))

    @property
    def num_wires(self) -> int:
        """Those of the longer side."""
        return max(self.left.num_wires, self.right.num_wires)

    def transposed(self) -> LowRank:
        """The transpose."""
        return LowRank(self.right, self.values, self.left, self.error)

    @property
    def is_symmetric(self) -> bool:
        """Whether both sides are the same real train."""
        return self.left is self.right

    def terms(self, chosen: slice) -> LowRank:
        """Some of the terms, with the error as it was."""
        rows = np.eye(len(self.values))[chosen]
        left = self.left.combined(rows)
        right = left if self.is_symmetric else self.right.combined(rows)
        return LowRank(left, self.values[chosen], right, self.error)

    def leading(self, rank: int) -> LowRank:
        """The first terms, with the next value added to the error."""
        dropped = float(np.abs(self.values[rank:]).max(initial=0.0))
        return self.terms(slice(rank))._replace(error=self.error + dropped)

    def truncated(self, budget: float) -> LowRank:
        """Without the values within the budget, but for the first."""
        return self.leading(max(1, int(np.count_nonzero(np.abs(self.values) > budget))))

    def shortened(self, budget: float) -> LowRank:
        """Each side on the fewest wires that leave half the budget."""
        left, left_loss = _shortened(self.left, self.values, budget / 2)
        if self.is_symmetric:
            return LowRank(left, self.values, left, self.error + 2 * left_loss)
        right, right_loss = _shortened(self.right, self.values, budget / 2)
        return LowRank(left, self.values, right, self.error + left_loss + right_loss)

    def symmetrised(self) -> LowRank:
        """Signed values and the same vectors on both sides, for a real symmetric matrix.

        Projecting the left side on the right one moves it by no more than its distance from its
        transpose, which is twice the error.
        """
        projected = overlaps(self.left.cores, self.right.cores)[:, :, 0] * self.values
        values, vectors = np.linalg.eigh((projected + projected.T) / 2)
        order = np.argsort(-np.abs(values))
        train = self.right.combined(vectors.T[order])
        return LowRank(train, values[order], train, 3 * self.error)
