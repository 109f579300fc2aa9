"""The solution of Poisson's equation, as one circuit."""

import math
from typing import Any

from ...linalg.inputs._numbers import real
from ...linalg.solutions._boundary_problem import BoundaryProblem
from ...linalg.solutions._filters import Poisson
from ...planning._problem import Problem
from ..arguments._beyond import or_as_pde
from ..arguments._signature import Arguments, own_arguments
from ..laplacian._poisson_inverse import PoissonInverse
from ._solution_state import InputReader, SolutionState

# A mean below this share of the forcing's root mean square is rounding, in single precision too.
_BALANCED = 1e-6


def _shown(number: complex) -> str:
    return f"{number if number.imag else number.real:.6g}"


def require_balance(posed: BoundaryProblem) -> None:
    """Refuse a singular problem that breaks the compatibility condition.

    With only periodic and Neumann conditions, the source must balance the flux through the
    boundary.
    """
    source, points = posed.source, posed.grid.points
    mean = 0.0 if source is None else source.total() / points
    parts = [part for part in (source, *posed.residuals) if part is not None]
    allowed = sum(_BALANCED * part.norm + part.data_error for part in parts)
    # Flux that enters at one end and leaves at the other has no residual, but it is rounded too.
    for place, lifting in posed.liftings.items():
        allowed += _BALANCED * lifting.size / posed.grid.axes[place].length ** 2
    inflow = posed.mean_inflow
    if abs(mean + inflow) * math.sqrt(points) <= allowed:
        return
    if posed.liftings:
        found = f"but with these Neumann conditions it must have the mean {_shown(0.0 - inflow)}"
        remedy = "Change the source or the derivatives"
    else:
        found = "which periodic or zero-flux boundary conditions cannot balance"
        remedy = "Subtract that mean"
    raise ValueError(
        f"source has the mean {_shown(mean)}, {found}, so the equation has no solution. {remedy}, "
        "use a Dirichlet condition, or pass a positive shift."
    )


class PoissonState(SolutionState):
    r"""The solution of :math:`(\sigma - \Delta) u = s`.

    It is the ``.state`` of :func:`solve_poisson`, on wires of your choice: one circuit that starts
    from all wires at 0, loads the source and inverts the Laplacian on it. Its target is the
    solution in your units, padded with zeros. The axes are in C order, and the first wire is the
    most significant bit. See :class:`BlockEncoding` for the attributes. It offers no gradient.

    Args:
        source: the right-hand side :math:`s`.
        wires: the system wires, ``ceil(log2(points))`` for each axis.
        ancilla_wires: a pool of wires in ``|0>``, from which it takes what it needs.
        shape: the points along each axis. The default is one axis of ``2**len(wires)``.

    The other arguments are those of :func:`solve_poisson`.

    Example:
        >>> import pennylane_toeplitz as pt
        >>> state = pt.PoissonState(1, range(2), range(2, 6), boundary="dirichlet", length=4)
        >>> pt.simulate(state).values.round(4)
        array([2., 3., 3., 2.])
    """

    methods = ("selector", "krylov", *PoissonInverse.methods)
    _label = "PoissonState"

    def __init__(
        self,
        source: Any,
        wires: Any,
        ancilla_wires: Any = (),
        *,
        boundary: Any = "periodic",
        length: Any = 1.0,
        shape: Any = None,
        shift: float = 0.0,
        epsilon: float = 1e-6,
        method: str = "auto",
        breakpoints: Any = None,
        features: Any = None,
    ) -> None:
        super().__init__(**own_arguments(locals()))

    @classmethod
    def _read(cls, num_wires: int, given: Arguments) -> tuple[Problem, list[Any]]:
        with or_as_pde(given.shift, "a rate such as 'laplace(u) - (x + I) * u + 1'"):
            equation = Poisson(real(given.shift, "shift"))
        method = cls._method(given.method)
        reader = InputReader(num_wires, given)
        values = reader.boundary_values()
        posed = BoundaryProblem(
            equation, reader.laplacians, values, source=reader.profile(given.source, "source")
        )
        if posed.is_singular:
            require_balance(posed)
        return reader.problem(posed, method), []

    def _public_arguments(self) -> dict[str, Any]:
        return {"source": self._input("source"), "shift": self.shift, **self._shared_arguments()}

    @property
    def shift(self) -> float:
        """The constant that is added to the negated Laplacian."""
        return self._problem.posed.equation.shift
