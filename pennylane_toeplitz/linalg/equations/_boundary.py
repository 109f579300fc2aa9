"""What a boundary condition says about the outward derivative, on one side and at one time."""

from typing import Any, Literal, NamedTuple

Kind = Literal["value", "derivative", "mixed", "curvature"]


class Boundary(NamedTuple):
    """The outward derivative as ``offset - loss * end + slope * (end - inner)``.

    ``end`` is the value at the point beside the boundary, and ``inner`` that at the next one. The
    ghost value is ``end`` plus the spacing times the derivative. ``offset`` and ``loss`` are
    numbers, or arrays that broadcast to the grid's shape with a 1 for the side's own axis.
    """

    kind: Kind
    label: str
    """The condition as a short formula, such as ``u = sin(x)``."""
    offset: Any = 0.0
    loss: Any = 0.0
    slope: float = 0.0
