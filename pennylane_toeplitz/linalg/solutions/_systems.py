"""An equation, or one of the three fixed problems, as a linear system for a Krylov projection."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from .._limits import Unsuited
from ..equations._equation import LinearEquation
from ..equations._times import smooth_spans, times_of_features
from ..krylov._signals import CONSTANT, Piece, Separation, separated, separated_on
from ..krylov._system import Input, LinearSystem, require_size
from ..krylov._timed import TimedMatrix, fitted_matrix
from ..operators._operator import GridOperator
from ..tensor_trains._profile import Profile
from ._boundary_problem import BoundaryProblem
from ._filters import Heat, Wave
from ._reference import boundary_forcing

_NEGLIGIBLE_SHAPE = 1e-4  # of epsilon


def _given(vector: np.ndarray, *details: Any) -> list[Input]:
    return [Input(vector, *details)] if vector.any() else []


def _of_profiles(profiles: Sequence[Profile | None], points: int, signal: Any) -> list[Input]:
    """One input from a profile for each field."""
    parts = [np.zeros(points) if each is None else each.dense().ravel() for each in profiles]
    vector = np.concatenate(parts)
    error = sum(each.data_error for each in profiles if each is not None)
    return _given(vector, signal, False, error / (np.linalg.norm(vector) or 1.0))


def system_of_problem(problem: BoundaryProblem) -> LinearSystem:
    """Heat or Poisson's equation."""
    equation, grid = problem.equation, problem.grid
    if isinstance(equation, Wave) or equation == Heat(0.0, problem.reaction):
        raise Unsuited("it is for heat after some time, and for Poisson's equation")
    require_size(grid.shape)
    operator = GridOperator.of_generators(problem.generators)
    inputs = [
        *_of_profiles([problem.initial], grid.points, None),
        *_of_profiles([problem.source], grid.points, CONSTANT),
        *_given(boundary_forcing(problem).ravel(), CONSTANT, True),
    ]
    t, shift = (
        (equation.t, equation.reaction) if isinstance(equation, Heat) else (None, equation.shift)
    )
    matrix = operator.shifted(-shift).sparse().tocsr()
    return LinearSystem(matrix, tuple(inputs), t, np.ones((1, grid.points)))


def _watched(equation: LinearEquation, t: float, is_boundary: bool) -> tuple[np.ndarray, bool]:
    """The times at which to check a fit, and whether every formula could be searched for them."""
    if is_boundary:
        formulas = [
            (formula, {axis: equation.domain.side(axis, upper)})
            for formula, axis, upper in equation.boundary_values
        ]
    else:
        formulas = [(formula, {}) for formula in equation.sources]
    found = [
        times_of_features(equation.domain, f, t, sides) for f, sides in formulas if f.varies_in_time
    ]
    searched = [times for times in found if times is not None]
    return np.concatenate([np.zeros(0), *searched]), len(searched) == len(found)


def _fit_assumption(what: str, is_searched: bool) -> str:
    between = (
        "Narrow features between them were searched for on intervals."
        if is_searched
        else "They could only be sampled, so a narrow feature may have been missed."
    )
    return f"The {what} are fitted to samples in time, and the bound rests on those. {between}"


def timed_matrix(
    equation: LinearEquation, t: float, epsilon: float, with_forcing: bool
) -> tuple[TimedMatrix, str]:
    """The matrix up to a time that is not 0, fitted well within ``epsilon``, and what that assumes.

    With ``with_forcing``, the sources and the boundary values are smooth on its pieces too.
    """
    spans, is_searched = smooth_spans(equation, t, with_forcing)
    pieces = [Piece(start / t, (stop - start) / t, np.zeros(terms)) for start, stop, terms in spans]
    matrix = fitted_matrix(equation.matrix_at, t, pieces, _NEGLIGIBLE_SHAPE * epsilon)
    return matrix, _fit_assumption(
        "coefficients and data" if with_forcing else "coefficients", is_searched
    )


def _forcing(equation: LinearEquation, is_boundary: bool) -> Callable[[Any], np.ndarray]:
    return partial(equation.forcing, with_sources=not is_boundary, with_boundaries=is_boundary)


def _of_shapes(separation: Separation, is_boundary: bool) -> list[Input]:
    vectors, signals, misfit = separation
    return [Input(*pair, is_boundary, misfit) for pair in zip(vectors, signals, strict=True)]


def _timed_system(
    equation: LinearEquation, inputs: list[Input], t: float, epsilon: float
) -> LinearSystem:
    """A coefficient may multiply the data, so those are fitted on the pieces of the matrix."""
    timed, assumption = timed_matrix(equation, t, epsilon, not equation.is_homogeneous)
    for is_boundary, formulas in [(False, equation.sources), (True, equation.boundary_values)]:
        if formulas:
            forcing, negligible = _forcing(equation, is_boundary), _NEGLIGIBLE_SHAPE * epsilon
            inputs += _of_shapes(separated_on(forcing, t, timed.pieces, negligible), is_boundary)
    return LinearSystem(timed.mean, tuple(inputs), t, equation.capacities(), (assumption,), timed)


def system_of_equation(
    equation: LinearEquation, initial: Sequence[Profile | None], t: float | None, epsilon: float
) -> LinearSystem:
    """The system, with any data that vary in time fitted well within ``epsilon``."""
    grid = equation.domain.grid
    require_size(grid.shape, len(equation.rates), equation.has_timed_coefficients)
    inputs, assumptions = _of_profiles(initial, grid.points, None), []
    if t and equation.has_timed_coefficients:
        return _timed_system(equation, inputs, t, epsilon)
    parts = {
        "sources": equation.sources,
        "boundary values": [formula for formula, _, _ in equation.boundary_values],
    }
    for is_boundary, (what, formulas) in zip((False, True), parts.items(), strict=True):
        forcing = _forcing(equation, is_boundary)
        if t is None or not any(formula.varies_in_time for formula in formulas):
            inputs += _given(forcing(0.0)[0], CONSTANT, is_boundary) if formulas else []
            continue
        watched, is_searched = _watched(equation, t, is_boundary)
        inputs += _of_shapes(
            separated(forcing, t, watched, _NEGLIGIBLE_SHAPE * epsilon), is_boundary
        )
        assumptions.append(_fit_assumption(what, is_searched))
    weights = equation.capacities()
    return LinearSystem(equation.matrix, tuple(inputs), t, weights, tuple(assumptions))
