"""Exact changes of a target, after which the constructions need fewer cases.

Identity: offsets with a common power of two leave the last wires alone. Negating every other point
negates the odd diagonals, which swaps the lowest and the highest frequency. A constant factor of
the operator comes out of its inverse, and a constant term out of its exponential.
Bound: exact.
Cost: no CNOT.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial

from ....circuits._circuit import Circuit
from ....linalg.operators._exact import exact_sum
from ....linalg.operators._operator import GridOperator
from ....linalg.operators._stencil import Stencil
from ....planning._cost_bound import CostBound
from ....planning._pool import AncillaPool
from ...bases._form import SpectralForm
from .._option import FormBuilder, Option
from .._target import Target

_CLEAR_GAIN = 1e-9  # relative: a smaller difference between two frequencies is rounding


def _on_moved_wires(target: Target) -> Target:
    matrix = target.toeplitz
    if matrix is None or not matrix.is_plain_band:
        return target
    stride = math.gcd(*matrix.band.offsets, matrix.size // 2)
    if stride == 1 or not matrix.off_diagonal():
        return target
    axis = replace(matrix.axes[0], points=matrix.size // stride)
    stencil = Stencil.of([axis], (((k // stride,), value) for (k,), value in matrix))
    return replace(target, operator=GridOperator.of_stencil(stencil))


def _alternated(target: Target) -> Target | None:
    """The target with every other point negated, if its function is then larger at frequency 0."""
    matrix = target.toeplitz
    if matrix is None or len(matrix.axes) > 1 or (matrix.is_circulant and matrix.size % 2):
        return None
    bands = matrix.band, matrix.band.modulated(Fraction(1, 2))
    lowest, highest = (complex(exact_sum([0, *band.values])) for band in bands)
    gain = (
        abs(lowest) - abs(highest)
        if target.time is None
        else math.copysign(1, target.time) * (highest - lowest).real
    )
    if gain <= _CLEAR_GAIN * matrix.norm:
        return None
    return replace(
        target,
        operator=GridOperator.of_stencil(Stencil.of_band(bands[1], matrix.axes[0])),
    )


def _between_signs(
    wire: int, build: FormBuilder, pool: AncillaPool, bound: CostBound
) -> SpectralForm:
    signs = Circuit().rotate("Z", math.pi, wire).as_compute()
    return build(pool, bound).between(signs, signs.inverse())


def _without_constant(target: Target) -> tuple[Target, complex]:
    """The target over ``exp(exponent)``, and that exponent, which is imaginary."""
    stencil, form = target.operator.stencil, target.operator.laplacian
    if target.time is None:
        is_negative = form is not None and form.direction == 1
        return (
            (replace(target, operator=target.operator.scaled(-1)), 1j * math.pi)
            if is_negative
            else (target, 0j)
        )
    # A phase that outweighs the rest would be rounded too coarsely.
    if stencil is None or abs(stencil.diagonal.imag) <= 2 * stencil.off_diagonal().norm:
        return target, 0j
    return target.less_phase(dict(stencil)[stencil.centre])


def in_normal_form(target: Target, options_of: Callable[[Target], list[Option]]) -> list[Option]:
    """The options of a target, from those of its normal form."""
    if target.function.is_sampled or target.is_manual:
        return options_of(target)
    target, exponent = _without_constant(target)
    alternated = None
    if not target.acts_on_profile and not (target.steps or target.order):
        target = _on_moved_wires(target)
        alternated = _alternated(target)
    if alternated is None:
        options = options_of(target)
    else:
        wrapper = partial(_between_signs, target.num_wires - 1)
        options = [option.inside(wrapper) for option in in_normal_form(alternated, options_of)]
    return [option.times_exp(exponent) for option in options] if exponent else options


def without_phase(target: Target) -> list[Option]:
    """The tables of an exponential whose phase at frequency 0 is made a global one.

    That moves the cuts at which a table's angles wrap round, and with them its number of strings.
    """
    stencil, t = target.operator.stencil, target.time
    if t is None or stencil is None or not (total := exact_sum([0, *stencil.values])).imag:
        return []
    inner, exponent = target.less_phase(total)
    return [option.times_exp(exponent) for option in inner.options("table", "eigenmodes")]
