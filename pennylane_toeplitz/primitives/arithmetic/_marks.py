"""Ancillas that hold whether the index along an axis has reached the edge of a piece."""

from collections.abc import Sequence

from ...circuits._circuit import Circuit
from ...linalg.synthesis._piecewise_strings import Mark, Variable
from ...planning._pool import AncillaPool
from ._modular_adder import flag_at_least


def compute_marks(
    variables: Sequence[Variable], axes: Sequence[Sequence[int]], pool: AncillaPool
) -> tuple[Circuit, list[int]]:
    """A circuit that computes the marks among some variables, and the wire of each variable.

    ``axes`` holds the wires of each axis, the most significant first. The marks are taken from the
    pool, so pass a fork of it. The caller must uncompute them.
    """
    marks = [variable for variable in variables if isinstance(variable, Mark)]
    flags = pool.take(len(marks))
    compute = Circuit()
    for place, mark in enumerate(marks):
        spare = [*flags[place + 1 :], *pool.spare]  # the later marks are still 0
        compute.add(flag_at_least(mark.edge, axes[mark.axis][::-1], flags[place], spare))
    return compute, [
        flags[marks.index(each)] if isinstance(each, Mark) else axes[each.axis][-1 - each.place]
        for each in variables
    ]
