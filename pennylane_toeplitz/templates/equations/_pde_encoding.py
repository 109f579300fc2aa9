"""The block encoding of an equation's matrix."""

from typing import Any

from ...constructions.encodings.banded._problem import OPERATOR_METHODS, OperatorEncodingProblem
from ...linalg.inputs._containers import shown
from ...linalg.inputs._numbers import real
from ...planning._problem import Problem
from ..arguments._checks import precompute_level, tolerance
from ..arguments._signature import Arguments, own_arguments
from ._operation import EquationOperation, read_equation
from ._pde import PDE


def _read_time(eq: PDE, t: Any) -> float | None:
    if eq._equation.has_timed_coefficients:
        if t is None:
            raise ValueError(
                "t must be a time, since a coefficient of eq depends on it; got None. Pass, say, "
                "t=0."
            )
        return real(t, "t")
    if t is not None:
        raise ValueError(
            f"t is for an eq whose coefficients depend on it, but these do not; got {shown(t)}. "
            "Leave t out."
        )
    return None


class PDEEncoding(EquationOperation):
    r"""A block encoding of the matrix :math:`A` of the equation :math:`\dot u = A u + b`.

    The first wires pick the field, if there are several, and the axes follow in C order. Each takes
    ``ceil(log2(size))`` wires, and the target is zero on the padding. It has no gradient. See
    :class:`BlockEncoding` for the attributes.

    A coefficient that is a polynomial, or is constant or a polynomial between edges along the axes,
    costs gates polynomial in the wires, on any number of axes and points. Any other is a table on
    the axes that it names, of up to 262,144 values, which costs up to 2 CNOTs a value.

    Args:
        eq: a :class:`PDE`. Its sources and boundary values play no part.
        wires: the system wires.
        ancilla_wires: a pool of wires in ``|0>``, from which it takes what it needs.
        t: the time at which :math:`A` is taken. It is given exactly if a coefficient depends on it.
        epsilon: the error allowed, absolute and in the 2-norm. Only ``"piecewise"`` and ``"dense"``
            use any of it. The other methods are exact, up to the rounding of the gates.
        method: ``"piecewise"`` reads the coefficients from the equation's text, and holds nothing
            of the grid's size. ``"diagonals"`` sums a table times a shift for each offset, for up
            to 65,536 values along the fields and the axes on which a coefficient varies.
            ``"dense"`` serves up to 9 wires. A Toeplitz matrix also has ``"lcu"``, ``"ladder"`` and
            ``"gqsp"``, as in :class:`ToeplitzBlockEncoding`. ``"auto"`` takes the fewest CNOTs per
            successful run.
        precompute: the most that planning may compute classically, as :doc:`/assumptions` defines.
            With ``"angles"``, only a constant stencil has methods besides ``"piecewise"``.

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
        precompute: str = "solution",
        t: float | None = None,
    ) -> None:
        super().__init__(**own_arguments(locals()))

    @classmethod
    def _read(cls, num_wires: int, given: Arguments) -> tuple[Problem, tuple[()]]:
        eq = read_equation(num_wires, given.eq)
        data = (eq._key, _read_time(eq, given.t), tolerance(given.epsilon), eq._equation, eq)
        method, level = cls._method(given.method), precompute_level(given.precompute)
        return OperatorEncodingProblem(num_wires, method, *data, precompute=level), ()

    def _public_arguments(self) -> dict[str, Any]:
        own = {"precompute": self._problem.precompute, "t": self._problem.t}
        return super()._public_arguments() | own
