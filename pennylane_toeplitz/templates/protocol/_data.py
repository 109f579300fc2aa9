"""Between an operation's ``data`` and the parameters that its circuit takes.

A circuit takes a time and, after it, at most one flat array. ``data`` holds their entries one by
one, because PennyLane's ``cancel_inverses`` compares each with ``!=`` and fails on an array.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pennylane as qml

from ...linalg.inputs._tracing import concrete, is_traced, is_trainable
from ...planning._compiled import CompiledCircuit
from ...planning._problem import Parameters


def as_data(parameters: Sequence[Any]) -> tuple[Any, ...]:
    """The time, and then each entry of what follows it."""
    data = list(parameters[:1])
    for parameter in parameters[1:]:
        if qml.math.ndim(parameter) == 1:
            data += [parameter[index] for index in range(len(parameter))]
        else:
            data.append(parameter)
    return tuple(data)


def as_parameters(data: Sequence[Any]) -> tuple[Any, ...]:
    """The time, and the rest of the data as one array that carries their gradients."""
    if len(data) <= 1:
        return tuple(data)
    return data[0], qml.math.stack(list(data[1:]))


def values_of(data: Sequence[Any]) -> Parameters:
    """The numbers in the two parameters, or ``None`` for one that is traced for compilation."""
    known = [concrete(entry) for entry in data]
    if any(value is not None and np.iscomplexobj(value) for value in known):
        raise TypeError(f"t and the other parameters must be real; got {tuple(data)}.")
    values: list[tuple[float, ...] | None] = []
    for group in (known[:1], known[1:]):
        numbers = tuple(float(value) for value in group if value is not None)
        if group:
            values.append(numbers if len(numbers) == len(group) else None)
    return tuple(values)


def variables_of(data: Sequence[Any]) -> tuple[int | None, ...]:
    """An identifier for each traced entry. Two traced variables differ even at the same value."""
    return tuple(id(entry) if is_traced(entry) else None for entry in data)


def is_batched(data: Sequence[Any]) -> bool:
    """Whether any entry is an array."""
    return any(qml.math.ndim(entry) for entry in data)


def circuit_at(circuit: CompiledCircuit, data: Sequence[Any]) -> CompiledCircuit:
    """The circuit for an operation's present data."""
    if is_batched(data):
        raise TypeError(
            f"{circuit.name} does not broadcast: t must be a single number, and so must each "
            "other parameter. Build one operation for each."
        )
    trainable = circuit.problem.trainable or any(map(is_trainable, data))
    return circuit.at(values_of(data), trainable)
