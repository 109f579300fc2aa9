"""The matrix of a tree as a sum of coefficients times shifts, on a grid of any size."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..operators._grid import Grid
from ..piecewise._coefficient import Coefficient
from ..piecewise._function import Piecewise
from ..piecewise._shift_sum import Diagonal, ShiftSum
from ._conditions import Condition, Ends
from ._domain import Domain
from ._formula import ZERO
from ._pieces import PieceReader
from ._tree import FIRST_DIFFERENCES, Difference, Field, Node, Scaled, Sum

_ONE = Coefficient.constant(1.0)


def _loss_and_slope(
    domain: Domain, condition: Condition, axis: int, upper: bool
) -> tuple[Coefficient, float]:
    """The factors on the end's value and on its difference in the outward derivative."""
    homogeneous = replace(condition, value=ZERO)
    if not condition.gamma.axes and not condition.feedback.axes:  # the other axes may be too many
        domain, axis = Domain(Grid(domain.grid.axes[axis : axis + 1]), ("x",), (0.0,)), 0
    boundary = homogeneous.at(domain, axis, upper, 0.0)
    loss = np.asarray(boundary.loss)
    axes = [number for number, size in enumerate(loss.shape) if size > 1]
    return Coefficient.of([Piecewise.of_table(axes, loss.squeeze())]), boundary.slope


def _outward(domain: Domain, axis: int, upper: bool, ends: Ends) -> ShiftSum:
    """The difference quotient from each point to its upper or its lower neighbour."""
    own, step = domain.grid.axes[axis], 1 if upper else -1
    end = upper * (own.points - 1)
    on_end = Coefficient.of([Piecewise.indicator(axis, own.points, end, end + 1)])
    here, ahead, behind = (Diagonal(0, 0, ((axis, count),)) for count in (0, step, -step))
    unit = _ONE.scaled(1 / own.spacing)
    terms = [(ahead, unit), (here, unit.scaled(-1))]
    if ends == "antiperiodic":
        terms.append((ahead, on_end.scaled(-2 / own.spacing)))
    elif not isinstance(ends, str):
        loss, slope = _loss_and_slope(domain, ends[upper], axis, upper)
        terms = [(diagonal, each * (_ONE - on_end)) for diagonal, each in terms]
        terms.append((here, on_end.scaled(slope) - on_end * loss))
        terms.append((behind, on_end.scaled(-slope)))
    return ShiftSum.of(domain.grid.shape, 1, terms)


def _difference(reader: PieceReader, node: Difference) -> ShiftSum:
    """One difference of one field, with the boundary values 0."""
    domain, axis = reader.domain, node.axis
    if node.kind == "second":
        below, above = (replace(reader, face_axis=axis, upper=upper) for upper in (False, True))
        upper_faces = above.read(node.conductivity)
        wraps = isinstance(node.ends, str)
        faces = upper_faces.shifted({axis: -1}) if wraps else below.read(node.conductivity)
        weights = [each.scaled(1 / domain.grid.axes[axis].spacing) for each in (faces, upper_faces)]
    else:
        backward, forward = FIRST_DIFFERENCES[node.kind]
        weights = [_ONE.scaled(-backward), _ONE.scaled(forward)]
    lower, upper = (_outward(domain, axis, bool(i), node.ends).times(weights[i]) for i in (0, 1))
    return lower + upper


def rows_of(reader: PieceReader, node: Node) -> ShiftSum:
    """The linear part of a node, as the rows of the first field."""
    empty = ShiftSum(reader.domain.grid.shape, 1, {})
    match node:
        case Field(number):
            return empty.like([(Diagonal(0, number), _ONE)])
        case Sum(parts):
            return empty.like(term for part in parts for term in rows_of(reader, part))
        case Scaled(factor, argument):
            return rows_of(reader, argument).times(reader.read(factor))
        case Difference():
            return _difference(reader, node) @ rows_of(reader, node.argument)
    return empty


def shift_sum(reader: PieceReader, rates: Sequence[Node]) -> ShiftSum:
    """The matrix of the rates of all fields."""
    terms = [
        (diagonal._replace(row=row), coefficient)
        for row, rate in enumerate(rates)
        for diagonal, coefficient in rows_of(reader, rate)
    ]
    return ShiftSum.of(reader.domain.grid.shape, len(rates), terms)
