"""The boundary condition on one side, as the user stated it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from ._boundary import Boundary
from ._domain import Domain
from ._formula import ZERO, Formula

ConditionKind = Literal["value", "derivative", "mixed", "curvature", "virtual_point"]


@dataclass(frozen=True, eq=False)
class Condition:
    """The quantity named by ``kind`` is ``value + feedback * end``, for the end point's value.

    A mixed condition sets the outward derivative plus ``gamma`` times the value at the boundary.
    """

    kind: ConditionKind
    value: Formula = ZERO
    gamma: Formula = ZERO
    feedback: Formula = ZERO
    label: str = field(default="0", kw_only=True)
    """The right side of the condition, for a plot."""

    @property
    def is_homogeneous(self) -> bool:
        """Whether it adds nothing to the forcing."""
        return self.value.number == 0

    def _text(self, name: str) -> str:
        gamma = "γ" if self.gamma.number is None else f"{self.gamma.number:.4g}"
        left = {
            "value": name,
            "derivative": f"∂{name}/∂n",
            "mixed": f"∂{name}/∂n + {gamma} {name}",
            "curvature": f"∂²{name}/∂n²",
            "virtual_point": f"ghost {name}",
        }
        return f"{left[self.kind]} = {self.label}"

    def at(self, domain: Domain, axis: int, upper: bool, t: Any, name: str = "u") -> Boundary:
        """What it says about the outward derivative of the field of this name, at some times."""
        spacing = domain.grid.axes[axis].spacing
        value = domain.on_side(self.value, axis, upper, t)
        gamma, feedback = (domain.on_side(f, axis, upper) for f in (self.gamma, self.feedback))
        # Each kind gives the derivative as weight * (value + feedback * end - own * end).
        weight: Any
        own: Any
        if self.kind in ("value", "virtual_point"):
            weight, own = (2 if self.kind == "value" else 1) / spacing, 1.0
        elif self.kind == "curvature":
            weight, own = spacing, 0.0
        else:
            if np.any(gamma * spacing == -2):
                raise ValueError(
                    f"A mixed condition has gamma = {-2 / spacing:g}, which is -2 over the spacing "
                    "and fixes no ghost value. Use another number of points."
                )
            weight, own = 2 / (2 + gamma * spacing), gamma
        return Boundary(
            "value" if self.kind == "virtual_point" else self.kind,
            self._text(name),
            offset=weight * value,
            loss=weight * (own - feedback),
            slope=1 / spacing if self.kind == "curvature" else 0.0,
        )


Ends = tuple[Condition, Condition] | Literal["periodic", "antiperiodic"]
"""The conditions of one field along one axis."""
