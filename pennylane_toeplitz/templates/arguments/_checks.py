"""Checks of what a user passes in, with errors that say what to pass instead."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pennylane as qml
from pennylane.wires import Wires

from ...linalg._frozen import UserFunction
from ...linalg._grounds import LEVELS, Precomputed
from ...linalg._limits import MAX_WIRES, PRECISION
from ...linalg.inputs._containers import plain, shown
from ...linalg.inputs._numbers import integer, not_single_error, real
from ...linalg.inputs._tracing import concrete, is_traced, is_trainable

TOEPLITZ_BOUNDARIES = ("open", "periodic", "antiperiodic")
_LARGEST_POOL = 8 * MAX_WIRES  # more than any construction takes


def parameter(value: Any, name: str, least: float = -math.inf, strict: bool = False) -> Any:
    """What :func:`real` gives, or the checked value itself if it is trainable."""
    value = plain(value, name, trainable=True)
    if isinstance(value, list):
        raise not_single_error(name, (len(value),))
    if not is_trainable(value):
        return real(value, name, least, strict)
    if shape := tuple(qml.math.shape(value)):
        raise not_single_error(name, shape)
    if "complex" in qml.math.get_dtype_name(value):
        raise TypeError(f"{name} must be a single real number; got a complex one. Pass its .real.")
    if (known := concrete(value)) is not None:
        real(known, name, least, strict)
    return value


def optional_integer(value: Any, name: str, least: int) -> int | None:
    """A manual setting, or ``None``."""
    return None if value is None else integer(value, name, least)


def tolerance(value: Any) -> float:
    """An ``epsilon`` that double precision can deliver."""
    epsilon = real(value, "epsilon", 0, strict=True)
    if epsilon < PRECISION:
        raise ValueError(
            f"epsilon={epsilon:g} is below what floating point can deliver. Use {PRECISION:g} or "
            "more."
        )
    return epsilon


def switch(value: Any, name: str) -> bool:
    """True or false."""
    if not isinstance(value, bool | np.bool_ | int) or value not in (0, 1):
        raise TypeError(f"{name} must be True or False; got {shown(value)}.")
    return bool(value)


def choice(value: Any, name: str, valid: Sequence[str]) -> str:
    """One of some names, in any letter case."""
    if not isinstance(value, str) or value.lower() not in valid:
        raise ValueError(
            f"{name} must be one of {', '.join(map(repr, valid))}; got {shown(value)}."
        )
    return value.lower()


def precompute_level(value: Any) -> Precomputed:
    """The most that planning may compute classically."""
    return LEVELS[LEVELS.index(choice(value, "precompute", LEVELS))]  # type: ignore[arg-type]


def function_of_eigenvalues(f: Any, example: str) -> UserFunction:
    """The callable ``f``. The ``example`` ends the message with which anything else is refused."""
    if not callable(f):
        raise TypeError(
            f"f must be a function of an array of eigenvalues; got {shown(f)}. Pass, say, {example}"
        )
    return UserFunction(f)


def product_order(value: Any) -> int:
    """The order of a product formula."""
    order = integer(value, "order")
    if order not in (1, 2, 4):
        raise ValueError(f"order must be 1, 2 or 4; got {order}.")
    return order


def _labels(value: Any, name: str) -> Wires:
    if isinstance(value, set | frozenset):
        raise TypeError(f"{name} must have an order; got the set {shown(value)}. Pass a list.")
    if hasattr(value, "shape"):
        if hasattr(value, "tolist") and not is_traced(value):
            value = value.tolist()  # PyTorch's entries would each be a label of their own
    elif isinstance(value, Iterable) and not isinstance(value, str):
        value = list(value)
    try:
        return Wires(value)
    except qml.exceptions.WireError as error:
        raise ValueError(f"{name} must be distinct labels; got {shown(value)}.") from error


def registers(wires: Any, ancilla_wires: Any) -> tuple[Wires, Wires]:
    """The system's wires and the pool, which share none."""
    if wires is None:
        raise TypeError("wires must be the system's wires, such as range(4); got None.")
    system = _labels(wires[: MAX_WIRES + 1] if isinstance(wires, range) else wires, "wires")
    if not 1 <= len(system) <= MAX_WIRES:
        raise ValueError(f"wires must hold from 1 to {MAX_WIRES} wires; got {shown(wires)}.")
    if isinstance(ancilla_wires, range):
        ancilla_wires = ancilla_wires[:_LARGEST_POOL]
    pool = _labels(() if ancilla_wires is None else ancilla_wires, "ancilla_wires")
    if shared := [wire for wire in pool if wire in system.toset()]:
        raise ValueError(
            f"wires and ancilla_wires overlap in {shown(shared)}. Give the pool wires of its own."
        )
    return system, pool


def require_inside(offsets: Iterable[int], num_wires: int) -> None:
    """Refuse a diagonal that an open matrix does not have."""
    size = 2**num_wires
    for offset in offsets:
        if abs(offset) >= size:
            raise ValueError(
                f"coeffs has offset {offset}, outside an open {size} x {size} matrix. Use "
                f"{abs(offset).bit_length()} wires or more, or drop that diagonal."
            )
