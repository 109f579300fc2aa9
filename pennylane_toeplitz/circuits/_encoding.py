"""A finished block encoding."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ..linalg._limits import LOG_RANGE, checked_exp
from ..linalg.tensor_trains._modal_sum import InModes
from ._circuit import Circuit
from ._parameters import ParameterExpression

LARGEST_LOG_ERROR = 300
"""The logarithm of an error is capped here to avoid overflow. Such an error is useless anyway."""

LARGEST_DISTANCE = 2.0
"""No two matrices of norm at most 1 are further apart, so no error needs to be larger."""

# This is added to the CNOT count, so that the subnormalization ranks circuits without CNOTs.
_TIE_BREAK = 1e-6


def log_cost(cnots: float, subnormalization: float) -> float:
    """The log of the CNOTs per successful run, by which constructions are compared."""
    return math.log(cnots + _TIE_BREAK) + 2 * math.log(subnormalization)


@dataclass(frozen=True)
class Encoding:
    """A circuit whose block, times ``subnormalization``, is within ``error`` of its target.

    The block has all ancillas at 0. Those that are not ``flags`` return to 0 on every branch.
    The target of a state is the block's first column alone.
    """

    circuit: Circuit
    flags: Sequence[int] = ()
    subnormalization: float = 1.0
    error: float = 0.0
    subnormalization_expression: ParameterExpression | None = None
    """It replaces ``subnormalization`` when that depends on trainable data."""
    details: Mapping[str, Any] = field(default_factory=dict)
    """Choices of the construction that its operation reports to the user."""
    in_modes: InModes | None = field(default=None, compare=False)
    """For a state that is loaded, filtered and synthesised: those parts, before they became gates.

    They add up to the block's column, in that they are within ``error`` of the same target.
    """

    def times_exp(self, exponent: complex) -> Encoding:
        """The encoding of the target times ``exp(exponent)``."""
        factor = checked_exp(exponent.real)
        checked_exp(exponent.real + math.log(self.subnormalization))
        error = self.error * factor
        # The factor was raised to avoid underflow, and the target may be anywhere below it.
        if exponent.real < -LOG_RANGE:
            error += factor * self.subnormalization
        return replace(
            self,
            circuit=Circuit.of([self.circuit, Circuit().phase(float(exponent.imag))]),
            subnormalization=self.subnormalization * factor,
            error=error,
            in_modes=None,
        )

    @property
    def log_cost(self) -> float:
        """The log of the CNOTs per successful run."""
        return log_cost(self.circuit.cnots, self.subnormalization)


def in_sequence(factors: Sequence[Encoding], error: float) -> Encoding:
    """The product of encodings that share no flag, the first acting first, within this error."""
    return Encoding(
        Circuit.of(factor.circuit for factor in factors),
        [flag for factor in factors for flag in factor.flags],
        math.prod(factor.subnormalization for factor in factors),
        error,
    )


def trainable_product(factors: Sequence[Encoding]) -> ParameterExpression | None:
    """The product of the subnormalizations, if any of them depends on trainable data."""
    varying = [each.subnormalization_expression for each in factors]
    if not any(varying):
        return None
    fixed = [each.subnormalization for each in factors if not each.subnormalization_expression]
    return ParameterExpression(
        lambda *values: math.prod(values) * math.prod(fixed), *filter(None, varying)
    )
