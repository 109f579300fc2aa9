"""A shift as a phase gradient between two Fourier transforms.

Identity: ``C**k = F diag(w**(k j)) F^dagger``, and the diagonal is one phase gate a wire.

Bound: exact, unless ``depth`` drops the gates of the low bits of ``j``. Those then count as their
mean, which is at most ``pi k / 2**depth`` from any of their phases.

Cost: about ``n**2`` CNOTs, with no ancilla.

Source: Gutiérrez, Mariella, Gonzalez-Conde, Zhuk and Sanz, with the centring phase added.
"""

import math
from fractions import Fraction

from ....circuits._circuit import conjugate
from ....circuits._encoding import Encoding
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.fourier._phase_gradient import PhaseGradient
from ....primitives.fourier._qft import to_frequencies
from ._shift import Shift


def by_phase_gradient(shift: Shift, _pool: AncillaPool, bound: CostBound) -> Encoding:
    """Encode the shift in the Fourier basis."""
    size = 2**shift.num_wires
    dropped = 0 if shift.depth is None else max(shift.num_wires - shift.depth, 0)
    # These angles are in turns, that is, in units of 2 pi.
    turns = [
        Fraction(0) if bit < dropped else Fraction(shift.power * 2**bit, size)
        for bit in range(len(shift.wires))
    ]
    mean_turns = Fraction(shift.power * (2**dropped - 1), 2 * size)
    gradient = PhaseGradient(shift.wires, turns, mean_turns)

    transformed = shift.wires[: len(gradient.angles)]
    bound.expect(len(transformed) * (len(transformed) - 1))
    worst_turns = min(abs(mean_turns), Fraction(1, 2))
    error = 2 * math.sin(math.pi * float(worst_turns))  # the chord of that arc
    return shift.from_cyclic(conjugate(to_frequencies(transformed), gradient.coupled()), error)
