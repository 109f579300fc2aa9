"""An operation as a part of a product or sum."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from ...circuits._circuit import Circuit, Gate
from ...circuits._encoding import Encoding
from ...circuits._parameters import Evaluator, ParameterEntry, ParameterExpression
from ...linalg._binary import wires_for
from ...linalg._limits import PRECISION, require_dense
from ...linalg.tensor_trains._modal_sum import InModes
from ...planning._compiled import CompiledCircuit, ancillas_of
from ...planning._pool import AncillaPool
from ...planning._problem import Problem

ROUNDING_ALLOWED = 100 * PRECISION
"""What a shortcut may add to its operands' bounds, relative to the subnormalization."""


@dataclass(frozen=True)
class Operand:
    """A compiled circuit, and the system wires of the combination on which it acts."""

    circuit: CompiledCircuit
    wires: tuple[int, ...]
    num_parameters: int = 0
    """How many entries of the combination's data are this operand's, and trainable."""
    first_parameter: int = 0

    @property
    def problem(self) -> Problem:
        """What the circuit was compiled for."""
        return self.circuit.problem

    @property
    def is_adjoint(self) -> bool:
        """Whether the target is the conjugate transpose of the problem's."""
        return self.circuit.modifiers == "a"

    def at(self, values: Sequence[float | None], first: int) -> Operand:
        """The operand whose data start at ``first`` among the combination's present values."""
        if not self.num_parameters:
            return self
        own = values[first : first + self.num_parameters]
        groups = [group for group in (own[:1], own[1:]) if group]
        parameters: Any = tuple(None if None in group else tuple(group) for group in groups)
        return replace(self, circuit=self.circuit.at(parameters, True), first_parameter=first)

    def _own_parameters(self, t: Any, rest: Any = ()) -> tuple[Any, ...]:
        """The operand's time and array, from the combination's."""
        first = self.first_parameter
        own_time = rest[first - 1] if first else t
        if self.num_parameters == 1:
            return (own_time,)
        return own_time, rest[first : first + self.num_parameters - 1]

    def _following_the_combination(self, encoding: Encoding) -> Encoding:
        """The encoding with its expressions read from the combination's data."""
        evaluator = ParameterExpression(lambda *data: Evaluator(self._own_parameters(*data)))

        @cache
        def rebased(expression: ParameterExpression) -> ParameterExpression:
            return ParameterExpression(lambda evaluate: evaluate(expression), evaluator)

        def following(gate: Gate) -> Gate:
            if not isinstance(gate.angle, ParameterEntry):
                return gate
            return gate._replace(angle=replace(gate.angle, source=rebased(gate.angle.source)))

        circuit = encoding.circuit.rewritten(lambda gates: map(following, gates))
        varying = encoding.subnormalization_expression
        return replace(
            encoding, circuit=circuit, subnormalization_expression=varying and rebased(varying)
        )

    def term(self) -> Term:
        """The encoding, ready to be placed."""
        encoding = self.circuit.encoding
        if self.num_parameters:
            encoding = self._following_the_combination(encoding)
        if self.is_adjoint:
            encoding = replace(encoding, circuit=encoding.circuit.inverse(), in_modes=None)
        return Term(encoding, self.wires)

    def times(self, columns: np.ndarray, num_wires: int) -> np.ndarray:
        """The target, with the identity on the other wires, times some columns.

        A state counts as the matrix that has it as its first column, and zeros beside.
        """
        axes = range(len(self.wires))
        tensor = np.moveaxis(columns.reshape(*[2] * num_wires, -1), self.wires, axes)
        rows = tensor.reshape(2 ** len(self.wires), -1)
        if self.problem.is_state:
            rows = np.outer(self.problem.vector(), rows[0])
        elif self.is_adjoint:
            require_dense(len(self.wires), "The target of an adjoint operand")
            rows = self.problem.matrix().conj().T @ rows
        else:
            rows = self.problem.times(rows)
        return np.moveaxis(rows.reshape(tensor.shape), axes, self.wires).reshape(columns.shape)

    def axes(self) -> dict[tuple[int, ...], int]:
        """The points of each axis, by its wires."""
        wires = iter(self.wires)
        return {
            tuple(itertools.islice(wires, wires_for(points))): points
            for points in self.problem.vector_shape
        }


@dataclass(frozen=True)
class Term:
    """An encoding on its own wire numbers, and the wires of the combination on which it acts."""

    encoding: Encoding
    wires: Sequence[int]

    @property
    def num_flags(self) -> int:
        """How many ancillas must read 0."""
        return len(self.encoding.flags)

    @property
    def in_modes(self) -> InModes | None:
        """That of the encoding, if the combination takes its wires in the same order."""
        is_in_order = list(self.wires) == list(range(len(self.wires)))
        return self.encoding.in_modes if is_in_order else None

    def placed(self, flags: Sequence[int], pool: AncillaPool) -> Circuit:
        """The circuit with the first of these wires as its flags. It borrows its work wires."""
        ancillas = ancillas_of(self.encoding, len(self.wires))
        targets = [*flags, *pool.fork().take(max(len(ancillas) - len(flags), 0))]
        places = dict(enumerate(self.wires)) | dict(zip(ancillas, targets, strict=False))
        return self.encoding.circuit.mapped(places)


def joint_shape(operands: Sequence[Operand], num_wires: int) -> tuple[int, ...]:
    """The grid shape of a combination, taken from its operands' axes.

    Where operands disagree, a state takes precedence over a matrix, and then the wider operand. An
    axis is left unpadded only if every operand on its wires has exactly that axis.
    """

    def precedence(operand: Operand) -> tuple[bool, int, int]:
        return operand.problem.is_state, len(operand.wires), len(operand.axes())

    points_by_first_wire: dict[int, int] = {}
    free = set(range(num_wires))
    for operand in sorted(operands, key=precedence, reverse=True):
        for wires, points in operand.axes().items():
            is_contiguous = wires == tuple(range(wires[0], wires[0] + len(wires)))
            if not (is_contiguous and free.issuperset(wires)):
                continue
            sharing = [other for other in operands if set(other.wires) & set(wires)]
            agreed = all(other.axes().get(wires) == points for other in sharing)
            points_by_first_wire[wires[0]] = points if agreed else 2 ** len(wires)
            free.difference_update(wires)
    if free:
        return (2**num_wires,)
    return tuple(points for _, points in sorted(points_by_first_wire.items()))
