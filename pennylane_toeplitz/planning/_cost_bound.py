"""The cost to beat, by which a construction that cannot win stops before it is built."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from ..circuits._encoding import Encoding, log_cost
from ..linalg._limits import require_gates

_ALWAYS_BUILT = 64  # CNOTs, up to which building is quick and an estimate is poor
_LOG_UNLIMITED = 50.0
_GATES_PER_CNOT = 2


class Outdone(Exception):
    """A construction with at least these CNOTs cannot beat one that is already built."""

    def __init__(self, cnots: float = 0.0) -> None:
        self.cnots = cnots


@dataclass(frozen=True)
class CostBound:
    """The log of the CNOTs per successful run of the best circuit so far."""

    ceiling: float = math.inf
    most: float = math.inf
    """The most CNOTs that are worth building, whatever the subnormalization."""

    def expect(
        self, cnots: float, subnormalization: float = 1.0, *, is_stored_once: bool = False
    ) -> None:
        """Give up early, knowing that the circuit has at least these figures.

        A construction that stores its repeated steps once is free of the limit on gates.
        """
        if log_cost(cnots, subnormalization) > self.ceiling:
            raise Outdone(cnots)
        if not is_stored_once:
            require_gates(_GATES_PER_CNOT * cnots)
        if cnots > self.most:
            raise Outdone(cnots)

    def expect_about(self, cnots: float, subnormalization: float = 1.0, share: float = 0.5) -> None:
        """The same for an estimate that structure may cut to a share. Small circuits get built."""
        if cnots > _ALWAYS_BUILT:
            self.expect(share * cnots, subnormalization)

    def affordable(self, subnormalization: float) -> float:
        """The most CNOTs with which a circuit of this subnormalization could still win."""
        return math.exp(min(self.ceiling - 2 * math.log(subnormalization), _LOG_UNLIMITED))

    def rescaled(self, exponent: float) -> CostBound:
        """The bound for a part whose target will be multiplied by ``exp(exponent)``."""
        return replace(self, ceiling=self.ceiling - 2 * exponent)

    def lowered_to(self, rival: Encoding) -> CostBound:
        """The bound once this circuit is known too."""
        return replace(self, ceiling=min(self.ceiling, rival.log_cost))
