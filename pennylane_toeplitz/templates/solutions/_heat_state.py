"""The solution of the heat equation, as one circuit."""

from typing import Any

from ...constructions.solutions._problem import SolutionProblem
from ...linalg.inputs._numbers import real
from ...linalg.solutions._boundary_problem import BoundaryProblem
from ...linalg.solutions._filters import Heat
from ...linalg.solutions._terms import lifted
from ..arguments._checks import switch
from ..arguments._grid import one_or_each
from ..arguments._signature import Arguments, own_arguments
from ..arguments._transport import (
    read_generators,
    transport_arguments,
    warn_if_coarse,
    warn_if_shared,
)
from ..heat._heat_propagator import HeatPropagator, read_cutoffs
from ._solution_state import InputReader, SolutionState


def _require_propagator_alone(posed: BoundaryProblem, cutoff: Any) -> None:
    """Refuse a cutoff where more than the heat propagator is needed."""
    terms = lifted(posed).terms
    if any(term.filter is not posed.equation.free for term in terms):
        raise ValueError(
            f"cutoff={cutoff!r} is a setting of the heat propagator, which alone cannot serve this "
            "source or these boundary values. Leave it out, and set epsilon."
        )


class HeatState(SolutionState):
    r"""The solution of :math:`\dot u = \nabla \cdot (D \nabla u) - v \cdot \nabla u + s` at ``t``.

    It is the ``.state`` of :func:`solve_heat`, on wires of your choice: one circuit that starts
    from all wires at 0, loads the inputs and evolves them. Its target is the solution in your
    units, padded with zeros. The axes are in C order, and the first wire is the most significant
    bit. See :class:`BlockEncoding` for the attributes. It offers no gradient.

    Args:
        u0: the profile at time 0.
        t: the time.
        wires: the system wires, ``ceil(log2(points))`` for each axis.
        ancilla_wires: a pool of wires in ``|0>``, from which it takes what it needs.
        shape: the points along each axis. The default is one axis of ``2**len(wires)``.

    The other arguments are those of :func:`solve_heat`.

    Example:
        >>> import pennylane_toeplitz as pt
        >>> state = pt.HeatState(0, 0.5, range(2), range(2, 8), source=4, boundary="neumann")
        >>> pt.simulate(state).values.round(4)
        array([2., 2., 2., 2.])
    """

    methods = (*HeatPropagator.methods, "selector", "singular", "krylov")
    _label = "HeatState"

    def __init__(
        self,
        u0: Any,
        t: float,
        wires: Any,
        ancilla_wires: Any = (),
        *,
        source: Any = None,
        boundary: Any = "periodic",
        length: Any = 1.0,
        shape: Any = None,
        diffusivity: Any = 1.0,
        velocity: Any = 0.0,
        rescale: bool = False,
        epsilon: float = 1e-6,
        cutoff: Any = None,
        method: str = "auto",
        breakpoints: Any = None,
        features: Any = None,
    ) -> None:
        super().__init__(**own_arguments(locals()))
        warn_if_shared(diffusivity, self._problem.posed.generators)
        warn_if_coarse(self._problem.posed.generators)

    @classmethod
    def _read(cls, num_wires: int, given: Arguments) -> tuple[SolutionProblem, list[Any]]:
        equation, method = Heat(real(given.t, "t", 0)), cls._method(given.method)
        reader = InputReader(num_wires, given)
        cutoffs = read_cutoffs(given.cutoff, reader.grid)
        posed = BoundaryProblem(
            equation,
            read_generators(reader.grid, given.diffusivity, given.velocity),
            reader.boundary_values(),
            initial=reader.profile(given.u0, "u0"),
            source=reader.profile(given.source, "source", is_optional=True),
        )
        problem = reader.problem(posed, method, cutoffs, switch(given.rescale, "rescale"))
        if problem.has_cutoff:
            _require_propagator_alone(posed, given.cutoff)
        return problem, []

    def _public_arguments(self) -> dict[str, Any]:
        problem, posed = self._problem, self._problem.posed
        return {
            "u0": self._input("u0"),
            "t": self.t,
            "source": self._input("source"),
            "rescale": problem.rescale,
            "cutoff": one_or_each(problem.cutoffs),
            **transport_arguments(posed.generators),
            **self._shared_arguments(),
        }

    @property
    def t(self) -> float:
        """The time."""
        return self._problem.posed.equation.t
