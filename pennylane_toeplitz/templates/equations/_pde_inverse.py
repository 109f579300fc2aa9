"""The inverse of an equation's matrix."""

from dataclasses import replace
from typing import Any

from ...constructions.functions._equation import EquationProblem
from ...linalg.functions._scalar import Reciprocal
from ...planning._problem import Problem
from .._function_operation import FunctionOperation
from ..arguments._checks import precompute_level, tolerance
from ..arguments._signature import Arguments, own_arguments
from ._operation import EquationOperation, read_equation


class PDEInverse(EquationOperation, FunctionOperation):
    r"""The inverse of the matrix :math:`A` of the equation :math:`\dot u = A u + b`.

    It takes :math:`-b` to the steady state. A singular matrix is refused.

    The first wires pick the field, if there are several, and the axes follow in C order. Each takes
    ``ceil(log2(size))`` wires, and the target is zero on the padding. It has no gradient. See
    :class:`BlockEncoding` for the attributes.

    What :class:`PoissonInverse` or :class:`ToeplitzInverse` can state costs no more here, on any
    number of points. Any other equation needs one of these:

    - at most 32,768 points along one axis, 64 x 32 in two or 8 x 8 x 8 in three, for nested
      dissection. Two fields may have 8,192 points, or 32 x 32;
    - at most 10 wires, for a dense circuit;
    - a small condition number, for a polynomial of at most 5,000,000 gates.

    Args:
        eq: a :class:`PDE`. Its sources and boundary values play no part: see :class:`PDEState`.
        wires: the system wires.
        ancilla_wires: a pool of wires in ``|0>``, from which it takes what it needs.
        epsilon: the error allowed, absolute and in the 2-norm.
        method: ``"auto"`` takes the fewest CNOTs per successful run from one list of constructions,
            which every function of a grid operator shares. A construction's own name, as
            :func:`explain` prints it, is accepted, and :attr:`method` may report one: see
            :doc:`/algorithms/index`. The class's own names stand for groups of that list.
            ``"table"`` filters modes that are known in closed form, and ``"hierarchical"`` sums
            terms on cells of every size. ``"qsvt"`` and ``"dense"`` need no structure.
        precompute: the most that planning may compute classically, from ``"angles"`` up to
            ``"solution"``: see :doc:`/assumptions`.

    Example:
        >>> import pennylane_toeplitz as pt
        >>> eq = pt.PDE("laplace(u) - x * u", pt.Grid([(0, 4)], 4))
        >>> op = pt.PDEInverse(eq, wires=range(2), ancilla_wires=range(2, 6))
        >>> pt.simulate(op, [0.5, -2, -8, -32]).values.round(4)
        array([1., 2., 4., 8.])
    """

    methods = ("table", "hierarchical", "qsvt", "dense")
    _label = "inv(A)"

    def __init__(
        self,
        eq: Any,
        wires: Any,
        ancilla_wires: Any = (),
        *,
        epsilon: float = 1e-6,
        method: str = "auto",
        precompute: str = "solution",
    ) -> None:
        super().__init__(**own_arguments(locals()))

    @classmethod
    def _read(cls, num_wires: int, given: Arguments) -> tuple[Problem, tuple[()]]:
        eq, level = read_equation(num_wires, given.eq), precompute_level(given.precompute)
        if eq._equation.has_timed_coefficients:
            raise ValueError(
                "eq has a coefficient that depends on t, so it has no one inverse. Put a number in "
                "the place of t."
            )
        if level == "angles" and not eq._equation.has_constant_stencil:
            raise ValueError(
                "precompute='angles' allows an inverse only for one field with constant "
                "coefficients, on up to three axes. Pass precompute='modes'."
            )
        settings = (cls._method(given.method), tolerance(given.epsilon))
        problem = EquationProblem.of(eq._operator, Reciprocal(), *settings)
        return replace(problem, generators=eq._generators, equation=eq, precompute=level), ()

    def _public_arguments(self) -> dict[str, Any]:
        return super()._public_arguments() | {"precompute": self._problem.precompute}
