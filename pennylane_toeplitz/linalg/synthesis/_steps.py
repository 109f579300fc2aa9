"""Circuits as numbers: one-qubit unitaries and CZ gates, on wires counted from 0."""

import math
from typing import NamedTuple

import numpy as np

_IDENTITY = np.eye(2)
PAULI_X = np.array([[0.0, 1.0], [1.0, 0.0]])
PAULI_Y = np.array([[0.0, -1j], [1j, 0.0]])
PAULI_Z = np.diag([1.0, -1.0])
HADAMARD = (PAULI_X + PAULI_Z) / math.sqrt(2)


class OneQubitGate(NamedTuple):
    """A 2 x 2 unitary on one wire, its phase included."""

    wire: int
    matrix: np.ndarray


class CZ(NamedTuple):
    """A sign where both wires are 1."""

    first: int
    second: int


Step = OneQubitGate | CZ
"""A list of steps is in the order in which they act. Wire 0 is the most significant bit."""


def pauli_exp(angle: float, pauli: np.ndarray) -> np.ndarray:
    """``exp(i angle pauli)``."""
    return math.cos(angle) * _IDENTITY + 1j * math.sin(angle) * pauli


def rotation_y(angle: float) -> np.ndarray:
    """The matrix of ``RY(angle)``."""
    cos, sin = math.cos(angle / 2), math.sin(angle / 2)
    return np.array([[cos, -sin], [sin, cos]])


def shifted(steps: list[Step], offset: int) -> list[Step]:
    """The same steps on later wires."""
    return [
        CZ(step.first + offset, step.second + offset)
        if isinstance(step, CZ)
        else OneQubitGate(step.wire + offset, step.matrix)
        for step in steps
    ]
