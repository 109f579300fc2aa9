"""The inverse of a circulant or triangular band as a product of geometric series, one a root.

Identity: the symbol is a constant times a power of the shift ``z`` times factors ``1 - r w``, with
``w = z`` or ``1 / z``. Each has the inverse ``prod_b (1 + (r w)**(2**b))``, up to
``(r w)**(2**bits)``, which on all ``n`` bits is a number if periodic and 0 on an open axis. So the
LCU's index is a product state, and its SELECT one addition.
Bound: what the series leave out, and the rounding of the roots times the squared norm of the
inverse.
Cost: one adder for each root, whatever the condition number, and about
``log2(log(1 / error) / (1 - |r|))`` flags.
Source: the product is Euler's; the factors are those of Wiener and Hopf.
"""

import cmath
import math
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from ....circuits._circuit import Circuit, conjugate
from ....circuits._encoding import Encoding
from ....linalg._limits import ROUNDING, Infeasible, Unsuited
from ....linalg.functions._scalar import Reciprocal
from ....linalg.operators._band import Band, angle
from ....linalg.operators._grid import Axis
from ....linalg.polynomials._series import Series
from ....linalg.spectra._conditioning import conditioning
from ....planning._budget import compounded
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ....primitives.arithmetic._adder import Bit, add, constant
from ....primitives.fourier._qft import untwist
from ....primitives.transforms._shift_select import SignMagnitude, shift_by_index
from ...encodings.stencil._fourier_basis import ShiftBasis
from .._option import Option
from .._target import Target
from ..polynomial._queries import ladder_cnots

_MAX_ROOTS = 16
_TAILS_SHARE = 0.5  # of the budget: tails of the series + rounding <= budget
_LOOSEST = 0.25  # relative error, of the tails and of the roots each
_LARGEST_RATIO = 1e16


class _Factor(NamedTuple):
    """``1 - ratio * z**step``."""

    ratio: complex
    step: int


class _Factored(NamedTuple):
    """``constant * z**power * prod(factors)``, within ``rounding`` of a band in the 1-norm."""

    constant: complex
    power: int
    factors: list[_Factor]
    rounding: float


def _factored(band: Band, is_open: bool) -> _Factored:
    """Each series runs the way in which it falls or, on an open axis, the way of the band."""
    lowest = band.offsets[0]
    short, stride = Band(tuple(k - lowest for k in band.offsets), band.values), 1
    if not is_open:
        short, stride = short.compressed()
    if short.offsets[-1] > _MAX_ROOTS:
        raise Unsuited(f"its symbol has more than {_MAX_ROOTS} roots")
    coefficients = Series.of(short).coefficients[::-1]
    roots = np.roots(coefficients.real if band.is_real else coefficients).astype(complex)
    leading = complex(coefficients[0])
    residual = float(np.abs(leading * np.poly(roots) - coefficients).sum())
    rounding = residual + ROUNDING * len(roots) * abs(leading) * float(np.prod(1 + np.abs(roots)))

    is_downward = np.full(len(roots), lowest < 0) if is_open else np.abs(roots) <= 1
    downward, upward = roots[is_downward], roots[~is_downward]
    factors = [_Factor(root, -stride) for root in downward.tolist()]
    factors += [_Factor(1 / root, stride) for root in upward.tolist()]
    power = lowest + stride * len(downward)
    return _Factored(leading * np.prod(-upward), power, factors, rounding)


class _GeometricSeries(NamedTuple):
    """``prod(1 + squares[b] * z**(step * 2**b)) / divisor``, the inverse of one factor.

    It is off by the relative ``tail``, and ``sensitivity`` times the rounding of its ratio.
    """

    step: int
    squares: list[complex]
    divisor: complex
    tail: float
    sensitivity: float

    @classmethod
    def of(cls, factor: _Factor, axis: Axis, tail: float) -> "_GeometricSeries":
        """Square the ratio until it is within the tail, or the series has covered the axis."""
        squares: list[complex] = []
        left_out = factor.ratio
        while abs(left_out) > tail and len(squares) < axis.num_wires:
            if abs(left_out) > _LARGEST_RATIO:
                raise Infeasible("a series of its inverse grows past floating point")
            squares.append(left_out)
            left_out = left_out**2
        # Each squaring doubles the relative rounding.
        sensitivity = sum(2**bit * min(abs(square), 1) for bit, square in enumerate(squares))
        if len(squares) < axis.num_wires:
            return cls(factor.step, squares, 1, abs(left_out), sensitivity)
        if axis.is_open:
            return cls(factor.step, squares, 1, 0.0, sensitivity)
        divisor = 1 + left_out if axis.skew and factor.step % 2 else 1 - left_out
        if not divisor:
            raise Infeasible("a root of its symbol lies on the grid")
        sensitivity += axis.points * abs(left_out / divisor)
        return cls(factor.step, squares, divisor, 0.0, sensitivity)


