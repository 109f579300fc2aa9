"""The weighted sum of operations."""

from typing import Any

from ...constructions.algebra._problem import SELECTS, SumProblem
from ...linalg.inputs._arrays import finite_array
from ...linalg.inputs._containers import shown
from ...planning._problem import Problem
from ..arguments._signature import Arguments
from ._combination import CombinedEncoding, read_operands


def _read_weights(weights: Any, count: int) -> tuple[complex, ...]:
    array = finite_array(weights, "weights")
    if array.shape != (count,):
        raise ValueError(
            f"weights must hold one number for each of the {count} operations in ops; got "
            f"{shown(weights)}."
        )
    return tuple(array.tolist())


class EncodingSum(CombinedEncoding):
    """The operation that :func:`linear_combination` returns. It takes the same arguments."""

    methods = ("profile", *SELECTS)
    _label = "Sum"

    def __init__(
        self, weights: Any, ops: Any, ancilla_wires: Any = (), *, method: str = "auto"
    ) -> None:
        super().__init__(ops, ancilla_wires, weights=weights, method=method)

    @classmethod
    def min_ancillas(cls, weights: Any, ops: Any, *, method: str = "auto") -> int:  # type: ignore[override]
        """The fewest wires needed besides the operands' own ancillas."""
        return cls._fewest_ancillas(ops, weights=weights, method=method)

    @classmethod
    def _read(cls, num_wires: int, given: Arguments) -> tuple[Problem, list[Any]]:
        operands, data = read_operands(given.ops)
        if len({operand.problem.is_state for operand in operands}) > 1:
            names = ", ".join(operand.circuit.name for operand in operands)
            raise ValueError(
                f"ops must be all matrices or all states; got {names}. Apply each matrix to its "
                "state with product() first."
            )
        weights = _read_weights(given.weights, len(operands))
        return SumProblem(num_wires, cls._method(given.method), operands, weights), data

    def _public_arguments(self) -> dict[str, Any]:
        problem: Any = self._settings.problem
        return {
            "weights": list(problem.weights),
            "ops": self._operations(),
            "method": problem.method,
        }


def linear_combination(
    weights: Any, ops: Any, ancilla_wires: Any = (), *, method: str = "auto"
) -> EncodingSum:
    r"""The weighted sum :math:`\sum_j w_j A_j` of matrices, or of states, as one operation.

    Unlike ``+``, which adds whole unitaries and has no circuit, this adds the targets. The system
    wires are the operands', in order of first appearance, the first being the most significant
    bit. On the wires that it lacks, a matrix counts as the identity and a state as ``|0>``.

    The subnormalization is at most :math:`\sum_j |w_j| \alpha_j`, and the error bound
    :math:`\sum_j |w_j| \epsilon_j`. It is differentiable in its operands' parameters, as long as
    their subnormalizations do not depend on them, and not in the weights.

    Args:
        weights: a real or complex number for each operand.
        ops: a list of this package's operations, or ``qml.adjoint`` of them. Inside a QNode they
            are taken off the queue.
        ancilla_wires: wires in ``|0>`` that join the operands' ancillas in one pool. Numbering
            ``m`` terms takes ``ceil(log2(m))`` of them.
        method: ``"one-hot"`` takes a wire for each term, ``"unary"`` decodes a binary index, and
            ``"controls"`` lets that index control each term directly, on the fewest wires.
            ``"profile"`` loads a sum of :class:`ProfilePrep` as one. ``"auto"`` takes the cheapest.

    Example:
        >>> import pennylane_toeplitz as pt
        >>> up, down = pt.CirculantPower(1, range(2)), pt.CirculantPower(-1, range(2))
        >>> central = pt.linear_combination([0.5, -0.5], [up, down], ancilla_wires=[2])
        >>> pt.simulate(central, [0, 1, 4, 9]).values.round(6) + 0
        array([-4.,  2.,  4., -2.])
    """
    return EncodingSum(weights, ops, ancilla_wires, method=method)
