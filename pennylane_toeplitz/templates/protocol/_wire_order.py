"""Keeping an operation's wires, in their order, on a device that was given none.

Such a device numbers wires by their first use after decomposition, and drops idle ones. A global
phase is free on any wires. So it is placed where it restores the order, on as few wires as that
takes. After PennyLane 0.45 a global phase has no wires, and rotations by 0 take its place there.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import cache
from typing import Any, NamedTuple

import pennylane as qml
from pennylane.operation import Operator

from ...circuits._circuit import Step
from ._recording import unrecorded

# Under controls and in adjoint differentiation, default.qubit makes a dense matrix of any gate.
_WIDEST_PHASE = 8
_PIECE = 4


class PhasePlace(NamedTuple):
    """Where the global phase stands, and on which wires."""

    is_first: bool
    wires: range
    is_needed: bool
    """Whether the order needs it even if its angle is 0."""


def are_sorted_by_devices(wires: Sequence[Hashable]) -> bool:
    """Whether the labels are 0 to n - 1, which a device sorts whatever their first use."""
    return all(isinstance(wire, int) for wire in wires) and set(wires) == set(range(len(wires)))


def phase_place(steps: Sequence[Step], num_wires: int, is_sorted: bool) -> PhasePlace:
    """Where the global phase restores the order of the wires.

    If the gates first use their wires in order, it comes last, on the idle wires. Otherwise it
    comes first, on the leading wires.
    """
    first_use: dict[int, int] = {}
    for step in steps:
        for wire in step.wires:
            first_use.setdefault(wire, len(first_use))
        if len(first_use) == num_wires:
            break
    if all(wire == rank for wire, rank in first_use.items()):
        idle = range(len(first_use), num_wires)
        return PhasePlace(False, idle or range(num_wires - 1, num_wires), bool(idle))
    # The wires after the leading ones are all used, and in order.
    num_leading = num_wires
    next_rank = num_wires
    while first_use.get(num_leading - 1, num_wires) < next_rank:
        num_leading -= 1
        next_rank = first_use[num_leading]
    # A phase that is not needed for the order would only trouble the plugins that refuse one.
    is_needed = not is_sorted or len(first_use) < num_wires
    return PhasePlace(True, range(num_leading), is_needed)


@cache
def _phase_keeps_wires() -> bool:
    with unrecorded():
        return len(qml.GlobalPhase(0.0, wires=[0]).wires) == 1


def phase_pieces(angle: Any, wires: Sequence[Hashable]) -> list[Operator]:
    """A global phase that meets these wires, as gates that are narrow enough for a dense matrix."""
    if not _phase_keeps_wires():
        return [qml.GlobalPhase(angle), *(qml.RZ(0.0, [wire]) for wire in wires)]
    size = len(wires) if len(wires) <= _WIDEST_PHASE else _PIECE
    return [
        qml.GlobalPhase(angle if start == 0 else 0.0, wires=wires[start : start + size])
        for start in range(0, len(wires), size)
    ]


def counts_of_phase_pieces(num_wires: int) -> dict[str, int]:
    """How many gates of each kind :func:`phase_pieces` gives."""
    if not _phase_keeps_wires():
        return {"PHASE": 1, "RZ": num_wires}
    return {"PHASE": 1 if num_wires <= _WIDEST_PHASE else len(range(0, num_wires, _PIECE))}


def single_phase(angle: Any, wires: Sequence[Hashable]) -> list[Operator]:
    """The same with a single ``GlobalPhase``."""
    if len(wires) <= _WIDEST_PHASE or not _phase_keeps_wires():
        return phase_pieces(angle, wires)
    return [_wide_phase()(angle, wires=wires)]


@cache
def _wide_phase() -> type:
    """A class that can be made only where a phase has wires, and so not on import."""

    class WidePhase(qml.GlobalPhase):
        """A ``GlobalPhase`` that a device splits up, where it would otherwise ask for a matrix."""

        has_matrix = False
        has_sparse_matrix = False

        def __init__(self, phi: Any, wires: Any = ()) -> None:
            super().__init__(phi, wires=wires)
            self._name = "GlobalPhase"

        @staticmethod
        def compute_decomposition(phi: Any, wires: Any = ()) -> list[Operator]:
            return phase_pieces(phi, list(wires))

        def adjoint(self) -> Operator:
            return WidePhase(-1 * self.data[0], self.wires)

        def pow(self, z: float) -> list[Operator]:
            return [WidePhase(z * self.data[0], self.wires)]

        def __reduce__(self) -> tuple[Any, ...]:
            """It is stored as PennyLane's own gate, since a pickle holds no private name."""
            return object.__new__, (qml.GlobalPhase,), vars(self)

    return WidePhase
