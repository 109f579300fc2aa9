"""The solution of the wave equation, as one circuit."""

from typing import Any

from ...linalg.inputs._numbers import real
from ...linalg.solutions._boundary_problem import BoundaryProblem
from ...linalg.solutions._filters import Wave
from ...planning._problem import Problem
from ..arguments._beyond import or_as_pde
from ..arguments._grid import one_or_each
from ..arguments._signature import Arguments, own_arguments
from ..laplacian._grid_operation import read_max_modes
from ._solution_state import InputReader, SolutionState

_FARTHEST = 1e154  # the largest speed * t whose square double precision holds


class WaveState(SolutionState):
    r"""The solution of :math:`\ddot u = c^2 \Delta u` at the time ``t``.

    It is the ``.state`` of :func:`solve_wave`, on wires of your choice: one circuit that starts
    from all wires at 0, loads the displacement and its rate, and evolves them. Its target is the
    displacement in your units, padded with zeros. The axes are in C order, and the first wire is
    the most significant bit. See :class:`BlockEncoding` for the attributes. It offers no gradient.

    Args:
        u0: the displacement at time 0.
        t: the time.
        wires: the system wires, ``ceil(log2(points))`` for each axis.
        ancilla_wires: a pool of wires in ``|0>``, from which it takes what it needs.
        shape: the points along each axis. The default is one axis of ``2**len(wires)``.

    The other arguments are those of :func:`solve_wave`.

    Example:
        >>> import pennylane_toeplitz as pt
        >>> state = pt.WaveState(1, 0.5, range(2), range(2, 6), v0=4)
        >>> pt.simulate(state).values.round(4)
        array([3., 3., 3., 3.])
    """

    methods = ("selector",)
    _label = "WaveState"

    def __init__(
        self,
        u0: Any,
        t: float,
        wires: Any,
        ancilla_wires: Any = (),
        *,
        v0: Any = None,
        boundary: Any = "periodic",
        length: Any = 1.0,
        shape: Any = None,
        speed: float = 1.0,
        max_mode: Any = None,
        epsilon: float = 1e-6,
        method: str = "auto",
        breakpoints: Any = None,
        features: Any = None,
    ) -> None:
        super().__init__(**own_arguments(locals()))

    @classmethod
    def _read(cls, num_wires: int, given: Arguments) -> tuple[Problem, list[Any]]:
        with or_as_pde(given.speed, "the rates {'u': 'v', 'v': 'c(x)**2 * laplace(u)'}"):
            speed = real(given.speed, "speed", 0)
        equation = Wave(real(given.t, "t"), speed)
        if abs(equation.speed * equation.t) > _FARTHEST:
            raise ValueError(
                f"speed * t must be at most {_FARTHEST:g}, so that its square can be held; got "
                f"speed={equation.speed:g} and t={equation.t:g}. Use other units."
            )
        method = cls._method(given.method)
        reader = InputReader(num_wires, given)
        max_modes = read_max_modes(given.max_mode, reader.grid)
        posed = BoundaryProblem(
            equation,
            reader.laplacians,
            reader.boundary_values(),
            initial=reader.profile(given.u0, "u0"),
            rate=reader.profile(given.v0, "v0", is_optional=True),
            max_modes=None if set(max_modes) == {None} else max_modes,
        )
        return reader.problem(posed, method), []

    def _public_arguments(self) -> dict[str, Any]:
        posed = self._problem.posed
        return {
            "u0": self._input("u0"),
            "t": self.t,
            "v0": self._input("v0"),
            "speed": posed.equation.speed,
            "max_mode": None if posed.max_modes is None else one_or_each(posed.max_modes),
            **self._shared_arguments(),
        }

    @property
    def t(self) -> float:
        """The time."""
        return self._problem.posed.equation.t
