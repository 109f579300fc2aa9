"""A shift as the subtraction of a constant.

Identity: ``C**k |j> = |j - k mod N>``.

Bound: exact.

Cost: about seven CNOTs for each wire that has a work wire for its carry. The rest add in the
Fourier basis.

Source: the ripple-carry adder of Vedral, Barenco and Ekert, with Margolus's gate for the carries.
"""

from ....circuits._encoding import Encoding
from ....linalg._limits import Unsuited
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.arithmetic._adder import add, constant
from ._shift import Shift


def by_carry_ladder(shift: Shift, pool: AncillaPool, _bound: CostBound) -> Encoding:
    """Encode the shift with an adder."""
    if shift.depth is not None:
        raise Unsuited("a ripple-carry adder has no phases to drop; leave out depth")
    spared = shift.num_wires - len(shift.wires)
    digits = constant(-shift.power >> spared, len(shift.wires))

    def build(offered: AncillaPool) -> Encoding:
        return shift.from_cyclic(add(shift.wires[::-1], digits, offered.spare))

    return pool.insisting(build)
