"""The structure of an equation that needs no array of the grid's size.

It is one field with constant stencils and, along any axis, a diffusivity that varies along that
axis alone. Each side has one Dirichlet, Neumann or Robin condition.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..operators._boundaries import BoundaryCondition, Dirichlet, Neumann, Robin, Walls
from ..operators._exact import exact_value
from ..operators._grid import Axis, Grid
from ..operators._laplacian_powers import composed
from ..operators._operator import GridOperator, Term, along, flux_terms
from ..operators._stencil import Stencil
from ._conditions import Condition, Ends
from ._domain import MAX_UNKNOWNS, Domain
from ._formula import Formula
from ._tree import Difference, Field, Node, addends

MAX_STRUCTURED_AXES = 3
"""Of the constructions that use this structure."""

_HALF = Fraction(1, 2)
_BANDS: dict[str, dict[int, Fraction | int]] = {
    "central": {-1: -_HALF, 1: _HALF},
    "forward": {0: -1, 1: 1},
    "backward": {-1: -1, 0: 1},
    "second": {-1: 1, 0: -2, 1: 1},
}


class _Unstructured(Exception):
    """The equation has a part that only a sparse matrix can hold."""


class _Parts(NamedTuple):
    """A constant stencil, and the diffusivities on the faces of some axes."""

    stencil: Stencil
    faces: dict[int, np.ndarray]


def _homogeneous(condition: Condition) -> BoundaryCondition:
    gamma = condition.gamma.number
    if condition.feedback.number != 0 or gamma is None or gamma.imag or gamma.real < 0:
        raise _Unstructured
    if condition.kind in ("derivative", "mixed"):
        return Robin(gamma.real) if gamma else Neumann()
    if condition.kind != "value":
        raise _Unstructured
    return Dirichlet()


def _axis(axis: Axis, ends: Ends) -> Axis:
    if isinstance(ends, str):
        return replace(axis, boundary=ends)
    if all(end.kind == "virtual_point" and end.feedback.number == 0 for end in ends):
        return replace(axis, boundary="open")
    return replace(axis, boundary=Walls(*map(_homogeneous, ends)))


def _takes_own_ghosts(inner: Stencil, number: int) -> bool:
    """Whether a stencil's result has the ghost values that its argument has, along an axis."""
    axis, reach = inner.axes[number], inner.half_bandwidths[number]
    if not axis.is_open or not reach:
        return True
    flipped = inner.with_terms(
        ((*offset[:number], -offset[number], *offset[number + 1 :]), value)
        for offset, value in inner
    )
    is_mirror = all(abs(ghost.factor) == 1 for ghost in axis.ghosts) and not axis.has_own_scale
    return is_mirror and flipped == inner and reach < axis.points


def _difference(node: Difference, domain: Domain, axes: Sequence[Axis]) -> _Parts:
    inner, faces = _parts(node.argument, domain, axes)
    if faces or not _takes_own_ghosts(inner, node.axis) or node.conductivity.axes - {node.axis}:
        raise _Unstructured
    if node.conductivity.axes and axes[node.axis].points > MAX_UNKNOWNS:
        raise _Unstructured
    conductivity = domain.at_faces(node.conductivity, node.axis).ravel()
    if (conductivity != conductivity[0]).any():
        if inner.off_diagonal():
            raise _Unstructured
        return _Parts(inner.with_terms(()), {node.axis: inner.diagonal * conductivity})
    unit = axes[node.axis].exact_spacing ** (-2 if node.kind == "second" else -1)
    band = [(offset, exact_value(unit * value)) for offset, value in _BANDS[node.kind].items()]
    return _Parts(composed(along(axes, node.axis, band), inner).scaled(conductivity[0].item()), {})


def _parts(node: Node, domain: Domain, axes: Sequence[Axis]) -> _Parts:
    identity = Stencil.of(axes, ()).shifted(1)
    terms, faces = [], dict[int, np.ndarray]()
    for factor, addend in addends(node):
        if isinstance(addend, Formula):
            continue
        if factor.number is None:
            raise _Unstructured
        if isinstance(addend, Difference):
            own = _difference(addend, domain, axes)
        else:
            assert isinstance(addend, Field)
            own = _Parts(identity, {})
        terms += list(own.stencil.scaled(factor.number))
        for number, values in own.faces.items():
            faces[number] = faces.get(number, 0.0) + factor.number * values
    return _Parts(Stencil.of(axes, terms), faces)


def structured_operator(domain: Domain, rate: Node, ends: Sequence[Ends]) -> GridOperator | None:
    """The operator of one field's rate, if it has that structure."""
    if len(ends) > MAX_STRUCTURED_AXES:
        return None
    try:
        axes = tuple(map(_axis, domain.grid.axes, ends))
        stencil, faces = _parts(rate, domain, axes)
    except _Unstructured:
        return None
    if any(np.imag(values).any() for values in faces.values()):
        return None
    fluxes = [flux_terms(axes, number, values.real) for number, values in sorted(faces.items())]
    return GridOperator(Grid(axes), (*itertools.chain(*fluxes), Term(stencil)))
