"""Small circuits whose gates are found by least squares, near the fewest CZ gates possible.

A CZ gate and the rotations after it bring four real parameters, or two if all gates are real. So a
task with ``c`` real conditions needs about ``c / 4`` or ``c / 2`` CZ gates, which is half of what
the exact decompositions take. A few more make the fit converge from a random start (Ashhab,
Yamamoto, Yoshihara and Semba, "Numerical analysis of quantum circuits for state preparation and
unitary operator synthesis").

The method is that of Levenberg and Marquardt. It is written here because each step multiplies the
gates by small rotations, which avoids the singular points of Euler angles.
"""

import itertools
import math
from functools import cache
from typing import NamedTuple

import numpy as np
import scipy.linalg

from ._steps import CZ, PAULI_X, PAULI_Y, PAULI_Z, OneQubitGate, Step

_REAL_GENERATORS = np.array([(1j * PAULI_Y).real])
_GENERATORS = 1j * np.array([PAULI_X, PAULI_Y, PAULI_Z])

_MAX_ITERATIONS = 120
# A fit gives up unless its residual falls by the factor _PROGRESS within this many iterations.
_PATIENCE = 15
_PROGRESS = 0.9
_FIRST_DAMPING = 0.3
_CONVERGED = 1e-14  # a residual below this may be all rounding


class Task(NamedTuple):
    """Find a circuit ``U`` with ``U @ columns == target`` at the entries where ``mask`` is set."""

    columns: np.ndarray
    mask: np.ndarray
    target: np.ndarray
    is_on_a_line: bool = False
    """Whether only neighbouring wires may interact."""

    @property
    def num_wires(self) -> int:
        """The wires that the circuit acts on."""
        return len(self.columns).bit_length() - 1


