"""Advice for a refusal that has been tried: a larger ``epsilon`` with which a circuit was built."""

from __future__ import annotations

import math
import re
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..linalg._limits import Imprecise, Infeasible
from ._cost_bound import CostBound, Outdone
from ._problem import Problem
from ._search import Candidate, first_built

# The advice in a list of remedies, with the word that joins it to the next one or to the last.
_AS_A_REMEDY = re.compile(r"raise epsilon(, or |, | or )|(, or | or |; )raise epsilon(?!,| or )")

# A refusal must be quick, so no trial builds a large circuit, and none starts after a few seconds.
_TRIAL_BOUND = CostBound(most=10_000)
_SECONDS = 2.0
_MAX_TRIALS = 12
_BLIND_STEP = 2  # decades, where a refusal does not say by how much it missed
_USELESS = 0.5  # an error of this share of the subnormalization says nothing of the target


def _next_epsilon(epsilon: float, refusal: Exception) -> float:
    """The next power of ten that may serve."""
    if isinstance(refusal, Imprecise) and math.isfinite(refusal.shortfall * epsilon):
        decade = max(
            math.ceil(math.log10(refusal.shortfall * epsilon)), round(math.log10(epsilon)) + 1
        )
    else:
        decade = math.floor(math.log10(epsilon)) + _BLIND_STEP
    return float(f"1e{decade}")


def tried_advice(
    problem: Problem,
    refusal: Infeasible,
    reason: str,
    candidates_of: Callable[[Problem], list[Candidate]],
    pool_size: int,
) -> str:
    """The reason with an ``epsilon`` that works, or without that advice if none does."""
    loosened: Any = problem
    if "raise epsilon" not in reason or not math.isfinite(problem.tolerance):
        return reason
    last: Exception = refusal
    deadline = time.process_time() + _SECONDS
    for _ in range(_MAX_TRIALS):
        loosened = replace(loosened, epsilon=_next_epsilon(loosened.epsilon, last))
        if time.process_time() > deadline or not math.isfinite(loosened.epsilon):
            return reason
        try:
            candidates = candidates_of(loosened)
            encoding, size = first_built(candidates, problem.num_wires, pool_size, _TRIAL_BOUND)
        except (Infeasible, Outdone) as error:
            last = error
            continue
        if encoding.error >= _USELESS * encoding.subnormalization and encoding.circuit.cnots:
            break
        pool = f" and a pool of {size}" if size > pool_size else ""
        return f"{reason}. It was tried, and can be built with epsilon={loosened.epsilon:g}{pool}"
    if isinstance(last, Outdone):  # a large circuit may yet serve
        return reason
    return f"{_AS_A_REMEDY.sub('', reason)}. A larger epsilon was tried, and does not help"
