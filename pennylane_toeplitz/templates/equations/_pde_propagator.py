"""The propagator of an equation."""

from typing import Any

from ...linalg.functions._scalar import Exponential
from ...linalg.inputs._numbers import real
from ...linalg.inputs._tracing import require_untraced
from ...planning._problem import Problem
from ..arguments._signature import Arguments, own_arguments
from ._operation import EquationFunction

_FOR_A_GRADIENT = "Pass a plain number, or use HeatPropagator, which has one for plain diffusion."


class PDEPropagator(EquationFunction):
    r"""The propagator :math:`e^{tA}` of the equation :math:`\dot u = A u + b`.

    The first wires pick the field, if there are several, and the axes follow in C order. Each takes
    ``ceil(log2(size))`` wires, and the target is zero on the padding. It has no gradient. See
    :class:`BlockEncoding` for the attributes.

    What :class:`HeatPropagator` or :class:`ToeplitzExp` can state costs no more here, on any number
    of points. If each term acts along one axis, each axis gets a circuit of its own, and the limits
    below hold for each. Any other equation needs one of these:

    - at most 10 wires, for a dense circuit;
    - at most 256 modes that survive, as under diffusion, of at most 65,536 values. In two axes that
      is about 128 x 128 points, and in three about 16 x 16 x 16;
    - a short time, for a polynomial of at most 5,000,000 gates. Its degree is about
      :math:`t \|A\|`, or the root of that for pure diffusion and for a wave such as
      ``{"u": "v", "v": "c**2 * laplace(u) - v"}``. If :math:`A` oscillates and is neither
      skew-Hermitian nor a wave's, its subnormalization grows exponentially with that degree.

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
            ``"table"`` filters modes that are known in closed form, and ``"modes"`` singular
            vectors. ``"qubitization"`` needs a constant plus a multiple of a Hermitian matrix,
            or fields that one such matrix couples. ``"taylor"`` and ``"dense"`` need no structure.

    Example:
        >>> import pennylane_toeplitz as pt
        >>> eq = pt.PDE("laplace(u) - x * u", pt.Grid([(0, 4)], 4))
        >>> op = pt.PDEPropagator(eq, 0.5, wires=range(2), ancilla_wires=range(2, 6))
        >>> pt.simulate(op, [1, 1, 1, 1]).values.round(3)
        array([0.71 , 0.481, 0.3  , 0.197])
    """

    methods = ("table", "modes", "qubitization", "taylor", "dense")
    _label = "exp(tA)"

    def __init__(
        self,
        eq: Any,
        t: float,
        wires: Any,
        ancilla_wires: Any = (),
        *,
        epsilon: float = 1e-6,
        method: str = "auto",
    ) -> None:
        super().__init__(**own_arguments(locals()))

    @classmethod
    def _read(cls, num_wires: int, given: Arguments) -> tuple[Problem, tuple[()]]:
        require_untraced(given.t, "t", _FOR_A_GRADIENT)
        return cls._problem_of(num_wires, given, Exponential(real(given.t, "t"))), ()

    def _public_arguments(self) -> dict[str, Any]:
        return {"eq": self.equation, "t": self.t, **super()._public_arguments()}

    @property
    def t(self) -> float:
        """The time."""
        return self._problem.function.t
