"""The inverse of the Laplacian."""

from typing import Any

from ...constructions.functions._problem import poisson_problem
from ...linalg.inputs._numbers import real
from ...planning._problem import Problem
from ..arguments._checks import tolerance
from ..arguments._signature import Arguments, own_arguments
from ._grid_operation import GridOperation, read_scaled_grid


class PoissonInverse(GridOperation):
    r"""The pseudo-inverse :math:`(\sigma - \Delta)^+`, which solves Poisson's equation.

    :math:`\Delta` is the second difference at the spacing ``length / points``, summed over the
    axes. With no shift and only periodic or Neumann conditions, the constant goes to 0. The cost
    does not grow with the condition number. The subnormalization is usually near the target's norm,
    but ``"auto"`` accepts a larger one where that gives fewer CNOTs per successful run.

    The first wire is the most significant bit, the axes are in C order, and the target is zero on
    the padding. See :class:`BlockEncoding` for the attributes. It offers no gradient.

    Args:
        wires: the system wires, ``ceil(log2(points))`` for each axis.
        ancilla_wires: a pool of wires in ``|0>``, from which it takes what it needs.
        boundary: ``"periodic"``, ``"neumann"``, ``"dirichlet"``, ``"dirichlet-cell"``, a boundary
            condition or :class:`Walls`, for all axes or for each. Boundary values must be 0. See
            :doc:`/grids`.
        length: the length of all axes or of each.
        shape: the points along each axis, from 2 up.
        shift: :math:`\sigma`. A positive one screens the source. A negative one gives Helmholtz's
            equation, and is refused at a resonance.
        epsilon: the absolute error allowed, in the 2-norm. With Dirichlet conditions the target's
            norm is about ``length**2 / pi**2``.
        method: ``"auto"`` takes the fewest CNOTs per successful run from one list of constructions,
            which every function of a grid operator shares. So two classes cost the same for the
            same matrix and function. A construction's own name, as :func:`explain` prints it, is
            accepted, and :attr:`method` may report one: see :doc:`/algorithms/index`. The class's
            own names stand for groups of that list. ``"table"`` is a spectral filter, which
            multiplies each kept mode by its value. ``"exponentials"`` sums heat filters, for two or
            three large axes. ``"hierarchical"`` sums hat functions on one axis, and needs no modes.
            ``"split"`` adds heat propagators of short times to a few slow modes, for several large
            axes with any boundary conditions and points. ``"capacitance"`` corrects a periodic
            inverse at the ends of one axis, for a large shift.

    Example:
        >>> import pennylane_toeplitz as pt
        >>> op = pt.PoissonInverse(range(2), [2, 3], boundary="dirichlet", length=4.0)
        >>> pt.simulate(op, [1.0, 1.0, 1.0, 1.0]).values.round(4)
        array([2., 3., 3., 2.])
    """

    methods = ("table", "exponentials", "hierarchical", "capacitance", "split")
    _label = "Poisson"

    def __init__(
        self,
        wires: Any,
        ancilla_wires: Any = (),
        *,
        boundary: Any = "periodic",
        length: Any = 1.0,
        shape: Any = None,
        shift: float = 0.0,
        epsilon: float = 1e-6,
        method: str = "auto",
    ) -> None:
        super().__init__(**own_arguments(locals()))

    @classmethod
    def _read(cls, num_wires: int, given: Arguments) -> tuple[Problem, list[Any]]:
        grid = read_scaled_grid(num_wires, given.boundary, given.length, given.shape)
        shift, epsilon = real(given.shift, "shift"), tolerance(given.epsilon)
        return poisson_problem(grid, shift, cls._method(given.method), epsilon), []

    def _public_arguments(self) -> dict[str, Any]:
        return {"shift": self.shift, **self._shared_arguments()}

    @property
    def shift(self) -> float:
        """The constant that is added to the negated Laplacian."""
        return float(self._problem.operator.laplacian.origin)
