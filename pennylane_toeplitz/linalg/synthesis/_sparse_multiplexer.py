"""A multiplexed rotation whose angle matters at only a few values of its selects.

Between CZ gates from the selects, each rotation of the target has a sign that is a parity of the
selects. Angles at ``m`` values need only ``m`` parities that are independent there, and a path
through such parities nearly always takes one CZ gate a step: ``m - 1`` in all, however many selects
there are.
"""

import itertools
from typing import NamedTuple

import numpy as np

from ._steps import CZ, OneQubitGate, Step, pauli_exp

# A new parity must be at least this far from the span of the others, or the angles become large.
_LEAST_INDEPENDENCE = 1e-2


class ParityPath(NamedTuple):
    """Parities of the selects in the order of a path, and their signs as ``[value, parity]``."""

    parities: list[frozenset[int]]
    signs: np.ndarray

    def parity_angles(self, angles: np.ndarray) -> np.ndarray:
        """The angle for each parity, such that their signed sums are the given angles."""
        return np.linalg.solve(self.signs, angles)

    def steps(self, angles: np.ndarray, pauli: np.ndarray, target: int) -> list[Step]:
        """The rotation about X or Y, and after it a CZ gate from each wire of the last parity."""
        steps: list[Step] = []
        here: frozenset[int] = frozenset()
        for parity, angle in zip(self.parities, angles.tolist(), strict=True):
            steps += [CZ(select, target) for select in sorted(parity ^ here)]
            steps.append(OneQubitGate(target, pauli_exp(-angle / 2, pauli)))
            here = parity
        return steps


def parity_path(values: np.ndarray) -> ParityPath:
    """A short path for distinct values of the selects, given as bits ``[value, select]``."""
    count, num_selects = values.shape
    parities, columns = [frozenset[int]()], [np.ones(count)]
    while len(parities) < count:
        spanned = np.linalg.qr(np.transpose(columns))[0]
        for distance in range(1, num_selects + 1):
            moves = list(itertools.combinations(range(num_selects), distance))
            signs = columns[-1][:, None] * (-1.0) ** values[:, moves].sum(axis=2)
            independence = np.linalg.norm(signs - spanned @ (spanned.T @ signs), axis=0)
            if independence.max() > _LEAST_INDEPENDENCE:
                break
        best = int(independence.argmax())
        parities.append(parities[-1] ^ frozenset(moves[best]))
        columns.append(signs[:, best])
    return ParityPath(parities, np.transpose(columns))


def distinguishing_selects(values: np.ndarray) -> list[int]:
    """A few selects that tell distinct values apart, each chosen to split the most."""
    chosen: list[int] = []

    def groups(selects: list[int]) -> int:
        return len(np.unique(values[:, selects], axis=0))

    while not chosen or groups(chosen) < len(values):
        chosen.append(max(range(values.shape[1]), key=lambda new: groups([*chosen, new])))
    return sorted(chosen)
