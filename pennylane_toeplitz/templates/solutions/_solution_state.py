"""What the states of all equations share: reading their inputs, and giving them back."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ...constructions.solutions._problem import SolutionProblem
from ...linalg._frozen import UserFunction
from ...linalg._warnings import warn
from ...linalg.operators._boundaries import Walls
from ...linalg.operators._generator import Generator
from ...linalg.operators._grid import Axis, Grid
from ...linalg.solutions._boundary_problem import BoundaryProblem
from ...linalg.solutions._lifting import BoundaryValues, face_grid
from ...linalg.tensor_trains._profile import Profile
from ...linalg.tensor_trains._sampling import SamplingHints
from .._base import BlockEncoding
from ..arguments._checks import tolerance
from ..arguments._grid import grid_arguments, one_or_each, read_grid, with_value
from ..arguments._profile import profile_argument, read_profile, stored_profile
from ..arguments._profile_function import read_sampling_hints
from ..arguments._signature import Arguments

_FINEST = 2e-154  # the smallest spacing whose inverse square double precision holds
FIT_SHARE = 1 / 32  # the share of epsilon by which a fitted callable may miss its samples


def _boundary_name(place: int, end: str) -> str:
    return f"the value of the {end} boundary of axis {place}"


class InputReader:
    """Reads the arguments that all equations share, and then profiles on their grid.

    Each profile that it has read is kept by name in ``inputs``.
    """

    def __init__(self, num_wires: int, given: Arguments) -> None:
        self.epsilon = tolerance(given.epsilon)
        self.grid = read_grid(
            num_wires, given.boundary, given.length, given.shape, allow_values=True
        )
        for axis in self.grid.axes:
            if axis.spacing < _FINEST:
                raise ValueError(
                    f"length={axis.length:g} gives a spacing below {_FINEST:g}, whose inverse "
                    "square cannot be held. Use other units."
                )
        self.inputs: dict[str, Profile] = {}
        self._tolerance = FIT_SHARE * self.epsilon
        self._hints = read_sampling_hints(given.breakpoints, given.features, self.grid)

    @property
    def laplacians(self) -> tuple[Generator, ...]:
        """The second difference along each axis, with homogeneous boundary conditions."""
        return tuple(map(Generator, self.grid.homogeneous().axes))

    def problem(self, posed: BoundaryProblem, method: str, *settings: Any) -> SolutionProblem:
        """The problem of a state. ``settings`` are the fields that follow ``epsilon``."""
        grid = self.grid
        return SolutionProblem(
            grid.num_wires, method, posed, grid, self.epsilon, *settings, inputs=self.inputs
        )

    def _read(
        self, value: Any, grid: Grid, name: str, hints: list[SamplingHints]
    ) -> Profile | None:
        breakpoints, features = map(one_or_each, zip(*hints, strict=True))
        profile = read_profile(
            value, grid, name, tolerance=self._tolerance, breakpoints=breakpoints, features=features
        )
        self.inputs[name] = profile
        return profile if profile.norm or profile.data_error else None

    def profile(self, value: Any, name: str, is_optional: bool = False) -> Profile | None:
        """The samples of an input, or ``None`` if they are all 0."""
        if value is None and is_optional:
            return None
        return self._read(value, self.grid.homogeneous(), name, self._hints)

    def _boundary_value(self, value: Any, place: int, end: str) -> complex | Profile:
        if not isinstance(value, UserFunction):
            return value
        face = face_grid(self.grid.homogeneous(), place)
        hints = [each for other, each in enumerate(self._hints) if other != place]
        return self._read(value.function, face, _boundary_name(place, end), hints) or 0.0

    def boundary_values(self) -> tuple[BoundaryValues, ...]:
        """Those of every axis, with callables sampled on their boundaries."""
        values: list[BoundaryValues] = []
        for place, axis in enumerate(self.grid.axes):
            if axis.is_periodic:
                values.append((0.0, 0.0))
                continue
            low, high = (ghost.value for ghost in axis.ghosts)
            values.append(
                (self._boundary_value(low, place, "low"), self._boundary_value(high, place, "high"))
            )
        return tuple(values)


class SolutionState(BlockEncoding):
    """A state whose problem is a ``SolutionProblem``."""

    def __init__(self, wires: Any, ancilla_wires: Any, **arguments: Any) -> None:
        super().__init__(wires, ancilla_wires, **arguments)
        if (size := self._problem.outgrown_size(self.error_bound)) is not None:
            warn(
                f"The error bound, {self.error_bound:.2g}, is large beside the solution, whose "
                f"2-norm is about {size:.2g} at most. The equation magnifies modes that the inputs "
                "lack, and with them the inputs' rounding. Use a shorter t or a shift further from "
                "an eigenvalue or, if the pool is small or a method is set, remove that limit."
            )

    def _input(self, name: str) -> Any:
        """Plain data from which an input is read again."""
        profile = self._problem.inputs.get(name)
        if profile is None or not (profile.norm or profile.data_error or profile.assumptions):
            return 0.0
        return profile_argument(profile)

    def _with_sampled_boundaries(self, axis: Axis, place: int) -> Axis:
        """The axis with each boundary function replaced by its samples.

        Fitting the function again would need ``features``, which is not stored.
        """
        if not isinstance(axis.boundary, Walls):
            return axis
        conditions = vars(axis.boundary).copy()
        for end, condition in conditions.items():
            if (name := _boundary_name(place, end)) in self._problem.inputs:
                conditions[end] = with_value(
                    condition, UserFunction(stored_profile(self._problem.inputs[name]))
                )
        return replace(axis, boundary=Walls(**conditions))

    def _shared_arguments(self) -> dict[str, Any]:
        problem = self._problem
        axes = [self._with_sampled_boundaries(axis, p) for p, axis in enumerate(problem.grid.axes)]
        settings = {"epsilon": problem.epsilon, "method": problem.method}
        return grid_arguments(Grid(tuple(axes))) | settings

    @property
    def shape(self) -> tuple[int, ...]:
        """The points along each axis."""
        return self._problem.grid.shape
