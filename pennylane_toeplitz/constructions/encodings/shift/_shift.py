"""A power of the circulant ``C`` or the skew-circulant ``S``, reduced to a plain cyclic shift."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from ....circuits._circuit import Circuit, conjugate
from ....circuits._encoding import Encoding
from ....linalg.operators._band import Band, angle
from ....primitives.arithmetic._adder import moved_wires
from ....primitives.fourier._qft import untwist


@dataclass(frozen=True)
class Shift:
    """``sign * C**power`` or ``sign * S**power``, with ``|power|`` at most half the size."""

    power: int
    sign: complex
    num_wires: int
    skew: bool
    depth: int | None

    @classmethod
    def of(cls, power: int, num_wires: int, skew: bool, depth: int | None) -> Shift:
        """Reduce any power."""
        ((reduced, sign),) = Band((power,), (1,)).folded(2**num_wires, skew)
        return cls(reduced, sign, num_wires, skew, depth)

    @property
    def wires(self) -> Sequence[int]:
        """Those that move."""
        return moved_wires([self.power], range(self.num_wires))

    def from_cyclic(self, circuit: Circuit, error: float = 0.0) -> Encoding:
        """The encoding of this shift, given a circuit for ``C**power``."""
        if self.skew:  # S**k = w**(k/2) D C**k D^dagger, for D = diag(w**(j/2))
            twist = Fraction(self.power, 2 * 2**self.num_wires)
            circuit = conjugate(untwist(self.wires), circuit).phase(angle(twist))
        if self.sign == -1:
            circuit.phase(math.pi)
        return Encoding(circuit, error=error)
