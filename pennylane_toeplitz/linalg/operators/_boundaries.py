"""The boundary conditions at the two ends of an axis."""

from __future__ import annotations

import numbers
import reprlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from .._frozen import UserFunction

BoundaryValue = complex | Callable[..., Any] | UserFunction
"""One number, or a vectorised function of the coordinates along the other axes."""

# The cap on gamma times the spacing. Long before it, the condition is Dirichlet to rounding.
_LARGEST_BIOT = 1e300


class Ghost(NamedTuple):
    """The value beyond an end point ``u``: ``factor * u + weight * value``.

    ``loss`` is ``1 - factor``. It is stored because that difference loses digits on a fine grid.
    """

    factor: float
    loss: float
    weight: float = 0.0
    value: BoundaryValue = 0.0


@dataclass(frozen=True)
class Dirichlet:
    """The boundary condition that fixes the value, half a spacing outside the end point.

    The ghost value beyond the end point ``u`` is ``2 * value - u``. ``Dirichlet()`` is the
    boundary ``"dirichlet-cell"``.

    Args:
        value: a number or, on a grid of several axes, a vectorised function of the other
            coordinates. An operation is a linear map and takes only 0. The ``solve_*`` functions
            take any.

    Example:
        >>> import pennylane_toeplitz as pt
        >>> pt.Walls(pt.Dirichlet(100.0), pt.Dirichlet())
        Walls(low=Dirichlet(value=100.0), high=Dirichlet(value=0.0))
    """

    value: BoundaryValue = 0.0

    def ghost(self, spacing: float) -> Ghost:
        """The value beyond the end point, at this spacing."""
        return Ghost(factor=-1.0, loss=2.0, weight=2.0, value=self.value)

    def homogeneous(self) -> Dirichlet:
        """The same condition with the value 0."""
        return Dirichlet()


@dataclass(frozen=True)
class Neumann:
    """The boundary condition that fixes the outward derivative, half a spacing outside the grid.

    At the spacing ``h``, the ghost value beyond the end point ``u`` is ``u + h * derivative``.
    ``Neumann()`` lets no heat through, and is the boundary ``"neumann"``.

    Args:
        derivative: the derivative along the outward normal, so a positive one heats at either
            end. It takes the same forms as the value of :class:`Dirichlet`.

    Example:
        >>> import pennylane_toeplitz as pt
        >>> pt.Walls(pt.Neumann(2.0), pt.Neumann())
        Walls(low=Neumann(derivative=2.0), high=Neumann(derivative=0.0))
    """

    derivative: BoundaryValue = 0.0

    def ghost(self, spacing: float) -> Ghost:
        """The value beyond the end point, at this spacing."""
        return Ghost(factor=1.0, loss=0.0, weight=spacing, value=self.derivative)

    def homogeneous(self) -> Neumann:
        """The same condition with the derivative 0."""
        return Neumann()


@dataclass(frozen=True)
class Robin:
    """The boundary condition that the outward derivative plus ``gamma * u`` is ``value``.

    It holds half a spacing ``h`` outside the end point ``u``, and the ghost value beyond it is
    ``((2 - gamma h) u + 2 h value) / (2 + gamma h)``. Newton's law of cooling towards an ambient
    temperature is ``Robin(gamma, gamma * ambient)``.

    Args:
        gamma: the heat transfer coefficient over the conductivity, in 1 / length. It is one number
            that is not negative.
        value: in the same forms as the value of :class:`Dirichlet`.

    Example:
        >>> import pennylane_toeplitz as pt
        >>> pt.Robin(2.0, 2.0 * 20)
        Robin(gamma=2.0, value=40.0)
    """

    gamma: float
    value: BoundaryValue = 0.0

    def __post_init__(self) -> None:
        if isinstance(self.gamma, numbers.Real) and self.gamma < 0:
            raise ValueError(
                f"gamma of a Robin condition must be at least 0; got {self.gamma}. The derivative "
                "is along the outward normal, so cooling has a positive gamma at either end."
            )

    def ghost(self, spacing: float) -> Ghost:
        """The value beyond the end point, at this spacing."""
        biot = min(self.gamma * spacing, _LARGEST_BIOT)
        return Ghost(
            factor=(2 - biot) / (2 + biot),
            loss=2 * biot / (2 + biot),
            weight=2 * spacing / (2 + biot),
            value=self.value,
        )

    def homogeneous(self) -> Robin:
        """The same condition with the value 0."""
        return Robin(self.gamma)


BoundaryCondition = Dirichlet | Neumann | Robin

NAMED_CONDITIONS: dict[str, BoundaryCondition] = {
    "neumann": Neumann(),
    "dirichlet-cell": Dirichlet(),
}
"""The names of boundaries that stand for one condition at both ends."""

_REMEDIES = {
    "periodic": "A periodic axis has no ends, so 'periodic' cannot be one end of Walls. Pass "
    "boundary='periodic' for the whole axis, or a boundary condition for each end.",
    "dirichlet": "'dirichlet' names both ends, a whole spacing outside. For the value 0 at one "
    "end, pass Dirichlet().",
}


def _end(condition: Any, name: str) -> BoundaryCondition:
    """One end of :class:`Walls`, which may be given by name."""
    if isinstance(condition, BoundaryCondition):
        return condition
    expected = f"{name} of Walls must be a Dirichlet, Neumann or Robin boundary condition"
    if not isinstance(condition, str):
        raise TypeError(f"{expected}, such as Dirichlet(0.0); got {reprlib.repr(condition)}.")
    if condition.lower() in NAMED_CONDITIONS:
        return NAMED_CONDITIONS[condition.lower()]
    remedy = _REMEDIES.get(condition.lower(), "Pass, say, Dirichlet(0.0).")
    raise ValueError(f"{expected}; got {condition!r}. {remedy}")


@dataclass(frozen=True)
class Walls:
    """A boundary condition for each end of one axis. The two boundaries are ``length`` apart.

    Args:
        low: the :class:`Dirichlet`, :class:`Neumann` or :class:`Robin` condition at 0.
        high: the condition at ``length``.

    Example:
        >>> import pennylane_toeplitz as pt
        >>> pt.Walls(pt.Dirichlet(), pt.Robin(2.0))
        Walls(low=Dirichlet(value=0.0), high=Robin(gamma=2.0, value=0.0))
    """

    low: BoundaryCondition
    high: BoundaryCondition

    def __post_init__(self) -> None:
        object.__setattr__(self, "low", _end(self.low, "low"))
        object.__setattr__(self, "high", _end(self.high, "high"))

    def homogeneous(self) -> Walls:
        """The same conditions with the value 0."""
        return Walls(self.low.homogeneous(), self.high.homogeneous())


for _public in (Dirichlet, Neumann, Robin, Walls):
    _public.__module__ = "pennylane_toeplitz"  # a pickle holds public names only
