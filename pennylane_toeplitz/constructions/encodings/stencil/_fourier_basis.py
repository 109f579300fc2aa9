"""The Fourier basis of an axis, in which its shift is a phase gradient."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from ....circuits._circuit import Circuit
from ....linalg.operators._grid import Axis
from ....linalg.operators._stencil import Stencil
from ....planning._pool import AncillaPool
from ....primitives.arithmetic._adder import moved_wires
from ....primitives.fourier._phase_gradient import PhaseGradient
from ....primitives.fourier._qft import to_frequencies, untwist


class ShiftBasis(NamedTuple):
    """After :meth:`analysis`, the shift by ``stride`` points is the phase ``gradient``."""

    gradient: PhaseGradient
    stride: int
    flags: list[int]
    skew: bool

    @classmethod
    def of(
        cls, axis: Axis, wires: Sequence[int], offsets: Sequence[int], pool: AncillaPool
    ) -> "ShiftBasis":
        """The basis for some offsets, on an axis that is open or fills its wires.

        An open matrix is the leading block of the circulant on one more wire, which is a flag.
        If the padding is at least as wide as the band, that wire is not needed.
        """
        moved = moved_wires(offsets, wires)
        leaves = axis.is_open and max(map(abs, offsets)) > axis.padding
        extension = pool.take(1) if leaves else []
        offset = Fraction(1, 2) if axis.skew else Fraction(0)
        gradient = PhaseGradient.counting([*extension, *moved], offset)
        return cls(gradient, 2 ** (len(wires) - len(moved)), extension, axis.skew)

    @property
    def cnots(self) -> int:
        """The CNOTs of the transform and its inverse together."""
        count = len(self.gradient.register)
        return count * (count - 1)

    def analysis(self) -> Circuit:
        """The change to this basis."""
        register = self.gradient.register
        return untwist(register if self.skew else ()).add(to_frequencies(register))


def shift_bases(matrix: Stencil, pool: AncillaPool) -> list[ShiftBasis]:
    """The basis of each axis."""
    return [
        ShiftBasis.of(axis, wires, matrix.offsets_along(number), pool)
        for number, (axis, wires) in enumerate(zip(matrix.axes, matrix.registers, strict=True))
    ]
