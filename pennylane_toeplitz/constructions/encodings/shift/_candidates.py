"""The constructions of a power of a cyclic shift."""

from functools import partial

from ....planning._search import Candidate
from ._fourier import by_phase_gradient
from ._ladder import by_carry_ladder
from ._shift import Shift


def shift_candidates(power: int, num_wires: int, skew: bool, depth: int | None) -> list[Candidate]:
    """Those of ``C**power`` or ``S**power``."""
    shift = Shift.of(power, num_wires, skew, depth)
    return [
        Candidate("ladder", partial(by_carry_ladder, shift)),
        Candidate("qft", partial(by_phase_gradient, shift)),
    ]
