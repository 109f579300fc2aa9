"""Tests that wires read 0.

``qml.MultiControlledX`` costs four times as much as these tests, which need not be undone.
"""

import math
from collections.abc import Sequence

import numpy as np

from ...circuits._circuit import Circuit, conjugate
from ...circuits._control import T_ANGLE, toffoli
from ...circuits._encoding import Encoding
from ...planning._pool import AncillaPool
from ..synthesis._multiplexer import multiplexed_rotation, table_terms

_WITNESSES = 2

TEST_FLAGS = _WITNESSES
"""This many flags are enough to test any number of wires for 0."""


def logical_and(first: int, second: int, target: int, negated: bool = False) -> Circuit:
    """Margolus's Toffoli gate in 3 CNOTs, on both inputs negated if asked.

    It is its own inverse and exact on a target in ``|0>``. Otherwise it may add a sign.
    """
    compute = Circuit().rotate("Y", T_ANGLE, target)
    compute.x_if(negated, target).cnot(first, target)
    compute.rotate("Y", T_ANGLE, target)
    action = Circuit().x_if(negated, target).cnot(second, target)
    return conjugate(compute, action)


def logical_or(first: int, second: int, target: int) -> Circuit:
    """The OR of two wires, into a target in ``|0>``."""
    return logical_and(first, second, target, negated=True).x(target)


def zero_witnesses(wires: Sequence[int], clean: Sequence[int], circuit: Circuit) -> list[int]:
    """Extend a circuit to reduce a zero test of many wires to a test of at most two.

    The wires that it returns all read 0 exactly when the given wires all did. A pair that has been
    tested is 0 whenever the whole test can still pass, so it serves as a pair of conditionally
    clean ancillas for the other wires.
    """
    if len(wires) <= _WITNESSES:
        return list(wires)
    pair, others = wires[:2], wires[2:]
    circuit.add(logical_or(pair[0], pair[1], clean[0]))
    rest = zero_witnesses(others, pair, circuit)
    if len(rest) == 1:
        return [clean[0], rest[0]]
    circuit.add(logical_or(rest[0], rest[1], clean[1]))
    return [clean[0], clean[1]]


def clean_wires_needed(count: int) -> int:
    """The clean wires that :func:`zero_witnesses` may take for this many wires."""
    return min(_WITNESSES, max(0, count - _WITNESSES))


def or_of(wires: Sequence[int], pool: AncillaPool) -> tuple[Circuit, int]:
    """A circuit that computes the OR of some wires, and the wire that then holds it.

    The caller must uncompute it.
    """
    compute = Circuit()
    if len(wires) == 1:
        return compute, wires[0]
    scratch = pool.fork()
    (nonzero,) = scratch.take(1)
    scratch.need(clean_wires_needed(len(wires)))
    first, second = zero_witnesses(wires, scratch.spare, compute)
    return compute.add(logical_or(first, second, nonzero)), nonzero


def fewest_test_flags(count: int) -> int:
    """The fewest flags with which :func:`flag_nonzero` tests this many wires."""
    return min(TEST_FLAGS, math.ceil(count / 2))


def flag_nonzero(wires: Sequence[int], pool: AncillaPool) -> tuple[Circuit, list[int]]:
    """A circuit that tests wires for 0, and its flags.

    If the flags all read 0 afterwards, the wires were all 0 and are unchanged. Each further flag
    that the pool has saves CNOTs.
    """
    pool.need(fewest_test_flags(len(wires)))
    flags = pool.take(min(len(wires), len(pool.spare)))
    circuit = Circuit()
    untested = list(wires)
    for place, flag in enumerate(flags):
        unused = flags[place:]
        if len(untested) == len(unused):
            circuit.cnot(untested.pop(), flag)
        elif len(unused) == _WITNESSES and len(untested) > 2 * _WITNESSES:
            zero_witnesses(untested, unused, circuit)
            break
        else:
            circuit.add(logical_or(untested.pop(), untested.pop(), flag))
    return circuit, flags


def _controls_if_zero(wires: Sequence[int], pool: AncillaPool) -> tuple[Circuit, list[int]]:
    """A circuit after which at most two wires are all 1 exactly when these were all 0."""
    pool.need(clean_wires_needed(len(wires)))
    compute = Circuit()
    witnesses = zero_witnesses(wires, pool.spare, compute)
    return compute.x(*witnesses), witnesses


def flip_if_zero(wires: Sequence[int], target: int, pool: AncillaPool) -> Circuit:
    """An X on the target if the wires, one or more, are all 0."""
    compute, controls = _controls_if_zero(wires, pool)
    if len(controls) == 1:
        return conjugate(compute, Circuit().cnot(controls[0], target))
    return conjugate(compute, toffoli(controls[0], controls[1], target))


def flip_if_equal(wires: Sequence[int], number: int, target: int, pool: AncillaPool) -> Circuit:
    """An X on the target if the wires, the most significant first, hold this number."""
    if not wires:
        return Circuit().x(target)
    ones = [wire for bit, wire in enumerate(reversed(wires)) if number >> bit & 1]
    return conjugate(Circuit().x(*ones), flip_if_zero(wires, target, pool))


def rotate_if_zero(
    wires: Sequence[int], angles: tuple[float, float], target: int, pool: AncillaPool
) -> Circuit:
    """An RY on the target, by the first angle if the wires are all 0 and else by the second."""
    compute, controls = _controls_if_zero(wires, pool)
    if_zero, otherwise = angles
    table = np.full(2 ** len(controls), otherwise, dtype=float)
    table[-1] = if_zero
    terms = table_terms(table, len(controls))
    return conjugate(compute, multiplexed_rotation("Y", terms, controls, target))


def reflection(wires: Sequence[int], control: int, pool: AncillaPool) -> Circuit:
    """``2 |0><0| - 1`` on the wires, if the control is 1."""
    sign_if_zero = conjugate(Circuit().h(control), flip_if_zero(wires, control, pool))
    return sign_if_zero.phase_shift(math.pi, control)


def zero_encoding(pool: AncillaPool, subnormalization: float = 1.0, error: float = 0.0) -> Encoding:
    """The matrix or state 0: a flag that never reads 0."""
    flags = pool.take(1)
    return Encoding(Circuit().x(*flags), flags, subnormalization, error)
