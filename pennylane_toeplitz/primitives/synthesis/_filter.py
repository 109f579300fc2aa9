"""Encodings of a diagonal that is given as a table."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from pennylane import math as tensors

from ...circuits._circuit import Circuit, conjugate
from ...circuits._encoding import Encoding
from ...circuits._parameters import ParameterExpression, constants
from ...linalg._limits import PRECISION, Infeasible
from ...linalg.synthesis._pauli import Strings, tied_table_strings
from ...planning._cost_bound import CostBound
from ...planning._pool import AncillaPool
from ..synthesis._multiplexer import (
    Terms,
    multiplexed_rotation,
    phase_network,
    string_terms,
    table_terms,
)

MAX_TABLE_WIRES = 18

# A complex table: phases + magnitudes <= budget. The magnitudes take what the phases leave.
_PHASE_SHARE = 0.5

# Finite differences are taken in the gates' angles, and a damping angle is about sqrt(8 |log|).
# This keeps it 10**4 times above PennyLane's step.
FILTER_HEADROOM = 2.5e-7
_NEWTON_STEPS = 5
_ROUNDINGS_BELOW_ONE = 4


def require_table(num_wires: int, remedy: str) -> None:
    """Refuse a table on more wires than the limit."""
    if num_wires > MAX_TABLE_WIRES:
        raise Infeasible(
            f"it needs a multiplexer on {num_wires} wires, past the limit of {MAX_TABLE_WIRES}; "
            + remedy
        )


def damping(terms: Terms, register: Sequence[int], pool: AncillaPool) -> Encoding:
    """``cos(angle / 2)``, as ``<+| RZ(angle) |+>`` on a flag."""
    (flag,) = pool.take(1)
    rotation = multiplexed_rotation("Z", terms, register, flag, end=None)
    return Encoding(conjugate(Circuit().h(flag), rotation), [flag])


def _affordable_strings(table: np.ndarray, budget: float, bound: CostBound | None) -> list[Strings]:
    """The choices of strings, unless they are too many to win."""
    choices = tied_table_strings(table, budget)
    on_one_wire_or_none = len(table).bit_length()  # the strings that may take no CNOT
    (bound or CostBound()).expect(max(len(choices[0].masks) - on_one_wire_or_none, 0))
    return choices


def table_filter(
    values: np.ndarray,
    register: Sequence[int],
    pool: AncillaPool,
    budget: float,
    bound: CostBound | None = None,
) -> Encoding:
    """Encode ``diag(values)``, none of them above 1, with as few strings as the budget allows."""
    circuit = Circuit()
    error = 0.0
    if np.abs(values.imag).max() > PRECISION:
        networks = [
            Encoding(phase_network(string_terms(phases), register), error=phases.error)
            for phases in _affordable_strings(np.angle(values), _PHASE_SHARE * budget, bound)
        ]
        network = min(networks, key=lambda each: each.circuit.cnots)
        circuit, error = network.circuit, network.error
        values = np.abs(values)
    values = np.clip(values.real, -1, 1)
    if values.min() >= 1 - PRECISION:
        return Encoding(circuit, error=error + float(1 - values.min()))
    # A cosine moves no further than its angle does.
    dampings = [
        replace(damping(string_terms(angles, 2.0), register, pool.fork()), error=angles.error)
        for angles in _affordable_strings(np.arccos(values), max(budget - error, 0.0), bound)
    ]
    damped = min(dampings, key=lambda each: each.circuit.cnots)
    pool.take(len(damped.flags))
    return Encoding(circuit.add(damped.circuit), damped.flags, error=error + damped.error)


def _arcsin(sines: Any) -> Any:
    """By Newton's method, since Catalyst can differentiate no inverse trigonometric function.

    Up to ``sqrt(1/2)`` the value is right to rounding after four steps, and derivatives after five.
    """
    angles = sines
    for _ in range(_NEWTON_STEPS):
        angles = angles - (tensors.sin(angles) - sines) / tensors.cos(angles)
    return angles


def trainable_filter(
    logs: ParameterExpression,
    kept: np.ndarray,
    register: Sequence[int],
    pool: AncillaPool,
    moves: np.ndarray | None = None,
    present: np.ndarray | None = None,
) -> Encoding:
    """Encode ``diag(kept * exp(logs))`` for trainable logs that are not positive.

    ``moves`` marks the logs that depend on the data, and ``present`` holds their values, unless
    they are traced for compilation. Those that are near 0 get headroom, for finite differences.
    """
    moves = np.zeros(len(kept), dtype=bool) if moves is None else moves
    headroom = 0.0
    if present is not None and (present[moves] > -FILTER_HEADROOM).any():
        headroom = FILTER_HEADROOM
    # Traced logs are lowered at run time instead, which the subnormalization cannot follow.
    is_lowered = present is None and bool(moves.any())

    def angles(exponents: Any) -> Any:
        if headroom:
            exponents = exponents - headroom
        if is_lowered:
            lowered = exponents - constants(FILTER_HEADROOM * moves, exponents)
            exponents = tensors.where(exponents > -FILTER_HEADROOM, lowered, exponents)
        # The arccos has no derivative at 1, so stay a few roundings below it.
        is_single = "32" in tensors.get_dtype_name(exponents)
        rounding = np.finfo(np.float32 if is_single else float).eps
        exponents = exponents - _ROUNDINGS_BELOW_ONE * rounding
        # 2 arccos(y) = 4 arcsin(sqrt((1 - y) / 2)), and a mode that is not kept takes pi.
        quarters = _arcsin(tensors.sqrt(-tensors.expm1(exponents) / 2))
        return constants(kept.astype(float), exponents) * (4 * quarters - np.pi) + np.pi

    terms = table_terms(ParameterExpression(angles, logs), len(register))
    damped = damping(terms, register, pool)
    error = FILTER_HEADROOM if is_lowered else 0.0
    return replace(damped, subnormalization=math.exp(headroom), error=error)
