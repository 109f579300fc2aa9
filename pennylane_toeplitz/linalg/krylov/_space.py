"""The rational Krylov space of a system's inputs, and the system projected on it.

With a pole ``s``, the space holds ``p, Z p, Z**2 p, ...`` for ``Z = (s - A)**-1`` and each input
``p``. It resolves the slow modes one by one, and lumps the fast ones together. All fields share one
basis in space, so that the projection of a wave is still a wave.

A matrix that varies in time leads the solution out of any one matrix's space. Then the principal
vectors of a trajectory come right after the inputs, and ``A`` is the mean over time.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.linalg
from scipy import sparse

from ._flow import Flow, Overflow
from ._ordered_flow import OrderedFlow
from ._steady import factorised
from ._system import Input, LinearSystem
from ._timed import TimedMatrix
from ._trajectory import Trajectory

_DEPENDENT = 1e-10  # a vector of which the others leave less than this share adds nothing


@dataclass(frozen=True, eq=False)
class Projection:
    """A system on the rows of ``basis``, once for each field: its matrix, and its inputs there.

    A boundary's input is the lifting function ``g``, for which ``(pole - A) g`` is the forcing.
    """

    system: LinearSystem
    basis: np.ndarray
    matrix: np.ndarray
    inputs: Sequence[Input]
    pole: complex
    steps: int
    """How many vectors of the Krylov space gave the basis."""
    timed: TimedMatrix | None = None
    tolerance: float = 0.0
    """The projected matrix if it varies in time, and the tolerance to which that is integrated."""

    def excited(self, given: Input) -> np.ndarray:
        """Orthonormal columns for an input's own part of the Krylov space.

        With several fields, that is far less than all combinations of a field and a basis vector.
        """
        identity = np.eye(len(self.matrix))
        if self.system.num_fields == 1 or self.timed is not None:
            return identity
        factors = scipy.linalg.lu_factor(self.pole * identity - self.matrix)
        own, vector = _Orthonormal(len(identity), self.system.dtype), given.vector
        while own.count <= self.steps / len(self.inputs) and own.add(vector):
            vector = scipy.linalg.lu_solve(factors, own.rows[-1])
        return own.rows.T

    def on_grid(self, columns: np.ndarray) -> np.ndarray:
        """Some columns of the projected system, as rows with every unknown."""
        by_field = columns.T.reshape(-1, len(self.basis))
        return (by_field @ self.basis).reshape(-1, self.system.matrix.shape[0])

    @cached_property
    def flow(self) -> Flow | OrderedFlow:
        """The exponentials of the matrix, which are time-ordered if it varies."""
        assert self.system.t is not None
        if self.timed is not None:
            signals = [each.signal for each in self.inputs if each.signal is not None]
            return OrderedFlow(self.timed, self.tolerance, signals)
        levels = [piece.level for each in self.inputs for piece in each.signal or ()]
        return Flow(self.matrix, self.system.t, max(levels, default=0))

    def filtered(self, given: Input, columns: np.ndarray) -> np.ndarray:
        """What some columns would add to the solution, in the place of an input."""
        if given.is_boundary:
            columns = self.pole * columns - self.matrix @ columns
        if self.system.t is None:
            return -np.linalg.solve(self.matrix, columns)
        if given.signal is None:
            return self.flow.free(columns)
        return self.flow.forced(given.signal, columns)

    @cached_property
    def parts(self) -> np.ndarray | None:
        """``[unknown, input]``: what each input adds, or None if the projection is unstable."""
        try:
            return np.hstack([self.filtered(each, each.vector[:, None]) for each in self.inputs])
        except (Overflow, np.linalg.LinAlgError):
            return None

    @cached_property
    def solution(self) -> np.ndarray | None:
        """The sum of those on the grid."""
        return None if self.parts is None else self.on_grid(self.parts.sum(axis=1))[0]


class _Orthonormal:
    """Rows that are added one by one."""

    def __init__(self, length: int, dtype: np.dtype) -> None:
        self._room, self.count = np.empty((1, length), dtype), 0

    @property
    def rows(self) -> np.ndarray:
        return self._room[: self.count]

    def add(self, vector: np.ndarray) -> bool:
        """Add what is new in a vector, and tell whether anything was."""
        norm = np.linalg.norm(vector)
        for _ in range(2):  # one pass of Gram and Schmidt loses the orthogonality
            vector = vector - (self.rows @ vector.conj()).conj() @ self.rows
        if not (rest := np.linalg.norm(vector)) > _DEPENDENT * norm:
            return False
        if self.count == len(self._room):
            self._room = np.concatenate([self._room, np.empty_like(self._room)])
        self._room[self.count] = vector / rest
        self.count += 1
        return True


class KrylovSpace:
    """The nested spaces for one pole, which grow as they are asked for."""

    def __init__(
        self, system: LinearSystem, pole: complex, trajectory: Trajectory | None = None
    ) -> None:
        self.system, self.pole = system, pole
        self._tolerance = 0.0 if trajectory is None else trajectory.tolerance
        size = system.matrix.shape[0]
        self.resolvent = factorised(pole * sparse.eye_array(size) - system.matrix, system.dtype)
        self._inputs = [
            each._replace(vector=self.resolvent(each.vector)) if each.is_boundary else each
            for each in system.inputs
        ]
        self._waiting = deque(each.vector for each in self._inputs)
        self._waiting.extend(() if trajectory is None else trajectory.principal_vectors())
        self._vectors = _Orthonormal(size, system.dtype)
        self._shapes = _Orthonormal(system.points, system.dtype)
        self._random = np.random.default_rng(0)
        if system.has_free_constant:  # it is kept out of the basis, and the others apart from it
            self._shapes.add(np.ones(system.points))
        self._first = self._shapes.count
        self._steps = [0] * self._first  # the vectors that there were as each shape was added
        self._projections: dict[int, Projection] = {}

    @property
    def whole_size(self) -> int:
        """That at which the basis spans the grid."""
        return self.system.points - self._first

    def _grow(self) -> None:
        """A space that no longer grows goes on with noise, which finds any unstable modes."""
        is_closed = not self._waiting
        size = self.system.matrix.shape[0]
        vector = self._random.standard_normal(size) if is_closed else self._waiting.popleft()
        if self._vectors.add(vector):
            vector = self._vectors.rows[-1]
            self._waiting.append(self.resolvent(vector))
        elif not is_closed:
            return
        for part in vector.reshape(self.system.num_fields, -1):
            if self._shapes.add(part):
                self._steps.append(self._vectors.count)

    def _on(self, basis: np.ndarray, steps: int) -> Projection:
        """Galerkin's projection, in the inner product of the weights."""
        system = self.system
        tests = [
            basis.conj()
            if weights.min() == weights.max()
            else np.linalg.solve((basis.conj() * weights) @ basis.T, basis.conj() * weights)
            for weights in system.weights
        ]

        def projected(columns: np.ndarray) -> np.ndarray:
            by_field = np.split(columns, system.num_fields)
            return np.concatenate([test @ own for test, own in zip(tests, by_field, strict=True)])

        def reduced(matrix: sparse.csr_array) -> np.ndarray:
            firsts = range(0, matrix.shape[0], system.points)
            return np.hstack(
                [projected(matrix[:, n : n + system.points] @ basis.T) for n in firsts]
            )

        timed = system.timed and system.timed.reduced(reduced)
        inputs = [each._replace(vector=projected(each.vector)) for each in self._inputs]
        return Projection(
            system, basis, reduced(system.matrix), inputs, self.pole, steps, timed, self._tolerance
        )

    def basis(self, size: int) -> np.ndarray:
        """The first so many vectors, as rows."""
        while self._shapes.count < self._first + size:
            self._grow()
        return self._shapes.rows[self._first : self._first + size]

    def projection(self, size: int) -> Projection:
        """The system on those."""
        if size not in self._projections:
            basis = self.basis(size)
            self._projections[size] = self._on(basis, self._steps[self._first + size - 1])
        return self._projections[size]

    def whole(self) -> Projection:
        """The system itself, as a dense matrix."""
        return self._on(np.eye(self.system.points), self.system.matrix.shape[0])
