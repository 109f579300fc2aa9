"""The propagator of an equation."""

from typing import Any

from ...constructions.functions._propagator import PropagatorProblem
from .._function_operation import FunctionOperation
from ..arguments._signature import Arguments, own_arguments
from ._evolving import Evolving, read_evolution
from ._operation import read_equation


class PDEPropagator(Evolving, FunctionOperation):
    r"""The propagator :math:`e^{tA}` of the equation :math:`\dot u = A u + b`.

    It is ordered in time, from 0 to ``t``, if a coefficient depends on the time. The first wires
    pick the field, if there are several, and the axes follow in C order. Each takes
    ``ceil(log2(size))`` wires, and the target is zero on the padding. See :class:`BlockEncoding`
    for the attributes.

    What :class:`HeatPropagator` or :class:`ToeplitzExp` can state costs no more here, on any number
    of points. Polynomial and piecewise constant coefficients may have any number of points and
    axes too: see :doc:`/large`. Where the splitting applies, it is differentiable in ``t`` and in
    the equation's ``consts``: see :doc:`/gradients`.

    Args:
        eq: a :class:`PDE`. Its sources and boundary values play no part: see :class:`PDEState`.
        t: the time.
        wires: the system wires.
        ancilla_wires: a pool of wires in ``|0>``, from which it takes what it needs.
        epsilon: the error allowed, absolute and in the 2-norm.
        method: ``"auto"`` takes the fewest CNOTs per successful run from one list of constructions,
            which every function of a grid operator shares. A construction's own name, as
            :func:`explain` prints it, is accepted, and :attr:`method` may report one: see
            :doc:`/algorithms/index`. The class's own names stand for groups of that list.
            ``"table"`` filters modes that are known in closed form, and ``"modes"`` up to 256
            singular vectors. ``"splitting"`` alternates between position and Fourier space.
            ``"qubitization"`` needs a constant plus a multiple of a Hermitian matrix, or fields
            that one such matrix couples. ``"lchs"``, ``"taylor"`` and, on up to 10 wires,
            ``"dense"`` need no structure.
        precompute: the most that planning may compute classically, from ``"angles"`` up to
            ``"solution"``: see :doc:`/assumptions`.
        steps: fixes the steps of the splitting. ``epsilon`` then only says which Pauli strings may
            be left out, and ``error_bound`` may pass it.
        order: fixes the order of the splitting at 2, 4 or 6. With ``steps`` alone it is 2.

    Example:
        >>> import pennylane_toeplitz as pt
        >>> eq = pt.PDE("laplace(u) - x * u", pt.Grid([(0, 4)], 4))
        >>> op = pt.PDEPropagator(eq, 0.5, wires=range(2), ancilla_wires=range(2, 6))
        >>> pt.simulate(op, [1, 1, 1, 1]).values.round(3)
        array([0.71 , 0.481, 0.3  , 0.197])
    """

    methods = ("table", "modes", "splitting", "qubitization", "lchs", "taylor", "dense")
    _label = "exp(tA)"

    def __init__(
        self,
        eq: Any,
        t: Any,
        wires: Any,
        ancilla_wires: Any = (),
        *,
        epsilon: float = 1e-6,
        method: str = "auto",
        precompute: str = "solution",
        steps: int | None = None,
        order: int | None = None,
    ) -> None:
        super().__init__(**own_arguments(locals()))

    @classmethod
    def _read(cls, num_wires: int, given: Arguments) -> tuple[PropagatorProblem, list[Any]]:
        eq = read_equation(num_wires, given.eq, has_gradient=True)
        return read_evolution(num_wires, eq, given, cls._method(given.method))

    @property
    def _evolution(self) -> PropagatorProblem:
        problem = self._settings.problem
        assert isinstance(problem, PropagatorProblem)
        return problem
