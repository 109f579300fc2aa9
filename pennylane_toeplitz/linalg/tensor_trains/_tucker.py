"""A tensor train as a small core tensor and a set of orthonormal modes on each block of wires.

It is the sequentially truncated higher-order SVD (Vannieuwenhoven, Vandebril and Meerbergen, "A new
truncation strategy for the higher-order singular value decomposition"), done on the train's cores.
For two blocks it is the Schmidt decomposition.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._limits import MAX_ARRAY_AXES, Infeasible
from ._train import TensorTrain, share_of_rest, truncated_svd

MAX_MODES = 128

# The core grows exponentially with the blocks. On more than a few, a larger one than this is slow
# to find, and costs more CNOTs than any other route.
_FEW_BLOCKS, _MAX_CORE_ENTRIES = 3, 2**18

# Inside a block only rounding noise is discarded. The circuit for the modes truncates them further.
_INNER_SHARE = 1 / 64


class Tucker(NamedTuple):
    """``core[i, j, ...]`` times mode ``i`` of the first block, ``j`` of the second, and so on.

    ``error`` is its distance from the train, rounding included. The core of two blocks is diagonal.
    """

    core: np.ndarray
    modes: list[TensorTrain]
    error: float

    def weights(self, block: int) -> np.ndarray:
        """Weights with which the errors of a block's modes bound the error of the whole."""
        unfolded = np.moveaxis(self.core, block, 0).reshape(self.core.shape[block], -1)
        # A Hermitian matrix is at most the diagonal of its rows' absolute sums (Gershgorin).
        return np.sqrt(np.abs(unfolded @ unfolded.conj().T).sum(axis=1))


def _block_modes(
    cores: Sequence[np.ndarray], rest: np.ndarray, budget: float
) -> tuple[TensorTrain, np.ndarray, float]:
    """The modes of left-canonical cores before ``rest[bond, later modes]``.

    Returns them, the new ``rest`` with this block's mode first, and the weight discarded.
    """
    carried = rest[:, :, None]  # [bond, later modes, this block's basis so far]
    basis_cores, error = [], 0.0
    inner_budget = _INNER_SHARE * budget / math.sqrt(len(cores))
    for place in reversed(range(len(cores))):
        grown = np.tensordot(cores[place], carried, 1).swapaxes(1, 2)
        allowed = inner_budget if place else share_of_rest(budget, error, 1)
        basis, kept, lost = truncated_svd(grown.reshape(-1, 2 * carried.shape[2]).T, allowed)
        if len(kept) > MAX_MODES:
            raise Infeasible(f"it needs more than {MAX_MODES} modes on one axis")
        basis_cores.append(basis.T.reshape(len(kept), 2, -1))
        carried = kept.T.reshape(*grown.shape[:2], -1)
        error = math.hypot(error, lost)
    rest = carried.swapaxes(1, 2).reshape(len(carried), -1)
    return TensorTrain(reversed(basis_cores)), rest, error


def tucker(train: TensorTrain, sizes: Sequence[int], budget: float) -> Tucker:
    """The form of a closed train on blocks of these many wires, discarding at most the budget."""
    if len(sizes) > MAX_ARRAY_AXES:
        raise Infeasible(f"it serves at most {MAX_ARRAY_AXES} axes; use 'auto'")
    cores = list(train.left_canonical().cores)
    rest, error = np.ones((1, 1)), 0.0
    modes: list[TensorTrain] = []
    for block in reversed(range(len(sizes))):
        # Once one of two blocks is truncated, the other has nothing more to lose.
        share = share_of_rest(budget, error, 1 if len(sizes) == 2 else block + 1)
        found, rest, lost = _block_modes(cores[-sizes[block] :], rest, share)
        if len(sizes) > _FEW_BLOCKS and rest.shape[1] > _MAX_CORE_ENTRIES:
            raise Infeasible("it needs too many products of modes on its axes; use 'auto'")
        del cores[-sizes[block] :]
        modes.insert(0, found)
        error = math.hypot(error, lost)
    core = rest.reshape([each.bonds[0] for each in modes])
    if len(sizes) == 2:
        left, singular, right = np.linalg.svd(core, full_matrices=False)
        core, modes = np.diag(singular), [modes[0].combined(left.T), modes[1].combined(right)]
    return Tucker(core, modes, error + 2 * train.rounding * float(np.linalg.norm(core)))
