"""An equation as heat, a wave or Poisson's equation, where it is one of those."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...constructions.solutions._problem import SolutionProblem
from ...linalg._limits import ROUNDING
from ...linalg.equations._equation import LinearEquation
from ...linalg.equations._formula import Formula
from ...linalg.operators._generator import Generator
from ...linalg.operators._grid import Grid as Axes
from ...linalg.solutions._boundary_problem import BoundaryProblem
from ...linalg.solutions._filters import Heat, Poisson, Wave
from ...linalg.tensor_trains._profile import Profile
from ...linalg.tensor_trains._sampling import MAX_SAMPLED_POINTS
from ..solutions._poisson_state import require_balance
from ._profile_reader import ProfileReader


def _has_fixed_data(reader: ProfileReader) -> bool:
    """Whether the source and the boundary values are such as the fixed equations take."""
    equation = reader.equation
    if equation.structured is None or equation.varies_in_time or equation.plain_source is None:
        return False
    sides = [reader.axes.axes[axis].boundary for _, axis, _ in equation.boundary_values]
    return equation.has_plain_ghosts and "dirichlet" not in sides


def _as_heat(reader: ProfileReader, initial: Profile | None, t: float) -> BoundaryProblem | None:
    """Decay without data only scales the propagator, which then serves better by itself."""
    equation, source = reader.equation, reader.equation.plain_source
    if equation.transport is None or source is None:
        return None
    generators, shift = equation.transport
    if shift.imag or shift.real > 0 or (shift and equation.is_homogeneous):
        return None
    values = reader.boundary_values()
    return BoundaryProblem(
        Heat(t, 0.0 - shift.real), generators, values, initial, reader.source(source)
    )


def _over_scale(reader: ProfileReader) -> tuple[complex, complex, BoundaryProblem] | None:
    """For ``(origin + scale Laplacian) u + source``: the two numbers, and the data over scale."""
    form, source = reader.equation.operator.laplacian, reader.equation.plain_source
    if form is None or source is None or not min(form.weights) == max(form.weights) > 0:
        return None
    scale = complex(form.direction * form.weights[0])
    data = BoundaryProblem(
        Poisson(0.0),
        tuple(map(Generator, reader.axes.axes)),
        reader.boundary_values(),
        source=reader.source(Formula.of_number(1 / scale) * source),
    )
    return scale, form.origin, data


def _as_poisson(reader: ProfileReader) -> BoundaryProblem | None:
    if (found := _over_scale(reader)) is None:
        return None
    scale, origin, data = found
    if (shift := -origin / scale).imag:
        return None
    posed = replace(data, equation=Poisson(shift.real + 0.0))
    if posed.is_singular:
        require_balance(posed)
    return posed


def _problem(posed: BoundaryProblem, epsilon: float) -> SolutionProblem:
    sides = [each for pair in posed.boundary_values for each in pair]
    profiles = [each for each in (posed.source, *sides) if isinstance(each, Profile)]
    inputs = {str(number): profile for number, profile in enumerate(profiles)}
    uncut, grid = (None,) * len(posed.generators), posed.grid
    return SolutionProblem(grid.num_wires, "auto", posed, grid, epsilon, uncut, inputs=inputs)


def fixed_problem(
    reader: ProfileReader, initial: Sequence[Profile | None], t: float | None
) -> SolutionProblem | None:
    """The problem that ``solve_heat`` or ``solve_poisson`` would have, if either can state it."""
    if not _has_fixed_data(reader):
        return None
    posed = _as_poisson(reader) if t is None else _as_heat(reader, initial[0], t)
    return None if posed is None else _problem(posed, reader.epsilon)


def _acceleration(equation: LinearEquation, start: Profile | None, grid: Axes) -> Profile:
    """That of a wave at the time 0, with the error that differences make of its displacement's."""
    values, error = equation.forcing(0.0)[0], 0.0
    if start is not None:
        centre, radius = equation.operator.disc
        values = values + equation.matrix @ start.dense().ravel()
        error = (abs(centre) + radius) * (start.data_error + ROUNDING * start.norm)
    return Profile.of_samples(grid, values, error)


def wave_problems(
    reader: ProfileReader, initial: Sequence[Profile | None], t: float | None
) -> tuple[SolutionProblem, ...]:
    """A wave that ``solve_wave`` can state, and its rate, which is a wave too."""
    if (equation := reader.equation.acceleration) is None or not t:
        return ()
    reader = replace(reader, equation=equation)
    if not _has_fixed_data(reader) or (found := _over_scale(reader)) is None:
        return ()
    scale, origin, data = found
    if origin or scale.imag or scale.real < 0:
        return ()
    if data.grid.points > MAX_SAMPLED_POINTS:
        raise ValueError(
            f"eq is a wave on {data.grid.points:,} points, but its rate can be bounded on at most "
            f"{MAX_SAMPLED_POINTS:,}. Use solve_wave, which gives the displacement alone."
        )
    wave = Wave(t, math.sqrt(scale.real))
    start, rate = (each and replace(each, grid=data.grid) for each in initial)
    pull = _acceleration(equation, start, data.grid)
    at_rest = ((0.0, 0.0),) * len(data.generators)
    own = _problem(replace(data, equation=wave, initial=start, rate=rate), reader.epsilon / 2)
    of_rate = _problem(
        BoundaryProblem(wave, data.generators, at_rest, rate, rate=pull), own.epsilon
    )
    # The energy bounds the rate far better than the norm of a rough acceleration does.
    energy = 0.0 if start is None else math.sqrt(abs(np.vdot(start.dense(), pull.dense())))
    size = max(energy, own.size, 0.0 if rate is None else rate.norm)
    return own, replace(of_rate, epsilon=own.epsilon * min(size / of_rate.size, 1.0))


def lone_source(reader: ProfileReader) -> Profile | None:
    """The source, if it is the whole forcing of an operator with constant coefficients."""
    equation = reader.equation
    if not _has_fixed_data(reader) or equation.boundary_values or equation.plain_source is None:
        return None
    return None if equation.operator.stencil is None else reader.source(equation.plain_source)
