"""The argument ``grid`` of the heat, Poisson and wave solvers, in place of a shape and a length."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ...linalg.inputs._containers import shown
from ...linalg.operators._boundaries import BoundaryCondition, BoundaryValue, Walls
from ...linalg.operators._grid import Axis
from ...templates.arguments._grid import per_axis, read_grid, with_value
from ...templates.arguments._transport import diffusivity_entries
from ...templates.equations._grid import Grid as Box
from ...templates.equations._grid import as_grid
from ...templates.equations._placing import placed
from ._domain import Domain
from ._running import grid_shape


def _require_no_size(shape: Any, length: Any) -> None:
    for name, value in {"shape": shape, "length": length}.items():
        if value is not None:
            raise ValueError(
                f"{name}={shown(value)} was passed beside grid, which sets the shape and the "
                f"length. Leave {name} out."
            )


def _require_agreement(box: Box, place: int, axis: Axis, given: Any) -> None:
    name = box.axes[place]
    if axis.is_periodic != box.periodic[place]:
        kind = "periodic" if box.periodic[place] else "not periodic"
        raise ValueError(
            f"boundary is {shown(given)} along {name}, where grid is {kind}. Pass one boundary for "
            "each axis, with 'periodic' just where the grid is, or change periodic in the grid."
        )
    if axis.boundary == "dirichlet":
        raise ValueError(
            f"boundary='dirichlet' puts the value 0 half a spacing outside the bounds of grid "
            f"along {name}. For 0 at the bounds, pass Dirichlet() or 'dirichlet-cell'."
        )


def _placed_condition(condition: BoundaryCondition, shifts: tuple[float, ...]) -> BoundaryCondition:
    value: BoundaryValue = condition.ghost(1.0).value
    return with_value(condition, placed(getattr(value, "function", value), shifts))


def _placed_boundaries(boundary: Any, box: Box, shifts: tuple[float, ...]) -> tuple[Any, ...]:
    """The boundary of each axis, checked against the grid, with its functions placed."""
    remedy = "For the two ends of an axis, pass Walls(low, high)."
    entries = per_axis(boundary, "boundary", len(shifts), lambda entry, _name: entry, remedy)
    given = [
        ("periodic" if wraps else "neumann") if entry is None else entry
        for entry, wraps in zip(entries, box.periodic, strict=True)
    ]
    boundaries: list[Any] = []
    for place, axis in enumerate(read_grid(None, given, 1.0, box.shape, allow_values=True).axes):
        _require_agreement(box, place, axis, given[place])
        if not isinstance(axis.boundary, Walls):
            boundaries.append(axis.boundary)
            continue
        others = (*shifts[:place], *shifts[place + 1 :])
        ends = (axis.boundary.low, axis.boundary.high)
        boundaries.append(Walls(*(_placed_condition(end, others) for end in ends)))
    return tuple(boundaries)


@dataclass(frozen=True)
class Placement:
    """A solver's inputs and its grid, as the arguments of its state.

    ``box`` is the user's grid, or ``None`` if the coordinates are those of the state.
    """

    box: Box | None
    arguments: dict[str, Any]

    @classmethod
    def read(
        cls,
        inputs: Mapping[str, Any],
        grid: Any,
        boundary: Any,
        length: Any,
        shape: Any,
        breakpoints: Any,
        features: Any,
    ) -> Placement:
        """Check the arguments that say where the points are."""
        box = None if grid is None else as_grid(grid)
        if box is None:
            hints = {"breakpoints": breakpoints, "features": features}
            boundary = "periodic" if boundary is None else boundary
            length, shape = 1.0 if length is None else length, grid_shape(shape, inputs)
        else:
            _require_no_size(shape, length)
            domain = Domain.of(box)
            boundary = _placed_boundaries(boundary, box, domain.shifts)
            inputs = {name: domain.placed(value, name) for name, value in inputs.items()}
            length, shape = box.lengths, grid_shape(box.shape, inputs, "grid")
            hints = domain.placed_hints(breakpoints, features)
        return cls(box, {**inputs, **hints, "boundary": boundary, "length": length, "shape": shape})

    @property
    def shape(self) -> tuple[int, ...]:
        """The points along each axis."""
        return self.arguments["shape"]

    def diffusivity(self, diffusivity: Any) -> Any:
        """The diffusivity, with each function in the coordinate of the state's own axis."""
        if self.box is None:
            return diffusivity
        shifts = Domain.of(self.box).shifts
        entries = diffusivity_entries(diffusivity, len(shifts))
        return tuple(
            placed(entry, (shift,)) if callable(entry) else entry
            for entry, shift in zip(entries, shifts, strict=True)
        )
