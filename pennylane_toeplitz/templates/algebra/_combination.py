"""What a product and a sum of operations share."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Sequence
from typing import Any

import pennylane as qml

from ...constructions.algebra._operand import Operand
from ...linalg.inputs._containers import shown
from ...planning._compiled import TooFewAncillas
from .._base import BlockEncoding
from ..arguments._checks import registers
from ..protocol._operation import KINDS, ModifiedEncoding, PlannedOperation
from ..protocol._recording import unrecorded


def _is_plain(op: Any) -> bool:
    return isinstance(op, PlannedOperation) and "c" not in op._settings.modifiers


@qml.QueuingManager.stop_recording()
def _checked_operand(op: Any) -> PlannedOperation:
    """One of our operations or its adjoint, as a single planned circuit."""
    if isinstance(op, qml.ops.Adjoint):
        op = _checked_operand(op.base).adjoint()
    if not _is_plain(op):
        raise TypeError(
            "ops must be operations of pennylane_toeplitz, or their adjoints; got "
            f"{shown(op)}. Load a vector with ProfilePrep, put a control on the whole "
            "combination, and apply other gates beside it in the QNode."
        )
    if op._settings.modifiers and op._settings.problem.is_state:
        raise ValueError(
            f"ops holds the adjoint of the state {op._settings.name}, which is a row and no "
            "matrix. Use overlap() for an inner product."
        )
    return op


def _checked_operands(ops: Any) -> list[PlannedOperation]:
    if isinstance(ops, qml.operation.Operator) or not isinstance(ops, Sequence):
        raise TypeError(f"ops must be a list of operations; got {shown(ops)}.")
    if not ops:
        raise ValueError("ops is empty. Pass at least one operation.")
    return [_checked_operand(op) for op in ops]


def _system_of(op: PlannedOperation) -> list[Hashable]:
    return op.wires[op._settings.num_ancillas :].tolist()


def _registers_of(ops: Sequence[PlannedOperation]) -> tuple[list[Hashable], list[Hashable]]:
    """The operands' system wires, and their other ancillas, in order of first appearance."""
    system = dict.fromkeys(wire for op in ops for wire in _system_of(op))
    ancillas = dict.fromkeys(wire for op in ops for wire in op.wires if wire not in system)
    return list(system), list(ancillas)


def read_operands(ops: Any) -> tuple[tuple[Operand, ...], list[Any]]:
    """The operands on numbered wires, and the data of those that are trainable."""
    checked = _checked_operands(ops)
    system, _ = _registers_of(checked)
    operands, data = [], []
    for op in checked:
        places = tuple(system.index(wire) for wire in _system_of(op))
        if op._current.problem.trainable and op.data:
            operands.append(Operand(op._current.at((), True), places, len(op.data)))
            data += op.data
        else:
            operands.append(Operand(op._current, places))
    return tuple(operands), data


class CombinedEncoding(BlockEncoding):
    """An operation made of others. Their ancillas join its pool, and are assigned afresh."""

    def __init__(self, ops: Any, ancilla_wires: Any, **arguments: Any) -> None:
        checked = _checked_operands(ops)
        system, inherited = _registers_of(checked)
        _, offered = registers(system, ancilla_wires)
        added = [wire for wire in offered if wire not in inherited]
        try:
            super().__init__(system, inherited + added, ops=checked, **arguments)
        except TooFewAncillas as shortage:
            raise ValueError(
                f"{self._label} needs at least {shortage.needed - len(inherited)} in "
                f"ancilla_wires besides its operands' own {len(inherited)} ancillas, to keep "
                f"their flags apart; got {len(added)}. Pass more wires that no operand uses."
            ) from None
        for op in ops:  # an operand made inside a QNode must not run on its own too
            qml.QueuingManager.remove(op)

    @classmethod
    def _fewest_ancillas(cls, ops: Any, **arguments: Any) -> int:
        checked = _checked_operands(ops)
        system, inherited = _registers_of(checked)
        circuit, _ = cls._compile(len(system), 0, {"ops": checked, **arguments})
        return max(circuit.min_ancillas() - len(inherited), 0)

    def _operations(self) -> list[PlannedOperation]:
        """The operands on this operation's system wires, with placeholder labels for ancillas."""
        system = self.system_wires
        own_data = iter(self.data)
        operations = []
        for operand in self._settings.problem.operands:  # type: ignore[attr-defined]
            circuit = operand.circuit
            data = [value for values in circuit.problem.parameters for value in values]
            data += [next(own_data) for _ in range(operand.num_parameters)]
            labels = (("ancilla", place) for place in itertools.count())
            unused = (label for label in labels if label not in system)
            ancillas = list(itertools.islice(unused, circuit.num_ancillas))
            wires = ancillas + [system[place] for place in operand.wires]
            cls = ModifiedEncoding if circuit.modifiers else KINDS[circuit.name]
            with unrecorded():
                operations.append(cls._restored(data, wires, circuit))
        return operations

    def label(
        self, decimals: int | None = None, base_label: str | None = None, cache: Any = None
    ) -> str:
        """The text in a drawing."""
        return base_label or self._label
