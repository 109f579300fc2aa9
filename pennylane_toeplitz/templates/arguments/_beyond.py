"""Refusals of what the three fixed equations cannot state, but a ``PDE`` can."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ...linalg.inputs._containers import is_mapping


def _is_more_than_real(value: Any) -> bool:
    """Whether it is a function, a formula, a dict, a complex number or an array, or holds one."""
    if isinstance(value, list | tuple):
        return any(map(_is_more_than_real, value))
    is_array = isinstance(value, np.ndarray) and value.ndim > 0
    is_formula = isinstance(value, str) and "(" in value
    return (
        callable(value) or is_mapping(value) or isinstance(value, complex) or is_array or is_formula
    )


@contextmanager
def or_as_pde(value: Any, example: str) -> Iterator[None]:
    """Add to the refusal of such a value how a ``PDE`` would state it."""
    try:
        yield
    except (TypeError, ValueError) as refusal:
        if _is_more_than_real(value) and "PDE" not in str(refusal):
            refusal.args = (f"{refusal} Or state the equation as a PDE, with {example}.",)
        raise
