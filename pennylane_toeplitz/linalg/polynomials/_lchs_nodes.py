"""Nodes and weights with ``exp(-L - iH) ~ sum_j w(j) exp(-i (k(j) L + H))``, for ``L >= 0``.

The kernel is that of Low and Somma (arXiv:2508.19238), ``exp(c (1 - ik) - (k**2 + 1) / (4 s))``
over ``pi (1 + k**2)``. The evolution has a norm of at most 1 below the real axis, and of at most
``exp(|L| Im k)`` above it. Three errors follow from that, and ``c`` and ``s`` are chosen to make
the circuit cheapest within their sum:

* The integral, moved down to ``Im k = -2 c s``, leaves the residue at ``-i``, which is the target.
* The trapezoidal rule is bounded by the integrals along both edges of a strip (Trefethen and
  Weideman, "The exponentially convergent trapezoidal rule").
* The nodes beyond the last are bounded by the kernel's tail.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from .._binary import wires_for
from .._limits import Infeasible

_DELAYS = np.geomspace(0.2, 3, 24)[:, None]  # the values of c that are tried
_DEPTHS = 1 + np.geomspace(0.5, 400, 64)  # and those of 2 c s
_STRIP = 0.9  # its half width, short of the poles at 1
_ALIASING_SHARE = 1 / 16  # of the budget. The integral and the tail share the rest.
_LONGEST_REACH = 1e3
_BISECTIONS = 24
_MAX_WIRES = 17  # the weights are loaded as a table


class LchsNodes(NamedTuple):
    """``2**wires`` equally spaced nodes from ``-reach`` to ``reach``, and their sum's error."""

    wires: int
    reach: float
    delay: float
    spread: float
    error: float

    @property
    def step(self) -> float:
        """The distance between neighbouring nodes."""
        return 2 * self.reach / (2**self.wires - 1)

    def magnitudes(self) -> np.ndarray:
        """Those of the weights. The phase of a weight is ``-delay * k``."""
        squares = 1 + np.linspace(-self.reach, self.reach, 2**self.wires) ** 2
        return self.step / np.pi * np.exp(self.delay - squares / (4 * self.spread)) / squares


def lchs_nodes(norm: float, budget: float, idle_reach: float) -> LchsNodes:
    """The nodes for ``|L| <= norm``, if a run costs in proportion to ``reach + idle_reach``."""
    delays, spreads = np.broadcast_arrays(_DELAYS, _DEPTHS / (2 * _DELAYS))
    heights = np.exp(delays - 1 / (4 * spreads))
    integrals = heights * np.exp(-(delays**2) * spreads) / (_DEPTHS - 1)

    def errors(reaches: np.ndarray) -> np.ndarray:
        gaussians = np.sqrt(spreads / np.pi) * special.erfc(reaches / (2 * np.sqrt(spreads)))
        return integrals + 2 * heights * gaussians / (1 + reaches**2)

    allowed = (1 - _ALIASING_SHARE) * budget
    low, high = np.zeros(spreads.shape), np.full(spreads.shape, _LONGEST_REACH)
    for _ in range(_BISECTIONS):
        fits = errors(middle := (low + high) / 2) <= allowed
        low, high = np.where(fits, low, middle), np.where(fits, middle, high)
    sums = np.exp(delays) * special.erfc(1 / (2 * np.sqrt(spreads)))
    costs = np.where(errors(high) <= allowed, (high + idle_reach) * sums**2, np.inf)
    best = np.unravel_index(costs.argmin(), costs.shape)
    if not np.isfinite(costs[best]):
        raise Infeasible("no kernel of LCHS comes within epsilon; raise epsilon")
    reach, delay, spread = float(high[best]), float(delays[best]), float(spreads[best])

    log_edges = np.logaddexp(_STRIP * (delay + norm), -_STRIP * delay)
    log_edges += math.log(heights[best] / (1 - _STRIP)) + _STRIP**2 / (4 * spread)
    aliasing = _ALIASING_SHARE * budget
    step = 2 * math.pi * _STRIP / np.logaddexp(0, log_edges - math.log(aliasing))
    wires = max(2, wires_for(math.ceil(2 * reach / step) + 1))
    if wires > _MAX_WIRES:
        raise Infeasible(
            f"its sum needs 2**{wires} nodes, past the limit of 2**{_MAX_WIRES}; shorten t or use "
            "fewer points"
        )
    return LchsNodes(wires, reach, delay, spread, float(errors(high)[best]) + aliasing)
