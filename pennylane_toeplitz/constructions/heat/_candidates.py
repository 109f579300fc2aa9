"""The constructions that may serve one axis of a heat problem."""

from __future__ import annotations

import math
from functools import partial
from typing import NamedTuple

from ...circuits._encoding import Encoding
from ...circuits._parameters import Time
from ...linalg._limits import Infeasible
from ...linalg.low_rank._propagator import estimated_rank
from ...linalg.operators._generator import Generator
from ...linalg.operators._grid import Axis
from ...planning._cost_bound import CostBound
from ...planning._pool import AncillaPool
from ...planning._search import Candidate
from ..spectral._form import assembled
from ..spectral._periodic import series_form, table_form
from ._axis import LOOSEST, FormBuilder, HeatAxis, without_rescaling
from ._end_corrections import by_end_corrections
from ._fourier import PeriodicForm, mirrored, periodic, periodic_decay
from ._images import by_images
from ._polynomial import by_polynomial
from ._singular_modes import by_singular_modes
from ._unchanged import largest_change, unchanged
from ._wall_modes import by_eigenmodes

METHODS = ("band", "series", "modes", "lchs")

_SERIES_LIKELY_PAST = 7  # bits of the register. The likely winner goes first, and prunes the rest.
_SHORT_TIMES_MAY_WIN_PAST = 16  # modes
_SHORT_TIMES_LIKELY_PAST = 64


class Construction(NamedTuple):
    """One way to build the form of an axis."""

    method: str
    build: FormBuilder
    variant: str = ""


_POLYNOMIAL = Construction("series", partial(without_rescaling, by_polynomial), "polynomial")


class _Filter(NamedTuple):
    """One way to damp the modes of a periodic axis."""

    method: str
    build: PeriodicForm
    variant: str = ""


def _filters(axis: HeatAxis, epsilon: float) -> list[_Filter]:
    table = _Filter("band", table_form)
    if axis.time.expression:
        return [table]
    filters = [
        _Filter("series", series_form, "LCU"),
        _Filter("series", partial(series_form, gqsp=True), "GQSP"),
    ]
    num_wires = len(axis.wires) if axis.generator.axis.is_periodic else len(axis.wires) + 1
    bits, _ = periodic_decay(axis, num_wires).register(epsilon, 0)
    filters.insert(len(filters) if bits > _SERIES_LIKELY_PAST else 0, table)
    if axis.generator.is_symmetric:
        filters.append(_Filter("lchs", partial(table_form, lchs=True)))
    return filters


def _variant(route: str, variant: str) -> str:
    return f"{route}, {variant}" if variant else route


def _between_named_walls(axis: HeatAxis, epsilon: float) -> list[Construction]:
    filters, found = _filters(axis, epsilon), []
    for method, filtered, variant in filters:
        build: FormBuilder = partial(without_rescaling, partial(mirrored, filtered))
        if method == "band":
            build = partial(mirrored, filtered, rescales=True)
        found.append(Construction(method, build, _variant("mirrored", variant)))
    if axis.name == "dirichlet":
        for method, filtered, variant in filters:
            build = partial(without_rescaling, partial(by_images, filtered))
            found.append(Construction(method, build, _variant("images", variant)))
    found.append(Construction("modes", by_eigenmodes))
    if axis.name == "dirichlet":
        found.append(Construction("lchs", partial(by_eigenmodes, lchs=True), "modes"))
    if axis.name == "dirichlet" and axis.rescale:  # which the images' subnormalization rules out
        found.append(_POLYNOMIAL)
    return found


def _by_modes(axis: HeatAxis) -> list[Construction]:
    """Eigenmodes where the modes must not depend on the time, and else singular vectors."""
    is_plain = axis.generator.is_plain
    if is_plain and (axis.time.expression or axis.cutoff is not None):
        found = [Construction("modes", by_eigenmodes)]
    else:
        found = [Construction("modes", by_singular_modes)]
        if axis.generator.axis.is_padded:
            continued = partial(by_singular_modes, continued=True)
            found.insert(0, Construction("modes", continued, "continued past the end"))
    if is_plain:
        found.append(Construction("lchs", partial(by_eigenmodes, lchs=True), "modes"))
    return found


def _for_short_times(axis: HeatAxis, epsilon: float) -> list[Construction]:
    found = []
    if axis.generator.is_uniform:
        for method, filtered, variant in _filters(axis, epsilon):
            if method != "lchs":
                build = partial(without_rescaling, partial(by_end_corrections, filtered))
                found.append(Construction(method, build, _variant("end corrections", variant)))
    return [*found, _POLYNOMIAL]


def _on_any_axis(axis: HeatAxis, method: str, epsilon: float) -> list[Construction]:
    modes = _by_modes(axis)
    if axis.time.expression:
        return modes
    rank = estimated_rank(axis.generator, axis.t, epsilon)
    if rank <= _SHORT_TIMES_MAY_WIN_PAST and method == "auto":
        return modes
    short = _for_short_times(axis, epsilon)
    return short + modes if rank > _SHORT_TIMES_LIKELY_PAST else modes + short


def axis_constructions(axis: HeatAxis, method: str, epsilon: float) -> list[Construction]:
    """The ways to build an axis with a method. LCHS never wins, so it must be named."""
    generator = axis.generator
    fills_wires = not generator.axis.is_padded
    is_fourier = generator.axis.is_periodic and generator.is_uniform and fills_wires
    if axis.time.expression and method in ("series", "lchs"):
        raise Infeasible("it has no gradient; use 'band' or 'modes' with trainable values")
    if method == "modes" and is_fourier:
        raise Infeasible("it is for a rod with walls; use 'band' on a periodic axis")
    is_free = not axis.time.expression and axis.cutoff is None
    is_short = axis.t * generator.norm_bound <= epsilon
    if is_free and is_short and largest_change(axis) <= epsilon * math.exp(axis.log_norm):
        name = "band" if method == "auto" else method
        return [Construction(name, partial(without_rescaling, unchanged), "unchanged")]

    if is_fourier:
        found = [
            Construction(name, partial(periodic, filtered), variant)
            for name, filtered, variant in _filters(axis, epsilon)
        ]
    elif axis.name is not None:
        found = _between_named_walls(axis, epsilon)
    else:
        found = _on_any_axis(axis, method, epsilon)
    if method == "auto":
        return [each for each in found if each.method != "lchs"]
    named = [each for each in found if each.method == method]
    if not named:
        raise Infeasible("it does not serve these walls, points or coefficients; use 'modes'")
    return named


def cold_wall_candidates(num_wires: int, t: float, epsilon: float) -> list[Candidate]:
    """Those of ``"dirichlet"`` on a unit length with the diffusivity 1."""
    axis = HeatAxis(range(num_wires), Generator(Axis(2**num_wires, 1.0, "dirichlet")), Time(t))
    epsilon = min(epsilon, LOOSEST)

    def build(construction: Construction, pool: AncillaPool, bound: CostBound) -> Encoding:
        return assembled(construction.build(axis, pool, bound, epsilon), pool)

    found = axis_constructions(axis, "auto", epsilon)
    return [Candidate(each.method, partial(build, each), each.variant) for each in found]
