"""A stencil as a sum of shifts, with one adder an axis.

Identity: ``T = sum a(k) S**k``, as an LCU whose index spells ``k``. An open axis flags the carry
out of its top wire. Flipping the signs of the index after the shift makes the circuit its own
inverse, since ``|-k><k| S**k`` and ``|k><-k| S**-k`` are adjoints. It is exact, with the
subnormalization ``sum |a(k)|``.
Cost: about 9 CNOTs a wire, several times that on an axis that wraps round at no power of two, and
two or three for each term.
Source: Camps, Lin, Van Beeumen and Yang, "Explicit quantum circuits for block encodings of certain
sparse matrices".
"""

from fractions import Fraction

import numpy as np

from ....circuits._circuit import Circuit, conjugate
from ....circuits._control import controlled
from ....circuits._encoding import Encoding
from ....linalg.operators._band import angle
from ....linalg.operators._grid import Axis
from ....linalg.operators._stencil import Stencil
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.arithmetic._adder import moved_wires
from ....primitives.fourier._qft import untwist
from ....primitives.synthesis._multiplexer import diagonal, multiplexed_rotation
from ....primitives.transforms._lcu import symmetric_lcu
from ....primitives.transforms._shift_select import ShiftSelect, SignMagnitude, shift_by_index
from ._terms import index_wires, sign_wires, take_codes, weights_by_index


def band_by_ladder(matrix: Stencil, pool: AncillaPool, bound: CostBound) -> Encoding:
    """Encode a stencil on one axis of ``2**n`` points.

    The last rotation of PREPARE carries the signs of the values. For some stencils that is cheaper
    than the diagonal of signs in :func:`stencil_by_ladder`.
    """
    (axis,) = matrix.axes
    band, twisted = matrix.band, Circuit()
    if axis.skew:  # S**k = w**(k/2) D C**k D^dagger, for D = diag(w**(j/2))
        band = band.modulated(Fraction(1, 2 * axis.points))
        twisted = untwist(moved_wires(band.offsets, range(axis.num_wires)))
    select = ShiftSelect.of(band, axis.num_wires, axis.is_open, pool)
    bound.expect_about(2 ** len(select.index) - len(band), band.norm)
    inner = pool.insisting(select.encoding)
    return Encoding(conjugate(twisted, inner.circuit), inner.flags, inner.subnormalization)


def _twist_phases(code: SignMagnitude, points: int) -> Circuit:
    """``w**(k/2)`` for the offset ``k`` that the index spells."""
    base = angle(Fraction(code.always, 2 * points))
    steps = {wire: angle(Fraction(2**place, 2 * points)) for place, wire in code.magnitude.items()}
    if code.sign.wire is None:
        direction = 1 if code.sign.value else -1
        layers = [diagonal(np.array([0, direction * step]), [wire]) for wire, step in steps.items()]
        return Circuit.of(layers).phase(direction * base)
    terms = {1 << bit: -step for bit, step in enumerate(steps.values())}
    terms[0] = 2 * base + sum(steps.values())
    return multiplexed_rotation("Z", dict(terms), list(steps), code.sign.wire)


def _needs_overflow(axis: Axis, half_bandwidth: int) -> bool:
    """Whether an axis needs an overflow wire.

    On an open axis, padding that is as wide as the band catches every shift past either end.
    """
    if axis.is_open:
        return half_bandwidth > axis.padding
    return half_bandwidth > 0 and axis.padding > 0


def axis_select(
    axis: Axis,
    wires: range,
    code: SignMagnitude,
    overflow: list[int],
    pool: AncillaPool,
    control: int | None,
    exact: bool,
) -> Circuit:
    """The shift along one axis by the offset that its part of the index spells."""
    if not code.wires and not code.always:
        return Circuit()
    if axis.padding and not axis.is_open:
        return shift_by_index(code, wires, overflow, pool, control, True, axis.points, axis.skew)
    shift = shift_by_index(code, wires, overflow, pool, control, exact)
    if not axis.skew:
        return shift
    phases = controlled(_twist_phases(code, axis.points), control)
    return conjugate(untwist(wires), phases, shift)


def stencil_by_ladder(
    matrix: Stencil,
    pool: AncillaPool,
    bound: CostBound,
    control: int | None = None,
    hermitian: bool = False,
    exact: bool = False,
    is_query: bool = False,
) -> Encoding:
    """Encode a stencil on any axes. The flags are taken from the pool.

    The block is right between points of the grid, and arbitrary on the padding.

    ``hermitian`` is for a stencil whose offsets come in conjugate pairs, and flips the signs of the
    index after the shift. The circuit is then its own inverse on the points of the grid. It is so
    on the padding too, unless a padded axis is periodic or antiperiodic.

    ``exact`` keeps each shift a permutation even where its overflow flag is already set.
    """
    codes = take_codes(matrix, pool, bound)
    overflows = [
        pool.take(1) if _needs_overflow(axis, width) else []
        for axis, width in zip(matrix.axes, matrix.half_bandwidths, strict=True)
    ]
    index = index_wires(codes)
    flags = index + [wire for overflow in overflows for wire in overflow]
    weights = weights_by_index(matrix, codes, hermitian)

    def build(scratch: AncillaPool) -> Encoding:
        axes = zip(matrix.axes, matrix.registers, codes, overflows, strict=True)
        select = Circuit.of(
            axis_select(*axis, scratch, control, exact or hermitian) for axis in axes
        )
        if hermitian:
            select.add(controlled(Circuit().x(*sign_wires(codes)), control))
        summed = symmetric_lcu(weights, index, select, control)
        return Encoding(summed.circuit, flags, summed.subnormalization)

    # A query inside a polynomial makes do with the pool, so that the polynomial fits a small one.
    return build(pool) if is_query else pool.insisting(build)
