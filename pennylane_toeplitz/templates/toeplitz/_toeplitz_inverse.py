"""The inverse of a banded Toeplitz matrix."""

from typing import Any

from ...constructions.functions._candidates import INVERSE_METHODS
from ...constructions.functions._problem import InverseProblem
from ...linalg.functions._scalar import Reciprocal
from ...linalg.spectra._conditioning import conditioning
from ...planning._problem import Problem
from .._base import BlockEncoding
from ..arguments._checks import tolerance
from ._arguments import read_stencil, stencil_arguments


class ToeplitzInverse(BlockEncoding):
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
        method: those of :class:`ToeplitzFunction`, of which ``"qubitization"`` needs a definite
            matrix. Besides, ``"factors"`` takes one adder for each root of the symbol of a
            circulant or triangular band, ``"hierarchical"`` serves three open points close to a
            second difference, ``"neumann"`` needs a dominant diagonal, and ``"qsvt"`` serves any
            matrix. ``"auto"`` takes the fewest CNOTs per successful run.

    Example:
        >>> import pennylane_toeplitz as pt
        >>> op = pt.ToeplitzInverse([-1, 2, 0], wires=range(2), ancilla_wires=[2])
        >>> pt.simulate(op, [8, 0, 0, 0]).values.round(4)
        array([4. , 2. , 1. , 0.5])
    """

    methods = INVERSE_METHODS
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
        grid = {"boundary": boundary, "shape": shape}
        super().__init__(
            wires, ancilla_wires, coeffs=coeffs, epsilon=epsilon, method=method, **grid
        )

    @classmethod
    def _read(
        cls, num_wires: int, coeffs: Any, boundary: Any, shape: Any, epsilon: Any, method: Any
    ) -> tuple[Problem, tuple[()]]:
        matrix = read_stencil(num_wires, coeffs, boundary, shape)
        settings = (Reciprocal(), (None,) * len(matrix.axes), tolerance(epsilon))
        return InverseProblem(num_wires, cls._method(method), matrix, *settings), ()

    def _public_arguments(self) -> dict[str, Any]:
        problem = self._problem
        settings = {"epsilon": problem.epsilon, "method": problem.method}
        return stencil_arguments(problem.stencil) | settings

    @property
    def condition_number(self) -> float:
        """An estimate of the largest singular value of :math:`T` over the smallest."""
        return conditioning(self._problem.target.matrix).condition_number
