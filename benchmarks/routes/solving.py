"""Our circuit for a whole initial value problem: planned, counted, and run if affordable."""

from collections.abc import Callable
from time import process_time

import numpy as np
import pennylane.estimator as qre

import pennylane_toeplitz as pt

from ..evolutions import Evolution
from ..isolation import isolated, peak_megabytes

POOL = 24
_MOST_WORK = 1e11  # gates times amplitudes, of a circuit that is run
_MOST_WIRES = 23


def _plan(problem: Evolution, options: dict) -> tuple[pt.PDEState, dict]:
    start = process_time()
    count = problem.grid.num_wires + (problem.num_fields - 1).bit_length()
    wires = (range(count), range(count, count + POOL))
    state = pt.PDEState(
        problem.equation(), problem.inputs(), problem.t, *wires, epsilon=problem.epsilon, **options
    )
    cost = pt.cost(state)
    return state, {
        "method": state.method,
        "cnots": cost.cnots,
        "gates": cost.gates,
        "wires": cost.wires,
        "precomputed": state.precomputed,
        "assumptions": len(state.assumptions),
        "build_seconds": process_time() - start,
        "megabytes": peak_megabytes(),
    }


def _measure(
    make: Callable[[], Evolution], options: dict, is_checked: bool, with_estimate: bool
) -> dict:
    problem = make()
    state, figures = _plan(problem, options)
    if with_estimate:
        figures["estimated_t"] = int(qre.estimate(state).gate_counts["T"])
    expected = problem.solution() if is_checked else None
    # Every problem that is unchecked, or too large for SciPy, conserves its norm.
    norm = problem.initial_norm() if expected is None else float(np.linalg.norm(expected))
    success = min((norm / float(state.subnormalization)) ** 2, 1.0)
    figures |= {"success": success, "price": round(figures["cnots"] / success)}
    figures["error_bound"] = float(state.error_bound) / norm
    work = figures["gates"] * 2.0 ** figures["wires"]
    if expected is not None and work <= _MOST_WORK and figures["wires"] <= _MOST_WIRES:
        found = pt.simulate(state).values.ravel()
        figures["error"] = float(np.linalg.norm(found - expected)) / norm
        if figures["error"] > min(figures["error_bound"], problem.epsilon):
            figures["failure"] = f"its error is {figures['error']:.1e}"
    return figures


def solve(
    make: Callable[[], Evolution],
    is_checked: bool = True,
    with_estimate: bool = False,
    **options: object,
) -> dict:
    """The figures of ``PDEState``, in a new process. Errors are relative to the solution."""
    return isolated(_measure, make, options, is_checked, with_estimate)