class _Index(NamedTuple):
    """The wires of a series, lowest bit first, and the flag for what leaves an open axis."""

    step: int
    wires: list[int]
    overflow: list[int]


def _by_adders(axis: Axis, power: int, indices: list[_Index], pool: AncillaPool) -> Circuit:
    """``z**power``, and ``z**(step * number)`` for the number on each index."""
    if any(abs(index.step) != 1 for index in indices):
        raise Unsuited("adders are for offsets without a common factor")
    system = range(axis.num_wires)
    shifts = add(system[::-1], constant(-power, axis.num_wires), pool.spare)
    twist = Fraction(1, 2 * axis.points) if axis.skew else Fraction(0)
    shifts.phase(angle(twist * power))
    for step, wires, overflow in indices:
        code = SignMagnitude(Bit(value=1 if step > 0 else 0), 0, dict(enumerate(wires)))
        shifts.add(shift_by_index(code, system, overflow, pool))
        for bit, wire in enumerate(wires):
            shifts.phase_shift(angle(twist * step * 2**bit), wire)
    return conjugate(untwist(system if axis.skew else ()), shifts)


def _by_phases(axis: Axis, power: int, indices: list[_Index], pool: AncillaPool) -> Circuit:
    """The same between one pair of Fourier transforms."""
    basis = ShiftBasis.of(axis, range(axis.num_wires), [1], pool)
    powers = [(wire, step * 2**bit) for step, wires, _ in indices for bit, wire in enumerate(wires)]
    return conjugate(basis.analysis(), basis.gradient.coupled(powers, power))


def by_factors(target: Target, adders: bool, pool: AncillaPool, bound: CostBound) -> Encoding:
    """The shifts are made by adders, or else by phases."""
    matrix, budget = target.matrix, target.budget
    (axis,), band = matrix.axes, matrix.band
    factored, norm = _factored(band, axis.is_open), 1 / conditioning(matrix).certain_least()
    moved = norm * factored.rounding
    if moved > _LOOSEST:
        raise Infeasible("rounding hides the roots of its symbol")
    tail = math.log1p(min(_TAILS_SHARE * budget / norm, _LOOSEST)) / max(len(factored.factors), 1)
    all_series = [_GeometricSeries.of(factor, axis, tail) for factor in factored.factors]

    weight = 1 / factored.constant
    preparation, phases, indices = Circuit(), Circuit(), []
    for series in all_series:
        weight *= math.prod(1 + abs(square) for square in series.squares) / series.divisor
        wires = pool.take(len(series.squares))
        for square, wire in zip(series.squares, wires, strict=True):
            preparation.rotate("Y", 2 * math.atan(math.sqrt(abs(square))), wire)
            phases.phase_shift(cmath.phase(square), wire)
        if wires:
            indices.append(_Index(series.step, wires, pool.take(1) if axis.is_open else []))
    bound.expect(0, abs(weight))
    select = (_by_adders if adders else _by_phases)(axis, -factored.power, indices, pool)
    circuit = conjugate(preparation, phases.phase(cmath.phase(weight)), select)

    tails = compounded(series.tail for series in all_series)
    rounding = ROUNDING * abs(weight) * sum(series.sensitivity for series in all_series)
    flags = [wire for index in indices for wire in (*index.wires, *index.overflow)]
    return Encoding(circuit, flags, abs(weight), norm / (1 - moved) * (tails + moved) + rounding)


def geometric_factors(target: Target) -> list[Option]:
    """Adders and, on an axis that wraps round, phases."""
    matrix, num_wires = target.matrix, target.num_wires
    if not isinstance(target.function, Reciprocal) or not matrix.is_plain_band:
        raise Unsuited("factors are for an inverse on one axis of a power of two points")
    lowest, highest = matrix.band.offsets[0], matrix.band.offsets[-1]
    if not matrix.is_circulant and 0 not in (lowest, highest):
        raise Unsuited("on an open axis, factors need a triangular matrix")
    roots, bits = max(highest - lowest, 1), min(math.log2(2 + target.degree), num_wires)
    options = [
        Option.of_circuit("adders", roots * ladder_cnots(matrix), partial(by_factors, target, True))
    ]
    if matrix.is_circulant:
        estimate = num_wires * (num_wires + roots * bits)
        options.append(Option.of_circuit("phases", estimate, partial(by_factors, target, False)))
    return options
