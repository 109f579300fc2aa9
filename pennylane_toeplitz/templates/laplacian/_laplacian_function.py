"""Any function of the Laplacian."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ...constructions.functions._names import LAPLACIAN_NAMES
from ...constructions.functions._problem import OperatorProblem
from ...linalg.functions._sampled import FailedCall, SampledFunction
from ...linalg.operators._operator import GridOperator
from ...planning._problem import Problem
from ...planning._search import Candidate
from ..arguments._checks import function_of_eigenvalues, tolerance
from ..arguments._signature import Arguments, own_arguments
from ._grid_operation import GridOperation, read_max_modes, read_scaled_grid


@dataclass(frozen=True)
class _LaplacianProblem(OperatorProblem):
    """A function that fails on the spectrum itself is the caller's error, whatever the method."""

    def candidates(self) -> list[Candidate]:
        try:
            self.target.norm  # noqa: B018
        except FailedCall as failure:
            raise TypeError(f"{failure}.") from failure.__cause__
        return super().candidates()


class LaplacianFunction(GridOperation):
    r"""The function :math:`f(\Delta)` of the Laplacian on a 1-D, 2-D or 3-D grid.

    :math:`\Delta` is the second difference at the spacing ``length / points``, summed over the
    axes. The usual circuit is a spectral filter: it keeps the modes on which :math:`f` matters and
    multiplies each by its value, and its subnormalization is the largest of those. An ``f`` that is
    an exponential or an inverse is recognised, and also gets the constructions for that function.

    The first wire is the most significant bit, the axes are in C order, and the target is zero on
    the padding. See :class:`BlockEncoding` for the attributes. It offers no gradient.

    **What the bound assumes.** The same eigenvalue must always give the same value. If the target
    has at most ``2**16`` modes along each axis and ``2**20`` in all, ``f`` is evaluated at every
    one and nothing else is assumed. Past the lowest of those, ``f`` is sampled 256 times an octave,
    and a formula of NumPy's functions is searched on intervals for spikes between the samples.
    :attr:`assumptions` then says so. ``max_mode`` can keep the modes within those limits.

    Args:
        f: takes an array of eigenvalues, which are at most 0, and returns their real or complex
            values. It must be finite on every mode up to ``max_mode``.
        wires: the system wires, ``ceil(log2(points))`` for each axis.
        ancilla_wires: a pool of wires in ``|0>``, from which it takes what it needs.
        boundary: ``"periodic"``, ``"neumann"``, ``"dirichlet"``, ``"dirichlet-cell"``, a boundary
            condition or :class:`Walls`, for all axes or for each. Boundary values must be 0. See
            :doc:`/grids`.
        length: the length of all axes or of each.
        shape: the points along each axis, from 2 up.
        max_mode: the highest mode of all axes or of each: :math:`|k|` waves on a periodic axis,
            :math:`k` half waves between boundaries. The target is zero on all higher modes. On a
            fine grid, an ``f`` that does not decay needs it.
        epsilon: the absolute error allowed against that target, in the 2-norm.
        method: ``"auto"`` takes the fewest CNOTs per successful run from one list of constructions,
            which every function of a grid operator shares. So two classes cost the same for the
            same matrix and function. A construction's own name, as :func:`explain` prints it, is
            accepted, and :attr:`method` may report one: see :doc:`/algorithms/index`. The class's
            own names stand for groups of that list. ``"table"`` is the spectral filter.
            ``"exponentials"`` sums heat filters, for a positive ``f`` that falls as :math:`1 / |x|`
            or :math:`e^{-\sqrt{-x}}` do, on two or three large axes.

    Example:
        A free Schrödinger packet, and fractional diffusion:

        >>> import numpy as np
        >>> import pennylane_toeplitz as pt
        >>> pool = range(20, 26)
        >>> free = pt.LaplacianFunction(lambda x: np.exp(1e-3j * x), range(20), pool, max_mode=15)
        >>> round(free.subnormalization, 6)
        1.0
        >>> op = pt.LaplacianFunction(lambda x: np.exp(-0.1 * np.sqrt(-x)), range(2), [2])
        >>> pt.simulate(op, [1.0, 0.0, 0.0, 0.0]).values.round(4)
        array([0.6463, 0.1377, 0.0783, 0.1377])
    """

    methods = ("table", "exponentials")
    _label = "f(Δ)"

    def __init__(
        self,
        f: Callable[..., Any],
        wires: Any,
        ancilla_wires: Any = (),
        *,
        boundary: Any = "periodic",
        length: Any = 1.0,
        shape: Any = None,
        max_mode: Any = None,
        epsilon: float = 1e-6,
        method: str = "auto",
    ) -> None:
        super().__init__(**own_arguments(locals()))

    @classmethod
    def _read(cls, num_wires: int, given: Arguments) -> tuple[Problem, list[Any]]:
        f = function_of_eigenvalues(given.f, "lambda x: np.exp(0.01 * x).")
        grid = read_scaled_grid(num_wires, given.boundary, given.length, given.shape)
        max_modes = read_max_modes(given.max_mode, grid)
        operator = GridOperator.of_laplacian(grid)
        function = SampledFunction(f, operator.toeplitz)
        settings = (operator, function, max_modes, tolerance(given.epsilon), LAPLACIAN_NAMES)
        return _LaplacianProblem(num_wires, cls._method(given.method), *settings), []

    def _public_arguments(self) -> dict[str, Any]:
        return {"f": self.f, "max_mode": self.max_mode, **self._shared_arguments()}

    @property
    def f(self) -> Callable[..., Any]:
        """The function."""
        return self._problem.function.user.function

    @property
    def max_mode(self) -> Any:
        """The highest mode of a single axis, or a tuple with that of each. ``None`` keeps all."""
        return self._max_mode
