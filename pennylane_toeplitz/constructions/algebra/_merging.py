"""Neighbouring factors of one semigroup, as a single factor.

Identity: ``exp(s A) exp(t A) = exp((s + t) A)`` for heat, and ``C**j C**k = C**(j + k)``.

Bound: the merged factor's, which is planned for the sum of the two errors.

Cost: one factor in place of two, and so one basis, one zero test and one set of flags.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from ...linalg._limits import PRECISION
from ...planning._compiled import CompiledCircuit
from ...planning._problem import Problem
from ..encodings.shift._problem import ShiftProblem
from ..functions._heat import HeatProblem
from ._operand import Operand


def _merged_shift(one: ShiftProblem, other: ShiftProblem) -> Problem | None:
    if one.depth is not None or replace(other, power=one.power) != one:
        return None
    return replace(one, power=one.power + other.power)


def _merged_heat(one: HeatProblem, other: HeatProblem, epsilon: float) -> Problem | None:
    is_manual = one.rescale or any(cutoff is not None for cutoff in one.cutoffs)
    if is_manual or replace(other, parameters=one.parameters, epsilon=one.epsilon) != one:
        return None
    s, t = (values[0] for problem in (one, other) for values in problem.parameters if values)
    # Rounding the time moves a symmetric propagator by one rounding, but a drift by its distance.
    is_exact = Fraction(s) + Fraction(t) == Fraction(s + t)
    if not is_exact and not all(generator.is_symmetric for generator in one.generators):
        return None
    return replace(one, parameters=((s + t,),), epsilon=max(epsilon, PRECISION))


def _merged_pair(one: Operand, other: Operand) -> Problem | None:
    """The problem of the two operands' product, if there is a single one."""
    pair = (one, other)
    if one.wires != other.wires or any(each.is_adjoint or each.problem.trainable for each in pair):
        return None
    if isinstance(one.problem, ShiftProblem) and isinstance(other.problem, ShiftProblem):
        return _merged_shift(one.problem, other.problem)
    if isinstance(one.problem, HeatProblem) and isinstance(other.problem, HeatProblem):
        return _merged_heat(one.problem, other.problem, _error(one) + _error(other))
    return None


def _error(operand: Operand) -> float:
    """The error of an operand, or that allowed to one that is itself merged and not yet planned."""
    if operand.circuit.num_flags is None:
        return operand.problem.tolerance
    return operand.circuit.encoding.error


def merged(operands: Sequence[Operand], pool_size: int) -> list[Operand]:
    """The operands with each such run as one, which is planned for a pool of this size."""
    shorter = [operands[0]]
    for operand in operands[1:]:
        problem = _merged_pair(shorter[-1], operand)
        if problem is None:
            shorter.append(operand)
        else:
            circuit = CompiledCircuit(operand.circuit.name, problem, pool_size)
            shorter[-1] = Operand(circuit, operand.wires)
    return shorter
