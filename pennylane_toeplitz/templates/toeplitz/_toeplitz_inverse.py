"""The inverse of a banded Toeplitz matrix."""

from dataclasses import dataclass
from typing import Any

from ...constructions.functions._names import FUNCTION_NAMES
from ...constructions.functions._problem import OperatorProblem
from ...linalg._limits import PRECISION, Infeasible
from ...linalg.functions._scalar import Reciprocal
from ...linalg.operators._operator import GridOperator
from ...linalg.spectra._conditioning import conditioning
from ...planning._problem import Problem
from ...planning._search import Candidate
from .._function_operation import FunctionOperation
from ..arguments._checks import tolerance
from ..arguments._signature import Arguments, own_arguments
from ._arguments import read_stencil, stencil_arguments
from ._toeplitz_function import ToeplitzFunction


@dataclass(frozen=True)
class _InverseProblem(OperatorProblem):
    """The function ``1 / z``. Every refusal gives the condition number."""

    @property
    def _is_singular(self) -> bool:
        found = conditioning(self.target.matrix)
        return not found.least and found.smallest <= PRECISION * found.largest

    def candidates(self) -> list[Candidate]:
        if self._is_singular:
            raise Infeasible("it is singular in floating point")
        return super().candidates()

    def refusal(self, reason: str) -> str:
        found = conditioning(self.target.matrix)
        if self._is_singular:
            return (
                f"the matrix of coeffs is singular in floating point, with {found}. Add a constant "
                "to its diagonal or, for a pseudo-inverse, use ToeplitzFunction or PoissonInverse"
            )
        if self.method != "auto":  # the method is the likelier cause
            return f"{reason}. The matrix of coeffs has {found}"
        return (
            f"the matrix of coeffs has {found}, and its inverse a norm of about "
            f"{1 / found.smallest:.3g} beside the absolute epsilon={self.epsilon:g}. Add a "
            "constant to the diagonal, use PoissonInverse for a Laplacian, or raise epsilon. "
            f"{reason[0].upper()}{reason[1:]}"
        )


class ToeplitzInverse(FunctionOperation):
    r"""The inverse :math:`T^{-1}` of a banded Toeplitz matrix, whether or not it is Hermitian.

    The first wire is the most significant bit. Two operations in a row need different flag wires.
    It has no gradient. See :class:`BlockEncoding` for the attributes.

    The bound assumes nothing: it rests on a lower bound on the singular values, found without
    :math:`2^n` entries. A matrix that is singular, or too ill-conditioned for any construction, is
    refused with its condition number. For a Laplacian use :class:`PoissonInverse`.

    Args:
        coeffs: a centred stencil ``[a(-m), ..., a(m)]`` or a mapping ``{k: a(k)}``. In several axes
            it is an array with an odd length along each, or a mapping with tuples as offsets.
        wires: the system wires.
        ancilla_wires: a pool of wires in ``|0>``, from which it takes what it needs.
        boundary: ``"open"``, ``"periodic"`` or ``"antiperiodic"``, or one of them for each axis.
        shape: the points along each axis, in C order. The target is padded with zeros.
        epsilon: the error allowed, absolute and in the 2-norm.
        method: ``"auto"`` takes the fewest CNOTs per successful run from one list of constructions,
            which every function of a grid operator shares. So two classes cost the same for the
            same matrix and function. A construction's own name, as :func:`explain` prints it, is
            accepted, and :attr:`method` may report one: see :doc:`/algorithms/index`. The class's
            own names stand for groups of that list. Those of :class:`ToeplitzFunction` serve, of
            which ``"qubitization"`` needs a definite matrix. Besides, ``"factors"`` takes one adder
            for each root of the symbol of a circulant or triangular band, ``"hierarchical"`` serves
            three open points close to a second difference, ``"neumann"`` needs a dominant diagonal,
            and ``"qsvt"`` serves any matrix.

    Example:
        >>> import pennylane_toeplitz as pt
        >>> op = pt.ToeplitzInverse([-1, 2, 0], wires=range(2), ancilla_wires=[2])
        >>> pt.simulate(op, [8, 0, 0, 0]).values.round(4)
        array([4. , 2. , 1. , 0.5])
    """

    methods = (*ToeplitzFunction.methods, "factors", "hierarchical", "neumann", "qsvt")
    _label = "inv(T)"

    def __init__(
        self,
        coeffs: Any,
        wires: Any,
        ancilla_wires: Any = (),
        *,
        boundary: Any = "open",
        shape: Any = None,
        epsilon: float = 1e-6,
        method: str = "auto",
    ) -> None:
        super().__init__(**own_arguments(locals()))

    @classmethod
    def _read(cls, num_wires: int, given: Arguments) -> tuple[Problem, tuple[()]]:
        matrix = read_stencil(num_wires, given.coeffs, given.boundary, given.shape)
        target = (GridOperator.of_stencil(matrix), Reciprocal(), (None,) * len(matrix.axes))
        epsilon, method = tolerance(given.epsilon), cls._method(given.method)
        return _InverseProblem(num_wires, method, *target, epsilon, FUNCTION_NAMES), ()

    def _public_arguments(self) -> dict[str, Any]:
        problem = self._problem
        settings = {"epsilon": problem.epsilon, "method": problem.method}
        return stencil_arguments(problem.operator.terms[0].stencil) | settings

    @property
    def condition_number(self) -> float:
        """An estimate of the largest singular value of :math:`T` over the smallest."""
        return conditioning(self._problem.target.matrix).condition_number
