"""What the two cyclic shifts share."""

from typing import Any, ClassVar

from ...constructions.encodings.shift._problem import ShiftProblem
from ...linalg.inputs._numbers import integer
from ...planning._problem import Problem
from .._base import BlockEncoding
from ..arguments._checks import optional_integer
from ..arguments._signature import Arguments, own_arguments

_LARGEST_LABELLED_POWER = 10**6 - 1


class ShiftPower(BlockEncoding):
    """A power of a cyclic shift."""

    methods = ("qft", "ladder")
    _skew: ClassVar[bool]

    def __init__(
        self,
        power: int,
        wires: Any,
        ancilla_wires: Any = (),
        *,
        depth: int | None = None,
        method: str = "auto",
    ) -> None:
        super().__init__(**own_arguments(locals()))

    @classmethod
    def _read(cls, num_wires: int, given: Arguments) -> tuple[Problem, tuple[()]]:
        power = integer(given.power, "power")
        depth = optional_integer(given.depth, "depth", 0)
        return ShiftProblem(num_wires, cls._method(given.method), power, cls._skew, depth), ()

    def _public_arguments(self) -> dict[str, Any]:
        problem = self._problem
        return {"power": problem.power, "depth": problem.depth, "method": problem.method}

    @property
    def power(self) -> int:
        """The power, as given."""
        return self._problem.power

    @property
    def _label(self) -> str:  # type: ignore[override]
        power = str(self.power) if abs(self.power) <= _LARGEST_LABELLED_POWER else "k"
        return f"{'S' if self._skew else 'C'}^{power}"