@cache
def _pairs(num_wires: int, count: int) -> tuple[tuple[int, int], ...]:
    """Pairs of wires as in a round-robin tournament, the last of them with the last wire."""
    players = num_wires + num_wires % 2
    cycle = []
    for shift in range(players - 1):
        cycle.append((shift, players - 1))
        for gap in range(1, players // 2):
            cycle.append(((shift + gap) % (players - 1), (shift - gap) % (players - 1)))
    cycle = [pair for pair in cycle if max(pair) < num_wires]
    start = next(place for place, pair in enumerate(cycle) if num_wires - 1 in pair)
    return tuple(itertools.islice(itertools.cycle(cycle), start, start + count))[::-1]


def _neighbours(num_wires: int, count: int) -> tuple[tuple[int, int], ...]:
    """Pairs of neighbours, laid as bricks."""
    firsts = [*range(0, num_wires - 1, 2), *range(1, num_wires - 1, 2)]
    return tuple((first, first + 1) for first in itertools.islice(itertools.cycle(firsts), count))


class _Ansatz:
    """A rotation of every wire, and then CZ gates, each followed by rotations of its two wires."""

    def __init__(self, task: Task, count: int) -> None:
        self.task = task
        self.is_real = np.isrealobj(task.columns)
        self.generators = _REAL_GENERATORS if self.is_real else _GENERATORS
        num_wires = task.num_wires
        self.pairs = (_neighbours if task.is_on_a_line else _pairs)(num_wires, count)
        self.wires = np.array([*range(num_wires), *itertools.chain(*self.pairs)])
        self.stages = np.concatenate([np.zeros(num_wires, int), 1 + np.arange(2 * count) // 2])
        # A Z rotation commutes with the CZ before it, so only the first rotations need that axis.
        self.is_free = np.ones((len(self.wires), len(self.generators)), dtype=bool)
        self.is_free[num_wires:, 2:] = False

        values = np.arange(2**num_wires)
        places = num_wires - 1 - np.arange(num_wires)[:, None]
        bits = values >> places & 1
        self.signs = [(1.0 - 2 * bits[a] * bits[b])[:, None] for a, b in self.pairs]
        self.bits, self.flipped = bits[self.wires], (values ^ 1 << places)[self.wires]

    def exponentials(self, angles: np.ndarray) -> np.ndarray:
        """``exp(angles . generators)`` for each rotation."""
        sizes = np.linalg.norm(angles, axis=1)[:, None, None]
        directions = np.tensordot(angles, self.generators, 1)
        return np.cos(sizes) * np.eye(2) + np.sinc(sizes / np.pi) * directions

    def products(self, rotations: np.ndarray) -> np.ndarray:
        """The unitary so far at the start, after each CZ gate, and at the end."""
        num_wires, size = self.task.num_wires, len(self.task.columns)
        products = np.empty((len(self.pairs) + 2, size, size), dtype=rotations.dtype)
        products[0] = current = np.eye(size)
        for place, (rotation, wire) in enumerate(zip(rotations, self.wires.tolist(), strict=True)):
            stage, is_second = divmod(place - num_wires, 2)
            if stage >= 0 and not is_second:
                current = np.multiply(
                    current.reshape(size, size), self.signs[stage], out=products[stage + 1]
                )
            current = rotation @ current.reshape(2**wire, 2, -1)
        products[-1] = current.reshape(size, size)
        return products

    def _real(self, entries: np.ndarray) -> np.ndarray:
        return entries if self.is_real else np.concatenate([entries.real, entries.imag], axis=-1)

    def residual(self, products: np.ndarray) -> np.ndarray:
        """The difference from the target at the masked entries, as real numbers."""
        columns, mask, target, _ = self.task
        return self._real((products[-1] @ columns - target)[mask])

    def jacobian(self, products: np.ndarray) -> np.ndarray:
        """The residual's derivatives, one row for each free generator before each rotation."""
        columns, mask, _, _ = self.task
        rows = mask.any(axis=1)
        # With B the product before a rotation and U the whole, a generator G moves U by U B^H G B.
        states = products[:-1] @ columns
        afterwards = (products[-1][rows] @ products[:-1].conj().swapaxes(1, 2))[self.stages]
        flipped = states[self.stages[:, None], self.flipped]
        is_whole_rows = mask[rows].all()
        jacobian = []
        for generator, is_free in zip(self.generators, self.is_free.T, strict=True):
            is_diagonal = generator[0, 0] != 0
            entries = np.diag(generator if is_diagonal else generator[:, ::-1])
            moved = entries[self.bits, None] * (states[self.stages] if is_diagonal else flipped)
            free = slice(is_free.sum())  # the free rotations come first
            changes = (afterwards[free] @ moved[free]).reshape(free.stop, -1)
            jacobian.append(changes if is_whole_rows else changes[:, mask[rows].ravel()])
        return self._real(np.concatenate(jacobian))

    def stepped(self, rotations: np.ndarray, step: np.ndarray) -> np.ndarray:
        """The rotations after a step in the free generators."""
        angles = np.zeros(self.is_free.T.shape)
        angles[self.is_free.T] = step
        return rotations @ self.exponentials(angles.T)

    def steps(self, rotations: np.ndarray) -> list[Step]:
        """The circuit."""
        steps: list[Step] = []
        for place, wire in enumerate(self.wires.tolist()):
            stage, is_second = divmod(place - self.task.num_wires, 2)
            if stage >= 0 and not is_second:
                steps.append(CZ(*self.pairs[stage]))
            steps.append(OneQubitGate(wire, rotations[place]))
        return steps


def _damped_step(jacobian: np.ndarray, residual: np.ndarray, damping: float) -> np.ndarray:
    """The step that minimises ``|residual + step @ jacobian|**2 + damping * |step|**2``."""
    normal = jacobian @ jacobian.T
    normal.flat[:: len(normal) + 1] += max(damping, _CONVERGED * normal.trace())
    factor = scipy.linalg.cho_factor(normal, overwrite_a=True, check_finite=False)
    return -scipy.linalg.cho_solve(factor, jacobian @ residual, check_finite=False)


def fit(task: Task, count: int, seed: int = 0) -> list[Step] | None:
    """A circuit of ``count`` CZ gates that does the task to rounding, or ``None``.

    The gates are real if the columns are. Those of a complex circuit have determinant 1.
    """
    ansatz = _Ansatz(task, count)
    start = np.random.default_rng(seed).uniform(-np.pi, np.pi, ansatz.is_free.shape)
    rotations = ansatz.exponentials(start)
    products = ansatz.products(rotations)
    residual = ansatz.residual(products)
    jacobian = ansatz.jacobian(products)
    sizes = [float(np.linalg.norm(residual))]
    rounding = _CONVERGED * math.sqrt(task.columns.shape[1])
    damping = _FIRST_DAMPING

    while sizes[-1] > rounding:
        has_stalled = len(sizes) > _PATIENCE and sizes[-1] > _PROGRESS * sizes[-_PATIENCE]
        if has_stalled or len(sizes) > _MAX_ITERATIONS:
            return None
        trial = ansatz.stepped(rotations, _damped_step(jacobian, residual, damping * sizes[-1]))
        products = ansatz.products(trial)
        trial_residual = ansatz.residual(products)
        if np.linalg.norm(trial_residual) < sizes[-1]:
            rotations, residual, jacobian = trial, trial_residual, ansatz.jacobian(products)
            damping /= 2
        else:
            damping *= 4
        sizes.append(float(np.linalg.norm(residual)))
    # Convergence is quadratic, so one more step leaves nothing but rounding.
    return ansatz.steps(ansatz.stepped(rotations, _damped_step(jacobian, residual, rounding)))
