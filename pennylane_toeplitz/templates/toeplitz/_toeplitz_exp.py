"""The exponential of a banded Toeplitz matrix."""

from typing import Any

from ...constructions.functions._names import BAND_EXPONENTIAL_NAMES, EXPONENTIAL_NAMES
from ...constructions.functions._problem import OperatorProblem
from ...linalg.functions._scalar import Exponential
from ...linalg.inputs._numbers import real
from ...linalg.inputs._tracing import is_traced
from ...linalg.operators._operator import GridOperator
from ...linalg.operators._stencil import Stencil
from ...planning._problem import Problem
from .._function_operation import FunctionOperation
from ..arguments._checks import optional_integer, product_order, tolerance
from ..arguments._grid import one_or_each
from ..arguments._signature import Arguments, own_arguments
from ._arguments import read_max_modes, read_stencil, stencil_arguments

_FOR_A_GRADIENT = "Pass plain numbers, or use QFTTrotterStep, which has one."


def _require_product_formula(
    matrix: Stencil, method: str, steps: int | None, order: int | None
) -> None:
    if matrix.is_plain_band and not matrix.is_circulant and method in ("auto", "trotter"):
        return
    boundary = one_or_each([axis.toeplitz_boundary for axis in matrix.axes])
    raise ValueError(
        f"steps={steps} and order={order} belong to the product formula of an open matrix on one "
        f"axis of 2**n points; got shape={matrix.shape}, method={method!r} and "
        f"boundary={boundary!r}. Leave them out."
    )


class ToeplitzExp(FunctionOperation):
    r"""The exponential :math:`e^{tT}` of a banded Toeplitz matrix, whether or not it is normal.

    The first wire is the most significant bit. Even a unitary target may take flags here, and two
    operations in a row need different flag wires. It has no gradient: :class:`QFTTrotterStep` has.
    See :class:`BlockEncoding` for the attributes.

    Args:
        coeffs: a centred stencil ``[a(-m), ..., a(m)]`` or a mapping ``{k: a(k)}``. Give a stiff
            stencil as Python integers if you can, since they cancel exactly. In several axes it is
            an array with an odd length along each, or a mapping with tuples as offsets.
        t: the time, one real number of either sign.
        wires: the system wires.
        ancilla_wires: a pool of wires in ``|0>``, from which it takes what it needs.
        boundary: ``"open"``, ``"periodic"`` or ``"antiperiodic"``, or one of them for each axis.
        shape: the points along each axis, in C order. An axis takes ``ceil(log2(points))`` wires,
            and the target is padded with zeros. A stencil that reaches along one axis at a time is
            built axis by axis, and :attr:`method` then names the construction of each.
        max_mode: the target is zero on Fourier modes with more waves than this along a periodic or
            antiperiodic axis; the latter's modes have 1/2, 3/2, ... waves. It makes an evolution
            that damps nothing cheap on smooth inputs. It may be given for each axis.
        epsilon: the error allowed, in the 2-norm.
        method: ``"auto"`` takes the fewest CNOTs per successful run from one list of constructions,
            which every function of a grid operator shares. So two classes cost the same for the
            same matrix and function. A construction's own name, as :func:`explain` prints it, is
            accepted, and :attr:`method` may report one: see :doc:`/algorithms/index`. The class's
            own names stand for groups of that list. For an open matrix there are ``"trotter"``,
            ``"qubitization"`` (Hermitian or skew-Hermitian off the diagonal), ``"taylor"``,
            ``"window"``, ``"dense"``, ``"heat"`` (three symmetric points), ``"sine"`` (three points
            with sides of equal size), ``"blocks"`` (a unitary at short times), ``"kernel"`` (times
            so short that the boundaries hardly matter), ``"walls"`` (a boundary correction, for any
            band that damps) and ``"modes"`` (stiff, so that few modes survive). For the others
            there are ``"fourier"``, ``"kernel"`` and ``"band"``, a spectral filter for when most
            modes are damped or removed. On a padded axis, or for a stencil that reaches along
            several axes at once, ``"qubitization"``, ``"taylor"`` and ``"dense"`` serve every
            boundary.

    Example:
        >>> import pennylane_toeplitz as pt
        >>> op = pt.ToeplitzExp({1: 1}, 2.0, wires=range(2), ancilla_wires=range(2, 8))
        >>> pt.simulate(op, [0, 0, 0, 3]).values.round(4)
        array([4., 6., 6., 3.])
    """

    methods = (
        *("trotter", "qubitization", "taylor", "window", "dense", "heat"),
        *("sine", "blocks", "walls", "modes"),
        *("fourier", "band", "kernel"),
    )
    _label = "exp(tT)"

    def __init__(
        self,
        coeffs: Any,
        t: float,
        wires: Any,
        ancilla_wires: Any = (),
        *,
        boundary: Any = "open",
        shape: Any = None,
        max_mode: Any = None,
        epsilon: float = 1e-6,
        method: str = "auto",
        steps: int | None = None,
        order: int | None = None,
    ) -> None:
        super().__init__(**own_arguments(locals()))

    @classmethod
    def _read(cls, num_wires: int, given: Arguments) -> tuple[Problem, tuple[()]]:
        if is_traced(given.t):
            raise TypeError(
                f"t is being differentiated or compiled, but has no gradient. {_FOR_A_GRADIENT}"
            )
        matrix = read_stencil(num_wires, given.coeffs, given.boundary, given.shape, _FOR_A_GRADIENT)
        method = cls._method(given.method)
        steps = optional_integer(given.steps, "steps", 1)
        order = None if given.order is None else product_order(given.order)
        if steps or order:
            _require_product_formula(matrix, method, steps, order)
            method = "trotter"
        function = Exponential(real(given.t, "t"))
        max_modes = read_max_modes(given.max_mode, matrix)
        is_one_band = matrix.is_plain_band and max_modes == (None,)
        names = BAND_EXPONENTIAL_NAMES if is_one_band else EXPONENTIAL_NAMES
        settings = (max_modes, tolerance(given.epsilon), names, steps, order)
        operator = GridOperator.of_stencil(matrix)
        return OperatorProblem(num_wires, method, operator, function, *settings), ()

    def _public_arguments(self) -> dict[str, Any]:
        problem = self._problem
        settings = {
            name: getattr(problem, name) for name in ("epsilon", "method", "steps", "order")
        }
        settings |= {"t": problem.function.t, "max_mode": one_or_each(problem.max_modes)}
        return stencil_arguments(problem.operator.terms[0].stencil) | settings

    @property
    def steps(self) -> int | None:
        """The steps of the product formula, or ``None`` if none is in use."""
        return self._current.encoding.details.get("steps")

    @property
    def order(self) -> int | None:
        """The order of the product formula, or ``None`` if none is in use."""
        return self._current.encoding.details.get("order")
