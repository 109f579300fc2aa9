"""The block encoding of an equation's matrix."""

from typing import Any

from ...constructions.encodings.banded._problem import OPERATOR_METHODS, OperatorEncodingProblem
from ...planning._problem import Problem
from ..arguments._checks import tolerance
from ..arguments._signature import Arguments, own_arguments
from ._operation import EquationOperation, read_equation


class PDEEncoding(EquationOperation):
    r"""A block encoding of the matrix :math:`A` of the equation :math:`\dot u = A u + b`.

    The first wires pick the field, if there are several, and the axes follow in C order. Each takes
    ``ceil(log2(size))`` wires, and the target is zero on the padding. It has no gradient. See
    :class:`BlockEncoding` for the attributes.

    An axis along which no coefficient varies may have any number of points, whatever its boundary
    conditions. The other axes and the fields may have 65,536 values in all. Each of those costs
    from 3 CNOTs in one axis to about 30 in two, if every coefficient varies everywhere.

    Args:
        eq: a :class:`PDE`. Its sources and boundary values play no part.
        wires: the system wires.
        ancilla_wires: a pool of wires in ``|0>``, from which it takes what it needs.
        epsilon: the error allowed, absolute and in the 2-norm. Only ``"dense"`` uses any of it. The
            other methods are exact, up to the rounding of the gates.
        method: ``"diagonals"`` sums a diagonal times a shift for each offset, and serves any
            equation. ``"dense"`` serves up to 9 wires. A Toeplitz matrix also has ``"lcu"``,
            ``"ladder"`` and ``"gqsp"``, as in :class:`ToeplitzBlockEncoding`. ``"auto"`` takes the
            fewest CNOTs per successful run.

    Example:
        >>> import pennylane_toeplitz as pt
        >>> eq = pt.PDE("laplace(u) - x * u", pt.Grid([(0, 4)], 4))
        >>> op = pt.PDEEncoding(eq, wires=range(2), ancilla_wires=range(2, 8))
        >>> pt.simulate(op, [1, 2, 4, 8]).values.round(4)
        array([  0.5,  -2. ,  -8. , -32. ])
    """

    methods = OPERATOR_METHODS
    _label = "PDE"

    def __init__(
        self,
        eq: Any,
        wires: Any,
        ancilla_wires: Any = (),
        *,
        epsilon: float = 1e-6,
        method: str = "auto",
    ) -> None:
        super().__init__(**own_arguments(locals()))

    @classmethod
    def _read(cls, num_wires: int, given: Arguments) -> tuple[Problem, tuple[()]]:
        operator = read_equation(num_wires, given.eq)._operator
        method, epsilon = cls._method(given.method), tolerance(given.epsilon)
        return OperatorEncodingProblem(num_wires, method, operator, epsilon, given.eq), ()
