"""The product of operations."""

from collections.abc import Sequence
from typing import Any

from ...constructions.algebra._operand import Operand
from ...constructions.algebra._problem import CHAINS, ProductProblem
from ...planning._problem import Problem
from ..arguments._signature import Arguments
from ._combination import CombinedEncoding, read_operands


def _require_states_first(operands: Sequence[Operand]) -> None:
    """A state starts from wires at 0, so nothing may act on them before it."""
    used: set[int] = set()
    for operand in reversed(operands):
        starts_from_zero = operands[-1].problem.is_state and used.isdisjoint(operand.wires)
        if operand.problem.is_state and not starts_from_zero:
            raise ValueError(
                f"ops has the state {operand.circuit.name} to the left of a matrix, or of "
                "another state on its wires. The last operand acts first, so put the states "
                "last, each on wires of its own."
            )
        used.update(operand.wires)


class EncodingProduct(CombinedEncoding):
    """The operation that :func:`product` returns. It takes the operands as one list."""

    methods = ("merged", "fused", *CHAINS)
    _label = "Product"

    def __init__(self, ops: Any, ancilla_wires: Any = (), *, method: str = "auto") -> None:
        super().__init__(ops, ancilla_wires, method=method)

    @classmethod
    def min_ancillas(cls, ops: Any, *, method: str = "auto") -> int:  # type: ignore[override]
        """The fewest wires needed besides the operands' own ancillas."""
        return cls._fewest_ancillas(ops, method=method)

    @classmethod
    def _read(cls, num_wires: int, given: Arguments) -> tuple[Problem, list[Any]]:
        operands, data = read_operands(given.ops)
        _require_states_first(operands)
        return ProductProblem(num_wires, cls._method(given.method), operands), data

    def _public_arguments(self) -> dict[str, Any]:
        return {"ops": self._operations(), "method": self._settings.problem.method}


def product(*ops: Any, ancilla_wires: Any = (), method: str = "auto") -> EncodingProduct:
    r"""The matrix product :math:`A_1 A_2 \cdots A_m` of operations, as one operation.

    The last operand acts first, as in ``qml.prod``. Unlike ``@``, which multiplies whole unitaries,
    this multiplies the targets, even where operands share flags. It is a state if the last operand
    is one, and on disjoint wires it is the tensor product. The system wires are the operands', in
    order of first appearance, the first being the most significant bit.

    The subnormalization is at most the product of the operands'. A Fourier basis that neighbours
    share is entered once, and a :class:`ProfilePrep` is loaded straight into the modes that the
    next operand keeps. Operands that are differentiable stay so.

    Args:
        ops: operations of this package, or ``qml.adjoint`` of them. Inside a QNode they are taken
            off the queue.
        ancilla_wires: wires in ``|0>`` that join the operands' ancillas in one pool. Operands that
            share flags may need some.
        method: ``"separate"`` gives each operand flags of its own. On fewer wires, ``"tested"``
            and ``"counted"`` reuse one set, and record each failure by a zero test or a counter.
            ``"fused"`` joins a profile to the next operand, and ``"merged"`` adds the times of
            neighbouring heat propagators, or the powers of shifts. ``"auto"`` takes the cheapest.

    Example:
        >>> import pennylane_toeplitz as pt
        >>> slope = pt.ToeplitzBlockEncoding({0: -1, 1: 1}, range(2), [2, 3], boundary="periodic")
        >>> curvature = pt.product(slope, slope, ancilla_wires=[4, 5])
        >>> pt.simulate(curvature, [0, 1, 4, 9]).values.round(6) + 0
        array([  2.,   2., -14.,  10.])
    """
    if len(ops) == 1 and isinstance(ops[0], list | tuple):
        raise TypeError("ops must be given one by one; got a list. Call product(*ops).")
    return EncodingProduct(ops, ancilla_wires, method=method)
