"""Warnings that point at the user's own line."""

import inspect
import sys
import warnings
from types import FrameType

# Between the user and this package stand PennyLane's and Python's decorators and dispatchers.
_NOT_THE_USER = {__name__.partition(".")[0], "pennylane", *sys.stdlib_module_names}


def _is_library(frame: FrameType) -> bool:
    return frame.f_globals.get("__name__", "").partition(".")[0] in _NOT_THE_USER


def warn(message: str) -> None:
    """Issue a ``UserWarning`` from the innermost frame that is the user's."""
    level, frame = 1, inspect.currentframe()
    while frame is not None and _is_library(frame):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, UserWarning, stacklevel=level)
