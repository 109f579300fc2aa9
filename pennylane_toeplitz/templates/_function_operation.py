"""What the operations that are a function of a grid operator share."""

from typing import Any

from ..constructions.functions._candidates import NAMED_CONSTRUCTIONS
from ._base import BlockEncoding


class FunctionOperation(BlockEncoding):
    """An operation whose problem is a ``FunctionProblem``.

    Its ``methods`` are its own names for groups of the engine's constructions. It also takes the
    name of any single construction, so that every value of :attr:`method` can be asked for.
    """

    @classmethod
    def _method(cls, method: Any) -> str:
        is_construction = isinstance(method, str) and method in NAMED_CONSTRUCTIONS
        return method if is_construction else super()._method(method)

    @property
    def method(self) -> str:
        """The construction in use, or those of the axes joined by ``+``."""
        choice = self._current.choice
        return choice.encoding.details.get("method", choice.method)
