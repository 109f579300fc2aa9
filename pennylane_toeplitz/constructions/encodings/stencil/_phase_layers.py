"""A stencil as a sum of phase layers between two Fourier transforms.

Identity: ``C**k = F G**k F^dagger`` with a phase gradient ``G``, so one pair of transforms an axis
serves every term of the LCU. It is exact, with the subnormalization ``sum |a(k)|``.
Cost: ``n (n - 1)`` CNOTs for an axis of ``n`` wires, and ``n`` for each index wire or, with a
table, for each term.
Source: the paper's block encoding.
"""

from dataclasses import replace

import numpy as np

from ....circuits._circuit import Circuit, conjugate, fan_out
from ....circuits._encoding import Encoding
from ....linalg.operators._band import Band
from ....linalg.operators._stencil import Offset, Stencil
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.transforms._lcu import (
    lcu,
    sum_of_powers,
    symmetric_lcu,
    tabled_powers,
    take_index,
)
from ....primitives.transforms._shift_select import SignMagnitude
from ._fourier_basis import ShiftBasis, shift_bases
from ._terms import index_wires, sign_wires, take_codes, weights_by_index


def _in_bases(bases: list[ShiftBasis], inner: Encoding) -> Encoding:
    analysis = Circuit.of(basis.analysis() for basis in bases)
    flags = [wire for basis in bases for wire in basis.flags]
    return replace(inner, circuit=conjugate(analysis, inner.circuit), flags=[*flags, *inner.flags])


def _take_bases(matrix: Stencil, pool: AncillaPool, bound: CostBound) -> list[ShiftBasis]:
    bases = shift_bases(matrix, pool)
    bound.expect(sum(basis.cnots for basis in bases), matrix.norm)
    return bases


def band_by_phase_layers(matrix: Stencil, pool: AncillaPool, bound: CostBound) -> Encoding:
    """Encode a stencil on one axis, as a sum of powers of its phase gradient."""
    (basis,) = _take_bases(matrix, pool, bound)
    band = Band(tuple(offset // basis.stride for offset in matrix.band.offsets), matrix.values)
    return _in_bases([basis], sum_of_powers(band, basis.gradient, pool, bound))


def _signed_power(code: SignMagnitude, basis: ShiftBasis) -> Circuit:
    """The gradient to the power that a sign and a magnitude spell."""
    always = code.always // basis.stride
    steps = [(wire, 2**place // basis.stride) for place, wire in code.magnitude.items()]
    if code.sign.value:
        return basis.gradient.coupled(steps, always)
    downward = [(wire, -step) for wire, step in steps]
    if code.sign.wire is None:
        return basis.gradient.coupled(downward, -always)
    # In ones' complement the offset is linear in the wires, so each controls one phase layer.
    span = 2 * always + sum(step for _, step in steps)
    layers = basis.gradient.coupled([*downward, (code.sign.wire, span)], -always)
    return conjugate(fan_out(code.sign.wire, code.magnitude.values()), layers)


def stencil_by_phase_layers(
    matrix: Stencil, pool: AncillaPool, bound: CostBound, hermitian: bool = False
) -> Encoding:
    """Encode a stencil on any axes, with an index in sign-magnitude form for each.

    ``hermitian`` flips the signs of the index afterwards, which makes the circuit its own inverse.
    """
    bases = _take_bases(matrix, pool, bound)
    codes = take_codes(matrix, pool, bound)
    select = Circuit.of(map(_signed_power, codes, bases))
    select.x_if(hermitian, *sign_wires(codes))
    weights = weights_by_index(matrix, codes, hermitian)
    return _in_bases(bases, symmetric_lcu(weights, index_wires(codes), select))


def _conjugate_pairs(matrix: Stencil) -> tuple[list[Offset], np.ndarray]:
    """The terms of a Hermitian stencil, each followed by its adjoint. The centre has two halves."""
    offsets, values = [], []
    for offset, value in zip(matrix.offsets, matrix.array, strict=True):
        if offset >= matrix.centre:
            share = value if any(offset) else value / 2
            offsets += [offset, tuple(-k for k in offset)]
            values += [share, share.conjugate()]
    return offsets, np.array(values)


def stencil_by_table(
    matrix: Stencil, pool: AncillaPool, bound: CostBound, hermitian: bool = False
) -> Encoding:
    """Encode a stencil on any axes, with an index that numbers its terms.

    This takes the fewest ancillas, and suits offsets that are far apart.
    """
    bases = _take_bases(matrix, pool, bound)
    offsets, weights = list(matrix.offsets), matrix.array
    if hermitian:
        offsets, weights = _conjugate_pairs(matrix)
    index = take_index(len(offsets), pool)
    bound.expect_about(len(offsets) * sum(len(b.gradient.angles) for b in bases), matrix.norm)
    select = Circuit()
    for axis, basis in enumerate(bases):
        powers = [offset[axis] // basis.stride for offset in offsets]
        layers, phases = tabled_powers(powers, basis.gradient, index, odd=hermitian)
        select.add(layers)
        weights = weights * np.exp(1j * phases)
    if not hermitian:
        return _in_bases(bases, lcu(weights, index, select))
    weights = np.pad(weights, (0, 2 ** len(index) - len(weights)))
    return _in_bases(bases, symmetric_lcu(weights, index, select.x(index[-1])))
